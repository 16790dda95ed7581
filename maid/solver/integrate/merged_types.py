"""Her expectation over an opponent's sampled types, when thousands of them follow only a few distinct policies.

If his type acts through his moves alone, each policy is weighed once, exactly, and the batches differ only in shares.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable

import numpy as np

from maid import outlook
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import BATCH_AXIS, BATCHES, TYPE, extra_axis
from maid.solver.arrays.tensor import Tensor, apply, checked_size, constant
from maid.solver.integrate.alike_types import distinct_policies, largest_table, mergeable_rules
from maid.solver.integrate.answer_size import require_room_for_answer
from maid.solver.integrate.batches import Estimate
from maid.solver.integrate.estimate import estimate
from maid.solver.integrate.schemes import samples_types
from maid.solver.structure.view import View
from maid.workers import Workers

_POLICY = ".policy"
_TYPES_PER_POLICY = 2  # on average, for merging to pay
_CELLS_AT_ONCE = 2**22  # in the largest table, over the policies that are weighed together
_SAFE_EXPONENT = 600.0


def estimate_merging(
    view: View, workers: Workers, *, possible: Callable[[], Tensor] | None = None, tremble: bool = False
) -> Estimate:
    """What `estimate` gives. It is quicker if a table is large, all else is finite, and his policies are few."""
    require_room_for_answer(view, *[BATCH_AXIS] * samples_types(view))
    return _by_policies(view, possible, tremble) or estimate(view, workers, possible=possible, tremble=tremble)


def _by_policies(view: View, possible: Callable[[], Tensor] | None, tremble: bool) -> Estimate | None:
    if not (his := mergeable_rules(view)):
        return None
    population, ids = view.sampling.populations[view.joint[0]], np.arange(view.sampling.draws)
    choices = {name: rule.by_type[0](ids) for name, rule in his.items()}
    examples, numbers = distinct_policies(list(choices.values()))
    if len(examples) * _TYPES_PER_POLICY > len(ids):
        return None
    shares = np.zeros((BATCHES, len(examples)))
    np.add.at(shares, (ids // population.size, numbers), population.importance(ids) / population.size)

    def weighed(group: slice) -> tuple[Array, Estimate]:
        axis = extra_axis(_POLICY, len(examples[group]))
        sure = {
            name: dataclasses.replace(rule, overall=choices[name].take(TYPE, examples[group], axis), by_type=())
            for name, rule in his.items()
        }
        each = dataclasses.replace(view, sources=view.sources | sure)
        return shares[:, group], estimate(each, Workers(), possible=possible, tremble=tremble)

    step = max(BATCHES // 2, _CELLS_AT_ONCE // largest_table(view))
    groups = [slice(start, start + step) for start in range(0, len(examples), step)]
    mixed = _mixed(outlook.steps(view.decision or "expectation", map(weighed, groups), len(groups)))
    if mixed is None or not view.sampling.beyond:
        return mixed
    return dataclasses.replace(mixed, inner_error=mixed.error.map(lambda error: view.sampling.beyond * error))


def _mixed(groups: Iterable[tuple[Array, Estimate]]) -> Estimate | None:
    """Each group has its policies' shares by batch, and their estimate. None unless the sums can be done exactly."""
    sums: list[Array] = []
    for shares, found in groups:
        policies, axes = extra_axis(_POLICY, shares.shape[1]), found.weight.without(_POLICY)
        checked_size((BATCH_AXIS, *axes))
        weights, values = (table.array(policies, *axes) for table in (found.weights, found.values))
        tilt, own_axes = found.tilt, found.weights.without(_POLICY)
        if found.method != "exact" or (tilt and np.abs(tilt * values).max() > _SAFE_EXPONENT):
            return None
        payoffs = [np.expm1(tilt * values), np.exp(tilt * values)] if tilt else [values]
        parts = [found.weights.array(policies, *own_axes), *(weights * one for one in payoffs)]
        sums = sums or [np.zeros((BATCHES, *part.shape[1:])) for part in parts]
        for total, part in zip(sums, parts, strict=True):
            total += np.tensordot(shares, part, 1)
    mass, *totals = Tensor.on(sums[0], BATCH_AXIS, *own_axes), *(Tensor.on(one, BATCH_AXIS, *axes) for one in sums[1:])
    divisor = mass.map(lambda p: np.where(p > 0, p, np.inf))
    means = [apply(lambda total, p: np.divide(total, p, out=total), total, divisor) for total in totals]
    values_by_batch = apply(lambda *both: _logarithm(*both) / tilt, *means) if tilt else means[0]
    return dataclasses.replace(found, weights=mass, values=values_by_batch, method="sampled", inner_error=constant(0))


def _logarithm(excess: Array, whole: Array) -> Array:
    """Of a mean of exp(x). The mean of exp(x) - 1 keeps its digits when x is tiny, but not when it is near -1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(excess < -0.99, np.log(whole), np.log1p(excess))
