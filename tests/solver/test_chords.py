"""A best reply found on chords, or on merged rows, is the one that weighing every option in every row gives."""

import numpy as np
import pytest
from scipy import stats

import maid
from maid.model.distributions.families import BINOMIAL
from maid.solver.decide.probed import ChordReply
from maid.solver.integrate import chords, chunk_tables

HAUL = "(w*hits*x + 40 - 0.4*a)"


def flood(gain, *, options=None, chance="max(0, k - d/8)"):
    game = maid.Diagram()
    her, him = game.agent("her", supported=True), game.agent("him")
    her.decision("d", range(8))
    him.decision("a", list(range(25)) if options is None else options, observes=["d"])
    him.trait("k", "uniform(0.2, 0.6)"), him.trait("w", "uniform(1, 3)")
    game.chance("hits", f"binomial(a, {chance})"), game.chance("x", "triangular(0.5, 1, 2)")
    him.utility("gain", gain)
    her.utility("loss", "-a - 0.1*d")
    return game


def both_ways(game):
    """How many of 256 types chords settled, once the answer is seen to be that of the plain way."""
    settled, tried = [], ChordReply._tried

    def counted(reply, quick, ids):
        found = tried(reply, quick, ids)
        settled.append(0 if found is None or quick is not reply.quick else len(ids) - len(found[1]))
        return found

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ChordReply, "_tried", counted)
        patch.setattr(chords, "_FEWEST_CELLS", 0)
        quick = maid.solve(game, draws=256, jobs=1)
        patch.setattr(chords, "_KNOTS", (10**9,))
        patch.setattr(chunk_tables, "_STATES_FOR_MERGING", 10**9)
        plain = maid.solve(game, draws=256, jobs=1)
    assert quick.forecasts == plain.forecasts
    return sum(settled)


@pytest.mark.long
@pytest.mark.parametrize(
    "game",
    [
        flood(f"{HAUL} ** 3", options=np.random.default_rng(0).permutation(25).tolist()),
        flood("sqrt(w*min(hits, 2)*x + 400 - 0.3*a)"),  # his best is neither the least nor the most
    ],
)
def test_chords_settle_a_payoff_that_bends_little_in_the_option(game):
    assert both_ways(game) >= 200


@pytest.mark.parametrize("rare", ["k - 0.58", pytest.param("x*k - 1.1", marks=pytest.mark.long)])
def test_a_spike_between_the_knots_is_found_by_the_few_types_who_have_it(rare):
    game = flood(f"({HAUL} + 1e5 * max(0, {rare} - (a - 11)**2)) ** 2")
    assert 128 < both_ways(game) < 256


@pytest.mark.long
def test_a_payoff_with_no_value_for_more_hits_than_attacks_is_still_solved():
    assert both_ways(flood("w*x*hits + log(x + a - hits)")) == 0


def test_a_large_binomial_table_has_the_probabilities_of_scipy():
    p = np.r_[0, 1e-200, 1 - 1e-16, 1, np.linspace(0.01, 0.99, 76)].reshape(8, 1, 1, 10)
    x, n = np.r_[-1, 0.5, 0:14].reshape(1, -1, 1, 1), np.arange(12.0, -1, -1).reshape(1, 1, -1, 1)
    assert BINOMIAL.mass(x, n, p) == pytest.approx(stats.binom.pmf(x, n, p), rel=1e-12, abs=1e-300)
