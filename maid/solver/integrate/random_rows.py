"""Rows of probabilities: checked where they are expressions, and drawn for each type where they are Dirichlet."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable

import numpy as np

from maid.errors import ModelError
from maid.model.compile.laws import invalid_row, valid_rows
from maid.model.compile.variables import Categorical, RowIndex
from maid.model.distributions.families import BETA
from maid.model.distributions.quantiles import gamma_log
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import TYPE, extra_axis, whole_axis
from maid.solver.arrays.tensor import Tensor, apply, constant
from maid.solver.integrate.evaluator import Cell, Evaluator, Fault, is_static
from maid.solver.structure.rules import as_probabilities
from maid.solver.structure.view import AroundRule


def table_rows(evaluator: Evaluator, name: str, law: Categorical) -> Tensor:
    """The probabilities of a variable that runs over its whole axis."""
    population = evaluator.view.sampling.populations.get(evaluator.view.viewer.agent)
    if law.drawn is not None and law.table is not None and population and name not in population.dimensions:
        return _from_gammas(evaluator, name, law)
    drawn = constant(0) if law.drawn is None else evaluator.evaluate(law.drawn)
    weights = apply(lambda w, *_: w, evaluator.evaluate(law.weights), evaluator.values[name], drawn)
    if law.scaled:
        return _in_proportion(evaluator, name, law, weights)
    if law.table is None:
        weights = _checked(evaluator, name, law, weights, drawn)
    if law.drawn is None:
        return weights
    return apply(np.where, drawn, _stick_breaking(evaluator, name, weights, law.row), weights)


def _checked(evaluator: Evaluator, name: str, law: Categorical, found: Tensor, drawn: Tensor) -> Tensor:
    others = found.without(name)
    valid = Tensor(np.asarray(valid_rows(found.data, drawn.array(*others) != 0, *found.dimensions([name]))), others)

    def explain(cell: Cell) -> ModelError:
        row, is_drawn = found.read(cell).data.tolist(), bool(drawn.read(cell).data)
        return ModelError(
            invalid_row(row, evaluator.describe(law.exprs, cell, name), drawn=is_drawn), evaluator.place(name)
        )

    if not valid.data.all():
        evaluator.faults.append(Fault(valid.map(np.logical_not), explain))
    weights = apply(lambda ok, w: np.where(ok, np.maximum(w, 0), 1), valid, found)
    return apply(lambda w, flag, total: w / np.where(flag, 1, total), weights, drawn, weights.reduce(np.sum, name))


def _in_proportion(evaluator: Evaluator, name: str, law: Categorical, weights: Tensor) -> Tensor:
    valid = Tensor(
        np.asarray(valid_rows(weights.data, np.array(True), *weights.dimensions([name]))), weights.without(name)
    )

    def explain(cell: Cell) -> ModelError:
        problem = f"the belief{evaluator.describe(law.exprs, cell, name)} has an impossible law, or no feasible option"
        return ModelError(
            f"{problem}. Keep each component's probabilities in [0, 1], with a sum of 1", evaluator.place(name)
        )

    if not valid.data.all():
        evaluator.faults.append(Fault(valid.map(np.logical_not), explain))
    weights = apply(lambda ok, w: np.where(ok, np.maximum(w, 0), 1), valid, weights)
    return apply(np.divide, weights, weights.reduce(np.sum, name))


def _from_gammas(evaluator: Evaluator, name: str, law: Categorical) -> Tensor:
    """A large constant table, for which gamma variates are the quickest way."""
    assert law.table is not None and law.drawn_rows is not None
    agent = evaluator.view.viewer.agent
    ids, row = evaluator.ids[agent], evaluator.evaluate(law.row.index).map(lambda x: x.astype(np.intp))
    every_row = law.drawn_rows.all()
    alphas = law.table if every_row else law.table[law.drawn_rows]
    table = evaluator.view.sampling.populations[agent].dirichlets(name, ids.data, alphas)
    if not every_row:
        drawn, table = table, np.repeat(law.table[None], len(ids.data), axis=0)
        table[:, law.drawn_rows] = drawn
    own = whole_axis(evaluator.model, name)
    if not is_static(row):
        rows = extra_axis(".row", len(law.table))
        return Tensor.on(table, *ids.axes, rows, own).read({rows.name: row})
    # Taking the axes in storage order often turns the gather into a reshape.
    axes = sorted(row.axes, key=lambda axis: -np.ptp(row.data, axis=row.axes.index(axis)).max() / axis.size)
    at = row.array(*axes)
    in_order = np.array_equal(at.ravel(), np.arange(len(law.table)))
    return Tensor.on(table.reshape(-1, *at.shape, own.size) if in_order else table[:, at], *ids.axes, *axes, own)


def _stick_breaking(evaluator: Evaluator, name: str, alphas: Tensor, row: RowIndex) -> Tensor:
    """Dirichlet rows through inverse CDFs, so that they gain from Sobol points."""
    own, (dimension,) = alphas.axis(name), alphas.dimensions([name])
    first = evaluator.evaluate(row.index).map(lambda index: index * (own.size - 1))
    tails = alphas.map(lambda a: np.flip(np.cumsum(np.flip(a, dimension), dimension), dimension))
    quantile = BETA.sample if is_static(alphas) else BETA.quantile

    def passed_on(u: Array, alpha: Array, tail: Array) -> Array:
        return quantile(u, tail, np.where(alpha + tail > 0, alpha, 1))

    left, shares = constant(1), []
    for state in range(own.size - 1):
        u = evaluator.uniforms(evaluator.view.viewer.agent, name, first.map(functools.partial(np.add, state)))
        kept = apply(passed_on, u, alphas.take(name, state), tails.take(name, state + 1))
        shares.append(apply(lambda rest, fraction: rest * (1 - fraction), left, kept))
        left = apply(np.multiply, left, kept)
    return Tensor.on(np.stack([share.array(*left.axes) for share in (*shares, left)]), own, *left.axes)


def around_forecast(
    evaluator: Evaluator, name: str, source: AroundRule, in_batch: Callable[[Tensor], Tensor]
) -> Tensor:
    """Each type's Dirichlet rows around her forecast in his batch, over the options that it gives weight to."""
    agent, rule = evaluator.view.viewer.agent, source.centre
    population, ids = evaluator.view.sampling.populations[agent], evaluator.ids[agent]
    centre = in_batch(evaluator.once(f".centre of {name}", lambda: as_probabilities(rule.overall, rule.axis)))
    axes, concentration = (*centre.without(name, TYPE), rule.axis), evaluator.evaluate(source.concentration)
    if not concentration.axes:
        alphas, starts = centre.array(*ids.axes, *axes), np.zeros(1, dtype=int)
        if TYPE in centre.names:
            starts = np.flatnonzero(np.diff(ids.data // population.size, prepend=-1))
        runs = zip(np.split(ids.data, starts[1:]), alphas[starts] * concentration.data, strict=True)
        drawn = [population.dirichlets(name, *run) for run in runs]
        return Tensor.on(np.concatenate(drawn) if drawn[1:] else drawn[0], *ids.axes, *axes)
    if evaluator.in_earnest(concentration.map(lambda k: ~(k > 0))).data.any():
        raise ModelError("the concentration is not above 0 for some type. Keep it positive", evaluator.place(name))
    concentration = concentration.map(lambda k: np.where(k > 0, k, 1))
    rows = np.arange(math.prod(axis.size for axis in axes)).reshape([axis.size for axis in axes])
    u, boost = (evaluator.uniforms(agent, name, Tensor.on(rows + shift, *axes)) for shift in (0, rows.size))
    # Gamma(a) is Gamma(a + 1) times U ** (1 / a); in logs no row underflows.
    logs = apply(
        lambda v, w, a: gamma_log(v, a + 1) + np.log(w) / a, u, boost, apply(np.multiply, centre, concentration)
    )
    gammas = apply(lambda x, top: np.exp(x - top), logs, logs.reduce(np.max, name))
    return apply(np.divide, gammas, gammas.reduce(np.sum, name))
