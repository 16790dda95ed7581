"""The key under a picture: its agents, and the notation that it uses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from maid.model.nodes import KINDS
from maid.plot.layout.geometry import Box, closed, straight
from maid.plot.marks import Lettering, Mark, Stroke, arc_marks, extent, moved, node_marks
from maid.plot.scene import ArcKind, Scene, Symbol
from maid.plot.style import LINE, Colours
from maid.plot.text import SMALL_FONT_SIZE, one_line

_SWATCH = Box(0, -6.5, 22, 6.5)
_SPACE, _ROW = 12, 20
_ARCS: dict[ArcKind, str] = {"observation": "Observed", "belief": "Belief only", "reliance": "Is needed for"}


def legend_marks(scenes: Sequence[Scene], colours: Mapping[str, Colours], width: float) -> list[Mark]:
    """Rows about `width` wide at most, centred on x = 0 and running down from y = 0."""
    rows = [row for entries in (_agents(scenes, colours), _notation(scenes)) for row in _rows(entries, width)]
    return [mark for i, row in enumerate(rows) for mark in moved(row, -extent(row).centre[0], (i + 0.5) * _ROW)]


def _entry(sample: Sequence[Mark], text: str) -> list[Mark]:
    return [*sample, Lettering(one_line(text), (_SWATCH.right + 5, 0), "left", SMALL_FONT_SIZE, LINE)]


def _agents(scenes: Sequence[Scene], colours: Mapping[str, Colours]) -> list[list[Mark]]:
    symbols = [symbol for scene in scenes for symbol in scene.nodes.values()]
    owners = {owner for symbol in symbols for owner in symbol.owners}
    samples = [
        (Symbol("decision", "", (agent,)), label) for agent, label in scenes[0].agents.items() if agent in owners
    ]
    if shared := next((symbol.owners for symbol in symbols if symbol.owners[1:]), None):
        samples.append((Symbol("decision", "", shared), "Several owners"))
    if owners and not all(symbol.owners for symbol in symbols):
        samples.append((Symbol("chance", ""), "No owner"))
    if movers := next((symbol.movers for symbol in symbols if symbol.interaction), None):
        samples.append((Symbol("chance", "", movers=movers), "Interaction"))
    return [_entry(node_marks(symbol, _SWATCH, (), colours), label) for symbol, label in samples]


def _notation(scenes: Sequence[Scene]) -> list[list[Mark]]:
    kinds = {symbol.kind for scene in scenes for symbol in scene.nodes.values()}
    names = {kind: kind.capitalize() for kind in KINDS if kind in kinds and len(kinds) > 1}
    if "trait" in names and scenes[0].viewer is not None:
        names["trait"] = "Known trait"
    entries = [_entry(node_marks(Symbol(kind, ""), _SWATCH, (), {}), name) for kind, name in names.items()]
    if any(symbol.stressed for scene in scenes for symbol in scene.nodes.values()):
        entries.append(_entry([Stroke((closed(_SWATCH.corners),), LINE, width=2.4)], "Solved in this step"))
    used = {kind for scene in scenes for kind in (*scene.arcs.values(), *(one.kind for one in scene.loops.values()))}
    arrow = straight([(_SWATCH.left, 0), (_SWATCH.right, 0)])
    return entries + [_entry(arc_marks(arrow, kind), name) for kind, name in _ARCS.items() if kind in used]


def _rows(entries: Sequence[list[Mark]], width: float) -> list[list[Mark]]:
    """The fewest rows that fit, with about as many entries in each."""
    widths = [extent(entry).width + _SPACE for entry in entries]
    for count in range(1, len(entries) + 1):
        each = -(-len(entries) // count)
        starts = range(0, len(entries), each)
        if each == 1 or all(sum(widths[start : start + each]) - _SPACE <= width for start in starts):
            return [
                [
                    m
                    for i in range(start, min(start + each, len(entries)))
                    for m in moved(entries[i], sum(widths[start:i]), 0)
                ]
                for start in starts
            ]
    return []
