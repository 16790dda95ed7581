"""Policies and forecasts as rows, in the user's own names."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from maid.display import Row, occurs, spelled
from maid.errors import TooLarge
from maid.model.compile.domain import Portfolios
from maid.model.compile.variables import Model
from maid.model.expr.operations import Array
from maid.solver.arrays.tensor import Axes, Axis, Tensor, apply, joined
from maid.solver.integrate.merged_types import estimate_merging
from maid.solver.integrate.schemes import Mode, samples_types
from maid.solver.questions.forecasts import Forecast, forecast_of
from maid.solver.questions.onward import note_reached, reached_onward
from maid.solver.questions.spans import RAREST_CELL, boxes, nearest_met
from maid.solver.structure.view import Context, her_view, observed_axis
from maid.workers import Workers

_MOST_PADDED_ROWS = 1024  # beyond this, an observation that does not matter would only hide those that do
_DIGITS_COMPARED = 12  # of the probabilities in neighbouring cells


def _labels(model: Model, axis: Axis) -> list[Row]:
    """What each position on an axis stands for. Of a portfolio, only the components that tell them apart are named."""
    variable = model.variables[axis.name]
    if not isinstance(variable.domain, Portfolios):
        return [{variable.user_name: variable.label(state)} for state in axis.members]
    kept = axis.classes >= 0
    telling = {
        model.variables[f"{axis.name}.{part}"].user_name: (variable.domain.components[part], column)
        for part, column in variable.domain.picks.items()
        if np.array_equal(column[axis.members][axis.classes[kept]], column[kept]) and np.ptp(column[kept]) > 0
    }
    columns = (map(states.__getitem__, column[axis.members].tolist()) for states, column in telling.values())
    rows = zip(*columns, strict=True) if telling else [()] * axis.size
    return [dict(zip(telling, row, strict=True)) for row in rows]


def _row_axes(context: Context, name: str, table: Tensor) -> Axes:
    """The observations that matter, and those of the decision's own that don't, while the table stays short."""
    axes = list(table.without(name))
    for seen in context.model.variables[name].observes:
        axis = observed_axis(context, seen)
        short = math.prod(one.size for one in axes) * axis.size <= _MOST_PADDED_ROWS
        if seen not in table.names and not context.model.variables[seen].is_portfolio and short:
            axes.append(axis)
    information = context.model.variables[name].information
    return tuple(
        sorted(axes, key=lambda a: information.index(a.name) if a.name in information else context.model.rank[a.name])
    )


def _given(parts: Sequence[Row]) -> Row | None:
    """A row's observations; None where a portfolio and one of its components, seen apart, contradict each other."""
    given: Row = {}
    for part in parts:
        given |= part
    repeats = len(given) < sum(map(len, parts))
    return None if repeats and not all(part.items() <= given.items() for part in parts) else given


def _rows(model: Model, axes: Axes, table: Array, standing: list[Row]) -> Iterator[tuple[Row, int]]:
    """Each row's observations, and its place in `table`. Neighbouring cells with equal entries there make one row."""
    variables = [model.variables[axis.name] for axis in axes]
    labels, along = [_labels(model, axis) for axis in axes], [i for i, one in enumerate(variables) if one.cells]
    if not along:
        givens = map(_given, itertools.product(*labels))
        yield from ((given, place) for place, given in enumerate(givens) if given is not None)
        return
    met = np.reshape(list(map(occurs, standing)), [axis.size for axis in axes])
    places = np.ravel_multi_index(nearest_met(met, along), met.shape)
    entries = np.where(met.reshape(-1, 1), table.reshape(met.size, -1).round(_DIGITS_COMPARED), -1)
    for box in boxes(np.unique(entries, axis=0, return_inverse=True)[1].ravel()[places], along):
        parts = [
            {one.user_name: one.cells.span(first, last)} if one.cells else own[first]
            for one, own, (first, last) in zip(variables, labels, box, strict=True)
        ]
        if (given := _given(parts)) is not None:
            yield given, int(places[tuple(first for first, _ in box)])


def _standing(context: Context, axes: Axes, met: Array | None = None) -> list[Row]:
    """For each row: `possible` is false if it is proved that it cannot occur, and `met` if no draw led to it."""
    met, proved = _reached(context, axes) if met is None else (met, False)
    possible = met
    if not proved and not met.all():
        # With every option open to the sampled opponents, what is still never reached owes nothing to their types.
        exact = {name: rule for name, rule in context.rules.items() if rule.method != "sampled" or not rule.by_type}
        reached, proved = _reached(dataclasses.replace(context, rules=exact), axes)
        possible = met | reached if proved else np.ones(met.shape, dtype=bool)
    pairs = zip(possible.ravel().tolist(), met.ravel().tolist(), strict=True)
    return [{"possible": can} if seen or not can else {"possible": True, "met": False} for can, seen in pairs]


def _reached(context: Context, axes: Axes) -> tuple[Array, bool]:
    """Whether each row has any probability; and whether that is sure, as it is where no sample can have missed one."""
    names = [axis.name for axis in axes]
    cut = any(context.model.variables[name].cells for name in names)
    weight, sure = None if cut else reached_onward(context, names), True
    if weight is None:
        try:
            view = her_view(context, query=names, neutral=True)
            found = estimate_merging(view, Workers())
        except TooLarge:
            return np.ones([axis.size for axis in axes], dtype=bool), True
        # Binned variables are cut exactly, so their points miss nothing.
        hit_or_miss = set(found.witness.in_mode(view, Mode.SAMPLED)) - {one.variable for one in found.witness.bins}
        sure = not found.sampled or not (hit_or_miss or view.varies_by_batch or samples_types(view))
        weight = found.weight.reduce(np.sum, *found.weight.names - set(names))
    if sure and not cut:
        note_reached(context, names, weight)
    for axis in axes:
        # Add up the states that the row's axis merges.
        (fine,) = joined([[axis], [weight.axis(axis.name)] if axis.name in weight.names else []])
        if fine != axis:
            others = weight.without(axis.name)
            summed = np.zeros((axis.size, *(other.size for other in others)))
            np.add.at(summed, axis.classes[fine.members], weight.array(fine, *others))
            weight = Tensor.on(summed, axis, *others)
    return weight.array(*axes) > RAREST_CELL * weight.data.max() * cut, sure and not cut


def _free_of_her(context: Context) -> Context:
    """A row counts if it can occur under some choices of hers."""
    hers = set(context.model.players[context.model.supported].decisions)
    return dataclasses.replace(context, rules={key: rule for key, rule in context.rules.items() if key not in hers})


def policy_rows(context: Context, name: str) -> list[Row]:
    choices, variable = context.rules[name].overall, context.model.variables[name]
    axes = _row_axes(context, name, choices)
    picks = choices.array(*axes).ravel().tolist()
    labels = {pick: variable.label(pick) for pick in set(picks)}
    standing = _standing(_free_of_her(context), axes)
    rows = _rows(context.model, axes, np.array(picks), standing)
    return [{"given": given, "choice": labels[picks[at]], **standing[at]} for given, at in rows]


def forecast_rows(context: Context, name: str) -> list[Row]:
    return rows_of_forecast(context, name, forecast_of(context, name))


def rows_of_forecast(context: Context, name: str, forecast: Forecast, *, every_row: bool = False) -> list[Row]:
    """With `every_row`, the forecast does not say which rows can occur, and that is left to the context."""
    variable = context.model.variables[name]
    shares, errors, possible = forecast.summary()
    shares = apply(lambda p, _: p, shares, possible)
    own, axes = shares.axis(name), _row_axes(context, name, shares)
    options = [spelled(variable.label(i)) if variable.is_portfolio else variable.label(i) for i in own.members]
    share, error = (table.array(*axes, own).reshape(-1, own.size) for table in (shares, errors))
    met = possible.array(*axes)
    if any(context.model.variables[axis.name].cells for axis in axes):
        # The outer cells may lie beyond all that can be seen.
        met = met & _reached(_free_of_her(context), axes)[0]
    standing = _standing(context, axes, None if every_row else met)
    # The options that are ever picked, row after row, as plain lists: reading arrays cell by cell is slow.
    cells = np.nonzero(share)
    starts, picked = (
        np.searchsorted(cells[0], np.arange(len(share) + 1)).tolist(),
        [options[i] for i in cells[1].tolist()],
    )

    def entries(figures: list[float], at: int) -> dict[Any, float]:
        return dict(zip(picked[starts[at] : starts[at + 1]], figures[starts[at] : starts[at + 1]], strict=True))

    chances, spreads = np.minimum(1.0, share[cells]).astype(float).tolist(), error[cells].astype(float).tolist()
    return [
        {
            "given": given,
            "probabilities": entries(chances, at),
            "standard_errors": entries(spreads, at),
            **standing[at],
        }
        for given, at in _rows(context.model, axes, share, standing)
    ]
