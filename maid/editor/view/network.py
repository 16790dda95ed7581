"""A network as the page shows it: the grid of sites, the names that its limits may use, and its solution."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from maid.display import Grid, Heading, Page, accuracy, number
from maid.editor.document.network import NetworkDraft
from maid.editor.document.network_faults import in_network_words
from maid.editor.document.site_grid import SiteGrid
from maid.editor.view.exports import model_file
from maid.errors import ModelError
from maid.formats.sheets.cells import cell_text, column_key
from maid.formats.sheets.labels import with_unit
from maid.model.diagram import Diagram
from maid.model.expand import written_out
from maid.model.expr.syntax import COMPARISONS, unparse
from maid.model.expr.tree import Call, Expr, reference
from maid.model.network import Network
from maid.network.limits import Totals, written
from maid.network.sites import Sites
from maid.network.solution import NetworkSolution
from maid.network.summary import summary
from maid.solver import figures_grid

_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_SHOWN_OTHERWISE = ("Totals", "The table of sites", "Saving over doing nothing")


def grid_view(drawn: NetworkDraft) -> dict[str, Any] | None:
    """None if the table cannot be read."""
    try:
        grid = SiteGrid.of(drawn)
        read = grid.columns_read()
    except ModelError:
        return None
    setting = {*map(column_key, drawn.settable)}

    def use(i: int, key: str) -> str:
        return "names" if i == grid.naming else "sets" if key in setting else "read" if i in read else "nothing"

    columns = [
        {"header": header, "key": key, "use": use(i, key), "default": cell_text(default)}
        for i, (header, key, default) in enumerate(zip(grid.headers, grid.keys, grid.defaults, strict=True))
    ]
    defaults = drawn.defaults(grid.keys)
    free = [name for name in drawn.settable if column_key(name) not in grid.keys]
    return {
        "columns": columns,
        "rows": [list(map(cell_text, row)) for row in grid.rows],
        "addable": [[name, cell_text(defaults.get(column_key(name)))] for name in free],
    }


def site_view(drawn: NetworkDraft) -> dict[str, Any]:
    """What the network's forms offer of the site model."""
    site, her = drawn.readable_site, None
    with contextlib.suppress(ModelError):
        site = written_out(site)
        her = site.supported
    parts = {
        name: [name, *(f"{name}.{part}" for part in (node.options if isinstance(node.options, dict) else ()))]
        for name, node in site.nodes.items()
        if node.kind in ("decision", "formula", "utility")
    }
    hers = [name for name, node in site.nodes.items() if node.kind == "decision" and node.agent in (her, None)]
    return {
        "title": site.title,
        "description": site.description,
        "unit": site.unit,
        "parameters": {name: unparse(value) for name, value in site.parameters.items()},
        "scenarios": list(site.scenarios),
        "opponents": [agent for agent in site.agents if her not in (agent, None)],
        "decisions": [part for name in hers for part in parts[name]],
        "names": [{"name": part, "note": site.nodes[name].kind} for name, some in parts.items() for part in some],
    }


def network_picture(drawn: NetworkDraft, suffix: str) -> bytes:
    """What `maid draw` writes; or the site model alone, while the rest has a fault."""
    model: Diagram | Network = drawn.site
    with contextlib.suppress(ModelError):
        model = drawn.whole()
    return model_file(model, None, suffix)


def network_results(solution: NetworkSolution) -> dict[str, Any]:
    """The headline figures, the limits, and then the sections that `maid solve` prints."""
    plan, *others = list(_sections(summary(solution)))[1:]
    worth = figures_grid("", [""], [solution], solution.unit)
    figures = list(zip(worth.header[1:], worth.rows[0][1:], strict=True))
    figures = figures[1:] or figures  # under risk aversion the expected utility is no amount, and may overflow
    if solution.saving is not None:
        saving = number(solution.saving, solution.saving_error or 0)
        figures.append((with_unit("saving over doing nothing", solution.unit), saving))
    notes = list(map(in_network_words, solution.notes))
    for section in others:
        section["parts"] = [part for part in section["parts"] if part not in notes]
    return {
        "agent": solution.network.site.agents[solution.agent].label or solution.agent,
        "optimal": solution.optimal,
        "figures": figures,
        "accuracy": accuracy(solution.method, solution.draws, solution.seed),
        "notes": notes,
        "plan": plan["parts"],
        "limits": _limits(solution),
        "sections": [one for one in others if not one["title"].startswith(_SHOWN_OTHERWISE)],
        # A single site's charts are asked for by these.
        "best": [],
        "options": None,
        "forecasts": [],
    }


def _sections(page: Page) -> Iterator[dict[str, Any]]:
    starts = [i for i, part in enumerate(page) if isinstance(part, Heading)]
    for start, end in zip(starts, [*starts[1:], len(page)], strict=True):
        title, *parts = map(_part, page[start:end])
        yield {"title": title, "parts": parts}


def _part(part: Heading | Grid | str) -> Any:
    if isinstance(part, Grid):
        return {"header": part.header, "rows": part.rows, "numeric": part.numeric}
    return in_network_words(part.text if isinstance(part, Heading) else part)


def _limits(solution: NetworkSolution) -> list[list[str]]:
    """Each limit across the sites, as it was written and with the plan's totals in it."""
    sites, sums = Sites(solution.network), solution.totals["sums"]
    plan, shared = solution.sites[0]["plan"], {*solution.network.shared}
    settings = {name: state for name, state in plan.items() if {name, reference(name).name} & shared}

    limits = written(sites, solution.network.constraints)
    names = list(map(str, Totals(sites, limits, solution.network.utility).terms))

    def value(expr: Expr) -> str:
        totals = Totals(sites, [], expr)
        if any(names.count(str(term)) > 1 for term in totals.terms):
            raise ModelError("the result names two long sums alike")
        (case,) = totals.given({name: [state] for name, state in settings.items()}, [list(settings.values())])
        return number(float(case.payoff(np.array([sums[str(term)] for term in totals.terms]))) + 0.0)

    def filled(test: Expr) -> str:
        tests = test.args if isinstance(test, Call) and test.op == "and" else (test,)
        text, last = "", None
        for one in tests:
            if not isinstance(one, Call) or one.op not in COMPARISONS:
                return "met"
            left, last, chained = one.args[0], one.args[1], one.args[0] == last
            text += "" if chained else f"{' and ' * bool(text)}{value(left)}"
            text += f" {_SIGNS.get(one.op, one.op)} {value(last)}"
        return text

    rows = []
    for constraint in solution.network.constraints:
        try:
            rows.append([unparse(constraint), filled(constraint)])
        except ModelError:  # also where it compares a shared decision with an option that was not taken
            rows.append([unparse(constraint), "met"])
    return rows
