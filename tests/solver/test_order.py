"""The three shapes of a multithreat problem."""

import random

import pytest

import maid
from maid.model.document import from_document


def threats(watches, shuffle=0, beliefs=None):
    """Attacker i strikes if she has no guard and none of `watches[i]` strikes."""
    nodes = {"guard": {"agent": "her", "decision": [0, 1]}}
    for i, others in enumerate(watches):
        rivals = "".join(f" - 2 * strike{other}" for other in others)
        nodes[f"strike{i}"] = {"agent": f"a{i}", "decision": [0, 1], "observes": ["guard"]}
        nodes[f"gain{i}"] = {"agent": f"a{i}", "utility": f"strike{i} * (1 - 2 * guard{rivals})"}
        nodes[f"loss{i}"] = {"agent": "her", "utility": f"-{2**i} * strike{i}"}
    nodes["cost"] = {"agent": "her", "utility": "-1e6 * guard"}
    nodes["strike0"]["beliefs"] = beliefs
    agents = {"her": {"supported": True}} | {f"a{i}": {} for i in range(len(watches))}
    rng = random.Random(shuffle)
    agents, nodes = (dict(rng.sample(list(part.items()), len(part))) for part in (agents, nodes))
    return from_document({"agents": agents, "nodes": nodes})


def test_independent_attackers_share_one_stage():
    solution = maid.solve(threats([[], [], []]))
    assert list(map(set, solution.order)) == [{"strike0", "strike1", "strike2"}, {"guard"}]
    assert solution.expected_utility == -7


@pytest.mark.parametrize("shuffle", range(3))
@pytest.mark.parametrize("depth", [2, 3, 12])
def test_a_cascade_solves_the_upstream_attacker_first_in_any_file_order(depth, shuffle):
    solution = maid.solve(threats([[], *([i] for i in range(depth - 1))], shuffle))
    assert solution.order == [*([f"strike{i}"] for i in range(depth)), ["guard"]]
    assert solution.expected_utility == -sum(2**i for i in range(0, depth, 2))


def test_attacks_that_hinder_each_other_are_a_cycle_and_the_error_names_it_and_its_cures():
    with pytest.raises(maid.ModelError) as caught:
        maid.solve(threats([[2], [0], [1], []]))
    assert all(word in str(caught.value) for word in ("strike0", "strike1", "strike2", "belief", "--level"))
    assert "strike3" not in str(caught.value)


def test_an_explicit_belief_cuts_the_cycle():
    solution = maid.solve(threats([[1], [0]], beliefs={"a1": "bernoulli(0.4)"}))
    assert solution.order == [["strike1"], ["strike0"], ["guard"]]
    assert solution.expected_utility == -2


def test_a_concentration_keeps_the_cycle():
    with pytest.raises(maid.ModelError, match="cycle"):
        maid.solve(threats([[1], [0]], beliefs={"a1": {"concentration": 5}}))


def test_recall_follows_directed_paths_before_file_order():
    d = maid.Diagram()
    her = d.agent("her")
    her.decision("second", [0, 1], observes=["echo"])
    d.chance("echo", "bernoulli(0.2 + 0.1 * first)")
    her.decision("first", [0, 1], observes=[d.chance("coin", maid.bernoulli(0.5))])
    her.utility("score", "second == coin")
    assert maid.solve(d).expected_utility == pytest.approx(1)
