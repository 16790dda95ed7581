"""One opponent at one moment: the game that he replied to, and what he has seen."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from maid.analysis.teaching.shoes import Shoes
from maid.api import solve
from maid.arguments import require_mapping
from maid.display import choice_text, spelled
from maid.errors import ModelError, brief, located, unknown
from maid.model.compile.tables import find_state
from maid.model.compile.variables import Model, Variable
from maid.model.expr.operations import Array, positions
from maid.model.expr.tree import respelled
from maid.model.handles import name_of
from maid.solver import Game, Solution, commitments

_PLAYS = 2**13  # enough to meet each of some hundreds of plans


def shoes_of(solution: Solution, agent: str, settings: Mapping[str, Any]) -> Shoes:
    """An opponent, with the others' rules as he took them to be: under level-k reasoning, one level below his own."""
    game, level, model = solution.game, solution.level, solution.game.model
    if game.evidence:
        raise ModelError(
            f"evidence (--given) is hers alone, and changes nothing for {agent}. Say what he has seen (--observed)"
        )
    if level is None:
        return Shoes(game, agent)
    others = [name for name in model.decisions if model.owner(name).name != agent and name not in commitments(model)]
    if level == 1:
        raise ModelError(f"at level 1 she takes {agent} to pick at random. Use level 2 or more (--level)")
    if level == 2:
        return Shoes(game.without(others), agent)
    theirs, hers = (solve(solution.diagram, **{**settings, "level": level - down}).game for down in (1, 2))
    if theirs.types[agent].fingerprint != game.types[agent].fingerprint:
        raise ModelError(f"the draws of {agent} are aimed anew at each level, so his types cannot be followed above 2")
    return Shoes(theirs.following(hers.plan()).replied(agent), agent)


def likeliest_case(game: Game, names: Sequence[str], observed: Mapping[Any, Any] | None) -> dict[str, int]:
    """A state of each variable: those that occur together most often when she follows the advice.

    With `observed`, it is the case nearest to that one which agrees, even if someone must leave his best course.
    """
    model, wanted = game.model, _wanted(game.model, names, observed or {})
    if not names:
        return {}
    parts = [part for name in names for part in model.parts(name) if model.variables[name].is_portfolio]
    played, usual = [*names, *parts], None
    for loose in ((), model.players[model.supported].decisions, model.decisions):
        drawn, _ = game.without(loose).runs(played, _PLAYS)
        plays = np.array([positions(drawn[name].ravel(), model.variables[name].codes) for name in played]).T
        cases, counts = np.unique(plays, axis=0, return_counts=True)
        usual = cases[counts.argmax()] if usual is None else usual
        fits = (cases[:, list(map(played.index, wanted))] == list(wanted.values())).all(axis=1)
        if fits.any():
            best = np.lexsort((-counts, (cases != usual).sum(axis=1), ~fits))[0]
            return dict(zip(names, cases[best].tolist(), strict=False))
    stated = brief(", ".join(f"{name_of(key)}={value}" for key, value in (observed or {}).items()))
    raise ModelError(
        f"none of {_PLAYS:,} plays led to {stated}: it is ruled out, rare, or a plan that was dropped early. "
        "Check the values, or fix them (--fix)"
    )


def _wanted(model: Model, names: Sequence[str], observed: Mapping[Any, Any]) -> dict[str, int]:
    require_mapping(observed, "observed={node: value}")
    seen = {model.variables[name].user_name: model.variables[name] for name in names}
    seen |= {
        part: model.variables[part] for one in list(seen.values()) if one.is_portfolio for part in model.parts(one.name)
    }
    pending, wanted = [(respelled(name_of(key), seen), value) for key, value in observed.items()], {}
    for name, value in pending:
        if isinstance(value, Mapping):
            pending += [(f"{name}.{part}", state) for part, state in value.items()]
        elif not seen:
            raise ModelError(f'he sees nothing before he decides, and so not "{name}". Leave out what he saw')
        elif name not in seen:
            raise unknown("observation of his", name, seen)
        else:
            with located(model.place(seen[name].name)):
                wanted[seen[name].name] = _state(model, seen[name], value)
    return wanted


def _state(model: Model, variable: Variable, value: Any) -> int:
    if variable.is_portfolio:
        if model.parts(variable.name)[0].removeprefix(variable.name) != ".(amount)":
            raise ModelError(f"name a portfolio by its components, as in {model.parts(variable.name)[0]}=0")
        raise ModelError("his reply is known only for the amounts that the search tried. Fix this one (--fix)")
    if variable.cells is None:
        return find_state(variable, value)
    try:
        return int(variable.cells.numbers(np.asarray(float(value))))
    except (TypeError, ValueError):
        raise ModelError(f'expected a number, but found "{brief(value)}"') from None


def as_cases(case: Mapping[str, int]) -> dict[str, Array]:
    return {name: np.array([state]) for name, state in case.items()}


def case_labels(model: Model, case: Mapping[str, int]) -> dict[str, Any]:
    """A case in the user's names."""
    return {model.variables[name].user_name: model.variables[name].label(state) for name, state in case.items()}


def case_text(labels: Mapping[str, Any]) -> str:
    """What `case_labels` gives, in few words."""
    return ", ".join(
        f"{name} ({choice_text(state)})" if type(state) is dict else spelled({name: state})
        for name, state in labels.items()
    )
