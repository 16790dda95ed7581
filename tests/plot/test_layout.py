import random
from itertools import combinations

import numpy as np
import pytest

from maid.plot.layout import Layout, arrange
from maid.plot.layout.geometry import box_at, flatten, outline
from maid.plot.layout.routing import Router


def random_graph(seed, count):
    rng = random.Random(seed)
    sizes = {f"n{i}": (rng.randint(40, 170), rng.randint(24, 70)) for i in range(count)}
    shapes = {name: rng.choice(["rectangle", "oval", "hexagon", "parallelogram"]) for name in sizes}
    return sizes, sorted({tuple(rng.sample(list(sizes), 2)) for _ in range(3 * count // 2)}), shapes


def boxes(names):
    return dict.fromkeys(names, (60, 30))


@pytest.mark.parametrize("seed", range(4))
def test_random_graphs_with_cycles_have_no_overlap_and_no_arc_through_a_node(seed, assert_sound):
    sizes, arcs, shapes = random_graph(seed, 3 + 3 * seed)
    assert_sound(arrange(sizes, arcs, shapes=shapes), sizes, arcs, shapes)


@pytest.mark.parametrize(("seed", "share", "span"), [(0, 1, 3), (1, 1, 300), (2, 0.5, 400), (3, 0.3, 0), (4, 1, 1e8)])
def test_any_positions_give_a_sound_picture(seed, share, span, assert_sound):
    sizes, arcs, shapes = random_graph(seed, 10)
    rng = random.Random(seed)
    positions = {name: (rng.uniform(0, span), rng.uniform(0, span)) for name in list(sizes)[: int(10 * share)]}
    assert_sound(arrange(sizes, arcs, shapes=shapes, positions=positions), sizes, arcs, shapes)


def test_the_soundness_check_rejects_an_arc_through_a_node(assert_sound):
    centres = {"a": (0, 0), "b": (100, 0), "c": (200, 0)}
    layout = Layout(centres, {("a", "c"): ((30, 0), (70, 0), (130, 0), (170, 0))})
    with pytest.raises(AssertionError, match="runs through b"):
        assert_sound(layout, boxes("abc"), [("a", "c")], {})


def test_a_shuffled_tree_points_down_without_crossings(count_crossings):
    names = [str(i) for i in random.Random(0).sample(range(1, 16), 15)]
    arcs = [(str(int(name) // 2), name) for name in names if name != "1"]
    layout = arrange(boxes(names), arcs)
    assert count_crossings(layout) == 0
    assert all(layout.centres[tail][1] < layout.centres[head][1] for tail, head in arcs)


def test_a_wide_fan_folds_into_several_rows(assert_sound):
    leaves = [f"leaf{i}" for i in range(30)]
    sizes, arcs = boxes(["hub", *leaves]), [(leaf, "hub") for leaf in leaves]
    layout = arrange(sizes, arcs)
    assert_sound(layout, sizes, arcs, {})
    assert np.ptp([x for x, _ in layout.centres.values()]) < 30 * 60


def test_roomy_positions_are_kept_exactly_and_an_arc_goes_round_what_is_in_its_way(assert_sound):
    positions = {"a": (10, 5), "b": (110, 5), "c": (210.5, 5)}
    layout = arrange(boxes("abc"), [("a", "c")], positions=positions)
    assert layout.centres == positions
    assert_sound(layout, boxes("abc"), [("a", "c")], {})


def test_tight_positions_are_scaled_and_keep_their_shape():
    positions = {"a": (0, 0), "b": (2, 0), "c": (1, 1), "d": (1, 3)}
    centres = arrange(boxes("abcd"), [], positions=positions).centres
    scale = centres["b"][0] / 2
    assert scale > 30
    assert np.allclose(list(centres.values()), scale * np.array(list(positions.values())))


def test_two_nodes_at_nearly_one_spot_do_not_blow_up_the_picture():
    positions = {"a": (0, 0), "b": (0.01, 0), "c": (200, 0), "d": (200, 200)}
    centres = arrange(boxes("abcd"), [], positions=positions).centres
    assert [centres[name] for name in "acd"] == [positions[name] for name in "acd"]


def test_a_free_node_goes_below_its_pinned_parent():
    centres = arrange(boxes("abc"), [("a", "b"), ("b", "c")], positions={"b": (500, 300)}).centres
    assert centres["b"] == (500, 300)
    assert centres["a"][1] < 300 < centres["c"][1]


@pytest.mark.parametrize("positions", [{}, {"b": (0, 0), "c": (0, 90)}])
def test_a_lower_tier_stands_above_even_against_an_arc(positions):
    centres = arrange(boxes("abc"), [("c", "a"), ("b", "c")], tiers={"b": 1, "c": 1}, positions=positions).centres
    assert centres["a"][1] + 50 < min(centres["b"][1], centres["c"][1])


def test_arcs_there_and_back_stand_apart():
    routes = arrange(boxes("ab"), [("a", "b"), ("b", "a")]).routes
    ends = [route[i] for route in routes.values() for i in (0, -1)]
    assert min(np.hypot(*np.subtract(p, q)) for p, q in combinations(ends, 2)) > 6


def test_an_empty_graph_and_a_loop_have_no_routes():
    assert arrange({}, []) == Layout({}, {})
    assert arrange(boxes("a"), [("a", "a")]).routes == {}


@pytest.mark.parametrize("head", [(200, 0), (0, 0)])
def test_an_arc_is_routed_even_where_nodes_overlap(head):
    centres = {"a": (0, 0), "b": head, "over": (10, 0)}
    borders = {name: flatten(outline("rectangle", box_at(centre, (60, 30)))) for name, centre in centres.items()}
    curve = Router(borders).route(("a", "b"), [], two_way=True)
    assert len(curve) >= 4 and np.isfinite(curve).all()
