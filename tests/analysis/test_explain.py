import pytest
from what_if_models import as_json, gate, umbrella

import maid
from maid.analysis.explain import explain


def test_the_wildcatters_value_splits_into_the_test_and_the_drilling(capsys):
    found = as_json(capsys, "explain", "wildcatter")
    terms = {term["node"]: (term["mean"], term["advantage"]) for term in found["terms"]}
    assert terms == {"testing": pytest.approx((-10, -10)), "drilling": pytest.approx((32.5, 12.5))}
    first = found["outcomes"][0]
    assert first["states"] == {"oil": "soaking", "result": "closed", "drill": "yes"}
    assert (first["probability"], first["payoff"], first["contribution"]) == pytest.approx((0.1, 190, 19))


@pytest.mark.parametrize("name", ["wildcatter", "pig-farm", "piracy", "cyber", "railway", "port"])
def test_terms_and_outcomes_each_add_up_to_the_expected_value(name):
    solution = maid.solve(maid.load(name), draws=256)
    found = explain(solution, top=3)
    outcomes = [*found.outcomes, *([found.rest] if found.rest else [])]
    assert sum(term.mean for term in found.terms) == pytest.approx(solution.expected_value)
    assert sum(one.contribution for one in outcomes) == pytest.approx(solution.expected_value)
    assert sum(one.probability for one in outcomes) == pytest.approx(1)


def test_outcomes_by_a_hidden_node_follow_her_later_policy():
    found = explain(maid.solve(maid.load("wildcatter")), by="oil")
    payoffs = {one.states["oil"]: one.payoff for one in found.outcomes}
    assert payoffs == pytest.approx({"dry": -70 * 0.4 - 10, "wet": 50 * 0.7 - 10, "soaking": 200 * 0.9 - 10})


def test_outcomes_by_a_trait_go_with_that_types_choice():
    found = explain(maid.solve(gate(maid.Table([0.1, 0.6, 0.3], states=[0, 0.5, 1]))), by=["greed"])
    assert {one.states["greed"]: one.contribution for one in found.outcomes} == pytest.approx(
        {1: -4.2, 0.5: -2.4, 0: -0.4}
    )


def test_a_sampled_outcome_lies_within_its_error_of_the_truth():
    (raided, _) = explain(maid.solve(gate(), draws=1024)).outcomes
    assert raided.states == {"raid": 1}
    assert 0 < raided.probability_error < 0.01
    assert raided.probability == pytest.approx(0.3, abs=4 * raided.probability_error)


@pytest.mark.parametrize("by", [None, ["oil"], ["oil", "result"]])
def test_outcomes_are_conditional_on_the_evidence(by):
    solution = maid.solve(maid.fix(maid.load("wildcatter"), {"test": "yes"}), given={"result": "closed"})
    shares = {one.states["oil"]: one.probability for one in explain(solution, by=by).outcomes}
    assert shares == pytest.approx({"dry": 5 / 24, "wet": 9 / 24, "soaking": 10 / 24})


def test_a_continuous_node_cannot_make_outcomes():
    with pytest.raises(maid.ModelError, match="continuous"):
        explain(maid.solve(gate(), draws=64), by="greed")


def test_a_name_stays_text_in_a_notebook():
    d = umbrella()
    d.formula("sky", "'<b>' if rain else 'clear'")
    page = explain(maid.solve(d), by="sky")._repr_html_()
    assert "&lt;b&gt;" in page
    assert "<b>" not in page


def test_an_unsolved_diagram_is_refused_with_the_cure():
    with pytest.raises(maid.ModelError, match="maid.solve"):
        explain(umbrella())


def test_nodes_are_taken_in_the_models_order_and_those_left_out_are_named():
    d = maid.Diagram()
    she = d.agent("she", supported=True)
    for i in range(14):
        d.chance(f"s{i}", "bernoulli(0.5)")
    she.utility("u", " + ".join(f"s{i}" for i in range(14)))
    found = explain(maid.solve(d))
    assert list(found.outcomes[0].states) == [f"s{i}" for i in range(12)]
    assert "leave out s12, s13." in found.notes[-1]
