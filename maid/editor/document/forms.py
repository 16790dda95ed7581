"""The forms that a node's content or a belief can take, and what each starts with."""

from __future__ import annotations

import copy
from typing import Any

from maid.editor.document.draft import Draft, written_states
from maid.editor.document.grids import given_of, nesting_of, table_in
from maid.editor.document.parts import (
    Document,
    KeyPath,
    Slot,
    choices_of,
    has_options,
    is_table,
    kind_of,
    listed,
    loops_in,
    mapping,
    slot_for,
)
from maid.editor.document.sets import reformed_set, set_form
from maid.errors import ModelError, unknown
from maid.model.nodes import Kind

STARTERS: dict[Kind, Any] = {
    "decision": ["no", "yes"],
    "chance": {"states": ["no", "yes"], "table": [0.5, 0.5]},
    "formula": 0,
    "utility": {"table": 0},
    "trait": "uniform(0, 1)",
}
_OPTION_FORMS = ("list", "range", "amount", "member", "portfolio", "each")
_FIXED_FORMS = {"around": {"concentration": 10}, "components": {"components": {}}}
_LAW_FORMS = ("expression", "table", "probabilities")
# The key that marks each form which is a mapping, and no table.
_MARKS = {"each": "each", "one_of": "member", "between": "amount", "concentration": "around"}


def form_of(content: Any, path: KeyPath) -> str:
    """As the page names it."""
    if path[0] == "sets":
        return set_form(content)
    if marked := next((form for key, form in _MARKS.items() if key in mapping(content)), None):
        return marked
    if path[2] == "decision":
        return "portfolio" if "components" in mapping(content) else "range" if isinstance(content, dict) else "list"
    if "components" in mapping(content):
        return "components"
    return "probabilities" if "states" in mapping(content) else "table" if is_table(content) else "expression"


def reformed(drawn: Draft, path: KeyPath, form: str) -> Any:
    """What is at `path` in another form, with as much of the old content as that form can hold."""
    if path[0] == "sets":
        return reformed_set(drawn, path[1], form)
    slot, fields = slot_for(drawn.document, path), mapping(drawn.document, "nodes", path[1])
    old = slot.holder.get(slot.key)
    starter = "bernoulli(0.5)" if kind_of(fields) not in ("formula", "utility") else 0
    if form in _OPTION_FORMS:
        return _options(drawn.document, old, form)
    if form in _FIXED_FORMS:
        return copy.deepcopy(_FIXED_FORMS[form])
    if form not in _LAW_FORMS:
        raise unknown("form", form, [*_OPTION_FORMS, *_FIXED_FORMS, *_LAW_FORMS])
    if not slot.own:
        return _belief(drawn, slot, form, fields)
    given = {"given": given_of(slot)} if is_table(old) and given_of(slot) else {}
    if form == "probabilities":
        return {"states": ["no", "yes"], **given, "table": [0.5, 0.5]}
    cell = table_in(slot).get("table")
    cell = starter if isinstance(cell, dict | list) else cell
    return cell if form == "expression" else {**given, "table": cell}


def _options(document: Document, old: Any, form: str) -> Any:
    """A portfolio takes the old options for its components, and a range and an amount take each other's ends."""
    if form in ("member", "each") and not mapping(document, "sets"):
        raise ModelError("there is no set yet. Add one under Parameters")
    fields = mapping(old)
    named = [fields["one_of"]] if "one_of" in fields else [over for _, over in loops_in(fields.get("each"))]
    over = next(iter([*named, *mapping(document, "sets")]), None)
    single = fields.get("of", [0, 1]) if fields.keys() & {"each", "components"} else old
    low, high = fields.get("between") or (fields.get("from", 0), fields.get("to", 4 if form == "range" else 10))
    return copy.deepcopy(
        {
            "list": STARTERS["decision"],
            "range": {"from": low, "to": high},
            "amount": {"between": [low, high]},
            "member": {"one_of": over},
            "portfolio": {"components": {"first": single, "second": [0, 1]}},
            "each": {"each": over, "of": [0, 1] if named or single == STARTERS["decision"] else single},
        }[form]
    )


def content_as(drawn: Draft, name: str, kind: Kind) -> Any:
    """A node's content for another kind: options become states, and states options."""
    fields = mapping(drawn.document, "nodes", name)
    was, states = kind_of(fields), written_states(drawn.document, name)
    if {was, kind} <= {"chance", "trait"} or {was, kind} <= {"formula", "utility"}:
        return fields.get(was)
    if "one_of" in mapping(fields, was) and kind not in ("formula", "utility"):
        return {"one_of": fields[was]["one_of"]}
    if states and kind == "decision":
        return states
    if states and kind in ("chance", "trait"):
        given = {"given": fields["observes"]} if fields.get("observes") else {}
        return {"states": states, **given, "table": [1 / len(states)] * len(states)}
    return copy.deepcopy(STARTERS[kind])


def _belief(drawn: Draft, slot: Slot, form: str, fields: dict[Any, Any]) -> Any:
    """A belief starts as the node itself; one about a decision, with every option alike."""
    own = fields.get(kind_of(fields))
    if "between" in (choices := choices_of(fields, slot)):
        law = f"uniform({', '.join(map(str, listed(choices['between'])))})"
        return {"table": law} if form == "table" else law
    if has_options(fields, slot):
        options = nesting_of(drawn, Slot({"": []}, "", slot.node, False)).columns or [0]
        row = [1 / len(options)] * len(options)
        return {"table": row} if form == "table" else "bernoulli(0.5)" if list(options) == [0, 1] else repr(options[0])
    if not is_table(own):
        return own if form == "expression" else {"table": own}
    table = {key: copy.deepcopy(value) for key, value in mapping(own).items() if key != "states"}
    return table if form == "table" else ""
