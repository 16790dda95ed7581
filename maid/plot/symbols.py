"""The shape and size of each node, and the layout of a scene."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from maid.model.nodes import Kind
from maid.plot.layout import Layout, arrange
from maid.plot.layout.directions import flow_of
from maid.plot.layout.geometry import HEXAGON_TIP, SLANT, Shape, Size
from maid.plot.scene import Scene, Symbol
from maid.plot.text import FONT_SIZE, LINE_HEIGHT, SMALL_FONT_SIZE, one_line, text_width, wrap

SHAPES: dict[Kind, Shape] = {
    "decision": "rectangle",
    "chance": "oval",
    "formula": "oval",
    "utility": "hexagon",
    "trait": "parallelogram",
}
RIM = 2.6  # between the two outlines of a formula


class Fit(NamedTuple):
    lines: tuple[str, ...]
    size: Size


def fit(symbol: Symbol) -> Fit:
    """The label's lines and the node's size. Of several ways to wrap, the one that takes least room on a page."""
    return _fit(symbol.kind, symbol.label)


@lru_cache(maxsize=4096)
def _fit(kind: Kind, label: str) -> Fit:
    if label.split() == [label] and wrap(label, 0) == (label,):  # one word
        return Fit((label,), _size(kind, (label,)))
    widths = (FONT_SIZE * ems for ems in (4, 5, 6, 7, 8, 10, 12, 15, 20, 30))
    fits = [Fit(lines, _size(kind, lines)) for lines in dict.fromkeys(wrap(label, w) for w in widths)]
    return min(fits, key=lambda one: one.size[0] + 1.6 * one.size[1] + 14 * max(0, len(one.lines) - 2))


def _size(kind: Kind, lines: tuple[str, ...]) -> Size:
    leading = FONT_SIZE * LINE_HEIGHT
    width, height = max(map(text_width, lines)), leading * len(lines)
    if SHAPES[kind] == "oval":
        height = 1.3 * height + 13
        # The oval must hold the outer corners of every line.
        reach = [(abs(i - (len(lines) - 1) / 2) * leading + FONT_SIZE / 2) / (height / 2) for i in range(len(lines))]
        width = max((text_width(line) + 9) / math.sqrt(1 - y * y) for line, y in zip(lines, reach, strict=True))
        rim = 2 * RIM * (kind == "formula")
        width, height = max(width, 1.25 * height) + rim, height + rim
    elif kind == "decision":
        width, height = width + 22, height + 18
    elif kind == "utility":
        height += 15
        width += 2 * HEXAGON_TIP * height + 4
    else:
        height += 11
        width += 2 * SLANT * height + 6
    return math.ceil(max(width, 44)), math.ceil(height)


def fit_loop(label: str, direction: str) -> Fit:
    """The label of an arc from a node to itself. It is narrow beside the node, and one line above it."""
    lines = (one_line(label),) if flow_of(direction).turned else wrap(label, 4 * FONT_SIZE)
    width = max(text_width(line, SMALL_FONT_SIZE) for line in lines)
    return Fit(lines, (width, len(lines) * SMALL_FONT_SIZE * LINE_HEIGHT))


def lay_out(scene: Scene, direction: str = "down") -> Layout:
    """The centres and routes of a scene, with each node as large as it is drawn."""
    tiers = scene.tiers or {name: tier for tier, group in enumerate(scene.groups, 1) for name in group.members}
    captions = {tiers[group.members[0]]: text_width(one_line(group.label)) for group in scene.groups}
    return arrange(
        {name: fit(symbol).size for name, symbol in scene.nodes.items()},
        scene.arcs,
        shapes={name: SHAPES[symbol.kind] for name, symbol in scene.nodes.items()},
        positions={name: symbol.position for name, symbol in scene.nodes.items() if symbol.position is not None},
        tiers=tiers,
        depths=captions if flow_of(direction).turned else None,  # a column must be as wide as its caption
        loops={name: fit_loop(loop.label, direction).size for name, loop in scene.loops.items()},
        direction=direction,
    )
