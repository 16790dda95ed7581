"""The scripts, and the index of the examples."""

import re
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
NOTEBOOKS = [*EXAMPLES.glob("course/*.ipynb"), *EXAMPLES.glob("course/solutions/*.ipynb")]
SCRIPTS = sorted(EXAMPLES.glob("*.py"))


@pytest.mark.parametrize("path", SCRIPTS, ids=lambda path: path.stem)
def test_a_script_prints_results_and_writes_the_files_that_it_names(path, request, tmp_path, monkeypatch, capsys):
    if path.stem != "what_if":  # whose strong risk aversion makes few draws slower, since they must be aimed
        request.getfixturevalue("few_draws")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)
    named = re.findall(r'"([\w-]+\.(?:svg|yaml|csv))"', path.read_text(encoding="utf-8"))
    assert {file.name for file in tmp_path.iterdir()} == set(named)


def test_the_index_links_every_example():
    index = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    assert len(NOTEBOOKS) == 14
    assert [path for path in NOTEBOOKS + SCRIPTS if f"({path.relative_to(EXAMPLES).as_posix()})" not in index] == []
