"""Shares a budget among depots, and writes the plan to depots.csv in the current folder."""

from pathlib import Path

import maid

# A CSV or .xlsx file, or a data frame, serves as well. A column named after a parameter of the site model sets it.
sites = [
    {"depot": "Harbour", "stock": 200, "exposure": 0.8},
    {"depot": "Airport", "stock": 160, "exposure": 0.7},
    {"depot": "Old town", "stock": 70, "exposure": 0.75},
]
network = maid.each_site(
    maid.load("depot"),
    sites,
    title="Three depots",
    parameters={"budget": 27},
    constraints=["sum(guard_cost * guards) <= budget"],
)

solution = maid.solve(network)
print(solution, end="\n\n")
print(maid.budget_curve(network, range(0, 55, 9)))
Path("depots.csv").write_text(solution.to_csv(), encoding="utf-8", newline="")
