"""How the time for a network grows with its stations. Run: python benchmarks/networks.py"""

from __future__ import annotations

import csv
import json
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
from timing import show

import maid

STATIONS = Path(__file__).resolve().parent.parent / "examples" / "railway-stations-128.csv"
LIMITS = {"network_budget": 6_400_000, "max_each": 100, "max_cameras": 200}


def stations(copies: int) -> list[dict[str, Any]]:
    """The example's 128 stations, and variations on them, so that no two are alike."""
    with STATIONS.open() as file:
        rows = list(csv.DictReader(file))
    noise = np.random.default_rng(0).uniform(0.8, 1.2, (copies, len(rows), 2))
    noise[0] = 1
    return [
        row
        | {
            "station": f"{row['station']}-{copy}",
            "annual_customers": round(float(row["annual_customers"]) * size),
            "fraud_rate": max(0.011, float(row["fraud_rate"]) * fraud),
        }
        for copy in range(copies)
        for row, (size, fraud) in zip(rows, noise[copy], strict=True)
    ]


def run(copies: int) -> dict[str, float]:
    """The CPU seconds of one solve on one thread, and the peak memory. No copies means one station alone."""
    maid.solve(maid.load("roaming-gang"), draws=16)  # so that imports are not timed
    started = time.process_time()
    if copies:
        network = maid.with_sites(maid.load("railway-network"), stations(copies))
        solution = maid.solve(network.with_parameters({k: v * copies for k, v in LIMITS.items()}), jobs=1)
        assert solution.optimality_gap == 0
    else:
        maid.solve(maid.load("railway"), jobs=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": time.process_time() - started, "bytes": peak}


def in_new_process(copies: int) -> dict[str, float]:
    output = subprocess.run([sys.executable, __file__, str(copies)], check=True, capture_output=True, text=True).stdout
    return json.loads(output.splitlines()[-1])


def measure() -> list[tuple[str, float, float, str]]:
    """What was run, its seconds, the seconds of what it is held against, and the target."""
    one = sorted((in_new_process(0) for _ in range(5)), key=lambda run: run["seconds"])[2]
    small, large = map(in_new_process, (1, 10))
    return [
        ("128 stations, against one", small["seconds"], one["seconds"], "at most 20 times"),
        (
            f"1,280 stations in {large['bytes'] / 1e9:.2f} GB, against 128",
            large["seconds"],
            small["seconds"],
            "at most 12 times, in under 2 GB",
        ),
    ]


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(run(int(sys.argv[1]))))
    else:
        show(measure())
