"""Finite problems, against pyAgrum's Shafer-Shenoy solver."""

import tempfile
from pathlib import Path

import numpy as np
import problems
import pyagrum as gum
from timing import show, side_by_side

import maid


def forecast_with_pyagrum(tables, types):
    """Draws each type's beliefs, and solves his influence diagram."""
    options, _, outcomes = tables["chances"].shape
    diagram = gum.InfluenceDiagram()
    diagram.addChanceNode(gum.RangeVariable("defence", "", 0, options - 1))
    diagram.addDecisionNode(gum.RangeVariable("attack", "", 0, options - 1))
    diagram.addChanceNode(gum.RangeVariable("outcome", "", 0, outcomes - 1))
    diagram.addUtilityNode(gum.LabelizedVariable("his", "", 1))
    # A table's last parent varies slowest.
    for arc in ["defence attack", "attack outcome", "defence outcome", "outcome his", "attack his"]:
        diagram.addArc(*arc.split())
    diagram.cpt("defence").fillWith(1 / options)
    diagram.utility("his").fillWith(tables["his"].ravel().tolist())
    rng, counts = np.random.default_rng(0), np.zeros((options, options))
    for _ in range(types):
        gammas = rng.standard_gamma(tables["concentration"] * tables["chances"])
        diagram.cpt("outcome").fillWith((gammas / gammas.sum(axis=2, keepdims=True)).ravel().tolist())
        inference = gum.ShaferShenoyLIMIDInference(diagram)
        inference.makeInference()
        counts += inference.optimalDecision("attack").reorganize(["attack", "defence"]).toarray()
    return counts / types


def defend_attack(options, types, target):
    tables, found = problems.defend_attack_tables(options), {}
    times = side_by_side(
        lambda: found.update(ours=maid.solve(problems.defend_attack(tables), draws=types)),
        lambda: found.update(theirs=forecast_with_pyagrum(tables, types)),
        rounds=2,
    )
    ours = [[row["probabilities"].get(a, 0) for a in range(options)] for row in found["ours"].forecasts["attack"]]
    assert np.abs(ours - found["theirs"]).max() < 4 / np.sqrt(types), "the two forecasts disagree"
    return f"defend-attack, {options} options a side, {types:,} types", *times, f"at least {target} times faster"


def one_agent(what, diagram):
    with tempfile.TemporaryDirectory() as folder:
        maid.save(diagram, Path(folder, "model.bifxml"))
        twin = gum.loadID(str(Path(folder, "model.bifxml")))
    found = {}

    def theirs():
        inference = gum.ShaferShenoyLIMIDInference(twin)
        inference.makeInference()
        found["theirs"] = inference.MEU()["mean"]

    times = side_by_side(lambda: found.update(ours=maid.solve(diagram).expected_utility), theirs, rounds=2)
    assert abs(found["ours"] - found["theirs"]) < 1e-5, found
    return what, *times, "at least 10 times faster"


def measure():
    return [
        defend_attack(10, 16384, 5),
        defend_attack(100, 512, 3),
        one_agent("hidden chain, 6 decisions, with recall", problems.hidden_chain()),
        one_agent("pig farm, 10 months, with recall", problems.pig_farm()),
    ]


if __name__ == "__main__":
    show(measure())
