"""The Analyse pane and trial values in real Chromium."""

import json
import threading

import pytest
from gestures import button, downloaded, enter, settle, visit

import maid
from maid.editor.view import questions

pytestmark = pytest.mark.long


@pytest.fixture
def opened(page, serve):
    def start(model):
        page.set_viewport_size({"width": 1280, "height": 720})
        visit(page, serve(model))
        return page

    return start


def fresh_answer(page):
    page.locator(".answer:not(.stale)").wait_for(timeout=120_000)
    with page.expect_download() as download:
        button(page, "Download JSON").click()
    return json.loads(download.value.path().read_bytes())


def test_two_clicks_sweep_the_museums_budget_and_an_edit_makes_the_answer_stale(opened):
    page = opened("museum")
    button(page, "Analyse").click()
    button(page, "Run").click()
    assert fresh_answer(page) == maid.sweep(maid.load("museum"), "budget", range(0, 201, 20)).to_dict()
    assert page.get_by_alt_text("Sweep: the chart").bounding_box()["width"] > 550
    page.get_by_role("tab", name="Parameters").click()
    enter(page, "Value of budget", "50")
    page.get_by_text("The model has changed since this answer.").wait_for()
    assert button(page, "Download CSV").is_disabled()


def test_the_keyboard_alone_opens_the_pane_asks_and_closes_it(opened):
    page = opened("wildcatter")
    button(page, "Analyse").press("Enter")
    page.get_by_label("Points").wait_for()
    while page.evaluate("document.activeElement.closest('label')?.textContent") != "Points":
        page.keyboard.press("Tab")
    page.keyboard.type("3\n")
    assert fresh_answer(page)["values"] == [0, 10, 20]
    page.keyboard.press("Escape")
    assert page.locator(".node").first.is_visible()
    assert page.evaluate("document.activeElement.textContent") == "Analyse"


def test_a_run_shows_progress_and_can_be_cancelled(opened, monkeypatch):
    resume = threading.Event()

    def held(*_, progress, **__):
        progress("test_cost=4", 2, 11)
        resume.wait()
        progress("test_cost=6", 3, 11)

    monkeypatch.setattr(questions, "sweep", held)
    page = opened("wildcatter")
    button(page, "Analyse").click()
    button(page, "Run").click()
    page.get_by_text("test_cost=4").wait_for()
    with page.expect_response("**/cancel_answer"):
        button(page, "Cancel").click()
    resume.set()
    page.get_by_text("The run was cancelled.").wait_for()
    page.get_by_role("tab", name="Compare").click()
    page.get_by_text("no other agent in the model has a decision").wait_for()


def test_a_trial_value_is_in_force_until_it_is_cleared_or_kept(opened):
    page = opened("wildcatter")

    def worth():
        page.locator("div:not(.stale) > .advice").wait_for()
        return json.loads(downloaded(page, "Results (JSON)"))["expected_value"]

    page.get_by_role("tab", name="Results").click()
    enter(page, "Value to try", "4")
    assert worth() == pytest.approx(28.5)
    assert b"This is a trial with test cost=4" in downloaded(page, "Report (HTML)")
    assert button(page, "Undo").is_disabled()
    page.reload()
    button(page, "Clear test_cost").click()
    assert worth() == pytest.approx(22.5)
    enter(page, "Value to try", "6")
    button(page, "Keep in the model").click()
    page.locator("#trial section").wait_for(state="detached")
    settle(page)
    assert worth() == pytest.approx(26.5)
    assert button(page, "Undo").is_enabled()


def test_choosing_another_parameter_brings_its_own_range(opened):
    page = opened("port")
    button(page, "Analyse").click()
    page.get_by_label("Points").fill("2")
    page.get_by_label("Parameter", exact=True).select_option("attack_cost")
    page.wait_for_function("() => document.querySelectorAll('.question input')[1].value === '4'")
    page.get_by_label("Parameter", exact=True).select_option("drug_harm")
    button(page, "Run").click()
    assert fresh_answer(page)["values"] == [0, 10]


def test_a_network_has_only_the_questions_that_take_one(opened):
    page = opened("roaming-gang")
    button(page, "Analyse").click()
    page.get_by_role("tab", name="Budget").click()
    assert page.locator("#analyse [role=tab]").all_inner_texts() == ["Sweep", "Budget", "Two-way map", "Tornado"]
    page.get_by_label("Points").fill("2")
    button(page, "Run").click()
    assert [point["value"] for point in fresh_answer(page)["points"]] == [0, 90]
    assert page.locator("#analyse [role=tabpanel]").bounding_box()["height"] > 500


def test_the_two_way_map_gives_no_budget_a_plan_that_it_cannot_pay_for(opened, tmp_path):
    (tmp_path / "shop.yaml").write_text(
        "parameters: {budget: 10, price: 4}\nagents: {me: }\n"
        "nodes: {buy: {decision: {from: 0, to: 3}, constraints: [price * buy <= budget]}, joy: {utility: buy}}"
    )
    page = opened(str(tmp_path / "shop.yaml"))
    button(page, "Analyse").click()
    page.get_by_role("tab", name="Two-way map").click()
    button(page, "Run").click()
    for point in (point for row in fresh_answer(page)["points"] for point in row):
        budget, price = point["parameters"].values()
        assert point["best"]["buy"] == max(count for count in range(4) if price * count <= budget + 1e-9)
    with page.expect_download() as download:
        button(page, "Download SVG").click()
    assert "Dots are solves" in download.value.path().read_text(encoding="utf-8")
