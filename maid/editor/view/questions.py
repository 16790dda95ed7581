"""The questions of the Analyse pane. Each reads its form, and gives the call that the command line would make."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import networkx as nx

from maid import plot
from maid.analysis.compare import compare
from maid.analysis.information import DEFAULT_BINS, value_of_information
from maid.analysis.levels import levels
from maid.analysis.sensitivity.sweep import sweep, sweep_map
from maid.analysis.sensitivity.tornado import tornado
from maid.analysis.simulate import DEFAULT_RUNS, simulate
from maid.analysis.teaching.trace import trace
from maid.api import solve
from maid.display import spelled
from maid.editor.view import answers
from maid.editor.view.question_form import Form
from maid.editor.view.sweep_ranges import movable, swept_values
from maid.errors import ModelError, unknown
from maid.formats.sheets.labels import families
from maid.model.compile.compiler import compile_model
from maid.model.compile.variables import Model
from maid.model.diagram import Diagram
from maid.model.network import Network
from maid.network.budget import budget_curve
from maid.solver import commitments

Call: TypeAlias = Callable[..., Any]  # takes the keywords of `solve`
_EITHER = (Diagram, Network)
_MOST_STATES_OFFERED = 200


class Question(NamedTuple):
    """`read` raises a `ModelError` that says why, if the question does not apply to a model."""

    title: str
    about: str
    read: Callable[[Any, Form], Call]
    takes: tuple[type, ...] = (Diagram,)
    draw: Callable[[Any], Any] = answers.usual_chart
    csv: Callable[[Any], str] | None = answers.usual_csv  # None if the answer is only a picture

    def call(self, model: Diagram | Network, form: Form) -> Call:
        if not isinstance(model, self.takes):
            usable = ", ".join(one.title for one in QUESTIONS.values() if isinstance(model, one.takes))
            raise ModelError(f"it is not for a {type(model).__name__.lower()}. These are: {usable}")
        return self.read(model, form)


def _sweep(model: Diagram | Network, form: Form) -> Call:
    values = movable(model)
    name = form.choice("parameter", "Parameter", {name: name for name in values})
    return partial(sweep, model, name, swept_values(form, model, name, values[name], 11))


def _budget(network: Network, form: Form) -> Call:
    values = movable(network)
    limits = [name for name in network.parameters if any(name in test.names for test in network.constraints)]
    if not limits:
        raise ModelError("no limit across the sites names a parameter. Write the budget as one, and use it in a limit")
    limits.sort(key=lambda name: "budget" not in name.lower())
    name = form.choice("parameter", "Budget", {name: name for name in limits})
    return partial(budget_curve, network, swept_values(form, network, name, values[name], 11), parameter=name)


def _map(model: Diagram | Network, form: Form) -> Call:
    values, ranges = movable(model), dict[str, list[float]]()
    if len(values) < 2:
        raise ModelError("a map takes two parameters, and the model has one. Name another number under Parameters")
    for key, label in (("first", "First parameter"), ("second", "Second parameter")):
        name = form.choice(key, label, {name: name for name in values if name not in ranges})
        ranges[name] = swept_values(form, model, name, values[name], 6)
    return partial(sweep_map, model, ranges)


def _tornado(model: Diagram | Network, form: Form) -> Call:
    names = families(movable(model))
    percent = form.number("spread", "Move each by (%)", 10)
    if percent <= 0:
        form.faults.append(ModelError(f"each must move by more than 0%, but found {percent:g}%"))
    return partial(
        tornado, model, form.several("only", "Only these (none for all)", names) or None, spread=percent / 100
    )


def _information(diagram: Diagram, form: Form) -> Call:
    model = compile_model(diagram)
    hers = model.players[model.supported].decisions
    still_open = [one for one in hers if model.variables[one].domain.only_option is None]
    if not still_open:
        raise ModelError(f"{model.supported} has no open decision, so information is of no use")
    if not (still_open := [one for one in still_open if one not in commitments(model)]):
        raise ModelError("the odds of a lottery are set before anything is learnt, so information cannot change them")
    unseen = {one: names for one in still_open if (names := _unseen(model, one))}
    if not unseen:
        raise ModelError("all that is uncertain is either seen already, or follows from the decision that it would aid")
    before = form.choice("before", "Before", {one: model.diagram.nodes[one].label or one for one in unseen})
    nodes = form.several(f"nodes {before}", "She sees", unseen[before], unseen[before][:1])
    bins = form.whole("bins", "Bins, if continuous", DEFAULT_BINS)
    known = len(model.players) > 1 and form.tick("known", "Opponents know that she looks")
    return partial(value_of_information, diagram, nodes, before=before, known=known, bins=bins)


def _unseen(model: Model, decision: str) -> list[str]:
    """The uncertain nodes that could be seen before a decision, and are not. Chance nodes come first."""
    graph, hers = model.diagram.graph, model.players[model.supported].decisions
    later = hers[hers.index(decision) :]
    seen = (model.variables[one].user_name for one in model.variables[decision].information)
    barred = {*hers, *seen}.union(*(nx.descendants(graph, one) for one in later))
    nodes = {name: node for name, node in model.diagram.nodes.items() if name not in barred and node.kind != "utility"}
    return sorted(nodes, key=lambda name: ("chance", "trait", "decision", "formula").index(nodes[name].kind))


def _risk(diagram: Diagram, form: Form) -> Call:
    runs, percent = form.whole("runs", "Runs", DEFAULT_RUNS), form.number("tail", "Worst share (%)", 5)
    if not 0 < percent <= 100:
        form.faults.append(ModelError(f"the worst share is above 0% and up to 100%, but found {percent:g}%"))
    nodes = form.several("nodes", "Also describe", compile_model(diagram).diagram.nodes)
    return lambda **settings: simulate(solve(diagram, **settings), nodes, runs=runs, tail=percent / 100)


def _opponents(diagram: Diagram) -> list[str]:
    model = compile_model(diagram)
    found = [name for name, player in model.players.items() if name != model.supported and player.decisions]
    if not found:
        raise ModelError("this question is about opponents, and no other agent in the model has a decision")
    return found


def _compare(diagram: Diagram, form: Form) -> Call:
    opponents = _opponents(diagram)
    members = form.several("coalition", "Opponents who may act as one", opponents) if opponents[1:] else []
    return partial(compare, diagram, coalition=members or None)


def _levels(diagram: Diagram, form: Form) -> Call:
    _opponents(diagram)
    up_to, drop = form.whole("up_to", "Highest level", 12), form.tick("drop", "Set beliefs about decisions aside")
    return lambda level=None, **settings: levels(diagram, up_to=up_to, drop_beliefs=drop, **settings)


def _trace(diagram: Diagram, form: Form) -> Call:
    model = compile_model(diagram)
    theirs = [name for agent in _opponents(diagram) for name in model.players[agent].decisions]
    theirs.sort(key=lambda name: model.supported in model.variables[name].beliefs)  # her belief leaves nothing to trace
    name = form.choice("decision", "Decision", {one: model.diagram.nodes[one].label or one for one in theirs})
    types = form.whole("types", "Types to show", 5)
    return partial(trace, diagram, name, observed=_observed(model, name, form), types=types)


def _tree(diagram: Diagram, form: Form) -> Call:
    model = compile_model(diagram)
    deciding = sorted(
        (one for one in model.players.values() if one.decisions), key=lambda one: one.name != model.supported
    )
    if not deciding:
        raise ModelError("no agent has a decision, so there is no tree. Add one")
    agent = form.choice("agent", "Whose tree", {one.name: one.name for one in deciding})
    his: dict[str, Any] = {}
    if agent != model.supported:
        his = {
            "type": form.whole("type", "His type", 1),
            "observed": _observed(model, model.players[agent].decisions[0], form),
        }
    nodes = [
        name
        for name, node in model.diagram.nodes.items()
        if node.kind in ("chance", "decision") and node.agent != agent
    ]
    by = form.several(f"by {agent}", "Branch only on (none for all)", nodes)
    return partial(plot.tree, diagram, agent, by=by or None, **his)


def _observed(model: Model, decision: str, form: Form) -> dict[str, str]:
    """What an opponent has seen at a decision, where that is not what he usually sees."""
    seen = [model.variables[name] for name in model.variables[decision].information]
    parts = [
        model.variables[part] for one in seen for part in (model.parts(one.name) if one.is_portfolio else [one.name])
    ]
    listed = (one for one in parts if one.cells is None and not one.bounds)
    pairs = [(one.user_name, spelled(state)) for one in listed for state in (one.states or ())[:_MOST_STATES_OFFERED]]
    cases = {" = ".join(pair): pair for pair in pairs}
    chosen = form.several(f"seen {decision}", "He has seen (none for the usual)", cases) if cases else []
    observed = dict(map(cases.__getitem__, chosen))
    if len(observed) < len(chosen):
        form.faults.append(ModelError("he cannot have seen two values of one node. Remove one"))
    return observed


QUESTIONS = {
    "sweep": Question("Sweep", "When does the best choice change, as one parameter varies?", _sweep, _EITHER),
    "budget": Question("Budget", "What does the best plan achieve at each budget?", _budget, (Network,)),
    "map": Question("Two-way map", "Where is each choice best, as two parameters vary?", _map, _EITHER),
    "tornado": Question("Tornado", "Which parameters matter most?", _tornado, _EITHER),
    "information": Question(
        "Value of information",
        "What is the most that she should pay to see something before she decides?",
        _information,
        draw=answers.information_chart,
        csv=answers.information_csv,
    ),
    "risk": Question("Risk profile", "How bad can it get, if she follows the advice?", _risk),
    "compare": Question(
        "Compare",
        "What would common knowledge or the worst case advise, and what would following that cost her?",
        _compare,
        draw=answers.comparison_chart,
        csv=answers.comparison_csv,
    ),
    "levels": Question(
        "Levels",
        "How does the advice change as the agents think more deeply about each other? Each level is tried in turn.",
        _levels,
        csv=answers.levels_csv,
    ),
    "trace": Question(
        "Trace",
        "How is an opponent forecast? A few of his types one by one, and then all of them.",
        _trace,
        draw=answers.trace_chart,
    ),
    "tree": Question(
        "Decision tree",
        "What does one agent's problem look like as a tree, rolled back?",
        _tree,
        draw=lambda figure: figure,
        csv=None,
    ),
}


def question_named(name: Any) -> Question:
    if not isinstance(name, str) or name not in QUESTIONS:
        raise unknown("question", name, QUESTIONS)
    return QUESTIONS[name]
