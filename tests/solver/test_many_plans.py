"""A race or a search among her plans gives what weighing them all against all the types gives."""

import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.special import ndtr

import maid
from maid.model import limits
from maid.solver.plans import race, search, solve as choosing
from maid.solver.plans.method import PlanNote

DRAWS = 2048


def plainly(question, *args, **named):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choosing, "FEWEST_RACED", math.inf)
        patch.setattr(limits, "PORTFOLIO_COMBINATIONS", 10**7)
        patch.setattr(limits, "PLANS_BEFORE_SEARCH", 10**5)
        return question(*args, **named)


def race_small_models(patch):
    patch.setattr(choosing, "FEWEST_RACED", 20)
    patch.setattr(race, "FINALISTS", 3)


@pytest.fixture(params=["raced", "searched"])
def hurried(request, monkeypatch):
    race_small_models(monkeypatch)
    if request.param == "searched":
        monkeypatch.setattr(limits, "PORTFOLIO_COMBINATIONS", 1)
        monkeypatch.setattr(limits, "PLANS_BEFORE_SEARCH", 1)
        monkeypatch.setattr(search, "FINALISTS", 2)
    return request.param


def kinds(solution):
    return {note.kind for note in solution.caveats}


def doors(seed=0, *, risk=0.0, twist=None):
    """Six locks on two doors. He sees the locks, and tries one door or neither."""
    rng, d = np.random.default_rng(seed), maid.Diagram()
    d.parameter("harm", 100)
    her, him = d.agent("her", supported=True, risk_aversion=risk), d.agent("him")
    her.decision("plan", {f"c{i}": [0, 1] for i in range(6)}, constraints=["spend <= 24"])
    d.formula("spend", " + ".join(f"{rng.uniform(2, 9):.3f} * plan.c{i}" for i in range(6)))
    d.chance("storm", "bernoulli(0.3)")
    for k in (1, 2):
        d.formula(f"open{k}", " * ".join(f"(1 - {rng.uniform(0, 0.6):.2f} * plan.c{i})" for i in range(6)))
        him.trait(f"loot{k}", "uniform(5, 60)")
    him.decision("door", [0, 1, 2], observes=["plan", *["storm"] * (twist == "sight")])
    d.chance("breach", "bernoulli(((door == 1) * open1 + (door == 2) * open2) * (0.6 + 0.4 * storm))")
    him.utility("gain", "breach * ((door == 1) * loot1 + (door == 2) * loot2) - 5 * (door > 0)")
    her.utility("cost", "-spend")
    her.utility("loss", "-harm * breach" + " * loot1 / 30" * (twist == "trait"))
    if twist == "reply":
        her.decision("chase", [0, 1], observes=["door"])
        her.utility("recovered", "chase * (40 * breach - 6)")
    if twist == "return":
        him.decision("again", [0, 1], observes=["breach"])
        him.utility("more", "again * (loot1 * open1 - 12)")
        her.utility("worse", "-20 * again * open1")
    if twist == "count":
        d.chance("claims", "poisson(2 * breach + 0.1)")
        her.utility("paid", "-min(claims, 4)")
    return d


@pytest.mark.long
@settings(max_examples=10, derandomize=True, deadline=None)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0.0, 0.01]),
    st.sampled_from([None, "sight", "trait", "reply", "return", "count"]),
    st.sampled_from([None, {"storm": 1}]),
)
def test_racing_changes_no_answer(seed, risk, twist, evidence):
    diagram, how = doors(seed, risk=risk, twist=twist), {"draws": DRAWS, "seed": seed, "given": evidence}
    plain = plainly(maid.solve, diagram, **how)
    with pytest.MonkeyPatch.context() as patch:
        race_small_models(patch)
        raced = maid.solve(diagram, **how)
    assert kinds(raced) - kinds(plain) == {PlanNote.RACED}
    assert (raced.best, raced.optimal, raced.separated) == (plain.best, True, plain.separated)
    assert raced.figures() == pytest.approx(plain.figures())
    known = {repr(one.choice): one for one in plain.options}
    assert {repr(one.choice) for one in raced.options} == set(known)
    for one in raced.options:
        other = known[repr(one.choice)]
        error = math.hypot(one.certainty_equivalent_error, other.certainty_equivalent_error)
        assert one.certainty_equivalent == pytest.approx(other.certainty_equivalent, abs=6 * error + 1e-9)
    best = {f"plan.{part}": state for part, state in raced.best["plan"].items()}
    for name, rows in plain.forecasts.items():
        assert [row["given"] for row in raced.forecasts[name]] == [row["given"] for row in rows]
        for own, row in zip(raced.forecasts[name], rows, strict=True):
            if best.items() <= row["given"].items():
                assert own["probabilities"] == pytest.approx(row["probabilities"])


def fences(height, extra):
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him")
    her.decision("level", range(1000))
    him.trait("nerve", "normal(0, 1)")
    him.decision("climb", [0, 1], observes=["level"])
    him.utility("thrill", f"climb * (nerve - ({height}))")
    her.utility("payoff", f"-10 * climb - level / 10 + {extra}")
    return d


@pytest.mark.parametrize("rare", ["climb", "(nerve > 3.2)"])
def test_a_plan_that_wins_only_through_a_rare_type_survives_the_race(rare):
    solution = maid.solve(fences("3.2 if level == 700 else 1", f"2e5 * {rare} * (level == 700)"))
    assert solution.best == {"level": 700} and PlanNote.RACED in kinds(solution)
    assert solution.expected_utility == pytest.approx((2e5 - 10) * ndtr(-3.2) - 70, abs=5 * solution.standard_error)


def test_the_plans_that_a_false_leader_put_out_come_back():
    solution = maid.solve(fences("4 if level < 100 else 1", "-3e6 * climb * (level < 100)"))
    assert solution.best == {"level": 100}


def test_an_option_against_which_no_type_of_its_heat_moved_still_has_an_error():
    last = maid.solve(fences("4", "0")).options[-1]
    assert last.choice == 999 and abs(last.expected_utility + 99.9 + 10 * ndtr(-4)) < last.standard_error < 0.1


def test_a_time_limit_that_cuts_a_race_short_is_noted():
    flat = fences("1 + level / 1000", "level / 10 + 10 * climb + 1e-3 * climb * (level % 2)")
    solution = maid.solve(flat, time_limit=0)
    assert PlanNote.OUT_OF_TIME in kinds(solution) and not solution.optimal and len(solution.options) == 1000


def test_a_time_limit_leaves_a_small_model_alone_and_must_not_be_negative():
    assert maid.solve(maid.load("taxi"), time_limit=0).optimal
    with pytest.raises(maid.ModelError, match="0 seconds or more"):
        maid.solve(maid.load("taxi"), time_limit=-1)


def test_the_tornado_prices_the_base_plan_where_it_is_far_from_the_best(hurried):
    own = maid.tornado(doors(), {"harm": (1, 900)}, draws=DRAWS)
    plain = plainly(maid.tornado, doors(), {"harm": (1, 900)}, draws=DRAWS)
    for end in ("low", "high"):
        assert getattr(own.bars[0], end).regret == pytest.approx(getattr(plain.bars[0], end).regret, rel=0.03)
    assert own.bars[0].low.regret > 1


def test_the_advice_of_another_view_is_priced_on_all_the_types(hurried):
    own, plain = maid.compare(doors(3), draws=DRAWS), plainly(maid.compare, doors(3), draws=DRAWS)
    assert len({repr(one.best) for one in plain.advice.values()}) > 1
    for view, one in plain.advice.items():
        assert own.advice[view].best == one.best
        assert own.advice[view].cost == pytest.approx(one.cost)


def test_an_explanation_is_that_of_the_plain_solve(hurried):
    own, plain = maid.explain(maid.solve(doors(), draws=DRAWS)), maid.explain(plainly(maid.solve, doors(), draws=DRAWS))
    assert str(own).split("Accuracy")[0].startswith(str(plain).split("Accuracy")[0].rstrip())


def test_information_may_favour_a_plan_that_was_dropped(monkeypatch):
    race_small_models(monkeypatch)
    own = maid.value_of_information(doors(), "storm", draws=DRAWS)
    assert own.value == pytest.approx(plainly(maid.value_of_information, doors(), "storm", draws=DRAWS).value)


def knapsack(count, relation="<="):
    rng, d = np.random.default_rng(count), maid.Diagram()
    prices, gains = rng.integers(2, 12, count).tolist(), rng.integers(1, 40, count).tolist()
    her, budget = d.agent("her"), sum(prices) // 3
    spend = " + ".join(f"{x} * plan.c{i}" for i, x in enumerate(prices))
    her.decision("plan", {f"c{i}": [0, 1] for i in range(count)}, constraints=[f"{spend} {relation} {budget}"])
    her.utility("gain", " + ".join(f"{x} * plan.c{i}" for i, x in enumerate(gains)))
    best = np.r_[0, np.full(budget, -np.inf)]  # for each exact spend, by dynamic programming
    for price, gain in zip(prices, gains, strict=True):
        best[price:] = np.maximum(best[price:], best[:-price] + gain)
    return d, best[-1] if relation == "==" else best.max()


@pytest.mark.parametrize("relation", [pytest.param("<=", marks=pytest.mark.long), "=="])
def test_a_search_finds_the_best_knapsack_and_says_that_it_searched(relation):
    diagram, best = knapsack(32, relation)
    solution = maid.solve(diagram)
    assert solution.expected_utility == best
    assert PlanNote.SEARCHED in kinds(solution) and not solution.optimal


def test_a_search_with_no_time_gives_a_feasible_plan_and_says_so():
    diagram, best = knapsack(32)
    solution = maid.solve(diagram, time_limit=0)
    assert 0 < solution.expected_utility < best and PlanNote.OUT_OF_TIME in kinds(solution)
    assert maid.solve(maid.fix(diagram, solution.best)).expected_utility == solution.expected_utility


@pytest.mark.long
def test_what_needs_every_plan_is_refused_where_they_cannot_be_listed(tmp_path):
    diagram = knapsack(32)[0]
    assert PlanNote.UNLISTED in kinds(maid.check(diagram))
    questions = [
        lambda: maid.solve(diagram, level=1),
        lambda: maid.equilibria(diagram),
        lambda: maid.save(diagram, tmp_path / "plans.bifxml"),
        lambda: maid.solve(maid.each_site(diagram, [{"site": "a"}, {"site": "b"}])),
    ]
    for question in questions:
        with pytest.raises(maid.ModelError, match="too many options to list"):
            question()
