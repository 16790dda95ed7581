"""Open: the files of the starting folder, and copies of those that the browser sends."""

import base64
import shutil

import httpx
import pytest
from gestures import button, node, settle, visit

import maid
from maid.editor.document.verdict import verdict
from maid.editor.server.app import Api
from maid.editor.session.opening import without_flags
from maid.editor.session.session import Session, Unsaved
from maid.errors import ModelError
from maid.formats.library import LIBRARY

PLAIN = "title: {}\nagents: {{me: }}\nnodes: {{go: {{decision: [0, 1]}}, u: {{utility: go}}}}\n"
OVER_A_SET = """\
sets: {{tool: {}}}
agents: {{me: }}
nodes: {{pick: {{decision: {{one_of: tool}}}}, u: {{utility: "gain[pick]"}}}}
"""
TOOLS = "tool,gain\nsaw,3\naxe,7\n"
RETITLE = {"op": "put", "path": ["title"], "value": "Changed"}


@pytest.fixture
def folder(tmp_path):
    start = tmp_path / "start"
    (start / "sub").mkdir(parents=True)
    for path in (start / "a.yaml", start / "sub" / "b.yaml", tmp_path / "outside.yaml"):
        path.write_text(PLAIN.format(path.stem.upper()))
    return start


def sent(files):
    return {
        name: base64.b64encode(one if isinstance(one, bytes) else one.encode()).decode() for name, one in files.items()
    }


def test_the_list_has_the_folders_models_and_nothing_else(folder):
    (folder / "package.json").write_text('{"name": "x"}')
    (folder / ".hidden.yaml").write_text(PLAIN.format("H"))
    (folder / "wide.yml").write_bytes(PLAIN.format("Ríos").encode("utf-16"))
    maid.save(maid.load("wildcatter"), folder / "oil.xdsl")
    maid.save(maid.load("roaming-gang"), folder / "sub" / "net.json")
    listed = [(one["name"], one["title"], one["kind"]) for one in Api(Session(None, folder)).models()["files"]]
    assert listed == [
        ("a.yaml", "A", "diagram"),
        ("oil.xdsl", "", "foreign"),
        ("wide.yml", "Ríos", "diagram"),
        ("sub/b.yaml", "B", "diagram"),
        ("sub/depot.yaml", "Depot", "diagram"),
        ("sub/net.json", "Roaming gang", "network"),
    ]


def test_nothing_outside_the_folder_opens(folder, tmp_path):
    (folder / "link.yaml").symlink_to(tmp_path / "outside.yaml")
    (folder / "up").symlink_to(tmp_path)
    session = Session(None, folder)
    outside = ["../outside.yaml", str(tmp_path / "outside.yaml"), "link.yaml", "up/outside.yaml", "sub/../a.yaml"]
    for name in [*outside, "new.yaml", "", None, 3, ["a.yaml"]]:
        with pytest.raises(ModelError, match="no model file"):
            session.open(name)


@pytest.mark.parametrize("name", ["../tools.csv", "{}/tools.csv", "link.csv"])
def test_a_name_that_the_page_wrote_into_a_model_reads_nothing_outside(name, folder, tmp_path):
    (tmp_path / "tools.csv").write_text(TOOLS)
    (folder / "link.csv").symlink_to(tmp_path / "tools.csv")
    session = Session(str(folder / "a.yaml"), folder)
    session.edit({"op": "put", "path": ["sets", "tool"], "value": name.format(tmp_path)})
    session.save()
    for again in (session.revert, lambda: session.open("a.yaml")):
        with pytest.raises(ModelError, match="outside the folder"):
            again()
    assert session.open_copy(sent({"m.yaml": OVER_A_SET.format(name.format(tmp_path))}))["needs"]


def test_an_opened_file_is_saved_and_recovered_as_itself(folder):
    session = Session(str(folder / "a.yaml"), folder)
    session.open("sub/b.yaml")
    session.edit(RETITLE)
    after_a_crash = Session(str(folder / "a.yaml"), folder)
    assert not after_a_crash.unsaved
    assert [one["unsaved"] for one in Api(after_a_crash).models()["files"]] == [False, True]
    assert Session(str(folder / "sub" / "b.yaml"), folder).recovered
    after_a_crash.open("sub/b.yaml")
    after_a_crash.save()
    assert (folder / "sub" / "b.yaml").read_text() == PLAIN.format("Changed")
    assert (folder / "a.yaml").read_text() == PLAIN.format("A")


def test_unsaved_work_is_dropped_only_on_request_and_only_for_a_file_that_opens(folder):
    (folder / "broken.yaml").write_text("nodes: {a: [")
    session = Session(str(folder / "a.yaml"), folder)
    session.edit(RETITLE)
    with pytest.raises(Unsaved):
        session.open("sub/b.yaml")
    with pytest.raises(Unsaved):
        session.open_copy(sent({"c.yaml": PLAIN.format("C")}))
    with pytest.raises(ModelError, match=r"^broken.yaml:\d"):
        session.open("broken.yaml", discard=True)
    assert session.work.document["title"] == "Changed"
    assert Session(str(folder / "a.yaml"), folder).recovered


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (sent({"x.yaml": ""}), "is empty"),
        (sent({"x.json": '{"name": 1}'}), "not a model"),
        (sent({"x.png": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff\x81"}), "^x.png"),
        (sent({"x.csv": TOOLS}), "spreadsheet"),
        (sent({"../x.yaml": PLAIN.format("X")}), "plain file name"),
        (sent({"x.yaml": PLAIN.format("X"), "y.yaml": PLAIN.format("Y")}), "both models"),
        (sent({"x.yaml": "sets: {a: a/t.csv, b: b/t.csv}\nnodes: {}", "t.csv": TOOLS}), "cannot tell apart"),
        ({"x.yaml": 3}, "Choose it again"),
        (["x.yaml"], "Choose it again"),
    ],
)
def test_what_is_no_model_is_refused_and_changes_nothing(files, message, folder):
    session = Session(str(folder / "a.yaml"), folder)
    with pytest.raises(ModelError, match=message):
        session.open_copy(files)
    assert (session.path, session.work.document["title"]) == (folder / "a.yaml", "A")


def test_a_copy_asks_for_its_tables_and_keeps_them_through_a_crash_and_a_save(folder):
    (folder / "tools.csv").write_text("tool,gain\nother,1\n")
    session, model = Session(None, folder), {"m.yaml": OVER_A_SET.format("data/tools.csv")}
    assert session.open_copy(sent(model)) == {"needs": ["tools.csv"]}
    session.open_copy(sent(model | {"tools.csv": TOOLS}))
    session.edit(RETITLE)
    shutil.rmtree(session.work.files["data/tools.csv"].parent)
    session = Session(None, folder)
    assert verdict(session.work.draft)["problems"] == []
    session.save("mine")
    assert not session.unsaved
    assert maid.solve(maid.load(folder / "mine.yaml")).best == {"pick": "axe"}
    assert (folder / "tools.csv").read_text() == "tool,gain\nother,1\n"


def test_a_library_copy_has_its_tables_after_a_crash(folder):
    session = Session(None, folder)
    session.start_from("controls")
    session.edit(RETITLE)
    assert Session(None, folder).work.draft.whole().sets == maid.load("controls").sets


def test_another_tools_file_from_the_browser_is_the_same_model(folder, tmp_path):
    maid.save(maid.load("wildcatter"), tmp_path / "oil.xdsl")
    session = Session(None, folder)
    session.open_copy(sent({"oil.xdsl": (tmp_path / "oil.xdsl").read_bytes()}))
    session.save(session.stem)
    assert maid.load(folder / "oil.yaml") == maid.load(tmp_path / "oil.xdsl")


def test_another_tools_rows_are_rescaled_only_on_request(tmp_path):
    text = "network n {}\nvariable a {type discrete [2] {x, y};}\nprobability (a) {table 0.3, 0.3;}\n"
    session = Session(None, tmp_path)
    with pytest.raises(ModelError) as refusal:
        session.open_copy(sent({"n.bif": text}))
    assert "tick Rescale" in without_flags(str(refusal.value))
    session.open_copy(sent({"n.bif": text}), normalise=True)
    assert session.work.document["nodes"]["a"]["chance"]["table"] == [0.5, 0.5]


def test_the_list_is_for_the_editors_own_page_only(serve):
    url = serve().url
    with httpx.Client(trust_env=False) as client:
        assert client.post(f"{url}api/models").json() == {"files": [], "all": True}
        assert client.post(f"{url}api/models", headers={"Origin": "null"}).status_code == 403
        assert client.post(f"{url[:-2]}/api/models").status_code == 403
        assert client.post(f"{url}api/models", json={"folder": ".."}).status_code == 400


@pytest.mark.long
def test_files_open_from_the_list_and_from_the_picker(serve, page, tmp_path):
    (tmp_path / "a.yaml").write_text(PLAIN.format('"<img src=x onerror=alert(1)>"'))
    (tmp_path / "broken.yaml").write_text("nodes: {a: [")
    visit(page, serve("cyber"))
    page.get_by_label("Title").fill("Mine")
    page.keyboard.press("Control+o")
    page.get_by_role("button", name="broken.yaml").click()
    assert "broken.yaml:" in page.locator(".refusal:not(:empty)").inner_text()
    page.get_by_role("button", name="<img src=x").press("Enter")
    page.get_by_text("Save them before").wait_for()
    button(page, "Cancel").click()
    assert page.get_by_label("Title").input_value() == "Mine"

    button(page, "Open").click()
    page.get_by_role("button", name="a.yaml").click()
    button(page, "Discard").click()
    node(page, "go").wait_for()
    assert page.locator(".file").inner_text().split() == ["a.yaml", "Saved"]

    button(page, "Open").click()
    for text, names in [("From elsewhere…", ["controls.yaml"]), ("Add files…", LIBRARY.glob("controls-*.csv"))]:
        with page.expect_file_chooser() as picker:
            button(page, text).click()
        picker.value.set_files([LIBRARY / name for name in names])
    node(page, "buy").wait_for()
    settle(page)
    assert "Ready to solve" in page.locator("#status").inner_text()
    assert "No file yet" in page.locator(".file").inner_text()
