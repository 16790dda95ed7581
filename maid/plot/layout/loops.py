"""Arcs from a node to itself, each with room for a label."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from maid.plot.layout.geometry import Box, Curve, Point, Size, bounds, box_at, overlap, stop_at

_REACH, _HALF_WIDTH, _LABEL_GAP = 19, 9, 3
_SIDES = (1, 0), (-1, 0), (0, -1), (0, 1)


class Loop(NamedTuple):
    curve: Curve
    label: Box

    @property
    def box(self) -> Box:
        return bounds([*self.curve, *self.label.corners])


def with_loop(size: Size, label: Size) -> Size:
    """The room in a row for a node that can have its loop on either side."""
    return size[0] + 2 * (_REACH + _LABEL_GAP + label[0]), max(size[1], label[1])


def loop_beside(border: Sequence[Point], label: Size, taken: Sequence[Box], ways: Sequence[Point]) -> Loop:
    """The loop on a free side of a node. Of two such, it takes the one farther from `ways`, where its arcs lead."""
    box = bounds(border)

    def cost(side: Point) -> tuple[int, bool, float]:
        room = bounds(_loop(border, side, label).box.corners, 4)
        x, y = box.centre
        towards = sum(((u - x) * side[0] + (v - y) * side[1]) / (math.dist((u, v), (x, y)) or 1) for u, v in ways)
        return sum(overlap(room, other) for other in taken), not side[0], round(towards, 6)

    return _loop(border, min(_SIDES, key=cost), label)


def _loop(border: Sequence[Point], side: Point, label: Size) -> Loop:
    box, axis = bounds(border), int(not side[0])
    (x, y), tip = box.centre, (box.width, box.height)[axis] / 2 + _REACH

    def at(out: float, aside: float) -> Point:
        return x + out * side[0] - aside * side[1], y + out * side[1] + aside * side[0]

    def half(sign: int) -> Curve:
        """From the tip to the outline."""
        bulge, root = 1.3 * sign * _HALF_WIDTH, max(0, tip - _REACH - 14)
        return stop_at((at(tip, 0), at(tip, bulge), at(tip - 0.7 * _REACH, bulge), at(root, 0.2 * bulge)), border)

    return Loop((*half(-1)[::-1], *half(1)[1:]), box_at(at(tip + _LABEL_GAP + label[axis] / 2, 0), label))
