"""Slips and quick fingers in Chromium, none of which may lose work or change the advice."""

import json
import time

import pytest
from gestures import button, downloaded, enter, node, settle, visit

from maid.editor.session.session import Session

GUESSED = """
agents: {she: {supported: true}, he: {}}
nodes:
  plan:
    agent: she
    decision: {components: {lock: [no, yes], dogs: [0, 1]}}
    constraints: ["(plan.lock == 'yes') + plan.dogs <= 1"]
    beliefs: {he: [0.7, 0.2, 0.1]}
  sky: {chance: {states: [sun, rain], table: [0.3, 0.7]}}
  mood: {chance: {states: [calm, bold], given: [sky], table: {sun: [0.1, 0.9], rain: [0.6, 0.4]}}}
  raid: {agent: he, decision: [0, 1]}
  gain: {agent: he, utility: "raid * (1 - 4 * (plan.lock == 'yes'))"}
  wage: {agent: she, utility: "-2 * (plan.lock == 'yes') - plan.dogs"}
  loss: {agent: she, utility: "-10 * raid * (plan.lock == 'no')"}
"""


@pytest.fixture
def opened(page, serve, tmp_path):
    (tmp_path / "model.yaml").write_text(GUESSED)
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, serve(str(tmp_path / "model.yaml")))
    return page


def pick(page, name):
    node(page, name).locator(".shape").first.click(force=True)
    settle(page)


def solved(page):
    button(page, "Solve").click()
    page.locator("div:not(.stale) > .advice").wait_for(timeout=300_000)
    return json.loads(downloaded(page, "Results (JSON)"))


def slowed(monkeypatch, command):
    prompt = getattr(Session, command)
    monkeypatch.setattr(Session, command, lambda *args, **named: time.sleep(0.4) or prompt(*args, **named))


def test_a_belief_about_a_portfolio_follows_its_plans_when_a_component_is_reordered(opened):
    pick(opened, "plan")
    assert opened.get_by_label("lock=yes, dogs=0", exact=True).input_value() == "0.1"
    enter(opened, "Options of lock", "yes, no")
    assert opened.get_by_label("lock=yes, dogs=0", exact=True).input_value() == "0.1"
    result = solved(opened)
    assert (result["best"]["plan"], result["expected_value"]) == ({"lock": "yes", "dogs": 0}, pytest.approx(-2))


@pytest.mark.long
def test_a_table_and_its_arcs_come_back_after_a_look_at_another_form(opened):
    pick(opened, "mood")
    for form in ("Distribution", "Probabilities"):
        opened.get_by_label("Form", exact=True).get_by_text(form, exact=True).click()
        settle(opened)
    assert opened.get_by_label("sky sun, bold", exact=True).input_value() == "0.9"


@pytest.mark.long
@pytest.mark.parametrize("late", ["", "\n"])
def test_keys_typed_straight_after_add_name_the_node(opened, monkeypatch, late):
    slowed(monkeypatch, "edit")
    button(opened, "Add formula").click()
    opened.keyboard.type("cut" + "\n" * (not late))
    opened.locator("input.name:focus").wait_for()
    opened.keyboard.type(late)
    node(opened, "cut").wait_for()
    assert opened.locator(".node").count() == 8


@pytest.mark.long
def test_a_solve_pressed_while_a_model_opens_is_made(opened, monkeypatch):
    slowed(monkeypatch, "start_from")
    button(opened, "New").click()
    opened.locator("button.card", has_text="ildcatter").click()
    assert solved(opened)["expected_value"] == pytest.approx(22.5)


@pytest.mark.long
def test_a_long_label_moves_its_neighbours_aside(opened):
    pick(opened, "raid")
    opened.get_by_label("Label", exact=True).fill("Whether the whole gang raids the northern warehouse after midnight")
    settle(opened)
    own = node(opened, "raid").locator(".shape").first.bounding_box()
    for name in ("plan", "sky", "mood", "gain", "wage", "loss"):
        box = node(opened, name).locator(".shape").first.bounding_box()
        sides = (("x", "width"), ("y", "height"))
        assert any(box[at] >= own[at] + own[size] or own[at] >= box[at] + box[size] for at, size in sides), name


@pytest.mark.long
def test_recent_solves_tell_versions_of_the_model_apart(opened):
    solved(opened)
    pick(opened, "loss")
    enter(opened, "Payoff", "-raid")
    solved(opened)
    rows = opened.locator("section", has_text="Recent solves").locator("tbody td:first-child")
    assert [text.split(",")[0] for text in rows.all_inner_texts()] == ["model version 2", "model version 1"]


@pytest.mark.long
def test_a_forecast_with_many_columns_keeps_its_probabilities_in_view(page, serve):
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, serve("railway"))
    solved(page)
    for share in page.locator("table.cases tbody tr:first-child .share").all():
        box = share.bounding_box()
        assert box["x"] + box["width"] <= 1280
    assert page.locator(".share").count()


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [("campaign", "patrol", "Policy for"), ("patrol", "patrol", "at random"), ("contest", "attack", "2.9")],
)
@pytest.mark.long
def test_sets_lotteries_and_amounts_open_with_forms_and_solve(page, serve, model, name, words):
    visit(page, serve(model))
    pick(page, name)
    assert page.get_by_role("group", name="Form", exact=True).is_visible()
    assert "decision:" in page.get_by_label("The node as text").input_value()
    solved(page)
    assert words in page.locator("#side").inner_text()
