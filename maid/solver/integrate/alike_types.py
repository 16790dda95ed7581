"""Finds the types of an opponent that follow one policy, where nothing else about them bears on her question."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from maid.model.expr.operations import Array
from maid.solver.arrays.axes import BATCH, TYPE
from maid.solver.arrays.tensor import Tensor
from maid.solver.integrate.schemes import Mode, Scheme, samples_types
from maid.solver.structure.rules import Rule, Stored
from maid.solver.structure.view import View

_FEWEST_ROWS = 2**8  # in a smaller table, weighing all the types costs less than sorting them


def mergeable_rules(view: View) -> dict[str, Rule]:
    """The rules of the one opponent whose sampled types link a large view, if nothing else in it is sampled."""
    if len(view.joint) != 1 or not samples_types(view) or largest_table(view) < _FEWEST_ROWS:
        return {}
    his = {
        name: one
        for name, one in view.sources.items()
        if isinstance(one, Rule) and one.by_type and view.model.variables[name].agent == view.joint[0]
    }
    others = dataclasses.replace(view, sources={name: one for name, one in view.sources.items() if name not in his})
    stored = all(
        len(one.by_type) == 1 and isinstance(one.by_type[0], Stored) and not one.amount for one in his.values()
    )
    finite = all(Scheme().mode(view, name) in (Mode.SUMMED, Mode.SURE) for name in view.sources)
    return his if stored and finite and not others.joint and not others.varies_by_batch else {}


def largest_table(view: View) -> int:
    """The rows of the answer, or of the largest rule if that has more."""
    kept = math.prod(view.axes[name].size for name in view.keep if name in view.axes)
    rules = (one.overall for one in view.sources.values() if isinstance(one, Rule))
    return max([kept, *(math.prod(axis.size for axis in table.without(BATCH)) for table in rules)])


def distinct_policies(choices: list[Tensor]) -> tuple[Array, Array]:
    """The first type with each policy, and the number of each type's policy."""
    tables = (one.array(one.axis(TYPE), *one.without(TYPE)) for one in choices)
    rows = np.hstack([np.ascontiguousarray(table.reshape(len(table), -1)).view(np.uint8) for table in tables])
    _, first, numbers = np.unique(rows.view(f"V{rows.shape[1]}").ravel(), return_index=True, return_inverse=True)
    return first, numbers
