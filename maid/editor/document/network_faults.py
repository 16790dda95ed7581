"""What is wrong with a network, each fault with the `path` of the cell or the field that mends it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

from maid.editor.document.network import SITE_MODEL, NetworkDraft, expressions
from maid.editor.document.site_grid import SiteGrid
from maid.editor.document.wording import in_editor_words
from maid.errors import ModelError, brief
from maid.formats.native.site_table import SiteSheet
from maid.model.expr.tree import Call, Const, Name, walk
from maid.model.handles import as_expr
from maid.model.network import NETWORK_KEYS, limit_expressions, network_written_out
from maid.model.origin import Origin
from maid.network.check import check_network
from maid.network.columns import warn_of_near_texts
from maid.network.sites import Sites

_FIRST_LINE = 10**8  # a document has no lines, so its paths are numbered, from beyond any row of a table
_MOST_FAULTS = 200
_CELL = re.compile(r'^row \d+.*?, column ".*?": ')
_SITE = re.compile(r'(?:at|the) site "(.*?)"[, ]')
_OF_THE_FILE = re.compile(r" \((?:line|row) \d+\)| \(the header row of .*\)$")
_SUBJECTS = {
    "each_site": "Site model",
    "sites": "Sites",
    "constraints": "Limit across the sites",
    "site_constraints": "Limit at each site",
    "roaming": "Roaming",
    "shared": "The same at every site",
    "utility": "Payoff that belongs to no site",
    "scenarios": "Scenarios",
    "encoding": "Encoding",
}
_CONTROLS = {
    "`shared`": "“The same at every site”",
    "`constraints`": "“Across the sites”",
    "`site_parameters`": "“Set at each site”",
    "name its encoding (--encoding, or the key `encoding`)": "name its Encoding, under Network",
}


def in_network_words(text: str) -> str:
    for words, control in _CONTROLS.items():
        text = text.replace(words, control)
    return in_editor_words(_OF_THE_FILE.sub("", text))


def _fault(path: tuple[Any, ...], message: str, subject: str | None = None) -> dict[str, Any]:
    name = subject or _SUBJECTS.get(path[0] if path else "") or (str(path[-1]) if path else None)
    return {"path": [str(key) for key in path], "name": name, "kind": None, "message": in_network_words(message)}


def quick_faults(drawn: NetworkDraft) -> list[dict[str, Any]]:
    """Those that can be found at each keystroke. What is only doubtful is told by warnings."""
    if faults := [*_in_parts(drawn), *_in_expressions(drawn)]:
        return faults[:_MOST_FAULTS]
    try:
        network = network_written_out(drawn.whole(_numbered(drawn)))
        table = cast(SiteSheet, network.sites)
        # One site shows any fault in a formula's names, and each further one takes time.
        Sites(replace(network, sites=replace(table, rows=table.rows[:1], lines=table.lines[:1])))
    except ModelError as error:
        return [_placed(error, drawn)]
    limits = (limit for some in limit_expressions(network).values() for limit in some)
    for test in (part for limit in limits for part in walk(limit)):
        match test:
            case Call("==" | "!=", (Name(name), Const(str(text))) | (Const(str(text)), Name(name))):
                if name in table and name not in network.site.nodes:
                    warn_of_near_texts(table, name, text)
    return []


def network_verdict(drawn: NetworkDraft, level: int | None = None) -> dict[str, Any]:
    """What `maid check` says."""
    if faults := quick_faults(drawn):
        return {"problems": faults, "order": None}
    try:
        found = check_network(drawn.whole(_numbered(drawn)), level=level).to_dict()
    except ModelError as error:
        return {"problems": [_placed(error, drawn)], "order": None}
    return {"problems": [], **found, "notes": list(map(in_network_words, found["notes"]))}


def _in_parts(drawn: NetworkDraft) -> Iterator[dict[str, Any]]:
    try:
        _ = drawn.site
    except ModelError as error:
        yield _placed(error, drawn)
    try:
        yield from _in_cells(SiteGrid.of(drawn))
    except ModelError as error:
        yield _fault(("sites",), error.problem)


def _in_cells(grid: SiteGrid) -> Iterator[dict[str, Any]]:
    sheet, seen = grid.fitted, set[str]()
    numeric, keys, naming = grid.columns_read(as_numbers=True), grid.keys, grid.naming
    for row, name in enumerate(sheet.texts(sheet.columns[0])):
        if naming is not None and (not name or name in seen):
            problem = "another site has this name. Rename or remove one" if name else "it has no name. Give it one"
            yield _fault(("sites", row, naming), problem, brief(name, 40) or f"Row {row + 1}")
        seen.add(name)
        for column in numeric:
            try:
                sheet.number(row, keys[column])
            except ModelError as error:
                subject = f"{brief(name, 40) or f'Row {row + 1}'}, {brief(grid.headers[column], 40)}"
                yield _fault(("sites", row, column), _CELL.sub("", error.problem), subject)


def _in_expressions(drawn: NetworkDraft) -> Iterator[dict[str, Any]]:
    for path, value in expressions(drawn.document):
        try:
            as_expr(value)
        except (ModelError, RecursionError) as error:
            problem = getattr(error, "problem", "this nests too deeply")
            yield _fault(path, "it is empty. Write it, or remove it" if value == "" else problem)


def _paths(drawn: NetworkDraft) -> list[tuple[Any, ...]]:
    return [*((key,) for key in NETWORK_KEYS), *(path for path, _ in expressions(drawn.document))]


def _numbered(drawn: NetworkDraft) -> Origin:
    return Origin(None, {path: line for line, path in enumerate(_paths(drawn), _FIRST_LINE)})


def _placed(error: ModelError, drawn: NetworkDraft) -> dict[str, Any]:
    """A fault at one site also marks that site's `row`."""
    place, path, message = error.place, tuple[Any, ...](), error.problem
    if place and place.file == SITE_MODEL:
        path, message = ("each_site",), str(ModelError(message, place._replace(file=None)))
    elif place and (place.line or 0) >= _FIRST_LINE:
        path = _paths(drawn)[(place.line or 0) - _FIRST_LINE]
    fault = _fault(path, message)
    if site := _SITE.match(error.problem):
        sheet = SiteGrid.of(drawn).fitted
        names = list(map(brief, sheet.texts(sheet.columns[0])))
        fault["row"] = names.index(site[1]) if site[1] in names else None
    return fault
