"""Integrates nodes out symbolically, before any number is computed.

A payoff that is affine in a node, a + b X, has the certainty equivalent a + K(tilt b) / tilt, where K is the cumulant
generating function of X. That is affine again in X's count, rate or mean, so the rule chains upstream.
"""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TypeAlias

import numpy as np

from maid.errors import ModelError
from maid.model.compile.variables import Parametric
from maid.model.distributions.families import MULTINOMIAL_PART, Binomial
from maid.model.expr.operations import BRANCHING, Array, evaluate
from maid.model.expr.tree import ONE, ZERO, Call, Const, Expr, Name, call, minus, product, total, walk
from maid.solver.arrays.tensor import Tensor
from maid.solver.integrate.sums import Sum, convolved, sums_in
from maid.solver.structure.relevance import inputs
from maid.solver.structure.view import View

_FEW_STATES = 16
TILT, KNOT = Name(".tilt"), Name(".knot")
Affine: TypeAlias = tuple[Expr, Expr]  # (a, b)


def affine_in(view: View, variable: str, exprs: Iterable[Expr]) -> list[Affine | None]:
    """Each expression as a + b * variable, or None if it is not of that form."""
    done: dict[int | str, Affine | None] = {}

    def split(expr: Expr) -> Affine | None:
        if variable not in view.behind(expr.names):
            return expr, ZERO
        key = expr.name if isinstance(expr, Name) else id(expr)
        if key not in done:
            done[key] = split_name(expr.name) if isinstance(expr, Name) else split_call(expr)
        return done[key]

    def split_name(name: str) -> Affine | None:
        value = view.model.variables[name].value
        return (ZERO, ONE) if name == variable else None if value is None else split(value)

    def split_call(expr: Expr) -> Affine | None:
        if not isinstance(expr, Call) or expr.op not in ("+", "neg", "*", "/", *BRANCHING):
            return None
        parts = [part for part in map(split, expr.args) if part is not None]
        if len(parts) < len(expr.args):
            return None
        (a, b), (c, d) = parts[0], parts[-1]
        if expr.op == "+":
            return total(*(part[0] for part in parts)), total(*(part[1] for part in parts))
        if expr.op == "neg":
            return minus(a), minus(b)
        if expr.op == "*" and ZERO in (b, d):
            return product(a, c), total(product(b, c), product(a, d))
        if expr.op == "/" and d == ZERO:
            return ZERO if a == ZERO else call("/", a, c), call("/", b, c)
        if expr.op in BRANCHING and b == ZERO:
            offsets, slopes = zip(*parts[1:], strict=True)
            return call(expr.op, a, *offsets), call(expr.op, a, *slopes)
        return None

    try:
        return [split(expr) for expr in exprs]
    except RecursionError:
        return [None for _ in exprs]


def summands(view: View, expr: Expr, depth: int = 0) -> Iterator[Expr]:
    """The terms of a sum, through formulas and constant factors. Separate terms make for smaller tables."""
    if depth > 12 or expr == ZERO:
        yield from [] if expr == ZERO else [expr]
    elif len(view.behind(expr.names)) < 2:
        yield from _constants_apart(view, expr, depth)
    elif isinstance(expr, Name) and (value := view.model.variables[expr.name].value) is not None:
        yield from summands(view, value, depth + 1)
    elif isinstance(expr, Call) and expr.op == "+":
        yield from (term for arg in expr.args for term in summands(view, arg, depth + 1))
    elif isinstance(expr, Call) and expr.op in ("neg", "*", "/") and (at := _only_varying(view, expr)) is not None:
        terms = list(summands(view, expr.args[at], depth + 1))
        scaled = (expr.with_children((*expr.args[:at], term, *expr.args[at + 1 :])) for term in terms)
        yield from scaled if len(terms) > 1 else [expr]
    else:
        yield expr


def _constants_apart(view: View, expr: Expr, depth: int) -> list[Expr]:
    """A term as it is; or, if it is a sum with constants in it, those and the rest."""
    inner = view.model.variables[expr.name].value if isinstance(expr, Name) else expr
    if isinstance(inner, Call) and inner.op == "+" and any(not arg.names for arg in inner.args):
        rest = total(*(arg for arg in inner.args if arg.names))
        return [*(arg for arg in inner.args if not arg.names), *summands(view, rest, depth + 1)]
    return [expr]


def _only_varying(view: View, expr: Call) -> int | None:
    varying = [i for i, arg in enumerate(expr.args) if view.behind(arg.names)]
    return varying[0] if len(varying) == 1 and (expr.op == "*" or varying[0] == 0) else None


@dataclasses.dataclass(frozen=True)
class Closed:
    """A view with some nodes integrated out. `checks` has their laws, as far as they can still be evaluated."""

    view: View
    checks: dict[str, Parametric]
    blame: tuple[str, ...]  # for each term, the utility node that it came from
    knots: tuple[Tensor, Tensor] | None = None  # the values of `KNOT`, and their shares in each option: see chords.py
    products: tuple[frozenset[int], list[tuple[Expr, Expr]]] | None = None  # some terms again: see `factored`

    @cached_property
    def sums(self) -> list[Sum]:
        return sums_in(*self.view.terms)


def close(view: View) -> Closed:
    """Integrate out every node that allows it, the most downstream first."""
    terms = [(term, utility_of(view, source)) for source in view.terms for term in summands(view, source)]
    sources, removed = dict(view.sources), dict[str, Parametric]()
    children = Counter(parent for name in sources for parent in view.parents[name])
    for name in reversed(view.sources):
        group = [one for one in view.model.variables[name].siblings or [name] if one in sources]
        for members in [group, [name]] if len(group) > 1 and name == group[-1] else [[name]]:
            laws = [law for law in map(sources.get, members) if isinstance(law, Parametric)]
            within = Counter(parent for one in members for parent in view.parents[one])
            needed = any(one in view.pinned or children[one] > within[one] for one in members)
            if len(laws) == len(members) and not needed:
                integrated, finished = _integrate(view, dict(zip(members, laws, strict=True)), terms)
                if _better_summed(view, members, {id(term) for term, _ in terms}, integrated):
                    continue
                terms = integrated
                if finished:
                    children -= within
                    removed |= dict(zip(members, laws, strict=True))
                    sources = {other: source for other, source in sources.items() if other not in members}
    gone = frozenset(removed)
    checks = {name: check for name, law in removed.items() if (check := _checkable(view, law, gone)) is not None}
    extras = (*view.extras, *(expr for law in checks.values() for expr in law.exprs))
    closed = dataclasses.replace(view, sources=sources, terms=tuple(term for term, _ in terms), extras=extras)
    return Closed(convolved(closed), checks, tuple(origin for _, origin in terms))


_Terms: TypeAlias = list[tuple[Expr, str]]


def utility_of(view: View, term: Expr) -> str:
    """The node to blame for a fault in a term."""
    if len(term.names) == 1 and (view.utilities >= term.names or not view.utilities):
        return min(term.names)
    return max(sorted(view.utilities), key=lambda name: len(term.names & inputs(view.model, name)))


def _better_summed(view: View, members: list[str], old: set[int], terms: _Terms) -> bool:
    """Along a chain of small nodes, closed forms gather every link's parents in one term; elimination need not."""
    sizes = {name: view.axes[name].size for name in view.sources if name not in view.keep}
    widths = (math.prod(sizes.get(name) or 1 for name in view.behind(t.names)) for t, _ in terms if id(t) not in old)
    return 0 < math.prod(sizes[name] for name in members) <= _FEW_STATES and max(widths, default=1) > _FEW_STATES**2


def _integrate(view: View, laws: dict[str, Parametric], terms: _Terms) -> tuple[_Terms, bool]:
    """The new terms, and whether they are free of the variables. A plain mean is taken wherever a term allows it."""
    untouched, stubborn, rests, origin = [], [], [], ""
    endless = False
    slopes: dict[str, list[Expr]] = {name: [] for name in laws}
    for term, source in terms:
        if view.behind(term.names).isdisjoint(laws):
            untouched.append((term, source))
            continue
        rest, own = term, {}
        for name in laws:
            (parts,) = affine_in(view, name, [rest])
            if parts is None or not view.behind(parts[1].names).isdisjoint(laws):
                stubborn.append((term, source))
                break
            rest, own[name] = parts
        else:
            origin = source
            if view.tilt == ZERO:
                mean = _equivalent(laws, own, neutral=True)
                if mean is None:
                    return terms, False
                rest, endless = total(rest, mean), endless or _has_no_mean(mean)
            rests += [(part, source) for part in summands(view, rest)]
            for name, slope in own.items():
                slopes[name].append(slope)
    if endless and stubborn:
        return terms, False  # the terms may cancel in the tail, as a loss and a claim for it do
    if endless:
        raise ModelError(
            f'it has no finite mean, and so nor has the payoff "{origin}". '
            "Bound it, with truncated(DISTRIBUTION, low, high), or with min and max in the payoff",
            view.model.place(next(iter(laws))),
        )
    if view.tilt != ZERO and (stubborn or origin):
        equivalent = (
            None if stubborn else _equivalent(laws, {name: total(*slopes[name]) for name in laws}, neutral=False)
        )
        if equivalent is None:
            return terms, False
        rests += [(part, origin) for part in summands(view, equivalent)]
    return untouched + rests + stubborn, not stubborn


def _has_no_mean(expr: Expr) -> bool:
    """Whether it takes the mean of a law that has valid constant parameters, and too heavy a tail."""
    for part in walk(expr):
        if isinstance(part, Call) and part.op == "average" and not part.names:
            args = [evaluate(arg, dict[str, Array]().__getitem__) for arg in part.args]
            with np.errstate(all="ignore"):
                if part.payload.valid(*args) and not np.isfinite(part.payload.average(*args)):
                    return True
    return False


def _equivalent(laws: dict[str, Parametric], slopes: dict[str, Expr], *, neutral: bool) -> Expr | None:
    """The certainty equivalent of the sum of slope * variable."""
    if len(laws) > 1:
        if any([branch.family for branch in law.branches] != [MULTINOMIAL_PART] for law in laws.values()):
            return None
        pairs = [(law.branches[0].args[1], slopes[name]) for name, law in laws.items()]
        trial = total(*(product(*pair) for pair in pairs)) if neutral else call("trial", TILT, *sum(pairs, ()))
        return product(next(iter(laws.values())).branches[0].args[0], trial)
    ((name, law),) = laws.items()
    results = []
    for branch in law.branches:
        family = branch.family
        found = family.mean(*branch.args) if neutral else family.certainty_equivalent(TILT, slopes[name], *branch.args)
        if found is None:
            return None
        results.append(product(slopes[name], found) if neutral else found)
    return results[0] if len(results) == 1 else call("select", law.choice, *results)


def _checkable(view: View, law: Parametric, gone: frozenset[str]) -> Parametric | None:
    """`law` with stand-ins for the arguments that rest on nodes which are gone, if the others make sense alone."""
    branches = []
    for branch in law.branches:
        lost = [not gone.isdisjoint(view.behind(arg.names)) for arg in branch.args]
        if any(lost) and not isinstance(branch.family, Binomial):
            return None
        args = zip(lost, branch.family.harmless, branch.args, strict=True)
        branches.append(dataclasses.replace(branch, args=tuple(Const(safe) if out else arg for out, safe, arg in args)))
    return Parametric(tuple(branches), law.choice) if gone.isdisjoint(view.behind(law.choice.names)) else None


def extremes_only(closed: Closed) -> Closed | None:
    """The view with only the least, the greatest and the first option, if the payoff is affine in the decision.

    Its certainty equivalent is then convex in the decision, for anyone not averse to risk: no other option wins.
    """
    view = closed.view
    assert view.decision is not None
    variable, axis = view.model.variables[view.decision], view.axes[view.decision]
    named = variable.is_portfolio or variable.state_names
    elsewhere = any(view.decision in view.parents[name] for name in view.sources)
    if (
        named
        or elsewhere
        or view.continuations
        or view.means
        or variable.domain.condition is not None
        or axis.size <= 3
    ):
        return None
    if None in affine_in(view, view.decision, view.terms):
        return None
    codes, kept = variable.codes[axis.members], np.zeros(len(variable.codes), dtype=bool)
    kept[axis.members[[0, int(codes.argmin()), int(codes.argmax())]]] = True
    return dataclasses.replace(closed, view=dataclasses.replace(view, axes=view.axes | {axis.name: axis.keeping(kept)}))
