"""The frames behind a scene: plates, each with its caption where no arc runs, and the bands of stages."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from maid.plot.layout import Layout
from maid.plot.layout.directions import Flow
from maid.plot.layout.geometry import Box, Curve, bounds, closed, flatten, overlap
from maid.plot.marks import Lettering, Mark, Stroke
from maid.plot.scene import Group
from maid.plot.style import FAINT, LINE, MUTED
from maid.plot.text import FONT_SIZE, one_line, text_width

PADDING = 12
_STRIP = FONT_SIZE + 4  # what a caption adds to the height of its frame
_BERTH = 7  # on each side of a caption
_MOST_ALONGSIDE = 40  # the length of arcs that may lie right beside one side of a plate
_PREFERENCE = 1.06  # a caption leaves the bottom right corner only to save this factor of the plate's area


def frame_marks(
    groups: Sequence[Group], layout: Layout, boxes: Mapping[str, Box], whole: Box, flow: Flow
) -> list[Mark]:
    """`boxes` has the room that each node takes, and `whole` holds all nodes and arcs."""
    frames = [(group, frame) for group in groups for frame in _frames(group, layout, boxes, whole, flow)]
    if not frames:
        return []
    if groups[0].kind == "stage":
        gutter = max(text_width(group.label) for group in groups) + PADDING
        return [mark for group, frame in frames for mark in _band(frame, group.label, gutter, flow)]
    marks: list[Mark] = []
    taken, legs = [frame for _, frame in frames], _legs(layout.routes.values())
    for i, (group, frame) in enumerate(frames):
        label, others = one_line(group.label), [*boxes.values(), *taken]
        others = [box for box in others if not overlap(box, frame)]
        plate, caption = _captioned(frame, text_width(label), legs, others)
        taken[i] = _off_the_arcs(plate, legs, others)
        marks.append(Stroke((closed(taken[i].corners),), MUTED))
        marks.append(Lettering(label, (caption.right - _BERTH, caption.centre[1]), "right", colour=LINE))
    return marks


def _frames(group: Group, layout: Layout, boxes: Mapping[str, Box], whole: Box, flow: Flow) -> list[Box]:
    members = set(group.members)
    inner = [point for arc, route in layout.routes.items() if members.issuperset(arc) for point in flatten(route)]
    frame = bounds([*inner, *(corner for name in members for corner in boxes[name].corners)], PADDING)
    if group.kind != "set":
        across = flow.box(whole)
        frame = flow.box(flow.box(frame)._replace(left=across.left, right=across.right))
    elif any(overlap(frame, box) for name, box in boxes.items() if name not in members):
        # Nodes that were placed by hand may stand among others, and then each gets a plate of its own.
        return [bounds(boxes[name].corners, PADDING / 2) for name in group.members]
    # The layout has kept room for a column's caption on both sides of it.
    short = flow.turned * max(0, text_width(one_line(group.label)) + 2 * PADDING - frame.width) / 2
    return [frame._replace(left=frame.left - short, right=frame.right + short)]


def _band(box: Box, label: str, gutter: float, flow: Flow) -> list[Mark]:
    """A row has its caption on its left, and a column above it."""
    if flow.turned:
        box = box._replace(top=box.top - _STRIP)
        caption = Lettering(label, (box.centre[0], box.top + PADDING), colour=LINE)
    else:
        box = box._replace(left=box.left - gutter)
        caption = Lettering(label, (box.left + PADDING, box.centre[1]), "left", colour=LINE)
    return [Stroke((closed(box.corners),), fill=FAINT), caption]


def _captioned(frame: Box, width: float, legs: np.ndarray, others: Sequence[Box]) -> tuple[Box, Box]:
    """The smallest plate that has room for a caption between the arcs and takes in no other box; and that room."""
    width += 2 * _BERTH
    usual = frame.right - PADDING + _BERTH - width

    def plate(left: float, top: float) -> tuple[Box, Box]:
        caption = Box(left, top, left + width, top + _STRIP)
        return bounds([*frame.corners, *bounds(caption.corners, PADDING - _BERTH).corners]), caption

    best, least = plate(usual, frame.bottom - 5), math.inf
    for lift in (0, *np.geomspace(6, 6000, 48).tolist()):
        if frame.width * (frame.height + _STRIP + lift) >= least:
            break
        for top, dislike in ((frame.bottom - 5 + lift, 1), (frame.top + 5 - _STRIP - lift, _PREFERENCE)):
            for first, last in _gaps(legs, top - 2, top + _STRIP + 2, width):
                # In the right corner, in the left one, or as near to them as the arcs allow.
                for wanted in (usual, frame.left + PADDING - _BERTH):
                    left = min(max(wanted, first), last)
                    found = plate(left, top)
                    cost = found[0].width * found[0].height * dislike * (1 if left == wanted else _PREFERENCE)
                    if cost < least - 1e-6 and not any(overlap(bounds(found[0].corners, 3), box) for box in others):
                        best, least = found, cost
    return best


def _off_the_arcs(plate: Box, legs: np.ndarray, others: Sequence[Box]) -> Box:
    """The plate with each side moved outwards, if an arc would otherwise run along it and there is room."""
    for side, outwards in enumerate((-1, -1, 1, 1)):
        # Top and bottom are level; the other two sides are, once x and y change places.
        level, (start, end) = (legs, plate[::2]) if side % 2 else (legs[[1, 0, 3, 2]], plate[1::2])
        for step in range(0, 2 * PADDING, 3):
            at = plate[side] + outwards * step
            moved = Box._make((*plate[:side], at, *plate[side + 1 :]))
            if any(overlap(bounds(moved.corners, 3), box) for box in others):
                break
            if np.diff(_spans(level, at - 4.5, at + 4.5).clip(start, end)).sum() < _MOST_ALONGSIDE:
                plate = moved
                break
    return plate


def _legs(routes: Iterable[Curve]) -> np.ndarray:
    """The arcs as straight pieces: x and y at one end, and x and y at the other."""
    return np.array([(*a, *b) for route in routes for a, b in pairwise(flatten(route))]).reshape(-1, 4).T


def _spans(legs: np.ndarray, top: float, bottom: float) -> np.ndarray:
    """The least and greatest x of each leg's part between `top` and `bottom`."""
    x, y, u, v = legs[:, (legs[1::2].max(axis=0) >= top) & (legs[1::2].min(axis=0) <= bottom)]
    level = y == v
    shares = ((np.array([[top], [bottom]]) - y) / np.where(level, 1, v - y)).clip(0, 1)
    return np.sort((x + np.where(level, [[0], [1]], shares) * (u - x)).T)


def _gaps(legs: np.ndarray, top: float, bottom: float, width: float) -> Iterator[tuple[float, float]]:
    """The ranges in which a box of this width may start between `top` and `bottom`, and touch no leg."""
    free = -math.inf
    for left, right in sorted(_spans(legs, top, bottom).tolist()):
        if left - width >= free:
            yield free, left - width
        free = max(free, right)
    yield free, math.inf
