"""What a course costs, and how much of a budget it uses, as far as the model says.

A *charge* is a term of her payoff that her own decisions fix, that is never a gain, and that is 0 if she does nothing.
Her cost is the sum of the charges, and so has the unit of the payoff. A *budget* is a constraint that holds a total of
her choices below a constant. It may count something other than money, and so has no unit of its own.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from maid.analysis.transforms.impose import unused_name
from maid.errors import ModelError
from maid.model.compile.compiler import compile_model
from maid.model.compile.resolver import Resolver
from maid.model.compile.variables import Model, Variable
from maid.model.expr.operations import Array, evaluate
from maid.model.expr.tree import Call, Const, Expr, Name, call, minus, total, walk
from maid.network.limits import Totals
from maid.network.plans import read_plan
from maid.network.solution import NetworkSolution
from maid.network.space import Space
from maid.report.idle import idle_part
from maid.report.study import Study
from maid.solver import Solution, standard_error

_MONEY = re.compile("budget|cost|spend|invest|price|fund|money|outlay|expens", re.IGNORECASE)
_MOST_COMBINATIONS = 2**16  # of the decisions in one term


class Amount(NamedTuple):
    """Under the advice; `varies` if that is a mean. `by_option` follows `Solution.options`, where they fix it."""

    value: float
    error: float = 0.0
    varies: bool = False
    by_option: Sequence[float] | None = None


class Ceiling(NamedTuple):
    """A constraint that says `use <= limit`, as the user wrote its sides."""

    use: Expr
    limit: Expr


@dataclass(frozen=True)
class Budget:
    ceiling: Ceiling
    limit: float
    used: Amount


@dataclass(frozen=True)
class Spending:
    """`charged` names the decisions that the cost is for."""

    cost: Amount | None = None
    budget: Budget | None = None
    charged: Sequence[str] = ()

    @property
    def agree(self) -> bool:
        """Whether the budget is seen to count the cost itself, and so to be in the unit of the payoff."""
        return bool(self.budget and _same(self.cost, self.budget.used))


def _same(cost: Amount | None, used: Amount) -> bool:
    if cost is not None and not cost.value and cost.by_option and used.by_option:
        return any(cost.by_option) and np.allclose(cost.by_option, used.by_option, rtol=1e-9, atol=0)
    return cost is not None and bool(cost.value) and math.isclose(cost.value, used.value, rel_tol=1e-9)


def spending_of(study: Study) -> Spending:
    """Empty if the model states neither, or if a side of a constraint makes no sense as an amount."""
    solution = study.solution
    try:
        if isinstance(solution, Solution):
            return _at_a_site(solution)
        assert study.space is not None
        return _in_a_network(solution, study.space)
    except ModelError:
        return Spending()


def _at_a_site(solution: Solution) -> Spending:
    model, diagram = solution.game.model, solution.game.model.diagram.copy()
    hers = model.players[solution.agent].decisions
    ceilings = dict[str, Ceiling]()
    for ceiling in _ceilings((test for name in hers for test in diagram.nodes[name].constraints), model.parameters):
        name = unused_name(diagram, f"use_{len(ceilings)}")
        diagram.formula(name, ceiling.use)
        ceilings[name] = ceiling
    model = compile_model(diagram, seen=model.seen) if ceilings else model
    charges = [term for _, term in _charges(model, hers)]
    cost = _amount(solution, model, [minus(term) for term in charges]) if charges else None
    budgets = []
    for name, ceiling in ceilings.items():
        counted, limit = _inputs(model, Name(name)), Resolver(model.parameters).constant(ceiling.limit, "the limit")
        nodes = {model.variables[one].node for one in counted}
        if limit > 0 and counted and nodes <= set(hers) and _is_outlay(model, Name(name)):
            whole = len(counted) > 1 and all(counted >= set(model.parts(node)) for node in nodes)
            if used := _amount(solution, model, list(_terms(model, Name(name)))):
                rank = _same(cost, used) and len(counted) > 1, _is_money(ceiling), whole and len(counted)
                budgets += [(rank, Budget(ceiling, limit, used))] * (any(rank) or _same(cost, used))
    charged = {model.variables[one].node for term in charges for one in _inputs(model, term)}
    return Spending(cost, _likeliest(budgets), [name for name in hers if name in charged])


def _likeliest(budgets: list[tuple[Any, Budget]]) -> Budget | None:
    return max(budgets, key=lambda ranked: ranked[0])[1] if budgets else None


def _is_money(ceiling: Ceiling) -> bool:
    return any(_MONEY.search(name) for side in ceiling for name in side.names)


def _ceilings(tests: Iterable[Expr], constants: Mapping[str, float]) -> Iterator[Ceiling]:
    for test in (one for one in tests if isinstance(one, Call)):
        if test.op in ("and", "private"):
            yield from _ceilings(test.args, constants)
        elif test.op in ("<=", "<", ">=", ">", "=="):
            for use, limit in [test.args] * (">" not in test.op) + [test.args[::-1]] * ("<" not in test.op):
                # A lone decision that is set equal to a number has been fixed, not budgeted.
                fixed = test.op == "==" and isinstance(use, Name) and isinstance(limit, Const)
                sums = any(isinstance(part, Call) and part.op == "sum" for part in walk(limit))
                named = any(isinstance(part, Const) and isinstance(part.value, str) for part in walk(limit))
                if limit.names <= constants.keys() and not (fixed or sums or named) and use.names - constants.keys():
                    yield Ceiling(use, limit)


def _terms(model: Model, expr: Expr, is_whole: Callable[[Name], bool] = lambda _: False) -> Iterator[Expr]:
    """The terms that add up to a compiled expression, looking through formulas and constant factors."""
    match expr:
        case Name() if is_whole(expr):
            yield expr
        case Name(name=name) if (value := model.variables[name].value) and not _is_choice(model, name):
            yield from _terms(model, value, is_whole)
        case Call(op="+"):
            yield from (term for part in expr.args for term in _terms(model, part, is_whole))
        case Call(op="neg", args=[part]):
            yield from map(minus, _terms(model, part, is_whole))
        case Call(op="*", args=[Const() as factor, part]):
            yield from (call("*", factor, term) for term in _terms(model, part, is_whole))
        case Call(op="*" | "/", args=[part, Const() as factor]):
            yield from (call(expr.op, term, factor) for term in _terms(model, part, is_whole))
        case _:
            yield expr


def _is_choice(model: Model, name: str) -> bool:
    return model.diagram.nodes[model.variables[name].node].kind == "decision"


def _inputs(model: Model, expr: Expr) -> set[str]:
    """The decisions, components and random variables behind an expression."""
    found, pending, met = set(), list(expr.names), set(expr.names)
    while pending:
        value = model.variables[name := pending.pop()].value
        if value is None or _is_choice(model, name):
            found.add(name)
        else:
            pending += value.names - met
            met |= value.names
    return found


def _value(model: Model, expr: Expr, codes: Mapping[str, Any]) -> Array:
    known = dict(codes)

    def value_of(name: str) -> Array:
        if name not in known:
            known[name] = evaluate(model.variables[name].value or Const(math.nan), value_of)
        return np.asarray(known[name])

    return evaluate(expr, value_of)


def _is_outlay(model: Model, expr: Expr) -> bool:
    """Whether it is 0 for doing nothing, and not below 0 for one thing done alone, or for all at their most."""
    parts = [model.variables[name] for name in _inputs(model, expr)]
    idle = {one.name: one.codes[0] if one.state_names else 0.0 for one in parts}
    unnamed = [one for one in parts if one.state_names and idle_part(one) is None]
    for one in (one for one in parts if one.state_names and one not in unnamed):
        idle[one.name] = _code(one, idle_part(one))
    ranges = {one.name: np.array(one.bounds or one.codes) for one in parts}
    trials = [*(idle | {name: codes} for name, codes in ranges.items()), {name: x.max() for name, x in ranges.items()}]
    return all((_value(model, expr, one) >= 0).all() for one in trials) and bool(
        unnamed or _value(model, expr, idle) == 0
    )


def _charges(model: Model, decisions: Sequence[str]) -> Iterator[tuple[str, Expr]]:
    """Each with the utility node that it is a term of. A formula for an outlay is one charge, discounts and all."""

    def is_hers(expr: Expr) -> bool:
        nodes = {model.variables[one].node for one in _inputs(model, expr)}
        return bool(nodes) and nodes <= set(decisions)

    def is_whole(name: Name) -> bool:
        return model.variables[name.name].kind != "utility" and is_hers(name) and _is_outlay(model, name)

    for name in model.players[model.supported].utilities:
        terms = _terms(model, Name(name), is_whole)
        yield from ((name, term) for term in terms if is_hers(term) and _is_outlay(model, minus(term)))


def _amount(solution: Solution, model: Model, terms: list[Expr]) -> Amount | None:
    """The sum of some terms. None if one of them rests on too many decisions to go through."""
    game, by_decisions = solution.game, dict[tuple[str, ...], list[Expr]]()
    for term in terms:
        nodes = model.in_order({model.variables[one].node for one in _inputs(model, term)})
        by_decisions.setdefault(tuple(nodes), []).append(term)
    scored, mean, deviations, varies = game.options(), 0.0, np.zeros(1), False
    for names, own in by_decisions.items():
        sure = {key: code for name in names for key, code in _codes(model, name, solution.best).items()}
        if not (open_ := [name for name in names if name not in solution.best]):
            mean += float(_value(model, total(*own), sure))
            continue
        if math.prod(len(model.variables[name].codes) for name in open_) > _MOST_COMBINATIONS:
            return None
        joint = game.breakdown(open_, [], neutral=True)
        codes = np.ix_(*(model.variables[name].codes[at] for name, at in zip(open_, joint.states, strict=True)))
        values = _value(model, total(*own), sure | dict(zip(open_, codes, strict=True)))[..., None]
        mass = joint.probabilities / joint.probabilities.sum() * joint.probabilities.shape[-1]
        values, cells = np.where(mass > 0, values, 0), tuple(range(len(open_)))
        part = float((mass * values).sum(axis=cells).mean())
        mean, deviations = mean + part, deviations + (mass * (values - part)).sum(axis=cells)
        varies |= bool(np.ptp(values[mass > 0]))
    by_option = None
    if scored.decision is not None and by_decisions.keys() <= {(), (scored.decision,)}:
        codes_of = model.variables[scored.decision].codes[scored.numbers]
        listed = np.broadcast_to(_value(model, total(*terms), {scored.decision: codes_of}), codes_of.shape)
        of_choice = dict(zip(map(repr, scored.choices), (listed + 0.0).tolist(), strict=True))
        by_option = [of_choice[repr(one.choice)] for one in solution.options]
    error = float(standard_error(deviations)) if varies and solution.method == "sampled" else 0.0
    return Amount(mean + 0.0, error, varies, by_option)


def _codes(model: Model, decision: str, best: Mapping[str, Any]) -> dict[str, float]:
    """A settled choice, as the codes of its components."""
    if decision not in best:
        return {}
    parts, choice = map(model.variables.__getitem__, model.parts(decision) or [decision]), best[decision]
    states = zip(parts, choice.values() if isinstance(choice, dict) else [choice], strict=True)
    return {one.name: _code(one, state) for one, state in states}


def _code(variable: Variable, state: Any) -> float:
    return float(variable.codes[list(variable.states or ()).index(state)] if variable.state_names else state)


def _in_a_network(solution: NetworkSolution, space: Space) -> Spending:
    constants, cost, budgets = space.sites.parameters, _network_cost(solution, space), []
    plans = [plan_of(solution, one.choice) for one in solution.options]
    for ceiling in _ceilings(solution.network.constraints, constants):
        limit, uses = Resolver(constants).constant(ceiling.limit, "the limit"), network_uses(space, ceiling, plans)
        used = Amount(uses[0], by_option=uses)
        if limit > 0 and min(uses) >= 0:
            budgets.append(((_same(cost, used), _is_money(ceiling)), Budget(ceiling, limit, used)))
    # Of several limits on staff and the like, none is the budget.
    budgets = [one for one in budgets if any(one[0]) or len(budgets) == 1]
    return Spending(cost, _likeliest(budgets), space.networked.plan)


def _network_cost(solution: NetworkSolution, space: Space) -> Amount | None:
    """Only utility nodes are totalled over the sites, so the charges must be whole nodes."""
    model, charges = space.model, dict[str, list[Expr]]()
    for name, term in _charges(model, space.networked.plan):
        charges.setdefault(name, []).append(term)
    parts = {name: sum(bool(x.names) for term in own for x in _terms(model, term)) for name, own in charges.items()}
    if not charges or any(sum(bool(x.names) for x in _terms(model, Name(name))) > n for name, n in parts.items()):
        return None
    shared = solution.totals["network_utility"] if _is_shared_charge(solution, space) else 0
    return Amount(0.0 - sum(solution.totals["utilities"][name] for name in charges) - shared)


def _is_shared_charge(solution: NetworkSolution, space: Space) -> bool:
    """Whether the payoff that belongs to no site is a loss that doing nothing would spare her."""
    try:
        nothing = space.nothing()
        spared = nothing is not None and nothing.case.limits.payoff(space.sums(nothing.picks)) == 0
    except ModelError:
        return False
    return bool(spared and solution.totals["network_utility"] < 0)


def plan_of(solution: NetworkSolution, choice: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """One of a network's `options`, shaped like its `best`."""
    alone = len(solution.best) == 1
    return {name: {site: one if alone else one[name] for site, one in choice.items()} for name in solution.best}


def network_uses(space: Space, ceiling: Ceiling, plans: Iterable[Mapping[str, Any]]) -> list[float]:
    """How much of a limit each plan uses."""
    totals, first, uses = Totals(space.sites, space.totals.constraints, ceiling.use), space.site_plans[0], []
    states = {name: first.columns[name][0] for name in space.networked.shared}
    for picks in (read_plan(space, plan).picks for plan in plans):
        (limits,) = totals.given(states, [[first.settings(picks[0])[name] for name in states]])
        uses.append(float(limits.payoff(space.sums(picks)[: limits.count])) + 0.0)
    return uses
