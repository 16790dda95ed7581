"""Geometry checks that share no code with the layout: they use matplotlib's own paths."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.bezier import BezierSegment
from matplotlib.path import Path


def _points_along(route):
    pieces = [BezierSegment(route[i : i + 4])(np.linspace(0, 1, 40)) for i in range(0, len(route) - 1, 3)]
    return np.concatenate(pieces)


def _depth(points, centre, size, shape):
    """Below 1 inside the shape, 1 on its outline."""
    (width, height), (x, y) = size, (2 * (points - centre) / size).T
    if shape == "oval":
        return np.hypot(x, y)
    if shape == "hexagon":
        return np.maximum(abs(y), abs(x) + abs(y) * 2 * min(0.36 * height / width, 1 / 3))
    lean = min(0.28 * height / width, 1 / 3) if shape == "parallelogram" else 0
    return np.maximum(abs(y), abs(x + lean * y) + lean)


@pytest.fixture
def assert_sound():
    def check(layout, sizes, arcs, shapes):
        assert set(layout.centres) == set(sizes)
        assert set(layout.routes) == set(arcs)
        for a, b in combinations(sizes, 2):
            gaps = abs(np.subtract(layout.centres[a], layout.centres[b])) - np.add(sizes[a], sizes[b]) / 2
            assert gaps.max() > 10, f"{a} and {b} are too close"
        for (tail, head), route in layout.routes.items():
            points = _points_along(route)
            for name in sizes:
                depth = _depth(points, layout.centres[name], sizes[name], shapes.get(name))
                assert depth.min() > (0.93 if name in (tail, head) else 1), f"{tail} -> {head} runs through {name}"
                if name in (tail, head):
                    assert depth[0 if name == tail else -1] < 1.05, f"{tail} -> {head} does not reach {name}"

    return check


@pytest.fixture
def count_crossings():
    def count(layout):
        paths = [Path(_points_along(route)[::3]) for route in layout.routes.values()]
        return sum(a.intersects_path(b, filled=False) for a, b in combinations(paths, 2))

    return count
