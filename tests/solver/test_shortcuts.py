"""The ways in which the solver saves work, each against a case with a known answer."""

import pickle
import tracemalloc
from concurrent.futures import Executor, Future

import numpy as np
import pytest
from scipy import stats

import maid
from maid.solver.integrate import chunks, type_problem


def two_agents(**his):
    d = maid.Diagram()
    return d, d.agent("her", supported=True), d.agent("him", **his)


def assert_share(solution, expected):
    assert solution.expected_utility == pytest.approx(expected, abs=4.5 * solution.standard_error + 1e-3)


def test_a_mean_that_no_type_touches_scales_with_his_trait():
    d, her, him = two_agents()
    goes, prize = him.decision("goes", [0, 1]), him.trait("prize", maid.uniform(0, 4))
    excess = maid.maximum(d.chance("x", maid.normal(0, 1)), 0)
    him.utility("gain", goes * (prize * excess - 1) / 2)
    her.utility("share", goes)
    assert_share(maid.solve(d, draws=4096), 1 - np.sqrt(2 * np.pi) / 4)


def test_a_mean_that_his_trait_moves_is_not_shared_between_types():
    d, her, him = two_agents()
    goes, skill = him.decision("goes", [0, 1]), him.trait("skill", maid.uniform(-1, 1))
    him.utility("gain", goes * ((d.chance("x", maid.normal(skill, 1)) > 0) - 0.6))
    her.utility("share", goes)
    assert_share(maid.solve(d, draws=4096), (1 - stats.norm.ppf(0.6)) / 2)


def test_dropping_dominated_options_keeps_one_that_wins_only_on_average():
    d, her, him = two_agents(risk_aversion=1e-9)
    odds = her.decision("odds", maid.Range(0, 1, 0.02))
    wet = d.chance("wet", maid.Table(["1 - odds", "odds"], states=[0, 1]))
    coat = him.decision("coat", ["none", "light", "heavy", "torn"], observes=[odds])
    comfort = d.formula("comfort", maid.Table([[10, 0], [7, 7], [0, 10], [-1, -1]], given=[coat, wet]))
    him.utility("gain", him.trait("scale", maid.uniform(1, 2)) * comfort)
    her.utility("nothing", 0)
    rows = maid.solve(d, draws=64).forecasts["coat"]
    picks = {row["given"]["odds"]: list(row["probabilities"]) for row in rows}
    assert [picks[p] for p in (0.2, 0.5, 0.8)] == [["none"], ["light"], ["heavy"]]


def test_a_constraint_may_name_a_trait_that_the_file_lists_later():
    d, her, him = two_agents()
    spend = him.decision("spend", range(4), constraints=["spend <= means"])
    him.trait("means", maid.binomial(3, 0.4))
    him.utility("gain", spend)
    her.utility("seen", spend)
    assert_share(maid.solve(d, draws=1024), 1.2)


def test_a_long_chain_of_coins_stays_small_and_exact():
    d = maid.Diagram()
    her, link, expected = d.agent("her"), 1, 1.0
    for i in range(40):
        push = d.chance(f"push{i}", maid.Table([0.25] * 4, states=range(4)))
        link = d.chance(f"link{i}", maid.bernoulli(0.1 * push + 0.6 * link))
        expected = 0.15 + 0.6 * expected
    her.utility("last", link)
    tracemalloc.start()
    solution = maid.solve(d)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (solution.method, solution.expected_utility) == ("exact", pytest.approx(expected))
    assert peak < 50e6


class Copying(Executor):
    """Runs each piece of work on a pickled copy, as another process would."""

    def submit(self, function, *args):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function))(*args))
        return future


@pytest.mark.long
def test_work_sent_elsewhere_rebuilds_the_tables_that_chunks_share(monkeypatch):
    monkeypatch.setattr("maid.solver.integrate.chunks.CELLS_PER_CHUNK", 2**12)
    monkeypatch.setattr("maid.solver.decide.tally._CELLS_PER_RUN", 2**14)
    railway = maid.load("railway")
    sent = maid.solve(railway, draws=512, executor=Copying())
    monkeypatch.undo()  # small chunks are slow, and change no number
    assert sent.options == maid.solve(railway, draws=512).options


def test_the_error_covers_a_share_that_every_batch_rounds_alike():
    d, her, him = two_agents()
    goes, share = him.decision("goes", [0, 1]), 8.01 / 32
    him.utility("gain", goes * (share - him.trait("doubt", maid.uniform(0, 1))))
    her.utility("share", goes)
    for seed in range(5):
        solution = maid.solve(d, draws=512, seed=seed)
        assert abs(solution.expected_utility - share) < 2 * solution.standard_error < 0.01


def test_decisions_chosen_together_still_warn_of_an_infinite_expectation():
    d, her, him = two_agents(recall=False, risk_aversion=-0.1)
    first, second = him.decision("first", [0, 1]), him.decision("second", [0, 1])
    him.utility("gain", first * second * (d.chance("loot", maid.lognormal(0, 1)) - 5))
    her.utility("loss", -first * second)
    assert any("may be infinite" in note for note in maid.solve(d, draws=64).notes)


def same_without(game, owner, name, value, **settings):
    """Whether the forecasts are the same with a shortcut switched off."""
    quick = maid.solve(game, jobs=1, **settings).forecasts
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, value)
        return quick == maid.solve(game, jobs=1, **settings).forecasts


def ways_in(gain, risk=0.0):
    game = maid.Diagram()
    her, him = game.agent("her", supported=True), game.agent("him", risk_aversion=risk)
    her.decision("d", [0, 1, 2, 3]), him.decision("a", [0, 1, 2], observes=["d"])
    him.trait("v", "uniform(1, 9)"), him.trait("w", "normal(5, 2)"), him.trait("r", "uniform(0, 0.5)")
    game.chance("s", "bernoulli(0.9 * 0.7 ** (d * a))")
    him.utility("gain", gain), her.utility("loss", "-a - 0.1*d")
    return game


@pytest.mark.parametrize(
    "game",
    [
        ways_in("(a == 1) * (v*s - 2) + (a == 2) * (w*s - 1) / v"),
        ways_in("4*a*s + (a == 1) * (v - 5) - (a == 2) * w * d / 9", risk="r"),
    ],
)
def test_payoffs_summed_as_a_matrix_product_give_the_same_forecast(game):
    assert same_without(game, type_problem, "factored", lambda closed: closed, draws=256)


def test_an_infinite_payoff_inside_a_matrix_product_is_still_named():
    with pytest.raises(maid.ModelError, match=r'"gain".*infinite'):
        maid.solve(ways_in("(a == 1) * v + (a + 1) * w / d"), draws=256)


@pytest.mark.parametrize("belief", [{}, {"second": maid.Around(5)}])
def test_types_of_several_batches_in_one_chunk_each_meet_their_own_forecast(belief):
    game = maid.Diagram()
    her, first, second = game.agent("her", supported=True), game.agent("first"), game.agent("second")
    her.decision("d", [0, 1]), first.trait("v", "normal(0, 1)"), first.trait("u", "normal(0, 1)")
    first.decision("a", [0, 1], observes=["d"], beliefs=belief), first.utility("gain", "a * (v*u - 0.3*d)")
    second.trait("w", "uniform(0.1, 0.7)"), second.decision("b", [0, 1], observes=["d"])
    second.utility("share", "b * (a - w)"), her.utility("loss", "-a - b - 0.1*d")
    assert same_without(game, chunks, "_CELLS_IN_SMALL_BATCH", 0, draws=256)
