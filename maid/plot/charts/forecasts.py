"""What she expects an opponent to do, against what he sees and against the depth of his reasoning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from maid.analysis.levels import Levels
from maid.analysis.plans import advice_text, amounts_forecast, settled
from maid.display import Row, Span, choice_text, occurs, spelled
from maid.errors import ModelError, unknown
from maid.formats.sheets.labels import families, family_and_member, given_text
from maid.model.diagram import Diagram
from maid.model.expr.tree import respelled
from maid.model.handles import name_of
from maid.plot.charts.amounts import spreads
from maid.plot.charts.shares import Shares, as_columns, as_rows, fits_below, grouped
from maid.plot.charts.sheet import ERRORS, MARKERS, Sheet, provenance
from maid.plot.charts.words import agent_label, all_whole, is_number, node_label, percent_text, require
from maid.plot.style import INK
from maid.solver import Solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from maid.network.solution import NetworkSolution

_MOST_ROWS, _MOST_COLUMNS, _FEWEST_ON_A_LINE = 14, 64, 6
_MOST_LINES = 12  # of observations under the columns
_MOST_MEMBERS = 64
_SHARE = {"percent": True, "grid": True}


def forecast(
    solution: Solution | NetworkSolution, decision: Any = None, *, ax: Axes | None = None, style: str = "colour"
) -> Figure:
    """Draw the probabilities of an opponent's options, against what he sees or at each site.

    Parameters
    ----------
    solution : Solution or NetworkSolution
        What `maid.solve` returned.
    decision : handle or str, optional
        An opponent's decision; by default the first. The name of a family, such as "raid" for `raid[1]`, `raid[2]`
        and so on, gives a bar for each member, under her best course.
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
    >>> figure = maid.plot.forecast(maid.solve(maid.load("taxi")), "second_hotel")
    """
    if not isinstance(solution, Solution):
        from maid.network.solution import NetworkSolution  # a single site need not wait for scipy.optimize

        require(solution, NetworkSolution, "a solution")
    elif (
        decision is not None
        and (family := name_of(decision)) in families(solution.forecasts).keys() - solution.forecasts
    ):
        return _family(Sheet(ax, style), solution, family)
    name, sheet = _chosen(decision, list(solution.forecasts)), Sheet(ax, style)
    diagram = solution.diagram if isinstance(solution, Solution) else solution.network.site
    if isinstance(solution, Solution) and (figures := amounts_forecast(solution, name)):
        cut = spreads(sheet, [(node_label(diagram, key) if key == name else key, x) for key, x in figures], "Amount")
        return sheet.finish("Under the best course.", cut, provenance(solution), legend_title=_title(diagram, name))
    rows = [row for row in solution.forecasts[name] if occurs(row)] or solution.forecasts[name]
    listed, title = _options_seen(solution, name, rows), _title(diagram, name)
    if len(rows) == 1 and "site" not in rows[0]:
        _one_row(sheet, rows[0], listed, title)
        given = f"Given {given_text(rows[0]['given'])}." if rows[0]["given"] else ""
        return sheet.finish(given, provenance(solution, "Error bars"))
    if isinstance(solution, Solution) and (along := _continuous(rows)):
        return _as_steps(sheet, solution, rows, listed, along, title)
    if isinstance(solution, Solution):
        givens, marked = _varying(diagram, rows), _at_her_best(solution, rows)
    else:
        rows = [one for row in rows for one in _with_idle(row)]
        sites = {solution.network.sites.headers[0]: [row["site"] for row in rows]}
        givens, marked = sites | ({} if len(set(*sites.values())) == len(rows) else _varying(diagram, rows)), []
    shares, (first, *others) = grouped([row["probabilities"] for row in rows], listed), givens.values()
    if not others and len(rows) >= _FEWEST_ON_A_LINE and all(map(is_number, first)):
        lone = _as_lines(sheet, shares, rows, first, marked)
        sheet.scale("x", next(iter(givens)), whole=all_whole(first))
        sheet.scale("y", f"{title}: probability of {lone}" if lone else "Probability", **_SHARE)
        return sheet.finish(provenance(solution, "Bands"), legend_title="" if lone else title)
    note = _as_bars(sheet, shares, givens, marked)
    return sheet.finish(note, provenance(solution), _largest_error(solution, rows), legend_title=title)


def _continuous(rows: list[Row]) -> str | None:
    """The continuous observation that the forecast changes with, if there is just one."""
    names = {name for row in rows for name, one in row["given"].items() if isinstance(one, Span) and _ends(one)}
    return names.pop() if len(names) == 1 else None


def _ends(span: Span) -> list[float]:
    return [end for end in (span["from"], span["to"]) if end is not None]


def _as_steps(sheet: Sheet, solution: Solution, rows: list[Row], listed: list[Any], along: str, title: str) -> Figure:
    """Against a continuous observation. The finite ones are held at one case, which fits her best choice."""
    cases: dict[str, list[Row]] = {}
    for row in [rows[i] for i in _at_her_best(solution, rows)] or rows:
        rest = {name: state for name, state in row["given"].items() if not isinstance(state, Span)}
        cases.setdefault(given_text(rest), []).append(row)
    case, shown = max(cases.items(), key=lambda entry: len(entry[1]))
    ends = [end for row in (shown if shown[1:] else rows) for end in _ends(row["given"][along])]
    margin = np.ptp(ends) / 8 or abs(ends[0]) / 2 or 1
    edges = [min(ends) - margin, *(row["given"][along]["from"] for row in shown[1:]), max(ends) + margin]
    shares = grouped([row["probabilities"] for row in shown], listed)
    count = len(shares.groups)
    for i, colour in zip([1] if count == 2 else range(count), sheet.colours(count), strict=False):
        line = sheet.ax.stairs(shares.table[:, i], edges, baseline=None, color=colour, linewidth=1.5)
        if count != 2:
            sheet.key(line, shares.names[i])
    sheet.ax.set_ylim(-0.025, 1.025)
    sheet.scale("x", node_label(solution.diagram, along))
    sheet.scale("y", f"{title}: probability of {shares.names[1]}" if count == 2 else "Probability", **_SHARE)
    notes = f"Given {case}." if case else "", provenance(solution), _largest_error(solution, shown)
    return sheet.finish(*notes, legend_title="" if count == 2 else title)


def _family(sheet: Sheet, solution: Solution, family: str) -> Figure:
    members = families(solution.forecasts)[family]
    if figures := [(n if k == n else f"{n}.{k}", x) for n in members for k, x in amounts_forecast(solution, n)]:
        cut = spreads(sheet, figures, node_label(solution.diagram, family))
        return sheet.finish("Under the best course.", cut, provenance(solution))
    shown = members[:_MOST_MEMBERS]
    rows = [overall(solution, name) for name in shown]
    seen = (_options_seen(solution, name, [{"probabilities": row}]) for name, row in zip(shown, rows, strict=True))
    shares = grouped(rows, list(dict.fromkeys(option for options in seen for option in options)))
    names = [family_and_member(name)[1] or name for name in shown]
    if len(names) > _MOST_ROWS and fits_below(names):
        as_columns(sheet, shares, {family: names}, [])
    else:
        as_rows(sheet, shares, names, [], pitch=27 if len(names) <= _MOST_ROWS else 16)
        sheet.label("y", family)
    cut = f"The first {len(shown)} of {len(members):,}; maid solve --json has all." if members[len(shown) :] else ""
    agents = dict.fromkeys(solution.diagram.nodes[name].agent or "" for name in members)
    who = f"{len(agents):,} opponents" if len(agents) > 1 else agent_label(solution.diagram, *agents)
    title = f"{node_label(solution.diagram, family)} ({who})"
    return sheet.finish("Under the best course.", cut, provenance(solution), legend_title=title)


def overall(solution: Solution, name: str) -> dict[Any, float]:
    return {choice_text(x) if isinstance(x, dict) else x: share for x, share in solution.game.shares(name)}


def _chosen(decision: Any, names: Sequence[str]) -> str:
    if not names:
        raise ModelError("no opponent makes a decision, so there is no forecast to draw")
    name = names[0] if decision is None else respelled(name_of(decision), names)
    if name not in names:
        raise unknown("opponent's decision", name, names)
    return name


def _title(diagram: Diagram, name: str) -> str:
    return f"{node_label(diagram, name)} ({agent_label(diagram, diagram.nodes[name].agent or '')})"


def _options_seen(solution: Solution | NetworkSolution, name: str, rows: list[Row]) -> list[Any]:
    """His options in the order listed. Of many, only those that some type picks."""
    seen = dict.fromkeys(x for row in rows for key in ("probabilities", "doing_nothing") for x in row.get(key, ()))
    if isinstance(solution, Solution) and not (variable := solution.game.model.variables[name]).is_portfolio:
        states = list(variable.states or ())
        return [state for state in states if state in seen or len(states) <= 5]
    return list(seen)


def _varying(diagram: Diagram, rows: list[Row]) -> dict[str, list[Any]]:
    """The observations that tell the rows apart, by label; by name where two labels are alike."""
    names = dict.fromkeys(name for row in rows for name in row["given"])
    columns = {name: [row["given"].get(name, "") for row in rows] for name in names}
    columns = {name: column for name, column in columns.items() if len(set(column)) > 1}
    labelled = {node_label(diagram, name): column for name, column in columns.items()}
    return (labelled if len(labelled) == len(columns) else columns) or {"case": list(range(1, len(rows) + 1))}


def _at_her_best(solution: Solution, rows: list[Row]) -> list[int]:
    """The rows that fit her best choice, unless all do."""
    taken = settled(solution)
    fitting = [i for i, row in enumerate(rows) if all(taken.get(key, x) == x for key, x in row["given"].items())]
    return fitting if len(fitting) < len(rows) else []


def _with_idle(row: Row) -> list[Row]:
    if "doing_nothing" not in row:
        return [row]
    return [row, row | {"site": f"{row['site']}, doing nothing", "probabilities": row["doing_nothing"]}]


def _largest_error(solution: Solution | NetworkSolution, rows: list[Row]) -> str:
    error = max(max(row["standard_errors"].values(), default=0) for row in rows)
    return f"Standard errors up to {100 * error:#.2g} points." if solution.method == "sampled" and error > 1e-9 else ""


def _one_row(sheet: Sheet, row: Row, listed: list[Any], title: str) -> None:
    if all(map(is_number, listed)) and len(listed) > 3:
        shares, errors = ([row[key].get(x, 0) for x in listed] for key in ("probabilities", "standard_errors"))
        width = max(0.8 * np.diff(sorted(listed)).min(), np.ptp(listed) / 200)
        sheet.ax.bar(listed, shares, width, yerr=ERRORS * np.array(errors), color=sheet.main, error_kw={"lw": 1})
        sheet.scale("x", title, whole=all_whole(listed))
        sheet.scale("y", "Probability", **_SHARE)
        return
    named_bars(sheet, {x: (row["probabilities"].get(x, 0), row["standard_errors"].get(x, 0)) for x in listed}, title)


def named_bars(sheet: Sheet, shares: dict[Any, tuple[float, float]], title: str) -> None:
    """A bar for each name's probability and its error. Of many, the rare ones share the last bar."""
    rare = sorted(shares, key=lambda name: -shares[name][0])[_MOST_ROWS - 1 :] if len(shares) > _MOST_ROWS else []
    bars = [(spelled(name), *figures) for name, figures in shares.items() if name not in rare]
    bars += [(f"{len(rare)} others", sum(shares[name][0] for name in rare), 0.0)] * bool(rare)
    sheet.rows([name for name, _, _ in bars])
    for row, (_, share, error) in enumerate(bars):
        sheet.ax.barh(row, share, 0.68, xerr=ERRORS * error or None, color=sheet.main, error_kw={"lw": 1})
        sheet.write(percent_text(share), (share + ERRORS * error, row), (4, 0), ha="left")
    sheet.ax.set_xlim(0, 1.15 * max(share + ERRORS * error for _, share, error in bars))
    sheet.label("y", title)
    sheet.scale("x", "Probability", **_SHARE)


def _as_lines(sheet: Sheet, shares: Shares, rows: list[Row], xs: list[Any], marked: list[int]) -> str:
    """Of two options the first is implied, and the second's name is returned."""
    order, count = np.argsort(xs), len(shares.groups)
    shown, across = [1] if count == 2 else range(count), np.array(xs)[order]
    for i, colour, marker in zip(shown, sheet.colours(count), MARKERS, strict=False):
        group, values = shares.groups[i], shares.table[order, i]
        # The sum of the options' errors bounds that of their range.
        errors = [sum(rows[row]["standard_errors"].get(x, 0) for x in group) for row in order]
        sheet.band(across, values, errors, colour)
        size = 5 if len(xs) <= 20 else 3 if len(xs) <= 60 else 0
        (line,) = sheet.ax.plot(across, values, marker=marker, markersize=size, color=colour, linewidth=1.5)
        if count != 2:
            sheet.key(line, shares.names[i])
    for row in marked:
        line = sheet.ax.axvline(xs[row], color=INK, linewidth=0.9, linestyle=(0, (4, 3)), zorder=1)
        sheet.key(line, f"Best choice: {spelled(xs[row])}")
    top = min(1, max(sheet.ax.get_ylim()[1], 1e-3))
    sheet.ax.set_ylim(-0.025 * top, 1.025 * top)
    return shares.names[1] if count == 2 else ""


def _as_bars(sheet: Sheet, shares: Shares, givens: dict[str, list[Any]], marked: list[int]) -> str:
    count = len(shares.table)
    if count <= _MOST_ROWS:
        return _as_named_rows(sheet, shares, givens, marked)
    upright = len(givens) <= _MOST_LINES and all(fits_below(set(values)) for values in givens.values())
    most = _MOST_COLUMNS if upright else _MOST_ROWS
    order = np.argsort(-(shares.table @ np.arange(len(shares.groups))).round(9), kind="stable").tolist()
    note = "Sorted by the forecast."
    if count > most:
        kept = set(marked[: most // 4])
        kept |= {order[int(at)] for at in np.linspace(0, count - 1, most - len(kept))}
        order = [row for row in order if row in kept]
        note = f"{len(order)} of {count:,} cases, sorted by the forecast; maid solve --json has all."
    part = Shares(shares.groups, shares.names, shares.table[order], shares.ordered)
    columns = {name: [values[row] for row in order] for name, values in givens.items()}
    marked = [at for at, row in enumerate(order) if row in marked]
    if not upright:
        return f"{note} {_as_named_rows(sheet, part, columns, marked)}"
    as_columns(sheet, part, columns, marked)
    return note + " Dots are zeros." * any(0 in values for values in columns.values())


def _as_named_rows(sheet: Sheet, shares: Shares, givens: dict[str, list[Any]], marked: list[int]) -> str:
    cases = [dict(zip(givens, values, strict=True)) for values in zip(*givens.values(), strict=True)]
    as_rows(sheet, shares, [choice_text(one) if len(one) > 1 else spelled(*one.values()) for one in cases], marked)
    sheet.label("y", next(iter(givens)) if len(givens) == 1 else "")
    return "Bold: at the best choice." if marked else ""


def levels(result: Levels, decision: Any = None, *, ax: Axes | None = None, style: str = "colour") -> Figure:
    """Draw the forecast of an opponent's decision at each level of reasoning, beside the supported agent's choice.

    Parameters
    ----------
    result : Levels
        What `maid.levels` returned.
    decision : handle or str, optional
        An opponent's decision; by default the first.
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
    >>> figure = maid.plot.levels(maid.levels(maid.load("taxi")))
    """
    require(result, Levels, "the result of levels")
    last, sheet = result.solutions[-1], Sheet(ax, style)
    name = _chosen(decision, list(last.forecasts))
    names = [f"{k}: {advice_text(one)}" for k, one in enumerate(result.solutions, start=1)]
    if amounts_forecast(last, name):
        figures = [amounts_forecast(one, name)[0][1] for one in result.solutions]
        spreads(sheet, list(zip(names, figures, strict=True)), "Amount")
    else:
        rows = [overall(one, name) for one in result.solutions]
        as_rows(sheet, grouped(rows, _options_seen(last, name, [{"probabilities": row} for row in rows])), names, [])
    sheet.label("y", f"Level and choice of {agent_label(last.diagram, last.agent)}")
    verdict = f"Repeats every {result.period} levels from level {result.start}."
    verdict = {None: "Neither settles nor cycles.", 1: f"Settles from level {result.start}."}.get(
        result.period, verdict
    )
    return sheet.finish(verdict, provenance(last), legend_title=_title(last.diagram, name))
