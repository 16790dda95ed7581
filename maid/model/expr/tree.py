"""Expression trees: immutable data, shared by files, Python handles and the solver."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

State: TypeAlias = bool | int | float | str


@dataclass(frozen=True)
class Expr:
    """`text` is what the user typed, kept so that a file saves as it was written."""

    text: str | None = field(default=None, compare=False, repr=False, kw_only=True)

    @property
    def children(self) -> tuple[Expr, ...]:
        return ()

    def with_children(self, children: tuple[Expr, ...]) -> Expr:
        return self

    @cached_property
    def names(self) -> frozenset[str]:
        """The nodes and parameters that it mentions."""
        return frozenset().union(*(child.names for child in self.children))

    @cached_property
    def is_folded(self) -> bool:
        """Whether it has an index or a loop, which must be written out before it is compiled."""
        return isinstance(self, Indexed | ForEach) or any(child.is_folded for child in self.children)


@dataclass(frozen=True)
class Const(Expr):
    value: State


@dataclass(frozen=True)
class Coded(Const):
    """A state's name in a compiled expression, where `value` is its code."""

    state: str


@dataclass(frozen=True)
class Name(Expr):
    """A node or parameter; `part` reads a portfolio's component or a multinomial's count."""

    name: str
    part: str | None = None

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset([self.name])

    def __str__(self) -> str:
        return self.name if self.part is None else f"{self.name}.{self.part}"


@dataclass(frozen=True)
class Call(Expr):
    """An operator, function or distribution. The last `len(keywords)` arguments are named.

    `payload` holds a Python function or a scipy.stats distribution, which a file cannot.
    """

    op: str
    args: tuple[Expr, ...]
    keywords: tuple[str, ...] = ()
    payload: Any = None

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.args

    def with_children(self, children: tuple[Expr, ...]) -> Expr:
        return Call(self.op, children, self.keywords, self.payload)


@dataclass(frozen=True, eq=False, repr=False)
class Lookup(Expr):
    """A constant array read at the values of `keys`; `codes[i]` lists the values along dimension i."""

    keys: tuple[Expr, ...]
    codes: tuple[np.ndarray, ...]
    array: np.ndarray
    state_names: frozenset[str] = frozenset()  # those whose codes are in the array

    __eq__ = object.__eq__
    __hash__ = object.__hash__

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.keys

    def with_children(self, children: tuple[Expr, ...]) -> Expr:
        return Lookup(children, self.codes, self.array, self.state_names)

    def __repr__(self) -> str:
        return f"Lookup({self.keys}, {digest(self.array, *self.codes)})"


@dataclass(frozen=True)
class Indexed(Expr):
    """`herd[t - 1]`, or `plan[t].guards`."""

    name: str
    indices: tuple[Expr, ...]
    part: str | None = None

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.indices

    def with_children(self, children: tuple[Expr, ...]) -> Expr:
        return Indexed(self.name, children, self.part)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset([self.name]).union(*(index.names for index in self.indices))


@dataclass(frozen=True)
class Loop:
    """`t in period`, for the members that pass the `test`."""

    index: str
    over: str
    test: Expr | None = None


@dataclass(frozen=True)
class ForEach(Expr):
    """`price[c] for c in control`: the argument of `sum` and its like."""

    body: Expr
    loops: tuple[Loop, ...]

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.body,)

    def with_children(self, children: tuple[Expr, ...]) -> Expr:
        return ForEach(children[0], self.loops)

    @cached_property
    def names(self) -> frozenset[str]:
        tests = (loop.test.names for loop in self.loops if loop.test is not None)
        return self.body.names.union(*tests) - {loop.index for loop in self.loops}


@dataclass(frozen=True)
class Pick(Expr):
    """`{'a': 1, 'b': 2}[key]`: the cell of the member that `key` gives. `harm[way]` is written out as this."""

    key: Expr
    members: tuple[str, ...]
    cells: tuple[Expr, ...]
    subject: str = field(default="the mapping", compare=False)

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.key, *self.cells)

    def with_children(self, children: tuple[Expr, ...]) -> Expr:
        return Pick(children[0], self.members, children[1:], self.subject)


ZERO, ONE = Const(0), Const(1)
_MEMBER_NAME = re.compile(r"([^.\[]+)\[(.+)\](?:\.(.+))?", re.DOTALL)


def digest(*arrays: np.ndarray) -> str:
    """A short fingerprint of the arrays' shapes and contents."""
    found = hashlib.sha256()  # which most processors compute in hardware
    for array in arrays:
        found.update(repr(array.shape).encode())
        found.update(array.tobytes())
    return found.hexdigest()[:32]


def walk(expr: Expr) -> Iterator[Expr]:
    """Each distinct subtree once, parents before children."""
    seen, pending = set(), [expr]
    while pending:
        current = pending.pop()
        if id(current) not in seen:
            seen.add(id(current))
            yield current
            pending.extend(reversed(current.children))


def substitute(expr: Expr, replacement: Callable[[Name], Expr]) -> Expr:
    """`expr` with each name replaced; untouched subtrees are kept as they are."""
    if isinstance(expr, Name):
        return replacement(expr)
    children = tuple(substitute(child, replacement) for child in expr.children)
    unchanged = all(new is old for new, old in zip(children, expr.children, strict=True))
    return expr if unchanged else expr.with_children(children)


def reference(text: str) -> Name:
    """The name in an `observes` or `given` list: `node` or `node.part`."""
    if found := _MEMBER_NAME.fullmatch(text):  # a member may have a full stop of its own
        return Name(f"{found[1]}[{found[2]}]", found[3])
    name, dot, part = text.partition(".")
    return Name(name, part if dot else None)


def spelling(member: State) -> str:
    """A member as it stands in a name. 2 and 2.0 are one member."""
    return member if isinstance(member, str) else str(int(member)) if member == int(member) else repr(member)


def member_name(base: str, members: Iterable[State]) -> str:
    """
    >>> member_name("build", [1, "west"])
    'build[1,west]'
    """
    return f"{base}[{','.join(map(spelling, members))}]"


def split_name(name: str) -> tuple[str, tuple[str, ...]]:
    """The reverse of `member_name`, which forgives spaces and quotes. A plain name has no members."""
    found = _MEMBER_NAME.fullmatch(name)
    if found is None or found[3] is not None:
        return name, ()
    members = (one.strip() for one in found[2].split(","))
    return found[1], tuple(one[1:-1] if one[1:] and one[0] == one[-1] in "'\"" else one for one in members)


def respelled(name: str, known: Collection[str]) -> str:
    """The known name that a user means by `build[1, 'west']` or by `buy[backups]`; otherwise the name as it is."""
    base, members = split_name(name)
    if name in known or not members:
        return name
    holder = member_name(base, members[:-1]) if members[1:] else base
    return next((one for one in (member_name(base, members), f"{holder}.{members[-1]}") if one in known), name)


def plus(left: Expr, right: Expr) -> Expr:
    """`left + right` as written. Sums stay flat, so that a long one does not nest deeply."""
    return Call("+", (*left.args, right) if isinstance(left, Call) and left.op == "+" else (left, right))


def minus(operand: Expr) -> Expr:
    if isinstance(operand, Const) and not isinstance(operand.value, str | bool):
        return Const(-operand.value)
    return Call("neg", (operand,))


def total(*terms: Expr) -> Expr:
    """A sum without its zeros."""
    kept = tuple(term for term in terms if term != ZERO)
    return Call("+", kept) if len(kept) > 1 else kept[0] if kept else ZERO


def product(first: Expr, *others: Expr) -> Expr:
    """A product without its ones."""
    for factor in others:
        if ZERO in (first, factor):
            return ZERO
        first = factor if first == ONE else first if factor == ONE else Call("*", (first, factor))
    return first


def call(op: str, *args: Expr) -> Call:
    return Call(op, args)
