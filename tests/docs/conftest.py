import pytest

from maid.network.solve import solve_network
from maid.solver.solve import solve


@pytest.fixture
def few_draws(monkeypatch):
    """Lowers the default draws, for examples that show a call and claim no figure."""
    for function in (solve, solve_network):
        monkeypatch.setitem(function.__kwdefaults__, "draws", 256)
