import argparse

import pytest

from maid import ModelError
from maid.cli import draw


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parser = argparse.ArgumentParser()
    draw.add_arguments(parser)
    return lambda line: draw.run(parser.parse_args(line.split()))


def test_a_network_is_drawn_for_the_sites_given(run, tmp_path):
    (tmp_path / "two.csv").write_text("depot,stock,exposure\nNorth,10,0.5\nSouth,20,0.5\n")
    run("roaming-gang --sites two.csv -o a.dot")
    assert "At each of 2 sites" in (tmp_path / "a.dot").read_text(encoding="utf-8")


def test_the_default_is_an_svg_named_after_the_model_and_its_path_is_printed(run, tmp_path, capsys):
    run("cyber")
    assert capsys.readouterr().out == "cyber.svg\n"
    assert "<svg" in (tmp_path / "cyber.svg").read_text()


@pytest.mark.parametrize(
    ("line", "present", "absent"),
    [
        ("-o a.dot --view firm", "digraph {", '"hacker_balance"'),
        ("-o a.DOT --fold formulas", '"protection" -> "breach"', '"exposure"'),
        ("-o a.mmd --order", '["Stage 2"]', "Stage 3"),
        ("-o a.dot --steps", '"2.attack" -> "2.breach"', '"2.boldness"'),
        ("-o a.tex --no-legend --style gray", r"\begin{tikzpicture}", "Observed"),
    ],
)
def test_the_suffix_picks_the_format_and_the_flags_pick_the_picture(line, present, absent, run, tmp_path):
    run(f"cyber {line}")
    text = (tmp_path / line.split()[1]).read_text(encoding="utf-8")
    assert present in text and absent not in text


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-o a.jpg", 'a.jpg: unknown picture format ".jpg"'),
        ("-o missing/a.dot", "folder does not exist"),
        ("--view nobody", "Use one of: firm, hacker"),
        ("--order --fold all", "Leave one of them out"),
    ],
)
def test_a_bad_request_names_the_cure_and_writes_nothing(line, message, run, tmp_path):
    with pytest.raises(ModelError, match=message):
        run(f"cyber {line}")
    assert not list(tmp_path.iterdir())
