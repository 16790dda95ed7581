"""Validates a diagram, and explains its order, without solving it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from maid.display import Grid, Heading, Page, Showable
from maid.model.compile.fits import SHOWN_PERCENTILES
from maid.model.diagram import Diagram
from maid.model.document import FORMAT_VERSION
from maid.model.nodes import KINDS
from maid.notes import Noted
from maid.solver.results.summary import order_text
from maid.solver.structure.routes import Routes

_ONLY_THE_NEAREST = "Only the nearest are named: a decision may also wait for what those wait for. --json has all."


@dataclass(frozen=True, repr=False)
class Check(Noted, Showable):
    """A valid diagram. `waits[x][y]` lists the nodes through which decision x relies on decision y.

    `fits` says what each law that is given by percentiles comes to.
    """

    diagram: Diagram
    order: list[list[str]]
    _routes: Routes = field(compare=False)
    options: dict[str, int]
    fits: list[dict[str, Any]]

    @property
    def waits(self) -> dict[str, dict[str, list[str]]]:
        """Worked out when it is first read, since in a long chain each decision waits for all the later ones."""
        return self._routes.every

    def to_dict(self) -> dict[str, Any]:
        keys = ("order", "waits", "options", "fits", "notes")
        return {"maid": FORMAT_VERSION, **{key: getattr(self, key) for key in keys}}

    def _page(self) -> Page:
        kinds = Counter(node.kind for node in self.diagram.nodes.values())
        page: Page = [
            Heading(f"{self.diagram.title or 'The model'} is valid"),
            f"Nodes: {', '.join(f'{kinds[kind]} {kind}' for kind in KINDS if kinds[kind])}.",
            f"Agents: {', '.join(self.diagram.agents)}; {self.diagram.supported} is supported.",
            Heading("Solving order"),
            order_text(self.order),
        ]
        rows = []
        for stage, names in enumerate(self.order, start=1):
            for name in names:
                agent = self.diagram.nodes[name].agent or self.diagram.supported
                reasons = [
                    f"{other}, through {' -> '.join(nodes)}" if nodes else f"{other}, through its owner's type"
                    for other, nodes in self._routes.nearest[name].items()
                ] or ["nothing"]
                rows.append([str(stage), name, agent, f"{self.options[name]:,}", reasons[0]])
                rows += [["", "", "", "", reason] for reason in reasons[1:]]
        table = Grid(["stage", "decision", "agent", "options", "waits for"], rows)
        page += [Heading("Who waits for whom"), table] if rows else []
        page += [_ONLY_THE_NEAREST] * self._routes.thinned
        if self.fits:
            columns = ["node", "written", "fitted", *SHOWN_PERCENTILES, "mean"]
            page += [Heading("Laws from percentiles"), Grid(columns, list(map(_fit_row, self.fits)))]
        return [*page, Heading("Notes"), *self.notes] if self.notes else page


def _fit_row(fit: dict[str, Any]) -> list[str]:
    figures = [fit[key] for key in (*SHOWN_PERCENTILES, "mean")]
    if fit["parameters"] is None:
        return [fit["node"], fit["written"], "anew for each case", *[""] * len(figures)]
    shown = {name: _figure(value) for name, value in fit["parameters"].items() if value is not None}
    if fit["family"] == "quantiles":
        bounds = (f"never {'below' if end == 'low' else 'above'} {value}" for end, value in shown.items())
        fitted = f"a curve, {' and '.join(bounds) or 'with no bounds'}"
    else:
        fitted = f"{fit['family']}({', '.join(f'{name}={value}' for name, value in shown.items())})"
    return [fit["node"], fit["written"], fitted, *map(_figure, figures)]


def _figure(value: float | None) -> str:
    return "infinite" if value is None else f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.5g}"
