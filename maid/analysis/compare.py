"""ARA's advice beside that of other views of the opponents, and what each would cost her under her own beliefs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import networkx as nx
import numpy as np

from maid.analysis import coalition as coalitions
from maid.analysis.best_replies import settle
from maid.analysis.common_knowledge import common_knowledge
from maid.analysis.game_tree import Tree, game_tree
from maid.analysis.normal_form import MOST_EQUILIBRIA, backward_induction
from maid.analysis.plans import Plan, Worth, plan_text, policy_text, shares_text, worth_of
from maid.analysis.regret import is_stable, measure
from maid.errors import ModelError
from maid.model.compile import compile_model
from maid.model.diagram import Diagram
from maid.model.document import FORMAT_VERSION
from maid.model.network import require_site
from maid.model.operations import Array
from maid.model.variables import Model
from maid.solver.axes import whole_axis
from maid.solver.display import Grid, Heading, Page, Showable, number
from maid.solver.estimate import standard_error
from maid.solver.listing import spelled
from maid.solver.order import relevance_graph, solving_order
from maid.solver.solution import Solution
from maid.solver.solve import solve
from maid.solver.summary import accuracy
from maid.solver.tensor import Tensor, TooLarge

_TITLES = {"ara": "ARA", "common_knowledge": "common knowledge", "worst_case": "worst case", "coalition": "coalition"}


@dataclass(frozen=True)
class Advice:
    """One view's plan. All figures are certainty equivalents.

    `promised` is its worth if that view is right, `worth` is that under her own beliefs, and `cost` is how far
    this falls short of ARA's plan. A choice to be made at random is in `mixed`, and not in `best`.
    """

    best: dict[str, Any]
    mixed: dict[str, dict[str, float]]
    promised: float
    promised_error: float
    worth: float
    worth_error: float
    cost: float
    cost_error: float


@dataclass(frozen=True, repr=False)
class Comparison(Showable):
    """`advice` is keyed "ara", "common_knowledge", "worst_case" and "coalition"; `notes` says why one is missing.

    `exposure` is what she loses by keeping ARA's plan if the coalition is real, against planning for it.
    """

    advice: dict[str, Advice]
    exposure: float | None
    exposure_error: float | None
    method: str
    notes: list[str]
    _own: Solution = field(compare=False)
    _plans: dict[str, Plan] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "maid": FORMAT_VERSION,
            **{key: getattr(self._own, key) for key in ("agent", "draws", "seed")},
            "advice": {view: vars(advice) for view, advice in self.advice.items()},
            **{key: getattr(self, key) for key in ("exposure", "exposure_error", "method", "notes")},
        }

    def _page(self) -> Page:
        own = self._own
        rows = [
            [
                _TITLES[view],
                _advice_text(one, self._plans[view]),
                number(one.promised, one.promised_error),
                number(one.worth, one.worth_error),
                number(one.cost, one.cost_error),
            ]
            for view, one in self.advice.items()
        ]
        page: Page = [
            Heading(f"{own.diagram.title or 'The model'}: advice for {own.agent}"),
            Grid(["view", "advice", "promises", "under her beliefs", "costs her"], rows),
            "Figures are certainty equivalents of whole plans, later decisions included.",
        ]
        if self.exposure is not None:
            loss = number(self.exposure, self.exposure_error or 0)
            page.append(f"If the coalition is real, keeping ARA's plan costs her {loss} against planning for it.")
        return [*page, Heading("Accuracy"), accuracy(self.method, own.draws, own.seed), *self.notes]


def _advice_text(advice: Advice, plan: Plan) -> str:
    if plan.tables and not advice.best and not advice.mixed:
        return policy_text(plan, next(iter(plan.tables)))
    sure = [plan_text(advice.best, plan.model)] if advice.best or not advice.mixed else []
    return "; ".join([*sure, *(shares_text(list(shares.items())) for shares in advice.mixed.values())])


@dataclass(frozen=True)
class _Proposal:
    plan: Plan
    best: dict[str, Any]
    mixed: dict[str, dict[str, float]]
    value: float
    error: float
    method: str
    notes: list[str]


def compare(diagram: Diagram, *, coalition: Iterable[Any] | None = None, **settings: Any) -> Comparison:
    """Solve by ARA, under common knowledge, for the worst case and against any `coalition`, and price each plan.

    `settings` go to `solve`; a `level` applies to ARA and the coalition only.

    >>> import maid
    >>> advice = compare(maid.load("cyber"), draws=1024).advice
    >>> advice["ara"].best, advice["common_knowledge"].best
    ({'protection': 9}, {'protection': 8})
    """
    require_site(diagram)
    members = list(coalition) if isinstance(coalition, Iterator) else coalition  # they are read twice
    merged = None if members is None else coalitions.coalition(diagram, members)
    own = solve(diagram, **settings)
    proposals, notes = {"ara": _solved(own)}, []
    for view, transform in (("common_knowledge", common_knowledge), ("worst_case", coalitions.worst_case)):
        try:
            proposals[view] = _proposal(transform(diagram), settings | {"level": None})
        except ModelError as error:
            notes.append(f"No advice from the {_TITLES[view]} game: {error.problem}.")
    exposure: tuple[float | None, float | None] = None, None
    if merged is not None:
        against = solve(merged, **settings)
        proposals["coalition"] = _solved(against)
        exposure = _gap(*(worth_of(proposals[view].plan, against._game) for view in ("coalition", "ara")))
        notes += coalitions.assumptions(diagram, members or ())
    worths = {view: worth_of(proposal.plan, own._game) for view, proposal in proposals.items()}
    advice = {}
    for view, one in proposals.items():
        worth = worths[view]
        figures = worth.value, float(np.hypot(standard_error(worth.deviations), worth.inner_error))
        cost = _gap(worths["ara"], worth)
        if cost == (0, 0):  # as good as ARA's plan, which must not get a second estimate that differs a little
            figures = proposals["ara"].value, proposals["ara"].error
        advice[view] = Advice(one.best, one.mixed, one.value, one.error, *figures, *cost)
        notes += [f"{_TITLES[view][0].upper()}{_TITLES[view][1:]}: {note}" for note in one.notes]
    methods = {one.method for one in proposals.values()}
    method = next(method for method in ("sampled", "quadrature", "exact") if method in methods)
    return Comparison(advice, *exposure, method, notes, own, {view: one.plan for view, one in proposals.items()})


def _gap(better: Worth, worse: Worth) -> tuple[float, float]:
    """The difference and its paired error. One that is only rounding is 0."""
    gap = better.value - worse.value
    if abs(gap) <= 1e-12 * abs(better.value):
        return 0.0, 0.0
    noise = standard_error(better.deviations - worse.deviations)
    return gap, float(np.hypot(noise, better.inner_error + worse.inner_error))


def _solved(one: Solution) -> _Proposal:
    value, error = one.certainty_equivalent, one.certainty_equivalent_error
    return _Proposal(Plan.of(one._game), one.best, {}, value, error, one.method, one.notes)


def _proposal(game: Diagram, settings: dict[str, Any]) -> _Proposal:
    """By the one solver; or, where the decisions form a cycle, from an equilibrium."""
    model = compile_model(game)
    try:
        solving_order(model)
    except ModelError:
        if settings.get("given"):
            raise ModelError("its decisions form a cycle, and an equilibrium cannot take private evidence") from None
        wanted: dict[str, Any] = {
            key: settings[key] for key in ("draws", "seed", "jobs", "progress") if key in settings
        }
        try:
            return _from_equilibrium(game_tree(game, **wanted))
        except TooLarge as error:
            return _from_best_replies(game, wanted, error.problem)
    return _solved(solve(game, **settings))


def _cycle_text(model: Model) -> str:
    """That there is a cycle, and why, if an opponent must guess at a decision of hers."""
    graph, hers = relevance_graph(model), model.players[model.supported].decisions
    for own, his in graph.edges(hers):
        if his not in hers and own not in model.variables[his].information and nx.has_path(graph, his, own):
            return f'"{his}" relies on "{own}" without seeing all of it. The decisions form a cycle'
    return "The decisions form a cycle"


def _from_best_replies(game: Diagram, settings: dict[str, Any], why_not_listed: str) -> _Proposal:
    try:
        solution, regret = settle(game, **settings)
    except ModelError as error:
        failure = "a best reply is too large to work out" if isinstance(error, TooLarge) else error.problem
        raise ModelError(f"its decisions form a cycle; {failure}; and {why_not_listed}") from None
    note = (
        f"{_cycle_text(solution._game.model)}, so the advice is her part of an equilibrium reached by best replies in "
        f"turn, with a regret of {regret:.2g}. It need not be subgame perfect, and another may be better for her."
    )
    return replace(_solved(solution), notes=[note, *solution.notes])


def _from_equilibrium(tree: Tree) -> _Proposal:
    model, her = tree.model, tree.agents.index(tree.model.supported)
    profiles = [one for one in backward_induction(tree)[0] if is_stable(tree, one, tree.subgames[0])]
    if not profiles:
        raise ModelError("its decisions form a cycle, and no subgame-perfect equilibrium was found")
    values = [float(measure(tree, one, tree.subgames[0])[0][her]) for one in profiles]
    profile = profiles[int(np.argmax(values))]
    note = f"{_cycle_text(model)}, so the advice is her part of a subgame-perfect equilibrium"
    count = f"over {MOST_EQUILIBRIA}" if len(profiles) > MOST_EQUILIBRIA else len(profiles)
    if number(min(values)) != number(max(values)):
        note += f", the best for her of {count} found; the worst gives her {number(min(values))}"
    elif len(profiles) > 1:
        note += f", one of {count} found that are equally good for her"
    tables = {name: _table(tree, profile, name) for name in model.players[model.supported].decisions}
    best, mixed = {}, {}
    picks: dict[str, Tensor] = {}
    for name, table in tables.items():
        if set(model.variables[name].information) <= picks.keys():
            row, label = table.read(picks).data, model.variables[name].label
            if row.max() == 1:
                best[name], picks[name] = label(row.argmax()), Tensor(np.asarray(row.argmax()))
            else:
                mixed[name] = {spelled(label(i)): float(row[i]) for i in np.flatnonzero(row)}
    return _Proposal(Plan(model, tables), best, mixed, max(values), tree.error, tree.method, [f"{note}."])


def _table(tree: Tree, profile: Array, name: str) -> Tensor:
    axes = [whole_axis(tree.model, one) for one in (*tree.model.variables[name].information, name)]
    shares = np.zeros([axis.size for axis in axes])
    for one in (one for one in tree.sets if tree.decisions[one.column] == name):
        shares[tuple(tree.seen(one).values())][tree.options[one.moves]] = profile[one.moves]
    return Tensor.on(shares, *axes)
