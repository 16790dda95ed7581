"""The figures on the nodes, held to the brute force; and the routes that serve them."""

from collections import Counter

import numpy as np
import pytest
from brute_force import BruteForce
from random_diagrams import random_diagram

import maid
from maid.editor.server.app import Api
from maid.editor.session.session import Session
from maid.editor.view.marginals import marginal
from maid.errors import ModelError
from maid.model.document import from_document


def agree(solution, brute, joint):
    """Raises unless every node has the probabilities or the mean that it has in the joint table."""
    for name, node in brute.nodes.items():
        if node.kind == "utility":
            mean = (joint * brute.spread(node.table, node.parents)).sum()
            assert marginal(solution, name).mean == pytest.approx((mean, 0), abs=1e-9), name
        elif not isinstance(node.states[0], dict):
            found, shares = marginal(solution, name), {x: (joint * brute.is_at(name, x)).sum() for x in node.states}
            if found.shares:
                assert {x: p for x, p, _ in found.shares} == pytest.approx(shares, abs=1e-9), name
            else:
                assert found.mean[0] == pytest.approx(np.dot(list(shares), list(shares.values())), abs=1e-9), name


def compared(seed):
    """Without evidence, and then with the evidence that a click on some node's likeliest state would enter."""
    document, problem = random_diagram(seed)
    diagram = from_document(document)
    try:
        solution = maid.solve(diagram, jobs=1)
    except ModelError:
        return "cycle"
    brute = BruteForce(problem).settle()
    agree(solution, brute, brute.joint(brute.her))
    found = (marginal(solution, name) for name in brute.nodes if not solution.game.model.parts(name))
    open_to_evidence = [one for one in found if "given" in one.ways and one.shares and not (one.needs or one.waits)]
    if not open_to_evidence:
        return "plain"
    seen = open_to_evidence[-1]
    state = max(seen.shares, key=lambda share: share[1])[0]
    for decision in (node for node in brute.decisions if node.agent == brute.her):
        brute.knows[decision.name] = list(dict.fromkeys([*brute.knows[decision.name], seen.name]))
    for node in [node for node in reversed(brute.decisions) if node.agent == brute.her] * len(brute.decisions):
        brute.rules[node.name] = brute.best_reply(node)
    joint = brute.joint(brute.her) * brute.is_at(seen.name, state)
    agree(maid.solve(diagram, given={seen.name: state}, jobs=1), brute, joint / joint.sum())
    return "evidence"


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.long)], ids=["few", "many"])
def test_every_node_of_a_random_diagram_has_the_brute_forces_figures(seeds):
    assert Counter(map(compared, seeds))["evidence"] >= len(seeds) / 6


def figures(api, **conditions):
    api.solve(**conditions)
    api._run.thread.join()
    api.node_figures()
    api._figures[1].thread.join()
    return {name: node["parts"][0] for name, node in api.node_figures()["nodes"].items()}


def test_evidence_names_the_decision_that_must_be_fixed_with_it_and_then_follows_bayes(tmp_path):
    api = Api(Session("wildcatter", tmp_path))
    needs = figures(api)["result"]["needs"]
    assert needs == {"test": "yes"}
    oil = figures(api, trial={"fixed": needs, "given": {"result": "closed"}})["oil"]
    assert [one["share"] for one in oil["shares"]] == pytest.approx(np.array([0.05, 0.09, 0.1]) / 0.24)
    assert (oil["shares"][0]["text"], oil["shares"][0]["detail"]) == ("21%", "20.8333%")


def test_sampled_figures_are_marked_and_lie_within_their_errors_of_the_theory():
    # Under scanners they ship if 0.5 * profit > 1, with profit uniform on (0, 10), and half then gets in.
    solution = maid.solve(maid.load("port"), draws=256)
    drugs, balance = marginal(solution, "drugs"), marginal(solution, "smuggler_balance")
    for (value, error), truth in ((drugs.shares[1][1:], 0.4), (balance.mean, 1.6)):
        assert abs(value - truth) <= 4 * error < 0.1 * truth
    assert (drugs.method, marginal(solution, "spending").method) == ("sampled", "exact")


def test_asking_a_solution_more_does_not_start_its_run_again(tmp_path):
    api = Api(Session("port", tmp_path))
    assert figures(api, draws=64)["drugs"]["shares"][1]["text"].startswith("≈")
    api._run.result.game.settings.workers.progress("a later question", 0, 1)
    assert api.progress()["phase"] == "done"


def test_there_are_no_figures_before_a_solve(tmp_path):
    with pytest.raises(ModelError, match="Solve the model first"):
        Api(Session("taxi", tmp_path)).node_figures()
