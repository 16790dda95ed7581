"""Multi-agent influence diagrams and adversarial risk analysis."""

from __future__ import annotations

from importlib import import_module

from maid.version import __version__

# Names load on first use, so that `maid --help` does not wait for NumPy.
_HOMES = {
    "errors": "ModelError",
    "model.diagram": "Diagram",
    "model.nodes": "Around Behaviour Range Table",
    "model.handles": "bernoulli beta binomial dirichlet exponential gamma lognormal multinomial normal poisson "
    "triangular uniform apply cdf ceil exp floor log log1p logistic maximum minimum sqrt where",
    "model.fixing": "fix",
    "formats.files": "load save",
    "solver.solve": "solve",
    "solver.check": "check",
    "solver.solution": "Solution",
    "formats.library": "library_names",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'maid' has no attribute {name!r}")
    return getattr(import_module(f"maid.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
