"""Problems over many periods, as whole processes: against the hand-derived railway script, and against shorter ones."""

import sys
import tempfile
from pathlib import Path

from timing import MAID, process, show, side_by_side
from whole_process import REFERENCE

SEEN_STATE = """
sets: {period: {from: 1, to: PERIODS}}
agents: {her: {}}
nodes:
  state[0]: {chance: "binomial(9, 0.5)"}
  act: {for: t in period, decision: [0, 1, 2], observes: ["state[t - 1]"]}
  state: {for: t in period, chance: "binomial(9, 0.1 + 0.05 * state[t - 1] + 0.2 * act[t])"}
  gain: {for: t in period, utility: "state[t - 1] - act[t] * (1 + 0.5 * state[t - 1])"}
"""
PIG_FARM = """
sets: {month: {from: 1, to: PERIODS}}
agents: {farmer: {}}
nodes:
  ill[0]: {chance: bernoulli(0.1)}
  test: {for: t in month, chance: "bernoulli(0.8 if ill[t - 1] else 0.1)"}
  treat: {for: t in month, decision: [0, 1], observes: ["test[t]"]}
  ill: {for: t in month, chance: "bernoulli(0.9 - 0.4 * treat[t] if ill[t - 1] else 0.2 - 0.1 * treat[t])"}
  cost: {for: t in month, utility: "-100 * treat[t]"}
  price: {utility: "1000 - 700 * ill[PERIODS]"}
"""
INVENTORY = """
sets: {week: {from: 1, to: PERIODS}}
agents: {shop: {}}
nodes:
  stock[0]: {formula: 0}
  order: {for: t in week, decision: {from: 0, to: 20}, observes: ["stock[t - 1]"]}
  demand: {for: t in week, chance: poisson(8)}
  stock: {for: t in week, formula: "max(stock[t - 1] + order[t] - demand[t], 0)"}
  profit: {utility: "sum(5 * min(stock[t - 1] + order[t], demand[t]) - 2 * order[t] - stock[t - 1] / 2 for t in week)"}
"""
BLIND_CHAIN = """
sets: {period: {from: 1, to: PERIODS}}
agents: {her: {recall: false}}
nodes:
  state[0]: {chance: "binomial(4, 0.5)"}
  act: {for: t in period, decision: [0, 1, 2]}
  state: {for: t in period, chance: "binomial(4, 0.05 + 0.18 * abs(state[t - 1] + 1 - 2.5 * act[t]))"}
  gain: {utility: "state[PERIODS] == 3"}
"""
RAIDS = """
sets: {night: {from: 1, to: PERIODS}}
agents: {her: {supported: true}, him: {}}
nodes:
  keen: {agent: him, trait: "uniform(1, 9)"}
  stock[0]: {chance: "binomial(2, 0.2)"}
  guard: {for: t in night, agent: her, decision: [0, 1], observes: ["stock[t - 1]"], beliefs: {him: [0.5, 0.5]}}
  raid: {for: t in night, agent: him, decision: [0, 1], observes: ["stock[t - 1]", "guard[t]"]}
  haul: {for: t in night, formula: "raid[t] * (1 + stock[t - 1]) * (0.8 - 0.5 * guard[t])"}
  stock: {for: t in night, chance: "binomial(2, 0.5 + 0.15 * stock[t - 1] + 0.1 * guard[t] - 0.4 * raid[t])"}
  loss: {for: t in night, agent: her, utility: "-1.5 * guard[t] - 4 * haul[t]"}
  loot: {for: t in night, agent: him, utility: "keen * haul[t] - 4 * raid[t]"}
"""
AGAINST_THE_SCRIPT = [
    ("200 decisions on a seen state", SEEN_STATE, 200, 1),
    ("the pig farm with recall, 12 months", PIG_FARM, 11, 0.5),
    ("an inventory over four weeks", INVENTORY, 4, 1),
    ("20 decisions without recall, exactly", BLIND_CHAIN, 20, 0.5),
    ("seven nights of learning his type", RAIDS, 7, 2),
]


def solving(folder, text, periods):
    path = Path(tempfile.mkdtemp(dir=folder)) / "model.yaml"
    path.write_text(text.replace("PERIODS", str(periods)))
    return process(*MAID, "solve", path)


def measure():
    with tempfile.TemporaryDirectory() as folder:
        times = side_by_side(solving(folder, SEEN_STATE, 1000), solving(folder, SEEN_STATE, 100), rounds=2)
        results = [("1,000 decisions on a seen state, against 100", *times, "at most 12 times")]
        if not REFERENCE.is_file():
            print(f"Skipped the hand-derived railway script: there is no {REFERENCE}", file=sys.stderr)
            return results
        for what, text, periods, most in AGAINST_THE_SCRIPT:
            times = side_by_side(solving(folder, text, periods), process(sys.executable, REFERENCE), rounds=3)
            results.append((f"{what}, against the hand-derived railway script", *times, f"at most {most} times"))
    return results


if __name__ == "__main__":
    show(measure())
