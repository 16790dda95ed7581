"""Other questions about a Tullock contest, where he replies sqrt(prize * defence) - defence."""

import math

import numpy as np
import pytest

import maid
import maid.plot
from maid.editor.view.results import results
from maid.report.page import report_html

PRIZES = np.array([8, 18])
SLOPE = (PRIZES**-0.5).mean()


def contest():
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    d.parameter("stake", 12)
    d.parameter("most", 10)
    she.decision("defence", maid.Between(0.1, "most"))
    he.decision("attack", maid.Between(0, 10), observes=["defence"])
    he.trait("prize", maid.Table([0.5, 0.5], states=PRIZES.tolist()))
    d.chance("won", "bernoulli(attack / (attack + defence))")
    he.utility("gain", "prize * won - attack")
    she.utility("loss", "-stake * won - defence")
    return d


def worth(defence, stake=12):
    return -stake * (1 - SLOPE * math.sqrt(defence)) - defence


def best(stake=12):
    return (stake * SLOPE / 2) ** 2


@pytest.fixture(scope="module")
def solution():
    return maid.solve(contest())


@pytest.mark.long
def test_a_comparison_prices_amounts_that_her_own_search_never_tried():
    advice = maid.compare(contest()).advice["common_knowledge"]
    assert advice.best["defence"] == pytest.approx(36 / 13, abs=0.01)
    assert advice.cost == pytest.approx(worth(best()) - worth(advice.best["defence"]), abs=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("known", [False, True])
def test_once_she_sees_his_prize_her_amounts_are_searched_again(known):
    found = maid.value_of_information(contest(), "prize", known=known)
    assert found.value == pytest.approx((36 / PRIZES).mean() - best(), abs=1e-4)
    assert [row["choice"] for row in found.policy] == pytest.approx(36 / PRIZES, abs=0.01)


def test_amounts_that_move_in_a_sweep_are_no_switch():
    found = maid.sweep(contest(), "stake", [8, 12])
    assert [point.best["defence"] for point in found.points] == pytest.approx([best(8), best(12)], abs=0.01)
    assert not found.switches and not found.curves and not any("cheapest" in note for note in found.notes)
    assert maid.plot.sweep(found).axes[0].lines[0].get_ydata() == pytest.approx([best(8), best(12)], abs=0.01)


@pytest.mark.long
def test_a_finite_component_beside_an_amount_still_switches():
    d = maid.Diagram()
    she = d.agent("she")
    d.parameter("fee", 1)
    she.decision("plan", {"open": [0, 1], "size": maid.Between(0, 4)})
    she.utility("u", "plan.open * (2 - fee) - (plan.size - fee) ** 2")
    (switch,) = maid.sweep(d, "fee", [1, 3.5]).switches
    assert switch.at == pytest.approx(2, abs=0.01)


@pytest.mark.long
def test_a_map_shows_the_amounts_themselves():
    found = maid.sweep_map(contest(), {"stake": [8, 12], "most": [1, 2]})
    assert [[found.labels[i] for i in row] for row in found.regions][1] == ["1.0", "2.0"] and "Key" not in str(found)
    assert {"1", "2"} <= {text.get_text() for text in maid.plot.sweep(found).axes[0].texts}


@pytest.mark.long
def test_a_tornado_prices_keeping_her_amount_wherever_that_is_allowed():
    found = maid.tornado(contest(), {"stake": (8, 14), "most": (2, 9)})
    bars, kept = {bar.parameter: bar for bar in found.bars}, found.best["defence"]
    assert bars["stake"].low.regret == pytest.approx(worth(best(8), 8) - worth(kept, 8), abs=1e-4)
    assert bars["most"].low.regret is None and bars["most"].high.regret == pytest.approx(0, abs=1e-4)


def test_an_explanation_does_not_pass_a_trial_point_off_as_his_amount(solution):
    outcomes = maid.explain(solution).outcomes
    assert {one.states["won"]: one.probability for one in outcomes}[0] == pytest.approx(SLOPE * best() ** 0.5, abs=1e-3)
    assert all(one.states.keys() == {"won"} for one in outcomes)
    with pytest.raises(maid.ModelError, match="maid simulate --node attack"):
        maid.explain(solution, by="attack")


def test_his_amounts_are_simulated_under_their_own_name(solution):
    defence = solution.best["defence"]
    shares = maid.simulate(solution, "attack", runs=1024).nodes["attack"].shares
    assert [one.value for one in shares] == pytest.approx(np.sqrt(PRIZES * defence) - defence, abs=1e-3)


def test_the_value_of_seeing_an_amount_is_refused_with_a_cure():
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    he.decision("attack", maid.Between(0, 1))
    he.utility("gain", "-(attack - 0.3) ** 2")
    she.decision("guard", [0, 1])
    she.utility("loss", "guard * (attack - 0.5)")
    with pytest.raises(maid.ModelError, match="`observes`"):
        maid.value_of_information(d, "attack")


@pytest.mark.long
def test_the_chart_the_editor_and_the_report_give_his_mean_amount(solution):
    mean = np.mean(np.sqrt(PRIZES * best()) - best())
    (diamond,) = (line for line in maid.plot.forecast(solution).axes[0].lines if line.get_marker() == "D")
    assert diamond.get_xdata()[0] == pytest.approx(mean, abs=0.02)
    ((name, text),) = results(solution)["forecasts"][0]["rows"][0]["amounts"]
    assert name == "attack" and float(text.split()[0]) == pytest.approx(mean, abs=0.02)
    assert f"expect {diamond.get_xdata()[0]:.3g} on average" in report_html(solution)
