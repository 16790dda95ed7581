"""Side-by-side timing. Each measurement is (what, our seconds, the other side's seconds, target)."""

import os
import subprocess
import sys
import time
from pathlib import Path

MAID = [str(Path(sys.executable).with_name("maid"))]


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(ours, theirs, rounds=5):
    """The best time of each. The rounds alternate, so that both sides meet the same machine."""
    times = [(seconds(ours), seconds(theirs)) for _ in range(rounds)]
    return tuple(min(side) for side in zip(*times, strict=True))


def process(*command):
    """Work that runs a whole process, and returns its peak memory in MB."""

    def run():
        child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise RuntimeError(f"{command} exited with {child.returncode}")
        return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)

    return run


def show(measurements):
    for what, ours, theirs, target in measurements:
        ratio = f"{theirs / ours:,.1f} times faster" if "faster" in target else f"{ours / theirs:,.2f} times"
        print(f"{what}\n    {ours:.4g} against {theirs:.4g}: {ratio} (target: {target})", flush=True)
