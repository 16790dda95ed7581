"""Counts the types that pick each option, in runs that can be worked on apart."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from maid import outlook
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import BATCH, BATCH_AXIS, BATCHES, TYPE, power_of_two, whole_axis
from maid.solver.arrays.tensor import Axes, Axis, Tensor, checked_size
from maid.solver.integrate.answer_size import require_room_for_answer
from maid.solver.integrate.chunks import CELLS_PER_CHUNK
from maid.solver.integrate.type_problem import TypeValues
from maid.solver.sampling.sobol import independent
from maid.solver.sampling.types import Population
from maid.solver.structure.rules import Stored, TypeChoices, as_probabilities
from maid.solver.structure.view import Context, his_view

RESOLUTION = 0.4  # of one type in a batch: about the spread of a count that is rounded up or down at random
_TYPES_PER_RUN, _CELLS_PER_RUN = 2**13, 2**24  # a run outweighs its sending, and yet shows progress and spreads evenly
_HALVING_WORK = 32  # the options that a search by halving weighs, at most


@dataclass(frozen=True)
class Counts:
    """The weight of a run's types by batch (from `first_batch` on), row and option; and their choices, to be kept."""

    first_batch: int
    rows: Axes
    weights: Array
    choices: Tensor | None


class Tally:
    """The choices of single types are kept too, if they fit in `room` bytes."""

    def __init__(
        self, options: Axis, population: Population, values: TypeValues, room: float, *, halving: bool = False
    ) -> None:
        self.options, self.population, self.batches, self.room = options, population, values.batches, room
        output = values.size // (values.view.axes[options.name].size if values.only_best else 1)
        work = output * _HALVING_WORK if halving else values.cells
        step = power_of_two(min(_TYPES_PER_RUN, _CELLS_PER_RUN // work, 2 * CELLS_PER_CHUNK // output))
        count = self.batches * population.size
        self.runs_of_types = [range(start, min(start + step, count)) for start in range(0, count, step)]
        self._totals, self._rows, self._kept = np.empty(0), Axes(), list[Tensor]()

    def __getstate__(self) -> dict[str, object]:
        # Another process only counts, and needs none of what has been added up.
        return {key: getattr(self, key) for key in ("options", "population", "batches", "room")}

    def count(self, reply: TypeChoices, run: range) -> Counts:
        ids, own, population = np.arange(run.start, run.stop), self.options, self.population
        choices = reply(ids)
        batch, index = np.divmod(ids, population.size)
        batch -= batch[0]
        rows, types = choices.without(TYPE, own.name), choices.axis(TYPE)
        if not run.start:  # the size is sure only now, where he sees a portfolio or cells
            checked_size((BATCH_AXIS, *rows, own)[self.batches == 1 :])
        shape = (batch[-1] + 1, *(row.size for row in rows), own.size)
        weights = (
            population.importance(ids) / population.size if population.weights is None else population.weights[index]
        )
        if own.name in choices.names:
            listed, by_batch = choices.axis(own.name), Axis(BATCH, BATCH_AXIS.order, shape[0])
            starts = np.flatnonzero(np.diff(batch, prepend=-1))
            sums = np.add.reduceat(choices.array(*rows, listed, types) * weights, starts, -1)
            counts = as_probabilities(Tensor.on(sums, *rows, listed, by_batch), own).array(by_batch, *rows, own)
        else:
            picks = choices.array(*rows, types).reshape(-1, len(ids))
            cells = (np.arange(len(picks)) * own.size)[:, None] + batch * (len(picks) * own.size) + picks
            if population.weights is None and population.aim is None:
                counts = np.bincount(cells.ravel(), minlength=math.prod(shape)) / population.size
            else:
                counts = np.bincount(cells.ravel(), np.tile(weights, len(picks)), math.prod(shape))
        return Counts(run.start // population.size, rows, counts.reshape(shape), choices if self.room else None)

    def add(self, counts: Counts) -> None:
        if not self._totals.size:
            self._totals, self._rows = np.zeros((self.batches, *counts.weights.shape[1:])), counts.rows
        self._totals[counts.first_batch : counts.first_batch + len(counts.weights)] += counts.weights
        if counts.choices is not None and counts.choices.data.nbytes * len(self.runs_of_types) <= self.room:
            self._kept.append(counts.choices)

    def shares(self) -> Tensor:
        if self.batches == 1:
            return Tensor.on(self._totals[0], *self._rows, self.options)
        if not self.population.exact:
            _show_resolution(self._totals, self.population.size)
        return Tensor.on(self._totals, BATCH_AXIS, *self._rows, self.options)

    def stored(self) -> Stored | None:
        if len(self._kept) < len(self.runs_of_types):
            return None
        axes = self._kept[0].without(TYPE)
        return Stored(np.concatenate([part.array(*axes, part.axis(TYPE)) for part in self._kept], axis=-1), axes)


def require_room_for_tally(context: Context, name: str) -> None:
    """Refuses a forecast whose counts cannot be held, before the first of his types is solved."""
    model, owner = context.model, context.model.owner(name)
    axes = (*[BATCH_AXIS] * (not context.sampling.populations[owner.name].exact), whole_axis(model, name))
    rows = math.prod(len(model.variables[seen].codes) for seen in model.variables[name].information)
    if rows * math.prod(axis.size for axis in axes) >= outlook.LARGE_TABLE:
        for number in (i for i, conduct in enumerate(owner.conducts) if conduct.kind != "equilibrium"):
            require_room_for_answer(his_view(context, name, number), *axes)


def _show_resolution(shares: Array, size: int) -> None:
    """Stratified types can give every batch the same split, which is still only right to a fraction of one type.

    Such rows are moved by that much, up in half of the batches and down in the rest: the mean stays, the error shows.
    """
    rows = shares.reshape(BATCHES, -1, shares.shape[-1])
    picked = np.rint(rows[0] * size) >= 1
    alike = np.flatnonzero((np.ptp(rows, axis=0).max(axis=1) < 1e-12) & (picked.sum(axis=1) > 1))
    signs = np.argsort(independent(0, np.arange(BATCHES)[:, None], alike), axis=0) % 2 * 2 - 1
    first, last = picked[alike].argmax(axis=1), -1 - picked[alike, ::-1].argmax(axis=1)
    rows[:, alike, first] += signs * RESOLUTION / size
    rows[:, alike, last] -= signs * RESOLUTION / size
