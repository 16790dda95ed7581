"""Better curves for routed arcs: smoother, away from nodes, apart from each other and crossing squarely."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from maid.plot.layout.geometry import Arc, Curve, bounds, flatten, is_straight, straight
from maid.plot.layout.routing import Router

_MOST_CELLS = 2e6
_MOST_CURVES = 500  # searches in all; a huge picture keeps the rest of its routes as they are
_MOST_ARCS = 2 * _MOST_CURVES  # with more, the searches would reach only one end of the picture
_NODE_HALO, _ARC_HALO = 11.0, 7.0
# Costs, in points of length.
_TOUCH, _NEAR_NODE, _NEAR_ARC, _NEAR_HEAD, _TANGLE = 80.0, 3.0, 2.8, 3.0, 70.0
_BENDING, _CURVED, _OFF_CENTRE, _BACKWARDS = 1100.0, 18.0, 12.0, 6.0
_SPREADS = (0.16, 0.08, 0.04, 0.02, 0.01)  # of the arc's length, round by round
_CANDIDATES = 56
_LEGS = 8


def polished(routes: Mapping[Arc, Curve], router: Router) -> dict[Arc, Curve]:
    """Each arc in turn takes the cheapest clear curve that a seeded local search finds."""
    routes = dict(routes)
    if len(routes) > _MOST_ARCS:
        return routes
    field = _Field(router)
    if field.cell > _ARC_HALO:  # too coarse a grid to tell a better curve from a worse
        return routes
    lines = {arc: _evenly(route) for arc, route in routes.items()}
    for line in lines.values():
        field.ink(line, 1)
    searches = 0
    for arc in [*reversed(routes), *routes]:
        if searches == _MOST_CURVES:
            break
        old, line = routes[arc], lines[arc]
        field.ink(line, -1)
        siblings = [lines[other] for other in routes if other != arc and (other[0] in arc or other[1] in arc)]
        price = partial(_price, field, arc, _legs(siblings, line))
        cost, plain = price(line[None])[0], len(old) == 4 and is_straight(old)
        if not plain or cost > abs(line[-1] - line[0]) + 25:
            searches += 1
            routes[arc] = _search(arc, line, cost + _CURVED * (not plain), price, router) or old
            lines[arc] = _evenly(routes[arc])
        field.ink(lines[arc], 1)
    return routes


def _coarse(lines: np.ndarray) -> np.ndarray:
    return lines[..., np.arange(_LEGS + 1) * (lines.shape[-1] - 1) // _LEGS]


def _legs(siblings: list[np.ndarray], line: np.ndarray) -> np.ndarray:
    """The starts and ends of the segments of other arcs that lie nearest to `line`."""
    points = np.array([_coarse(sibling) for sibling in siblings]).reshape(-1, _LEGS + 1)
    legs = np.array([points[:, :-1].ravel(), points[:, 1:].ravel()])
    return legs[:, abs(legs.mean(axis=0)[:, None] - line).min(axis=1).argsort(kind="stable")[: 2 * _LEGS]]


def _price(field: _Field, arc: Arc, legs: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """What the field charges, and more for crossing an arc that shares a node: that is nearly always needless."""
    points = _coarse(lines)[:, :, None]
    sides = ((points - legs[0]) * (legs[1] - legs[0]).conj()).imag
    steps = np.diff(points, axis=1).conj()
    straddles = ((legs[0] - points[:, :-1]) * steps).imag * ((legs[1] - points[:, :-1]) * steps).imag < 0
    return field.costs(lines, arc) + _TANGLE * (straddles & (sides[:, 1:] * sides[:, :-1] < 0)).sum(axis=(1, 2))


class _Field:
    """Grids of what it costs to pass each spot. Points are complex numbers here."""

    def __init__(self, router: Router) -> None:
        box = bounds((corner for fence in router.fences.values() for corner in fence.box.corners), 60)
        self.cell = max(1.5, math.sqrt(box.width * box.height / _MOST_CELLS), (box.width + box.height) / 1e4)
        self.corner = complex(box.left, box.top)
        self.shape = int(box.width / self.cell) + 2, int(box.height / self.cell) + 2
        self.number = {name: i for i, name in enumerate(router.fences)}
        self.distance = np.full(self.shape, _NODE_HALO)  # to the nearest node; negative inside it
        self.nearest = np.full(self.shape, -1)
        self.arcs = np.zeros(self.shape)
        for name, fence in router.fences.items():
            halo = bounds(fence.border, _NODE_HALO)
            (i, k), (j, m) = self.cells(np.array([complex(halo.left, halo.top), complex(halo.right, halo.bottom)]))
            x, y = box.left + self.cell * np.arange(i, k)[:, None], box.top + self.cell * np.arange(j, m)
            distance = np.max([a * x + b * y - c for a, b, c in fence.sides], axis=0)
            self.nearest[i:k, j:m][distance < self.distance[i:k, j:m]] = self.number[name]
            self.distance[i:k, j:m] = np.minimum(distance, self.distance[i:k, j:m])
        reach = np.arange(-int(_ARC_HALO / self.cell), int(_ARC_HALO / self.cell) + 1)
        brush = (reach[:, None] + 1j * reach).ravel() * self.cell
        self.brush = brush[abs(brush) < _ARC_HALO]

    def cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        at = (points - self.corner) / self.cell + (0.5 + 0.5j)
        return at.real.astype(int).clip(0, self.shape[0] - 1), at.imag.astype(int).clip(0, self.shape[1] - 1)

    def ink(self, line: np.ndarray, sign: int) -> None:
        """Add an arc to the grid, or take it off."""
        weights = np.full(len(line), sign * abs(line[1] - line[0]) / _ARC_HALO)
        weights[-2:] *= _NEAR_HEAD
        np.add.at(self.arcs, self.cells(line[:, None] + self.brush), np.outer(weights, 1 - abs(self.brush) / _ARC_HALO))

    def costs(self, lines: np.ndarray, arc: Arc) -> np.ndarray:
        """The cost of each row of points. What lies inside the arc's own nodes is free."""
        steps = np.diff(lines)
        lengths, cells = abs(steps) + 1e-9, self.cells(lines[:, 1:] - steps / 2)
        distance, nearest = self.distance[cells], self.nearest[cells]
        at_head = nearest == self.number[arc[1]]
        own = at_head | (nearest == self.number[arc[0]])
        shown = np.where(own, (distance / lengths + 0.5).clip(0, 1), 1)
        closeness = 1 - distance / _NODE_HALO
        # Nearness to its own nodes costs a little too, which makes an arc meet them squarely.
        rate = 1 + np.where(own, closeness, _NEAR_NODE * closeness + _TOUCH * (distance < 4.5))
        rate += _NEAR_ARC * self.arcs[cells] * np.where(at_head, 2, np.where(own, 0.4, 1))
        rate += _BACKWARDS * (-np.sign((lines[:, -1:] - lines[:, :1]).imag) * steps.imag / lengths).clip(0)
        turns = np.angle(steps[:, 1:] * steps[:, :-1].conj())
        return (rate * lengths * shown).sum(axis=1) + _BENDING * (turns**2 / lengths[:, 1:]).sum(axis=1)


def _evenly(route: Curve) -> np.ndarray:
    """Points about four apart along a curve."""
    points = np.array([complex(*point) for point in flatten(route, 16)])
    along = np.concatenate([[0], abs(np.diff(points)).cumsum()])
    return np.interp(np.linspace(0, along[-1], min(max(8, int(along[-1] / 4)), 400)), along, points)


def _search(
    arc: Arc, line: np.ndarray, to_beat: float, price: Callable[[np.ndarray], np.ndarray], router: Router
) -> Curve | None:
    """A clear curve that costs less: a straight line between other ports, or a spline near `line`."""
    boxes = [router.fences[name].box for name in arc]
    centres = np.array([complex(*box.centre) for box in boxes])
    # An arc may aim anywhere in the middle part of a node.
    sizes = np.array([(box.width, box.height) for box in boxes]).T
    wide, high = 0.45 * sizes - 0.3 * sizes.min(axis=0)
    length = abs(np.diff(line)).sum()

    def priced(controls: np.ndarray) -> np.ndarray:
        aims = controls[:, [0, -1]] - centres
        x, y = (aims.real / wide).clip(-1, 1), (aims.imag / high).clip(-1, 1)
        controls[:, [0, -1]] = centres + x * wide + 1j * y * high
        lines = controls @ _sampler(controls.shape[1], len(line) + 10).T
        return (price(lines) + _OFF_CENTRE * (x * x + y * y / 2).sum(axis=1)).round(3)

    ports = np.linspace(-1, 1, 7)
    ends = centres + np.array([(a, b) for a in ports for b in ports]) * wide
    costs = priced(ends)
    found = [(costs.min(), ends[costs.argmin()])]

    count = min(4 + int(length / 260), 12)
    through = np.concatenate([np.linspace(centres[0], line[0], 6)[:-1], line, np.linspace(line[-1], centres[1], 6)[1:]])
    best = np.linalg.lstsq(_sampler(count, len(through)), through)[0].round(2)
    for spread, noise in zip(_SPREADS, _noise(count), strict=True):
        controls = best + noise * spread * min(length, 300)
        costs = priced(controls)
        best = controls[costs.argmin()]
    found.append((costs.min() + _CURVED, best))

    for cost, controls in sorted(found, key=lambda one: one[0]):
        points = [(z.real, z.imag) for z in (controls if len(controls) == 2 else _bezier(count) @ controls).tolist()]
        curve = straight(points) if len(points) == 2 else tuple(points)
        if cost < to_beat and not router.blockers(flatten(curve), arc):
            return router.trimmed(curve, arc)
    return None


@cache
def _noise(count: int) -> np.ndarray:
    """Moves of a spline's control points. The first candidate stays put, and the others move a few points each."""
    rng, shape = np.random.RandomState(0), (len(_SPREADS), _CANDIDATES, count)  # this stream never changes
    moves = (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) * (rng.random_sample(shape) < 2.2 / count)
    moves[:, 0] = 0
    return moves


@cache
def _bezier(count: int) -> np.ndarray:
    """The matrix from a natural B-spline's control points to its chain of Bézier points."""
    unit = np.eye(count)
    knots = [unit[0], *((unit[:-2] + 4 * unit[1:-1] + unit[2:]) / 6), unit[-1]]
    rows = [knots[0]]
    for i in range(count - 1):
        rows += [(2 * unit[i] + unit[i + 1]) / 3, (unit[i] + 2 * unit[i + 1]) / 3, knots[i + 1]]
    return np.array(rows)


@cache
def _sampler(count: int, samples: int) -> np.ndarray:
    """The matrix from a spline's control points to points along it."""
    along = np.linspace(0, count - 1, samples)
    piece = np.minimum(along.astype(int), count - 2)
    t = (along - piece)[:, None]
    return np.sum(
        [math.comb(3, k) * t**k * (1 - t) ** (3 - k) * _bezier(count)[3 * piece + k] for k in range(4)], axis=0
    )
