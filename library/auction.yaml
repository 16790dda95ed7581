maid: 1
title: Sealed-bid auction
description: >
  The higher bid wins and is paid, and a tie goes to the rival. She does not know what the lot is worth to him,
  and he thinks all her bids equally likely. The numbers are illustrative.

parameters:  # illustrative
  her_value: 8
  highest_value: 10

agents:
  bidder: {supported: true}
  rival: {}

nodes:
  bid:
    label: Her bid
    agent: bidder
    decision: {from: 0, to: 9}
    beliefs:
      rival: [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]
  rival_value:
    label: Worth to the rival
    agent: rival
    trait: uniform(0, highest_value)
  rival_bid:
    label: Rival's bid
    agent: rival
    decision: {from: 0, to: 9}
  wins:
    label: She wins
    formula: bid > rival_bid
  surplus:
    label: Her surplus
    agent: bidder
    utility: wins * (her_value - bid)
  rival_surplus:
    label: Rival's surplus
    agent: rival
    utility: (1 - wins) * (rival_value - rival_bid)
