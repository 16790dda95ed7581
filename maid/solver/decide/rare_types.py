"""The types that the draws may miss: finds those that matter to her, and aims the draws at them."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maid.display import choice_text
from maid.model.expr.operations import Array
from maid.notes import Note
from maid.solver.arrays.axes import BATCH, BATCHES, TYPE, extra_axis, feasible_axis, whole_axis
from maid.solver.arrays.choice import best_option, over_options
from maid.solver.arrays.tensor import Axis, Tensor, apply, apply_in_place
from maid.solver.caveats import SolverNote
from maid.solver.integrate.accuracy import FEWEST_AIMED, verdict
from maid.solver.integrate.batches import Estimate
from maid.solver.integrate.closed_forms import close
from maid.solver.integrate.points import sampler
from maid.solver.integrate.probe import Probe
from maid.solver.questions.forecasts import estimated
from maid.solver.questions.worth import opening_decision
from maid.solver.sampling.aim import Aim
from maid.solver.sampling.scouting import with_aim
from maid.solver.sampling.types import Sampling
from maid.solver.settings import DEFAULT_DRAWS
from maid.solver.structure.rules import Rule, TypeChoices, as_probabilities, picked_by_any
from maid.solver.structure.view import Context, View, her_view

CONTENDERS = 32  # her best options, which are scouted; a rare type who changes their order brings in the next
UNSEEN_TYPES = 3  # so many in the draws are missed one time in twenty: the rule of three
_MOVES_TRIED = 16  # of an opponent's unseen options, spread over his list
_CELLS_TRIED_AT_ONCE = 2**21
_TRIED = ".unseen option"


@dataclass(frozen=True)
class Scouted:
    """`aimed` is a better sampling, if one is needed. The rest describes the present one."""

    aimed: Sampling | None
    beyond: float
    caveats: tuple[Note, ...]


def scout_types(context: Context) -> Scouted:
    """Whether the types that were drawn are enough for her options' worths."""
    view = _her_options(context)
    return context.cached(
        f"scouted {context.settings.advising} {view.fingerprint}", functools.partial(_scout, context, view)
    )


def _her_options(context: Context) -> View:
    utilities = context.model.players[context.model.supported].utilities
    return her_view(context, utilities=utilities, decision=opening_decision(context), choosing=False)


def _scout(context: Context, view: View) -> Scouted:
    sampling, found = context.sampling, estimated(context, view)
    sampled = frozenset(agent for agent, population in sampling.populations.items() if not population.exact)
    linked = dataclasses.replace(view, by_type=sampled, axes=view.axes | _contenders(context, view, found))
    probe = Probe(close(linked), found.witness, made=context.settings.cache)
    aims: dict[str, Aim] = {}
    caveats, beyond = tuple[Note, ...](), 0.0
    if probe.agents:
        finding = probe.scout(probe.stakes(found), sampler(probe.view, found.witness), sampling.draws)
        aims = {agent: aim for agent, rows in probe.agents.items() if (aim := probe.aim_for(finding, rows))}
        caveats, beyond = verdict(view.viewer.agent, finding, slice(probe.own.stop, None), not aims)
    if view.decision is not None and context.settings.advising and not aims:
        caveats += _unseen_moves(context, view, found, probe)
    return Scouted(_aimed(sampling, aims) if aims else None, beyond, caveats)


def _contenders(context: Context, view: View, found: Estimate) -> dict[str, Axis]:
    if view.decision is None:
        return {}
    axis = view.axes[view.decision]
    values = context.at_evidence(over_options(found.value, axis, found.feasible)).array(axis)
    best = axis.members[np.argsort(-values, kind="stable")[:CONTENDERS]]
    return {axis.name: axis.keeping(np.isin(np.arange(len(axis.classes)), best))}


def _aimed(sampling: Sampling, aims: dict[str, Aim]) -> Sampling:
    size, populations = max(sampling.per_batch, FEWEST_AIMED), dict(sampling.populations)
    for agent, old in ((agent, old) for agent, old in sampling.populations.items() if not old.exact):
        aim = with_aim(old.aim or Aim.centred(len(old.span), 1), aims[agent]) if agent in aims else old.aim
        populations[agent] = dataclasses.replace(old, size=size, aim=aim)
    return dataclasses.replace(sampling, per_batch=size, populations=populations)


def _unseen_moves(context: Context, view: View, found: Estimate, probe: Probe) -> tuple[Note, ...]:
    """Warns where a move that neither a type nor a scout made would change her choice, at a rate that could hide."""
    model, first, caveats = context.model, view.decision or "", list[Note]()
    best = best_option(over_options(found.value, feasible_axis(model, first), found.feasible), first, found.grain)
    for name, rule in view.sources.items():
        if (
            not isinstance(rule, Rule)
            or not rule.repliers
            or rule.amount
            or model.variables[name].domain.condition is not None
        ):
            continue
        unseen = None if context.sampling.populations[model.owner(name).name].exact else _unseen(context, rule, probe)
        if unseen is None:
            continue
        notes = (note for group in _in_groups(*unseen) for note in _if_made(context, rule, best, *group))
        caveats += itertools.islice(notes, 1)
    return tuple(caveats)


def _in_groups(tried: Array, marks: Tensor) -> Iterator[tuple[Array, Tensor]]:
    """Each option that is tried takes a whole forecast, so those of a large one go a few at a time."""
    step = max(1, _CELLS_TRIED_AT_ONCE * len(tried) // (BATCHES * marks.data.size))
    for at in np.split(np.arange(len(tried)), range(step, len(tried), step)):
        yield tried[at], marks.take(_TRIED, at, extra_axis(_TRIED, len(at)))


def _if_made(context: Context, rule: Rule, best: Tensor, tried: Array, marks: Tensor) -> Iterator[Note]:
    """A note for each of the options `tried` that would turn her from her `best`."""
    model, name, first = context.model, rule.axis.name, opening_decision(context) or ""
    draws = max(context.sampling.draws, DEFAULT_DRAWS)
    tremble = functools.partial(_trembled, marks.map(lambda x: x * UNSEEN_TYPES / draws), name)
    by_type = tuple(functools.partial(_then, choices, tremble) for choices in rule.by_type)
    key = f"shaken {rule.fingerprint} {tried}"
    shaken = Rule.of(whole_axis(model, name), tremble(rule.overall), key, by_type=by_type)
    other = dataclasses.replace(context, rules={**context.rules, name: shaken})
    after = estimated(other, _her_options(other))
    values = over_options(after.value, feasible_axis(model, first), after.feasible)
    instead = best_option(values, first, after.grain)
    rivals = after.rivals(values, instead, first).read({first: best})
    clear = apply(lambda new, old, near: (new != old) & ~near, instead, best, rivals)
    at = {_TRIED: np.arange(len(tried))}
    for i in np.flatnonzero(context.at_evidence(clear).at(at)):
        option, pick = model.variables[name].label(tried[i]), context.at_evidence(instead).at(at)[i]
        figures = {"option": choice_text(option), "instead": choice_text(model.variables[first].label(pick))}
        yield SolverNote.UNSEEN_MOVE(name, draws=draws, **figures)


def _unseen(context: Context, rule: Rule, probe: Probe) -> tuple[Array, Tensor] | None:
    """Some options that go unpicked in some row; and for each of them, a table that marks it in those rows."""
    name = rule.axis.name
    agent, axis = context.model.owner(name).name, feasible_axis(context.model, name)
    seen = [as_probabilities(rule.overall, axis).reduce(np.any, BATCH)]
    if agent in probe.agents:
        scouts = context.sampling.populations[agent].scouts(probe.scouts[probe.agents[agent]])
        choices = (one(np.arange(scouts.size)) for one in rule.among(scouts, probe.made).by_type)
        seen += [picked_by_any(one, axis, TYPE) for one in choices]
    unseen = functools.reduce(functools.partial(apply, np.logical_or), seen).map(np.logical_not)
    options = axis.members[unseen.reduce(np.any, *unseen.names - {name}).array(axis)]
    if not options.size:
        return None
    tried = np.unique(options[np.linspace(0, len(options) - 1, _MOVES_TRIED).round().astype(int)])
    axis = axis.keeping((rule.axis.classes >= 0) | np.isin(np.arange(len(axis.classes)), tried))
    which = Tensor.on(tried[:, None] == axis.members, extra_axis(_TRIED, len(tried)), axis)
    return tried, apply(np.logical_and, unseen, which)


def _trembled(extra: Tensor, name: str, choices: Tensor) -> Tensor:
    usual = as_probabilities(choices, extra.axis(name))
    total = apply(np.add, usual.reduce(np.sum, name), extra.reduce(np.sum, name))
    return apply_in_place(np.divide, [apply(np.add, usual, extra), total], [True, False])


def _then(choices: TypeChoices, change: functools.partial[Tensor], ids: Array) -> Tensor:
    return change(choices(ids))
