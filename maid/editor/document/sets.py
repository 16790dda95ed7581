"""A set's members and columns as a sheet, and carrying a change of members into what uses them."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from maid.editor.document.draft import Draft, draft
from maid.editor.document.grids import MOST_CELLS, typed
from maid.editor.document.indices import pickers
from maid.editor.document.naming import name_for
from maid.editor.document.nesting import Nesting, cell_text
from maid.editor.document.parts import Document, KeyPath, at, loops_in, mapping
from maid.editor.document.renaming import rename_member
from maid.editor.document.states import follow_states, heirs_of, parse_states
from maid.errors import ModelError, Place, brief, unknown
from maid.model.expand.expressions import Expander
from maid.model.sets import Rows, TableFile, as_members, column_name, names_file

_FORMS = ("list", "range", "rows")
_MEMBERS_OFFERED = 200  # in lists on the page
_ROWS_OF_A_FILE = 50  # that are shown


def members_of(drawn: Draft, name: str) -> list[Any]:
    """None are known while the set has a fault."""
    try:
        return list(Expander(drawn.diagram).members(name))
    except ModelError:
        return []


def set_form(members: Any) -> str:
    """As the page names it."""
    if not isinstance(members, list):
        return "file" if names_file(members) else "range" if isinstance(members, dict) else "text"
    rows = [one for one in members if isinstance(one, dict)]
    cells = [cell for one in members for cell in (one.values() if isinstance(one, dict) else [one])]
    if 0 < len(rows) < len(members) or len(cells) > MOST_CELLS or any(isinstance(one, dict | list) for one in cells):
        return "text"
    return "rows" if rows else "list"


def reformed_set(drawn: Draft, name: str, form: str) -> Any:
    """The same members in another form, if it can hold them."""
    if form not in _FORMS:
        raise unknown("form", form, _FORMS)
    members = members_of(drawn, name) or ["first", "second"]
    if form == "range":
        counts_up = type(members[0]) is int and members == list(range(members[0], members[0] + len(members)))
        return {"from": members[0], "to": members[-1]} if counts_up else {"from": 1, "to": len(members)}
    return [{name: member} for member in members] if form == "rows" else members


def set_sheet(drawn: Draft, name: str) -> dict[str, Any]:
    """What the page shows of a set. `naming` is the column that names the members, and `reads` the others."""
    written, read = drawn.document["sets"][name], drawn.diagram.sets.get(name)
    members, rows = members_of(drawn, name), read.rows if isinstance(read, TableFile) else read
    sheet: dict[str, Any] = {"form": set_form(written), "members": list(map(cell_text, members[:_MEMBERS_OFFERED]))}
    sheet["reads"] = [one for one in rows.columns if one != rows.naming_column(name)] if isinstance(rows, Rows) else []
    if sheet["form"] == "rows":
        return sheet | _texts(written) | {"naming": _naming(name, written)}
    return sheet | file_sheet(read)


def file_sheet(file: Any) -> dict[str, Any]:
    """The first rows of a file that has been read."""
    if not isinstance(file, TableFile) or file.rows is None:
        return {}
    records = file.rows.records()
    return _texts(records[:_ROWS_OF_A_FILE]) | {"more": len(records[_ROWS_OF_A_FILE:])}


def _columns(rows: list[dict[Any, Any]]) -> list[Any]:
    return list(dict.fromkeys(column for row in rows for column in row))


def _texts(rows: list[dict[Any, Any]]) -> dict[str, Any]:
    columns = _columns(rows)
    return {"columns": list(map(str, columns)), "rows": [[cell_text(row.get(one)) for one in columns] for row in rows]}


def _naming(name: str, rows: list[dict[Any, Any]]) -> int | None:
    """The number of the column that names the members."""
    with contextlib.suppress(ModelError):
        read = as_members(name, rows, lambda _: Place())
        if isinstance(read, Rows) and (column := read.naming_column(name)):
            return list(read.columns).index(column)
    return next((i for i, column in enumerate(_columns(rows)) if column_name(column) == column_name(name)), None)


def set_members(drawn: Draft, path: KeyPath, text: str) -> None:
    """Replace a list of members by those in a line of text."""
    _replace(drawn, path[1], parse_states(text, at(drawn.document, path)))


def fill_set(drawn: Draft, path: KeyPath, row: int, column: int, block: list[list[str]]) -> None:
    """Write a block of texts from one cell on, adding rows and columns. One with headings is the whole table."""
    name, written = path[1], at(drawn.document, path)
    rows = [dict(one) for one in written] if set_form(written) == "rows" else []
    columns, naming = _columns(rows), _naming(name, rows)
    if not rows or row not in range(len(rows) + 1) or column not in range(len(columns) + 1):
        raise ModelError("that cell is no longer in the table. Select it again")
    if row == column == 0 and _has_headings(block, [name, *columns]):
        columns, block, rows, naming = _headings(block[0], name), block[1:], [], None
    columns += _fresh("column", [*columns, *_taken(drawn.document)], column + max(map(len, block)) - len(columns))
    names = [] if naming is None else [one.get(columns[naming]) for one in rows]
    for member in _fresh(name, names, row + len(block) - len(rows)):
        rows.append({} if naming is None else {columns[naming]: member})
    for record, line in zip(rows[row:], block, strict=False):
        for key, text in zip(columns[column:], line, strict=False):
            if text.strip() or naming is None or key != columns[naming]:
                record[key] = text.strip() if isinstance(value := typed(text), bool) else value
    _replace(drawn, name, [one | {key: one.get(key) for key in columns} for one in rows])


def _has_headings(block: list[list[str]], known: list[Any]) -> bool:
    """Words that stand over numbers are headings, and so are the names of the set and its columns."""
    first, *rest = block

    def over_numbers(i: int) -> bool:
        below = [typed(line[i]) for line in rest if line[i:]]
        return isinstance(typed(first[i]), str) and all(isinstance(cell, int | float) for cell in below)

    named = set(map(column_name, first)) & set(map(column_name, known))
    return bool(rest) and (bool(named) or any(map(over_numbers, range(len(first)))))


def _headings(line: list[str], name: str) -> list[str]:
    columns = [name_for(text.strip()) if text.strip() or i else name for i, text in enumerate(line)]
    if len(set(columns)) < len(columns):
        raise ModelError("two of the pasted columns have the same heading. Rename one")
    return columns


def _taken(document: Document) -> list[Any]:
    tables = (rows for rows in mapping(document, "sets").values() if set_form(rows) == "rows")
    return [*mapping(document, "nodes"), *mapping(document, "parameters"), *itertools.chain(*map(_columns, tables))]


def _fresh(stem: str, taken: list[Any], count: int) -> list[str]:
    names = (f"{stem}{number}" for number in itertools.count(1))
    return list(itertools.islice((name for name in names if name not in taken), max(count, 0)))


def remove_member(drawn: Draft, path: KeyPath, row: int) -> None:
    rows, members = at(drawn.document, path), members_of(drawn, path[1])
    _replace(drawn, path[1], rows[:row] + rows[row + 1 :], kept=members[:row] + members[row + 1 :])


def remove_column(drawn: Draft, path: KeyPath, column: str) -> None:
    rows = at(drawn.document, path)
    _replace(drawn, path[1], [{key: cell for key, cell in row.items() if str(key) != column} for row in rows])


def _replace(drawn: Draft, name: str, written: list[Any], kept: list[Any] | None = None) -> None:
    """`kept` says which members live on, where their names may not: rows that no column names are numbered."""
    read = as_members(name, written, lambda _: Place())
    old = members_of(drawn, name)
    new = list(read.members(name) if isinstance(read, Rows) else read if isinstance(read, tuple) else ())
    if old and old != new:
        follow_members(drawn, name, old, new, heirs_of(old, new) if kept is None else dict(zip(kept, new, strict=True)))
    drawn.document["sets"][name] = written


def follow_members(drawn: Draft, name: str, old: list[Any], new: list[Any], heirs: dict[Any, Any]) -> None:
    """Each number stays with its member. A new member gets none."""
    document, nesting = drawn.document, Nesting(None)
    in_place = list(map(heirs.get, old)) == new

    def carried(part: Any) -> Any:
        if not nesting.nests(part) or (isinstance(part, list) and in_place):
            return part
        spelled = {cell_text(was): now for was, now in heirs.items()} | {"else": "else"}
        entries = nesting.keyed(part, old).items()
        return {spelled[cell_text(key)]: value for key, value in entries if cell_text(key) in spelled}

    for fields in map(mapping, mapping(document, "parameters").values()):
        for depth in (i for i, (_, over) in enumerate(loops_in(fields.get("for"))) if over == name):
            fields["table"] = nesting.at_depth(fields.get("table"), depth, carried)
    for picker in pickers(document, name):
        follow_states(drawn, picker, old, new, heirs)
    others = {one for other in mapping(document, "sets") if other != name for one in members_of(drawn, other)}
    for was, now in heirs.items():
        if isinstance(was, str) and was != now and was not in others:  # an index does not say which set it is from
            rename_member(document, name, was, cell_text(now))


@contextlib.contextmanager
def files_kept(drawn: Draft, path: KeyPath) -> Iterator[None]:
    """Wraps the renaming of a set. A file may find its columns by that name, and the editor changes no such file."""

    def read(one: Draft) -> Sequence[Any]:
        sets, tables, expander = one.diagram.sets, one.diagram.tables, Expander(one.diagram)
        try:
            filed = [expander.laid_out(key) for key, table in tables.items() if isinstance(table.cells, TableFile)]
            return [*map(expander.members, sets), *filed]
        except ModelError:
            return ()

    before = read(drawn) if path[0] == "sets" and drawn.files else ()
    yield
    if before and before != read(draft(drawn.document, drawn.files)):
        raise ModelError(f'a file has a column "{brief(path[1])}", which is found by that name. Keep the name')


EDITS = (set_members, fill_set, remove_member, remove_column)
