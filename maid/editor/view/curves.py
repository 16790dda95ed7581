"""The shape of a distribution, from the same fit that a solve uses."""

from __future__ import annotations

from typing import Any

import numpy as np

from maid.editor.document.draft import Draft
from maid.editor.document.wording import in_editor_words
from maid.errors import ModelError
from maid.model.compile.forms import branch_of, constant_fault, constants
from maid.model.distributions.families import DISTRIBUTIONS
from maid.model.distributions.family import Family
from maid.model.expand.expressions import Expander
from maid.model.expr.operations import Array
from maid.model.expr.syntax import parse
from maid.model.expr.tree import Call, Const, Expr

_STEPS = 120
_MOST_BARS = 60
_DRAWN = (0.002, 0.99)  # the probabilities between which it is drawn, unless its bounds are near
_SKEWED = 30  # with an upper tail this many times as long as the lower, only a log scale shows the shape
_PERCENTILES = (1, 5, 10, 25, 50, 75, 90, 95, 99)


class _NotKnown(Exception):
    """An argument rests on a node or an index, or is unfinished."""


def curve(drawn: Draft, text: str) -> dict[str, Any]:
    """The `heights` of equal steps between the `ends`, with some figures; or a `problem`; or nothing to show."""
    expander = Expander(drawn.diagram)

    def number(argument: Expr) -> Expr:
        try:
            return Const(expander.number(expander.expand(argument, {})))
        except ModelError:
            raise _NotKnown from None

    try:
        law = parse(text)
    except ModelError:
        return {}
    if not isinstance(law, Call) or law.op not in DISTRIBUTIONS - {"multinomial", "dirichlet"}:
        return {}
    try:
        branch = branch_of(law, number)
        if fault := constant_fault(branch):
            raise ModelError(fault)
        with np.errstate(all="ignore"):
            return _shape(branch.family, constants(branch) or [])
    except _NotKnown:
        return {}
    except ModelError as error:
        return {"problem": in_editor_words(error.problem)}


def _shape(family: Family, args: list[Array]) -> dict[str, Any]:
    values = family.quantile(np.array(_PERCENTILES) / 100, *args)
    tail = 1e-12 if family.counts else 0
    least, low, median, high, most = family.quantile(np.array([tail, _DRAWN[0], 0.5, _DRAWN[1], 1 - tail]), *args)
    near = (high - low) / 4
    logarithmic = bool(not family.counts and low > 0 and high - median > _SKEWED * (median - low))
    if not logarithmic:
        low, high = least if abs(low - least) < near else low, most if abs(most - high) < near else high
    if family.counts:
        width = np.ceil((high - low + 1) / _MOST_BARS)
        edges = low - 0.5 + width * np.arange(np.ceil((high - low + 1) / width) + 1)
        masses = np.diff(np.where(edges < 0, 0, family.cdf(np.floor(edges).clip(0), *args)))
    else:
        edges = (np.geomspace if logarithmic else np.linspace)(low, high, _STEPS + 1)
        masses = np.diff(family.cdf(edges, *args))
    if not np.isfinite([*values, *edges, *masses]).all() or not masses.max() > 0:
        return {}
    mean = float(family.average(*args))
    return {
        "ends": [float(edges[0]), float(edges[-1])],
        "heights": np.round(masses.clip(0) / masses.max(), 4).tolist(),
        "counts": family.counts,
        "logarithmic": logarithmic,
        "percentiles": {f"p{level}": float(value) for level, value in zip(_PERCENTILES, values, strict=True)},
        "mean": mean if np.isfinite(mean) else None,
    }
