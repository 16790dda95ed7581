"""Pictures of models, and charts of results."""

from __future__ import annotations

from importlib import import_module
from typing import Any

# Names load on first use, so that the layout alone does not wait for matplotlib.
_HOMES = {
    "drawing": "diagram order steps to_dot to_mermaid to_tikz",
    "figures": "save_figure svg_text",
    "charts.natural": "chart",
    "charts.choices": "options convergence",
    "charts.forecasts": "forecast levels",
    "charts.risk": "risk_profile",
    "charts.sensitivity": "sweep tornado",
    "charts.networks": "allocation budget",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = list(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'maid.plot' has no attribute {name!r}")
    return getattr(import_module(f"maid.plot.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
