"""The edits that the page can ask for. Each changes a working copy in place, and may return a note for the page."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maid.editor.document import arcs, grids, guided, mending, numbering, renaming, sets, states, tables
from maid.editor.document.draft import Draft, draft
from maid.editor.document.forms import STARTERS, content_as, form_of, reformed
from maid.editor.document.naming import name_for
from maid.editor.document.parts import (
    OWNERLESS,
    Document,
    KeyPath,
    at,
    key_in,
    kind_of,
    mapping,
    names_a_member,
    slot_at,
    slot_for,
)
from maid.errors import ModelError, unknown
from maid.formats.native.yaml_reader import read_yaml
from maid.model.nodes import KINDS
from maid.plot.layout.geometry import Point

# Where a new key goes among those that are there.
_KEY_ORDER = (
    *(
        "maid",
        "title",
        "description",
        "source",
        "unit",
        "encoding",
        "sets",
        "parameters",
        "scenarios",
        "agents",
        "nodes",
    ),
    *("for", "label", "agent", *KINDS, "observes", "constraints", "beliefs", "randomise", "position"),
)
# The edits after which what was put aside may no longer fit.
_OUTDATING = (
    *("set_states", "rename", "delete_nodes", "change_kind", "write", "remove"),
    *("set_members", "fill_set", "remove_member", "rename_index"),
)
_DROPPED_WHEN_EMPTY = ("beliefs", "constraints", "observes")


@dataclass
class Work:
    """One step of the history.

    `centres` are where nodes are shown; they enter the document only once the user places a node. `original` is the
    file whose comments a save keeps, and `renames` maps its names to the present ones.
    """

    document: Document
    centres: dict[str, Point]
    original: bytes | None
    renames: dict[str, str]
    files: dict[str, Path] = field(default_factory=dict)  # those that its sets named when it was opened
    aside: dict[tuple[Any, ...], Any] = field(default_factory=dict, compare=False)  # by path and form
    numbered: dict[str, numbering.History] = field(default_factory=dict, compare=False)  # by decision

    @property
    def draft(self) -> Draft:
        return draft(self.document, self.files)


def put(work: Work, path: KeyPath, value: Any) -> None:
    """Set a value. A node or an agent must be there already, but a mapping inside it is made as needed."""
    if len(path) > 2:
        at(work.document, path[:2])
    holder: Any = work.document
    for depth, step in enumerate(path, 1):
        key, last = key_in(holder, step), depth == len(path)
        if isinstance(holder, list):
            holder[key : key + 1] = [value if last else holder[key]]
        elif last or not isinstance(holder.get(key), dict | list):
            _insert(holder, key, value if last else {}, ordered=depth in (1, 3) and (depth == 1 or path[0] == "nodes"))
        holder = holder[key]


def _insert(holder: dict[Any, Any], key: Any, value: Any, *, ordered: bool) -> None:
    later = _KEY_ORDER[_KEY_ORDER.index(key) + 1 :] if ordered and key in _KEY_ORDER and key not in holder else ()
    moved = list(itertools.dropwhile(lambda one: one not in later, holder))
    holder[key] = value
    for one in moved:
        holder[one] = holder.pop(one)


def type_in(work: Work, path: KeyPath, text: str) -> None:
    value = grids.typed(text)
    put(work, path, "" if value is None else value)


def write(work: Work, path: KeyPath, text: str) -> None:
    """Replace a part by what some YAML says. A node keeps its position, which its text does not show."""
    value = read_yaml(text)[0]
    if len(path) == 2 and path[0] == "nodes":
        if not isinstance(value, dict):
            raise ModelError("a node is written as `key: value` lines, such as `formula: 2 * x`")
        value |= {key: old for key, old in mapping(work.document, *path).items() if key == "position"}
    put(work, path, value)


def remove(work: Work, path: KeyPath) -> None:
    holder = at(work.document, path[:-1])
    if isinstance(holder, list):
        del holder[path[-1] : path[-1] + 1]
    elif isinstance(holder, dict):
        holder.pop(key_in(holder, path[-1]), None)
    if not holder and len(path) == 4 and path[2] in _DROPPED_WHEN_EMPTY:
        remove(work, path[:-1])
    if len(path) == 2 and path[0] == "parameters":
        for values in mapping(work.document, "scenarios").values():
            mapping(values).pop(path[1], None)
    if len(path) == 2 and path[0] == "agents":
        for name, fields in mapping(work.document, "nodes").items():
            if path[1] in mapping(fields, "beliefs"):
                remove(work, ("nodes", name, "beliefs", path[1]))


def _fresh(stem: str, taken: Iterable[Any]) -> str:
    names = set(taken)
    return next(name for name in (f"{stem}{number}" for number in itertools.count(1)) if name not in names)


def add(work: Work, path: KeyPath, stem: str, value: Any) -> dict[str, Any]:
    """Add an entry under a name that is free."""
    document = work.document
    name = _fresh(stem, [*mapping(document, *path), *mapping(document, "nodes"), *mapping(document, "parameters")])
    put(work, [*path, name], value)
    return {"added": name}


def add_node(work: Work, kind: Any, agent: str | None, centre: Point) -> dict[str, Any]:
    owner = {"agent": agent} if agent is not None and kind not in OWNERLESS else {}
    note = add(work, ["nodes"], kind, {**owner, kind: copy.deepcopy(STARTERS[kind])})
    move(work, {note["added"]: centre})
    return note


def add_agent(work: Work) -> dict[str, Any]:
    """A lone agent is supported and owns every node without saying so. With a second one, the file must say it."""
    if len(agents := mapping(work.document, "agents")) == 1:
        support(work, *agents)
        for name, fields in mapping(work.document, "nodes").items():
            if kind_of(mapping(fields)) not in OWNERLESS and fields.get("agent") is None:
                put(work, ("nodes", name, "agent"), *agents)
    return add(work, ["agents"], "agent", {})


def change_kind(work: Work, path: KeyPath, kind: Any, agent: str | None) -> None:
    """`agent` becomes the owner of a node that needs one and has none."""
    fields = mapping(work.document, *path)
    content, owner = content_as(work.draft, path[1], kind), fields.get("agent") or agent
    kept = ("for", "label", "position", *(("beliefs",) if kind in ("decision", "chance") else ()))
    at(work.document, path[:1])[path[1]] = {key: value for key, value in fields.items() if key in kept}
    put(work, (*path, kind), content)
    if owner is not None and kind not in OWNERLESS:
        put(work, (*path, "agent"), owner)
    if kind == "decision" and (given := mapping(fields, kind_of(fields)).get("given")):
        put(work, (*path, "observes"), given)


def move(work: Work, centres: dict[str, Point]) -> None:
    """Every node gets a position, so that the file draws as the canvas shows it."""
    if not all(math.isfinite(x) and abs(x) < 1e8 for centre in centres.values() for x in centre):
        raise ModelError("that place is off the canvas")
    work.centres |= {name: (x, y) for name, (x, y) in centres.items()}
    for name, fields in mapping(work.document, "nodes").items():
        if isinstance(fields, dict) and name in work.centres:
            x, y = work.centres[name]
            if fields.get("position") != [x, y]:
                fields["position"] = [round(x), round(y)]


def nudge(work: Work, names: list[str], by: Point) -> None:
    move(work, {name: (x + by[0], y + by[1]) for name, (x, y) in work.centres.items() if name in names})


def tidy(work: Work) -> None:
    work.centres.clear()
    for fields in mapping(work.document, "nodes").values():
        mapping(fields).pop("position", None)


def delete_nodes(work: Work, names: list[str]) -> None:
    """An expression that names a deleted node stays, and shows as a problem."""
    drawn, nodes = work.draft, mapping(work.document, "nodes")
    for name, other in itertools.product(names, nodes):
        arcs.disconnect(drawn, name, other)
    for name in names:
        nodes.pop(name, None)
        work.centres.pop(name, None)


def delete_arc(work: Work, tail: str, head: str) -> dict[str, Any]:
    before = copy.deepcopy(at(work.document, ("nodes", head)))
    if arcs.disconnect(work.draft, tail, head):
        return {"notes": [f'An expression in "{head}" names "{tail}". Take the name out, and the arc goes.']}
    if before == work.document["nodes"][head]:
        return {"notes": [f'An agent\'s risk aversion or behaviour names "{tail}". Change that under Agents.']}
    return {}


def rename(work: Work, path: KeyPath, name: str) -> dict[str, Any]:
    """Words that an expression could not mention become a name that it can, and a node's label."""
    old, words = path[-1], name.strip()
    is_mentioned = path[0] in ("nodes", "parameters", "sets") and not names_a_member(work.document, path, words)
    name = name_for(words) if words and is_mentioned else words
    if name != words and len(path) == 2 and path[0] == "nodes":
        put(work, (*path, "label"), words)
    if name == old:
        return {}
    with sets.files_kept(work.draft, path):
        renaming.rename(work.document, path, name)
    first = next((was for was, now in work.renames.items() if now == old), old)
    if first != old or old not in work.renames:
        work.renames[first] = name
    if len(path) == 2 and path[0] == "nodes" and old in work.centres:
        work.centres[name] = work.centres.pop(old)
    return {"renamed": {"path": list(path), "name": name}}


def support(work: Work, agent: str) -> None:
    for fields in mapping(work.document, "agents").values():
        mapping(fields).pop("supported", None)
    put(work, ("agents", agent, "supported"), True)


def reform(work: Work, path: KeyPath, form: str) -> None:
    """What was written in the old form is put aside, and comes back with that form."""
    slot = slot_for(work.document, path)
    kept = work.aside.pop((*path, form), None)
    if slot.key in slot.holder:
        old = slot.holder[slot.key]
        work.aside[*path, form_of(old, path)] = copy.deepcopy(old)
    if form == "none":
        return remove(work, path)
    return put(work, path, reformed(work.draft, path, form) if kept is None else kept)


def believe(work: Work, node: str, agent: str) -> None:
    put(work, ("nodes", node, "beliefs", agent), mending.first_belief(work.draft, node, agent))


def draw_guided(work: Work, answers: dict[str, Any]) -> None:
    """Fill an empty model from the answers to the guided start."""
    if mapping(work.document, "nodes"):
        raise ModelError("the guided start needs an empty canvas. Press New")
    for key, value in guided.sections(answers).items():
        put(work, [key], value)
    work.centres.clear()


def _on_table(change: Callable[..., None]) -> Callable[..., None]:
    return lambda work, path, **rest: change(work.draft, slot_at(work.document, path), **rest)


def _on_draft(change: Callable[..., None]) -> Callable[..., None]:
    return lambda work, **what: change(work.draft, **what)


_EDITS: dict[str, Callable[..., dict[str, Any] | None]] = {
    **{edit.__name__: edit for edit in (put, type_in, write, remove, add, add_node, move, nudge, tidy)},
    **{edit.__name__: edit for edit in (add_agent, change_kind, delete_nodes, delete_arc, rename, support, reform)},
    **{change.__name__: _on_table(change) for change in (grids.fill, grids.add_given, grids.remove_given)},
    **{edit.__name__: edit for edit in (believe, draw_guided)},
    "respell": lambda work, **what: mending.respell(work.draft, **what),
    "observe": lambda work, **what: arcs.observe(work.draft, **what),
    **{change.__name__: _on_draft(change) for change in (*sets.EDITS, *tables.EDITS)},
    "rename_index": lambda work, **what: renaming.rename_index(work.document, **what),
    "connect": lambda work, tail, head: arcs.connect(work.draft, tail, head),
    "set_states": lambda work, path, text: states.set_states(work.draft, path, text),
}


def apply(work: Work, op: str, **arguments: Any) -> dict[str, Any]:
    """Make one edit.

    >>> work = Work({}, {}, None, {})
    >>> apply(work, "add_node", kind="formula", agent=None, centre=(0, 0))
    {'added': 'formula1'}
    """
    if op not in _EDITS:
        raise unknown("edit", op, _EDITS)
    if op in _OUTDATING:
        work.aside.clear()
    with numbering.following_options(work, renaming=op in ("rename", "set_states")) as notes:
        outcome = _EDITS[op](work, **arguments) or {}
    return outcome | {"notes": [*outcome.get("notes", []), *notes]} if notes else outcome
