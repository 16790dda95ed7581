"""Binomial probabilities by Pascal's rule, which takes no exponentials, where every count meets many chances."""

from __future__ import annotations

import numpy as np

from maid.model.expr.operations import Array

_FEWEST_CHANCES = 64  # with fewer, the rows of the triangle are mostly Python's overhead
_MOST_WASTE = 2  # cells of the triangle for each that is wanted


def from_triangle(x: Array, n: Array, possible: Array, p: Array) -> Array | None:
    """The probability of x in n trials, where that is `possible`. None unless most of the triangle is wanted."""
    if np.size(p) < _FEWEST_CHANCES or p.ndim != possible.ndim:
        return None
    most, all_meet = np.max(n), np.broadcast(possible, p).size == possible.size * p.size
    if not (all_meet and np.min(n) >= 0 and (most + 1) ** 2 <= _MOST_WASTE * possible.size):
        return None
    cells = np.where(possible, n * (n + 1) / 2 + np.rint(x), -1).astype(np.intp)
    found = _triangle(int(most), p.ravel()).take(cells.ravel(), axis=0).reshape(*cells.shape, *p.shape)
    # Each dimension belongs to the counts or to the chances, so merging them in pairs copies nothing.
    return found.transpose(np.arange(2 * p.ndim).reshape(2, -1).T.ravel()).reshape(np.broadcast(cells, p).shape)


def _triangle(most: int, p: Array) -> Array:
    """The rows for 0 to `most` trials, end to end, and then a 0."""
    found, q = np.empty(((most + 1) * (most + 2) // 2 + 1, len(p))), 1 - p
    found[0], found[-1] = 1, 0
    for n in range(1, most + 1):
        start = n * (n + 1) // 2
        before, row = found[start - n : start], found[start : start + n + 1]
        np.multiply(before, q, out=row[:-1])
        row[-1] = 0
        row[1:] += before * p
    return found
