"""What a solution shows of itself."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from maid.display import Grid, Heading, Page, Row, Span, absence, accuracy, choice_text, number, occurs, spelled
from maid.formats.sheets.labels import (
    APART,
    alike,
    by_choice,
    families,
    likeness,
    members_text,
    names_text,
    not_zero_text,
    seen_by_any,
)
from maid.solver.caveats import AmountNote
from maid.solver.questions.broad_rules import broad_rules
from maid.solver.results.fields import SolutionFields
from maid.solver.results.figures import figures_grid
from maid.solver.results.tables import amount_figures, can_be_drawn, readable_forecasts

_OPTIONS_SHOWN, _ROWS_SHOWN, _ODDS_SHOWN = 5, 16, 30
_COLUMNS_SHOWN, _LONGEST_CELL = 8, 160
_TABLES_SHOWN, _FAMILY_ROWS_SHOWN = 6, 100  # for one family


def order_text(order: Sequence[Sequence[str]]) -> str:
    """A long run of stages with members of the same families shows only its ends."""
    stages = []
    for _, group in itertools.groupby(order, lambda stage: list(families(stage))):
        run = list(map(names_text, group))
        stages += [*run[:2], "...", run[-1]] if len(run) > _TABLES_SHOWN else run
    return " -> ".join(stages) or "no decisions"


def summary(solution: SolutionFields) -> Page:
    diagram = solution.diagram
    page: Page = [Heading(diagram.title or "Solution"), *diagram.description.strip().splitlines()]
    page += [Heading("Solving order (each after those that it relies on)"), order_text(solution.order)]
    page.append(Heading(f"Best for {solution.agent}"))
    page += [*_choices(solution.best), *_lottery(solution)]
    informed = solution._informed
    if solution.options:
        shown = solution.options[: _OPTIONS_SHOWN if len(solution.options) > 2 * _OPTIONS_SHOWN else None]
        page.append(
            Heading(
                f"The best {len(shown)} of {len(solution.options)} options"
                if len(shown) < len(solution.options)
                else "Options"
            )
        )
        names = [choice_text(option.choice) for option in shown]
        page.append(figures_grid(next(iter(solution.best)), names, shown, solution.unit))
    else:
        course = "following the policies below" if informed else "as it stands"
        course = "with this lottery" if solution.mixed else course
        page += [Heading("Worth")] * bool(solution.mixed)
        page.append(figures_grid("", [course], [solution], solution.unit))
    page += _policies(solution, [name for name in informed if name not in solution.best])
    whole, shortened = readable_forecasts(solution)
    page += [*_forecasts(solution, whole), *_without_histories(solution, shortened)]
    return [*page, Heading("Accuracy"), _accuracy(solution), *solution.notes]


def _forecasts(solution: SolutionFields, forecasts: dict[str, list[Row]]) -> Page:
    finite = {name: rows for name, rows in forecasts.items() if "mean" not in rows[0]}
    page = _tables(solution, "Forecast of", finite, "probabilities", _shares)
    for names in families([name for name in forecasts if name not in finite]).values():
        first_rows = {name: forecasts[name][0] for name in names}
        page += [Heading(f"Forecast of {names_text(names)}, at her best choice"), *_amounts(first_rows)]
    return page


def _without_histories(solution: SolutionFields, tables: dict[str, list[Row]]) -> Page:
    if not tables:
        return []
    sizes = {name: solution._histories[name] for name in tables}
    longest = max(sizes, key=lambda name: sizes[name].rows)
    whole = "--json has them all" if all(one.listable for one in sizes.values()) else "that is too many to list"
    return [
        *_tables(solution, "Share of all types at", tables, "probabilities", _shares),
        f"Left out of the tables for {names_text(list(sizes))}: what the earlier play tells of the opponent's type. "
        f"Her policies and her worth do use it. With it, the forecast of {longest} has {sizes[longest].rows:,} rows; "
        f"{whole}.",
    ]


def _policies(solution: SolutionFields, names: list[str]) -> Page:
    """Rows are listed only for the policies that are short enough to be shown by rows."""
    broad = {name: found for name in names if (found := broad_rules(solution.game._context, name, _ROWS_SHOWN))}
    listed = {name: solution._rows(name) for name in names if name not in broad}
    page = _tables(solution, "Policy for", listed, "choice", lambda row: [choice_text(row["choice"])])
    for name, (rules, covered, rows) in broad.items():
        share = "all" if covered == rows else f"{covered:,} of"
        page.append(Heading(f"Policy for {name} (rules for {share} {rows:,} rows; {_source(solution)} has each row)"))
        cells = [[spelled(rule["given"]) or "always", choice_text(rule["choice"])] for rule in rules]
        page.append(Grid(["if", "choice"], cells) if cells else "No few observations settle the choice.")
    return page


def _accuracy(solution: SolutionFields) -> str:
    searched = any(isinstance(note.kind, AmountNote) for note in solution.caveats)
    plain = accuracy(solution.method, solution.draws, solution.seed)
    return "Nothing was sampled." if searched and solution.method == "exact" else plain


def _amounts(rows: dict[str, Row]) -> Page:
    """The forecasts of a family of continuous decisions."""

    def label(decision: str, part: str) -> str:
        return part if part == decision or len(rows) == 1 else f"{decision}.{part}"

    figures = [(label(name, part), own) for name, row in rows.items() for part, own in amount_figures(name, row)]
    cells = [
        [
            name,
            number(float(f"{mean:.6g}"), error),
            *(f"{value:,.4g}" if abs(value) < 1e4 else f"{value:,.0f}" for value in rest),
        ]
        for name, (mean, error, *rest) in ((name, own.values()) for name, own in figures)
    ]
    shares = ((label(name, part), own) for name, row in rows.items() for part, own in row.get("shares", {}).items())
    named = (f"{part}: {', '.join(_shares({'probabilities': own}))}" for part, own in shares)
    return [Grid(["", "mean", *list(figures[0][1])[2:]], cells), *named]


def _lottery(solution: SolutionFields) -> Page:
    page: Page = []
    for name, odds in solution.mixed.items():
        rows = [[choice_text(row["choice"]), f"{row['probability']:.6g}"] for row in odds[:_ODDS_SHOWN]]
        page += [f"{name}: at random{_cut(solution, len(rows), len(odds))}", Grid([name, "probability"], rows)]
    for name, means in solution.coverage.items():
        rows = [[part, _mean(mean)] for part, mean in means.items()]
        page += [Heading(f"Coverage of {name}"), Grid(["component", "mean"], rows)]
    return page


def _mean(mean: Any) -> str:
    """One entry of `Solution.coverage`."""
    if isinstance(mean, dict):
        return ", ".join(f"{spelled(state)}: {share:.1%}" for state, share in mean.items() if share)
    return f"{mean:,.5f}"


def _shares(row: Row) -> list[str]:
    """The likeliest options: on one line, or on a line each if their names are long."""
    ranked = sorted(row["probabilities"].items(), key=lambda item: -item[1])
    shown = [item for item in row["probabilities"].items() if item in ranked[:5]]
    parts = [
        f"{spelled(option)}: {share:.1%}" if share >= 5e-4 else f"{spelled(option)}: {share:.3%}"
        for option, share in shown
    ]
    parts += [f"and {len(ranked) - 5} more"] if len(ranked) > 5 else []
    return parts if sum(map(len, parts)) > _LONGEST_CELL else [", ".join(parts)]


def _choices(best: Row) -> list[str]:
    """A line for each choice, which the members of a large family share."""
    return [f"{names_text(names, len(names))}: {_choice(choice)}" for names, choice in by_choice(best)]


def _choice(choice: Any) -> str:
    return not_zero_text(choice) if isinstance(choice, dict) and len(choice) > _COLUMNS_SHOWN else spelled(choice)


def _tables(solution: SolutionFields, title: str, tables: dict[str, list[Row]], label: str, cell: Any) -> Page:
    """A table for each decision. Members of a family that observe alike share one."""
    page: Page = []
    for family, names in families(tables).items():
        if len(names) <= APART and len(alike({name: tables[name] for name in names})) == len(names):
            for name in names:
                page += _table(solution, f"{title} {name}", tables[name], label, cell)
            continue
        by_columns: dict[tuple[str, ...], list[list[str]]] = {}
        for group in alike({name: tables[name] for name in names}):
            columns = tuple(seen_by_any(group[0], seen) for seen in tables[group[0]][0]["given"])
            by_columns.setdefault(columns, []).append(group)
        shapes = list(by_columns.values())
        for groups in shapes[:_TABLES_SHOWN]:
            page += _family_table(solution, title, family, groups, tables, label, cell)
        if left := [name for groups in shapes[_TABLES_SHOWN:] for group in groups for name in group]:
            page.append(f"Not shown: {names_text(left)}; {_source(solution)} has all.")
    return page


def _family_table(
    solution: SolutionFields,
    title: str,
    family: str,
    groups: list[list[str]],
    tables: dict[str, list[Row]],
    label: str,
    cell: Any,
) -> Page:
    members = {name for group in groups for name in group}
    names = [name for name in tables if name in members]
    if len(names) == 1:
        return _table(solution, f"{title} {names[0]}", tables[names[0]], label, cell)
    rows, total, shown = list[Row](), sum(len(tables[group[0]]) for group in groups), 0
    for group in groups:
        own = tables[group[0]]
        own = _fitting(solution, own) if len(own) > _ROWS_SHOWN or total > _FAMILY_ROWS_SHOWN else own
        if len(rows) + len(own) > _FAMILY_ROWS_SHOWN:
            break
        whose = {f"{family}[*]": members_text(group, len(group) if len(group) <= 12 else 6)} if groups[1:] else {}
        for row in own:
            given = {seen_by_any(group[0], seen): state for seen, state in row["given"].items()}
            rows.append(row | {"given": whose | given})
        shown += 1
    title += f" {family}[{members_text(names)}]" + ("" if groups[1:] else f", {likeness(tables, names)}")
    page = [Heading(title + _cut(solution, len(rows), total)), *_grid(rows, tables[names[0]][0]["given"], label, cell)]
    left = [name for group in groups[shown:] for name in group]
    return page + [f"Not shown: {names_text(left)}."] if left else page


def _table(solution: SolutionFields, title: str, rows: list[Row], label: str, cell: Any) -> Page:
    shown = _fitting(solution, rows) if len(rows) > _ROWS_SHOWN else rows
    return [Heading(title + _cut(solution, len(shown), len(rows))), *_grid(shown, rows[0]["given"], label, cell)]


def _cut(solution: SolutionFields, shown: int, total: int) -> str:
    return f" ({shown} of {total:,} rows; {_source(solution)} has all)" if shown < total else ""


def _source(solution: SolutionFields) -> str:
    """Where a whole table is to be had. JSON holds all of them or none."""
    return "--json" if all(size.listable for size in solution._histories.values()) else "to_csv() in Python"


def _fitting(solution: SolutionFields, rows: list[Row]) -> list[Row]:
    """A long table is cut to the rows that fit her best choice."""
    taken = {
        f"{name}.{part}": value
        for name, choice in solution.best.items()
        if isinstance(choice, dict)
        for part, value in choice.items()
    }
    taken |= solution.best
    fitting = (row for row in rows if occurs(row) and all(taken.get(k, v) == v for k, v in row["given"].items()))
    shown = filter(can_be_drawn(solution), fitting)
    if any(isinstance(state, Span) for state in rows[0]["given"].values()):
        # The first rows would all lie in one tail of a continuous observation.
        every = list(shown)
        step = max(1, (len(every) - 1) / (_ROWS_SHOWN - 1))
        return [every[round(i * step)] for i in range(min(len(every), _ROWS_SHOWN))]
    return list(itertools.islice(shown, _ROWS_SHOWN))


def _grid(rows: list[Row], observed: Iterable[str], label: str, cell: Any) -> Page:
    """A column for each observation. Of many, those that all the rows share go in a line above."""
    columns = list(rows[0]["given"] if rows else observed)
    last = [[f"({absence(row)})"] if absence(row) else cell(row) for row in rows]
    page: Page = []
    if len(columns) > _COLUMNS_SHOWN and rows:
        first = rows[0]["given"]
        shared = {name: state for name, state in first.items() if all(row["given"][name] == state for row in rows)}
        columns = [name for name in columns if name not in shared]
        page += [f"Given {not_zero_text(shared)}."] if shared else []
    if len(columns) > _COLUMNS_SHOWN:
        cells = [[not_zero_text({name: row["given"][name] for name in columns})] for row in rows]
        columns = ["given"]
    else:
        cells = [[spelled(row["given"][name]) for name in columns] for row in rows]
    lines = [
        [*([""] * len(given) if i else given), line]
        for given, own in zip(cells, last, strict=True)
        for i, line in enumerate(own)
    ]
    return [*page, Grid([*columns, label], lines)]
