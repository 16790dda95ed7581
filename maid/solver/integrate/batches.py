"""Runs an expectation once in each batch, and pools the batches to a value and its error."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maid.model.expr.operations import Array
from maid.notes import Note
from maid.solver.arrays.axes import BATCH, BATCH_AXIS, BATCHES, POINT, TYPE, power_of_two, standard_error
from maid.solver.arrays.elimination import pool
from maid.solver.arrays.tensor import Tensor, apply, constant, joined
from maid.solver.integrate.chunk_tables import Chunk
from maid.solver.integrate.closed_forms import Closed
from maid.solver.integrate.expectation import Expectation
from maid.solver.integrate.schemes import Scheme
from maid.workers import Workers

CRITICAL_RATIO = 2.131  # Student's t for 95%, with one degree of freedom fewer than the batches
ROUNDING = 1e-13  # a difference below this share of the values is taken for rounding
_CELLS_PER_SLICE, _FEWEST_PER_SLICE = 2**19, 16  # points are streamed in slices that stay in cache
_WORK_PER_SEARCH = 32  # a quantile that takes a numerical search costs about this many plain cells


@dataclass(frozen=True)
class Estimate:
    """`weights` and `values` have the batch axis if anything was sampled. `inner_error` is what they do not show."""

    weights: Tensor
    values: Tensor
    tilt: float
    feasible: Tensor
    grain: float
    offset: float  # a constant that the values leave out
    method: str = "exact"  # or "quadrature", or "sampled"
    inner_error: Tensor = constant(0)
    caveats: tuple[Note, ...] = ()
    witness: Scheme = Scheme()  # its points, or those that bore out its quadrature

    @cached_property
    def _batches(self) -> tuple[Array, Array]:
        axes = (BATCH_AXIS, *self.weight.axes)
        return self.weights.array(*axes), self.values.array(*axes)

    @property
    def sampled(self) -> bool:
        return BATCH in self.weights.names | self.values.names

    @cached_property
    def weight(self) -> Tensor:
        weights = apply(lambda w, _: w, self.weights, self.values)
        return weights.reduce(np.mean, BATCH) if self.sampled else weights

    @cached_property
    def value(self) -> Tensor:
        """The certainty equivalent over all batches."""
        if not self.sampled:
            return apply(lambda v, _: v, self.values, self.weights)
        return Tensor(np.asarray(pool(*self._batches, self.tilt)), self.weight.axes)

    @cached_property
    def deviations(self) -> Tensor:
        """Each batch's pull on `value`. They sum to 0, and subtract between options that share their random numbers."""
        if not self.sampled:
            return Tensor(np.zeros(BATCHES), (BATCH_AXIS,))
        weights, values = self._batches
        gap = np.where(weights > 0, values - self.value.data, 0)
        gap = np.expm1(self.tilt * gap) / self.tilt if self.tilt else gap
        return Tensor.on(
            gap * weights / np.where(self.weight.data > 0, self.weight.data, 1), BATCH_AXIS, *self.weight.axes
        )

    @property
    def error(self) -> Tensor:
        """The standard error of `value`."""
        return apply(np.hypot, self.deviations.reduce(standard_error, BATCH), self.inner_error)

    def rivals(self, values: Tensor, choices: Tensor, name: str) -> Tensor:
        """Marks the options of `name` that the batches cannot tell from the chosen one."""
        deviations = apply(lambda d, _: d, self.deviations, values)
        noise = apply(np.subtract, deviations, deviations.read({name: choices})).reduce(standard_error, BATCH)
        return apply(
            lambda v, top, e: too_close(top - v, e, np.maximum(abs(v), abs(top))),
            values,
            values.read({name: choices}),
            noise,
        )

    @property
    def rounding(self) -> Tensor:
        """The change in `value` that rounding alone could make."""
        return self.value.map(lambda value: ROUNDING * (np.abs(value) + self.grain))


def too_close(gap: Array, noise: Array, size: Array, critical: float = CRITICAL_RATIO) -> Array:
    """Whether a lead is within its sampling error. An exact tie is not: it has no error."""
    return (noise > ROUNDING * size) & (gap < critical * noise)


class Runs:
    """One expectation, hers or that of a single type, worked out once under each scheme that is asked for."""

    def __init__(
        self,
        closed: Closed,
        workers: Workers,
        possible: Callable[[], Tensor] | None = None,
        *,
        tremble: bool = False,
        type_id: int | None = None,
    ) -> None:
        self.closed, self.view, self.workers, self.possible = closed, closed.view, workers, possible
        self.tremble, self.ids = tremble, None if type_id is None else np.array([type_id])
        self._found: dict[Scheme, Estimate] = {}

    def __call__(self, scheme: Scheme) -> Estimate:
        if scheme not in self._found:
            self._found[scheme] = self._in_batches(Expectation(self.closed, scheme, self.possible))
        return self._found[scheme]

    def work_per_point(self, scheme: Scheme) -> int:
        return cost_per_point(Expectation(self.closed, scheme, self.possible), self.ids)[1]

    def _in_batches(self, expectation: Expectation) -> Estimate:
        view, points = expectation.view, expectation.scheme.points
        if not points and not (view.joint and view.varies_by_batch) and self.ids is None:
            return _batch(expectation, None, 1, self.tremble, None)
        step = points_per_slice(expectation, self.ids) if points > _FEWEST_PER_SLICE else points or 1
        work = functools.partial(_batch, expectation, self.ids, step, self.tremble)
        alike = not points and not view.varies_by_batch
        batches = (
            [work(0)] * BATCHES
            if alike
            else list(self.workers.map(view.decision or "expectation", work, range(BATCHES)))
        )
        axes = batches[0].weight.axes
        weights = Tensor.on(np.stack([batch.weight.array(*axes) for batch in batches]), BATCH_AXIS, *axes)
        values = Tensor.on(np.stack([batch.value.array(*axes) for batch in batches]), BATCH_AXIS, *axes)
        return dataclasses.replace(batches[0], weights=weights, values=values)


def cost_per_point(expectation: Expectation, ids: Array | None, scores: Array | None = None) -> tuple[int, int]:
    """The cells and the work that one more point takes. This also fills the memo, before threads share it."""
    chunks = (Chunk(ids, 0, range(n), scores=None if scores is None else scores[:, :n]) for n in (8, 16))
    few, more = map(expectation.at, chunks)
    # A large table that no point affects hides their growth in the peak, but not in the terms.
    terms = (term.data.size // 16 for piece in more.tables.pieces for term in piece.terms if POINT in term.names)
    cells = max(1, (more.peak - few.peak) // 8, more.peak // 256, *terms)
    return cells, cells + _WORK_PER_SEARCH * more.tables.searches // 16


def points_per_slice(expectation: Expectation, ids: Array | None, scores: Array | None = None) -> int:
    return max(_FEWEST_PER_SLICE, power_of_two(_CELLS_PER_SLICE // cost_per_point(expectation, ids, scores)[0]))


def _batch(expectation: Expectation, ids: Array | None, step: int, tremble: bool, batch: int | None) -> Estimate:
    """Streams the points of one batch."""
    points, found = range(expectation.scheme.points), None
    for start in range(0, len(points) or 1, step):
        part = points[start : start + step]
        integral = expectation.at(Chunk(ids, batch, part), tremble=tremble)
        tilt = 0.0 if integral.tables.tilt is None else float(integral.tables.tilt.data.item())
        share = integral.tables.points.weights.data.sum() / len(points) if part else 1
        weight, value = (
            integral.weight.take(TYPE, 0).map(functools.partial(np.multiply, share)),
            integral.value.take(TYPE, 0),
        )
        if found is not None:
            axes = joined([weight.axes, value.axes])
            weights = np.stack([found.weights.array(*axes), weight.array(*axes)])
            values = np.stack([found.values.array(*axes), value.array(*axes)])
            weight = Tensor(np.asarray(weights.sum(axis=0)), axes)
            value = Tensor(np.asarray(pool(weights, values, tilt)), axes)
        found = Estimate(weight, value, tilt, integral.feasible, integral.grain, integral.offset)
    assert found is not None
    return found
