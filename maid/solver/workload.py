"""Says in a model's own terms why a task takes long, and what to change."""

from __future__ import annotations

import math

from maid.model.compile.domain import Amounts
from maid.model.compile.variables import Model

_NAMED = 3  # of the observations, the largest


def cause(model: Model, draws: int, label: str) -> str:
    """For the task of that label, which mostly names decisions. Any other is put down to the largest decision."""
    labelled = set(label.split(", ")).intersection(model.decisions)
    if not (named := [name for name in model.decisions if name in labelled or not labelled]):
        return "The time goes to the chance nodes. Use fewer draws (--draws), or split a utility into terms"
    name = max(named, key=lambda one: _count(model, one) * _rows(model, one))
    variable, rows = model.variables[name], _rows(model, name)
    if isinstance(variable.domain, Amounts):
        count = len(variable.domain.bounds)
        parts, cures = [f"a search over {count} amount{'s' * (count != 1)}"], ["use fewer amounts"]
    else:
        parts, cures = [f"{_count(model, name):,} options"], ["use fewer options"]
    if seen := sorted(variable.information, key=lambda one: -_count(model, one)):
        names = ", ".join(model.variables[one].user_name for one in seen[:_NAMED]) + ", ..." * (len(seen) > _NAMED)
        known = all(_is_listed(model, one) for one in seen)
        parts.append(f"in {f'up to {_rough(rows)} cases' if known else 'every case'} of what is seen ({names})")
        cures.append("observe or recall less, or more coarsely")
    if any(player.uncertain for player in model.players.values()):
        parts.append(f"{'for' if model.owner(name).uncertain else 'against'} up to {draws:,} types")
        cures.insert(0, "lower --draws")
    several = f"{len(labelled):,} decisions, of which the largest is " * (len(labelled) > 1)
    return f'The time goes to {several}"{name}": {", ".join(parts)}. To shorten it: {"; or ".join(cures)}'


def _is_listed(model: Model, name: str) -> bool:
    variable = model.variables[name]
    return not isinstance(variable.domain, Amounts) and variable.cells is None and _count(model, name) > 1


def _count(model: Model, name: str) -> int:
    variable = model.variables[name]
    return len(variable.domain.numbers) if name in model.decisions else len(variable.states or (None,))


def _rows(model: Model, name: str) -> int:
    return math.prod(_count(model, one) for one in model.variables[name].information)


def _rough(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"10^{math.ceil(math.log10(count))}"
