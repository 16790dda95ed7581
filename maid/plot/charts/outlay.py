"""The two small charts of a report: spending against the result, and an opponent's choices under two courses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from maid.plot.charts.shares import as_rows, grouped
from maid.plot.charts.sheet import Sheet
from maid.plot.charts.words import all_whole
from maid.plot.style import MUTED, PAPER, blend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DOTS = 1500


def frontier(spent: Sequence[float], results: Sequence[float]) -> list[int]:
    """The plans that no plan beats for as little, from the cheapest.

    >>> frontier([5, 0, 3, 3, 9], [8, 0, 4, -1, 7])
    [1, 2, 0]
    """
    order = np.lexsort((-np.array(results), np.array(spent)))
    values = np.array(results)[order]
    return list(order[np.r_[True, values[1:] > np.maximum.accumulate(values)[:-1]]].tolist())


def spending(
    spent: Sequence[float],
    results: Sequence[float],
    *,
    titles: tuple[str, str],
    limit: float | None,
    whole: bool,
    ax: Axes | None = None,
) -> Figure:
    """A dot for each plan. The first is the one advised. `whole` says that no plan is missing."""
    sheet, xs, ys, best = Sheet(ax, "colour"), np.array(spent), np.array(results), frontier(spent, results)
    sheet.height *= 0.92
    others = np.setdiff1d(np.arange(len(xs)), best)[:_MOST_DOTS]
    advised = sheet.ax.plot(xs[0], ys[0], "D", color=sheet.accent, markersize=8.5, mec=PAPER, zorder=4)[0]
    sheet.key(advised, "Advised")
    steps = sheet.ax.step(xs[best], ys[best], "o-", where="post", color=sheet.main, markersize=4, lw=1.3, zorder=3)
    sheet.key(steps[0], "Best for the outlay" if whole else "Best found")
    if others.size:
        pale, size = blend(sheet.main, PAPER, 0.4), 3 if others.size > 50 else 4.5
        sheet.key(sheet.ax.plot(xs[others], ys[others], "o", color=pale, markersize=size, mew=0)[0], "Others")
    if limit is not None:
        sheet.key(sheet.ax.axvline(limit, color=MUTED, linewidth=1, linestyle=(0, (4, 3))), "Limit")
    sheet.ax.margins(0.04, 0.08)
    sheet.scale("y", titles[1], grid=True)
    sheet.scale("x", titles[0], whole=all_whole(xs) and np.ptp(xs) < 20)
    return sheet.finish()


def contrast(courses: Mapping[str, Mapping[Any, float]], *, title: str, ax: Axes | None = None) -> Figure:
    """A bar for each course of hers, divided among his options."""
    sheet, rows = Sheet(ax, "colour"), list(courses.values())
    as_rows(sheet, grouped(rows, list(dict.fromkeys(option for row in rows for option in row))), list(courses), [0])
    return sheet.finish(legend_title=title)
