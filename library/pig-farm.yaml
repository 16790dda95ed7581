maid: 1
title: Pig farm
description: >
  A farmer tests a pig each month, may treat it, and sells it in the fourth. He remembers every test;
  with --no-recall he sees only the latest, which makes this a limited-memory diagram.
source: Lauritzen and Nilsson (2001), Representing and solving decision problems with limited information, Management Science.

parameters:
  treatment_cost: 100

agents:
  farmer: {}

nodes:
  health1:
    label: Health 1
    chance: {states: [ill, healthy], table: [0.1, 0.9]}
  test1:
    label: Test 1
    chance: {states: [positive, negative], given: [health1], table: {ill: [0.8, 0.2], healthy: [0.1, 0.9]}}
  treat1:
    label: Treat 1?
    decision: [pass, treat]
    observes: [test1]
  cost1:
    label: Cost 1
    utility: -treatment_cost if treat1 == 'treat' else 0
  health2:
    label: Health 2
    chance:
      states: [ill, healthy]
      given: [health1, treat1]
      table:
        ill: {pass: [0.9, 0.1], treat: [0.5, 0.5]}
        healthy: {pass: [0.2, 0.8], treat: [0.1, 0.9]}
  test2:
    label: Test 2
    chance: {states: [positive, negative], given: [health2], table: {ill: [0.8, 0.2], healthy: [0.1, 0.9]}}
  treat2:
    label: Treat 2?
    decision: [pass, treat]
    observes: [test2]
  cost2:
    label: Cost 2
    utility: -treatment_cost if treat2 == 'treat' else 0
  health3:
    label: Health 3
    chance:
      states: [ill, healthy]
      given: [health2, treat2]
      table:
        ill: {pass: [0.9, 0.1], treat: [0.5, 0.5]}
        healthy: {pass: [0.2, 0.8], treat: [0.1, 0.9]}
  test3:
    label: Test 3
    chance: {states: [positive, negative], given: [health3], table: {ill: [0.8, 0.2], healthy: [0.1, 0.9]}}
  treat3:
    label: Treat 3?
    decision: [pass, treat]
    observes: [test3]
  cost3:
    label: Cost 3
    utility: -treatment_cost if treat3 == 'treat' else 0
  health4:
    label: Health 4
    chance:
      states: [ill, healthy]
      given: [health3, treat3]
      table:
        ill: {pass: [0.9, 0.1], treat: [0.5, 0.5]}
        healthy: {pass: [0.2, 0.8], treat: [0.1, 0.9]}
  sale:
    label: Sale price
    utility: {given: [health4], table: {ill: 300, healthy: 1000}}
