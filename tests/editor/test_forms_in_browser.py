"""Models with sets, amounts and lotteries, built in Chromium from an empty canvas and without any YAML."""

import json

import pytest
from gestures import add, button, downloaded, draw_arc, enter, node, settle, visit

import maid
from maid.formats.library import LIBRARY

pytestmark = pytest.mark.long
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def blank(page, serve):
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, serve())
    return page


def press(page, name, within=None):
    button(within or page, name).click()
    settle(page)


def tab(page, name):
    page.get_by_role("tab", name=name).click()


def choose(page, label, value):
    page.get_by_label(label, exact=True).select_option(value)
    settle(page)


def fill(page, label, text):
    page.get_by_label(label, exact=True).last.fill(text)
    settle(page)


def type_with_tabs(page, text):
    for key in text:
        page.keyboard.press("Tab" if key == "\t" else key)


def pick(page, name):
    node(page, name).locator(".shape").first.click(force=True)
    settle(page)


def paste_into(page, box, rows):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", rows.replace(",", "\t"))
    box.locator("tbody input").first.click()
    page.keyboard.press("Control+V")
    settle(page)


def add_named(page, what, name):
    tab(page, "Parameters")
    press(page, f"Add a {what}")
    page.keyboard.type(f"{name}\n")
    settle(page)
    return page.locator(f".{what}").last


def add_set(page, name, rows):
    box = add_named(page, "set", name)
    press(page, "Table", box)
    paste_into(page, box, rows)


def add_parameter(page, name, value, over=()):
    box = add_named(page, "parameter", name)
    if not over:
        return fill(page, f"Value of {name}", value)
    choose(page, f"Give {name} a value for each member of a set", over[0])
    choose(page, f"Add a set to {name}", over[1])
    return paste_into(page, box, value)


def add_node(page, kind, name, *, agent=None, over=None, form=None, text=None):
    count = page.locator(".node").count()
    add(page, kind, name, 110 + 190 * (count % 4), 70 + 150 * (count // 4))
    settle(page)
    if agent:
        choose(page, "Agent", agent)
    if over:
        choose(page, f"Repeat {name} for each member of a set", over)
    if form := form or {"chance": "Distribution", "utility": "Expression"}.get(kind):
        press(page, form, page.get_by_role("group", name="Form", exact=True))
    if text:
        fill(page, {"utility": "Payoff", "formula": "Value"}.get(kind, "Distribution"), text)


def constrain(page, text):
    press(page, "Add a constraint")
    fill(page, "Constraint", text)


def between(page, low, high):
    page.get_by_label("between").fill(low)
    page.locator(".range").get_by_label("and").fill(high)
    settle(page)


def assert_solves_as(page, model):
    page.get_by_text("Ready to solve").wait_for()
    button(page, "Solve").click()
    page.locator("div:not(.stale) > .advice").wait_for(timeout=300_000)
    found, expected = json.loads(downloaded(page, "Results (JSON)")), maid.solve(model)
    assert found["expected_utility"] == pytest.approx(expected.expected_utility, rel=2e-3)
    return found, expected


def test_the_contest_is_built_with_amounts(blank):
    add_node(blank, "decision", "defence", form="Amount")
    between(blank, "0.1", "10")
    add_node(blank, "decision", "attack", agent="attacker", form="Amount")
    choose(blank, "Add an observation", "defence")
    add_node(blank, "trait", "pride", text="uniform(0.5, 2)")
    add_node(blank, "trait", "prize", text="uniform(5, 20)")
    add_node(blank, "chance", "held", text="bernoulli(defence / (defence + attack))")
    choose(blank, "Belief of attacker", "expression")
    fill(blank, "Distribution for attacker", "bernoulli(defence / (defence + pride * attack))")
    add_node(blank, "utility", "gain", agent="attacker", text="prize * (1 - held) - attack")
    add_node(blank, "utility", "loss", text="-12 * (1 - held) - defence")
    assert_solves_as(blank, maid.load("contest"))


def test_the_controls_are_built_with_pasted_sets(blank):
    add_set(blank, "control", (LIBRARY / "controls-catalogue.csv").read_text())
    add_set(blank, "route", "route,effort,harm\nphishing,2,120\nexploit,6,300\ninsider,9,400\nnone,0,0")
    add_parameter(blank, "budget", "20")
    add_parameter(blank, "blocks", (LIBRARY / "controls-blocks.csv").read_text(), over=("control", "route"))
    tab(blank, "Agents")
    blank.get_by_label("Risk aversion").first.fill("0.002")
    add_node(blank, "decision", "buy", form="Each of a set")
    constrain(blank, "spend <= budget")
    add_node(blank, "formula", "spend", text="sum(price[c] * buy[c] for c in control)")
    add_node(blank, "formula", "odds", over="route", text="0.7 * prod(1 - blocks[c, r] * buy[c] for c in control)")
    add_node(blank, "trait", "cut", over="route", text="uniform(0.02, 0.2)")
    add_node(blank, "decision", "way", agent="attacker", form="One of a set")
    choose(blank, "Set", "route")
    draw_arc(blank, "buy", "way")
    add_node(blank, "chance", "breach", text="bernoulli()")
    draw_arc(blank, "odds", "breach")
    button(blank, "Insert odds[way]").wait_for()
    fill(blank, "Distribution", "bernoulli(odds[way])")
    add_node(blank, "utility", "gain", agent="attacker", text="cut[way] * harm[way] * breach - effort[way]")
    add_node(blank, "utility", "loss", text="-spend - harm[way] * breach")
    found, expected = assert_solves_as(blank, maid.load("controls"))
    assert found["best"] == expected.best


def test_the_allocation_is_built_with_amounts_over_a_set(blank):
    add_set(blank, "target", "target,harm,worth\nt1,70,20\nt2,1000,100\nt3,50,50\nt4,75,2\nt5,150,20")
    for name, agent, budget in (("defence", "defender", "30"), ("attack", "attacker", "5")):
        add_node(blank, "decision", name, agent=agent, form="Each of a set")
        press(blank, "Amount", blank.get_by_role("group", name="Form of each"))
        between(blank, "0", budget)
        constrain(blank, f"sum({name}[t] for t in target) <= {budget}")
    choose(blank, "Add an observation", "defence")
    add_node(blank, "chance", "falls", over="target", text="bernoulli(attack[t] / (attack[t] + defence[t] + 0.1))")
    add_node(blank, "utility", "gain", agent="attacker", text="sum(worth[t] * falls[t] for t in target)")
    add_node(blank, "utility", "loss", text="-sum(harm[t] * falls[t] for t in target)")
    assert_solves_as(blank, maid.load("allocation").with_parameters({"doubt": 0}))


def test_the_patrol_is_built_with_a_lottery(blank):
    add_set(blank, "target", "target,harm,prize\nt1,20,4\nt2,13,7\nt3,9,2\nt4,6,5\nt5,3,1")
    add_set(blank, "kind", "kind,share\nk1,0.5\nk2,0.3\nk3,0.2")
    add_parameter(blank, "gain", "17,11,8,5,3\n6,14,5,12,7\n9,4,13,3,10", over=("kind", "target"))
    add_parameter(blank, "fine", "7,4,6,2,1\n3,9,2,5,4\n8,1,5,2,6", over=("kind", "target"))
    add_node(blank, "decision", "patrol", form="Each of a set")
    constrain(blank, "sum(patrol[t] for t in target) <= 2")
    blank.get_by_label("Choose at random").check()
    choose(blank, "Of equally good options, attacker takes", "best_for_her")
    add_node(blank, "trait", "sort", form="Member")
    choose(blank, "Set", "kind")
    choose(blank, "Chances", "share")
    add_node(blank, "decision", "strike", agent="attacker", form="One of a set")
    takings = "-fine[sort, strike] if patrol[strike] else gain[sort, strike]"
    add_node(blank, "utility", "takings", agent="attacker", text=takings)
    add_node(blank, "utility", "outcome", text="prize[strike] if patrol[strike] else -harm[strike]")
    found, expected = assert_solves_as(blank, maid.load("patrol"))
    assert found["coverage"]["patrol"] == pytest.approx(expected.coverage["patrol"], abs=1e-4)


def test_a_percentile_law_shows_its_curve_or_its_fault_as_it_is_typed(blank):
    add_node(blank, "trait", "loot")
    choose(blank, "Common distributions", "quantiles(p5=10, p50=40, p95=100)")
    blank.get_by_label("95% below", exact=True).select_text()
    blank.keyboard.type("30")
    blank.locator("#side").get_by_text("p95 is below p50").first.wait_for()
    blank.locator(".curve").wait_for(state="detached")
    type_with_tabs(blank, "0\t\tmax(9, 500)")
    blank.locator("figcaption", has_text="95%: 300").wait_for()
    settle(blank)
    text = blank.get_by_label("Distribution", exact=True).input_value()
    assert text == "quantiles(p5=10, p50=40, p95=300, p100=max(9, 500))"


def test_completion_knows_sets_columns_and_members(page, serve):
    visit(page, serve("patrol"))
    pick(page, "outcome")
    fill(page, "Payoff", "")
    type_with_tabs(page, "su\thar\tx] for x in ta\t) + pri\t't2\t]")
    settle(page)
    assert page.get_by_label("Payoff").input_value() == "sum(harm[x] for x in target) + prize['t2']"


def test_members_and_headings_stay_text(blank):
    add_set(blank, "site", f"site,harm\n{MARKUP},1\n$x$,2")
    add_parameter(blank, "gap", "0,1\n1,0", over=("site", "site again"))
    assert blank.locator(".parameter th", has_text=MARKUP).count() == 2
    assert not blank.locator("#side img").count()
    enter(blank, "Set's name", "place")
    assert blank.locator(".chip").all_inner_texts() == ["place", "place"]
