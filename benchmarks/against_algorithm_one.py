"""Three library models, against Algorithm 1 as the paper prints it, with a NumPy inner loop of 1,000 draws.

The loop is timed on a few types and scaled to all of them. It is charged for the forecasts only; maid is charged
for the whole solve.
"""

import itertools

import numpy as np
from scipy import special
from timing import seconds, show

import maid

INNER, TYPES = 1000, 16384
rng = np.random.default_rng(0)


def algorithm_one(defences, attacks, draw_type, utilities, types):
    counts = np.zeros((len(defences), len(attacks)))
    for row, defence in enumerate(defences):
        for _ in range(types):
            kind = draw_type(defence)
            counts[row, np.argmax([utilities(kind, defence, attack).mean() for attack in attacks])] += 1
    return counts / types


def cyber(types):
    def draw_type(exposure):
        return rng.uniform(0, 2), rng.beta(100 * exposure, 100 * (1 - exposure))

    def utilities(kind, _, attack):
        boldness, odds = kind
        return np.exp(boldness * (2.5 * (rng.random(INNER) < attack * odds) - 0.53 * attack))

    return algorithm_one([0.5, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.01], [0, 1], draw_type, utilities, types)


def ddos(types, capacities=range(0, 200, 5)):
    def draw_type(capacity):
        traits = rng.uniform([4.8, 0.8, 3.6, 0.8, 0.0021, 0.00367, 8], [5.6, 1.2, 4.8, 1.2, 0.0031, 0.00467, 10])
        return special.gammaincc(traits[0], capacity * traits[1]), *traits[2:], rng.beta(2, 998)

    def utilities(kind, _, attacks):
        odds, shape, rate, low, high, boldness, detection = kind
        downtime = rng.gamma(shape * rng.binomial(attacks, odds, INNER), 1 / rate)
        loss = np.minimum(1.5e6, 3e6 * downtime * rng.uniform(low, high, INNER))
        fine = (rng.random(INNER) < 1 - (1 - detection) ** attacks) * rng.normal(2.43e6, 4e5, INNER)
        return (np.maximum(0, loss - fine - 792 * attacks + 4523760) / 6023760) ** boldness

    return algorithm_one(capacities, range(31), draw_type, utilities, types)


def dirichlet_process(mean, sd, concentration, atoms=5):
    size = mean * (1 - mean) / sd**2 - 1
    sticks = np.r_[rng.beta(1, concentration, atoms - 1), 1]
    places = rng.beta(mean * size, (1 - mean) * size, atoms) if mean else np.zeros(atoms)
    return places, np.cumsum(sticks * np.cumprod(np.r_[1, 1 - sticks[:-1]]))


def railway(types):
    """The pickpockets alone, and only against the 43 plans that they can tell apart, which flatters the loop."""

    def draw_type(plan):
        guards, patrols, cameras, campaign = plan
        return (
            rng.uniform(150, 375),
            rng.uniform(0, 1e-5),
            [
                dirichlet_process(1 - 0.95 * np.exp(-0.05 * (guards + patrols + cameras)), 0.02, 0.05),
                dirichlet_process(0.7 * np.exp(-0.35 * guards - 0.55 * patrols - 0.25 * campaign) + 0.05, 0.05, 0.05),
                dirichlet_process(1 - np.exp(-0.15 * guards - 0.4 * patrols), 0.05, 0.08),
            ],
        )

    def utilities(kind, _, thefts):
        loot, boldness, beliefs = kind
        aborted, success, detention = (places[np.searchsorted(edges, rng.random(INNER))] for places, edges in beliefs)
        stolen = rng.binomial(thefts, (1 - aborted) * success)
        caught = rng.binomial(stolen, detention)
        return np.exp(boldness * (loot * (stolen - caught) - 600 * caught - 7 * thefts))

    every = itertools.product(range(5), range(5), range(4), range(2))
    plans = [plan for plan in every if np.dot(plan, [30000, 35000, 4500, 40000]) <= 100000]
    return algorithm_one(plans, range(151), draw_type, utilities, types)


def against(name, loop, types, target, rounds):
    diagram = maid.load(name)
    times = [(seconds(lambda: maid.solve(diagram, draws=TYPES)), seconds(lambda: loop(types))) for _ in range(rounds)]
    ours, theirs = (min(side) for side in zip(*times, strict=True))
    what = f"{name}, {TYPES:,} types, against Algorithm 1 (timed on {types} and scaled)"
    return what, ours, theirs * TYPES / types, f"at least {target} times faster"


def measure():
    return [
        against("cyber", cyber, 2048, 50, 5),
        against("ddos", ddos, 16, 200, 2),
        against("railway", railway, 2, 200, 2),
    ]


if __name__ == "__main__":
    show(measure())
    ours = maid.solve(maid.fix(maid.load("ddos"), {"capacity": 10})).forecasts["attacks"][0]["probabilities"][0]
    print(
        f"ddos, P(no attack) at capacity 10: {ours:.3f}; Algorithm 1 on 2,048 types gives {ddos(2048, [10])[0, 0]:.3f}"
    )
