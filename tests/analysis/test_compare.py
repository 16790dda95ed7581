import json

import pytest

import maid
from maid.analysis.compare import compare
from maid.cli import main


def test_common_knowledge_advises_eight_and_ara_nine():
    advice = compare(maid.load("cyber")).advice
    ara, common = advice["ara"], advice["common_knowledge"]
    assert (ara.best, common.best) == ({"protection": 9}, {"protection": 8})
    assert common.promised == pytest.approx(18.888320, abs=1e-6)
    assert abs(common.cost - (18.856191 - 18.521802)) < 4 * common.cost_error < 0.02
    assert (ara.cost, ara.cost_error) == (0, 0)


def test_a_cyclic_game_is_advised_by_its_mixed_equilibrium_and_her_maximin():
    advice = compare(maid.load("defend-attack")).advice
    for view, airport in (("common_knowledge", 0.75), ("worst_case", 0.6)):
        assert advice[view].mixed["guard"]["airport"] == pytest.approx(airport)
        assert advice[view].promised == pytest.approx(-2.4)
        assert advice[view].cost == pytest.approx((1 - airport) * 3.5, abs=0.03)


def burglary():
    """At his mean he stays home, so she would not lock up in the dark; but two types in five come."""
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    he.trait("greed", maid.Table([0.6, 0.4], states=[-2, 1]))
    d.chance("dark", "bernoulli(0.25)")
    he.decision("comes", [0, 1], observes=["dark"])
    she.decision("lock", [0, 1], observes=["dark"])
    he.utility("v", "comes * (greed if dark else -1)")
    she.utility("u", "-lock - 10 * comes * (1 - lock)")
    return d


def test_a_policy_is_priced_as_the_other_view_would_follow_it():
    found = {view: (one.promised, one.worth, one.cost) for view, one in compare(burglary()).advice.items()}
    assert found["ara"] == pytest.approx((-0.25, -0.25, 0))
    assert found["common_knowledge"] == pytest.approx((0, -1, 0.75))
    assert found["worst_case"] == pytest.approx((-1, -1, 0.75))


def test_evidence_changes_what_a_plan_costs():
    assert compare(burglary(), given={"dark": 1}).advice["common_knowledge"].cost == pytest.approx(3)


def test_a_plan_made_for_the_mean_of_a_trait_ignores_what_she_sees_of_it():
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    he.trait("k", maid.Table([0.4, 0.6], states=[1, 2]))
    she.decision("x", [0, 1], observes=["k"])
    she.utility("u", "x * (k - 1.5)")
    assert compare(d).advice["common_knowledge"].cost == pytest.approx(0.3 - 0.1)


def test_a_coalition_is_priced_both_ways():
    """Alone, neither would pay for a raid that profits the other; together they raid unless she guards."""
    d = maid.Diagram()
    she, a, b = d.agent("she", supported=True), d.agent("a"), d.agent("b")
    she.decision("guard", [0, 1])
    a.decision("raid", [0, 1], observes=["guard"])
    a.utility("effort", "-raid")
    b.utility("loot", "3 * raid * (1 - guard)")
    she.utility("u", "-2 * guard - 7 * raid * (1 - guard)")
    found = compare(d, coalition=[a, b])
    assert found.advice["coalition"].best == {"guard": 1}
    assert (found.advice["coalition"].cost, found.exposure) == (2, 5)


@pytest.mark.long
def test_on_the_railway_each_cost_is_the_gap_between_two_options_of_the_plain_solve():
    model = maid.fix(maid.load("railway"), {"plan.cameras": 0, "plan.door_guards": 0, "plan.campaign": 0})
    options = maid.solve(model, draws=256).options
    advice = compare(model, draws=256).advice
    assert list(advice) == ["ara", "common_knowledge", "worst_case"]
    for one in advice.values():
        (same,) = (option for option in options if option.choice == one.best["plan"])
        assert one.cost == pytest.approx(options[0].certainty_equivalent - same.certainty_equivalent, abs=0.01)
    assert advice["worst_case"].promised < advice["ara"].promised


def test_a_view_that_cannot_be_solved_is_left_out_with_the_reason():
    model = maid.load("defend-attack")
    model.chance("rain", "bernoulli(0.5)")
    found = compare(model, draws=64, given={"rain": 1})
    assert list(found.advice) == ["ara"] and "private evidence" in found.notes[0]


def test_the_command_prints_text_or_json(capsys):
    words = ["compare", "port", "--draws", "256", "--coalition", "smugglers, terrorists"]
    assert main(words) == 0 and "If the coalition is real" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["advice"]["worst_case"]["promised"] == pytest.approx(-6.5)


def rounds(count):
    """In each round she sets a guard at 1 a unit, and he sees it and may strike at a cost of 1. A hit costs her 4."""
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    he.trait("v", "uniform(1, 8)")
    for i in range(count):
        she.decision(f"d{i}", [0, 1, 2], observes=[f"s{i - 1}"] if i else [], beliefs={"he": "dirichlet(2, 2, 2)"})
        he.decision(f"x{i}", [0, 1], observes=[f"d{i}"])
        d.chance(f"s{i}", f"bernoulli(x{i} * 0.7 * 0.5 ** d{i})")
    he.utility("gain", " + ".join(f"v * s{i} - x{i}" for i in range(count)))
    she.utility("u", " + ".join(f"-4 * s{i} - d{i}" for i in range(count)))
    return d


@pytest.mark.long
def test_games_with_too_many_strategies_to_list_are_solved_by_best_replies():
    """Two guards deter the mean type (4.5 * 0.175 < 1). Against sure strikes one is best: 1 + 4 * 0.35 a round."""
    found = compare(rounds(4), draws=64)
    common, worst = found.advice["common_knowledge"], found.advice["worst_case"]
    assert (common.best, worst.best) == ({"d0": 2}, {"d0": 1})
    assert (common.promised, worst.promised) == pytest.approx((-8, -9.6))
    assert sum("best replies in turn, with a regret of 0." in note for note in found.notes) == 2


def test_best_replies_that_circle_give_no_advice_and_the_note_has_the_count_and_the_limit():
    """Matching pennies has no pure equilibrium, and a useless signal of 15 states gives her 2 ** 15 strategies."""
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    d.chance("noise", "binomial(14, 0.5)")
    she.decision("guard", [0, 1], observes=["noise"], beliefs={"he": [0.5, 0.5]})
    he.decision("target", [0, 1])
    she.utility("u", "guard == target")
    he.utility("v", "guard != target")
    found = compare(d, draws=64)
    assert list(found.advice) == ["ara"]
    for note in found.notes[:2]:
        assert "in a circle" in note and "at least 32,768" in note and "16,384" in note and "maid compare" not in note


def test_aras_plan_is_worth_what_it_promises():
    ara = compare(maid.load("piracy"), draws=64).advice["ara"]
    assert (ara.worth, ara.worth_error) == (ara.promised, ara.promised_error)


def test_a_policy_is_spelled_out_as_advice():
    assert "lock: 0 if dark=0, 1 if dark=1" in repr(compare(burglary()))


def test_a_cycle_from_a_partly_seen_choice_is_explained():
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    she.decision("plan", {"wall": list(range(6)), "cover": [0, 1]})
    he.decision("attack", [0, 1, 2], observes=["plan.wall"])
    he.utility("v", "attack")
    she.utility("u", "-plan.wall - attack * (2 - plan.cover)")
    (note,) = compare(d).notes
    assert '"attack" relies on "plan" without seeing all of it' in note and "one of over 100" in note
