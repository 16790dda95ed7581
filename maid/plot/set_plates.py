"""A model over sets, with each indexed node drawn once, on a plate."""

from __future__ import annotations

import math
from dataclasses import replace

import networkx as nx

from maid.model.diagram import Diagram
from maid.model.expr.tree import split_name
from maid.model.origin import Origin, Plate
from maid.plot.layout.geometry import Arc
from maid.plot.scene import ArcKind, Group, Scene, SelfArc, Symbol


def on_plates(scene: Scene, origin: Origin) -> Scene:
    """From the scene of the written-out model. An arc stands for those between any members of its two ends."""
    plates = {name: plate for (section, name), plate in origin.plates.items() if section == "nodes"}
    crowds = {name: plate for (section, name), plate in origin.plates.items() if section == "agents"}
    for apart in (next(iter(scene.agents), ""), scene.viewer or ""):  # she, and the viewer, keep their own colours
        crowds.pop(apart, None)

    def drawn(name: str) -> str:
        return plates[name].name if name in plates else name

    nodes: dict[str, Symbol] = {}
    for name, symbol in scene.nodes.items():
        if name in plates:
            plate, earlier = plates[name], nodes.get(drawn(name), symbol)
            # Inside a network's plate there is no room for another, so the sets go in the label.
            label = (plate.label or plate.name) + f"[{', '.join(over for over, _ in plate.sets)}]" * bool(scene.groups)
            kind = "decision" if "decision" in (symbol.kind, earlier.kind) else earlier.kind
            movers = max(earlier.movers, symbol.movers, key=len)  # an interaction only if some one member is
            symbol = Symbol(kind, label, (*earlier.owners, *symbol.owners), plate.position, movers=movers)
        owners = (crowds[owner].name if owner in crowds else owner for owner in symbol.owners)
        nodes[drawn(name)] = replace(symbol, owners=tuple(dict.fromkeys(owners)))
    arcs: dict[Arc, ArcKind] = {}
    within: dict[str, list[Arc]] = {}
    for (tail, head), kind_of_arc in scene.arcs.items():
        arc = drawn(tail), drawn(head)
        arcs[arc] = max(arcs.get(arc, "belief"), kind_of_arc, key=("belief", "influence", "observation").index)
        if arc[0] == arc[1]:
            within.setdefault(arc[0], []).append((tail, head))
    loops = {name: SelfArc(arcs.pop((name, name)), _whence(some, plates)) for name, some in within.items()}
    agents = dict(
        (crowds[name].name, crowds[name].label or crowds[name].name) if name in crowds else (name, label)
        for name, label in scene.agents.items()
    )
    groups = [replace(group, members=tuple(dict.fromkeys(map(drawn, group.members)))) for group in scene.groups]
    merged = replace(scene, nodes=nodes, arcs=arcs, agents=agents, groups=tuple(groups), loops=loops)
    return merged if groups else _framed(merged, {plate.name: plate for plate in plates.values()})


def _whence(arcs: list[Arc], plates: dict[str, Plate]) -> str:
    """Where the arcs between the members of one node come from, in words that hold for all of them."""
    plate = plates[arcs[0][0]]
    keys = {name: split_name(name)[1] for name, other in plates.items() if other.name == plate.name}
    # The members show the order of each set, unless a condition has left out some combinations.
    ordered = len(plate.sets) == 1 or len(keys) == math.prod(size for _, size in plate.sets)
    indexed = all(len(key) == len(plate.sets) for key in keys.values())  # a component, such as buy.locks, is not
    for axis, (over, _) in enumerate(plate.sets if indexed else ()):
        place = {member: i for i, member in enumerate(dict.fromkeys(key[axis] for key in keys.values()))}
        steps = {place[keys[head][axis]] - place[keys[tail][axis]] for tail, head in arcs}
        if ordered and min(steps) > 0:
            return f"previous {over}" if steps == {1} else f"earlier {over}"
        if ordered and max(steps) < 0:
            return f"next {over}" if steps == {-1} else f"later {over}"
        if 0 not in steps:
            return f"another {over}"
    return "another member"


def _framed(scene: Scene, plates: dict[str, Plate]) -> Scene:
    """A plate for each combination of sets. Other nodes stand above the plates, or below those that they rest on."""
    captions = {name: _caption(plates[name]) for name in scene.nodes if name in plates}
    flow = nx.DiGraph()
    flow.add_nodes_from(captions.get(name, (name,)) for name in scene.nodes)
    flow.add_edges_from((captions.get(tail, (tail,)), captions.get(head, (head,))) for tail, head in scene.arcs)
    depth = {caption: len(nx.ancestors(flow, caption)) for caption in captions.values()}
    order = sorted(depth, key=depth.__getitem__)
    tiers = dict.fromkeys(scene.nodes, 0)
    for number, caption in enumerate(order):
        below = nx.descendants(flow, caption)
        tiers |= {name: 2 * number + 2 for name in scene.nodes if (name,) in below}
        tiers |= {name: 2 * number + 1 for name in captions if captions[name] == caption}
    members = ((caption, tuple(name for name in captions if captions[name] == caption)) for caption in order)
    return replace(scene, groups=tuple(Group("set", *group) for group in members), tiers=tiers)


def _caption(plate: Plate) -> str:
    return "For each " + " and ".join(f"{over} ({size:,})" for over, size in plate.sets)


def as_written(diagram: Diagram) -> Diagram:
    """For a model that cannot be written out yet: a copy whose labels show the sets, and whose owners have no index."""
    shown = diagram.copy()
    for name, node in diagram.nodes.items():
        owner = node.agent if node.agent is None or node.agent in diagram.agents else split_name(node.agent)[0]
        label = f"{node.label or name}[{', '.join(loop.over for loop in node.over)}]" if node.over else node.label
        shown.nodes[name] = replace(node, agent=owner if owner in diagram.agents else node.agent, label=label)
    return shown
