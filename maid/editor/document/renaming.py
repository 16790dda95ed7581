"""Renaming a node, a parameter, a component or an agent wherever it is used."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from maid.editor.document.parts import (
    Document,
    KeyPath,
    at,
    behaviours,
    key_in,
    mapping,
    slots,
    with_leaves,
    with_names,
)
from maid.errors import ModelError, brief
from maid.model.expr.syntax import is_identifier
from maid.model.sets import names_file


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
    rekey(holder, old, new)
    if len(path) == 2 and path[0] != "scenarios":
        _rename_members(document, path[0], str(old), new)
    if path[0] == "agents":
        for fields in map(mapping, mapping(document, "nodes").values()):
            rekey(mapping(fields, "beliefs"), old, new)
            if fields.get("agent") == old:
                fields["agent"] = new
    elif len(path) > 2:
        for belief in mapping(document, *path[:2], "beliefs").values():
            rekey(mapping(belief, "components"), old, new)
            for law in map(mapping, mapping(belief, "components").values()):
                if "given" in law and old not in mapping(document, "nodes"):
                    law["given"] = with_leaves(law["given"], lambda one: new if one == old else one)
        _rename_uses(document, f"{path[1]}.{old}", f"{path[1]}.{new}")
    elif path[0] != "scenarios":
        _rename_uses(document, old, new)
        rules = (mapping(behaviour, "rules") for behaviour in behaviours(document))
        for keyed in (*mapping(document, "scenarios").values(), *rules):
            rekey(mapping(keyed), old, new)


def _rename_members(document: Document, section: str, old: str, new: str) -> None:
    """`old[...]`, where it is a key or an owner."""
    nodes = list(map(mapping, mapping(document, "nodes").values()))
    holders: list[Any] = [mapping(fields, "beliefs") for fields in nodes]
    if section != "agents":
        holders = [*mapping(document, "scenarios").values(), *(one.get("rules") for one in behaviours(document))]
    for holder in (document[section], *map(mapping, holders)):
        for key in [key for key in holder if str(key).startswith(f"{old}[")]:
            rekey(holder, key, new + key.removeprefix(old))
    for fields in (one for one in nodes if section == "agents" and str(one.get("agent")).startswith(f"{old}[")):
        fields["agent"] = new + fields["agent"].removeprefix(old)


def _refuse_name(document: Document, path: KeyPath, new: str) -> None:
    if not new:
        raise ModelError("a name cannot be empty. Type one")
    if path[0] in ("nodes", "parameters") and not is_identifier(new):
        raise ModelError(
            f'an expression could not mention "{brief(new)}". Use letters, digits and _, starting with a letter, '
            "and no word such as if or in. A node's label may be any text"
        )
    shared = len(path) == 2 and path[0] in ("nodes", "parameters")
    if new in ([*mapping(document, "nodes"), *mapping(document, "parameters")] if shared else at(document, path[:-1])):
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
    lists = [(mapping(fields), "observes") for fields in mapping(document, "nodes").values()]
    for holder, key in lists + [(mapping(slot.holder[slot.key]), "given") for slot in slots(document)]:
        if key in holder:
            holder[key] = with_leaves(
                holder[key], lambda one: with_names(one, renamed) if "[" in str(one) else renamed(one)
            )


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
    yield from ((mapping(fields), "risk_aversion") for fields in mapping(document, "agents").values())
    yield from ((behaviour, key) for behaviour in behaviours(document) for key in ("weight", "precision"))
    for fields in map(mapping, mapping(document, "nodes").values()):
        yield from ((fields, "constraints"), (fields, "for"))
        for choices in (
            fields.get("decision"),
            mapping(fields, "decision", "of"),
            *mapping(fields, "decision", "components").values(),
        ):
            yield from ((mapping(choices), key) for key in ("from", "to", "step", "between"))
    for holder, key, *_ in slots(document):
        content = holder[key]
        inner = ((content, one) for one in ("table", "concentration", "weights"))
        yield from inner if isinstance(content, dict) else [(holder, key)]
