"""An opponent's problem, solved for any of his types."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from maid.errors import ModelError
from maid.model.laws import valid_rows
from maid.model.operations import Array
from maid.solver.axes import BATCHES, TYPE, power_of_two, type_axis, whole_axis
from maid.solver.choice import best_option, logit, over_options, where_possible
from maid.solver.chunks import Chunker
from maid.solver.closed_forms import Closed, close, extremes_only
from maid.solver.estimate import Estimate
from maid.solver.expectation import Expectation, Outcome
from maid.solver.frame import Chunk
from maid.solver.points import far_tail_note
from maid.solver.schemes import Mode, Scheme, affordable, integration_cells, is_smooth, samples_types
from maid.solver.separation import separate
from maid.solver.tensor import Axes, Tensor, TooLarge, apply
from maid.solver.view import View
from maid.solver.workers import Workers

_ALONE = Workers()
_CELLS_PER_TYPE = 2**14
_ORDERS = (3, 5, 8, 12, 18, 28, 64)


class Values:
    """What each type's options are worth to him, as certainty equivalents.

    Where no closed form applies, a few pilot types decide how finely to integrate: finely enough that the error,
    magnified many times, changes hardly any of their choices.
    """

    def __init__(self, view: View, possible: Callable[[], Tensor] | None = None, workers: Workers = _ALONE) -> None:
        self.view, self.possible = view, possible
        self.population = view.sampling.populations[view.viewer.agent]
        closed, means = close(view), list[Estimate]()
        if closed.view.sources:
            rest, means = separate(view, workers, possible)
            closed = close(rest) if means else closed
        self.notes = [far_tail_note(f"{view.viewer.agent}'s expected utility")] * any(mean.far_tail for mean in means)
        self._use(closed, self._scheme(closed))
        self.uses_quadrature = self.expectation.scheme.order > 0 or any(mean.method == "quadrature" for mean in means)

    @property
    def varies_by_batch(self) -> bool:
        """Whether even the same type may choose differently in another batch."""
        return self.expectation.varies_by_batch

    def __call__(self, ids: Array) -> Tensor:
        """For ids in ascending order."""
        return self._gathered(ids, lambda values, outcome: values)

    def _use(self, closed: Closed, scheme: Scheme) -> None:
        self.expectation = Expectation(closed, scheme, self.possible)
        trial = self._trial()
        self._chunker = Chunker(self.expectation, trial)
        self.cells, self.rows = self._chunker.cells, self._values(trial, None).data.size

    def _trial(self, *, contenders: bool = False) -> Outcome:
        scheme = self.expectation.scheme
        atoms = dict.fromkeys(scheme.in_mode(self.expectation.view, Mode.ATOMS), 1)
        return self.expectation.at(Chunk(np.arange(1), 0, range(scheme.points), atoms), contenders=contenders)

    def _values(self, outcome: Outcome, chunk: Chunk | None) -> Tensor:
        value, ids = outcome.value, outcome.frame.ids[self.view.viewer.agent]
        if chunk is not None and outcome.weight.data.min() <= 0:
            fallback = self.expectation.at(chunk, tremble=True).value
            value = where_possible(outcome.weight, value, fallback)
        if self.view.decision is None:
            return apply(lambda v, *_: v, value, ids, outcome.weight)
        axis = self.expectation.view.axes[self.view.decision]
        return over_options(value, axis, outcome.feasible, ids, outcome.weight)

    def _gathered(self, ids: Array, finish: Callable[[Tensor, Outcome], Tensor], contenders: bool = False) -> Tensor:
        result: Array | None = None
        axes: Axes = ()
        for at, chunk in self._chunker.split(ids):
            outcome = self.expectation.at(chunk, contenders=contenders)
            with np.errstate(all="ignore"):
                part = finish(self._values(outcome, chunk), outcome)
            if len(at) == len(ids):
                return part
            if result is None:
                axes = part.without(TYPE)
                result = np.empty((*(axis.size for axis in axes), len(ids)), dtype=part.data.dtype)
            result[..., at] = part.array(*axes, part.axis(TYPE))
        return Tensor.on(result, *axes, type_axis(len(ids)))

    def _scheme(self, closed: Closed) -> Scheme:
        view = closed.view
        scheme = affordable(view, 32, 2**12, 2**17)
        if not scheme.in_mode(view, Mode.SAMPLED) and not samples_types(view):
            return Scheme()
        pilots = np.arange(min(self.population.size, max(8, min(64, view.sampling.draws // 256))))

        def pilot(candidate: Scheme) -> Tensor:
            self._use(closed, candidate)
            return self(pilots)

        self._use(closed, scheme)
        cells = max(1, self.cells // scheme.points)
        budget = max(_CELLS_PER_TYPE, 2**22 // len(pilots) if self.population.exact else 0)
        if is_smooth(view, scheme):
            base = integration_cells(view, Scheme(1))[0]
            room = 4 * max(budget // cells, scheme.points) * base
            orders = [n for n in _ORDERS if integration_cells(view, Scheme(n))[0] <= room]
            order = self._first_adequate(pilot, orders)
            if order:
                return Scheme(order)
        most = max(32, min(2**14, power_of_two(budget // cells)))
        points = most if self.population.exact else max(32, min(most, power_of_two(2**10 // cells)))
        finest = dataclasses.replace(scheme, points=min(8 * most, 2**14))
        reference = pilot(finest)
        if self._changed(pilot(dataclasses.replace(finest, trimmed=True)), reference, 1) > 0.1:
            self.notes.append(far_tail_note(f"{view.viewer.agent}'s expected utility"))
        while True:
            coarse = pilot(dataclasses.replace(scheme, points=points))
            if points >= most or self._changed(coarse, reference, 8) <= 0.08:
                break
            points = min(most, 4 * points)
        if (changed := self._changed(coarse, reference, 1)) > 0.1 and not self.population.exact:
            self.notes.append(
                f'"{view.decision}" was integrated on {points} points for each type, and a finer rule changes '
                f"{changed:.0%} of the choices in some row. Its forecast may be off by more than the standard error."
            )
        # The bias of inner noise must shrink along with the standard error.
        return dataclasses.replace(scheme, points=points << max(0, (view.sampling.draws >> 14).bit_length() - 1) // 4)

    def _first_adequate(self, pilot: Callable[[Scheme], Tensor], orders: Sequence[int]) -> int | None:
        """The lowest order that agrees with the highest."""
        try:
            finest = pilot(Scheme(orders[-1])) if len(orders) > 1 else None
        except TooLarge:
            return None
        adequate = (n for n in orders[:-1] if finest and self._changed(pilot(Scheme(n)), finest, 256) <= 0.05)
        return next(adequate, None)

    def _changed(self, coarse: Tensor, fine: Tensor, magnified: float) -> float:
        """The share of types, in the worst row, whose choice changes if the error is magnified either way."""
        name, worst = self.view.decision, 0.0
        if name is None:
            return float(magnified * np.abs(coarse.data - fine.data).max() / (np.ptp(fine.data) or 1))
        for factor in (magnified, -magnified) if magnified > 1 else (1,):
            with np.errstate(invalid="ignore"):
                moved = apply(lambda c, f, k=factor: np.where(f > -np.inf, f + k * (c - f), f), coarse, fine)
            differs = apply(np.not_equal, best_option(moved, name, 0), best_option(fine, name, 0))
            worst = max(worst, float(differs.reduce(np.mean, TYPE).data.max()))
        return worst


class Reply(Values):
    """Each type's choice, or his probabilities if he does not simply pick the best."""

    def __init__(self, view: View, possible: Callable[[], Tensor] | None, workers: Workers) -> None:
        self.conduct = view.model.players[view.viewer.agent].conducts[view.viewer.conduct]
        self.maximises = self.conduct.kind in ("best_reply", "worst_case")
        super().__init__(view, possible, workers)
        narrowed = extremes_only(self.expectation.closed) if self.maximises else None
        if narrowed is not None and not self._averse():
            self._use(narrowed, self.expectation.scheme)
        if self.maximises:
            self.rows //= self.expectation.view.axes[view.decision or ""].size
            # Dropping dominated options makes room for more types; not for too many, in case the first was lucky.
            lean = Chunker(self.expectation, self._trial(contenders=True))
            self._chunker.cells = self.cells = max(lean.cells, self.cells // 4)

    def _averse(self) -> bool:
        """Whether any type is averse to risk."""
        view = self.view
        traits = dataclasses.replace(
            view, sources={}, keep=frozenset(), terms=(), tables=(), means=(), extras=(), decision=None
        )
        expectation, count = Expectation(Closed(traits, {}, ()), Scheme()), self.population.size * BATCHES
        for start in range(0, count, 2**16):
            tilt = expectation.frame(Chunk(np.arange(start, min(count, start + 2**16)))).tilt
            if tilt is not None and not tilt.data.min() >= 0:
                return True
        return False

    def policy(self, ids: Array) -> Tensor:
        return self._gathered(ids, self._choose, self.maximises)

    def _choose(self, values: Tensor, outcome: Outcome) -> Tensor:
        name, frame = self.view.decision or "", outcome.frame
        if self.conduct.precision is not None:
            precision = frame.evaluate(self.conduct.precision)
            if not precision.data.min() >= 0:
                place = self.view.model.diagram.origin.place("agents", self.view.viewer.agent, "behaviour")
                raise ModelError("the precision is below 0 for some type. Keep it at 0 or more", place)
            return logit(values, name, precision)
        if self.conduct.kind != "rule":
            return best_option(values, name, outcome.grain)
        weights = frame.across(whole_axis(self.view.model, name), self.conduct.rules[name].exprs[0])[0]
        if not valid_rows(weights.data, np.array(False), *weights.dimensions([name])).all():
            place = self.view.model.diagram.origin.place("agents", self.view.viewer.agent, "behaviour", "rules", name)
            raise ModelError(f'the rule for "{name}" must give its options probabilities that sum to 1. Mend it', place)
        weights = apply(lambda w, v: np.where(v > -np.inf, w, 0), weights, values)
        # Weight on options that are ruled out goes to the others; if that is all of it, evenly.
        weights = apply(
            lambda w, total, v: np.where(total > 0, w, v > -np.inf), weights, weights.reduce(np.sum, name), values
        )
        return apply(np.divide, weights, weights.reduce(np.sum, name))
