"""The scene of a diagram: whole, as one agent sees it, or with some kinds of node folded away."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx

from maid.errors import Place, unknown
from maid.model.diagram import Diagram
from maid.model.expr.tree import reference
from maid.model.nodes import Around, Node, names_in
from maid.plot.layout.geometry import Arc
from maid.plot.scene import ArcKind, Scene, Symbol

FOLDS = {"traits": ("trait",), "formulas": ("formula",), "all": ("trait", "formula")}


def with_owners(diagram: Diagram) -> Diagram:
    """A copy in which a lone agent is named on his nodes, which a file need not do."""
    named = diagram.copy()
    for name, node in diagram.nodes.items():
        if len(diagram.agents) == 1 and node.agent is None and node.kind in ("decision", "utility", "trait"):
            named.nodes[name] = replace(node, agent=diagram.supported)
    return named


def whole_scene(diagram: Diagram) -> Scene:
    """Every node and arc. Only the structure is read, so an unfinished model has a scene too."""
    arcs: dict[Arc, ArcKind] = {(tail, head): kind for tail, head, kind in diagram.graph.edges(data="kind")}
    for arc in _temperament_arcs(diagram):
        arcs.setdefault(arc, "influence")
    agents = _agent_labels(diagram)
    movers = _movers(diagram, arcs, list(agents))
    nodes = {
        name: Symbol(node.kind, node.label or name, (), node.position, movers=movers[name])
        if node.agent is None
        else Symbol(node.kind, node.label or name, (node.agent,), node.position)
        for name, node in diagram.nodes.items()
    }
    return Scene(nodes, {(tail, head): kind for (tail, head), kind in arcs.items() if tail != head}, agents)


def _agent_labels(diagram: Diagram) -> dict[str, str]:
    declared = sorted(diagram.agents.values(), key=lambda agent: not agent.supported)
    labels = {agent.name: agent.label or agent.name for agent in declared}
    return labels | {n.agent: n.agent for n in diagram.nodes.values() if n.agent is not None and n.agent not in labels}


def _temperament_arcs(diagram: Diagram) -> list[Arc]:
    """Arcs from the names in an agent's risk aversion to his utilities, and in his behaviour to his moves."""
    arcs: list[Arc] = []
    for node in diagram.nodes.values():
        agent = diagram.agents.get(node.agent or "")
        if agent is None or node.kind not in ("utility", "decision"):
            continue
        parts = [part for way in agent.behaviour for part in (way.weight, way.precision, way.rules.get(node.name))]
        named = {
            n for part in (parts if node.kind == "decision" else [agent.risk_aversion]) if part for n in names_in(part)
        }
        arcs += [(name, node.name) for name in sorted(named & diagram.nodes.keys())]
    return arcs


def _movers(diagram: Diagram, arcs: dict[Arc, ArcKind], agents: list[str]) -> dict[str, tuple[str, ...]]:
    """For each node, the agents whose decisions or traits reach it through chance and formula nodes alone."""
    flow = nx.DiGraph(arc for arc, kind in arcs.items() if kind != "belief" and diagram.nodes[arc[1]].agent is None)
    flow.add_nodes_from(diagram.nodes)
    reached = {}
    for agent in agents:
        own = [name for name, node in diagram.nodes.items() if node.agent == agent]
        reached[agent] = {name for layer in nx.bfs_layers(flow, own) for name in layer}
    return {name: tuple(agent for agent in agents if name in reached[agent]) for name in diagram.nodes}


def view_scene(diagram: Diagram, agent: str) -> Scene:
    """One agent's own decision problem, as in Figs. 3 and 6 of Ríos Insua et al. (2016)."""
    whole = whole_scene(diagram)
    if agent not in whole.agents:
        raise unknown("agent", agent, whole.agents, Place(diagram.origin.file))
    real = nx.DiGraph()
    real.add_nodes_from(diagram.nodes)
    real.add_edges_from(arc for arc, kind in whole.arcs.items() if kind != "belief")
    seen = nx.create_empty_copy(real)
    for name, node in diagram.nodes.items():
        parents = _parents_in_view(diagram, real, node, agent)
        seen.add_edges_from((parent, name) for parent in diagram.nodes if parent in parents and parent != name)

    own = [name for name, node in diagram.nodes.items() if node.agent == agent and node.kind != "trait"]
    kept = {name for layer in nx.bfs_layers(seen.reverse(copy=False), own) for name in layer}
    nodes = {
        name: replace(symbol, kind="chance") if diagram.nodes[name].agent not in (None, agent) else symbol
        for name, symbol in whole.nodes.items()
        if name in kept
    }
    # Where another's trait drives an outcome, it is bound up with the moves that he makes knowing it.
    for trait in (diagram.nodes[name] for name in nodes if diagram.nodes[name].kind == "trait"):
        for move in (diagram.nodes[name] for name in nodes if diagram.nodes[name].kind == "decision"):
            forecast = trait.agent == move.agent != agent and not _has_own_law(move, agent)
            if forecast and not nx.has_path(seen, move.name, trait.name):
                seen.add_edge(trait.name, move.name)
    arcs: dict[Arc, ArcKind] = {
        (tail, head): whole.arcs[tail, head] if nodes[head].kind == "decision" else "influence"
        for tail, head in seen.edges
        if head in kept
    }
    return Scene(nodes, arcs, whole.agents, viewer=agent)


def _has_own_law(node: Node, agent: str) -> bool:
    return agent in node.beliefs and not isinstance(node.beliefs[agent], Around)


def _parents_in_view(diagram: Diagram, real: nx.DiGraph, node: Node, agent: str) -> set[str]:
    if node.kind == "decision" and node.agent == agent:
        return set(real.pred[node.name])
    believed = set(names_in(node.beliefs[agent])) if agent in node.beliefs else set()
    if _has_own_law(node, agent):
        return believed
    # Without a law of his own for another's move, he starts from the supported agent's belief about it.
    hers = next((one.name for one in diagram.agents.values() if one.supported and _has_own_law(node, one.name)), None)
    if hers is not None and node.kind == "decision":
        return believed | names_in(node.beliefs[hers])
    return believed | set(real.pred[node.name]) | _remembered(diagram, real, node)


def _remembered(diagram: Diagram, real: nx.DiGraph, node: Node) -> set[str]:
    """What a decision's owner recalls. A decision leaves that implied; a chance node must show it."""
    owner = diagram.agents.get(node.agent or "")
    if node.kind != "decision" or owner is None or not owner.recall or not nx.is_directed_acyclic_graph(real):
        return set()
    moves = [name for name, n in diagram.nodes.items() if n.kind == "decision" and n.agent == node.agent]
    # Directed paths order his moves, then the file does.
    order = list(nx.lexicographical_topological_sort(real, key=lambda name: moves.index(name) if name in moves else -1))
    earlier = [name for name in order[: order.index(node.name)] if name in moves]
    return {*earlier, *(reference(seen).name for name in earlier for seen in diagram.nodes[name].observes)}


def folded(scene: Scene, fold: str | None) -> Scene:
    """The scene without its traits, its formulas or both. Each path through them becomes an arc."""
    if fold is None:
        return scene
    if str(fold) not in FOLDS:
        raise unknown("fold", fold, FOLDS)
    nodes = {name: symbol for name, symbol in scene.nodes.items() if symbol.kind not in FOLDS[fold]}
    graph = nx.DiGraph((tail, head, {"kind": kind}) for (tail, head), kind in scene.arcs.items())
    for name in [name for name in graph if name not in nodes]:
        for parent, _, first in list(graph.in_edges(name, data="kind")):
            for _, child, last in list(graph.out_edges(name, data="kind")):
                if parent != child and graph.get_edge_data(parent, child, {"kind": "belief"})["kind"] == "belief":
                    graph.add_edge(parent, child, kind="belief" if first == "belief" else last)
        graph.remove_node(name)
    groups = tuple(replace(group, members=tuple(n for n in group.members if n in nodes)) for group in scene.groups)
    arcs = {(tail, head): kind for tail, head, kind in graph.edges(data="kind")}
    return replace(scene, nodes=nodes, arcs=arcs, groups=tuple(group for group in groups if group.members))
