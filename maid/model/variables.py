"""A checked model: parameters are numbers, names are resolved and states are known. This is what the solver reads.

State names appear in its expressions as numeric codes. A portfolio's value is the index of its option.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, SupportsIndex, TypeAlias

import numpy as np

from maid.errors import Place
from maid.model.diagram import Diagram
from maid.model.expressions import ZERO, Expr, State
from maid.model.family import Family
from maid.model.nodes import Kind


def _names(exprs: Iterable[Expr | None]) -> frozenset[str]:
    return frozenset().union(*(expr.names for expr in exprs if expr is not None))


@dataclass(frozen=True)
class RowIndex:
    """Which of a type's `count` independent draws applies."""

    index: Expr = ZERO
    count: int = 1


@dataclass(frozen=True)
class Branch:
    family: Family
    args: tuple[Expr, ...]


@dataclass(frozen=True)
class Parametric:
    """A named distribution. A table of several families has a branch for each, and `choice` picks one."""

    branches: tuple[Branch, ...]
    choice: Expr = ZERO

    @cached_property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.choice, *(arg for branch in self.branches for arg in branch.args))


@dataclass(frozen=True)
class Categorical:
    """Probabilities of a variable's states: `weights` mentions the variable itself.

    Where `drawn` is not 0 the weights are a Dirichlet's parameters, and each type draws the row that `row` names.
    `table` holds the weights by row and state, and `drawn_rows` the flags by row, when they are constants.
    """

    weights: Expr
    drawn: Expr | None = None
    row: RowIndex = RowIndex()
    table: np.ndarray | None = field(default=None, repr=False, compare=False)
    drawn_rows: np.ndarray | None = field(default=None, repr=False, compare=False)

    @cached_property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.weights,) if self.drawn is None else (self.weights, self.drawn, self.row.index)


@dataclass(frozen=True)
class Process:
    """A Dirichlet process on the quantile scale of `base`."""

    base: Parametric
    concentration: float

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return self.base.exprs


@dataclass(frozen=True)
class AroundForecast:
    """Dirichlet rows centred on the supported agent's forecast of a decision."""

    concentration: Expr

    @property
    def exprs(self) -> tuple[Expr, ...]:
        return (self.concentration,)


Law: TypeAlias = Parametric | Categorical | Process | AroundForecast


def is_drawn(law: Law) -> bool:
    """Whether each type draws his own version of the law."""
    return not isinstance(law, Parametric) and (not isinstance(law, Categorical) or law.drawn is not None)


@dataclass(eq=False)
class Variable:
    """A node, or a part of one (`plan.guards`). A formula that someone observes is a chance variable with a `value`."""

    name: str
    node: str
    kind: Kind
    agent: str | None = None
    states: Sequence[State] | None = None
    codes: np.ndarray = field(default_factory=lambda: np.empty(0))
    value: Expr | None = None
    law: Law | None = None
    beliefs: dict[str, Law] = field(default_factory=dict)
    row: RowIndex = RowIndex()  # of a trait
    siblings: tuple[str, ...] = ()  # all the counts of its multinomial
    # The rest describes a decision.
    components: dict[str, tuple[Sequence[State], np.ndarray]] = field(default_factory=dict)
    observes: tuple[str, ...] = ()
    information: tuple[str, ...] = ()  # what it observes, and what its owner recalls
    allowed: np.ndarray | None = None  # a mask of the options that meet the constraints on it alone
    feasible: Expr | None = None  # the constraints that mention what its owner knows

    def label(self, index: SupportsIndex) -> Any:
        """State or option number `index`, as the user wrote it. A portfolio's is a dict."""
        if self.components:
            return {name: states[column[operator.index(index)]] for name, (states, column) in self.components.items()}
        assert self.states is not None
        return self.states[operator.index(index)]

    @property
    def only_option(self) -> int | None:
        """The number of a decision's one feasible option, if it has no other."""
        options = np.arange(len(self.codes)) if self.allowed is None else np.flatnonzero(self.allowed)
        return int(options[0]) if len(options) == 1 and self.feasible is None else None

    def parents(self, law: Law) -> frozenset[str]:
        return _names((*law.exprs, self.row.index)) - {self.name}


@dataclass(frozen=True)
class Conduct:
    """One behaviour of an agent, and the share of his types that follow it."""

    kind: str
    weight: float = 1.0
    precision: Expr | None = None
    rules: dict[str, Law] = field(default_factory=dict)


@dataclass(frozen=True)
class Player:
    """An agent. His utility is exponential in `tilt` times his payoff: `tilt` is minus his risk aversion."""

    name: str
    tilt: Expr
    recall: bool
    conducts: tuple[Conduct, ...]
    decisions: tuple[str, ...]
    utilities: tuple[str, ...]
    uncertain: bool  # whether his types differ


@dataclass(eq=False)
class Model:
    """`variables` come parents first."""

    diagram: Diagram
    parameters: dict[str, float]
    variables: dict[str, Variable]
    players: dict[str, Player]
    supported: str

    def place(self, name: str, *keys: Any) -> Place:
        """Where the node behind a variable stands in its file."""
        return self.diagram.origin.place("nodes", self.variables[name].node, *keys)

    def owner(self, name: str) -> Player:
        return self.players[self.variables[name].agent or ""]

    @property
    def decisions(self) -> list[str]:
        """In file order."""
        return [name for name, node in self.diagram.nodes.items() if node.kind == "decision"]

    @cached_property
    def rank(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.variables)}

    def in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=self.rank.__getitem__)
