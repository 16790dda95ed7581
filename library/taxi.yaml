maid: 1
title: Taxi competition
description: >
  Two taxis each pick a hotel to wait at, and the second sees where the first went.
  `maid equilibria taxi` finds three pure Nash equilibria, of which one is subgame perfect.
source: >
  Hammond, Fox, Everitt, Abate and Wooldridge (2021), Equilibrium refinements for multi-agent influence diagrams:
  theory and practice.

agents:
  first: {supported: true}
  second: {}

nodes:
  first_hotel:
    label: First taxi's hotel
    agent: first
    decision: [expensive, cheap]
  second_hotel:
    label: Second taxi's hotel
    agent: second
    decision: [expensive, cheap]
    observes: [first_hotel]
  first_fares:
    label: First taxi's fares
    agent: first
    utility:
      given: [first_hotel, second_hotel]
      table:
        expensive: {expensive: 2, cheap: 5}
        cheap: {expensive: 3, cheap: 1}
  second_fares:
    label: Second taxi's fares
    agent: second
    utility:
      given: [first_hotel, second_hotel]
      table:
        expensive: {expensive: 2, cheap: 3}
        cheap: {expensive: 5, cheap: 1}
