"""The result of a solve."""

from __future__ import annotations

import dataclasses
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from maid.errors import unknown
from maid.formats.csv_writer import csv_text
from maid.model.diagram import Diagram
from maid.model.document import FORMAT_VERSION
from maid.solver.axes import feasible_axis
from maid.solver.choice import best_option, over_options
from maid.solver.display import Page, Showable
from maid.solver.figures import Figures, Option, worth
from maid.solver.game import Game
from maid.solver.listing import Row, forecast_rows, policy_rows, spelled
from maid.solver.points import far_tail_note
from maid.solver.scores import Scores, opening_decision, score
from maid.solver.summary import summary
from maid.solver.tensor import Tensor


@dataclass(frozen=True, repr=False)
class Solution(Figures, Showable):
    """The supported agent's best course, what it is worth, and what she expects the others to do.

    `method` is "exact", "quadrature" or "sampled". `separated` is false when the draws cannot tell the best option
    from another, `optimal` when a policy is only locally best; `notes` says so in words.
    """

    diagram: Diagram
    agent: str
    draws: int
    seed: int
    level: int | None
    order: list[list[str]]
    best: dict[str, Any]
    options: list[Option]
    method: str
    separated: bool
    optimal: bool
    notes: list[str]
    _game: Game = field(compare=False)

    @cached_property
    def policies(self) -> dict[str, list[Row]]:
        """For each decision of hers that observes or recalls something: rows of `given`, `choice` and `possible`."""
        model = self._game.model
        informed = (name for name in model.players[self.agent].decisions if model.variables[name].information)
        return {name: policy_rows(self._game, name) for name in informed}

    @cached_property
    def forecasts(self) -> dict[str, list[Row]]:
        """For each opponent's decision: rows of `given`, `probabilities`, `standard_errors` and `possible`."""
        model = self._game.model
        return {
            name: forecast_rows(self._game, name) for name in model.decisions if model.owner(name).name != self.agent
        }

    def to_dict(self) -> dict[str, Any]:
        """What `maid solve --json` prints."""
        return common_json(self)

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_csv(self, table: str | None = None) -> str:
        """The options, best first; or, given a decision's name, its policy or forecast."""
        return csv_text(_csv_rows(self, table))

    def _page(self) -> Page:
        return summary(self)


def common_json(solution: Any) -> dict[str, Any]:
    """The JSON keys that the solutions of a site and of a network share."""

    def keyed_by_text(row: Row) -> Row:
        return row | {key: {spelled(k): v for k, v in row[key].items()} for key in ("probabilities", "standard_errors")}

    return {
        "maid": FORMAT_VERSION,
        **{key: getattr(solution, key) for key in ("agent", "draws", "seed", "level", "order", "best")},
        **solution.figures(),
        **{key: getattr(solution, key) for key in ("method", "separated", "optimal", "notes")},
        "options": [{"choice": option.choice, **option.figures()} for option in solution.options],
        "policies": solution.policies,
        "forecasts": {name: list(map(keyed_by_text, rows)) for name, rows in solution.forecasts.items()},
    }


def _spread(name: str, choice: Any) -> dict[str, Any]:
    return {f"{name}.{part}": value for part, value in choice.items()} if isinstance(choice, dict) else {name: choice}


def _csv_rows(solution: Solution, table: str | None) -> list[list[Any]]:
    if table is None or (solution.options and table == next(iter(solution.best))):
        first = next(iter(solution.best), "")
        rows = [_spread(first, option.choice) | option.figures() for option in solution.options] or [solution.figures()]
    elif table in solution.policies:
        rows = [
            row["given"] | _spread(table, row["choice"]) | {"possible": row["possible"]}
            for row in solution.policies[table]
        ]
    elif table in solution.forecasts:
        rows = [
            row["given"] | {table: option, "probability": share, "standard_error": row["standard_errors"][option]}
            for row in solution.forecasts[table]
            for option, share in row["probabilities"].items()
        ]
    else:
        raise unknown("decision", table, solution._game.model.decisions)
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _settled_choices(game: Game) -> dict[str, Any]:
    """Her decisions that see nothing but her own settled ones and the evidence."""
    picks: dict[str, Tensor] = {}
    for name in game.model.players[game.model.supported].decisions:
        if set(game.model.variables[name].information) <= {*picks, *game.evidence}:
            picks[name] = game.rules[name].overall.read(picks)
    return {name: game.model.variables[name].label(int(pick.data)) for name, pick in picks.items()}


def _caveats(game: Game, scores: Scores, top: int, rivals: int) -> list[str]:
    notes = [note for rule in game.rules.values() for note in rule.notes]
    if rivals:
        others = "another" if rivals == 1 else f"{rivals} others"
        notes.append(f"At this many draws the best option cannot be told apart from {others}. Draw more (--draws).")
    drawn = any(not population.exact for population in game.sampling.populations.values())
    if drawn and scores.estimate.sampled and scores.errors[top] <= 1e-12 * abs(scores.values[top]):
        notes.append(
            f"Every batch agreed, so the error shows as 0. A move that fewer than about 3 in {game.sampling.draws:,} "
            "types would make can go unseen."
        )
    if scores.estimate.far_tail:
        notes.append(far_tail_note("the expected utility"))
    elif abs(scores.estimate.tilt) * scores.errors[top] > 0.1:
        notes.append("A few rare outcomes dominate the expected utility, so its error may be understated. Draw more.")
    return list(dict.fromkeys(notes))


def conclude(game: Game, diagram: Diagram) -> Solution:
    """Scores her options under the rules found, and gathers the result."""
    model, first, scores = game.model, opening_decision(game), score(game)
    found = scores.estimate
    means = score(game, neutral=True) if found.tilt else scores
    columns = zip(*(x.tolist() for x in (scores.values, scores.errors, means.values, means.errors)), strict=True)
    fields = [one.name for one in dataclasses.fields(Figures)]
    figures = [dict(zip(fields, worth(found.tilt, *entry), strict=True)) for entry in columns]
    top, rivals, options = 0, 0, []
    if first is not None:
        values = over_options(found.value, feasible_axis(model, first), found.feasible)
        choice = best_option(values, first, found.grain)
        top, rivals = (
            int(np.searchsorted(scores.options, choice.data.item())),
            int(found.rivals(values, choice, first).data.sum()),
        )
        # The options' scores have the last word, so that the best choice always heads them.
        chosen = game.her_rule(first, choice)
        game.rules[first] = dataclasses.replace(
            game.rules[first], axis=chosen.axis, overall=chosen.overall, fingerprint=chosen.fingerprint
        )
        ranking = [top, *(i for i in np.argsort(-scores.values, kind="stable").tolist() if i != top)]
        options = [Option(**figures[i], choice=model.variables[first].label(scores.options[i])) for i in ranking]
    methods = {found.method, means.estimate.method, *(rule.method for rule in game.rules.values())}
    return Solution(
        **figures[top],
        diagram=diagram,
        agent=model.supported,
        draws=game.sampling.draws,
        seed=game.sampling.seed,
        level=game.level,
        order=game.order,
        best=_settled_choices(game),
        options=options,
        method=next(method for method in ("sampled", "quadrature", "exact") if method in methods),
        separated=not rivals,
        optimal=not any(rule.local for rule in game.rules.values()),
        notes=_caveats(game, scores, top, rivals),
        _game=game,
    )
