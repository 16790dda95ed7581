"""What can be said of an unfinished document: its nodes and arcs, and the states of each node."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from maid.editor.document.members import rests_on, written_around
from maid.editor.document.parts import OWNERLESS, Document, kind_of, listed, mapping, mentions
from maid.editor.document.wording import in_editor_words
from maid.errors import ModelError, brief
from maid.formats.native.set_files import with_files_from
from maid.model.compile.compiler import compile_model
from maid.model.compile.variables import Model, Variable
from maid.model.diagram import Diagram
from maid.model.document import from_document
from maid.model.expr.tree import ZERO, Call, Expr, Name, reference, split_name
from maid.model.nodes import Agent, Node


@dataclass(frozen=True)
class Draft:
    """A diagram with a stand-in for each part that cannot be read, and the `faults` that say why."""

    document: Document
    diagram: Diagram
    faults: list[ModelError]
    files: Mapping[str, Path] = field(default_factory=dict)

    def whole(self) -> Diagram:
        """The model as `maid.load` would read it, or its first fault."""
        return _with_files(from_document(self.document), self.files)


def _with_files(diagram: Diagram, files: Mapping[str, Path]) -> Diagram:
    """The page must not be able to read other files by naming them, so only those of the opened model are known."""

    def path_of(name: str) -> Path:
        if name not in files:
            raise ModelError(f'"{brief(name)}" was not named when the model was opened. Save, and open it again')
        return files[name]

    return with_files_from(diagram, path_of)


def draft(document: Document, files: Mapping[str, Path] | None = None) -> Draft:
    """Reads each part alone, so that one mistake hides no other node.

    >>> list(draft({"nodes": {"a": {"formula": 1}, "b": {"formula": "2 * (a +"}}}).diagram.graph.edges)
    [('a', 'b')]
    """
    diagram, faults = Diagram(str(document.get("title") or "")), []
    for section in ("sets", "parameters", "agents", "nodes"):
        parts = getattr(diagram, section)
        for name, fields in mapping(document, section).items():
            try:
                alone = from_document({section: {name: fields}, "encoding": document.get("encoding")})
                parts |= getattr(alone, section)
                diagram.tables |= alone.tables
            except ModelError as error:
                faults.append(error)
                if section == "nodes":
                    parts[name] = _stand_in(name, mapping(fields))
                elif section == "agents":
                    parts[name] = Agent(name, mapping(fields).get("supported") is True)
    if len(diagram.agents) == 1:
        for name, node in diagram.nodes.items():
            if node.agent is None and node.kind not in OWNERLESS:
                diagram.nodes[name] = replace(node, agent=diagram.supported)
    with contextlib.suppress(ModelError):  # `verdict` reports it
        diagram = _with_files(diagram, files or {})
    return Draft(document, diagram, faults, files or {})


def _stand_in(name: str, fields: dict[Any, Any]) -> Node:
    def mentioning(content: Any) -> Expr:
        given = (str(one).partition(".")[0] for one in listed(mapping(content).get("given")))
        return Call("+", tuple(map(Name, sorted({*mentions(content), *given}))))

    kind, agent, label = kind_of(fields), fields.get("agent"), fields.get("label")
    return Node(
        name,
        kind,
        agent if isinstance(agent, str) else None,
        content=None if kind == "decision" else mentioning(fields.get(kind)),
        observes=tuple(map(str, listed(fields.get("observes")))),
        beliefs={str(holder): mentioning(belief) for holder, belief in mapping(fields, "beliefs").items()},
        label=label if isinstance(label, str) else None,
        position=_position(fields),
    )


def _position(fields: dict[Any, Any]) -> tuple[float, float] | None:
    with contextlib.suppress(ModelError):
        return from_document({"nodes": {"_": {"formula": 0, "position": fields.get("position")}}}).nodes["_"].position
    return None


def compiled_part(diagram: Diagram, names: Collection[str], seen: Sequence[str] = ()) -> Model:
    """The model of some nodes alone. Every agent is plain and has a payoff, so that only those nodes can fail."""
    part = diagram.copy()
    gone = diagram.nodes.keys() - names
    part.nodes = {
        name: replace(node, constraints=tuple(one for one in node.constraints if not one.names & gone))
        for name, node in diagram.nodes.items()
        if name in names
    }
    part.agents = {name: Agent(name, agent.supported) for name, agent in diagram.agents.items()}
    part.nodes |= {f" {name}": Node(f" {name}", "utility", name, ZERO) for name in part.agents}
    return compile_model(part, seen=seen)


def written_states(document: Document, name: str) -> list[Any] | None:
    """The options or states of `node` or `node.part`, where the document lists them."""
    node, dot, part = name.partition(".")
    fields = mapping(document, "nodes", node)
    content = fields.get(kind_of(fields))
    if dot:
        states = mapping(content, "components").get(part, mapping(content).get("of"))
    else:
        states = content if "decision" in fields else mapping(content).get("states")
    return states if isinstance(states, list) else None


def states_of(drawn: Draft, name: str) -> Sequence[Any]:
    """The states of `node` or `node.part`, or the `ModelError` that hides them."""
    if (states := written_states(drawn.document, name)) is not None:
        return states
    return _variable(drawn, name).states or ()


def has_states(drawn: Draft, name: str) -> bool:
    """Whether a table can be given `node` or `node.part`."""
    try:
        return bool(states_of(drawn, name))
    except ModelError:
        return False


def plans_of(drawn: Draft, name: str) -> list[dict[str, Any]] | None:
    """What the numbered options of a portfolio stand for; None for another node, or while that cannot be told."""
    if not mapping(drawn.document, "nodes", name, "decision").keys() & {"components", "each"}:
        return None
    with contextlib.suppress(ModelError):
        variable = _variable(drawn, name)
        return list(map(variable.label, range(len(variable.codes))))
    return None


def _variable(drawn: Draft, name: str) -> Variable:
    diagram, name = written_around(drawn.diagram, name)
    # Beliefs may allow further states, but one that is half typed must not hide the node's own.
    with contextlib.suppress(ModelError):
        return _compiled_variable(drawn, diagram, name)
    diagram.nodes = {key: replace(one, beliefs={}, observes=()) for key, one in diagram.nodes.items()}
    return _compiled_variable(drawn, diagram, name)


def _compiled_variable(drawn: Draft, diagram: Diagram, name: str) -> Variable:
    node = reference(name).name
    needed = rests_on(diagram, node)
    for fault in drawn.faults:
        if (faulty := node_of(fault)) in needed and faulty in diagram.nodes:
            diagram.nodes[faulty] = _reread(drawn, diagram.nodes[faulty])
    variable = compiled_part(diagram, needed, [name]).variables.get(name)
    if variable is None or variable.states is None:
        raise ModelError(f'"{name}" has no short list of values')
    return variable


def _reread(drawn: Draft, node: Node) -> Node:
    """A stand-in's real content, which is sound if the fault lay in another field."""
    content = {node.kind: mapping(drawn.document, "nodes", node.name).get(node.kind)}
    return replace(from_document({"nodes": {node.name: content}}).nodes[node.name], agent=node.agent)


def node_of(error: ModelError) -> str | None:
    return error.place.name if error.place and error.place.kind == "node" else None


def problem(error: ModelError, document: Document) -> dict[str, Any]:
    """An error as the page shows it, beside the node, agent or parameter that it names."""
    place, message = error.place, in_editor_words(error.problem)
    if place and place.name and place.name not in (written := mapping(document, f"{place.kind}s")):
        base = split_name(place.name)[0]
        if base in written:  # a member is mended where it was written
            return {"message": f"{place.name}: {message}", "name": base, "kind": place.kind}
    named = place is not None and place.name is not None
    return {"message": message, "name": place and place.name, "kind": place.kind if place and named else None}
