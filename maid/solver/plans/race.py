"""Races her opening options: a few types for all, more for those that may still win, and fresh ones for the final."""

from __future__ import annotations

import numpy as np

from maid.model.expr.operations import Array
from maid.solver.arrays.tensor import forget_alignments
from maid.solver.continuous.trials import aims_of
from maid.solver.game import Game
from maid.solver.plans.games import RacedGame
from maid.solver.plans.heats import Heat
from maid.solver.plans.method import Clock, Method, PlanNote, narrowed, on_other_types, opening

FINALISTS = 40  # at least; more than the search for rare types looks at, so that it looks at the same ones
_FIRST_DRAWS, _FEWEST_DRAWS = 256, 64
_FIRST_MEETINGS = 2**24  # of an option with a type, beyond which the first heat has fewer types
_GROWTH = 8


def first_draws(count: int) -> int:
    return _FIRST_DRAWS if count * _FIRST_DRAWS <= _FIRST_MEETINGS else _FEWEST_DRAWS


def race(start: Game, method: Method, clock: Clock) -> Game:
    """The game solved in full for the options that may be best, with the figures of the others from their heats."""
    name = opening(start.model)
    heats, finalists = _heats(start, start, method, clock)
    final = method.among(start, finalists)
    if (aims_of(final) or final.model.tail != start.model.tail) and not clock.is_up():
        # The heats were blind to rare types or far counts that matter.
        heats, more = _heats(start.restarted(tail=final.model.tail), final, method, clock)
        if len(np.setdiff1d(more, finalists)):
            final = method.among(start, finalists := np.union1d(finalists, more))
    # A leader may have owed its lead to luck, so those that it put out must be clearly worse than the winner too.
    while len(back := _still_in_reach(heats, final)) and not clock.is_up():
        final = method.among(start, finalists := np.union1d(finalists, back))
    notes = [PlanNote.RACED(name)] * (len(finalists) < len(heats[0].scored.numbers))
    return RacedGame.of(final.noting(notes), unsolved=start, how=method, heats=tuple(heats))


def _heats(start: Game, like: Game, method: Method, clock: Clock) -> tuple[list[Heat], Array]:
    alive = start.model.variables[opening(start.model)].domain.numbers
    heats, draws = list[Heat](), first_draws(len(alive))
    while True:
        game = method.solve(narrowed(on_other_types(start, draws, len(heats), like), alive))
        heats.append(heat := Heat.of(game))
        game.settings.cache.clear()
        forget_alignments()
        alive, draws = heat.survivors(FINALISTS), game.draws * _GROWTH
        if len(alive) > FINALISTS and clock.is_up():
            return heats, heat.leaders(FINALISTS)
        if len(alive) <= 2 * FINALISTS or 2 * draws > start.draws:
            return heats, alive


def _still_in_reach(heats: list[Heat], final: Game) -> Array:
    """The options that were dropped, and in their last heat were not clearly worse than the winner has turned out."""
    scored = final.options()
    later, back = scored.numbers, []
    for heat in reversed(heats):
        own = heat.scored.numbers
        back.append(np.setdiff1d(own[heat.may_beat(scored.worths[scored.best])], later))
        later = np.union1d(later, own)
    return np.concatenate(back)
