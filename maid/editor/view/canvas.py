"""What the canvas shows: the shapes, colours and routes of `maid draw`, at the places that the user chose."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from maid.editor.document.draft import Draft
from maid.plot.layout.geometry import Arc, Curve, Point, Shape, Size, box_at, flatten, outline
from maid.plot.layout.pinning import GAP, spread
from maid.plot.layout.polish import polished
from maid.plot.layout.routing import Router
from maid.plot.marks import border_colour
from maid.plot.scene import Scene, Symbol
from maid.plot.set_plates import as_written
from maid.plot.style import agent_colours
from maid.plot.symbols import SHAPES, Fit, fit, lay_out
from maid.plot.views import view_scene, whole_scene

_MOST_ROUTED = 150  # past this many arcs they stay straight, so that the canvas keeps up
_ROOM = GAP - 2  # between two nodes, for the router. Rounding a tidy layout's positions may cost a point


class _Box(NamedTuple):
    name: str
    shape: Shape
    centre: Point
    size: Size


def placed(drawn: Draft, centres: dict[str, Point]) -> dict[str, Point]:
    """A centre for every node: those given, and the layout's for the rest."""
    scene = _scene(drawn, None)
    if scene.nodes.keys() <= centres.keys():
        return centres
    nodes = {name: replace(one, position=centres.get(name, one.position)) for name, one in scene.nodes.items()}
    return lay_out(replace(scene, nodes=nodes)).centres | centres


def arranged(drawn: Draft, direction: str) -> dict[str, Point]:
    """The centres of a fresh layout."""
    scene = _scene(drawn, None)
    nodes = {name: replace(one, position=None) for name, one in scene.nodes.items()}
    return lay_out(replace(scene, nodes=nodes), direction).centres


def with_room(before: Draft, drawn: Draft, centres: dict[str, Point]) -> dict[str, Point]:
    """The centres, spread out if a node has grown over a neighbour."""
    scene = _scene(drawn, None)
    old, new = ({n: _fit(s.kind, s.label).size for n, s in one.nodes.items()} for one in (_scene(before, None), scene))

    def covers(one: str, other: str) -> bool:
        return all(abs(centres[one][i] - centres[other][i]) < (new[one][i] + new[other][i]) / 2 for i in (0, 1))

    grown = (name for name in new if name in old and new[name] != old[name])
    if not any(covers(name, other) for name in grown for other in new if other != name):
        return centres
    return centres | spread({name: centres[name] for name in new}, new)


def _scene(drawn: Draft, view: str | None) -> Scene:
    diagram = as_written(drawn.diagram)
    return view_scene(diagram, view) if view in diagram.agents and view else whole_scene(diagram)


@lru_cache(maxsize=4096)
def _fit(kind: Any, label: str) -> Fit:
    return fit(Symbol(kind, label))


def picture(drawn: Draft, centres: dict[str, Point], view: str | None) -> dict[str, Any]:
    """The nodes, arcs and agents of the whole diagram, or of one agent's view."""
    scene = _scene(drawn, view)
    colours = agent_colours(list(scene.agents))
    nodes = []
    for name, symbol in scene.nodes.items():
        lines, size = _fit(symbol.kind, symbol.label)
        nodes.append(
            {
                "name": name,
                "kind": symbol.kind,
                "lines": lines,
                "size": size,
                "centre": centres[name],
                "outline": outline(SHAPES[symbol.kind], box_at((0, 0), size)),
                "fills": [colours[owner].fill for owner in symbol.owners],
                "border": border_colour(symbol, colours),
            }
        )
    return {
        "view": scene.viewer,
        "nodes": nodes,
        "arcs": [{"tail": tail, "head": head, "kind": kind} for (tail, head), kind in scene.arcs.items()],
        "agents": [{"name": name, "label": label, **colours[name]._asdict()} for name, label in scene.agents.items()],
    }


def routes(drawn: Draft, centres: dict[str, Point], view: str | None) -> list[dict[str, Any]]:
    """Curves that lead each arc round the nodes in its way."""
    scene = _scene(drawn, view)
    if len(scene.arcs) > _MOST_ROUTED:
        return []
    boxes = tuple(_Box(n, SHAPES[s.kind], centres[n], _fit(s.kind, s.label).size) for n, s in scene.nodes.items())
    found = _routed(boxes, tuple(scene.arcs))
    return [{"tail": tail, "head": head, "curve": curve} for (tail, head), curve in found.items()]


@lru_cache(maxsize=32)
def _routed(boxes: tuple[_Box, ...], arcs: tuple[Arc, ...]) -> dict[Arc, Curve]:
    # `arrange` would first part nodes that stand close. Here they stay where they were dropped, with straight arcs.
    def apart(one: _Box, other: _Box) -> bool:
        return any(abs(one.centre[i] - other.centre[i]) > (one.size[i] + other.size[i]) / 2 + _ROOM for i in (0, 1))

    free = {box.name: box for box in boxes if all(box is other or apart(box, other) for other in boxes)}
    router = Router({name: flatten(outline(box.shape, box_at(box.centre, box.size)), 6) for name, box in free.items()})
    clear = [arc for arc in arcs if arc[0] in free and arc[1] in free]
    clear.sort(key=lambda arc: math.dist(free[arc[0]].centre, free[arc[1]].centre))
    return polished({arc: router.route(arc, [], two_way=arc[::-1] in arcs) for arc in clear}, router)
