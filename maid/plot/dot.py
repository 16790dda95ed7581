"""Scenes in Graphviz's DOT language."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from maid.plot.layout.directions import flow_of
from maid.plot.marks import border_colour, fill_colours
from maid.plot.scene import Scene, Symbol
from maid.plot.style import LINE, MUTED, Colours, owner_colours
from maid.plot.symbols import SHAPES, fit
from maid.plot.text import FONT_SIZE, SMALL_FONT_SIZE, printable

_LINES = {"observation": "dashed", "belief": "dotted"}


def dot_text(scenes: Sequence[Scene], style: str, direction: str = "down") -> str:
    colours = owner_colours(list(scenes[0].agents), style)
    font = f'fontname="Helvetica", fontsize={FONT_SIZE:g}'
    lines = [f'graph [{font}, color="{MUTED}"]', f"node [{font}]", f'edge [color="{LINE}", arrowsize=0.7]']
    numbered = list(enumerate(scenes, 1))
    if flow_of(direction).turned:
        lines.append("rankdir=LR")
        numbered.reverse()  # Graphviz then stacks the steps from the bottom up
    for number, scene in numbered:
        body = list(_statements(scene, f"{number}." if scene.heading else "", colours))
        lines += _cluster(f"step {number}", "\n".join(scene.heading), body) if scene.heading else body
    return "\n".join(["digraph {", *(f"  {line}" for line in lines), "}", ""])


def _statements(scene: Scene, prefix: str, colours: Mapping[str, Colours]) -> Iterator[str]:
    # Names that differ only in control characters would merge once those are made printable.
    ids = {
        name: _quoted(prefix + (name if name.isprintable() else f"{i}.{name}")) for i, name in enumerate(scene.nodes)
    }
    nodes = {name: f"{ids[name]} [{_attributes(symbol, colours)}]" for name, symbol in scene.nodes.items()}
    yield from (nodes[name] for name in scene.ungrouped)
    for number, group in enumerate(scene.groups, 1):
        yield from _cluster(f"{prefix}{number}", group.label, [nodes[name] for name in group.members])
    for (tail, head), kind in scene.arcs.items():
        yield f"{ids[tail]} -> {ids[head]}" + (f" [style={_LINES[kind]}]" if kind in _LINES else "")
    for name, (kind, label) in scene.loops.items():
        look = f'label={_quoted(label)}, fontname="Helvetica", fontsize={SMALL_FONT_SIZE:g}'
        yield f"{ids[name]} -> {ids[name]} [{look}, style={_LINES.get(kind, 'solid')}]"


def _cluster(name: str, label: str, body: Sequence[str]) -> list[str]:
    return [f'subgraph "cluster {name}" {{', *(f"  {line}" for line in (f"label={_quoted(label)}", *body)), "}"]


def _attributes(symbol: Symbol, colours: Mapping[str, Colours]) -> str:
    fills, label = fill_colours(symbol, colours), "\n".join(fit(symbol).lines)
    parts = [
        f"label={_quoted(label)}",
        f"shape={SHAPES[symbol.kind]}",
        'style="filled,dashed"' if symbol.interaction else "style=filled",  # it cannot hatch
        # Graphviz cannot stripe an oval, and its wedges strike through the label, so two agents take half each.
        f'fillcolor="{fills[0]};0.5:{fills[-1]}"' if fills[1:] else f'fillcolor="{fills[0]}"',
        f'color="{border_colour(symbol, colours)}"',
    ]
    parts += ['margin="0,0.02"'] * (symbol.kind in ("trait", "utility"))  # it makes polygons roomy enough
    parts += ["penwidth=2"] * symbol.interaction
    return ", ".join(parts + ["peripheries=2"] * (symbol.kind == "formula") + ["penwidth=3"] * symbol.stressed)


def _quoted(text: str) -> str:
    """Graphviz reads backslashes as escapes and "&lt;" as an entity."""
    escapes = {ord("\\"): "\\\\", ord('"'): '\\"', ord("\n"): "\\n", ord("&"): "&amp;"}
    return f'"{printable(text).translate(escapes)}"'
