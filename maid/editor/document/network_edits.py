"""The edits that the page can ask of a network. Like a diagram's, each changes a working copy in place."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from maid.arguments import require_kind, require_whole
from maid.editor.document import edits
from maid.editor.document.edits import Work
from maid.editor.document.network import LIMITS, NetworkDraft, expressions, limits_path, roaming_limits
from maid.editor.document.parts import Document, KeyPath, key_in, listed, mapping, mentions, with_leaves, with_names
from maid.editor.document.site_grid import SiteGrid
from maid.errors import ModelError, brief
from maid.formats.sheets.cells import column_key
from maid.formats.sheets.spreadsheet import read_sheet
from maid.model.expr.syntax import is_identifier

_AS_IN_A_DIAGRAM = ("put", "type_in", "write", "remove", "add")
_ON_THE_GRID = (
    "fill",
    "fill_defaults",
    "paste",
    "add_site",
    "remove_site",
    "add_column",
    "rename_column",
    "remove_column",
)
_DROPPED_WHEN_EMPTY = ("parameters", "scenarios", "site_parameters", "shared", "roaming", *LIMITS)


def apply(work: Work, op: str, **arguments: Any) -> dict[str, Any]:
    """Make one edit.

    >>> work = Work({"each_site": "depot", "sites": [{"depot": "Quay"}]}, {}, None, {})
    >>> _ = apply(work, "add_column", name="stock")
    >>> work.document["sites"]
    [{'depot': 'Quay', 'stock': 100}]
    """
    for key in arguments.keys() & {"name", "text"}:
        require_kind(arguments[key], str, "text", "Reload the page")
    before = dict(work.document)
    if op in _AS_IN_A_DIAGRAM:
        note = edits.apply(work, op, **arguments)
    elif op in _ON_THE_GRID:
        note = _on_the_grid(work, op, arguments)
    elif op in ("limit", "rename"):
        note = (limit if op == "limit" else rename)(work, **arguments)
    else:
        raise ModelError("a network has no nodes or agents of its own. Open its site model")
    for key in _DROPPED_WHEN_EMPTY:
        if not work.document.get(key) and before.get(key) is not None and key in arguments.get("path", ())[:1]:
            work.document.pop(key, None)
    return note


def _on_the_grid(work: Work, op: str, arguments: dict[str, Any]) -> dict[str, Any]:
    drawn = NetworkDraft(work.document, work.files)
    before = SiteGrid.of(drawn)
    grid = SiteGrid(drawn, list(before.headers), list(map(list, before.rows)))
    getattr(grid, op)(**arguments)
    if (grid.headers, grid.rows) == (before.headers, before.rows):
        return {}
    if op == "rename_column":
        old, new = before.keys[arguments["column"]], column_key(arguments["name"])
        taken = {*map(column_key, _other_names(drawn))}
        if is_identifier(new) and not {old, new} & taken:
            _rename_uses(work.document, {name: new for name in drawn.names_read() if column_key(name) == old})
    notes = _set_sites(work, grid)
    if op == "paste" and grid.headers != before.headers:
        notes.append("That block had a header, so it has replaced the whole table. Undo brings the old one back.")
    return {"notes": notes}


def import_sites(work: Work, path: Path) -> dict[str, Any]:
    sheet = read_sheet(path, work.document.get("encoding"))
    return {"notes": _set_sites(work, SiteGrid.of_sheet(NetworkDraft(work.document, work.files), sheet))}


def _set_sites(work: Work, grid: SiteGrid) -> list[str]:
    file, work.document["sites"] = work.document.get("sites"), grid.records()
    moved = f"From now on the sites are saved in the network's own file. {file} stays as it is, and is not read."
    return [moved] if isinstance(file, str) else []


def limit(work: Work, path: KeyPath, index: int, text: str | None = None) -> dict[str, Any]:
    """Change one limit of the list at `path`. At the end of the list it is added, and with no `text` removed."""
    document = work.document
    if path[0] == "roaming":
        agent = key_in(mapping(document, "roaming"), path[1])
        path, limits = limits_path(document, agent), roaming_limits(document, agent)
    else:
        limits = listed(document.get(path[0]))
    require_whole("index", index, 0, len(limits))
    edits.put(work, path, [*limits[:index], *([] if text is None else [text.strip()]), *limits[index + 1 :]])
    return {}


def rename(work: Work, path: KeyPath, name: str) -> dict[str, Any]:
    """Rename one of the network's own parameters, wherever it is used."""
    drawn, old = NetworkDraft(work.document, work.files), path[-1]
    used = any(old in mentions(value) for where, value in expressions(work.document) if where[0] != "parameters")
    others = {*drawn.readable_site.nodes, *drawn.readable_site.parameters, *SiteGrid.of(drawn).keys}
    note = edits.rename(work, path, name)
    new = note.get("renamed", {}).get("name", old)
    if used and new != old and (both := {old, new} & others):
        problem = f'"{brief(min(both))}" is also a column or a name in the site model'
        raise ModelError(f"{problem}, so renaming could change what the limits mean. Add a new parameter instead")
    _rename_uses(work.document, {old: new})
    return note


def _other_names(drawn: NetworkDraft) -> set[str]:
    site = drawn.readable_site
    return {*site.nodes, *site.parameters, *mapping(drawn.document, "parameters")}


def _rename_uses(document: Document, names: dict[str, str]) -> None:
    def renamed(leaf: Any) -> Any:
        return with_names(leaf, lambda name: names.get(name, name)) if isinstance(leaf, str) else leaf

    for key in document.keys() & {"site_parameters", "utility", "roaming", *LIMITS}:
        document[key] = with_leaves(document[key], renamed)
    for name, values in mapping(document, "scenarios").items():
        if isinstance(values, dict):
            document["scenarios"][name] = {names.get(key, key): value for key, value in values.items()}
