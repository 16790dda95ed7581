"""What users of other tools report going wrong: one test for each complaint."""

import pytest
from what_if_models import umbrella

import maid
from maid.analysis.explain import explain


def test_an_observation_with_probability_zero_is_marked_and_still_gets_a_choice():
    solution = maid.solve(maid.load("wildcatter"))
    rows = {(row["given"].get("test"), row["given"]["result"]): row for row in solution.policies["drill"]}
    assert solution.expected_value == pytest.approx(22.5)
    assert not rows["no", "closed"]["possible"]
    assert rows["no", "closed"]["choice"] in ("no", "yes")
    assert rows["no", "none"]["possible"]


def test_one_agent_may_have_several_decisions():
    assert maid.solve(maid.load("pig-farm")).expected_value == pytest.approx(729.225)


def test_a_utility_node_may_have_no_parents():
    d, host = picnic()
    host.utility("leftovers", 2)
    assert maid.solve(d).expected_value == pytest.approx(5.6 + 2)


def picnic(shift=0):
    d = maid.Diagram()
    host, sunny = d.agent("host"), d.chance("sunny", maid.bernoulli(0.6))
    outside = host.decision("outside", [0, 1])
    awning = host.decision("awning", [0, 1], observes=[sunny])
    host.utility("fun", outside * (10 * sunny - 8 * (1 - sunny) * (1 - awning)) - awning + 3 * (1 - outside) + shift)
    return d, host


def test_a_later_decision_that_affects_no_utility_changes_nothing():
    d, host = picnic()
    host.decision("hat", ["red", "blue"], observes=["outside"])
    solution = maid.solve(d)
    assert (solution.best["outside"], solution.expected_value) == (1, pytest.approx(6 - 0.4))


def test_shifting_all_utilities_below_zero_keeps_the_policy():
    plain, shifted = (maid.solve(picnic(shift)[0]) for shift in (0, -1000))
    assert (shifted.best, shifted.policies) == ({"outside": 1}, plain.policies)
    assert shifted.expected_value == pytest.approx(5.6 - 1000)


def test_expected_utility_under_evidence_is_not_multiplied_by_its_probability():
    assert maid.solve(maid.load("wildcatter"), given={"oil": "soaking"}).expected_utility == pytest.approx(200)


@pytest.mark.parametrize(("row", "found"), [([1, 0.7], "1.7"), ([1.5, -0.5], "-0.5")])
def test_a_row_that_is_no_distribution_is_refused_by_its_nodes_name(row, found):
    d = umbrella()
    d.chance("wind", maid.Table(row, states=["calm", "gale"]))
    with pytest.raises(maid.ModelError, match=f'"wind".*{found}'):
        maid.solve(d)


@pytest.mark.parametrize("name", ["saved.yaml", "saved.json"])
def test_a_saved_file_reopens_with_its_parameters(tmp_path, name):
    maid.save(umbrella(), tmp_path / name)
    reopened = maid.load(tmp_path / name)
    assert maid.solve(reopened).expected_value == pytest.approx(-2)
    assert maid.solve(reopened.with_parameters({"wet": 0.1})).expected_value == pytest.approx(-1)


def test_a_decision_can_be_fixed_and_its_outcomes_listed():
    outcomes = explain(maid.solve(maid.fix(umbrella(), {"carry": 0}))).outcomes
    assert [(one.states, one.contribution) for one in outcomes] == [({"rain": 1}, pytest.approx(-3)), ({"rain": 0}, 0)]
