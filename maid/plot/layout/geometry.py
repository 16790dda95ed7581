"""Outlines of nodes, and chains of cubic Bézier curves. Lengths are points, and y runs downwards."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

Point: TypeAlias = tuple[float, float]
Size: TypeAlias = tuple[float, float]
Arc: TypeAlias = tuple[str, str]
Curve: TypeAlias = tuple[Point, ...]  # a start, then two controls and an end for each piece
Shape: TypeAlias = Literal["rectangle", "oval", "hexagon", "parallelogram"]

HEXAGON_TIP = 0.36  # both as shares of the height
SLANT = 0.28
_QUARTER_CIRCLE = 0.5523


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> Point:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    @property
    def corners(self) -> list[Point]:
        return [(self.left, self.top), (self.right, self.top), (self.right, self.bottom), (self.left, self.bottom)]


def box_at(centre: Point, size: Size) -> Box:
    return Box(centre[0] - size[0] / 2, centre[1] - size[1] / 2, centre[0] + size[0] / 2, centre[1] + size[1] / 2)


def bounds(points: Iterable[Point], margin: float = 0) -> Box:
    xs, ys = zip(*(list(points) or [(0.0, 0.0)]), strict=True)
    return Box(min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin)


def overlap(one: Box, other: Box) -> bool:
    return one.left < other.right and other.left < one.right and one.top < other.bottom and other.top < one.bottom


def between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def straight(points: Sequence[Point]) -> Curve:
    """The curve that runs straight from each point to the next."""
    return (points[0], *(p for a, b in pairwise(points) for p in (between(a, b, 1 / 3), between(a, b, 2 / 3), b)))


def closed(points: Sequence[Point]) -> Curve:
    return straight([*points, points[0]])


def outline(shape: Shape, box: Box) -> Curve:
    """The closed, clockwise border of a shape that fills `box`."""
    left, top, right, bottom = box
    x, y = box.centre
    if shape == "rectangle":
        return closed(box.corners)
    if shape == "hexagon":
        tip = min(HEXAGON_TIP * box.height, box.width / 3)
        return closed(
            [(left, y), (left + tip, top), (right - tip, top), (right, y), (right - tip, bottom), (left + tip, bottom)]
        )
    if shape == "parallelogram":
        slant = min(SLANT * box.height, box.width / 3)
        return closed([(left + slant, top), (right, top), (right - slant, bottom), (left, bottom)])
    sides = [(left, y), (x, top), (right, y), (x, bottom), (left, y)]
    curve = [sides[0]]
    for (start, end), corner in zip(pairwise(sides), box.corners, strict=True):
        curve += [between(start, corner, _QUARTER_CIRCLE), between(end, corner, _QUARTER_CIRCLE), end]
    return tuple(curve)


def pieces(curve: Curve) -> list[Curve]:
    return [curve[i : i + 4] for i in range(0, len(curve) - 1, 3)]


def is_straight(piece: Curve) -> bool:
    start, first, second, end = piece
    return math.dist(first, between(start, end, 1 / 3)) < 1e-6 and math.dist(second, between(start, end, 2 / 3)) < 1e-6


def point_on(piece: Curve, t: float) -> Point:
    (ax, ay), (bx, by), (cx, cy), (dx, dy) = piece
    s = 1 - t
    a, b, c, d = s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t
    return a * ax + b * bx + c * cx + d * dx, a * ay + b * by + c * cy + d * dy


def flatten(curve: Curve, steps: int = 10) -> list[Point]:
    """A polyline close to the curve."""
    points = [curve[0]]
    for piece in pieces(curve):
        points += [piece[3]] if is_straight(piece) else [point_on(piece, (i + 1) / steps) for i in range(steps)]
    return points


def head_of(piece: Curve, t: float) -> Curve:
    """The part of one piece up to `t` (de Casteljau)."""
    a, b, c = (between(p, q, t) for p, q in pairwise(piece))
    d, e = between(a, b, t), between(b, c, t)
    return piece[0], a, d, between(d, e, t)


def contains(polygon: Sequence[Point], point: Point) -> bool:
    """Whether a closed, clockwise, convex polyline holds the point."""
    x, y = point
    return all((bx - ax) * (y - ay) - (by - ay) * (x - ax) >= -1e-9 for (ax, ay), (bx, by) in pairwise(polygon))


def stop_at(curve: Curve, polygon: Sequence[Point]) -> Curve:
    """The curve up to where it first enters the polygon."""
    left, top, right, bottom = bounds(polygon, 1e-6)

    def within(piece: Curve, t: float) -> bool:
        x, y = point = point_on(piece, t)
        return left <= x <= right and top <= y <= bottom and contains(polygon, point)

    for index, piece in enumerate(pieces(curve)):
        xs, ys = zip(*piece, strict=True)
        if max(xs) < left or min(xs) > right or max(ys) < top or min(ys) > bottom:
            continue
        inside = next((i / 8 for i in range(1, 9) if within(piece, i / 8)), None)
        if inside is not None:
            outside, size = inside - 1 / 8, (max(xs) - min(xs)) + (max(ys) - min(ys))
            while (inside - outside) * size > 0.05:
                middle = (outside + inside) / 2
                outside, inside = (outside, middle) if within(piece, middle) else (middle, inside)
            return (*curve[: 3 * index], *head_of(piece, outside))
    return curve
