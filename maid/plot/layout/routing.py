"""Smooth arcs that keep clear of the nodes, wherever those stand."""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, chain, pairwise

import numpy as np

from maid.plot.layout.geometry import Arc, Curve, Point, between, bounds, flatten, stop_at, straight

_CLEARANCE = 3.5
_BERTH = 9  # how far from a node the first arc turns round it
_NEXT_BERTH = 5  # and how much farther each later one
_MANY_POINTS = 32  # from so many, arrays are faster than lists
_SLACK = 6  # how far an arc may stray from its lane


class Fence:
    """An octagon round a node's outline."""

    def __init__(self, border: Sequence[Point]) -> None:
        self.border, self.box = border, bounds(border)
        length = math.hypot(self.box.width, self.box.height)
        u, v = self.box.height / length, self.box.width / length
        normals = [(1, 0), (u, v), (0, 1), (-u, v), (-1, 0), (-u, -v), (0, -1), (u, -v)]
        self.sides = [(a, b, max(a * x + b * y for x, y in border)) for a, b in normals]

    def corners(self, margin: float) -> list[Point]:
        found = []
        for (a, b, c), (d, e, f) in pairwise([*self.sides, self.sides[0]]):
            c, f, determinant = c + margin, f + margin, a * e - b * d
            found.append(((c * e - b * f) / determinant, (a * f - c * d) / determinant))
        return found

    def blocks(self, start: Point, end: Point) -> bool:
        """Whether the segment comes too close (Cyrus and Beck's clipping)."""
        enters, leaves = 0.0, 1.0
        for a, b, c in self.sides:
            first, last = a * start[0] + b * start[1] - c - _CLEARANCE, a * end[0] + b * end[1] - c - _CLEARANCE
            if first >= 0 and last >= 0:
                return False
            if first > 0:
                enters = max(enters, first / (first - last))
            elif last > 0:
                leaves = min(leaves, first / (first - last))
        return enters < leaves

    def port(self, towards: Point) -> Point:
        """Where an arc aims: along the node's long axis, so that the arrowheads on a wide node stand apart."""
        (x, y), excess = self.box.centre, self.box.width - self.box.height
        reach = 0.38 * abs(excess) / (math.dist(towards, (x, y)) or 1)
        return (x + reach * (towards[0] - x), y) if excess > 0 else (x, y + reach * (towards[1] - y))


class Router:
    """Routes arcs one by one, and remembers which corners they took so that they do not merge."""

    def __init__(self, borders: Mapping[str, Sequence[Point]]) -> None:
        self.fences = {name: Fence(border) for name, border in borders.items()}
        self.names = list(borders)
        boxes = (bounds(border, _CLEARANCE) for border in borders.values())
        self._listed = sorted(enumerate(boxes), key=lambda one: one[1].top)
        self.boxes = np.array([box for _, box in self._listed]).reshape(-1, 4).T.copy()  # from the top down
        self._tops, self._bottoms = self.boxes[1].tolist(), list(accumulate(self.boxes[3].tolist(), max))
        self.turns: Counter[tuple[str, int]] = Counter()

    def route(self, arc: Arc, lane: Sequence[Point], two_way: bool) -> Curve:
        """A curve from the tail's outline to the head's, which follows `lane` loosely."""
        tail, head = (self.fences[name] for name in arc)
        start = tail.port(lane[0] if lane else head.box.centre)
        end = head.port(lane[-1] if lane else tail.box.centre)
        if two_way and not lane:
            (x, y), bow = between(start, end, 0.5), 16 / (math.dist(start, end) or 1)
            lane = [(x - bow * (end[1] - start[1]), y + bow * (end[0] - start[0]))]
        guide = [start, *self.clear(lane, arc), end]
        path = [start]
        for point in self.simplified(guide, arc)[1:]:
            path += self.detour(path[-1], point, arc)
        return self.trimmed(self.rounded(path, arc) if path[2:] else straight(path), arc)

    def trimmed(self, curve: Curve, arc: Arc) -> Curve:
        """The part of a curve that lies between the outlines of its two nodes."""
        tail, head = (self.fences[name].border for name in arc)
        return stop_at(stop_at(curve, head)[::-1], tail)[::-1]

    def blockers(self, path: Sequence[Point], arc: Arc) -> list[str]:
        """The nodes, other than the arc's own, that a polyline comes too close to."""
        names = [self.names[i] for i in self._near(path) if self.names[i] not in arc]
        return [name for name in names if any(self.fences[name].blocks(a, b) for a, b in pairwise(path))]

    def _near(self, path: Sequence[Point]) -> list[int]:
        """The numbers of the nodes whose boxes the polyline may touch."""
        span = bounds(path)
        # From the first node that reaches down to it, to the last that starts above its bottom.
        first, stop = bisect_left(self._bottoms, span.top), bisect_right(self._tops, span.bottom)
        if stop - first < _MANY_POINTS:
            return sorted(
                i
                for i, (left, _, right, bottom) in self._listed[first:stop]
                if left <= span.right and right >= span.left and bottom >= span.top
            )
        left, top, right, bottom = self.boxes[:, first:stop]
        near = (left <= span.right) & (right >= span.left) & (bottom >= span.top)
        if len(path) == 2:  # a long segment passes most of them at a distance
            (x, y), dx, dy = path[0], path[1][0] - path[0][0], path[1][1] - path[0][1]
            aside = abs((left + right - 2 * x) * dy - (top + bottom - 2 * y) * dx)
            near &= aside <= 2 * ((right - left) * abs(dy) + (bottom - top) * abs(dx))
        return sorted(self._listed[first + i][0] for i in near.nonzero()[0].tolist())

    def clear(self, points: Sequence[Point], arc: Arc) -> list[Point]:
        """Those of the points that are not too close to a node."""
        if len(points) < _MANY_POINTS:
            return [point for point in points if not self.blockers([point, point], arc)]
        spots, (left, top, right, bottom) = _complex(points), self.boxes
        first, stop = np.maximum.accumulate(bottom).searchsorted(spots.imag), top.searchsorted(spots.imag, "right")
        which = np.repeat(np.arange(len(points)), counts := np.maximum(stop - first, 0))
        near, xs = np.arange(len(which)) + (first + counts - counts.cumsum())[which], spots.real[which]
        doubtful = set(which[(left[near] <= xs) & (xs <= right[near])].tolist())
        return [point for i, point in enumerate(points) if i not in doubtful or not self.blockers([point, point], arc)]

    def simplified(self, path: list[Point], arc: Arc) -> list[Point]:
        """The path without the points that hardly bend it (Douglas and Peucker)."""
        if len(path) == 2:
            return path
        stray, split = _farthest(path)
        if stray < _SLACK and not self.blockers([path[0], path[-1]], arc):
            return [path[0], path[-1]]
        return self.simplified(path[: split + 1], arc)[:-1] + self.simplified(path[split:], arc)

    def detour(self, start: Point, end: Point, arc: Arc) -> list[Point]:
        """The points after `start` on a short clear path. Only nodes that prove to be in the way are searched."""
        path, in_the_way = [start, end], list[str]()
        corners: dict[Point, tuple[str, int]] = {}
        while found := [name for name in self.blockers(path, arc) if name not in in_the_way]:
            in_the_way += found
            for name in found:
                corners |= self.turning_points(name, arc)
            path = _shortest_path(start, end, corners, [self.fences[name] for name in in_the_way])
        self.turns.update(corners[point] for point in path[1:-1])
        return path[1:]

    def turning_points(self, name: str, arc: Arc) -> dict[Point, tuple[str, int]]:
        """For each corner of a fence, a point outside the arcs that already turn there, as far as there is room."""
        points = {}
        for corner in range(8):
            berth = _BERTH + _NEXT_BERTH * min(self.turns[name, corner], 4)
            for margin in (berth, _BERTH, _CLEARANCE + 1):
                point = self.fences[name].corners(margin)[corner]
                if not self.blockers([point, point], arc):
                    points[point] = name, corner
                    break
        return points

    def rounded(self, path: list[Point], arc: Arc) -> Curve:
        """The path with each corner rounded as widely as the nodes allow."""
        curve = [path[0]]
        for i, corner in enumerate(path[1:-1], 1):
            # A bend may use half of a leg that it shares with another, and most of the first or last leg.
            legs = (path[i - 1], 0.8 if i == 1 else 0.5), (path[i + 1], 0.8 if i == len(path) - 2 else 0.5)
            for radius in (120, 70, 45, 30, 20, 12, 6, 0):
                start, end = (between(corner, p, min(most, radius / (math.dist(corner, p) or 1))) for p, most in legs)
                bend = start, between(start, corner, 2 / 3), between(end, corner, 2 / 3), end
                if not self.blockers(flatten(bend), arc):
                    break
            if math.dist(curve[-1], start) > 1e-6:
                curve += straight([curve[-1], start])[1:]
            curve += bend[1:]
        return (*curve, *straight([curve[-1], path[-1]])[1:])


def _complex(points: Sequence[Point]) -> np.ndarray:
    return np.fromiter(chain.from_iterable(points), float, 2 * len(points)).view(complex)


def _farthest(path: Sequence[Point]) -> tuple[float, int]:
    """The inner point that lies farthest from the segment between the ends: its distance and its number."""
    if len(path) < _MANY_POINTS:
        return max((_distance(path[i], path[0], path[-1]), i) for i in range(1, len(path) - 1))
    points = _complex(path)
    inner, span = points[1:-1] - points[0], points[-1] - points[0]
    distances = abs(inner - span * ((inner * span.conjugate()).real / (abs(span) ** 2 or 1)).clip(0, 1))
    return float(distances.max()), int(distances.argmax()) + 1


def _distance(point: Point, a: Point, b: Point) -> float:
    """From a point to a segment."""
    dot = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1])
    return math.dist(point, between(a, b, min(1, max(0, dot / (math.dist(a, b) ** 2 or 1)))))


def _shortest_path(start: Point, end: Point, corners: Iterable[Point], fences: Collection[Fence]) -> list[Point]:
    """A* on the visibility graph. Where overlapping nodes leave no way round, the path is straight."""
    came_from: dict[Point, Point] = {}
    queue = [(0.0, 0.0, start, start)]
    while end not in came_from:
        if not queue:
            return [start, end]
        _, length, point, previous = heapq.heappop(queue)
        if point in came_from or any(fence.blocks(previous, point) for fence in fences):
            continue
        came_from[point] = previous
        for onward in (*corners, end):
            if onward not in came_from:
                further = length + math.dist(point, onward) + 3  # a turn costs a little
                heapq.heappush(queue, (round(further + math.dist(onward, end), 6), further, onward, point))
    path = [end]
    while path[-1] != start:
        path.append(came_from[path[-1]])
    return path[::-1]
