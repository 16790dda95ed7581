"""Gathers the notes of a series of solves."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def placed_notes(solves: Sequence[tuple[str, Iterable[str]]]) -> list[str]:
    """Each note once, from pairs of a point and its notes. One that holds at only some points says which."""
    points: dict[str, list[str]] = {}
    for where, notes in solves:
        for note in dict.fromkeys(notes):
            points.setdefault(note, []).append(f"With {where}" if where else "As the model stands")
    placed = []
    for note, (first, *others) in points.items():
        more = f", and in {len(others)} more of the {len(solves)} solves" * bool(others)
        placed.append(note if 1 + len(others) == len(solves) else f"{first}{more}: {note}")
    return placed
