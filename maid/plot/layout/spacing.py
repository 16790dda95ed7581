"""Coordinates for ordered layers: the second half of Sugiyama's method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import accumulate, groupby, pairwise

import numpy as np

from maid.plot.layout.bulk import FEWEST_SLOTS, links, nearest_increasing
from maid.plot.layout.crossings import Layers
from maid.plot.layout.directions import Flow
from maid.plot.layout.geometry import Arc, Point, Size
from maid.plot.layout.layers import LANE, NODE_GAP, sideways

_ROWS_IN_TURN = 32  # in a large picture; a move is passed on over so many rows in one sweep
_TIER_GAP = 16  # room for the border of a plate
_SWEEPS = 30
_PULLS = 1, 1.5, 3  # of a link, by how many of its ends are passing arcs
_OVERHANG = 0.54  # no row reaches farther from the middle, as a share of the fullest one


def best_coordinates(
    candidates: Sequence[Layers],
    sizes: Mapping[str, Size],
    tiers: Mapping[str, int],
    depths: Mapping[int, float],
    flow: Flow,
) -> tuple[dict[str, Point], dict[Arc, list[Point]]]:
    """The centre of each node and the points that each arc should pass, for the candidate that comes out best."""
    placed = [(layers, _points(layers, sizes, tiers, depths, flow)) for layers in candidates]
    layers, points = placed[0]
    if placed[1:]:
        layers, points = min(placed, key=lambda one: one[0].faults + sideways(one[0], [x for x, _ in one[1]]))
    lanes = {arc: [points[slot] for slot in lane] for arc, lane in layers.lanes.items()}
    return dict(zip(layers.names, points, strict=False)), lanes


def _points(
    layers: Layers, sizes: Mapping[str, Size], tiers: Mapping[str, int], depths: Mapping[int, float], flow: Flow
) -> list[Point]:
    count = len(layers.names)
    widths = [sizes[name][0] + NODE_GAP for name in layers.names] + [LANE] * (len(layers.above) - count)
    xs, ys = (_across if len(widths) < FEWEST_SLOTS else _across_in_bulk)(layers, widths), [0.0] * len(widths)

    def gap_above(row: list[int]) -> float:
        """Arcs that run far sideways need a taller gap to be told apart."""
        runs = [abs(xs[slot] - xs[upper]) for slot in row for upper in layers.above[slot]]
        return min(max(flow.gaps[0], flow.slope * max(runs, default=0) + 0.006 * sum(runs)), flow.gaps[1])

    top = 0.0
    for tier, some in groupby(layers.rows, lambda row: tiers[layers.names[min(row)]]):
        rows = list(some)
        heights = [max(sizes[layers.names[slot]][1] for slot in row if slot < count) for row in rows]
        gaps = [gap_above(row) for row in rows]
        spare = max(0, depths.get(tier, 0) - sum(heights) - sum(gaps[1:])) / 2
        top += spare
        for row, height, gap in zip(rows, heights, gaps, strict=True):
            middle = round(top + gap + height / 2, 1)
            for slot in row:
                ys[slot] = middle
            top += gap + height
        top += spare + _TIER_GAP
    return [(round(x, 1), y) for x, y in zip(xs, ys, strict=True)]


def _across(layers: Layers, widths: Sequence[float]) -> list[float]:
    """Each slot as near to its neighbours above and below as the order and widths of its row allow."""
    count, xs = len(layers.names), [0.0] * len(widths)
    offsets = [[0, *accumulate((widths[a] + widths[b]) / 2 for a, b in pairwise(row))] for row in layers.rows]
    for row, packed in zip(layers.rows, offsets, strict=True):
        for slot, offset in zip(row, packed, strict=True):
            xs[slot] = offset - packed[-1] / 2
    page = max(packed[-1] + (widths[r[0]] + widths[r[-1]]) / 2 for r, packed in zip(layers.rows, offsets, strict=True))
    rows = list(zip(layers.rows, offsets, strict=True))
    for sweep in range(_SWEEPS):
        softness = _softness(sweep)
        for row, packed in rows[:: -1 if sweep % 2 else 1]:
            targets, weights = [], []
            for slot, offset in zip(row, packed, strict=True):
                moment, weight = 0.0, 1e-5
                for near in layers.above[slot] + layers.below[slot]:
                    pull = _PULLS[(slot >= count) + (near >= count)] / (softness + abs(xs[near] - xs[slot]))
                    moment, weight = moment + pull * xs[near], weight + pull
                targets.append(moment / weight - offset)
                weights.append(weight)
            low, high = widths[row[0]] / 2 - _OVERHANG * page, _OVERHANG * page - widths[row[-1]] / 2 - packed[-1]
            for slot, offset, start in zip(row, packed, _nearest_increasing(targets, weights), strict=True):
                xs[slot] = min(max(start, low), high) + offset
    return xs


def _softness(sweep: int) -> float:
    """Springs first. Later, arcs that are nearly upright pull hardest, which makes them quite upright."""
    return max(2.0, 200 * 0.8**sweep)


def _across_in_bulk(layers: Layers, widths: Sequence[float]) -> list[float]:
    """As `_across`, but every so many rows move at once. Arrays run over the slots in reading order."""
    slots, lengths = np.concatenate(layers.rows), np.array([len(row) for row in layers.rows])
    rows, lasts, spots = np.repeat(np.arange(len(lengths)), lengths), lengths.cumsum() - 1, np.argsort(slots)
    firsts, halves = lasts + 1 - lengths, np.array(widths)[slots] / 2
    offsets = 2 * halves.cumsum() - halves
    offsets -= offsets[firsts][rows]
    page, xs = (offsets[lasts] + halves[firsts] + halves[lasts]).max(), offsets - offsets[lasts][rows] / 2
    low, high = halves[firsts] - _OVERHANG * page, _OVERHANG * page - halves[lasts] - offsets[lasts]
    upper, lower = links(layers.below)
    pulls = np.tile(np.take(_PULLS, (np.array([upper, lower]) >= len(layers.names)).sum(axis=0)), 2)
    pulled, pulling, groups = spots[np.r_[upper, lower]], spots[np.r_[lower, upper]], []
    for turn in range(min(_ROWS_IN_TURN, len(lengths))):
        some, theirs = np.flatnonzero(rows % _ROWS_IN_TURN == turn), rows[pulled] % _ROWS_IN_TURN == turn
        groups.append((some, np.searchsorted(some, pulled[theirs]), pulling[theirs], pulls[theirs]))
    for sweep in range(_SWEEPS):
        for some, own, near, pull in groups[:: -1 if sweep % 2 else 1]:
            pull = pull / (_softness(sweep) + abs(xs[near] - xs[some][own]))
            weights = 1e-5 + np.bincount(own, pull, len(some))
            targets = np.bincount(own, pull * xs[near], len(some)) / weights - offsets[some]
            starts = nearest_increasing(targets, weights, rows[some])
            xs[some] = np.minimum(np.maximum(starts, low[rows[some]]), high[rows[some]]) + offsets[some]
    return list(xs[spots].tolist())


def _nearest_increasing(values: Sequence[float], weights: Sequence[float]) -> list[float]:
    """Isotonic regression, by pooling adjacent violators."""
    pools: list[tuple[float, float, int]] = []
    for value, weight in zip(values, weights, strict=True):
        size = 1
        while pools and pools[-1][0] > value:
            other, mass, members = pools.pop()
            value, weight, size = (value * weight + other * mass) / (weight + mass), weight + mass, size + members
        pools.append((value, weight, size))
    return [value for value, _, size in pools for _ in range(size)]
