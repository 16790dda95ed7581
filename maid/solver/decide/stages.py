"""Works through the decisions in order, leaving a rule for each: section 2 of Ríos Insua et al. (2016)."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import networkx as nx
import numpy as np

from maid.errors import ModelError
from maid.solver.arrays.tensor import Tensor
from maid.solver.decide.amounts import forecast_amounts
from maid.solver.decide.defender import advise, sure_rule
from maid.solver.decide.limited_memory import improve_in_turn, solve_together
from maid.solver.decide.opponent import forecast
from maid.solver.decide.tally import require_room_for_tally
from maid.solver.questions.forecasts import forecast_of
from maid.solver.structure.declared import by_type, commitments, lottery_of
from maid.solver.structure.effort import watched
from maid.solver.structure.order import solving_groups
from maid.solver.structure.rules import Rule, Rules
from maid.solver.structure.view import Context


def in_order(context: Context, graph: nx.DiGraph) -> Rules:
    """Each decision in `graph` replies to the rules of those that it relies on."""
    rules = {**context.rules, **_committed(context)}
    for group in watched(context.model, solving_groups(context.model, graph)):
        rules |= _solve_group(under(context, rules), group)
    return rules


def by_levels(context: Context, graph: nx.DiGraph, level: int) -> Rules:
    """Level 0 picks uniformly, and level k replies to level k - 1 of everyone else. She is at `level`."""
    her, rules = context.model.supported, _committed(context)
    for step in range(1, level):
        below = under(context, rules)
        for agent in (name for name in context.model.players if name != her or step < level - 1):
            rules |= best_reply(below, graph, agent)
    return rules | best_reply(under(context, rules), graph, her)


def best_reply(context: Context, graph: nx.DiGraph, agent: str) -> dict[str, Rule]:
    """One agent's rules against everyone else's. Her forecasts, around which he may believe, stay as they are."""
    own, decisions = dict[str, Rule](), context.model.players[agent].decisions
    others = {name: rule for name, rule in context.rules.items() if name not in decisions} | _committed(context)
    for group in watched(context.model, solving_groups(context.model, graph.subgraph(decisions))):
        own |= _solve_group(dataclasses.replace(context, rules=others | own), group)
    return own


def under(context: Context, rules: Rules) -> Context:
    """The context with other rules, and with her forecasts under them."""
    base = dataclasses.replace(context, rules=dict(rules), forecast=None)
    return dataclasses.replace(base, forecast=lambda name: forecast_of(base, name).rule)


def _committed(context: Context) -> dict[str, Rule]:
    """The rules that `solver/lottery` has found, if she has a lottery. They stand while all else is solved."""
    name = lottery_of(context.model)
    if name is not None and name not in context.rules:
        raise ModelError(
            "this question cannot be asked of a decision that is made by lottery. Remove `randomise`, or fix the "
            f"decision (--fix {name}=...)",
            context.model.place(name, "randomise"),
        )
    return {one: context.rules[one] for one in commitments(context.model)}


def _solve_group(context: Context, group: Sequence[str]) -> dict[str, Rule]:
    if len(group) == 1:
        return {group[0]: _solve_decision(context, group[0])}
    in_turn = functools.partial(_solve_decision, final=False)
    return solve_together(context, group) or improve_in_turn(context, group, in_turn)


def _solve_decision(context: Context, name: str, *, final: bool = True) -> Rule:
    only = context.model.variables[name].domain.only_option
    if only is not None:
        return sure_rule(context, name, Tensor(np.array(only)))
    if name in commitments(context.model):
        return _committed(context)[name]
    if context.model.owner(name).name == context.model.supported:
        return advise(context, name, final=final)
    if by_type(context.model, name, context.settings.level):
        return forecast_amounts(context, name)
    require_room_for_tally(context, name)
    return forecast(context, name, keep_choices=not final)
