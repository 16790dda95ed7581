"""From the values of options to a choice."""

from __future__ import annotations

import numpy as np

from maid.solver.tensor import Axis, Tensor, apply

_ROUNDING = 1e-13


def over_options(value: Tensor, axis: Axis, feasible: Tensor, *others: Tensor) -> Tensor:
    """`value` on every option, and on the axes of `others`, with infeasible options at minus infinity."""
    value = apply(lambda v, *_: v, value, Tensor(axis.members, (axis,)), *others)
    return (
        value if not feasible.axes and feasible.data else apply(lambda v, ok: np.where(ok, v, -np.inf), value, feasible)
    )


def best_option(values: Tensor, name: str, grain: float) -> Tensor:
    """The number of the best option. Those within rounding of it are tied, and the first of them wins."""
    axis = values.axis(name)
    bar = values.reduce(np.max, name).map(lambda best: best - _ROUNDING * (np.abs(best) + 10 * grain))
    # A maximum over small integers is much quicker than argmax along an outer dimension.
    last = int(axis.members[-1])
    countdown = Tensor((last - axis.members).astype(np.min_scalar_type(last)), (axis,))
    return (
        apply(lambda v, low, rank: (v >= low) * rank, values, bar, countdown)
        .reduce(np.max, name)
        .map(lambda r: last - r)
    )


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
