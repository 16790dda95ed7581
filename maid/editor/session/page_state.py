"""Everything that the page shows of a session, as JSON can hold it."""

from __future__ import annotations

import hashlib
import math
from typing import Any

from maid.editor.document.arcs import part_names
from maid.editor.document.draft import Draft, written_states
from maid.editor.document.grids import grid
from maid.editor.document.indices import namings
from maid.editor.document.parts import Document, is_table, mapping, node_slots, text_only
from maid.editor.document.sets import set_sheet
from maid.editor.document.tables import table_sheet
from maid.editor.session.session import Session
from maid.editor.view.canvas import picture
from maid.formats.files import read_document
from maid.formats.library import LIBRARY, library_names
from maid.formats.native.yaml_writer import entry, yaml_text
from maid.model.distributions.families import FAMILIES
from maid.model.expand.expressions import GATHERERS
from maid.model.expr.operations import FUNCTIONS
from maid.model.network import is_network

_FORMS = ("quantiles(p5=, p50=, p95=)", "truncated(law, low, high)", "total(n, law)")


def meaning(document: Document) -> str:
    """Changes with every edit but a move, so the page can tell whether a check or a solution still holds."""
    nodes = {name: _unplaced(fields) for name, fields in mapping(document, "nodes").items()}
    return hashlib.sha256(ascii(document | {"nodes": nodes}).encode()).hexdigest()[:16]


def _unplaced(fields: Any) -> dict[Any, Any]:
    return {key: value for key, value in mapping(fields).items() if key != "position"}


def _shown(part: Any, depth: int = 0) -> Any:
    """For display only: edits go by path, so nothing that JSON loses here is lost to the file. Cells come as grids."""
    if isinstance(part, dict):
        return {str(k): None if k == "table" and depth > 2 else _shown(v, depth + 1) for k, v in part.items()}
    if isinstance(part, list):
        return [_shown(one, depth + 1) for one in part]
    inexact = isinstance(part, int | float) and (abs(part) > 2**53 or math.isnan(part))
    return str(part) if inexact else part


def _details(drawn: Draft, name: str | None) -> dict[str, Any] | None:
    """The grids and the text of the selected node."""
    if name is None or name not in drawn.diagram.nodes:
        return None
    fields = drawn.document["nodes"][name]
    as_text = text_only(drawn.document, name)

    def grids(holder: dict[Any, Any]) -> dict[str, Any]:
        slots = (slot for slot in node_slots(name, fields) if slot.holder is holder and not as_text)
        return {str(slot.key): grid(drawn, slot) for slot in slots if is_table(holder[slot.key])}

    beliefs = mapping(fields, "beliefs")
    ways = {source: namings(drawn.document, source, name) for source in drawn.diagram.nodes}
    return {
        "name": name,
        "text_only": as_text,
        "text": "".join(entry(key, value, 0, ("nodes", name)) for key, value in _unplaced(fields).items()),
        "grid": next(iter(grids(fields).values()), None),
        "beliefs": grids(beliefs),
        "namings": {source: found._asdict() for source, found in ways.items() if found},
        "laws": {str(agent): grids(mapping(belief, "components")) for agent, belief in beliefs.items()},
    }


def page_state(session: Session, view: str | None, node: str | None) -> dict[str, Any]:
    work = session.work
    drawn, document = work.draft, work.document
    names = [one for name in drawn.diagram.nodes for one in (name, *part_names(drawn, name))]
    agents = mapping(document, "agents")
    tables = {name: one for name, one in mapping(document, "parameters").items() if mapping(one)}
    notes, session.notes = session.notes, []
    return {
        "document": _shown(document),
        "meaning": meaning(document),
        "network": is_network(document),
        "picture": picture(drawn, work.centres, view),
        "details": _details(drawn, node),
        "names": [{"name": name, "states": _shown(written_states(document, name))} for name in names],
        "behaviours": {name: yaml_text(mapping(fields).get("behaviour")) for name, fields in agents.items()},
        "sets": {name: yaml_text(members) for name, members in mapping(document, "sets").items()},
        "tables": {name: yaml_text(one) for name, one in tables.items()},
        "sheets": {
            "sets": {name: set_sheet(drawn, name) for name in mapping(document, "sets")},
            "parameters": {name: table_sheet(drawn, name) for name in tables},
        },
        "file": {
            "name": session.path and session.path.name,
            "exists": session.path is not None and session.path.exists(),
            "stem": session.stem,
            "folder": str(session.folder),
            **{key: getattr(session, key) for key in ("unsaved", "changed_on_disk", "recovered", "protected")},
        },
        "can_undo": bool(session.past),
        "can_redo": bool(session.future),
        "notes": notes,
    }


def catalogue() -> dict[str, Any]:
    """What never changes: the library's diagrams, and the words that an expression may use."""
    documents = {name: read_document(LIBRARY / f"{name}.yaml")[0] for name in library_names()}
    return {
        "library": [
            {"name": name, "title": document.get("title", name), "description": document.get("description", "")}
            | {"kind": "network" if is_network(document) else "diagram"}
            for name, document in documents.items()
        ],
        "functions": [
            *(f"{name}({'x' if most else 'a, b'})" for name, (*_, most) in FUNCTIONS.items()),
            "cdf(law, x)",
            "mean(law)",
            *(f"{name}(x[m] for m in set)" for name in GATHERERS if name not in FUNCTIONS),
            "len(set)",
        ],
        "distributions": [*map(repr, FAMILIES), "multinomial(n, name=p, ...)", "dirichlet(a1, a2, ...)", *_FORMS],
    }
