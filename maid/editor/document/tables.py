"""A parameter over sets as a sheet: the members of its last set go across, unless it has only one."""

from __future__ import annotations

import itertools
import math
from typing import Any

from maid.editor.document.draft import Draft
from maid.editor.document.grids import MOST_CELLS, typed
from maid.editor.document.nesting import Nesting, cell_text
from maid.editor.document.parts import KeyPath, at, listed, loops_in, mapping
from maid.editor.document.sets import file_sheet, members_of
from maid.errors import ModelError, brief
from maid.model.sets import names_file

_NESTING = Nesting(None)


class _Layout:
    """`down` and `across` hold the members' numbers for each row and column."""

    def __init__(self, drawn: Draft, fields: dict[Any, Any]) -> None:
        self.sets = [over for _, over in loops_in(fields.get("for"))]
        self.axes = [members_of(drawn, over) for over in self.sets]
        if not self.axes or not 0 < math.prod(map(len, self.axes)) <= MOST_CELLS:
            raise ModelError("the sets of this parameter are too large for a grid, or have a fault")
        self.depth = max(1, len(self.axes) - 1)
        numbers = [range(len(members)) for members in self.axes]
        self.down = list(itertools.product(*numbers[: self.depth]))
        self.across = list(itertools.product(*numbers[self.depth :]))
        self.labels = [[cell_text(self.axes[k][i]) for k, i in enumerate(row)] for row in self.down]
        self.columns = [cell_text(self.axes[-1][column[0]]) if column else "value" for column in self.across]


def table_sheet(drawn: Draft, name: str) -> dict[str, Any]:
    """What the page shows of a parameter over sets."""
    fields = drawn.document["parameters"][name]
    if names_file(fields.get("table")):
        read = drawn.diagram.tables.get(name)
        return {"form": "file", **file_sheet(read and read.cells)}
    try:
        layout = _Layout(drawn, fields)
    except ModelError:
        return {"form": "text"}
    cells = ([_NESTING.read(fields.get("table"), layout.axes, a + b) for b in layout.across] for a in layout.down)
    rows = [list(map(cell_text, line)) for line in cells]
    given = layout.sets[: layout.depth]
    return {"form": "grid", "given": given, "labels": layout.labels, "columns": layout.columns, "rows": rows}


def fill_table(drawn: Draft, path: KeyPath, row: int, column: int, block: list[list[str]]) -> None:
    """Write a block of texts from one cell on. One that brings the members' names is placed by them."""
    fields = at(drawn.document, path)
    layout = _Layout(drawn, fields)
    down, across = layout.down[row:], layout.across[column:]
    if row == column == 0 and all(len(line) == layout.depth + len(across) for line in block):
        down, across, block = _by_name(layout, [[text.strip() for text in line] for line in block])
    if len(block) > len(down) or any(len(line) > len(across) for line in block):
        raise ModelError(
            f"the pasted block has {len(block)} × {max(map(len, block))} cells, but from this cell on the grid has "
            f"{len(down)} × {len(across)}. Paste into the first cell"
        )
    for first, line in zip(down, block, strict=False):
        for last, text in zip(across, line, strict=False):
            if typed(text) != _NESTING.read(fields.get("table"), layout.axes, first + last):
                fields["table"] = _NESTING.written(fields.get("table"), layout.axes, first + last, typed(text))


def _by_name(layout: _Layout, block: list[list[str]]) -> tuple[list[Any], list[Any], list[list[str]]]:
    def place(names: list[Any], name: Any) -> int:
        if name not in names:
            stranger = brief(", ".join(listed(name)))
            raise ModelError(f'"{stranger}" is in the pasted block, and is no member. Mend it, or paste numbers alone')
        return names.index(name)

    across, depth = layout.across, layout.depth
    if block[0][:depth] not in layout.labels:
        headings, *block = block
        across = [across[place(layout.columns, one)] for one in headings[depth:]] if layout.axes[1:] else across
    return [layout.down[place(layout.labels, line[:depth])] for line in block], across, [line[depth:] for line in block]


def add_index(drawn: Draft, path: KeyPath, over: str) -> None:
    """Every cell holds for all the members of the new set, until it is edited."""
    old = at(drawn.document, path)
    fields = old if isinstance(old, dict) else {"for": [], "table": old}
    drawn.document["parameters"][path[1]] = fields | {"for": [*listed(fields.get("for")), over]}


def remove_index(drawn: Draft, path: KeyPath, number: int) -> None:
    """The cells of the set's first member stay."""
    fields = mapping(drawn.document, *path)
    loops = loops_in(fields.get("for"))
    members = members_of(drawn, loops.pop(number)[1]) or [None]
    table = _NESTING.at_depth(fields.get("table"), number, lambda part: _NESTING.branch(part, members, 0))
    rest = [f"{index} in {over}" if index else over for index, over in loops]
    drawn.document["parameters"][path[1]] = {"for": rest, "table": table} if rest else table


EDITS = (fill_table, add_index, remove_index)
