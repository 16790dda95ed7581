"""Resolves the names in an expression, checks that it makes sense and folds its constants."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import networkx as nx
import numpy as np

from maid.errors import ModelError, brief, clued, located, nearest, unknown
from maid.model.compile.forms import branch_of, constant_fault
from maid.model.compile.state_codes import StateCodes
from maid.model.compile.variables import TAILS, Branch, Variable
from maid.model.diagram import Origin
from maid.model.distributions.families import DISTRIBUTIONS
from maid.model.distributions.percentiles import has_percentiles
from maid.model.expr.operations import BRANCHING, FUNCTIONS, Array, evaluate
from maid.model.expr.syntax import COMPARISONS
from maid.model.expr.tree import Call, Coded, Const, Expr, Lookup, Name, State, call, substitute

_OPERATORS = COMPARISONS | {"+", "neg", "*", "/", "//", "%", "**", "not", "and", "or", "if", "python"}


class Resolver:
    """Knows the parameters and the variables compiled so far. `nodes` names those still to come, for messages."""

    def __init__(self, parameters: Mapping[str, float], nodes: Iterable[str] = (), tail: float = TAILS[0]) -> None:
        self.parameters, self.tail = parameters, tail
        self.nodes = dict.fromkeys(nodes)
        self.variables: dict[str, Variable] = {}
        self.parts: dict[str, list[str]] = {}
        self.components: dict[str, list[str]] = {}  # by their own names, of every portfolio, for messages
        self.codes = StateCodes()

    def set_states(self, variable: Variable, states: Sequence[State]) -> None:
        variable.states, variable.state_names = states, frozenset(one for one in states if isinstance(one, str))
        variable.codes = np.array(list(map(self.codes.code, states)) if variable.state_names else states, dtype=float)

    def variable(self, name: Name) -> Variable:
        """The variable that `node` or `node.part` stands for."""
        parts = self.parts.get(name.name)
        if parts is not None and name.part is None:
            raise ModelError(f'"{name}" has several parts. Name one, such as {name}.{parts[0]}')
        if parts is not None and name.part not in parts:
            meant = [f"{name.name}.{part}" for part in [nearest(name.part, parts)] if part]
            raise clued(unknown(f"part of {name.name}", name.part, parts), "unknown name", str(name), *meant)
        if str(name) in self.variables:
            return self.variables[str(name)]
        if name.part is not None and (name.name in self.variables or name.name in self.parameters):
            raise ModelError(f'"{name.name}" has no parts, so "{name}" means nothing. Write {name.name}')
        if name.name in self.parameters:
            raise ModelError(f'"{name}" is a parameter, and a node is needed here. Wrap it in a formula node')
        raise self._unknown(name.name)

    def _unknown(self, name: str) -> ModelError:
        known = [*self.nodes, *self.parameters]
        if name in self.codes and name not in self.components:
            error = ModelError(f"unknown name \"{name}\". To mean the state, put quotes round it: '{name}'")
            return clued(error, "unknown name", name, f"'{name}'")
        meant = nearest(name, [*known, *self.components])
        if meant is None or meant in known:
            return clued(unknown("name", name, known), "unknown name", name, *[meant] if meant else [])
        suggestions = " or ".join(f'"{one}"' for one in self.components[meant][:4])
        error = ModelError(f'unknown name "{brief(name)}". Did you mean {suggestions}?')
        return clued(error, "unknown name", name, *self.components[meant][:4])

    def resolve(self, expr: Expr) -> Expr:
        """`expr` over variables alone. Its value may be a state's name."""
        if isinstance(expr, Const):
            value = expr.value
            return Coded(self.codes.code(value), value) if isinstance(value, str) else Const(float(value))
        if isinstance(expr, Name):
            if expr.part is None and expr.name in self.parameters:
                return Const(float(self.parameters[expr.name]))
            return Name(self.variable(expr).name)
        assert isinstance(expr, Call)
        resolved = self._cdf(expr) if expr.op == "cdf" else self._mean(expr) if expr.op == "mean" else self._call(expr)
        if resolved.names:
            return resolved
        code = float(evaluate(resolved, dict[str, Array]().__getitem__))
        return self.resolve(Const(self.codes.state(code) if self.state_names(resolved) else code))

    def number(self, expr: Expr) -> Expr:
        """`resolve`, for a place that needs a number."""
        return self._numeric(self.resolve(expr), expr)

    def constant(self, expr: Expr, what: str) -> float:
        """The value of an expression that may mention parameters only."""
        for name in sorted(name for name in expr.names if name in self.nodes):
            raise ModelError(f'{what} mentions the node "{name}". Use numbers and parameters only')
        for name in sorted(name for name in expr.names if name not in self.parameters):
            hint = unknown("parameter", name, self.parameters).problem
            raise ModelError(f"{what} must be a number, or an expression of parameters, but has the {hint}")
        resolved = self.number(expr)
        assert isinstance(resolved, Const)
        if not math.isfinite(float(resolved.value)):
            raise ModelError(f"{what} comes to {resolved.value}. It must be a finite number")
        return float(resolved.value)

    def branch(self, expr: Call) -> Branch:
        """The family of a distribution, and its arguments in the family's order."""
        return branch_of(expr, self.number)

    def state_names(self, *exprs: Expr) -> frozenset[str]:
        """The names that resolved expressions may give."""
        found: set[str] = set()
        for expr in exprs:
            if isinstance(expr, Coded):
                found.add(expr.state)
            elif isinstance(expr, Name | Lookup):
                found |= (self.variables[expr.name] if isinstance(expr, Name) else expr).state_names
            elif isinstance(expr, Call) and expr.op in BRANCHING:
                found |= self.state_names(*expr.args[1:])
        return frozenset(found)

    def among_names(self, expr: Expr) -> Expr:
        """A resolved expression, coded so that none of its numbers can be taken for a name."""
        if self.state_names(expr):
            return expr
        return Const(self.codes.code(expr.value)) if isinstance(expr, Const) else call("among names", expr)

    def coded_alike(self, *exprs: Expr) -> tuple[Expr, ...]:
        """Resolved expressions that are compared, or of which one is picked."""
        return tuple(map(self.among_names, exprs)) if self.state_names(*exprs) else exprs

    def inline(self, expr: Expr, *, keep: Iterable[str] = ()) -> Expr:
        """`expr` with formulas written out, apart from those in `keep`."""
        done: dict[str, Expr] = {name: Name(name) for name in keep}

        def written_out(name: Name) -> Expr:
            if name.name not in done:
                value = self.variables[name.name].value
                done[name.name] = name if value is None else substitute(value, written_out)
            return done[name.name]

        return substitute(expr, written_out)

    def _numeric(self, resolved: Expr, source: Expr) -> Expr:
        texts = self.state_names(resolved)
        if texts:
            subject, state = f'"{source}"' if isinstance(source, Name) else "a value", min(texts)
            raise ModelError(
                f"a number is needed, but {subject} can be the name '{brief(state)}'. "
                f"Compare it instead, as in {source if isinstance(source, Name) else 'x'} == '{brief(state)}'"
            )
        return resolved

    def _cdf(self, expr: Call) -> Expr:
        match expr:
            case Call(args=[Call(op=name) as law, x], keywords=()) if name in DISTRIBUTIONS:
                branch = self.branch(law)
                if has_percentiles(law) and (fault := constant_fault(branch)):
                    raise ModelError(fault)
                return Call("cdf", (self.number(x), *branch.args), payload=branch.family)
        raise ModelError("cdf takes a distribution and a value, as in cdf(normal(0, 1), x)")

    def _mean(self, expr: Call) -> Expr:
        match expr:
            case Call(args=[Call(op=name) as law], keywords=()) if name in DISTRIBUTIONS:
                branch = self.branch(law)
                mean = branch.family.mean_by_numbers(*branch.args)
                if not mean.names and not np.isfinite(evaluate(mean, dict[str, Array]().__getitem__)):
                    endless = f"this {name}(...) has no finite mean. Bound it, with truncated(DISTRIBUTION, low, high)"
                    raise ModelError(constant_fault(branch) or endless)
                return mean
        raise ModelError("mean takes a distribution, as in mean(pert(1, 2, 6)). To average numbers, write (a + b) / 2")

    def _call(self, expr: Call) -> Expr:
        op = expr.op
        if op in DISTRIBUTIONS:
            raise ModelError(
                f"the distribution {op}(...) cannot stand inside an expression, a formula or a utility. "
                "Give it a chance node of its own, and use that node's name"
            )
        if op in FUNCTIONS:
            _, fewest, most = FUNCTIONS[op]
            if expr.keywords or not fewest <= len(expr.args) <= (most or len(expr.args)):
                needed = "one unnamed argument" if most else "two or more unnamed arguments"
                raise ModelError(f"{op}() takes {needed}, but found {len(expr.args)}")
        elif op not in _OPERATORS or (op == "python" and expr.payload is None):
            raise unknown("function", op, [*sorted(DISTRIBUTIONS - {"scipy"}), *FUNCTIONS, "cdf", "mean"])
        args = tuple(map(self.resolve, expr.args))
        if op in ("==", "!="):
            self._check_comparable(expr.args, args)
            return expr.with_children(self.coded_alike(*args))
        if op == "if":
            return expr.with_children((self._numeric(args[0], expr.args[0]), *self.coded_alike(*args[1:])))
        return expr.with_children(tuple(map(self._numeric, args, expr.args)))

    def _check_comparable(self, sources: tuple[Expr, ...], sides: tuple[Expr, ...]) -> None:
        """A misspelt state would make a test that is silently never true."""
        for i, side in enumerate(sides):
            other, texts = sides[1 - i], self.state_names(sides[1 - i])
            if not isinstance(side, Const) or isinstance(other, Const):
                continue
            states = self.variables[other.name].states if isinstance(other, Name) else None
            only_names = bool(states) and len(texts) == len(states or ())
            if (self.state_names(side) - texts) or (only_names and not self.state_names(side)):
                found = side.state if isinstance(side, Coded) else side.value
                if isinstance(found, str) and found in map(str, states or ()):
                    raise ModelError(f"'{found}' is text, and the state is the number {found}. Remove the quotes")
                subject = f" of {sources[1 - i]}" if isinstance(other, Name) else ""
                raise unknown(f"state{subject}", found, states or sorted(texts))


def parameter_values(parameters: Mapping[str, Expr], origin: Origin, nodes: Iterable[str] = ()) -> dict[str, float]:
    """Each parameter's number. They may mention each other in any order."""
    graph = nx.DiGraph()
    values = dict.fromkeys(parameters, math.nan)
    for name, expr in parameters.items():
        if isinstance(expr, Const) and not isinstance(expr.value, str):
            values[name] = float(expr.value)  # a table can have very many
        else:
            graph.add_node(name)
            graph.add_edges_from((used, name) for used in expr.names if used in parameters)
    refuse_cycle(graph, origin, "parameters")
    resolver = Resolver(values, nodes)
    for name in nx.topological_sort(graph):
        with located(origin.place("parameters", name)):
            values[name] = resolver.constant(parameters[name], "its value")
    return values


def refuse_cycle(graph: nx.DiGraph, origin: Origin, section: str) -> None:
    if not nx.is_directed_acyclic_graph(graph):
        cycle = [arc[0] for arc in nx.find_cycle(graph)]
        error = ModelError(
            f"it depends on itself, through the cycle {' -> '.join([*cycle, cycle[0]])}. Remove one of these arcs",
            origin.place(section, cycle[0]),
        )
        raise clued(error, "arc cycle", *cycle, cycle[0])
