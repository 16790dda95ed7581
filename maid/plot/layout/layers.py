"""Which layer each node stands in, and in what order: the first half of Sugiyama's method."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from random import Random
from typing import NamedTuple

import networkx as nx

from maid.plot.layout.crossings import Layers, untangle
from maid.plot.layout.directions import Flow
from maid.plot.layout.geometry import Arc, Size
from maid.plot.layout.ranks import downward, fitted_ranks, renumbered, tightest_ranks

NODE_GAP = 16
LANE = 14  # the width that a passing arc takes in a layer
_STARTS, _CHANGES = 2000, 20000  # the effort for each, in tries times slots


def good_layers(sizes: Mapping[str, Size], arcs: Sequence[Arc], tiers: Mapping[str, int], flow: Flow) -> list[Layers]:
    """The best few of a seeded search: fresh starts first, then small changes to the best so far."""
    names, rng = list(sizes), Random(0)
    graph, widths = downward(names, arcs, tiers), {name: size[0] + NODE_GAP for name, size in sizes.items()}
    page = max(flow.page, flow.aspect * math.sqrt(sum(widths[name] * (sizes[name][1] + 60) for name in sizes)))
    ideal, tries = tightest_ranks(graph), list[_Try]()
    spent = 0
    while spent < _STARTS and len(tries) < 2 * len(names):
        ranks = fitted_ranks(graph, ideal, widths, tiers, page * (0.8 + 0.45 * rng.random()), rng)
        layers = _slots(names, arcs, ranks)
        _order_depth_first(layers, rng if tries else None)
        tries.append(_judged(layers, ranks, untangle(layers, patience=4), widths, page))
        spent += len(layers.above)
    tries.sort(key=lambda one: one.score)
    leaders = tries[:3]
    for turn in range(min(_CHANGES // len(tries[0].layers.above), len(arcs) ** 2 // 3)):
        which = turn % len(leaders)
        layers, ranks = _changed(leaders[which], graph, tiers, rng)
        attempt = _judged(layers, ranks, untangle(layers, patience=1), widths, page)
        if attempt.score < leaders[which].score:
            leaders[which] = attempt
            tries.append(attempt)
    tries.sort(key=lambda one: one.score)
    return [one.layers for one in tries[: min(10, 1 + _STARTS // len(layers.above) // 2)]]


class _Try(NamedTuple):
    layers: Layers
    ranks: dict[str, int]
    xs: list[float]  # of each slot, with every row packed and centred
    score: float


def _judged(layers: Layers, ranks: dict[str, int], crossings: int, widths: Mapping[str, float], page: float) -> _Try:
    xs, widest = [0.0] * len(layers.above), 0.0
    for row in layers.rows:
        taken = [widths[layers.names[slot]] if slot < len(widths) else LANE for slot in row]
        total = sum(taken)
        for slot, width, right in zip(row, taken, accumulate(taken), strict=True):
            xs[slot] = right - (width + total) / 2
        widest = max(widest, total)
    # Siblings read best side by side, so a node should stand right below one of its parents.
    sunk = sum(bool(above) and min(above) >= len(widths) for above in layers.above[: len(widths)])
    passes, excess = len(xs) - len(widths), max(0, widest - page)
    layers.faults = crossings + 0.3 * passes + 0.3 * sunk + 2 * len(layers.rows) + excess / 40
    return _Try(layers, ranks, xs, layers.faults + sideways(layers, xs) / 2)


def sideways(layers: Layers, xs: Sequence[float]) -> float:
    """How far the arcs run sideways, counted in crossings. One long run is worse than two short ones."""
    runs = (abs(xs[slot] - xs[lower]) for slot, below in enumerate(layers.below) for lower in below)
    return round(sum((run / 200) ** 1.5 for run in runs), 6)


def _changed(old: _Try, graph: nx.DiGraph, tiers: Mapping[str, int], rng: Random) -> tuple[Layers, dict[str, int]]:
    """The same layers with one node moved: sideways with some neighbours, or up or down with those in its way."""
    names, ranks = old.layers.names, dict(old.ranks)
    x, name = dict(zip(names, old.xs, strict=False)), names[int(rng.random() * len(names))]
    moved = {name}
    if rng.random() < 0.5:
        step, ahead, behind = (1, graph.succ, graph.pred) if rng.random() < 0.5 else (-1, graph.pred, graph.succ)
        pending = [name]
        while pending:
            current = pending.pop()
            moved |= {current, *(near for near in behind[current] if graph.degree[near] == 1)}
            pending += [n for n in ahead[current] if n not in moved and ranks[n] == ranks[current] + step]
        ranks = renumbered({n: rank + step * (n in moved) for n, rank in ranks.items()}, tiers)
    else:
        shift = min(old.xs) + (max(old.xs) - min(old.xs)) * (1.2 * rng.random() - 0.1) - x[name]
        moved |= {near for near in nx.all_neighbors(graph, name) if rng.random() < 1.5 / graph.degree[near]}
        x |= {near: x[near] + shift for near in moved}
    layers = _slots(names, list(old.layers.lanes), ranks)
    xs = list(x.values())
    for (tail, head), lane in layers.lanes.items():
        before = old.layers.lanes[tail, head]
        if len(before) == len(lane) and tail not in moved and head not in moved:
            wanted = [old.xs[slot] for slot in before]
        else:
            wanted = [x[tail] + (x[head] - x[tail]) * (i + 1) / (len(lane) + 1) for i in range(len(lane))]
        xs += wanted if ranks[tail] < ranks[head] else wanted[::-1]
    for row in layers.rows:
        row.sort(key=xs.__getitem__)
    return layers, ranks


def _slots(names: list[str], arcs: Sequence[Arc], ranks: Mapping[str, int]) -> Layers:
    number, layer_of = {name: i for i, name in enumerate(names)}, [ranks[name] for name in names]
    layers = Layers(names, [[] for _ in range(max(layer_of) + 1)], [[] for _ in names], [[] for _ in names], {})
    for tail, head in arcs:
        top, bottom = sorted((tail, head), key=ranks.__getitem__)
        passed = range(ranks[top] + 1, ranks[bottom])
        lane = list(range(len(layer_of), len(layer_of) + len(passed)))
        layer_of += passed
        layers.above += [[] for _ in lane]
        layers.below += [[] for _ in lane]
        for upper, lower in pairwise([number[top], *lane, number[bottom]]):
            layers.below[upper].append(lower)
            layers.above[lower].append(upper)
        layers.lanes[tail, head] = lane if top == tail else lane[::-1]
    for slot, layer in enumerate(layer_of):
        layers.rows[layer].append(slot)
    return layers


def _order_depth_first(layers: Layers, rng: Random | None) -> None:
    """An order that draws a tree without crossings. Without `rng`, ties keep the given order."""
    priority = [rng.random() if rng else slot for slot in range(len(layers.above))]
    pending = sorted(range(len(layers.names)), key=lambda slot: -priority[slot])
    visit: dict[int, int] = {}
    while pending:
        slot = pending.pop()
        if slot not in visit:
            visit[slot] = len(visit)
            pending += sorted(layers.above[slot] + layers.below[slot], key=lambda near: -priority[near])
    for row in layers.rows:
        row.sort(key=visit.__getitem__)
