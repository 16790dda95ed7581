"""Variable elimination on probabilities and payoffs together.

A payoff term is carried as a certainty equivalent, log E exp(tilt * payoff) / tilt. Those add across independent
parts and never overflow, and linear utility is the case with no tilt.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import numpy as np

from maid.model.expr.operations import Array
from maid.solver.arrays.tensor import Tensor, apply, contract, fold

_SAFE_EXPONENT = 600.0


@dataclass(frozen=True)
class Factor:
    """Probabilities that sum to 1 over the axes `heads`."""

    table: Tensor
    heads: frozenset[str]

    @classmethod
    def of(cls, table: Tensor, head: str) -> Factor:
        return cls(table, frozenset([head]))


@dataclass
class Potentials:
    """`peak` is the size of the largest array met so far."""

    factors: list[Factor]
    terms: list[Tensor]
    peak: int = 1

    def hidden(self, keep: Collection[str]) -> set[str]:
        return {head for factor in self.factors for head in factor.heads}.difference(keep)

    @property
    def weight(self) -> Tensor:
        return fold(np.multiply, (factor.table for factor in self.factors), 1)

    @property
    def value(self) -> Tensor:
        return fold(np.add, self.terms, 0)


def eliminate(start: Potentials, keep: Collection[str], tilt: Tensor | None, *, growth: bool = True) -> Potentials:
    """Sum out every head but those in `keep`, cheapest first. Without `growth`, stop before a table would grow much."""
    factors = [(factor, factor.table.names) for factor in start.factors]
    terms = [(term, term.names) for term in start.terms]
    sizes: dict[str, int] = {}
    neighbours: dict[str, set[str]] = {}
    tables = [*(factor.table for factor in start.factors), *start.terms]
    for table in tables:
        for axis in table.axes:
            sizes[axis.name] = max(axis.size, sizes.get(axis.name, 1))
            neighbours.setdefault(axis.name, set()).update(table.names)
    hidden = start.hidden(keep)
    peak = max([start.peak, *(table.data.size for table in tables)])

    def cost(name: str) -> tuple[int, str]:
        return math.prod(sizes[other] for other in neighbours[name]), name

    costs = {name: cost(name) for name in hidden}
    while costs:
        work, name = min(costs.values())
        if not growth and work // sizes[name] > max(4 * peak, 2**16):
            break
        span = set(neighbours[name])
        # Others that live inside the same tables go in the same step, which saves an exp and a log.
        drop = {name} | {other for other in span & costs.keys() if neighbours[other] <= span}
        bucket = [factor for factor, names in factors if names & drop]
        new_factor, new_terms = _sum_out(bucket, [term for term, names in terms if names & drop], drop, tilt)
        factors = [entry for entry in factors if not entry[1] & drop]
        factors += [(new_factor, new_factor.table.names)] if new_factor else []
        terms = [entry for entry in terms if not entry[1] & drop] + [(term, term.names) for term in new_terms]
        peak = max([peak, *(term.data.size for term in new_terms), new_factor.table.data.size if new_factor else 1])
        for other in drop:
            del costs[other]
        for other in span - drop:
            neighbours[other] = (neighbours[other] | span) - drop
            if other in costs:
                costs[other] = cost(other)
    return Potentials([factor for factor, _ in factors], [term for term, _ in terms], peak)


def _sum_out(
    factors: list[Factor], terms: list[Tensor], drop: set[str], tilt: Tensor | None
) -> tuple[Factor | None, list[Tensor]]:
    tables = [factor.table for factor in factors]
    heads = frozenset().union(*(factor.heads for factor in factors)) - drop
    mass = contract(tables, drop) if heads else None
    if tilt is None:
        averaged = [_divided(contract([*tables, term], drop), mass) for term in _merged(terms)]
    else:
        averaged = [_certainty_equivalent(tables, mass, fold(np.add, terms, 0), drop, tilt)] if terms else []
    return None if mass is None else Factor(mass, heads), averaged


def _merged(terms: Iterable[Tensor]) -> list[Tensor]:
    """Adds each term into one that has all its axes, if there is one."""
    groups: list[list[Tensor]] = []
    for term in sorted(terms, key=lambda tensor: -tensor.data.size):
        home = next((group for group in groups if term.names <= group[0].names), None)
        if home is None:
            groups.append([term])
        else:
            home.append(term)
    return [fold(np.add, group, 0) for group in groups]


def _divided(total: Tensor, mass: Tensor | None) -> Tensor:
    """A conditional mean, which is 0 where the condition cannot occur."""
    return total if mass is None else apply(np.divide, total, mass.map(lambda p: np.where(p > 0, p, np.inf)))


def _certainty_equivalent(
    tables: list[Tensor], mass: Tensor | None, payoff: Tensor, drop: Collection[str], tilt: Tensor
) -> Tensor:
    exponent, shift = apply(np.multiply, tilt, payoff), None
    if not -_SAFE_EXPONENT < exponent.data.min() <= exponent.data.max() < _SAFE_EXPONENT:
        possible = apply(lambda p, x: np.where(p > 0, x, -np.inf), fold(np.multiply, tables, 1), exponent)
        shift = possible.reduce(np.max, *drop).map(lambda top: np.where(top > -np.inf, top, 0))
        exponent = apply(np.subtract, possible, shift)
    # The mean of exp(x) - 1 keeps its digits when x is tiny, but not when that mean is near -1.
    excess = _divided(contract([*tables, exponent.map(np.expm1)], drop), mass)
    logs = excess.map(np.log1p)
    if excess.data.min() < -0.99:
        whole = _divided(contract([*tables, exponent.map(np.exp)], drop), mass)
        logs = apply(lambda e, near, w: np.where(e < -0.99, np.log(w), near), excess, logs, whole)
    return apply(np.divide, logs if shift is None else apply(np.add, logs, shift), tilt)


def pool(weights: Array, values: Array, tilt: float) -> Array:
    """The certainty equivalent over the first dimension; 0 where all the weights are."""
    total = weights.sum(axis=0)
    shares = weights / np.where(total > 0, total, np.inf)
    if tilt == 0:
        return (shares * values).sum(axis=0)
    exponent = np.where(shares > 0, tilt * values, -np.inf)
    shift = np.where(total > 0, exponent.max(axis=0), 0)
    excess, whole = ((shares * grow(exponent - shift)).sum(axis=0) for grow in (np.expm1, np.exp))
    with np.errstate(divide="ignore", invalid="ignore"):
        return (shift + np.where(excess < -0.99, np.log(whole), np.log1p(excess))) / tilt
