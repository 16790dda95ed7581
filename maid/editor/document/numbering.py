"""Keeping a belief that lists a decision's options by position with those options, when they change.

Constraints, ranges and parameters decide which options there are, and they change at every keystroke. So each belief is
carried from the options for which it was written, and a half-typed number costs it nothing.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, Protocol

from maid.editor.document.draft import Draft, plans_of, states_of, written_states
from maid.editor.document.nesting import Nesting
from maid.editor.document.parts import Document, Slot, choices_of, mapping, slot_for, slots
from maid.editor.document.states import carry_columns, is_positional
from maid.errors import ModelError

_PORTFOLIOS = {"components", "each"}


class Numbered(NamedTuple):
    """Some beliefs, and the options that their rows run over. A portfolio's options are its plans."""

    options: list[Any]
    beliefs: list[Any]


class History(NamedTuple):
    """The beliefs about one decision as the user last wrote them, and as they now stand."""

    written: Numbered
    shown: Numbered


class Editable(Protocol):
    document: Document
    aside: dict[tuple[Any, ...], Any]
    numbered: dict[str, History]

    @property
    def draft(self) -> Draft: ...


@contextmanager
def following_options(work: Editable, *, renaming: bool) -> Iterator[list[str]]:
    """Wraps an edit, and then holds notes on what it moved. One that is `renaming` carries the beliefs itself."""
    for name, found in _positional(work).items():
        history = work.numbered.get(name)
        options = history.shown.options if history else _options(work.draft, name)
        if options and (history is None or _contents(found) != history.shown.beliefs):
            work.numbered[name] = _as_written(options, found)
    notes: list[str] = []
    yield notes
    before, work.numbered = work.numbered, {}
    for name, found in _positional(work).items():
        history, options = before.get(name), _options(work.draft, name)
        if history is None or (renaming and options):
            continue
        if _contents(found) != history.shown.beliefs:
            history = _as_written(options or history.shown.options, found)
        if options and options != history.shown.options:
            notes.append(_carry(name, history.written, options, found))
            history = History(history.written, Numbered(options, _contents(found)))
        work.numbered[name] = history


def _positional(work: Editable) -> dict[str, list[Slot]]:
    """By decision or component, those of its beliefs and rules that go by position, also if they are put aside."""
    document, found = work.document, dict[str, list[Slot]]()
    aside = (slot_for(document, key[:-1])._replace(holder=work.aside, key=key) for key in work.aside if key[3:])
    for slot in (*slots(document), *(one for one in aside if one.key[2] == "beliefs")):
        choices = choices_of(mapping(document, "nodes", slot.node.partition(".")[0]), slot)
        is_range = "from" in choices and written_states(document, slot.node) is None
        is_worked_out = is_range or mapping(document, "nodes", slot.node, "decision").keys() & _PORTFOLIOS
        if is_worked_out and is_positional(slot) and "states" not in mapping(slot.holder[slot.key]):
            found.setdefault(slot.node, []).append(slot)
    return found


def _options(drawn: Draft, name: str) -> list[Any] | None:
    """None while they cannot be told."""
    if not any(fault.place and fault.place.name == name.partition(".")[0] for fault in drawn.faults):
        with suppress(ModelError):
            return plans_of(drawn, name) or list(states_of(drawn, name))
    return None


def _contents(found: list[Slot]) -> list[Any]:
    return [copy.deepcopy(slot.holder[slot.key]) for slot in found]


def _as_written(options: list[Any], found: list[Slot]) -> History:
    numbered = Numbered(options, _contents(found))
    return History(numbered, numbered)


def _carry(name: str, written: Numbered, options: list[Any], found: list[Slot]) -> str:
    """Rewrite the beliefs for the present options, and say what was done."""
    for slot, belief in zip(found, written.beliefs, strict=True):
        slot.holder[slot.key] = copy.deepcopy(belief)
    old, new = written.options, options
    if _components(old) != _components(new):
        return f'"{name}" has other components now. Look over each belief that lists its options.'
    if _components(new):  # a plan goes by its number
        numbers = {frozenset(plan.items()): i for i, plan in enumerate(new)}
        heirs = {i: numbers[key] for i, plan in enumerate(old) if (key := frozenset(plan.items())) in numbers}
        old, new = list(range(len(old))), list(range(len(new)))
    else:
        heirs = {option: option for option in set(old) & set(new)}
    for slot in found if written.options != options else ():
        carry_columns(slot, Nesting(old), old, new, heirs)
    return f'The options of "{name}" have changed. In a belief, each keeps its probability, and a new one gets 0.'


def _components(options: list[Any]) -> set[str]:
    return set(mapping(options[0]))
