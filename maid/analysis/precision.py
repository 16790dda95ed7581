"""Drawing until the best option stands apart, or until its error is small enough."""

from __future__ import annotations

import dataclasses
import math
import numbers
from typing import TYPE_CHECKING, Any, TypeVar, overload

import numpy as np
from scipy import special

from maid.api import solve
from maid.errors import ModelError, brief
from maid.model.diagram import Diagram
from maid.model.network import Network
from maid.solver.axes import BATCHES
from maid.solver.estimate import standard_error
from maid.solver.scores import score
from maid.solver.solution import Solution
from maid.solver.solve import require_whole

if TYPE_CHECKING:
    from maid.network.solution import NetworkSolution

Solved = TypeVar("Solved", bound="Solution | NetworkSolution")
MOST_DRAWS = 2**20
_FIRST_DRAWS = 4096
_RISK = 0.05
# An error estimated from the batches, times this, exceeds the true one 19 times in 20.
_MARGIN = math.sqrt((BATCHES - 1) / special.chdtri(BATCHES - 1, 1 - _RISK))


@overload
def solve_to_precision(model: Diagram, **settings: Any) -> Solution: ...
@overload
def solve_to_precision(model: Network, **settings: Any) -> NetworkSolution: ...
def solve_to_precision(
    model: Diagram | Network, *, precision: float | None = None, most_draws: int = MOST_DRAWS, **settings: Any
) -> Solution | NetworkSolution:
    """Double the draws until the certainty equivalent's standard error is below `precision`.

    With None, go on until the best option is separated from every other. `draws` is where the doubling starts, and
    `notes` says so if `most_draws` ends it first. The other settings are those of `solve`.

    >>> import maid
    >>> solve_to_precision(maid.load("cyber"), precision=0.001).certainty_equivalent_error < 0.001
    True
    """
    if precision is not None and not (isinstance(precision, numbers.Real) and 0 < precision < math.inf):
        raise ModelError(f"precision must be a number above 0, but found {brief(precision)}")
    first = settings.pop("draws", _FIRST_DRAWS)
    require_whole("draws", first, 1, 2**31)
    require_whole("most_draws", most_draws, 1, 2**31)
    sizes = [*(first << n for n in range(32) if first << n < most_draws), most_draws]
    # Each look is another chance to be misled, so the looks share the risk between them (Bonferroni).
    critical = float(special.stdtrit(BATCHES - 1, 1 - _RISK / 2 / len(sizes)))
    for draws in sizes:
        solution = solve(model, draws=draws, **settings)
        sampled = solution.method == "sampled"
        if precision is None:
            done = not sampled or _stands_apart(solution, critical)
        else:
            done = solution.certainty_equivalent_error * (_MARGIN if sampled else 1) <= precision
        if done:
            return solution
        if not sampled:
            break
    return _fallen_short(solution, precision)


def _stands_apart(solution: Solution | NetworkSolution, critical: float) -> bool:
    if not isinstance(solution, Solution):
        # A network gives no paired errors, so each plan's whole error counts.
        return all(
            solution.certainty_equivalent - other.certainty_equivalent
            >= critical * math.hypot(solution.certainty_equivalent_error, other.certainty_equivalent_error)
            for other in solution.options[1:]
        )
    game = solution._game
    if not solution.options:
        # With no opening decision it is her policies that must settle; a rule notes its close rows.
        rules = (game.rules[name] for name in game.model.players[solution.agent].decisions)
        return not any(rule.notes and not rule.local for rule in rules)
    scores = score(game)
    top = int(scores.values.argmax())
    noise = standard_error(scores.deviations - scores.deviations[:, [top]])
    ties = noise <= 1e-12 * np.abs(scores.values).max()
    return bool(np.all(ties | (scores.values[top] - scores.values >= critical * noise)))


def _fallen_short(solution: Solved, precision: float | None) -> Solved:
    stop = f"The cap stopped the draws at {solution.draws:,}"
    if precision is None:
        note = f"{stop}, before the best choice was separated from the others. They may be equally good."
        return dataclasses.replace(solution, separated=False, notes=[*solution.notes, note])
    stop = stop if solution.method == "sampled" else "More draws would not refine the quadrature"
    note = f"{stop}. The error is about {solution.certainty_equivalent_error:.2g}, not surely below {precision:g}."
    return dataclasses.replace(solution, notes=[*solution.notes, note])
