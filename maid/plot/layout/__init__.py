"""Layout as a pure function: from sizes and arcs to centres and curves. It knows neither models nor matplotlib."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from maid.plot.layout.geometry import Arc, Curve, Point, Shape, Size, box_at, flatten, outline
from maid.plot.layout.layers import good_layers
from maid.plot.layout.pinning import settle, spread
from maid.plot.layout.polish import polished
from maid.plot.layout.routing import Router
from maid.plot.layout.spacing import best_coordinates


@dataclass(frozen=True)
class Layout:
    """In points, with y downwards. A route is a chain of cubic Bézier curves from outline to outline."""

    centres: dict[str, Point]
    routes: dict[Arc, Curve]


def arrange(
    sizes: Mapping[str, Size],
    arcs: Iterable[Arc],
    *,
    shapes: Mapping[str, Shape] | None = None,
    positions: Mapping[str, Point] | None = None,
    tiers: Mapping[str, int] | None = None,
) -> Layout:
    """Lay out a graph from the top down, with no two nodes overlapping and no arc through a node.

    `sizes` gives each node's width and height, and `shapes` its outline (a rectangle by default). Nodes with a
    position stay there, unless all must be scaled apart. A node stands above every node of a higher tier (0 by
    default). Cycles are allowed; an arc from a node to itself is left out. The same input gives the same layout.

    >>> layout = arrange({"rain": (60, 30), "wet": (40, 30)}, [("rain", "wet")])
    >>> layout.centres["rain"][1] < layout.centres["wet"][1]
    True
    """
    if not sizes:
        return Layout({}, {})
    links = list(dict.fromkeys((tail, head) for tail, head in arcs if tail != head))
    tier_of = {name: (tiers or {}).get(name, 0) for name in sizes}
    pinned = {name: positions[name] for name in sizes if name in positions} if positions else {}
    centres: dict[str, Point] = {}
    lanes: dict[Arc, list[Point]] = {}
    if len(pinned) < len(sizes):
        centres, lanes = best_coordinates(good_layers(sizes, links, tier_of), sizes, tier_of)
    if pinned:
        centres, lanes = settle(spread(pinned, sizes), centres, sizes, links, tier_of), {}
    shape_of = shapes or {}
    router = Router({n: flatten(outline(shape_of.get(n, "rectangle"), box_at(centres[n], sizes[n])), 6) for n in sizes})
    # Short arcs go first, so that they take the inner way round a node.
    routes: dict[Arc, Curve] = dict.fromkeys(links, ())
    for arc in sorted(links, key=lambda arc: math.dist(centres[arc[0]], centres[arc[1]])):
        routes[arc] = router.route(arc, lanes.get(arc, []), two_way=arc[::-1] in routes)
    return Layout(centres, polished(routes, router))
