"""A solution as the page shows it, with the figures spelled as `maid solve` prints them."""

from __future__ import annotations

from typing import Any

from maid.analysis.plans import settled, shares_text
from maid.display import Row, absence, accuracy, choice_text, occurs
from maid.editor.document.wording import in_editor_words
from maid.formats.sheets.labels import by_choice, names_text
from maid.report.listings import Listing, listings
from maid.solver import Solution, amount_figures, can_be_drawn, figures_grid, readable_forecasts

_MOST_ROWS = 500
_SHORTENED = "These are shares of all his types. The advice also uses what the earlier play tells of his type."


def results(solution: Solution) -> dict[str, Any]:
    overall, options = figures_grid("", [""], [solution], solution.unit), solution.options[:_MOST_ROWS]
    whole, shortened = readable_forecasts(solution)
    over_all_types = [one | {"remark": _SHORTENED} for one in _listings(solution, shortened)]
    shown: dict[str, Any] = {
        "agent": solution.agent,
        "unit": solution.unit,
        "best": [[names_text(names, len(names)), choice_text(choice)] for names, choice in by_choice(solution.best)],
        "figures": list(zip(overall.header[1:], overall.rows[0][1:], strict=True)),
        "accuracy": accuracy(solution.method, solution.draws, solution.seed),
        "notes": list(map(in_editor_words, solution.notes)),
        "options": None,
        "policies": _listings(solution, {k: rows for k, rows in solution.policies.items() if k not in solution.best}),
        "forecasts": _listings(solution, whole) + over_all_types,
    }
    if options:
        names = [choice_text(option.choice) for option in options]
        grid = figures_grid(next(iter(solution.best)), names, options, solution.unit)
        shown["options"] = {"header": grid.header, "rows": grid.rows, "count": len(solution.options)}
    for name, odds in solution.mixed.items():
        shown["best"].append([name, "at random"])
        rows = [[choice_text(row["choice"]), f"{row['probability']:.6g}"] for row in odds[:_MOST_ROWS]]
        shown["options"] = {"header": [name, "probability"], "rows": rows, "count": len(odds)}
    return shown


def _listings(solution: Solution, tables: dict[str, list[Row]]) -> list[dict[str, Any]]:
    taken, drawn = settled(solution), can_be_drawn(solution)

    def marked(row: Row) -> Row:
        fits = all(taken.get(key, x) == x for key, x in row["given"].items()) and drawn(row)
        return row | {"follows": occurs(row) and fits}

    return list(map(_shown, listings({name: list(map(marked, rows)) for name, rows in tables.items()})))


def _amounts(name: str, row: Row) -> list[list[str]]:
    """A line for each component in the forecast of a continuous decision."""
    lines = [[part, "{mean:.4g} ({p5:.3g} to {p95:.3g})".format(**own)] for part, own in amount_figures(name, row)]
    named = row.get("shares", {}).items()
    return lines + [[part, shares_text(list(shares.items()))] for part, shares in named]


def _shown(listing: Listing) -> dict[str, Any]:
    """The rows that follow from her best choice come first."""

    def cells(row: Row, given: list[str]) -> dict[str, Any]:
        shares = [
            [choice_text(option), share, row["standard_errors"][option]]
            for option, share in row.get("probabilities", {}).items()
        ]
        return {
            "given": given,
            "possible": occurs(row),
            "absence": absence(row),
            "follows": row["follows"],
            "choice": choice_text(row["choice"]) if "choice" in row else None,
            "shares": shares,
            "amounts": _amounts(listing.name, row) if "mean" in row else None,
        }

    ranked = sorted(listing.rows, key=lambda row: not row["follows"])[:_MOST_ROWS]
    header, situations = listing.situations(ranked)
    rows = list(map(cells, ranked, situations))
    return {"name": listing.name, "given": header, "rows": rows, "count": len(listing.rows), "remark": listing.remark}
