"""The order of many decisions, found all at once, against the criterion put to one decision at a time."""

import json
import random

import networkx as nx
import pytest
from random_diagrams import random_diagram

import maid
from maid.model.compile.compiler import compile_model
from maid.model.document import from_document, to_document
from maid.solver.structure import order
from maid.solver.structure.joint_needs import all_at_once
from maid.solver.structure.relevance import Structure, Viewer
from maid.solver.structure.reliance import needs, structure_of
from maid.solver.structure.routes import Routes


def tangle(seed):
    """Thirty nodes with a few near parents each, for agents who may forget, have traits or dislike risk."""
    rng = random.Random(seed)
    agents = {
        name: {"recall": rng.random() < 0.6, "risk_aversion": rng.choice([0, 0, 1])} for name in "ABC"[: 1 + seed % 3]
    }
    agents["A"]["supported"] = True
    nodes, names = {}, []
    for i in range(30):
        name, agent, kind = f"n{i}", rng.choice(list(agents)), rng.random()
        parents = rng.sample(names[-7:], min(len(names), rng.randrange(3)))
        total = " + ".join(["0", *parents])
        if kind < 0.4:
            beliefs = [[0.5, 0.5], {"concentration": 2}]
            holders = [other for other in agents if other != agent and rng.random() < 0.3]
            believed = {other: rng.choice(beliefs[: 1 + (other != "A")]) for other in holders}
            nodes[name] = {"agent": agent, "decision": [0, 1], "observes": parents, "beliefs": believed}
        elif kind < 0.5 and parents:
            nodes[name] = {"formula": f"({total}) > 0"}
        else:
            nodes[name] = {"chance": f"bernoulli((1 + {total}) / 5)"}
        names.append(name)
        if rng.random() < 0.3:
            nodes[f"u{i}"] = {"agent": agent, "utility": f"{name} * (1 + {total})"}
    for agent in agents:
        typed = agent != "A" and rng.random() < 0.5
        nodes |= {f"t{agent}": {"agent": agent, "trait": "uniform(0, 1)"}} if typed else {}
        nodes[f"u{agent}"] = {"agent": agent, "utility": rng.choice(names) + f" * t{agent}" * typed}
    return {"maid": 1, "agents": agents, "nodes": nodes}


def chain(periods):
    nodes = {
        "state[0]": {"chance": "bernoulli(0.5)"},
        "act": {"for": "t in period", "decision": [0, 1], "observes": ["state[t - 1]"]},
        "state": {"for": "t in period", "chance": "bernoulli(0.2 + 0.3 * state[t - 1] + 0.4 * act[t])"},
        "gain": {"for": "t in period", "utility": "3 * state[t] - act[t]"},
    }
    sets = {"period": {"from": 1, "to": periods}}
    return from_document({"maid": 1, "sets": sets, "agents": {"her": {}}, "nodes": nodes})


@pytest.mark.long
@pytest.mark.parametrize("document", [tangle, lambda seed: random_diagram(seed)[0]], ids=["long", "varied"])
def test_decisions_need_the_same_whether_asked_together_or_in_turn(document):
    for seed in range(40):
        model = compile_model(from_document(document(seed)))
        for player in model.players.values():
            structure = structure_of(Viewer(model, player.name))
            bit = {name: 1 << place for place, name in enumerate(player.decisions)}
            together, whole = all_at_once(structure, bit), Structure(structure.viewer, structure.given)
            for name in player.decisions:
                plain = needs(whole, name)
                assert needs(structure, name) == plain, (seed, name)
                for part, masks in vars(together).items():
                    assert {one for one in masks if masks[one] & bit[name]} == set(getattr(plain, part)), (seed, name)


def test_the_nearest_arcs_keep_every_path_and_each_agents_own(monkeypatch):
    dropped = 0
    for seed in range(40):
        model, graphs = compile_model(from_document(tangle(seed))), []
        for many in (1000, 0):
            monkeypatch.setattr(order, "MANY_DECISIONS", many)
            graphs.append(order.relevance_graph(model))
        full, nearest = graphs
        assert nearest.edges <= full.edges
        dropped += len(full.edges) - len(nearest.edges)
        for names in (model.decisions, *(player.decisions for player in model.players.values())):
            paths = [nx.transitive_closure(graph.subgraph(names)) for graph in graphs]
            assert (set(paths[0]), set(paths[0].edges)) == (set(paths[1]), set(paths[1].edges)), seed
    assert dropped > 100


def test_in_a_long_chain_each_period_waits_for_all_the_later_ones():
    checked, names = maid.check(chain(60)), [f"act[{t}]" for t in range(1, 61)]
    assert checked.order == [[name] for name in reversed(names)]
    for place, name in enumerate(names, start=1):
        expected = [(later, [later.replace("act", "gain")]) for later in names[place:]]
        assert list(checked.to_dict()["waits"][name].items()) == expected


def test_the_text_of_a_long_chain_names_only_the_next_period_and_says_so():
    checked = maid.check(chain(60))
    text = str(checked)
    assert text.count(", through gain[") == 59 and "Only the nearest are named" in text
    assert "every" not in vars(checked._routes)
    assert "nearest" not in str(maid.check(chain(24)))


def test_waits_and_the_order_are_the_same_however_few_arcs_the_solver_keeps(monkeypatch):
    for seed in range(15):
        diagram, found = from_document(tangle(seed)), []
        model = compile_model(diagram)
        for many in (1000, 0):
            monkeypatch.setattr(order, "MANY_DECISIONS", many)
            graph = order.relevance_graph(model)
            waits = Routes(model, graph, order.reliances(model)).every
            found.append((json.dumps(waits), order.solving_order(model, graph, level=2)))
        assert found[0] == found[1], seed


def test_a_lottery_keeps_every_arc(monkeypatch):
    document = to_document(chain(4))
    document["nodes"]["opening"] = {"decision": [0, 1], "randomise": True}
    document["nodes"] = {"opening": document["nodes"].pop("opening"), **document["nodes"]}
    monkeypatch.setattr(order, "MANY_DECISIONS", 0)
    assert order.relevance_graph(compile_model(from_document(document))).has_edge("act[4]", "act[1]")
    assert not order.relevance_graph(compile_model(chain(4))).has_edge("act[4]", "act[1]")


def test_in_a_short_chain_each_period_waits_for_all_the_later_ones():
    assert list(maid.check(chain(24)).waits["act[1]"]) == [f"act[{t}]" for t in range(2, 25)]


def test_a_cycle_between_agents_points_to_the_equilibria():
    nodes = {name: {"agent": name.upper(), "decision": [0, 1]} for name in "ab"}
    nodes |= {"u": {"agent": "A", "utility": "a == b"}, "v": {"agent": "B", "utility": "a != b"}}
    with pytest.raises(maid.ModelError, match="`maid equilibria`"):
        maid.check(from_document({"maid": 1, "agents": {"A": {"supported": True}, "B": {}}, "nodes": nodes}))
