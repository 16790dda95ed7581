"""The railway against what its paper prints."""

import re
import runpy
from pathlib import Path

import pytest

import maid

ROOT = Path(__file__).parents[2]


def test_table_3_agrees_but_for_the_two_utilities_that_contradict_their_own_losses(capsys):
    runpy.run_path(str(ROOT / "examples" / "railway_table.py"))
    printed = capsys.readouterr().out
    gaps = re.findall(r"^\| (\d+)% \| \(([\d,]+)\) .* ([-+][\d.]+)% \|", printed, re.MULTILINE)
    off = {(fraud, plan) for fraud, plan, gap in gaps if abs(float(gap)) > (6.5 if plan.split(",")[4] == "0" else 10)}
    assert len(gaps) == 24 and off == {("3", "1,0,0,0,0,1,0,0"), ("12", "2,0,0,0,0,0,0,0")}


@pytest.mark.parametrize(("patrol_cost", "number"), [(35000, 314), (45000, 276)])
def test_the_papers_best_plan_has_its_number_only_with_a_dearer_patrol(patrol_cost, number):
    options = maid.solve(maid.load("railway").with_parameters({"patrol_cost": patrol_cost}), draws=16).options
    plans = sorted(tuple(option.choice.values()) for option in options)
    assert plans.index((1, 0, 0, 0, 0, 1, 0, 0)) + 1 == number
