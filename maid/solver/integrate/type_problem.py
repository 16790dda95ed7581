"""An opponent's expected utilities, for any of his types."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maid import outlook
from maid.errors import ModelError
from maid.model.expr.operations import Array
from maid.notes import Note
from maid.solver.arrays.axes import BATCHES, TYPE, power_of_two, type_axis
from maid.solver.arrays.choice import best_option, over_options, where_possible
from maid.solver.arrays.tensor import Axes, Tensor, apply
from maid.solver.caveats import roughest
from maid.solver.integrate.accuracy import WITNESS_POINTS, Budget, choose_scheme
from maid.solver.integrate.batches import Estimate, Runs
from maid.solver.integrate.chords import Chords, chords_for
from maid.solver.integrate.chunk_tables import Chunk
from maid.solver.integrate.chunks import Chunker
from maid.solver.integrate.closed_forms import Closed, close, extremes_only
from maid.solver.integrate.expectation import Expectation, Integral
from maid.solver.integrate.schemes import Mode, Scheme, affordable, integration_cells, only_within_cells
from maid.solver.integrate.separation import factored, separate
from maid.solver.integrate.strata import stratified
from maid.solver.sampling.types import Population
from maid.solver.settings import DEFAULT_DRAWS
from maid.solver.structure.rules import Made
from maid.solver.structure.view import View
from maid.workers import Workers

TOLERATED_SHARE = 0.08  # of the pilot types, whose choice may turn on the scheme: 5 of 64, as near-ties always do
_SETTLED_SHARE = 0.8  # of them, whose choice chords must settle to be worth using
_CELLS_MARGIN = 4  # of the values of a continuous observation, a share at least this much smaller
_FEWEST_PILOTS, _MOST_PILOTS, _DRAWS_PER_PILOT = 8, 64, 256  # trying schemes stays a small part of the solve
_WITNESSES = 2  # of them, who are scouted for rare outcomes, and on whom quadrature is checked against points
_FEWEST_POINTS, _MOST_POINTS = 32, 2**14
_FEWEST_WITHIN_CELLS = 2  # a point and its mirror image
_FIRST_CELLS, _CELLS_PER_TYPE = 2**10, 2**14  # at the default draws, 0.1 and 2 seconds of work
_CELLS_FOR_LISTED_TYPES = 2**22  # they are few, and may share this much between them
_MOST_SUMMED_COUNTS, _MOST_SUMMED_CELLS = 2**12, 2**17  # above these, sampling a finite node is cheaper than summing it


class TypeProblem:
    """What each type's options are worth to him, as certainty equivalents.

    With `only_best`, options that cannot be any type's best may be left out.
    """

    def __init__(
        self, view: View, possible: Callable[[], Tensor] | None, workers: Workers, *, only_best: bool = False
    ) -> None:
        closed, means = close(view), list[Estimate]()
        if closed.view.sources:
            rest, means = separate(view, workers, possible)
            closed = close(rest) if means else closed
        closed = stratified(closed)
        scheme, caveats = scheme_for_types(closed, possible, only_best=only_best)
        if only_best and (narrowed := extremes_only(closed)) and not _any_averse(view):
            closed = narrowed
        self.view, self.values = view, TypeValues(Expectation(factored(closed), scheme, possible), only_best)
        self.caveats = (*(note for mean in means for note in mean.caveats), *caveats)
        self.method = roughest(["quadrature" if scheme.order else "exact", *(mean.method for mean in means)])

    def among(self, scouts: Population, made: Made, *, only_best: bool = True) -> TypeValues:
        """The same problem, under the same scheme, for types that are not of his population."""
        return self.values.among(scouts, made, only_best=only_best)


def scheme_for_types(
    closed: Closed, possible: Callable[[], Tensor] | None, *, only_best: bool = False
) -> tuple[Scheme, tuple[Note, ...]]:
    on_points = affordable(closed.view, _FEWEST_POINTS, _MOST_SUMMED_COUNTS, _MOST_SUMMED_CELLS)
    choice = choose_scheme(_Pilots(closed, possible, only_best), on_points)
    points = choice.scheme.points * bias_factor(closed.view.sampling.draws)
    return dataclasses.replace(choice.scheme, points=points), choice.caveats


def bias_factor(draws: int) -> int:
    """How many times the points to take. Inner noise biases a forecast, and that must shrink as its error does."""
    return 1 << max(0, (draws // DEFAULT_DRAWS).bit_length() - 1) // 4


class TypeValues:
    """The same under one scheme. Each type costs `cells` of work, and gives `size` values."""

    def __init__(self, expectation: Expectation, only_best: bool = False, like: TypeValues | None = None) -> None:
        self.expectation, self.view, self.only_best = expectation, expectation.view, only_best
        atoms = dict.fromkeys(expectation.scheme.in_mode(self.view, Mode.ATOMS), 1)
        first = Chunk(np.arange(1), 0, range(expectation.scheme.points), atoms)
        trial = expectation.at(first)
        self._chunker, self.size = Chunker(expectation, trial), self._values(trial, None).data.size
        if like is not None:
            self._chunker.cells = max(self._chunker.cells // 4, like.cells)
        elif only_best:
            # Fewer options and rows make room for more types; not for too many, in case the first was lucky.
            lean = Chunker(expectation, expectation.at(dataclasses.replace(first, merging=True), contenders=True))
            self._chunker.cells = max(lean.cells, self._chunker.cells // 4)
        self.cells: int = self._chunker.cells
        population = self._chunker.population
        # Listed types are solved once, unless the same type may choose differently in another batch.
        self.batches = 1 if population.exact and not expectation.varies_by_batch else BATCHES

    def __call__(self, ids: Array, then: Callable[[Tensor, Integral], Tensor] = lambda values, _: values) -> Tensor:
        """For ids in ascending order. `then` is applied chunk by chunk, while the values are still in cache."""
        result: Array | None = None
        axes: Axes = ()
        for at, chunk in self._chunker.split(ids):
            integral = self.expectation.at(
                dataclasses.replace(chunk, merging=self.only_best), contenders=self.only_best
            )
            with np.errstate(all="ignore"):
                part = integral.tables.unmerged(then(self._values(integral, chunk), integral))
            if len(at) == len(ids):
                return part
            if result is None:
                axes = part.without(TYPE)
                result = np.empty((*(axis.size for axis in axes), len(ids)), dtype=part.data.dtype)
            result[..., at] = part.array(*axes, part.axis(TYPE))
        return Tensor.on(result, *axes, type_axis(len(ids)))

    def among(self, scouts: Population, made: Made, *, only_best: bool = True) -> TypeValues:
        own = self.expectation
        closed = dataclasses.replace(own.closed, view=own.view.among(scouts, made))
        return TypeValues(Expectation(closed, own.scheme, own.possible), only_best and self.only_best, like=self)

    def _values(self, integral: Integral, chunk: Chunk | None) -> Tensor:
        value, ids = integral.value, integral.tables.ids[self.view.viewer.agent]
        if chunk is not None and integral.weight.data.min() <= 0:
            value = where_possible(integral.weight, value, self.expectation.at(chunk, tremble=True).value)
        if self.view.decision is None:
            return apply(lambda v, *_: v, value, ids, integral.weight)
        return over_options(value, self.view.axes[self.view.decision], integral.feasible, ids, integral.weight)


class OnChords(NamedTuple):
    chords: Chords
    values: TypeValues
    of_pilots: Tensor


def on_chords(own: Expectation) -> OnChords | None:
    """The first chords that settle the choice of most pilot types."""
    for chords in chords_for(own.closed, own.scheme):
        marks: list[Array] = []
        try:
            values = TypeValues(Expectation(chords.closed, own.scheme, own.possible), only_best=True)
            found = values(_pilot_ids(own.view), then=functools.partial(_marking, chords, marks))
        except ModelError:  # a knot may have no payoff for an outcome that only other options lead to
            return None
        if np.concatenate(marks).mean() >= _SETTLED_SHARE:
            return OnChords(chords, values, found)
    return None


def _marking(chords: Chords, marks: list[Array], values: Tensor, integral: Integral) -> Tensor:
    marks.append(chords.settled(values, integral).data)
    return values


def _pilot_ids(view: View) -> Array:
    wanted = min(_MOST_PILOTS, max(_FEWEST_PILOTS, view.sampling.draws // _DRAWS_PER_PILOT))
    return np.arange(min(view.sampling.populations[view.viewer.agent].size, wanted))


class _Pilots:
    """A few types, on whom the accuracy policy tries its schemes. What matters is whether their choices change."""

    def __init__(self, closed: Closed, possible: Callable[[], Tensor] | None, only_best: bool) -> None:
        self.closed, self.view, self.possible, self.only_best = closed, closed.view, possible, only_best
        self.population = self.view.sampling.populations[self.view.viewer.agent]
        self.ids = _pilot_ids(self.view)
        witnesses = 1 if only_within_cells(self.view, Scheme(points=1)) else _WITNESSES  # the cells reach the tails
        self.runs = [Runs(closed, Workers(), possible, type_id=i) for i in self.ids[:witnesses].tolist()]
        self._found: dict[Scheme, Tensor] = {}
        self._quick: dict[Scheme, OnChords | None] = {}
        self._weight: Tensor | None = None  # of each row, roughly

    def budget(self, scheme: Scheme) -> Budget:
        per_point = max(1, TypeValues(Expectation(self.closed, scheme, self.possible)).cells // scheme.points)
        cells = max(_CELLS_PER_TYPE, _CELLS_FOR_LISTED_TYPES // len(self.ids) if self.population.exact else 0)
        least, finer = (_FEWEST_WITHIN_CELLS, 2) if only_within_cells(self.view, scheme) else (_FEWEST_POINTS, 8)
        most = max(_FEWEST_POINTS, min(_MOST_POINTS, power_of_two(cells // per_point)))
        fewest = max(least, min(most, power_of_two(_FIRST_CELLS // per_point)))
        # A node of quadrature is cheaper than a point, since its quantile serves every type.
        nodes = 4 * max(cells // per_point, _FEWEST_POINTS) * integration_cells(self.view, Scheme(1))[0]
        fewest, checking = most if self.population.exact else fewest, min(finer * most, _MOST_POINTS)
        return Budget(nodes, fewest, most, checking, min(most, WITNESS_POINTS), frugal=True)

    def doubt(self, coarse: Scheme, fine: Scheme, margin: float, witness: Scheme) -> float:
        (rough, found), name = self._both(coarse, fine), self.view.decision
        if name is None:
            return float(margin * np.abs(rough.data - found.data).max() / (np.ptp(found.data) or 1)) / TOLERATED_SHARE
        worst = 0.0
        for factor in (margin, -margin) if margin > 1 else (1,):
            with np.errstate(invalid="ignore"):
                moved = apply(lambda c, f, k=factor: np.where(f > -np.inf, f + k * (c - f), f), rough, found)
            differs = apply(np.not_equal, best_option(moved, name, 0), best_option(found, name, 0))
            shares = self._over_cells(differs.reduce(np.mean, TYPE), witness, max(_CELLS_MARGIN, margin / 8))
            worst = max(worst, float(shares.data.max()))
        return worst / TOLERATED_SHARE

    def _over_cells(self, shares: Tensor, witness: Scheme, margin: float) -> Tensor:
        """In the narrow cells beside a threshold any error changes his choice, so cells count by their probability."""
        cells = [name for name in shares.names if self.view.model.variables[name].cells]
        if not cells:
            return shares
        if self._weight is None:
            found = Expectation(self.closed, witness, self.possible).at(Chunk(self.ids[:1], 0, range(_FEWEST_POINTS)))
            self._weight = found.weight.reduce(np.sum, *found.weight.names - shares.names)
        weight = apply(lambda p, _: p, self._weight, shares)
        changed, total = (one.reduce(np.sum, *cells) for one in (apply(np.multiply, weight, shares), weight))
        return apply(lambda part, whole: margin * part / np.where(whole > 0, whole, 1), changed, total)

    def _both(self, coarse: Scheme, fine: Scheme) -> tuple[Tensor, Tensor]:
        """Their values under two schemes. Chords will do if they have the same knots, so that their errors cancel."""
        rough = self._on_chords(coarse)
        if rough and (found := self._on_chords(fine)) and rough.chords.count == found.chords.count:
            return rough.of_pilots, found.of_pilots
        return self._values(coarse), self._values(fine)

    def _on_chords(self, scheme: Scheme) -> OnChords | None:
        if self.only_best and scheme not in self._quick:
            self._quick[scheme] = on_chords(Expectation(self.closed, scheme, self.possible))
        return self._quick.get(scheme)

    def _values(self, scheme: Scheme) -> Tensor:
        if scheme not in self._found:
            self._found[scheme] = TypeValues(Expectation(self.closed, scheme, self.possible))(self.ids)
        return self._found[scheme]


def _any_averse(view: View) -> bool:
    """Whether any type is averse to risk."""
    traits = dataclasses.replace(
        view, sources={}, keep=frozenset(), terms=(), continuations=(), means=(), extras=(), decision=None
    )
    expectation = Expectation(Closed(traits, {}, ()), Scheme())
    count = view.sampling.populations[view.viewer.agent].size * BATCHES
    for start in outlook.steps(view.decision or "", range(0, count, 2**16), -(-count // 2**16)):
        tilt = expectation.tables_for(Chunk(np.arange(start, min(count, start + 2**16)))).tilt
        if tilt is not None and not tilt.data.min() >= 0:
            return True
    return False
