"""Seeks an equilibrium by letting the agents reply to each other in turn, which lists no strategies."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

from maid.errors import ModelError
from maid.model.compile import compile_model
from maid.model.diagram import Diagram
from maid.model.expressions import digest
from maid.solver.game import Game
from maid.solver.relevance import Viewer
from maid.solver.rules import Rule
from maid.solver.simulation import check_numbers
from maid.solver.solution import Solution, conclude
from maid.solver.solve import DEFAULT_DRAWS
from maid.solver.types import draw_types
from maid.solver.view import view_of
from maid.solver.workers import Progress, Workers, core_count

_MOST_ROUNDS = 20
_NEGLIGIBLE = 1e-8  # as a share of the agent's certainty equivalent


def settle(
    diagram: Diagram,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> tuple[Solution, float]:
    """Her part of a pure equilibrium, and its regret: the most that an opponent could gain by deviating alone.

    Everyone starts by picking uniformly. She replies last in each round, so she has no regret herself.
    """
    model, cache = compile_model(diagram), dict[str, Any]()
    game = Game(model, draw_types(model, draws, seed), Workers(jobs or core_count(), None, progress), cache)
    check_numbers(model, cache)
    opponents = [name for name, player in model.players.items() if name != model.supported and player.decisions]
    visited = set()
    for _ in range(_MOST_ROUNDS):
        for agent in (*opponents, model.supported):
            game.rules = _after_reply(game, agent)
        regrets = [_regret(game, agent) for agent in opponents]
        if all(regret <= _NEGLIGIBLE * size for regret, size in regrets):
            return conclude(game, diagram), max((regret for regret, _ in regrets), default=0.0)
        profile = tuple((str(rule.overall.axes), digest(rule.overall.data)) for rule in game.rules.values())
        if profile in visited:
            raise ModelError("best replies go round in a circle, so an equilibrium may need random choices")
        visited.add(profile)
    raise ModelError(f"best replies do not settle in {_MOST_ROUNDS} rounds")


def _after_reply(game: Game, agent: str) -> dict[str, Rule]:
    """The rules once he has replied best. A continuation value would go stale when another agent next changes."""
    reply = game.solve_agent(agent, game.rules)
    return game.rules | {name: dataclasses.replace(rule, continuation=None) for name, rule in reply.items()}


def _regret(game: Game, agent: str) -> tuple[float, float]:
    """His gain from a best reply, and the size of what he gets. A gain that cannot be measured counts as infinite."""
    player, replied = game.model.players[agent], _after_reply(game, agent)
    if all(rule.fingerprint == game.rules[name].fingerprint for name, rule in replied.items()):
        return 0.0, 0.0  # his best reply is the rule that he already follows
    if player.uncertain:
        return math.inf, 0.0
    viewer = Viewer(game.model, agent)
    utilities = game.model.players[viewer.judge].utilities
    now, best = (
        game.estimate(view_of(game.context(one), viewer, utilities=utilities)) for one in (game.rules, replied)
    )
    if now.sampled or best.sampled:
        return math.inf, 0.0
    return max(0.0, float(best.value.data - now.value.data)), abs(float(best.value.data))
