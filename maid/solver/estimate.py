"""The supported agent's expectations: one value for each batch, and what they pool to."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maid.model.operations import Array
from maid.solver.axes import BATCH, BATCH_AXIS, BATCHES, power_of_two
from maid.solver.closed_forms import close
from maid.solver.elimination import pool
from maid.solver.expectation import Expectation
from maid.solver.frame import Chunk
from maid.solver.points import FEWEST_STRETCHED
from maid.solver.schemes import Mode, Scheme, affordable, integration_cells, is_smooth, samples_types
from maid.solver.tensor import Tensor, TooLarge, apply, constant, joined
from maid.solver.view import View
from maid.solver.workers import Workers

CRITICAL_RATIO = 2.131  # Student's t for 95%, with one degree of freedom fewer than the batches
_ORDERS = (8, 16, 32, 64, 128)
_CONVERGED, _ACCEPTABLE = 1e-10, 1e-6
_CELLS_PER_SLICE, _WORK_PER_BATCH, _WORK_PER_SEARCH = 2**19, 2**21, 32


@dataclass(frozen=True)
class Estimate:
    """`weights` and `values` have the batch axis if anything was sampled. `inner_error` is that of quadrature."""

    weights: Tensor
    values: Tensor
    tilt: float
    feasible: Tensor
    grain: float
    method: str = "exact"  # or "quadrature", or "sampled"
    inner_error: Tensor = constant(0)
    far_tail: bool = False  # whether it rests on outcomes rarer than 1e-10, as an infinite expectation does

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
        """Marks the options of `name` that the batches cannot tell from the chosen one. Exact ties are not marked."""
        deviations = apply(lambda d, _: d, self.deviations, values)
        noise = apply(np.subtract, deviations, deviations.read({name: choices})).reduce(standard_error, BATCH)
        gap = apply(np.subtract, values.read({name: choices}), values)
        return apply(lambda g, e: (e > 1e-12 * abs(self.value.data).max()) & (g < CRITICAL_RATIO * e), gap, noise)


def standard_error(deviations: Array, axis: int | tuple[int, ...] = 0) -> Array:
    return np.sqrt(np.square(deviations).sum(axis=axis) / (BATCHES * (BATCHES - 1)))


def estimate(
    view: View, workers: Workers, *, possible: Callable[[], Tensor] | None = None, tremble: bool = False
) -> Estimate:
    """Exactly if it can be; else by quadrature, if that converges; else on Sobol points."""
    closed = close(view)
    scheme = affordable(closed.view, 2**14, 2**22, 2**24)
    inner = bool(scheme.in_mode(closed.view, Mode.SAMPLED))

    def run(chosen: Scheme) -> Estimate:
        return _run(Expectation(closed, chosen, possible), workers, tremble)

    if not inner:
        return run(Scheme(points=view.sampling.per_batch if samples_types(closed.view) else 0))
    if is_smooth(closed.view, scheme):
        sizes = {order: integration_cells(closed.view, Scheme(order))[0] for order in _ORDERS}
        # Two low orders can agree by missing the same feature, so start as high as is cheap.
        lowest = max((order // 2 for order, size in sizes.items() if size <= 2**12), default=0)
        orders = [order for order, size in sizes.items() if order >= lowest and size <= 2**20]
        converged = _converged(run, orders)
        if converged is not None:
            return converged
    cells, work = _cost_per_point(Expectation(closed, scheme, possible))
    # Where points are cheap, she takes up to 16 for each type.
    spare = min(16, power_of_two(_WORK_PER_BATCH // (1024 * work)))
    scheme = dataclasses.replace(scheme, points=view.sampling.per_batch * spare)
    found = run(scheme)
    if scheme.points < FEWEST_STRETCHED:
        return found
    trimmed = Expectation(closed, dataclasses.replace(scheme, trimmed=True), possible)
    shift = apply(np.subtract, _batch(trimmed, _step(cells), tremble, 0).values, found.values.take(BATCH, 0))
    moved = apply(lambda d, e, v: np.abs(d) > np.maximum(e, 1e-4 * np.abs(v)), shift, found.error, found.value)
    # An observation that is itself far out in a tail proves nothing.
    moved = apply(lambda far, p: far & (p > 1e-4 * found.weight.data.max()), moved, found.weight)
    return dataclasses.replace(found, far_tail=bool(moved.data.any()))


def _step(cells_per_point: int) -> int:
    return max(16, power_of_two(_CELLS_PER_SLICE // cells_per_point))


def _converged(run: Callable[[Scheme], Estimate], orders: list[int]) -> Estimate | None:
    """Raises the order until the answer settles. The last change stands as its error."""
    previous, best = None, None
    for order in orders:
        try:
            current = run(Scheme(order))
        except TooLarge:
            break
        if previous is not None:
            change = apply(lambda a, b: np.abs(a - b), current.value, previous.value)
            drift = np.abs(current.weight.data - previous.weight.data).max() / current.weight.data.max()
            relative = max(drift, change.data.max() / (np.abs(current.value.data).max() or 1))
            method = "sampled" if current.sampled else "quadrature"
            best = dataclasses.replace(current, inner_error=change, method=method) if relative < _ACCEPTABLE else None
            if relative < _CONVERGED:
                break
        previous = current
    return best


def _cost_per_point(expectation: Expectation) -> tuple[int, int]:
    """The cells and the work that one more point takes. This also fills the memo, before threads share it."""
    few, more = (expectation.at(Chunk(batch=0, points=range(count))) for count in (8, 16))
    cells = max(1, (more.peak - few.peak) // 8, more.peak // 256)
    return cells, cells + _WORK_PER_SEARCH * more.frame.searches // 16


def _run(expectation: Expectation, workers: Workers, tremble: bool) -> Estimate:
    view, points = expectation.view, expectation.scheme.points
    if not points and not (view.joint and view.varies_by_batch):
        return _batch(expectation, 1, tremble, None)
    step = _step(_cost_per_point(expectation)[0]) if points else 1
    work = functools.partial(_batch, expectation, step, tremble)
    batches = list(workers.map(view.decision or "expectation", work, range(BATCHES)))
    axes = batches[0].weight.axes
    weights = Tensor.on(np.stack([batch.weight.array(*axes) for batch in batches]), BATCH_AXIS, *axes)
    values = Tensor.on(np.stack([batch.value.array(*axes) for batch in batches]), BATCH_AXIS, *axes)
    return dataclasses.replace(batches[0], weights=weights, values=values, method="sampled")


def _batch(expectation: Expectation, step: int, tremble: bool, batch: int | None) -> Estimate:
    """Streams the points of one batch."""
    points, found = range(expectation.scheme.points), None
    for start in range(0, len(points) or 1, step):
        part = points[start : start + step]
        outcome = expectation.at(Chunk(batch=batch, points=part), tremble=tremble)
        tilt = 0.0 if outcome.frame.tilt is None else float(outcome.frame.tilt.data)
        share = outcome.frame.points.weights.data.sum() / len(points) if part else 1
        weight, value = outcome.weight.map(functools.partial(np.multiply, share)), outcome.value
        if found is not None:
            axes = joined([weight.axes, value.axes])
            weights = np.stack([found.weights.array(*axes), weight.array(*axes)])
            values = np.stack([found.values.array(*axes), value.array(*axes)])
            weight, value = (
                Tensor(np.asarray(weights.sum(axis=0)), axes),
                Tensor(np.asarray(pool(weights, values, tilt)), axes),
            )
        found = Estimate(weight, value, tilt, outcome.feasible, outcome.grain)
    assert found is not None
    return dataclasses.replace(found, method="sampled" if found.sampled else "exact")
