"""Through which nodes one decision relies on another."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import networkx as nx

from maid.model.compile.variables import Model
from maid.solver.structure.order import Reliance, relevance_graph

Waits: TypeAlias = dict[str, dict[str, list[str]]]


@dataclass(frozen=True, eq=False)
class Routes:
    """For each decision and each that it waits for: a shortest trail from that one to a payoff that counts.

    `nearest` follows the arcs of `relevance`, which may be thinned. In a chain, `every` one grows as its square.
    """

    model: Model
    relevance: nx.DiGraph
    found: list[Reliance]

    @cached_property
    def nearest(self) -> Waits:
        return self._along(self.relevance)

    @cached_property
    def every(self) -> Waits:
        return self._along(relevance_graph(self.model, self.found, every_arc=True)) if self.thinned else self.nearest

    @property
    def thinned(self) -> bool:
        return bool(self.relevance.graph["thinned"])

    def _along(self, relevance: nx.DiGraph) -> Waits:
        graph, by_agent = self.model.diagram.graph, dict[str, list[Reliance]]()
        for one in self.found:
            by_agent.setdefault(one.viewer.agent, []).append(one)

        def route(other: str, decision: str) -> list[str]:
            for one in by_agent[self.model.owner(decision).name]:
                bit = one.bit[decision]
                if one.on.get(other, 0) & bit:
                    trail = _shortest(graph, other, one.needs.targets, bit, avoiding=decision)
                    if trail := trail or _shortest(graph, other, one.seen_nodes, bit):
                        return trail[1:]
            return []

        return {name: {other: route(other, name) for other in relevance.pred[name]} for name in relevance}


def _shortest(graph: nx.DiGraph, start: str, ends: dict[str, int], bit: int, avoiding: str | None = None) -> list[str]:
    """To the nearest of the `ends` that has `bit`; of several, to the first by name."""
    before: dict[str, str] = {start: start}
    level = [start]
    while level and not (met := [name for name in level if ends.get(name, 0) & bit]):
        steps, level = [(name, child) for name in level for child in graph.succ[name]], []
        for name, child in steps:
            if child not in before and child != avoiding:
                before[child] = name
                level.append(child)
    trail = [min(met)] if level else []
    while trail and trail[-1] != start:
        trail.append(before[trail[-1]])
    return trail[::-1]
