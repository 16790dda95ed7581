"""In a notebook, a message names keywords and functions where the command line has flags."""

import inspect
import json
import re
import sys
import traceback
from pathlib import Path
from types import SimpleNamespace

import pytest

import maid
from maid.errors import in_python_words

SOURCE = Path(maid.__file__).parent
OWN_WORDS = ("cli", "editor", "report")  # they speak to no reader in Python


@pytest.fixture
def in_notebook(monkeypatch):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=object, version_info=(9, 0)))


def ladder():
    return maid.levels(maid.load("defend-attack"), up_to=2, draws=16)


def test_every_flag_in_a_message_becomes_a_keyword_that_some_function_takes():
    files = (path for path in SOURCE.rglob("*.py") if path.relative_to(SOURCE).parts[0] not in OWN_WORDS)
    texts = (path.read_text(encoding="utf-8") for path in files if path.name not in ("errors.py", "__init__.py"))
    flags = {flag for text in texts for flag in re.findall(r"""(?<=[ ("'])--[a-z][a-z-]*""", text)}
    public = (getattr(module, name) for module in (maid, maid.plot) for name in module.__all__)
    keywords = {name for one in public if inspect.isfunction(one) for name in inspect.signature(one).parameters}
    known = keywords | {f"maid.{name}" for name in maid.__all__} | {f"{name}()" for name in dir(maid.Solution)}
    assert {"--draws", "--fix", "--json"} <= flags
    assert [flag for flag in flags if in_python_words(flag).partition("=")[0] not in known] == []


@pytest.mark.parametrize(
    ("command", "call"),
    [
        ("use maid simulate --node raid", 'use maid.simulate(solution, "raid")'),
        ("`maid levels defend-attack --drop-beliefs` shows", "`maid.levels(model, drop_beliefs=True)` shows"),
        ("single cells (maid tornado MODEL 'harm[dam]').", 'single cells (maid.tornado(model, ["harm[dam]"])).'),
        ("or pass --normalise (normalise=True) to rescale", "or pass normalise=True to rescale"),
    ],
)
def test_a_command_becomes_a_call(command, call):
    assert in_python_words(command) == call


def test_a_result_and_its_notes_name_the_keyword_in_a_notebook(in_notebook):
    found = ladder()
    for text in (repr(found), found._repr_html_(), repr(found.notes), str(found.notes[0])):
        assert "drop_beliefs=True" in text and "--" not in text


def test_the_json_has_the_same_words_in_a_notebook_as_outside(request):
    def series():
        found = maid.sweep(maid.load("port"), "drug_harm", [0, 5, 10], refine=False, draws=16)
        return json.dumps([found.to_dict(), ladder().to_dict()])

    outside = series()
    request.getfixturevalue("in_notebook")
    assert "--drop-beliefs" in outside and series() == outside


def test_an_error_names_the_keyword_in_a_notebook(in_notebook):
    with pytest.raises(maid.ModelError) as caught:
        maid.solve(maid.load("inspection"))
    for text in (traceback.format_exception_only(caught.value)[0], str(caught.value.problem), repr(caught.value)):
        assert "(level=...)" in text and "`maid.equilibria`" in text and "--" not in text


def test_outside_a_notebook_a_message_keeps_its_flags():
    assert "--drop-beliefs" in repr(ladder())


def test_dashes_within_a_users_name_are_no_flag():
    assert in_python_words('unknown node "north--gate"') == 'unknown node "north--gate"'


def test_outside_a_notebook_notes_and_problems_are_plain_text():
    assert {type(note) for note in ladder().to_dict()["notes"]} == {type(maid.ModelError("--fix it").problem)} == {str}


def test_a_charts_footnote_names_no_flag_in_a_notebook(in_notebook):
    wide = maid.Diagram()
    me = wide.agent("me")
    me.utility("gain", 1 * (me.decision("pick", [f"option {number}" for number in range(60)]) == "option 7"))
    assert "to_csv() lists all" in " ".join(maid.plot.chart(maid.solve(wide)).get_supxlabel().split())
