"""The probabilities or the mean of each node under her best policy, by her own beliefs, and how each can be set."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from maid.display import spelled
from maid.errors import ModelError
from maid.model.compile.compiler import compile_model
from maid.model.compile.variables import Model, Variable
from maid.solver import BATCHES, Game, Solution, roughest, standard_error, upstream_decisions, with_amounts

_MOST_BARS = 6  # a node of numbers with more states than this shows its mean


@dataclass(frozen=True)
class Marginal:
    """One node, or one part of it. It has `shares` (state, probability, error) or a `mean` (value, error).

    `ways` are those of "fixed" and "given" that can set it, the usual one first. Evidence also `needs` these
    settings of her earlier decisions, and `waits` for those that have no one best option to fix.
    """

    name: str
    numeric: bool
    method: str = "exact"
    shares: list[tuple[Any, float, float]] = field(default_factory=list)
    mean: tuple[float, float] | None = None
    ways: tuple[str, ...] = ()
    needs: dict[str, str] = field(default_factory=dict)
    waits: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def variables_of(model: Model, node: str) -> list[str]:
    """A portfolio stands for its components, and a multinomial for its counts."""
    return model.parts(node) or [node]


def marginal(solution: Solution, name: str) -> Marginal:
    """
    >>> import maid
    >>> [(state, round(p, 2)) for state, p, _ in marginal(maid.solve(maid.load("wildcatter")), "drill").shares]
    [('no', 0.41), ('yes', 0.59)]
    """
    own = solution.game.model.variables[name]
    kind, settled = solution.diagram.nodes[own.node].kind, _settled(solution, own.node)
    if own.user_name in settled:
        return _sure(own, settled[own.user_name], ("fixed",))
    game = solution.game if kind == "utility" or own.bounds else _with_axis(solution, name)
    shown = game.model.variables[game.model.observable(name)]
    finite = kind != "utility" and not own.bounds and shown.states is not None and shown.cells is None
    ways = _ways(solution, own, finite)
    upstream = upstream_decisions(game.model, shown.name) if "given" in ways else []
    setting: dict[str, Any] = {
        "ways": ways,
        "needs": {key: spelled(value) for one in upstream for key, value in _settled(solution, one).items()},
        "waits": [one for one in upstream if one not in solution.best],
    }
    if shown.name in game.evidence:
        return _sure(shown, shown.label(game.evidence[shown.name]), ways)
    if finite and _has_bars(shown, kind):
        return Marginal(own.user_name, not shown.state_names, *_shares(game, shown), **setting)
    if own.state_names:
        raise ModelError("it mixes names with continuous values, so it has neither a mean nor a list of states")
    worth = solution.game.worth(utilities=[name], neutral=True)
    return Marginal(own.user_name, True, worth.method, [], worth.figures(), notes=[*map(str, worth.caveats)], **setting)


def _settled(solution: Solution, node: str) -> dict[str, Any]:
    """Her one best option at a decision, by component. Any other node has none."""
    if node not in solution.best:
        return {}
    choice = solution.best[node]
    return {f"{node}.{part}": state for part, state in choice.items()} if isinstance(choice, dict) else {node: choice}


def _sure(variable: Variable, value: Any, ways: tuple[str, ...]) -> Marginal:
    if variable.bounds or not _has_bars(variable, "decision"):
        return Marginal(variable.user_name, True, mean=(float(value), 0.0), ways=ways)
    shares = [(state, float(state == value), 0.0) for state in variable.states or ()]
    return Marginal(variable.user_name, not variable.state_names, shares=shares, ways=ways)


def _with_axis(solution: Solution, name: str) -> Game:
    """The game in which a finite formula or trait is a variable that a table can be laid out on."""
    game = solution.game
    if game.model.variables[game.model.observable(name)].kind in ("formula", "trait"):
        with suppress(ModelError):  # it is continuous
            return game.on(compile_model(solution.diagram, seen=[*game.given_values, name]))
    return game


def _has_bars(variable: Variable, kind: str) -> bool:
    states = variable.states or ()
    few = set(states) <= {0, 1} if kind == "formula" else len(states) <= _MOST_BARS
    return few or bool(variable.state_names)


def _ways(solution: Solution, variable: Variable, finite: bool) -> tuple[str, ...]:
    node, model = solution.diagram.nodes[variable.node], solution.game.model
    hers = node.name in model.players[model.supported].decisions
    given = ("given",) if finite and not (hers or solution.mixed or node.name in with_amounts(model)) else ()
    if node.kind == "decision":
        return ("fixed", *given)
    return (*given, "fixed") if node.kind in ("chance", "trait") and not variable.siblings else given


def _shares(game: Game, variable: Variable) -> tuple[str, list[tuple[Any, float, float]]]:
    found = game.breakdown([variable.name], [], neutral=True)
    mass = np.zeros((len(variable.codes), BATCHES))
    mass[found.states[0]] = found.probabilities
    mass /= mass.sum(axis=0).mean()
    shares = mass.mean(axis=1)
    errors = standard_error(mass - shares[:, None] * mass.sum(axis=0), -1) * (found.worth.method == "sampled")
    method = roughest([found.worth.method, *["quadrature"] * bool(game.model.cells)])
    return method, [(variable.label(i), float(shares[i]), float(errors[i])) for i in range(len(shares))]
