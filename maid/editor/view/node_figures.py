"""The figures that the canvas shows on each node after a solve."""

from __future__ import annotations

from typing import Any

from maid.display import number, spelled
from maid.editor.document.wording import in_editor_words
from maid.editor.view.marginals import Marginal, marginal, variables_of
from maid.errors import ModelError
from maid.model.expr.tree import split_name
from maid.plot.charts.words import figure_text
from maid.solver import Solution
from maid.workers import Progress

_MOST_PARTS = 24  # of one node on the canvas, which may stand for many members


def node_figures(solution: Solution, progress: Progress) -> dict[str, Any]:
    """By the name on the canvas: `parts` for the node or its members and components, and their full `count`."""
    model, drawn = solution.game.model, dict[str, list[str]]()
    for node in solution.diagram.nodes:
        drawn.setdefault(split_name(node)[0], []).append(node)
    figures = {}
    for done, (name, members) in enumerate(drawn.items()):
        parts = [part for member in members[:_MOST_PARTS] for part in variables_of(model, member)]
        count = len(parts) * len(members) // len(members[:_MOST_PARTS])
        shown = []
        for part in parts if name in solution.best else parts[:_MOST_PARTS]:  # her own choices cost nothing to list
            progress(part, done, len(drawn))
            try:
                found = marginal(solution, part)
            except ModelError as error:
                found = Marginal(part, False, notes=[f"There is no figure: {error.problem}."])
            shown.append(_shown(found, settled=model.variables[part].node in solution.best))
        figures[name] = {"parts": shown, "count": count}
    return figures


def _shown(found: Marginal, *, settled: bool) -> dict[str, Any]:
    """`text` is short, for the canvas, and `detail` has the error."""
    about = "≈\N{THIN SPACE}" * (found.method != "exact")

    def share(state: Any, p: float, error: float) -> dict[str, Any]:
        detail = f"{number(100 * p, 100 * error) if error > 1e-9 else format(100 * p, '.6g')}%"
        return {"state": spelled(state), "share": p, "text": about + _percent(p), "detail": about + detail}

    mean = found.mean and {
        "text": about + min(figure_text(*found.mean), figure_text(found.mean[0], digits=3), key=len),
        "detail": about + number(*found.mean),
        "is_choice": settled,
    }
    kept = {key: getattr(found, key) for key in ("name", "numeric", "method", "ways", "needs", "waits")}
    notes = list(map(in_editor_words, found.notes))
    return kept | {"shares": [share(*one) for one in found.shares], "mean": mean, "notes": notes}


def _percent(p: float) -> str:
    """Only what is sure reads as sure.

    >>> [_percent(p) for p in (0, 1e-9, 0.004, 0.257, 0.9996, 1)]
    ['0%', '<0.1%', '0.4%', '26%', '>99.9%', '100%']
    """
    if p == 0 or p > 1 - 1e-14:
        return f"{p:.0%}"
    if min(p, 1 - p) < 0.001:
        return "<0.1%" if p < 0.5 else ">99.9%"
    return f"{p:.1%}" if min(p, 1 - p) < 0.095 else f"{p:.0%}"
