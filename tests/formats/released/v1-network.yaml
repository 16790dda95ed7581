maid: 1
title: Every key of a version 1 network
each_site:
  parameters: {worth: 1, wage: 1}
  agents: {her: {supported: true}, him: {}}
  nodes:
    guard: {agent: her, decision: [0, 1]}
    radio: {agent: her, decision: [0, 1]}
    raid: {agent: him, decision: [0, 1], observes: [guard]}
    gain: {agent: him, utility: raid * (worth * (1 - guard) - 0.5)}
    loss: {agent: her, utility: radio - wage * guard - raid * worth * (1 - guard)}
sites:
  - {site: A, stock: 5, wage: 1}
  - {site: B, stock: 2, wage: 1}
parameters: {staff: 1}
scenarios:
  rich: {staff: 2}
site_parameters: {worth: 2 * stock}
shared: [radio]
site_constraints: [guard <= 1]
constraints: [sum(guard) <= staff]
utility: -0.5 * radio
roaming:
  him: {constraints: [sum(raid) <= 1]}
