"""Follows the manual as a reader would, a page at a time, in an empty folder.

A YAML or CSV block is saved under the file name in its first line (`# port.yaml`), or else the last one that the
paragraph before it puts in backquotes.
"""

import json
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import pytest

from maid.cli import main

ROOT = Path(__file__).parents[2]
README, TUTORIAL = ROOT / "README.md", ROOT / "docs" / "tutorial.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md")), ROOT / "examples" / "README.md"]
FENCE = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:\$ )?(?:\S*/)?maid (.*)\n?", re.MULTILINE)


def label(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix != ".ipynb":
        return text
    return "\n".join("".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown")


def save_block(language, block, before):
    name = rf"([\w-]+\.{language})"
    paragraph = before.rstrip().rpartition("\n\n")[2]
    for file in (re.findall(rf"\A# {name}", block) or re.findall(f"`{name}`", paragraph))[-1:]:
        Path(file).write_text(block, encoding="utf-8")


def run_commands(block, capsys):
    """Runs each `maid` line, and returns pairs of what the page shows below it and what it printed."""
    parts, outputs = COMMAND.split(block.replace("\\\n", " ")), []
    for line, shown in zip(parts[1::2], parts[2::2], strict=True):
        words = shlex.split(line, comments=True)
        end = next((i for i, word in enumerate(words) if word in (">", "|")), len(words))
        if words[0] == "edit":  # it serves until it is interrupted
            continue
        capsys.readouterr()
        try:
            status = main(words[:end])
        except SystemExit as stop:  # --help, --version and unknown flags
            status = stop.code
        printed = capsys.readouterr()
        assert status == 0, f"maid {line}\n{printed.err}"
        if words[end : end + 1] == [">"]:
            Path(words[end + 1]).write_text(printed.out, encoding="utf-8")
        outputs.append((shown, printed.out))
    return outputs


def follow(page, capsys):
    text, namespace, outputs = text_of(page), {"__name__": "__main__"}, []
    for fence in FENCE.finditer(text):
        (language, block), before = fence.groups(), text[: fence.start(2)]
        if language == "python":
            exec(compile("\n" * before.count("\n") + block, page, "exec"), namespace)
        elif language in ("yaml", "csv"):
            save_block(language, block, text[: fence.start()])
        elif page in (README, TUTORIAL):
            outputs += run_commands(block, capsys)
    return outputs


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("examples", "library"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page == README or (page != TUTORIAL and "```python" in text_of(page))], ids=label
)
def test_the_snippets_of_a_page_run(page, folder, few_draws, capsys):
    follow(page, capsys)


def test_the_tutorial_runs_and_prints_what_it_shows(folder, capsys):
    outputs = follow(TUTORIAL, capsys)
    assert len(outputs) == len(re.findall(r"^(?:\$ )?maid \w+ museum", text_of(TUTORIAL), re.MULTILINE)) > 0
    for shown, printed in outputs:
        for excerpt in shown.split("...\n"):
            assert excerpt in printed
    assert {"museum.svg", "museum.html", "forecast.svg"} <= {path.name for path in Path().iterdir()}


def anchors(page):
    headings = re.findall(r"^#+ (.+)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, *sorted(ROOT.glob("examples/course/*.ipynb"))], ids=label)
def test_relative_links_resolve(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", text_of(page)))
    broken = []
    for link in re.findall(r'(?:\]\(|src="|href=")(?!\w+:)([^)"\s]+)', prose):
        path, _, anchor = unquote(link).partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []
