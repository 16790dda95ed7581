from dataclasses import replace

import pytest

import maid
from maid.plot.drawing import order_of, scene_of, steps_of


def parents(scene, name):
    return {tail: kind for (tail, head), kind in scene.arcs.items() if head == name}


def cascade():
    """Fig. 2b of the paper: the second attacker's result bears on the first's."""
    d = maid.Diagram()
    one, defender, two = d.agent("one"), d.agent("defender", supported=True), d.agent("two")
    plan = defender.decision("d", [0, 1])
    a1, a2 = one.decision("a1", [0, 1], observes=[plan]), two.decision("a2", [0, 1], observes=[plan])
    s2 = d.chance("s2", maid.bernoulli(a2 * (0.8 - 0.5 * plan)))
    s1 = d.chance("s1", maid.bernoulli(a1 * (0.6 - 0.5 * plan + 0.2 * s2)))
    defender.utility("u", -s1 - s2 - 0.1 * plan)
    one.utility("u1", s1 - 0.2 * a1)
    two.utility("u2", s2 - 0.2 * a2)
    return d


@pytest.mark.parametrize(
    ("agent", "decision", "chance", "utility"),
    [("defender", "d", "a1 a2 s1 s2", "u"), ("two", "a2", "d s2", "u2"), ("one", "a1", "d a2 s1 s2", "u1")],
)
def test_views_of_a_cascade_are_the_three_panels_of_figure_3(agent, decision, chance, utility):
    kinds = {name: symbol.kind for name, symbol in scene_of(cascade(), agent).nodes.items()}
    assert kinds == {decision: "decision", utility: "utility", **dict.fromkeys(chance.split(), "chance")}


def test_only_his_own_decision_keeps_its_observation_arc():
    scene = scene_of(cascade(), "one")
    assert parents(scene, "a1") == {"d": "observation"}
    assert parents(scene, "a2") == {"d": "influence"}


def test_a_chance_node_has_no_owner_but_knows_whose_moves_reach_it():
    scene = scene_of(cascade())
    assert list(scene.agents) == ["defender", "one", "two"]
    assert scene.nodes["s2"].movers == ("defender", "two")
    assert scene.nodes["s1"].movers == ("defender", "one", "two")
    assert scene.nodes["s1"].owners == scene.nodes["s2"].owners == ()
    assert scene.nodes["a1"].owners == scene.nodes["u1"].owners == ("one",)


def test_a_belief_replaces_arcs_in_its_holders_view_alone():
    railway = maid.load("railway")
    assert parents(scene_of(railway), "trip_results")["feared"] == "belief"
    assert parents(scene_of(railway, "colluders"), "trip_results") == dict.fromkeys(
        ["evading", "feared", "trips"], "influence"
    )
    hers = scene_of(railway, "operator")
    assert set(parents(hers, "trip_results")) == {"evading", "inspected", "trips"}
    assert not {"feared", "loot", "theft_results", "colluder_balance"} & set(hers.nodes)


def test_a_belief_around_hers_keeps_her_arcs():
    assert set(parents(scene_of(maid.load("cyber"), "hacker"), "breach")) == {"attack", "exposure"}


def test_a_trait_that_sets_risk_aversion_points_at_his_utility():
    scene = scene_of(maid.load("cyber"), "hacker")
    assert scene.nodes["boldness"].kind == "trait"
    assert "boldness" in parents(scene, "hacker_balance")


def test_anothers_trait_that_drives_an_outcome_is_a_chance_node_behind_his_move():
    d = maid.Diagram()
    defender, thief = d.agent("defender", supported=True), d.agent("thief")
    raid = thief.decision("raid", [0, 1], observes=[defender.decision("d", [0, 1])])
    defender.utility("damage", -thief.trait("skill", maid.uniform(0, 1)) * raid)
    scene = scene_of(d, "defender")
    assert scene.nodes["skill"].kind == "chance"
    assert set(parents(scene, "raid")) == {"d", "skill"}


@pytest.mark.parametrize(("recall", "expected"), [(True, {"first", "plan"}), (False, set())])
def test_anothers_later_move_depends_on_what_he_recalls(recall, expected):
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him", recall=recall)
    first = him.decision("first", [0, 1], observes=[her.decision("plan", [0, 1])])
    her.utility("u", first + him.decision("second", [0, 1]))
    assert set(parents(scene_of(d, "her"), "second")) == expected


def test_folding_turns_each_path_through_a_hidden_node_into_an_arc():
    railway = maid.load("railway")
    assert parents(scene_of(railway, fold="traits"), "trip_results") == dict.fromkeys(
        ["inspected", "evading", "trips"], "influence"
    )
    scene = scene_of(railway, fold="all")
    assert {symbol.kind for symbol in scene.nodes.values()} == {"decision", "chance", "utility"}
    assert parents(scene, "trip_results") == dict.fromkeys(["plan", "evasion", "trips"], "influence")


def network(shared, roaming=()):
    return replace(maid.load("railway-network"), shared=shared, roaming=dict.fromkeys(roaming, ()))


def test_shared_components_stand_outside_the_plate():
    scene = scene_of(network(("plan.clerks", "plan.campaign")))
    (plate,), (outside,) = scene.groups, scene.ungrouped
    assert plate.label == "At each of 4 sites"
    assert set(plate.members) == set(maid.load("railway").nodes)
    assert scene.nodes[outside].label == "Shared: clerks, campaign"
    assert (outside, "plan") in scene.arcs


def test_a_shared_decision_and_a_roamers_own_traits_stand_outside_the_plate():
    assert scene_of(network(("plan",), ["colluders"])).ungrouped == ["plan", "colluder_boldness"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"view": "hackers"}, 'Did you mean "hacker"'), ({"fold": "trait"}, '"traits"'), ({"style": "grew"}, '"grey"')],
)
def test_a_misspelt_option_suggests_the_right_one(options, message):
    with pytest.raises(maid.ModelError, match=message):
        maid.plot.to_dot(maid.load("cyber"), **options)


def test_a_cascade_is_ordered_from_the_upstream_attacker_to_the_defender():
    scene = order_of(cascade())
    assert [(group.label, group.members) for group in scene.groups] == [
        ("Stage 1", ("a2",)),
        ("Stage 2", ("a1",)),
        ("Stage 3", ("d",)),
    ]
    assert set(scene.arcs) == {("a2", "a1"), ("a2", "d"), ("a1", "d")}


def test_each_step_is_one_agents_problem_with_his_decision_stressed():
    steps = steps_of(cascade())
    assert [step.heading[0] for step in steps] == [
        "Stage 1. Forecast “a2”",
        "Stage 2. Forecast “a1”",
        "Stage 3. Choose “d”",
    ]
    assert [[name for name, symbol in step.nodes.items() if symbol.stressed] for step in steps] == [
        ["a2"],
        ["a1"],
        ["d"],
    ]
    assert "Viewpoint: two" in maid.plot.svg_text(maid.plot.steps(cascade()))


def test_a_lone_agent_owns_the_nodes_that_name_no_agent():
    last = steps_of(maid.load("wildcatter"))[-1]
    assert {symbol.owners for symbol in last.nodes.values() if symbol.kind in ("decision", "utility")} == {
        ("wildcatter",)
    }


def test_a_cycle_is_drawn_in_the_order_but_has_no_steps():
    d = maid.Diagram()
    keeper, striker = d.agent("keeper", supported=True), d.agent("striker")
    saved = d.formula("saved", keeper.decision("dive", [0, 1]) == striker.decision("shot", [0, 1]))
    keeper.utility("save", saved)
    striker.utility("goal", 1 - saved)
    assert set(order_of(d).arcs) == {("dive", "shot"), ("shot", "dive")}
    assert "Stage 1 (cycle)" in maid.plot.svg_text(maid.plot.order(d))
    with pytest.raises(maid.ModelError, match="cycle"):
        maid.plot.steps(d)


def test_the_plate_frames_the_site_and_leaves_the_shared_decision_out():
    model = replace(network(("d",)), site=cascade())
    ax = maid.plot.diagram(model, legend=False).axes[0]
    plate = ax.patches[0].get_path()
    assert [text.get_text() for text in ax.texts if not plate.contains_point(text.get_position())] == ["d"]
