"""The edits that cures make."""

from __future__ import annotations

from typing import Any

from maid.editor.document.draft import Draft, states_of
from maid.editor.document.parts import at, mapping, node_slots, with_leaves, with_names
from maid.editor.document.renaming import rewrite_expressions
from maid.model.expand import written_out
from maid.model.expr.syntax import unparse
from maid.model.nodes import Between


def respell(drawn: Draft, node: str, old: str, new: str) -> None:
    """Write `new` wherever one node mentions `old`."""
    fields = at(drawn.document, ("nodes", node))

    def spelt(name: str) -> str:
        return new + name[len(old) :] if f"{name}.".startswith(f"{old}.") else name

    def mended(text: Any) -> Any:
        return with_names(text, spelt) if isinstance(text, str) else text

    rewrite_expressions({"nodes": {node: fields}}, mended)
    tables = [(mapping(slot.holder[slot.key]), "given") for slot in node_slots(node, fields)]
    for holder, key in [(fields, "observes"), *tables]:
        if key in holder:
            holder[key] = with_leaves(holder[key], mended)


def first_belief(drawn: Draft, node: str, agent: str) -> Any:
    """A belief about a decision in which every option is alike. Of a portfolio it covers what he does not see."""
    nodes = written_out(drawn.diagram).nodes
    options = nodes[node].options
    if not isinstance(options, dict):
        return _even(drawn, node, options)
    his = [one for one in nodes.values() if one.kind == "decision" and one.agent == agent]
    unseen = [part for part in options if not all(f"{node}.{part}" in one.observes for one in his)] or list(options)
    amounts = any(isinstance(choices, Between) for choices in options.values())  # each then needs a law
    return {
        "components": {part: _even(drawn, f"{node}.{part}", options[part]) for part in (options if amounts else unseen)}
    }


def _even(drawn: Draft, name: str, choices: Any) -> Any:
    if isinstance(choices, Between):
        return f"uniform({unparse(choices.low)}, {unparse(choices.high)})"
    states = list(states_of(drawn, name))
    share = 1 / len(states) if 1000 % len(states) == 0 else f"1 / {len(states)}"
    return "bernoulli(0.5)" if states == [0, 1] else {"table": [share] * len(states)}
