"""Adds up many independent finite parts by convolution, so that a payoff of their total stays exact.

Thirty yes/no losses have a billion combinations, and only a few hundred totals. This needs the parts' values to be
multiples of one step, and their variables to matter only through the total.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from maid.model.compile.variables import Categorical, Parametric, is_drawn
from maid.model.distributions.families import POINT
from maid.model.expr.operations import ROUNDING, Array, operation
from maid.model.expr.tree import ZERO, Call, Const, Expr, Name, total, walk
from maid.solver.arrays.axes import extra_axis, whole_axis
from maid.solver.arrays.tensor import Axis, Tensor, apply, checked_size, constant, contract, joined
from maid.solver.structure.relevance import passed_through
from maid.solver.structure.view import View

FEWEST_COMBINATIONS = 2**12  # fewer are summed as they are
_MOST_WORK = 2**28  # additions, which take about a second
_MOST_CELLS, _MOST_PART_CELLS = 2**22, 2**14
_REPEATS = 2**10  # how much more a sum costs if it is worked out for each type or point
_MOST_DECIMALS, _DEEPEST = 6, 24


@dataclass(frozen=True)
class Part:
    """One term of the sum, in steps above its least value; and the variables that nothing else rests on."""

    steps: Tensor
    own: frozenset[str]


@dataclass(frozen=True, eq=False)
class Sum:
    """`values` has the totals that can occur, and `reached` their numbers of steps."""

    parts: tuple[Part, ...]
    values: Tensor
    reached: Array

    @property
    def axis(self) -> Axis:
        return self.values.axes[0]

    @functools.cached_property
    def own(self) -> frozenset[str]:
        return frozenset().union(*(part.own for part in self.parts))

    def probabilities(self, tables: Mapping[str, Tensor]) -> Tensor:
        """Those of the totals, given whatever else the `tables` of its variables rest on."""
        shares = [_shares(part, [tables[name] for name in sorted(part.own)]) for part in self.parts]
        rows = joined(share.axes for own in shares for share in own.values())
        checked_size((self.axis, *rows))
        found = np.ones((1, *(row.size for row in rows)))
        for own in shares:
            grown = np.zeros((len(found) + max(own), *found.shape[1:]))
            for step, share in own.items():
                grown[step : step + len(found)] += found * share.array(*rows)
            found = grown
        return Tensor.on(found[self.reached], self.axis, *rows)


def _shares(part: Part, tables: list[Tensor]) -> dict[int, Tensor]:
    """The probability of each number of steps."""
    steps = np.unique(part.steps.data)
    axis = extra_axis(".steps", len(steps))
    hits = apply(lambda a, b: 1.0 * (a == b), part.steps, Tensor(steps, (axis,)))
    found = contract([*tables, hits], part.own)
    return {step: found.take(axis.name, i) for i, step in enumerate(steps.tolist())}


def sum_of(expr: Expr) -> Sum | None:
    return expr.payload if isinstance(expr, Call) and isinstance(expr.payload, Sum) else None


def sums_in(*terms: Expr) -> list[Sum]:
    return list(dict.fromkeys(found for term in terms for part in walk(term) if (found := sum_of(part))))


def convolved(view: View) -> View:
    """The view with each such sum marked in its terms, by a `Sum` as the payload of a call."""
    for term in view.terms:
        if _combinations(view, view.behind(term.names) - view.keep) < FEWEST_COMBINATIONS or sums_in(term):
            continue
        for candidate in _candidates(view, term, 0, set()):
            if changed := _with_sum(view, candidate):
                return convolved(changed)
    return view


def _combinations(view: View, names: frozenset[str]) -> int:
    return math.prod(view.axes[name].size or 1 for name in names if name in view.axes)


def _formula(view: View, expr: Expr) -> Expr | None:
    variable = view.model.variables.get(expr.name) if isinstance(expr, Name) else None
    return variable.value if variable and variable.kind not in ("decision", "chance") and not variable.law else None


def _candidates(view: View, expr: Expr, depth: int, seen: set[int]) -> Iterator[Call]:
    """The sums in an expression, outermost first."""
    if depth <= _DEEPEST and id(expr) not in seen:
        seen.add(id(expr))
        if isinstance(expr, Call) and expr.op == "+":
            yield expr
        for child in (value,) if (value := _formula(view, expr)) else expr.children:
            yield from _candidates(view, child, depth + 1, seen)


def _addends(view: View, expr: Expr, depth: int = 0) -> Iterator[Expr]:
    inner = _formula(view, expr) or expr
    if depth < _DEEPEST and isinstance(inner, Call) and inner.op == "+":
        yield from (one for arg in inner.args for one in _addends(view, arg, depth + 1))
    else:
        yield expr


def _with_sum(view: View, whole: Call) -> View | None:
    addends = list(_addends(view, whole))
    owns = _own_variables(view, whole, addends)
    values = {i: _table(view, addends[i]) for i, own in enumerate(owns) if own}
    values = {i: table for i, table in values.items() if np.isfinite(table.data).all()}
    own = frozenset().union(*(owns[i] for i in values))
    if len(values) < 2 or _combinations(view, own) < FEWEST_COMBINATIONS:
        return None
    given = frozenset().union(*(view.parents[name] for name in own), *(table.names for table in values.values())) - own
    laws = [law for name in own if isinstance(law := view.sources[name], Parametric | Categorical)]
    again = any(map(is_drawn, laws)) or _varies(view, frozenset().union(*(e.names for law in laws for e in law.exprs)))
    rows = _combinations(view, given) * (_REPEATS if again else 1)
    found = _sum([(table, owns[i]) for i, table in values.items()], rows)
    if found is None:
        return None
    marked = Call("convolved", tuple(addends[i] for i in values), payload=found)
    new = total(marked, *(one for i, one in enumerate(addends) if i not in values))
    return dataclasses.replace(view, terms=tuple(replaced(view, term, whole, new, {}) for term in view.terms))


def _own_variables(view: View, whole: Call, addends: list[Expr]) -> list[frozenset[str]]:
    """For each addend, the variables that act through it alone; or none, if it cannot be a part."""
    bare = [replaced(view, term, whole, ZERO, {}) for term in view.terms]
    # Under linear utility each term has its own mean, so those without the sum may mention what they like.
    others = [new for new, old in zip(bare, view.terms, strict=True) if view.tilt != ZERO or new is not old]
    elsewhere = view.behind(name for term in others for name in term.names) | view.pinned
    elsewhere = elsewhere.union(*(one.own for one in sums_in(*view.terms)))
    behind = [view.behind(addend.names) for addend in addends]
    uses = Counter(name for names in behind for name in names)
    children: dict[str, set[str]] = {name: set() for name in view.sources}
    for name, parents in view.parents.items():
        for parent in parents & children.keys():
            children[parent].add(name)

    def own_of(addend: Expr, names: frozenset[str]) -> frozenset[str]:
        own: set[str] = set()
        for name in reversed(view.sources):
            alone = uses[name] == (name in names) and (uses[name] or children[name]) and children[name] <= own
            if alone and name not in elsewhere and _is_finite(view, name):
                own.add(name)
        listed = all(name in own or (name in view.keep and not view.model.variables[name].cells) for name in names)
        small = _combinations(view, names | own) <= _MOST_PART_CELLS
        return frozenset(own if listed and small and not _varies(view, addend.names) else ())

    return [own_of(addend, names) for addend, names in zip(addends, behind, strict=True)]


def _is_finite(view: View, name: str) -> bool:
    """Whether it has a table of probabilities."""
    variable, law = view.model.variables[name], view.sources[name]
    random = isinstance(law, Parametric) and any(branch.family is not POINT for branch in law.branches)
    return (random or isinstance(law, Categorical)) and variable.states is not None and not variable.bounds


def _varies(view: View, names: frozenset[str]) -> bool:
    """Whether some expressions differ from type to type, or from point to point."""
    inner = (view.model.variables.get(name) for name in (*names, *passed_through(view.model, names)))
    continuous = (name in view.axes and not view.axes[name].size for name in view.behind(names))
    return any(continuous) or any(one and (one.kind == "trait" or one.bounds) for one in inner)


def _table(view: View, expr: Expr) -> Tensor:
    """An expression of finite variables, on their axes."""
    if isinstance(expr, Const):
        return constant(float(expr.value))
    if value := _formula(view, expr):
        return _table(view, value)
    if isinstance(expr, Name):
        axis = view.axes.get(expr.name) or whole_axis(view.model, expr.name)
        return Tensor(view.model.variables[expr.name].codes[axis.members], (axis,))
    with np.errstate(all="ignore"):
        return apply(operation(expr), *(_table(view, child) for child in expr.children))


def _sum(parts: list[tuple[Tensor, frozenset[str]]], rows: int) -> Sum | None:
    """None if the values have no common step, or one too fine for so many `rows` of what the parts rest on."""
    values = np.concatenate([table.data.ravel() for table, _ in parts])
    scales = (10**decimals for decimals in range(_MOST_DECIMALS + 1))
    scale = next((k for k in scales if np.allclose(values * k, np.rint(values * k), rtol=ROUNDING, atol=0)), 0)
    if not scale or np.abs(values).sum() * scale > 2**52:
        return None
    wholes = [table.map(lambda x: np.rint(x * scale).astype(np.int64)) for table, _ in parts]
    least = sum(int(one.data.min()) for one in wholes)
    wholes = [one.map(lambda x: x - x.min()) for one in wholes]
    step = int(np.gcd.reduce(np.concatenate([one.data.ravel() for one in wholes]))) or 1
    distinct = [np.unique(one.data) // step for one in wholes]
    cells = rows * (1 + sum(int(one[-1]) for one in distinct))
    if cells > _MOST_CELLS or cells * sum(map(len, distinct)) > _MOST_WORK:
        return None
    occurs = np.ones(1, dtype=bool)
    for steps in distinct:
        before, occurs = occurs, np.zeros(len(occurs) + steps[-1], dtype=bool)
        for shift in steps:
            occurs[shift : shift + len(before)] |= before
    reached = np.flatnonzero(occurs)
    axis = extra_axis(f".sum with {min(parts[0][1])}", len(reached))
    own = tuple(Part(one.map(lambda x: x // step), names) for one, (_, names) in zip(wholes, parts, strict=True))
    return Sum(own, Tensor((least + step * reached) / scale, (axis,)), reached)


def replaced(view: View, expr: Expr, old: Expr, new: Expr, done: dict[int, Expr]) -> Expr:
    """Formulas are written out where they hold `old`. What does not hold it is kept as it is."""
    if id(expr) not in done:
        if sum_of(expr) or not view.behind(old.names) <= view.behind(expr.names):
            done[id(expr)] = expr
        elif expr == old:
            done[id(expr)] = new
        elif value := _formula(view, expr):
            changed = replaced(view, value, old, new, done)
            done[id(expr)] = expr if changed is value else changed
        else:
            children = tuple(replaced(view, child, old, new, done) for child in expr.children)
            same = all(a is b for a, b in zip(children, expr.children, strict=True))
            done[id(expr)] = expr if same else expr.with_children(children)
    return done[id(expr)]
