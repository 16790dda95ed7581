"""Asks how far a ship owner's plan against pirates can be trusted, and writes two charts in the current folder."""

import maid

model = maid.load("piracy")
solution = maid.solve(model)
print(maid.explain(solution, top=5), end="\n\n")

runs = maid.simulate(solution)
print(f"In the worst {runs.tail:.0%} of voyages her mean payoff is {runs.cvar:.2f}", end="\n\n")
maid.plot.save_figure(maid.plot.risk_profile(runs), "piracy-risk.svg")

caution = maid.sweep(model, "owner_risk", [0.1, 0.6, 1.1, 1.6, 2.1])
print(caution)
maid.plot.save_figure(maid.plot.sweep(caution), "piracy-sweep.svg")
