"""Forecasts that have a row for each history, because all that went before tells of the opponent's type."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

from maid import outlook
from maid.display import Row
from maid.errors import TooLarge
from maid.model.compile.domain import Amounts
from maid.model.compile.variables import Model
from maid.solver.arrays.axes import BATCHES
from maid.solver.arrays.tensor import LARGEST_ARRAY, constant
from maid.solver.integrate.answer_size import axes_read
from maid.solver.integrate.schemes import samples_types
from maid.solver.questions.forecasts import Forecast, forecast_view
from maid.solver.questions.listing import rows_of_forecast
from maid.solver.structure.view import Context

_MOST_READ_ROWS, _MOST_READ_HISTORIES = 2**12, 2**4
_BYTES_PER_ROW = 3000  # as dictionaries, and again as JSON
_SHORTER = "use fewer periods, or let him observe or recall less"


class Histories(NamedTuple):
    """A forecast has at least so many `rows`: `each` of them for one row of his own rule. Its table has `cells`."""

    rows: int = 1
    each: int = 1
    cells: int = 1

    @property
    def readable(self) -> bool:
        return self.rows <= _MOST_READ_ROWS or self.each <= _MOST_READ_HISTORIES

    @property
    def listable(self) -> bool:
        return self.cells <= LARGEST_ARRAY


def histories_of(context: Context, name: str) -> Histories:
    """The size of a forecast, from the graph alone."""
    if isinstance(context.model.variables[name].domain, Amounts) or not context.model.owner(name).uncertain:
        return Histories()
    view, rule = forecast_view(context, name)
    if rule is None or not view.joint:
        return Histories()
    sizes = {axis.name: axis.size for axis in axes_read(view) if axis.name != name}
    rows, each = math.prod(sizes.values()), math.prod(sizes[one] for one in sizes.keys() - rule.given)
    return Histories(rows, each, rows * view.axes[name].size * (BATCHES if samples_types(view) else 1))


def rows_over_all_types(context: Context, name: str) -> list[Row]:
    """The share of his types who pick each option, given just what his choice turns on: Algorithm 1's own table."""
    blind = dataclasses.replace(context, rules={}, evidence={})
    return rows_of_forecast(blind, name, Forecast(context.rules[name], constant(1)), every_row=True)


def require_listable(model: Model, sizes: Mapping[str, Histories]) -> None:
    """Before any of these forecasts is listed: refuses if one cannot be, and warns if they take much memory."""
    if not sizes:
        return
    name = max(sizes, key=lambda one: sizes[one].cells)
    problem = f'the forecast of "{name}" has a row for each of {sizes[name].rows:,} histories'
    if not sizes[name].listable:
        raise TooLarge(
            f"{problem}, which is too many to list. The text of `maid solve` shows it without them, and --csv writes "
            f"her options. In Python, `to_csv(DECISION)` gives any one table that fits. To list them all, {_SHORTER}",
            model.place(name),
        )
    rows = sum(one.rows for one in sizes.values())
    outlook.expect_memory(
        rows * _BYTES_PER_ROW, "listing", f"its rows: {problem}", f"Ask for the text alone; or {_SHORTER}"
    )
