"""The questions of the Analyse pane. Each reads its form, and gives the call that the command line would make."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import networkx as nx

from maid.analysis.compare import compare
from maid.analysis.information import DEFAULT_BINS, value_of_information
from maid.analysis.levels import levels
from maid.analysis.sensitivity.sweep import sweep, sweep_map
from maid.analysis.sensitivity.tornado import tornado
from maid.analysis.simulate import DEFAULT_RUNS, simulate
from maid.api import solve
from maid.editor.view import answers
from maid.editor.view.question_form import Form
from maid.editor.view.sweep_ranges import movable, swept_values
from maid.errors import ModelError, unknown
from maid.formats.sheets.labels import families
from maid.model.compile.compiler import compile_model
from maid.model.compile.variables import Model
from maid.model.diagram import Diagram
from maid.model.network import Network
from maid.solver import commitments

Call: TypeAlias = Callable[..., Any]  # takes the keywords of `solve`


class Question(NamedTuple):
    """`read` raises a `ModelError` that says why, if the question does not apply to a model."""

    title: str
    about: str
    read: Callable[[Any, Form], Call]
    of_networks: bool = False
    draw: Callable[[Any], Any] = answers.usual_chart
    csv: Callable[[Any], str] = answers.usual_csv

    def call(self, model: Diagram | Network, form: Form) -> Call:
        if isinstance(model, Network) and not self.of_networks:
            usable = ", ".join(one.title for one in QUESTIONS.values() if one.of_networks)
            raise ModelError(f"this question is about a single site, and the model is a network. It takes: {usable}")
        return self.read(model, form)


def _sweep(model: Diagram | Network, form: Form) -> Call:
    values = movable(model)
    name = form.choice("parameter", "Parameter", {name: name for name in values})
    return partial(sweep, model, name, swept_values(form, model, name, values[name], 11))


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


QUESTIONS = {
    "sweep": Question("Sweep", "When does the best choice change, as one parameter varies?", _sweep, True),
    "map": Question("Two-way map", "Where is each choice best, as two parameters vary?", _map, True),
    "tornado": Question("Tornado", "Which parameters matter most?", _tornado, True),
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
}


def question_named(name: Any) -> Question:
    if not isinstance(name, str) or name not in QUESTIONS:
        raise unknown("question", name, QUESTIONS)
    return QUESTIONS[name]
