"""Interval arithmetic: bounds on a function of one variable, on its slope and on its bend, over whole ranges at once.

A bound that is NaN is unknown, and fails every test.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from maid.model.expr.operations import Array


@dataclass(frozen=True)
class Range:
    low: Array
    high: Array

    @classmethod
    def at(cls, x: Array | float) -> Range:
        return cls(np.asarray(x, dtype=float), np.asarray(x, dtype=float))

    @classmethod
    def around(cls, *values: Array) -> Range:
        return cls(functools.reduce(np.minimum, values), functools.reduce(np.maximum, values))

    def __add__(self, other: Range) -> Range:
        if self is NOTHING or other is NOTHING:
            return other if self is NOTHING else self
        return Range(self.low + other.low, self.high + other.high)

    def __neg__(self) -> Range:
        return self if self is NOTHING else Range(-self.high, -self.low)

    def __sub__(self, other: Range) -> Range:
        return self + -other

    def __mul__(self, other: Range) -> Range:
        if self is NOTHING or other is NOTHING:
            return NOTHING
        pairs = [(x, y) for x in (self.low, self.high) for y in (other.low, other.high)]
        found = Range.around(*(x * y for x, y in pairs))
        if not np.isnan(found.low).any():
            return found
        # An infinite bound is never reached, so 0 times it is 0.
        return Range.around(
            *(np.where(((x == 0) & np.isinf(y)) | ((y == 0) & np.isinf(x)), 0, x * y) for x, y in pairs)
        )

    def __and__(self, other: Range) -> Range:
        """The tighter of two bounds on the same thing."""
        return Range(np.fmax(self.low, other.low), np.fmin(self.high, other.high))

    def through(self, monotone: Callable[[Array], Array]) -> Range:
        return Range.around(monotone(self.low), monotone(self.high))

    def only(self, known: Array) -> Range:
        return Range(np.where(known, self.low, np.nan), np.where(known, self.high, np.nan))

    @property
    def inverse(self) -> Range:
        return self.through(np.reciprocal).only((self.low > 0) | (self.high < 0))

    @property
    def size(self) -> Array:
        return np.maximum(np.abs(self.low), np.abs(self.high))

    @property
    def squared(self) -> Range:
        return Range(np.clip(0, self.low, self.high) ** 2, self.size**2)

    def to_power(self, exponent: Range) -> Range:
        corners = (x**y for x in (self.low, self.high) for y in (exponent.low, exponent.high))
        return Range.around(*corners).only(self.low >= 0)


NOTHING, _ONE, _TWO = Range.at(0), Range.at(1), Range.at(2)


@dataclass(frozen=True)
class Curve:
    """Bounds on a function and its first two derivatives. At a kink the bend is infinite."""

    value: Range
    slope: Range = NOTHING
    bend: Range = NOTHING
    sides: tuple[Curve, Curve] | None = None  # x and y, if it is x / (x + y)

    @classmethod
    def variable(cls, low: Array, high: Array) -> Curve:
        return cls(Range(low, high), _ONE)

    def __add__(self, other: Curve) -> Curve:
        return Curve(self.value + other.value, self.slope + other.slope, self.bend + other.bend)

    def __neg__(self) -> Curve:
        return Curve(-self.value, -self.slope, -self.bend)

    def __mul__(self, other: Curve) -> Curve:
        slope = self.slope * other.value + self.value * other.slope
        bend = self.bend * other.value + _TWO * self.slope * other.slope + self.value * other.bend
        return Curve((self.value * other.value).only(self.value.size + other.value.size < np.inf), slope, bend)

    def inside(self, value: Range, slope: Range, bend: Range) -> Curve:
        """The chain rule, from the bounds of an outer function."""
        return Curve(value, slope * self.slope, bend * self.slope.squared + slope * self.bend)

    @property
    def turns_only_down(self) -> Array:
        """Where it has no trough: it rises throughout, or falls throughout, or is concave."""
        return np.asarray((self.slope.low > 0) | (self.slope.high < 0) | (self.bend.high <= 0))


def quotient(x: Curve, y: Curve) -> Curve:
    over = y.value.inverse
    return x * y.inside(over, -over.squared, _TWO * over * over.squared)


def share(x: Curve, y: Curve) -> Curve:
    """x / (x + y), the odds of a contest, on which `quotient` would be far too loose."""
    (own, other), over = (x.value, y.value), (x.value + y.value).inverse
    value = Range(own.low / (own.low + other.high), own.high / (own.high + other.low))
    slope = (x.slope * other - own * y.slope) * over.squared
    bend = (x.bend * other - own * y.bend) * over.squared - _TWO * slope * (x.slope + y.slope) * over
    return Curve(value.only((own.low >= 0) & (other.low >= 0) & (over.low > 0)), slope, bend, (x, y))


def exp(x: Curve) -> Curve:
    value = x.value.through(np.exp)
    return x.inside(value, value, value)


def log(x: Curve) -> Curve:
    over = x.value.inverse
    return x.inside(x.value.through(np.log), over, -over.squared)


def logistic(x: Curve) -> Curve:
    value = x.value.through(lambda v: 1 / (1 + np.exp(-v)))
    slope = value * x.value.through(lambda v: 1 / (1 + np.exp(v)))
    return x.inside(value, slope, slope * (_ONE - _TWO * value))


def power(x: Curve, y: Curve) -> Curve:
    if y.slope is not NOTHING:
        return exp(y * log(x))
    if np.all((y.value.low == 2) & (y.value.high == 2)):
        return x.inside(x.value.squared, _TWO * x.value, _TWO)
    base, n = x.value, y.value
    return x.inside(base.to_power(n), n * base.to_power(n - _ONE), n * (n - _ONE) * base.to_power(n - _TWO))


def least(x: Curve, y: Curve) -> Curve:
    def either(a: Range, b: Range, low: Array | float) -> Range:
        lower = [x.value.high < y.value.low, y.value.high < x.value.low]
        high = np.maximum(a.high, b.high)
        return Range(np.select(lower, [a.low, b.low], low), np.select(lower, [a.high, b.high], high))

    value = Range(np.minimum(x.value.low, y.value.low), np.minimum(x.value.high, y.value.high))
    return Curve(value, either(x.slope, y.slope, np.minimum(x.slope.low, y.slope.low)), either(x.bend, y.bend, -np.inf))


def fixed(number: float) -> Curve:
    return Curve(Range.at(number))


def _tilted(tilt: Curve, x: Curve) -> Curve:
    grown = (tilt.value * x.value).through(np.exp)
    ends = (np.expm1(t * v) / t for t in (tilt.value.low, tilt.value.high) for v in (x.value.low, x.value.high))
    return x.inside(Range.around(*ends), grown, tilt.value * grown)


def _untilted(tilt: Curve, x: Curve) -> Curve:
    over = (_ONE + tilt.value * x.value).inverse
    ends = (np.log1p(t * v) / t for t in (tilt.value.low, tilt.value.high) for v in (x.value.low, x.value.high))
    return x.inside(Range.around(*ends), over, -tilt.value * over.squared)


def _trial(tilt: Curve, *pairs: Curve) -> Curve:
    parts = (p * _tilted(tilt, payoff) for p, payoff in zip(pairs[::2], pairs[1::2], strict=True))
    found = _untilted(tilt, functools.reduce(Curve.__add__, parts))
    if len(pairs) > 2 or pairs[0].sides is None:
        return found
    # The same with the odds tilted and the tilt reversed. Where one form bends both ways, the other bends only one.
    (x, y), payoff = pairs[0].sides, pairs[1]
    same = _untilted(-tilt, share(x * exp(tilt * payoff), y) * _tilted(-tilt, payoff))
    return Curve(found.value, found.slope & same.slope, found.bend & same.bend)


# By the names of `OPERATIONS`. A tilt must not depend on the variable.
CURVES: dict[str, Callable[..., Curve]] = {
    "+": lambda *terms: functools.reduce(Curve.__add__, terms),
    "neg": Curve.__neg__,
    "*": Curve.__mul__,
    "/": quotient,
    "**": power,
    "exp": exp,
    "log": log,
    "log1p": lambda x: log(x + fixed(1)),
    "sqrt": lambda x: power(x, fixed(0.5)),
    "logistic": logistic,
    "min": lambda *curves: functools.reduce(least, curves),
    "max": lambda *curves: -functools.reduce(least, (-one for one in curves)),
    "abs": lambda x: -least(x, -x),
    "tilted": _tilted,
    "untilted": _untilted,
    "trial": _trial,
}
