"""Many plans: CPU seconds of the whole command, and how often a race keeps the best. Run: python benchmarks/plans.py

A number after the command is the count of seeds, in place of 100.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from cpu_time import cpu_time
from scipy.special import ndtr
from timing import MAID, show
from whole_process import REFERENCE

import maid

NUMBERS = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))
# The best worth that a program for that problem alone found, and the target in railway scripts.
ROWS = {
    "controls-18": (-63.78, 0.5),
    "three-attackers": (-221.17, 0.5),
    "controls-25": (-31.0, 3),
    "guards-12": (-74.79, 1),
    "guards-20": (-76.65, 5),
}
LEVELS, ODD_ONE = 1201, 700


def controls(budget, prices, cuts, efforts):
    """Each control cuts the chance that some ways in succeed. Each attacker takes one way, or none."""
    d = maid.Diagram()
    control, ways = d.set("control", [{"control": i, "price": x} for i, x in enumerate(prices)]), range(len(cuts))
    d.set("way", ways)
    her = d.agent("her", supported=True)
    her.decision("plan", maid.Each(control, [0, 1]), constraints=[f"spend <= {budget}"])
    d.formula("spend", "sum(price[c] * plan[c] for c in control)")
    her.utility("cost", "-spend")
    for k, row in enumerate(cuts):
        d.formula(f"open[{k}]", " * ".join(["0.8", *(f"(1 - {x} * plan[{c}])" for c, x in enumerate(row) if x)]))
    for a, row in enumerate(efforts):
        him = d.agent(f"attacker{a}")
        him.decision(f"move{a}", range(1 + len(cuts)), observes=["plan"])
        for k in ways:
            him.trait(f"loot{a}[{k}]", "uniform(10, 100)")
        d.chance(f"breach{a}", f"bernoulli(sum((move{a} == k + 1) * open[k] for k in way))")
        gains = (f"(move{a} == {k + 1}) * (loot{a}[{k}] * breach{a} - {x})" for k, x in enumerate(row))
        him.utility(f"gain{a}", " + ".join(gains))
        her.utility(f"loss{a}", f"-300 * breach{a}")
    return d


def guards(most, exposures, values):
    """Each guard cuts a raid's chance of success to 45%. He raids one target, or none."""
    d = maid.Diagram()
    rows = [
        {"target": i + 1, "exposure": p, "value": x} for i, (p, x) in enumerate(zip(exposures, values, strict=True))
    ]
    her, him = d.agent("her", supported=True), d.agent("him")
    her.decision("plan", maid.Each(d.set("target", rows), [0, 1, 2]), constraints=[f"sum(plan) <= {most}"])
    him.decision("raid", range(1 + len(rows)), observes=["plan"])
    for row in rows:
        him.trait(f"greed[{row['target']}]", "uniform(0.2, 0.9)")
    d.chance("theft", "bernoulli(sum((raid == t) * exposure[t] * 0.45 ** plan[t] for t in target))")
    him.utility("gain", "theft * sum((raid == t) * greed[t] * value[t] for t in target) - 10 * (raid > 0)")
    her.utility("loss", "-theft * sum((raid == t) * value[t] for t in target) - 2 * sum(plan)")
    return d


def timed(diagram, best=-np.inf):
    with tempfile.TemporaryDirectory() as folder:
        maid.save(diagram, path := Path(folder, "plans.yaml"))
        seconds, megabytes, _ = cpu_time(*MAID, "solve", path)
    found = maid.solve(diagram) if best > -np.inf else None
    if found and found.expected_utility < best - 0.05 - 4 * found.standard_error:
        raise RuntimeError(f"the plan is worth {found.expected_utility}, and the best known {best}")
    return seconds, megabytes


def times():
    railway = cpu_time(sys.executable, REFERENCE)[0] if REFERENCE.is_file() else None
    first = None
    for name, (best, target) in ROWS.items():
        seconds, megabytes = timed((guards if "most" in NUMBERS[name] else controls)(**NUMBERS[name]), best)
        first = first or seconds
        against = "the railway script" if railway else "controls-18"
        wanted = f"at most {target} times" if railway else "none"
        yield f"{name} ({megabytes:.0f} MB), against {against}", seconds, railway or first, wanted
    many = NUMBERS["controls-25"]
    diagram = controls(35, many["prices"][:20], [row[:20] for row in many["cuts"]], many["efforts"])
    yield "the peak MB of a race among 201,191 plans, against 1,000", timed(diagram)[1], 1000, "at most 1 times"


def fence(twist):
    """A choice among 1,201 fences, and the true worth of each. He climbs if his nerve is above the fence's height."""
    level = np.arange(LEVELS)
    height, cost, odd = 1 + level / LEVELS, level * 37 % LEVELS / 10, level == ODD_ONE
    heights, extra, worth = f"1 + level / {LEVELS}", "0", -100 * ndtr(-height) - cost
    if twist == "wins by a rare move":  # one fence tempts 1 type in 1,500, whose capture is worth a great deal
        heights, extra = f"3.2 if level == {ODD_ONE} else {heights}", f"200100 * climb * (level == {ODD_ONE})"
        worth = np.where(odd, 200000 * ndtr(-3.2) - cost, worth)
    if twist == "wins by a rare trait":  # a bounty on such a type, whatever he does
        extra, worth = f"200000 * (nerve > 3.2) * (level == {ODD_ONE})", worth + odd * 200000 * ndtr(-3.2)
    if twist == "loses by a rare move":  # the cheap fences stop all but 1 type in 30,000, who then ruins her
        cheap = f"(level * 37 % {LEVELS} < 200)"
        heights, extra = f"4 if {cheap} else {heights}", f"-3e6 * climb * {cheap}"
        worth = np.where(cost < 20, -3000100 * ndtr(-4) - cost, worth)
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him")
    her.decision("level", range(LEVELS))
    him.trait("nerve", "normal(0, 1)")
    him.decision("climb", [0, 1], observes=["level"])
    him.utility("thrill", f"climb * (nerve - ({heights}))")
    her.utility("payoff", f"-100 * climb - level * 37 % {LEVELS} / 10 + {extra}")
    return d, worth


def kept(seeds):
    for twist in ("is plain", "wins by a rare move", "wins by a rare trait", "loses by a rare move"):
        diagram, worth = fence(twist)
        right, covered = 0, []
        for seed in range(seeds):
            options = maid.solve(diagram, seed=seed, jobs=1).options
            right += options[0].choice == worth.argmax()
            covered += [abs(one.expected_utility - worth[one.choice]) <= 2.131 * one.standard_error for one in options]
        print(f"a race whose favourite {twist}\n    the true best in {right} of {seeds} seeds (target: 99%);", end=" ")
        print(f"{np.mean(covered):.1%} of the options' 95% intervals hold the truth", flush=True)


if __name__ == "__main__":
    show(times())
    kept(int(sys.argv[1]) if sys.argv[1:] else 100)
