"""How the work of a solve is shared between its decisions, as far as the graph shows, for the early warning."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence

from maid import outlook
from maid.model.compile.variables import Model
from maid.solver.arrays.axes import BATCHES
from maid.solver.arrays.tensor import LARGEST_ARRAY
from maid.solver.structure.order import reliances

_MOST_CELLS = 1e300


def watched(model: Model, groups: Sequence[list[str]]) -> Iterator[list[str]]:
    """The groups of decisions, as the stages of one task."""
    return outlook.stages(groups, functools.partial(_stages, model, groups))


def _stages(model: Model, groups: Sequence[list[str]]) -> list[outlook.Stage]:
    """What a decision recalls is left out: only solving the later ones shows how little of it matters."""
    needed = {name: set[str]() for name in model.decisions}
    for one in reliances(model):
        for name in one.decisions:
            new = model.variables[name].observes
            needed[name].update(seen for seen in new if one.needs.observations.get(seen, 0) & one.bit[name])
    return [max((_stage(model, name, needed[name]) for name in group), key=lambda one: one.size) for group in groups]


def _stage(model: Model, name: str, needed: set[str]) -> outlook.Stage:
    """A decision that is solved for each type costs far more for each cell, so it is of another kind."""
    variables, by_type = model.variables, model.owner(name).uncertain
    rows = math.prod(len(variables[seen].codes) or 1 for seen in needed if not variables[seen].is_portfolio)
    cells = float(min(_MOST_CELLS, max(1, len(variables[name].codes)) * rows))
    obstacle = (
        f'"{name}" is still to come, and may need a table of {cells * BATCHES**by_type:.3g} cells, which would be '
        f"refused: the limit is {LARGEST_ARRAY:.3g}. Give it fewer options, or let it observe or recall less"
    )
    return outlook.Stage(name, by_type, cells, obstacle if cells * BATCHES**by_type > LARGEST_ARRAY else "")
