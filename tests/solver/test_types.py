"""Opponents' types against theory: traits, Dirichlet rows, Dirichlet processes, and what she learns from a move."""

import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy import integrate, stats

import maid


def game(risk=0):
    d = maid.Diagram()
    return d, d.agent("her", supported=True), d.agent("him", risk_aversion=risk)


def assert_share(d, expected, draws=8192):
    """Her expected utility, which each test makes a probability."""
    solution = maid.solve(d, draws=draws, jobs=1)
    assert solution.expected_utility == pytest.approx(expected, abs=4.5 * solution.standard_error + 2 / draws)
    assert solution.standard_error < 0.02


def bet(d, her, him, prize, price, **decision):
    """He bets if he expects the prize to beat the price. She scores 1 if he does."""
    bets = him.decision("bets", [0, 1], **decision)
    him.utility("gain", bets * (prize - price))
    her.utility("score", bets)
    return d


@pytest.mark.parametrize("k", [0.001, 0.05, 1, 10, 1e4])
def test_a_bernoulli_with_a_concentration_has_a_beta_probability(k):
    d, her, him = game()
    x = d.chance("x", maid.bernoulli(0.3), beliefs={him: maid.Around(k)})
    assert_share(bet(d, her, him, x, 0.305), stats.beta.sf(0.305, 0.3 * k, 0.7 * k))


@pytest.mark.parametrize("k", [0.02, 3, 500])
def test_a_row_with_a_concentration_is_dirichlet_and_keeps_its_zeros(k):
    d, her, him = game()
    x = d.chance("x", maid.Table([0.2, 0, 0.5, 0.3], states=list("abcd")), beliefs={him: maid.Around(k)})
    prize = (x == "a") + (x == "d") - 1e12 * (x == "b")
    assert_share(bet(d, her, him, prize, 0.52), stats.beta.sf(0.52, 0.5 * k, 0.5 * k))


@pytest.mark.parametrize("rows", [2, 70])
def test_dirichlet_rows_are_independent_even_where_one_cell_stands_for_several(rows):
    d, her, him = game()
    g = d.chance("g", maid.Table([1 / rows] * rows, states=range(rows)))
    belief = maid.Table({"else": "dirichlet(1, 1)"}, given=[g])
    x = d.chance("x", maid.Table([0.5, 0.5], states=[0, 1]), beliefs={him: belief})
    assert_share(bet(d, her, him, rows * x * (g < 2), 1.5), 0.125)


@pytest.mark.parametrize("k", [0.05, 2, 2.5, 10, 100, 1e4])
@pytest.mark.parametrize("tail", [0.3, 0.004])
@pytest.mark.long
def test_a_dirichlet_process_gives_an_event_a_beta_probability(k, tail):
    d, her, him = game()
    x = d.chance("x", maid.normal(1, 2), beliefs={him: maid.Around(k)})
    price = 1.01 * tail
    assert_share(
        bet(d, her, him, x > stats.norm.isf(tail, 1, 2), price),
        stats.beta.sf(price, tail * k, (1 - tail) * k),
        8192 if k < 1000 else 2048,
    )


@pytest.mark.parametrize("k", [0.05, 1, 3, 30])
@pytest.mark.parametrize("r", [0, 1.5])
def test_a_dirichlet_process_agrees_with_plain_stick_breaking(k, r):
    rng, shape = np.random.default_rng(0), (10_000, int(10 * k) + 8)
    left = np.cumprod(rng.random(shape) ** (1 / k), axis=1)
    weights, atoms = -np.diff(left, axis=1, prepend=1), rng.gamma(2, 1, shape)
    worth = -np.log((weights * np.exp(-r * atoms)).sum(axis=1)) / r if r else (weights * atoms).sum(axis=1)
    d, her, him = game(r)
    x = d.chance("x", maid.gamma(2, 1), beliefs={him: maid.Around(k)})
    solution = maid.solve(bet(d, her, him, x, np.quantile(worth, 0.75)), jobs=1)
    assert solution.expected_utility == pytest.approx(0.25, abs=4 * np.hypot(solution.standard_error, 0.0044))


@pytest.mark.parametrize("law", [maid.poisson(2), maid.binomial(6, 0.2)])
def test_a_dirichlet_process_applies_to_counts(law):
    p = np.exp(-2) if "poisson" in repr(law) else 0.8**6
    d, her, him = game()
    x = d.chance("x", law, beliefs={him: maid.Around(1.5)})
    assert_share(bet(d, her, him, x == 0, 0.2), stats.beta.sf(0.2, 1.5 * p, 1.5 * (1 - p)))


def test_a_concentration_may_be_a_trait():
    d, her, him = game()
    k = him.trait("k", maid.uniform(1, 40))
    x = d.chance("x", maid.bernoulli(0.3), beliefs={him: maid.Around(k)})
    assert_share(
        bet(d, her, him, x, 0.4), integrate.quad(lambda k: stats.beta.sf(0.4, 0.3 * k, 0.7 * k) / 39, 1, 40)[0]
    )


def test_a_type_updates_his_own_random_prior_on_a_signal():
    d, her, him = game()
    x = d.chance("x", maid.bernoulli(0.3), beliefs={him: maid.Around(5)})
    signal = d.chance("signal", maid.bernoulli(0.2 + 0.6 * x))
    # His posterior passes a half if his prior is over 0.2 after a 1, or over 0.8 after a 0.
    expected = 0.38 * stats.beta.sf(0.2, 1.5, 3.5) + 0.62 * stats.beta.sf(0.8, 1.5, 3.5)
    assert_share(bet(d, her, him, x, 0.5, observes=[signal]), expected)


@pytest.mark.parametrize("law", [maid.bernoulli(0.3), maid.binomial(3, 0.3)])
def test_a_belief_about_what_he_sees_does_not_matter(law):
    d, her, him = game()
    x = d.chance("x", law, beliefs={him: maid.Around(0.05)})
    assert_share(bet(d, her, him, x, 0.5, observes=[x]), 0.3 if "bernoulli" in repr(law) else 1 - 0.7**3)


def test_a_concentration_on_a_decision_is_centred_on_her_forecast():
    d, her, him = game()
    third = d.agent("third")
    goes = third.decision("goes", [0, 1], beliefs={him: maid.Around(4)})
    third.utility("joy", goes * (third.trait("taste", maid.uniform(0, 1)) - 0.7))
    assert_share(bet(d, her, him, goes, 0.4), stats.beta.sf(0.4, 1.2, 2.8))


def test_a_continuous_random_table_is_drawn_afresh_for_each_option():
    d, her, him = game()
    target = him.decision("target", [1, 2, 3])
    him.utility("gain", him.trait("worth", maid.exponential(1 / target)))
    her.utility("score", target == 3)
    assert_share(d, 1 - 1 / 4 - 2 / 5 + 2 / 11)


def test_a_trait_that_drives_an_outcome_is_integrated_with_his_choice():
    d, her, him = game()
    skill = him.trait("skill", maid.uniform(0, 1))
    tries = him.decision("tries", [0, 1])
    wins = d.chance("wins", maid.bernoulli(tries * skill))
    him.utility("gain", wins - 0.6 * tries)
    her.utility("score", wins)
    assert_share(d, (1 - 0.6**2) / 2)


def test_a_first_move_tells_her_about_the_second():
    d, her, him = game()
    zeal = him.trait("zeal", maid.uniform(0, 1))
    probe = him.decision("probe", [0, 1])
    guard = her.decision("guard", [0, 1], observes=[probe])
    strike = him.decision("strike", [0, 1])
    him.utility("gain", probe * (zeal - 0.6))
    him.utility("glory", strike * (zeal - 0.7))
    her.utility("score", guard == strike)
    assert_share(d, 0.6 + 0.3)
    solution = maid.solve(d, draws=4096)
    assert [(row["given"], row["choice"]) for row in solution.policies["guard"]] == [({"probe": p}, p) for p in (0, 1)]


def test_one_opponent_learns_about_another_from_his_first_move():
    d, her, him = game()
    third = d.agent("third")
    zeal = third.trait("zeal", maid.uniform(0, 1))
    probe = third.decision("probe", [0, 1])
    third.utility("joy", probe * (zeal - 0.6))
    price = him.trait("price", maid.uniform(0, 1))
    assert_share(bet(d, her, him, zeal**2, price, observes=[probe]), 1 / 3)


@pytest.mark.long
def test_the_standard_error_covers_the_truth_at_its_nominal_rate():
    model, scores = maid.load("cyber"), []
    for seed in range(80):
        option = next(one for one in maid.solve(model, draws=1024, seed=seed, jobs=1).options if one.choice == 8)
        scores.append((option.expected_utility - 18.521802) / option.standard_error)
    assert np.mean(np.abs(scores) < 2) >= 0.85 and 0.5 <= np.mean(np.abs(scores) < 1) <= 0.85


@pytest.mark.long
@pytest.mark.parametrize("name", ["railway", "piracy"])
def test_the_result_depends_on_the_seed_and_not_on_the_workers(name):
    model = maid.load(name)
    alone = maid.solve(model, draws=1024, jobs=1).to_dict()
    assert maid.solve(model, draws=1024, jobs=3).to_dict() == alone
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert maid.solve(model, draws=1024, executor=pool).to_dict() == alone
    assert maid.solve(model, draws=1024, seed=1).standard_error != pytest.approx(alone["standard_error"])


def test_memory_does_not_grow_with_the_draws():
    d, her, him = game()
    target = him.decision("target", range(8), observes=[her.decision("guards", range(4))])
    him.utility("gain", -abs(target - him.trait("aim", maid.uniform(0, 7)) + d["guards"]))
    her.utility("loss", -target)

    def peak(draws):
        tracemalloc.start()
        maid.solve(d, draws=draws, jobs=1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(2**19) < 1.5 * peak(2**16)


def test_options_that_the_draws_cannot_tell_apart_are_flagged():
    def solved(cost):
        d, her, him = game()
        x = d.chance("x", maid.Table([0.5, 0.25, 0.25], states=[0, 1, 2]), beliefs={him: maid.Around(2)})
        bets = him.decision("bets", [0, 1])
        him.utility("gain", bets * ((x == 0) - him.trait("price", maid.uniform(0, 1))))
        her.utility("loss", -maid.where(her.decision("insures", [0, 1]) == 1, cost, bets))
        return maid.solve(d, draws=1024)

    assert not solved(0.5).separated and "cannot be told apart" in str(solved(0.5))
    assert solved(0.3).separated


def test_a_forecast_is_conditioned_on_a_signal_of_his_type():
    d, her, him = game()
    bold = him.trait("bold", maid.bernoulli(0.25))
    bet(d, her, him, bold, 0.5, observes=[d.chance("signal", maid.bernoulli(0.2 + 0.6 * bold))])
    shares = {row["given"]["signal"]: row["probabilities"][1] for row in maid.solve(d).forecasts["bets"]}
    assert shares == pytest.approx({0: 0.05 / 0.65, 1: 0.2 / 0.35})


def test_he_infers_a_continuous_node_from_a_binned_signal():
    d, her, him = game()
    x = d.chance("x", maid.normal(0, 1))
    high = d.formula("high", d.chance("reading", maid.normal(x, 1)) > 0)
    # After a high reading he expects x to be 1 / sqrt(pi), and after a low one he never bets.
    assert_share(bet(d, her, him, x, him.trait("price", maid.uniform(0, 1)), observes=[high]), 0.5 / np.pi**0.5, 1024)


def test_he_infers_a_rate_from_a_count():
    d, her, him = game()
    rate = d.chance("rate", maid.gamma(2, 1))
    count = d.chance("count", maid.poisson(rate))
    # His posterior mean is (2 + count) / 2.
    assert_share(bet(d, her, him, rate, 2.2, observes=[count]), stats.nbinom.sf(2, 2, 0.5), 1024)


def test_a_dirichlet_process_keeps_its_quantiles_whatever_the_option():
    d, her, him = game()
    shift = him.decision("shift", [0, 1])
    him.utility("gain", d.chance("x", maid.normal(0.01 * shift, 5), beliefs={him: maid.Around(0.5)}))
    her.utility("score", shift)
    assert_share(d, 1, 1024)


@pytest.mark.parametrize(("risk", "expected"), [("r", 0.5), ("-r", 0.5), ("r + 0.5", 0.25)])
def test_a_risk_attitude_of_either_sign_decides_whether_he_takes_a_fair_bet(risk, expected):
    d, her, him = game(risk)
    him.trait("r", maid.uniform(-1, 1))
    assert_share(bet(d, her, him, d.chance("x", maid.normal(3, 2)), 3), expected, 1024)


def test_the_types_of_two_opponents_are_independent():
    d, her, him = game()
    moves = []
    for agent in (him, d.agent("third")):
        zeal, move = agent.trait(f"zeal_{agent}", maid.uniform(0, 1)), agent.decision(f"move_{agent}", [0, 1])
        agent.utility(f"gain_{agent}", move * (zeal - 0.5))
        moves.append(move * zeal)
    her.utility("score", moves[0] * moves[1])
    assert_share(d, 0.375**2)
