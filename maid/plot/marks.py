"""Strokes and lettering: all that matplotlib and TikZ need to know to draw a node or an arc."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

from maid.plot.layout.geometry import (
    Box,
    Curve,
    Point,
    between,
    bounds,
    box_at,
    closed,
    flatten,
    outline,
    stop_at,
    straight,
)
from maid.plot.scene import ArcKind, Symbol
from maid.plot.style import INK, LINE, MUTED, NEUTRAL, PAPER, Colours, blend
from maid.plot.symbols import RIM, SHAPES
from maid.plot.text import FONT_SIZE, LINE_HEIGHT, text_width

_STRIPE, _HATCH = 7.0, 4.0  # from one to the next
_BAND = 5.0  # the width of a patterned rim
_ARROWHEAD = 7.0
_DASHES: dict[ArcKind, tuple[float, ...]] = {"observation": (4.5, 3), "belief": (1.2, 2.2)}


@dataclass(frozen=True)
class Stroke:
    """A curve, filled or drawn or both, and shown only inside `clip` if there is one."""

    curves: tuple[Curve, ...]
    line: str | None = None
    fill: str | None = None
    width: float = 1.0
    dashes: tuple[float, ...] = ()
    clip: Curve = ()

    @cached_property
    def box(self) -> Box:
        return bounds([point for curve in self.curves for point in flatten(curve)])


@dataclass(frozen=True)
class Lettering:
    """One line of text. `at` is the middle of its height."""

    text: str
    at: Point
    align: Literal["left", "center", "right"] = "center"
    size: float = FONT_SIZE
    colour: str = INK
    bold: bool = False

    @property
    def baseline(self) -> Point:
        return self.at[0], self.at[1] + 0.34 * self.size

    @property
    def box(self) -> Box:
        width = text_width(self.text, self.size) * (1.18 if self.bold else 1)
        shift = {"left": width / 2, "center": 0, "right": -width / 2}[self.align]
        return box_at((self.at[0] + shift, self.at[1]), (width, self.size * LINE_HEIGHT))


Mark: TypeAlias = Stroke | Lettering


def extent(marks: Iterable[Mark], margin: float = 0) -> Box:
    boxes = (mark.box for mark in marks if isinstance(mark, Lettering) or (mark.curves and not mark.clip))
    return bounds([corner for box in boxes for corner in (box[:2], box[2:])], margin)


def moved(marks: Iterable[Mark], dx: float, dy: float) -> list[Mark]:
    def shift(curve: Curve) -> Curve:
        return tuple((x + dx, y + dy) for x, y in curve)

    return [
        replace(mark, at=shift((mark.at,))[0])
        if isinstance(mark, Lettering)
        else replace(mark, curves=tuple(map(shift, mark.curves)), clip=shift(mark.clip))
        for mark in marks
    ]


def border_colour(symbol: Symbol, colours: Mapping[str, Colours]) -> str:
    return blend(colours[symbol.owners[0]].line, INK, 0.75) if len(symbol.owners) == 1 else NEUTRAL.line


def fill_colours(symbol: Symbol, colours: Mapping[str, Colours]) -> list[str]:
    return [colours[owner].fill for owner in symbol.owners] or [NEUTRAL.fill]


def centred(lines: Sequence[str], at: Point, size: float = FONT_SIZE, colour: str = INK) -> list[Lettering]:
    middles = (at[1] + (i - (len(lines) - 1) / 2) * size * LINE_HEIGHT for i in range(len(lines)))
    return [Lettering(text, (at[0], y), size=size, colour=colour) for text, y in zip(lines, middles, strict=True)]


def node_marks(symbol: Symbol, box: Box, lines: Sequence[str], colours: Mapping[str, Colours]) -> list[Mark]:
    border, line = outline(SHAPES[symbol.kind], box), border_colour(symbol, colours)
    width = 2.8 if symbol.stressed else 0.8 if symbol.kind == "formula" else 1.1
    fills = fill_colours(symbol, colours)
    rows = centred(lines, box.centre)
    marks: list[Mark] = [Stroke((border,), line, fills[0], width)]
    if pattern := _pattern(symbol, box, fills, border):
        # The pattern keeps to the rim, so that the label stands on plain paper.
        rim = min(_BAND, box.height / 4) + RIM * (symbol.kind == "formula")
        pads = (box_at(row.at, (row.box.width + 4, row.box.height)) for row in rows)
        paper = outline(SHAPES[symbol.kind], bounds(box.corners, -rim)), *(closed(pad.corners) for pad in pads)
        marks = [Stroke((border,), fill=fills[0]), *pattern, Stroke(paper, fill=PAPER)]
        marks.append(Stroke((border,), line, width=width))
    if symbol.kind == "formula":
        marks.append(Stroke((outline("oval", bounds(box.corners, -RIM)),), line, width=width))
    return [*marks, *rows]


def _pattern(symbol: Symbol, box: Box, fills: Sequence[str], border: Curve) -> list[Stroke]:
    """Stripes in the colours of several owners. An interaction has hatching, which is like no owner's fill."""
    if fills[1:]:
        stripes = _stripes(box)
        shown = fills[: len(stripes)]  # a small node may have more owners than stripes
        return [Stroke(stripes[i :: len(shown)], fill=fill, clip=border) for i, fill in enumerate(shown) if i]
    if symbol.interaction:
        lefts = (box.left - box.height + i * _HATCH for i in range(math.ceil((box.width + box.height) / _HATCH)))
        hatching = tuple(straight([(x, box.bottom), (x + box.height, box.top)]) for x in lefts)
        return [Stroke(hatching, MUTED, width=0.8, clip=border)]
    return []


def _stripes(box: Box) -> tuple[Curve, ...]:
    step, run = min(_STRIPE, box.height / 3), box.height
    lefts = (box.left - run + i * step for i in range(math.ceil((box.width + run) / step)))
    return tuple(
        closed([(x, box.bottom), (x + run, box.top), (x + run + step, box.top), (x + step, box.bottom)]) for x in lefts
    )


def arc_marks(route: Curve, kind: ArcKind) -> list[Mark]:
    """The shaft, which stops inside the arrowhead so that the tip is sharp, and the arrowhead."""
    colour, tip = MUTED if kind == "belief" else LINE, route[-1]
    shaft = stop_at(route, flatten(outline("oval", box_at(tip, (1.6 * _ARROWHEAD, 1.6 * _ARROWHEAD))), 3))
    back = between(tip, shaft[-1], (_ARROWHEAD + 0.6) / (math.dist(tip, shaft[-1]) or 1))
    dx, dy = 0.36 * (tip[1] - back[1]), 0.36 * (back[0] - tip[0])
    head = closed([between(tip, back, 0.06), (back[0] + dx, back[1] + dy), (back[0] - dx, back[1] - dy)])
    line = Stroke((shaft,), colour, width=1.1 if kind == "belief" else 0.9, dashes=_DASHES.get(kind, ()))
    return [line, Stroke((head,), fill=colour)]
