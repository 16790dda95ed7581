"""Algorithm 1 in numbers: a few of an opponent's types one by one, and then the forecast as it builds up."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from maid.analysis.results import Result
from maid.analysis.teaching.mind import Mind
from maid.analysis.teaching.shoes import Shoes, causes
from maid.analysis.teaching.situation import as_cases, case_labels, case_text, likeliest_case, shoes_of
from maid.api import solve
from maid.arguments import require_whole
from maid.display import Grid, Heading, Page, choice_text, figure_text, rounded, spelled
from maid.errors import ModelError, unknown
from maid.formats.sheets.csv_writer import csv_text
from maid.keywords import SiteSettings, takes
from maid.model.compile.compiler import compile_model
from maid.model.compile.domain import Amounts
from maid.model.compile.variables import Model
from maid.model.diagram import Diagram
from maid.model.expr.operations import Array
from maid.model.expr.tree import ZERO, respelled
from maid.model.handles import name_of
from maid.model.network import require_site
from maid.notes import Note, NoteKind
from maid.solver import Game

_MOST_TYPES = 100
_OPTIONS_SHOWN = 10
_WEIGHING = ("best_reply", "logit")  # the behaviours that go by his own expected utilities
_ROUNDING = 1e-9


class TraceNote(NoteKind):
    NOT_WEIGHED = "With `behaviour: {behaviour}`, a choice does not go by his own expected utilities."
    NEAR_TIE = "Types {numbers}: the solve's own integration settled a near tie otherwise than these figures would."
    REWEIGHED = "What he has seen tells her about his type, so each type is weighted by how likely he was to see it."
    AIMED = "The draws were aimed at rare types that matter to her, so each type has a weight that undoes the aim."
    GAP = "The last row is the solve's forecast. Adding up the types as they are weighted here is off by {gap:.1g}."


@dataclass(frozen=True)
class TracedType:
    """`weight` is his share of the forecast. `values` are by option, and `choices` has his probability of each."""

    number: int
    weight: float
    traits: dict[str, Any]
    beliefs: dict[str, float]
    values: dict[str, float]
    choices: dict[str, float]


@dataclass(frozen=True)
class Step:
    """The forecast from the first so many `types`. An option that none of them picks is left out."""

    types: int
    probabilities: dict[str, float]


@dataclass(frozen=True, repr=False)
class Trace(Result):
    """`measure` says what the types' `values` are. The last of the `steps` is the solve's forecast.

    `error` is the largest in that forecast, whatever he has seen.
    """

    opponent: str
    decision: str
    observed: dict[str, Any]
    measure: str
    options: list[Any]
    types: list[TracedType]
    steps: list[Step]
    error: float

    def to_csv(self) -> str:
        """A row for each type that was followed."""
        first = self.types[0]
        header = [
            *("type", "weight", *first.traits, *first.beliefs),
            *(f"{self.measure} of {option}" for option in first.values),
            *(f"chooses {spelled(option)}" for option in self.options),
        ]
        rows = (
            [
                *(one.number, one.weight, *one.traits.values(), *one.beliefs.values(), *one.values.values()),
                *(one.choices.get(spelled(option), 0.0) for option in self.options),
            ]
            for one in self.types
        )
        return csv_text([header, *rows])

    def _page(self) -> Page:
        names = {spelled(option): choice_text(option) for option in self.options}
        shown = _worth_showing(list(names), [one.choices for one in self.types], self.steps[-1].probabilities)
        seen = case_text(self.observed)
        page: Page = [Heading(f"Algorithm 1 for {self.decision}, by {self.opponent}")]
        page += [f"He has seen {seen}." if seen else "He has seen nothing.", self._types_grid(shown, names)]
        if len(shown) < len(names):
            page.append(f"Of his {len(names):,} options, {len(shown)} are shown; --json has all.")
        page += [Heading(f"The forecast of {self.decision} as it builds up"), self._steps_grid(shown, names)]
        if self.error:
            page.append(f"The last row is the solve's forecast. Its standard errors are at most {self.error:.1g}.")
        return page + self._accuracy()

    def _steps_grid(self, shown: Sequence[str], names: Mapping[str, str]) -> Grid:
        forecast = self.steps[-1].probabilities
        shown = shown if len(shown) == len(names) else [option for option in shown if option in forecast]
        columns = {f"P({names[option]})": [option] for option in shown}
        if rest := [option for option in forecast if option not in shown]:
            columns["P(any other)"] = rest
        rows = [
            [
                f"{step.types:,}",
                *(_share(sum(step.probabilities.get(one, 0) for one in some)) for some in columns.values()),
            ]
            for step in self.steps
        ]
        return Grid(["types", *columns], rows)

    def _types_grid(self, shown: Sequence[str], names: Mapping[str, str]) -> Grid:
        first, types = self.types[0], self.types
        uneven = any(abs(one.weight * self.steps[-1].types - 1) > _ROUNDING for one in types)
        rows = [["weight", *(f"{one.weight:.4g}" for one in types)]] * uneven
        rows += [[name, *(figure_text(one.traits[name]) for one in types)] for name in first.traits]
        rows += [[name, *(figure_text(one.beliefs[name]) for one in types)] for name in first.beliefs]
        weighed = [option for option in shown if option in first.values]
        table = np.array([[one.values[option] for one in types] for option in weighed])
        spreads = [np.ptp(column[np.isfinite(column)]) for column in table.T if np.isfinite(column).any()]
        texts = np.reshape(rounded(table.ravel().tolist(), min(filter(None, spreads), default=0)), table.shape)
        rows += [
            [f"{self.measure} of {names[option]}", *cells]
            for option, cells in zip(weighed, texts.tolist(), strict=True)
        ]
        if all(len(one.choices) == 1 for one in types):
            rows.append(["he chooses", *(names[option] for one in types for option in one.choices)])
        else:
            rows += [[f"P(he chooses {names[o]})", *(_share(one.choices.get(o, 0)) for one in types)] for o in shown]
        return Grid(["", *(f"type {one.number}" for one in types)], rows, figures_from=1)


def _share(probability: float) -> str:
    return f"{probability:.1e}" if 0 < probability < 5e-5 else f"{probability:.4f}"


def _worth_showing(
    options: list[Any], choices: Sequence[Mapping[Any, float]], forecast: Mapping[Any, float]
) -> list[Any]:
    """All of a few options. Of many, those that the first types pick, and then the likeliest."""
    picked = {max(one, key=one.__getitem__) for one in choices}
    ranked = sorted(options, key=lambda option: (option not in picked, -forecast.get(option, 0)))
    kept = set(ranked[: max(_OPTIONS_SHOWN, len(picked))])
    return [option for option in options if option in kept]


@takes(SiteSettings)
def trace(
    model: Diagram,
    decision: Any = None,
    *,
    observed: Mapping[Any, Any] | None = None,
    types: int = 5,
    **settings: Unpack[SiteSettings],
) -> Trace:
    """Follow Algorithm 1 in numbers: what a few types of an opponent believe and choose, and the forecast that grows.

    Parameters
    ----------
    model : Diagram
        The model of a single site.
    decision : handle or str, optional
        An opponent's decision; by default the first that can be traced.
    observed : dict, optional
        What he has seen, as {node: value}. The rest is what he most often sees when she follows the advice.
    types : int, default 5
        How many types to show one by one.
    **settings
        Those of `solve`. With the same ones, the trace ends at the forecast that `solve` gives.

    Returns
    -------
    Trace
        Each of its `types` has `traits`, `beliefs`, `values` and `choices`, and its `steps` have the forecast.

    Examples
    --------
    >>> import maid
    >>> found = maid.trace(maid.load("port"), "ship", observed={"defence": "both"})
    >>> found.steps[-1].types, round(found.steps[-1].probabilities["1"], 3)
    (16384, 0.5)
    """
    require_site(model)
    require_whole("types", types, 1, _MOST_TYPES)
    name = _decision(compile_model(model), decision)
    solution = solve(model, **settings)
    game, variable = solution.game, solution.game.model.variables[name]
    shoes = shoes_of(solution, variable.agent or "", settings)
    case = likeliest_case(game, variable.information, observed)
    policy = game.policy(name)
    forecast = policy.row(case)
    steps, weights, choices, caveats = _build_up(game, shoes, name, case, forecast)
    chosen = np.flatnonzero(weights)[:types]
    picks = [{option: p for option, p in enumerate(column.tolist()) if p} for column in choices[:, chosen].T]

    weighing = next((one for one in shoes.player.conducts if one.kind in _WEIGHING), None)
    before = (shoes.behaving(weighing) if weighing else shoes).before(name)
    table = before.options(name, as_cases(case)) if weighing else None
    values = None if table is None else shoes.by_type(table.values[0])[:, chosen]
    options = variable.domain.numbers if values is None else np.flatnonzero(np.isfinite(values).any(axis=1))
    shown = _worth_showing(options.tolist(), picks, dict(enumerate(forecast.tolist())))
    mind = Mind(before, case, {name: np.array(shown)}, chosen)
    traits, beliefs = mind.traits(), mind.beliefs() if weighing else {}
    caveats += mind.caveats()
    if values is not None and [one.kind for one in shoes.player.conducts] == ["best_reply"]:
        caveats += _near_ties(values, choices[:, chosen], chosen)
    caveats += [TraceNote.NOT_WEIGHED(behaviour=one.kind) for one in shoes.player.conducts if one.kind not in _WEIGHING]

    text = [spelled(variable.label(option)) for option in range(len(variable.codes))]
    traced = [
        TracedType(
            int(chosen[i]) + 1,
            float(weights[chosen[i]]),
            {label: row[i] for label, row in traits.items()},
            {label: row[i] for label, row in beliefs.items()},
            {} if values is None else {text[option]: float(values[option, i]) + 0.0 for option in options},
            {text[option]: p for option, p in picks[i].items()},
        )
        for i in range(len(chosen))
    ]
    return Trace(
        solution.agent,
        solution.method,
        solution.draws,
        solution.seed,
        shoes.agent,
        name,
        case_labels(game.model, case),
        "expected utility" if shoes.player.tilt == ZERO else "certainty equivalent",
        list(map(variable.label, options)),
        traced,
        [Step(count, {text[i]: min(1.0, float(shares[i])) for i in np.flatnonzero(shares)}) for count, shares in steps],
        policy.error,
        unit=solution.unit,
        caveats=[*caveats, *(note for note in solution.caveats if note.node == name)],
    )


def _near_ties(values: Array, choices: Array, chosen: Array) -> list[Note]:
    """Both are by option and type. Integrals that are not exact may rank two options otherwise when done again."""
    finite = np.where(np.isfinite(values), values, np.nan)
    shortfall = np.nanmax(finite, axis=0) - np.where(choices > 0, values, -np.inf).max(axis=0)
    odd = shortfall > _ROUNDING * np.nanmax(np.abs(finite), axis=0)
    return [TraceNote.NEAR_TIE(numbers=tuple((chosen[odd] + 1).tolist()))] * bool(odd.any())


def _decision(model: Model, wanted: Any) -> str:
    theirs = [name for name in model.decisions if model.owner(name).name != model.supported]
    if not theirs:
        raise ModelError(
            "no opponent has a decision, so there is no forecast to trace. Draw her decision tree instead",
            model.diagram.origin.place("agents"),
        )
    name = next((one for one in theirs if not _obstacle(model, one)), theirs[0])
    name = name if wanted is None else respelled(name_of(wanted), model.decisions)
    if name not in theirs:
        raise unknown("decision of an opponent", name, theirs)
    if problem := _obstacle(model, name):
        raise ModelError(problem, model.place(name))
    return name


def _obstacle(model: Model, name: str) -> str:
    variable = model.variables[name]
    if model.supported in variable.beliefs:
        return "her own belief stands as its forecast, so there is nothing to trace. Remove that belief"
    if isinstance(variable.domain, Amounts):
        return "a continuous decision has no list of options to trace. Give it a range of options: {from, to, step}"
    if variable.domain.only_option is not None:
        return "it has only one option, so there is nothing to trace. Name another decision, or do not fix this one"
    return ""


def _build_up(
    game: Game, shoes: Shoes, name: str, case: Mapping[str, int], forecast: Array
) -> tuple[list[tuple[int, Array]], Array, Array, list[Note]]:
    """The forecast after 1, 2, 5, 10, ... types; each type's weight; his probability of each option; and caveats."""
    picked, totals, masses, revealing = np.flatnonzero(forecast), 0.0, 0.0, _revealing(shoes, case)
    for conduct in shoes.player.conducts:
        acting = Shoes(game, shoes.agent).behaving(conduct).believing_as_she_does()
        mass = np.full((1, 1), conduct.weight)
        for seen in revealing:
            earlier = {one: state for one, state in case.items() if one not in revealing[revealing.index(seen) :]}
            mass = mass * acting.chances(seen, np.array([case[seen]]), as_cases(earlier)).values[0, 0]
        shares = acting.chances(name, picked, as_cases(case)).values[0]
        totals, masses = totals + shoes.by_type(mass * shares), masses + shoes.by_type(mass * np.ones(shares.shape[1:]))
    likelihood = np.where(np.asarray(masses) > _ROUNDING**2, masses, 0)
    if not likelihood.any():
        raise ModelError(
            "none of his types comes to see that, so she has no forecast there. Choose what he saw (--observed)",
            game.model.place(name),
        )
    weights, choices = shoes.weights * likelihood, np.zeros((len(forecast), len(likelihood)))
    choices[picked] = (totals / np.where(likelihood > 0, likelihood, np.inf)).round(14)
    weights, counted = weights / weights.sum(), np.flatnonzero(weights)
    steps = [(n, np.average(choices[:, counted[:n]], 1, weights[counted[:n]])) for n in _milestones(len(counted))]
    gap = np.abs(steps[-1][1] - forecast).max()
    caveats = [TraceNote.REWEIGHED()] * bool(np.ptp(likelihood) > _ROUNDING * likelihood.max())
    caveats += [TraceNote.AIMED()] * (game.types[shoes.agent].aim is not None)
    caveats += [TraceNote.GAP(gap=gap)] * bool(gap > _ROUNDING)
    return [*steps[:-1], (len(counted), forecast)], weights, choices, caveats


def _revealing(shoes: Shoes, case: Mapping[str, int]) -> list[str]:
    """What he has seen that his own traits or earlier moves have a part in, causes first."""
    model = shoes.game.model
    own = {name for name, one in model.variables.items() if one.agent == shoes.agent}
    return [name for name in model.in_order(case) if own & causes(model, model.supported, [name], case.keys() - {name})]


def _milestones(count: int) -> list[int]:
    round_numbers = (digit * 10**power for power in itertools.count() for digit in (1, 2, 5))
    return [*itertools.takewhile(lambda n: n < count, round_numbers), count]
