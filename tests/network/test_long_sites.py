"""Sites with so many decisions that the solver keeps only the nearest arcs between them."""

import pytest

import maid
from maid.model.document import from_document
from maid.solver.structure.order import MANY_DECISIONS

WEEKS = MANY_DECISIONS + 1


def plant(**more):
    """She may buy a better machine, and then decides each week whether to service it."""
    each = {"for": "t in week"}
    nodes = {
        "buy": {"decision": [0, 1]},
        "up[0]": {"chance": "bernoulli(0.2 + 0.7 * buy)"},
        "service": each | {"decision": [0, 1], "observes": ["up[t - 1]"]},
        "up": each | {"chance": "bernoulli(0.1 + 0.7 * up[t - 1] + 0.15 * service[t])"},
        "gain": each | {"utility": "value * up[t] - service[t]"},
        "price": {"utility": "-4 * buy"},
    }
    sets, agents = {"week": {"from": 1, "to": WEEKS}}, {"owner": {"recall": False}}
    return from_document({"maid": 1, "parameters": {"value": 1}, "sets": sets, "agents": agents, "nodes": nodes | more})


def by_backward_induction(value):
    down = up = 0.0
    for _ in range(WEEKS):
        down, up = (
            max(down + (0.1 + 0.7 * state + 0.15 * service) * (value + up - down) - service for service in (0, 1))
            for state in (0, 1)
        )
    return max(down + (0.2 + 0.7 * buy) * (up - down) - 4 * buy for buy in (0, 1))


@pytest.mark.long
def test_each_site_of_a_network_solves_its_weeks_from_the_last():
    network = maid.each_site(plant(), [{"site": "A", "value": 1}, {"site": "B", "value": 3}])
    assert maid.solve(network).expected_utility == pytest.approx(by_backward_induction(1) + by_backward_induction(3))


def test_a_far_decision_that_must_foresee_the_plan_is_still_refused():
    forgetful = plant(bonus={"utility": f"buy * service[{WEEKS}]"})
    for ask in (maid.check, maid.solve):
        with pytest.raises(maid.ModelError, match='must foresee "buy"'):
            ask(maid.each_site(forgetful, [{"site": "A"}, {"site": "B"}]))
