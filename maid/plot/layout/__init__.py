"""Layout as a pure function: from sizes and arcs to centres and curves. It knows neither models nor matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from maid.plot.layout.directions import flow_of
from maid.plot.layout.geometry import Arc, Curve, Point, Shape, Size, bounds, box_at, closed, flatten, outline
from maid.plot.layout.layers import good_layers
from maid.plot.layout.loops import Loop, loop_beside, with_loop
from maid.plot.layout.pinning import settle, spread
from maid.plot.layout.polish import polished
from maid.plot.layout.routing import Router
from maid.plot.layout.spacing import best_coordinates


@dataclass(frozen=True)
class Layout:
    """In points, with y downwards. A route is a chain of cubic Bézier curves from outline to outline."""

    centres: dict[str, Point]
    routes: dict[Arc, Curve]
    loops: dict[str, Loop] = field(default_factory=dict)


def arrange(
    sizes: Mapping[str, Size],
    arcs: Iterable[Arc],
    *,
    shapes: Mapping[str, Shape] | None = None,
    positions: Mapping[str, Point] | None = None,
    tiers: Mapping[str, int] | None = None,
    depths: Mapping[int, float] | None = None,
    loops: Mapping[str, Size] | None = None,
    direction: str = "down",
) -> Layout:
    """Lay out a graph downwards or to the right, with no two nodes overlapping and no arc through a node.

    `sizes` gives each node's width and height, and `shapes` its outline (a rectangle by default). Nodes with a
    position stay there, unless all must be scaled apart. A node comes before every node of a higher tier (0 by
    default), and `depths` has the least room that a tier takes in that direction. Cycles are allowed. An arc from a
    node to itself is drawn only if `loops` gives the size of its label. The same input gives the same layout.

    >>> layout = arrange({"rain": (60, 30), "wet": (40, 30)}, [("rain", "wet")])
    >>> layout.centres["rain"][1] < layout.centres["wet"][1]
    True
    """
    flow = flow_of(direction)
    if not sizes:
        return Layout({}, {})
    turned = {name: flow.point(size) for name, size in sizes.items()}
    labels = {name: flow.point(size) for name, size in (loops or {}).items()}
    links = list(dict.fromkeys((tail, head) for tail, head in arcs if tail != head))
    tier_of = {name: (tiers or {}).get(name, 0) for name in sizes}
    pinned = {name: flow.point(positions[name]) for name in sizes if name in positions} if positions else {}
    centres: dict[str, Point] = {}
    lanes: dict[Arc, list[Point]] = {}
    if len(pinned) < len(sizes):
        rooms = turned | {name: with_loop(turned[name], label) for name, label in labels.items()}
        layers = good_layers(rooms, links, tier_of, flow)
        centres, lanes = best_coordinates(layers, rooms, tier_of, depths or {}, flow)
    if pinned:
        centres, lanes = settle(spread(pinned, turned), centres, turned, links, tier_of), {}
    on_page = {name: flow.point(centre) for name, centre in centres.items()}
    outlines = {n: outline((shapes or {}).get(n, "rectangle"), box_at(on_page[n], sizes[n])) for n in sizes}
    # Turning the page mirrors it, and an outline must stay clockwise.
    borders = {name: flatten(flow.curve(one)[:: -1 if flow.turned else 1], 6) for name, one in outlines.items()}
    drawn: dict[str, Loop] = {}
    for name, label in labels.items():
        ways = [centres[arc[arc[0] == name]] for arc in links if name in arc]
        loop = loop_beside(borders[name], label, [bounds(borders[other]) for other in borders if other != name], ways)
        borders[f"{name}\0loop"] = flatten(closed(loop.box.corners))  # other arcs go round it, as round a node
        drawn[name] = Loop(flow.curve(loop.curve), flow.box(loop.label))
    router = Router(borders)
    # Short arcs go first, so that they take the inner way round a node.
    routes: dict[Arc, Curve] = dict.fromkeys(links, ())
    for arc in sorted(links, key=lambda arc: math.dist(centres[arc[0]], centres[arc[1]])):
        routes[arc] = router.route(arc, lanes.get(arc, []), two_way=arc[::-1] in routes)
    return Layout(on_page, {arc: flow.curve(route) for arc, route in polished(routes, router).items()}, drawn)
