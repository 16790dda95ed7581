"""Each type's figures are worked out again by hand from the traits and beliefs that the trace shows."""

import csv
import math

import pytest
from small_models import agent, attack_model, kinds
from what_if_models import as_json, gate, printed, refusal

import maid

FEW = {"draws": 512, "jobs": 1}


def forecast(model, decision, given, **settings):
    rows = maid.solve(model, **settings).forecasts[decision]
    (row,) = (row for row in rows if row["given"].items() <= given.items())
    return {str(option): share for option, share in row["probabilities"].items()}


def test_a_type_has_the_expected_utilities_that_his_drawn_belief_gives():
    for one in maid.trace(maid.load("defend-attack"), types=20, **FEW).types:
        harbour = one.beliefs["P(guard=harbour)"]
        assert one.values == pytest.approx({"airport": 3 * harbour, "harbour": 1 - harbour})
        assert one.choices == {"airport" if harbour > 0.25 else "harbour": 1}


def test_the_forecast_at_each_step_is_the_share_of_the_types_so_far():
    found = maid.trace(gate(), observed={"guard": 1}, types=100, **FEW)
    assert [step.types for step in found.steps] == [1, 2, 5, 10, 20, 50, 100, 200, 500, 512]
    for step in found.steps[:7]:
        raiders = sum(one.traits["greed"] > 0.7 for one in found.types[: step.types])
        assert step.probabilities.get("1", 0) == pytest.approx(raiders / step.types)


@pytest.mark.parametrize("name", ["port-cascade", "piracy", "auction", "cyber", "port-hindering", "smallpox"])
@pytest.mark.long
def test_the_types_add_up_to_the_forecast_of_a_solve_with_the_same_seed(name):
    found = maid.trace(maid.load(name), seed=3, **FEW)
    assert "GAP" not in kinds(found)
    assert found.steps[-1].probabilities == forecast(maid.load(name), found.decision, found.observed, seed=3, **FEW)


def test_an_expected_utility_has_the_constants_and_terms_that_cannot_change_the_choice():
    d = attack_model("hit * (zeal - 0.5)", "-hit", chance={"luck": maid.bernoulli(0.25)}, zeal=maid.uniform(0, 1))
    agent(d, "him").utility("wealth", "1000 - hit")
    agent(d, "him").utility("windfall", "8 * luck * zeal")
    for one in maid.trace(d, **FEW).types:
        zeal = one.traits["zeal"]
        assert one.values == pytest.approx({"0": 1000 + 2 * zeal, "1": 998.5 + 3 * zeal}, abs=1e-9)


def test_a_type_with_a_risk_attitude_shows_certainty_equivalents():
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him", risk_aversion="caution")
    him.trait("caution", maid.uniform(0.1, 1))
    hit = him.decision("hit", [0, 1])
    him.utility("gain", hit * (4 * d.chance("win", maid.bernoulli(0.5)) - 1))
    her.utility("loss", -hit)
    found = maid.trace(d, **FEW)
    assert found.measure == "certainty equivalent"
    for one in found.types:
        r = one.traits["caution"]
        assert one.values["1"] == pytest.approx(-math.log((math.exp(-3 * r) + math.exp(r)) / 2) / r)


def test_his_belief_about_the_hidden_part_of_a_portfolio_respects_the_budget():
    beliefs = [maid.trace(maid.load("museum"), observed={"plan.guards": n}, **FEW).types[0].beliefs for n in (2, 3)]
    assert beliefs == [{"P(plan.alarm=1)": pytest.approx(0.3)}, {"P(plan.alarm=1)": 0}]


def test_listed_types_count_by_their_weights():
    found = maid.trace(gate(maid.Table([0.7, 0.3], states=[0.1, 0.9])), observed={"guard": 1})
    assert {one.traits["greed"]: one.weight for one in found.types} == pytest.approx({0.1: 0.7, 0.9: 0.3})
    assert [step.probabilities for step in found.steps] == [{"0": 1}, pytest.approx({"0": 0.7, "1": 0.3})]


def test_a_second_move_is_forecast_from_the_types_who_made_the_first():
    d = attack_model("hit * (zeal - 0.5) + again * (zeal - 0.75)", "-hit - again", zeal=maid.uniform(0, 1))
    agent(d, "him").decision("again", [0, 1], observes=["hit"])
    found = maid.trace(d, "again", observed={"hit": 1}, **FEW)
    assert all(one.traits["zeal"] > 0.5 for one in found.types)
    assert (found.steps[-1].types, found.steps[-1].probabilities) == (256, pytest.approx({"0": 0.5, "1": 0.5}))
    assert kinds(found) == ["REWEIGHED"]


def test_a_mixture_of_behaviours_gives_each_type_a_probability_of_each_option():
    d = maid.Diagram()
    mixture = [maid.Behaviour("logit", precision=2, weight=0.25), maid.Behaviour("best_reply", weight=0.75)]
    her, him = d.agent("her", supported=True), d.agent("him", behaviour=mixture)
    hit = him.decision("hit", [0, 1])
    him.utility("gain", hit * him.trait("zeal", maid.uniform(-1, 1)))
    her.utility("loss", -hit)
    found = maid.trace(d, **FEW)
    assert kinds(found) == []
    for one in found.types:
        zeal = one.traits["zeal"]
        assert one.choices["1"] == pytest.approx(0.25 / (1 + math.exp(-2 * zeal)) + 0.75 * (zeal > 0))


@pytest.mark.long
def test_types_that_were_aimed_at_a_rare_move_have_weights_that_undo_the_aim():
    found = maid.trace(attack_model("hit * (zeal - 4.5)", "-1e7 * hit", zeal=maid.normal(0, 1)), **FEW)
    assert "AIMED" in kinds(found) and "GAP" not in kinds(found)
    assert found.steps[-1].probabilities["1"] == pytest.approx(3.3977e-6, rel=0.2)


@pytest.mark.parametrize(("level", "values"), [(2, [1.5, 0.5]), (3, [0, 1]), (4, [0, 1]), (5, [3, 0])])
def test_under_level_k_he_replies_to_her_two_levels_down(level, values):
    d = attack_model("(hit != act) * (3 - 2 * hit)", "-(hit != act) * (6 - 2 * hit)", [0, 1])
    assert list(maid.trace(d, level=level).types[0].values.values()) == values


def test_an_option_that_what_he_has_seen_rules_out_is_not_listed():
    d = attack_model("hit", "-hit - act / 2", [0, 1, 2], seen=True, moves=range(3))
    agent(d, "him").constrain("hit", "hit <= 2 - act")
    assert maid.trace(d, observed={"act": 1}).types[0].values == {"0": 0, "1": 1}


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["wildcatter"], "no opponent has a decision"),
        (["contest"], "a continuous decision"),
        (["railway-network"], "this is a network"),
        (["port", "--decision", "shp"], 'Did you mean "ship"'),
        (["port", "--types", "0"], "types must be a whole number"),
        (["taxi", "--observed", "first_hotel=chep"], 'Did you mean "cheap"'),
        (["taxi", "--observed", "second_fares=1"], "unknown observation of his"),
        (["taxi", "--fix", "first_hotel=cheap", "--observed", "first_hotel=expensive"], "it is ruled out"),
    ],
)
def test_what_cannot_be_traced_is_refused_by_name(words, said, capsys):
    assert said in refusal(capsys, "trace", *words)


def test_the_command_prints_tables_json_and_csv(capsys, tmp_path):
    assert "he chooses" in printed(capsys, "trace", "taxi", "--csv", tmp_path / "types.csv")
    (row,) = csv.DictReader((tmp_path / "types.csv").read_text().splitlines())
    assert (row["expected utility of cheap"], row["chooses cheap"]) == ("3.0", "1.0")
    found = as_json(capsys, "trace", "taxi", "--observed", "first_hotel=cheap")
    assert found["steps"] == [{"types": 1, "probabilities": {"expensive": 1}}]
