"""The buttons beside a problem. A cure is an edit, or a level of reasoning, and the page carries it out."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from maid.editor.document.draft import Draft, node_of
from maid.editor.document.edits import Work, apply
from maid.editor.document.parts import mapping
from maid.errors import ClueKind, ModelError
from maid.model.expand import written_out
from maid.model.expr.syntax import is_identifier
from maid.model.expr.tree import split_name
from maid.solver import check

Cure: TypeAlias = dict[str, Any]
_LEVELS = {
    1: "At level 1, she takes her opponents to choose at random.",
    2: "At level 2, her opponents take her to choose at random, and she replies to that.",
}
_MOST_TRIED = 4  # links of a cycle; each trial is a check of the whole model


def offered(fault: ModelError, drawn: Draft) -> dict[str, Any]:
    """What the page adds to a problem: its `cures`, and the `cycle` to draw, if it is one."""
    if fault.clue is None:
        return {"cures": []}
    kind, names = fault.clue
    shown: dict[str, Any] = {"cures": list(_CURES[kind](drawn, _as_written(drawn, node_of(fault)), *names))}
    if kind in ("arc cycle", "reliance cycle") and node_of(fault) is not None:
        shown["cycle"] = {"kind": kind, "nodes": [_as_written(drawn, name) for name in names]}
    if kind == "reliance cycle":
        shown["message"] = _cycle_message(drawn, names)
    return shown


def _as_written(drawn: Draft, name: str | None) -> str | None:
    """The node of the document that stands for `name`, which may be a member of it."""
    nodes = mapping(drawn.document, "nodes")
    return next((one for one in (name, name and split_name(name)[0]) if one in nodes), None)


def _label(drawn: Draft, section: str, name: str) -> str:
    return str(mapping(drawn.document, section, name).get("label") or name)


def _cycle_message(drawn: Draft, cycle: tuple[str, ...]) -> str:
    first, *rest = (f"“{_label(drawn, 'nodes', name)}”" for name in cycle)
    return (
        f"The best {first} depends on {', which depends on '.join(rest)}, so none can be solved first. "
        "A decision that is not seen in full must be guessed at."
    )


def _for_unknown(drawn: Draft, node: str | None, name: str, *meant: str) -> Iterator[Cure]:
    for other in meant if node is not None else ():
        yield {"text": f"Use {other}", "edit": {"op": "respell", "node": node, "old": name, "new": other}}
    if is_identifier(name):
        made = {"op": "put", "path": ["parameters", name], "value": ""}
        yield {"text": f"Make {name} a parameter", "edit": made, "show": {"kind": "parameter", "name": name}}


def _for_unseen(drawn: Draft, node: str | None, name: str) -> Iterator[Cure]:
    edit = {"op": "connect", "tail": name, "head": node}
    if node is not None and _possible(drawn, edit):
        yield {"text": f"Observe {name}", "edit": edit}


def _for_no_utility(drawn: Draft, node: str | None, agent: str) -> Iterator[Cure]:
    if agent in mapping(drawn.document, "agents"):
        yield {"text": f"Add a utility for {_label(drawn, 'agents', agent)}", "add": {"kind": "utility", "for": agent}}


def _for_reliance(drawn: Draft, node: str | None, *cycle: str) -> Iterator[Cure]:
    """Each decision of the cycle relies on the next. Only cures that the model accepts are offered."""
    diagram = written_out(drawn.whole())
    her, owners = diagram.supported, {name: diagram.nodes[name].agent for name in cycle}
    links = [(owners[name], other) for name, other in itertools.pairwise(cycle) if owners[name] != owners[other]]
    guesses = [(agent, other) for agent, other in links if agent != her and other in drawn.diagram.nodes]
    for agent, other in guesses[:_MOST_TRIED]:
        edit: dict[str, Any] = {"op": "believe", "node": other, "agent": agent}
        who, what = _label(drawn, "agents", str(agent)), _label(drawn, "nodes", other)
        if _breaks(drawn, edit, cycle):
            note = f"The belief starts with every option alike. Put in what {who} expects."
            text, show = f"Give {who} a belief about {what}", {"kind": "belief", "name": other}
            yield {"text": text, "edit": edit, "show": show, "note": note}
    for level, note in _LEVELS.items():
        yield {"text": f"Reason at level {level}", "level": level, "note": note}
    for other in [other for _, other in guesses if owners[other] == her][:1]:
        edit = {"op": "put", "path": ["nodes", other, "randomise"], "value": True}
        if _breaks(drawn, edit, cycle):
            note = "She now draws this decision by lottery. Opponents know her odds, but not the draw."
            yield {"text": f"Randomise {_label(drawn, 'nodes', other)}", "edit": edit, "note": note}


def _edited(drawn: Draft, edit: dict[str, Any]) -> Draft:
    work = Work(copy.deepcopy(drawn.document), {}, None, {}, dict(drawn.files))
    apply(work, **edit)
    return work.draft


def _possible(drawn: Draft, edit: dict[str, Any]) -> bool:
    try:
        _edited(drawn, edit)
    except ModelError:
        return False
    return True


def _breaks(drawn: Draft, edit: dict[str, Any], cycle: tuple[str, ...]) -> bool:
    """Whether the edit leaves a valid model, or one whose only fault is another cycle."""
    try:
        check(written_out(_edited(drawn, edit).whole()))
    except ModelError as error:
        return error.clue is not None and error.clue.kind == "reliance cycle" and set(error.clue.names) != set(cycle)
    return True


_CURES: dict[ClueKind, Callable[..., Iterator[Cure]]] = {
    "unknown name": _for_unknown,
    "arc cycle": lambda *_: iter(()),  # only the author knows which arc is wrong
    "reliance cycle": _for_reliance,
    "unseen": _for_unseen,
    "no utility": _for_no_utility,
}
