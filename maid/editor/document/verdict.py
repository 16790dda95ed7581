"""Whether a document is a valid model; and if not, its faults, each with its cures."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import networkx as nx

from maid.editor.document.cures import offered
from maid.editor.document.draft import Draft, compiled_part, node_of, problem
from maid.editor.document.wording import in_editor_words
from maid.errors import ModelError
from maid.model.expand import written_out
from maid.solver import check

_MOST_ROUNDS = 12


def verdict(drawn: Draft, level: int | None = None) -> dict[str, Any]:
    """What `maid check` says: the order of a valid model, or its fault, followed by any others that can be found."""
    try:
        found = check(written_out(drawn.whole()), level=level).to_dict()
        return {"problems": [], **found, "notes": list(map(in_editor_words, found["notes"]))}
    except ModelError as error:
        faults = {str(fault): fault for fault in (error, *_further_faults(drawn))}.values()
    return {"problems": [problem(fault, drawn.document) | offered(fault, drawn) for fault in faults], "order": None}


def _further_faults(drawn: Draft) -> Iterator[ModelError]:
    """`check` stops at its first fault. This sets each faulty node aside, with those that follow it, and goes on."""
    yield from drawn.faults
    graph = drawn.diagram.graph
    sound, faulty = set(graph), [node_of(fault) for fault in drawn.faults]
    if drawn.diagram._is_folded() or any(fault.place and fault.place.kind == "parameter" for fault in drawn.faults):
        return
    for _ in range(_MOST_ROUNDS):
        for name in (name for name in faulty if name in graph):
            sound -= {name, *nx.descendants(graph, name)}
        try:
            compiled_part(drawn.diagram, sound)
        except ModelError as error:
            yield error
            if node_of(error) not in sound:
                return
            faulty = [node_of(error)]
        else:
            return
