"""The search against roaming opponents: its quick figures against plain scoring, and its plans against known optima."""

import itertools
import types

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from network_samples import LINEAR, NONLINEAR, Sample, plan_of

import maid
from maid.network import allocation, changes, solve as network_solve, tables, watch
from maid.network.case_options import CaseOptions
from maid.network.fields import NetworkNote
from maid.network.plan_worth import PlanScorer
from maid.network.space import Space
from maid.solver import Settings
from maid.workers import Workers


@pytest.fixture
def pursuing(monkeypatch):
    """Even a small network is searched as a large one is."""
    monkeypatch.setattr(network_solve, "_ENUMERATION_WORK", 0)
    monkeypatch.setattr(network_solve, "_PLAIN_WORK", 0)


def stores(values, *, gangs="a", strikes=1, wage=2.0, guards=None, risk=0.0, together="sum", greed="uniform(0.2, 0.9)"):
    """Each guard cuts a raid's chance of success to 45%, and a raid costs a gang 10."""
    d = maid.Diagram()
    d.parameter("value", 1)
    owner = d.agent("owner", supported=True, risk_aversion=risk)
    owner.decision("guards", [0, 1, 2])
    for name in gangs:
        gang = d.agent(name)
        gang.trait(f"greed_{name}", greed)
        gang.decision(f"raid_{name}", [0, 1], observes=["guards"])
        d.chance(f"theft_{name}", f"bernoulli(raid_{name} * 0.45 ** guards)")
        gang.utility(f"gain_{name}", f"greed_{name} * value * theft_{name} - 10 * raid_{name}")
    thefts = " + ".join(f"theft_{name}" for name in gangs)
    owner.utility(
        "loss", f"-value * {'' if together == 'sum' else 'min'}({thefts}{'' if together == 'sum' else ', 1'})"
    )
    owner.utility("wages", f"-{wage} * guards")
    return maid.each_site(
        d,
        [{"store": f"S{i}", "value": float(value)} for i, value in enumerate(values)],
        constraints=[f"sum(guards) <= {len(values) // 2 if guards is None else guards}"],
        roaming={name: [f"sum(raid_{name}) <= {strikes}"] for name in gangs},
    )


def quick_and_plain(network, seed):
    """For a random plan: the quick worth of it and of each single change, and the same by plain scoring."""
    space, rng = Space(network, {}), np.random.default_rng(seed)
    wanted = [np.flatnonzero(plans.passing()) for plans in space.site_plans]
    scorer = PlanScorer(space, tables.site_tables(space, wanted, Settings(draws=64, scouted=False)))
    case = space.cases()[0]
    listed, picks = CaseOptions(space, case), np.array([rng.choice(options) for options in case.options])
    roamers = [changes.Roamer(scorer, listed, agent) for agent in scorer.places]
    estimator, taken = changes.Estimator(scorer, listed, roamers, lambda: None, 10**6), listed.taken(picks)
    plans = np.tile(picks, (len(listed.site) + 1, 1))
    plans[np.arange(len(listed.site)), listed.site] = listed.option
    plain = np.concatenate(list(scorer.values(Workers(), plans, case)))
    return np.r_[estimator.changes(taken).values, estimator.value(taken)], plain


@pytest.mark.long
@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(3, 6))
def test_every_single_change_is_worth_what_plain_scoring_gives(seed, sites):
    quick, plain = quick_and_plain(Sample(seed, roaming=True, sites=sites).network, seed)
    assert quick == pytest.approx(plain, rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize(("gangs", "risk"), [("a", 0.02), ("ab", 0), ("abc", 0)])
def test_that_holds_for_sampled_types_of_several_gangs_and_in_any_pieces(monkeypatch, gangs, risk):
    network = stores([40, 150, 90, 150, 20, 60, 110], gangs=gangs, strikes=2, risk=risk)
    monkeypatch.setattr(changes, "_MOST_KEPT", 0)
    quick, plain = quick_and_plain(network, 1)
    assert quick == pytest.approx(plain, rel=1e-9)
    monkeypatch.setattr(allocation, "_CELLS_AT_ONCE", 0)
    monkeypatch.setattr(allocation, "_STRETCH", 3)
    for values in quick_and_plain(network, 1):
        assert values == pytest.approx(plain, rel=1e-9)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(0, 5))
def test_each_type_takes_the_first_of_his_best_allocations(seed, most):
    rng, sites, count = np.random.default_rng(seed), 4, 20
    gains = [[rng.integers(-2, 3, rng.choice([1, count])).astype(float) for _ in range(3)] for _ in range(sites)]
    reached = np.arange(most + 1)[:, None] + np.arange(3)
    path = np.where(reached <= most, reached, -1)
    paths = [path[:1], path, path, np.minimum(path, 0)]
    plans = [plan for plan in itertools.product(range(3), repeat=sites) if sum(plan) <= most]
    totals = [sum((gain[move] for gain, move in zip(gains, plan, strict=True)), np.zeros(count)) for plan in plans]
    found = [np.broadcast_to(one, count) for one in allocation.allocate(gains, paths, count, 0)]
    assert np.transpose(found).tolist() == [list(plans[best]) for best in np.argmax(totals, axis=0)]


@pytest.mark.parametrize("seed", [0, 3, 4, 5])
def test_the_search_for_large_networks_finds_the_best_plan_of_small_ones(pursuing, seed):
    sample = Sample(seed, roaming=True, constraints=LINEAR | NONLINEAR)
    values = {plan: sample.value(plan) for plan in sample.plans()}
    solution = maid.solve(sample.network, jobs=1)
    assert solution.certainty_equivalent == pytest.approx(max(values.values()))
    assert [one.certainty_equivalent for one in solution.options] == pytest.approx(
        [values[plan_of(one.choice)] for one in solution.options]
    )
    assert (solution.found_by, solution.optimal) == ("search", False)


def test_two_gangs_who_meet_at_a_site_get_the_plan_that_enumeration_proves(request):
    network, cache = stores([40, 150, 90, 140, 120], gangs="ab", guards=4, risk=0.01, together="once"), {}
    proved = maid.solve(network, draws=64, jobs=1, cache=cache)
    request.getfixturevalue("pursuing")
    searched = maid.solve(network, draws=64, jobs=1, cache=cache)
    assert (proved.found_by, searched.found_by) == ("enumeration", "search")
    assert (searched.best, searched.certainty_equivalent) == (proved.best, proved.certainty_equivalent)


def test_equal_stores_are_all_guarded_although_no_single_guard_helps(pursuing):
    # Nine guards save 200 - 90 - 18. The budget would stretch to guards that are of no use.
    solution = maid.solve(stores([200] * 9 + [80] * 21, greed="uniform(0.5, 0.9)"), draws=64, jobs=1)
    assert list(solution.best["guards"].values()) == [1] * 9 + [0] * 21
    assert solution.certainty_equivalent == pytest.approx(-90 - 18)


@pytest.mark.long
@pytest.mark.parametrize(("wage", "guards"), [(3.0, 20), (1.5, 20), (0.1, 7)])
def test_against_one_strike_the_plan_guards_the_richest_stores_down_to_the_best_level(pursuing, wage, guards):
    values = np.random.default_rng(3).uniform(100, 200, 40)
    best = max(-value - wage * count for count, value in enumerate(np.sort(values)[::-1][: guards + 1]))
    solution = maid.solve(stores(values, wage=wage, guards=guards), draws=64, jobs=1)
    assert solution.certainty_equivalent == pytest.approx(best)
    assert "not proved best" in str(solution)


def test_sites_solved_in_stacks_meet_the_same_types_as_sites_solved_alone(monkeypatch):
    network = stores(range(20, 70, 5), gangs="ab", strikes=2, risk=0.01)
    plan = {"guards": {name: i % 2 for i, name in enumerate(network.site_names)}}
    stacked = maid.solve(network, plan=plan, draws=64, jobs=1)
    monkeypatch.setattr(tables, "_SITES_PER_STACK", 100)
    alone = maid.solve(network, plan=plan, draws=64, jobs=1)
    assert stacked.certainty_equivalent == pytest.approx(alone.certainty_equivalent, rel=1e-12)
    assert 0 < stacked.certainty_equivalent_error == pytest.approx(alone.certainty_equivalent_error)
    assert (stacked.forecasts, stacked.notes) == (alone.forecasts, alone.notes)


@pytest.mark.parametrize("limit", [0, 2])
def test_a_time_limit_ends_the_search_at_once_with_the_best_plan_met(pursuing, monkeypatch, limit):
    passes, value = [], changes._Scenarios.value
    monkeypatch.setattr(watch, "time", types.SimpleNamespace(monotonic=lambda: len(passes)))
    monkeypatch.setattr(changes._Scenarios, "value", lambda *args: passes.append(1) or value(*args))
    solution = maid.solve(stores(np.linspace(190, 200, 12)), draws=64, jobs=1, time_limit=limit)
    assert len(passes) == limit
    assert solution.certainty_equivalent == pytest.approx(-200)  # no guards; the start's six are of no use
    assert [note.kind for note in solution.caveats][-1] is NetworkNote.STOPPED
