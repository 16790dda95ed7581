"""Arcs between the members of one node on a plate."""

import numpy as np
import pytest
from matplotlib.path import Path
from matplotlib.transforms import Bbox

import maid
from maid.plot.drawing import scene_of
from maid.plot.layout import arrange
from maid.plot.layout.geometry import box_at, flatten, overlap


def test_every_format_shows_that_a_row_of_the_road_sees_the_row_before():
    road = maid.load("road")
    assert scene_of(road).loops == {"build": ("observation", "previous row")}
    assert not scene_of(road, plates=False).loops
    assert {"previous", "row"} <= {text.get_text() for text in maid.plot.diagram(road).axes[0].texts}
    assert "{previous}" in maid.plot.to_tikz(road)
    assert '"build" -> "build" [label="previous row"' in maid.plot.to_dot(road)
    assert 'n2 -.->|"previous row"| n2' in maid.plot.to_mermaid(road)


@pytest.mark.parametrize(
    ("condition", "label"),
    [
        ("u == t - 1", "previous year"),
        ("u < t", "earlier year"),
        ("u == t + 1 and q == p", "next year"),
        ("u == t + 2", "later year"),
        ("t == 10 and u != t", "another year"),
        ("u == t and q == 'north' and p == 'east'", "previous place"),
        ("(u < t and q == p) or (u == t and q == 'north' and p == 'east')", "another member"),
    ],
)
def test_the_label_of_a_loop_holds_for_every_arc_that_it_stands_for(condition, label, tmp_path):
    path = tmp_path / "grid.yaml"
    path.write_text(f"""
maid: 1
sets: {{year: {{from: 9, to: 11}}, place: [north, east]}}
nodes:
  x:
    for: t in year, p in place
    formula: 1 + sum(x[u, q] for u in year for q in place if {condition})
""")
    assert scene_of(maid.load(path)).loops == {"x": ("influence", label)}


@pytest.mark.parametrize("direction", ["down", "right"])
@pytest.mark.parametrize("positions", [{}, {"a": (0, 0), "b": (80, 0), "c": (160, 0), "d": (80, 60), "e": (80, 200)}])
def test_a_loop_and_its_label_stand_clear_of_nodes_and_arcs(positions, direction, assert_sound):
    sizes = dict.fromkeys("abcde", (60, 30))
    arcs = [("d", "a"), ("d", "b"), ("d", "c"), ("a", "e"), ("b", "e"), ("d", "e")]
    layout = arrange(sizes, arcs, positions=positions, loops={"b": (44, 22)}, direction=direction)
    assert_sound(layout, sizes, arcs, {})
    assert positions.items() <= layout.centres.items()
    loop = layout.loops["b"]
    assert not any(overlap(loop.box, box_at(layout.centres[name], sizes[name])) for name in "acde")
    assert not any(
        Path(flatten(r)).intersects_bbox(Bbox.from_extents(loop.label), False) for r in layout.routes.values()
    )
    for end in (loop.curve[0], loop.curve[-1]):
        assert (abs(np.subtract(end, layout.centres["b"])) / (30, 15)).max() == pytest.approx(1, abs=0.02)
