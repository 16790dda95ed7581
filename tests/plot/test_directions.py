"""Pictures that run to the right, and the frames in either direction."""

import random
from itertools import combinations

import numpy as np
import pytest
from matplotlib.bezier import BezierSegment
from matplotlib.transforms import Bbox

import maid
from maid.plot.drawing import order_of, scene_of, write_scenes
from maid.plot.layout import arrange
from maid.plot.marks import Lettering, Stroke
from maid.plot.page import page_marks
from maid.plot.scene import Group, Scene, Symbol
from maid.plot.style import FAINT, LINE, MUTED


def wide_graph(seed, count):
    rng = random.Random(seed)
    sizes = {f"n{i}": (rng.randint(44, 260), rng.randint(24, 60)) for i in range(count)}
    shapes = {name: rng.choice(["rectangle", "oval", "hexagon", "parallelogram"]) for name in sizes}
    return sizes, sorted({tuple(sorted(rng.sample(list(sizes), 2))) for _ in range(3 * count // 2)}), shapes


@pytest.mark.parametrize("seed", range(3))
def test_each_head_stands_wholly_to_the_right_of_its_tail_however_wide_they_are(seed, assert_sound):
    sizes, arcs, shapes = wide_graph(seed, 4 + 3 * seed)
    layout = arrange(sizes, arcs, shapes=shapes, direction="right")
    assert_sound(layout, sizes, arcs, shapes)
    for tail, head in arcs:
        assert layout.centres[head][0] - layout.centres[tail][0] > (sizes[tail][0] + sizes[head][0]) / 2 + 30


def test_wide_siblings_stand_close_above_each_other():
    centres = arrange(dict.fromkeys("abc", (200, 30)), [("a", "b"), ("a", "c")], direction="right").centres
    assert centres["b"][0] == centres["c"][0]
    assert 30 < abs(centres["b"][1] - centres["c"][1]) < 60


def test_a_position_is_not_turned_and_free_nodes_go_to_its_left_and_right():
    sizes, arcs = dict.fromkeys("abc", (90, 30)), [("a", "b"), ("b", "c")]
    centres = arrange(sizes, arcs, positions={"b": (500, 30)}, direction="right").centres
    assert centres["b"] == (500, 30)
    assert centres["a"][0] + 90 < 500 < centres["c"][0] - 90


@pytest.mark.parametrize(("suffix", "sign"), [("dot", "rankdir=LR"), ("mmd", "flowchart LR"), ("mmd", "direction LR")])
def test_graphviz_and_mermaid_are_told_the_direction(suffix, sign, tmp_path):
    path = tmp_path / f"a.{suffix}"
    for direction in ("down", "right"):
        write_scenes([scene_of(maid.load("allocation"))], path, "colour", True, direction)
        assert (sign in path.read_text()) == (direction == "right")


@pytest.mark.parametrize("suffix", ["svg", "tex", "dot", "mmd"])
def test_a_misspelt_direction_is_refused_in_every_format(suffix, tmp_path):
    with pytest.raises(maid.ModelError, match='Did you mean "right"'):
        write_scenes([Scene({}, {})], tmp_path / f"a.{suffix}", "colour", True, "rigth")


@pytest.mark.parametrize("name", ["diagram", "order", "steps", "to_dot", "to_mermaid", "to_tikz"])
def test_each_drawing_function_runs_down_unless_it_is_told_otherwise(name):
    def drawn(**options):
        made = getattr(maid.plot, name)(maid.load("taxi"), **options)
        return made if isinstance(made, str) else [text.get_position() for text in made.axes[0].texts]

    assert drawn() == drawn(direction="down") != drawn(direction="right")


def points_along(curve):
    return np.concatenate(
        [BezierSegment(curve[i : i + 4])(np.linspace(0, 1, 200)) for i in range(0, len(curve) - 1, 3)]
    )


def assert_frames_are_sound(scene, direction):
    """Frames stand apart, each holds its caption and just its members, and no line crosses a caption."""
    marks = page_marks([scene], "colour", False, direction)
    strokes, texts = ([mark for mark in marks if isinstance(mark, kind)] for kind in (Stroke, Lettering))
    strokes = [mark for mark in strokes if not mark.clip]  # without the hatching of nodes
    frames = [Bbox.from_extents(m.box) for m in strokes if m.fill == FAINT or (m.line == MUTED and not m.dashes)]
    lines = np.concatenate([points_along(m.curves[0]) for m in strokes if m.line])
    assert not any(one.overlaps(other) for one, other in combinations(frames, 2))
    for group, frame in zip(scene.groups, frames, strict=True):
        (caption,) = (text.box for text in texts if text.text == group.label)
        assert all(frame.contains(*corner) for corner in caption.corners)
        assert not Bbox.from_extents(caption).count_contains(lines), f"a line crosses {group.label}"
        inside = [text.text for text in texts if text.colour != LINE and frame.contains(*text.at)]
        assert sorted(" ".join(inside).split()) == sorted(" ".join(scene.nodes[n].label for n in group.members).split())


@pytest.mark.parametrize("direction", ["down", "right"])
@pytest.mark.parametrize(
    "name",
    ["allocation", "inspection", *(pytest.param(name, marks=pytest.mark.long) for name in ("controls", "campaign"))],
)
def test_no_arc_runs_through_the_caption_of_a_plate(name, direction):
    assert_frames_are_sound(scene_of(maid.load(name)), direction)


@pytest.mark.parametrize("direction", ["down", "right"])
@pytest.mark.parametrize("kind", ["set", "stage"])
def test_long_captions_of_small_neighbouring_frames_have_room(kind, direction):
    groups = tuple(Group(kind, f"For each of very many things called {name}", (name,)) for name in "abc")
    arcs = dict.fromkeys(combinations("abc", 2), "influence")
    assert_frames_are_sound(Scene({name: Symbol("chance", name) for name in "abc"}, arcs, groups=groups), direction)


def test_the_stages_of_a_solve_are_columns_in_their_order():
    scene = order_of(maid.load("piracy"))
    assert_frames_are_sound(scene, "right")
    at = {m.text: m.at for m in page_marks([scene], "colour", False, "right") if isinstance(m, Lettering)}
    xs, ys = zip(*(at[group.label] for group in scene.groups), strict=True)
    assert list(xs) == sorted(set(xs)) and len(set(ys)) == 1
