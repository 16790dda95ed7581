"""The result of solving a network."""

from __future__ import annotations

import dataclasses
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maid.errors import ModelError
from maid.formats.csv_writer import csv_text
from maid.model.expressions import State, reference
from maid.model.network import Network
from maid.model.operations import Array
from maid.network.check import network_order
from maid.network.join import Ranked
from maid.network.outcomes import Outcome, Outcomes
from maid.network.space import Plan, Space
from maid.network.summary import summary
from maid.solver.display import Page, Showable
from maid.solver.estimate import CRITICAL_RATIO, standard_error
from maid.solver.figures import Figures, Option, worth
from maid.solver.listing import Row, spelled
from maid.solver.solution import common_json

_OWN_KEYS = ("optimality_gap", "bound", "found_by", "feasible", "saving", "saving_error", "sites", "totals")


@dataclass(frozen=True, repr=False)
class NetworkSolution(Figures, Showable):
    """A plan for every site, and what it is worth. The fields that a single site's `Solution` has mean the same.

    `found_by` is "milp", "enumeration", "search" or "given". For the estimated tables, no plan has a certainty
    equivalent above `bound`, and `optimality_gap` is the distance to it as a share; both are None without a proof.
    `saving` is the gain in certainty equivalent over doing nothing, or None if the site model does not allow that.
    """

    network: Network
    agent: str
    draws: int
    seed: int
    level: int | None
    order: list[list[str]]
    best: dict[str, dict[str, Any]]
    options: list[Option]
    sites: list[Row]
    totals: Row
    policies: dict[str, list[Row]]
    forecasts: dict[str, list[Row]]
    method: str
    separated: bool
    optimal: bool
    optimality_gap: float | None
    bound: float | None
    found_by: str
    feasible: bool
    saving: float | None
    saving_error: float | None
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What `maid solve --json` prints."""
        common = common_json(self)
        for row in (row for rows in common["forecasts"].values() for row in rows if "doing_nothing" in row):
            row["doing_nothing"] = {spelled(option): share for option, share in row["doing_nothing"].items()}
        return common | {key: getattr(self, key) for key in _OWN_KEYS}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_csv(self) -> str:
        """A row for each site: its plan, and the expected value of each utility node. `plan=` reads it back."""
        first = self.sites[0]
        header = [self.network.sites.headers[0], *first["plan"], *(f"E[{name}]" for name in first["utilities"])]
        rows = (
            [row["site"], *row["plan"].values(), *row["utilities"].values(), row["expected_value"]]
            for row in self.sites
        )
        return csv_text([[*header, "expected value"], *rows])

    def _page(self) -> Page:
        return summary(self)


def conclude(
    space: Space, outcomes: Outcomes, found: Ranked, nothing: Plan | None, found_by: str, seed: int, level: int | None
) -> NetworkSolution:
    plans, tables = found.plans, outcomes.tables
    results = [_with_payoff(space, outcomes, plan) for plan in plans]
    (top, extra), plan = results[0], plans[0]
    if not math.isfinite(extra):
        raise ModelError(
            "it is infinite or not a number (NaN) for this plan. Mend it", space.network.origin.place("utility")
        )
    ranked = [(one, *result) for one, result in zip(plans, results, strict=True) if math.isfinite(result[1])]
    options = [Option(**_figures(outcomes.tilt, o, x), choice=_choices(space, one)) for one, o, x in ranked]
    idle = None if nothing is None else _idle(space, outcomes, nothing)
    bound = None if found.bound is None else top.value + max(0.0, found.bound - found.values[0])
    gap = None if bound is None else (bound - top.value) / (max(abs(bound), abs(top.value)) or 1)
    close = [other for _, other, _ in ranked[1:] if _too_close(top, other)]
    broken = _broken(space, plan)
    notes = list(dict.fromkeys(note for table in tables for note in table.notes))[:10]
    notes += _notes(found_by, gap, len(close), broken)
    if abs(outcomes.tilt) * top.largest_error > 0.1:
        notes.append("A few rare outcomes dominate the expected utility, so its error may be understated. Draw more.")
    methods = frozenset().union(*(table.methods for table in tables))
    sites = _site_rows(space, plan, top)
    return NetworkSolution(
        **_figures(outcomes.tilt, top, extra),
        network=space.network,
        agent=space.model.supported,
        draws=tables[0].draws,
        seed=seed,
        level=level,
        order=network_order(space, level),
        best={name: {row["site"]: _option(row["plan"], name) for row in sites} for name in space.roles.plan},
        options=options,
        sites=sites,
        totals={
            "sums": _named_sums(space, space.sums(plan.picks)),
            "utilities": _named_means(space, top.means.sum(axis=0)),
            "network_utility": extra,
        },
        policies=_rows_under(sites, [table.policies for table in tables]),
        forecasts=_rows_under(sites, [table.forecasts for table in tables]) | _roaming(space, outcomes, top, idle),
        method=next(method for method in ("sampled", "quadrature", "exact") if method in methods),
        separated=not close,
        optimal=gap == 0 and not any(table.local for table in tables),
        optimality_gap=gap,
        bound=bound,
        found_by=found_by,
        feasible=not broken,
        saving=None if idle is None else top.value - idle.value,
        saving_error=None if idle is None else float(standard_error(top.deviations - idle.deviations)),
        notes=notes,
    )


def _with_payoff(space: Space, outcomes: Outcomes, plan: Plan) -> tuple[Outcome, float]:
    """The outcome with the payoff that belongs to no site added to its value, and that payoff."""
    outcome, extra = outcomes.outcome(plan), float(plan.case.limits.payoff(space.sums(plan.picks))) + 0.0
    return dataclasses.replace(outcome, value=outcome.value + extra), extra


def _idle(space: Space, outcomes: Outcomes, nothing: Plan) -> Outcome | None:
    """Doing nothing lies outside her constraints, so the network's other expressions need not make sense there."""
    try:
        outcome, extra = _with_payoff(space, outcomes, nothing)
    except ModelError:
        return None
    return outcome if math.isfinite(extra) else None


def _figures(tilt: float, outcome: Outcome, extra: float) -> dict[str, Any]:
    equivalent = outcome.value, math.hypot(standard_error(outcome.deviations), outcome.inner_error)
    mean = (outcome.means.sum() + extra, float(standard_error(outcome.mean_deviations))) if tilt else equivalent
    names = (field.name for field in dataclasses.fields(Figures))
    return dict(zip(names, worth(tilt, *equivalent, *mean), strict=True))


def _too_close(top: Outcome, other: Outcome) -> bool:
    noise = float(standard_error(top.deviations - other.deviations))
    return noise > 1e-12 * abs(top.value) and top.value - other.value < CRITICAL_RATIO * noise


def _option(settings: dict[str, State], decision: str) -> Any:
    if decision in settings:
        return settings[decision]
    return {reference(name).part: state for name, state in settings.items() if reference(name).name == decision}


def _choices(space: Space, plan: Plan) -> dict[str, Any]:
    """Each site's option; or, if her plan has several decisions, a dict of theirs."""
    decisions, choices = space.roles.plan, {}
    for name, menu, pick in zip(space.sites.names, space.menus, plan.picks, strict=True):
        options = {decision: _option(menu.settings(pick), decision) for decision in decisions}
        choices[name] = options[decisions[0]] if len(decisions) == 1 else options
    return choices


def _named_sums(space: Space, sums: Array) -> dict[str, float]:
    return dict(zip(map(str, space.totals.terms), (sums + 0.0).tolist(), strict=True))


def _named_means(space: Space, means: Array) -> dict[str, float]:
    return dict(zip(space.model.players[space.model.supported].utilities, (means + 0.0).tolist(), strict=True))


def _site_rows(space: Space, plan: Plan, outcome: Outcome) -> list[Row]:
    return [
        {
            "site": name,
            "plan": menu.settings(pick),
            "sums": _named_sums(space, menu.sums[pick]),
            "utilities": _named_means(space, means),
            "expected_value": float(means.sum()),
        }
        for name, menu, pick, means in zip(space.sites.names, space.menus, plan.picks, outcome.means, strict=True)
    ]


def _rows_under(sites: list[Row], listings: list[dict[str, list[Row]]]) -> dict[str, list[Row]]:
    """The rows of each site's policies or forecasts that fit its plan."""
    return {
        name: [
            {"site": site["site"], **row}
            for site, listing in zip(sites, listings, strict=True)
            for row in listing[name]
            if all(site["plan"].get(key, state) == state for key, state in row["given"].items())
        ]
        for name in listings[0]
    }


def _roaming(space: Space, outcomes: Outcomes, top: Outcome, idle: Outcome | None) -> dict[str, list[Row]]:
    """What each roaming opponent does at each site under the plan, and if she does nothing."""
    forecasts: dict[str, list[Row]] = {move: [] for move in space.roles.moves.values()}
    for agent, move in space.roles.moves.items():
        for row, (name, table) in enumerate(zip(space.sites.names, outcomes.tables, strict=True)):
            labels = [spelled(one) if isinstance(one, dict) else one for one in table.gains[agent].labels]
            batches = top.shares[agent][row]
            shares = {
                "probabilities": batches.mean(axis=0),
                "standard_errors": standard_error(batches - batches.mean(axis=0)),
            }
            listed = {key: _shown(labels, some, shares["probabilities"]) for key, some in shares.items()}
            if idle is not None:
                unguarded = idle.shares[agent][row].mean(axis=0)
                listed["doing_nothing"] = _shown(labels, unguarded, unguarded)
            forecasts[move].append({"site": name, "given": {}, **listed, "possible": True})
    return forecasts


def _shown(labels: list[Any], values: Array, shares: Array) -> dict[Any, float]:
    return {labels[i]: min(1.0, float(values[i])) for i in np.flatnonzero(shares)}


def _broken(space: Space, plan: Plan) -> list[str]:
    met = plan.case.limits.each_met(space.sums(plan.picks))
    broken = [str(constraint) for constraint, ok in zip(space.totals.constraints, met, strict=True) if not ok]
    passes = np.array([menu.passes[pick] for menu, pick in zip(space.menus, plan.picks, strict=True)])
    for constraint, column in zip(space.site_constraints, passes.T, strict=True):
        if names := [space.sites.names[row] for row in np.flatnonzero(~column)]:
            broken.append(f"{constraint} at {', '.join(names[:5])}{', ...' if names[5:] else ''}")
    return broken


def _notes(found_by: str, gap: float | None, close: int, broken: list[str]) -> list[str]:
    notes = [f"The plan breaks the constraint {constraint}." for constraint in broken]
    if found_by == "search":
        notes.append("The plan was found by local search and is not proved best: a better one may exist.")
    if gap:
        notes.append(
            f"The time limit stopped the join. The best plan may be better than this one by up to {100 * gap:.2g}%."
        )
    if close:
        notes.append(
            f"At this many draws the best plan cannot be told apart from {close} of the next best. Draw more (--draws)."
        )
    return notes
