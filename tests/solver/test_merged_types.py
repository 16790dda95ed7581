"""Merging the types that follow one policy, against weighing every type; and forecasts with too many histories."""

import dataclasses
import json

import numpy as np
import pytest

import maid
from maid import outlook
from maid.editor.view.results import results
from maid.errors import TooLarge
from maid.model.document import from_document
from maid.solver.arrays import tensor
from maid.solver.integrate import alike_types, merged_types, probe
from maid.solver.questions import histories


def raids(seed, aversion=0, nights=3, options=2, fear="constant"):
    """She guards for some nights, and learns of his keenness from what is left of her stock."""
    cost, risk, effect = np.random.default_rng(seed).uniform([0.5, 2, 0.2], [2, 5, 0.5])
    each, odds = {"for": "t in night"}, f"0.5 + 0.15 * stock[t - 1] + 0.1 * guard[t] - {effect} * raid[t]"
    effort, even = np.linspace(0, 1, options).tolist(), [1 / options] * options
    nodes = {
        "keen": {"agent": "him", "trait": "uniform(1, 9)"},
        "fear": {"formula": risk} if fear == "constant" else {"agent": "him", "trait": fear},
        "stock[0]": {"formula": 1},
        "guard": each | {"agent": "her", "decision": effort, "observes": ["stock[t - 1]"], "beliefs": {"him": even}},
        "raid": each | {"agent": "him", "decision": effort, "observes": ["stock[t - 1]", "guard[t]"]},
        "haul": each | {"formula": "raid[t] * (1 + stock[t - 1]) * (0.8 - 0.5 * guard[t])"},
        "stock": each | {"chance": f"binomial(2, {odds})"},
        "loss": each | {"agent": "her", "utility": f"20 - {cost} * guard[t] - 4 * haul[t]"},
        "loot": each | {"agent": "him", "utility": "keen * haul[t] - fear * raid[t] ** 2"},
    }
    agents = {"her": {"supported": True, "risk_aversion": aversion}, "him": {}}
    return from_document({"maid": 1, "sets": {"night": {"from": 1, "to": nights}}, "agents": agents, "nodes": nodes})


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *parts: calls.append(parts) or function(*parts))
    return calls


@pytest.mark.parametrize(
    "shape",
    [
        {},
        {"aversion": 0.2},
        pytest.param({"aversion": 3, "options": 3, "nights": 2}, marks=pytest.mark.long),
        pytest.param({"aversion": 1e-9, "fear": "lognormal(1, 0.5)"}, marks=pytest.mark.long),
        pytest.param({"aversion": -0.3, "fear": "lognormal(4, 0.6)", "nights": 4}, marks=pytest.mark.long),
    ],
    ids=str,
)
def test_merging_types_changes_no_value_error_or_policy(monkeypatch, shape):
    diagram = raids(len(shape), **shape)
    monkeypatch.setattr(alike_types, "_FEWEST_ROWS", np.inf)
    plain = maid.solve(diagram, draws=1024, jobs=1)
    policies, forecasts = plain.policies, plain.forecasts
    monkeypatch.setattr(alike_types, "_FEWEST_ROWS", 0)
    monkeypatch.setattr(merged_types, "_CELLS_AT_ONCE", 1)
    mixtures, scoutings = counted(monkeypatch, merged_types, "_mixed"), counted(monkeypatch, probe, "distinct_policies")
    merged = maid.solve(diagram, draws=1024, jobs=1)
    assert len(mixtures) > 2 and scoutings
    assert merged.figures() == pytest.approx(plain.figures(), rel=1e-7)
    assert (merged.policies, merged.notes, merged.method) == (policies, plain.notes, plain.method)
    for name, rows in forecasts.items():
        for row, expected in zip(merged.forecasts[name], rows, strict=True):
            assert row["probabilities"] == pytest.approx(expected["probabilities"])
            assert row["standard_errors"] == pytest.approx(expected["standard_errors"], abs=1e-9)


@pytest.fixture(scope="module")
def solved():
    return maid.solve(raids(0, fear="uniform(3.999, 4.001)"), draws=1024, jobs=1)


@pytest.fixture
def solution(solved, monkeypatch):
    """With nothing listed yet, and with the last night too long to read."""
    monkeypatch.setattr(histories, "_MOST_READ_ROWS", 100)
    return dataclasses.replace(solved)


def test_the_size_of_a_forecast_is_known_before_it_is_listed(solution):
    assert solution._histories["raid[3]"].rows == len(solution.forecasts["raid[3]"]) == 2**5 * 3**2


def test_the_text_gives_a_long_forecast_over_all_types_and_says_what_is_left_out(solution):
    text = " ".join(str(solution).split())
    assert "Left out of the tables for raid[3]: what the earlier play tells" in text and "has 288 rows" in text
    assert "raid[3]" not in solution._listed
    for row in histories.rows_over_all_types(solution.game._context, "raid[3]"):
        # On the last night he raids if keen * haul > 4.
        haul = (1 + row["given"]["stock[2]"]) * (0.8 - 0.5 * row["given"]["guard[3]"])
        assert row["probabilities"].get(1, 0) == pytest.approx(np.clip((9 - 4 / haul) / 8, 0, 1), abs=0.003)


def test_json_with_too_many_histories_is_refused_before_any_row_is_listed(solution, monkeypatch):
    monkeypatch.setattr(histories, "LARGEST_ARRAY", 2000)
    for ask in (solution.to_json, lambda: solution.to_csv("raid[3]")):
        with pytest.raises(TooLarge, match=r"each of 288 histories.*use fewer periods"):
            ask()
    assert not solution._listed
    assert "--json" not in str(solution)
    assert all(solution.to_csv(table) for table in (None, "guard[3]", "raid[2]"))


def test_json_that_takes_much_memory_gets_a_warning_and_is_whole(solution, monkeypatch):
    monkeypatch.setattr(histories, "_BYTES_PER_ROW", 1e7)
    with outlook.watching((lines := []).append):
        assert len(json.loads(solution.to_json())["forecasts"]["raid[3]"]) == 288
    assert lines[0].startswith("listing needs about 3.1 GB of memory")


def test_a_history_too_long_to_hold_is_refused_before_any_of_it_is_worked_out(monkeypatch):
    monkeypatch.setattr(tensor, "LARGEST_ARRAY", 2**17)
    monkeypatch.setattr(outlook, "LARGE_TABLE", 2**14)
    mixtures = counted(monkeypatch, merged_types, "_mixed")
    with pytest.raises(TooLarge, match=r'node "guard\[6\]".*recall less'):
        maid.solve(raids(0, nights=6), draws=64, jobs=1)
    assert not mixtures


def test_the_editor_and_the_report_show_a_long_forecast_without_listing_it(solution, monkeypatch):
    monkeypatch.setattr(histories, "LARGEST_ARRAY", 100)
    *whole, last = results(solution)["forecasts"]
    assert "all his types" in last["remark"]
    assert not any(one["remark"] for one in whole)
    assert "too many situations to list" in maid.report_html(solution)
