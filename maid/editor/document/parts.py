"""Finding the parts of a document that may be unfinished or malformed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from maid.errors import ModelError, brief
from maid.model.expr.tree import reference, split_name
from maid.model.nodes import KINDS, Kind

Document: TypeAlias = dict[Any, Any]
KeyPath: TypeAlias = Sequence[Any]
OWNERLESS = ("chance", "formula")
_NOT_TABLES = {"concentration", "components", "one_of"}

_LOOP = re.compile(r"(?:^|,|\bfor\s)\s*(\w+)\s+in\s+(\w+)")
BEFORE_A_SET = r"\bin\s+|\blen\(\s*"

# A quoted state, a number and a set are matched only to be skipped. A function or a keyword argument is no mention.
_WORD = re.compile(
    rf"""'[^']*'|"[^"]*"|\d[\w.]*|(?:{BEFORE_A_SET})\w+|"""
    r"""(?<![\w.])(?P<name>[^\W\d]\w*+(?:\.[^\W\d]\w*+)?+)(?!\s*(?:\(|=(?!=)))"""
)


class Slot(NamedTuple):
    """Where an expression or a table stands: `holder[key]`. It speaks of `node`, and `own` tells it from a belief."""

    holder: dict[Any, Any]
    key: Any
    node: str
    own: bool


def mapping(part: Any, *path: Any) -> dict[Any, Any]:
    """The mapping at `path`, or an empty one if there is none."""
    for key in path:
        part = part.get(key) if isinstance(part, dict) else None
    return part if isinstance(part, dict) else {}


def listed(part: Any) -> list[Any]:
    """A file may leave the brackets off a list of one."""
    return part if isinstance(part, list) else [] if part is None else [part]


def kind_of(fields: dict[Any, Any]) -> Kind:
    return next((kind for kind in KINDS if kind in fields), "formula")


def is_table(content: Any) -> bool:
    return isinstance(content, list) or (isinstance(content, dict) and not content.keys() & _NOT_TABLES)


def loops_in(written: Any) -> list[tuple[str, str]]:
    """The index and the set of each loop in a `for` or an `each`. A set that stands alone has no index.

    >>> loops_in(["r in row, s in side if r > 1", "kind"])
    [('r', 'row'), ('s', 'side'), ('', 'kind')]
    """
    texts = filter(None, (str(one).strip() for one in listed(written)))
    return [loop for text in texts for loop in _LOOP.findall(text) or [("", text)]]


def text_only(document: Document, name: str) -> bool:
    """Whether a node has something that no form can hold, so that it is edited as text."""
    fields = mapping(document, "nodes", name)
    decision = mapping(fields, "decision")
    choices = map(mapping, (decision, decision.get("of"), *mapping(decision, "components").values()))
    if any(len(listed(one["between"])) != 2 for one in choices if "between" in one):
        return True
    # A grid has one column for each `given`, so none may stand for several nodes, or for none.
    tables = (mapping(slot.holder[slot.key]) for slot in node_slots(name, fields))
    given = (str(entry) for table in tables for entry in listed(table.get("given")))
    return any(
        "for" in mapping(document, "nodes", entry.partition(".")[0]) or re.search(r"\].*\s(for|if)\s", entry)
        for entry in given
    )


def choices_of(fields: dict[Any, Any], slot: Slot) -> dict[Any, Any]:
    """The options of the decision or component that a belief is about, if they are a mapping."""
    decision = mapping(fields, "decision")
    return mapping(decision, "components", slot.node.partition(".")[2]) or mapping(decision, "of") or decision


def has_options(fields: dict[Any, Any], slot: Slot) -> bool:
    """Whether a slot is about a node whose states are a list that the model works out."""
    return "one_of" in mapping(fields, "chance") or ("decision" in fields and "between" not in choices_of(fields, slot))


def names_a_member(document: Document, path: KeyPath, name: str) -> bool:
    """Whether the node at `path` would, by that name, be a member of another that is written out, as `herd[0]` is."""
    base, key = split_name(name)
    return list(path[:-1]) == ["nodes"] and bool(key) and base != path[1] and "for" in mapping(document, "nodes", base)


def node_named(document: Document, entry: Any) -> str:
    """The node, as it is written, that an entry of `observes` or `given` speaks of."""
    whole = reference(str(entry)).name
    return whole if whole in mapping(document, "nodes") else re.split(r"[.\[]", str(entry))[0]


def key_in(holder: Any, key: Any) -> Any:
    """The page knows a key only by its spelling."""
    return next((one for one in holder if str(one) == key), key) if isinstance(holder, dict) else key


def at(document: Document, path: KeyPath) -> Any:
    part: Any = document
    for key in path:
        try:
            part = part[key_in(part, key)]
        except (KeyError, IndexError, TypeError):
            raise ModelError(f'"{brief(key)}" is no longer in the model. Select it again') from None
    return part


def slot_at(document: Document, path: KeyPath) -> Slot:
    """The slot at ("nodes", NAME, KIND), ("nodes", NAME, "beliefs", AGENT), or that and ("components", PART)."""
    at(document, path)
    return slot_for(document, path)


def slot_for(document: Document, path: KeyPath) -> Slot:
    """Likewise, but it may be empty as yet."""
    holder = mapping(document, *path[:-1])
    subject = f"{path[1]}.{path[-1]}" if path[-2] == "components" and len(path) > 4 else path[1]
    return Slot(holder, key_in(holder, path[-1]), subject, len(path) == 3)


def full_name(document: Document, slot: Slot, given: str) -> str:
    """The `node` or `node.part` whose states a `given` has.

    That is `herd` for `herd[t - 1]`, and `buy.c` for `buy[c]`. In the law of a component, `guards` is `plan.guards`.
    """
    node, nodes = node_named(document, given), mapping(document, "nodes")
    if node not in nodes:
        return f"{slot.node.partition('.')[0]}.{given}" if "." in slot.node else given
    indexed = re.fullmatch(r"\[(.*)\](.*)", given.removeprefix(node))
    if indexed is None:
        return given
    parts = re.split(r",|\]\[", indexed[1])[len(loops_in(mapping(nodes, node).get("for"))) :]
    return ".".join([node, *(part.strip(" '\"") for part in parts)]) + indexed[2]


def behaviours(document: Document) -> Iterator[dict[Any, Any]]:
    for fields in mapping(document, "agents").values():
        yield from (one for one in listed(mapping(fields).get("behaviour")) if isinstance(one, dict))


def node_slots(name: str, fields: Any) -> Iterator[Slot]:
    yield from (Slot(fields, kind, name, True) for kind in KINDS if kind != "decision" and kind in mapping(fields))
    beliefs = mapping(fields, "beliefs")
    yield from (Slot(beliefs, agent, name, False) for agent in beliefs)
    for laws in (mapping(belief, "components") for belief in beliefs.values()):
        yield from (Slot(laws, part, f"{name}.{part}", False) for part in laws)


def slots(document: Document) -> Iterator[Slot]:
    """Every node's content, every belief and every rule."""
    for name, fields in mapping(document, "nodes").items():
        yield from node_slots(name, fields)
    for rules in (mapping(behaviour, "rules") for behaviour in behaviours(document)):
        yield from (Slot(rules, name, name, False) for name in rules)


def with_leaves(part: Any, change: Callable[[Any], Any]) -> Any:
    """`part` with each value that is no mapping or list changed."""
    if isinstance(part, dict):
        return {key: with_leaves(value, change) for key, value in part.items()}
    return [with_leaves(value, change) for value in part] if isinstance(part, list) else change(part)


def with_names(text: str, change: Callable[[str], str]) -> str:
    """An expression with each `name` or `name.part` changed. It need not parse.

    >>> with_names("beta(mean=mean, sd=1e3) if x == 'x' else 0", lambda name: name.upper() if len(name) != 2 else name)
    "beta(mean=MEAN, sd=1e3) if X == 'x' ELSE 0"
    """
    return _WORD.sub(lambda word: change(word[0]) if word["name"] else word[0], text)


def mentions(content: Any) -> set[str]:
    """The names in an expression or a table, without their parts."""
    if isinstance(content, dict):
        return mentions([value for key, value in content.items() if key != "states"])
    if isinstance(content, list):
        return set().union(*map(mentions, content))
    words = _WORD.finditer(content) if isinstance(content, str) else ()
    return {word["name"].partition(".")[0] for word in words if word["name"]}
