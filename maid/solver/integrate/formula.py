"""A payoff as a function of one ordered option, to be worked out on numbers or on bounds."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from maid.model.expr.operations import OPERATIONS, Array
from maid.model.expr.tree import Call, Expr, Name, total
from maid.solver.arrays.bounds import CURVES, Curve, share
from maid.solver.structure.relevance import passed_through
from maid.solver.structure.view import View

ON_NUMBERS = OPERATIONS | {"add": lambda *terms: functools.reduce(np.add, terms), "share": lambda x, y: x / (x + y)}
ON_CURVES = CURVES | {"add": CURVES["+"], "share": share}
Value = TypeVar("Value", Array, Curve)


class UnsuitedError(Exception):
    """The option enters the formula in a way that has no bounds."""


class Formula:
    """Expressions as a list of steps. Value 0 is the option; then come the `givens`, which do not depend on it."""

    def __init__(self, view: View, exprs: Sequence[Expr]) -> None:
        self._view, self._places = view, dict[Expr, int]()
        self.givens: dict[int, Expr] = {}
        self.steps: dict[int, tuple[str, list[int]]] = {}
        self.results = [self._place(expr) for expr in exprs]

    def __call__(self, functions: dict[str, Callable[..., Value]], option: Value, givens: list[Value]) -> list[Value]:
        values = {0: option, **dict(zip(self.givens, givens, strict=True))}
        for place, (op, args) in self.steps.items():
            values[place] = functions[op](*(values[arg] for arg in args))
        return [values[place] for place in self.results]

    def _place(self, expr: Expr) -> int:
        expr = self._unnamed(expr)
        if expr == Name(self._view.decision or ""):
            return 0
        if expr not in self._places:
            step = self._step(expr) if self._view.decision in self._view.behind(expr.names) else None
            place = self._places[expr] = len(self._places) + 1
            if step is None:
                self.givens[place] = expr
            else:
                self.steps[place] = step
        return self._places[expr]

    def _unnamed(self, expr: Expr) -> Expr:
        variable = self._view.model.variables.get(expr.name) if isinstance(expr, Name) else None
        if variable is None or variable.name not in self._view.derived or variable.law or variable.value is None:
            return expr
        return self._unnamed(variable.value)

    def _step(self, expr: Expr) -> tuple[str, list[int]]:
        if not isinstance(expr, Call) or expr.op not in CURVES or expr.payload is not None:
            raise UnsuitedError
        if expr.op == "/" and isinstance(below := self._unnamed(expr.args[1]), Call) and below.op == "+":
            above, rest = self._unnamed(expr.args[0]), [self._unnamed(term) for term in below.args]
            if above in rest:
                rest.remove(above)
                return "share", [self._place(above), self._place(total(*rest))]
        # As in the plain way, only sums that no trait enters take the time to cancel exactly.
        inner = (self._view.model.variables[name] for name in passed_through(self._view.model, expr.names))
        quick = expr.op == "+" and any(variable.law is not None for variable in inner)
        return "add" if quick else expr.op, [self._place(arg) for arg in expr.args]


def has_ordered_options(view: View, fewest: int) -> bool:
    """Whether the viewer picks among at least so many numbers. Not for listed types, who are few and often tie."""
    if view.decision is None or view.axes[view.decision].size < fewest:
        return False
    variable = view.model.variables[view.decision]
    return not (variable.is_portfolio or variable.state_names or view.sampling.populations[view.viewer.agent].exact)
