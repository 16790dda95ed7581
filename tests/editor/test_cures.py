"""Each cure, carried out, mends the fault that it stands beside."""

import pytest

import maid
from maid.editor.document.edits import Work, apply
from maid.editor.document.grids import grid
from maid.editor.document.parts import slot_at
from maid.editor.document.verdict import verdict
from maid.formats.native.yaml_reader import read_yaml

GAME = """
agents: {her: {supported: true}, him: {label: the thief}}
sets: {door: [front, back]}
nodes:
  plan: {agent: her, label: Night plan, decision: %s}
  raid: {agent: him, decision: [0, 1], observes: %s}
  loot: {agent: him, trait: "uniform(0, 4)"}
  safe: {formula: "%s"}
  gain: {agent: him, utility: raid * (loot * (1 - safe) - 1)}
  loss: {agent: her, utility: -10 * raid * (1 - safe) - 2 * safe}
"""
PORTFOLIO = "{components: {guards: {from: 0, to: 2}, alarm: [0, 1]}}"


def working(options=PORTFOLIO, observes="[plan]", safe="(plan.guards + plan.alarm) / 3"):
    return Work(read_yaml(GAME % (options, observes, safe))[0], {}, None, {})


def cures(work):
    return {cure["text"]: cure for cure in verdict(work.draft)["problems"][0]["cures"]}


def cured(work, text):
    apply(work, **cures(work)[text]["edit"])
    return verdict(work.draft)["problems"]


@pytest.mark.parametrize(
    ("options", "observes", "safe", "raids"),
    [
        ("[0, 1]", "[]", "plan", 1 / 2),  # he raids if loot * (1 - the safety that he expects) > 1
        ("[none, dog, guard]", "[]", "(plan == 'guard')", 5 / 8),
        (PORTFOLIO, "[plan.guards]", "plan.alarm", 1 / 2),
        (PORTFOLIO, "[plan.alarm]", "plan.guards / 4", 2 / 3),
        ("{each: door, of: [0, 1]}", "[]", "sum(plan[d] for d in door) / 4", 2 / 3),
        ("{between: [0, 0.5]}", "[]", "plan", 2 / 3),
    ],
)
def test_a_first_belief_breaks_a_cycle_and_holds_every_option_alike(options, observes, safe, raids):
    work = working(options, observes, safe)
    (problem,) = verdict(work.draft)["problems"]
    assert problem["cycle"] == {"kind": "reliance cycle", "nodes": ["raid", "plan", "raid"]}
    assert cured(work, "Give the thief a belief about Night plan") == []
    forecast = maid.solve(work.draft.whole(), draws=512).forecasts["raid"][0]
    assert forecast["probabilities"][1] == pytest.approx(raids, abs=0.01)


def test_a_cycle_can_be_cured_by_a_level_or_by_a_lottery():
    work = working("[0, 1]", "[]", "plan")
    assert verdict(work.draft, cures(work)["Reason at level 2"]["level"])["problems"] == []
    assert cured(work, "Randomise Night plan") == []


def test_a_lottery_is_not_offered_for_an_amount():
    assert not any("Randomise" in text for text in cures(working("{between: [0, 1]}", "[]", "plan")))


@pytest.mark.parametrize(
    ("observes", "safe", "cure"),
    [
        ("[plan]", "guards / 2", "Use plan.guards"),
        ("[plan]", "gaurds / 2", "Use plan.guards"),
        ("[plan]", "plan.gaurds / 2", "Use plan.guards"),
        ("[plan]", "plann.guards / 2", "Use plan"),
        ("[guards]", "plan.guards / 2", "Use plan.guards"),
    ],
)
def test_a_misspelt_name_is_mended_by_a_click(observes, safe, cure):
    work = working(PORTFOLIO.replace("alarm: [0, 1]", "alarm: [0]"), observes, safe)
    assert cured(work, cure) == []
    assert work.document["nodes"]["safe"]["formula"] == "plan.guards / 2"


def test_a_bare_component_is_explained_outside_the_editor_too():
    with pytest.raises(maid.ModelError, match='unknown name "guards". Did you mean "plan.guards"'):
        maid.check(working(safe="guards").draft.whole())


def test_a_state_gets_its_quotes():
    assert cured(working("[none, dog]", safe="(plan == dog) * (raid >= 0)"), "Use 'dog'") == []


def test_a_new_parameter_has_no_value_until_one_is_typed():
    work = working(safe="plan.alarm * quality")
    assert [problem["name"] for problem in cured(work, "Make quality a parameter")] == ["quality"]


def test_a_constraint_on_what_is_unseen_offers_to_observe_it():
    work = working(observes="[plan.guards]", safe="plan.guards / 2")
    apply(work, "put", path=["nodes", "raid", "constraints"], value=["raid + plan.alarm <= 1"])
    assert cured(work, "Observe plan") == []


def test_a_cycle_of_arcs_is_handed_to_the_canvas():
    (problem,) = verdict(working(safe="gain").draft)["problems"]
    assert problem["cycle"] == {"kind": "arc cycle", "nodes": ["gain", "safe", "gain"]}


@pytest.mark.parametrize(
    ("options", "parts"), [(PORTFOLIO, ["guards", "alarm"]), ("{each: door, of: [0, 1]}", ["front", "back"])]
)
def test_an_arc_from_a_portfolio_asks_which_parts_he_sees(options, parts):
    work, names = working(options, "[]", f"plan.{parts[0]} / 2"), [f"plan.{part}" for part in parts]
    assert apply(work, "connect", tail="plan", head="raid")["offer"]["names"] == names
    for ticked, observes in [([], None), (names, ["plan"]), (names[:1], names[:1])]:
        apply(work, "observe", head="raid", source="plan", parts=ticked)
        assert work.document["nodes"]["raid"].get("observes") == observes
    assert verdict(work.draft)["problems"] == []


def test_words_become_a_name_and_a_label():
    work = working()
    apply(work, "rename", path=["nodes", "plan"], name="day plan")
    apply(work, "rename", path=["nodes", "day_plan", "decision", "components", "alarm"], name="Silent alarm")
    assert work.document["nodes"]["day_plan"]["label"] == "day plan"
    assert work.document["nodes"]["safe"]["formula"] == "(day_plan.guards + day_plan.silent_alarm) / 3"


@pytest.mark.parametrize(
    ("row", "column", "keys", "cells"),
    [
        ([0.5, 0.5], 0, "0.7", ["0.7", "0.3"]),
        ([0.5, 0.5], 1, "25%", ["0.75", "0.25"]),
        ([0.5, 0.5], 0, "p * q", ["p * q", "1 - (p * q)"]),
        (["p", "1 - p"], 1, "1-p", ["p", "1-p"]),
        (["p", "q"], 0, "0.2", ["0.2", "q"]),
        ([0.2, 0.3, 0.5], 0, "0.1", ["0.1", "0.3", "0.5"]),
    ],
)
def test_a_two_state_row_fills_in_its_complement_key_by_key(row, column, keys, cells):
    work = Work({"nodes": {"x": {"chance": {"states": list("abc"[: len(row)]), "table": row}}}}, {}, None, {})
    path = ["nodes", "x", "chance"]
    for end in range(len(keys)):
        apply(work, "fill", path=path, row=0, column=column, block=[[keys[: end + 1]]])
    assert grid(work.draft, slot_at(work.document, path))["rows"][0]["cells"] == cells
