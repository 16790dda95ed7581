"""Decision trees, against Raiffa's figures and calculations by hand."""

import math
from xml.etree import ElementTree

import pytest
from small_models import agent, attack_model, gamble_model
from what_if_models import gate, printed, refusal, umbrella

import maid
from maid.analysis.teaching.rollback import rolled_back


def tree(model, agent=None, *, number=None, observed=None, by=None, **settings):
    return rolled_back(model, agent, number, observed, by, {"draws": 512, "jobs": 1, **settings})


def ways(fork):
    return {branch.state: branch for branch in fork.branches}


def texts(figure):
    return [one.text for one in ElementTree.fromstring(maid.plot.svg_text(figure)).iterfind(".//{*}text")]


def test_the_wildcatters_tree_is_raiffas():
    root = tree(maid.load("wildcatter")).root
    assert {state: (one.to.value, one.best) for state, one in ways(root).items()} == {
        "no": (pytest.approx(20), False),
        "yes": (pytest.approx(22.5), True),
    }
    results = ways(ways(root)["yes"].to)
    assert [one.probability for one in results.values()] == pytest.approx([0.24, 0.35, 0.41])
    assert [ways(one.to)["yes"].best for one in results.values()] == [True, True, False]
    assert ways(ways(results["closed"].to)["yes"].to)["soaking"].probability == pytest.approx(0.1 / 0.24)
    assert root.leaves == 16  # the oil makes no difference where she does not drill


@pytest.mark.parametrize("name", ["defend-attack", "taxi", "port", "museum", "piracy", "patrol"])
@pytest.mark.long
def test_her_root_has_the_value_of_the_solve(name):
    found = tree(maid.load(name))
    assert found.root.value == pytest.approx(found.solution.certainty_equivalent, rel=1e-12)


def test_an_opponents_move_is_a_chance_node_with_her_forecast():
    raids = {guard: ways(one.to)[1].probability for guard, one in ways(tree(gate()).root).items()}
    assert raids == pytest.approx({0: 0.8, 1: 0.3}, abs=0.005)


def test_a_risk_averse_agent_rolls_back_certainty_equivalents():
    options = ways(tree(umbrella(risk=0.2)).root)
    assert options[0].to.value == pytest.approx(-math.log(0.7 + 0.3 * math.exp(2)) / 0.2)
    assert (options[1].to.value, options[1].to.kind, options[1].best) == (-2, "leaf", True)


def test_evidence_changes_her_probabilities():
    assert tree(maid.load("wildcatter"), given={"oil": "soaking"}).root.value == pytest.approx(200)


def test_an_opponents_tree_is_that_of_the_type_with_the_same_number_in_the_trace():
    model, observed = maid.load("piracy"), {"protection": "none"}
    third = maid.trace(model, observed=observed, draws=512).types[2]
    found = tree(model, "pirates", number=3, observed=observed)
    assert found.traits == third.traits
    assert {state: one.to.value for state, one in ways(found.root).items()} == pytest.approx(third.values)
    assert [state for state, one in ways(found.root).items() if one.best] == list(third.choices)


def test_an_opponent_with_two_moves_plans_his_second_after_what_he_learns():
    d = attack_model("again * (10 * open - 6) * zeal - hit", "-again", chance={"open": maid.bernoulli(0.5)}, zeal=1)
    d.formula("report", "hit * open")
    agent(d, "him").decision("again", [0, 1], observes=["hit", "report"])
    root = tree(d, "him").root
    assert [one.to.value for one in root.branches] == pytest.approx([0, 0.5 * 4 - 1])


def test_an_opponents_tie_goes_as_his_rule_for_ties_says():
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him", ties="worst_for_her")
    hit = him.decision("hit", [0, 1, 2])
    him.utility("gain", hit < 2)
    her.utility("loss", -hit)
    assert [one.best for one in tree(d, "him").root.branches] == [False, True, False]


def test_the_leaves_average_over_a_continuous_node_and_a_note_says_so():
    found = tree(gamble_model("act * x", options=[0, 1], x=maid.uniform(1, 3)))
    assert (found.root.value, list(map(str, found.caveats))) == (pytest.approx(2), ["The leaves average over x."])


def test_too_large_a_tree_is_refused_with_its_size_and_a_cure_that_works():
    coins = {f"x{i}": maid.bernoulli(0.5) for i in range(7)}
    model = gamble_model("act * (" + " + ".join(f"2 ** {i} * x{i}" for i in range(7)) + ")", options=[0, 1], **coins)
    with pytest.raises(maid.ModelError, match=r"has 129 leaves.*only some of x0, x1"):
        tree(model)
    smaller = tree(model, by=["x6"]).root
    assert (smaller.leaves, smaller.value) == (3, pytest.approx(63.5))


def test_a_label_stays_text():
    assert "<b>$x$ & y" in texts(maid.plot.tree(gamble_model("act == 'b'", options=["<b>$x$ & y", "b"])))


def test_a_large_constant_does_not_hide_the_differences_between_values():
    assert {"1,000,000,000", "1,000,000,000.25"} <= set(
        texts(maid.plot.tree(gamble_model("1e9 + act / 4", options=[0, 1])))
    )


def test_the_command_writes_a_tree_beside_the_diagram(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert printed(capsys, "draw", "taxi", "--tree", "second", "--observed", "first_hotel=cheap") == "taxi-tree.svg\n"
    assert "Having seen first_hotel=cheap" in (tmp_path / "taxi-tree.svg").read_text()


def test_a_diagram_runs_to_the_right_if_asked_but_a_tree_has_no_direction(capsys, tmp_path):
    printed(capsys, "draw", "taxi", "--direction", "right", "-o", tmp_path / "taxi.mmd")
    assert (tmp_path / "taxi.mmd").read_text().startswith("flowchart LR")
    assert "--direction does not apply" in refusal(capsys, "draw", "taxi", "--tree", "--direction", "down")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["taxi", "--tree", "secnd"], 'Did you mean "second"'),
        (["taxi", "--tree", "-o", "taxi.dot"], "unknown picture format"),
        (["taxi", "--tree", "--type", "2"], "are for an opponent's tree"),
        (["taxi", "--tree", "second", "--type", "2"], "from 1 to 1"),
        (["taxi", "--tree", "--fold", "all"], "--fold does not apply to --tree"),
        (["taxi", "--seed", "0"], "--seed applies only to --tree"),
        (["wildcatter", "--tree", "--no-recall"], "perfect recall"),
    ],
)
def test_what_cannot_be_drawn_as_a_tree_is_refused_by_name(words, said, capsys):
    assert said in refusal(capsys, "draw", *words)
