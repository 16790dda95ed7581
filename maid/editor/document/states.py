"""Changing a list of options or states, and carrying the change into the tables and tests that use it."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from typing import Any

from maid.editor.document.draft import Draft, draft, plans_of
from maid.editor.document.grids import given_of, nesting_of, table_in
from maid.editor.document.nesting import Nesting, cell_text, names_state
from maid.editor.document.parts import KeyPath, Slot, at, full_name, is_table, slots
from maid.editor.document.renaming import rewrite_expressions
from maid.errors import ModelError
from maid.formats.native.yaml_reader import plain_scalar
from maid.model.nodes import as_states

_QUOTED = re.compile(r'"(?:[^"\\]|\\["\\])*"')
_ITEM = re.compile(rf"\s*({_QUOTED.pattern}|[^,\t\n]+)")
_UNNAMED_DIRICHLET = re.compile(r"\s*dirichlet\((?!\s*\w+\s*=(?!=))(.*)\)\s*", re.DOTALL)
_EVERY_PART = "*"  # of a portfolio over a set, whose components share their options


def parse_states(text: str, old: Sequence[Any] = ()) -> list[Any]:
    """The states in a line of text. One that is spelled like an old one keeps its type.

    >>> parse_states('none, 2, "a, b"')
    ['none', 2, 'a, b']
    """

    def state(word: str) -> Any:
        if _QUOTED.fullmatch(word):
            return json.loads(word, strict=False)
        value = plain_scalar(word)
        return next((one for one in old if cell_text(one) == word), word if value is None else value)

    words = (word.strip() for word in _ITEM.findall(text.strip().removeprefix("[").removesuffix("]")))
    return list(as_states([state(word) for word in words if word]))


def set_states(drawn: Draft, path: KeyPath, text: str) -> None:
    """Replace the list at `path`. A new state that takes the place of one that went is that state, renamed.

    A portfolio's plans are numbered in the order of its components' states, so beliefs about it follow too.
    """
    holder = at(drawn.document, path[:-1])
    old = holder.get(path[-1]) if isinstance(holder.get(path[-1]), list) else []
    new = parse_states(text, old)
    node, heirs = path[1], heirs_of(old, new)
    name = f"{node}.{path[-1]}" if len(path) == 5 else f"{node}.{_EVERY_PART}" if path[-1] == "of" else node
    by_number = [slot for slot in slots(drawn.document) if name != node == slot.node and is_positional(slot)]
    plans = plans_of(drawn, node) if by_number else None
    follow_states(drawn, name, old, new, heirs)
    at(drawn.document, path[:-1])[path[-1]] = new
    if not by_number:
        return
    now = plans_of(draft(drawn.document, drawn.files), node)
    if plans is None or now is None:
        raise ModelError(f'a belief lists the plans of "{node}", and could not follow this change. Mend the node first')
    numbers = {tuple(plan.values()): i for i, plan in enumerate(now)}
    changed = [part for part in plans[0] if _covers(name, f"{node}.{part}")]
    later = (plan | {part: heirs.get(plan[part]) for part in changed} for plan in plans)
    places = {i: numbers[key] for i, plan in enumerate(later) if (key := tuple(plan.values())) in numbers}
    for slot in by_number:
        carry_columns(slot, Nesting(range(len(plans))), range(len(plans)), list(range(len(now))), places)


def is_positional(slot: Slot) -> bool:
    """Whether it may go by the places of the states: a table, a row, or the number of one plan."""
    content = slot.holder[slot.key]
    return is_table(content) or str(content).isdigit() or bool(_UNNAMED_DIRICHLET.fullmatch(str(content)))


def follow_states(drawn: Draft, name: str, old: Sequence[Any], new: list[Any], heirs: dict[Any, Any]) -> None:
    """Carry a change in the states of `node` or `node.part` into tables and tests, before the change is made."""
    document = drawn.document
    tables = [(slot, nesting_of(drawn, slot)) for slot in slots(document) if old and is_positional(slot)]
    for slot, nesting in tables:
        for given in (one for one in given_of(slot) if _covers(name, full_name(document, slot, one))):
            _carry_keys(slot, nesting, given, old, heirs)
        if _covers(name, slot.node):
            carry_columns(slot, nesting, old, new, heirs)
    renamed = {was: now for was, now in heirs.items() if isinstance(was, str) and was != now}
    rewrite_expressions(document, lambda expression: _with_states(expression, name, renamed))


def _covers(name: str, other: str) -> bool:
    return other == name or (name.endswith(f".{_EVERY_PART}") and other.startswith(name.removesuffix(_EVERY_PART)))


def heirs_of(old: Sequence[Any], new: Sequence[Any]) -> dict[Any, Any]:
    """For each old state that lives on, its name now."""
    heirs = {state: state for state in old if state in new}
    for was, now in zip(old, new, strict=False):
        if was not in new and now not in old:
            heirs[was] = now
    return heirs


def _carry_keys(slot: Slot, nesting: Nesting, name: str, old: Sequence[Any], heirs: dict[Any, Any]) -> None:
    def carried(part: Any) -> Any:
        if not nesting.nests(part):
            return part
        entries = {}
        for key, value in nesting.keyed(part, old).items():
            was = next((state for state in old if names_state(key, state)), None)
            if was is None or was in heirs:
                entries[heirs.get(was, key)] = value
        return entries

    content = table_in(slot)
    content["table"] = nesting.at_depth(content.get("table"), given_of(slot).index(name), carried)


def carry_columns(slot: Slot, nesting: Nesting, old: Sequence[Any], new: list[Any], heirs: dict[Any, Any]) -> None:
    def carried(cell: Any) -> Any:
        if isinstance(cell, str) and cell.strip("'\"") in heirs:
            was = cell.strip("'\"")
            return cell if heirs[was] == was else repr(heirs[was])
        if (type(cell) is int or str(cell).isdecimal()) and int(cell) in old:
            return heirs.get(int(cell))
        drawn = _UNNAMED_DIRICHLET.fullmatch(cell) if isinstance(cell, str) else None
        row = [one.strip() for one in drawn[1].split(",")] if drawn else cell
        if not isinstance(row, list) or len(row) != len(old):
            return cell
        shares = {heirs[was]: share for was, share in zip(old, row, strict=True) if was in heirs}
        row = [shares.get(state, 0) for state in new]
        return f"dirichlet({', '.join(map(str, row))})" if drawn else row

    content = table_in(slot)
    content["table"] = nesting.at_depth(content.get("table"), len(given_of(slot)), carried)
    if "states" in content:
        content["states"] = list(new)
    slot.holder[slot.key] = content if isinstance(slot.holder[slot.key], dict) else content["table"]


def _with_states(expression: str, name: str, renamed: dict[str, Any]) -> str:
    """Renames the states in `name == 'a'`, `'a' != name` and `name in ('a', 'b')`."""
    node, _, part = name.partition(".")
    part = r"(?:\.\w+)?" if part == _EVERY_PART else re.escape(part and f".{part}")
    quoted, subject = r"""(?:'[^']*'|"[^"]*")""", rf"(?<![\w.]){re.escape(node)}(?:\[[^\]]*\])*{part}(?![\w.\[])"
    tests = rf"{subject}\s*(?:[=!]=\s*{quoted}|(?:not\s+)?in\s*[(\[][^)\]]*)|{quoted}\s*[=!]=\s*{subject}"

    def state(word: re.Match[str]) -> str:
        return repr(renamed[word[0][1:-1]]) if word[0][1:-1] in renamed else word[0]

    return re.sub(tests, lambda test: re.sub(quoted, state, test[0]), expression)
