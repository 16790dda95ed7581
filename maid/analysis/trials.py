"""Solves one model at many parameter values, on common random numbers and without redoing unchanged stages."""

from __future__ import annotations

import math
import numbers
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maid.analysis.results import course_text, roughest
from maid.errors import ModelError, Place, brief, unknown
from maid.model.diagram import Diagram
from maid.model.operations import Array
from maid.solver.estimate import standard_error
from maid.solver.listing import spelled
from maid.solver.scores import opening_decision, score
from maid.solver.solution import Solution
from maid.solver.solve import solve
from maid.solver.summary import choice_text


@dataclass(frozen=True)
class Worth:
    """An option's certainty equivalent. `pulls` has each batch's pull on it."""

    choice: Any
    value: float
    error: float
    pulls: Array

    def over(self, other: Worth) -> tuple[float, float]:
        """The difference, and its error, from which the noise that both share has cancelled."""
        return self.value - other.value, float(standard_error(self.pulls - other.pulls))


@dataclass(frozen=True)
class Trial:
    """What is kept of one solve. `best` has her settled choices, and her policies if her opening leaves no choice.

    `options` are those of her opening decision, by their spelling, and `top` is the best of them.
    """

    best: dict[str, Any]
    top: Worth
    options: dict[str, Worth]
    separated: bool


class Trials:
    """Each solve reuses the stages of the first, and of the first that had the same value of any one parameter.

    Nothing else is kept, so that a long sweep needs little more memory than a short one.
    """

    def __init__(self, diagram: Diagram, settings: Mapping[str, Any], planned: int) -> None:
        self.diagram, self.settings, self.planned = diagram, dict(settings), planned
        self.progress = self.settings.pop("progress", None)
        self.shared = self.settings.pop("cache", None)
        self.shared = {} if self.shared is None else self.shared
        self.by_value: dict[tuple[str, float], dict[str, Any]] = {}
        self.methods: list[str] = []
        self.notes: dict[str, None] = {}

    def at(self, values: Mapping[str, float]) -> Trial:
        own: dict[str, Any] = {} if self.methods else self.shared
        relatives = [self.by_value.setdefault(item, own) for item in values.items() if len(values) > 1]
        where = ", ".join(f"{name}={brief(value)}" for name, value in values.items())

        def advance(*_: object) -> None:
            if self.progress is not None:
                self.progress(where or "as it stands", len(self.methods), max(self.planned, len(self.methods) + 1))

        try:
            cache = ChainMap(own, *relatives, self.shared)
            solution = solve(self.diagram.with_parameters(values), cache=cache, progress=advance, **self.settings)
        except ModelError as error:
            if not values:
                raise
            raise ModelError(f"with {where}, {error.problem}", error.place) from None
        self.agent, self.draws, self.seed = solution.agent, solution.draws, solution.seed
        self.methods.append(solution.method)
        # Close calls are expected near a switch, and are marked point by point.
        self.notes |= dict.fromkeys(note for note in solution.notes if "best option cannot be told" not in note)
        return _kept(solution)

    def provenance(self, notes: list[str]) -> tuple[str, str, int, int, list[str]]:
        """The fields of `Result`."""
        return self.agent, roughest(self.methods), self.draws, self.seed, [*self.notes, *notes]


def _kept(solution: Solution) -> Trial:
    game = solution._game
    scores, first = score(game), opening_decision(game)
    labels = [game.model.variables[first].label(option) if first else None for option in scores.options.tolist()]
    columns = labels, (scores.values + 0.0).tolist(), scores.errors.tolist(), scores.deviations.T
    worths = [Worth(*entry) for entry in zip(*columns, strict=True)]
    options = {spelled(worth.choice): worth for worth in worths if first}
    best = dict(solution.best)
    if first is None or game.model.variables[first].only_option is not None:
        best |= {name: _possible_rows(rows) for name, rows in solution.policies.items() if name not in best}
    return Trial(best, options[spelled(best[first])] if first else worths[0], options, solution.separated)


def _possible_rows(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [{"given": row["given"], "choice": row["choice"]} for row in rows if row["possible"]]


def same_course(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Whether two `Trial.best` agree. A policy row that can occur in only one of them is no difference."""

    def entries(best: Mapping[str, Any]) -> dict[tuple[str, str], Any]:
        rows = {name: one if isinstance(one, list) else [{"given": {}, "choice": one}] for name, one in best.items()}
        return {(name, spelled(row["given"])): row["choice"] for name in rows for row in rows[name]}

    left, right = entries(first), entries(second)
    return all(left[key] == right[key] for key in left.keys() & right.keys())


def best_text(best: Mapping[str, Any]) -> str:
    """`Trial.best` in few words. A policy is its choices, row by row."""

    def short(choice: Any) -> Any:
        is_policy = isinstance(choice, list)
        return brief("/".join(choice_text(row["choice"]) for row in choice), 40) if is_policy else choice

    choices = {name: short(choice) for name, choice in best.items()}
    return choice_text(*choices.values()) if len(choices) == 1 else course_text(choices) or "(no decision)"


def checked_values(diagram: Diagram, name: str, values: Any) -> list[float]:
    """Two or more finite values of a parameter."""
    if name not in diagram.parameters:
        raise unknown("parameter", name, diagram.parameters, Place(diagram.origin.file))
    listed = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    if not all(isinstance(x, numbers.Real) and math.isfinite(x) for x in listed) or len(set(listed)) < 2:
        problem = f"it needs two or more different finite numbers, but found {brief(values)}"
        raise ModelError(problem, Place(name=name, kind="parameter"))
    return sorted(set(map(float, listed)))
