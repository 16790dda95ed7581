"""Builds a defend-attack model, solves it, and writes port.yaml and port.svg in the current folder."""

import maid

model = maid.Diagram("Port and gang")
port, gang = model.agent("port", supported=True), model.agent("gang")
damage = model.parameter("damage", 20)

guards = port.decision("guards", range(7))
loot = gang.trait("loot", maid.uniform(2, 9))  # the gang knows this, and the port does not
raid = gang.decision("raid", [0, 1], observes=[guards])
stolen = model.chance("stolen", maid.bernoulli(raid * 0.6**guards))
gang.utility("gain", loot * stolen - 1.5 * raid)
port.utility("loss", -damage * stolen - guards)

print(maid.solve(model), end="\n\n")
print(maid.compare(model))

maid.save(model, "port.yaml")
maid.plot.save_figure(maid.plot.diagram(model), "port.svg")
