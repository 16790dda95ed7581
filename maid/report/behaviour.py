"""What each opponent does under the advice, and under another course, in a few figures."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from maid.analysis.plans import amounts_forecast
from maid.display import occurs
from maid.formats.sheets.labels import APART, families
from maid.model.compile.domain import AMOUNT
from maid.model.compile.variables import Model, Variable
from maid.network.solution import NetworkSolution
from maid.plot.charts.words import all_whole, is_number
from maid.report.idle import idle_part
from maid.report.study import Study
from maid.solver import Solution


class Measure(NamedTuple):
    """The mean of a decision or of its `part`; or, with a `state`, the probability of that."""

    part: str | None = None
    state: Any = None


Figures: TypeAlias = dict[Measure, float]


@dataclass(frozen=True)
class Move:
    """An opponent's decision, or a family of them. Figures are averaged over its `places`: its members, at each site.

    A count `adds_up` over them instead. `advised` is None where a network's forecasts rest on what he sees at a site.
    """

    name: str
    members: list[str]
    places: int
    advised: Figures | None
    other: Figures | None
    adds_up: bool
    sees_her: bool

    @property
    def is_unmoved(self) -> bool:
        now, then = self.advised or {}, self.other or {}
        return bool(then) and all(math.isclose(now.get(key, 0), then.get(key, 0)) for key in now | then)

    def leading(self, model: Model) -> list[Measure]:
        """Those that change most for their range come first, and then the largest. A plain "no" is left implied."""
        now, then = self.advised or {}, self.other or self.advised or {}
        parts = {key: variable_of(model, self.members[0], key.part) for key in now | then}

        def size(key: Measure) -> tuple[float, float]:
            span = np.ptp(parts[key].bounds or parts[key].codes) * self.places**self.adds_up if key.state is None else 1
            change = abs(now.get(key, 0) - then.get(key, 0)) / (span or 1)
            return -float(f"{change:.6g}"), -abs(then.get(key, 0)) / (span or 1)

        pairs = (key for key, one in parts.items() if key.state is not None and len(one.codes) == 2)
        implied = {key for key in pairs if key.state == idle_part(parts[key])}
        return sorted([key for key in parts if key not in implied] or parts, key=size)


def moves_of(study: Study, other: Solution | NetworkSolution | None) -> list[Move]:
    model, found = study.compiled, []
    hers = set(model.players[model.supported].decisions)
    reach = hers.union(*(nx.descendants(model.influences, name) for name in hers))
    sites = 1 if isinstance(study.solution, Solution) else len(study.solution.sites)
    for family, names in families(name for name in model.decisions if name not in hers).items():
        for name, members in [(family, names)] if len(names) > APART else [(one, [one]) for one in names]:
            parts = map(model.variables.__getitem__, model.parts(members[0]) or members[:1])
            counts = all(one.bounds or all_whole(one.codes) for one in parts)
            advised, otherwise = (
                None if one is None else _pooled(model, one, members, counts) for one in (study.solution, other)
            )
            seen = {model.variables[one].node for member in members for one in model.variables[member].information}
            found.append(Move(name, members, sites * len(members), advised, otherwise, counts, bool(seen & reach)))
    return found


def _pooled(model: Model, solution: Solution | NetworkSolution, names: list[str], adds_up: bool) -> Figures | None:
    each = []
    for name in names:
        if isinstance(solution, Solution):
            each.append(_at_a_site(model, solution, name))
            continue
        rows = list(filter(occurs, solution.forecasts[name]))
        if len(rows) != len(solution.sites) or any("mean" in row for row in rows):
            return None
        each += [_figures(model, name, row["probabilities"].items()) for row in rows]
    sums = {key: sum(one.get(key, 0) for one in each) for key in dict.fromkeys(key for one in each for key in one)}
    return {key: value / (1 if adds_up and key.state is None else len(each)) for key, value in sums.items()}


def _at_a_site(model: Model, solution: Solution, name: str) -> Figures:
    if not any(model.variables[part].bounds for part in model.parts(name)):
        return _figures(model, name, solution.game.shares(name))
    means = {Measure(None if part == name else part): own["mean"] for part, own in amounts_forecast(solution, name)}
    named = solution.forecasts[name][0].get("shares", {})
    return means | {Measure(part, state): share for part, own in named.items() for state, share in own.items()}


def _figures(model: Model, name: str, shares: Iterable[tuple[Any, float]]) -> Figures:
    found: Figures = {}
    for choice, share in shares:
        for part, state in choice.items() if isinstance(choice, dict) else [(None, choice)]:
            counts = is_number(state) and not variable_of(model, name, part).state_names
            key = Measure(part, None if counts else state)
            found[key] = found.get(key, 0.0) + share * (state if counts else 1)
    return found


def variable_of(model: Model, decision: str, part: str | None) -> Variable:
    """A lone amount is the one component of its decision."""
    lone = model.variables.get(f"{decision}.{AMOUNT}", model.variables[decision])
    return lone if part is None else model.variables[f"{decision}.{part}"]
