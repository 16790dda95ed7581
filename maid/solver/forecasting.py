"""Algorithm 1 of Ríos Insua et al. (2016): solve each type, and take the share that picks each option."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maid.model.operations import Array
from maid.model.variables import Model
from maid.solver.axes import BATCH, BATCH_AXIS, BATCHES, TYPE, power_of_two, type_axis, whole_axis
from maid.solver.chunks import CELLS_PER_CHUNK
from maid.solver.rules import Policy, Rule, as_probabilities
from maid.solver.sobol import independent
from maid.solver.tensor import Axes, Axis, Tensor, checked_size, fold
from maid.solver.types import Population
from maid.solver.workers import Workers

_RESOLUTION = 0.4  # of one type in a batch: about the spread of a count that is rounded up or down at random
_TYPES_PER_TASK, _CELLS_PER_TASK = 2**13, 2**24


@dataclass(frozen=True)
class Solver:
    """A way to get the choices of types, with what it costs for each: `cells` of work and `rows` of output."""

    policy: Policy
    cells: int
    rows: int
    varies_by_batch: bool


@dataclass(frozen=True)
class Stored:
    """Choices kept for every type, along the last dimension. Listed types that never vary are kept once."""

    choices: Array
    axes: Axes

    def __call__(self, ids: Array) -> Tensor:
        return Tensor.on(self.choices[..., ids % self.choices.shape[-1]], *self.axes, type_axis(len(ids)))


def forecast(
    model: Model,
    name: str,
    population: Population,
    solvers: Sequence[Solver],
    workers: Workers,
    fingerprint: str,
    *,
    room: float,
) -> Rule:
    """One solver for each behaviour. Choices are kept if they fit in `room` bytes, else solved again on demand."""
    axis, shares, policies = whole_axis(model, name), [], []
    for conduct, solver in zip(model.players[population.agent].conducts, solvers, strict=True):
        share, stored = _tally(axis, population, solver, workers, room)
        shares.append(share.map(functools.partial(np.multiply, conduct.weight)))
        policies.append(stored or solver.policy)
    overall = fold(np.add, shares, 0)
    picked = overall.reduce(np.sum, *overall.names - {name}).data > 0
    method = "sampled" if BATCH in overall.names else "exact"
    return Rule(axis.keeping(picked), overall, fingerprint, tuple(policies), method=method)


def _tally(
    axis: Axis, population: Population, solver: Solver, workers: Workers, room: float
) -> tuple[Tensor, Stored | None]:
    batches = 1 if population.exact and not solver.varies_by_batch else BATCHES
    count = batches * population.size
    step = power_of_two(min(_TYPES_PER_TASK, _CELLS_PER_TASK // solver.cells, 2 * CELLS_PER_CHUNK // solver.rows))
    tasks = [range(start, min(start + step, count)) for start in range(0, count, step)]
    totals: Array | None = None
    axes: Axes = ()
    kept: list[Array] | None = [] if room else None
    work = functools.partial(_count, axis, population, solver.policy, room > 0)
    for task, (rows, counts, choices) in zip(tasks, workers.map(axis.name, work, tasks), strict=True):
        if totals is None:
            axes = rows
            checked_size((BATCH_AXIS, *axes, axis)[batches == 1 :])
            totals = np.zeros((batches, *counts.shape[1:]))
        first = task.start // population.size
        totals[first : first + len(counts)] += counts
        if kept is not None and choices is not None and choices.data.nbytes * len(tasks) <= room:
            layout = choices.without(TYPE)
            kept.append(choices.array(*layout, choices.axis(TYPE)))
        else:
            kept = None
    assert totals is not None
    if not population.exact:
        _show_resolution(totals, population.size)
    share = Tensor.on(totals, BATCH_AXIS, *axes, axis) if batches > 1 else Tensor.on(totals[0], *axes, axis)
    return share, Stored(np.concatenate(kept, axis=-1), layout) if kept else None


def _show_resolution(shares: Array, size: int) -> None:
    """Stratified types can give every batch the same split, which is still only right to a fraction of one type.

    Such rows are moved by that much, up in half of the batches and down in the rest: the mean stays, the error shows.
    """
    rows = shares.reshape(BATCHES, -1, shares.shape[-1])
    picked = np.rint(rows[0] * size) >= 1
    alike = np.flatnonzero((np.ptp(rows, axis=0).max(axis=1) < 1e-12) & (picked.sum(axis=1) > 1))
    signs = np.argsort(independent(0, np.arange(BATCHES)[:, None], alike), axis=0) % 2 * 2 - 1
    first, last = picked[alike].argmax(axis=1), -1 - picked[alike, ::-1].argmax(axis=1)
    rows[:, alike, first] += signs * _RESOLUTION / size
    rows[:, alike, last] -= signs * _RESOLUTION / size


def _count(
    axis: Axis, population: Population, policy: Policy, store: bool, task: range
) -> tuple[Axes, Array, Tensor | None]:
    """The weight of the task's types by batch, row and option; and their choices, if those are to be kept."""
    ids = np.arange(task.start, task.stop)
    choices = policy(ids)
    batch, index = np.divmod(ids, population.size)
    batch -= batch[0]
    rows, types = choices.without(TYPE, axis.name), choices.axis(TYPE)
    shape = (batch[-1] + 1, *(row.size for row in rows), axis.size)
    weights = np.full(len(ids), 1 / population.size) if population.weights is None else population.weights[index]
    if axis.name in choices.names:
        own = choices.axis(axis.name)
        sums = np.add.reduceat(
            choices.array(*rows, own, types) * weights, np.flatnonzero(np.diff(batch, prepend=-1)), -1
        )
        by_batch = Axis(BATCH, BATCH_AXIS.order, shape[0])
        counts = as_probabilities(Tensor.on(sums, *rows, own, by_batch), axis).array(by_batch, *rows, axis)
    else:
        picks = choices.array(*rows, types).reshape(-1, len(ids))
        cells = (np.arange(len(picks)) * axis.size)[:, None] + batch * (len(picks) * axis.size) + picks
        if population.weights is None:
            counts = np.bincount(cells.ravel(), minlength=int(np.prod(shape))) / population.size
        else:
            counts = np.bincount(cells.ravel(), np.tile(weights, len(picks)), int(np.prod(shape)))
    return rows, counts.reshape(shape), choices if store else None
