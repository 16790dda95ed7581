"""Other questions about a model in which someone observes a continuous node."""

import json

import pytest

import maid
import maid.plot
from maid.cli import main
from maid.editor.view.results import results

DRAWS = 256


def screening():
    d = maid.Diagram()
    she = d.agent("she")
    d.parameter("cost", 0.25)
    d.chance("x", "uniform(0, 1)")
    she.decision("d", [0, 1], observes=["x"])
    she.utility("u", "d * (x - cost)")
    return d


def test_solve_follows_the_thresholds_of_an_earlier_solve(tmp_path, capsys):
    model, policy = tmp_path / "model.yaml", tmp_path / "policy.json"
    maid.save(screening(), model)
    policy.write_text(maid.solve(screening(), draws=DRAWS).to_json())
    assert main(["solve", str(model), "--policy", str(policy), "--set", "cost=0.5", "--draws", "256", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["expected_value"] == pytest.approx((0.5**2 - 0.25**2) / 2)


def test_a_reading_that_she_sees_already_is_worth_nothing():
    found = maid.value_of_information(screening(), "x", draws=DRAWS)
    assert found.value == pytest.approx(0, abs=1e-6) and len(found.policy) == 2


@pytest.mark.long
def test_a_comparison_and_the_editor_show_the_threshold():
    assert "0 if x up to 0.25, 1 if x above 0.25" in str(maid.compare(screening(), draws=DRAWS))
    (listing,) = results(maid.solve(screening(), draws=DRAWS))["policies"]
    assert [row["given"] for row in listing["rows"]] == [["up to 0.25"], ["above 0.25"]]


@pytest.mark.long
def test_the_chart_of_a_forecast_rises_where_the_types_begin_to_call():
    (steps,) = maid.plot.forecast(maid.solve(maid.load("relance"), draws=DRAWS)).axes[0].patches
    shares, edges, _ = steps.get_data()
    assert (shares[0], shares[-1]) == (0, 1) and (edges[1], edges[-2]) == pytest.approx((1 / 3, 8 / 15), abs=0.02)


@pytest.mark.long
def test_the_best_of_five_offers_has_moser_s_value():
    d, worth = maid.Diagram(), 0.5
    she = d.agent("she")
    for i in range(5):
        d.chance(f"x{i}", "uniform(0, 1)")
        taken = " + ".join(f"d{j}" for j in range(i + 1))
        she.decision(f"d{i}", [0, 1], observes=[f"x{i}"], constraints=[f"{taken} <= 1"])
        she.utility(f"u{i}", f"d{i} * x{i}")
        worth = (1 + worth**2) / 2 if i else worth
    assert maid.solve(d, draws=DRAWS).expected_value == pytest.approx(worth, abs=1e-5)
