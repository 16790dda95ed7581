"""A solved model, with what it takes to solve it again."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from maid.api import solve
from maid.errors import ModelError
from maid.model.diagram import Diagram
from maid.model.handles import name_of
from maid.model.network import Network
from maid.network.solution import NetworkSolution
from maid.plot.charts.words import agent_label, figure_text, node_label
from maid.solver.solution import Solution


@dataclass(frozen=True)
class Study:
    solution: Solution | NetworkSolution
    settings: dict[str, Any]

    @property
    def model(self) -> Diagram | Network:
        return self.solution.diagram if isinstance(self.solution, Solution) else self.solution.network

    @property
    def site(self) -> Diagram:
        return self.model if isinstance(self.model, Diagram) else self.model.site

    @property
    def agent(self) -> str:
        return agent_label(self.site, self.solution.agent)

    def label(self, name: str) -> str:
        return node_label(self.site, name)


def study_of(subject: Diagram | Network | Solution | NetworkSolution, settings: dict[str, Any]) -> Study:
    if not isinstance(subject, Solution | NetworkSolution):
        settings = settings | {"cache": {} if settings.get("cache") is None else settings["cache"]}
        solution = solve(subject, **settings)
        given = {name_of(node): value for node, value in (settings.get("given") or {}).items()}
        return Study(solution, settings | {"draws": solution.draws, "seed": solution.seed, "given": given or None})
    own: dict[str, Any] = {"draws": subject.draws, "seed": subject.seed, "cache": {}}
    if isinstance(subject, Solution):
        game = subject._game
        given = {name.rstrip("."): game.model.variables[name].label(state) for name, state in game.evidence.items()}
        own |= {"cache": game.cache, "given": given or None}
    study = Study(subject, settings | own)
    # A solution does not record its level, and a sensitivity analysis at another level would mislead.
    plan = {"plan": subject.best} if isinstance(subject, NetworkSolution) else {}
    again = solve(study.model, **study.settings | plan).certainty_equivalent
    if not math.isclose(
        again, subject.certainty_equivalent, rel_tol=1e-6, abs_tol=subject.certainty_equivalent_error / 100
    ):
        raise ModelError("the solution does not follow from its model at these settings. Pass the level that it used")
    return study


def with_error(value: float, error: float) -> str:
    """A figure and its standard error.

    >>> with_error(-163246.4, 61.2), with_error(22.5, 0)
    ('−163,250 ± 60', '22.5')
    """
    if error <= 1e-9 * abs(value):
        return figure_text(value)
    return f"{figure_text(value, error)} ± {figure_text(error, error)}"
