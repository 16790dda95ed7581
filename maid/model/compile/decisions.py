"""A decision's options, the constraints on them, and what its owner knows when he takes it."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from maid.errors import ModelError, Place, TooLarge, brief, clued, located
from maid.model import limits
from maid.model.compile.domain import Listed, Portfolios
from maid.model.compile.large_portfolios import Plans, hopeful_picks, some_picks
from maid.model.compile.resolver import Resolver
from maid.model.compile.supports import leaves
from maid.model.compile.tables import Locate
from maid.model.compile.variables import Variable
from maid.model.diagram import Diagram
from maid.model.document import plain
from maid.model.expr.operations import Array, evaluate
from maid.model.expr.tree import Call, Expr, Lookup, Name, State, call
from maid.model.nodes import Choices, Node, Range, range_values


def list_options(resolver: Resolver, choices: Choices, place: Place) -> Sequence[State]:
    if not isinstance(choices, Range):
        assert isinstance(choices, tuple)
        return choices
    start, stop, step = (
        resolver.constant(expr, f"the range's `{key}`")
        for key, expr in (("from", choices.start), ("to", choices.stop), ("step", choices.step))
    )
    return range_values(start, stop, step, place, "options", limits.OPTIONS)


def forgiving(test: Expr) -> Expr:
    """A constraint that rounding cannot break: three items at 0.1 fit a budget of 0.3."""
    if not isinstance(test, Call):
        return test
    if test.op in ("and", "or"):
        return test.with_children(tuple(map(forgiving, test.args)))
    if test.op in ("<=", ">=", "=="):
        below, above = call("at most", *test.args), call("at most", *reversed(test.args))
        return {"<=": below, ">=": above, "==": call("and", below, above)}[test.op]
    return test


def is_private(constraint: Expr) -> bool:
    return isinstance(constraint, Call) and constraint.op == "private" and len(constraint.args) == 1


class Conditions(NamedTuple):
    """The constraints that mention more than the decision: `all` of them, and those that others have `heard` of."""

    all: list[Expr]
    heard: list[Expr]


def apply_constraints(
    resolver: Resolver, decision: Variable, constraints: Sequence[Expr], locate: Locate, opening: Node | None = None
) -> Conditions:
    """Keep the options that meet the constraints on the decision alone, and return the other constraints.

    A portfolio that only a `private(...)` constraint rules out stays in the list, for others to believe in.
    `opening` is its node, if it is the first decision of the supported agent.
    """
    own = [f"{decision.name}.{part}" for part in resolver.parts.get(decision.name, ())] or [decision.name]
    axes = {name: resolver.variables[name].codes for name in own}
    tests, others = list[tuple[int, Expr]](), Conditions([], [])
    for i, source in enumerate(constraints):
        with located(locate("constraints", i)):
            test = forgiving(resolver.number(source.children[0] if is_private(source) else source))
        if set(leaves(resolver, test.names)) <= set(own):
            tests.append((i, resolver.inline(test)))
        else:
            others.all.append(test)
            others.heard.extend([] if is_private(source) else [test])
    public, every = [test for i, test in tests if not is_private(constraints[i])], [test for _, test in tests]
    searchable = decision.name in resolver.parts and not others.all and opening is not None and _stands_alone(opening)
    if searchable and opening is not None:
        picks, whole = _plans(axes, public, every, opening.tried)
    else:
        picks, whole = _candidates(axes, public, limits.OPTIONS), True
    values = {name: codes[column] for (name, codes), column in zip(axes.items(), picks, strict=True)}
    allowed, listed = np.ones((2, *np.broadcast_shapes(*(column.shape for column in picks))), dtype=bool)
    for i, test in tests:
        met, source = evaluate(test, values.__getitem__), constraints[i]
        if (np.isnan(met) & allowed).any():
            problem = f"the constraint {brief(plain(source))} is not a number (NaN) for some option. Mend it"
            raise ModelError(problem, locate("constraints", i))
        allowed &= met != 0
        listed &= (met != 0) | is_private(constraints[i])
        if not allowed.any():
            beside = " along with the constraints before it" if np.any(met) else ""
            beside = beside if allowed.size or not tests[1:] else " along with the other constraints"
            problem = f"no feasible option: none meets {brief(plain(source))}{beside}. Relax a constraint"
            raise ModelError(problem, locate("constraints", i))
    if decision.name in resolver.parts:
        _list_portfolios(resolver, decision, own, picks, listed)
        if searchable and isinstance(domain := decision.domain, Portfolios):
            decision.domain = Plans(domain.components, domain.picks, axes, every, whole)
        decision.domain = decision.domain.keeping(allowed[listed])
    else:
        decision.domain = Listed(decision.states or ()).keeping(allowed)
    return others


def _stands_alone(node: Node) -> bool:
    """Whether each plan's worth is the same whichever others are listed."""
    return not (node.observes or node.beliefs or node.randomise)


def _plans(
    axes: dict[str, Array], public: list[Expr], tests: list[Expr], tried: Array | None
) -> tuple[Sequence[Array], bool]:
    """Candidates for a portfolio that can be searched, and whether they are all that there are."""
    if tried is not None:
        return list(tried.T), False
    try:
        picks = _candidates(axes, public, limits.PLANS_BEFORE_SEARCH)
    except TooLarge:
        if not (some := some_picks(axes, tests)).size:
            raise
        return list(some), False
    shape = np.broadcast_shapes(*(column.shape for column in picks))
    if math.prod(shape) > limits.OPTIONS:
        values = {name: codes[column] for (name, codes), column in zip(axes.items(), picks, strict=True)}
        met = (evaluate(test, values.__getitem__) != 0 for test in public)
        if functools.reduce(np.logical_and, met, np.ones(shape, dtype=bool)).sum() > limits.OPTIONS:
            some = some_picks(axes, tests)
            return (list(some), False) if some.size else (picks, True)
    return picks, True


def _candidates(axes: dict[str, Array], tests: list[Expr], most: int) -> Sequence[Array]:
    """The place of each component's state, in arrays that broadcast: all combinations, if they are few enough."""
    shape = tuple(map(len, axes.values()))
    if math.prod(shape) > limits.PORTFOLIO_COMBINATIONS or len(shape) > limits.TABLE_GIVENS:
        return list(hopeful_picks(axes, tests, most))
    return np.indices(shape, sparse=True)


def _list_portfolios(
    resolver: Resolver, decision: Variable, components: list[str], candidates: Sequence[Array], listed: Array
) -> None:
    count = int(listed.sum())
    if count > limits.OPTIONS:
        raise ModelError(f"the portfolio has {count:,} feasible options; the limit is {limits.OPTIONS:,}. Constrain it")
    decision.states, decision.codes = range(count), np.arange(float(count))
    states, picks = {}, {}
    for name, part, column in zip(components, resolver.parts[decision.name], candidates, strict=True):
        component = resolver.variables[name]
        states[part], picks[part] = (
            component.states or (),
            np.broadcast_to(column, listed.shape)[listed].astype(np.intp),
        )
        component.value = Lookup((Name(decision.name),), (decision.codes,), component.codes[picks[part]])
    decision.domain = Portfolios(states, picks)


def order_decisions(diagram: Diagram, graph: nx.DiGraph) -> dict[str, list[str]]:
    """Each agent's decisions: by directed paths, then by file order. Recall arcs are added to `graph`."""
    file_order = {name: i for i, name in enumerate(diagram.nodes)}
    ordered = {}
    for agent in diagram.agents.values():
        own = {name for name, node in diagram.nodes.items() if node.kind == "decision" and node.agent == agent.name}
        if len(own) < 2:
            ordered[agent.name] = list(own)
            continue
        # Every other node goes as soon as it can, so only paths and the file decide between his decisions.
        rank = {name: file_order[name] if name in own else -1 for name in graph}
        ordered[agent.name] = [name for name in nx.lexicographical_topological_sort(graph, rank.get) if name in own]
        if agent.recall:
            graph.add_edges_from(nx.utils.pairwise(ordered[agent.name]))
    return ordered


def refuse_unknown_to_owner(resolver: Resolver, decision: Variable, names: Iterable[str], what: str) -> None:
    """A constraint or a fixed rule can use only what the owner knows. `names` have their formulas written out."""
    for name in sorted(set(names) - {decision.name, *decision.information}):
        variable = resolver.variables[name]
        if variable.kind != "trait" or variable.agent != decision.agent:
            error = ModelError(
                f'{what} mentions "{name}", which {decision.agent} does not know at this decision. '
                f"Add it to `observes`, or take it out"
            )
            raise clued(error, "unseen", name)
        rows = resolver.inline(variable.row.index, keep=decision.information)
        refuse_unknown_to_owner(resolver, decision, rows.names, what)
