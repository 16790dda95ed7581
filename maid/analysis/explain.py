"""Why a plan is worth what it is: its expected value by utility node, and by outcome."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from maid.analysis.results import Result, course_text, require_solution, roughest
from maid.errors import ModelError, brief
from maid.model.compile import compile_model
from maid.model.nodes import as_names
from maid.model.variables import Model
from maid.solver.axes import BATCH_AXIS, whole_axis
from maid.solver.display import Grid, Heading, Page, number
from maid.solver.estimate import standard_error
from maid.solver.questions import her_view
from maid.solver.scores import opening_decision, score
from maid.solver.solution import Solution
from maid.solver.solve import require_whole
from maid.solver.summary import choice_text

_MOST_STATES, _MOST_OUTCOMES = 200, 4096


@dataclass(frozen=True)
class Term:
    """One utility node's mean, and by how much that exceeds its mean under the runner-up."""

    node: str
    mean: float
    error: float
    advantage: float | None
    advantage_error: float | None


@dataclass(frozen=True)
class Outcome:
    """`payoff` is her mean payoff given the `states`; `contribution` is that times their probability."""

    states: dict[str, Any]
    probability: float
    probability_error: float
    payoff: float
    contribution: float
    contribution_error: float


@dataclass(frozen=True, repr=False)
class Explanation(Result):
    """The terms add up to the expected value. So do the outcomes, with `rest` for those that are not listed."""

    best: dict[str, Any]
    runner_up: Any
    expected_value: float
    expected_value_error: float
    certainty_equivalent: float
    certainty_equivalent_error: float
    terms: list[Term]
    outcomes: list[Outcome]
    rest: Outcome | None

    def _page(self) -> Page:
        title = f"Expected value for {self.agent}" + (f", with {course_text(self.best)}" if self.best else "")
        rows = [[term.node, number(term.mean, term.error)] for term in self.terms]
        totals = [["expected value", number(self.expected_value, self.expected_value_error)]]
        if self.certainty_equivalent != self.expected_value:
            totals.append(["certainty equivalent", number(self.certainty_equivalent, self.certainty_equivalent_error)])
        header = ["utility node", "mean"]
        if self.runner_up is not None:
            header.append(f"advantage over {choice_text(self.runner_up)}")
            for row, term in zip(rows, self.terms, strict=True):
                row.append(number(term.advantage or 0, term.advantage_error or 0))
            totals = [[*row, ""] for row in totals]
        page: Page = [Heading(title), Grid(header, rows + totals)]
        if self.outcomes:
            names = list(self.outcomes[0].states)
            rows = [[*map(choice_text, one.states.values()), *_figures(one)] for one in self.outcomes]
            if self.rest is not None:
                rows.append(["(the rest)", *[""] * (len(names) - 1), *_figures(self.rest)])
            page.append(Heading("Outcomes that contribute most"))
            page.append(Grid([*names, "probability", "mean payoff", "contribution"], rows))
        return page + self._accuracy()


def _figures(outcome: Outcome) -> list[str]:
    return [
        number(outcome.probability, outcome.probability_error),
        number(float(f"{outcome.payoff:.6g}")),
        number(outcome.contribution, outcome.contribution_error),
    ]


def explain(solution: Solution, *, by: Iterable[Any] | str | None = None, top: int = 10) -> Explanation:
    """Break her expected value down by utility node, and list the `top` outcomes that contribute most to it.

    An outcome is a combination of the finite nodes `by`: by default those nearest to her utilities.

    >>> import maid
    >>> explain(maid.solve(maid.load("cyber"), draws=1024)).outcomes[0].states
    {'attack': 0, 'breach': 0}
    """
    require_solution(solution)
    require_whole("top", top, 1, 10**6)
    names, left_out = _nearest_causes(solution) if by is None else (list(as_names(by)), [])
    note = f"To keep the table small, the outcomes leave out {brief(', '.join(left_out), 200)}. Pick nodes with --by."
    outcomes, rest, method = _outcomes(solution, names, top) if names else ([], None, "exact")
    return Explanation(
        solution.agent,
        roughest([solution.method, method]),
        solution.draws,
        solution.seed,
        solution.notes + [note] * bool(left_out),
        solution.best,
        solution.options[1].choice if len(solution.options) > 1 else None,
        solution.expected_value,
        solution.expected_value_error,
        solution.certainty_equivalent,
        solution.certainty_equivalent_error,
        [_term(solution, name) for name in solution._game.model.players[solution.agent].utilities],
        outcomes,
        rest,
    )


def _term(solution: Solution, name: str) -> Term:
    game = solution._game
    scores, first = score(game, [name], neutral=True), opening_decision(game)
    labels = [game.model.variables[first].label(option) for option in scores.options] if first else []
    best, *others = [labels.index(option.choice) for option in solution.options[:2]] or [0]
    mean, error = float(scores.values[best]) + 0.0, float(scores.errors[best])
    if not others:
        return Term(name, mean, error, None, None)
    noise = standard_error(scores.deviations[:, best] - scores.deviations[:, others[0]])
    return Term(name, mean, error, mean - float(scores.values[others[0]]), float(noise))


def _nearest_causes(solution: Solution) -> tuple[list[str], list[str]]:
    """The open decisions and finite chance nodes behind her utilities, as many as make a table of modest size.

    Second come those that were left out although as near as one that was taken.
    """
    model = solution._game.model
    arcs = [(child, parent) for parent, child, kind in model.diagram.graph.edges(data="kind") if kind != "belief"]
    graph, utilities = nx.DiGraph(arcs), model.players[solution.agent].utilities
    graph.add_nodes_from(utilities)
    settled, chosen, size = {*solution.best, *solution._game.evidence}, [], 1
    passed_over: list[str] = []
    left_out: list[str] = []
    for layer in nx.bfs_layers(graph, utilities):
        before = size
        for name in model.in_order(model.variables.keys() & set(layer) - settled):
            variable = model.variables[name]
            count = len(variable.codes)
            if model.diagram.nodes[name].kind not in ("decision", "chance") or variable.only_option is not None:
                continue
            if 1 < count <= _MOST_STATES and size * count <= _MOST_OUTCOMES:
                chosen.append(name)
                size *= count
            elif count > 1:
                passed_over.append(name)
        if size > before:
            left_out = list(passed_over)
    return model.in_order(chosen), left_out


def _with_axes(solution: Solution, names: list[str]) -> tuple[Model, list[str]]:
    """The model in which formulas and traits among `names` are variables that a table can be laid out on."""
    model = compile_model(solution.diagram, seen=[*(name.rstrip(".") for name in solution._game.evidence), *names])
    for name in (name for name in names if name not in model.variables):
        raise ModelError(f'"{name}" has several parts. Name one, as {name}.PART')
    return model, [f"{name}." if f"{name}." in model.variables else name for name in names]


def _outcomes(solution: Solution, names: list[str], top: int) -> tuple[list[Outcome], Outcome | None, str]:
    game = solution._game
    model, keys = _with_axes(solution, names)
    context = dataclasses.replace(game.context(), model=model)
    view = her_view(context, utilities=model.players[solution.agent].utilities, observed=keys, query=keys, neutral=True)
    found = game.estimate(view)
    weights, values = found.weights, found.values
    for seen in game.evidence.keys() - set(keys):
        weights, values = weights.take(seen, 0), values.take(seen, 0)
    axes = [view.axes.get(key) or whole_axis(model, key) for key in keys]
    mass, payoff = (table.array(BATCH_AXIS, *axes).reshape(BATCH_AXIS.size, -1) for table in (weights, values))
    mass = mass / mass.sum(axis=1).mean()
    share = mass * np.where(mass > 0, payoff, 0)

    def outcome(cells: Any, states: dict[str, Any]) -> Outcome:
        figures = []
        for table in (mass, share):
            by_batch = table[:, cells].sum(axis=1)
            deviations = by_batch - by_batch.mean() * mass.sum(axis=1)
            noise = float(standard_error(deviations)) if found.sampled else 0.0
            figures.append((math.fsum(by_batch) / len(by_batch), noise))
        return Outcome(states, *figures[0], figures[1][0] / figures[0][0], *figures[1])

    def states_at(cell: int) -> dict[str, Any]:
        places = zip(axes, np.unravel_index(cell, [axis.size for axis in axes]), strict=True)
        return {axis.name.rstrip("."): model.variables[axis.name].label(axis.members[at]) for axis, at in places}

    order = np.lexsort((-mass.mean(axis=0), -np.abs(share.mean(axis=0))))
    order = order[mass.any(axis=0)[order]]
    listed = [outcome([cell], states_at(cell)) for cell in order[:top]]
    return listed, outcome(order[top:], {}) if len(order) > top else None, found.method
