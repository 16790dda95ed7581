"""The forms that a node's content or a belief can take, and what each starts with."""

from __future__ import annotations

import copy
from typing import Any

from maid.editor.document.draft import Draft, written_states
from maid.editor.document.grids import given_of, nesting_of, table_in
from maid.editor.document.parts import Slot, is_table, kind_of, mapping
from maid.errors import unknown
from maid.model.nodes import Kind

STARTERS: dict[Kind, Any] = {
    "decision": ["no", "yes"],
    "chance": {"states": ["no", "yes"], "table": [0.5, 0.5]},
    "formula": 0,
    "utility": {"table": 0},
    "trait": "uniform(0, 1)",
}
_FIXED_FORMS: dict[str, Any] = {
    "list": STARTERS["decision"],
    "range": {"from": 0, "to": 4},
    "around": {"concentration": 10},
    "components": {"components": {}},
}


def form_of(content: Any, *, decision: bool) -> str:
    """As the page names it."""
    if decision:
        return "portfolio" if "components" in mapping(content) else "range" if isinstance(content, dict) else "list"
    if "concentration" in mapping(content):
        return "around"
    if "components" in mapping(content):
        return "components"
    return "probabilities" if "states" in mapping(content) else "table" if is_table(content) else "expression"


def reformed(drawn: Draft, slot: Slot, form: str) -> Any:
    """The content of a slot in another form, with as much of the old content as that form can hold."""
    old, fields = slot.holder.get(slot.key), mapping(drawn.document, "nodes", slot.node.partition(".")[0])
    random = kind_of(fields) not in ("formula", "utility")
    starter = "bernoulli(0.5)" if random else 0
    if form in _FIXED_FORMS:
        return copy.deepcopy(_FIXED_FORMS[form])
    if form == "portfolio":
        return {"components": {"first": old, "second": [0, 1]}}
    if form not in ("expression", "table", "probabilities"):
        raise unknown("form", form, [*_FIXED_FORMS, "portfolio", "expression", "table", "probabilities"])
    if not slot.own:
        return _belief(drawn, slot, form, fields)
    given = {"given": given_of(slot)} if is_table(old) and given_of(slot) else {}
    if form == "probabilities":
        return {"states": ["no", "yes"], **given, "table": [0.5, 0.5]}
    cell = table_in(slot).get("table")
    cell = starter if isinstance(cell, dict | list) else cell
    return cell if form == "expression" else {**given, "table": cell}


def content_as(drawn: Draft, name: str, kind: Kind) -> Any:
    """A node's content for another kind: options become states, and states options."""
    fields = mapping(drawn.document, "nodes", name)
    was, states = kind_of(fields), written_states(drawn.document, name)
    if {was, kind} <= {"chance", "trait"} or {was, kind} <= {"formula", "utility"}:
        return fields.get(was)
    if states and kind == "decision":
        return states
    if states and kind in ("chance", "trait"):
        given = {"given": fields["observes"]} if fields.get("observes") else {}
        return {"states": states, **given, "table": [1 / len(states)] * len(states)}
    return copy.deepcopy(STARTERS[kind])


def _belief(drawn: Draft, slot: Slot, form: str, fields: dict[Any, Any]) -> Any:
    """A belief starts as the node itself; one about a decision, with every option alike."""
    own = fields.get(kind_of(fields))
    if "decision" in fields:
        options = nesting_of(drawn, Slot({"": []}, "", slot.node, False)).columns or [0]
        row = [1 / len(options)] * len(options)
        return {"table": row} if form == "table" else "bernoulli(0.5)" if list(options) == [0, 1] else repr(options[0])
    if not is_table(own):
        return own if form == "expression" else {"table": own}
    table = {key: copy.deepcopy(value) for key, value in mapping(own).items() if key != "states"}
    return table if form == "table" else ""
