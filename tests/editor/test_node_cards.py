"""The figures on the nodes in real Chromium."""

import itertools
import json

import pytest
from gestures import button, downloaded, visit

pytestmark = pytest.mark.long
SIDES = (("left", "right"), ("top", "bottom"))
BOXES = "all => all.map(one => one.getBoundingClientRect().toJSON())"


@pytest.fixture
def solved(page, serve):
    def start(model):
        page.set_viewport_size({"width": 1280, "height": 720})
        visit(page, serve(model))
        button(page, "Solve").click()
        await_figures(page)
        return page

    return start


def await_figures(page):
    page.locator(".cards:not(.stale) .figures").first.wait_for(timeout=120_000)


def card(page, name):
    return page.locator(f'[data-figures="{name}"]')


def worth(page):
    await_figures(page)
    return json.loads(downloaded(page, "Results (JSON)"))["expected_value"]


@pytest.mark.parametrize("model", ["museum", "port", "railway"])
def test_every_node_has_a_legible_card_in_view_that_covers_nothing(solved, model):
    page = solved(model)
    cards, nodes, (frame,) = (page.eval_on_selector_all(one, BOXES) for one in (".frame", ".shape", "#canvas"))
    assert len(cards) == len(nodes)
    for one, other in [*itertools.combinations(cards, 2), *itertools.product(cards, nodes)]:
        assert any(a[low] >= b[high] for a, b in ((one, other), (other, one)) for low, high in SIDES)
    assert all(one[low] >= frame[low] and one[high] <= frame[high] for one in cards for low, high in SIDES)
    assert min(box["height"] for box in page.eval_on_selector_all(".figures .ground", BOXES)) >= 11.5
    page.get_by_label("Results on nodes").uncheck()
    assert not page.locator(".figures").count()


def test_clicks_enter_evidence_and_fix_a_decision_without_editing_the_model(solved):
    page = solved("wildcatter")
    page.get_by_role("button", name="oil = soaking").click()
    assert worth(page) == pytest.approx(200)
    assert "evidence oil = soaking" in page.locator("#trial").inner_text()
    assert "oil=soaking" in page.locator("#side").inner_text()
    button(page, "Release oil").click()
    assert worth(page) == pytest.approx(22.5)
    page.get_by_role("button", name="test = no").press("Enter")
    assert worth(page) == pytest.approx(20)
    button(page, "Clear all").click()
    await_figures(page)
    page.get_by_role("button", name="result = closed").click()
    assert worth(page) == pytest.approx(77.5)
    assert "fixed test = yes" in page.locator("#trial").inner_text()
    assert button(page, "Undo").is_disabled()


def test_a_typed_value_fixes_a_continuous_trait(solved):
    page = solved("port")
    card(page, "zeal").get_by_role("button").click()
    page.get_by_label("Value for zeal").fill("0")
    page.keyboard.press("Enter")
    # No weapon is sent. With dogs, three smugglers in four ship, and 0.4 of that gets in.
    assert worth(page) == pytest.approx(-1 - 5 * 0.75 * 0.4, abs=0.01)
    assert button(page, "Release zeal").is_visible()


def test_hostile_states_stay_text_on_cards_in_the_trial_and_in_answers(solved, tmp_path):
    state = "<img src=x onerror=alert(1)>$x$"
    nodes = {"sky": {"chance": {"states": [state, "=1+1"], "table": [0.5, 0.5]}}, "go": {"decision": [state, "stay"]}}
    nodes["u"] = {"utility": "(go == 'stay') * (sky == '=1+1')"}
    (tmp_path / "model.json").write_text(json.dumps({"title": state, "agents": {"me": {}}, "nodes": nodes}))
    page = solved(str(tmp_path / "model.json"))
    page.get_by_role("button", name=f"sky = {state}").click()
    assert worth(page) == 0
    assert state in page.locator("#trial").inner_text()
    button(page, "Analyse").click()
    page.get_by_role("tab", name="Risk profile").click()
    button(page, "Run").click()
    page.locator(".answer h3", has_text=state).wait_for()
    assert not page.locator("img[src=x]").count()
