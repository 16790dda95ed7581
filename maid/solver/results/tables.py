"""A solution as JSON data and as CSV rows."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from maid.display import Row, spelled
from maid.errors import unknown
from maid.model.document import FORMAT_VERSION
from maid.solver.questions.histories import require_listable, rows_over_all_types
from maid.solver.results.fields import SolutionFields


def long_forecasts(solution: SolutionFields) -> list[str]:
    """The decisions whose forecasts have a row for each long history. Nothing is listed to tell."""
    return [name for name, size in solution._histories.items() if not size.readable]


def readable_forecasts(solution: SolutionFields) -> tuple[dict[str, list[Row]], dict[str, list[Row]]]:
    """The forecasts that a page can show; and for those with a row for each long history, the shares of all types."""
    long = long_forecasts(solution)
    whole = {name: solution._rows(name) for name in solution._theirs if name not in long}
    return whole, {name: rows_over_all_types(solution.game._context, name) for name in long}


def common_json(solution: Any) -> dict[str, Any]:
    """The JSON keys that the solutions of a site and of a network share."""

    def keyed_by_text(row: Row) -> Row:
        if "mean" in row:
            return row
        return row | {key: {spelled(k): v for k, v in row[key].items()} for key in ("probabilities", "standard_errors")}

    forecasts = solution.forecasts  # first, since they may be refused
    return {
        "maid": FORMAT_VERSION,
        **{key: getattr(solution, key) for key in ("agent", "draws", "seed", "level", "order", "best", "unit")},
        **solution.figures(),
        **{key: getattr(solution, key) for key in ("method", "separated", "optimal", "notes")},
        "options": [{"choice": option.choice, **option.figures()} for option in solution.options],
        "policies": solution.policies,
        "forecasts": {name: list(map(keyed_by_text, rows)) for name, rows in forecasts.items()},
        **{key: getattr(solution, key, {}) for key in ("mixed", "coverage")},
    }


def spread(name: str, choice: Any) -> dict[str, Any]:
    return {f"{name}.{part}": value for part, value in choice.items()} if isinstance(choice, dict) else {name: choice}


def can_be_drawn(solution: SolutionFields) -> Callable[[Row], bool]:
    """A test for a row of a policy or forecast: whether her lottery, if she has one, can give what it has seen."""
    draws = [spread(name, row["choice"]) for name, odds in solution.mixed.items() for row in odds]

    @functools.cache
    def sights(names: tuple[str, ...]) -> set[tuple[Any, ...]]:
        return {tuple(map(draw.get, names)) for draw in draws}

    def test(row: Row) -> bool:
        names = tuple(name for name in row["given"] if name in draws[0])
        return tuple(map(row["given"].get, names)) in sights(names)

    return test if draws else lambda _: True


def amount_figures(decision: str, row: Row) -> list[tuple[str, Row]]:
    """The forecast of a continuous decision, as a name and flat figures for each numeric component."""
    if not isinstance(row["mean"], dict):
        row = {key: {decision: row[key]} for key in ("mean", "standard_errors", "sd", "quantiles")}
    figures = {"mean": "mean", "standard_error": "standard_errors", "sd": "sd"}
    return [
        (name, {key: row[held][name] for key, held in figures.items()} | row["quantiles"][name]) for name in row["mean"]
    ]


def csv_rows(solution: SolutionFields, table: str | None) -> list[list[Any]]:
    if solution.mixed and table in (None, *solution.mixed):
        ((name, odds),) = solution.mixed.items()
        rows = [spread(name, row["choice"]) | {"probability": row["probability"]} for row in odds]
    elif table is None or (solution.options and table == next(iter(solution.best))):
        first = next(iter(solution.best), "")
        rows = [spread(first, option.choice) | option.figures() for option in solution.options] or [solution.figures()]
    elif table in solution._informed:
        rows = [
            row["given"] | spread(table, row["choice"]) | {"possible": row["possible"]} for row in solution._rows(table)
        ]
    elif table in solution._theirs:
        require_listable(solution.game.model, {table: solution._histories[table]})
        rows = _flat_forecast(table, solution._rows(table))
    else:
        raise unknown("decision", table, solution.game.model.decisions)
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _flat_forecast(decision: str, rows: list[Row]) -> list[Row]:
    if "mean" in rows[0]:
        return [rows[0]["given"] | {"amount": name} | figures for name, figures in amount_figures(decision, rows[0])]
    return [
        row["given"] | {decision: option, "probability": share, "standard_error": row["standard_errors"][option]}
        for row in rows
        for option, share in row["probabilities"].items()
    ]
