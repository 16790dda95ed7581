"""Probability questions put to the supported agent's view: forecasts, and what can occur."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from maid.solver.arrays.axes import BATCH, BATCHES, standard_error, whole_axis
from maid.solver.arrays.tensor import Tensor, apply, constant
from maid.solver.integrate.batches import Estimate
from maid.solver.integrate.merged_types import estimate_merging
from maid.solver.settings import Settings
from maid.solver.structure.relevance import Structure, Viewer
from maid.solver.structure.rules import Rule, as_probabilities
from maid.solver.structure.view import Context, View, her_view
from maid.workers import Workers


def joint(context: Context, names: Collection[str]) -> Estimate:
    """Its `weight` is the joint distribution of some finite variables and the evidence, up to a factor."""
    return estimate_merging(her_view(context, query=names, neutral=True), Workers())


def probability(context: Context, names: Collection[str]) -> Tensor:
    return joint(context, names).weight


def can_occur(context: Context, view: View) -> Callable[[], Tensor]:
    """Works out, if asked, how likely a view's observations are when every option may be picked."""
    blind = Context(context.model, context.sampling, Settings())
    # Readings that are only recalled would multiply the table by all their cells.
    used = view.behind(name for expr in view.exprs for name in expr.names).union(view.sources, *view.parents.values())
    idle = {name for name in view.keep - used if context.model.variables[name].cells}
    return functools.partial(probability, blind, view.keep - idle - {view.decision})


def estimated(context: Context, view: View, *, tremble: bool = False) -> Estimate:
    """`estimate`, worked out once for each distinct view."""
    possible, workers = can_occur(context, view), context.settings.workers
    work = functools.partial(estimate_merging, view, workers, possible=possible, tremble=tremble)
    return context.cached(f"estimate {tremble} {view.fingerprint}", work)


@dataclass(frozen=True)
class Forecast:
    """`rule.overall` is her forecast in each batch, and `mass` how often each of its rows occurs there."""

    rule: Rule
    mass: Tensor

    def summary(self) -> tuple[Tensor, Tensor, Tensor]:
        """The pooled probabilities, their standard errors, and whether each row can occur."""
        shares = as_probabilities(self.rule.overall, self.rule.axis)
        if BATCH not in shares.names:
            return shares, constant(0), self.mass.map(lambda mass: mass > 0)
        mass = apply(lambda m, _: m, self.mass, Tensor(np.arange(BATCHES), (shares.axis(BATCH),)))
        mean = mass.reduce(np.mean, BATCH)
        pull = apply(lambda m, average: np.where(average > 0, m / np.where(average > 0, average, 1), 1), mass, mean)
        pooled = apply(np.multiply, pull, shares).reduce(np.mean, BATCH)
        error = apply(lambda w, p, centre: w * (p - centre), pull, shares, pooled).reduce(standard_error, BATCH)
        return pooled, error, mean.map(lambda average: average > 0)


def forecast_of(context: Context, name: str) -> Forecast:
    """A decision's probabilities given its owner's information, some of which may reveal his type."""
    view, rule = forecast_view(context, name)
    if rule is not None and list(view.sources) == [name] and not view.joint:
        return Forecast(rule, constant(1))
    axis = whole_axis(context.model, name)
    both = as_probabilities(estimate_merging(view, context.settings.workers).weights, axis)
    mass = both.reduce(np.sum, name)
    fallback = constant(1 / axis.size) if rule is None else as_probabilities(rule.overall, axis)
    overall = apply(lambda p, m, other: np.where(m > 0, p / np.where(m > 0, m, 1), other), both, mass, fallback)
    return Forecast(Rule.of(axis, overall, view.fingerprint), mass)


def forecast_view(context: Context, name: str) -> tuple[View, Rule | None]:
    """With the decision's rule, unless a belief of hers stands in for it."""
    model = context.model
    variable, rule = model.variables[name], context.rules.get(name)
    given, belief = set(variable.information), variable.beliefs.get(model.supported)
    if belief is not None:
        roots = Structure(Viewer(model, model.supported), lambda _: ()).roots(variable.parents(belief))
        given, rule = {one for one in roots if one in model.variables and model.variables[one].states is not None}, None
    if name in context.evidence:
        context = dataclasses.replace(context, evidence={})
    return her_view(context, observed=given, query=[name], neutral=True), rule
