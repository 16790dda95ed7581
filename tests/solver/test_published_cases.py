"""Published problems. The expected values were computed by formulas derived for each problem alone."""

import dataclasses
import functools
import itertools

import pytest

import maid

COMPONENTS = ("inspectors", "door_guards", "doors", "clerks", "guards", "patrols", "cameras", "campaign")


def plan(digits):
    return dict(zip(COMPONENTS, map(int, digits), strict=True))


@functools.cache
def railway(scenario=None, fraud=0.03):
    return maid.solve(maid.load("railway").with_parameters({"fraud_rate": fraud}, scenario=scenario), draws=4096)


def forecast(solution, decision, given, option):
    """A probability and its standard error."""
    (row,) = (row for row in solution.forecasts[decision] if row["given"].items() <= given.items())
    return row["probabilities"].get(option, 0), row["standard_errors"].get(option, 0)


def assert_within(found, error, expected, rounding):
    assert found == pytest.approx(expected, abs=4 * error + rounding)


@pytest.mark.parametrize(
    ("scenario", "fraud", "best", "second", "utility", "equivalent", "value"),
    [
        (None, 0.03, "00001100", "00001110", -2.2620, -163_246, -162_358),
        ("published", 0.03, "10000100", "10000110", -2.4544, -179_574, -167_511),
        ("published", 0.06, "20000000", "10000100", -2.6443, -194_483, -194_281),
        ("published", 0.12, "20000000", "20010000", -1.9606, -134_649, -134_403),
    ],
)
def test_the_railway_has_the_reference_figures(scenario, fraud, best, second, utility, equivalent, value):
    solution = railway(scenario, fraud)
    assert [option.choice for option in solution.options[:2]] == [plan(best), plan(second)]
    assert solution.best == {"plan": plan(best)}
    # The reference sampled 262,144 types, so it has a small error of its own.
    assert_within(solution.expected_utility, solution.standard_error, utility, 5e-4)
    assert_within(solution.certainty_equivalent, solution.certainty_equivalent_error, equivalent, 40)
    assert_within(solution.expected_value, solution.expected_value_error, value, 40)
    assert solution.certainty_equivalent_error < 1000


@pytest.mark.parametrize(("digits", "share"), [("00000100", 0.268), ("00001100", 0.013)])
def test_railway_gangs_plan_all_the_thefts_or_none(digits, share):
    given = {f"plan.{part}": count for part, count in plan(digits).items()}
    assert_within(*forecast(railway(), "thefts", given, 150), share, 5e-4)
    assert_within(*forecast(railway(), "thefts", given, 0), 1 - share, 5e-4)


def test_the_railway_is_a_cascade_with_368_plans():
    assert railway().order == [["thefts"], ["evasion"], ["plan"]]
    assert len(railway().options) == 368


def test_a_dearer_patrol_leaves_the_324_plans_of_the_paper():
    assert maid.check(maid.load("railway").with_parameters({"patrol_cost": 45000})).options["plan"] == 324


def test_cyber_has_the_reference_figures():
    solution = maid.solve(maid.load("cyber"))
    options = {option.choice: option for option in solution.options}
    attacks = [0.989793, 0.940945, 0.827543, 0.658648, 0.396437, 0.042110]
    utilities = [14.756678, 15.680955, 16.729996, 17.718262, 18.521802, 18.856191]
    for level, attack, utility in zip(range(4, 10), attacks, utilities, strict=True):
        assert_within(*forecast(solution, "attack", {"protection": level}, 1), attack, 1e-6)
        assert_within(options[level].expected_utility, options[level].standard_error, utility, 1e-6)
    assert solution.best == {"protection": 9}


def test_cyber_with_little_confidence_has_the_reference_forecasts():
    solution = maid.solve(maid.load("cyber").with_parameters({"confidence": 1}))
    for level, attack in enumerate([0.545254, 0.460472, 0.364334, 0.256012, 0.134767, 0.028057], start=4):
        assert_within(*forecast(solution, "attack", {"protection": level}, 1), attack, 1e-6)


def test_cyber_with_common_knowledge_picks_8():
    model = maid.fix(maid.load("cyber"), {"boldness": 1})
    model.believe("hacker", "breach", "bernoulli(attack * exposure)")
    solution = maid.solve(model)
    assert solution.best == {"protection": 8}
    assert solution.expected_utility == pytest.approx(18.888320, abs=1e-6)
    assert [forecast(solution, "attack", {"protection": level}, 1)[0] for level in range(10)] == [1] * 8 + [0] * 2


def test_piracy_has_the_reference_figures():
    solution = maid.solve(maid.load("piracy"))
    options = {option.choice: option for option in solution.options}
    reference = {"none": (0.1901, -0.1947), "guard": (0.0190, -0.0603), "team": (0.00026, -0.1501), "detour": (0, -0.5)}
    for choice, (share, equivalent) in reference.items():
        assert_within(*forecast(solution, "target", {"protection": choice}, "ours"), share, 5e-5)
        assert_within(
            options[choice].certainty_equivalent, options[choice].certainty_equivalent_error, equivalent, 5e-5
        )
    assert solution.best == {"protection": "guard"}
    hijacked = [row for row in solution.policies["reply"] if row["given"]["hijack"] == "yes" and row["possible"]]
    assert {row["choice"] for row in hijacked} == {"pay"}


@pytest.mark.parametrize(("risk", "best"), [(0.88, "guard"), (0.98, "team"), (1.55, "team"), (1.95, "detour")])
def test_a_more_cautious_ship_owner_buys_more_protection(risk, best):
    assert maid.solve(maid.load("piracy").with_parameters({"owner_risk": risk})).best == {"protection": best}


def test_ddos_has_the_reference_figures():
    model = maid.load("ddos")
    model.nodes["capacity"] = dataclasses.replace(model.nodes["capacity"], options=(0, 5, 10, 15, 20))
    solution = maid.solve(model, draws=128)
    options = {option.choice: option for option in solution.options}
    peace = {0: (0, 0), 5: (0, 0), 10: (0.527, 0.01), 15: (1, 0), 20: (1, 0)}
    utilities = {0: (0.1322, 5e-5), 5: (0.5293, 5e-5), 10: (0.9778, 4e-4), 15: (0.994553, 1e-6), 20: (0.994233, 1e-6)}
    for capacity, option in options.items():
        assert_within(*forecast(solution, "attacks", {"capacity": capacity}, 0), *peace[capacity])
        assert_within(option.expected_utility, option.standard_error, *utilities[capacity])
    assert solution.best == {"capacity": 15}


@pytest.mark.parametrize("shift", [0, -1000])
def test_the_wildcatter_tests_and_rows_that_cannot_occur_are_marked(shift):
    d = maid.Diagram()
    her = d.agent("wildcatter")
    oil = d.chance("oil", maid.Table([0.5, 0.3, 0.2], states=["dry", "wet", "soaking"]))
    test = her.decision("test", [0, 1])
    rows = [[0, 0, 0, 1], [[0.1, 0.3, 0.6, 0], [0.3, 0.4, 0.3, 0], [0.5, 0.4, 0.1, 0]]]
    signal = d.chance("signal", maid.Table(rows, given=[test, oil], states=["closed", "open", "diffuse", "none"]))
    drill = her.decision("drill", [0, 1], observes=[signal])
    her.decision("idle", ["this", "that"])
    her.utility("sale", maid.Table([0, [-70, 50, 200]], given=[drill, oil]))
    her.utility("cost", -10 * test)
    her.utility("constant", shift)
    solution = maid.solve(d)
    assert [(one.choice, one.expected_utility - shift) for one in solution.options] == [
        (1, pytest.approx(22.5)),
        (0, pytest.approx(20)),
    ]
    possible = {tuple(row["given"].values()): row["choice"] for row in solution.policies["drill"] if row["possible"]}
    assert possible == {(0, "none"): 1, (1, "closed"): 1, (1, "open"): 1, (1, "diffuse"): 0}


@pytest.mark.parametrize(("months", "expected"), [(4, 729.225), (7, 676.954114), (10, 659.335752)])
def test_a_pig_farmer_who_remembers_all_earns_the_published_sum(months, expected):
    d = maid.Diagram()
    her, ill = d.agent("farmer"), d.chance("ill1", maid.bernoulli(0.1))
    for month, following in itertools.pairwise(range(1, months + 1)):
        treat = her.decision(
            f"treat{month}", [0, 1], observes=[d.chance(f"test{month}", maid.bernoulli(0.1 + 0.7 * ill))]
        )
        her.utility(f"cost{month}", -100 * treat)
        ill = d.chance(f"ill{following}", maid.bernoulli(maid.where(ill, 0.9 - 0.4 * treat, 0.2 - 0.1 * treat)))
    her.utility("sale", 1000 - 700 * ill)
    assert maid.solve(d).expected_utility == pytest.approx(expected, abs=1e-6)
