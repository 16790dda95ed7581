"""Editing, saving and solving a network of sites."""

import base64
import csv
import json
import time
from pathlib import Path

import pytest
from gestures import button, downloaded, node, settle, visit

import maid
from maid.editor.server.app import Api
from maid.editor.session.session import Session
from maid.errors import ModelError
from maid.formats.library import LIBRARY

SHOP = """\
title: Shop
parameters: {gain: 10, price: 3, upkeep: price / 3, rent: 1}
agents: {owner: }
nodes:
  tills: {decision: [0, 1, 2]}
  profit: {utility: gain * sqrt(tills) - upkeep * tills - rent}
"""
CHAIN = """\
# Our shops
each_site: shop.yaml
sites: shops.csv  # from the accounts
parameters: {budget: 7}
constraints:
  - sum(price * tills) <= budget  # hard
  - sum(tills * (zone == '01')) <= 1
"""
SHOPS = "Shops in 2030\r\n\r\nShop;Gain (k€);zone;remark\r\n007;1.200,5;01;=1+1\r\nQuay;1.300;01;\r\nHill;2,5;1;new\r\n"
BEST = {"007": 0, "Quay": 1, "Hill": 1}  # zone 01 may have one till, and the budget pays for two
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STATIONS = Path(__file__).parents[2] / "examples" / "railway-stations-128.csv"


@pytest.fixture
def chain(tmp_path):
    """The editor's routes on a network in a subfolder, with its sites in a German spreadsheet's CSV file."""
    (tmp_path / "old").mkdir()
    for name, text in {"shop.yaml": SHOP, "chain.yaml": CHAIN, "shops.csv": SHOPS}.items():
        (tmp_path / "old" / name).write_bytes(text.encode())
    return Api(Session(str(tmp_path / "old" / "chain.yaml"), tmp_path))


def edit(api, op, **details):
    return api.state(command="edit", edit={"op": op, **details})["sheet"]


def limit(key, index, text):
    return {"op": "limit", "path": [key], "index": index, "text": text}


def solved(api, **settings):
    api.solve(**settings)
    while (run := api.progress())["phase"] == "running":
        time.sleep(0.01)
    return run["results"]


def plan_in(path):
    solution = maid.solve(maid.load(path))
    return solution.best["tills"], solution.expected_value


def sent(name, data):
    return {name: base64.b64encode(data).decode()}


def test_a_changed_table_is_saved_in_the_network_and_means_what_its_file_did(chain, tmp_path):
    assert chain.state()["sheet"]["grid"]["rows"][:2] == [["007", "1200.5", "01", "=1+1"], ["Quay", "1300", "01", ""]]
    edit(chain, "fill", row=2, column=1, text="4,5")
    chain.state(command="save")
    assert (tmp_path / "old" / "shops.csv").read_bytes() == SHOPS.encode()
    text = (tmp_path / "old" / "chain.yaml").read_text()
    assert all(kept in text for kept in ("# Our shops", "# hard", "=1+1", "new"))
    assert plan_in(tmp_path / "old" / "chain.yaml") == (BEST, 1300 + 4.5 - 2 - 3)
    chain.state(command="undo")
    chain.state(command="save")
    assert (tmp_path / "old" / "chain.yaml").read_text() == CHAIN


def test_save_as_overwrites_no_file_whose_name_the_network_needs(chain, tmp_path):
    for name in ("shop.yaml", "shops.csv"):
        (tmp_path / name).write_text("someone else's")
    state = chain.state(command="save", name="copy")
    assert not state["file"]["unsaved"]
    assert "shop-2.yaml" in state["notes"][0]
    assert {(tmp_path / name).read_text() for name in ("shop.yaml", "shops.csv")} == {"someone else's"}
    assert plan_in(tmp_path / "copy.yaml") == (BEST, 1300 + 2.5 - 2 - 3)


@pytest.mark.parametrize("taken", [False, True])
def test_the_tables_of_a_site_model_go_with_a_network_from_the_browser(taken, tmp_path):
    if taken:
        (tmp_path / "controls-catalogue.csv").write_text("control,price\nother,1\n")
    api, files = Api(Session(None, tmp_path)), sent("net.yaml", b"each_site: controls.yaml\nsites: [{site: A}]")
    for wanted in (["controls.yaml"], ["controls-catalogue.csv", "controls-blocks.csv"]):
        assert api.state(command="open_copy", files=files)["outcome"] == {"needs": wanted}
        for name in wanted:
            files |= sent(name, (LIBRARY / name).read_bytes())
    assert api.state(command="open_copy", files=files)["sheet"]["problems"] == []
    api.state(command="save", name="net")
    saved, original = maid.load(tmp_path / "net.yaml").site, maid.load("controls")
    assert (saved.nodes, saved.sets["control"].data) == (original.nodes, original.sets["control"].data)


@pytest.mark.long
def test_a_library_network_is_recovered_saved_and_then_opens_its_own_site_model(tmp_path):
    before = {path: path.read_bytes() for path in LIBRARY.glob("railway*")}
    api = Api(Session(None, tmp_path))
    assert {"railway-network", "roaming-gang"} <= {one["name"] for one in api.catalogue()["library"]}
    api.state(command="start_from", library_model="railway-network")
    edit(api, "fill", row=1, column=2, text="12%")
    api = Api(Session(None, tmp_path))
    assert api.state()["sheet"]["site"]["home"] == "copy"
    api.state(command="save", name="mine")
    assert maid.load(tmp_path / "mine.yaml").sites.numbers("fraud_rate") == [0.03, 0.12, 0.12, 0.03]
    api.state(command="open_site_model")
    assert api.session.path == tmp_path / "railway.yaml"
    assert before == {path: path.read_bytes() for path in LIBRARY.glob("railway*")}


def test_an_emptied_cell_a_new_site_and_a_new_column_take_the_site_models_values(chain):
    edit(chain, "fill", row=0, column=1, text="")
    edit(chain, "add_column", name="rent")
    sheet = edit(chain, "add_site")
    assert [row[1] for row in sheet["grid"]["rows"]] == ["10", "1300", "2.5", "10"]
    assert (sheet["grid"]["rows"][3], sheet["problems"]) == (["Site 4", "10", "", "", "1"], [])


def test_empty_cells_of_a_file_are_problems_until_they_are_given_the_site_models_values(chain):
    sheet = chain.state(command="import_sites", files=sent("s.csv", b"shop,gain,zone\nA,,01\nB,4,\n"))["sheet"]
    assert [problem["path"] for problem in sheet["problems"]] == [["sites", "0", "1"]]
    assert edit(chain, "fill_defaults")["grid"]["rows"] == [["A", "10", "01"], ["B", "4", ""]]


def test_a_default_that_follows_another_column_is_not_frozen(chain):
    edit(chain, "add_column", name="price")
    sheet = edit(chain, "add_column", name="upkeep")
    assert [problem["path"] for problem in sheet["problems"]] == [["sites", str(row), "5"] for row in range(3)]


def test_a_pasted_block_is_read_by_its_own_decimal_mark_and_adds_sites(chain):
    sheet = edit(chain, "paste", row=2, column=0, text="Dock\t1.500\r\nYard\t2.000,25")
    assert [row[:2] for row in sheet["grid"]["rows"][2:]] == [["Dock", "1500"], ["Yard", "2000.25"]]
    (problem,) = edit(chain, "paste", row=0, column=1, text="1,500\n3")["problems"]
    assert (problem["path"], problem["name"]) == (["sites", "0", "1"], "007, Gain (k€)")
    with pytest.raises(ModelError, match="too wide"):
        edit(chain, "paste", row=0, column=3, text="a\tb")


@pytest.mark.long
def test_128_stations_are_the_same_table_pasted_imported_or_loaded(tmp_path):
    expected = maid.with_sites(maid.load("railway-network"), STATIONS)
    pasted, imported = (Api(Session("railway-network", tmp_path)) for _ in range(2))
    edit(pasted, "paste", row=0, column=0, text=STATIONS.read_text().replace(",", "\t"))
    imported.state(command="import_sites", files=sent("s.csv", STATIONS.read_bytes()))
    for name, api in (("pasted", pasted), ("imported", imported)):
        api.state(command="save", name=name)
        assert maid.load(tmp_path / f"{name}.yaml") == expected


@pytest.mark.parametrize(
    ("change", "path", "words"),
    [
        ({"op": "fill", "row": 1, "column": 1, "text": "lots"}, ["sites", "1", "1"], "expected a number"),
        ({"op": "fill", "row": 1, "column": 0, "text": "007"}, ["sites", "1", "0"], "another site"),
        (limit("constraints", 1, "sum("), ["constraints", "1"], ""),
        (
            limit("constraints", 2, "tills < 2"),
            ["constraints", "2"],
            "same at every site",
        ),
        (
            limit("site_constraints", 0, "tils > 0"),
            ["site_constraints", "0"],
            '"tills"',
        ),
        ({"op": "type_in", "path": ["parameters", "budget"], "text": "-1"}, ["constraints", "0"], "budget. Relax"),
        ({"op": "type_in", "path": ["site_parameters", "rent"], "text": "area"}, ["site_parameters", "rent"], "area"),
        ({"op": "put", "path": ["shared"], "value": ["doors"]}, ["shared"], "doors"),
        ({"op": "put", "path": ["each_site"], "value": "../old/shop.yaml"}, ["each_site"], "unknown file"),
        ({"op": "put", "path": ["sites"], "value": "./shops.csv"}, ["sites"], "no file"),
    ],
)
def test_a_problem_names_its_cell_or_field(change, path, words, chain):
    edit(chain, "rename_column", column=0, name="name")
    edit(chain, **change)
    (problem,) = chain.check()["problems"]
    assert (problem["path"], words in problem["message"]) == (path, True)


def test_a_column_that_sets_nothing_and_a_near_miss_are_noted(chain):
    notes = " ".join(edit(chain, "limit", path=["constraints"], index=2, text="sum(remark == 'NEW') < 1")["notes"])
    assert '"new" is not "NEW"' in notes
    assert 'Did you mean "rent"' in " ".join(edit(chain, "add_column", name="rents")["notes"])


def test_renaming_a_parameter_or_a_column_reaches_the_limits(chain):
    edit(chain, "rename", path=["parameters", "budget"], name="funds")
    edit(chain, "rename_column", column=2, name="district")
    limits = ["sum(price * tills) <= funds", "sum(tills * (district == '01')) <= 1"]
    assert chain.session.work.document["constraints"] == limits
    with pytest.raises(ModelError, match="could change what the limits mean"):
        edit(chain, "rename", path=["parameters", "funds"], name="price")


def test_the_totals_stand_against_the_limits(chain):
    edit(chain, "limit", path=["constraints"], index=0, text="2 <= sum(price * tills) + 1 <= budget")
    assert [filled for _, filled in solved(chain)["limits"]] == ["2 ≤ 7 ≤ 7", "1 ≤ 1"]
    assert json.loads(chain.numbers())["best"] == {"tills": BEST}


def test_a_result_is_out_of_date_once_the_site_models_file_changes(chain, tmp_path):
    solved(chain)
    assert chain.progress()["meaning"] == chain.state()["meaning"] == chain.check()["meaning"]
    (tmp_path / "old" / "shop.yaml").write_text(SHOP.replace("rent: 1", "rent: 2"))
    assert chain.progress()["meaning"] != chain.state()["meaning"]


@pytest.mark.parametrize(
    "request_",
    [
        {"command": "use_site_model", "name": "../shop.yaml"},
        {"command": "use_site_model", "name": "../library/depot", "from_library": True},
        {"command": "import_sites", "files": sent("../s.csv", b"a,b\nx,1")},
        {"command": "import_sites", "files": sent("s.csv", b"")},
        {"command": "edit", "edit": {"op": "fill", "row": -1, "column": 0, "text": "x"}},
        {"command": "edit", "edit": {"op": "fill", "row": 0, "column": "0", "text": "x"}},
        {"command": "edit", "edit": {"op": "fill", "row": 0, "column": 0, "text": ["x"]}},
        {"command": "edit", "edit": {"op": "limit", "path": ["constraints"], "index": 0, "text": 3}},
        {"command": "edit", "edit": {"op": "limit", "path": ["constraints"], "index": -1}},
        {"command": "edit", "edit": {"op": "add_column", "name": " ZONE"}},
    ],
)
def test_a_request_that_makes_no_sense_is_refused_and_changes_nothing(request_, chain):
    with pytest.raises(ModelError):
        chain.state(**request_)
    assert not chain.session.past


@pytest.mark.long
@pytest.mark.parametrize("value", [None, 3, "x", [], [3], [{}], [{"a": [1]}], {"x": None}, {"x": {"y": [2]}}])
def test_a_network_of_any_shape_can_be_shown_and_checked(value, tmp_path):
    sound = {"each_site": "wildcatter", "sites": [{"site": "A"}]}
    for key in (*sound, "scenarios", "site_parameters", "shared", "constraints", "utility", "roaming", "encoding"):
        (tmp_path / "net.json").write_text(json.dumps(sound | {key: value}))
        api = Api(Session(str(tmp_path / "net.json"), tmp_path))
        json.dumps([api.state(), api.check()], allow_nan=False)


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def figures(page):
    page.locator("div:not(.stale) > .advice").wait_for(timeout=180_000)
    return json.loads(downloaded(page, "Results (JSON)"))


@pytest.mark.long
def test_the_railway_network_is_solved_after_a_change_to_a_site(serve, page, tmp_path):
    page.set_viewport_size({"width": 1280, "height": 720})
    visit(page, serve())
    button(page, "New").click()
    page.get_by_role("button", name="Railway network").click()
    page.get_by_label("S1, fraud_rate").click()
    page.keyboard.press("ArrowDown")
    page.keyboard.type("much")
    page.locator('[aria-label="S2, fraud_rate"][aria-invalid]').wait_for()
    page.keyboard.press("Control+a")
    page.keyboard.type("12%")
    page.keyboard.press("Control+Enter")
    found = figures(page)

    with (LIBRARY / "railway-stations.csv").open() as file:
        rows = list(csv.DictReader(file))
    rows[1]["fraud_rate"] = 0.12
    expected = maid.solve(maid.with_sites(maid.load("railway-network"), rows))
    assert found == json.loads(expected.to_json())
    assert expected.best["plan"]["S2"]["inspectors"] == 1  # it had a patrol before
    assert f"{expected.certainty_equivalent:,.0f}" in page.locator(".advice").inner_text()
    assert page.locator(".plan tbody tr").nth(1).inner_text().split()[:2] == ["S2", "inspectors=1"]
    assert "120,000 ≤ 200,000 ≤ 200,000" in page.locator(".limits").inner_text()

    page.keyboard.press("Control+s")
    page.get_by_label("File name").press("Enter")
    page.get_by_text("Saved", exact=True).wait_for()
    assert maid.load(tmp_path / "railway-network.yaml") == expected.network


@pytest.mark.long
def test_a_network_with_a_roaming_gang_is_built_from_nothing(serve, page):
    hostile = "<img src=x onerror=alert(1)>"
    visit(page, serve())
    button(page, "New").click()
    page.get_by_role("button", name="Empty network").click()
    page.get_by_role("button", name="no site model is chosen yet").click()
    button(page, "Choose…").click()
    page.get_by_role("button", name="depot Depot").click()
    tab(page, "Sites")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", f"depot\tstock\n{hostile}\t200\n=1+1\t160\n$x$\t\n")
    page.get_by_label("Name of site 1").press("Control+V")
    page.get_by_label("gang roams").click()
    for where, text in (("across the sites", "sum(guards) <= 3"), ("for gang", "sum(raid) <= 1")):
        button(page, f"Add a limit {where}").click()
        page.get_by_label(f"limit 1 {where}", exact=True).press_sequentially(text)
    button(page, "Solve").click()
    found = figures(page)

    rows = [{"depot": name, "stock": stock} for name, stock in ((hostile, 200), ("=1+1", 160), ("$x$", 100))]
    network = maid.each_site(
        maid.load("depot"), rows, constraints=["sum(guards) <= 3"], roaming={"gang": ["sum(raid) <= 1"]}
    )
    assert found == json.loads(maid.solve(network).to_json())
    assert hostile in page.locator(".plan").inner_text()
    assert b"<img src=x" not in downloaded(page, "Report (HTML)")

    tab(page, "Site model")
    button(page, "Open it").click()
    button(page, "Discard").click()
    node(page, "raid").wait_for()
    settle(page)
