import csv
import json
import signal
import subprocess
import sys

import pytest

import maid
from maid.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def output(command):
        assert main(command.split()) == 0
        return capsys.readouterr().out

    return output


def test_solve_prints_the_description_the_order_and_the_best_choice(run):
    text = " ".join(run("solve piracy --draws 1024").split())
    assert " ".join(maid.load("piracy").description.split()) in text
    assert all(words in text for words in ("Solving order", "protection: guard", "±", "Forecast of target"))


def test_json_has_the_keys_of_the_contract_and_keeps_types(run):
    found = json.loads(run("solve cyber --json --draws 1000 --seed 3"))
    assert (found["maid"], found["agent"], found["seed"]) == (1, "firm", 3) and 1000 <= found["draws"] <= 1250
    assert found["order"] == [["attack"], ["protection"]] and found["best"] == {"protection": 9}
    for key in ("expected_utility", "standard_error", "certainty_equivalent", "expected_value"):
        assert found[key] == found["options"][0][key]
    assert [option["choice"] for option in found["options"][:3]] == [9, 8, 7]
    row = found["forecasts"]["attack"][8]
    assert row["given"] == {"protection": 8} and set(row["probabilities"]) == {"0", "1"}
    assert found["policies"] == {}


def test_json_lists_policies_by_what_she_sees(run):
    rows = json.loads(run("solve piracy --json --draws 1024"))["policies"]["reply"]
    assert {"given": {"protection": "none", "hijack": "yes"}, "choice": "pay", "possible": True} in rows


def test_csv_holds_the_same_options_as_json(run, tmp_path):
    options = json.loads(run("solve cyber --json --draws 256 --csv options.csv"))["options"]
    rows = csv.DictReader((tmp_path / "options.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [(int(row["protection"]), float(row["expected_utility"])) for row in rows] == [
        (option["choice"], option["expected_utility"]) for option in options
    ]


def test_fix_and_set_reach_the_model(run):
    found = json.loads(run("solve cyber --json --fix protection=4 --set confidence=1"))
    assert found["best"] == {"protection": 4}
    assert found["forecasts"]["attack"][0]["probabilities"]["1"] == pytest.approx(0.545254, abs=0.01)


def test_check_says_who_waits_for_whom_and_through_what(run):
    assert "thefts, through business" in run("check railway")
    assert json.loads(run("check railway --json"))["options"]["plan"] == 368


def test_list_names_the_library(run):
    assert {"railway", "cyber", "ddos", "piracy"} <= set(run("list").split())


def test_new_writes_a_commented_starter_that_solves(run, tmp_path):
    run("new mine")
    assert "# " in (tmp_path / "mine.yaml").read_text()
    assert json.loads(run("solve mine.yaml --json --draws 256"))["best"]


def test_new_copies_a_library_model_and_never_overwrites(run, tmp_path):
    run("new cyber")
    assert maid.load(tmp_path / "cyber.yaml") == maid.load("cyber")
    (tmp_path / "cyber.yaml").write_text("my work")
    assert main(["new", "cyber"]) == 2
    assert (tmp_path / "cyber.yaml").read_text() == "my work"


def test_the_version_is_that_of_the_package(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"maid {maid.__version__}\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_solve_without_a_traceback():
    # The child reports once its worker threads are busy. A shell may have told it to ignore the signal.
    script = """
import signal, sys, threading, time, maid.cli
signal.signal(signal.SIGINT, signal.default_int_handler)
def report():
    while threading.active_count() < 4:
        time.sleep(0.01)
    print("busy", file=sys.stderr, flush=True)
threading.Thread(target=report, daemon=True).start()
maid.cli.run()
"""
    command = [sys.executable, "-c", script, "solve", "railway", "--draws", "20000000", "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline() == "busy\n"
            process.send_signal(signal.SIGINT)
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and "Traceback" not in errors
