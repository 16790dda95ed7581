"""One agent's problem as a decision tree, rolled back from its leaves."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from maid.analysis.results import nodes_meant
from maid.analysis.teaching.mind import Mind
from maid.analysis.teaching.shoes import Cases, Shoes, causes
from maid.analysis.teaching.situation import as_cases, case_labels, likeliest_case, shoes_of
from maid.api import solve
from maid.arguments import require_whole
from maid.errors import ModelError, brief, unknown
from maid.model.compile.domain import Amounts
from maid.model.compile.variables import Model, Player, Variable
from maid.model.diagram import Diagram
from maid.model.expr.operations import Array
from maid.model.expr.tree import respelled
from maid.model.network import require_site
from maid.notes import Note, NoteKind
from maid.solver import Game, Solution, lottery_of, pool

MOST_LEAVES = 100  # about two pages
_MOST_PATHS = 4 * MOST_LEAVES  # before those that make no difference are joined
_MOST_STATES = 12  # a chance node with more is averaged over, unless it is asked for
_ROUNDING = 1e-12
_TREMBLES = 1e-25  # what the solver leaves of a probability of 0


class TreeNote(NoteKind):
    AVERAGED = "The leaves average over {nodes}."
    OTHER_ROOT = "Each leaf is estimated apart, so the root differs a little from the solve's {value:.6g}."
    LOGIT = "As `behaviour: logit`, he only leans towards the best branches."


@dataclass(frozen=True)
class Branch:
    """It has a `probability` if it leaves a chance node. At a decision, one is the `best`."""

    state: Any
    to: Fork
    probability: float | None = None
    best: bool = False


@dataclass(frozen=True)
class Fork:
    """A node of the tree. `value` is the certainty equivalent of the whole payoff from there."""

    value: float
    kind: Literal["decision", "chance", "leaf"] = "leaf"
    variable: str = ""
    branches: tuple[Branch, ...] = ()

    @property
    def leaves(self) -> int:
        return sum(one.to.leaves for one in self.branches) or 1


@dataclass(frozen=True)
class Tree:
    """For an opponent, it is that of his type `number`, who has the `traits` and has `observed` something."""

    root: Fork
    order: Sequence[str]  # of the variables
    agent: str
    solution: Solution
    neutral: bool
    caveats: Sequence[Note]
    number: int | None = None
    traits: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    observed: Mapping[str, Any] = dataclasses.field(default_factory=dict)


class _Side(Protocol):
    """What an agent expects along some paths, when each of his feasible options is as likely as another."""

    def chances(self, name: str, paths: Cases) -> Array:
        """By path and state."""

    def worth(self, paths: Cases) -> Array:
        """By path."""

    def pick(self, name: str, path: Mapping[str, int], values: Mapping[int, float]) -> int:
        """The option taken, given the value of each."""


@dataclass(frozen=True)
class _Hers:
    solved: Game
    game: Game

    def chances(self, name: str, paths: Cases) -> Array:
        found = self.game.breakdown([*paths, name], (), neutral=True)
        table = np.zeros([len(self.game.model.variables[one].codes) for one in (*paths, name)])
        table[np.ix_(*found.states)] = found.probabilities.mean(axis=-1)
        joint = np.atleast_2d(table[tuple(paths.values())])
        return np.asarray(joint / np.fmax(joint.sum(axis=1, keepdims=True), np.finfo(float).tiny))

    def worth(self, paths: Cases) -> Array:
        model = self.game.model
        found = self.game.breakdown(list(paths), model.players[model.supported].utilities)
        places = (np.searchsorted(states, paths[name]) for name, states in zip(paths, found.states, strict=True))
        return np.atleast_1d(found.worth.value[tuple(places)])

    def pick(self, name: str, path: Mapping[str, int], values: Mapping[int, float]) -> int:
        return int(self.solved.policy(name).row({**self.solved.evidence, **path}).argmax())


@dataclass(frozen=True)
class _His:
    solved: Shoes
    shoes: Shoes
    index: int

    def chances(self, name: str, paths: Cases) -> Array:
        states = np.arange(len(self.shoes.game.model.variables[name].codes))
        found = self.shoes.by_type(self.shoes.chances(name, states, paths).values)[..., self.index]
        return np.where(found > _TREMBLES, found, 0)

    def worth(self, paths: Cases) -> Array:
        return self.shoes.by_type(self.shoes.worth(paths).values)[:, 0, self.index]

    def pick(self, name: str, path: Mapping[str, int], values: Mapping[int, float]) -> int:
        top = max(values.values())
        tied = [option for option, value in values.items() if math.isclose(value, top, rel_tol=_ROUNDING)]
        if len(tied) == 1:
            return tied[0]
        taken = self.solved.chances(name, np.array(tied), as_cases(path)).values  # as his rule for ties has it
        return tied[self.solved.by_type(taken)[0, :, self.index].argmax()]


def rolled_back(
    diagram: Diagram,
    agent: Any,
    number: int | None,
    observed: Mapping[Any, Any] | None,
    by: Iterable[Any] | str | None,
    settings: Mapping[str, Any],
) -> Tree:
    """See `maid.plot.tree`."""
    require_site(diagram)
    solution = solve(diagram, **settings)
    model = solution.game.model
    name = model.supported if agent is None else respelled(str(agent), model.players)
    if name not in model.players:
        raise unknown("agent", name, model.players)
    if name != model.supported:
        return _his_tree(solution, shoes_of(solution, name, settings), number, observed, by)
    if number is not None or observed:
        raise ModelError(
            f"a type (--type) and what he has seen (--observed) are for an opponent's tree, and {name} is the "
            "supported agent. Name the opponent, or give her evidence (--given)"
        )
    return _her_tree(solution, by)


def _her_tree(solution: Solution, by: Iterable[Any] | str | None) -> Tree:
    game, model = solution.game, solution.game.model
    player = model.players[model.supported]
    own = [name for name in player.decisions if name != lottery_of(model)]
    names, caveats = _order(model, player, game.evidence, by)
    if len(solution.options) > MOST_LEAVES:  # a race may have left only a few of them in the game
        raise _too_large(model, player, f"at least {len(solution.options):,}", [])
    tilt = game.options().worths.tilt
    root = _grown(model, player, _Hers(game, game.without(own)), names, own, {}, tilt)
    spread = max(abs(one.to.value - root.value) for one in root.branches) if root.branches else 0
    if not math.isclose(root.value, solution.certainty_equivalent, rel_tol=1e-9, abs_tol=1e-6 * spread):
        caveats.append(TreeNote.OTHER_ROOT(value=solution.certainty_equivalent))
    return Tree(root, names, player.name, solution, not tilt, [*caveats, *solution.caveats], observed=game.given_values)


def _his_tree(
    solution: Solution,
    shoes: Shoes,
    number: int | None,
    observed: Mapping[Any, Any] | None,
    by: Iterable[Any] | str | None,
) -> Tree:
    model, player = shoes.game.model, shoes.player
    place = model.diagram.origin.place("agents", player.name)
    if not player.decisions or not player.utilities:
        raise ModelError("an agent with no decision or no utility has no tree. Name another", place)
    weighing = next((one for one in player.conducts if one.kind in ("best_reply", "logit")), None)
    if weighing is None:
        problem = f"with `behaviour: {player.conducts[0].kind}` he does not roll back a tree of his own"
        raise ModelError(f"{problem}. Trace his choice instead", place)
    require_whole("type", number, 1, len(shoes.weights))
    case = likeliest_case(solution.game, model.variables[player.decisions[0]].information, observed)
    names, caveats = _order(model, player, case, by)
    free, index = Shoes(shoes.game.without(player.decisions), player.name), (number or 1) - 1
    tilt = float(free.by_type(free.means([player.tilt], {}).values)[0, 0, index])
    root = _grown(
        model, player, _His(Shoes(solution.game, player.name), free, index), names, player.decisions, case, tilt
    )
    mind = Mind(free, case, {}, np.array([index]))
    caveats += mind.caveats() + [TreeNote.LOGIT()] * (weighing.kind == "logit")
    traits = {label: row[0] for label, row in mind.traits().items()}
    return Tree(root, names, player.name, solution, not tilt, caveats, index + 1, traits, case_labels(model, case))


def _order(
    model: Model, player: Player, known: Mapping[str, int], by: Iterable[Any] | str | None
) -> tuple[list[str], list[Note]]:
    """Each decision after what it observes, and then what is never seen."""
    names: list[str] = []
    for decision in (model.variables[name] for name in player.decisions):
        for forgotten in (name for name in names if name not in decision.information):
            problem = f'a tree needs perfect recall, and this decision does not know "{forgotten}"'
            raise ModelError(f"{problem}. Let it observe that, or give its owner `recall`", model.place(decision.name))
        names += [name for name in model.in_order(decision.information) if name not in names and name not in known]
        names.append(decision.name)
    behind = model.in_order(causes(model, player.name, player.utilities, known) - {*names, *known})
    hidden = [one for one in map(model.variables.__getitem__, behind) if one.kind in ("decision", "chance")]
    hidden = [one for one in hidden if one.cells is None and not one.bounds]
    if by is None:
        shown = [
            one.name for one in hidden if _is_finite(one) and (one.kind == "decision" or len(one.codes) <= _MOST_STATES)
        ]
    else:
        shown = model.in_order(_asked_for(name, hidden, names) for name in nodes_meant(model, by) if name not in names)
    for variable in (model.variables[name] for name in (*names, *shown)):
        if not _is_finite(variable):
            problem = "a tree has a branch for each value, and this is continuous. Give it a few options or states"
            raise ModelError(problem, model.place(variable.name))
    averaged = ", ".join(dict.fromkeys(one.node for one in hidden if one.name not in shown and one.value is None))
    return names + shown, [TreeNote.AVERAGED(nodes=brief(averaged, 200))] * bool(averaged)


def _asked_for(name: str, hidden: Sequence[Variable], seen: Sequence[str]) -> str:
    if name not in (one.name for one in hidden):
        raise unknown("node behind the payoff", name, [*seen, *(one.name for one in hidden)])
    return name


def _is_finite(variable: Variable) -> bool:
    return len(variable.codes) > 0 and variable.cells is None and not isinstance(variable.domain, Amounts)


def _too_large(model: Model, player: Player, size: str, unseen: Sequence[str]) -> ModelError:
    fewer = f"Branch on only some of {brief(', '.join(unseen))} (--by), or fix" if unseen else "Fix"
    return ModelError(
        f"the tree of {player.name} has {size} leaves, and at most {MOST_LEAVES} can be drawn. {fewer} a decision or "
        "a component (--fix)",
        model.diagram.origin.place("agents", player.name),
    )


def _grown(
    model: Model,
    player: Player,
    side: _Side,
    names: Sequence[str],
    own: Sequence[str],
    start: Mapping[str, int],
    tilt: float,
) -> Fork:
    """Follows every path that can occur, level by level, and then rolls the values back."""
    paths, levels = {name: np.array([state]) for name, state in start.items()}, []
    last = max((names.index(name) for name in player.decisions), default=-1)
    for depth, name in enumerate(names):
        chances = side.chances(name, paths)
        parents, states = np.nonzero(chances)
        paths = {**{one: column[parents] for one, column in paths.items()}, name: states}
        levels.append((name, paths, parents, chances[parents, states], len(chances)))
        if len(states) > _MOST_PATHS:
            most = len(states) * math.prod(len(model.variables[one].codes) for one in names[depth + 1 :])
            raise _too_large(model, player, f"up to {most:,}", names[last + 1 :] if depth > last else [])
    forks = [Fork(float(value) + 0.0) for value in side.worth(paths)]
    grain = _ROUNDING * float(np.ptp([one.value for one in forks]))
    for name, paths, parents, chances, count in reversed(levels):
        variable, below, forks = model.variables[name], forks, []
        for at in (np.flatnonzero(parents == parent) for parent in range(count)):
            ways = {int(paths[name][i]): below[i] for i in at}
            if name in own:
                path = {one: int(column[at[0]]) for one, column in paths.items() if one != name}
                best = side.pick(name, path, {option: fork.value for option, fork in ways.items()})
                branches = (Branch(variable.label(k), fork, best=k == best) for k, fork in ways.items())
                forks.append(Fork(ways[best].value, "decision", name, tuple(branches)))
            else:
                forks.append(_chance_fork(variable, ways, chances[at], tilt, grain))
    if forks[0].leaves > MOST_LEAVES:
        raise _too_large(model, player, f"{forks[0].leaves:,}", names[last + 1 :])
    return forks[0]


def _chance_fork(variable: Variable, ways: Mapping[int, Fork], chances: Array, tilt: float, grain: float) -> Fork:
    """As in a textbook, what is certain or makes no difference gets no node. Another agent's move is still shown."""
    forks, values = list(ways.values()), np.array([one.value for one in ways.values()])
    if len(forks) == 1 and variable.kind != "decision":
        return forks[0]
    value = float(pool(chances, values, tilt)) + 0.0
    if len(forks) > 1 and not any(one.branches for one in forks) and np.ptp(values) <= grain:
        return Fork(value)
    branches = (Branch(variable.label(k), fork, float(p)) for (k, fork), p in zip(ways.items(), chances, strict=True))
    return Fork(value, "chance", variable.name, tuple(branches))
