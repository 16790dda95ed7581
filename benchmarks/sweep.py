"""A ten-point sweep of the operator's risk aversion against one solve: only her own stage is redone."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
from timing import show

import maid

_REPEATS = 3


def _cpu_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(_REPEATS):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def measure() -> list[tuple[str, float, float, str]]:
    """What was timed, our CPU seconds, the other side's, and the target."""
    railway = maid.load("railway").with_parameters(scenario="published")
    risks = np.linspace(1e-6, 1e-5, 10)
    one = _cpu_seconds(lambda: maid.solve(railway, jobs=1))
    ten = _cpu_seconds(lambda: maid.sweep(railway, "operator_risk", risks, jobs=1))
    return [("railway: ten-point sweep of operator_risk, against one solve", ten, one, "under 2 times")]


if __name__ == "__main__":
    show(measure())
