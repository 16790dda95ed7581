# A network with named options at each site, one shared decision and one budget. All numbers are illustrative.
maid: 1
title: Hospitals
description: >-
  A health trust picks a defence against ransomware for each of five hospitals, and one monitoring contract for all.
  Each hospital faces a gang of its own, which sees both choices.
each_site:
  maid: 1
  title: Hospital
  parameters:
    beds: 300
    exposure: 0.5   # the chance that an attack on an undefended hospital succeeds
  agents:
    trust: {supported: true, risk_aversion: 0.004}
    gang: {}
  nodes:  # money is in thousands
    contract: {agent: trust, decision: [none, office_hours, all_hours]}
    defence: {agent: trust, decision: [none, backups, segments, rebuild]}
    outlay:
      formula:
        given: [defence]
        table: {none: 0, backups: 8 + 0.02 * beds, segments: 12 + 0.04 * beds, rebuild: 20 + 0.08 * beds}
    unblocked:
      formula: {given: [defence], table: {none: 1, backups: 1, segments: 0.5, rebuild: 0.25}}
    unnoticed:
      formula: {given: [contract], table: {none: 1, office_hours: 0.8, all_hours: 0.6}}

    ransom_per_bed: {agent: gang, trait: "lognormal(-1.5, 0.7)"}
    attack: {agent: gang, decision: [0, 1], observes: [contract, defence]}
    locked: {chance: bernoulli(attack * exposure * unblocked * unnoticed)}
    days_down:
      chance:
        given: [defence]
        table: {backups: "gamma(3, 1)", else: "gamma(6, 1)"}

    takings: {agent: gang, utility: ransom_per_bed * beds * locked - 12 * attack}
    harm: {agent: trust, utility: -0.08 * beds * days_down * locked}
    spending: {agent: trust, utility: -outlay}
sites:
  - {hospital: General, beds: 700, exposure: 0.4}
  - {hospital: Infirmary, beds: 450, exposure: 0.6}
  - {hospital: Children, beds: 300, exposure: 0.5}
  - {hospital: Riverside, beds: 220, exposure: 0.7}
  - {hospital: Cottage, beds: 80, exposure: 0.6}
parameters: {budget: 130, office_fee: 25, all_hours_fee: 70}
shared: [contract]
# The fee is paid once for the trust, so it stands outside the sum.
constraints:
  - sum(outlay) + office_fee * (contract == 'office_hours') + all_hours_fee * (contract == 'all_hours') <= budget
utility: -office_fee * (contract == 'office_hours') - all_hours_fee * (contract == 'all_hours')
