"""The edits behind the forms for beliefs by component, sets, amounts and percentiles."""

import httpx
import numpy as np
import pytest
from scipy import stats

import maid
from maid.editor.document.verdict import verdict
from maid.editor.session.page_state import catalogue, page_state
from maid.editor.session.session import Session
from maid.editor.view.curves import curve
from maid.errors import ModelError
from maid.formats.library import LIBRARY

THIEF = ["nodes", "plan", "beliefs", "thief"]
ALARM = [*THIEF, "components", "alarm"]


@pytest.fixture
def museum(tmp_path):
    return Session("museum", tmp_path)


def edit(session, op, path, **rest):
    return session.edit({"op": op, "path": path, **rest})


def details(session, node):
    return page_state(session, None, node)["details"]


def problems(session):
    return [problem["message"] for problem in verdict(session.work.draft)["problems"]]


def worth(session):
    return maid.solve(session.work.draft.whole(), draws=200).expected_utility


@pytest.mark.long
def test_a_components_law_means_the_same_as_a_table(museum):
    before = worth(museum)
    edit(museum, "reform", ALARM, form="table")
    edit(museum, "fill", ALARM, row=0, column=0, block=[["0.7", "0.3"]])
    assert details(museum, "plan")["laws"]["thief"]["alarm"]["columns"] == ["0", "1"]
    assert worth(museum) == pytest.approx(before)


def test_a_belief_by_component_starts_valid_and_survives_other_forms(museum):
    before = repr(museum.work.document["nodes"]["plan"]["beliefs"])
    edit(museum, "reform", ALARM, form="none")
    assert not problems(museum)
    edit(museum, "reform", ALARM, form="expression")
    for form in ("table", "none", "around", "components"):
        edit(museum, "reform", THIEF, form=form)
    assert repr(museum.work.document["nodes"]["plan"]["beliefs"]) == before


def test_a_law_given_a_component_by_its_short_name_follows_that_component(museum):
    guards = [*THIEF, "components", "guards"]
    alarm = ["nodes", "plan", "decision", "components", "alarm"]
    edit(museum, "write", THIEF, text="components: {guards: {given: alarm, table: [[1, 0, 0, 0], [0, 0, 0.5, 0.5]]}}")
    edit(museum, "set_states", alarm, text="1, 0")
    edit(museum, "rename", alarm, name="siren")
    edit(museum, "fill", guards, row=1, column=0, block=[["0.9", "0.1"]])
    rows = details(museum, "plan")["laws"]["thief"]["guards"]["rows"]
    assert rows == [
        {"states": ["1"], "cells": ["0", "0", "0.5", "0.5"]},
        {"states": ["0"], "cells": ["0.9", "0.1", "0", "0"]},
    ]
    assert not problems(museum)


@pytest.mark.long
@pytest.mark.parametrize("model", [one["name"] for one in catalogue()["library"] if one["kind"] != "network"])
def test_every_part_of_a_library_model_has_a_form(tmp_path, model):
    session = Session(model, tmp_path)
    for name in session.work.document["nodes"]:
        state = page_state(session, None, name)
        assert not state["details"]["text_only"]
        assert "'obstacle'" not in repr(state["details"])
    assert "text" not in [sheet["form"] for sheets in state["sheets"].values() for sheet in sheets.values()]


@pytest.mark.parametrize(
    ("model", "op", "path", "rest", "old", "new"),
    [
        ("museum", "type_in", ALARM, {"text": "bernoulli(0.4)"}, "(0.3)", "(0.4)"),
        ("contest", "type_in", ["nodes", "defence", "decision", "between", 1], {"text": "12"}, "1, 10]", "1, 12]"),
        ("patrol", "fill_set", ["sets", "target"], {"row": 1, "column": 1, "block": [["15"]]}, "m: 13", "m: 15"),
        ("patrol", "fill_table", ["parameters", "gain"], {"row": 1, "column": 1, "block": [["2"]]}, "6, 14", "6, 2"),
        ("patrol", "fill_set", ["sets", "kind"], {"row": 1, "column": 0, "block": [["spy"]]}, "k2", "spy"),
        ("patrol", "set_states", ["nodes", "patrol", "decision", "of"], {"text": "0, 2"}, "[0, 1]", "[0, 2]"),
        ("campaign", "type_in", ["sets", "month", "to"], {"text": "3"}, "to: 4", "to: 3"),
        ("patrol", "remove", ["nodes", "patrol", "randomise"], {}, "    randomise: true\n", ""),
    ],
)
@pytest.mark.long
def test_editing_one_field_changes_only_that_field_in_the_file(editing, model, op, path, rest, old, new):
    text = (LIBRARY / f"{model}.yaml").read_text()
    session = editing(text)
    edit(session, op, path, **rest)
    session.save()
    assert old in text
    assert session.path.read_text() == text.replace(old, new)


SITES = """
sets:
  site: [{site: dam, harm: 8}, {site: port, harm: 5}, {site: mall, harm: 2}]
  day: {from: 1, to: 2}
parameters:
  reach: {for: [site, day], table: [[0.1, 0.2], [0.3, 0.4], [0.5, 0.6]]}
scenarios: {wet: {"harm[dam]": 9}}
agents: {city: {supported: true}, gang: {}}
nodes:
  guard:
    agent: city
    decision: {each: site, of: [0, 1]}
    constraints: ["sum(guard[s] for s in site) <= len(site) - 2"]
    beliefs: {gang: {components: {s in site: bernoulli(0.3), dam: bernoulli(0.6)}}}
  site: {agent: gang, decision: {one_of: site}}
  hit: {for: d in day, chance: "bernoulli(reach[site, d] * 0.5 ** guard[site])"}
  fuss: {formula: {given: [site], table: [3, 2, 1]}}
  gain: {agent: gang, utility: "harm[site] * sum(hit[d] for d in day) + (site == 'dam')"}
  loss: {agent: city, utility: "-harm[site] * hit[2] - fuss - 0.1 * guard.dam * harm['dam']"}
"""
SITE, REACH = ["sets", "site"], ["parameters", "reach"]


@pytest.fixture
def sites(editing):
    return editing(SITES)


def sheet(session, section, name):
    return page_state(session, None, None)["sheets"][section][name]


@pytest.mark.parametrize(
    ("op", "path", "rest", "gone"),
    [
        ("rename", SITE, {"name": "place"}, "in site"),
        ("rename", ["nodes", "site"], {"name": "target"}, "[site]"),
        ("rename", [*SITE, 0, "harm"], {"name": "Harm done"}, "harm["),
        ("rename_index", ["nodes", "hit"], {"old": "d", "new": "when"}, "site, d]"),
        ("fill_set", SITE, {"row": 0, "column": 0, "block": [["weir"]]}, "dam"),
        ("fill_set", SITE, {"row": 0, "column": 0, "block": [["mall", "2"], ["dam", "8"], ["port", "5"]]}, "[3, 2, 1]"),
    ],
)
def test_renaming_or_reordering_changes_no_number(sites, op, path, rest, gone):
    before = worth(sites)
    assert gone in repr(sites.work.document)
    edit(sites, op, path, **rest)
    assert gone not in repr(sites.work.document)
    assert worth(sites) == pytest.approx(before)


def test_a_parameters_numbers_stay_with_their_members_and_a_new_member_gets_none(sites):
    edit(sites, "remove_member", SITE, row=1)
    edit(sites, "fill_set", SITE, row=2, column=0, block=[[""]])
    shown = sheet(sites, "parameters", "reach")
    assert (shown["labels"], shown["rows"]) == (
        [["dam"], ["mall"], ["site1"]],
        [["0.1", "0.2"], ["0.5", "0.6"], ["", ""]],
    )
    assert problems(sites)


def test_a_table_pasted_with_headings_replaces_the_set(sites):
    block = [["Site", "Harm", "Unit cost"], ["dam", "1,5", "20%"], ["<b>", "2", "=1+1"]]
    edit(sites, "fill_set", SITE, row=0, column=0, block=block)
    assert sites.work.document["sets"]["site"] == [
        {"Site": "dam", "Harm": 1.5, "unit_cost": 0.2},
        {"Site": "<b>", "Harm": 2, "unit_cost": "=1+1"},
    ]


def test_a_paste_with_the_members_names_is_placed_by_them(sites):
    block = [["", "2", "1"], ["mall", "6", "5"], ["dam", "2", "1"]]
    edit(sites, "fill_table", REACH, row=0, column=0, block=block)
    assert sheet(sites, "parameters", "reach")["rows"] == [["1", "2"], ["0.3", "0.4"], ["5", "6"]]


@pytest.mark.parametrize(
    ("op", "path", "rest", "cause"),
    [
        ("fill_set", SITE, {"row": 1, "column": 0, "block": [["dam"]]}, "stands twice"),
        (
            "fill_table",
            REACH,
            {"row": 0, "column": 0, "block": [["dam", "1", "2"], ["x", "1", "2"]]},
            "no member",
        ),
        ("fill_table", REACH, {"row": 2, "column": 0, "block": [["1"], ["2"]]}, "grid has 1 × 2"),
        ("rename", [*SITE, 0, "harm"], {"name": "hit"}, "taken"),
        ("rename_index", ["nodes", "hit"], {"old": "d", "new": "guard"}, "not in use"),
    ],
)
def test_an_edit_that_would_mix_up_a_set_is_refused(sites, op, path, rest, cause):
    with pytest.raises(ModelError, match=cause):
        edit(sites, op, path, **rest)


def test_a_set_from_a_file_is_renamed_unless_the_file_needs_the_name(editing, tmp_path):
    (tmp_path / "years.csv").write_text("year,rate\n2030,0.1\n2031,0.2\n")
    (tmp_path / "towns.csv").write_text("town,size\nely,1\nrye,2\n")
    session = editing("sets: {year: years.csv, town: towns.csv}")
    edit(session, "rename", ["sets", "town"], name="place")
    assert sheet(session, "sets", "place")["rows"] == [["ely", "1"], ["rye", "2"]]
    with pytest.raises(ModelError, match="found by that name"):
        edit(session, "rename", ["sets", "year"], name="period")


def test_a_sheet_shows_no_file_that_the_model_did_not_name(sites, tmp_path):
    (tmp_path / "other.csv").write_text("name,pay\nhidden,1\n")
    edit(sites, "put", ["sets", "day"], value="other.csv")
    edit(sites, "put", ["parameters", "reach", "table"], value="other.csv")
    assert "hidden" not in repr(page_state(sites, None, "hit"))


@pytest.mark.parametrize(
    ("path", "forms"),
    [
        (["nodes", "guard", "decision"], ["amount", "range", "member", "portfolio", "list", "each"]),
        (["nodes", "guard", "decision", "of"], ["amount", "member", "list"]),
        (["nodes", "hit", "chance"], ["member", "table", "expression"]),
        (SITE, ["list", "range", "rows"]),
    ],
)
@pytest.mark.long
def test_going_through_every_form_loses_nothing(sites, path, forms):
    seen = [repr(sites.work.document)]
    for form in forms:
        edit(sites, "reform", path, form=form)
        seen.append(repr(sites.work.document))
    assert seen[-1] == seen[0]
    assert len(set(seen)) == len(forms)


@pytest.mark.long
def test_an_arc_from_a_node_over_a_set_names_its_members(editing):
    session = editing((LIBRARY / "campaign.yaml").read_text())
    session.edit({"op": "delete_arc", "tail": "raid", "head": "patrol"})
    assert session.work.document["nodes"]["patrol"]["observes"] == ["herd[t - 1]"]
    session.edit({"op": "connect", "tail": "raid", "head": "patrol"})
    assert session.work.document["nodes"]["patrol"]["observes"][1] == "raid[t - 1] if t > 1"
    offer = session.edit({"op": "connect", "tail": "herd", "head": "loss"})["offer"]
    assert offer["names"] == ["sum(herd[t] for t in month)"]
    assert not problems(session)


@pytest.mark.long
def test_a_node_can_be_named_as_a_member_of_another(editing):
    session = editing((LIBRARY / "campaign.yaml").read_text().replace("herd[0]:", "start:"))
    assert problems(session)
    edit(session, "rename", ["nodes", "start"], name="herd[0]")
    assert not problems(session)


def test_malformed_sets_and_loops_still_reach_the_page(editing):
    session = editing("""
    sets: {a: 3, b: [], c: {x: 1}, d: [[1]], e: null, f: [{}]}
    parameters: {p: {for: a}, q: {table: 3}}
    nodes:
      x: {for: 3, decision: {each: 3}}
      y: {for: "", decision: {each: "", of: 3}}
      z: {decision: {between: 3}}
      w: {for: [a], chance: {given: ["x[", "[", "x[1][2].b"], table: 1}}
      u: {decision: {one_of: [1]}, beliefs: {a: [1]}}
    """)
    assert [name for name in "xyzwu" if details(session, name)["text_only"]] == ["z"]
    assert [sheet(session, "sets", name)["form"] for name in "ade"] == ["text"] * 3


def test_a_grid_over_sets_stays_while_one_of_its_cells_is_half_typed(sites):
    path = ["nodes", "fuss", "formula"]
    edit(sites, "add_given", path, name="hit[2]")
    edit(sites, "fill", path, row=0, column=0, block=[["harm["]])
    assert [row["states"] for row in details(sites, "fuss")["grid"]["rows"][:2]] == [["dam", "0"], ["dam", "1"]]


def test_a_given_that_stands_for_several_nodes_falls_back_to_text(sites):
    edit(sites, "put", ["nodes", "fuss", "formula", "given"], value=["hit"])
    assert details(sites, "fuss")["text_only"]


PLANS = """
parameters: {dog_price: 3, most: 2}
agents: {shop: {supported: true}, thief: {}}
nodes:
  plan:
    agent: shop
    decision: {components: {locks: {from: 0, to: most}, dog: [0, 1]}}
    constraints: ["2 <= spend <= 4"]
    beliefs: {thief: [0.7, 0.2, 0.1]}
  spend: {formula: 2 * plan.locks + dog_price * plan.dog}
  loss: {agent: shop, utility: -spend}
"""
PRICE, PLAN = ["parameters", "dog_price"], ["nodes", "plan"]
WRITTEN = {(0, 1): 0.7, (1, 0): 0.2, (2, 0): 0.1}


def believed(session):
    """The probability under each heading of the grid, by locks and dogs."""
    grid = details(session, "plan")["beliefs"]["thief"]
    plans = (tuple(int(one) for one in heading if one.isdigit()) for heading in grid["columns"])
    return dict(zip(plans, map(float, grid["rows"][0]["cells"]), strict=True))


@pytest.mark.parametrize(
    ("path", "text"), [(PRICE, "1"), ([*PLAN, "constraints", 0], "2 <= 2 * plan.locks + plan.dog <= 4")]
)
def test_a_belief_by_position_follows_its_plans_when_as_many_others_are_feasible(editing, path, text):
    session = editing(PLANS)
    assert believed(session) == WRITTEN
    assert "keeps its probability" in edit(session, "type_in", path, text=text)["notes"][0]
    assert believed(session) == {(1, 0): 0.2, (1, 1): 0, (2, 0): 0.1}


def test_a_belief_by_position_follows_a_shifted_range(editing):
    session = editing(PLANS.replace('["2 <= spend <= 4"]', "[plan.dog == 0]"))
    edit(session, "type_in", [*PLAN, "decision", "components", "locks", "from"], text="1")
    edit(session, "type_in", ["parameters", "most"], text="3")
    assert believed(session) == {(1, 0): 0.2, (2, 0): 0.1, (3, 0): 0}


def test_half_typed_numbers_cost_a_belief_nothing(editing):
    session = editing(PLANS)
    for text in ("", "1", "1 +", "1 + 9", "1 + 2"):
        edit(session, "type_in", PRICE, text=text)
    assert session.work.document["nodes"]["plan"]["beliefs"]["thief"] == [0.7, 0.2, 0.1]


def test_a_belief_that_is_put_aside_or_mended_follows_the_plans_too(editing):
    session, thief = editing(PLANS), [*PLAN, "beliefs", "thief"]
    edit(session, "reform", thief, form="around")
    edit(session, "type_in", PRICE, text="1")
    edit(session, "reform", thief, form="table")
    edit(session, "fill", thief, row=0, column=0, block=[["0.9"]])
    edit(session, "type_in", PRICE, text="3")
    assert believed(session) == {(0, 1): 0, (1, 0): 0.9, (2, 0): 0.1}


def test_a_curve_has_the_density_of_the_law_that_its_percentiles_come_from(museum):
    law = stats.lognorm(0.5, scale=100)
    shown = curve(museum.work.draft, f"quantiles(p5={law.ppf(0.05)}, p50=budget, p95={law.ppf(0.95)})")
    masses = np.diff(law.cdf(np.linspace(*shown["ends"], len(shown["heights"]) + 1)))
    assert shown["heights"] == pytest.approx(masses / masses.max(), abs=1e-3)
    assert (shown["mean"], shown["percentiles"]["p25"]) == pytest.approx((law.mean(), law.ppf(0.25)))


def test_a_law_with_no_mean_has_a_curve_and_says_so(museum):
    shown = curve(museum.work.draft, "student_t(1, 0, 1)")
    assert (shown["mean"], shown["percentiles"]["p75"]) == (None, pytest.approx(1))


def test_a_count_has_a_bar_for_each_value(museum):
    assert curve(museum.work.draft, "binomial(2, 0.5)")["heights"] == [0.5, 1, 0.5]


@pytest.mark.parametrize("text", ["normal(loot, 1)", "normal(0, ", "3", "normal(1, 0)", "dirichlet(1, 2)", ""])
def test_a_law_whose_shape_is_not_known_has_no_curve(museum, text):
    assert curve(museum.work.draft, text) == {}


def test_the_curves_route_is_guarded_and_says_what_is_wrong(serve):
    server = serve()
    with httpx.Client(trust_env=False, timeout=60) as client:
        route, law = f"{server.url}api/curve", {"law": "quantiles(p5=3, p50=2, p95=9)"}
        assert "p50 is below p5" in client.post(route, json=law).json()["problem"]
        assert "as text" in client.post(route, json={"law": [1]}).json()["error"]
        assert client.post(route, json=law, headers={"Origin": "null"}).status_code == 403
        assert client.post(f"{server.url[:-2]}/api/curve", json=law).status_code == 403
