"""`solve` and `check` for both kinds of model: a diagram, or a network of sites."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from maid.errors import ModelError
from maid.model.diagram import Diagram, require_mapping
from maid.model.network import Network, require_model

if TYPE_CHECKING:
    from maid.network.check import NetworkCheck
    from maid.network.solution import NetworkSolution
    from maid.solver.check import Check
    from maid.solver.solution import Solution

_FOR_NETWORKS = ("plan", "time_limit", "top")


@overload
def solve(model: Diagram, **settings: Any) -> Solution: ...
@overload
def solve(model: Network, **settings: Any) -> NetworkSolution: ...
def solve(model: Diagram | Network, **settings: Any) -> Solution | NetworkSolution:
    """Forecast the opponents, and find the supported agent's best course.

    Settings for any model: `draws` (types of each opponent), `seed`, `level` (her own level of level-k reasoning),
    `jobs` or `executor` (which never change the result), `progress`, and `cache` (a dict that several solves share).
    For a diagram: `given` (evidence). For a network: `plan` (to score), `time_limit` and `top` (plans to list).

    >>> import maid
    >>> solve(maid.load("roaming-gang"), draws=64).optimality_gap
    0.0
    """
    require_model(model)
    require_mapping(settings.get("given") or {}, "given={node: value}")
    if isinstance(model, Network):
        from maid.network.solve import solve_network  # a diagram need not wait for scipy.optimize

        return solve_network(model, **settings)
    from maid.solver.solve import solve as solve_diagram

    for name in (name for name in _FOR_NETWORKS if settings.pop(name, None) is not None):
        flag = name.replace("_", "-")
        raise ModelError(f"{name} (--{flag}) applies to a network, and this is a single site. Leave it out")
    return solve_diagram(model, **settings)


@overload
def check(model: Diagram, *, level: int | None = None) -> Check: ...
@overload
def check(model: Network, *, level: int | None = None) -> NetworkCheck: ...
def check(model: Diagram | Network, *, level: int | None = None) -> Check | NetworkCheck:
    """Raise a `ModelError` for the first fault found, or say who waits for whom. With `level`, cycles are no fault.

    >>> import maid
    >>> check(maid.load("roaming-gang")).sites["Harbour"]
    3
    """
    require_model(model)
    if isinstance(model, Network):
        from maid.network.check import check_network

        return check_network(model, level=level)
    from maid.solver.check import check as check_diagram

    return check_diagram(model, level=level)
