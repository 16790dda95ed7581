"""From scenes to the marks of a whole picture: frames, arcs, nodes, headings and the legend."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from maid.plot.frames import PADDING, frame_marks
from maid.plot.layout.directions import flow_of
from maid.plot.layout.geometry import bounds, box_at, closed
from maid.plot.legend import legend_marks
from maid.plot.marks import Lettering, Mark, Stroke, arc_marks, centred, extent, moved, node_marks
from maid.plot.scene import Scene
from maid.plot.style import LINE, Colours, owner_colours
from maid.plot.symbols import fit, fit_loop, lay_out
from maid.plot.text import SMALL_FONT_SIZE, wrap

_PANEL_GAP = 36
_LEAST_TEXT_WIDTH = 340


def page_marks(scenes: Sequence[Scene], style: str, legend: bool, direction: str = "down") -> list[Mark]:
    """The scenes side by side, in painting order."""
    colours = owner_colours(list(scenes[0].agents), style)
    panels = [_scene_marks(scene, colours, direction) for scene in scenes]
    marks = _tiled(panels) if panels[1:] else panels[0]
    if legend:
        box = extent(marks)
        key = legend_marks(scenes, colours, max(box.width, _LEAST_TEXT_WIDTH))
        marks += moved(key, box.centre[0], box.bottom + 16)
    return marks


def _scene_marks(scene: Scene, colours: Mapping[str, Colours], direction: str) -> list[Mark]:
    layout, fits = lay_out(scene, direction), {name: fit(symbol) for name, symbol in scene.nodes.items()}
    boxes = {name: box_at(layout.centres[name], fits[name].size) for name in scene.nodes}
    marks = [mark for arc, route in layout.routes.items() for mark in arc_marks(route, scene.arcs[arc])]
    for name, symbol in scene.nodes.items():
        marks += node_marks(symbol, boxes[name], fits[name].lines, colours)
    for name, loop in layout.loops.items():
        kind, label = scene.loops[name]
        marks += arc_marks(loop.curve, kind)
        marks += centred(fit_loop(label, direction).lines, loop.label.centre, SMALL_FONT_SIZE, LINE)
        boxes[name] = bounds([*boxes[name].corners, *loop.box.corners])
    if scene.groups:
        marks = frame_marks(scene.groups, layout, boxes, extent(marks, PADDING), flow_of(direction)) + marks
    box = extent(marks)
    room = max(box.width, _LEAST_TEXT_WIDTH)
    heading = [(line, i == 0) for i, text in enumerate(scene.heading) for line in wrap(text, room)]
    for i, (line, bold) in enumerate(heading):
        marks.append(Lettering(line, (box.centre[0], box.top - 6 - 16 * (len(heading) - i)), colour=LINE, bold=bold))
    return marks


def _tiled(panels: Sequence[list[Mark]]) -> list[Mark]:
    """Panels in reading order, in as many columns as let them be largest on a slide."""
    boxes = [extent(panel) for panel in panels]

    def grid(columns: int) -> tuple[list[float], list[float]]:
        widths = [max(box.width for box in boxes[i::columns]) + _PANEL_GAP for i in range(columns)]
        return widths, [
            max(b.height for b in boxes[i : i + columns]) + _PANEL_GAP for i in range(0, len(boxes), columns)
        ]

    columns = min(range(1, len(panels) + 1), key=lambda n: max(sum(grid(n)[0]) / 16, sum(grid(n)[1]) / 9))
    widths, heights = grid(columns)
    marks: list[Mark] = []
    for i, (panel, box) in enumerate(zip(panels, boxes, strict=True)):
        row, column = divmod(i, columns)
        centre, top = math.fsum(widths[:column]) + widths[column] / 2, math.fsum(heights[:row])
        card = box_at((centre, top + heights[row] / 2), (widths[column] - PADDING, heights[row] - PADDING))
        marks.append(Stroke((closed(card.corners),), "#c8c8c8", width=0.7))
        marks += moved(panel, centre - box.centre[0], top + _PANEL_GAP / 2 - box.top)
    return marks
