"""Early word of long work and of large tables. The clock and the free memory are made up."""

import json
import math
import sys
import time

import pytest

import maid
from maid import memory, outlook
from maid.cli import main
from maid.errors import TooLarge
from maid.model.document import from_document
from maid.outlook import Stage, Stages, Task, Watch
from maid.solver.decide import opponent, stages
from maid.solver.decide.defender import advise


def said(*tasks, at):
    lines = []
    watch = Watch(lines.append, list(tasks))
    for now in at:
        watch.look(now)
    return lines


def test_time_is_projected_from_the_pace_and_said_once():
    (line,) = said(Task("raid", 1000, done=4, started=0), at=[1, 3, 4, 5])
    assert line.startswith('at this pace the work takes 10 minutes or more. The time goes to "raid"')


def test_work_that_will_end_in_two_minutes_gets_no_line():
    assert said(Task("", 1, started=0), Task("raid", 80, at_once=2, done=2, started=0), at=[6]) == []


def test_a_step_that_has_not_ended_already_counts():
    assert said(Task("raid", 16, at_once=2, started=0), at=[22]) == []
    assert "4 minutes" in said(Task("raid", 16, at_once=2, started=0), at=[30])[0]


def test_many_short_solves_are_blamed_on_their_number_and_a_long_one_on_itself():
    sweep, solve = Task("", 100, cause=lambda _: "many", started=0), Task("", 1, cause=str.upper, started=0)
    assert said(sweep, solve, Task("raid", 20, started=0), at=[3]) == [
        "at this pace the work takes 100 minutes or more. many"
    ]
    assert said(sweep, solve, Task("raid", 200, started=0), at=[3]) == [
        "at this pace the work takes 16 hours or more. RAID"
    ]


def staged(*stages, ends=()):
    plan = [Stage(f"{one[0]} {place}", *one) for place, one in enumerate(stages)]
    return Stages("", len(plan), started=0, plan=lambda: plan, ends=list(ends))


def test_the_kind_of_stage_that_takes_longest_is_blamed_whatever_its_size():
    (line,) = said(staged(("his", 10**6), ("hers", 1), ("hers", 1), ends=[1]), at=[100])
    assert 'The time goes to "hers 1, hers 2"' in line


def test_many_short_stages_add_up_to_a_warning():
    assert said(staged(*[("his", 10)] * 100, ends=[1, 2]), at=[3]) == []
    assert "takes 5 minutes or more" in said(staged(*[("his", 10)] * 310, ends=[1, 2]), at=[3])[0]


def test_a_larger_stage_to_come_is_foreseen_from_the_pace_of_one_of_its_kind():
    def first():
        return Task("raid", 10, done=2, started=0)  # ten seconds in all

    assert "takes 5 minutes or more" in said(staged(("his", 1), ("his", 900)), first(), at=[3])[0]
    assert said(staged(("hers", 1), ("his", 900)), first(), at=[3]) == []
    assert said(staged(("his", 900), *[("his", 1)] * 20), first(), at=[3]) == []


def test_a_refusal_to_come_is_foretold_once_and_only_if_it_is_far_off():
    stages = staged(("his", 1), ("hers", 1, "too large"))
    assert said(stages, Task("raid", 10, done=2, started=0), at=[3]) == []
    assert said(stages, Task("raid", 30, done=2, started=0), at=[3, 4]) == ["too large"]


def test_a_quick_solve_never_plans_its_stages():
    assert said(Stages("raid", 2, started=0, plan=lambda: pytest.fail("planned")), at=[1]) == []


def contest(options):
    nodes = {
        "wall": {"agent": "D", "decision": {"from": 1, "to": options}},
        "raid": {"agent": "A", "decision": {"from": 1, "to": options}, "observes": ["wall"]},
        "taste": {"agent": "A", "trait": "uniform(1, 9)"},
        "gain": {"agent": "A", "utility": "50 * taste * raid / (raid + wall) - raid"},
        "loss": {"agent": "D", "utility": "-99 * raid / (raid + wall) - wall"},
    }
    return {"maid": 1, "agents": {"D": {"supported": True}, "A": {}}, "nodes": nodes}


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "contest.json").write_text(json.dumps(contest(40)))
    return path


def test_the_cause_names_the_decision_its_sizes_and_the_cure(file):
    lines = []
    with outlook.watching(lines.append) as watch:

        def slow(label, *_):
            if label == "raid":
                watch.tasks[-1].started -= 1000
                watch.look(watch.tasks[-1].started + 1000)

        maid.solve(maid.load(file), draws=64, progress=slow)
        assert watch.tasks == []
    assert '"raid": 40 options, in up to 40 cases of what is seen (wall), for up to 64 types' in lines[0]
    assert "lower --draws" in lines[0]


def test_the_first_stage_tells_of_a_later_decision_that_is_too_large():
    document, lines = contest(40), []
    document["nodes"] |= {name: {"chance": "binomial(999, 0.5)"} for name in "xyz"}
    document["nodes"] |= {
        "wall": {"agent": "D", "decision": {"from": 1, "to": 40}, "observes": list("xyz")},
        "upkeep": {"agent": "D", "utility": "-abs(wall * x - y * z)"},
    }
    with outlook.watching(lines.append) as watch, pytest.raises(TooLarge, match='node "wall".* 4e\\+10 cells'):
        maid.solve(from_document(document), draws=64, progress=lambda *_: watch.look(time.monotonic() + 30))
    assert lines[0].startswith('"wall" is still to come, and may need a table of 4e+10 cells')


def test_a_long_chain_in_which_only_the_last_state_matters_gets_no_warning(monkeypatch):
    nodes, lines = {"state[0]": {"chance": "binomial(9, 0.5)"}}, []
    nodes["act"] = {"for": "t in period", "decision": [0, 1], "observes": ["state[t - 1]"]}
    nodes["state"] = {"for": "t in period", "chance": "binomial(9, 0.1 + 0.05 * state[t - 1] + 0.2 * act[t])"}
    nodes["gain"] = {"for": "t in period", "utility": "state[t] - act[t]"}
    chain = from_document({"sets": {"period": {"from": 1, "to": 12}}, "agents": {"her": {}}, "nodes": nodes})
    looks = []

    def advise_after_a_while(*given, **named):
        looks.append(watch.look(time.monotonic() + 30))
        return advise(*given, **named)

    monkeypatch.setattr(outlook, "LONG_SECONDS", math.inf)
    monkeypatch.setattr(stages, "advise", advise_after_a_while)
    with outlook.watching(lines.append) as watch:
        maid.solve(chain)
    assert len(looks) == 12
    assert lines == []


def test_counts_that_cannot_be_held_are_refused_before_any_type_is_solved(monkeypatch):
    monkeypatch.setattr(opponent, "TypeProblem", lambda *_, **__: pytest.fail("solved"))
    with pytest.raises(TooLarge, match='node "raid".* 1.44e\\+08 cells over raid, wall'):
        maid.solve(from_document(contest(3000)))


def test_an_observation_that_a_closed_form_drops_does_not_count_towards_a_refusal():
    nodes = {name: {"chance": "binomial(999, 0.5)"} for name in "xyz"}
    nodes |= {
        "bet": {"decision": [0, 1], "observes": list("xyz")},
        **{f"prize_{name}": {"chance": f"normal(2, 1 + {name})"} for name in "xyz"},
        "gain": {"utility": "bet * (prize_x + prize_y + prize_z)"},
    }
    solution = maid.solve(from_document({"maid": 1, "agents": {"D": {}}, "nodes": nodes}))
    assert solution.expected_utility == pytest.approx(6)


@pytest.fixture
def small_machine(monkeypatch):
    monkeypatch.setattr(outlook, "LARGE_TABLE", 40 * 40)
    monkeypatch.setattr(outlook, "_LARGE_BYTES", 1)
    monkeypatch.setattr(outlook, "_largest_table", 0)
    return lambda free: monkeypatch.setattr(outlook, "free_bytes", lambda: free)


def test_tables_that_cannot_fit_are_refused_by_name(file, small_machine, capsys):
    small_machine(8 * 40 * 40 - 1)
    assert main(["solve", str(file), "--draws", "64"]) == 2
    assert "cells over raid, wall, and 0.0 GB is free. Use fewer options" in capsys.readouterr().err
    with pytest.raises(MemoryError, match="over raid, wall"):
        maid.solve(maid.load(file), draws=64)


def test_large_tables_that_fit_get_a_warning_and_the_same_answer(file, small_machine, capsys):
    small_machine(1e12)
    assert main(["solve", str(file), "--draws", "64"]) == 0
    out, err = capsys.readouterr()
    assert err.startswith("warning: solving needs about") and out == f"{maid.solve(maid.load(file), draws=64)}\n"


def test_tables_that_may_not_fit_get_a_warning_and_the_work_goes_on(file, small_machine, monkeypatch, capsys):
    monkeypatch.setattr(outlook, "_LARGE_BYTES", 1e12)
    monkeypatch.setattr(outlook, "_largest_table", 10**6)
    small_machine(2 * 8 * 40 * 40)
    assert main(["solve", str(file), "--draws", "64"]) == 0
    assert "cells over raid, wall, and 0.0 GB is free. Use fewer options" in capsys.readouterr().err


def test_a_table_is_refused_only_if_not_even_one_fits(small_machine):
    small_machine(8 * 10**6)
    outlook.require_room(10**6, "raid")
    with pytest.raises(MemoryError):
        outlook.require_room(3 * 10**6, "raid")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says")
def test_free_memory_keeps_within_a_limit_on_the_address_space():
    import resource

    before, free = resource.getrlimit(resource.RLIMIT_AS), memory.free_bytes()
    with open("/proc/self/statm") as sizes:
        taken = int(sizes.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (taken + int(free) // 2, before[1]))
    try:
        assert memory.free_bytes() == pytest.approx(free / 2, rel=0.1)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
