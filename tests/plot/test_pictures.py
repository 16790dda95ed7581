import os
import random
import runpy
import subprocess
import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import maid
import maid.plot
from maid.plot import page
from maid.plot.drawing import scene_of
from maid.plot.paint import paint
from maid.plot.scene import Scene, Symbol
from maid.plot.style import INK, agent_colours, owner_colours
from maid.plot.symbols import SHAPES, fit, lay_out

DIAGRAMS = Path(__file__).parents[2] / "diagrams"


def hundred_nodes():
    rng, d, sources = random.Random(1), maid.Diagram(), []
    agents = [d.agent("defender", supported=True), d.agent("thief"), d.agent("vandal")]
    for i in range(100):
        parents, agent = rng.sample(sources[-10:], min(len(sources), rng.choice([1, 1, 2]))), rng.choice(agents)
        if i % 7 == 0:
            sources.append(agent.decision(f"move{i}", [0, 1], observes=parents, label=f"Move number {i}"))
        elif i % 7 == 6:
            agent.utility(f"payoff{i}", sum(parents))
        else:
            sources.append(
                d.chance(f"event{i}", maid.normal(sum(parents), 1), label="Event " * rng.randint(1, 3) + "x")
            )
    return d


def assert_labels_fit(figure, ax, scene, layout):
    """Measured by the renderer: all text is on the page, and each label lies inside its node's outline."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.draw_without_rendering()
    outlines = [patch.get_path() for patch in ax.patches if patch.get_edgecolor()[3]]
    middles = np.array([(path.vertices.min(axis=0) + path.vertices.max(axis=0)) / 2 for path in outlines])
    lines = [(text, text.get_window_extent(renderer)) for text in ax.texts]
    assert all(figure.bbox.contains(*corner) for _, box in lines for corner in box.corners())
    for name, symbol in scene.nodes.items():
        centre, (wanted, (_, height)) = layout.centres[name], fit(symbol)
        own = [(t, box) for t, box in lines if (abs(np.subtract(t.get_position(), centre)) < (0.1, height / 2)).all()]
        assert [text.get_text() for text, _ in own] == list(wanted)
        border = outlines[np.flatnonzero(abs(middles - centre).max(axis=1) < 0.1)[-1]]
        for _, box in own:
            assert border.contains_points(ax.transData.inverted().transform(box.corners())).all(), name


LAID_OUT = {}


@pytest.fixture
def layouts(monkeypatch):
    """The layouts that a test's pictures were drawn from. Each scene is laid out once."""
    made = []

    def recorded(scene, direction):
        key = repr(scene), direction
        made.append(LAID_OUT.get(key) or LAID_OUT.setdefault(key, lay_out(scene, direction)))
        return made[-1]

    monkeypatch.setattr(page, "lay_out", recorded)
    return made


@pytest.mark.parametrize("name", [*maid.library_names(), "100 nodes"])
def test_no_node_overlaps_no_arc_runs_through_a_node_and_no_label_is_clipped(name, layouts, assert_sound):
    model = hundred_nodes() if name == "100 nodes" else maid.load(name)
    figure, scene = maid.plot.diagram(model), scene_of(model)
    sizes = {node: fit(symbol).size for node, symbol in scene.nodes.items()}
    assert_sound(layouts[0], sizes, scene.arcs, {node: SHAPES[symbol.kind] for node, symbol in scene.nodes.items()})
    assert_labels_fit(figure, figure.axes[0], scene, layouts[0])


def test_the_railway_fits_a_slide_at_full_size_with_few_crossings(layouts, count_crossings):
    width, height = maid.plot.diagram(maid.load("railway")).get_size_inches()
    assert width < 13.33 and height < 7.5
    assert count_crossings(layouts[0]) <= 5  # Graphviz's dot leaves three or four


@pytest.mark.parametrize("inches", [(4, 2), (14, 9)])
def test_labels_shrink_and_grow_with_the_callers_axes(inches, layouts):
    figure, model = Figure(figsize=inches, dpi=200), maid.load("cyber")
    left, right = figure.subplots(1, 2)
    assert maid.plot.diagram(model, ax=right) is figure
    assert not left.patches
    assert_labels_fit(figure, right, scene_of(model), layouts[0])


def test_an_unfinished_model_draws_where_its_positions_say(layouts):
    d = maid.Diagram()
    d.agent("a").utility("lonely", "missing + 1", position=(300, 20))
    d.agent("b")
    d.formula("hen", "egg + hen", position=(0, 200), label="A label that is far too long for one line " * 4)
    d.formula("egg", "hen", label="W" * 70)
    figure = maid.plot.diagram(d)
    assert (layouts[0].centres["lonely"], layouts[0].centres["hen"]) == ((300, 20), (0, 200))
    assert_labels_fit(figure, figure.axes[0], scene_of(d), layouts[0])
    assert maid.plot.svg_text(maid.plot.diagram(maid.Diagram())).startswith("<svg")


def test_the_grey_style_has_no_colour():
    canvas = FigureCanvasAgg(maid.plot.diagram(maid.load("cyber"), style="grey"))
    canvas.draw()
    assert np.ptp(np.asarray(canvas.buffer_rgba())[..., :3], axis=2).max() == 0


def linear(colour):
    rgb = np.array(to_rgb(colour))
    return np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


# Viénot, Brettel and Mollon (1999), on linear RGB.
PROTANOPIA = [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]]
DEUTERANOPIA = [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]]
XYZ = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])  # white is (1, 1, 1)


@pytest.mark.parametrize("eye", [np.eye(3), PROTANOPIA, DEUTERANOPIA])
def test_five_agents_fills_differ_for_colour_blind_readers(eye):
    x, y, z = np.cbrt([XYZ @ eye @ linear(fill) for _, fill in agent_colours("abcde").values()]).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert min(np.linalg.norm(a - b) for a, b in combinations(lab, 2)) > 10  # 2.3 is just noticeable


@pytest.mark.parametrize("style", ["colour", "grey"])
def test_labels_meet_the_wcag_contrast_on_every_fill(style):
    for _, fill in [*agent_colours("abcdefghij", style).values(), *owner_colours("abcdefghij", style).values()]:
        assert (XYZ[1] @ linear(fill) + 0.05) / (XYZ[1] @ linear(INK) + 0.05) > 4.5


def test_drawing_leaves_matplotlibs_settings_alone_and_ignores_the_users():
    plain = maid.plot.diagram(maid.load("cyber"))._repr_svg_()
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30, "savefig.bbox": "tight", "svg.fonttype": "path"}):
        before = matplotlib.rcParams.copy()
        assert maid.plot.svg_text(maid.plot.diagram(maid.load("cyber"))) == plain
        assert dict.items(matplotlib.rcParams) == dict.items(before)


@pytest.mark.long
def test_another_process_writes_the_same_bytes_without_pyplot(tmp_path):
    script = """
import sys, maid, maid.plot
figure = maid.plot.diagram(maid.load("piracy"))
for suffix in ("svg", "pdf", "png"):
    maid.plot.save_figure(figure, f"{sys.argv[1]}.{suffix}")
assert "matplotlib.pyplot" not in sys.modules
"""
    environment = os.environ | {"PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "0"}
    subprocess.run([sys.executable, "-c", script, tmp_path / "there"], check=True, env=environment)
    figure = maid.plot.diagram(maid.load("piracy"))
    for suffix, start in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        maid.plot.save_figure(figure, tmp_path / f"here.{suffix}")
        written = (tmp_path / f"here.{suffix}").read_bytes()
        assert written.startswith(start)
        assert written == (tmp_path / f"there.{suffix}").read_bytes()


@pytest.mark.parametrize("name", maid.library_names())
def test_the_diagrams_folder_shows_every_node_of_every_library_model(name):
    shown = {text.text for text in ElementTree.parse(DIAGRAMS / f"{name}.svg").iterfind(".//{*}text")}
    wanted = {line for symbol in scene_of(maid.load(name)).nodes.values() for line in fit(symbol).lines}
    assert wanted <= shown, "run: python diagrams/rebuild.py"


def test_rebuilding_writes_one_svg_for_each_library_name(tmp_path, monkeypatch):
    monkeypatch.setattr(maid, "library_names", lambda: ["cyber"], raising=False)
    runpy.run_path(str(DIAGRAMS / "rebuild.py"))["rebuild"](tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["cyber.svg"]


def test_a_node_with_more_owners_than_stripes_is_drawn():
    d = maid.Diagram()
    d.agent("she", supported=True)
    for i in range(20):
        he = d.agent(f"a{i}")
        he.decision(f"x{i}", [0, 1])
        he.utility(f"u{i}", "n")
    d.chance("n", f"poisson({' + '.join(f'x{i}' for i in range(20))})")
    labels = {text.get_text() for text in maid.plot.diagram(d).axes[0].texts}
    assert {"n", "a19", "Interaction"} <= labels
    agents = {name: name for name in d.agents}
    marks = page.page_marks([Scene({"n": Symbol("decision", "n", tuple(agents))}, {}, agents)], "colour", True)
    assert "Several owners" in {text.get_text() for text in paint(marks, None).axes[0].texts}
