maid: 1
title: Port
description: >
  A port picks one defence against drug smugglers and terrorists, who see it and act independently.
  The numbers are illustrative.
source: >
  The shape is Fig. 1 of Ríos Insua, Cano, Pellot and Ortega (2016), Multithreat multisite protection: a security
  case study, European Journal of Operational Research.

parameters:  # all numbers in this file are illustrative
  drug_harm: 5
  weapon_harm: 10
  shipping_cost: 1
  attack_cost: 2

agents:
  port: {supported: true}
  smugglers: {}
  terrorists: {}

nodes:
  defence:
    label: Defence
    agent: port
    decision: [none, dogs, scanners, both]
  spending:
    label: Spending
    agent: port
    utility: {given: [defence], table: {none: 0, dogs: -1, scanners: -2, both: -5}}
  damage:
    label: Damage
    agent: port
    utility: -drug_harm * drugs - weapon_harm * weapon

  profit:
    label: Drug profit
    agent: smugglers
    trait: uniform(0, 10)
  ship:
    label: Ship drugs?
    agent: smugglers
    decision: [0, 1]
    observes: [defence]
  drug_gap:
    label: Chance to miss drugs
    formula: {given: [defence], table: {none: 0.8, dogs: 0.4, scanners: 0.5, both: 0.2}}
  drugs:
    label: Drugs get in
    chance: bernoulli(ship * drug_gap)
  smuggler_balance:
    label: Smugglers' balance
    agent: smugglers
    utility: profit * drugs - shipping_cost * ship

  zeal:
    label: Zeal
    agent: terrorists
    trait: uniform(0, 20)
  attack:
    label: Send a weapon?
    agent: terrorists
    decision: [0, 1]
    observes: [defence]
  weapon_gap:
    label: Chance to miss a weapon
    formula: {given: [defence], table: {none: 0.5, dogs: 0.4, scanners: 0.2, both: 0.125}}
  weapon:
    label: Weapon gets in
    chance: bernoulli(attack * weapon_gap)
  terrorist_balance:
    label: Terrorists' balance
    agent: terrorists
    utility: zeal * weapon - attack_cost * attack
