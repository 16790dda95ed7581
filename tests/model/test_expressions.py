"""Random expressions against Python's own arithmetic."""

import math
import random

import numpy as np
import pytest

import maid
from maid.model.expr.operations import power
from maid.model.expr.syntax import parse, unparse

FORMS = [
    *(f"({{}} {op} {{}})" for op in ("+", "-", "*", "/", "//", "%", "<", "<=", "==", "!=", ">", ">=")),
    *("(-{})", "({} ** 2)", "(2 ** {})", "(-2) ** 2", "-2 ** 2", "{} - {} - {}", "{} / {} * {}", "(not {})"),
    *("({} < {} <= {})", "({} if {} else {})", "({} > 0 and {} > 0)", "({} > 0 or {} > 0)", "({} in (1, 2))"),
    *("abs({})", "min({}, {})", "max({}, {}, {})", "floor({})", "ceil({})", "sqrt(abs({}) ** 2)"),
]
FUNCTIONS = {"floor": math.floor, "ceil": math.ceil, "sqrt": math.sqrt}


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(["x", "x", "y", "y", "0", "1", "2", "0.5", "(-4)"])
    form = rng.choice(FORMS)
    return form.format(*(expression(rng, depth - 1) for _ in range(form.count("{}"))))


def in_python(text, x, y):
    return eval(text, FUNCTIONS | {"x": x, "y": y})


def test_printing_a_tree_and_parsing_it_gives_the_same_tree():
    rng = random.Random(0)
    for _ in range(1000):
        tree = parse(expression(rng, 3))
        assert parse(unparse(tree, as_typed=False)) == tree


def compare(text, r):
    """False if Python cannot work the expression out."""
    try:
        payoffs = {y: [in_python(text, x, y) for x in (0, 1, 2)] for y in (-1, 0.5, 2)}
    except ArithmeticError:
        return False
    d = maid.Diagram()
    her = d.agent("her", risk_aversion=r)
    d.chance("x", "binomial(2, 0.5)")
    her.decision("y", list(payoffs))
    her.utility("payoff", text)
    for option in maid.solve(d, jobs=1).options:
        utilities = [-math.exp(-r * c) if r else c for c in payoffs[option.choice]]
        assert option.expected_utility == pytest.approx((sum(utilities) + utilities[1]) / 4, abs=1e-12), text
    return True


@pytest.mark.long
@pytest.mark.parametrize("r", [0, 0.01])
def test_an_expression_means_what_it_means_in_python(r):
    rng = random.Random(r)
    assert sum(compare(expression(rng, 3), r) for _ in range(150)) > 90


def test_operators_on_handles_build_the_tree_of_the_same_text():
    d = maid.Diagram()
    x, y = d.parameter("x", 1), d.parameter("y", 2)
    built = d.formula("f", maid.where((x > 1) & ~(y == 2), 1 - x / (2 * y), -(x**2) + maid.maximum(abs(x), 2**y)))
    text = "1 - x / (2 * y) if x > 1 and not y == 2 else -x ** 2 + max(abs(x), 2 ** y)"
    assert d.nodes[repr(built)].content == parse(text)


@pytest.mark.parametrize("lowest", [0.0, -1.0])
def test_many_powers_at_once_agree_with_numpy(lowest):
    base, exponent = np.linspace(lowest, 3, 40000), np.array([[2.0], [3.0]])
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(power(base, exponent), base**exponent, rtol=1e-13)
