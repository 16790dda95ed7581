"""The report, read as a browser would parse it."""

import re
import shlex
from collections import defaultdict
from html.parser import HTMLParser

import pytest

import maid
from maid.api import solve
from maid.cli import main
from maid.report import sensitivity
from maid.report.page import report_html

AWKWARD = '$5 to $9 <script>_% "é" id="x" url(#y)'


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.sections, self.section = set(), [], defaultdict(str), "head"
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs
        if tag == "section":
            self.section = dict(attrs)["id"]

    def handle_data(self, data):
        self.sections[self.section] += data


@pytest.fixture(scope="module")
def wildcatter():
    return Page(report_html(maid.load("wildcatter")))


def bet():
    """Betting wins 4 in rain and loses 2 otherwise. Rain has probability 1/4, so she passes."""
    d = maid.Diagram()
    her = d.agent("her")
    rain = d.chance("rain", maid.bernoulli(0.25))
    her.utility("gain", her.decision("bet", [0, 1]) * (6 * rain - d.parameter("stake", 2)))
    return d


def test_the_recommendation_comes_first(wildcatter):
    assert list(wildcatter.sections)[1:] == [
        *("recommendation", "details", "diagram", "forecasts", "risk", "sensitivity", "assumptions", "reproducing")
    ]
    advice = wildcatter.sections["recommendation"]
    # The textbook's figures: 22.5 with the test, and 20 without.
    assert all(words in advice for words in ("Test? yes", "22.5", "no, is worse by 2.5", "otherwise", "exact"))
    assert "Policy for" in wildcatter.sections["details"]
    assert "nothing to forecast" in wildcatter.sections["forecasts"]
    assert "19 times in 20 it is −80 or better" in wildcatter.sections["risk"]
    assert f"maid {maid.__version__} with seed 0" in wildcatter.sections["reproducing"]


def test_the_page_needs_nothing_else_and_its_ids_are_distinct(wildcatter):
    assert not wildcatter.tags & {"script", "img", "iframe", "object"}
    ids = [value for key, value in wildcatter.attributes if key == "id"]
    links = [value for key, value in wildcatter.attributes if key.endswith(("href", "src")) and value != "data:,"]
    links += [target for _, value in wildcatter.attributes for target in re.findall(r"url\((.*)\)", value or "")]
    assert len(ids) == len(set(ids)) > 7
    assert {link.removeprefix("#") for link in links} == set(ids)


def test_users_text_stays_text():
    d = maid.Diagram(AWKWARD, description=AWKWARD, source=AWKWARD)
    her = d.agent("her", label=AWKWARD)
    her.utility("gain", maid.Table([1, 0], given=[her.decision("pick", [AWKWARD, "url(#y)"], label='id="x"')]))
    page = Page(report_html(d, command=AWKWARD))
    assert "script" not in page.tags
    assert all(
        AWKWARD in page.sections[name] for name in ("head", "recommendation", "details", "assumptions", "reproducing")
    )
    assert 'id="x"' in page.sections["diagram"]
    assert "names no parameters" in page.sections["sensitivity"]


def test_caveats_and_fewer_draws_are_stated(monkeypatch):
    monkeypatch.setattr(sensitivity, "_TORNADO_DRAWS", 64)
    monkeypatch.setattr(sensitivity, "_FEWEST_DRAWS", 64)
    solution = solve(maid.load("cyber"), draws=256)
    solution.notes.append("Mind the gap.")
    page = Page(report_html(solution))
    assert "Mind the gap." in page.sections["recommendation"]
    assert "64 draws, not 256" in page.sections["sensitivity"]


def test_a_solution_brings_its_evidence():
    page = Page(report_html(solve(bet(), given={"rain": 1})))
    assert all(
        words in page.sections["recommendation"] for words in ("bet: 1", "evidence that rain is 1", "worse by 4")
    )
    assert "certainty equivalent, from 4" in page.sections["sensitivity"]


def test_a_solution_brings_its_level_and_refuses_another():
    solution = solve(maid.load("taxi"), level=1)
    page = Page(report_html(solution))
    assert "level-1 reasoning" in page.sections["recommendation"]
    assert "level=1" in page.sections["reproducing"]
    with pytest.raises(maid.ModelError, match="its own `level`"):
        report_html(solution, level=2)


@pytest.mark.parametrize("task", ["Diagram", "Sensitivity", "stake=3"])
def test_an_error_from_progress_cancels_the_report(task):
    def progress(label, done, total):
        if label == task:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        report_html(solve(bet().with_parameters({"stake": 3 / 0.9})), progress=progress)


def test_a_change_of_choice_is_reported_with_its_cost():
    # At a stake of 1.6 she passes. At 1.44 the bet is worth 1.5 - 1.44.
    found = Page(report_html(bet().with_parameters({"stake": 1.6}))).sections["sensitivity"]
    assert "changes in 1 of these 2 cases" in found
    assert "stake down to 1.44" + "1" + "0.06" in found


@pytest.mark.long
def test_a_network_has_a_plan_and_a_budget_curve_and_says_what_it_lacks():
    page = Page(report_html(solve(maid.load("roaming-gang"), draws=64)))
    assert "Hill farm: Guards 0" in page.sections["recommendation"]
    assert "no risk profile" in page.sections["risk"]
    assert "at each budget" in page.sections["sensitivity"]
    assert "Call(" not in page.sections["assumptions"]


@pytest.mark.long
def test_the_command_on_the_page_makes_the_same_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    maid.save(bet(), "my bet.yaml")
    assert main(["report", "my bet.yaml", "--set", "stake=1", "--seed", "3", "--jobs", "1", "-o", "first.html"]) == 0
    first = (tmp_path / "first.html").read_text(encoding="utf-8")
    assert "bet: 1" in Page(first).sections["recommendation"]
    assert main(shlex.split(re.search("maid (report .*)", Page(first).sections["reproducing"])[1])) == 0
    assert (tmp_path / "my bet.html").read_text(encoding="utf-8") == first


def test_a_report_replaces_no_file_of_another_kind(tmp_path, capsys):
    maid.save(bet(), path := tmp_path / "bet.yaml")
    assert main(["report", "taxi", "-o", str(path)]) == 2
    assert ".html" in capsys.readouterr().err
    assert maid.load(path) == bet()


def test_a_policy_lists_only_what_can_happen_under_the_advice():
    d = maid.Diagram()
    her = d.agent("her")
    sky = d.chance("sky", maid.Table([0.5, 0.5], states=["wet", "dry"]))
    coat = her.decision("coat", ["on", "off"], observes=[sky])
    route = her.decision("route", ["bus", "walk"], observes=[sky, coat])
    her.utility("ease", maid.where((sky == "wet") == (coat == "on"), 2, 0))
    her.utility("fun", maid.where((coat == "on") == (route == "bus"), 1, 0))
    page = Page(report_html(d))
    assert page.sections["details"].endswith("Choose" + "wet" + "on" + "bus" + "dry" + "off" + "walk")


def test_a_lone_agent_owns_the_decisions_that_name_nobody(wildcatter):
    assert "(advised)nothing" not in wildcatter.sections["assumptions"]
    assert "(advised)" + maid.load("wildcatter").nodes["test"].label in wildcatter.sections["assumptions"]
