"""The error of cyber's forecast against the draws, beside plain Monte Carlo. The truth comes from quadrature."""

import numpy as np
from scipy import integrate, special

import maid

EXPOSURE = np.array([0.5, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.01])
A, B = 100 * EXPOSURE, 100 * (1 - EXPOSURE)
SEEDS = 20


def threshold(boldness):
    """He attacks when his odds exceed this."""
    return np.expm1(0.53 * boldness) / np.expm1(2.5 * boldness)


def plain_monte_carlo(draws, seed):
    rng = np.random.default_rng(seed)
    return (rng.beta(A, B, (draws, len(A))) > threshold(rng.uniform(0, 2, (draws, 1)))).mean(axis=0)


def ours(draws, seed):
    rows = maid.solve(maid.load("cyber"), draws=draws, seed=seed).forecasts["attack"]
    return np.array([row["probabilities"].get(1, 0) for row in rows])


def main():
    truth = integrate.quad_vec(lambda k: special.betaincc(A, B, threshold(k)) / 2, 0, 2)[0]
    print(f"Root mean square error of P(attack), over 10 protections and {SEEDS} seeds")
    print(f"{'draws':>9} {'maid':>10} {'Monte Carlo':>12} {'ratio':>6}")
    for draws in 4 ** np.arange(4, 10):
        errors = [[method(int(draws), seed) - truth for seed in range(SEEDS)] for method in (ours, plain_monte_carlo)]
        mine, plain = np.sqrt(np.mean(np.square(errors), axis=(1, 2)))
        print(f"{draws:>9,} {mine:>10.6f} {plain:>12.6f} {plain / mine:>6.1f}")


if __name__ == "__main__":
    main()
