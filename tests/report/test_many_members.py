"""Results over sets stay short, and say what they leave out."""

import html
import re

import pytest
from matplotlib.text import Text

import maid
from maid.editor.view.results import results
from maid.formats.sheets.labels import alike, members_text


def beats(count, prize="2", keen="{states: [1, 3], table: [0.25, 0.75]}"):
    """She patrols where she has seen a sign. He raids an unpatrolled beat if keenness times prize is above 4."""
    return f"""
maid: 1
sets: {{beat: {{from: 1, to: {count}}}}}
agents: {{warden: {{supported: true}}, poacher: {{for: b in beat}}}}
nodes:
  sign: {{for: b in beat, chance: bernoulli(0.2)}}
  patrol: {{for: b in beat, label: Patrol, agent: warden, decision: [0, 1], observes: ["sign[b]"]}}
  keen: {{for: b in beat, agent: "poacher[b]", trait: {keen}}}
  raid: {{for: b in beat, agent: "poacher[b]", decision: [stay, go], observes: ["patrol[b]"]}}
  gain:
    for: b in beat
    agent: poacher[b]
    utility: (raid[b] == 'go') * (keen[b] * ({prize}) * (1 - patrol[b]) - 4)
  loss:
    for: b in beat
    agent: warden
    utility: -(raid[b] == 'go') * 8 * sign[b] - patrol[b]
"""


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    def solve(text, **settings):
        path = tmp_path_factory.mktemp("model") / "model.yaml"
        path.write_text(text, encoding="utf-8")
        return maid.solve(maid.load(path), **settings)

    return solve


@pytest.fixture(scope="module")
def twenty(solved):
    return solved(beats(20, "1 if b <= 5 else 2"))


def words(text):
    return " ".join(text.split())


def page_words(page):
    return words(html.unescape(re.sub(r"<[^>]*>", " ", page)))


def chart_words(figure):
    return words(" ".join(one.get_text() for one in figure.findobj(Text)))


def test_members_who_act_alike_are_printed_once(twenty):
    text = words(repr(twenty))
    assert "patrol[*] sign[*] choice 1 to 5 0 0 1 to 5 1 0 6 to 20 0 0 6 to 20 1 1 " in text
    assert "1 to 5 1 stay: 100.0% 6 to 20 0 stay: 25.0%, go: 75.0% 6 to 20 1 stay: 100.0% Accuracy" in text


def test_the_editor_has_one_table_for_a_family(twenty):
    (policy,), (forecast,) = (results(twenty)[key] for key in ("policies", "forecasts"))
    assert (policy["name"], policy["given"]) == ("patrol", ["patrol[*]", "sign[*]"])
    assert [row["given"] for row in policy["rows"] if row["choice"] == "1"] == [["6 to 20", "1"]]
    assert (forecast["name"], forecast["count"]) == ("raid", 4)


@pytest.mark.long
def test_the_report_has_one_policy_one_forecast_and_one_row_of_agents_for_a_family(twenty):
    text = page_words(maid.report_html(twenty))
    assert text.count("Policy for") == text.count("In each situation") == 1
    assert "6 to 20 0 go (75%) or stay (25%)" in text
    assert "poacher (1 to 20) raid (1 to 20)" in text


def test_the_chart_of_a_family_has_each_members_share_under_her_best_course(twenty):
    _, goes = maid.plot.forecast(twenty, "raid").axes[0].collections
    heights = [box.get_extents().height for box in goes.get_paths()]
    assert heights == pytest.approx([0] * 5 + [0.8 * 0.75] * 15)


def test_forecasts_that_only_sampling_parts_are_shown_once_and_say_so(solved):
    assert "as for raid[1] within sampling error" in repr(solved(beats(6, keen="'uniform(0, 7)'"), draws=512))


@pytest.mark.parametrize(
    ("gap", "error", "groups"), [(0.001, 0.001, 1), (0.01, 0.001, 2), (0.1, 0.1, 2), (1e-6, 0, 2), (0, 0, 1)]
)
def test_forecasts_stay_apart_unless_their_gap_is_small_and_within_error(gap, error, groups):
    def rows(share):
        return [{"given": {}, "probabilities": {1: share}, "standard_errors": {1: error}}]

    assert len(alike({"x[1]": rows(0.5), "x[2]": rows(0.5 + gap)})) == groups


def test_members_who_observe_different_things_are_not_alike():
    seen = {"x[1]": "y[1]", "x[2]": "y[2]", "x[3]": "y[1]"}
    tables = {name: [{"given": {one: 0}, "choice": 1}] for name, one in seen.items()}
    assert alike(tables) == [["x[1]", "x[2]"], ["x[3]"]]


def test_a_range_of_members_has_no_gaps():
    assert members_text([f"x[{i}]" for i in (1, 2, 3, 5, 6, 8, 9, 10)]) == "1 to 3, 5, 6, 8 to 10"


def test_a_chart_of_fifty_named_options_names_the_best_and_says_where_the_rest_are():
    diagram = maid.Diagram()
    names = [f"the warehouse by the north quay, number {i}" for i in range(50)]
    site = diagram.set("site", [{"site": name, "worth": i} for i, name in enumerate(names)])
    her = diagram.agent("her")
    her.utility("saved", diagram["worth"][her.decision("guard", maid.OneOf(site))])
    figure = maid.plot.options(maid.solve(diagram))
    assert [words(one.get_text()) for one in figure.axes[0].get_yticklabels()] == names[:-16:-1]
    assert "15 of 50 options; maid solve --csv lists all" in chart_words(figure)


def test_a_wide_portfolio_is_named_by_what_it_buys_whatever_the_components_are_called(solved):
    others = ", ".join(f"c{i}" for i in range(18))
    solution = solved(f"""
maid: 1
sets: {{control: [two factor, St. Mary, {others}]}}
agents: {{firm: {{supported: true}}, thief: {{}}}}
nodes:
  buy: {{agent: firm, decision: {{each: control, of: [0, 1]}}, constraints: ["sum(buy[c] for c in control) <= 1"]}}
  raid: {{agent: thief, decision: [0, 1], observes: [buy]}}
  gain:
    agent: thief
    utility: raid * (1 - 2 * buy['St. Mary']) + sum(buy[c] for c in control)
  loss: {{agent: firm, utility: -raid}}
""")
    assert "buy: St. Mary=1, the rest 0" in repr(solution)
    assert "St. Mary=1" in chart_words(maid.plot.forecast(solution))
    assert results(solution)["forecasts"][0]["rows"][0]["given"] == ["buy.St. Mary=1, the rest 0"]


def test_the_reports_table_of_parameters_has_one_row_for_thousands_of_cells():
    diagram = maid.Diagram()
    diagram.set("target", [{"target": f"t{i}", "harm": i} for i in range(1, 2001)])
    diagram.agent("her").utility("loss", "-sum(harm[t] for t in target)")
    text = page_words(maid.report_html(diagram))
    assert "Parameter Value harm (2,000 cells) 1 to 2,000 The cells of harm are too many to list" in text
    assert "The 2,000 cells of harm are too many to move unasked" in text
