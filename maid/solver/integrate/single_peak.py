"""Finds the best of many ordered options by halving, where the payoff is proved to have a single peak.

The proof is by interval arithmetic on the payoff's formula, and covers every option, row and type in hand. An option
that then clearly beats both its neighbours beats all the others. Whatever is not proved, or not clear, is left to the
plain way of weighing every option.
"""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np

from maid.model.compile.variables import Branch
from maid.model.distributions.families import Bernoulli, Binomial, Exponential, Gamma, Normal, Poisson
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import TYPE, type_axis
from maid.solver.arrays.bounds import Curve, Range
from maid.solver.arrays.tensor import Axes, Tensor, aligned, joined
from maid.solver.integrate.chunk_tables import Chunk
from maid.solver.integrate.closed_forms import Closed
from maid.solver.integrate.expectation import Expectation
from maid.solver.integrate.formula import ON_CURVES, ON_NUMBERS, Formula, UnsuitedError, has_ordered_options
from maid.solver.integrate.schemes import Scheme

FEWEST_OPTIONS = 48  # halving weighs about a dozen, each at some more cost
_PIECES = (1, 8, 64)  # into which the options are cut for the proof, since narrow ranges have tight bounds
_CLEAR_LEAD = 1e-11  # of the largest payoff: ten times what `tied_for_best` could call a tie
_ROWS_PER_SEARCH = 8
_CELLS_PER_BLOCK = 2**14  # with all the steps of a formula, they stay in cache
# Their parameters are valid everywhere between valid ones, but for a binomial's n, which must be whole.
_CONVEX_FAMILIES = (Bernoulli, Binomial, Poisson, Normal, Gamma, Exponential)


class SinglePeak:
    """For a view with nothing left to integrate. `of` says whether it is worth trying."""

    def __init__(self, closed: Closed) -> None:
        view = self.view = closed.view
        self.axis = view.axes[view.decision or ""]
        codes = view.model.variables[self.axis.name].codes[self.axis.members]
        self.options, self.codes = self.axis.members[np.argsort(codes)], np.sort(codes).astype(float)
        self.payoff = Formula(view, view.terms)
        branches = (branch for law in closed.checks.values() for branch in law.branches)
        self.checks = [(branch, Formula(view, branch.args)) for branch in branches]
        givens = [one for _, formula in self.checks for one in formula.givens.values()]
        extras = (*self.payoff.givens.values(), *givens)
        bare = dataclasses.replace(view, terms=(), extras=extras)
        self._givens = Expectation(Closed(bare, {}, ()), Scheme())

    @classmethod
    def of(cls, closed: Closed) -> SinglePeak | None:
        view = closed.view
        if not has_ordered_options(view, FEWEST_OPTIONS) or view.model.variables[view.decision or ""].domain.condition:
            return None
        if view.sources or view.continuations or view.means or view.joint or not view.terms:
            return None
        try:
            return cls(closed)
        except (UnsuitedError, RecursionError):
            return None

    def __call__(self, ids: Array) -> tuple[Tensor, Array] | None:
        """The best option of each type in each row, and the places of the types for whom it may be wrong."""
        with np.errstate(all="ignore"):
            tables = self._givens.tables_for(Chunk(ids))
            if any(piece.faults for piece in tables.pieces):
                return None

            def givens(formula: Formula) -> list[Tensor]:
                return [tables.evaluate(expr) for expr in formula.givens.values()]

            own = givens(self.payoff)
            scale = self._scale_if_proved(own)
            if scale is None or not all(self._is_valid(branch, one, givens(one)) for branch, one in self.checks):
                return None
            rows, types = joined(one.without(TYPE) for one in own), type_axis(len(ids))
            count = math.prod(row.size for row in rows)
            flat = [_by_row_and_type(one, rows, count) for one in own]
            picks, clear = self._peaks(flat, (count, len(ids)), _CLEAR_LEAD * scale)
        best = self.options.astype(np.min_scalar_type(int(self.axis.members[-1])))[picks]
        return Tensor.on(best.reshape(*(row.size for row in rows), -1), *rows, types), np.flatnonzero(~clear.all(0))

    def _peaks(self, givens: list[Array], shape: tuple[int, int], lead: float) -> tuple[Array, Array]:
        """By row and type: the best option's place, and whether it beats both its neighbours by more than `lead`.

        A reply seldom moves far from row to row, so a few rows are searched and the rest are first guessed from them.
        """
        searched = np.unique(np.r_[0 : shape[0] : _ROWS_PER_SEARCH, shape[0] - 1])
        known, picks = np.empty((len(searched), shape[1]), np.intp), np.empty(shape, np.intp)
        for rows, types in _blocks(*known.shape):
            known[rows, types] = self._halved(_cut(givens, searched[rows], types), known[rows, types].shape)
        place, clear = np.interp(np.arange(shape[0]), searched, np.arange(len(searched))), np.empty(shape, bool)
        for rows, types in _blocks(*shape):
            own, before, after = _cut(givens, rows, types), place[rows].astype(int), np.ceil(place[rows]).astype(int)
            low, high = known[before, types], known[after, types]
            at = low + np.floor((high - low) * (place[rows] - before)[:, None]).astype(np.intp)
            at += self._worth(own, at + 1) > self._worth(own, at)
            picks[rows, types], clear[rows, types] = at, self._lead(own, at) > lead
        missed = np.argwhere(~clear)
        for start in range(0, len(missed), _CELLS_PER_BLOCK):
            cells = tuple(missed[start : start + _CELLS_PER_BLOCK].T)
            own = [np.broadcast_to(given, shape)[cells] for given in givens]
            picks[cells] = at = self._halved(own, cells[0].shape)
            clear[cells] = self._lead(own, at) > lead
        return picks, clear

    def _worth(self, givens: list[Array], at: Array) -> Array:
        return ON_NUMBERS["add"](*self.payoff(ON_NUMBERS, self.codes.take(at, mode="clip"), givens))

    def _halved(self, givens: list[Array], shape: tuple[int, ...]) -> Array:
        """The place of the first option that the next does not beat."""
        at, left = np.zeros(shape, np.intp), len(self.codes)
        while left > 1:
            half = left // 2
            middle = at + half
            at += half * (self._worth(givens, middle) > self._worth(givens, middle - 1))
            left -= half
        return at

    def _lead(self, givens: list[Array], at: Array) -> Array:
        """Over the better of its neighbours."""
        before = np.where(at > 0, self._worth(givens, at - 1), -np.inf)
        after = np.where(at < len(self.codes) - 1, self._worth(givens, at + 1), -np.inf)
        return self._worth(givens, at) - np.maximum(before, after)

    def _curves(self, formula: Formula, givens: list[Tensor]) -> Iterator[list[Curve]]:
        """The formula's bounds over all the types, by row and by range of options: in ever more ranges."""
        ends = aligned([one.reduce(end, TYPE) for one in givens for end in (np.min, np.max)])[1]
        fixed = [Curve(Range(low[..., None], high[..., None])) for low, high in zip(ends[::2], ends[1::2], strict=True)]
        for pieces in _PIECES:
            edges = self.codes[np.unique(np.linspace(0, len(self.codes) - 1, pieces + 1).round().astype(int))]
            yield formula(ON_CURVES, Curve.variable(edges[:-1], edges[1:]), fixed)

    def _scale_if_proved(self, givens: list[Tensor]) -> float | None:
        """A bound on the payoff's terms. With no trough in any range, a payoff that has begun to fall keeps falling."""
        for terms in self._curves(self.payoff, givens):
            scale = float(np.max(sum(term.value.size for term in terms)))
            if scale < np.inf and ON_CURVES["+"](*terms).turns_only_down.all():
                return scale
        return None

    def _is_valid(self, branch: Branch, formula: Formula, givens: list[Tensor]) -> bool:
        """Whether a law that was integrated out has valid parameters. If not, the plain way says what is wrong."""
        if set(formula.results) <= formula.givens.keys():
            return bool(branch.family.valid(*formula({}, np.zeros(()), aligned(givens)[1])).all())
        if type(branch.family) not in _CONVEX_FAMILIES:
            return False
        if type(branch.family) is Binomial and not self._is_whole(formula, givens):
            return False
        for args in self._curves(formula, givens):
            corners = itertools.product(*((arg.value.low, arg.value.high) for arg in args))
            if all(branch.family.valid(*corner).all() for corner in corners):
                return True
        return False

    def _is_whole(self, formula: Formula, givens: list[Tensor]) -> bool:
        """Whether the formula's first result is always a whole number."""
        known = {0: self.codes, **{place: one.data for place, one in zip(formula.givens, givens, strict=True)}}
        values = known.get(formula.results[0])
        return values is not None and bool((values == np.rint(values)).all())


def _by_row_and_type(given: Tensor, rows: Axes, count: int) -> Array:
    """In two dimensions, each of length 1 if it makes no difference."""
    types = [axis for axis in given.axes if axis.name == TYPE]
    return given.array(*rows, *types).reshape(count, -1) if given.without(TYPE) else given.data.reshape(1, -1)


def _cut(givens: list[Array], rows: slice | Array, types: slice) -> list[Array]:
    return [x[rows if len(x) > 1 else slice(None), types if x.shape[1] > 1 else slice(None)] for x in givens]


def _blocks(rows: int, types: int) -> Iterator[tuple[slice, slice]]:
    wide = min(types, _CELLS_PER_BLOCK)
    tall = _CELLS_PER_BLOCK // wide
    for row, first in itertools.product(range(0, rows, tall), range(0, types, wide)):
        yield slice(row, row + tall), slice(first, first + wide)
