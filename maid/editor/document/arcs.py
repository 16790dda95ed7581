"""What drawing or deleting an arc does to a document. Arcs are never stored: they follow from the names in a node."""

from __future__ import annotations

from typing import Any

import networkx as nx

from maid.editor.document.draft import Draft, has_states
from maid.editor.document.grids import add_given, given_of, remove_given
from maid.editor.document.indices import connect_members
from maid.editor.document.parts import (
    Slot,
    at,
    is_table,
    kind_of,
    listed,
    mapping,
    mentions,
    node_named,
    node_slots,
    text_only,
)
from maid.errors import ModelError
from maid.model.compile.laws import multinomial_parts
from maid.model.expand import written_out


def part_names(drawn: Draft, name: str) -> list[str]:
    """`name.part` for each component of a portfolio or count of a multinomial."""
    parts, content = list(mapping(drawn.document, "nodes", name, "decision", "components")), None
    if name in drawn.diagram.nodes:
        content = drawn.diagram.nodes[name].content
    try:
        return [f"{name}.{part}" for part in parts or (multinomial_parts(content) if content else ())]
    except ModelError:
        return []


def connect(drawn: Draft, tail: str, head: str) -> dict[str, Any]:
    """Make `head` observe `tail`, or be given it. Where only the user can say how, return an offer of names."""
    source = tail.partition(".")[0]
    at(drawn.document, ("nodes", source))
    fields = at(drawn.document, ("nodes", head))
    if text_only(drawn.document, head) and "decision" not in fields:
        raise ModelError(f'an arc cannot say which members it joins. Name "{tail}" in the text of "{head}"')
    if (outcome := connect_members(drawn, tail, head)) is not None:
        return outcome
    graph = drawn.diagram.graph
    if nx.has_path(graph, head, source):
        cycle = " → ".join([*nx.shortest_path(graph, head, source), head])
        raise ModelError(f"that arc would close the cycle {cycle}. Remove one of the other arcs first")
    kind = kind_of(fields)
    if kind == "decision":
        fields["observes"] = list(dict.fromkeys([*listed(fields.get("observes")), tail]))
        others = source == tail and mapping(drawn.document, "nodes", source).get("agent") != fields.get("agent")
        parts = _components(drawn, source) if others else []
        return {"offer": {"node": head, "names": parts, "use": "observes"}} if len(parts) > 1 else {}
    names = (part_names(drawn, tail) if tail == source else []) or [tail]
    if is_table(fields.get(kind)):
        finite = [name for name in names if has_states(drawn, name)]
        if finite == [tail]:
            add_given(drawn, Slot(fields, kind, head, True), tail)
            return {}
        if finite:
            return {"offer": {"node": head, "names": finite, "use": "given"}}
        if mapping(fields, kind).keys() == {"table"}:  # a table of one cell is that cell
            fields[kind] = fields[kind]["table"]
    return {"offer": {"node": head, "names": names, "use": "cell" if is_table(fields.get(kind)) else "expression"}}


def _components(drawn: Draft, name: str) -> list[str]:
    """`name.part` for each component of a portfolio, also of one over a set."""
    try:
        options = written_out(drawn.diagram).nodes[name].options
    except (ModelError, KeyError):
        options = mapping(drawn.document, "nodes", name, "decision", "components")
    return [f"{name}.{part}" for part in options] if isinstance(options, dict) else []


def observe(drawn: Draft, head: str, source: str, parts: list[str]) -> None:
    """Let `head` see just these components of the portfolio `source`."""
    fields, components = at(drawn.document, ("nodes", head)), _components(drawn, source)
    seen = [source] if set(components) <= set(parts) else [name for name in components if name in parts]
    others = [name for name in listed(fields.get("observes")) if str(name).partition(".")[0] != source]
    fields["observes"] = [*others, *seen]
    if not fields["observes"]:
        del fields["observes"]


def disconnect(drawn: Draft, tail: str, head: str) -> bool:
    """Take `tail` out of the `observes` and `given` lists of `head`, and say whether an expression still names it."""
    fields = mapping(drawn.document, "nodes", head)
    if "observes" in fields:
        kept = [name for name in listed(fields["observes"]) if node_named(drawn.document, name) != tail]
        if kept != listed(fields["observes"]):
            fields["observes"] = kept
            if not kept:
                del fields["observes"]
    contents = list(node_slots(head, fields))
    for slot in (slot for slot in contents if is_table(slot.holder[slot.key])):
        for name in (name for name in given_of(slot) if node_named(drawn.document, name) == tail):
            remove_given(drawn, slot, name)
    written = (fields.get("observes"), *(slot.holder[slot.key] for slot in contents))
    return any(tail in mentions(part) for part in written)
