"""Solves each site for every option open to it. Sites that agree on what matters to an agent share his forecast."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
from collections import ChainMap, Counter
from collections.abc import Hashable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from maid.errors import ModelError
from maid.model.compile import compile_model
from maid.model.diagram import Diagram
from maid.model.expressions import Call, digest, reference
from maid.model.operations import Array
from maid.model.variables import Model
from maid.network.menus import grid_cells, text_key
from maid.network.roles import Roles, columns_of, parameters_that_matter, refuse_reliance, reliant
from maid.network.scoring import Table, tabulate
from maid.network.sites import at_site
from maid.network.space import Space
from maid.network.stacking import stackable, stacked, unstacked
from maid.solver.game import Game
from maid.solver.order import groups_in_stages, relevance_graph
from maid.solver.simulation import check_numbers
from maid.solver.types import Population, draw_types
from maid.solver.workers import Workers

# Shared forecasts are kept only for the sites in hand, so memory does not grow with the network.
_STACKS_AT_ONCE = 32
_SITES_PER_STACK = 8


@dataclass(frozen=True)
class Settings:
    draws: int
    seed: int
    level: int | None


@dataclass(frozen=True, eq=False)
class _Job:
    """One site's work, whole, so that it can be sent to another machine.

    Options of her first decision are given as cells (see `Menu`): `listed` are those of all the sites, and
    `open_to[agent]` those of the sites that share that agent's forecast.
    """

    name: str
    diagram: Diagram
    roles: Roles
    settings: Settings
    options: Array
    cells: dict[str, Array]
    listed: Array | None
    open_to: dict[str, Array]
    populations: dict[str, Population]
    shared: tuple[tuple[str, Hashable], ...] = ()


@dataclass(frozen=True, eq=False)
class _Stack:
    """Jobs that differ only in the parameters in `values`, which the decisions in `observers` need to know."""

    keys: list[str]
    jobs: list[_Job]
    values: dict[str, list[float]]
    observers: list[str]
    known: Mapping[str, Any] = dataclasses.field(default_factory=dict)  # the cache entries of shared forecasts

    def diagram(self) -> Diagram:
        return stacked(self.jobs[0].diagram, self.values, self.observers) if self.values else self.jobs[0].diagram


class _Recording(ChainMap[str, Any]):
    """Its first map ends up with every entry that was read."""

    def __getitem__(self, key: str) -> Any:
        return self.maps[0].setdefault(key, super().__getitem__(key))


def site_tables(
    space: Space, wanted: Sequence[Array], settings: Settings, workers: Workers, cache: MutableMapping[str, Any]
) -> list[Table]:
    """A table for each site, over the `wanted` options of its menu."""
    jobs, keys = _jobs(space, wanted, settings)
    found = {key: cache[key] for key in jobs if key in cache}
    stacks = _stacks(space, jobs, [key for key in jobs if key not in found], keys)
    warm: dict[Hashable, dict[str, Any]] = {}
    quiet = Workers(workers.jobs, workers.executor)
    for start in range(0, len(stacks), _STACKS_AT_ONCE):
        window = stacks[start : start + _STACKS_AT_ONCE]
        warm = _shared_forecasts(window, warm, workers)
        ready = [dataclasses.replace(stack, known=warm[stack.jobs[0].shared]) for stack in window]
        work = functools.partial(_solve_stack, workers if len(ready) == 1 else Workers())
        for stack, tables in zip(window, quiet.map("sites", work, ready), strict=True):
            for key, table in zip(stack.keys, tables, strict=True):
                found[key] = cache[key] = table
            if workers.progress is not None:
                workers.progress("sites", len(found), len(jobs))
    return [found[key] for key in keys]


def _stacks(space: Space, jobs: dict[str, _Job], pending: list[str], keys: list[str]) -> list[_Stack]:
    """The pending jobs in stacks, with those that share forecasts next to each other."""
    values = dict(zip(keys, space.sites.values, strict=True))
    names, observers = _stacking(space, [values[key] for key in jobs], next(iter(jobs.values())).settings)
    # An observer's forecast belongs to the whole stack.
    seeing = {space.model.owner(name).name for name in observers}
    alike: dict[Hashable, list[str]] = {}
    for key in pending:
        job, others = jobs[key], [value for name, value in values[key].items() if name not in names]
        job = jobs[key] = dataclasses.replace(
            job,
            shared=tuple(one for one in job.shared if one[0] not in seeing),
            open_to=job.open_to | dict.fromkeys(seeing, _own_cells(job)),
        )
        alike.setdefault((job.shared, *others, job.options.tobytes()) if names else key, []).append(key)
    stacks = []
    for group in alike.values():
        count = -(-len(group) // _SITES_PER_STACK)
        for some in (group[i::count] for i in range(count)):
            columns = {name: [values[key][name] for key in some] for name in names}
            stacks.append(_Stack(some, [jobs[key] for key in some], columns, observers))
    order = {label: i for i, label in enumerate(dict.fromkeys(one for job in jobs.values() for one in job.shared))}
    return sorted(stacks, key=lambda stack: [order[label] for label in stack.jobs[0].shared])


def _stacking(space: Space, values: list[dict[str, float]], settings: Settings) -> tuple[list[str], list[str]]:
    """The parameters to stack, and the decisions that they bear on. It pays only where types are sampled by site."""
    model, matter = space.model, parameters_that_matter(space.sites, space.roles)
    if space.roles.moves or settings.level is not None or len(values) <= _SITES_PER_STACK:
        return [], []
    populations = draw_types(model, settings.draws, settings.seed).populations
    varied = {a for a in populations if 2 * len({tuple(map(row.get, matter[a])) for row in values}) > len(values)}
    kept_apart = {name for agent in populations.keys() - varied for name in matter[agent]}
    names = stackable(space.network.site, space.sites.varying - kept_apart)
    seeing = [agent for agent in model.players if set(matter[agent]) & set(names)]
    if all(agent not in populations or populations[agent].exact for agent in seeing):
        return [], []
    return names, [name for agent in seeing for name in model.players[agent].decisions if name not in space.roles.plan]


def _own_cells(job: _Job) -> Array:
    return next(iter(job.cells.values()), np.empty(0))


def _jobs(space: Space, wanted: Sequence[Array], settings: Settings) -> tuple[dict[str, _Job], list[str]]:
    """The distinct jobs by their keys in the cache, and each site's key."""
    sites, roles, rows = space.sites, space.roles, range(len(space.menus))
    cells = [{name: menu.cells[name][wanted[row]] for name in roles.plan} for row, menu in enumerate(space.menus)]
    widened = _can_widen(space, settings)
    first = [cells[row][roles.plan[0]] if widened else np.empty(0) for row in rows]
    columns = columns_of(space.model, roles.plan[0]) if widened else []
    grids = [tuple(menu.columns[name][0] for name in columns) for menu in space.menus]
    groups = {
        agent: [(grids[row], *(sites.values[row][name] for name in names)) for row in rows]
        for agent, names in parameters_that_matter(sites, roles).items()
        if set(space.model.players[agent].decisions) - {*roles.plan, *roles.moves.values()}
    }
    listed, open_to = _unions(grids, first), {agent: _unions(labels, first) for agent, labels in groups.items()}
    populations, site = _roaming_populations(space, settings), space.network.site
    common = text_key(site.nodes, site.agents, roles.moves, settings, [one.fingerprint for one in populations.values()])
    jobs, keys, leaders = {}, [], {}
    for row in rows:
        opened = {agent: unions[row] for agent, unions in open_to.items()}
        arrays = digest(wanted[row], *cells[row].values(), listed[row], *opened.values())
        keys.append(f"site {text_key(common, sites.values[row], arrays)}")
        if keys[-1] not in jobs:
            options = wanted[row], cells[row], listed[row] if widened else None, opened
            jobs[keys[-1]] = _Job(sites.names[row], sites.diagram(row), roles, settings, *options, populations)
            leaders[keys[-1]] = row
    holders = Counter((agent, labels[row]) for agent, labels in groups.items() for row in leaders.values())
    for key, row in leaders.items() if settings.level is None else ():
        shared = tuple((agent, labels[row]) for agent, labels in groups.items() if holders[agent, labels[row]] > 1)
        jobs[key] = dataclasses.replace(jobs[key], shared=shared)
    return jobs, keys


def _can_widen(space: Space, settings: Settings) -> bool:
    """Whether her first decision's list of options can change without changing what anyone believes about it."""
    if not space.roles.plan or settings.level is not None:
        return False
    first = space.roles.plan[0]
    return not space.model.variables[first].beliefs and not reliant(relevance_graph(space.model), first, space.roles)


def _unions(labels: Sequence[Hashable], cells: Sequence[Array]) -> list[Array]:
    """For each site, the cells of all the sites with its label."""
    members: dict[Hashable, list[Array]] = {}
    for label, some in zip(labels, cells, strict=True):
        members.setdefault(label, []).append(some)
    unions = {label: np.unique(np.concatenate(several)) for label, several in members.items()}
    return [unions[label] for label in labels]


def _roaming_populations(space: Space, settings: Settings) -> dict[str, Population]:
    """Types that are the same at every site. Where the sites would list them differently, they are sampled."""
    if not space.roles.moves:
        return {}
    samplings = []
    for row in {tuple(values.values()): row for row, values in enumerate(space.sites.values)}.values():
        with at_site(space.sites.names[row]):
            samplings.append(draw_types(compile_model(space.sites.diagram(row)), settings.draws, settings.seed))
    return {
        agent: Population(agent, samplings[0].per_batch, settings.seed)
        for agent in space.roles.moves
        if len({sampling.populations[agent].fingerprint for sampling in samplings}) > 1
    }


def _shared_forecasts(
    stacks: list[_Stack], before: dict[Hashable, dict[str, Any]], workers: Workers
) -> dict[Hashable, dict[str, Any]]:
    """Cache entries for each combination of shared forecasts, made once, before the sites go their own ways."""
    warm: dict[Hashable, dict[str, Any]] = {(): {}}
    for stack in stacks:
        if (job := stack.jobs[0]).shared not in warm:
            entries = _Recording({}, *warm.values(), *before.values())
            with contextlib.suppress(ModelError):  # which comes again, with its site, when that is solved
                _play(job, _game(job, stack.diagram(), workers, entries), [agent for agent, _ in job.shared])
            warm[job.shared] = dict(entries.maps[0])
    return warm


def _solve_stack(workers: Workers, stack: _Stack) -> list[Table]:
    if stack.values:
        with contextlib.suppress(ModelError):  # too large together, or a fault whose site must be found
            return _solve(stack.jobs[0], _game(stack.jobs[0], stack.diagram(), workers, {**stack.known}), stack.values)
    tables = []
    for job in stack.jobs:
        with at_site(job.name):
            tables += _solve(job, _game(job, job.diagram, workers, {**stack.known}), {})
    return tables


def _solve(job: _Job, game: Game, values: Mapping[str, Sequence[float]]) -> list[Table]:
    own = _narrowed(job, game.model, _own_cells(job))
    for model in (own, *unstacked(own, values)):
        check_numbers(model, game.cache)
    if job.settings.level is None:
        _play(job, game, list(job.open_to))
    else:
        game.play_levels(job.settings.level)
    game.model = own
    picks = {name: np.searchsorted(grid_cells(own.variables[name]), cells) for name, cells in job.cells.items()}
    return tabulate(game, job.roles, job.options, picks)


def _game(job: _Job, site: Diagram, workers: Workers, cache: MutableMapping[str, Any]) -> Game:
    diagram = site.copy()
    if job.listed is not None:
        node = diagram.nodes[job.roles.plan[0]]
        parts = [reference(f"{node.name}.{part}") for part in node.options] if isinstance(node.options, dict) else []
        among = Call("python", tuple(parts), payload=functools.partial(_among, job.listed))
        diagram.nodes[node.name] = dataclasses.replace(node, constraints=(among,) if parts else ())
    model = compile_model(diagram)
    sampling = draw_types(model, job.settings.draws, job.settings.seed)
    game = Game(
        model, dataclasses.replace(sampling, populations=sampling.populations | job.populations), workers, cache
    )
    refuse_reliance(model, game.graph, job.roles, job.settings.level)
    return game


def _among(cells: Array, *components: Array) -> Array:
    """A constraint that keeps the listed cells. It is called once, on every combination of the components in order."""
    return np.isin(np.arange(len(components[0])), cells)


def _narrowed(job: _Job, model: Model, cells: Array) -> Model:
    """The model with only some options of her first decision open. The others keep their numbers."""
    if job.listed is None:
        return model
    decision = model.variables[job.roles.plan[0]]
    narrow = dataclasses.replace(decision, allowed=np.isin(grid_cells(decision), cells))
    return dataclasses.replace(model, variables=model.variables | {decision.name: narrow})


def _play(job: _Job, game: Game, agents: list[str]) -> None:
    """Leaves a rule for the agents' decisions at the site, and for those of the network that have one option."""
    model, networked = game.model, {*job.roles.plan, *job.roles.moves.values()}
    forced = {name for name in networked if model.variables[name].only_option is not None}
    local = game.graph.subgraph(game.graph.nodes - (networked - forced))
    for stage in groups_in_stages(model, local):
        for group in stage:
            agent, step = model.owner(group[0]).name, copy.copy(game)  # which shares the rules
            if group[0] in forced or agent in agents:
                step.model = model if group[0] in forced else _narrowed(job, model, job.open_to[agent])
                step.graph = local.subgraph(group)
                step.play()
                game.rules |= step.rules
