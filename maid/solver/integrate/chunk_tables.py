"""Turns a view into numbers for one chunk of types and points: a probability table or a value for each variable."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maid.errors import ModelError, located
from maid.model.compile.variables import Branch, Categorical, Parametric, Process
from maid.model.distributions.quantiles import remembered
from maid.model.expr.operations import OPERATIONS, Array, positions
from maid.model.expr.tree import ZERO, Expr
from maid.solver.arrays.axes import (
    BATCH,
    NODES,
    TYPE,
    conduct_of,
    extra_axis,
    feasible_axis,
    type_axis,
    types_of,
    whole_axis,
)
from maid.solver.arrays.elimination import Factor
from maid.solver.arrays.tensor import Axis, Tensor, apply, constant, contract, joined
from maid.solver.integrate.bins import Bins
from maid.solver.integrate.closed_forms import KNOT, TILT, Closed, utility_of
from maid.solver.integrate.evaluator import Cell, Evaluator, Fault, Memo, is_static
from maid.solver.integrate.points import Points
from maid.solver.integrate.random_rows import around_forecast, table_rows
from maid.solver.integrate.schemes import Mode, Scheme, quadrature_nodes
from maid.solver.integrate.strata import Stepped, steps_of
from maid.solver.integrate.sums import Sum
from maid.solver.structure.relevance import passed_through
from maid.solver.structure.rules import Rule, as_probabilities
from maid.solver.structure.view import AnyOption, AroundRule

_STATES_FOR_MERGING = 8  # a smaller table costs less than comparing its rows
_MOST_STACKED = 2**22  # cells of the factors that all types share, which are kept for the whole solve
_OFFSET_GRAIN = 1e-3  # a few units in the offset's last digit, under the tolerance of `best_option`


@dataclass(frozen=True)
class Chunk:
    """Some of the viewer's types and some of the points, in one batch or (with None) in all alike."""

    ids: Array | None = None
    batch: int | None = None
    points: range = range(0)
    atoms: Mapping[str, int] = field(default_factory=dict)  # how many each Dirichlet process needs, if not all
    ready: Mapping[Any, Piece] = field(default_factory=dict)  # cut from the tables of a longer run of types
    scores: Array | None = None  # for scouts: those of the sampled variables, in place of the points' own
    lenient: bool = False  # whether impossible numbers are passed over
    mixed: bool = False  # whether the types are of several batches, and each meets the forecasts of his own
    merging: bool = False  # whether rows that give a law the same parameters may share one table


@dataclass
class Piece:
    """What one variable or term adds. A `static` piece is the same in every chunk."""

    factors: list[Factor] = field(default_factory=list)
    terms: list[Tensor] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    value: Tensor = constant(0)
    static: bool = True
    offset: float = 0.0  # a constant taken out of its term
    grain: float = 0.0  # a payoff whose own rounding errors are as large as those that the offset has left in the term

    def add_term(self, term: Tensor) -> None:
        """A constant that all of a term shares, such as her wealth, is kept apart: it would swamp the differences."""
        if not any(axis.name.startswith(".") for axis in term.axes):
            self.offset = float(np.clip(0, term.data.min(), term.data.max()))
            self.grain = _OFFSET_GRAIN * abs(self.offset) * bool(term.axes)
        self.terms.append(term.map(lambda x: x - self.offset) if self.offset else term)

    @property
    def tensors(self) -> list[Tensor]:
        return [self.value, *(factor.table for factor in self.factors), *self.terms, *(f.cells for f in self.faults)]

    def cut(self, at: slice) -> Piece:
        """The piece for some of its types."""

        def part(tensor: Tensor) -> Tensor:
            # The type axis may move, and what is computed from this tensor would inherit a scattered layout.
            cut = tensor.part(TYPE, at, type_axis(at.stop - at.start))
            return cut.map(np.ascontiguousarray) if cut.axes else cut

        return Piece([Factor(part(one.table), one.heads) for one in self.factors], value=part(self.value), static=False)


class ChunkTables(Evaluator):
    """A view's probability tables and payoff terms for one chunk, as `pieces` that are ready for elimination.

    `only` names a few variables whose tables are wanted alone, so that several chunks can share them.
    """

    def __init__(
        self,
        closed: Closed,
        scheme: Scheme,
        chunk: Chunk,
        memo: Memo,
        only: Collection[str] | None = None,
    ) -> None:
        super().__init__(closed.view, memo)
        self.closed, self.scheme, self.chunk = closed, scheme, chunk
        self.pieces: list[Piece] = []
        self.built: dict[str, Piece] = {}
        self.tilt: Tensor | None = None
        self.points = Points(self.view, scheme, chunk.batch or 0, chunk.points, chunk.scores)
        self._merged: list[Axis] = []  # the axes on which rows were merged, as they were before
        self._conducts: dict[str, Tensor] = {}
        listed = chunk.ids is not None and self.view.sampling.populations[self.view.viewer.agent].exact
        self.on_grid = scheme.simulates or listed
        if chunk.ids is not None:
            axis = self.points.numbers.axes[0] if scheme.simulates else type_axis(len(chunk.ids))
            self.ids[self.view.viewer.agent] = Tensor(chunk.ids, (axis,))
        with np.errstate(all="ignore"):
            self._build(only)

    def _build(self, only: Collection[str] | None) -> None:
        view = self.view
        for agent in view.joint:
            self._piece(None, functools.partial(self._add_types, agent))
        for name in view.keep - view.sources.keys():
            self.on_own_axis(name)
        for name in view.evaluated:
            if only is None or name in only:
                self.built[name] = self._piece(name, functools.partial(self._add_variable, name))
                self.values[name] = self.built[name].value
            elif name in view.sources and (name in view.pinned or self.scheme.mode(view, name) is Mode.SUMMED):
                self.on_own_axis(name)
        if only is not None:
            return
        if view.tilt != ZERO:
            # Dividing by a tiny tilt gives the linear limit, where a type is neutral.
            self.tilt = self.values[TILT.name] = self.evaluate(view.tilt).map(lambda t: np.where(t == 0, 1e-150, t))
        if self.closed.knots is not None:
            self.values[KNOT.name], shares = self.closed.knots
            self.pieces.append(Piece([Factor.of(shares, KNOT.name)]))
        for name, law in self.closed.checks.items():
            self._piece(("check", name), functools.partial(self._add_check, name, law))
        self.sums = [one for one in self.closed.sums if one.own.isdisjoint(self.scheme.sampled)]
        for one in self.sums:
            self._piece(one, functools.partial(self._add_sum, one))
        done = self._add_products(*self.closed.products) if self.closed.products else ()
        for number in (number for number in range(len(view.terms)) if number not in done):
            self._piece(("term", number), functools.partial(self._add_term, number))
        for table in view.continuations:
            self.pieces.append(Piece())
            self.pieces[-1].add_term(table)
        for scale, table in view.means:
            self._piece(None, functools.partial(self._add_mean, scale, table))

    def _piece(self, key: object, fill: Callable[[Piece], None]) -> Piece:
        piece = self.memo.static.get(key) or self.chunk.ready.get(key)
        if piece is None:
            piece = Piece(static=key is not None)
            self.faults = piece.faults
            fill(piece)
            piece.static &= all(map(is_static, piece.tensors))
            if piece.static:
                self.memo.static[key] = piece
        self.pieces.append(piece)
        return piece

    def _add_check(self, name: str, law: Parametric, piece: Piece) -> None:
        self.over_branches(name, law, lambda branch, args: constant(0))
        piece.static = all(is_static(self.evaluate(expr)) for expr in law.exprs)

    def _add_sum(self, one: Sum, piece: Piece) -> None:
        own = {name: self.built[name] for name in one.own}
        table = one.probabilities({name: built.factors[0].table for name, built in own.items()})
        piece.factors.append(Factor.of(table, one.axis.name))
        piece.static = all(built.static for built in own.values())

    def _add_term(self, number: int, piece: Piece) -> None:
        piece.add_term(self.finite(self.view.terms[number], self.closed.blame[number]))
        piece.static = self.tilt is None or is_static(self.tilt)

    def _add_products(self, numbers: Collection[int], pairs: list[tuple[Expr, Expr]]) -> Collection[int]:
        """Adds the sum of some terms, and says which. If it is not finite, they are left to say why one by one."""
        axis = extra_axis(".product", len(pairs))

        def stacked(side: int) -> Tensor:
            parts = [self.evaluate(pair[side]) for pair in pairs]
            axes = joined(part.axes for part in parts)
            if axis.size * math.prod(one.size for one in axes) > _MOST_STACKED:
                return constant(np.nan)
            return Tensor.on(np.stack([part.array(*axes) for part in parts]), axis, *axes)

        shared = self.once(axis.name, functools.partial(stacked, 1))
        if not shared.axes or not np.isfinite((found := contract([stacked(0), shared], [axis.name])).data.sum()):
            return ()
        self.pieces.append(Piece(terms=[found], static=False))
        return numbers

    def _add_mean(self, scale: Expr, table: Tensor, piece: Piece) -> None:
        factor = self.finite(scale, utility_of(self.view, scale))
        piece.terms.append(apply(np.multiply, factor, self.in_batch(table)))

    def in_batch(self, table: Tensor) -> Tensor:
        if not self.chunk.mixed or BATCH not in table.names:
            return table.take(BATCH, self.chunk.batch or 0)
        agent = self.view.viewer.agent
        size = self.view.sampling.populations[agent].size
        return table.read({BATCH: self.ids[agent].map(lambda ids: ids // size)})

    def _add_types(self, agent: str, piece: Piece) -> None:
        """Another opponent's type, and which of his behaviours it follows, as hidden variables."""
        population = self.view.sampling.populations[agent]
        first = (self.chunk.batch or 0) * population.size

        def hidden(name: str, weights: Array) -> Tensor:
            axis = extra_axis(name, len(weights))
            if self.scheme.simulates:
                return _pick(Tensor(weights, (axis,)), name, self.points.uniforms[name])
            piece.factors.append(Factor.of(Tensor(weights, (axis,)), name))
            return Tensor(axis.members, (axis,))

        weights = population.weights
        if population.aim is not None and self.scheme.simulates:
            weights = population.importance(first + np.arange(population.size))  # a run has no weight of its own
        index = self.points.numbers if weights is None else hidden(types_of(agent), weights)
        self.ids[agent] = index.map(lambda i: first + i % population.size)
        if population.aim is not None and weights is None:
            self.points.weights = apply(np.multiply, self.points.weights, self.ids[agent].map(population.importance))
        shares = np.array([conduct.weight for conduct in self.model.players[agent].conducts])
        if len(shares) > 1:
            self._conducts[agent] = hidden(conduct_of(agent), shares)

    def _add_variable(self, name: str, piece: Piece) -> None:
        variable, source = self.model.variables[name], self.view.sources.get(name)
        chooser = self.view.sources.get(variable.node) if variable.bounds and source is variable.law else None
        if isinstance(chooser, Rule) and chooser.amount:
            piece.value = self._amount(name, chooser)
        elif source is None and variable.law is None:
            assert variable.value is not None
            with located(self.model.place(name)):
                piece.value = self.evaluate(variable.value)
        elif source is None:
            u = self.uniforms(variable.agent or "", name, self.evaluate(variable.row.index))
            assert isinstance(variable.law, Parametric | Categorical)
            piece.value = self._draw(name, variable.law, u, piece)
        elif isinstance(source, Process):
            self._add_process(name, source, piece)
        else:
            mode = self.scheme.mode(self.view, name)
            bins = next((one for one in self.scheme.bins if name in (one.variable, *one.formulas)), None)
            if bins is not None:
                (self._add_cells if name == bins.variable else self._add_bin)(name, bins, piece)
            elif mode is Mode.SUMMED:
                piece.factors.append(Factor.of(self._probabilities(name, piece), name))
                piece.value = self.values[name]
            elif mode is Mode.STEPS:
                self._add_steps(name, piece)
            elif mode is Mode.SAMPLED:
                piece.value = self._draw(name, source, self.points.uniforms[name], piece)
            else:
                assert isinstance(source, Parametric)
                u = constant(0.5)
                if mode is Mode.QUADRATURE:
                    nodes, weights = quadrature_nodes(source, self.scheme.order)
                    u = Tensor(nodes, (extra_axis(f"{NODES} of {name}", len(nodes)),))
                    piece.factors.append(Factor.of(Tensor(weights, u.axes), u.axes[0].name))
                piece.value = self._quantile(name, source, u)

    def _add_cells(self, name: str, bins: Bins, piece: Piece) -> None:
        """A binned variable: the probability of each cell, and each point's value within it."""
        law, cells = self.view.sources[name], _cells(bins)
        assert isinstance(law, Parametric)

        def below(cuts: Array, outside: float) -> Tensor:
            edges = Tensor(np.nan_to_num(cuts, posinf=0, neginf=0), (cells,))
            shares = self.over_branches(name, law, lambda branch, args: apply(branch.family.cdf, edges, *args))
            return apply(np.where, Tensor(np.isinf(cuts), (cells,)), constant(outside), shares)

        low, high = below(np.r_[-np.inf, bins.cuts], 0), below(np.r_[bins.cuts, np.inf], 1)
        piece.factors.append(Factor.of(apply(lambda a, b: np.maximum(b - a, 0), low, high), cells.name))
        u = apply(lambda a, b, v: np.clip(a + (b - a) * v, 1e-300, 1 - 1e-16), low, high, self.points.uniforms[name])
        piece.value = self._quantile(name, law, u)

    def _add_steps(self, name: str, piece: Piece) -> None:
        """A variable that matters only through tests: the probability of each range between them, and its median."""
        law = self.view.sources[name]
        assert isinstance(law, Parametric)
        edges, steps = (extra_axis(f".steps of {name}", steps_of(law) + more) for more in (1, 0))

        def share_below(branch: Branch, args: list[Tensor]) -> Tensor:
            assert isinstance(branch.family, Stepped)
            return apply(branch.family.share_below, Tensor(edges.members, (edges,)), *args)

        below = self.over_branches(name, law, share_below)
        low, high = (below.take(steps.name, steps.members + more, steps) for more in (0, 1))
        piece.factors.append(Factor.of(apply(np.subtract, high, low), steps.name))
        piece.value = self._quantile(name, law, apply(lambda a, b: np.clip((a + b) / 2, 1e-300, 1 - 1e-16), low, high))

    def _add_bin(self, name: str, bins: Bins, piece: Piece) -> None:
        """An observed formula of a binned variable, which has one state in each cell."""
        value = self.model.variables[name].value
        assert value is not None
        states = self._state_numbers(name, self._apart(bins.variable, Tensor(bins.insides, (_cells(bins),)), value)[0])
        piece.factors.append(Factor.of(as_probabilities(states, self.on_own_axis(name)), name))
        piece.value = self.values[name]

    def _quantile(self, name: str, law: Parametric, u: Tensor) -> Tensor:
        def compute(branch: Branch, args: list[Tensor]) -> Tensor:
            recurring = not is_static(u) and all(map(is_static, args))
            quantile = branch.family.sample if recurring else branch.family.quantile
            again = self.scheme.simulates and branch.family.searched  # a sweep checks the same runs at every point
            value = apply(functools.partial(remembered, quantile) if again else quantile, u, *args)
            self.searches += value.data.size * (branch.family.searched and (branch.family.counts or not recurring))
            return value

        return self.over_branches(name, law, compute)

    def _draw(self, name: str, source: object, u: Tensor, piece: Piece) -> Tensor:
        if isinstance(source, Parametric):
            return self._quantile(name, source, u)
        if isinstance(source, Categorical) and name not in self.view.sources:
            self.on_own_axis(name, whole_axis(self.model, name))
            table = table_rows(self, name, source)
        else:
            table = self._probabilities(name, piece).take(BATCH, self.chunk.batch or 0)
        codes = self.model.variables[name].codes[table.axis(name).members]
        return _pick(table, name, u).map(codes.__getitem__)

    def _add_process(self, name: str, law: Process, piece: Piece) -> None:
        agent = self.view.viewer.agent
        population, ids = self.view.sampling.populations[agent], self.ids[agent]
        weights = population.atom_weights(name, ids.data, law.concentration)[: self.chunk.atoms.get(name)]
        axis = extra_axis(f".atoms of {name}", len(weights))
        table = Tensor.on(weights, axis, *ids.axes)
        places = Tensor.on(population.atom_places(name, ids.data, law.concentration, len(weights)), axis, *ids.axes)
        if self.scheme.mode(self.view, name) is Mode.SAMPLED:
            places = places.read({axis.name: _pick(table, axis.name, self.points.uniforms[name])})
            piece.value = self._quantile(name, law.base, places)
            return
        value = self._quantile(name, law.base, places)
        if name not in self.view.pinned:
            piece.factors.append(Factor.of(table, axis.name))
            piece.value = value
            return
        own = self.on_own_axis(name)
        hits = as_probabilities(self._state_numbers(name, value), own)
        piece.factors.append(Factor.of(contract([table, hits], [axis.name]), name))
        piece.value = self.values[name]

    def _state_numbers(self, name: str, value: Tensor) -> Tensor:
        return value.map(functools.partial(positions, codes=self.model.variables[name].codes))

    def _probabilities(self, name: str, piece: Piece) -> Tensor:
        """A finite variable's table, over its own axis and its parents'."""
        source, axis = self.view.sources[name], self.on_own_axis(name)
        if isinstance(source, Parametric):
            own, merging = self.values[name], self.chunk.merging and axis.size >= _STATES_FOR_MERGING

            def masses(branch: Branch, args: list[Tensor]) -> Tensor:
                return apply(branch.family.mass, own, *(map(self._with_rows_merged, args) if merging else args))

            return self.over_branches(name, source, masses)
        if isinstance(source, Categorical):
            # Rows are checked and drawn whole, even where evidence keeps one state.
            self.on_own_axis(name, whole_axis(self.model, name))
            table = table_rows(self, name, source)
            return as_probabilities(table, self.on_own_axis(name))
        if isinstance(source, AnyOption):
            self.on_own_axis(name, feasible_axis(self.model, name))
            allowed = apply(lambda ok, _: ok + 0.0, self.feasible(name), self.values[name])
            return as_probabilities(apply(np.divide, allowed, allowed.reduce(np.sum, name)), self.on_own_axis(name))
        if isinstance(source, AroundRule):
            return as_probabilities(
                self._at_parents(around_forecast(self, name, source, self.in_batch), source.centre), axis
            )
        assert isinstance(source, Rule)
        return self._ruled(name, source, axis, piece)

    def _with_rows_merged(self, parameter: Tensor) -> Tensor:
        """A chance that falls with her effort is often 0 from some point on, and one row will do for all those."""
        for axis in () if is_static(parameter) else parameter.axes:
            if axis.name in self.view.keep and axis.name != self.view.decision:
                rows = parameter.array(axis, *parameter.without(axis.name)).reshape(axis.size, -1)
                labels = np.r_[0, np.cumsum((rows[1:] != rows[:-1]).any(axis=1))]
                if labels[-1] < axis.size - 1:
                    self._merged.append(axis)
                    parameter = parameter.merged(axis, labels)
        return parameter

    def unmerged(self, result: Tensor) -> Tensor:
        """A result on the axes that it would have had with no rows merged."""
        if not self._merged:
            return result
        axes = joined([result.axes, [axis for axis in self._merged if axis.name in result.names]])
        return Tensor(result.array(*axes), axes)

    def across(self, options: Axis, expr: Expr) -> tuple[Tensor, Evaluator]:
        """An expression for each of a decision's options, whatever was drawn or left out; and its evaluator."""
        return self._apart(
            options.name, Tensor(self.model.variables[options.name].codes[options.members], (options,)), expr
        )

    def _apart(self, name: str, value: Tensor, expr: Expr) -> tuple[Tensor, Evaluator]:
        """An expression, where one variable has another value than it has in this chunk."""
        apart = copy.copy(self)
        apart.memo, apart.values, apart._reused = Memo(()), self.values | {name: value}, {}
        for needed in passed_through(self.model, expr.names):
            apart._add_variable(needed, piece := Piece())
            apart.values[needed] = piece.value
        return apart.evaluate(expr), apart

    def feasible(self, name: str) -> Tensor:
        """Which options meet the constraints on what the owner knows. Where none does, all pass, as a fault."""
        variable = self.model.variables[name]
        if variable.domain.condition is None:
            return Tensor(np.array(True))
        test = variable.domain.condition
        met, apart = self.across(feasible_axis(self.model, name), test)
        met = met.map(lambda x: np.abs(x) > 0)
        stuck = met.reduce(np.any, name).map(np.logical_not)

        def explain(cell: Cell) -> ModelError:
            problem = f"no feasible option{apart.describe([test], cell, name)}. Relax a constraint, or add an option"
            return ModelError(problem, self.model.place(name, "constraints"))

        if stuck.data.any():
            self.faults.append(Fault(stuck, explain))
        return apply(np.logical_or, met, stuck)

    def _at_parents(self, table: Tensor, rule: Rule) -> Tensor:
        """In a simulation a rule's observations have been drawn, so its table is read at them."""
        if not self.scheme.simulates:
            return table
        table = table.take(BATCH, self.chunk.batch or 0)
        return table.read({name: self._state_numbers(name, self.values[name]) for name in rule.given & table.names})

    def _amount(self, name: str, rule: Rule) -> Tensor:
        """That of each type, and not that of the option which stands for his choice."""
        assert rule.amount is not None
        owner = self.model.owner(self.model.variables[name].node).name
        population = self.view.sampling.populations[owner]
        if owner not in self.ids:
            return self._at_parents(rule.amount(name, population, np.arange(1)).take(TYPE, 0), rule)
        ids = self.ids[owner]
        distinct, back = np.unique(ids.data, return_inverse=True)
        return self._at_parents(rule.amount(name, population, distinct).take(TYPE, back, ids.axes[0]), rule)

    def _ruled(self, name: str, rule: Rule, axis: Axis, piece: Piece) -> Tensor:
        viewer, owner = self.view.viewer, self.model.variables[name].agent or ""
        if owner not in self.ids or not rule.by_type:
            return self._at_parents(as_probabilities(rule.overall, axis), rule)
        piece.static = False
        ids = self.ids[owner]
        distinct, back = np.unique(ids.data, return_inverse=True)
        tables = []
        for policy in [rule.by_type[viewer.conduct]] if owner == viewer.agent else rule.by_type:
            choices = policy(distinct).take(TYPE, back, ids.axes[0])
            tables.append(as_probabilities(self._at_parents(choices, rule), axis))
        return tables[0] if len(tables) == 1 else apply(OPERATIONS["select"], self._conducts[owner], *tables)


def _cells(bins: Bins) -> Axis:
    return extra_axis(f".cells of {bins.variable}", len(bins.cuts) + 1)


def _pick(table: Tensor, name: str, u: Tensor) -> Tensor:
    """The position along `name` at which each uniform falls."""
    (dimension,) = table.dimensions([name])
    edges = np.cumsum(table.data, axis=dimension)
    edges /= np.take(edges, [-1], axis=dimension)
    size = edges.shape[dimension]
    if size <= 4:
        return apply(np.less_equal, Tensor(edges, table.axes), u).reduce(np.sum, name)
    # Rows are laid end to end, each shifted by its number, so that one search serves them all.
    edges = np.moveaxis(edges, dimension, -1)
    rows = Tensor(np.arange(edges.size // size).reshape(edges.shape[:-1]), table.without(name))
    line = (edges + rows.data[..., None]).ravel()
    return apply(
        lambda row, v: np.minimum(np.searchsorted(line, row + v, side="right") - row * size, size - 1), rows, u
    )
