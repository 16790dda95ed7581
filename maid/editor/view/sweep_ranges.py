"""The range over which a parameter is swept, until the user gives another."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

from maid.analysis.sensitivity.parameters import Parameters
from maid.api import check
from maid.editor.view.question_form import Form
from maid.errors import ModelError
from maid.model.compile.compiler import compile_model
from maid.model.diagram import Diagram
from maid.model.network import Network
from maid.solver import check_numbers

_REACHES = (1, 0.8, 0.5, 0.2, 0.1, 0)  # shares of the value, from the widest
_MOST_POINTS = 1000


class Range(NamedTuple):
    start: float
    stop: float
    points: int


def movable(model: Diagram | Network) -> dict[str, float]:
    """The parameters and cells that a sweep can move, with their values."""
    known = Parameters(model)
    values = {name: value for name, value in known.values().items() if name not in known.frozen()}
    if not values:
        raise ModelError("the model has no parameter to vary. Name a number under Parameters, and use it in a node")
    return dict(sorted(values.items(), key=lambda item: item[0] not in model.parameters))  # a network's own first


def swept_values(form: Form, model: Diagram | Network, name: str, value: float, points: int) -> list[float]:
    """Adds the fields of a range to a form. Each parameter has its own, so that the page remembers them apart."""
    usual = functools.cache(lambda: usual_range(model, name, value, points))
    start = form.number(f"from {name}", "From", lambda: usual().start)
    stop = form.number(f"to {name}", "To", lambda: usual().stop)
    count = form.whole(f"points {name}", "Points", lambda: usual().points)
    if not 2 <= count <= _MOST_POINTS:
        form.faults.append(ModelError(f"Points takes a whole number from 2 to {_MOST_POINTS:,}, but found {count}"))
        return []
    return [float(f"{(start * (count - 1 - i) + stop * i) / (count - 1):.12g}") for i in range(count)]


def usual_range(model: Diagram | Network, name: str, value: float, points: int) -> Range:
    """From 0 to twice the value, or as far each way as the model allows. A count moves in whole steps.

    >>> import maid
    >>> usual_range(maid.load("museum"), "budget", 100.0, 11)
    Range(start=0.0, stop=200.0, points=11)
    """
    telling = _allows(model, name, value)  # if even this is refused, a refusal says nothing about the value

    def allows(other: float) -> bool:
        return other == value or not telling or _allows(model, name, other)

    whole = value.is_integer() and (name in Parameters(model).counts() or not allows(value + 0.5))

    def end(sign: int) -> float:
        moves = (reach * (abs(value) or float(sign > 0)) for reach in _REACHES)
        ends = dict.fromkeys(value + sign * (round(move) if whole else move) for move in moves)
        return next(filter(allows, ends))

    start, stop = end(-1), end(1)
    if not whole or start == stop:
        return Range(start, stop, points)
    step = math.ceil((stop - start) / (points - 1))
    steps = int((stop - start) // step)
    return Range(start, start + step * steps, steps + 1)


def _allows(model: Diagram | Network, name: str, value: float) -> bool:
    try:
        changed = model.with_parameters({name: value})
        if isinstance(changed, Network):
            check(changed)
        else:
            check_numbers(compile_model(changed), {}, scouted=False)
    except ModelError:
        return False
    return True
