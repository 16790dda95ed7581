# A cascade with continuous outcomes and utilities that are not exponential. All numbers are illustrative.
maid: 1
title: Pipeline
description: >-
  Saboteurs may shut a fuel pipeline down. An outage draws the patrols away and lets thieves tap more fuel,
  so the thieves must forecast the saboteurs, and the operator must forecast both.
parameters:
  patrol_cost: 3
  grace_days: 3   # the supply contract's penalty starts after this long an outage
  penalty: 2      # for each further day
agents:
  operator: {supported: true}
  saboteurs: {}
  thieves: {}
nodes:
  patrols: {agent: operator, decision: {from: 0, to: 4}}

  zeal: {agent: saboteurs, trait: "lognormal(0.5, 0.5)"}
  curvature: {agent: saboteurs, trait: "uniform(0.4, 0.9)"}
  charges: {agent: saboteurs, decision: [0, 1, 2], observes: [patrols]}
  outage:  # in days; a shape of 0 means no outage
    chance: gamma(2 * charges, 0.5 + 0.4 * patrols)
  publicity:  # a power utility: the first day makes the most news
    {agent: saboteurs, utility: zeal * outage ** curvature - 1.2 * charges - 0.5 * charges ** 2}

  wealth: {agent: thieves, trait: "uniform(4, 12)"}
  price: {agent: thieves, trait: "triangular(0.5, 1, 2)"}
  taps: {agent: thieves, decision: [0, 1, 2], observes: [patrols]}  # drilled before any outage is known
  flow:  # through one tap
    chance: lognormal(0.4 * log1p(outage) - 0.15 * patrols, 0.6)
  stolen: {formula: flow * sqrt(taps)}
  fortune:  # a logarithmic utility: the poorer gangs are the more careful
    {agent: thieves, utility: log(wealth + price * stolen - taps)}

  loss: {formula: "patrol_cost * patrols + outage + penalty * max(outage - grace_days, 0) + 2 * stolen"}
  # Convex in the loss, so her figures are in units of utility, not money.
  disutility: {agent: operator, utility: -loss ** 1.3}
