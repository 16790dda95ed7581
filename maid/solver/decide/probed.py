"""What the safeguards ask of an opponent's problem: the choices of scouts, their near misses, and ties."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maid.errors import ModelError
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import TYPE
from maid.solver.arrays.choice import tied_for_best
from maid.solver.arrays.tensor import Tensor, apply
from maid.solver.integrate.chords import Chords
from maid.solver.integrate.expectation import Integral
from maid.solver.integrate.single_peak import SinglePeak
from maid.solver.integrate.type_problem import TypeProblem, TypeValues
from maid.solver.sampling.types import Population
from maid.solver.structure.declared import ties_of
from maid.solver.structure.rules import Made

_TYPES_FOR_TIES = 64  # a tie that matters is seldom a rare one
# An option that wins only in a narrow band of types has scouts this near to it, as a share of its usual shortfall.
_NEAR_MISS, _NEAR_MISSES = 0.02, 2


@dataclass(frozen=True)
class Probed:
    """A `Replier`. `choose` takes the values of a chunk of types to their choices."""

    problem: TypeProblem
    choose: Callable[[Tensor, Integral], Tensor]

    @property
    def problems(self) -> tuple[TypeProblem, ...]:
        return (self.problem,)

    @property
    def cells(self) -> int:
        return sum(max(one.values.cells, one.values.size) for one in self.problems)

    @property
    def option_count(self) -> int:
        view = self.problem.values.view
        return view.axes[view.decision].size if view.decision else 0

    def among(self, scouts: Population, made: Made) -> Tensor:
        return self.problem.among(scouts, made)(np.arange(scouts.size), then=self.choose)

    def shortfalls(self, scouts: Population, made: Made, options: Array | None = None) -> tuple[Array, Array]:
        name, values = self.problem.view.decision, self.problem.values
        if name is None or not values.only_best:
            return np.empty(0, dtype=int), np.empty((0, scouts.size))
        axis, ids = values.view.axes[name], np.arange(scouts.size)
        found = self.problem.among(scouts, made, only_best=False)(ids, then=_shortfall)
        gaps = found.array(axis, found.axis(TYPE))
        if options is None:
            with np.errstate(all="ignore"):
                nearness = np.where(gaps.min(axis=1) > 0, gaps.min(axis=1) / np.median(gaps, axis=1), np.inf)
            nearest = np.argsort(nearness)[:_NEAR_MISSES]
            options = axis.members[nearest[nearness[nearest] < _NEAR_MISS]]
        return options, gaps[axis.classes[options]]

    def has_ties(self) -> bool:
        view = self.problem.view
        return ties_of(view.model, view.viewer.agent) == "first" and self.meets_ties()

    def meets_ties(self) -> bool:
        view = self.problem.view
        if view.decision is None or not self.problem.values.only_best:
            return False
        population = view.sampling.populations[view.viewer.agent]
        ids = np.arange(population.size if population.exact else min(population.size, _TYPES_FOR_TIES))
        return bool(self.problem.values(ids, then=_has_tie).data.any())


@dataclass(frozen=True)
class Reply(Probed):
    """a_k(d) = argmax over a of psi_k(d, a): each type's choice, from his expected utilities."""

    def __call__(self, types: Array) -> Tensor:
        return self.problem.values(types, then=self.choose)


@dataclass(frozen=True)
class PeakReply(Reply):
    """The first best option, found without weighing them all wherever `peak` can vouch for it."""

    peak: SinglePeak

    def __call__(self, types: Array) -> Tensor:
        return _completed(self.peak(types), self.problem.values, types, self.choose)

    def among(self, scouts: Population, made: Made) -> Tensor:
        values, ids = self.problem.among(scouts, made), np.arange(scouts.size)
        return _completed(SinglePeak(values.expectation.closed)(ids), values, ids, self.choose)


@dataclass(frozen=True)
class ChordReply(Reply):
    """The best option by the `quick` values, for each type for whom `chords` can vouch."""

    chords: Chords
    quick: TypeValues

    def __call__(self, types: Array) -> Tensor:
        return _completed(self._tried(self.quick, types), self.problem.values, types, self.choose)

    def among(self, scouts: Population, made: Made) -> Tensor:
        ids = np.arange(scouts.size)
        found = self._tried(self.quick.among(scouts, made), ids)
        return _completed(found, self.problem.among(scouts, made), ids, self.choose)

    def _tried(self, quick: TypeValues, types: Array) -> tuple[Tensor, Array] | None:
        options = self.problem.view.axes[self.problem.view.decision or ""]
        unknown = np.min_scalar_type(len(options.classes)).type(len(options.classes))

        def choose(values: Tensor, integral: Integral) -> Tensor:
            sure = self.chords.settled(values, integral)
            return apply(lambda ok, pick: np.where(ok, pick, unknown), sure, self.choose(values, integral))

        try:
            best = quick(types, then=choose)
        except ModelError:  # the plain way says whether the fault is real
            return None
        return best, np.flatnonzero(best.reduce(np.max, *best.names - {TYPE}).data == unknown)


@dataclass(frozen=True)
class PairedReply(Reply):
    """A choice that also rests on `hers`, what the type's options are worth to her. `settle` makes it from both."""

    hers: TypeProblem
    settle: Callable[[TypeValues, TypeValues, Array], Tensor]

    @property
    def problems(self) -> tuple[TypeProblem, ...]:
        return self.problem, self.hers

    def __call__(self, types: Array) -> Tensor:
        return self.settle(self.problem.values, self.hers.values, types)

    def among(self, scouts: Population, made: Made) -> Tensor:
        return self.settle(self.problem.among(scouts, made), self.hers.among(scouts, made), np.arange(scouts.size))


def _completed(
    found: tuple[Tensor, Array] | None, values: TypeValues, types: Array, choose: Callable[[Tensor, Integral], Tensor]
) -> Tensor:
    """A shortcut's choices, with every option weighed for the types of whom it was unsure."""
    if found is None:
        return values(types, then=choose)
    best, unsure = found
    if not unsure.size:
        return best
    rows, plain = best.without(TYPE), values(types[unsure], then=choose)
    picks = best.array(*rows, best.axis(TYPE)).copy()
    picks[..., unsure] = plain.array(*rows, plain.axis(TYPE))
    return Tensor.on(picks, *rows, best.axis(TYPE))


def _shortfall(values: Tensor, integral: Integral) -> Tensor:
    """For each option and type, in the row where it comes nearest to being the best."""
    name = integral.tables.view.decision or ""
    gaps = apply(lambda v, best: np.where(v < best, best - v, -1), values, values.reduce(np.max, name))
    return gaps.reduce(np.min, *gaps.names - {name, TYPE})


def _has_tie(values: Tensor, integral: Integral) -> Tensor:
    name = integral.tables.view.decision or ""
    return tied_for_best(values, name, integral.grain).reduce(np.sum, name).map(lambda count: count > 1)
