maid: 1
title: Every key of version 1
description: Each part adds an amount that can be worked out by hand.
source: Invented.
parameters: {price: 2, limit: 2 * price}
scenarios:
  dear: {price: 3}
agents:
  her: {label: Owner, supported: true, risk_aversion: 0, recall: true}
  him:
    risk_aversion: -boldness
    behaviour:
      - {kind: best_reply, weight: 0.5}
      - {kind: logit, precision: 0, weight: 0.2}
      - {kind: rule, rules: {raid: [1, 0]}, weight: 0.2}
      - {kind: worst_case, weight: 0.1}
nodes:
  plan:
    label: Plan
    position: [10, 20.5]
    agent: her
    decision: {components: {guards: {from: 0, to: 4, step: 2}, dog: [no, yes]}}
    constraints: [price * plan.guards <= limit]
  boldness: {agent: him, trait: {states: [0, 0.5], table: [0.5, 0.5]}}
  raid: {agent: him, decision: [0, 1], observes: [plan]}
  weather:
    chance: {states: [dry, wet], table: [0.75, 0.25]}
    beliefs: {him: "dirichlet(3, 1)"}
  taken:
    chance: bernoulli(raid * 0.5)
    beliefs: {him: {concentration: 1000}}
  visits: {chance: "multinomial(10, paid=0.3, free=0.2)"}
  bonus:
    formula: {given: [weather, plan.dog], table: {dry: {yes: 4, no: 0}, else: 0}}
  gain: {agent: him, utility: 10 * taken}
  income: {agent: her, utility: visits.paid + bonus + plan.guards - 10 * taken}
