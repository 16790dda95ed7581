"""Writes each lesson's two notebooks from its Markdown file here, and runs them to store their outputs.

    python examples/course/source/build.py [NUMBER ...]

A `python` block becomes a code cell. An `answers` block becomes blanks and self-checks, and what follows it, up to the
next heading or rule, is the worked solution. Its lines read `name = answer ± tolerance  # hint`.
"""

import ast
import os
import re
import runpy
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

COURSE = Path(__file__).resolve().parents[1]
SOURCES = sorted(COURSE.glob("source/*.md"))
key_of = runpy.run_path(str(COURSE / "selfcheck.py"))["key_of"]

_FENCE = re.compile(r"^```(python|answers)\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
_SECTION = re.compile(r"^(?=#+ |---$)", re.MULTILINE)
_ANSWER = re.compile(r"(\w+) = (.+?)(?: ± (\S+))?  # (.+)")
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
_RICHEST_FIRST = ("image/svg+xml", "image/png", "text/html", "text/plain")
_RUN_THE_LESSON = """\
%%capture
# ruff: noqa: F821
import sys

sys.path.append("..")
%run ../{name}.ipynb"""


class Answer(NamedTuple):
    name: str
    value: object
    within: float | None
    hint: str

    @property
    def check(self):
        tolerance = "" if self.within is None else f", within={self.within:g}"
        return f'check("{self.name}", {self.name}, key="{key_of(self.name, self.value, self.within)}"{tolerance})'


def blocks(source):
    """Pairs of a kind and its text. Markdown is cut before each heading and rule."""
    parts = _FENCE.split(source.read_text(encoding="utf-8"))
    for prose, kind, code in zip(parts[::3], [*parts[1::3], None], [*parts[2::3], None], strict=True):
        yield from (("markdown", section.strip()) for section in _SECTION.split(prose) if section.strip())
        if kind:
            yield kind, code


def answers(text):
    found = (_ANSWER.fullmatch(line).groups() for line in text.splitlines())
    return [
        Answer(name, ast.literal_eval(value), within and float(within), hint) for name, value, within, hint in found
    ]


def notebooks(source):
    """The student's copy and the solutions, by path and without outputs."""
    name, lesson, solutions = source.stem, [], []
    checks, exercise, solving = [], None, False
    for kind, text in [*blocks(source), ("markdown", "---")]:
        if kind == "markdown" and _SECTION.match(text):
            solutions += [new_code_cell("\n".join(checks))] * bool(checks)
            checks, exercise, solving = [], text, False
        if kind == "answers":
            wanted, solving = answers(text), True
            checks = [one.check for one in wanted]
            blanks = "\n".join(f"{one.name} = ...  # {one.hint}" for one in wanted)
            lesson += [new_code_cell(blanks), new_code_cell("\n".join(checks))] * bool(wanted)
            solutions.append(new_markdown_cell(exercise))
        elif kind == "python":
            (solutions if solving else lesson).append(new_code_cell(text))
        elif solving:
            solutions.append(new_markdown_cell(text))
        elif text != "---":  # the student's copy lies one folder up
            lesson.append(new_markdown_cell(text.replace("](../", "](")))
    title = lesson[0].source.partition("\n")[0]
    opening = f"{title}: solutions\n\nThe first cell runs [the lesson](../{name}.ipynb), whose models these use."
    solutions[:0] = [new_markdown_cell(opening), new_code_cell(_RUN_THE_LESSON.format(name=name))]
    return {COURSE / "solutions" / f"{name}.ipynb": _notebook(solutions), COURSE / f"{name}.ipynb": _notebook(lesson)}


def _notebook(cells):
    for number, cell in enumerate(cells, 1):
        cell.id = f"cell-{number}"
    return new_notebook(cells=cells, metadata=_METADATA)


def run(by_path):
    """Fills in the outputs of some notebooks. Each runs in its own folder, in one new kernel of this interpreter."""
    with tempfile.TemporaryDirectory() as profile:
        link = {"transport": "ipc", "ip": f"{profile}/kernel"} if os.name == "posix" else {}
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **link)
        environment = os.environ | {"IPYTHONDIR": profile, "OPENBLAS_NUM_THREADS": "1"}
        environment.pop("MPLBACKEND", None)
        run_sync(manager.start_kernel)(cwd=profile, env=environment)
        try:
            for path, notebook in by_path.items():
                _execute(notebook, path.parent, manager)
        finally:
            run_sync(manager.shutdown_kernel)(now=True)


def _execute(notebook, folder, manager):
    notebook.cells.insert(0, new_code_cell(f"%reset -f\n__import__('os').chdir({str(folder)!r})"))
    client = NotebookClient(notebook, km=manager, startup_timeout=300, record_timing=False, coalesce_streams=True)
    try:
        client.execute()
    finally:
        if client.kc is not None:
            client.kc.stop_channels()
    del notebook.cells[0]
    notebook.metadata = nbformat.from_dict(_METADATA)
    for count, cell in enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
            if "data" in output:
                kind = next(kind for kind in _RICHEST_FIRST if kind in output.data)
                content = output.data[kind]
                output.data = {kind: _shorter(content) if kind == "image/svg+xml" else content}


def _shorter(svg):
    """On one line, with its outlines to a hundredth of a point."""
    svg = re.sub(r'\b(?:d|x|y)="[^"]*"', lambda attribute: re.sub(r"(\.\d\d)\d+", r"\1", attribute[0]), svg)
    return re.sub(r"\s*\n\s*", " ", svg).replace("> <", "><")


def main(numbers):
    for source in (one for one in SOURCES if not numbers or one.name.partition("-")[0] in numbers):
        by_path = notebooks(source)
        lesson = COURSE / f"{source.stem}.ipynb"
        nbformat.write(by_path[lesson], lesson)  # the solutions run it from its file
        run(by_path)
        for path, notebook in by_path.items():
            nbformat.write(notebook, path)
            print(path.relative_to(COURSE))


if __name__ == "__main__":
    main(sys.argv[1:])
