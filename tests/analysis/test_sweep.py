import numpy as np
import pytest
from what_if_models import as_json, gate, printed, refusal, umbrella

import maid
from maid import api
from maid.analysis.sensitivity.sweep import sweep, sweep_map
from maid.solver.decide import opponent


@pytest.mark.long
def test_piracy_turns_to_a_team_at_0_93_and_to_the_detour_at_1_74():
    first, second = sweep(maid.load("piracy"), "owner_risk", [0.1, 2], draws=2**18).switches
    assert [one["protection"] for one in (first.below, first.above, second.above)] == ["guard", "team", "detour"]
    assert (first.error < 0.01, second.error < 0.04) == (True, True)
    assert first.at == pytest.approx(0.93, abs=0.005 + 3 * first.error)
    assert second.at == pytest.approx(1.74, abs=0.005 + 3 * second.error)


def test_the_published_railway_turns_to_two_inspectors_as_fraud_rises():
    railway = maid.load("railway").with_parameters(scenario="published")
    found = sweep(railway, "fraud_rate", [0.03, 0.06, 0.12], draws=1024)
    (switch,) = found.switches
    assert {part: count for part, count in switch.below["plan"].items() if count} == {"inspectors": 1, "patrols": 1}
    assert {part: count for part, count in switch.above["plan"].items() if count} == {"inspectors": 2}
    assert 0.03 < switch.at < 0.06
    assert [point.certainty_equivalent for point in found.points[1:]] == pytest.approx([-194483, -134649], rel=1e-3)


def test_an_exact_sweep_has_exact_curves_and_an_exact_switch():
    found = sweep(umbrella(), "wet", [0, 0.5, 1])
    curves = {curve.choice: curve.certainty_equivalents for curve in found.curves}
    assert curves == {0: pytest.approx([0, -5, -10]), 1: pytest.approx([-2, -2, -2])}
    assert [(switch.at, switch.error) for switch in found.switches] == [(pytest.approx(0.2), 0)]


def test_a_switch_on_a_curve_is_refined_to_its_root():
    d = umbrella(risk="fear")
    d.parameter("fear", 0)
    (switch,) = sweep(d.with_parameters({"wet": 0.1}), "fear", [0, 3]).switches
    assert 0.9 + 0.1 * np.exp(10 * switch.at) == pytest.approx(np.exp(2 * switch.at), rel=1e-8)
    assert switch.at > 0.1


@pytest.mark.long
def test_a_switchs_error_matches_the_scatter_between_seeds():
    found = [sweep(gate(), "wage", [1, 8], draws=256, seed=seed).switches[0] for seed in range(16)]
    assert np.sqrt(np.mean([((one.at - 5) / one.error) ** 2 for one in found])) == pytest.approx(1, abs=0.45)


def test_common_random_numbers_make_a_cost_curve_exactly_straight():
    curves = {one.choice: one for one in sweep(gate(), "wage", [1, 2, 3], draws=256).curves}
    assert curves[1].errors[0] > 0
    assert np.diff(curves[1].certainty_equivalents) == pytest.approx([-1, -1], abs=1e-12)


def test_only_the_opponents_whom_a_parameter_reaches_are_solved_again(monkeypatch):
    solved, forecast = [], opponent.rule_of

    def counted(model, name, *args, **named):
        solved.append(name)
        return forecast(model, name, *args, **named)

    monkeypatch.setattr(opponent, "rule_of", counted)
    sweep_map(maid.load("railway"), {"operator_risk": [1e-6, 5e-6], "colluder_abort": [0, 0.1, 0.2]}, draws=64)
    assert solved == ["thefts", "evasion", "evasion", "evasion"]


def test_each_point_equals_a_solve_of_its_own():
    cyber = maid.load("cyber")
    for point in sweep(cyber, "confidence", [1, 10, 100], draws=256, refine=False).points:
        alone = maid.solve(cyber.with_parameters(point.parameters), draws=256)
        assert (point.best, point.certainty_equivalent) == (alone.best, alone.certainty_equivalent)


def shop(constraint):
    d = maid.Diagram()
    d.parameter("limit", 1)
    buyer = d.agent("buyer")
    buyer.utility("joy", buyer.decision("items", range(4), constraints=[constraint]))
    return d


def test_an_option_that_becomes_feasible_makes_a_switch():
    found = sweep(shop("1.5 * items <= limit"), "limit", [1, 4])
    assert [switch.at for switch in found.switches] == pytest.approx([1.5, 3], abs=1e-5)
    assert {curve.choice: curve.certainty_equivalents for curve in found.curves}[2] == [None, 2]


def test_a_count_switches_between_two_whole_numbers():
    d = maid.Diagram()
    wins = d.chance("wins", maid.binomial(d.parameter("tickets", 1), 0.1))
    punter = d.agent("punter")
    punter.utility("gain", punter.decision("play", [0, 1]) * (wins - 0.65))
    (switch,) = sweep(d, "tickets", [1, 20]).switches
    assert switch.between == (6, 7)


def test_with_no_opening_choice_the_policys_switches_are_found():
    d = maid.Diagram()
    walker, cloud = d.agent("walker"), d.chance("cloud", maid.bernoulli(0.5))
    carry = walker.decision("carry", [0, 1], observes=[cloud])
    walker.utility("worth", -d.parameter("burden", 1) * carry - (1 + 5 * cloud) * (1 - carry))
    assert [switch.at for switch in sweep(d, "burden", [0, 8]).switches] == pytest.approx([1, 6], abs=1e-4)


def test_a_map_shows_the_best_choice_at_each_pair():
    found = sweep_map(umbrella(), {"wet": [0.1, 0.4, 0.8], "burden": [0.5, 3, 9]})
    for row, regions in zip(found.points, found.regions, strict=True):
        for point, region in zip(row, regions, strict=True):
            wet, burden = point.parameters.values()
            assert point.certainty_equivalent == pytest.approx(-min(burden, 10 * wet))
            assert found.labels[region] == str(int(burden < 10 * wet))


def test_one_command_sweeps_one_way_and_two_way(tmp_path, capsys):
    found = as_json(capsys, "sweep", "wildcatter", "test_cost=0:20:5", "--csv", tmp_path / "curves.csv")
    assert (found["values"], found["switches"][0]["at"]) == ([0, 5, 10, 15, 20], pytest.approx(12.5))
    assert "20.0,no,20.0,0.0" in (tmp_path / "curves.csv").read_text()
    maid.save(umbrella(), tmp_path / "walk.yaml")
    assert "0.1 A B" in " ".join(
        printed(capsys, "sweep", tmp_path / "walk.yaml", "wet=0.1,0.5", "burden=0.5,3").split()
    )


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("test_cots=1:2", 'Did you mean "test_cost"'),
        ("test_cost=1", "NAME=FROM:TO"),
        ("test_cost=1:nan", "NAME=FROM:TO"),
        ("test_cost=1:1", "two or more different"),
        ("test_cost=1:2:0.5", "POINTS is a whole number"),
        ("test_cost=1:2 test_cost=1:3", "two different"),
    ],
)
def test_a_senseless_sweep_is_refused(capsys, words, reason):
    assert reason in refusal(capsys, "sweep", "wildcatter", *words.split())


def test_a_value_that_the_model_refuses_is_named():
    with pytest.raises(maid.ModelError, match="with wet=2"):
        sweep(umbrella(), "wet", [0, 2])


@pytest.mark.long
def test_a_networks_points_equal_solves_of_their_own_and_its_switches_bracket_a_change():
    network = maid.load("roaming-gang")
    found = sweep(network, "guard_budget", [36, 45], draws=64, refine=False)
    alone = [api.solve(network.with_parameters(point.parameters), draws=64) for point in found.points]
    assert [point.certainty_equivalent for point in found.points] == [one.certainty_equivalent for one in alone]
    assert [(one.below, one.above) for one in found.switches] == [(alone[0].best, alone[1].best)]


def test_a_note_that_holds_at_one_point_names_it():
    # A free guard is posted, and no type with greed under 0.6 raids him. At a wage of 100 the gate stays open.
    found = sweep(gate(maid.uniform(0, 0.6)), "wage", [0, 100], refine=False, draws=256)
    assert found.points[0].error == 0 < found.points[1].error
    assert [note.partition(",")[0] for note in found.notes if "agreed" in note] == ["With wage=0: Every batch agreed"]


def test_a_policys_label_names_the_decision_and_what_it_observes():
    d = maid.Diagram()
    she = d.agent("she", supported=True)
    d.parameter("cost", 1)
    d.chance("rain", "bernoulli(0.5)")
    she.decision("coat", [0, 1], observes=["rain"])
    she.utility("u", "coat * (2 * rain - cost)")
    assert sweep(d, "cost", [1, 3], refine=False).points[0].label == "coat: 0 if rain=0, 1 if rain=1"
