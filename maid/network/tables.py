"""Solves each site for every option open to it. Sites that agree on what matters to an agent share his forecast."""

from __future__ import annotations

import copy
import dataclasses
import functools
from collections import ChainMap, Counter
from collections.abc import Hashable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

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
from maid.solver.game import Game
from maid.solver.order import groups_in_stages, relevance_graph
from maid.solver.simulation import check_numbers
from maid.solver.types import Population, draw_types
from maid.solver.workers import Workers

# Shared forecasts are kept only for the sites in hand, so memory does not grow with the network.
_SITES_AT_ONCE = 128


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
    known: Mapping[str, Any] = dataclasses.field(default_factory=dict)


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
    # Sites that share forecasts go together.
    order = {shared: i for i, shared in enumerate(dict.fromkeys(one for job in jobs.values() for one in job.shared))}
    pending = sorted((key for key in jobs if key not in found), key=lambda key: [order[s] for s in jobs[key].shared])
    warm: dict[Hashable, dict[str, Any]] = {}
    alone = Workers(workers.jobs, workers.executor)
    for start in range(0, len(pending), _SITES_AT_ONCE):
        window = pending[start : start + _SITES_AT_ONCE]
        warm = _shared_forecasts([jobs[key] for key in window], warm, workers)
        ready = [dataclasses.replace(jobs[key], known=warm[jobs[key].shared]) for key in window]
        work = functools.partial(_solve_site, workers if len(ready) == 1 else Workers())
        for done, (key, table) in enumerate(zip(window, alone.map("sites", work, ready), strict=True), start + 1):
            found[key] = cache[key] = table
            if workers.progress is not None:
                workers.progress("sites", done, len(pending))
    return [found[key] for key in keys]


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
    jobs: list[_Job], before: dict[Hashable, dict[str, Any]], workers: Workers
) -> dict[Hashable, dict[str, Any]]:
    """Cache entries for each combination of shared forecasts, made once, before the sites go their own ways."""
    warm: dict[Hashable, dict[str, Any]] = {(): {}}
    for job in jobs:
        if job.shared not in warm:
            entries = _Recording({}, *warm.values(), *before.values())
            with at_site(job.name):
                _play(job, _game(job, workers, entries), [agent for agent, _ in job.shared])
            warm[job.shared] = dict(entries.maps[0])
    return warm


def _solve_site(workers: Workers, job: _Job) -> Table:
    with at_site(job.name):
        game = _game(job, workers, dict(job.known))
        own = _narrowed(job, game.model, next(iter(job.cells.values()), np.empty(0)))
        check_numbers(own, game.cache)
        if job.settings.level is None:
            _play(job, game, list(job.open_to))
        else:
            game.play_levels(job.settings.level)
        game.model = own
        picks = {name: np.searchsorted(grid_cells(own.variables[name]), cells) for name, cells in job.cells.items()}
        return tabulate(game, job.roles, job.options, picks)


def _game(job: _Job, workers: Workers, cache: MutableMapping[str, Any]) -> Game:
    diagram = job.diagram.copy()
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
