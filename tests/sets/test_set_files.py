"""Sets and tables in files of their own."""

import shutil

import openpyxl
import pytest

import maid
from maid.cli import main
from maid.editor.document.verdict import verdict
from maid.editor.session.session import Session
from maid.formats.library import LIBRARY

MODEL = """\
sets: {site: sites.csv, year: [1, 2]}   # kept
parameters:
  link: {for: [site, year], table: link.csv}
agents: {her: {}}
nodes:
  u: {utility: "sum(unit_cost[s] * link[s, y] * y for s in site for y in year)"}
"""
SITES, LINK = "site,unit_cost\ndam,1.5\nport,2\n", "site,1,2\ndam,1,2\nport,3,4\n"
WORTH = 1.5 * (1 + 4) + 2 * (3 + 8)


def written(folder, sites=SITES, link=LINK, text=MODEL):
    folder.mkdir(exist_ok=True)
    for name, content in {"sites.csv": sites, "link.csv": link, "m.yaml": text}.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / "m.yaml"


def worth(path):
    return maid.solve(maid.load(path)).expected_value


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "sites",
    [
        "\ufeffSite;Unit Cost\r\ndam;1,5\r\nport;2,0\r\n",
        "Our sites\n\nnotes,Unit cost (k€),Site\n,1.5,dam\nsee above,2,port\n",
        "name,unit_cost,spare\ndam,1.5,n/a\nport,2,3\nTotal,3.5,\n",
        SITES.encode("utf-16"),
    ],
)
def test_a_set_file_is_read_as_spreadsheets_save_it(tmp_path, sites):
    assert worth(written(tmp_path, sites)) == WORTH


@pytest.mark.parametrize(
    "link",
    [
        ",2,1\nport,4,3\ndam,2,1\n",
        "year,Dam,Port\n1,1,3\n2,2,4\n",
        "year,site,value\n1,dam,1\n2,dam,2\n2,port,4\n1,port,3\n",
        "site,year,source,link\ndam,1,a,1\ndam,2,b,2\nport,1,c,3\nport,2,d,4\n",
    ],
)
def test_a_table_may_run_either_way_or_have_a_row_for_each_pair(tmp_path, link):
    assert worth(written(tmp_path, link=link)) == WORTH


def test_a_workbook_and_a_named_encoding_are_read(tmp_path, capsys):
    path = written(tmp_path, text=MODEL.replace("sites.csv", "sites.xlsx"))
    book = openpyxl.Workbook()
    for row in (["site", "unit_cost"], ["dam", 1.5], ["port", 2]):
        book.active.append(row)
    book.save(tmp_path / "sites.xlsx")
    assert worth(path) == WORTH
    sites, link = (text.replace("dam", "плотина").encode("cp1251") for text in (SITES, LINK))
    assert worth(written(tmp_path, sites, link, f"encoding: windows-1251\n{MODEL}")) == WORTH
    assert (
        main(["solve", str(written(tmp_path, sites, link)), "--encoding", "cp1251", "--set", "unit_cost[плотина]=0"])
        == 0
    )
    assert " 22" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("sites", "link", "expected"),
    [
        (SITES + "dam,3\n", LINK, r'sites.csv:4: the member "dam" stands twice, also on line 2'),
        (SITES.replace("1.5", ""), LINK, r"sites.csv:2: unit_cost\[dam\] is in use, but the cell is empty"),
        (SITES.replace("1.5", "tbc"), LINK, r'sites.csv:2: unit_cost\[dam\] is in use.*found "tbc"'),
        (SITES, LINK.replace(",4", ""), r"link.csv:3: link\[port,2\] is in use, but the cell is empty"),
        (SITES, LINK.replace("port", "prot"), r'link.csv:3: unknown member of site "prot". Did you mean "port"'),
        (SITES + "quay,1\n", LINK, r'm.yaml:3: parameter "link": the table has no entry for "quay"'),
        (SITES, LINK + "dam,0,0\n", r'link.csv:4: "dam, 1" stands twice, also on line 2'),
    ],
)
def test_a_fault_in_a_file_names_its_row(tmp_path, sites, link, expected):
    with pytest.raises(maid.ModelError, match=expected):
        worth(written(tmp_path, sites, link))


@pytest.mark.parametrize("name", ["controls", "campaign", "road", "museum"])
def test_opening_and_saving_changes_no_byte_and_the_files_follow(tmp_path, name):
    maid.save(maid.load(name), tmp_path / f"{name}.yaml")
    expected = {path.name: path.read_bytes() for path in LIBRARY.glob(f"{name}*")}
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == expected


def test_a_file_whose_name_is_taken_goes_into_the_model(tmp_path):
    model = maid.load(written(tmp_path / "old"))
    written(tmp_path / "new", "other\n1\n", "other\n2\n")
    maid.save(model.with_parameters({"link[dam,1]": 3}), tmp_path / "new" / "copy.yaml")
    assert (tmp_path / "new" / "sites.csv").read_text() == "other\n1\n"
    assert worth(tmp_path / "new" / "copy.yaml") == WORTH + 3


def test_a_file_edited_since_it_was_read_stays_the_models_own(tmp_path):
    model = maid.load(path := written(tmp_path))
    (tmp_path / "sites.csv").write_text(SITES.replace("1.5", "2.5"))
    maid.save(model, path)
    assert (path.read_text(), worth(path)) == (MODEL, WORTH + 5)


def test_a_networks_site_model_takes_its_files_along(tmp_path):
    written(tmp_path / "old", text=MODEL + "  go: {decision: [0, 1]}\n  v: {utility: go}\n")
    (tmp_path / "old" / "net.yaml").write_text("each_site: m.yaml\nsites: [{depot: A}, {depot: B}]\n")
    (tmp_path / "new").mkdir()
    maid.save(maid.load(tmp_path / "old" / "net.yaml"), tmp_path / "new" / "net.yaml")
    shutil.rmtree(tmp_path / "old")
    assert worth(tmp_path / "new" / "net.yaml") == 2 * (WORTH + 1)


def test_new_copies_the_files_and_no_output_overwrites_one(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "controls"]) == main(["check", "controls.yaml"]) == 0
    assert main(["solve", "controls.yaml", "--csv", "controls-catalogue.csv"]) == 2
    assert "would overwrite this input" in capsys.readouterr().err


def test_the_editor_reads_only_the_files_that_the_model_named(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    (tmp_path / "new").mkdir()
    session = Session(str(written(tmp_path / "old")), tmp_path / "new")
    assert verdict(session.work.draft)["problems"] == []
    session.edit({"op": "rename", "path": ["parameters", "link"], "name": "tie"})
    session.save("copy")
    assert worth(tmp_path / "new" / "copy.yaml") == WORTH
    (tmp_path / "old" / "private.csv").write_text("site\nsecret\n")
    session.edit({"op": "put", "path": ["sets", "site"], "value": "private.csv"})
    (problem,) = verdict(session.work.draft)["problems"]
    assert "was not named when the model was opened" in problem["message"]


@pytest.mark.long
def test_renaming_in_the_editor_reaches_every_member(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    for name, path, level in (("campaign", ["nodes", "herd"], None), ("road", ["agents", "owner"], 2)):
        session = Session(name, tmp_path)
        session.edit({"op": "rename", "path": path, "name": "other"})
        assert path[1] not in str(session.work.document["nodes"])
        before, after = (
            maid.solve(one, draws=64, level=level) for one in (maid.load(name), session.work.draft.whole())
        )
        assert after.expected_value == before.expected_value
