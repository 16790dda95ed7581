"""Naming the members of one node from another, and what an arc between such nodes does."""

from __future__ import annotations

from typing import Any, NamedTuple

import networkx as nx

from maid.editor.document.draft import Draft, has_states
from maid.editor.document.grids import add_given
from maid.editor.document.parts import Document, Slot, full_name, is_table, kind_of, listed, loops_in, mapping


class Namings(NamedTuple):
    """The ways to name a node in each place, the likeliest first."""

    observes: list[str]
    given: list[str]
    expression: list[str]


def namings(document: Document, source: str, head: str) -> Namings | None:
    """How `head` can speak of `source`, if that runs over a set.

    >>> document = {"nodes": {"hit": {"for": "s in site"}, "cost": {"for": "t in site"}, "loss": {}}}
    >>> [namings(document, "hit", head).expression for head in ("cost", "loss")]
    [['hit[t]'], ['sum(hit[s] for s in site)']]
    """
    fields = mapping(document, "nodes", source)
    copies, across = loops_in(fields.get("for")), loops_in(mapping(fields, "decision").get("each"))
    if not copies and not across:
        return None
    own = {over: index for index, over in loops_in(mapping(document, "nodes", head).get("for"))}
    parts = [f".{part}" for part in mapping(fields, "decision", "components")] or [""]

    def members(indices: dict[str, str]) -> list[str]:
        return [f"{source}[{', '.join(indices[over] for _, over in copies + across)}]{part}" for part in parts]

    lacking = {over: index or over[0] for index, over in copies + across if over not in own}
    if lacking:
        free = {over: _unused(index, document, own) for over, index in lacking.items()}
        loops = " ".join(f"for {index} in {over}" for over, index in free.items())
        picked = [{over: node} for over in lacking for node in pickers(document, over) if node != head]
        chosen = [name for pick in picked if len(lacking) == 1 for name in members(own | pick)]
        return Namings([source], [], [*chosen, *(f"sum({name} {loops})" for name in members(own | free))])
    same = members(own) if source != head else []
    over = (copies + across)[0][1]
    span = mapping(document, "sets", over)
    if not copies or "from" not in span:
        return Namings([*same, source], same, same)
    earlier = members(own | {over: f"{own[over]} - {span.get('step', 1)}"})
    seen = [f"{name} if {own[over]} > {span['from']}" for name in earlier]
    return Namings([*same, *seen, source], [*same, *earlier], [*same, *earlier])


def _unused(index: str, document: Document, own: dict[str, str]) -> str:
    taken = {*own.values(), *mapping(document, "nodes"), *mapping(document, "parameters")}
    return _unused(f"{index}_", document, own) if index in taken else index


def pickers(document: Document, over: str) -> list[str]:
    """The nodes and components whose states are the members of a set."""
    contents = {}
    for name, fields in mapping(document, "nodes").items():
        contents[name] = mapping(fields, kind_of(mapping(fields)))
        contents |= {f"{name}.{part}": one for part, one in mapping(fields, "decision", "components").items()}
    return [name for name, content in contents.items() if mapping(content).get("one_of") == over]


def connect_members(drawn: Draft, tail: str, head: str) -> dict[str, Any] | None:
    """Draw an arc from a node over a set. None leaves it to be drawn, or refused, as any other."""
    ways, fields = namings(drawn.document, tail, head), mapping(drawn.document, "nodes", head)
    if ways is None:
        return None
    if nx.has_path(drawn.diagram.graph, head, tail):  # only an arc that looks back a period closes no cycle
        ways = Namings(*([name for name in names if " - " in name] for names in ways))
    kind = kind_of(fields)
    if not ways.expression or (kind == "decision" and ways.observes == [tail]):
        return None
    if kind == "decision":
        fields["observes"] = list(dict.fromkeys([*listed(fields.get("observes")), ways.observes[0]]))
        return {}
    slot = Slot(fields, kind, head, True)
    if is_table(fields.get(kind)) and ways.given and has_states(drawn, full_name(drawn.document, slot, ways.given[0])):
        add_given(drawn, slot, ways.given[0])
        return {}
    if mapping(fields, kind).keys() == {"table"}:  # a table of one cell is that cell
        fields[kind] = fields[kind]["table"]
    use = "cell" if is_table(fields.get(kind)) else "expression"
    return {"offer": {"node": head, "names": ways.expression, "use": use}}
