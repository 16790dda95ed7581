"""Centres for a diagram in which some or all nodes have a position."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from maid.plot.layout.geometry import Arc, Point, Size

GAP = 14  # between two boxes: enough for an arrow, or for an arc to pass
_ROOMY_GAP = 26
_TIER_GAP = 44


def spread(positions: Mapping[str, Point], sizes: Mapping[str, Size]) -> dict[str, Point]:
    """The positions, scaled about their top left corner if that is needed to part the nodes."""
    points, boxes = np.array(list(positions.values()), float), np.array([sizes[name] for name in positions])

    def factors(gap: float) -> np.ndarray:
        """For each node, the scale that parts it from the others. No scale parts two at one spot."""
        worst = []
        for point, box in zip(points, boxes, strict=True):
            apart = (abs(points - point) / ((boxes + box) / 2 + gap)).max(axis=1)
            worst.append(1 / apart[apart > 1e-9].min(initial=np.inf))
        return np.array(worst)

    if factors(GAP).max() <= 1:
        return dict(positions)
    # One pair that nearly coincides must not blow up the whole picture: `settle` moves one of the two instead.
    needed = factors(_ROOMY_GAP)
    scale = max(1.0, needed[needed <= 3 * max(1.0, np.quantile(needed, 0.25, method="lower"))].max())
    corner = points.min(axis=0)
    return {name: (x, y) for name, (x, y) in zip(positions, (corner + (points - corner) * scale).tolist(), strict=True)}


def settle(
    pinned: Mapping[str, Point],
    tidy: Mapping[str, Point],
    sizes: Mapping[str, Size],
    arcs: Sequence[Arc],
    tiers: Mapping[str, int],
) -> dict[str, Point]:
    """Put each free node where `tidy` has it in relation to its placed neighbours, or at the nearest free spot."""
    centres: dict[str, Point] = {}
    taken = np.zeros((len(sizes), 4))
    neighbours: dict[str, list[str]] = {name: [] for name in sizes}
    for tail, head in arcs:
        neighbours[tail].append(head)
        neighbours[head].append(tail)

    def place(name: str, wanted: Point, gap: float, ceiling: float = -math.inf, floor: float = math.inf) -> None:
        others = taken[: len(centres)]
        reach = (others[:, 2:] + sizes[name]) / 2 + gap - 1e-6
        spots = (spot for spot in _spiral(wanted) if ceiling <= spot[1] <= max(ceiling, floor))
        spot = next(spot for spot in spots if (abs(others[:, :2] - spot) >= reach).any(axis=1).all())
        taken[len(centres)] = *spot, *sizes[name]
        centres[name] = spot

    for name, position in pinned.items():
        place(name, position, GAP)
    while len(centres) < len(sizes):
        name = max((n for n in sizes if n not in centres), key=lambda n: sum(near in centres for near in neighbours[n]))
        anchors = [near for near in neighbours[name] if near in centres] or list(centres)
        x, y = (tidy[name][i] + sum(centres[a][i] - tidy[a][i] for a in anchors) / len(anchors) for i in (0, 1))
        clear = {n: (sizes[n][1] + sizes[name][1]) / 2 + _TIER_GAP for n in centres if tiers[n] != tiers[name]}
        ceiling = max((centres[n][1] + clear[n] for n in clear if tiers[n] < tiers[name]), default=-math.inf)
        floor = min((centres[n][1] - clear[n] for n in clear if tiers[n] > tiers[name]), default=math.inf)
        place(name, (x, max(ceiling, min(y, floor))), _ROOMY_GAP, ceiling, floor)
    return {name: centres[name] for name in sizes}


def _spiral(centre: Point) -> Iterator[Point]:
    yield centre
    for ring in count(1):
        for step in range(16):
            angle = step * math.pi / 8
            yield centre[0] + round(12 * ring * math.cos(angle)), centre[1] + round(12 * ring * math.sin(angle))
