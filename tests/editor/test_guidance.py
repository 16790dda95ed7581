"""The guided start and the cures, in a browser."""

import pytest
from gestures import button, downloaded, draw_arc, enter, node, settle, visit

import maid

pytestmark = pytest.mark.long

UNSEEN = """
agents: {museum: {supported: true}, thief: {}}
nodes:
  plan: {agent: museum, label: "<i>Plan</i>", decision: {components: {guards: [0, 1], alarm: [0, 1]}}}
  attempt: {agent: thief, decision: [0, 1]}
  stolen: {chance: "bernoulli(attempt * 0.5 ** (plan.guards + plan.alarm))"}
  takings: {agent: thief, utility: 9 * stolen - 4 * attempt}
  loss: {agent: museum, utility: -20 * stolen - plan.guards - plan.alarm}
"""


@pytest.fixture
def unseen(page, serve, tmp_path):
    (tmp_path / "m.yaml").write_text(UNSEEN)
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, serve(str(tmp_path / "m.yaml")))
    return page


def test_a_cycle_is_drawn_and_each_of_its_buttons_cures_it(unseen):
    page = unseen
    for cure in ("Give thief a belief about <i>Plan</i>", "Randomise <i>Plan</i>", "Reason at level 2"):
        assert page.locator(".reliance").count() == 2
        button(page, cure).click()
        page.get_by_text("Ready to solve").wait_for()
        assert page.locator(".reliance").count() == 0
        button(page, "Stop reasoning at level 2" if "level" in cure else "Undo").click()
        button(page, cure).wait_for()


def test_an_arc_from_a_portfolio_asks_what_he_sees(unseen):
    page = unseen
    draw_arc(page, "plan", "attempt")
    question = page.get_by_role("group", name="Which parts of <i>Plan</i> does thief see?")
    question.get_by_label("alarm").uncheck()
    settle(page)
    assert page.locator("#side .chip").all_inner_texts() == ["plan.guards"]


def test_a_bare_component_is_mended_and_words_become_a_label(unseen):
    page = unseen
    node(page, "loss").click()
    enter(page, "Name", "night loss")
    assert node(page, "night_loss").locator("text").first.text_content() == "night loss"
    page.get_by_label("Payoff", exact=True).fill("-20 * stolen - guards")
    page.keyboard.press("Escape")
    button(page, "Use plan.guards").wait_for()
    button(page, "Use plan.guards").click()
    settle(page)
    assert page.get_by_label("Payoff", exact=True).input_value() == "-20 * stolen - plan.guards"


MUSEUM = [
    "Guided start",
    ("Who defends?", "Museum"),
    ("Unit", "thousand dollars"),
    ("Budget", "100"),
    ("Measure 1", "guards"),
    ("Most of measure 1", "3"),
    ("Cost of measure 1", "30"),
    ("Measure 2", "alarm"),
    ("Cost of measure 2", "20"),
    "Next: who attacks",
    ("Who attacks?", "Thief"),
    ("His chance of success against no measures (%)", "90"),
    ("Her loss if he succeeds", "500"),
    ("His gain if he succeeds", "0"),
    ("His gain if he succeeds, up to", "200"),
    ("His loss if he fails", "60"),
    ("Cut by guards", "40"),
    ("Cut by alarm", "50"),
    ("He sees alarm", None),
    ("His guess at alarm", "30"),
    "Draw the diagram",
    "Solve",
]
SWEEP = ["Analyse", "Run"]


def act(page, actions):
    """A name is a button to press; a pair is a field to fill, or a box to tick."""
    for action in actions:
        if isinstance(action, str):
            button(page, action).click()
        elif action[1] is None:
            page.get_by_label(action[0], exact=True).click()
        else:
            page.get_by_label(action[0], exact=True).press_sequentially(action[1])


def test_the_museum_is_built_solved_swept_and_reported_in_35_actions(page, serve):
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, serve())
    act(page, MUSEUM)
    page.locator(".cards .figures").first.wait_for()
    library = maid.solve(maid.load("museum")).options
    rows = [row.split("\t") for row in page.locator("#side table.listing").first.locator("tbody tr").all_inner_texts()]
    assert [plan for plan, _ in rows] == ["guards={guards}, alarm={alarm}".format(**one.choice) for one in library]
    worths = [float(worth.split()[0]) for _, worth in rows]
    assert worths == pytest.approx([one.expected_utility for one in library], rel=1e-3)

    act(page, SWEEP)
    page.get_by_alt_text("Sweep: the chart").wait_for()
    assert page.get_by_label("Parameter", exact=True).input_value() == "budget"
    assert "guards=1, alarm=1" in page.locator(".answer").inner_text()  # best from 50 to 60, between two points

    report = downloaded(page, "Report (HTML)").decode()  # two clicks
    assert "guards 3" in report
    assert "of a budget of 100" in report
    assert len(MUSEUM) + len(SWEEP) + 2 <= 35


def test_new_offers_the_guided_start(unseen):
    act(unseen, ["New", "Guided start Say who defends, with what, and against whom.", ("Measure 1", "dog")])
    act(unseen, ["Next: who attacks", "Draw the diagram"])
    unseen.get_by_text('The cost of "dog" is missing. Type a number.').wait_for()


def test_the_diagram_can_run_from_left_to_right(unseen):
    button(unseen, "Tidy from left to right").click()
    unseen.get_by_text("Unsaved changes").wait_for()
    plan, stolen, loss = (node(unseen, name).bounding_box() for name in ("plan", "stolen", "loss"))
    assert plan["x"] + plan["width"] < stolen["x"] < stolen["x"] + stolen["width"] < loss["x"]
