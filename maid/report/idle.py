"""Which option stands for doing nothing."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from maid.model.compile.domain import AMOUNT
from maid.model.compile.variables import Model, Variable
from maid.model.expr.tree import State

_IDLE_NAME = re.compile(r"(do )?nothing|none|no|no .+|off|pass|skip|wait|idle|status quo|as is|(do not|don'?t) .+")


def idle_state(states: Iterable[State]) -> State | None:
    """0, or else the one name that says so.

    >>> idle_state([2, 1, 0]), idle_state(["dogs", "Do_nothing"]), idle_state(["east", "west"])
    (0, 'Do_nothing', None)
    """
    states = list(states)
    named = [x for x in states if isinstance(x, str) and _IDLE_NAME.fullmatch(re.sub("[_-]", " ", x.lower()))]
    plainest = [x for x in named if re.search("nothing|none", str(x).lower())] or named
    return states[states.index(0)] if 0 in states else plainest[0] if len(plainest) == 1 else None


def idle_part(variable: Variable) -> State | None:
    """Of a component, or of a decision that has none."""
    if variable.bounds is not None:
        return 0 if variable.bounds[0] <= 0 <= variable.bounds[1] else None
    return idle_state(variable.states or ())


def idle_choices(model: Model, decisions: Iterable[str]) -> dict[str, Any]:
    """Empty unless every decision that she takes before learning anything, and her first, has such an option."""
    found, blind = {}, set[str]()
    for at, name in enumerate(decisions):
        parts = {one.removeprefix(f"{name}."): idle_part(model.variables[one]) for one in model.parts(name) or [name]}
        if all(model.variables[seen].node in blind for seen in model.variables[name].information):
            blind.add(name)
        if None not in parts.values():
            found[name] = parts.get(AMOUNT, parts) if model.parts(name) else parts[name]
        elif name in blind or not at:
            return {}
    return found
