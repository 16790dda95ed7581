"""The course. The notebooks assert their own figures, so they run with the draws that a reader gets."""

import html
import re
import runpy
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import nbformat
import pytest

COURSE = Path(__file__).parents[2] / "examples" / "course"
build = SimpleNamespace(**runpy.run_path(str(COURSE / "source" / "build.py")))
selfcheck = SimpleNamespace(**runpy.run_path(str(COURSE / "selfcheck.py")))
each_lesson = pytest.mark.parametrize("source", build.SOURCES, ids=lambda path: path.stem)

REFRESH = "Run `make notebooks`"
FIGURE = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
MEASURED = re.compile(rf"({FIGURE})(?: ± ({FIGURE}))?")


def stored(source):
    """The student's copy, and the solutions."""
    return [nbformat.read(folder / f"{source.stem}.ipynb", as_version=4) for folder in (COURSE, COURSE / "solutions")]


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def picture_text(svg):
    """Its labels. The numbers along an axis are matplotlib's choice, and are left out."""
    root = ElementTree.fromstring(svg)
    ticks = (group for group in root.iterfind(".//{*}g") if re.match("[xy]tick", group.get("id", "")))
    on_axes = {text for group in ticks for text in group.iterfind(".//{*}text")}
    labels = ((text, "".join(text.itertext()).replace("−", "-")) for text in root.iterfind(".//{*}text"))
    return " ".join(words for text, words in labels if text not in on_axes or not re.fullmatch(rf"{FIGURE}%?", words))


def shown(cell):
    """What a reader sees of its outputs, as text."""
    parts = []
    for output in cell.outputs:
        ((kind, content),) = output.get("data", {output.get("name"): output.get("text")}).items()
        if kind == "text/html":
            content = html.unescape(re.sub("<[^>]*>", " ", content))
        parts += [f"{kind}:", picture_text(content) if kind == "image/svg+xml" else content * (kind != "image/png")]
    return " ".join(" ".join(parts).split())


def same_figure(old, new):
    """To a unit in the last place shown, or within the error that stands beside it. A small whole number is exact."""
    (first, error), (second, other) = ([float((part or "0").replace(",", "")) for part in one] for one in (old, new))
    digits, _, power = old[0].partition("e")
    unit = 10.0 ** (int(power or 0) - len(digits.partition(".")[2])) * ("." in digits or "," in digits)
    close = abs(first - second) <= max(1.01 * unit, 1e-8 * abs(first), error + other)
    return close and max(error, other) <= 2 * min(error, other)


def read_alike(old, new):
    figures = zip(MEASURED.findall(old), MEASURED.findall(new), strict=False)
    return MEASURED.sub("#", old) == MEASURED.sub("#", new) and all(same_figure(*pair) for pair in figures)


@pytest.mark.parametrize(
    ("old", "new", "alike"),
    [
        ("worth 22.51", "worth 22.52", True),
        ("-163,246 ± 61", "-163,301 ± 70", True),
        ("11.0", "10.999999999999998", True),
        ("worth 22.51", "worth 22.54", False),
        ("-163,246 ± 61", "-164,246 ± 61", False),
        ("5.0 ± 0.1", "5.0", False),
        ("hire 3 guards", "hire 4 guards", False),
        ("best: dogs", "best: scanners", False),
        ("1 2", "1 2 3", False),
    ],
)
def test_outputs_read_alike_only_if_they_differ_in_the_last_digit_or_within_their_error(old, new, alike):
    assert read_alike(old, new) == alike


@pytest.mark.long
@each_lesson
def test_a_lesson_and_its_solutions_give_the_outputs_that_are_stored(source):
    fresh = build.notebooks(source)
    build.run(fresh)
    for path, notebook in fresh.items():
        for old, new in zip(code_cells(nbformat.read(path, as_version=4)), code_cells(notebook), strict=True):
            assert read_alike(shown(old), shown(new)), f"{REFRESH}\n{old.source}\nwas {shown(old)}\nnow {shown(new)}"


@each_lesson
def test_both_notebooks_have_the_cells_of_their_one_source(source):
    for path, notebook in build.notebooks(source).items():
        cells = nbformat.read(path, as_version=4).cells
        assert [cell.source for cell in cells] == [cell.source for cell in notebook.cells], REFRESH


@each_lesson
def test_the_stored_outputs_are_small_and_have_no_script_warning_flag_or_trace_of_a_machine(source):
    for notebook in stored(source):
        nbformat.validate(notebook)
        assert notebook.metadata.keys() == {"kernelspec", "language_info"}
        assert notebook.metadata.language_info == {"name": "python"}
        assert not any(cell.metadata for cell in notebook.cells)
        text = nbformat.writes(notebook)
        assert len(text) < 400_000 and not re.search(r"<script|javascript|\bon\w+=\\\"", text)
        for cell in code_cells(notebook):
            assert not re.search(r"stderr:|--[a-z]|\bmaid [a-z]|/\w+/\w+/| at 0x", shown(cell)), cell.source


@each_lesson
def test_a_lesson_has_a_goal_and_shows_each_picture_that_it_draws(source):
    lesson, solutions = stored(source)
    cells = code_cells(lesson) + code_cells(solutions)
    drawing = [cell for cell in cells if re.search(r"maid\.plot\.|plt\.show", cell.source)]
    assert "**Goal.**" in lesson.cells[0].source and len(drawing) >= 3
    assert [cell.source for cell in drawing if not shown(cell).count("image/")] == []


def answers_of(source):
    return [one for kind, text in build.blocks(source) if kind == "answers" for one in build.answers(text)]


@each_lesson
def test_each_check_passes_with_the_solution_and_not_with_the_blank(source):
    """The long test holds these stored verdicts to a fresh run."""
    names = [one.name for one in answers_of(source)]
    assert len(names) >= 3
    for notebook, verdict in zip(stored(source), ("not answered yet", "right"), strict=True):
        checks = (cell for cell in code_cells(notebook) if cell.source.startswith("check("))
        said = [line for cell in checks for line in cell.outputs[0].text.splitlines()]
        assert said == [f"{name}: {verdict}" for name in names]
    assert sum("assert " in cell.source for cell in code_cells(stored(source)[1])) >= 2


@each_lesson
def test_each_check_turns_down_a_near_miss_and_an_answer_of_the_wrong_kind(source, capsys):
    for one in answers_of(source):
        misses = [None, "text", float("nan"), [one.value], -1]
        misses += [] if one.within is None else [one.value + 2.1 * one.within, one.value - 2.1 * one.within]
        hits = [one.value] if one.within is None else [one.value + 0.99 * one.within, one.value - 0.99 * one.within]
        for answer in (*hits, *misses):
            exec(one.check, {"check": selfcheck.check, one.name: answer})
        verdicts = [line.partition(": ")[2] for line in capsys.readouterr().out.splitlines()]
        assert verdicts == ["right"] * len(hits) + ["wrong, try again"] * len(misses)


@each_lesson
def test_the_students_copy_has_nothing_of_the_solutions(source):
    lesson, solutions = ({cell.source for cell in notebook.cells} for notebook in stored(source))
    assert all(text.startswith(("### Exercise", "check(")) for text in lesson & solutions)
    assert not any("**Solution.**" in text for text in lesson)


@each_lesson
def test_the_links_of_the_solutions_resolve(source):
    prose = "".join(cell.source for cell in stored(source)[1].cells if cell.cell_type == "markdown")
    links = re.findall(r"\]\(([^)#]+)", prose)
    assert links and [link for link in links if not (COURSE / "solutions" / link).exists()] == []


def test_algorithm_1_takes_ten_lines():
    cells = [text for source in build.SOURCES for _, text in build.blocks(source)]
    assert [len(text.splitlines()) for text in cells if text.startswith("def algorithm_1")] == [10]
