"""Small random networks against a brute force over every plan, type and outcome."""

import numpy as np
import pytest
from network_samples import LINEAR, NONLINEAR, Sample, equivalent, plan_of

import maid
from maid.api import solve
from maid.formats.native.network_file import each_site, with_sites
from maid.network import knapsack as one_case, solve as network_solve
from maid.network.conflicts import NoFeasiblePlan

KINDS = {
    "separable": (False, LINEAR, "milp"),
    "nonlinear": (False, NONLINEAR, "enumeration"),
    "roaming": (True, LINEAR | NONLINEAR, "enumeration"),
}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_the_best_plans_agree_with_full_enumeration(kind, seed):
    roaming, constraints, found_by = KINDS[kind]
    sample = Sample(seed, roaming=roaming, constraints=constraints)
    values = {plan: sample.value(plan) for plan in sample.plans()}
    if not values:
        with pytest.raises(NoFeasiblePlan):
            solve(sample.network, jobs=1)
        return
    solution = solve(sample.network, jobs=1)
    listed = [option.certainty_equivalent for option in solution.options]
    assert listed == pytest.approx(sorted(values.values(), reverse=True)[:5], rel=1e-9)
    assert listed == pytest.approx([values[plan_of(option.choice)] for option in solution.options], rel=1e-9)
    assert len({plan_of(option.choice) for option in solution.options}) == len(listed)
    best = plan_of(solution.best["plan"])
    assert solution.expected_value == pytest.approx(equivalent(0, sample.lottery(best)))
    assert solution.saving == pytest.approx(values[best] - sample.value(((0, 0),) * 3))
    assert (solution.method, solution.found_by, solution.optimality_gap) == ("exact", found_by, 0)


@pytest.mark.parametrize(("seed", "roaming"), [(0, True), (3, True), (4, True), (0, False), (5, False)])
def test_a_search_returns_a_feasible_plan_that_no_single_change_improves_and_says_it_is_not_proved(
    monkeypatch, seed, roaming
):
    monkeypatch.setattr(network_solve, "_ENUMERATION_WORK", 0)
    monkeypatch.setattr(network_solve, "_MOST_ENUMERATED", 0)
    sample = Sample(seed, roaming=roaming, constraints=NONLINEAR)
    solution = solve(sample.network, jobs=1)
    best, feasible = plan_of(solution.best["plan"]), set(sample.plans())
    assert best in feasible
    assert solution.certainty_equivalent == pytest.approx(sample.value(best))
    near = [plan for plan in feasible if sum(a != b for a, b in zip(plan, best, strict=True)) == 1]
    assert all(sample.value(plan) <= solution.certainty_equivalent + 1e-9 for plan in near)
    assert (solution.optimality_gap, solution.optimal) == (None, False)
    assert "not proved best" in str(solution)


def knapsack(count):
    """Sites whose options have given worths and whole costs, and the optimum by dynamic programming."""
    rng = np.random.default_rng(count)
    costs = rng.integers(20, 200, (count, 5)).cumsum(axis=1)
    worths = costs + 30 * np.arange(1, 6) + rng.uniform(0, 9, costs.shape)
    d = maid.Diagram()
    for i in range(5):
        d.parameter(f"c{i}", 0), d.parameter(f"w{i}", 0)
    buyer = d.agent("buyer")
    buyer.decision("size", range(6))
    d.formula("cost", maid.Table([0, *(f"c{i}" for i in range(5))], given=["size"]))
    buyer.utility("worth", maid.Table([0, *(f"w{i}" for i in range(5))], given=["size"]))
    rows = [
        {"site": j} | {f"c{i}": costs[j, i] for i in range(5)} | {f"w{i}": worths[j, i] for i in range(5)}
        for j in range(count)
    ]
    budget = 151 * count
    best = np.zeros(budget + 1)
    for site_costs, site_worths in zip(costs, worths, strict=True):
        best = np.max(
            [best, *(np.r_[np.zeros(c), best[:-c] + w] for c, w in zip(site_costs, site_worths, strict=True))], 0
        )
    return each_site(d, rows, constraints=[f"sum(cost) <= {budget}"]), best[-1], budget


def test_the_join_finds_the_knapsack_optimum_and_a_time_limit_gives_a_plan_with_a_true_gap(monkeypatch):
    network, optimum, budget = knapsack(60)
    cache = {}
    assert solve(network, jobs=1, cache=cache, top=1).certainty_equivalent == pytest.approx(optimum, rel=1e-12)
    monkeypatch.setattr(one_case, "_FIRST_CORE", 2)  # so that no machine is fast enough to finish the proof
    hurried = solve(network, cache=cache, time_limit=0)
    assert hurried.totals["sums"]["cost"] <= budget
    assert hurried.certainty_equivalent - 1e-6 <= optimum <= hurried.bound + 1e-6
    assert hurried.optimality_gap == pytest.approx(1 - hurried.certainty_equivalent / hurried.bound)
    assert hurried.optimality_gap > 0 and not hurried.optimal
    assert "time limit" in str(hurried)


def gang_network(rows, **keys):
    """A gang raids if its uniform greed is above 0.2 + 0.3 * guards, so the forecast is known."""
    d = maid.Diagram()
    d.parameter("stock", 10)
    owner, gang = d.agent("owner", supported=True), d.agent("gang")
    owner.decision("guards", [0, 1])
    gang.trait("greed", "uniform(0, 1)")
    gang.decision("raid", [0, 1], observes=["guards"])
    gang.utility("gain", "raid * (greed - 0.2013 - 0.3 * guards)")
    owner.utility("loss", "-stock * raid - guards")
    return each_site(d, rows, **keys)


def test_errors_of_sites_that_share_a_forecast_add_up_in_full():
    stocks, cache = [10, 20, 40], {}
    rows = [{"site": f"S{stock}", "stock": stock} for stock in stocks]
    whole = solve(gang_network(rows), draws=256, cache=cache)
    one = solve(gang_network(rows[:1]), draws=256)
    assert one.certainty_equivalent_error > 0
    assert whole.certainty_equivalent_error == pytest.approx(7 * one.certainty_equivalent_error)
    assert whole.certainty_equivalent == pytest.approx(-70 * 0.4987 - 3, abs=4 * whole.certainty_equivalent_error)


def test_a_roaming_gang_has_one_sampled_type_for_all_sites():
    rows = [{"site": "A", "stock": 10}, {"site": "B", "stock": 10}]
    network = gang_network(rows, roaming={"gang": {"constraints": ["sum(raid) <= 1"]}})
    both = solve(network, draws=1024)
    # With both guarded he is indifferent, so he takes the first option at A. He raids as often as one gang would.
    assert both.best == {"guards": {"A": 1, "B": 1}}
    assert both.certainty_equivalent == pytest.approx(-10 * 0.4987 - 2, abs=4 * both.certainty_equivalent_error)
    assert 0 < both.certainty_equivalent_error < 0.05
    assert both.forecasts["raid"][0]["probabilities"] == {0: pytest.approx(1)}


def test_guarding_one_depot_pushes_the_library_gang_to_another():
    network, cache = maid.load("roaming-gang"), {}

    def raids(guards):
        plan = {"guards": dict(zip(network.site_names, guards, strict=True))}
        rows = solve(network, plan=plan, draws=256, cache=cache).forecasts["raid"]
        return {row["site"]: row["probabilities"].get(1, 0) for row in rows}

    before, after = raids([0, 0, 0, 0, 0]), raids([2, 0, 0, 0, 0])
    assert after["Harbour"] < 0.1 < 0.9 < before["Harbour"]
    assert before["Ring road"] < 0.1 < 0.9 < after["Ring road"]


@pytest.mark.long
def test_a_large_roaming_network_is_searched_within_its_budget():
    rows = [{"depot": f"D{i}", "stock": 30 + 11 * i} for i in range(16)]
    network = with_sites(maid.load("roaming-gang"), rows).with_parameters({"guard_budget": 90})
    solution = solve(network, draws=64, jobs=1)
    assert (solution.found_by, solution.optimality_gap) == ("search", None)
    assert 0 < sum(solution.best["guards"].values()) <= 10
