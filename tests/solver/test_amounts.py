"""Continuous decisions, against optima from calculus or from a direct search."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy import optimize, stats
from small_models import kinds

import maid
from maid.formats.native.parse import parse_document
from maid.model.compile.region import Region
from maid.model.document import from_document

TWO, ONE = "agents: {her: {supported: true}, him: {}}\nnodes:", "agents: {her: {}}\nnodes:"


def model(text):
    return from_document(*parse_document(text, "m.yaml"))


def solve(text, draws=1024, **settings):
    return maid.solve(model(text), draws=draws, jobs=1, **settings)


def assert_worth(solution, truth, within=1e-3):
    miss = abs(solution.certainty_equivalent - truth)
    assert miss <= max(within * abs(truth), 4 * solution.certainty_equivalent_error), solution.figures()


def test_the_contest_has_its_derived_optimum_and_says_that_it_was_searched():
    solution = maid.solve(maid.load("contest"))
    assert solution.best["defence"] == pytest.approx(3.080, abs=0.03)
    assert_worth(solution, -8.68296, 1e-5)
    assert not solution.optimal and kinds(solution) == ["SEARCHED", "FLATNESS", "REPLIES_SEARCHED"]
    # His reply is (sqrt(prize * pride * d) - d) / pride.
    d, rng = solution.best["defence"], np.random.default_rng(0)
    pride, prize = rng.uniform(0.5, 2, 10**6), rng.uniform(5, 20, 10**6)
    replies = np.maximum(0, np.sqrt(prize * pride * d) - d) / pride
    (row,) = solution.to_dict()["forecasts"]["attack"]
    assert row["given"] == {"defence": d} and "probabilities" not in row
    found = [row["mean"], row["sd"], row["quantiles"]["p5"], row["quantiles"]["p50"]]
    assert found == pytest.approx([replies.mean(), replies.std(), *np.quantile(replies, [0.05, 0.5])], abs=0.02)
    assert solution.to_csv("attack").startswith("defence,amount,mean,standard_error,sd,p5,")


@pytest.mark.long
@pytest.mark.parametrize(
    ("scenario", "amounts", "worth"),
    [(None, [1.958, 21.268, 2.576, 0.556, 3.642], -99.2093), ("known", [1.691, 22.147, 2.614, 0.362, 3.186], -94.2057)],
)
def test_the_allocation_has_its_derived_optimum(scenario, amounts, worth):
    solution = maid.solve(maid.load("allocation").with_parameters(scenario=scenario))
    assert list(solution.best["defence"].values()) == pytest.approx(amounts, abs=0.05)
    assert_worth(solution, worth, 2e-5)


def test_she_builds_just_enough_to_deter_him():
    solution = solve(f"""{TWO}
  wall: {{agent: her, decision: {{between: [0, 100]}}}}
  go: {{agent: him, decision: [0, 1], observes: [wall]}}
  g: {{agent: him, utility: "go * (10 * exp(-wall / 7) - 1)"}}
  u: {{agent: her, utility: "1e9 - wall - 50 * go"}}""")
    assert 0 <= solution.best["wall"] - 7 * np.log(10) < 1e-3
    assert "Exact" not in str(solution)


def test_she_deters_a_type_too_rare_for_the_first_search_to_meet():
    solution = solve(
        f"""{TWO}
  x: {{agent: her, decision: {{between: [0, 10]}}}}
  v: {{agent: him, trait: "normal(0, 1)"}}
  a: {{agent: him, decision: [0, 1], observes: [x]}}
  g: {{agent: him, utility: "a * (v - x)"}}
  u: {{agent: her, utility: "-x - 1e6 * a"}}""",
        16384,
    )
    best = optimize.brentq(lambda x: 1e6 * stats.norm.pdf(x) - 1, 0, 10)
    assert solution.best["x"] == pytest.approx(best, abs=0.05)
    assert_worth(solution, -best - 1e6 * stats.norm.sf(best))


def test_a_sealed_bid_against_one_who_thinks_hers_uniform():
    """He bids half his value, so her b wins with b / 5."""
    solution = solve(f"""{TWO}
  bid: {{agent: her, decision: {{between: [0, 10]}}, beliefs: {{him: "uniform(0, 10)"}}}}
  v: {{agent: him, trait: "uniform(0, 10)"}}
  rival: {{agent: him, decision: {{between: [0, 10]}}}}
  g: {{agent: him, utility: "(v - rival) * (rival > bid)"}}
  u: {{agent: her, utility: "(8 - bid) * (bid >= rival)"}}""")
    assert solution.best["bid"] == pytest.approx(4, abs=0.3)
    assert_worth(solution, 3.2, 0.01)
    assert solution.forecasts["rival"][0]["quantiles"]["p75"] == pytest.approx(3.75, abs=0.02)


def test_his_budget_may_be_a_trait():
    solution = solve(f"""{TWO}
  x: {{agent: her, decision: [1, 3]}}
  w: {{agent: him, trait: "uniform(0, 2)"}}
  a:
    agent: him
    decision: {{components: {{p: {{between: [0, 100]}}, q: {{between: [0, 100]}}}}}}
    observes: [x]
    constraints: [a.p + a.q <= w]
  g: {{agent: him, utility: "sqrt(a.p) / (1 + x) + sqrt(a.q)"}}
  u: {{agent: her, utility: "-x - 10 * a.p"}}""")
    assert [one.expected_value for one in solution.options] == pytest.approx([-3, -3 - 10 / 17], abs=5e-3)


def test_his_amounts_meet_at_a_kink():
    solution = solve(
        f"""{TWO}
  w: {{agent: him, trait: "uniform(1, 2)"}}
  a:
    agent: him
    decision: {{components: {{p: {{between: [0, 9]}}, q: {{between: [0, 9]}}, r: {{between: [0, 9]}}}}}}
    constraints: [a.p + a.q + a.r <= 6]
  g: {{agent: him, utility: "min(a.p / 2, a.q / w, a.r)"}}
  u: {{agent: her, utility: -a.r}}""",
        256,
    )
    assert_worth(solution, -6 * np.log(5 / 4))


def test_his_reply_jumps_between_peaks_and_between_finite_components():
    solution = solve(
        f"""{TWO}
  v: {{agent: him, trait: "uniform(0, 3)"}}
  a: {{agent: him, decision: {{components: {{way: [front, back], size: {{between: [0, 10]}}}}}}}}
  bump: {{formula: "exp(-(a.size - 1) ** 2) + v * exp(-9 * (a.size - 7.3) ** 2)"}}
  g: {{agent: him, utility: "bump if a.way == 'front' else (2 * v - 2) - (a.size - 4) ** 2"}}
  u: {{agent: her, utility: a.size}}"""
    )
    assert_worth(solution, (1 + 7.3 + 4) / 3)
    assert solution.forecasts["a"][0]["shares"]["way"]["back"] == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.long
@pytest.mark.parametrize(
    ("low", "constraint", "payoff", "best"),
    [
        (-2, "p.x ** 2 + p.y ** 2 <= 1", "3 * p.x - 4 * p.y", [0.6, -0.8]),
        (0, "p.x + p.y == 1", "p.x + p.y / 2 - p.x ** 2 - p.y ** 2 / 4", [0.4, 0.6]),
        (-2, "1", "-(1 - p.x) ** 2 - 100 * (p.y - p.x ** 2) ** 2", [1, 1]),
        (0, "p.x + p.y <= 3 and p.x - p.y >= 0.5", "p.x + 2 * p.y", [1.75, 1.25]),
        (0, "p.x + p.y <= 2", "min(p.x, 3 * p.y)", [1.5, 0.5]),
        (0, "p.x < 0.5 or p.y < 0.25", "p.x + p.y", [0.5, 2]),
    ],
)
def test_she_keeps_to_curved_equal_and_several_constraints(low, constraint, payoff, best):
    solution = solve(f"""{ONE}
  p:
    decision: {{components: {{x: {{between: [{low}, 2]}}, y: {{between: [{low}, 2]}}}}}}
    constraints: ["{constraint}"]
  u: {{utility: "{payoff}"}}""")
    assert list(solution.best["p"].values()) == pytest.approx(best, abs=5e-3)


def test_she_picks_among_many_combinations_of_finite_components():
    d = maid.Diagram()
    her = d.agent("her")
    plan = her.decision("plan", {**{f"c{i}": [0, 1] for i in range(6)}, "x": maid.Between(0, 10)})
    bought = [getattr(plan, f"c{i}") for i in range(6)]
    her.constrain(plan, sum(bought) + plan.x <= 4.5)
    her.utility(
        "u",
        sum(one * worth for one, worth in zip(bought, [0.2, 3, 0.9, 2, 0.1, 0.5], strict=True)) + 2 * maid.sqrt(plan.x),
    )
    assert list(maid.solve(d).best["plan"].values()) == [0, 1, 1, 1, 0, 0, 1.5]


@pytest.mark.long
def test_an_amount_of_hers_follows_what_she_has_seen_and_can_be_imposed():
    newsvendor = model(f"""{ONE}
  sky: {{chance: {{states: [sun, rain], table: [0.5, 0.5]}}}}
  order: {{decision: {{between: [0, 200]}}, observes: [sky]}}
  demand: {{chance: "normal(100 if sky == 'sun' else 50, 10)"}}
  u: {{utility: "4 * min(order, demand) - order"}}""")
    solution, z = maid.solve(newsvendor, draws=1024), stats.norm.ppf(0.75)
    assert [row["choice"] for row in solution.policies["order"]] == pytest.approx([100 + 10 * z, 50 + 10 * z], abs=0.1)
    assert_worth(solution, 225 - 40 * stats.norm.pdf(z), 1e-5)
    assert kinds(solution) == ["ON_POINTS"]
    assert_worth(maid.solve(maid.impose(newsvendor, solution), draws=1024), solution.expected_value, 1e-6)
    assert maid.solve(newsvendor, given={"sky": "rain"}, draws=1024).best["order"] == pytest.approx(
        50 + 10 * z, abs=0.1
    )


def test_he_leads_and_she_sees_his_amount():
    """Stackelberg: she takes half of what is left, so he sets a = v."""
    solution = solve(f"""{TWO}
  v: {{agent: him, trait: "uniform(1, 3)"}}
  a: {{agent: him, decision: {{between: [0, 4]}}}}
  r: {{agent: her, decision: {{between: [0, 4]}}, observes: [a]}}
  g: {{agent: him, utility: "a * (v - a - r + 2)"}}
  u: {{agent: her, utility: "r * (4 - a - r)"}}""")
    assert_worth(solution, 13 / 12, 5e-3)


def test_one_opponents_amount_bears_on_anothers():
    """The second goes to the first's mean, which is 3."""
    text = """agents: {her: {supported: true}, first: {}, second: {}}
nodes:
  v: {agent: first, trait: "uniform(0, 3)"}
  a: {agent: first, decision: {between: [0, 9]}}
  b: {agent: second, decision: {between: [0, 9]}}
  f: {agent: first, utility: "-(a - v ** 2) ** 2"}
  s: {agent: second, utility: "-(b - a) ** 2"}
  u: {agent: her, utility: a * b}"""
    assert_worth(solve(text), 9, 5e-3)


def test_a_fixed_amount_is_scored_and_not_searched():
    solution = maid.solve(maid.fix(maid.load("contest"), {"defence": "2", "attack": 3}))
    assert (solution.best, solution.expected_value, solution.optimal) == ({"defence": 2}, pytest.approx(-9.2), True)
    with pytest.raises(maid.ModelError, match="defence is a number from 0.1 to 10, but found 11"):
        maid.fix(maid.load("contest"), {"defence": 11})


def contest(options, his_options, prize, fee, harm, risk):
    d = maid.Diagram()
    her, him = d.agent("her", supported=True, risk_aversion=risk), d.agent("him")
    x = her.decision("x", options)
    a = him.decision("a", his_options, observes=[x])
    keen = him.trait("keen", maid.Table([0.3, 0.7], states=[1, 2]))
    won = d.chance("won", maid.bernoulli(a / (a + x + 0.5)))
    him.utility("g", prize * keen * won - a - fee * (a > 0))
    her.utility("u", -x - harm * won)
    return d


@pytest.mark.long
@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.integers(2, 12), st.sampled_from([0, 0.5, 2]), st.integers(3, 30), st.sampled_from([0, 0.1]))
def test_the_continuous_optimum_is_no_worse_than_a_fine_grids(prize, fee, harm, risk):
    found, gridded = (
        maid.solve(contest(options, maid.Between(0, 10), prize, fee, harm, risk), jobs=1).certainty_equivalent
        for options in (maid.Between(0, 10), maid.Range(0, 10, 0.02))
    )
    assert gridded - 1e-4 <= found <= gridded + 0.05


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_the_nearest_allowed_point_is_that_of_a_quadratic_programme(seed):
    rng = np.random.default_rng(seed)
    amounts, limits = rng.integers(2, 6), rng.integers(1, 4)
    slopes, inside, equal = rng.normal(size=(limits, amounts)), rng.random(amounts), np.arange(limits) == seed % 5
    offsets = -slopes @ inside - 0.2 * ~equal
    point, weights = rng.normal(size=amounts), rng.uniform(0.5, 2, amounts)
    region = Region(amounts, 1, lambda x: np.einsum("ca,akp->ckp", slopes, x) + offsets[:, None, None], equal)
    found = region.nearest(point[:, None, None], weights[:, None, None])[:, 0, 0]
    limit = [
        optimize.LinearConstraint(a, -b if same else -np.inf, -b)
        for a, b, same in zip(slopes, offsets, equal, strict=True)
    ]
    best = optimize.minimize(
        lambda x: weights @ (x - point) ** 2, inside, bounds=[(0, 1)] * amounts, constraints=limit, tol=1e-12
    )
    assert found == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("[0.1, 10]", "[10, 0.1]", "Put the lower end first"),
        ("[0.1, 10]", "10", "takes the two ends"),
        ("[0.1, 10]}", "[0.1, 10]}, constraints: [defence > 11]", "no feasible option"),
        ("[0.1, 10]}", "[0.1, 10]}, randomise: true", "along with a lottery"),
        ("observes: [defence]", "observes: [defence], constraints: [attack >= prize]", "no feasible option"),
        ("uniform(5, 20)", "uniform(5, 20 + defence)", 'continuous node "defence'),
        ("attacker: {}", "attacker: {behaviour: equilibrium}", "plays an equilibrium"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(old, new, expected):
    text = maid.load("contest").origin.text
    assert old in text
    with pytest.raises(maid.ModelError, match=expected):
        solve(text.replace(old, new), 64)


def test_what_needs_listed_options_says_so(tmp_path):
    contest = maid.load("contest")
    with pytest.raises(maid.ModelError, match="continuous"):
        maid.equilibria(contest)
    with pytest.raises(maid.ModelError, match="a network lists each site's options"):
        maid.solve(maid.each_site(contest, [{"site": "A"}]))
    with pytest.raises(maid.ModelError, match="this format lists its options"):
        maid.save(model(f"{ONE}\n  x: {{decision: {{between: [0, 1]}}}}\n  u: {{utility: x}}"), tmp_path / "m.xdsl")


@pytest.mark.parametrize("name", ["contest", "allocation"])
def test_a_continuous_decision_saves_without_loss(tmp_path, name):
    maid.save(maid.load(name), tmp_path / "m.json")
    assert maid.load(tmp_path / "m.json") == maid.load(name)
