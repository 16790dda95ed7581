"""Evaluates expressions as tensors, and keeps note of the cells where a model's numbers make no sense."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from maid.errors import ModelError, Place, brief, located
from maid.model.compile.variables import Branch, Parametric
from maid.model.expr.operations import OPERATIONS, Operation, greater, operation, power
from maid.model.expr.tree import Call, Const, Expr, Lookup, Name, total, walk
from maid.solver.arrays.axes import POINT, TYPE, whole_axis
from maid.solver.arrays.tensor import Axis, Tensor, aligned, apply, apply_in_place, constant
from maid.solver.integrate.sums import Sum, sum_of
from maid.solver.structure.relevance import passed_through
from maid.solver.structure.view import View

Cell: TypeAlias = Mapping[str, Tensor]  # a state for each axis, as `Tensor.read` takes them


_UFUNCS: dict[str, Operation] = {op: function for op, function in OPERATIONS.items() if isinstance(function, np.ufunc)}
_UFUNCS |= {"+": np.add, "min": np.minimum, "max": greater, "**": power}
_FRESH = {*_UFUNCS, "trial", "tilted", "untilted"}  # each returns an array that nothing else holds


@dataclass(frozen=True)
class Fault:
    """Cells whose numbers were replaced by harmless ones. It is an error only if one of them can occur."""

    cells: Tensor
    explain: Callable[[Cell], ModelError]


def is_static(tensor: Tensor) -> bool:
    """Whether it is the same for every chunk of types and points."""
    return not any(axis.name in (TYPE, POINT) for axis in tensor.axes)


class Memo:
    """What the chunks of one view share. It is keyed by object identity, so a copy sent elsewhere starts empty."""

    def __init__(self, exprs: tuple[Expr, ...]) -> None:
        self.exprs = exprs
        parts = {id(part): part for expr in exprs for part in walk(expr)}
        uses = Counter([*map(id, exprs), *(id(child) for part in parts.values() for child in part.children)])
        self.known = frozenset(parts)
        self.reused = frozenset(key for key, count in uses.items() if count > 1)
        self.single = self.known - self.reused
        self.static: dict[Any, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, (self.exprs,)


class Evaluator:
    """The values of one chunk."""

    def __init__(self, view: View, memo: Memo) -> None:
        self.view, self.model, self.memo = view, view.model, memo
        self.values: dict[str, Tensor] = {}
        self.ids: dict[str, Tensor] = {}  # of the types of each opponent who appears with his types
        self.faults: list[Fault] = []
        self.sums: list[Sum] = []  # those whose totals have an axis of their own
        self.searches = 0  # quantiles that took a numerical search, each worth dozens of plain cells
        self._reused: dict[int, Tensor] = {}
        # Whether values that vary with the chunk may be round numbers too, so that their sums must cancel exactly.
        self.on_grid = False

    def evaluate(self, expr: Expr) -> Tensor:
        if isinstance(expr, Name):
            return self.values[expr.name]
        if isinstance(expr, Const):
            return constant(float(expr.value))
        key = id(expr)
        found = self.memo.static.get(key) or self._reused.get(key)
        if found is None:
            found = self._compute(expr)
            if key in self.memo.known and is_static(found) and found.data.size <= 2**16:
                self.memo.static[key] = found
            elif key in self.memo.reused:
                self._reused[key] = found
        return found

    def _compute(self, expr: Expr) -> Tensor:
        if found := sum_of(expr):
            return found.values if found in self.sums else self.evaluate(total(*expr.children))
        operands = [self.evaluate(child) for child in expr.children]
        # What only this expression uses may be overwritten, which keeps the work in cache.
        spare = [
            isinstance(child, Call) and child.op in _FRESH and id(child) in self.memo.single and not is_static(value)
            for child, value in zip(expr.children, operands, strict=True)
        ]
        ufunc = _UFUNCS.get(expr.op) if isinstance(expr, Call) else None
        if ufunc is not None and not (ufunc is np.add and (self.on_grid or all(map(is_static, operands)))):
            pending = list(zip(operands, spare, strict=True))
            if len(operands) == 1:
                return apply_in_place(ufunc, operands, spare)
            if len(pending) > 2:
                pending.sort(key=lambda entry: entry[0].data.size)
            result, is_spare = pending[0]
            for operand, also_spare in pending[1:]:
                result, is_spare = apply_in_place(ufunc, [result, operand], [is_spare, also_spare]), True
            return result
        result = apply(operation(expr), *operands)
        if isinstance(expr, Lookup) and len(result.axes) == 1 and _reads_portfolio(self, expr, result.axes[0]):
            return result.merged(result.axes[0], np.unique(result.data, return_inverse=True)[1])
        return result

    def once(self, key: str, compute: Callable[[], Tensor]) -> Tensor:
        """A table that all the chunks of the view share."""
        if key not in self.memo.static:
            self.memo.static[key] = compute()
        return self.memo.static[key]

    def uniforms(self, agent: str, slot: str, row: Tensor) -> Tensor:
        return apply(functools.partial(self.view.sampling.populations[agent].uniforms, slot), self.ids[agent], row)

    def in_earnest(self, faulty: Tensor) -> Tensor:
        """Marked cells, without those of types who are scouts or count for next to nothing."""
        for agent, ids in self.ids.items():
            negligible = ids.map(self.view.sampling.populations[agent].is_negligible)
            if ids.names <= faulty.names and negligible.data.any():
                faulty = apply(lambda bad, spared: bad & ~spared, faulty, negligible)
        return faulty

    def on_own_axis(self, name: str, axis: Axis | None = None) -> Axis:
        """Let a finite variable run over all its states."""
        axis = axis or self.view.axes.get(name) or whole_axis(self.model, name)
        self.values[name] = Tensor(self.model.variables[name].codes[axis.members], (axis,))
        return axis

    def place(self, name: str) -> Place:
        """Of the law that this view gives a variable."""
        variable, judge = self.model.variables[name], self.view.viewer.judge
        return self.model.place(name, *(("beliefs", judge) if judge in variable.beliefs else (variable.kind,)))

    def over_branches(self, name: str, law: Parametric, compute: Callable[[Branch, list[Tensor]], Tensor]) -> Tensor:
        """`compute` for each family of a law, with valid arguments; in each cell the one that the law picks."""
        with located(self.place(name)):
            choice, results = self.evaluate(law.choice), []
            for number, branch in enumerate(law.branches):
                picked = choice.map(functools.partial(np.equal, number))
                results.append(compute(branch, self._arguments(name, law, branch, picked)))
        return results[0] if len(results) == 1 else apply(OPERATIONS["select"], choice, *results)

    def _arguments(self, name: str, law: Parametric, branch: Branch, picked: Tensor) -> list[Tensor]:
        args = [self.evaluate(arg) for arg in branch.args]
        if branch.family.valid(*aligned(args)[1]).all():
            return args
        valid = apply(branch.family.valid, *args)

        def explain(cell: Cell) -> ModelError:
            found = [float(arg.read(cell).data) for arg in args]
            return ModelError(branch.family.complaint(found, self.describe(law.exprs, cell, name)), self.place(name))

        self.faults.append(Fault(apply(lambda ok, chosen: chosen & ~ok, valid, picked), explain))
        return [
            apply(np.where, valid, arg, constant(safe)) for arg, safe in zip(args, branch.family.harmless, strict=True)
        ]

    def finite(self, expr: Expr, utility: str) -> Tensor:
        """The value of a payoff term."""
        with located(self.model.place(utility)):
            value = self.evaluate(expr)
        if np.isfinite(value.data.sum()):
            return value

        def explain(cell: Cell) -> ModelError:
            found = float(value.read(cell).data)
            broken = (n for n in passed_through(self.model, expr.names) if not np.isfinite(self._at(n, cell) or 0))
            culprit = next(broken, utility)
            subject = "its value" if culprit == utility else f'its value, and so the payoff "{utility}",'
            cure = "Look for a division by 0, the log, root or power of a negative number, or an impossible cdf"
            cure += "; or a tail may be too heavy for this risk aversion" if self.view.tilt != Const(0) else ""
            problem = "not a number (NaN)" if np.isnan(found) else "infinite"
            return ModelError(f"{subject} is {problem}{self.describe([expr], cell)}. {cure}", self.model.place(culprit))

        broken = value.map(lambda x: ~np.isfinite(x))
        self.faults.append(Fault(broken, explain))
        return apply(np.where, broken, constant(0), value)

    def _at(self, name: str, cell: Cell) -> float | None:
        value = self.values.get(name)
        return float(value.read(cell).data) if value is not None and value.names <= cell.keys() else None

    def describe(self, exprs: Iterable[Expr], cell: Cell, subject: str | None = None) -> str:
        """The values, in one cell, of what the expressions rest on, apart from the node `subject` itself."""
        variables, names = self.model.variables, {name for expr in exprs for name in expr.names} & self.values.keys()
        names &= variables.keys()
        inner = [n for n in passed_through(self.model, names) if variables[n].kind == "trait" or variables[n].node != n]
        pairs = []
        for name in self.model.in_order({*inner, *self.view.behind(names) & variables.keys()}):
            code, variable = self._at(name, cell), variables[name]
            is_subject = subject is not None and variable.node == variables[subject].node
            if code is not None and not variable.is_portfolio and not is_subject:
                matches = np.flatnonzero(variable.codes == code)
                pairs.append(f"{name}={brief(variable.label(matches[0])) if matches.size else f'{code:.4g}'}")
        return f" for {', '.join(pairs[:12])}" if pairs else ""


def _reads_portfolio(evaluator: Evaluator, lookup: Lookup, axis: Axis) -> bool:
    variable = evaluator.model.variables.get(axis.name)
    return variable is not None and variable.is_portfolio and lookup.keys == (Name(axis.name),)
