"""The solver's front door."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, MutableMapping
from concurrent.futures import Executor
from typing import Any

from maid.errors import ModelError, brief, located
from maid.model.compile import compile_model
from maid.model.diagram import Diagram
from maid.model.handles import name_of
from maid.model.tables import find_state
from maid.model.variables import Model
from maid.solver.game import Game
from maid.solver.order import upstream_decisions
from maid.solver.questions import probability
from maid.solver.simulation import check_numbers
from maid.solver.solution import Solution, conclude
from maid.solver.types import draw_types
from maid.solver.workers import Progress, Workers, core_count

DEFAULT_DRAWS = 16384


def solve(
    diagram: Diagram,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = 0,
    level: int | None = None,
    given: Mapping[Any, Any] | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    cache: MutableMapping[str, Any] | None = None,
) -> Solution:
    """Forecast the opponents from `draws` types of each, and find the supported agent's best course.

    `level` is her own level of level-k reasoning, and `given` is evidence that she alone has. The work runs on
    `executor`, or else on `jobs` threads, and the result depends on neither. Pass one dict as `cache` to several
    solves, and each redoes only the steps that differ.
    """
    check_settings(draws, seed, level, jobs)
    given = {name_of(node): value for node, value in (given or {}).items()}
    model, cache = compile_model(diagram, seen=given), {} if cache is None else cache
    evidence = _evidence(model, given)
    game = Game(
        model, draw_types(model, int(draws), int(seed)), Workers(jobs or core_count(), executor, progress), cache
    )
    check_numbers(model, cache)
    if level is None:
        game.play()
    else:
        game.play_levels(level)
    if evidence:
        _refuse_impossible(game, evidence, given)
        game.learn(evidence)
    return conclude(game, diagram)


def check_settings(draws: int, seed: int, level: int | None, jobs: int | None) -> None:
    require_whole("draws", draws, 1, 2**31)
    require_whole("seed", seed, 0, 2**63)
    require_whole("level", level, 1, 1000)
    require_whole("jobs", jobs, 1, 1024)


def require_whole(name: str, value: Any, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, numbers.Integral) and least <= int(value) <= most):
        raise ModelError(f"{name} must be a whole number from {least} to {most:,}, but found {brief(value)}")


def _evidence(model: Model, given: Mapping[str, Any]) -> dict[str, int]:
    evidence = {}
    for name, value in given.items():
        variable = model.variables.get(f"{name}.") or model.variables.get(name)
        if variable is None or variable.components:
            raise ModelError(f'"{name}" has several parts. Give evidence on one, as {name}.PART=VALUE')
        with located(model.place(variable.name)):
            if (
                model.diagram.nodes[variable.node].kind == "decision"
                and model.owner(variable.node).name == model.supported
            ):
                raise ModelError(f"this is {model.supported}'s own decision, not evidence. Fix it instead (--fix)")
            for decision in upstream_decisions(model, variable.name)[:1]:
                raise ModelError(
                    f'it is a consequence of "{decision}", so it cannot be known before that is decided. '
                    f"Fix that decision too (--fix {decision}=...)"
                )
            evidence[variable.name] = find_state(variable, value)
    return evidence


def _refuse_impossible(game: Game, evidence: Mapping[str, int], given: Mapping[str, Any]) -> None:
    game.evidence = evidence
    if not probability(game.context(), list(evidence)).data.any():
        stated = ", ".join(f"{name}={brief(value)}" for name, value in given.items())
        drawn = ", at least among the types drawn" if any(p.uncertain for p in game.model.players.values()) else ""
        raise ModelError(
            f"the evidence {stated} is impossible: it has probability 0{drawn}. Check the values",
            game.model.place(next(iter(evidence))),
        )
