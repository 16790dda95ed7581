"""What a colour or a pattern says about a node, and that its label stays legible."""

import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import maid
from maid.plot.drawing import scene_of
from maid.plot.layout.geometry import box_at
from maid.plot.marks import Lettering, Stroke, node_marks
from maid.plot.paint import paint
from maid.plot.scene import Symbol
from maid.plot.style import PAPER, owner_colours
from maid.plot.symbols import fit


@pytest.mark.parametrize("style", ["colour", "grey"])
@pytest.mark.parametrize("name", ["railway", "piracy", "wildcatter"])
def test_a_node_wears_the_colour_of_the_agent_it_names_and_no_other(name, style):
    model = maid.load(name)
    scene = scene_of(model)
    colours = owner_colours(list(scene.agents), style)
    for node, symbol in scene.nodes.items():
        marks = node_marks(symbol, box_at((0, 0), (80, 40)), (), colours)
        worn = {agent for agent in colours if any(mark.fill == colours[agent].fill for mark in marks)}
        unowned = model.nodes[node].kind in ("chance", "formula")
        assert worn == (set() if unowned else {model.nodes[node].agent or model.supported}), node


def test_graphviz_and_mermaid_leave_chance_nodes_white_and_mark_an_interaction():
    railway = maid.load("railway")
    dot = dict(re.findall(r'^  "(\w+)" \[(.*)\]$', maid.plot.to_dot(railway), re.MULTILINE))
    mermaid = dict(zip(railway.nodes, re.findall(r"style n\d+ (.*)", maid.plot.to_mermaid(railway)), strict=True))
    for looks in (dot, mermaid):
        assert PAPER in looks["trips"] and PAPER in looks["trip_results"] and PAPER not in looks["thefts"]
        assert "dash" in looks["trip_results"] and "dash" not in looks["trips"]


def test_members_that_each_answer_to_one_agent_are_no_interaction(tmp_path):
    path = tmp_path / "apart.yaml"
    path.write_text("""
maid: 1
sets: {side: [a, b]}
agents: {"player[a]": {supported: true}, player: {for: s in side}}
nodes:
  move: {for: s in side, agent: "player[s]", decision: [0, 1]}
  own: {for: s in side, formula: "move[s]"}
  joint: {for: s in side, formula: "sum(move[z] for z in side)"}
""")
    assert [name for name, symbol in scene_of(maid.load(path)).nodes.items() if symbol.interaction] == ["joint"]


@pytest.mark.parametrize(
    "symbol",
    [
        Symbol("chance", "Trip results", movers=("a", "b")),
        Symbol("formula", "A label that is long enough to take several lines", movers=("a", "b")),
        Symbol("utility", "Profit of each", ("a", "b", "c")),
        Symbol("trait", "W", ("a", "b")),
    ],
)
def test_a_label_stands_on_plain_paper_inside_a_pattern(symbol):
    lines, size = fit(symbol)
    marks = node_marks(symbol, box_at((0, 0), size), lines, owner_colours("abc", "grey"))
    figure = paint([mark for mark in marks if isinstance(mark, Stroke)], None)
    figure.set_dpi(288)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1, :, 0]

    def shades(box):
        (left, bottom), (right, top) = figure.axes[0].transData.transform([box[:2], box[2:]]).astype(int)
        return set(pixels[top:bottom, left:right].ravel().tolist())

    for text in (mark for mark in marks if isinstance(mark, Lettering)):
        assert shades(box_at(text.at, (text.box.width, text.size))) == {255}
    assert len(shades(box_at((0, size[1] / 2 - 4), (16, 0.6)))) > 1, "the rim shows no pattern"
