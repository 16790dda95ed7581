maid: 1
title: Simultaneous defend-attack
description: >
  A city guards one of two sites while a raider, who cannot see which, strikes one. His belief about her choice
  breaks the cycle; `maid levels defend-attack --drop-beliefs` shows them outguess each other without it.
  The numbers are illustrative.

parameters:  # illustrative
  airport_loss: 6
  harbour_loss: 4
  airport_prize: 3
  harbour_prize: 1

agents:
  city: {supported: true}
  raider: {}

nodes:
  guard:
    label: Site guarded
    agent: city
    decision: [airport, harbour]
    beliefs:
      raider: dirichlet(1, 1)
  strike:
    label: Site struck
    agent: raider
    decision: [airport, harbour]
  success:
    label: Strike succeeds
    formula: strike != guard
  loss:
    label: City's loss
    agent: city
    utility: -success * (airport_loss if strike == 'airport' else harbour_loss)
  prize:
    label: Raider's prize
    agent: raider
    utility: success * (airport_prize if strike == 'airport' else harbour_prize)
