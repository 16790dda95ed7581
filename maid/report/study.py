"""A solved model, with what it takes to solve it again."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from maid.api import solve
from maid.arguments import require_kind
from maid.errors import ModelError
from maid.formats.sheets.labels import APART, families, members_text, with_unit
from maid.model.compile.variables import Model, Variable
from maid.model.diagram import Diagram
from maid.model.handles import name_of
from maid.model.network import Network
from maid.network.fields import was_interrupted
from maid.network.solution import NetworkSolution
from maid.network.space import Space
from maid.notes import Note
from maid.plot.charts.words import agent_label, figure_text, node_label
from maid.report.idle import idle_part
from maid.report.wording import choice_words, in_plain_words, note_words, spoken
from maid.solver import Solution


@dataclass(frozen=True)
class Study:
    """`model` is as the user gave it. In `site`, as in the solution, any sets are written out."""

    model: Diagram | Network
    solution: Solution | NetworkSolution
    settings: dict[str, Any]

    @property
    def site(self) -> Diagram:
        return self.solution.diagram if isinstance(self.solution, Solution) else self.solution.network.site

    @property
    def agent(self) -> str:
        return self.who(self.solution.agent)

    @cached_property
    def space(self) -> Space | None:
        """A network's plans."""
        return None if isinstance(self.solution, Solution) else Space(self.solution.network, self.settings["cache"])

    @property
    def compiled(self) -> Model:
        """Of a network, its first site."""
        if isinstance(self.solution, Solution):
            return self.solution.game.model
        assert self.space is not None
        return self.space.model

    @property
    def again(self) -> dict[str, Any]:
        """The settings for a solve of a changed model."""
        return {key: value for key, value in self.settings.items() if key not in ("plan", "top")}

    @property
    def allows_for_risk(self) -> bool:
        return self.solution.certainty_equivalent != self.solution.expected_value

    def amount(self, value: float, error: float = 0) -> str:
        """A payoff in a sentence, with its error and its unit."""
        return f"{with_error(value, error)} {self.solution.unit}".strip()

    def heading(self, text: str) -> str:
        """That of a column of payoffs."""
        return with_unit(text, self.solution.unit)

    def label(self, name: str) -> str:
        return spoken(node_label(self.site, name))

    def labels(self, names: Iterable[str]) -> str:
        """Of several nodes. A large family is one item."""
        return ", ".join(
            f"{self.label(family)} ({spoken(members_text(group, len(group)))})"
            if len(group) > APART
            else ", ".join(map(self.label, group))
            for family, group in families(names).items()
        )

    def who(self, agent: str) -> str:
        return spoken(agent_label(self.site, agent))

    def option(self, decision: str, choice: Any, beside: Any = None) -> str:
        """A portfolio leaves out the parts that do nothing, or that are as in the one `beside` it."""
        if beside is None and isinstance(choice, dict):
            parts = {part: self.compiled.variables.get(f"{decision}.{part}") for part in choice}
            beside = {part: idle_part(one) if one and one.state_names else 0 for part, one in parts.items()}
        return choice_words(choice, self._switches.get(decision, ()), beside)

    def formula(self, text: str) -> str:
        """An expression in which a component goes by its own name."""
        return re.sub(r"\b([^\W\d]\w*)\.(?=\w)", lambda found: "" if found[1] in self.site.nodes else found[0], text)

    def notes(self, texts: Iterable[str], caveats: Iterable[Note] = ()) -> list[str]:
        """Notes in a reader's words. `caveats` has those of them whose kind is known."""
        plainer = {str(note): str(in_plain_words(note)) for note in caveats}
        return [self._note(plainer.get(text, text)) for text in texts]

    def _note(self, text: str) -> str:
        return note_words(self.formula(text), {name: self.label(name) for name in self.site.nodes if name in text})

    @cached_property
    def _switches(self) -> dict[str, set[str]]:
        """For each portfolio, the components that are off or on. At another site of a network one may be a count."""
        columns = [] if self.space is None else [one.columns for one in dict.fromkeys(self.space.site_plans)]
        found: dict[str, set[str]] = {}
        for name, one in self.compiled.variables.items():
            if name != one.node and is_switch(one) and all(len(x[name][0]) <= 2 for x in columns if name in x):
                found.setdefault(one.node, set()).add(name.removeprefix(f"{one.node}."))
        return found


def is_switch(variable: Variable) -> bool:
    states = variable.states or ()
    return variable.bounds is None and len(states) == 2 and set(states) == {0, 1}


def study_of(subject: Diagram | Network | Solution | NetworkSolution, settings: dict[str, Any]) -> Study:
    require_kind(subject, Diagram | Network | Solution | NetworkSolution, "a model or a solution", "Use maid.load")
    if isinstance(subject, Diagram | Network):
        settings = settings | {"cache": {} if settings.get("cache") is None else settings["cache"]}
        solution = solve(subject, **settings)
        if was_interrupted(solution):
            raise KeyboardInterrupt
        given = {name_of(node): value for node, value in (settings.get("given") or {}).items()}
        return Study(
            subject, solution, settings | {"draws": solution.draws, "seed": solution.seed, "given": given or None}
        )
    own = _settings_of(subject)
    for name in (name for name in own if settings.get(name) not in (None, own[name])):
        raise ModelError(f"a solution brings its own `{name}`. Leave it out, or pass the model to solve it afresh")
    cache = subject.game.settings.cache if isinstance(subject, Solution) else settings.get("cache") or {}
    model = subject.diagram if isinstance(subject, Solution) else subject.network
    return Study(model, subject, settings | own | {"cache": cache})


def _settings_of(solution: Solution | NetworkSolution) -> dict[str, Any]:
    settings: dict[str, Any] = {"draws": solution.draws, "seed": solution.seed, "level": solution.level}
    if isinstance(solution, NetworkSolution):
        return settings | ({"plan": solution.best} if solution.found_by == "given" else {})
    return settings | {"given": solution.game.given_values or None}


def with_error(value: float, error: float) -> str:
    """A figure and its standard error.

    >>> with_error(-163246.4, 61.2), with_error(22.5, 0)
    ('−163,250 ± 60', '22.5')
    """
    if error <= 1e-9 * abs(value):
        return figure_text(value)
    return f"{figure_text(value, error)} ± {figure_text(error, error)}"
