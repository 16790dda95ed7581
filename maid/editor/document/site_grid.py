"""The table of sites as a grid. Once it is changed it stands in the network's own document.

So a save is one file, written whole or not at all, and a CSV file or workbook is never rewritten.
"""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from maid.editor.document.network import NetworkDraft
from maid.errors import ModelError, brief
from maid.formats.native.site_table import SiteSheet
from maid.formats.sheets.cells import TRUTH, Cell, as_cell, cell_text, column_key
from maid.formats.sheets.grids import check_size
from maid.formats.sheets.numbers import decimal_marks, readings
from maid.formats.sheets.spreadsheet import Sheet

_CODE = re.compile(r"0\d+|\d{16,}")  # digits that a number would not keep


@dataclass
class SiteGrid:
    """`rows` hold numbers, texts and None, in the order of `headers`."""

    drawn: NetworkDraft
    headers: list[str]
    rows: list[list[Cell]]

    @classmethod
    def of(cls, drawn: NetworkDraft) -> SiteGrid:
        records = drawn.document.get("sites")
        if not isinstance(records, list) or not all(isinstance(one, dict) for one in records):
            return cls.of_sheet(drawn, drawn.sheet) if records else cls(drawn, ["site"], [[None]])
        headers: dict[str, str] = {}
        for record in records:
            if len({*map(column_key, record)}) < len(record):
                return cls.of_sheet(drawn, drawn.sheet)  # which refuses two spellings of one column
            headers |= {column_key(name): str(name) for name in record if column_key(name) not in headers}
        keyed = [{column_key(name): as_cell(value) for name, value in record.items()} for record in records]
        rows = [[record.get(key) for key in headers] for record in keyed]
        return cls(drawn, list(headers.values()), rows) if headers else cls(drawn, ["site"], [[None]])

    @classmethod
    def of_sheet(cls, drawn: NetworkDraft, sheet: Sheet) -> SiteGrid:
        """With each number as that sheet reads it, since its decimal mark may rest on the kind of file."""
        with warnings.catch_warnings(action="ignore"):
            sheet = sheet.matched(drawn.names_read())
        grid = cls(drawn, list(sheet.headers), list(map(list, sheet.rows)))
        worded = grid.worded
        grid.rows = [
            [_lossless(cell) if i in worded else _as_read(sheet, row, i) for i, cell in enumerate(cells)]
            for row, cells in enumerate(sheet.rows)
        ]
        return grid

    @cached_property
    def fitted(self) -> SiteSheet:
        """As the network reads it, with the sites' names first."""
        drawn, keys, rows = self.drawn, tuple(map(column_key, self.headers)), tuple(map(tuple, self.rows))
        sheet = SiteSheet(keys, tuple(self.headers), rows, tuple(range(1, len(rows) + 1)), None, ".")
        with warnings.catch_warnings(action="ignore"):
            return sheet.fitted(drawn.names_read(), drawn.names_read(as_numbers=True), drawn.readable_site.title)

    @property
    def keys(self) -> list[str]:
        """The name that each column goes by, which leaves out a unit."""
        by_header = dict(zip(self.fitted.headers, self.fitted.columns, strict=True))
        return [by_header.get(header, column_key(header)) for header in self.headers]

    @property
    def naming(self) -> int | None:
        """The column that names the sites. None if they are numbered."""
        return self.headers.index(self.fitted.headers[0]) if self.fitted.headers[0] in self.headers else None

    def columns_read(self, *, as_numbers: bool = False) -> list[int]:
        names = {*map(column_key, self.drawn.names_read(as_numbers=as_numbers))}
        return [i for i, key in enumerate(self.keys) if key in names and i != self.naming]

    @property
    def worded(self) -> set[int | None]:
        """The columns whose spelling matters: the names, and those that are compared with text."""
        return {self.naming, *self.columns_read()} - {*self.columns_read(as_numbers=True)}

    @property
    def defaults(self) -> list[float | None]:
        """What an emptied cell of each column gets. It is written out, since `maid solve` takes no empty cell."""
        found = self.drawn.defaults(self.keys)
        return [None if i == self.naming else found.get(key) for i, key in enumerate(self.keys)]

    def records(self) -> list[dict[str, Cell]]:
        return [dict(zip(self.headers, row, strict=True)) for row in self.rows]

    def fill(self, row: int, column: int, text: str) -> None:
        """Type in a cell."""
        self._put(row, column, [[text]])

    def fill_defaults(self) -> None:
        defaults = self.defaults
        self.rows = [[usual if x is None else x for x, usual in zip(row, defaults, strict=True)] for row in self.rows]

    def paste(self, row: int, column: int, text: str) -> None:
        """A block from a spreadsheet. One that starts with its header, in the first cell, replaces the table."""
        try:
            block = [line or [""] for line in csv.reader(io.StringIO(text, newline=""), delimiter="\t")] or [[""]]
        except csv.Error:
            raise ModelError("that text is not a table. Copy cells from a spreadsheet") from None
        filled = [line for line in block if any(map(str.strip, line))]
        if (row, column) == (0, 0) and len(filled) > 1 and self._is_header(filled[0]):
            header, *block = filled
            self.headers = []
            for name in header:
                self.headers.append(_free(name, self.headers))
            # As text at first, which is enough to tell the column of names.
            self.rows = [[*map(as_cell, line), *[None] * len(header)][: len(header)] for line in block]
            del self.fitted
        self._put(row, column, block)

    def _is_header(self, line: list[str]) -> bool:
        known = {*self.keys, *map(column_key, (*self.headers, *self.drawn.names_read()))}
        return not any(map(readings, line)) and any(column_key(cell) in known for cell in line)

    def _put(self, row: int, column: int, block: list[list[str]]) -> None:
        _require_place(row, self.rows)
        _require_place(column, self.headers)
        if (over := column + max(map(len, block)) - len(self.headers)) > 0:
            raise ModelError(f"that block is too wide for the grid, by {over}. Add columns, or paste further left")
        check_size((row + len(block)) * len(self.headers), None)
        worded, defaults = self.worded, self.defaults
        marks = decimal_marks(text for line in block for i, text in enumerate(line, column) if i not in worded)
        while len(self.rows) < row + len(block):
            self._append_site(defaults)
        for cells, line in zip(self.rows[row:], block, strict=False):
            for i, cell in enumerate(map(as_cell, line), column):
                cells[i] = defaults[i] if cell is None else _lossless(cell) if i in worded else _typed(str(cell), marks)

    def add_site(self) -> None:
        self._append_site(self.defaults)

    def _append_site(self, defaults: list[float | None]) -> None:
        cells: list[Cell] = list(defaults)
        if (naming := self.naming) is not None:
            number, taken = len(self.rows) + 1, {row[naming] for row in self.rows}
            cells[naming] = next(name for n in range(number, 2 * number + 1) if (name := f"Site {n}") not in taken)
        self.rows.append(cells)

    def remove_site(self, row: int) -> None:
        if len(self.rows) == 1:
            raise ModelError("a network needs a site. Add another first")
        del self.rows[_require_place(row, self.rows)]

    def add_column(self, name: str) -> None:
        default = self.drawn.defaults(self.keys).get(column_key(name))
        self.headers.append(_free(name, self.headers))
        self.rows = [[*cells, default] for cells in self.rows]

    def rename_column(self, column: int, name: str) -> None:
        others = [header for i, header in enumerate(self.headers) if i != column]
        self.headers[_require_place(column, self.headers)] = _free(name, others)

    def remove_column(self, column: int) -> None:
        if len(self.headers) == 1:
            raise ModelError("the table needs a column. Add another first")
        del self.headers[_require_place(column, self.headers)]
        for cells in self.rows:
            del cells[column]


def _require_place(index: object, among: Collection[Any]) -> int:
    if type(index) is not int or not 0 <= index < len(among):
        raise ModelError("that cell is no longer in the table. Select it again")
    return index


def _free(name: str, headers: list[str]) -> str:
    if not (name := cell_text(as_cell(name))):
        raise ModelError("a column needs a name. Type one")
    if column_key(name) in map(column_key, headers):
        raise ModelError(f'there is a column "{brief(name)}" already. Choose another name')
    return name


def _lossless(cell: Cell) -> Cell:
    """A whole number, if that is spelled the same."""
    return int(cell) if isinstance(cell, str) and re.fullmatch(r"0|[1-9][0-9]{0,14}", cell) else cell


def _as_read(sheet: Sheet, row: int, column: int) -> Cell:
    cell = sheet.rows[row][column]
    if not isinstance(cell, str) or cell.lower() in TRUTH or _CODE.fullmatch(cell):
        return cell
    try:
        return sheet.number(row, sheet.columns[column])
    except ModelError:
        return _unsettled(cell)


def _unsettled(text: str) -> str:
    """A number that could be read in two ways must not be settled by the company that it comes to keep.

    >>> _unsettled("1,500"), _unsettled("north")
    ('1.5 or 1500', 'north')
    """
    values = sorted({*readings(text).values()}, key=abs)
    return " or ".join(map(cell_text, values)) if len(values) > 1 else text


def _typed(text: str, marks: set[str]) -> Cell:
    """`marks` are the decimal marks that the rest of a pasted block shows to be in use.

    >>> [_typed(text, set()) for text in ("3%", "0,25", "1.234", "1,234", "007")], _typed("1.234", {","})
    ([0.03, 0.25, 1.234, '1.234 or 1234', '007'], 1234)
    """
    found = {mark: value for mark, value in readings(text).items() if abs(value) < 1e308}
    if not found or _CODE.fullmatch(text):
        return text
    if len({*found.values()}) == 1:
        return next(iter(found.values()))
    usable = marks or {"."} & {*text}
    return found[next(iter(usable))] if len(usable) == 1 else _unsettled(text)
