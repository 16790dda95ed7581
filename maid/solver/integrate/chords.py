"""Weighs many ordered options from the payoff at a few of them, the knots, where that is proved to pick the best.

Between two knots the payoff of each outcome is replaced by its chord, while the outcomes keep the probabilities of the
true option. Interval arithmetic bounds how far the payoff can bend away from the chord, and so the error of each value.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from maid.model.expr.operations import Array
from maid.model.expr.tree import ZERO, Expr, Name
from maid.solver.arrays.axes import TYPE, extra_axis
from maid.solver.arrays.bounds import Curve, Range
from maid.solver.arrays.choice import clear_winner
from maid.solver.arrays.tensor import Tensor
from maid.solver.integrate.closed_forms import KNOT, Closed
from maid.solver.integrate.expectation import Integral
from maid.solver.integrate.formula import ON_CURVES, Formula, UnsuitedError, has_ordered_options
from maid.solver.integrate.schemes import Scheme, integration_cells
from maid.solver.integrate.sums import replaced

_KNOTS = (2, 4, 8, 16)
_OPTIONS_PER_KNOT = 6  # with fewer, the chords save too little
_FEWEST_CELLS = 2**11  # over the options. A smaller integral costs less than its bounds


class Chords:
    """`closed` is the problem with chords in place of some `terms`, on `count` knots."""

    def __init__(self, closed: Closed, terms: list[Expr], count: int) -> None:
        view, self.count = closed.view, count
        self._axis, self._payoff = view.axes[view.decision or ""], Formula(view, terms)
        codes = view.model.variables[self._axis.name].codes[self._axis.members].astype(float)
        knots = self._knots = np.sort(codes)[np.linspace(0, len(codes) - 1, count).round().astype(int)]
        self._spans = np.clip(np.searchsorted(knots, codes) - 1, 0, count - 2)
        self._reach = (codes - knots[self._spans]) * (knots[self._spans + 1] - codes)
        axis, option = extra_axis(KNOT.name, count), Name(self._axis.name)
        shares = Tensor.on([np.interp(codes, knots, row) for row in np.eye(count)], axis, self._axis)
        new = tuple(replaced(view, term, option, KNOT, {}) if term in terms else term for term in view.terms)
        self.closed = dataclasses.replace(
            closed, view=dataclasses.replace(view, terms=new), knots=(Tensor(knots, (axis,)), shares)
        )

    def settled(self, values: Tensor, integral: Integral) -> Tensor:
        """Marks the types whose best option on the chords is their true best, in every row."""
        types = values.axis(TYPE)
        givens = (integral.tables.evaluate(expr) for expr in self._payoff.givens.values())
        ends = ([one.reduce(end, *one.names - {TYPE}).array(types) for end in (np.min, np.max)] for one in givens)
        spans = Curve.variable(self._knots[:-1, None], self._knots[1:, None])
        payoff = ON_CURVES["+"](*self._payoff(ON_CURVES, spans, [Curve(Range(*pair)) for pair in ends]))
        below, above = (Tensor.on(gap, self._axis, types) for gap in self._gaps(payoff, types.size))
        clear = clear_winner(values, self._axis.name, below, above, float(np.max(payoff.value.size)))
        return clear.reduce(np.all, *clear.names - {TYPE})

    def _gaps(self, payoff: Curve, count: int) -> Iterator[Array]:
        """By option and type, how far below its chord the payoff can lie; and then how far above."""
        # At a kink the bend has no bound, but the change in the slope has.
        turn = (payoff.slope.high - payoff.slope.low) / np.diff(self._knots)[:, None]
        for bend in (payoff.bend.high, -payoff.bend.low):
            rate = np.broadcast_to(np.fmin(np.maximum(bend, 0) / 2, turn), (len(self._knots) - 1, count))
            yield np.where(self._reach[:, None] > 0, self._reach[:, None] * rate[self._spans], 0)


def chords_for(closed: Closed, scheme: Scheme) -> Iterator[Chords]:
    """Those that would save work, on ever more knots. Under a risk attitude a mean of chords is no chord."""
    view = closed.view
    if view.tilt != ZERO or not has_ordered_options(view, _KNOTS[0] * _OPTIONS_PER_KNOT):
        return
    options = view.axes[view.decision or ""].size
    if integration_cells(view, scheme)[0] * options < _FEWEST_CELLS:
        return
    terms = [term for term in view.terms if _suits(closed, term)]
    for count in _KNOTS if terms else ():
        if count * _OPTIONS_PER_KNOT <= options:
            yield Chords(closed, terms, count)


def _suits(closed: Closed, term: Expr) -> bool:
    """Whether a term mentions the option beside something to be integrated, in a way that has bounds."""
    view = closed.view
    if view.decision not in view.behind(term.names) or view.behind(term.names) <= view.keep:
        return False
    try:
        Formula(view, [term])
    except (UnsuitedError, RecursionError):
        return False
    return True
