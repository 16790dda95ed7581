"""Evaluates a view for scouts: at chosen scores of its sampled variables, and of the types that ride on its points."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from maid.model.expr.operations import Array
from maid.model.expr.tree import Expr
from maid.solver.arrays.axes import BATCH, POINT, TYPE, extra_axis, power_of_two, types_of
from maid.solver.arrays.tensor import Tensor, apply
from maid.solver.integrate.alike_types import distinct_policies, mergeable_rules
from maid.solver.integrate.batches import Estimate, points_per_slice
from maid.solver.integrate.chunk_tables import Chunk, Piece
from maid.solver.integrate.closed_forms import Closed
from maid.solver.integrate.conditions import divisors, margins
from maid.solver.integrate.expectation import Expectation, Integral
from maid.solver.integrate.points import coordinates
from maid.solver.integrate.schemes import Scheme, integration_cells, only_within_cells
from maid.solver.integrate.strata import stratified
from maid.solver.sampling.aim import FARTHEST_SCORE, Aim
from maid.solver.sampling.scouting import Finding, Ground, scout, wide_scores
from maid.solver.sampling.sobol import key_of
from maid.solver.sampling.types import cuts_of
from maid.solver.settings import DEFAULT_DRAWS
from maid.solver.structure.rules import Made, Replier, Rule

_FEWEST_SCOUTS, _MOST_SCOUTS, _DRAWS_PER_SCOUT = 256, 1024, 16  # scouting stays a small part of the solve
_SCOUTS_WITHIN_CELLS = 64  # each is put into every cell, and the cells reach far into the tails themselves
# Fewer draws than this are a first look, which is searched only for what would move a value by this share of itself.
_ROUGH_DRAWS, _ROUGH_ERROR = DEFAULT_DRAWS // 4, 0.05
_MANY_POINTS = 1024  # in a batch
_MANY_DIMENSIONS = 8  # a search in more takes far longer than a first look
_DEAR_CELLS = 256  # for each type: a search of some 30,000 scouts then takes seconds
_SLOW_CELLS = 1024  # for each of an opponent's own points, with the same effect
# Plain samples meet what lies this near, one time in a hundred or more. For an event that is not far, it is less.
_NEAR, _FAR = 6.0, 16.0


class Probe:
    """Its dimensions are those of the points, in `own`, and then each opponent's, in `agents`.

    `ids` is the viewer's one type, if he is an opponent. `made` keeps the first scouts' choices for other probes.
    """

    def __init__(self, closed: Closed, scheme: Scheme, ids: Array | None = None, made: Made | None = None) -> None:
        closed = closed if scheme.simulates else stratified(closed)
        self.closed, self.view, self.scheme, self.ids = closed, closed.view, scheme, ids
        sampling, self.made = self.view.sampling, {} if made is None else made
        self.own, self.agents = slice(0, len(coordinates(self.view, scheme))), dict[str, slice]()
        self.dimensions = self.own.stop
        for agent in (*self.view.joint, *[self.view.viewer.agent] * scheme.simulates):
            if agent in sampling.populations and (width := len(sampling.populations[agent].span)):
                self.agents[agent] = slice(self.dimensions, self.dimensions + width)
                self.dimensions += width
        count = min(_MOST_SCOUTS, max(_FEWEST_SCOUTS, power_of_two(sampling.draws // _DRAWS_PER_SCOUT)))
        count = _FEWEST_SCOUTS if self._is_dear else count
        few = not self.agents and only_within_cells(self.view, scheme)
        count = _SCOUTS_WITHIN_CELLS if few else count
        # Each opponent's scouts are the same whatever else is in the view, so that their choices can be shared.
        widths = {"": self.own.stop} | {agent: rows.stop - rows.start for agent, rows in self.agents.items()}
        streams = {name: np.random.default_rng(key_of(sampling.seed, "scouts", name)) for name in widths}
        self.scouts = np.vstack([wide_scores(width, count, streams[name]) for name, width in widths.items()])
        if few:  # so few might all stop short of a tail that has no bound
            farthest = np.kron(np.eye(self.dimensions), [FARTHEST_SCORE, -FARTHEST_SCORE])[:, : count // 4]
            self.scouts[:, count - farthest.shape[1] :] = farthest
        self._plain = Expectation(closed, scheme)
        self._step = _MOST_SCOUTS if scheme.simulates else 0

    def scout(self, stakes: Callable[[Array], Array], own: Aim, count: int, *, guided: bool = True) -> Finding:
        """Whether `count` samples meet all that is at stake, where the points' scores come from `own`."""
        sampling = self.view.sampling
        aims = [(self.own, own), *((rows, sampling.populations[agent].aim) for agent, rows in self.agents.items())]
        sampler = Aim.centred(self.dimensions, 1)
        for rows, aim in aims:
            sampler = sampler if aim is None else sampler.times(aim, rows)
        dear = self._is_dear or (self._is_rough and self.dimensions > _MANY_DIMENSIONS)
        plain = bool(self.agents) and all(aim is None for _, aim in aims[1:])
        ground = Ground(self.dimensions, stakes)
        if guided:
            below = functools.partial(self._least, self._moved(divisors(self.view)))
            ground = Ground(self.dimensions, stakes, self._margins, below, self._cuts(), dear, plain, self._is_slow)
        full = count * (DEFAULT_DRAWS // sampling.draws if self._is_rough else 1)
        return scout(ground, self.scouts, sampler, count, full, key_of(sampling.seed, "search"))

    def aim_for(self, finding: Finding, rows: slice) -> Aim | None:
        """The finding's aim in some dimensions, unless it is the others that make the event rare."""
        if finding.aim is None:
            return None
        aim = finding.aim.on(rows)
        return aim if aim.distance > _NEAR * min(1, finding.aim.distance / _FAR) else None

    def stakes(self, found: Estimate) -> Callable[[Array], Array]:
        """The log of how far each scout lies from an estimate, in its errors, under the option where that is most."""
        rows = found.weight.names - {self.view.decision}
        total = found.weight.reduce(np.sum, *rows)
        errors = apply(lambda p, error, rounding: p * (error + rounding), found.weight, found.error, found.rounding)
        # An option that happens to show no error is held to that of a typical one, not to its last digit.
        errors = errors.reduce(np.sum, *rows)
        least = float(np.quantile(errors.data, 0.5, method="lower"))
        if self._is_rough:
            sizes = apply(lambda p, value: p * np.abs(value), found.weight, found.value).reduce(np.sum, *rows).data
            least = max(least, _ROUGH_ERROR * np.quantile(sizes[sizes > 0] if sizes.any() else 0, 0.5, method="lower"))
        unit = errors.map(lambda error: np.log(np.maximum(error, least) + 1e-300))
        kept = {POINT, self.view.decision}

        def in_errors(integral: Integral) -> Tensor:
            weight, value = (table.take(BATCH, 0).take(TYPE, 0) for table in (integral.weight, integral.value))
            value = value.map(lambda x: x + (integral.offset - found.offset))
            if not found.tilt and total.data.min() > 0 and found.feasible.data.all():
                # The usual case needs a logarithm only of the greatest pull.
                pulls = apply(_plain_pull, weight, value, found.value, found.rounding)
                return apply(np.subtract, pulls.reduce(np.max, *pulls.names - kept).map(np.log), unit)
            logs = apply(
                lambda p, v, mean, tiny: np.log(p) + _log_pull(v - mean, found.tilt, tiny),
                weight,
                value,
                found.value,
                found.rounding,
            )
            # Where no sample fitted the evidence, a scout who does is of interest whatever his payoff.
            logs = apply(lambda own, p, sums: np.where(sums > 0, own, np.log(p)), logs, weight, total)
            logs = apply(lambda own, ok: np.where(ok, own, -np.inf), logs, found.feasible.take(TYPE, 0))
            return apply(np.subtract, logs.reduce(np.max, *logs.names - kept), unit)

        def stakes(scores: Array) -> Array:
            scores, places = self._unlike(scores)
            with np.errstate(all="ignore"):
                parts = [_highest(in_errors(one.at(chunk)), chunk) for one, chunk in self.chunks(scores)]
            return np.nan_to_num(np.concatenate(parts), nan=-np.inf, neginf=-np.inf, posinf=1e300)[places]

        return stakes

    def _unlike(self, scores: Array) -> tuple[Array, Array | slice]:
        """One scout for each policy, if nothing else about a scout matters; and which of those stands for each."""
        if self.own.stop or self.scheme.simulates or not (his := mergeable_rules(self.view)):
            return scores, slice(None)
        scouts = self.view.sampling.populations[self.view.joint[0]].scouts(scores)
        made, ids = self.made if scores is self.scouts else {}, np.arange(scouts.size)
        first, places = distinct_policies([rule.among(scouts, made).by_type[0](ids) for rule in his.values()])
        return scores[:, first], places

    def chunks(self, scores: Array) -> Iterator[tuple[Expectation, Chunk]]:
        view, made, expectation = self.view, self.made if scores is self.scouts else {}, self._plain
        for agent, rows in self.agents.items():
            view = view.among(view.sampling.populations[agent].scouts(scores[rows]), made)
        if self.agents:
            expectation = Expectation(dataclasses.replace(self.closed, view=view), self.scheme)
        self._step = self._step or points_per_slice(expectation, self.ids, np.zeros((self.own.stop, 16)))
        for start in range(0, scores.shape[1], self._step):
            numbers = range(start, min(start + self._step, scores.shape[1]))
            ids = np.array(numbers) if self.scheme.simulates and self.ids is not None else self.ids
            own = scores[self.own, numbers.start : numbers.stop]
            yield expectation, Chunk(ids, 0, numbers, ready=self._ready, scores=own)

    @cached_property
    def _ready(self) -> dict[str, Piece]:
        """The tables of the viewer's one type that no scout moves."""
        if self.ids is None or self.agents or self.scheme.simulates:
            return {}
        built = self._plain.tables_for(Chunk(self.ids, 0, range(1), scores=self.scouts[self.own, :1])).built
        return {name: one for name, one in built.items() if not any(POINT in table.names for table in one.tensors)}

    def _margins(self, scores: Array) -> Array:
        """Those of the view's conditions, and then of the moves that opponents very nearly make."""
        found = [self._least(self._conditions, scores)]
        for agent, replier, options, first in self._near_misses:
            scouts = self.view.sampling.populations[agent].scouts(scores[self.agents[agent]])
            found.append(first if scores is self.scouts else replier.shortfalls(scouts, {}, options)[1])
        return np.vstack(found)

    @cached_property
    def _near_misses(self) -> list[tuple[str, Replier, Array, Array]]:
        found: list[Any] = []
        for name, rule in () if self._is_dear else self.view.sources.items():
            agent = self.view.model.variables[name].agent or ""
            if not isinstance(rule, Rule) or agent not in self.agents or not rule.repliers:
                continue
            scouts = self.view.sampling.populations[agent].scouts(self.scouts[self.agents[agent]])
            key, picked = f"near misses {rule.fingerprint} {scouts.fingerprint}", rule.among(scouts, self.made).axis
            if key not in self.made:
                lacking = [picked.size < replier.option_count for replier in rule.repliers]
                self.made[key] = [
                    one.shortfalls(scouts, self.made) if lacks else None
                    for one, lacks in zip(rule.repliers, lacking, strict=True)
                ]
            found += [
                (agent, one, *near)
                for one, near in zip(rule.repliers, self.made[key], strict=True)
                if near and near[0].size
            ]
        return found

    def _least(self, exprs: list[Expr], scores: Array) -> Array:
        """For each expression and scout, its least value over the options and the finite states."""
        if not exprs:
            return scores[:0]
        chunks = (one.tables_for(chunk) for one, chunk in self.chunks(scores))
        with np.errstate(all="ignore"):
            found = [[_highest(part.evaluate(one).map(np.negative), part.chunk) for one in exprs] for part in chunks]
        return np.nan_to_num(-np.hstack(found), nan=1e300)

    @cached_property
    def _conditions(self) -> list[Expr]:
        return self._moved(margins(self.view))

    def _moved(self, exprs: list[Expr]) -> list[Expr]:
        """Those that the scores can move."""
        moved = {*coordinates(self.view, self.scheme), *map(types_of, self.agents)}
        return [expr for expr in exprs if self.view.behind(expr.names) & moved]

    @property
    def _is_rough(self) -> bool:
        """Many points are no first look, whatever the draws: they may have to vouch for quadrature."""
        return self.view.sampling.draws < _ROUGH_DRAWS and (bool(self.agents) or self.scheme.points < _MANY_POINTS)

    @property
    def _is_dear(self) -> bool:
        variables = self.view.model.variables
        cut = [self.view.axes[name].size for name in self.view.sources if variables[name].cells]
        if len(cut) > 1 and math.prod(cut) > _DEAR_CELLS and not self.scheme.simulates:
            return True
        rules = (rule for rule in self.view.sources.values() if isinstance(rule, Rule))
        return bool(self.agents) and sum(replier.cells for rule in rules for replier in rule.repliers) > _DEAR_CELLS

    @property
    def _is_slow(self) -> bool:
        """Only an opponent's: his integrals decide no more than which option is best."""
        if self.ids is None or self.view.decision is None:
            return False
        cells = integration_cells(self.view, dataclasses.replace(self.scheme, points=1))[0]
        return cells * self.view.axes[self.view.decision].size > _SLOW_CELLS

    def _cuts(self) -> dict[int, Array]:
        variables, found = self.view.model.variables, {}
        for row, name in enumerate(coordinates(self.view, self.scheme)):
            found[row] = cuts_of(self.view.sources.get(name))
        for agent, rows in self.agents.items():
            population = self.view.sampling.populations[agent]
            for slot, first in population.dimensions.items():
                start, cuts = rows.start + first - population.span.start, cuts_of(variables[slot].law)
                if variables[slot].kind == "trait":
                    found |= dict.fromkeys(range(start, start + variables[slot].row.count), cuts)
        return {row: cuts for row, cuts in found.items() if cuts is not None}


def _highest(table: Tensor, chunk: Chunk) -> Array:
    """For each point, the greatest entry."""
    return table.reduce(np.max, *table.names - {POINT}).array(extra_axis(POINT, len(chunk.points)))


def _plain_pull(weight: Array, value: Array, mean: Array, rounding: Array) -> Array:
    gap = np.abs(value - mean)
    return gap * (gap > rounding) * weight


def _log_pull(gap: Array, tilt: float, rounding: Array) -> Array:
    """The log of how hard an outcome pulls on a certainty equivalent that it differs from by `gap`."""
    gap = np.where(np.abs(gap) > rounding, gap, 0)
    if not tilt:
        return np.log(np.abs(gap))
    return np.where(tilt * gap > 30, tilt * gap, np.log(np.abs(np.expm1(tilt * gap)))) - np.log(abs(tilt))
