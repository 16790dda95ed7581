"""Forecasts an opponent's decision: Algorithm 1 of Ríos Insua et al. (2016)."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from maid.errors import ModelError
from maid.model.compile.laws import valid_rows
from maid.model.compile.variables import Model
from maid.model.expr.tree import digest
from maid.notes import Note
from maid.solver.arrays.axes import BATCH, whole_axis
from maid.solver.arrays.choice import best_option, logit, tied_for_best
from maid.solver.arrays.tensor import Tensor, apply, fold
from maid.solver.caveats import roughest
from maid.solver.decide import equilibrium, ties
from maid.solver.decide.probed import ChordReply, PeakReply, Reply
from maid.solver.decide.tally import Tally
from maid.solver.integrate.expectation import Integral
from maid.solver.integrate.single_peak import SinglePeak
from maid.solver.integrate.type_problem import TypeProblem, on_chords
from maid.solver.questions.forecasts import can_occur
from maid.solver.structure.declared import ties_of
from maid.solver.structure.relevance import Viewer
from maid.solver.structure.rules import Rule, TypeChoices
from maid.solver.structure.view import Context, View, his_view
from maid.workers import Workers

ROOM_FOR_CHOICES = 2**25  # bytes for a decision. Beyond that, single types are solved again when they are needed


def algorithm_one(reply: TypeChoices, tally: Tally, workers: Workers) -> Tensor:
    """p(a | d): the share of his types for whom each option a is best, given what he has seen, d."""
    for counts in workers.map(tally.options.name, functools.partial(tally.count, reply), tally.runs_of_types):
        tally.add(counts)
    return tally.shares()


def choose(values: Tensor, integral: Integral) -> Tensor:
    """The best option; or the probability of each, for a type who does not simply pick the best."""
    view = integral.tables.view
    name, conduct = view.decision or "", view.viewer.behaviour
    if conduct.kind == "rule":
        return _by_rule(view, values, integral)
    if conduct.precision is None:
        return best_option(values, name, integral.grain)
    precision = integral.tables.evaluate(conduct.precision)
    if integral.tables.in_earnest(precision.map(lambda k: ~(k >= 0))).data.any():
        place = view.model.diagram.origin.place("agents", view.viewer.agent, "behaviour")
        raise ModelError("the precision is below 0 for some type. Keep it at 0 or more", place)
    return logit(values, name, precision.map(lambda k: np.fmax(k, 0)))


def _share_ties(values: Tensor, integral: Integral) -> Tensor:
    """Spreads a type over his best options; unevenly, so that what they do to her does not cancel."""
    axis = values.axis(integral.tables.view.decision or "")
    odds = apply(
        np.multiply, tied_for_best(values, axis.name, integral.grain), Tensor(np.sqrt(2.0 + axis.members), (axis,))
    )
    return apply(np.divide, odds, odds.reduce(np.sum, axis.name))


def forecast(context: Context, name: str, *, keep_choices: bool = False) -> Rule:
    """His rule for a decision, against the rules in `context`."""
    owner = context.model.owner(name)
    views = [_views(context, name, number) for number in range(len(owner.conducts))]
    room = math.inf if keep_choices else ROOM_FOR_CHOICES * _type_matters_again(context.model, name)
    key = f"forecast {[view.fingerprint for own in views for view in own]} {room} {ties_of(context.model, owner.name)}"
    key += f" {[(one.kind, one.weight) for one in owner.conducts]} {name == context.settings.ties_shared_at}"

    def solve() -> Rule:
        replies, notes = zip(*(reply_of(context, name, number) for number in range(len(views))), strict=True)
        rule = rule_of(context, name, replies, digest(np.array(key)), room)
        return dataclasses.replace(rule, caveats=(*rule.caveats, *(note for own in notes for note in own)))

    return context.cached(key, solve)


def _views(context: Context, name: str, number: int) -> tuple[View, ...]:
    """All that the choice of one of his behaviours rests on."""
    viewer = Viewer(context.model, context.model.owner(name).name, number)
    return equilibrium.views(context, viewer, name) or (
        his_view(context, name, number),
        *ties.views(context, viewer, name),
    )


def reply_of(context: Context, name: str, number: int) -> tuple[Reply, list[Note]]:
    """How his behaviour `number` makes the decision, and any caveats on that."""
    viewer = Viewer(context.model, context.model.owner(name).name, number)
    if in_equilibrium := equilibrium.views(context, viewer, name):
        return equilibrium.reply(context, *in_equilibrium)
    view, only_best = his_view(context, name, number), viewer.behaviour.kind not in ("logit", "rule")
    if only_best and ties_of(context.model, viewer.agent) != "first":
        return ties.reply(context, view)
    problem = TypeProblem(view, can_occur(context, view), context.settings.workers, only_best=only_best)
    if only_best and name == context.settings.ties_shared_at:
        return Reply(problem, _share_ties), []
    if only_best and viewer.behaviour.precision is None:
        if peak := SinglePeak.of(problem.values.expectation.closed):
            return PeakReply(problem, choose, peak), []
        if quick := on_chords(problem.values.expectation):
            return ChordReply(problem, choose, quick.chords, quick.values), []
    return Reply(problem, choose), []


def rule_of(context: Context, name: str, replies: Sequence[Reply], fingerprint: str, room: float) -> Rule:
    """Algorithm 1 for each of his behaviours, mixed by their weights."""
    owner, options, shares, by_type = context.model.owner(name), whole_axis(context.model, name), [], []
    for conduct, reply in zip(owner.conducts, replies, strict=True):
        values = max((one.values for one in reply.problems), key=lambda one: one.batches)
        values = reply.quick if isinstance(reply, ChordReply) else values
        tally = Tally(
            options, context.sampling.populations[owner.name], values, room, halving=isinstance(reply, PeakReply)
        )
        share = algorithm_one(reply, tally, context.settings.workers)
        shares.append(share.map(functools.partial(np.multiply, conduct.weight)))
        by_type.append(tally.stored() or reply)
    overall, problems = fold(np.add, shares, 0), [one for reply in replies for one in reply.problems]
    method = "sampled" if BATCH in overall.names else roughest(problem.method for problem in problems)
    caveats = tuple(note for problem in problems for note in problem.caveats)
    rule = Rule.of(options, overall, fingerprint, caveats=caveats, method=method)
    return dataclasses.replace(rule, by_type=tuple(by_type), repliers=tuple(replies))


def _by_rule(view: View, values: Tensor, integral: Integral) -> Tensor:
    name = view.decision or ""
    weights = integral.tables.across(whole_axis(view.model, name), view.viewer.behaviour.rules[name].exprs[0])[0]
    invalid = Tensor(~valid_rows(weights.data, np.array(False), *weights.dimensions([name])), weights.without(name))
    if integral.tables.in_earnest(invalid).data.any():
        place = view.model.diagram.origin.place("agents", view.viewer.agent, "behaviour", "rules", name)
        raise ModelError(f'the rule for "{name}" must give its options probabilities that sum to 1. Mend it', place)
    weights = apply(lambda w, v: np.where(v > -np.inf, np.fmax(w, 0), 0), weights, values)
    # Weight on options that are ruled out goes to the others; if that is all of it, evenly.
    total = weights.reduce(np.sum, name)
    weights = apply(lambda w, sums, v: np.where(sums > 0, w, v > -np.inf), weights, total, values)
    return apply(np.divide, weights, weights.reduce(np.sum, name))


def _type_matters_again(model: Model, name: str) -> bool:
    """Whether the choices of single types will be needed: for his other moves, or beside a trait that acts."""
    owner = model.owner(name)
    if len(owner.decisions) > 1:
        return True
    graph = model.influences
    traits = [node for node, data in graph.nodes(data=True) if data["kind"] == "trait" and data["agent"] == owner.name]
    reached = (graph.nodes[node] for trait in traits for node in nx.descendants(graph, trait))
    return any(node["kind"] != "formula" and node["agent"] != owner.name for node in reached)
