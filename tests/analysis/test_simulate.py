import numpy as np
import pytest
from scipy import stats
from what_if_models import as_json, gate, printed, refusal, umbrella

import maid
from maid.analysis.simulate import simulate


def normal_payoff():
    d = maid.Diagram()
    d.agent("her").utility("worth", d.chance("price", maid.normal(100, 20)))
    return d


def test_a_normal_payoff_has_the_textbook_quantiles_and_cvar():
    found = simulate(maid.solve(normal_payoff()))
    for quantile in found.payoff.quantiles:
        assert quantile.value == pytest.approx(stats.norm.ppf(quantile.level, 100, 20), abs=0.05)
    assert found.cvar == pytest.approx(100 - 20 * stats.norm.pdf(stats.norm.ppf(0.05)) / 0.05, abs=0.02)
    assert found.payoff.sd == pytest.approx(20, abs=0.02)
    assert found.payoff.histogram == pytest.approx(np.diff(stats.norm.cdf(found.payoff.edges, 100, 20)), abs=1e-3)


def test_the_reported_errors_match_the_scatter_between_seeds():
    runs = [simulate(maid.solve(gate(), draws=256, seed=seed), runs=256, tail=0.5) for seed in range(30)]
    # Guarded, she loses 14 with probability 0.3 and otherwise 4.
    scores = [((one.cvar + 10) / one.cvar_error, (one.payoff.mean + 7) / one.payoff.error) for one in runs]
    assert np.sqrt(np.mean(np.square(scores), axis=0)) == pytest.approx([1, 1], abs=0.45)


def test_cvar_splits_an_atom_at_the_edge_of_the_tail(capsys):
    found = as_json(capsys, "simulate", "wildcatter", "--tail", 0.3)
    profile = {share["value"]: share["probability"] for share in found["payoff"]["shares"]}
    assert profile == pytest.approx({-80: 0.2, -10: 0.41, 40: 0.21, 190: 0.18}, abs=1e-3)
    assert found["value_at_risk"] == -10
    assert found["cvar"] == pytest.approx((0.2 * -80 + 0.1 * -10) / 0.3, abs=0.2)


def test_evidence_keeps_only_the_runs_that_fit():
    solution = maid.solve(maid.fix(maid.load("wildcatter"), {"test": "yes"}), given={"result": "closed"})
    found = simulate(solution, "oil")
    assert [share.probability for share in found.nodes["oil"].shares] == pytest.approx(
        [5 / 24, 9 / 24, 10 / 24], abs=3e-3
    )
    assert found.payoff.mean == pytest.approx(21 / 0.24 - 10, abs=0.5)


def test_evidence_too_rare_for_the_runs_is_refused():
    with pytest.raises(maid.ModelError, match="fit the evidence"):
        simulate(maid.solve(umbrella().with_parameters({"wet": 1e-9}), given={"rain": 1}), runs=1024)


def test_a_trait_and_its_owners_choice_come_from_one_type():
    found = simulate(maid.solve(gate(), draws=1024), ["greed", "raid"], runs=2048)
    assert np.array_equal(found.nodes["raid"].samples, found.nodes["greed"].samples > 0.7)


def test_the_simulated_railway_agrees_with_the_closed_forms():
    solution = maid.solve(maid.load("railway"), draws=512)
    found = simulate(solution, ["plan", "fraudsters"], runs=4096)
    assert found.payoff.mean == pytest.approx(solution.expected_value, abs=4 * found.payoff.error)
    assert found.nodes["plan.guards"].mean == solution.best["plan"]["guards"]
    assert "fraudsters.fined" in found.nodes


def test_a_formula_of_names_is_described_by_its_names():
    d = normal_payoff()
    d.formula("mood", "'glad' if price > 100 else 'sad'")
    shares = simulate(maid.solve(d), "mood", runs=1024).nodes["mood"].shares
    assert {one.value: one.probability for one in shares} == pytest.approx({"glad": 0.5, "sad": 0.5}, abs=0.01)


def test_the_csv_has_one_row_for_each_run(tmp_path, capsys):
    text = printed(capsys, "simulate", "wildcatter", "--runs", 64, "--node", "oil", "--csv", tmp_path / "runs.csv")
    header, *rows = (tmp_path / "runs.csv").read_text().splitlines()
    assert (header, len(rows)) == ("payoff,oil", 64)
    assert "190.0,soaking" in rows
    assert "too few" in text


@pytest.mark.parametrize(
    ("words", "reason"), [("--tail 5", "tail is a share"), ("--runs 0", "runs must"), ("--node oyl", '"oil"')]
)
def test_a_senseless_simulation_is_refused(capsys, words, reason):
    assert reason in refusal(capsys, "simulate", "wildcatter", *words.split())


def test_an_outcome_too_rare_for_the_runs_is_reported():
    unguarded = maid.fix(umbrella().with_parameters({"wet": 1e-7}), {"carry": 0})
    assert "rare outcome" in simulate(maid.solve(unguarded), runs=4096).notes[-1]
    assert not simulate(maid.solve(maid.load("wildcatter")), runs=4096).notes
