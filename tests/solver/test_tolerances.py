"""A constant, another unit or a hopeless option changes no choice, note or separation. Nor does rounding."""

import copy

import pytest
from hypothesis import Phase, given, settings, strategies as st
from random_diagrams import random_diagram
from small_models import agent, attack_model, gamble_model, kinds

import maid
from maid.model.document import from_document

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=20, phases=[Phase.generate])
SEEDS = st.integers(0, 10**6)
CONSTANTS = st.builds(lambda sign, power: sign * 1.7 * 10.0**power, st.sampled_from([-1, 1]), st.integers(0, 13))
UNITS = st.integers(-12, 12).map(lambda power: 3 * 10.0**power)


def verdicts(model, draws=256):
    """All that is said, apart from the sizes of her figures."""
    try:
        solution = maid.solve(model, draws=draws, jobs=1)
    except maid.ModelError as error:
        assert "solved first" in str(error)
        return "cycle"
    forecasts = {
        name: [{move: round(p, 9) for move, p in row["probabilities"].items()} for row in rows]
        for name, rows in solution.forecasts.items()
    }
    return solution.best, solution.policies, forecasts, kinds(solution), solution.separated, solution.method


def scaled(cell, unit):
    if isinstance(cell, dict):
        return {key: part if key == "given" else scaled(part, unit) for key, part in cell.items()}
    if isinstance(cell, list):
        return [scaled(part, unit) for part in cell]
    return f"{unit} * ({cell})" if isinstance(cell, str) else unit * cell


@pytest.mark.long
@seeded
@given(SEEDS, CONSTANTS)
def test_a_constant_changes_nothing_in_a_random_diagram(seed, constant):
    document = random_diagram(seed)[0]
    gifts = {f"gift_{name}": {"agent": name, "utility": constant} for name in document["agents"]}
    assert verdicts(from_document(document | {"nodes": document["nodes"] | gifts})) == verdicts(from_document(document))


@pytest.mark.long
@seeded
@given(SEEDS, UNITS)
def test_a_unit_changes_nothing_in_a_random_diagram(seed, unit):
    document = random_diagram(seed)[0]
    other = copy.deepcopy(document)
    for node in (node for node in other["nodes"].values() if "utility" in node):
        node["utility"] = scaled(node["utility"], unit)
    for player in other["agents"].values():
        player["risk_aversion"] = scaled(player["risk_aversion"], 1 / unit)
    assert verdicts(from_document(other)) == verdicts(from_document(document))


def patrol(price, constant=0, unit=1, hopeless=0):
    """A patrol deters one type in ten, so at a `price` of 0.1 it is a tie."""
    options = [0, 1, 2][: 3 if hopeless else 2]
    return attack_model(
        f"{constant} + {unit} * ((hit == 1) * (v - 3 - (act == 1)) - {hopeless} * (hit == 2))",
        f"{constant} + {unit} * (-(hit == 1) * max(harm, 0.5) / 0.625 - {price} * act - {hopeless} * (act == 2))",
        options,
        seen=True,
        chance={"harm": "uniform(0, 1)"},
        moves=options,
        v="uniform(0, 10)",
    )


@pytest.mark.long
@settings(seeded, max_examples=12)
@given(st.sampled_from([0.05, 0.1, 0.104]), CONSTANTS, UNITS, st.sampled_from([0, 1e3, 1e15]))
def test_none_of_them_changes_a_sampled_verdict(price, constant, unit, hopeless):
    def said(model):
        best, _, forecasts, *rest = verdicts(model, 1024)
        return best, forecasts["hit"][:2], rest

    assert said(patrol(price, constant, unit, hopeless)) == said(patrol(price))


@pytest.mark.parametrize("wealth", [0, 1e9])
def test_wealth_does_not_turn_a_tie_into_a_separation(wealth):
    model = attack_model("hit * (v - 3 - act)", f"{wealth} - hit - 0.1 * act", [0, 1], seen=True, v="uniform(0, 10)")
    solution = maid.solve_to_precision(model, most_draws=16384, jobs=1)
    assert "NOT_SEPARATED" in kinds(solution)
    assert "±" in str(solution).partition("Options")[2].partition("Forecast")[0]


def test_a_note_of_another_kind_does_not_count_against_a_separation():
    d = attack_model("hit * (v - 3)", "-hit - (reply != hit)", v="uniform(0, 10)")
    agent(d, "her").decision("reply", [0, 1], observes=["hit"])
    agent(d, "her").decision("idle", [0, 1], observes=["reply"])
    solution = maid.solve_to_precision(d, most_draws=16384, jobs=1)
    assert (kinds(solution), solution.draws) == (["NO_EFFECT"], 4096)


def test_a_rate_that_rounding_takes_below_zero_is_zero():
    solution = maid.solve(gamble_model("-5 * left - 0.2 * act", 0, range(4), left="poisson(0.3 - 0.1 * act)"))
    assert (solution.best, solution.expected_utility) == ({"act": 3}, pytest.approx(-0.6))
    with pytest.raises(maid.ModelError, match="left"):
        maid.solve(gamble_model("-left", 0, range(4), left="poisson(0.3 - 0.1000001 * act)"))


@pytest.mark.parametrize(
    ("test", "worth"), [("== 0.3", 1), ("!= 0.3", 7), ("<= 0.3", 8), ("> 0.3", 0), ("== 0.3000001", 0)]
)
def test_a_state_is_the_number_that_it_is_printed_as(test, worth):
    d = gamble_model(f"8 * act * (share {test})", heads="binomial(3, 0.5)")
    d.formula("share", "0.1 * heads")
    agent(d, "her").decision("act", [0, 1], observes=["share"])
    assert maid.solve(d).expected_utility == pytest.approx(worth)
