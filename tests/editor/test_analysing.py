"""The routes of the Analyse pane, and trials, without a browser."""

import csv
import io
import json
import threading

import httpx
import pytest

import maid
from maid.cli import main
from maid.editor.server.app import Api
from maid.editor.session.session import Session
from maid.editor.view import questions
from maid.editor.view.question_form import Form
from maid.errors import ModelError

FENCE = """
unit: $x$
parameters: {price: 2, harm: 10, gap: 0.8, dogs: 2}
scenarios: {dear: {price: 4}}
agents: {she: {supported: true}, he: {}}
nodes:
  guard: {agent: she, decision: ["=1+1", fence]}
  keen: {agent: he, trait: {states: [0, 1], table: [0.4, 0.6]}}
  raid: {agent: he, decision: [0, 1], observes: [guard]}
  night: {chance: bernoulli(gap)}
  barks: {chance: "binomial(dogs, 0.5)"}
  gain: {agent: he, utility: "raid * (3 * keen - 1 - 3 * (guard == 'fence'))"}
  loss: {agent: she, utility: "-harm * raid * night - price * (guard == 'fence') + barks"}
"""
TRIAL = {"values": {"harm": "6"}, "fixed": {"barks": "1"}, "given": {"night": "1"}}
FLAGS = ["--scenario", "dear", "--set", "harm=6", "--fix", "barks=1", "--given", "night=1", "--seed", "3"]


@pytest.fixture
def api(editing):
    return Api(editing(FENCE))


def answered(api, name, form=None, **conditions):
    api.ask(name, form, **conditions)
    api._answers[questions.QUESTIONS[name]].thread.join()
    return api.answer(name)


def defaults(api, name, form=None):
    return {field["name"]: field["value"] for field in api.question(name, form)["fields"]}


@pytest.mark.parametrize(
    ("name", "form", "command"),
    [
        ("sweep", {"points price": "3"}, "sweep price=0:8:3"),
        pytest.param(
            "map",
            {"points price": "2", "points harm": "2", "to harm": "9"},
            "sweep price=0:8:2 harm=0:9:2",
            marks=pytest.mark.long,
        ),
        pytest.param(
            "tornado",
            {"spread": "20", "only": ["price", "harm"]},
            "tornado price harm --spread 0.2",
            marks=pytest.mark.long,
        ),
        ("information", {"nodes guard": ["keen"]}, "voi keen"),
        pytest.param(
            "risk",
            {"runs": "512", "tail": "25", "nodes": ["raid"]},
            "simulate --runs 512 --tail 0.25 --node raid",
            marks=pytest.mark.long,
        ),
        pytest.param("compare", {}, "compare", marks=pytest.mark.long),
        pytest.param("levels", {"up_to": "2"}, "levels --up-to 2", marks=pytest.mark.long),
    ],
)
def test_each_answer_under_a_trial_is_that_of_the_command(api, tmp_path, capsys, name, form, command):
    answer = answered(api, name, form, scenario="dear", trial=TRIAL, seed=3)
    verb, *words = command.split()
    assert main([verb, str(tmp_path / "model.yaml"), *words, *FLAGS, "--json"]) == 0
    saved, printed = json.loads(api.answer_file(name, "json")), json.loads(capsys.readouterr().out)
    tried = saved["notes"][: len(saved["notes"]) - len(printed["notes"])]
    assert saved == printed | {"notes": tried + printed["notes"]}
    assert ["dear" in tried[0], "harm=6" in tried[1]] == [True, True]
    assert answer["chart"].startswith("<svg")
    assert "harm=6" in answer["notes"][1]
    header, *rows = csv.reader(io.StringIO(api.answer_file(name, "csv").decode()))
    assert {len(row) for row in rows} == {len(header)}
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert not api.session.unsaved


@pytest.mark.long
def test_the_trace_and_the_tree_are_those_of_the_library(api, tmp_path):
    model, seen = maid.load(tmp_path / "model.yaml"), {"seen raid": ["guard = =1+1"]}
    assert answered(api, "trace", seen)["chart"].startswith("<svg")
    assert json.loads(api.answer_file("trace", "json")) == maid.trace(model, observed={"guard": "=1+1"}).to_dict()
    tree = maid.plot.tree(model, "he", type=2, observed={"guard": "=1+1"})
    assert answered(api, "tree", seen | {"agent": "he", "type": "2"})["chart"] == maid.plot.svg_text(tree)
    with pytest.raises(ModelError, match="unknown kind of file"):
        api.answer_file("tree", "csv")


@pytest.mark.parametrize(
    ("name", "expected"), [("harm", ["0", "20", "11"]), ("gap", ["0", "0.96", "11"]), ("dogs", ["0", "4", "5"])]
)
def test_the_range_offered_keeps_a_probability_below_one_and_a_count_whole(api, name, expected):
    assert list(defaults(api, "sweep", {"parameter": name}).values()) == [name, *expected]


def test_only_what_could_be_seen_before_the_decision_is_offered(api):
    assert api.question("information")["fields"][1]["options"] == ["night", "barks", "keen"]


@pytest.mark.parametrize(
    ("model", "name", "why"),
    [
        ("wildcatter", "map", "a map takes two parameters"),
        ("wildcatter", "compare", "no other agent"),
        ("patrol", "information", "lottery"),
        (None, "risk", "node"),
    ],
)
def test_a_question_that_does_not_apply_says_why(tmp_path, model, name, why):
    assert why in Api(Session(model, tmp_path)).question(name)["why"]["message"]


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({"from price": "few"}, "From takes a number"),
        ({"to price": "inf"}, "To takes a number"),
        ({"points price": "2.5"}, "Points takes a whole number"),
        ({"points price": "1e9"}, "from 2 to 1,000"),
        ({"parameter": "prize"}, 'Did you mean "price"'),
        ({"parameter": 3}, "expected a value for Parameter"),
    ],
)
def test_a_field_that_cannot_be_used_is_refused_by_its_label(api, form, words):
    assert words in answered(api, "sweep", form)["problem"]["message"]


def test_cancelling_or_asking_something_else_stops_a_question(api, monkeypatch):
    resume, real = threading.Event(), questions.sweep
    monkeypatch.setattr(questions, "sweep", lambda *args, **named: resume.wait() and real(*args, **named))
    for stop in (lambda: api.cancel_answer("sweep"), lambda: api.ask("tornado", {"spread": "0"})):
        resume.clear()
        assert api.ask("sweep")["phase"] == "running"
        stop()
        resume.set()
        (run := api._answers[questions.QUESTIONS["sweep"]]).thread.join()
        assert run.status == {"phase": "cancelled"}
    with pytest.raises(ModelError, match="no answer yet"):
        api.answer_file("sweep", "csv")


@pytest.mark.long
def test_a_trial_value_changes_the_advice_and_the_report_says_so_but_the_model_stays(api):
    api.solve(trial={"values": {"price": "2 * 4"}})
    api._run.thread.join()
    # With no fence she loses 10 * 0.6 * 0.8, and gains one bark.
    assert json.loads(api.numbers())["expected_value"] == pytest.approx(-3.8)
    assert "This is a trial with price=2 * 4" in api.report().decode()
    assert not api.session.unsaved


def test_the_routes_keep_to_the_token_the_origin_and_their_own_files(serve, tmp_path):
    server = serve("taxi")
    root = server.url.rsplit("/", 2)[0]
    with httpx.Client(trust_env=False, timeout=60) as client:
        for route in ("questions", "question", "ask", "answer", "cancel_answer", "answer_file", "node_figures"):
            assert client.post(f"{root}/api/{route}").status_code == 403
            assert client.post(f"{server.url}api/{route}", headers={"Origin": "null"}).status_code == 403
        wrong = [
            {"name": ["sweep"]},
            {"form": 3},
            {"scenario": []},
            {"trial": {"values": {"a": []}}},
            {"trial": {"how": {}}},
        ]
        for content in wrong:
            refusal = client.post(f"{server.url}api/ask", json={"name": "sweep"} | content)
            assert (refusal.status_code, "could not do that" in refusal.text) == (400, False)


@pytest.mark.long
def test_a_download_names_a_kind_of_file_and_never_a_path(api):
    answered(api, "information")
    assert api.answer_file("information", "pdf").startswith(b"%PDF")
    with pytest.raises(ModelError, match="unknown kind of file"):
        api.answer_file("information", "svg/../../chart.svg")


def test_a_network_is_offered_its_own_budget_and_no_question_about_one_site():
    gang, form = maid.load("roaming-gang"), Form({})
    questions.QUESTIONS["sweep"].call(gang, form)
    assert [field["value"] for field in form.fields] == ["guard_budget", "0", "90", "11"]
    with pytest.raises(ModelError, match=r"not for a network\. These are: Sweep, Budget, Two-way map, Tornado"):
        questions.QUESTIONS["risk"].call(gang, form)


@pytest.mark.long
def test_a_networks_budget_curve_is_that_of_the_command(capsys):
    curve = questions.QUESTIONS["budget"].call(maid.load("roaming-gang"), Form({"points guard_budget": "2"}))(draws=64)
    assert main(["budget", "roaming-gang", "--values", "0", "90", "--draws", "64", "--json"]) == 0
    assert curve.to_dict() == json.loads(capsys.readouterr().out)
