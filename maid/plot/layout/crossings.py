"""Layers of slots, and an order within them that has few crossings."""

from __future__ import annotations

from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass

from maid.plot.layout.geometry import Arc


@dataclass
class Layers:
    """Rows of numbered slots. The nodes come first; each further slot is where an arc passes through a layer."""

    names: list[str]
    rows: list[list[int]]
    above: list[list[int]]
    below: list[list[int]]
    lanes: dict[Arc, list[int]]  # from the tail to the head
    faults: float = 0  # counted in crossings


def untangle(layers: Layers, patience: int) -> int:
    """Reorder the rows by sweeps of barycentres and swaps of neighbours. Returns the crossings left.

    It stops after `patience` sweeps without a gain.
    """
    place = [0] * len(layers.above)
    for row in layers.rows:
        _renumber(row, place)
    fewest, best = _crossings(layers, place), [list(row) for row in layers.rows]
    sweep = last_gain = 0
    while fewest and sweep - last_gain < patience and sweep < 24:
        rows, side = (layers.rows[::-1], layers.below) if sweep % 2 else (layers.rows, layers.above)
        for row in rows:
            # A slot with no arc on this side keeps its place.
            moved = iter(sorted((sum(place[n] for n in side[s]) / len(side[s]), place[s], s) for s in row if side[s]))
            row[:] = [next(moved)[2] if side[slot] else slot for slot in row]
            _renumber(row, place)
        for row in rows[::-1]:
            _swap_neighbours(row, layers, place, on_ties=sweep % 4 >= 2)
        sweep += 1
        if (crossings := _crossings(layers, place)) < fewest:
            fewest, best, last_gain = crossings, [list(row) for row in layers.rows], sweep
    layers.rows = best
    return fewest


def _renumber(row: list[int], place: list[int]) -> None:
    for i, slot in enumerate(row):
        place[slot] = i


def _swap_neighbours(row: list[int], layers: Layers, place: list[int], on_ties: bool) -> None:
    ends = {s: (sorted([place[n] for n in layers.above[s]]), sorted([place[n] for n in layers.below[s]])) for s in row}

    def gain(left: int, right: int) -> int:
        saved = 0
        for mine, theirs in zip(ends[left], ends[right], strict=True):
            for end in mine:
                saved += bisect_left(theirs, end) + bisect_right(theirs, end) - len(theirs)
        return saved

    for steps, least in ((range(len(row) - 1), 0 if on_ties else 1), (range(len(row) - 2, -1, -1), 1)):
        for i in steps:
            if gain(row[i], row[i + 1]) >= least:
                row[i], row[i + 1] = row[i + 1], row[i]
    _renumber(row, place)


def _crossings(layers: Layers, place: list[int]) -> int:
    count = 0
    for row in layers.rows:
        ends: list[int] = []
        for slot in row:
            for end in sorted([place[lower] for lower in layers.below[slot]]):
                count += len(ends) - bisect_right(ends, end)
                insort(ends, end)
    return count
