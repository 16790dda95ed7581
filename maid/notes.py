"""Caveats on a result. Each is data, for code to act on, and becomes a sentence only where it is shown."""

from __future__ import annotations

import enum
import string
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from maid.errors import message


class NoteKind(enum.Enum):
    """Each layer lists its kinds in a subclass. A member's value is its sentence, and calling it makes a `Note`.

    >>> class Stock(NoteKind):
    ...     LOW = '"{node}" has {count:one item|# items} left.'
    >>> str(Stock.LOW("depot", count=3))
    '"depot" has 3 items left.'
    """

    def __call__(self, node: str | None = None, **figures: Any) -> Note:
        return Note(self, node, tuple(figures.items()))


class _Wording(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        singular, choice, plural = format_spec.partition("|")
        if choice:
            return singular if value == 1 else plural.replace("#", f"{value:,}")
        return ", ".join(map(str, value)) if isinstance(value, tuple) else format(value, format_spec)


@dataclass(frozen=True)
class Note:
    kind: NoteKind
    node: str | None
    figures: tuple[tuple[str, Any], ...]

    def __str__(self) -> str:
        return _Wording().format(self.kind.value, node=self.node, **dict(self.figures))


@dataclass(frozen=True, repr=False)
class Noted:
    """A result. `notes` has its `caveats` in words."""

    caveats: Sequence[Note] = field(kw_only=True, compare=False)
    notes: list[str] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", list(dict.fromkeys(message(format(one)) for one in self.caveats)))


class SeriesNote(NoteKind):
    AT = "{where}: {note}"
    AT_SOME = "{where}, and in {others} more of the {solves} solves: {note}"


def placed_notes(solves: Sequence[tuple[str, Iterable[Any]]]) -> list[Note]:
    """Each note once, from pairs of a point and its notes. One that holds at only some points says which."""
    points: dict[Note, list[str]] = {}
    for where, notes in solves:
        for note in dict.fromkeys(notes):
            points.setdefault(note, []).append(f"With {where}" if where else "As the model stands")
    placed = []
    for note, (first, *others) in points.items():
        kind = SeriesNote.AT_SOME if others else SeriesNote.AT
        everywhere = 1 + len(others) == len(solves)
        placed.append(note if everywhere else kind(where=first, others=len(others), solves=len(solves), note=note))
    return placed
