"""How her choice and its worth move with the parameters."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from maid.analysis.sensitivity.courses import amounts_in, same_course
from maid.analysis.sensitivity.sweep import Sweep, SweepMap, lone_amounts
from maid.analysis.sensitivity.tornado import Tornado
from maid.arguments import require_whole
from maid.display import choice_text
from maid.formats.sheets.labels import with_unit
from maid.model.compile.cells import plain_number
from maid.plot.charts.amounts import paths, shaded, solved_points
from maid.plot.charts.sheet import ERRORS, MARKERS, SMALL, Sheet, ink_on, provenance
from maid.plot.charts.words import figure_text, require, widest
from maid.plot.style import INK, LINE, PAPER, blend

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_CURVES, _MOST_CURVES, _MOST_REGIONS = 4, 8, 16


def sweep(result: Sweep | SweepMap, *, ax: Axes | None = None, style: str = "colour") -> Figure:
    """Draw the leading options against one parameter, with the switch points; or a map of the best choice over two.

    Parameters
    ----------
    result : Sweep or SweepMap
        What `maid.sweep` or `maid.sweep_map` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import maid
    >>> figure = maid.plot.sweep(maid.sweep(maid.load("wildcatter"), "test_cost", [0, 10, 20]))
    """
    require(result, Sweep | SweepMap, "the result of a sweep")
    sheet = Sheet(ax, style)
    if isinstance(result, SweepMap):
        return _map(sheet, result)
    sheet.ax.margins(y=0.12)
    chosen = [amounts_in(point.best) for point in result.points]
    if amounts := {name: [one[name] for one in chosen] for name in chosen[0] if all(name in one for one in chosen)}:
        note = paths(sheet, result, amounts)
    else:
        note = _curves(sheet, result) if len(result.curves) > 1 else _courses(sheet, result)
        sheet.scale("y", with_unit(f"Certainty equivalent for {result.agent}", result.unit), grid=True)
    sheet.scale("x", result.parameter)
    strips = "Upright strips: where a switch may lie." if _switches(sheet, result) else ""
    close = sum(not point.separated for point in result.points)
    doubt = f"At {close} of {len(result.points)} values the best is too close to call." if close else ""
    return sheet.finish(
        note, provenance(result, "" if amounts else "Bands"), strips, doubt, legend_title=_decided(result)
    )


def _decided(result: Sweep) -> str:
    """The decisions whose options the legend lists. One of her choices, or all of a network's, make up a curve."""
    best = result.points[0].best
    opening = [name for name in best if any(curve.choice == best[name] for curve in result.curves)]
    return opening[0] if opening and len(result.curves) > 1 else ", ".join(best)


def _curves(sheet: Sheet, result: Sweep) -> str:
    tops = [point.certainty_equivalent for point in result.points]
    winners = sum(any(map(operator.eq, curve.certainty_equivalents, tops)) for curve in result.curves)
    shown = result.curves[: min(_MOST_CURVES, max(_FEWEST_CURVES, winners))]
    for curve, colour, marker in zip(shown, sheet.colours(len(shown)), MARKERS, strict=False):
        values = np.array(curve.certainty_equivalents, dtype=float)
        sheet.band(result.values, values, curve.errors, colour)
        look: dict[str, Any] = {"marker": marker, "markersize": 4, "markevery": 1 + len(values) // 30, "linewidth": 1.5}
        sheet.key(sheet.ax.plot(result.values, values, color=colour, **look)[0], choice_text(curve.choice))
    if winners > len(shown) or any(None in curve.certainty_equivalents for curve in shown):
        sheet.key(
            sheet.ax.plot(result.values, tops, color=blend(LINE, PAPER, 0.25), linewidth=5, zorder=1.5)[0],
            "The best of all",
        )
    hidden = len(shown) < len(result.curves)
    return f"The {len(shown)} of {len(result.curves):,} options that come nearest to best." if hidden else ""


def _courses(sheet: Sheet, result: Sweep) -> str:
    """With no opening choice there is one curve, whose points show the policy that is best there."""
    values, labels = np.array([one.certainty_equivalent for one in result.points]), [p.label for p in result.points]
    sheet.band(result.values, values, [point.error for point in result.points], LINE)
    sheet.ax.plot(result.values, values, color=LINE, linewidth=1)
    names = list(dict.fromkeys(labels))
    for name, colour, marker in zip(names, sheet.colours(len(names)), MARKERS, strict=False):
        at = np.array(labels) == name
        sheet.key(sheet.ax.plot(np.array(result.values)[at], values[at], marker, color=colour)[0], name)
    return f"The first {len(MARKERS)} of {len(names)} policies are marked." if len(names) > len(MARKERS) else ""


def _switches(sheet: Sheet, result: Sweep) -> bool:
    """Marks the switches, and says whether any is uncertain enough to be shaded. Their labels take two lines."""
    across, taken, shaded = sheet.room / 1.1 / np.ptp(result.values), [-np.inf, -np.inf], False
    for i, switch in enumerate(result.switches):
        line = sheet.ax.axvline(switch.at, color=LINE, linewidth=0.9, linestyle=(0, (4, 3)), zorder=1)
        if not i:
            sheet.key(line, "The best choice switches")
        low, high = switch.between
        reach = ERRORS * (switch.error or 0)
        if (high - low + reach) * across > 2:
            ends = min(low, switch.at - reach), max(high, switch.at + reach)
            sheet.ax.axvspan(*np.clip(ends, result.values[0], result.values[-1]), color=LINE, alpha=0.08, linewidth=0)
            shaded = True
        if switch.error is None or switch.at == low + (high - low) / 2:  # only the bracket is known
            text = f"{plain_number(low, high):,.12g}".replace("-", "\N{MINUS SIGN}")
        else:
            text = figure_text(switch.at, switch.error)
        half = widest([text], SMALL) / 2 + 2
        for level in [level for level, end in enumerate(taken) if switch.at * across - half > end][:1]:
            place = {"xycoords": sheet.ax.get_xaxis_transform(), "bbox": {"color": PAPER, "pad": 1.5}}
            sheet.write(text, (switch.at, 1), (0, -5 - 12 * level), **place)
            taken[level] = switch.at * across + half
    return shaded


def _regions(sheet: Sheet, result: SweepMap) -> str:
    regions, (xs, ys) = np.array(result.regions), result.values
    colours = [blend(colour, PAPER, 0.7) for colour in sheet.colours(len(result.labels))]
    look: dict[str, Any] = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(colours) - 0.5}
    solved_points(sheet, result, c=regions.T, **look)
    # Between points that disagree nothing is known, and a plan may not even be feasible.
    corners = np.array([regions[:-1, :-1], regions[1:, :-1], regions[:-1, 1:], regions[1:, 1:]])
    agreed = np.ma.masked_where(np.ptp(corners, axis=0) > 0, corners[0])
    sheet.ax.pcolormesh(xs, ys, agreed.T, shading="flat", alpha=0.55, linewidth=0, **look)
    sizes = np.bincount(regions.ravel())
    named = sorted(np.argsort(-sizes, kind="stable")[:_MOST_REGIONS].tolist())
    for letter, region in zip("ABCDEFGHIJKLMNOP", named, strict=False):
        cells = np.argwhere(regions == region)
        i, j = cells[np.argmin(((cells - cells.mean(axis=0)) ** 2).sum(axis=1))]
        ground = {"color": colours[region], "boxstyle": "circle,pad=0.25"}
        sheet.write(letter, (xs[i], ys[j]), size=11, weight="bold", color=ink_on(colours[region]), bbox=ground)
        sheet.key(Patch(facecolor=colours[region]), f"{letter}: {result.labels[region]}")
    cut = f" The {len(named)} largest of {len(sizes)} regions are named." if len(named) < len(sizes) else ""
    return f"Dots are solves, and the ground is shaded between those that agree.{cut}"


def _map(sheet: Sheet, result: SweepMap) -> Figure:
    note = shaded(sheet, result, amounts) if (amounts := lone_amounts(result)) else _regions(sheet, result)
    close = [list(point.parameters.values()) for row in result.points for point in row if not point.separated]
    if close:
        sheet.key(sheet.ax.plot(*np.transpose(close), "x", color=INK, markersize=4)[0], "Too close to call")
    sheet.height *= 1.15
    sheet.scale("x", result.parameters[0])
    sheet.scale("y", result.parameters[1])
    title = f"Best choice for {result.agent}: {', '.join(result.points[0][0].best)}"
    return sheet.finish(note, provenance(result), legend_title=title.removesuffix(": "))


def tornado(result: Tornado, *, ax: Axes | None = None, top: int = 12, style: str = "colour") -> Figure:
    """Draw a bar for each parameter's effect on the certainty equivalent, with the parameter's value at each end.

    Parameters
    ----------
    result : Tornado
        What `maid.tornado` returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    top : int, default 12
        How many of the longest bars to draw.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import maid
    >>> figure = maid.plot.tornado(maid.tornado(maid.load("wildcatter")))
    """
    require(result, Tornado, "the result of tornado")
    require_whole("top", top, 1, 1000)
    sheet, bars = Sheet(ax, style), result.bars[:top]
    sheet.rows([bar.parameter for bar in bars] or ["no parameter moved"], pitch=25)
    colours, switched, texts, reach = sheet.colours(2), False, [], [0.0]
    for row, bar in enumerate(bars):
        # Ends on the same side share the row's height, so that neither hides the other.
        shared = bar.low.change * bar.high.change > 0
        for end, colour, side in zip((bar.low, bar.high), colours, (-1, 1), strict=True):
            y, error = row + 0.19 * side * shared, ERRORS * end.error
            outward = np.sign(end.change) or -np.sign(bar.low.change + bar.high.change) or side
            sheet.ax.barh(y, end.change, 0.36 if shared else 0.66, xerr=error or None, color=colour, error_kw={"lw": 1})
            changes = not same_course(end.best, result.best)
            texts.append(figure_text(end.value) + " ◆" * changes)
            reach += [end.change - error, end.change + error]
            look = {"ha": "left" if outward > 0 else "right", "size": SMALL - shared}
            sheet.write(texts[-1], (end.change + outward * error, y), (4 * outward, 0), **look)
            switched |= changes
    labels = min(0.3, (widest(texts, SMALL) + 8) / sheet.room)
    pad = (np.ptp(reach) or 1) * labels / (1 - 2 * labels)
    sheet.ax.set_xlim(min(reach) - pad, max(reach) + pad)
    sheet.ax.axvline(0, color=LINE, linewidth=0.8)
    base = figure_text(result.certainty_equivalent, result.error)
    sheet.scale("x", with_unit(f"Change in the certainty equivalent, from {base}", result.unit), grid=True)
    for colour, name in zip(colours, ("Lowered", "Raised"), strict=True):
        sheet.key(Patch(facecolor=colour), name)
    if switched:
        sheet.key(Line2D([], [], marker="D", markersize=4.5, color=INK, linestyle=""), "The best choice changes")
    cut = (
        f"The top {len(bars)} of {len(result.bars)} parameters; maid tornado --csv lists all."
        if len(bars) < len(result.bars)
        else ""
    )
    return sheet.finish("Labels give the parameter's value.", cut, provenance(result, "Error bars"))
