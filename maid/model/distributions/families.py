"""The families of distributions. A new one is a class here, added to `FAMILIES`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from maid.errors import brief
from maid.model.distributions import over_shapes, quantiles
from maid.model.distributions.family import SLACK, Family, Rescaled, at_least, is_count
from maid.model.distributions.long_tails import Pareto, StudentT, Weibull
from maid.model.distributions.triangle import from_triangle
from maid.model.expr.operations import Array, greater, tidy
from maid.model.expr.tree import ONE, Const, Expr, call, minus, product, total

_LEAST_LOG = -650.0
_HALF = Const(0.5)


def _is_probability(p: Array) -> Array:
    return (p >= -SLACK) & (p <= 1 + SLACK)


def _over(numerator: Expr, denominator: Expr) -> Expr:
    return call("/", numerator, denominator)


def _share_of_range(x: Array, low: Array, high: Array) -> Array:
    return np.where(high > low, (x - low) / (high - low), 0.5)


class Point(Family):
    """A sure value: a table cell that is a number or an expression, or a formula that someone observes."""

    name, parameters, harmless, requirement = "value", ("value",), (0.0,), "it must be a finite number"
    continuous = False

    def valid(self, *args: Array) -> Array:
        return np.isfinite(args[0])

    def quantile(self, u: Array, *args: Array) -> Array:
        return args[0] + 0 * u

    def mass(self, x: Array, *args: Array) -> Array:
        return (tidy(x) == tidy(args[0])).astype(float)

    def mean(self, *args: Expr) -> Expr:
        return args[0]

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> Expr:
        return product(slope, args[0])


class Binomial(Family):
    name, counts, continuous, searched = "binomial", True, False, True
    parameters: tuple[str, ...] = ("n", "p")
    harmless: tuple[float, ...] = (0.0, 0.5)
    requirement = "n must be a whole number, 0 or more, and p a probability in [0, 1]"

    def trials(self, *args: Array) -> tuple[Array, Array]:
        return np.rint(args[0]), np.clip(args[1], 0, 1)

    def symbolic_trials(self, *args: Expr) -> tuple[Expr, Expr]:
        return args[0], args[1]

    def valid(self, *args: Array) -> Array:
        return is_count(args[0]) & _is_probability(args[1])

    def quantile(self, u: Array, *args: Array) -> Array:
        n, p = self.trials(*args)
        return quantiles.count_quantile(u, n * p, np.sqrt(n * p * (1 - p)), 1 - 2 * p, self._below, n, p)

    def cdf(self, x: Array, *args: Array) -> Array:
        return self._below(np.floor(x), *self.trials(*args))

    def above(self, x: Array, *args: Array) -> Array:
        (n, p), k = self.trials(*args), np.floor(x)
        return np.where(k < 0, 1.0, np.where(k >= n, 0.0, special.betainc(k + 1, n - k, p)))

    def summed(self, n: Array, *args: Array) -> tuple[Family, tuple[Array, ...]]:
        each, p = self.trials(*args)
        return BINOMIAL, (n * each, p)

    @staticmethod
    def _below(k: Array, n: Array, p: Array) -> Array:
        return np.where(k < 0, 0.0, np.where(k >= n, 1.0, special.betainc(n - k, k + 1, 1 - p)))

    def mass(self, x: Array, *args: Array) -> Array:
        n, p = self.trials(*args)
        possible = is_count(x) & (x <= n)
        if (tabled := from_triangle(x, n, possible, p)) is not None:
            return tabled
        ways = np.where(possible, special.gammaln(n + 1) - special.gammaln(x + 1) - special.gammaln(n - x + 1), -np.inf)
        # A large negative stands for log(0), so that 0 * log(0) is 0.
        hit, miss = np.maximum(np.log(p), -1e4), np.maximum(np.log1p(-p), -1e4)
        logs = np.asarray(np.where(is_count(x), x, 0) * (hit - miss) + n * miss)
        logs += ways
        # exp is ten times slower where it underflows, so what would is held at a floor, which is then taken off.
        np.exp(greater(logs, _LEAST_LOG, out=logs), out=logs)
        return np.subtract(logs, np.exp(np.full(1, _LEAST_LOG))[0], out=logs)

    def mean(self, *args: Expr) -> Expr:
        return product(*self.symbolic_trials(*args))

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> Expr:
        n, p = self.symbolic_trials(*args)
        return product(n, call("trial", tilt, p, slope))


class Bernoulli(Binomial):
    name, parameters, harmless, requirement = "bernoulli", ("p",), (0.5,), "p must be a probability in [0, 1]"
    searched = False

    def trials(self, *args: Array) -> tuple[Array, Array]:
        return np.ones(()), np.clip(args[0], 0, 1)

    def symbolic_trials(self, *args: Expr) -> tuple[Expr, Expr]:
        return ONE, args[0]

    def valid(self, *args: Array) -> Array:
        return _is_probability(args[0])

    def quantile(self, u: Array, *args: Array) -> Array:
        return (u > 1 - args[0]).astype(float)

    def mass(self, x: Array, *args: Array) -> Array:
        p = np.clip(args[0], 0, 1)
        return np.where(x == 1, p, (x == 0) * (1 - p))


class MultinomialPart(Binomial):
    """One count of a multinomial: a binomial, given the counts listed before it and their total probability."""

    name, harmless = "multinomial", (0.0, 0.0, 0.0, 0.0)
    parameters = ("n", "p", "the earlier counts", "the earlier probabilities")

    def complaint(self, values: Sequence[float], where: str) -> str:
        n, p, _, used = values
        if not is_count(np.asarray(n)):
            return f"the multinomial{where} has n={brief(n)}: it must be a whole number, 0 or more"
        found = f"probabilities that sum to {brief(p + used)}" if p >= 0 else f"a probability of {brief(p)}"
        return f"the multinomial{where} has {found}: each must be 0 or more, and their sum at most 1"

    def trials(self, *args: Array) -> tuple[Array, Array]:
        n, p, counted, used = args
        return np.maximum(np.rint(n - counted), 0), np.clip(p / np.maximum(1 - used, 1e-300), 0, 1)

    def symbolic_trials(self, *args: Expr) -> tuple[Expr, Expr]:
        n, p, counted, used = args
        left = call("max", total(ONE, minus(used)), Const(1e-300))
        return total(n, minus(counted)), call("min", _over(p, left), ONE)

    def valid(self, *args: Array) -> Array:
        n, p, _, used = args
        if p.min() >= -SLACK and (p.max() + used.max() <= 1 or (p + used).max() <= 1 + SLACK):
            return is_count(n)  # the usual case, without a mask as large as p
        return is_count(n) & (p >= -SLACK) & (p + used <= 1 + SLACK)


class Poisson(Family):
    name, parameters, harmless, requirement, counts = "poisson", ("rate",), (0.0,), "the rate must be 0 or more", True
    continuous, searched = False, True

    def valid(self, *args: Array) -> Array:
        return at_least(args[0], 0)

    def quantile(self, u: Array, *args: Array) -> Array:
        return quantiles.count_quantile(u, args[0], np.sqrt(args[0]), np.ones(()), self.cdf, args[0])

    def cdf(self, x: Array, *args: Array) -> Array:
        return np.where(x < 0, 0.0, special.gammaincc(np.floor(x) + 1, args[0]))

    def above(self, x: Array, *args: Array) -> Array:
        return np.where(x < 0, 1.0, special.gammainc(np.floor(x) + 1, args[0]))

    def partial_mean(self, low: Array, high: Array, *args: Array) -> Array:
        return args[0] * self.between(low - 1, high - 1, *args)

    def summed(self, n: Array, *args: Array) -> tuple[Family, tuple[Array, ...]]:
        return self, (n * args[0],)

    def mass(self, x: Array, *args: Array) -> Array:
        return np.where(is_count(x), np.exp(special.xlogy(x, args[0]) - args[0] - special.gammaln(x + 1)), 0.0)

    def mean(self, *args: Expr) -> Expr:
        return args[0]

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> Expr:
        return product(args[0], call("tilted", tilt, slope))


class Normal(Family):
    name, parameters, harmless, requirement = "normal", ("mean", "sd"), (0.0, 1.0), "sd must be 0 or more"

    def valid(self, *args: Array) -> Array:
        return np.isfinite(args[0]) & at_least(args[1], 0)

    def quantile(self, u: Array, *args: Array) -> Array:
        return args[0] + args[1] * special.ndtri(u)

    def cdf(self, x: Array, *args: Array) -> Array:
        mean, sd = args
        return np.where(sd > 0, special.ndtr((x - mean) / sd), x >= mean)

    def above(self, x: Array, *args: Array) -> Array:
        mean, sd = args
        return np.where(sd > 0, special.ndtr((mean - x) / sd), x < mean)

    def upper_quantile(self, share: Array, *args: Array) -> Array:
        return args[0] - args[1] * special.ndtri(share)

    def partial_mean(self, low: Array, high: Array, *args: Array) -> Array:
        mean, sd = args
        at_low, at_high = (np.where(sd > 0, np.exp(-(((x - mean) / sd) ** 2) / 2), 0.0) for x in (low, high))
        return mean * self.between(low, high, *args) + sd * (at_low - at_high) / np.sqrt(2 * np.pi)

    def rescaled(self, *args: Array) -> Rescaled:
        return Rescaled(args[0], args[1], self, self.harmless)

    def summed(self, n: Array, *args: Array) -> tuple[Family, tuple[Array, ...]] | None:
        return self, (n * args[0], np.sqrt(n) * args[1])

    def mean(self, *args: Expr) -> Expr:
        return args[0]

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> Expr | None:
        spread = product(slope, args[1])
        return total(product(slope, args[0]), product(_HALF, tilt, spread, spread))


class Lognormal(Normal):
    name, parameters, requirement = "lognormal", ("mu", "sigma"), "sigma must be 0 or more"

    def quantile(self, u: Array, *args: Array) -> Array:
        return np.exp(super().quantile(u, *args))

    def cdf(self, x: Array, *args: Array) -> Array:
        return super().cdf(np.log(np.maximum(x, 0)), *args)

    def above(self, x: Array, *args: Array) -> Array:
        return super().above(np.log(np.maximum(x, 0)), *args)

    def upper_quantile(self, share: Array, *args: Array) -> Array:
        return np.exp(super().upper_quantile(share, *args))

    def partial_mean(self, low: Array, high: Array, *args: Array) -> Array:
        mu, sigma = args
        return np.exp(mu + sigma**2 / 2 + np.log(self.between(low, high, mu + sigma**2, sigma)))

    def rescaled(self, *args: Array) -> Rescaled:
        return Rescaled(0.0, np.exp(args[0]), self, (0.0, args[1]))

    def summed(self, n: Array, *args: Array) -> None:
        return None

    def mean(self, *args: Expr) -> Expr:
        return call("exp", total(args[0], product(_HALF, args[1], args[1])))

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> None:
        return None


class Uniform(Family):
    name, parameters, harmless, requirement = "uniform", ("low", "high"), (0.0, 1.0), "low must not exceed high"

    def valid(self, *args: Array) -> Array:
        return at_least(args[1] - args[0], 0)

    def quantile(self, u: Array, *args: Array) -> Array:
        return args[0] + (args[1] - args[0]) * u

    def cdf(self, x: Array, *args: Array) -> Array:
        low, high = args
        return np.where(x >= high, 1.0, np.where(x <= low, 0.0, (x - low) / (high - low)))

    def rescaled(self, *args: Array) -> Rescaled:
        return Rescaled(args[0], args[1] - args[0], self, self.harmless)

    def mean(self, *args: Expr) -> Expr:
        return product(_HALF, total(*args))


class Triangular(Family):
    name, parameters, harmless, smooth = "triangular", ("low", "mode", "high"), (0.0, 0.5, 1.0), False
    requirement = "the mode must lie from low to high"

    def valid(self, *args: Array) -> Array:
        return at_least(args[1] - args[0], 0) & at_least(args[2] - args[1], 0)

    def quantile(self, u: Array, *args: Array) -> Array:
        low, mode, high = args
        rising = low + np.sqrt(u * (high - low) * (mode - low))
        return np.where(u * (high - low) < mode - low, rising, high - np.sqrt((1 - u) * (high - low) * (high - mode)))

    def cdf(self, x: Array, *args: Array) -> Array:
        low, mode, high = args
        rising = (x - low) ** 2 / ((high - low) * (mode - low))
        falling = 1 - (high - x) ** 2 / ((high - low) * (high - mode))
        return np.select([x >= high, x <= low, x < mode], [1.0, 0.0, rising], falling)

    def rescaled(self, *args: Array) -> Rescaled:
        low, mode, high = args
        return Rescaled(low, high - low, self, (0.0, _share_of_range(mode, low, high), 1.0))

    def mean(self, *args: Expr) -> Expr:
        return _over(total(*args), Const(3))


class Gamma(Family):
    name, requirement, searched = "gamma", "the shape must be 0 or more, and the rate above 0", True
    parameters: tuple[str, ...] = ("shape", "rate")
    harmless: tuple[float, ...] = (1.0, 1.0)

    def valid(self, *args: Array) -> Array:
        return at_least(args[0], 0) & at_least(args[1], 1e-300)

    def quantile(self, u: Array, *args: Array) -> Array:
        return over_shapes.gamma_quantile(u, args[0]) * (1 / args[1])

    def sample(self, u: Array, *args: Array) -> Array:
        shape, rate = args
        logs = quantiles.tabulated(quantiles.gamma_log, u, np.where(shape > 0, shape, 1.0), np.zeros(()))
        return np.exp(logs) * ((shape > 0) / rate)

    def cdf(self, x: Array, *args: Array) -> Array:
        return np.where(args[0] > 0, special.gammainc(args[0], np.maximum(x, 0) * args[1]), x >= 0)

    def above(self, x: Array, *args: Array) -> Array:
        return np.where(args[0] > 0, special.gammaincc(args[0], np.maximum(x, 0) * args[1]), x < 0)

    def upper_quantile(self, share: Array, *args: Array) -> Array:
        return np.where(args[0] > 0, special.gammainccinv(args[0], share) / args[1], 0.0)

    def partial_mean(self, low: Array, high: Array, *args: Array) -> Array:
        return args[0] / args[1] * self.between(low, high, args[0] + 1, args[1])

    def rescaled(self, *args: Array) -> Rescaled:
        return Rescaled(0.0, 1 / args[1], self, (args[0], 1.0))

    def summed(self, n: Array, *args: Array) -> tuple[Family, tuple[Array, ...]]:
        return self, (n * args[0], args[1])

    def mean(self, *args: Expr) -> Expr:
        return _over(*args)

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> Expr:
        return product(args[0], minus(call("untilted", tilt, minus(_over(slope, args[1])))))


class Exponential(Family):
    name, parameters, harmless, requirement = "exponential", ("rate",), (1.0,), "the rate must be above 0"

    def valid(self, *args: Array) -> Array:
        return at_least(args[0], 1e-300)

    def quantile(self, u: Array, *args: Array) -> Array:
        return -np.log1p(-u) / args[0]

    def cdf(self, x: Array, *args: Array) -> Array:
        return -np.expm1(-args[0] * np.maximum(x, 0))

    def above(self, x: Array, *args: Array) -> Array:
        return np.exp(-args[0] * np.maximum(x, 0))

    def upper_quantile(self, share: Array, *args: Array) -> Array:
        return -np.log(share) / args[0]

    def partial_mean(self, low: Array, high: Array, *args: Array) -> Array:
        return Gamma().partial_mean(low, high, np.ones(()), args[0])

    def rescaled(self, *args: Array) -> Rescaled:
        return Rescaled(0.0, 1 / args[0], self, self.harmless)

    def summed(self, n: Array, *args: Array) -> tuple[Family, tuple[Array, ...]]:
        return Gamma(), (n, args[0])

    def mean(self, *args: Expr) -> Expr:
        return _over(ONE, args[0])

    def certainty_equivalent(self, tilt: Expr, slope: Expr, *args: Expr) -> Expr:
        return Gamma().certainty_equivalent(tilt, slope, ONE, args[0])


class Beta(Family):
    name, parameters, harmless, searched = "beta", ("a", "b"), (0.5, 0.25), True
    requirement = "a and b must be 0 or more, and not both 0"

    def mean_and_concentration(self, first: Array, second: Array) -> tuple[Array, Array]:
        return first / (first + second), first + second

    def _shapes(self, *args: Array) -> tuple[Array, Array, Array, Array]:
        """(a, b, mean, sure): where the law is a point mass, `sure` is set and a and b are stand-ins."""
        mean, concentration = self.mean_and_concentration(*args)
        sure = (mean <= 0) | (mean >= 1) | (concentration > 1e15)
        a, b = (np.where(sure, 1.0, share * concentration) for share in (mean, 1 - mean))
        return a, b, np.clip(mean, 0, 1), sure

    def valid(self, *args: Array) -> Array:
        mean, concentration = self.mean_and_concentration(*args)
        return _is_probability(mean) & (args[1] >= 0) & ((concentration > 0) | (mean <= 0) | (mean >= 1))

    def quantile(self, u: Array, *args: Array) -> Array:
        a, b, mean, sure = self._shapes(*args)
        found = over_shapes.beta_quantile(u, a, b)
        return np.where(sure, mean, found) if sure.any() else found

    def sample(self, u: Array, *args: Array) -> Array:
        a, b, mean, sure = self._shapes(*args)
        return np.where(sure, mean, 1 / (1 + np.exp(-quantiles.tabulated(quantiles.beta_logit, u, a, b))))

    def cdf(self, x: Array, *args: Array) -> Array:
        a, b, mean, sure = self._shapes(*args)
        return np.where(sure, x >= mean, special.betainc(a, b, np.clip(x, 0, 1)))

    def above(self, x: Array, *args: Array) -> Array:
        a, b, mean, sure = self._shapes(*args)
        return np.where(sure, x < mean, special.betaincc(a, b, np.clip(x, 0, 1)))

    def upper_quantile(self, share: Array, *args: Array) -> Array:
        a, b, mean, sure = self._shapes(*args)
        return np.where(sure, mean, special.betainccinv(a, b, share))

    def mean(self, *args: Expr) -> Expr:
        return _over(args[0], total(*args)) if self.parameters[0] == "a" else args[0]


class BetaByConcentration(Beta):
    parameters, requirement = ("mean", "concentration"), "the mean must lie in [0, 1], and the concentration above 0"

    def mean_and_concentration(self, first: Array, second: Array) -> tuple[Array, Array]:
        return first, second


class BetaBySpread(Beta):
    parameters = ("mean", "sd")
    requirement = "the mean must lie in [0, 1], and sd from 0 to below sqrt(mean * (1 - mean))"

    def mean_and_concentration(self, first: Array, second: Array) -> tuple[Array, Array]:
        return first, first * (1 - first) / second**2 - 1


class StretchedBeta(Family):
    """A beta over some other range than 0 to 1."""

    searched = True

    def stretch(self, *args: Array) -> tuple[Array, Array, Array, Array]:
        """The least value, the width of the range, and the beta's a and b."""
        raise NotImplementedError

    def quantile(self, u: Array, *args: Array) -> Array:
        low, width, a, b = self.stretch(*args)
        return low + width * BETA.quantile(u, a, b)

    def sample(self, u: Array, *args: Array) -> Array:
        low, width, a, b = self.stretch(*args)
        return low + width * BETA.sample(u, a, b)

    def upper_quantile(self, share: Array, *args: Array) -> Array:
        low, width, a, b = self.stretch(*args)
        return low + width * BETA.upper_quantile(share, a, b)

    def cdf(self, x: Array, *args: Array) -> Array:
        low, width, a, b = self.stretch(*args)
        return np.where(width > 0, BETA.cdf((x - low) / width, a, b), x >= low)

    def above(self, x: Array, *args: Array) -> Array:
        low, width, a, b = self.stretch(*args)
        return np.where(width > 0, BETA.above((x - low) / width, a, b), x < low)

    def rescaled(self, *args: Array) -> Rescaled:
        low, width, a, b = self.stretch(*args)
        return Rescaled(low, width, BETA, (a, b))


class Pert(StretchedBeta):
    name, parameters, harmless = "pert", Triangular.parameters, Triangular.harmless
    requirement = Triangular.requirement

    def valid(self, *args: Array) -> Array:
        return Triangular().valid(*args)

    def stretch(self, *args: Array) -> tuple[Array, Array, Array, Array]:
        low, mode, high = args
        peak = _share_of_range(mode, low, high)
        return low, high - low, 1 + 4 * peak, 5 - 4 * peak

    def mean(self, *args: Expr) -> Expr:
        return _over(total(args[0], product(Const(4), args[1]), args[2]), Const(6))


class DirichletPart(StretchedBeta):
    """One share of a Dirichlet vector: a beta's worth of what the shares listed before it have left."""

    name, harmless = "dirichlet", (1.0, 1.0, 0.0, 0.0)
    parameters = ("weight", "the later weights", "the earlier weights", "the earlier shares")

    def complaint(self, values: Sequence[float], where: str) -> str:
        found = "a negative weight" if min(values[:3]) < 0 else f"weights that sum to {brief(sum(values[:3]))}"
        return f"the dirichlet{where} has {found}: each must be 0 or more, and their sum above 0"

    def valid(self, *args: Array) -> Array:
        own, later, earlier, _ = args
        return at_least(own, 0) & at_least(later, 0) & at_least(own + later + earlier, 1e-300)

    def stretch(self, *args: Array) -> tuple[Array, Array, Array, Array]:
        own, later, _, taken = args
        return np.zeros(()), np.maximum(1 - taken, 0), own, np.where(own > 0, later, 1.0)

    def mean(self, *args: Expr) -> Expr:
        own, later, _, taken = args
        return product(total(ONE, minus(taken)), _over(own, call("max", total(own, later), Const(1e-300))))


POINT, BERNOULLI, BINOMIAL, BETA = Point(), Bernoulli(), Binomial(), Beta()
MULTINOMIAL_PART, DIRICHLET_PART = MultinomialPart(), DirichletPart()
# Families that share a name differ in their parameters' names; the first takes unnamed ones.
FAMILIES: tuple[Family, ...] = (
    *(BERNOULLI, BINOMIAL, Poisson(), Normal(), Lognormal(), Uniform(), Triangular(), Exponential(), Gamma()),
    *(BETA, BetaBySpread(), BetaByConcentration(), Pert(), Weibull(), Pareto(), StudentT()),
)
DISTRIBUTIONS = frozenset(family.name for family in FAMILIES) | {"multinomial", "dirichlet", "scipy"}
DISTRIBUTIONS |= {"quantiles", "truncated", "total"}
