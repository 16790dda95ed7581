"""Solves a network: sections 4 and 5 of Ríos Insua et al. (2016)."""

from __future__ import annotations

import functools
import math
import numbers
import time
from collections.abc import Mapping, MutableMapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from maid.errors import ModelError, brief
from maid.model.network import Network
from maid.model.operations import Array
from maid.network.check import check_level
from maid.network.conflicts import NoFeasiblePlan, refuse_conflicts
from maid.network.join import Ranked, join
from maid.network.outcomes import Outcomes
from maid.network.plans import read_plan
from maid.network.search import enumerate_plans, search
from maid.network.solution import NetworkSolution, conclude
from maid.network.space import Case, Plan, Space
from maid.network.tables import Settings, site_tables
from maid.solver.solve import DEFAULT_DRAWS, check_settings, require_whole
from maid.solver.workers import Progress, Workers, core_count

# Plans are enumerated while that touches few enough numbers, and each plan costs at least `_WORK_PER_SITE` a site.
_ENUMERATION_WORK, _WORK_PER_SITE = 2**32, 2**15
_MOST_ENUMERATED = 10**6
_MOST_STARTS = 8
_PLANS_LISTED = 5


def solve_network(
    network: Network,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = 0,
    level: int | None = None,
    given: Mapping[Any, Any] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cache: MutableMapping[str, Any] | None = None,
    time_limit: float | None = None,
    plan: Any = None,
    top: int | None = None,
) -> NetworkSolution:
    """The best `top` (5) plans for a network; or, given a `plan` (a file, rows, a data frame or a `best`), its score.

    `time_limit` is in seconds, and starts once the sites are solved. Pass one dict as `cache` to several solves, and
    they share the sites' tables. The other arguments are those of a single site.

    >>> import maid
    >>> solve_network(maid.load("roaming-gang"), draws=256).best["guards"]["Hill farm"]
    0
    """
    check_settings(draws, seed, level, jobs)
    require_whole("top", top, 1, 1000)
    if time_limit is not None and not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise ModelError(f"the time limit must be 0 seconds or more, but found {brief(time_limit)}")
    if given:
        raise ModelError("a network takes no evidence. Solve the site model with it, or fix the node (--fix)")
    check_level(network, level)
    cache, workers = {} if cache is None else cache, Workers(jobs or core_count(), executor, progress)
    space = Space(network, cache)
    cases, nothing = space.cases(), space.nothing()
    scored = None if plan is None else read_plan(space, plan)
    if scored is None:
        refuse_conflicts(space, cases)
    wanted = _wanted(space, [one for one in (nothing, scored) if one is not None])
    outcomes = Outcomes(space, site_tables(space, wanted, Settings(int(draws), int(seed), level), workers, cache))
    if scored is not None:
        return conclude(space, outcomes, Ranked([scored], [], None), nothing, "given", int(seed), level)
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    found, found_by = _best_plans(space, cases, outcomes, workers, top or _PLANS_LISTED, deadline)
    if not found.plans:
        problem = "no plan meets the constraints" if found.bound else "the search met no plan within the constraints"
        raise NoFeasiblePlan(f"{problem}. Relax one", network.origin.place("constraints"))
    return conclude(space, outcomes, found, nothing, found_by, int(seed), level)


def _wanted(space: Space, extra: list[Plan]) -> list[Array]:
    """The options to score at each site: those within its constraints, and those of the `extra` plans."""
    masks = [menu.passing() for menu in space.menus]
    for plan in extra:
        for mask, pick in zip(masks, plan.picks, strict=True):
            mask[pick] = True
    return list(map(np.flatnonzero, masks))


def _best_plans(
    space: Space, cases: Sequence[Case], outcomes: Outcomes, workers: Workers, top: int, deadline: float
) -> tuple[Ranked, str]:
    alone = [outcomes.alone(row) for row in range(len(space.menus))]
    if space.separates(cases):
        return join(space, cases, alone, top, deadline), "milp"
    objective, most = functools.partial(outcomes.values, workers), _MOST_ENUMERATED
    if space.roles.moves:
        first = Plan(np.array([options[0] for options in cases[0].options]), cases[0])
        most = _ENUMERATION_WORK // (outcomes.work(first) + _WORK_PER_SITE * len(space.menus))
    if (found := enumerate_plans(space, cases, objective, top, most, deadline)) is not None:
        return found, "enumeration"
    separable = [join(space, [case], alone, 1, deadline) for case in cases]
    separable = sorted((one for one in separable if one.plans), key=lambda one: -one.values[0])
    return search(space, [one.plans[0] for one in separable[:_MOST_STARTS]], objective, top, deadline), "search"
