import pytest
from what_if_models import gate

import maid
from maid.analysis.precision import solve_to_precision


def test_the_error_asked_for_is_reached_and_is_true():
    found = solve_to_precision(gate(), precision=0.002, draws=64)
    assert 64 < found.draws < 2**16
    assert found.certainty_equivalent_error <= 0.002
    assert found.certainty_equivalent == pytest.approx(-7, abs=4 * 0.002)
    assert not found.notes


def test_a_closer_call_takes_more_draws_and_comes_out_right():
    easy, hard = (solve_to_precision(gate().with_parameters({"wage": wage}), draws=256) for wage in (4, 5.01))
    assert (easy.best, hard.best, hard.separated) == ({"guard": 1}, {"guard": 0}, True)
    assert easy.draws == 256 < hard.draws


@pytest.mark.long
def test_repeated_looks_seldom_separate_two_equal_options():
    d = maid.Diagram()
    keeper, thief = d.agent("keeper", supported=True), d.agent("thief")
    door = keeper.decision("door", [0, 1])
    tastes = [thief.trait(f"taste{i}", maid.normal(0, 1)) for i in range(6)]
    raid = thief.decision("raid", [0, 1], observes=[door])
    thief.utility("gain", raid * (tastes[0] * tastes[1] * tastes[2] + door * tastes[3] * tastes[4] * tastes[5]))
    keeper.utility("loss", -raid)
    found = [solve_to_precision(d, draws=128, most_draws=2048, seed=seed) for seed in range(20)]
    assert sum(one.separated for one in found) <= 2
    assert all("cap" in one.notes[-1] and one.draws == 2048 for one in found if not one.separated)


def test_the_cap_is_reported_when_the_error_is_not_reached():
    found = solve_to_precision(gate(), precision=1e-9, most_draws=512)
    assert found.draws == 512
    assert "cap stopped the draws at 512" in found.notes[-1]


def test_an_exact_model_needs_one_solve():
    found = solve_to_precision(maid.load("wildcatter"), precision=1e-15, draws=64)
    assert (found.draws, found.notes, found.expected_value) == (64, [], pytest.approx(22.5))


@pytest.mark.parametrize("precision", [0, -1, float("nan"), "high"])
def test_a_senseless_precision_is_refused(precision):
    with pytest.raises(maid.ModelError, match="precision must be"):
        solve_to_precision(gate(), precision=precision)


@pytest.mark.long
def test_a_network_is_drawn_to_the_error_asked_for():
    found = solve_to_precision(maid.load("roaming-gang"), precision=1, draws=128)
    assert found.draws > 128
    assert found.certainty_equivalent_error <= 1
