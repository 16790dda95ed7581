"""Finding one written-out member to speak for a node over a set, while other parts of the model are unfinished."""

from __future__ import annotations

from dataclasses import replace

import networkx as nx

from maid.errors import ModelError
from maid.model.diagram import Diagram
from maid.model.expand import written_out
from maid.model.expr.tree import ZERO, reference
from maid.model.nodes import BEST_REPLY, Each


def rests_on(diagram: Diagram, node: str) -> set[str]:
    """The nodes that settle the states of one. They include the formulas through which its constraints go."""
    graph = diagram.graph
    named = {name for test in diagram.nodes[node].constraints for name in test.names} & nx.descendants(graph, node)
    return {one for name in (node, *named) for one in (name, *nx.ancestors(graph, name))}


def written_around(diagram: Diagram, name: str) -> tuple[Diagram, str]:
    """A written-out copy, and what `node` or `node.part` is called in it: the first member speaks for all."""
    node, part = reference(name).name, reference(name).part
    over_a_set = node in diagram.nodes and isinstance(diagram.nodes[node].options, Each)
    try:
        flat = written_out(diagram).copy()
    except ModelError:
        if node not in diagram.nodes:
            raise
        flat = written_out(_only(diagram, rests_on(diagram, node)))
    members = (whole for (section, whole), one in flat.origin.written_as.items() if (section, one) == ("nodes", node))
    node = next(members, node)
    if node not in flat.nodes:
        raise ModelError(f'there is no node "{node}"')
    options = flat.nodes[node].options
    if part and over_a_set and isinstance(options, dict) and part not in options:
        part = next(iter(options))
    return flat, f"{node}.{part}" if part else node


def _only(diagram: Diagram, names: set[str]) -> Diagram:
    part = diagram.copy()
    part.nodes = {name: replace(node, beliefs={}) for name, node in diagram.nodes.items() if name in names}
    part.agents = {name: replace(one, risk_aversion=ZERO, behaviour=BEST_REPLY) for name, one in diagram.agents.items()}
    part.scenarios = {}
    return part
