"""Renaming a node, a parameter, a component or an agent wherever it is used."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any

from maid.editor.document.parts import (
    BEFORE_A_SET,
    Document,
    KeyPath,
    at,
    behaviours,
    key_in,
    listed,
    loops_in,
    mapping,
    mentions,
    names_a_member,
    slots,
    with_leaves,
    with_names,
)
from maid.errors import ModelError, brief
from maid.model.expr.syntax import is_identifier
from maid.model.sets import column_name, names_file


def rename(document: Document, path: KeyPath, new: str) -> None:
    """Rename the key at `path`, in place.

    >>> document = {"parameters": {"a": 1, "b": "2 * a"}}
    >>> rename(document, ["parameters", "a"], "cost")
    >>> document
    {'parameters': {'cost': 1, 'b': '2 * cost'}}
    """
    at(document, path)
    holder = at(document, path[:-1])
    old = key_in(holder, path[-1])
    _refuse_name(document, path, new)
    if path[0] == "sets":
        return _rename_column(document, path[1], old, new) if path[2:] else _rename_set(document, old, new)
    rekey(holder, old, new)
    if len(path) == 2 and path[0] != "scenarios":
        _rename_members(document, path[0], str(old), new)
    if path[0] == "agents":
        for fields in map(mapping, mapping(document, "nodes").values()):
            rekey(mapping(fields, "beliefs"), old, new)
            if fields.get("agent") == old:
                fields["agent"] = new
    elif len(path) > 2:
        _rename_component(document, path[1], old, new)
    elif path[0] != "scenarios":
        _rename_uses(document, old, new)
        rules = (mapping(behaviour, "rules") for behaviour in behaviours(document))
        for keyed in (*mapping(document, "scenarios").values(), *rules):
            rekey(mapping(keyed), old, new)
    return None


def _rename_set(document: Document, old: str, new: str) -> None:
    """A node may have the name of a set, so only the places where a set stands are changed."""
    rekey(document["sets"], old, new)
    if any(old in mapping(row) for row in listed(document["sets"][new])):
        _rename_column(document, new, old, new)
    in_a_loop = re.compile(rf"""('[^']*'|"[^"]*")|({BEFORE_A_SET}){re.escape(old)}(?!\w)""")

    def renamed(text: Any) -> str:
        return in_a_loop.sub(lambda found: found[1] or found[2] + new, str(text))

    _rewrite_all(document, renamed)
    for table in map(mapping, mapping(document, "parameters").values()):
        if "for" in table:
            table["for"] = with_leaves(table["for"], lambda one: new if one == old else renamed(one))
    for content, key in itertools.product(_contents(document), ("each", "one_of")):
        if content.get(key) == old:
            content[key] = new


def _rename_column(document: Document, over: str, old: Any, new: str) -> None:
    for row in document["sets"][over]:
        rekey(mapping(row), old, new)
    mention = old if is_identifier(str(old)) else column_name(old)
    rows = (mapping(row) for members in document["sets"].values() for row in listed(members))
    if not any(mention in named for named in (mapping(document, "nodes"), *rows)):  # else the name means that too
        _rename_members(document, "parameters", mention, new)
        _rename_uses(document, mention, new)


def rename_member(document: Document, over: str, old: str, new: str) -> None:
    """Where an index names it, and where it is a component of a portfolio over its set."""
    word = re.escape(old)
    bare = "" if old in (*mapping(document, "nodes"), *mapping(document, "parameters")) else f"|{word}"
    index = re.compile(rf"""(?<=[\[,])(\s*)('{word}'|"{word}"{bare})(?=\s*[\],])""")

    def member(found: re.Match[str]) -> str:
        return found[1] + (new if found[2] == old and is_identifier(new) else repr(new))

    def indexed(text: str) -> str:
        is_an_index = old in indices or old in dict(loops_in(text))
        return text if is_an_index else re.sub(r"(?<=\w)\[[^\[\]]*\]", lambda one: index.sub(member, one[0]), text)

    nodes = mapping(document, "nodes")
    indices = {name for fields in nodes.values() for name, _ in loops_in(mapping(fields).get("for"))}
    _rewrite_all(document, indexed)
    for name in nodes:
        if over in (one for _, one in loops_in(mapping(nodes, name, "decision").get("each"))):
            _rename_component(document, name, old, new)


def rename_index(document: Document, path: KeyPath, old: str, new: str) -> None:
    """Rename an index of the node or agent at `path`."""
    fields = at(document, path)
    if not is_identifier(new) or new in mentions(fields):
        raise ModelError(f'"{brief(new)}" cannot be the index. Use a letter or a word that is not in use here')
    alone = {path[0]: {path[1]: fields}}
    _rewrite_all(alone, lambda text: with_names(text, lambda name: new if name == old else name))


def _rename_component(document: Document, node: str, old: Any, new: str) -> None:
    for belief in mapping(document, "nodes", node, "beliefs").values():
        rekey(mapping(belief, "components"), old, new)
        for law in map(mapping, mapping(belief, "components").values()):
            if "given" in law and old not in mapping(document, "nodes"):
                law["given"] = with_leaves(law["given"], lambda one: new if one == old else one)
    _rename_uses(document, f"{node}.{old}", f"{node}.{new}")
    if "for" in mapping(document, "nodes", node):
        after_index = re.compile(rf"((?<![\w.]){re.escape(node)}\[[^\]]*\]\.){re.escape(str(old))}(?!\w)")
        _rewrite_all(document, lambda text: after_index.sub(lambda found: found[1] + new, text))


def _rename_members(document: Document, section: str, old: str, new: str) -> None:
    """`old[...]`, where it is a key or an owner."""
    nodes = list(map(mapping, mapping(document, "nodes").values()))
    holders: list[Any] = [mapping(fields, "beliefs") for fields in nodes]
    if section != "agents":
        holders = [*mapping(document, "scenarios").values(), *(one.get("rules") for one in behaviours(document))]
    for holder in (mapping(document, section), *map(mapping, holders)):
        for key in [key for key in holder if str(key).startswith(f"{old}[")]:
            rekey(holder, key, new + key.removeprefix(old))
    for fields in (one for one in nodes if section == "agents" and str(one.get("agent")).startswith(f"{old}[")):
        fields["agent"] = new + fields["agent"].removeprefix(old)


def _refuse_name(document: Document, path: KeyPath, new: str) -> None:
    if not new:
        raise ModelError("a name cannot be empty. Type one")
    if path[0] in ("nodes", "parameters", "sets") and not (is_identifier(new) or names_a_member(document, path, new)):
        raise ModelError(
            f'an expression could not mention "{brief(new)}". Use letters, digits and _, starting with a letter, '
            "and no word such as if or in. A node's label may be any text"
        )
    shared = len(path) == 2 and path[0] in ("nodes", "parameters")
    shared |= len(path) > 2 and path[0] == "sets"  # a column
    named = [*mapping(document, "nodes"), *mapping(document, "parameters")] if shared else []
    if new in named or new in at(document, path[:-1]):
        raise ModelError(f'the name "{brief(new)}" is taken. Choose another')


def rekey(holder: dict[Any, Any], old: Any, new: Any) -> None:
    """Change a key, and keep its place."""
    entries = [(new if key == old else key, value) for key, value in holder.items()]
    holder.clear()
    holder.update(entries)


def _rename_uses(document: Document, old: str, new: str) -> None:
    def renamed(name: Any) -> Any:
        return new + name[len(old) :] if isinstance(name, str) and f"{name}.".startswith(f"{old}.") else name

    rewrite_expressions(document, lambda text: with_names(text, renamed))
    for holder, key in _lists_of_nodes(document):
        holder[key] = with_leaves(
            holder[key], lambda one: with_names(one, renamed) if "[" in str(one) else renamed(one)
        )


def _lists_of_nodes(document: Document) -> list[tuple[dict[Any, Any], str]]:
    lists = [(mapping(fields), "observes") for fields in mapping(document, "nodes").values()]
    lists += [(mapping(slot.holder[slot.key]), "given") for slot in slots(document)]
    return [(holder, key) for holder, key in lists if key in holder]


def _contents(document: Document) -> Iterator[dict[Any, Any]]:
    """The options, laws and beliefs that are mappings."""
    for decision in (mapping(fields, "decision") for fields in mapping(document, "nodes").values()):
        yield from map(mapping, (decision, decision.get("of"), *mapping(decision, "components").values()))
    yield from (mapping(slot.holder[slot.key]) for slot in slots(document))


def _rewrite_all(document: Document, change: Callable[[str], str]) -> None:
    """Change every expression, and each other text or key that has an index or a loop in it."""

    def changed(text: Any) -> Any:
        return change(text) if isinstance(text, str) and ("[" in text or " in " in text) else text

    rewrite_expressions(document, change)
    nodes = list(map(mapping, mapping(document, "nodes").values()))
    for holder, key in (*_lists_of_nodes(document), *((fields, "agent") for fields in nodes if "agent" in fields)):
        holder[key] = with_leaves(holder[key], changed)
    keyed = [mapping(document, section) for section in ("parameters", "agents", "nodes")]
    keyed += map(mapping, mapping(document, "scenarios").values())
    for holder in (*keyed, *(slot.holder for slot in list(slots(document)) if not slot.own)):
        for key in [key for key in holder if changed(key) != key]:
            rekey(holder, key, changed(key))


def rewrite_expressions(document: Document, change: Callable[[str], str]) -> None:
    """Change the text of every expression, and of nothing else: not labels, states or options."""
    for holder, key in list(_expression_places(document)):
        if key in holder:
            holder[key] = with_leaves(holder[key], lambda leaf: change(leaf) if isinstance(leaf, str) else leaf)


def _expression_places(document: Document) -> Iterator[tuple[dict[Any, Any], Any]]:
    for values in (mapping(document, "parameters"), *map(mapping, mapping(document, "scenarios").values())):
        for name, value in values.items():
            if not names_file(mapping(value).get("table")):
                yield (value, "table") if isinstance(value, dict) else (values, name)
    yield from (
        (mapping(members), key) for members in mapping(document, "sets").values() for key in ("from", "to", "step")
    )
    agents = map(mapping, mapping(document, "agents").values())
    yield from ((fields, key) for fields in agents for key in ("risk_aversion", "for"))
    yield from ((behaviour, key) for behaviour in behaviours(document) for key in ("weight", "precision"))
    for fields in map(mapping, mapping(document, "nodes").values()):
        yield from ((fields, "constraints"), (fields, "for"))
    for content in _contents(document):
        yield from ((content, key) for key in ("from", "to", "step", "between"))
        if " in " in str(content.get("each")):
            yield content, "each"
    for holder, key, *_ in slots(document):
        content = holder[key]
        inner = ((content, one) for one in ("table", "concentration", "weights"))
        yield from inner if isinstance(content, dict) else [(holder, key)]
