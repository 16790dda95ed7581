"""The model's names, options and notes as a reader would say them."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from maid.display import Row, Span, spelled
from maid.network.fields import NetworkNote
from maid.notes import Note, NoteKind
from maid.plot.charts.words import figure_text, is_number
from maid.solver import AmountNote, SolverNote

_JOINED = re.compile(r"(?<![\w/-])[^\W\d_][^\W_]*(?:_[^\W_]+)+(?![\w/])")
_MEMBER = re.compile(r"(?<=\w)\[([^\[\]]+)\]")
_CLAUSE_END, _FLAG = re.compile(r"(?<=[.:;]) "), re.compile(r" \((?:as |maid [^)]*|`[^)]*)?(?:--[^)]*)?\)")
_LISTED_DIGITS = 6
_FOR_THE_MODELLER = re.compile(r"`|--[a-z]")


class PlainNote(NoteKind):
    """The commonest caveats, for a reader who has not heard of types and batches."""

    CLOSE_CALL = "The simulation cannot tell the advice from {rivals:another option|# other options}; more draws may."
    RARE_MOVE = "Every simulated case agreed, but a move rarer than about 3 in {draws:,} could have been missed."
    SEARCHED = 'The amounts of "{node}" come from a search, and better ones may exist.'
    REPLIES_SEARCHED = 'The forecast of "{node}" comes from a search, which may miss an opponent\'s best amounts.'
    FLATNESS = 'Moving any amount in "{node}" by {step:.0%} of its range loses at least {least:.3g}.'


_PLAINER: dict[NoteKind, PlainNote] = {
    SolverNote.CLOSE_CALL: PlainNote.CLOSE_CALL,
    NetworkNote.CLOSE_CALL: PlainNote.CLOSE_CALL,
    SolverNote.BATCHES_AGREE: PlainNote.RARE_MOVE,
    AmountNote.SEARCHED: PlainNote.SEARCHED,
    AmountNote.REPLIES_SEARCHED: PlainNote.REPLIES_SEARCHED,
    AmountNote.FLATNESS: PlainNote.FLATNESS,
}


def in_plain_words(note: Note) -> Note:
    return dataclasses.replace(note, kind=_PLAINER.get(note.kind, note.kind))


def spoken(text: str) -> str:
    """Text with its identifiers as words.

    >>> spoken("night_guards, harm[north_dam]")
    'night guards, harm (north dam)'
    """
    return _MEMBER.sub(r" (\1)", _JOINED.sub(lambda name: name[0].replace("_", " "), text))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def heading(label: str) -> str:
    """A label that an option will follow."""
    return f"{label} " if label.endswith("?") else f"{label}: "


def series(words: Iterable[str], last: str = "and") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def state_words(state: Any) -> str:
    """A whole number may be a year or a name, and stands as it is. A listed fraction keeps its digits."""
    if isinstance(state, float):
        return figure_text(state, digits=_LISTED_DIGITS if float(f"{state:.{_LISTED_DIGITS}g}") == state else 4)
    return spoken(spelled(state))


def choice_words(choice: Any, switches: Collection[str] = (), beside: Mapping[str, Any] | None = None) -> str:
    """An option. A portfolio leaves out what is 0, or as in the one `beside` it. Its `switches` are 0 or 1.

    >>> choice_words({"night_guards": 2, "dogs": 0, "alarm": 1}, ["alarm"])
    'night guards 2, alarm'
    """
    if not isinstance(choice, dict) or isinstance(choice, Span):
        return state_words(choice)

    def part_words(part: str, state: Any) -> str:
        if part in switches:
            return spoken(part if state else f"no {part}")
        return f"{spoken(part)}{':' * (not is_number(state) or part[-1].isdigit())} {state_words(state)}"

    shown = (part_words(part, x) for part, x in choice.items() if x != (0 if beside is None else beside.get(part)))
    return ", ".join(shown) or "nothing"


def note_words(note: str, labels: Mapping[str, str]) -> str:
    """A caveat with labels for its quoted names, and without the cures that only a modeller can use.

    >>> note_words('"x" is tied. Say how (`ties`). Round with care: use --json.', {"x": "Raid"})
    '"Raid" is tied. Say how. Round with care.'
    """
    first, *others = _CLAUSE_END.split(_FLAG.sub("", note))
    kept = [first.replace("`", "")]
    for clause in others:
        if not _FOR_THE_MODELLER.search(clause):
            kept.append(capital(clause) if kept[-1].endswith(".") else clause)
        elif kept[-1].endswith((":", ";")):
            kept[-1] = kept[-1][:-1] + "."
    return spoken(re.sub(r'"([^"]+)"', lambda name: f'"{labels.get(name[1], name[1])}"', " ".join(kept)))


def deciding(rows: list[Row]) -> list[Row]:
    """A policy's rows without the observations that make no difference to them, and without repeats."""
    names = list(dict.fromkeys(name for row in rows for name in row["given"]))

    def table(kept: list[str]) -> dict[tuple[Any, ...], Row] | None:
        found: dict[tuple[Any, ...], Row] = {}
        for row in rows:
            if found.setdefault(tuple(map(row["given"].get, kept)), row)["choice"] != row["choice"]:
                return None
        return found

    # Ranges that differ may still overlap, so beside one only what never changes can go.
    ranged = any(isinstance(state, Span) for row in rows for state in row["given"].values())
    for name in list(names):
        rest = [other for other in names if other != name]
        if len({row["given"].get(name) for row in rows}) == 1 or (not ranged and table(rest) is not None):
            names = rest
    kept = found.values() if (found := table(names)) else rows
    return [row | {"given": {name: row["given"][name] for name in names if name in row["given"]}} for row in kept]
