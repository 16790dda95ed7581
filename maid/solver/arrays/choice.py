"""From the values of options to a choice."""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from maid.model.expr.operations import Array
from maid.solver.arrays.elimination import Potentials
from maid.solver.arrays.tensor import Axis, Tensor, apply, fold, joined

_ROUNDING = 1e-13  # some hundreds of units in the last digit, which a long elimination can lose
_CLEARLY_BEATEN = 1e-9  # far above rounding, so that no option is dropped that could tie
_LARGEST_EXPONENT = 300.0  # so that products of two utilities stay finite


def where_possible(weight: Tensor, value: Tensor, otherwise: Tensor) -> Tensor:
    return apply(lambda p, v, other: np.where(p > 0, v, other), weight, value, otherwise)


def over_options(value: Tensor, axis: Axis, feasible: Tensor, *others: Tensor) -> Tensor:
    """`value` on every option, and on the axes of `others`, with infeasible options at minus infinity."""
    value = apply(lambda v, *_: v, value, Tensor(axis.members, (axis,)), *others)
    return (
        value if not feasible.axes and feasible.data else apply(lambda v, ok: np.where(ok, v, -np.inf), value, feasible)
    )


def tied_for_best(values: Tensor, name: str, grain: float) -> Tensor:
    """Marks the best option, and those within rounding of it. `grain` is the scale of rounding near 0."""
    bar = values.reduce(np.max, name).map(lambda best: best - _ROUNDING * (np.abs(best) + 10 * grain))
    return apply(np.greater_equal, values, bar)


def best_option(values: Tensor, name: str, grain: float) -> Tensor:
    """The number of the best option. The first wins a tie."""
    axis = values.axis(name)
    # A maximum over small integers is much quicker than argmax along an outer dimension.
    last = int(axis.members[-1])
    countdown = Tensor((last - axis.members).astype(np.min_scalar_type(last)), (axis,))
    return (
        apply(np.multiply, tied_for_best(values, name, grain), countdown).reduce(np.max, name).map(lambda r: last - r)
    )


def clear_winner(values: Tensor, name: str, below: Tensor, above: Tensor, scale: float) -> Tensor:
    """Marks the rows where one option beats the rest, though each may be off by so much. `scale` is the payoffs'."""
    floor = apply(np.subtract, values, below).reduce(np.max, name)
    floor = floor.map(lambda least: least - _CLEARLY_BEATEN * (np.abs(least) + scale))
    beaten = apply(np.less, apply(np.add, values, above), floor).reduce(np.count_nonzero, name)
    return beaten.map(lambda count: count == values.axis(name).size - 1)


def without_dominated(start: Potentials, name: str, keep: Collection[str]) -> Potentials:
    """Drops the options that another beats in every hidden state, for every type and observation.

    That takes no probabilities, so it is quick where the payoff is a smaller table than the answer will be.
    """
    tables = [factor.table for factor in start.factors]
    deciding = [term for term in start.terms if name in term.names]
    if not deciding or any(name in table.names for table in tables):
        return start
    hidden = start.hidden(keep)
    answer = [axis for axis in joined(table.axes for table in (*tables, *deciding)) if axis.name not in hidden]
    axes = joined(term.axes for term in deciding)
    if 4 * math.prod(axis.size for axis in axes) > math.prod(axis.size for axis in answer):
        return start
    payoff = fold(np.add, deciding, 0)
    champion = payoff.read({name: best_option(payoff.reduce(np.sum, *hidden), name, 0)})
    margin = _CLEARLY_BEATEN * (np.abs(champion.data).max() or np.abs(payoff.data).max())
    beaten = apply(lambda own, best: own < best - margin, payoff, champion)
    axis = payoff.axis(name)
    alive = np.zeros(len(axis.classes), dtype=bool)
    alive[axis.members] = ~beaten.reduce(np.all, *payoff.names - {name}).data
    narrow = axis.keeping(alive)
    others = [term for term in start.terms if name not in term.names]
    return Potentials(start.factors, [*others, payoff.take(name, axis.classes[narrow.members], narrow)])


def logit(values: Tensor, name: str, precision: Tensor) -> Tensor:
    """Probabilities in proportion to exp(precision * value)."""
    with np.errstate(invalid="ignore"):
        odds = apply(
            lambda v, best, k: np.where(v > -np.inf, np.exp(k * (v - best)), 0),
            values,
            values.reduce(np.max, name),
            precision,
        )
    return apply(np.divide, odds, odds.reduce(np.sum, name))


def utilities(equivalents: Array, tilt: Array | float, zero: Array | float) -> Array:
    """The utilities of certainty equivalents, on the scale that is 0 at `zero` and has a slope of 1 there."""
    safe = np.where(tilt == 0, 1e-150, tilt)
    return np.asarray(np.expm1(np.minimum(safe * (equivalents - zero), _LARGEST_EXPONENT)) / safe)
