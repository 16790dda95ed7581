"""The ways that a picture can run. The layout always works from the top down, on a page that it turns if need be."""

from __future__ import annotations

from typing import NamedTuple

from maid.errors import unknown
from maid.plot.layout.geometry import Box, Curve, Point


class Flow(NamedTuple):
    """Labels are wide and stay level, so layers that are columns need other measures than rows."""

    turned: bool
    page: float  # a layer may always be about this long
    aspect: float  # of a large picture: the length of a layer over the root of the area
    gaps: tuple[float, float]  # between layers: the least and the most
    slope: float  # the gap that an arc wants for each point that it runs sideways

    def point(self, point: Point) -> Point:
        """A point or a size, from the page to the layout or back."""
        return (point[1], point[0]) if self.turned else point

    def curve(self, curve: Curve) -> Curve:
        return tuple((y, x) for x, y in curve) if self.turned else curve

    def box(self, box: Box) -> Box:
        return Box(box.top, box.left, box.bottom, box.right) if self.turned else box


DIRECTIONS = {"down": Flow(False, 760, 1.3, (28, 110), 0.15), "right": Flow(True, 520, 0.9, (36, 130), 0.25)}


def flow_of(direction: str) -> Flow:
    if str(direction) not in DIRECTIONS:
        raise unknown("direction", direction, DIRECTIONS)
    return DIRECTIONS[direction]
