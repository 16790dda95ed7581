"""The one solver. Other packages use these names and no others, and `make lint` checks that they do.

`solve` and `check` take a diagram. Everything else is a step or a question of a `Game`, which a `Solution` carries.
"""

from maid.solver.arrays.axes import BATCHES, power_of_two, standard_error
from maid.solver.arrays.elimination import pool
from maid.solver.caveats import AmountNote, SolverNote, roughest
from maid.solver.checking import check
from maid.solver.continuous.carrying import in_secret, open_to
from maid.solver.game import Game
from maid.solver.questions.policies import Policy
from maid.solver.questions.simulation import check_numbers
from maid.solver.questions.type_table import TypeTable
from maid.solver.questions.worth import Worth
from maid.solver.results.check import Check
from maid.solver.results.figures import Figures, Option, figures_grid, figures_of
from maid.solver.results.solution import Solution, conclude, few_dominate
from maid.solver.results.tables import amount_figures, can_be_drawn, common_json, long_forecasts, readable_forecasts
from maid.solver.safeguards import solve_safely, with_long_enough_tails
from maid.solver.settings import DEFAULT_DRAWS, Settings
from maid.solver.solving import solve
from maid.solver.structure.declared import commitments, continuous as with_amounts, lottery_of
from maid.solver.structure.order import relevance_graph, solving_groups, solving_order, upstream_decisions
from maid.solver.structure.traps import traps

__all__ = [
    # Solving
    "solve", "check", "check_numbers", "conclude", "Settings", "DEFAULT_DRAWS",
    "solve_safely", "with_long_enough_tails", "traps",
    # The order
    "relevance_graph", "solving_groups", "solving_order", "commitments", "lottery_of", "with_amounts",
    "upstream_decisions",
    # A game, and its answers
    "Game", "Policy", "TypeTable", "Worth", "in_secret", "open_to",
    # Results
    "Solution", "Check", "Figures", "Option", "SolverNote", "common_json", "figures_grid", "figures_of",
    "AmountNote", "amount_figures", "few_dominate", "can_be_drawn", "long_forecasts", "readable_forecasts", "roughest",
    # Arithmetic on batches
    "BATCHES", "pool", "power_of_two", "standard_error",
]  # fmt: skip
