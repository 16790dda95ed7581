"""Scores the options of her first decision, once every other decision has its rule."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from maid.model.operations import Array
from maid.solver.axes import BATCH_AXIS, feasible_axis
from maid.solver.estimate import Estimate
from maid.solver.game import Game
from maid.solver.questions import her_view


@dataclass(frozen=True)
class Scores:
    """One entry for each feasible option in `options`, or a single entry if she has no opening decision.

    `deviations` has each batch's pull on `values`, by batch and option: add or subtract them before taking an error.
    """

    options: Array
    values: Array
    errors: Array
    deviations: Array
    estimate: Estimate


def opening_decision(game: Game) -> str | None:
    """Her first decision, if she takes it knowing nothing but the evidence."""
    first = game.model.players[game.model.supported].decisions[:1]
    return first[0] if first and set(game.model.variables[first[0]].information) <= game.evidence.keys() else None


def score(game: Game, utilities: Iterable[str] | None = None, *, neutral: bool = False) -> Scores:
    """The certainty equivalent, or if `neutral` the mean, of her payoff; or of the sum of any numeric nodes."""
    model, first = game.model, opening_decision(game)
    names = model.players[model.supported].utilities if utilities is None else utilities
    found = game.estimate(her_view(game.context(), utilities=names, decision=first, choosing=False, neutral=neutral))
    axes = [] if first is None else [feasible_axis(model, first)]
    tables = [found.value, found.error, found.deviations, found.feasible]
    for seen in game.evidence:
        tables = [table.take(seen, 0) for table in tables]
    values, errors, feasible = (np.ravel(table.array(*axes)) for table in (*tables[:2], tables[3]))
    deviations = tables[2].array(BATCH_AXIS, *axes).reshape(BATCH_AXIS.size, -1)
    options = axes[0].members if axes else np.zeros(1, dtype=int)
    return Scores(options[feasible], values[feasible], errors[feasible], deviations[:, feasible], found)
