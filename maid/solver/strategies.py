"""Decisions that an agent without recall must choose together, as one choice among all their policies."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maid.model.operations import Array
from maid.solver.axes import TYPE, extra_axis, feasible_axis
from maid.solver.choice import best_option
from maid.solver.order import observations_needed
from maid.solver.relevance import Viewer
from maid.solver.replies import Values
from maid.solver.rules import Rule
from maid.solver.tensor import Axis, Tensor
from maid.solver.view import Context, observed_axis


def _axis_name(decision: str) -> str:
    return f".policies of {decision}"


def all_policies(context: Context, viewer: Viewer, group: Sequence[str], most: int) -> dict[str, Rule] | None:
    """For each decision, a rule with an extra axis that runs over all its policies; None if they make over `most`."""
    model, rules, count = context.model, {}, 1
    for name in group:
        own = feasible_axis(model, name)
        axes = [observed_axis(context, seen) for seen in model.in_order(observations_needed(viewer, name))]
        rows = math.prod(axis.size for axis in axes)
        if model.variables[name].feasible is not None or rows > 24 or (count := count * own.size**rows) > most:
            return None
        digits = np.indices([own.size] * rows).reshape(*(axis.size for axis in axes), -1)
        choices = Tensor.on(own.members[digits], *axes, extra_axis(_axis_name(name), own.size**rows))
        rules[name] = Rule(own, choices, f"every policy over {axes}")
    return rules


def best_policy(values: Tensor, rules: dict[str, Rule], name: str, grain: float) -> Tensor:
    """One decision's part of the best combination of policies: for her, or for each type in `values`."""
    axes = [rule.overall.axis(_axis_name(decision)) for decision, rule in rules.items()]
    types = [values.axis(TYPE)] if TYPE in values.names else []
    shape = [axis.size for axis in axes]
    flat = values.array(*axes, *types).reshape(math.prod(shape), *(axis.size for axis in types))
    best = best_option(Tensor.on(flat, Axis(".combination", -np.inf, len(flat)), *types), ".combination", grain)
    own = best.map(lambda number: np.unravel_index(number, shape)[list(rules).index(name)])
    return rules[name].overall.read({_axis_name(name): own})


@dataclass(frozen=True)
class JointReply:
    """Each type's policy for one decision of a group."""

    values: Values
    rules: dict[str, Rule]
    name: str

    def __call__(self, ids: Array) -> Tensor:
        return best_policy(self.values(ids), self.rules, self.name, 0)
