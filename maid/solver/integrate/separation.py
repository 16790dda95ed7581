"""Takes out of an opponent's problem the integrals that are the same for all his types.

Under linear utility, E[value * f(outcome)] is value * E[f(outcome)]. If no trait or random belief touches the integral,
that mean is found once for each batch, far more finely than each type could afford.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Callable, Iterable
from typing import TypeAlias

from maid.model.compile.variables import Categorical, Parametric
from maid.model.expr.tree import ONE, ZERO, Call, Expr, Name, call, minus, product, total
from maid.solver.arrays.choice import where_possible
from maid.solver.arrays.tensor import Tensor
from maid.solver.integrate.batches import Estimate
from maid.solver.integrate.closed_forms import TILT, Closed
from maid.solver.integrate.estimate import estimate
from maid.solver.structure.relevance import passed_through
from maid.solver.structure.rules import Rule
from maid.solver.structure.view import AnyOption, View
from maid.workers import Workers

Products: TypeAlias = list[tuple[Expr, Expr]]  # a sum of (what he knows) * (what no type affects)
_Test: TypeAlias = Callable[[Expr], bool]
_MOST_PRODUCTS, _DEEPEST = 32, 24


def separate(view: View, workers: Workers, possible: Callable[[], Tensor] | None) -> tuple[View, list[Estimate]]:
    """The view with such means as ready tables, and the estimates behind them."""
    constrained = view.decision is not None and view.model.variables[view.decision].domain.condition is not None
    if view.tilt != ZERO or constrained:
        return view, []
    terms, outers = [], dict[Expr, list[Expr]]()
    for term in view.terms:
        separable, rest = _split(view, term)
        for outer, inner in separable:
            outers.setdefault(inner, []).append(outer)
        terms += rest
    if not outers:
        return view, []
    found = [_mean(_only(view, [inner], ()), workers, possible) for inner in outers]
    means = tuple((total(*scales), table) for scales, (table, _) in zip(outers.values(), found, strict=True))
    return dataclasses.replace(_only(view, terms, view.extras), decision=view.decision, means=means), [
        e for _, e in found
    ]


def factored(closed: Closed) -> Closed:
    """With the terms noted that are sums of (his traits alone) * (the same for all types), if nothing is integrated.

    One matrix product then gives every type's values, where each operator would take a pass over them all.
    """
    view, numbers, outers = closed.view, list[int](), dict[Expr, list[Expr]]()
    if view.sources or view.joint or view.sampling.populations[view.viewer.agent].exact:
        return closed
    kinds = (
        lambda one: view.behind(one.names) <= {TILT.name},
        lambda one: TILT.name not in one.names and not _has_traits(view, [one]),
    )
    for number, term in enumerate(view.terms):
        if not any(kind(term) for kind in kinds) and (products := _products(view, term, kinds)):
            numbers.append(number)
            for outer, inner in products:
                outers.setdefault(outer, []).append(inner)
    if len(outers) < 2:
        return closed
    return dataclasses.replace(closed, products=(frozenset(numbers), [(k, total(*v)) for k, v in outers.items()]))


def _hidden(view: View, expr: Expr) -> frozenset[str]:
    return view.behind(expr.names) - view.keep


def _has_traits(view: View, exprs: Iterable[Expr]) -> bool:
    inner = (view.model.variables[name] for name in passed_through(view.model, (n for e in exprs for n in e.names)))
    return any(variable.kind == "trait" and variable.agent == view.viewer.agent for variable in inner)


def _needed(view: View, exprs: Iterable[Expr]) -> list[str]:
    """The sources that the expressions' means rest on: their ancestors, and those of what is observed."""
    pending = [name for expr in exprs for name in _hidden(view, expr)]
    pending, found = pending + list(view.keep) if pending else [], set()
    while pending:
        name = pending.pop()
        if name in view.sources and name not in found:
            found.add(name)
            pending.extend(view.parents[name])
    return [name for name in view.sources if name in found]


def _only(view: View, terms: list[Expr], extras: tuple[Expr, ...]) -> View:
    sources = {name: view.sources[name] for name in _needed(view, terms)}
    return dataclasses.replace(view, sources=sources, terms=tuple(terms), extras=extras, decision=None)


def _is_common(view: View, expr: Expr) -> bool:
    """Whether all his types give `expr` the same distribution."""
    for name in _needed(view, [expr]):
        source = view.sources[name]
        fixed = isinstance(source, Parametric | AnyOption) or (isinstance(source, Categorical) and source.drawn is None)
        anothers = isinstance(source, Rule) and view.model.variables[name].agent != view.viewer.agent
        if not (fixed or anothers) or _has_traits(view, view.exprs_of(name)):
            return False
    return not _has_traits(view, [expr])


def _split(view: View, term: Expr) -> tuple[Products, list[Expr]]:
    """A utility term as products with a common mean, and a rest."""
    products = _products(view, term, (lambda one: not _hidden(view, one), lambda one: _is_common(view, one)))
    if products is None or all(inner == ONE for _, inner in products):
        return [], [term]
    known = [outer for outer, inner in products if inner == ONE]
    return [pair for pair in products if pair[1] != ONE], [total(*known)] if known else []


def _products(view: View, expr: Expr, kinds: tuple[_Test, _Test], depth: int = 0) -> Products | None:
    """An expression as a sum of products, each with a factor of the first of two `kinds` and one of the second."""
    if kinds[0](expr):
        return [(expr, ONE)]
    if kinds[1](expr):
        return [(ONE, expr)]
    if depth > _DEEPEST:
        return None
    if isinstance(expr, Name):
        variable = view.model.variables[expr.name]
        return _products(view, variable.value, kinds, depth + 1) if variable.law is None and variable.value else None
    if not isinstance(expr, Call) or expr.op not in ("+", "neg", "*", "/"):
        return None
    parts = [part for arg in expr.args if (part := _products(view, arg, kinds, depth + 1)) is not None]
    if len(parts) < len(expr.args) or (expr.op == "/" and len(parts[1]) > 1):
        return None
    if expr.op == "+":
        result = [pair for part in parts for pair in part]
    elif expr.op == "neg":
        result = [(minus(outer), inner) for outer, inner in parts[0]]
    else:
        join = product if expr.op == "*" else _quotient
        result = [(join(a, c), join(b, d)) for (a, b), (c, d) in itertools.product(*parts)]
    return result if len(result) <= _MOST_PRODUCTS else None


def _quotient(above: Expr, below: Expr) -> Expr:
    return above if below == ONE else call("/", above, below)


def _mean(view: View, workers: Workers, possible: Callable[[], Tensor] | None) -> tuple[Tensor, Estimate]:
    """By batch and observation. Where a batch never meets an observation, the other batches or a tremble stand in."""
    found = estimate(view, workers, possible=possible)
    values = found.values
    if found.weights.data.min() <= 0:
        fallback = estimate(view, workers, possible=possible, tremble=True).value
        values = where_possible(found.weights, values, where_possible(found.weight, found.value, fallback))
    return values.map(lambda x: x + found.offset), found
