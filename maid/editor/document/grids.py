"""A table as a grid: a row for each combination of what it is given, and a column for each state."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from maid.display import choice_text
from maid.editor.document.draft import Draft, plans_of, states_of, written_states
from maid.editor.document.nesting import Nesting, cell_text, is_distribution
from maid.editor.document.parts import Slot, full_name, has_options, listed, mapping
from maid.errors import ModelError
from maid.formats.native.yaml_reader import plain_scalar

MOST_CELLS = 4_000
# 1,500 could be either of two numbers, so it stays text, and the check asks about it.
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d{1,2}|\d{4,}))\s*%?")
_ONE_MINUS = re.compile(r"1\s*-\s*(?:([\w.]+)|\(([^()]*)\))")
_PERCENTAGE = re.compile(r"([-+]?\d{1,30}(?:\.\d{0,30})?)\s*%")


def typed(text: str) -> Any:
    """The number or expression that someone typed or pasted.

    >>> [typed(text) for text in ("3", "0,25", "7%", "2 * cost", "")]
    [3, 0.25, 0.07, '2 * cost', None]
    """
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if percentage := _PERCENTAGE.fullmatch(text):
        return float(Decimal(percentage[1]) / 100)
    return plain_scalar(text)


def table_in(slot: Slot) -> dict[Any, Any]:
    """The table of a slot, as a mapping. A bare row is a table that is given nothing."""
    content = slot.holder[slot.key]
    return content if isinstance(content, dict) else {"table": content}


def given_of(slot: Slot) -> list[str]:
    return [str(name) for name in listed(table_in(slot).get("given"))]


def nesting_of(drawn: Draft, slot: Slot) -> Nesting:
    states = table_in(slot).get("states")
    if not isinstance(states, list):
        states = None if slot.own else written_states(drawn.document, slot.node)
    if states is None and has_options(mapping(drawn.document, "nodes", slot.node.partition(".")[0]), slot):
        with contextlib.suppress(ModelError):
            return Nesting(states_of(drawn, slot.node))
    return Nesting(states)


def _axes(drawn: Draft, slot: Slot, nesting: Nesting) -> list[Sequence[Any]]:
    axes = []
    for name in given_of(slot):
        try:
            axes.append(states_of(drawn, full_name(drawn.document, slot, name)))
        except ModelError as error:
            raise ModelError(f'the grid needs the values of "{name}" first ({error})') from None
    cells = math.prod(map(len, axes)) * len(nesting.columns or [None])
    if cells > MOST_CELLS:
        raise ModelError(f"the table has {cells:,} cells, and a grid shows {MOST_CELLS:,}. Edit it as text, below")
    return axes


def _combinations(axes: Sequence[Sequence[Any]]) -> list[tuple[int, ...]]:
    return list(itertools.product(*(range(len(states)) for states in axes)))


def _texts(cell: Any, width: int | None) -> list[str]:
    """A text for each column, or one text for a cell that spans them, such as dirichlet(1, 2)."""
    if width is not None and (cell is None or isinstance(cell, list)):
        return [cell_text(one) for one in [*(cell or []), *[None] * width][:width]]
    return [f"[{', '.join(map(cell_text, cell))}]" if isinstance(cell, list) else cell_text(cell).strip()]


def grid(drawn: Draft, slot: Slot) -> dict[str, Any]:
    """What the page shows of a table."""
    nesting, table = nesting_of(drawn, slot), table_in(slot).get("table")
    try:
        axes = _axes(drawn, slot, nesting)
    except ModelError as error:
        return {"given": given_of(slot), "obstacle": error.problem}
    width = None if nesting.columns is None else len(nesting.columns)
    rows = [
        {"states": _labels(axes, indexes), "cells": _texts(nesting.read(table, axes, indexes), width)}
        for indexes in _combinations(axes)
    ]
    columns = None if nesting.columns is None else _headings(drawn, slot.node, nesting.columns)
    return {"given": given_of(slot), "columns": columns, "rows": rows, "stale": nesting.pruned(table, axes) != table}


def _headings(drawn: Draft, name: str, states: Sequence[Any]) -> list[str]:
    plans = plans_of(drawn, name)
    return list(map(choice_text, plans) if plans and len(plans) == len(states) else map(cell_text, states))


def _labels(axes: Sequence[Sequence[Any]], indexes: Sequence[int]) -> list[str]:
    return [cell_text(states[i]) for states, i in zip(axes, indexes, strict=True)]


def fill(drawn: Draft, slot: Slot, row: int, column: int, block: list[list[str]]) -> None:
    """Write a block of texts into the grid from one cell on, and drop the entries of states that are gone."""
    nesting, content = nesting_of(drawn, slot), table_in(slot)
    axes = _axes(drawn, slot, nesting)
    rows, width = _combinations(axes)[row:], len(nesting.columns or [None])
    block = _without_headings(block, given_of(slot), [_labels(axes, indexes) for indexes in rows], width)
    if len(block) > len(rows) or any(column + len(line) > width for line in block):
        raise ModelError(
            f"the pasted block has {len(block)} × {max(map(len, block))} cells, but from this cell on the grid has "
            f"{len(rows)} × {width - column}. Copy the numbers alone, and paste into the first cell"
        )
    table = nesting.pruned(content.get("table"), axes)
    for indexes, line in zip(rows, block, strict=False):
        old = nesting.read(table, axes, indexes)
        new = _cell(old, nesting.columns, column, line)
        if new != old:
            table = nesting.written(table, axes, indexes, new)
    slot.holder[slot.key] = content | {"table": table}


def _without_headings(block: list[list[str]], given: list[str], labels: list[list[str]], width: int) -> list[list[str]]:
    """A block that was copied with the grid's own headings and row labels, without them."""
    count = len(given)
    if not count or any(len(line) != count + width for line in block):
        return block
    starts = [[text.strip() for text in line[:count]] for line in block]
    skipped = int(starts[:1] == [given])
    fits = starts[skipped:] == labels[: len(block) - skipped]
    return [line[count:] for line in block[skipped:]] if fits else block


def _cell(old: Any, columns: Sequence[Any] | None, column: int, line: list[str]) -> Any:
    first = line[0].strip()
    if len(line) == 1 and first.startswith("[") and first.endswith("]"):
        return [typed(text) for text in first[1:-1].split(",")]
    # A cell that spans the columns goes back to them when a probability is typed in it.
    spans = old is not None and not isinstance(old, list) and isinstance(typed(first), str)
    if columns is None or (len(line) == 1 and (spans or is_distribution(first))):
        return typed(first)
    row = [*(old if isinstance(old, list) else []), *[None] * len(columns)][: len(columns)]
    if len(columns) == 2 and len(line) == 1 and _follows(row[1 - column], row[column]):
        rest = _complement(typed(first))
        row[1 - column] = row[1 - column] if rest is None else rest
    row[column : column + len(line)] = map(typed, line)
    return row


def _follows(other: Any, cell: Any) -> bool:
    """Whether the other cell of a two-state row may be rewritten: it may not if it is an expression of its own."""
    return not isinstance(other, str) or other.startswith("1 - ") or cell == _complement(other)


def _complement(chance: Any) -> Any:
    """What is left of 1, if `chance` can be a probability.

    >>> [_complement(chance) for chance in (0.7, 1, 30, "p", "1 - p", "p * q", "1 - (p * q)", "1 - p * q")]
    [0.3, 0, None, '1 - p', 'p', '1 - (p * q)', 'p * q', '1 - (1 - p * q)']
    """
    if isinstance(chance, str):
        if inner := _ONE_MINUS.fullmatch(chance):
            return typed(inner[1] or inner[2])
        return f"1 - {chance}" if re.fullmatch(r"[\w.]+", chance) else f"1 - ({chance})"
    if isinstance(chance, bool | None) or not 0 <= chance <= 1:
        return None
    return type(chance)(1 - Decimal(repr(chance)))


def add_given(drawn: Draft, slot: Slot, name: str) -> None:
    """Every cell holds for all the states of the new name, until it is edited."""
    content, given, nesting = table_in(slot), given_of(slot), nesting_of(drawn, slot)
    if name in given:
        return
    table = content.get("table")
    if nesting.columns is None:  # without listed states, a row that stood higher up would be read as a level
        table = nesting.at_depth(table, len(given), lambda cell: {"else": cell} if isinstance(cell, list) else cell)
    others = {key: value for key, value in content.items() if key != "table"}
    slot.holder[slot.key] = others | {"given": [*given, name], "table": table}


def remove_given(drawn: Draft, slot: Slot, name: str) -> None:
    """The cells of the name's first state stay."""
    content, given, nesting = table_in(slot), given_of(slot), nesting_of(drawn, slot)
    if name not in given:
        return
    states: Sequence[Any] = ()
    with contextlib.suppress(ModelError):
        states = states_of(drawn, full_name(drawn.document, slot, name))

    def first(part: Any) -> Any:
        keys = states or (list(part) if isinstance(part, dict) else ()) or [None]
        return nesting.branch(part, keys, 0)

    content["table"] = nesting.at_depth(content.get("table"), given.index(name), first)
    content["given"] = [one for one in given if one != name]
    if not content["given"]:
        del content["given"]
