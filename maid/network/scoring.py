"""One site's table: what each of its options is worth, once everyone there has a rule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maid.errors import ModelError
from maid.model.operations import Array, positions
from maid.network.menus import evaluated, grid_cells
from maid.network.roles import Roles
from maid.network.stacking import SITE
from maid.solver.axes import BATCH_AXIS, BATCHES, TYPE, type_axis, whole_axis
from maid.solver.estimate import Estimate
from maid.solver.game import Game
from maid.solver.listing import Row, forecast_rows, policy_rows
from maid.solver.points import far_tail_note
from maid.solver.questions import her_view
from maid.solver.replies import Values
from maid.solver.tensor import Axis, Tensor

_MOST_GAINS = 2**25


class Gains(NamedTuple):
    """A roaming opponent's certainty equivalents by row, option, batch and type. `rows` has the row for each plan.

    Listed types have `weights`, and one batch stands for all unless he relies on an estimated forecast.
    """

    values: Array
    rows: Array
    weights: Array | None
    labels: list[object]
    cells: Array


@dataclass(frozen=True, eq=False)
class Table:
    """Arrays run over `options` (numbers on the site's menu), then over each roaming opponent's options.

    `values` are her certainty equivalents. `means` has her utility nodes along its last dimension, and the
    deviations, as in `Scores`, have the batches there.
    """

    options: Array
    values: Array
    deviations: Array
    inner_errors: Array
    means: Array
    mean_deviations: Array
    gains: dict[str, Gains]
    policies: dict[str, list[Row]]
    forecasts: dict[str, list[Row]]
    tilt: float
    draws: int
    methods: frozenset[str]
    notes: tuple[str, ...]
    local: bool

    def at(self, picks: Array) -> Array:
        return np.searchsorted(self.options, picks)


def tabulate(game: Game, roles: Roles, options: Array, picks: dict[str, Array]) -> list[Table]:
    """A table for each site in the game. `picks` has the number of each decision's option in each plan."""
    model, her = game.model, game.model.players[game.model.supported]
    plans = Axis(".plan", 0, len(options))
    states = {name: Tensor(numbers, (plans,)) for name, numbers in picks.items()}
    moves = [whole_axis(model, name) for name in roles.moves.values()]
    networked = [*roles.plan, *roles.moves.values()]
    rules = {name: rule for name, rule in game.rules.items() if name not in networked}
    context = game.context(rules | {n: r for n, r in game.rules.items() if model.variables[n].only_option is not None})
    last, earlier = (roles.plan[-1], roles.plan[:-1]) if roles.plan else (None, ())
    stack = [whole_axis(model, SITE)] if SITE in model.variables else []
    observed = [*earlier, *roles.moves.values(), *(axis.name for axis in stack)]

    def estimate(utilities: tuple[str, ...], neutral: bool) -> Estimate:
        view = her_view(context, utilities=utilities, observed=observed, decision=last, choosing=False, neutral=neutral)
        return game.estimate(view)

    def laid_out(tensor: Tensor, *inner: Axis) -> Array:
        everywhere = states | {axis.name: Tensor(axis.members, (axis,)) for axis in (*stack, *moves)}
        array = np.array(tensor.read(everywhere).array(*stack, plans, *moves, *inner))
        return array if stack else array[None]

    whole, parts = estimate(her.utilities, False), [estimate((name,), True) for name in her.utilities]
    notes = [note for rule in rules.values() for note in rule.notes]
    notes += [far_tail_note("the expected utility")] * whole.far_tail
    methods = {one.method for one in (whole, *parts)} | {rule.method for rule in rules.values()}
    gains = {}
    for agent, move in roles.moves.items():
        his = Values(game.his_view(move, 0, context))
        gains[agent] = _gains(game, his, move, states, plans)
        notes += his.notes
        exact = "quadrature" if his.expectation.scheme.order else "exact"
        methods.add("sampled" if gains[agent].values.shape[2] > 1 else exact)
    others = [name for name in model.decisions if name not in networked]
    policies = {name: policy_rows(game, name) for name in others if name in her.decisions}
    forecasts = {name: forecast_rows(game, name) for name in others if name not in her.decisions}
    arrays = (
        laid_out(whole.value),
        laid_out(whole.deviations, BATCH_AXIS),
        laid_out(whole.inner_error),
        np.stack([laid_out(part.value) for part in parts], axis=-1),
        np.sum([laid_out(part.deviations, BATCH_AXIS) for part in parts], axis=0),
    )
    return [
        Table(
            options,
            values,
            deviations,
            inner_errors,
            means,
            mean_deviations,
            gains,
            _rows_at(policies, site),
            _rows_at(forecasts, site),
            whole.tilt,
            game.sampling.draws,
            frozenset(methods),
            tuple(notes),
            any(rule.local for rule in rules.values()),
        )
        for site, (values, deviations, inner_errors, means, mean_deviations) in enumerate(zip(*arrays, strict=True))
    ]


def _rows_at(listings: dict[str, list[Row]], site: int) -> dict[str, list[Row]]:
    def unstacked(row: Row) -> Row:
        given = row["given"]
        return row | {"given": {key: given[key] for key in given if key != SITE}} if SITE in given else row

    return {
        name: [unstacked(row) for row in rows if row["given"].get(SITE, site) == site]
        for name, rows in listings.items()
    }


def _gains(game: Game, values: Values, move: str, states: dict[str, Tensor], plans: Axis) -> Gains:
    population, variable = values.population, game.model.variables[move]
    batches = 1 if population.exact and not values.varies_by_batch else BATCHES
    count = batches * population.size
    if values.rows * count > _MOST_GAINS:
        raise ModelError(
            f"a roaming opponent needs {values.rows:,} values for each of {count:,} types; the limit is "
            f"{_MOST_GAINS:,} in all. Use fewer draws, or give him fewer options",
            game.model.place(move),
        )
    found = values(np.arange(count))
    seen, own = found.without(TYPE, move), found.axis(move)
    by_row = found.array(*seen, own, type_axis(count)).reshape(-1, own.size, batches, population.size)
    numbered = Tensor(np.arange(len(by_row)).reshape([axis.size for axis in seen]), seen)
    rows = numbered.read(_with_formulas(game, states, [axis.name for axis in seen])).array(plans)
    gains = np.where((own.classes >= 0)[:, None, None], by_row[:, own.classes], -np.inf)
    labels = [variable.label(i) for i in range(len(variable.codes))]
    return Gains(gains, np.array(rows), population.weights, labels, grid_cells(variable))


def _with_formulas(game: Game, states: dict[str, Tensor], names: list[str]) -> dict[str, Tensor]:
    """`states`, and the state under each plan of the formulas of it that he observes."""
    variables = game.model.variables
    codes = {name: variables[name].codes[pick.data] for name, pick in states.items()}
    extra = {}
    for name in (name for name in names if name not in states):
        value = variables[name].value
        assert value is not None
        at = positions(np.atleast_1d(evaluated(game.model, value, codes)), variables[name].codes)
        extra[name] = Tensor(at, next(iter(states.values())).axes) if value.names else Tensor(at[0])
    return states | extra
