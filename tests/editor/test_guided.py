"""The model that the guided start writes, against hand calculations."""

import copy
import itertools

import pytest

import maid
from maid.editor.document.edits import Work, apply
from maid.editor.session.opening import blank
from maid.errors import ModelError

THIEF = {
    "name": "Thief",
    "skill": "90",
    "damage": "500",
    "gain": "0",
    "gain_high": "200",
    "penalty": "60",
    "effects": [{"cut": "40", "seen": True}, {"cut": "50%", "seen": False, "guess": "30"}],
}
MUSEUM = {
    "defender": "Museum",
    "budget": "100",
    "measures": [{"name": "guards", "most": "3", "cost": "30"}, {"name": "Alarm", "cost": "20"}, {}],
    "attackers": [THIEF],
}


def drawn(answers):
    work = Work(blank(), {}, None, {})
    apply(work, "draw_guided", answers=answers)
    return work.draft.whole()


def test_the_museums_answers_give_every_plan_the_worth_that_it_has_in_the_library():
    ours, library = (maid.solve(model).options for model in (drawn(MUSEUM), maid.load("museum")))
    assert [option.choice for option in ours] == [option.choice for option in library]
    assert [one.expected_utility for one in ours] == pytest.approx([one.expected_utility for one in library], rel=1e-3)


def test_two_attackers_who_see_different_measures_are_solved_as_by_hand():
    effects = [{"cut": "30"}, {"cut": "20", "seen": False, "guess": "50"}]
    vandal = {"name": "Vandal", "skill": "80", "damage": "40", "damage_high": "80", "gain": "10"}
    spy = {"name": "", "skill": "50", "damage": "100", "gain": "0", "gain_high": "20", "effort": "4"}
    answers = {
        "measures": [{"name": "2m fence", "cost": "5"}, {}, {"name": "night patrols", "most": "2", "cost": "2,5"}],
        "attackers": [
            vandal | {"effort": "0", "effort_high": "10", "effects": [effects[0], None, effects[1]]},
            spy | {"effects": [{"cut": "0"}, None, {"cut": "25"}]},
        ],
    }
    by_hand = {}
    for fence, patrols in itertools.product((0, 1), (0, 1, 2)):
        vandal_tries = 0.8 * 0.7**fence * 0.9**2  # he expects each patrol to leave him 0.9 of his chance
        spy_wins = 0.5 * 0.75**patrols
        harm = 60 * vandal_tries * 0.8 * 0.7**fence * 0.8**patrols + 100 * (1 - 4 / spy_wins / 20) * spy_wins
        by_hand[fence, patrols] = -harm - 5 * fence - 2.5 * patrols
    solved = {tuple(one.choice.values()): one.expected_utility for one in maid.solve(drawn(answers)).options}
    assert solved == pytest.approx(by_hand, abs=0.02)


def test_an_unknown_skill_both_moves_him_and_decides_the_outcome():
    rogue = {"skill": "0", "skill_high": "100", "damage": "8", "gain": "2", "effort": "1", "effects": [{"cut": "0"}]}
    solution = maid.solve(drawn({"measures": [{"name": "sign", "cost": "1"}], "attackers": [rogue]}))
    assert solution.expected_utility == pytest.approx(-8 * 0.5 * 0.75, abs=0.005)  # he tries above 1/2, and wins 3/4


def test_words_that_clash_with_the_models_own_names_change_nothing():
    measures = [{"name": "gain", "most": "3", "cost": "30"}, {"name": "if", "cost": "20"}]
    model = drawn(MUSEUM | {"defender": "plan", "measures": measures, "attackers": [THIEF | {"name": "<b>loss</b>"}]})
    assert maid.solve(model).expected_utility == pytest.approx(-90)


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        (["budget"], "1,500", 'the budget is "1,500". Type a number'),
        (["measures", 0, "cost"], "", 'the cost of "guards" is missing'),
        (["measures", 0, "most"], "2.5", "whole number"),
        (["measures", 0, "name"], "alarm", 'two measures are called "Alarm"'),
        (["measures", 0, "name"], " ", "measure 1 has no name"),
        (["measures"], [], "no measure"),
        (["attackers", 0, "name"], "museum", "two people"),
        (["attackers", 0, "skill"], "0.9", "could be 0.9% or 90%"),
        (["attackers", 0, "skill"], "120", "at most 100"),
        (["attackers", 0, "damage"], "-500", "Thief: damage done .* 0 or more"),
        (["attackers", 0, "damage"], ".nan", "0 or more"),
        (["attackers", 0, "gain"], "300", "from 300 down to 200"),
        (["attackers", 0, "effects", 1, "guess"], "", 'his guess at "Alarm" is missing'),
    ],
)
def test_an_answer_that_cannot_be_used_is_named(path, text, message):
    holder = answers = copy.deepcopy(MUSEUM)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = text
    with pytest.raises(ModelError, match=message):
        drawn(answers)


def test_the_guide_replaces_no_ones_nodes():
    work = Work({"nodes": {"mine": {"formula": 1}}}, {}, None, {})
    with pytest.raises(ModelError, match="empty canvas"):
        apply(work, "draw_guided", answers=MUSEUM)
