"""Carries the supported agent's plan from one version of a game to another, and puts plans into words."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maid.analysis.results import course_text, policy_row_text
from maid.model.expressions import digest
from maid.model.operations import Array
from maid.model.variables import Model
from maid.solver.axes import BATCH_AXIS, whole_axis
from maid.solver.game import Game
from maid.solver.questions import her_view, probability
from maid.solver.rules import Rule, as_probabilities
from maid.solver.solution import Solution
from maid.solver.summary import choice_text
from maid.solver.tensor import Tensor, apply

_SHARES_SHOWN, _ROWS_SHOWN = 3, 4


@dataclass(frozen=True)
class Plan:
    """For each decision of hers, its probabilities in `model`. A row of zeros is one that the plan leaves open."""

    model: Model
    tables: Mapping[str, Tensor]

    @classmethod
    def of(cls, game: Game) -> Plan:
        model = game.model
        hers = model.players[model.supported].decisions
        return cls(model, {name: as_probabilities(game.rules[name].overall, whole_axis(model, name)) for name in hers})


@dataclass(frozen=True)
class Worth:
    """A certainty equivalent, with each batch's pull on it and the error of quadrature."""

    value: float
    deviations: Array
    inner_error: float


def worth_of(plan: Plan, game: Game) -> Worth:
    """What a plan is worth to her under the forecasts of `game`, whose own plan fills the rows left open."""
    model, own = game.model, Plan.of(game)
    rules = dict(game.rules)
    for name, table in plan.tables.items():
        moved = _moved(table, plan.model, model)
        shares = apply(lambda p, sums, q: np.where(sums > 0, p, q), moved, moved.reduce(np.sum, name), own.tables[name])
        axis = whole_axis(model, name).keeping(shares.reduce(np.sum, *shares.names - {name}).data > 0)
        key = f"plan {shares.axes} {digest(shares.data, *(one.classes for one in shares.axes))}"
        rules[name] = Rule(axis, as_probabilities(shares, axis), key)
    found = game.estimate(her_view(game.context(rules), utilities=model.players[model.supported].utilities))
    value, deviations, inner = (
        functools.reduce(lambda table, seen: table.take(seen, 0), game.evidence, table)
        for table in (found.value, found.deviations, found.inner_error)
    )
    return Worth(float(value.data), deviations.array(BATCH_AXIS), float(inner.data))


def _moved(table: Tensor, source: Model, target: Model) -> Tensor:
    """The table on the axes of `target`. States are matched by name, and those that it lacks get zeros."""
    for axis in table.axes:
        states = source.variables[axis.name].states or ()
        if len(states) == 1 and source.variables[axis.name].kind != "decision":
            table = table.take(axis.name, 0)  # a settled trait: the plan is the same whatever it turns out to be
            continue
        # An observed trait is seen through a copy, and a settled one directly.
        name = f"{axis.name}." if f"{axis.name}." in target.variables else axis.name
        place = dict(zip(states, axis.classes.tolist(), strict=True))
        at = np.array([place.get(state, -1) for state in target.variables[name].states or ()])
        onto = whole_axis(target, name)
        table = apply(np.multiply, table.take(axis.name, at, onto), Tensor(at >= 0, (onto,)))
    return table


def expected_shares(game: Game, name: str) -> list[tuple[Any, float]]:
    """The probability of each option of a decision, when she follows her plan."""
    joint = probability(game.context(), [name])
    shares = as_probabilities(joint, whole_axis(game.model, name))
    weights = shares.reduce(np.sum, *shares.names - {name}).data
    return [(game.model.variables[name].label(i), float(weights[i] / weights.sum())) for i in np.flatnonzero(weights)]


def shares_text(shares: list[tuple[Any, float]]) -> str:
    """A sure choice, or the likeliest few with their probabilities."""
    if len(shares) == 1:
        return choice_text(shares[0][0])
    shown = sorted(sorted(range(len(shares)), key=lambda i: -round(shares[i][1], 9))[:_SHARES_SHOWN])
    text = ", ".join(f"{choice_text(shares[i][0])}: {shares[i][1]:.1%}" for i in shown)
    return text + (f", and {len(shares) - len(shown)} more" if len(shares) > len(shown) else "")


def plan_text(best: Mapping[str, Any], model: Model) -> str:
    """Her choices that wait for no observation."""
    hers = model.players[model.supported].decisions
    if len(hers) == len(best) == 1:
        return choice_text(best[hers[0]])
    return course_text(best) or "a policy" * bool(hers)


def policy_text(plan: Plan, name: str) -> str:
    """The first few rows of a decision's policy."""
    table, variables = plan.tables[name], plan.model.variables
    axes, texts = table.without(name), []
    for states in itertools.product(*(np.flatnonzero(axis.classes >= 0).tolist() for axis in axes)):
        seen = {axis.name: state for axis, state in zip(axes, states, strict=True)}
        row = table.read({key: Tensor(np.asarray(state)) for key, state in seen.items()}).data
        if shares := [(variables[name].label(i), float(row[i])) for i in np.flatnonzero(row)]:
            choice = f"({shares_text(shares)})" if shares[1:] else shares_text(shares)
            texts.append(policy_row_text(choice, {k.rstrip("."): variables[k].label(x) for k, x in seen.items()}))
        if len(texts) > _ROWS_SHOWN:
            texts[-1] = "..."
            break
    return f"{name}: {', '.join(texts)}"


def settled(solution: Solution) -> dict[str, Any]:
    """Her best choices under the names that a row's `given` uses, which are a portfolio's components."""
    taken = dict(solution.best)
    for name, choice in solution.best.items():
        taken |= {f"{name}.{part}": x for part, x in choice.items()} if isinstance(choice, dict) else {}
    return taken
