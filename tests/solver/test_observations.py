"""Continuous observations. Expected values are from normal theory, or from integrals written out here."""

import json
import math

import numpy as np
import pytest
from scipy import integrate, stats

import maid
from maid.display import Span
from maid.model.compile.compiler import compile_model
from maid.solver import SolverNote
from maid.solver.cells.settling import CellNote

N, DRAWS = stats.norm, 1024
ROOT_HALF = math.sqrt(0.5)


def gain(mean, sd):
    """E max(X, 0) for a normal X."""
    return mean * N.cdf(mean / sd) + sd * N.pdf(mean / sd)


def build(d, nodes):
    for name, text in nodes.items():
        (d.formula if text.startswith("=") else d.chance)(name, text.removeprefix("="))


def alone(payoff, observes=("x",), *, aversion=0, options=(0, 1), constraints=(), **nodes):
    """She sees some nodes, and decides `d`. A node whose text starts with = is a formula."""
    d = maid.Diagram()
    she = d.agent("she", supported=True, risk_aversion=aversion)
    build(d, nodes)
    she.decision("d", list(options), observes=list(observes), constraints=list(constraints))
    she.utility("u", payoff)
    return d


def against(his_payoff, *, belief=None, trait=None, **agent):
    """He sees x = t + noise and may attack, which costs her 1."""
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he", **agent)
    if trait:
        he.trait("c", trait)
    d.chance("t", "normal(0, 1)")
    d.chance("x", "normal(t, 1)", beliefs={"he": belief} if belief else {})
    he.decision("a", [0, 1], observes=["x"])
    he.utility("v", his_payoff)
    she.utility("u", "-a")
    return d


def right(diagram, truth, within=1e-3, draws=DRAWS):
    """The solution, once it is seen to hold the truth within four errors, and to have settled."""
    solution = maid.solve(diagram, draws=draws)
    error = solution.certainty_equivalent_error
    assert solution.certainty_equivalent == pytest.approx(truth, abs=4 * error + 1e-9 * abs(truth))
    assert error < within * abs(truth) and solution.method != "exact" and not solution.notes
    return solution


def thresholds(solution, decision="d", name="x"):
    rows = solution.policies[decision]
    return [row["choice"] for row in rows], [row["given"][name]["to"] for row in rows[:-1]]


@pytest.mark.long
def test_bart_raises_above_seven_fifteenths():
    solution = right(maid.load("relance"), -0.180741, within=3e-3)
    assert solution.certainty_equivalent == pytest.approx(-0.180741, rel=1e-3)
    assert thresholds(solution, "open", "his_card") == (["fold", "raise"], pytest.approx([7 / 15], abs=2e-3))
    # A type calls above cut + (1 - cut) / 3, and so between 1/3 and 8/15.
    rows = [row for row in solution.forecasts["reply"] if row["given"]["open"] == "raise"]
    for row in rows[2:-2]:
        middle = (row["given"]["her_card"]["from"] + row["given"]["her_card"]["to"]) / 2
        assert row["probabilities"]["call"] == pytest.approx(5 * (middle - 1 / 3), abs=0.01)
    assert rows[0]["probabilities"] == {"fold": 1} and rows[-1]["probabilities"] == {"call": 1}


@pytest.mark.parametrize(
    "nodes",
    [{"x": "normal(t, 1)"}, {"e": "normal(0, 2)", "x": "t - e / 2"}],
    ids=["law", "formula"],
)
def test_a_noisy_reading_is_acted_on_once_the_posterior_mean_pays(nodes):
    solution = right(alone("d * (t - 0.11)", t="normal(0, 1)", **nodes), gain(-0.11, ROOT_HALF), within=1e-5)
    assert thresholds(solution) == ([0, 1], pytest.approx([0.22], abs=1e-3))


def test_rows_are_ranges_in_json_and_thresholds_in_text():
    solution = maid.solve(alone("d * (x - 0.25)", x="uniform(0, 1)"), draws=DRAWS)
    rows = json.loads(solution.to_json())["policies"]["d"]
    assert [row["given"] for row in rows] == [{"x": {"from": None, "to": 0.25}}, {"x": {"from": 0.25, "to": None}}]
    assert "up to 0.25" in str(solution) and "above 0.25" in str(solution) and "Exact" not in str(solution)


@pytest.mark.parametrize(
    ("formula", "forward"),
    [
        ("exp(z)", math.exp),
        ("-3 * logistic(z)", lambda z: -3 / (1 + math.exp(-z))),
        ("z ** 3 / 2", lambda z: z**3 / 2),
        ("sqrt(max(z, 0)) + 1", lambda z: math.sqrt(z) + 1),
        ("z + z / 2", lambda z: 1.5 * z),
    ],
)
@pytest.mark.long
def test_a_rising_or_falling_function_tells_as_much_as_its_argument(formula, forward):
    solution = right(alone("d * (z - 0.7)", z="normal(0, 1)", x=f"={formula}"), gain(-0.7, 1), within=1e-4)
    assert thresholds(solution)[1] == pytest.approx([forward(0.7)], abs=3e-3)


@pytest.mark.long
def test_two_readings_at_once_are_worth_their_joint_posterior():
    d = alone("d * (t - 0.11)", ["x", "y"], t="normal(0, 1)", x="normal(t, 1)", y="normal(t, 1)")
    solution = right(d, gain(-0.11, math.sqrt(2 / 3)), within=2e-3)
    for x, y in np.random.default_rng(0).normal(size=(50, 2)):
        (row,) = (row for row in solution.policies["d"] if holds(row["given"], x=x, y=y))
        assert row["choice"] == (x + y > 0.33) or abs(x + y - 0.33) < 0.3


def holds(given, **values):
    ends = ((given[name]["from"], value, given[name]["to"]) for name, value in values.items())
    return all((low is None or low < value) and (high is None or value <= high) for low, value, high in ends)


@pytest.mark.long
def test_many_readings_at_once_get_a_note_and_an_error_that_covers_the_loss():
    readings = {f"x{i}": "normal(t, 1)" for i in range(6)}
    solution = maid.solve(alone("d * t", list(readings), t="normal(0, 1)", **readings), draws=256)
    assert [note.kind for note in solution.caveats] == [CellNote.UNSETTLED]
    assert 0 < gain(0, math.sqrt(6 / 7)) - solution.expected_value < 2 * solution.expected_value_error


def test_too_many_readings_at_once_are_refused_with_the_cure():
    readings = {f"x{i}": "normal(t, 1)" for i in range(13)}
    with pytest.raises(maid.ModelError, match=r'"d".* 13 continuous observations.* their mean'):
        maid.solve(alone("d * t", list(readings), t="normal(0, 1)", **readings))


@pytest.mark.long
def test_a_threshold_is_found_in_a_tail_of_one_in_a_million():
    solution = right(alone("d * 1e6 * (x - 4.87)", x="normal(0, 1)"), 1e6 * gain(-4.87, 1), draws=4096)
    assert thresholds(solution) == ([0, 1], pytest.approx([4.87], abs=0.01))


def test_a_rare_attack_is_searched_for_where_the_likelihood_ratio_says():
    cut = 1.5 + math.log((1 - 1e-6) / (1e-6 * 9999)) / 3
    truth = -(1 - 1e-6) * N.sf(cut) - 1e-6 * (N.sf(cut - 3) + 1e4 * N.cdf(cut - 3))
    solution = right(alone("-d - 1e4 * a * (1 - d)", a="bernoulli(1e-6)", x="normal(3 * a, 1)"), truth, within=1e-5)
    assert thresholds(solution) == ([0, 1], pytest.approx([cut], abs=2e-3))


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1, 1e6)])
def test_two_thresholds_are_found_whatever_the_unit_of_the_payoff(scale, shift):
    truth = integrate.quad(lambda x: (2 - x * x) * N.pdf(x), -math.sqrt(2), math.sqrt(2))[0]
    solution = right(alone(f"{scale} * d * (2 - x * x) + {shift}", x="normal(0, 1)"), scale * truth + shift)
    assert thresholds(solution) == ([0, 1, 0], pytest.approx([-math.sqrt(2), math.sqrt(2)], abs=1e-3))


def test_a_narrow_band_that_the_payoff_names_is_not_missed():
    solution = right(alone("d * (2 * (0.3132 < x < 0.3142) - 1)", x="uniform(0, 1)"), 0.001)
    assert thresholds(solution) == ([0, 1, 0], [0.3132, 0.3142])


@pytest.mark.long
def test_risk_aversion_raises_the_threshold_by_the_posterior_variance():
    acting = integrate.quad(lambda x: math.exp(1 - x) * N.pdf(x, 0, math.sqrt(2)), 1, 30)[0]
    d = alone("d * t", aversion=2, t="normal(0, 1)", x="normal(t, 1)")
    assert thresholds(right(d, -math.log(N.cdf(ROOT_HALF) + acting) / 2))[1] == pytest.approx([1], abs=2e-3)


def test_a_threshold_is_found_in_a_heavy_tail():
    solution = right(alone("d * (x - 40)", x="pareto(1.5, 1)"), 2 / math.sqrt(40), within=5e-3)
    assert thresholds(solution) == ([0, 1], pytest.approx([40], abs=1))


@pytest.mark.long
def test_an_unbounded_utility_in_the_last_cell_gets_its_note():
    solution = maid.solve(alone("-x - d * (1 - x / 2)", aversion=1, x="lognormal(0, 1)"))
    assert SolverNote.FAR_TAIL in [note.kind for note in solution.caveats]


@pytest.mark.long
def test_a_rare_attack_is_resolved_where_the_few_who_make_it_change():
    solution, truth = maid.solve(against("a * (x - c)", trait="normal(7, 1)")), N.sf(7 / math.sqrt(3))
    assert abs(solution.expected_value + truth) < 4 * solution.expected_value_error < 0.1 * truth


@pytest.mark.long
def test_a_total_of_no_losses_is_told_from_a_small_one():
    d = alone("d * (1.5 * (n == 0) - 1)", n="poisson(2)", x="total(n, exponential(1))")
    assert thresholds(right(d, math.exp(-2) / 2)) == ([1, 0], [0])


def test_an_atom_has_a_choice_of_its_own():
    d = alone("d * (1 if z < 0 else z - 1)", z="normal(0, 1)", x="=max(0, z)")
    assert thresholds(right(d, 0.5 + gain(-1, 1))) == ([1, 0, 1], pytest.approx([0, 1], abs=2e-3))


def test_a_row_says_when_an_atom_belongs_to_its_lower_end():
    solution = right(alone("d * (z - 1)", z="normal(0, 1)", x="=min(0.7, z)"), N.pdf(0.7) - N.sf(0.7))
    assert [str(row["given"]["x"]) for row in solution.policies["d"]] == ["below 0.7", "from 0.7"]
    assert solution.policies["d"][1]["given"]["x"] == {"from": 0.7, "to": None, "includes": "both"}


@pytest.mark.long
def test_an_atom_amid_continuous_values_is_a_row():
    d = alone("d * (2 * off - 1)", off="bernoulli(0.2)", x="0 if off else normal(0, 1)")
    rows = right(d, 0.2).policies["d"]
    assert [(str(row["given"]["x"]), row["choice"]) for row in rows] == [
        ("below 0", 0),
        ("exactly 0", 1),
        ("above 0", 0),
    ]


@pytest.mark.long
def test_a_count_with_too_many_values_is_cut_at_whole_numbers():
    counts = np.arange(100_101, 103_000)
    truth = ((counts - 100_100.5) * stats.poisson.pmf(counts, 1e5)).sum()
    assert thresholds(right(alone("d * (x - 100100.5)", x="poisson(100000)"), truth, 5e-3)) == ([0, 1], [100_100])


@pytest.mark.long
def test_she_pays_for_the_precision_of_her_reading():
    d = maid.Diagram()
    she = d.agent("she")
    she.decision("e", [0.5, 1, 2])
    build(d, {"t": "normal(0, 1)", "x": "normal(t, 1 / e)"})
    she.decision("d", [0, 1], observes=["x"])
    she.utility("u", "d * t - 0.1 * e")
    truths = {e: gain(0, (1 + e**-2) ** -0.5) - 0.1 * e for e in (0.5, 1, 2)}
    assert {one.choice: one.expected_value for one in right(d, truths[1]).options} == pytest.approx(truths, rel=1e-5)


@pytest.mark.long
def test_a_second_reading_is_bought_when_the_first_leaves_doubt_and_both_are_recalled():
    d = maid.Diagram()
    she = d.agent("she")
    build(d, {"t": "normal(0, 1)", "x": "normal(t, 1)", "e": "normal(0, 1)", "y": "=t + e if again else 0"})
    she.decision("again", [0, 1], observes=["x"])
    she.decision("d", [0, 1], observes=["y"])
    she.utility("u", "d * t - 0.05 * again")
    means = np.linspace(-6, 6, 24001)
    best = np.maximum(np.maximum(means, 0), gain(means, math.sqrt(1 / 6)) - 0.05)
    solution = right(d, integrate.trapezoid(best * N.pdf(means, 0, ROOT_HALF), means))
    assert thresholds(solution, "again") == ([0, 1, 0], pytest.approx([-0.64, 0.64], abs=0.05))


@pytest.mark.long
def test_she_reads_his_trait_through_noise():
    d = alone("d * (s - 0.11)", x="normal(s, 1)")
    d.agent("he").trait("s", "normal(0, 1)")
    assert thresholds(right(d, gain(-0.11, ROOT_HALF), 0.01))[1] == pytest.approx([0.22], abs=0.05)


@pytest.mark.long
def test_she_sees_his_trait_and_guards_just_where_that_deters_him():
    d = alone("-2 * a - d", ["s"])
    he = d.agent("he")
    he.trait("s", "normal(0, 1)")
    he.decision("a", [0, 1], observes=["d"])
    he.utility("v", "a * (s - 0.3 - d)")
    solution = right(d, N.cdf(0.3) - N.cdf(1.3) - 2 * N.sf(1.3), 0.01)
    assert thresholds(solution, name="s") == ([0, 1, 0], pytest.approx([0.3, 1.3], abs=0.02))


@pytest.mark.long
def test_his_one_threshold_is_found_closely_enough_for_her_value():
    rows = right(against("a * (t - 0.123456)"), -N.sf(0.246912 * ROOT_HALF)).forecasts["a"]
    assert [row["probabilities"] for row in rows] == [{0: 1}, {1: 1}]
    assert rows[0]["given"]["x"]["to"] == pytest.approx(0.246912, abs=1e-3)


@pytest.mark.parametrize(
    ("keywords", "truth"),
    [
        ({"his_payoff": "a * (t - c)"}, N.sf(0.3 / math.sqrt(0.75))),
        ({"his_payoff": "a * (t - 0.1)", "belief": "normal(t + c, 2)"}, N.sf(0.8 / 1.5)),
        ({"his_payoff": "a * t", "risk_aversion": "c"}, N.sf(0.3 / 8.25**0.5)),
        ({"his_payoff": "a", "behaviour": maid.Behaviour("rule", rules={"a": "1 if x > c else 0"})}, N.sf(0.2)),
    ],
    ids=["cost", "belief", "risk aversion", "rule"],
)
@pytest.mark.long
def test_his_threshold_differs_by_type(keywords, truth):
    right(against(trait="normal(0.3, 0.5)", **keywords), -truth, within=5e-3)


def test_a_policy_from_other_cuts_is_followed_exactly():
    own, other = (maid.solve(alone(f"d * (x - {cost})", x="uniform(0, 1)"), draws=256) for cost in (0.2, 0.637))
    assert own.game.following(other.game.plan()).worth().value == pytest.approx(0.32 - 0.437**2 / 2, abs=1e-4)


@pytest.mark.long
def test_a_tip_beside_a_reading_is_worth_what_it_moves_the_threshold():
    d = alone("d * (x - 0.3 - 0.4 * tip)", x="uniform(0, 1)", tip="bernoulli(0.5)")
    found = maid.value_of_information(d, "tip", draws=DRAWS)
    assert abs(found.value - ((0.7**2 + 0.3**2) / 4 - 0.125)) < 4 * found.error < 2e-3


def test_a_constraint_on_the_observed_node_holds_exactly():
    d = alone("d", options=range(7), constraints=["0.9 * d <= x"], x="uniform(0, 5)")
    solution = right(d, sum(1 - 0.9 * k / 5 for k in range(1, 6)))
    assert thresholds(solution) == ([0, 1, 2, 3, 4, 5], [0.9, 1.8, 2.7, 3.6, 4.5])


def test_a_constraint_that_mixes_two_continuous_observations_is_refused():
    d = alone("d", ["x", "y"], constraints=["d <= x + y"], x="uniform(0, 1)", y="uniform(0, 1)")
    with pytest.raises(maid.ModelError, match='"d".* constraint uses the continuous "x".* formula node'):
        maid.solve(d)


def test_rows_drawn_for_each_cell_are_refused():
    d = maid.load("relance")
    d.nodes["open"].beliefs["lisa"] = maid.Around(5)
    with pytest.raises(maid.ModelError, match='"open".*`concentration`.*"his_card" is continuous'):
        maid.solve(d)


def test_evidence_on_a_continuous_node_is_refused_with_the_cure():
    with pytest.raises(maid.ModelError, match='"x" is continuous.* let a decision observe it'):
        maid.solve(alone("d * x", x="normal(0, 1)"), given={"x": 0.3})


@pytest.mark.parametrize(
    ("formula", "states"),
    [
        ("floor(20 * z)", range(20)),
        ("ceil(4 * z - 2)", range(-1, 3)),
        ("z // 0.25", range(4)),
        ("floor(3 * min(max(n, 0), 1))", range(4)),
        ("max(-2, min(2, floor(n)))", range(-2, 3)),
        ("floor(n)", None),
    ],
)
def test_a_rounded_bounded_node_is_finite(formula, states):
    model = compile_model(alone("d * z", z="uniform(0, 1)", n="normal(0, 1)", x=f"={formula}"))
    assert model.variables["x"].states == (states and tuple(states))


def test_each_step_of_a_rounded_node_gets_its_own_row():
    solution = maid.solve(alone("d * (z - 0.5)", z="uniform(0, 1)", x="=floor(20 * z)"), draws=DRAWS)
    assert [row["choice"] for row in solution.policies["d"]] == [0] * 10 + [1] * 10
    assert solution.expected_value == pytest.approx(0.125, abs=1e-5)


@pytest.mark.parametrize(("test", "truth"), [("z == 0", 0.3), ("z != 0", 0.3), ("z >= 0", 0), ("-z < 0", 0.3)])
def test_a_bin_keeps_an_atom_at_its_edge(test, truth):
    d = alone("d * (1 - 2 * on)", on="bernoulli(0.7)", z="gamma(2 * on, 1)", x=f"={test}")
    assert maid.solve(d, draws=DRAWS).expected_value == pytest.approx(truth, abs=1e-9)


def test_a_portfolio_with_parts_named_from_and_to_is_not_a_range():
    assert maid.display.spelled({"from": 1, "to": 2}) == "from=1, to=2"
    assert maid.display.spelled(Span.between(1, 2)) == "above 1, up to 2"
    assert maid.display.spelled({"x": Span.between(1, None), "y": Span.between(None, None)}) == "x above 1, any y"
