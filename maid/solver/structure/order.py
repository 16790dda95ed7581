"""The order in which decisions are solved: strategic relevance, in topological generations."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from maid.errors import ModelError, clued
from maid.model.compile.variables import Model
from maid.solver.structure.declared import BY_HER_PAYOFF, commitments, continuous, lottery_of, refuse_misuse, ties_of
from maid.solver.structure.joint_needs import JointNeeds, joint_needs
from maid.solver.structure.lineage import Lineage, bits
from maid.solver.structure.local_game import local_game
from maid.solver.structure.nearest import nearest_arcs
from maid.solver.structure.relevance import Viewer
from maid.solver.structure.reliance import needs, relied_on, rules_among, structure_of

MANY_DECISIONS = 24  # beyond this, the arcs of a chain, which grow as its square, would hide its order


def upstream_decisions(model: Model, name: str) -> list[str]:
    """Her decisions, still open, that can affect a variable."""
    her = model.players[model.supported]
    ancestors = structure_of(Viewer(model, her.name)).graph([name])
    return [one for one in her.decisions if one in ancestors and model.variables[one].domain.only_option is None]


def observations_needed(viewer: Viewer, decision: str) -> frozenset[str]:
    return needs(structure_of(viewer), decision).observations


@dataclass(frozen=True)
class Reliance:
    """What the `decisions` of one behaviour rely on. `on` has, for each rule, the `bit` of each that calls on it."""

    viewer: Viewer
    decisions: list[str]
    bit: Mapping[str, int]
    needs: JointNeeds
    on: dict[str, int]

    @cached_property
    def seen_nodes(self) -> dict[str, int]:
        """The nodes behind the observations that are needed."""
        nodes: dict[str, int] = {}
        for name, mask in self.needs.observations.items():
            node = self.viewer.model.variables[name].node
            nodes[node] = nodes.get(node, 0) | mask
        return nodes


def reliances(model: Model) -> list[Reliance]:
    bit, found = {name: 1 << place for place, name in enumerate(model.in_order(model.decisions))}, []
    for viewer, decisions in _choosers(model):
        structure, on = structure_of(viewer), dict[str, int]()
        needed = joint_needs(structure, {name: bit[name] for name in decisions})
        for name, mask in needed.variables.items():
            for other in rules_among(structure, [name]):
                on[other] = on.get(other, 0) | mask & ~bit[other]
        found.append(Reliance(viewer, decisions, bit, needed, on))
    return found


def relevance_graph(model: Model, found: list[Reliance] | None = None, *, every_arc: bool = False) -> nx.DiGraph:
    """The decisions to solve, with an arc from Y to X where X's best choice can depend on Y's rule.

    A decision that her own belief stands in for is left out, unless its owner's other choices rely on it. An arc that
    only breaks ties has `for_ties`. Her `commitments` are settled before anyone replies, so they have no arcs out:
    the decisions that rely on her lottery have `knows_odds` instead. `found` is the model's `reliances`, if they
    are at hand.

    Among many decisions only the `nearest_arcs` are drawn, unless `every_arc` is asked for. They keep the paths of the
    whole graph and among each agent's decisions, but not those among any other subset. A lottery's solver reads single
    arcs, so it gets them all.
    """
    refuse_misuse(model)
    graph, names, committed = nx.DiGraph(), model.in_order(model.decisions), commitments(model)
    graph.add_nodes_from(model.decisions)
    waiting, thinned = dict.fromkeys(names, 0), len(names) > MANY_DECISIONS and not (every_arc or committed)
    for one in reliances(model) if found is None else found:
        on = _in_equilibrium(one) if one.viewer.behaviour.kind == "equilibrium" else one.on
        for place in bits(on.get(committed[-1], 0) if committed else 0):
            graph.nodes[names[place]]["knows_odds"] = True
        others = model.in_order(on.keys() - committed)
        waiting |= {other: waiting[other] | on[other] for other in others}
        for name in () if thinned else one.decisions:
            graph.add_edges_from((other, name) for other in others if on[other] & one.bit[name])
    graph.graph["thinned"] = thinned
    if thinned:
        graph.add_edges_from(nearest_arcs(waiting, lambda name: model.variables[name].agent or ""))
    _add_arcs_for_ties(model, graph)
    believed = {name for name in graph if model.supported in model.variables[name].beliefs}
    pending = list(graph.nodes - believed)
    while pending:
        needed = believed.intersection(graph.pred[pending.pop()])
        believed -= needed
        pending += needed
    graph.remove_nodes_from(believed)
    return graph


def _in_equilibrium(own: Reliance) -> dict[str, int]:
    on: dict[str, int] = {}
    for decision in own.decisions:
        for other in local_game(own.viewer, decision).relied_on:
            on[other] = on.get(other, 0) | own.bit[decision]
    return on


def _choosers(model: Model) -> Iterator[tuple[Viewer, list[str]]]:
    """Each behaviour that weighs its options, with the decisions that leave it a choice."""
    for player in model.players.values():
        decisions = [name for name in player.decisions if model.variables[name].domain.only_option is None]
        for number in (i for i, conduct in enumerate(player.conducts) if conduct.kind != "rule"):
            yield Viewer(model, player.name, number), decisions


def _add_arcs_for_ties(model: Model, graph: nx.DiGraph) -> None:
    """To break a tie for or against her, he needs the rules that her payoff rests on. They never make a cycle."""
    lottery = lottery_of(model)
    for viewer, decisions in _choosers(model):
        if viewer.behaviour.kind != "best_reply" or ties_of(model, viewer.agent) not in BY_HER_PAYOFF:
            continue
        structure = structure_of(dataclasses.replace(viewer, as_her=True))
        for decision in decisions:
            for other in model.in_order(relied_on(structure, decision)):
                if other == lottery:
                    graph.nodes[decision]["knows_odds"] = True
                elif (
                    other not in commitments(model)
                    and not graph.has_edge(other, decision)
                    and not nx.has_path(graph, decision, other)
                ):
                    graph.add_edge(other, decision, for_ties=True)


def groups_in_stages(model: Model, graph: nx.DiGraph) -> list[list[list[str]]]:
    """Stages of groups. A group has several decisions only where an agent without recall must choose them together."""
    position = {name: i for i, name in enumerate(model.decisions)}
    condensed = nx.condensation(graph)
    members = {group: sorted(names, key=position.__getitem__) for group, names in condensed.nodes(data="members")}
    for names in members.values():
        if len({model.variables[name].agent for name in names}) > 1:
            raise _cycle_error(model, graph.subgraph(names))
    stages = ([members[group] for group in stage] for stage in nx.topological_generations(condensed))
    return [sorted(stage, key=lambda names: position[names[0]]) for stage in stages]


def solving_order(model: Model, graph: nx.DiGraph, level: int | None = None) -> list[list[str]]:
    """The stages of the solve. Each decision relies only on those of earlier stages.

    With level-k reasoning they are its last two levels: the opponents all at once, then her own stages.
    """
    hers = model.players[model.supported].decisions
    theirs = [] if level is None else [name for name in graph if name not in hers]
    stages = groups_in_stages(model, graph.subgraph(graph.nodes - theirs))
    return [theirs] * bool(theirs) + [[name for group in stage for name in group] for stage in stages]


def solving_groups(model: Model, graph: nx.DiGraph) -> list[list[str]]:
    """The groups of `groups_in_stages`, one after another."""
    return [group for stage in groups_in_stages(model, graph) for group in stage]


def _cycle_error(model: Model, tangle: nx.DiGraph) -> ModelError:
    def owner(name: str) -> str:
        return model.owner(name).name

    crossing = [(other, name) for other, name in tangle.edges if owner(other) != owner(name)]
    other, name = min(crossing, key=lambda arc: (owner(arc[1]) == model.supported, *map(model.rank.get, arc[::-1])))
    cycle = [name, *reversed(nx.shortest_path(tangle, name, other))]
    has_equilibria = not commitments(model) and not continuous(model)
    error = ModelError(
        f"these decisions rely on each other in a cycle, so none can be solved first: {' -> '.join(cycle)}. "
        f"{''.join(sentence + ' ' for sentence in unknowns(model, cycle))}"
        f'Give {owner(name)} an explicit belief about "{other}" (`beliefs: {{{owner(name)}: ...}}` on that node, '
        "as a table or distribution), or use level-k reasoning (--level K)"
        + ". If each knows the others' payoffs and beliefs, `maid equilibria` finds the equilibria"
        * has_equilibria,
        model.place(name),
    )
    return clued(error, "reliance cycle", *cycle)


def unknowns(model: Model, decisions: Collection[str]) -> list[str]:
    """Why some decisions rely on each other: for each, what it does not know of the others and of what they saw."""
    sentences, paths, decisions = [], Lineage.of(model.diagram.graph), list(decisions)[: MANY_DECISIONS + 1]
    for name in dict.fromkeys(decisions):
        own, known = model.variables[name], {name, *model.variables[name].information}
        earlier = [one for one in dict.fromkeys(decisions) if one != name and not paths.leads(name, one)]
        if own.agent is not None and not model.owner(name).recall:
            later = model.owner(name).decisions[model.owner(name).decisions.index(name) :]
            earlier = [one for one in earlier if one not in later]
        missed = model.in_order({seen for one in earlier for seen in (one, *model.variables[one].information)} - known)
        if missed:
            names = " or ".join(f'"{model.variables[one].user_name}"' for one in missed[:6])
            partly = any(model.variables[seen].node in missed for seen in known)
            forgets = any(model.variables[one].agent == own.agent for one in earlier)
            sentences.append(
                f'At "{name}", {own.agent} does not know {"all of " * partly}{names}{", having no recall" * forgets}.'
            )
    return sentences
