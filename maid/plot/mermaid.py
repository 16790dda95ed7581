"""Scenes as Mermaid flowcharts."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from maid.plot.layout.directions import flow_of
from maid.plot.marks import border_colour, fill_colours
from maid.plot.scene import Scene, Symbol
from maid.plot.style import FAINT, INK, MUTED, Colours, owner_colours
from maid.plot.text import printable

_BRACKETS = {"decision": "[{}]", "chance": "([{}])", "formula": "((({})))", "utility": "{{{{{}}}}}", "trait": "[/{}/]"}
_ARROWS = {"observation": "-.->", "belief": "-. belief .->"}


def mermaid_text(scenes: Sequence[Scene], style: str, direction: str = "down") -> str:
    colours = owner_colours(list(scenes[0].agents), style)
    chart, way = ("LR", "LR") if flow_of(direction).turned else ("TD", "TB")
    lines: list[str] = []
    for number, scene in enumerate(scenes, 1):
        body = list(_statements(scene, f"s{number}" if scene.heading else "", colours, way))
        lines += _subgraph(f"s{number}", scene.heading[0], body, way) if scene.heading else body
    # Invisible links keep the steps in order.
    lines += [f"s{number} ~~~ s{number + 1}" for number in range(1, len(scenes))]
    return "\n".join([f"flowchart {chart}", *(f"  {line}" for line in lines), ""])


def _statements(scene: Scene, prefix: str, colours: Mapping[str, Colours], way: str) -> Iterator[str]:
    ids = {name: f"{prefix}n{i}" for i, name in enumerate(scene.nodes, 1)}  # a name may be a keyword, such as "end"
    nodes = {name: ids[name] + _BRACKETS[s.kind].format(_quoted(s.label)) for name, s in scene.nodes.items()}
    yield from (nodes[name] for name in scene.ungrouped)
    for number, group in enumerate(scene.groups, 1):
        yield from _subgraph(f"{prefix}g{number}", group.label, [nodes[name] for name in group.members], way)
    yield from (f"{ids[tail]} {_ARROWS.get(kind, '-->')} {ids[head]}" for (tail, head), kind in scene.arcs.items())
    for name, (kind, label) in scene.loops.items():
        text = _quoted(f"belief, {label}" if kind == "belief" else label)
        yield f"{ids[name]} {'-->' if kind == 'influence' else '-.->'}|{text}| {ids[name]}"
    yield from (f"style {ids[name]} {_look(symbol, colours)}" for name, symbol in scene.nodes.items())


def _subgraph(name: str, label: str, body: Sequence[str], way: str) -> list[str]:
    look = f"style {name} fill:{FAINT},stroke:{MUTED},color:{INK}"
    return [f"subgraph {name} [{_quoted(label)}]", *(f"  {line}" for line in (f"direction {way}", *body)), "end", look]


def _look(symbol: Symbol, colours: Mapping[str, Colours]) -> str:
    """Mermaid has no stripes, so it gets a broken border: in a second owner's colour, or grey for an interaction."""
    look = f"fill:{fill_colours(symbol, colours)[0]},color:{INK}"
    if symbol.owners[1:] or symbol.interaction:
        line = colours[symbol.owners[-1]].line if symbol.owners else MUTED
        return f"{look},stroke:{line},stroke-width:3px,stroke-dasharray:6 3"
    return f"{look},stroke:{border_colour(symbol, colours)}" + ",stroke-width:4px" * symbol.stressed


def _quoted(text: str) -> str:
    """Punctuation goes by number, or Mermaid would read it as HTML, Markdown, maths or an icon."""
    lines = (
        "".join(c if c.isalnum() or c in " ,()" or not c.isascii() else f"#{ord(c)};" for c in line)
        for line in printable(text).split("\n")
    )
    return f'"{"<br>".join(lines) or " "}"'
