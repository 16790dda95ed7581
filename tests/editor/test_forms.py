"""The edits behind the forms for beliefs by component, sets, amounts and lotteries."""

import pytest

import maid
from maid.editor.document.verdict import verdict
from maid.editor.session.page_state import page_state
from maid.editor.session.session import Session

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
