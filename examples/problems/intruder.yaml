# An opponent who moves twice, and whose hidden skill leaks through a noisy signal. All numbers are illustrative.
maid: 1
title: Intruder
description: >-
  An intruder may probe a bank's network before he strikes. A probe helps his strike, but raises the alarm score,
  the more so the greater his skill. The bank sees the score's band, and may lock down.
parameters:
  breach_cost: 40
  lockdown_cost: 9
  noise: 0.5   # the alarm score's standard deviation with basic monitoring
agents:
  bank: {supported: true}
  intruder: {}
nodes:
  monitoring: {agent: bank, decision: [basic, full]}

  skill: {agent: intruder, trait: "beta(2, 3)"}
  prize: {agent: intruder, trait: "uniform(4, 16)"}
  probe: {agent: intruder, decision: [0, 1], observes: [monitoring]}

  score:
    chance: normal(probe * (0.5 + 2 * skill), noise if monitoring == 'basic' else noise / 2)
  band: {formula: "'quiet' if score < 0.6 else 'odd' if score < 1.4 else 'loud'"}

  lockdown:
    agent: bank
    decision: [0, 1]
    observes: [band]
    # Her reply depends on which types probe, and who probes depends on her reply. His belief cuts that cycle.
    beliefs:
      intruder:
        given: [band]
        table: {quiet: [0.9, 0.1], odd: [0.6, 0.4], loud: [0.2, 0.8]}

  strike: {agent: intruder, decision: [0, 1], observes: [lockdown]}
  breach:
    chance: bernoulli(strike * skill * (0.5 + 0.5 * probe) * (1 - 0.7 * lockdown))

  gain: {agent: intruder, utility: prize * breach - 1.5 * strike - 0.3 * probe}
  loss:
    agent: bank
    utility: -breach_cost * breach - lockdown_cost * lockdown - 0.2 * (monitoring == 'full')
