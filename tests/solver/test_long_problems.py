"""The shortcuts for long problems, against the plain solve of problems that are short enough for it."""

import itertools
import re

import numpy as np
import pytest
from random_diagrams import random_diagram

import maid
from maid.model.document import from_document
from maid.solver.decide import limited_memory
from maid.solver.questions import listing, onward
from maid.solver.structure import payoff_parts


def chain(seed, periods, *, seen="state", recall=True, aversion=0, density=0.5):
    """Three states, two options and many impossible moves. She sees the `state`, a noisy `test` or `nothing`."""
    rng = np.random.default_rng(seed)

    def rows(*shape):
        weights = (
            rng.random(shape) * (rng.random(shape) < density)
            + np.eye(shape[-1])[rng.integers(shape[-1], size=shape[:-1])]
        )
        return (weights / weights.sum(axis=-1, keepdims=True)).tolist()

    nodes, terms = {"state0": {"chance": {"states": [0, 1, 2], "table": [1, 0, 0]}}}, []
    for t in range(periods):
        if seen == "test":
            nodes[f"test{t}"] = {"chance": {"states": [0, 1], "given": [f"state{t}"], "table": rows(3, 2)}}
        nodes[f"act{t}"] = {"decision": [0, 1], "observes": [] if seen == "nothing" else [f"{seen}{t}"]}
        given = [f"state{t}", f"act{t}"]
        nodes[f"state{t + 1}"] = {"chance": {"states": [0, 1, 2], "given": given, "table": rows(3, 2, 3)}}
        nodes[f"gain{t}"] = {"formula": f"{rng.normal()} * state{t + 1} + {rng.normal()} * act{t} * (1 + state{t})"}
        terms.append(f"gain{t}")
    nodes["total"] = {"utility": f"7 - ({' + '.join(terms)}) / 2"}
    return {"maid": 1, "agents": {"her": {"recall": recall, "risk_aversion": aversion}}, "nodes": nodes}


def solve(document):
    return maid.solve(from_document(document), jobs=1)


def by_induction(document, periods):
    nodes, value = document["nodes"], np.zeros(3)
    state, act, after = np.ix_(range(3), range(2), range(3))
    for t in reversed(range(periods)):
        gain = eval(nodes[f"gain{t}"]["formula"], {f"state{t}": state, f"act{t}": act, f"state{t + 1}": after})
        value = (np.array(nodes[f"state{t + 1}"]["chance"]["table"]) * (value - gain / 2)).sum(axis=2).max(axis=1)
    return 7 + value[0]


def test_one_sum_over_forty_periods_is_solved_by_backward_induction():
    document = chain(0, 40)
    solution = solve(document)
    assert solution.method == "exact" and solution.expected_utility == pytest.approx(by_induction(document, 40))
    assert [row["given"] for row in solution.policies["act39"]] == [{"state39": state} for state in range(3)]


@pytest.mark.long
def test_leaving_out_the_past_changes_no_value(monkeypatch):
    chains = (
        chain(seed, 4, seen=seen, aversion=aversion)
        for seed, (seen, aversion) in enumerate(itertools.product(["state", "test"], [0, 0.7]))
    )
    for document in [*chains, *(random_diagram(seed)[0] for seed in range(16))]:
        monkeypatch.undo()
        try:
            plain = solve(document)
        except maid.ModelError:
            continue
        monkeypatch.setattr(payoff_parts, "_LONG_HISTORY", 0)
        lean = solve(document)
        assert lean.best == plain.best
        assert (lean.expected_utility, lean.expected_value) == pytest.approx(
            (plain.expected_utility, plain.expected_value)
        )


def test_what_can_occur_is_the_same_when_carried_from_period_to_period(monkeypatch):
    carried = []

    def watched(context, names):
        carried.append(onward.reached_onward(context, names))
        return carried[-1]

    documents = [chain(seed, 6, seen="state" if seed else "test", density=0.1) for seed in range(5)]
    for nodes in (document["nodes"] for document in documents):  # a payoff for each period, as one sum would link them
        nodes |= {f"gain{t}": {"utility": nodes[f"gain{t}"]["formula"]} for t in range(6)} | {"total": {"utility": 0}}
    solutions = list(map(solve, documents))
    plain = [solution.policies for solution in solutions]
    monkeypatch.setattr(onward, "MANY_DECISIONS", 0)
    monkeypatch.setattr(listing, "reached_onward", watched)
    assert [{name: one.game.rows(name) for name in one.policies} for one in solutions] == plain
    assert sum(table is not None and not table.data.all() for table in carried) > 2


@pytest.mark.parametrize("aversion", [0, 0.7])
@pytest.mark.parametrize(("seen", "periods"), [("nothing", 9), ("test", 5)])
def test_dropping_dominated_endings_finds_the_best_of_all_combinations(monkeypatch, seen, periods, aversion):
    documents = [chain(seed, periods, seen=seen, recall=False, aversion=aversion) for seed in range(3)]
    plain = [solve(document).certainty_equivalent for document in documents]
    monkeypatch.setattr(limited_memory, "_MOST_FINITE", 1)
    pruned = list(map(solve, documents))
    assert all(solution.optimal for solution in pruned)
    assert [solution.certainty_equivalent for solution in pruned] == pytest.approx(plain, rel=1e-10)


def test_each_rule_shown_for_a_long_policy_holds_in_every_row_that_it_covers():
    solution = solve(chain(2, 7, seen="test"))
    rows, text = solution.policies["act6"], repr(solution)
    heading, _, *lines = text[text.index("Policy for act6") :].split("\n\n")[0].splitlines()
    covered = 0
    for line in lines:
        given = {name: int(state) for name, state in re.findall(r"(\w+)=(\d)", line)}
        choices = [row["choice"] for row in rows if given.items() <= row["given"].items()]
        assert set(choices) == {int(line[-1])}
        covered += len(choices)
    assert len(lines) > 2 and f"rules for {'all' if covered == len(rows) else f'{covered:,} of'} 8,192 rows" in heading
