import json

import numpy as np
import pytest

import maid
from maid.analysis.levels import levels
from maid.cli import main


def mutual():
    return maid.load("port-hindering").with_parameters(scenario="mutual")


@pytest.mark.parametrize("seed", range(5))
def test_each_level_replies_to_the_level_below_among_three_agents(seed):
    payoffs = np.random.default_rng(seed).normal(size=(3, 3, 3, 3))
    d = maid.Diagram()
    for i, name in enumerate("abc"):
        agent = d.agent(f"agent_{name}", supported=i == 0)
        agent.decision(name, range(3))
        agent.utility(f"u_{name}", maid.Table(payoffs[i], given=list("abc")))
    below = np.full((3, 3), 1 / 3)
    for level in range(1, 6):
        worth = [np.moveaxis(payoffs[i], i, 0) @ (o := np.delete(below, i, 0))[1] @ o[0] for i in range(3)]
        solution = maid.solve(d, level=level)
        assert solution.best == {"a": worth[0].argmax()}
        assert solution.expected_utility == pytest.approx(worth[0].max())
        below = np.eye(3)[np.argmax(worth, axis=1)]


def test_attackers_who_hinder_each_other_follow_the_recursion_and_settle():
    found = levels(mutual(), draws=4096)
    ship = attack = 0.5
    for solution in found.solutions:
        (row,) = (row for row in solution.forecasts["ship"] if row["given"].get("defence", "none") == "none")
        assert row["probabilities"][1] == pytest.approx(ship, abs=2e-3)
        ship, attack = 1 - 0.1 / (0.8 * (1 - attack / 2)), 1 - 0.1 / (0.5 * (1 - ship / 2))
    assert found.period == 1 and "settle" in str(found)


def test_guard_and_raider_chase_each_other_every_four_levels():
    found = levels(maid.load("defend-attack"), drop_beliefs=True)
    assert (found.period, found.start) == (4, 2)
    assert [one.best["guard"][0] for one in found.solutions] == list("aahhaah")


def test_a_belief_about_a_decision_holds_at_every_level_and_a_note_says_so():
    found = levels(maid.load("defend-attack"), draws=256)
    assert (found.period, found.start) == (1, 2) and "--drop-beliefs" in found.notes[0]


def test_deep_enough_levels_agree_with_the_plain_solve_where_there_is_no_cycle():
    model = maid.load("port-cascade")
    plain, deep = (maid.solve(model, draws=1024, level=level) for level in (None, 3))
    assert deep.expected_utility == pytest.approx(plain.expected_utility)


def test_too_few_levels_give_no_verdict(capsys):
    assert main(["levels", "defend-attack", "--drop-beliefs", "--up-to", "3", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["period"] is None and [one["level"] for one in found["levels"]] == [1, 2, 3]


@pytest.mark.parametrize("flag", ["--up-to=0", "--level=3"])
def test_a_senseless_level_is_refused(flag):
    assert main(["levels", "taxi", flag]) == 2
