"""What the advice saves over doing nothing."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any

from maid.analysis.rounding import beyond_rounding
from maid.analysis.transforms.impose import impose
from maid.api import solve
from maid.errors import ModelError
from maid.network.solution import NetworkSolution
from maid.report.idle import idle_choices
from maid.report.study import Study
from maid.solver import Solution, Worth, open_to


@dataclass(frozen=True)
class Baseline:
    """`choices` has the option taken for doing nothing at each decision that has one.

    `solution` holds the forecasts under them, and is None if the model rules them out. The `saving` is in her
    certainty equivalent, and `mean_saving` in her expected payoff.
    """

    choices: dict[str, Any]
    solution: Solution | NetworkSolution | None = None
    saving: float = 0.0
    error: float = 0.0
    mean_saving: float = 0.0


def baseline_of(study: Study) -> Baseline | None:
    """None if no course of hers can be called doing nothing."""
    solution, model = study.solution, study.compiled
    decisions = model.players[solution.agent].decisions
    if not (choices := idle_choices(model, decisions if study.space is None else study.space.networked.plan)):
        return None
    try:
        if isinstance(solution, Solution):
            return _among_options(solution, choices) or _imposed(study, solution, choices)
        return _at_every_site(study, solution, choices)
    except ModelError:
        return Baseline(choices)


def with_option(solution: Solution, choice: Any) -> Solution | None:
    """For its forecasts under another opening option. None if the opponents' replies to that were not kept."""
    scored = solution.game.options()
    if scored.decision is None or choice not in scored.choices:
        return None
    number = int(scored.numbers[scored.choices.index(choice)])
    if number not in solution.game.model.variables[scored.decision].domain.numbers:
        return None
    return dataclasses.replace(solution, game=solution.game.choosing(scored.decision, number))


def _among_options(solution: Solution, choices: dict[str, Any]) -> Baseline | None:
    """Where only her opening decision is held, the solve has scored it already."""
    scored, (choice, *others) = solution.game.options(), choices.values()
    if others or (idle := with_option(solution, choice)) is None:
        return None
    lead = scored.bare[scored.best] - scored.bare[scored.choices.index(choice)]
    mean = next(one.expected_value for one in solution.options if one.choice == choice)
    return _saving(solution, choices, idle, lead, mean)


def _imposed(study: Study, solution: Solution, choices: dict[str, Any]) -> Baseline:
    """The same draws serve both solves, so the noise that they share cancels in the saving."""
    idle = solve(impose(solution.diagram, choices), **study.again)
    if solution.level is not None and not solution.mixed:
        # He reasons about a simpler player than she is, and must not learn what she has been held to.
        plan = list(map(idle.game.policy, choices))
        idle = dataclasses.replace(solution, game=open_to(solution.game, plan).following(plan))
    scored, lead = solution.game.options(), idle.game.worth()
    mean = float(idle.game.worth(neutral=True).value) if lead.tilt else float(lead.value)
    return _saving(solution, choices, idle, scored.worths[scored.best] - lead, mean)


def _saving(solution: Solution, choices: dict[str, Any], idle: Solution, lead: Worth, mean: float) -> Baseline:
    value, error = lead.figures()
    value = beyond_rounding(value, solution.certainty_equivalent)
    return Baseline(choices, idle, value, error * bool(value), solution.expected_value - mean)


def _at_every_site(study: Study, solution: NetworkSolution, choices: dict[str, Any]) -> Baseline:
    plan = {name: dict.fromkeys(solution.best[name], choice) for name, choice in choices.items()}
    idle = solve(solution.network, plan=plan, **study.again)
    saving = beyond_rounding(solution.certainty_equivalent - idle.certainty_equivalent, solution.certainty_equivalent)
    # The network's own saving has a paired error, but may be over another plan: it falls back on first options.
    paired = idle.saving == 0 and solution.saving_error is not None
    apart = math.hypot(solution.certainty_equivalent_error, idle.certainty_equivalent_error)
    error = solution.saving_error or 0 if paired else apart
    return Baseline(choices, idle, saving, error * bool(saving), solution.expected_value - idle.expected_value)
