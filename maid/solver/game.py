"""Works through the decisions in order, leaving a rule for each: section 2 of Ríos Insua et al. (2016)."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from typing import Any, TypeVar

import networkx as nx
import numpy as np

from maid.model.expressions import Expr, digest
from maid.model.variables import Model
from maid.solver.axes import feasible_axis, whole_axis
from maid.solver.choice import best_option, over_options, where_possible
from maid.solver.estimate import Estimate, estimate
from maid.solver.forecasting import Solver, forecast
from maid.solver.order import flattened, groups_in_stages, level_order, relevance_graph
from maid.solver.points import far_tail_note
from maid.solver.questions import forecast_of, her_view, probability
from maid.solver.relevance import Viewer
from maid.solver.replies import Reply, Values
from maid.solver.rules import Continuation, Rule, Rules
from maid.solver.strategies import JointReply, all_policies, best_policy
from maid.solver.tensor import Tensor
from maid.solver.types import Sampling
from maid.solver.view import Context, View, view_of
from maid.solver.workers import Workers

Found = TypeVar("Found")
_ROOM_FOR_CHOICES = 2**25
_MOST_SWEEPS = 30


class Game:
    """A model and the rules found for it so far. `cache` lets a later solve reuse each step that has not changed."""

    def __init__(self, model: Model, sampling: Sampling, workers: Workers, cache: MutableMapping[str, Any]) -> None:
        self.model, self.sampling, self.workers, self.cache = model, sampling, workers, cache
        self.graph = relevance_graph(model)
        self.rules: dict[str, Rule] = {}
        self.evidence: Mapping[str, int] = {}
        self.level: int | None = None
        self.order: list[list[str]] = []

    def play(self) -> None:
        """Each decision replies to the rules of the stages before it."""
        stages = groups_in_stages(self.model, self.graph)
        for stage in stages:
            for group in stage:
                self.rules |= self._solve_group(group, self.context())
        self.order = flattened(stages)

    def play_levels(self, level: int) -> None:
        """Level 0 picks uniformly, and level k replies to level k - 1 of everyone else. She is at `level`."""
        her = self.model.supported
        for step in range(1, level):
            below = dict(self.rules)
            for agent in (name for name in self.model.players if name != her or step < level - 1):
                self.rules |= self.solve_agent(agent, below)
        self.rules |= self.solve_agent(her, self.rules)
        self.level, self.order = level, level_order(self.model, self.graph)

    def learn(self, evidence: Mapping[str, int]) -> None:
        """She alone sees the evidence, and thinks again; the others' forecasts stand."""
        self.evidence = evidence
        self.rules |= self.solve_agent(self.model.supported, self.rules)

    def context(self, rules: Rules | None = None, forecasts_from: Rules | None = None) -> Context:
        base = Context(self.model, self.sampling, dict(self.rules if rules is None else rules), None, self.evidence)
        source = base if forecasts_from is None else dataclasses.replace(base, rules=forecasts_from)
        return dataclasses.replace(base, forecast=lambda name: forecast_of(source, name, self.workers).rule)

    def estimate(self, view: View, *, tremble: bool = False) -> Estimate:
        work = functools.partial(estimate, view, self.workers, possible=self._possible(view), tremble=tremble)
        return self._cached(f"estimate {tremble} {view.fingerprint}", work)

    def _cached(self, key: str, compute: Callable[[], Found]) -> Found:
        if key not in self.cache:
            self.cache[key] = compute()
        return self.cache[key]

    def _possible(self, view: View) -> Callable[[], Tensor]:
        return functools.partial(probability, Context(self.model, self.sampling, {}), view.keep - {view.decision})

    def solve_agent(self, agent: str, others: Rules) -> dict[str, Rule]:
        theirs = {name: rule for name, rule in others.items() if self.model.variables[name].agent != agent}
        own: dict[str, Rule] = {}
        for stage in groups_in_stages(self.model, self.graph.subgraph(self.model.players[agent].decisions)):
            for group in stage:
                own |= self._solve_group(group, self.context(theirs | own, others))
        return own

    def _solve_group(self, group: Sequence[str], context: Context) -> dict[str, Rule]:
        if len(group) == 1:
            return {group[0]: self._solve_decision(group[0], context, alone=True)}
        return self._solve_together(group, context) or self._improve_in_turn(group, context)

    def _solve_decision(self, name: str, context: Context, *, alone: bool) -> Rule:
        only = self.model.variables[name].only_option
        if only is not None:
            return self.her_rule(name, Tensor(np.array(only)))
        if self.model.owner(name).name == self.model.supported:
            return self._advise(name, context, alone)
        views = [self.his_view(name, number, context) for number in range(len(self.model.owner(name).conducts))]
        conducts = [(conduct.kind, conduct.weight) for conduct in self.model.owner(name).conducts]
        room = math.inf if not alone else _ROOM_FOR_CHOICES * self._type_matters_again(name)
        key = f"forecast {[view.fingerprint for view in views]} {conducts} {room}"
        return self._cached(key, functools.partial(self._forecast, name, views, key, room))

    def his_view(self, name: str, conduct_number: int, context: Context) -> View:
        """The view in which an opponent, following one of his behaviours, takes a decision."""
        viewer = Viewer(self.model, self.model.owner(name).name, conduct_number)
        conduct = self.model.owner(name).conducts[conduct_number]
        extras: tuple[Expr, ...] = conduct.rules[name].exprs if conduct.rules else ()
        return view_of(
            context,
            viewer,
            utilities=() if conduct.rules else self.model.players[viewer.judge].utilities,
            observed=self.model.variables[name].information,
            decision=name,
            extras=extras if conduct.precision is None else (conduct.precision,),
        )

    def _forecast(self, name: str, views: list[View], key: str, room: float) -> Rule:
        replies = [Reply(view, self._possible(view), self.workers) for view in views]
        solvers = [Solver(reply.policy, reply.cells, reply.rows, reply.varies_by_batch) for reply in replies]
        population = self.sampling.populations[self.model.owner(name).name]
        rule = forecast(self.model, name, population, solvers, self.workers, digest(np.array(key)), room=room)
        return _with_caveats(rule, replies)

    def _type_matters_again(self, name: str) -> bool:
        """Whether the choices of single types will be needed: for his other moves, or beside a trait that acts."""
        owner, graph = self.model.owner(name), self._diagram_graph
        traits = [
            node for node, data in graph.nodes(data=True) if data["kind"] == "trait" and data["agent"] == owner.name
        ]
        reached = {node for trait in traits for node in nx.descendants(graph, trait)}
        return len(owner.decisions) > 1 or any(
            graph.nodes[node]["kind"] != "formula" and graph.nodes[node]["agent"] != owner.name for node in reached
        )

    @functools.cached_property
    def _diagram_graph(self) -> nx.DiGraph:
        """The arcs along which a trait can act on the world."""
        graph = self.model.diagram.graph
        graph.remove_edges_from([(a, b) for a, b, kind in graph.edges(data="kind") if kind == "belief"])
        return graph

    def her_rule(self, name: str, choices: Tensor) -> Rule:
        """The rule that makes the given choices whatever the type."""
        for seen in self.evidence:
            choices = choices.take(seen, 0)
        axis = whole_axis(self.model, name)
        picked = np.bincount(choices.data.ravel(), minlength=axis.size) > 0
        return Rule(
            axis.keeping(picked), choices, f"{choices.axes} {digest(choices.data, *(a.classes for a in choices.axes))}"
        )

    def _advise(self, name: str, context: Context, alone: bool) -> Rule:
        utilities, information = self.model.owner(name).utilities, self.model.variables[name].information
        view = her_view(context, utilities=utilities, observed=information, decision=name)
        found = self.estimate(view)
        value = found.value
        if found.weight.data.min() <= 0:
            fallback = self.estimate(view, tremble=True).value
            value = where_possible(found.weight, value, fallback)
        values = over_options(value, feasible_axis(self.model, name), found.feasible)
        choices = best_option(values, name, found.grain)
        rule = self.her_rule(name, choices)
        rule.method = found.method
        if found.method == "exact" and alone and not self.evidence and self.model.variables[name].feasible is None:
            rule.continuation = Continuation(view.utilities, values.reduce(np.max, name))
        rule.notes += [far_tail_note("the expected utility")] * found.far_tail
        close = found.rivals(values, choices, name).reduce(np.any, name).data.sum() if found.sampled else 0
        if close and not set(information) <= self.evidence.keys():
            rule.notes.append(
                f'In {close} of the {choices.data.size} rows of the policy for "{name}", the best options cannot be '
                "told apart at this many draws."
            )
        return rule

    def _solve_together(self, group: Sequence[str], context: Context) -> dict[str, Rule] | None:
        """The exact optimum of a limited-memory group, by weighing every combination of policies, if they are few."""
        owner = self.model.owner(group[0])
        viewer, hers = Viewer(self.model, owner.name), owner.name == self.model.supported
        finite = all(v.states is not None for v in self.model.variables.values() if v.law is not None)
        light = finite and not any(player.uncertain for player in self.model.players.values())
        most = 2**22 if light else 2**14 if hers else 2**10
        candidates = all_policies(context, viewer, group, most)
        if candidates is None or len(owner.conducts) > 1 or owner.conducts[0].kind == "logit":
            return None
        context = dataclasses.replace(context, rules={**context.rules, **candidates})
        view = view_of(context, viewer, utilities=self.model.players[viewer.judge].utilities)
        if hers:
            found = self.estimate(view)
            value = functools.reduce(lambda tensor, seen: tensor.take(seen, 0), self.evidence, found.value)
            return {name: self.her_rule(name, best_policy(value, candidates, name, found.grain)) for name in group}
        values, population = Values(view), self.sampling.populations[owner.name]
        rules = {
            name: forecast(
                self.model,
                name,
                population,
                [Solver(JointReply(values, candidates, name), values.cells, values.rows, values.varies_by_batch)],
                self.workers,
                f"{view.fingerprint} {name}",
                room=_ROOM_FOR_CHOICES,
            )
            for name in group
        }
        return {name: _with_caveats(rule, [values]) for name, rule in rules.items()}

    def _improve_in_turn(self, group: Sequence[str], context: Context) -> dict[str, Rule]:
        """Single policy updating (Lauritzen and Nilsson 2001), from uniform policies and the last decision back."""
        rules: dict[str, Rule] = {}
        for _ in range(_MOST_SWEEPS):
            before = dict(rules)
            for name in reversed(self.model.in_order(group)):
                others = {**context.rules, **{key: rule for key, rule in rules.items() if key != name}}
                rules[name] = self._solve_decision(name, dataclasses.replace(context, rules=others), alone=False)
            if before and all(_same(before[name].overall, rules[name].overall) for name in group):
                break
        note = (
            f"The policies for {', '.join(group)} were improved one at a time, since there are too many combinations "
            "to weigh. The result is a local optimum: a better one may exist."
        )
        return {name: dataclasses.replace(rule, notes=[*rule.notes, note], local=True) for name, rule in rules.items()}


def _with_caveats(rule: Rule, problems: Sequence[Values]) -> Rule:
    """A forecast, with what integrating the problems behind it has to say for itself."""
    approximate = rule.method == "exact" and any(problem.uses_quadrature for problem in problems)
    notes = [*rule.notes, *(note for problem in problems for note in problem.notes)]
    return dataclasses.replace(rule, notes=notes, method="quadrature" if approximate else rule.method)


def _same(first: Tensor, second: Tensor) -> bool:
    return first.axes == second.axes and np.allclose(first.data, second.data, rtol=0, atol=1e-9)
