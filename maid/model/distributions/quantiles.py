"""Inverse CDFs for many points at once, where SciPy's point-by-point search would dominate a solve."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy import special

from maid.model.expr.operations import Array

_SCORES = np.linspace(-6.55, 6.55, 263)
_STEP = float(_SCORES[1] - _SCORES[0])
_TOLERANCE = 1e-6
_MOST_TABLES = 1024
_MOST_REMEMBERED = 1024  # cells of one call, so that all that are kept take a few MB
_WIDE_COUNT = 64
# Coefficients of the cubic through four evenly spaced values, on the middle interval.
_CUBIC = np.linalg.inv(np.vander([-1.0, 0.0, 1.0, 2.0], increasing=True))


def beta_logit(u: Array, a: Array, b: Array) -> Array:
    """The logit of a beta quantile, accurate in both tails."""
    u, a, b = np.broadcast_arrays(u, a, b)
    x = special.betaincinv(a, b, u)
    rest = np.array(1 - x)
    high = rest < 1e-3
    rest[high] = special.betaincinv(b[high], a[high], 1 - u[high])
    return np.log(x) - np.log(rest)


def gamma_log(u: Array, shape: Array, _: Array | None = None) -> Array:
    return np.log(special.gammaincinv(shape, u))


@functools.lru_cache(maxsize=32)
def _cubics(function: Callable[..., Array], parameters: bytes) -> tuple[Array, Array]:
    pairs = np.frombuffer(parameters, dtype=complex)[:, None]
    values = function(special.ndtr(_SCORES), pairs.real, pairs.imag)
    # A cubic errs by 3/128 of the fourth difference. The far tails, where u itself is rounded, are not held to it.
    smooth = np.abs(np.diff(values[:, 20:-20], 4)).max(axis=1) * 3 / 128 < _TOLERANCE
    windows = np.lib.stride_tricks.sliding_window_view(values, 4, axis=1)
    return (windows @ _CUBIC.T).reshape(-1, 4).T.copy(), smooth & np.isfinite(values).all(axis=1)


def tabulated(function: Callable[..., Array], u: Array, a: Array, b: Array) -> Array:
    """`function(u, a, b)` from a table on the normal-score scale for each distinct (a, b), where that is accurate."""
    pairs = np.asarray(a + 1j * b)
    distinct, row = np.unique(pairs, return_inverse=True)
    if len(distinct) > _MOST_TABLES:
        return function(u, a, b)
    row = row.reshape(pairs.shape)
    cubics, smooth = _cubics(function, distinct.tobytes())
    intervals = len(_SCORES) - 3
    # The arrays are large and each step is cheap, so most are done in place.
    place = np.asarray(special.ndtri(u))
    place -= _SCORES[1]
    place /= _STEP
    inside = 0 <= place.min() <= place.max() < intervals
    rough = ~smooth[row] if inside else ~smooth[row] | ~((place >= 0) & (place < intervals))
    cell = (place if inside else place.clip(0, intervals - 1)).astype(np.intp)
    place -= cell
    at = row * intervals + cell
    result = np.asarray(cubics[3].take(at))
    for coefficients in cubics[2::-1]:
        result *= place
        result += coefficients.take(at)
    if rough.any():
        rough = np.broadcast_to(rough, result.shape)
        result[rough] = function(*(np.broadcast_to(x, result.shape)[rough] for x in (u, a, b)))
    return result


def remembered(quantile: Callable[..., Array], *arrays: Array) -> Array:
    """`quantile(*arrays)`, kept for a while if it is small. The result must not be written to."""
    if np.broadcast(*arrays).size > _MOST_REMEMBERED:
        return quantile(*arrays)
    return _from_bytes(quantile, *((np.asarray(one, dtype=float).tobytes(), one.shape) for one in arrays))


@functools.lru_cache(maxsize=128)
def _from_bytes(quantile: Callable[..., Array], *arrays: tuple[bytes, tuple[int, ...]]) -> Array:
    found = np.asarray(quantile(*(np.frombuffer(data).reshape(shape) for data, shape in arrays)))
    found.flags.writeable = False
    return found


def count_quantile(u: Array, mean: Array, sd: Array, lean: Array, cdf: Callable[..., Array], *given: Array) -> Array:
    """The least count whose `cdf(count, *given)` reaches u: a Cornish-Fisher guess, then single steps.

    Where the sd is large the guess stands: it is at most one off, which no integral can feel.
    """
    z = special.ndtri(np.clip(u, 1e-300, 1 - 1e-16))
    guess = np.maximum(np.rint(mean + sd * z + lean * (z * z - 1) / 6), 0)
    count, u, *flat = (np.array(x).ravel() for x in np.broadcast_arrays(guess, u, *given))
    narrow = np.flatnonzero(np.broadcast_to(sd < _WIDE_COUNT, guess.shape))
    for step in (1, -1):
        moving = narrow
        while moving.size:
            reached = cdf(count[moving] - (step < 0), *(x[moving] for x in flat))
            moving = moving[reached < u[moving] if step > 0 else (reached >= u[moving]) & (count[moving] > 0)]
            count[moving] += step
    return count.reshape(guess.shape)
