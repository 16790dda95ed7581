"""The searches that list no strategies, against theory and against the referee of the whole game tree."""

import dataclasses
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from large_games import inspection, random_game, road

import maid
from maid import Table
from maid.analysis.equilibria import piecewise
from maid.analysis.equilibria.audit import audit
from maid.analysis.equilibria.components import pieces
from maid.analysis.equilibria.finite_game import finite_game
from maid.analysis.equilibria.game_tree import agents_of, game_tree
from maid.analysis.equilibria.grown_tree import grown_tree
from maid.analysis.equilibria.logit_path import logit_limit
from maid.analysis.equilibria.perspective import Rule, perspective
from maid.analysis.equilibria.piecewise import by_pieces
from maid.analysis.equilibria.regret import Referee, measure
from maid.analysis.equilibria.results import EquilibriumNote
from maid.analysis.equilibria.sequence_form import are_opposed, minimax
from maid.cli import main
from maid.display import spelled
from maid.model.handles import as_expr
from maid.solver import Settings

seeds = given(st.integers(0, 10**6))


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


def compiled(d):
    return *finite_game(maid.common_knowledge(d), Settings()), Settings()


def taken_apart(d):
    model = compiled(d)[0]
    views = {agent: perspective(model, agent) for agent in agents_of(model)}
    return model, views, pieces(model, views)


def tree_of(d):
    return game_tree(maid.common_knowledge(d), Settings())


def profile_of(tree, equilibrium):
    """Its rows, spread over the information sets of the whole tree; and which sets the rows say are reached."""
    profile, reached = np.zeros(len(tree.options)), []
    for one in tree.sets:
        decision, known = tree.model.variables[tree.decisions[one.column]], tree.given(one)
        (row,) = (row for row in equilibrium.strategies[decision.name] if row["given"].items() <= known.items())
        profile[one.moves] = [row["probabilities"].get(spelled(decision.label(i)), 0) for i in tree.options[one.moves]]
        assert profile[one.moves].sum() == pytest.approx(1)
        reached.append(row["reached"])
    return profile, np.array(reached)


def assert_upheld(d):
    """What is found piece by piece stands on the whole tree, and so does all that is said of it."""
    model, views, parts = taken_apart(d)
    found, tree = by_pieces(model, views, parts, [], Settings()), tree_of(d)
    referee = Referee(tree)
    assert found.equilibria
    for one in found.equilibria:
        profile, reached = profile_of(tree, one)
        values, regrets = measure(tree, profile, tree.subgames[0])
        assert list(one.payoffs.values()) == pytest.approx(values.tolist(), abs=1e-9)
        assert regrets.max() < 1e-9 and max(one.regrets.values()) == 0
        assert referee.is_perfect(profile) or not one.subgame_perfect
        assert reached[tree.set_numbers[tree.moves[tree.reach(profile, slice(None)) > 0]]].all()
    return found


def kinds(found):
    return [note.kind for note in found.caveats]


def repeated(stages, hers, his):
    """Both choose at once in each stage, and see and recall all that went before. Each has one sum for a payoff."""
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    for t in range(stages):
        she.decision(f"a{t}", [0, 1], observes=[f"b{t - 1}"][:t])
        he.decision(f"b{t}", [0, 1], observes=[f"a{t - 1}"][:t])
    for agent, payoff in ((she, hers), (he, his)):
        agent.utility(f"{agent}_gets", " + ".join(payoff.format(a=f"a{t}", b=f"b{t}") for t in range(stages)))
    return d


def poker(cards, blunder=0):
    """Kuhn (1950), with more cards. She may also be offered a third opening, which loses `blunder` more."""
    d, deck = maid.Diagram(), list(range(cards))
    she, he = d.agent("she", supported=True), d.agent("he")
    d.chance("hers", Table([1 / cards] * cards, states=deck))
    d.chance("his", Table((1 - np.eye(cards)) / (cards - 1), given=["hers"], states=deck))
    she.decision("bet", range(2 + bool(blunder)), observes=["hers"])
    he.decision("pay", [0, 1], observes=["his", "bet"])
    she.decision("call", [0, 1], observes=["pay"], constraints=["call <= pay * (bet == 0)"])
    d.formula("show", "1 if hers > his else -1")
    d.formula("won", "(2 * show if pay else 1) if bet else (2 * show if call else -1) if pay else show")
    she.utility("gain", f"won - {blunder} * (bet == 2)")
    he.utility("loss", "-gain")
    return d


def with_every_kind_of_node():
    d = maid.Diagram()
    she, he, foe = d.agent("she", supported=True), d.agent("he"), d.agent("foe", behaviour="worst_case")
    he.trait("most", Table([0.2, 0.8], states=[1, 2]))
    he.trait("greed", "uniform(1, 3)")
    he.trait("sort", Table([0.3, 0.7], states=["meek", "bold"]))
    d.chance("shots", "multinomial(2, hit=0.3, miss=0.5)")
    she.decision("buy", {"x": [0, 1], "y": [0, 1]}, constraints=["buy.x + buy.y <= 1"], observes=["shots.hit"])
    he.decision("take", [0, 1, 4], observes=["buy.x"], constraints=["take <= most + (sort == 'bold')"])
    foe.decision("spoil", [0, 1])
    she.utility("u", "buy.x * (shots.miss + 0.4 * spoil) + buy.y * (take - spoil) - 0.3 * take")
    he.utility("v", "take * (greed - 3 * buy.y - shots.hit)")
    return d


@pytest.fixture
def few_listed(monkeypatch):
    monkeypatch.setattr(piecewise, "_MOST_CHECKED", 12)


# Piece by piece


def test_each_row_of_the_road_is_a_piece_that_relies_on_the_next_alone():
    parts = taken_apart(road(4))[2]
    assert [sorted(piece.given) for piece in parts] == [[f"build{r}e", f"build{r}w"] for r in (3, 2, 1, 0)]
    assert [piece.relies_on for piece in parts] == [set(), *({f"build{r}e", f"build{r}w"} for r in (3, 2, 1))]
    assert parts[0].context == ["build2w", "build2e"]


def road_payoffs(rules, soils, odds, crowding):
    """Each owner's mean profit and regret, row by row. `rules[r, side, west, east, soil]` is his chance of building."""
    builds = rules @ odds
    builds = np.stack([1 - builds, builds], axis=-1)
    before, found = np.array([[1.0, 0], [0, 0]]), []
    for r in range(len(rules)):
        after = builds[r + 1, ..., 1].sum(axis=0) if r + 1 < len(rules) else np.zeros((2, 2))
        for side in (0, 1):
            near = np.add.outer([0, 1], [0, 1]) + builds[r, 1 - side] @ ([0, 1] + (after[1], after[:, 1])[side])
            gains = soils + 0.55 - crowding * near[..., None]
            value, best = ((before * (table @ odds)).sum() for table in (rules[r, side] * gains, gains.clip(0)))
            found.append((value, best - value))
        before = np.einsum("ab,abw,abe->we", before, *builds[r])
    return np.array(found).T


@pytest.mark.long
@pytest.mark.parametrize(
    ("rows", "soils", "odds", "crowding"),
    [
        (3, (-1.1, 0.2, 1.3), (0.3, 0.4, 0.3), 0.4),
        (7, (-0.5, 0.4), (0.5, 0.5), 0.7),
        (13, (-1.1, 1.3), (0.5, 0.5), 0.4),  # more decisions than have every arc of relevance drawn
        (3, np.arange(8) / 5, [1 / 8] * 8, 0.5),
    ],
)
def test_no_owner_on_the_road_can_gain_by_a_calculation_for_the_road_alone(rows, soils, odds, crowding, few_listed):
    found = maid.equilibria(road(rows, soils=soils, odds=odds, crowding=crowding))
    assert found.equilibria and not found.all_pure and not found.all_mixed and "may exist" in found.notes[0]
    for one in found.equilibria:
        rules = np.zeros((rows, 2, 2, 2, len(soils)))
        for r, side in np.ndindex(rows, 2):
            for row in one.strategies[f"build{r}{'we'[side]}"]:
                west, east = (row["given"].get(f"build{r - 1}{z}", 0) for z in "we")
                soil = list(soils).index(row["given"][f"soil{r}{'we'[side]}"])
                rules[r, side, west, east, soil] = row["probabilities"].get("1", 0)
        values, regrets = road_payoffs(rules, np.array(soils), np.array(odds), crowding)
        assert list(one.payoffs.values()) == pytest.approx(values) and regrets.max() < 1e-12 and one.subgame_perfect


@pytest.mark.long
@examples(10)
@seeds
def test_what_is_found_piece_by_piece_stands_on_the_whole_tree(seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(piecewise, "_MOST_CHECKED", 12)
        assert_upheld(random_game(seed, forgetful=False))


@pytest.mark.long
@pytest.mark.parametrize("seed", range(30))
def test_it_does_so_for_agents_who_forget_too(seed):
    assert_upheld(random_game(seed))


def test_traits_portfolios_counts_and_a_foe_stand_on_the_whole_tree(few_listed):
    assert_upheld(with_every_kind_of_node())


def test_the_pieces_of_the_taxi_game_give_its_perfect_equilibrium_alone():
    (one,) = assert_upheld(maid.load("taxi")).equilibria
    assert one.subgame_perfect and one.payoffs == {"first": 5, "second": 3}


def test_each_of_two_tied_replies_leads_to_its_own_equilibrium():
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    she.decision("enter", [0, 1])
    he.decision("fight", [0, 1], observes=["enter"])
    she.utility("u", "enter * (1 - 2 * fight)")
    he.utility("v", "-enter - fight * (1 - enter)")
    assert sorted(one.payoffs["she"] for one in assert_upheld(d).equilibria) == [0, 1]


def test_a_reply_to_a_signal_that_is_never_sent_is_not_called_perfect(few_listed):
    d = maid.Diagram()
    she, he = d.agent("she", supported=True), d.agent("he")
    d.chance("strong", "bernoulli(0.9)")
    she.decision("beer", [0, 1], observes=["strong"])
    he.decision("duel", [0, 1], observes=["beer"])
    she.utility("u", "(beer == strong) - 2 * duel")
    he.utility("v", "duel * (1 - 2 * strong)")
    found = assert_upheld(d)
    assert set(found.verdicts) == {"unsure"} and EquilibriumNote.PERFECTION_UNKNOWN in kinds(found)


def test_a_repeated_game_comes_apart_into_its_stages_though_all_is_recalled():
    (one,) = maid.equilibria(repeated(12, "({a} == {b}) * (1 + 2 * {a})", "({a} != {b})")).equilibria
    assert one.payoffs == pytest.approx({"she": 12 * 3 / 4, "he": 12 / 2}) and one.subgame_perfect
    assert one.strategies["b11"] == [
        {"given": {}, "probabilities": pytest.approx({"0": 0.75, "1": 0.25}), "reached": True}
    ]


def test_three_agents_in_a_piece_mix_where_they_must():
    d = maid.Diagram()  # Jordan (1993): two want to match the next, and the last to differ
    for i in range(3):
        agent = d.agent(f"agent{i}", supported=not i)
        agent.decision(f"x{i}", [0, 1])
        agent.utility(f"u{i}", f"(x{i} {'!=' if i == 2 else '=='} x{(i + 1) % 3}) * (1 + {i} * x{i})")
    (one,) = assert_upheld(d).equilibria
    assert [one.strategies[f"x{i}"][0]["probabilities"]["1"] for i in range(3)] == pytest.approx([3 / 4, 1 / 2, 1 / 3])


def test_a_constant_a_unit_and_a_hopeless_option_change_nothing_in_pieces():
    d = repeated(10, "({a} == {b}) * (1 + 2 * {a}) + 1e9", "1e-9 * ({a} != {b}) - 1e9 * ({b} == 2)")
    d.nodes["b3"] = dataclasses.replace(d.nodes["b3"], options=(0, 1, 2))
    (one,) = maid.equilibria(d).equilibria
    assert one.strategies["b3"][0]["probabilities"] == pytest.approx({"0": 0.75, "1": 0.25})
    assert one.payoffs["she"] - 1e10 == pytest.approx(7.5, abs=1e-4) and one.payoffs["he"] == pytest.approx(
        5e-9, rel=1e-9, abs=0
    )


def test_the_audit_measures_a_gain_that_needs_an_observation_which_the_rule_ignores():
    views = taken_apart(maid.load("taxi"))[1]
    rules = {
        "first_hotel": Rule("first_hotel", (), np.array([0.5, 0.5])),
        "second_hotel": Rule("second_hotel", (), np.eye(2)[0]),
    }
    found = audit(views["second"], ("second_hotel",), rules, Settings())
    assert (found.value, found.regret, found.stable) == (3.5, 0.5, False)


def test_what_fails_the_audit_is_not_reported(monkeypatch):
    monkeypatch.setattr("maid.analysis.equilibria.one_piece.some_equilibria", lambda one: [one.tree.first_options])
    with pytest.raises(maid.ModelError, match="failed its check"):
        by_pieces(*taken_apart(road(2)), [], Settings())


@pytest.mark.long
def test_the_railway_in_pieces_is_what_the_solver_finds_under_common_knowledge():
    d = maid.load("railway")
    solution = maid.solve(maid.common_knowledge(d))
    assert maid.equilibria(d).equilibria[0].payoffs["operator"] == pytest.approx(solution.certainty_equivalent)


# On the tree


@pytest.mark.parametrize(("periods", "visits"), [(6, 2), (10, 1), (7, 3)])
def test_the_inspection_game_has_dreshers_value(periods, visits):
    found = maid.equilibria(inspection(periods, visits))
    (one,) = found.equilibria
    value = -math.comb(periods - 1, visits) / sum(math.comb(periods, i) for i in range(visits + 1))
    assert one.payoffs["inspector"] == pytest.approx(value, abs=1e-12) and max(one.regrets.values()) < 1e-12
    assert one.subgame_perfect and not found.all_mixed and kinds(found) == [EquilibriumNote.SAME_VALUE]


@pytest.mark.long
def test_the_library_inspection_game_is_worth_minus_55_in_79(capsys):
    assert main(["equilibria", "inspection", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["search"] == "sequence form"
    assert found["equilibria"][0]["payoffs"]["inspector"] == pytest.approx(-55 / 79, abs=1e-12)
    with pytest.raises(maid.ModelError, match="cycle"):
        maid.solve(maid.load("inspection"))


def test_an_inspector_with_other_stakes_still_holds_the_operator_to_dreshers_value():
    d = inspection(10, 1)
    d.nodes["caught"] = dataclasses.replace(d.nodes["caught"], content=as_expr("score - score ** 2 / 2"))
    found = maid.equilibria(d)
    assert found.to_dict()["search"] == "logit path" and kinds(found) == [EquilibriumNote.ONLY_ONE]
    assert found.equilibria[0].payoffs["operator"] == pytest.approx(9 / 11)


@pytest.mark.parametrize("blunder", [0, 1e15])
def test_kuhns_poker_is_worth_minus_an_eighteenth_whatever_a_blunder_costs(blunder):
    tree = tree_of(poker(3, blunder))
    assert are_opposed(tree)
    assert measure(tree, minimax(Referee(tree)), tree.subgames[0])[0] == pytest.approx([-1 / 18, 1 / 18])


@examples(10)
@seeds
def test_the_sequence_form_gives_a_perfect_equilibrium_of_any_opposed_game(seed):
    referee = Referee(tree_of(random_game(seed, opposed=True)))
    assert are_opposed(referee.tree) and referee.is_perfect(minimax(referee))


def test_payoffs_are_not_opposed_if_one_cell_or_the_attitude_to_risk_differs():
    assert are_opposed(tree_of(repeated(1, "({a} == {b}) + {a}", "7 - 2 * ({a} == {b}) - 2 * {a}")))
    assert not are_opposed(tree_of(repeated(1, "({a} == {b}) + {a}", "-({a} == {b}) - 1.001 * {a}")))
    d = poker(3)
    d.agents["she"] = dataclasses.replace(d.agents["she"], risk_aversion=as_expr(0.1))
    assert not are_opposed(tree_of(d))


@examples(6)
@seeds
def test_the_logit_path_ends_where_nobody_has_regret(seed):
    tree = tree_of(random_game(seed, forgetful=False))
    assert measure(tree, logit_limit(Referee(tree)), tree.subgames[0])[1].max() < 1e-9


def assert_grown_as_tabled(d):
    tabled, grown = tree_of(d), grown_tree(*compiled(d))
    assert grown.states.tolist() == tabled.states.tolist() and grown.chances == pytest.approx(tabled.chances)
    for one, other in zip(grown.utilities, tabled.utilities, strict=True):
        assert one.payoffs == pytest.approx(other.payoffs) and one.tilt == other.tilt


@examples(6)
@seeds
def test_a_grown_tree_is_the_tabled_one(seed):
    assert_grown_as_tabled(random_game(seed))


def test_it_is_so_with_traits_portfolios_counts_and_a_foe():
    assert_grown_as_tabled(with_every_kind_of_node())


def test_a_tree_is_grown_through_more_chance_nodes_than_any_table_could_span():
    d = maid.Diagram()
    she = d.agent("she", supported=True)
    for t in range(32):
        d.chance(f"alive{t}", f"bernoulli(0.5 * alive{t - 1})" if t else "bernoulli(0.5)")
    she.decision("sell", [0, 1], observes=[f"alive{t}" for t in range(32)])
    she.utility("u", "sell * alive31")
    chances = grown_tree(*compiled(d)).chances[0, ::2]
    assert chances == pytest.approx(0.5 ** np.array([*range(1, 33), 32]), rel=1e-9, abs=0)


# What is taken, shown and refused


def test_a_game_over_sets_with_few_possible_plays_is_exported():
    leaves = [line for line in maid.to_efg(maid.load("inspection")).splitlines() if line.startswith("t ")]
    assert len(leaves) == (1 + 12 + 66) * 13


def test_her_payoff_is_shown_with_its_unit_and_the_search_is_named():
    d = maid.load("taxi")
    d.unit = "euros"
    found = maid.equilibria(d)
    assert "first (euros)" in repr(found) and "second (euros)" not in repr(found) and "whole game" in repr(found)
    assert (found.to_dict()["unit"], found.to_dict()["search"]) == ("euros", "whole game")


def test_a_lottery_is_an_ordinary_decision_and_a_note_says_so():
    d = maid.load("defend-attack")
    plain, name = (
        maid.equilibria(d),
        next(name for name, node in d.nodes.items() if node.agent == d.supported and node.kind == "decision"),
    )
    d.nodes[name] = dataclasses.replace(d.nodes[name], randomise=True)
    found = maid.equilibria(d)
    assert found.equilibria == plain.equilibria and kinds(found) == [EquilibriumNote.NO_COMMITMENT]
    assert maid.to_efg(d) == maid.to_efg(maid.load("defend-attack"))


@pytest.mark.parametrize("ask", [maid.equilibria, maid.to_efg])
def test_a_continuous_observation_is_refused_by_name_with_the_cure(ask):
    d = maid.Diagram()
    she = d.agent("she", supported=True)
    d.chance("reading", "normal(0, 1)")
    she.decision("search", [0, 1], observes=["reading"])
    she.utility("u", "search * reading")
    with pytest.raises(maid.ModelError, match='"reading".* continuous.* bins it'):
        ask(d)


@pytest.mark.parametrize("ask", [maid.equilibria, maid.to_efg])
def test_a_game_too_large_for_every_search_is_refused_with_its_size(ask):
    d = repeated(1, "{a} * {b}", "-{a} * {b}")
    for name in ("a0", "b0"):
        d.nodes[name] = dataclasses.replace(d.nodes[name], options=tuple(range(1100)))
    with pytest.raises(maid.ModelError, match='1,210,000 combinations.*--fix.*1,210,000 branches by "b0"'):
        ask(d)
