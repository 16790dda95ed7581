"""Users' text comes out as typed, wherever it stands and in every format."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import maid
import maid.plot

LABELS = ["$5-$6", "$\\x{$", "<script>", "a_b^c", "100%", '"q"\'s', "a\\nb\\", "Ríos–Ñü", "&lt;#35;", "`*a*`", "--,,~|"]
AGENT = "<b>$R&D$"


@pytest.fixture(scope="module")
def model():
    d = maid.Diagram()
    agent = d.agent("a", label=AGENT)
    for i, label in enumerate(LABELS):
        agent.decision(f'n"{i}\\', [0, 1], label=label)
    return d


@pytest.fixture(scope="module")
def figure(model):
    return maid.plot.diagram(model)


def texts(svg):
    return {element.text for element in ElementTree.fromstring(svg).iterfind(".//{*}text")}


def test_svg_holds_each_label_as_text(figure):
    assert texts(maid.plot.svg_text(figure)) == {*LABELS, AGENT}


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext, from poppler")
def test_pdf_holds_each_label_as_text(figure, tmp_path):
    maid.plot.save_figure(figure, tmp_path / "a.pdf")
    found = subprocess.run(["pdftotext", tmp_path / "a.pdf", "-"], capture_output=True, check=True).stdout.decode()
    assert set(found.split()) == {*LABELS, AGENT}


def test_png_draws_a_label_that_is_no_valid_formula(figure, tmp_path):
    maid.plot.save_figure(figure, tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert not any(text.get_parse_math() for text in figure.axes[0].texts)


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_each_label_as_typed(model):
    svg = subprocess.run(["dot", "-Tsvg"], input=maid.plot.to_dot(model).encode(), capture_output=True, check=True)
    assert texts(svg.stdout) == set(LABELS)


def test_mermaid_labels_hold_no_markup_and_decode_to_what_was_typed(model):
    quoted = re.findall(r'\["(.*)"\]', maid.plot.to_mermaid(model))
    assert [re.sub(r"#(\d+);", lambda code: chr(int(code[1])), text) for text in quoted] == LABELS
    assert not set("".join(quoted)) & set('$<>"&`*_\\%')


def test_tikz_escapes_what_tex_would_read(model):
    assert set(re.findall(r"\) \{(.*)\};", maid.plot.to_tikz(model))) == {
        r"\$5-\$6",
        r"\$\textbackslash{}x\{\$",
        r"\textless{}script\textgreater{}",
        r"a\_b\textasciicircum{}c",
        r"100\%",
        r"\textquotedbl{}q\textquotedbl{}\textquotesingle{}s",
        r"a\textbackslash{}nb\textbackslash{}",
        "Ríos–Ñü",
        r"\&lt;\#35;",
        r"\textasciigrave{}*a*\textasciigrave{}",
        r"-\kern0pt{}-,\kern0pt{},\textasciitilde{}\textbar{}",
        r"\textless{}b\textgreater{}\$R\&D\$",
    }


def test_control_characters_and_other_scripts_leave_the_svg_valid():
    d = maid.Diagram()
    d.formula("a", 1, label="x\x00y\n鉄道")
    assert texts(maid.plot.svg_text(maid.plot.diagram(d))) == {"x y", "鉄道"}
