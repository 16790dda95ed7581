"""Whether the advice survives a change in the parameters: a claim for the first screen, and the section behind it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from maid import plot
from maid.analysis.sensitivity.courses import same_course
from maid.analysis.sensitivity.tornado import Bar, End, Tornado, TornadoNote, tornado
from maid.errors import ModelError
from maid.formats.sheets.labels import families
from maid.model.expr.tree import Name
from maid.network.budget import BudgetCurve, budget_curve
from maid.network.fields import was_interrupted
from maid.network.solution import NetworkSolution
from maid.plot.charts.words import figure_text
from maid.report.course import changes_words, policy_words
from maid.report.findings import remarks
from maid.report.markup import Html, aside, chart, folded, paragraph, table
from maid.report.spending import Spending
from maid.report.study import Study
from maid.report.wording import heading, series
from maid.solver import Solution, power_of_two, with_amounts

_CASES_UNFOLDED, _NAMED, _GROUPS_NAMED = 20, 3, 6
# A tornado takes two solves for each parameter. The parameters share this many draws.
_TORNADO_DRAWS, _FEWEST_DRAWS, _SPREAD = 2**12, 1024, 0.1
# Each solve searches for every amount again, so with many of them the parameters times the amounts are limited.
_MANY_AMOUNTS, _MOST_SEARCHES = 4, 60
_SHOWN_AS_RANGES = TornadoNote.SHORT_STEP, TornadoNote.SHORT_STEPS


@dataclass(frozen=True)
class Variation:
    """`found` is None if the model refused to be varied."""

    found: Tornado | None

    @property
    def bars(self) -> list[Bar]:
        return [bar for bar in (self.found.bars if self.found else []) if bar.low.value != bar.high.value]

    @property
    def changes(self) -> list[tuple[Bar, End]]:
        """The cases in which another course is better, from the one where it matters most."""
        best = self.found.best if self.found else {}
        ends = ((bar, end) for bar in self.bars for end in (bar.low, bar.high))
        changed = ((bar, end) for bar, end in ends if end.regret or not same_course(end.best, best))
        return sorted(changed, key=lambda case: -(case[1].regret or 0))


def variation_of(study: Study) -> Variation | None:
    """None if the model names no parameters."""
    solution, settings, names = study.solution, study.again, None
    if isinstance(solution, NetworkSolution):
        names = list(study.model.parameters)
    else:
        share = _TORNADO_DRAWS // max(1, len(study.site.parameters))
        settings["draws"] = min(solution.draws, max(_FEWEST_DRAWS, power_of_two(share)))
        names = _affordable(study)
    if not (study.site.parameters if names is None else names):
        return None
    try:
        return Variation(tornado(study.model, names, spread=_SPREAD, **settings))
    except ModelError:
        return Variation(None)


def _affordable(study: Study) -> list[str] | None:
    """None if all the parameters are. Otherwise as many whole tables as fit, from the smallest."""
    amounts = sum(one.bounds is not None and not one.copy_of for one in study.compiled.variables.values())
    if amounts < _MANY_AMOUNTS or amounts * len(study.site.parameters) <= _MOST_SEARCHES:
        return None
    names: list[str] = []
    for cells in sorted(families(study.site.parameters).values(), key=len):
        if not names or amounts * len(names + cells) <= _MOST_SEARCHES:
            names += cells[: max(1, _MOST_SEARCHES // amounts)]
    return names


def curve_of(study: Study, spending: Spending) -> BudgetCurve | None:
    """Of a network whose budget is a parameter."""
    limit = spending.budget and spending.budget.ceiling.limit
    if not isinstance(study.solution, NetworkSolution) or not isinstance(limit, Name):
        return None
    try:
        curve = budget_curve(study.solution.network, parameter=limit.name, **study.again)
    except ModelError:
        return None
    if was_interrupted(curve):
        raise KeyboardInterrupt
    return curve


def robustness(study: Study, varied: Variation | None) -> str:
    """What was varied, over what range, and what that did to the advice."""
    if varied is None or varied.found is None or not varied.bars:
        return "No input was varied, so nothing is known of how firm the advice is."
    found, changes, cases = varied.found, varied.changes, 2 * len(varied.bars)
    hers = study.compiled.players[found.agent].decisions
    if not hers:
        return ""
    unchecked = study.space is None and not set(hers) <= found.best.keys()
    subject = f"the advice on {study.labels(found.best)}" if unchecked else "the advice"
    if isinstance(study.solution, Solution) and (study.solution.mixed or set(hers) & set(with_amounts(study.compiled))):
        verdict = _cost_of_keeping(study, [end for bar in varied.bars for end in (bar.low, bar.high)])
    elif not same_course(found.best, study.solution.best):
        verdict = "that check, on fewer draws, began from another choice, and so does not test the advice"
    elif not changes:
        verdict = f"{subject} holds in every case" + ", though its thresholds may move" * bool(study.compiled.cells)
    else:
        named = "such as " * (len(changes) > 2) + series(_case(*case) for case in changes[:2])
        verdict = f"{subject} changes in {len(changes)} of the {cases} cases ({named})"
        if changes[0][1].regret:
            verdict += f", where {_cost_of_keeping(study, [end for _, end in changes])}"
    return f"{_moved(study, varied.bars)}: {verdict}."


def _moved(study: Study, bars: list[Bar]) -> str:
    if len(bars) <= _NAMED:
        ranges = (f"{bar.parameter} from {_range(bar)}" for bar in bars)
        return f"Tested by moving {series(ranges)}" + ", one at a time" * (len(bars) > 1)
    groups = families(bar.parameter for bar in bars)
    what = series(groups) if len(groups) <= _GROUPS_NAMED else f"the {len(bars)} parameters listed under Sensitivity"
    odd = sum(not _is_full_step(bar) for bar in bars)
    steps = f" ({odd} by another step)" if odd else ""
    return f"Tested by moving {what} down and up by {_SPREAD:.0%}{steps}, one value at a time"


def _is_full_step(bar: Bar) -> bool:
    value = bar.value or 0
    return bool(value) and all(math.isclose(abs(end.value / value - 1), _SPREAD) for end in (bar.low, bar.high))


def _range(bar: Bar) -> str:
    return f"{figure_text(bar.low.value)} to {figure_text(bar.high.value)}"


def _case(bar: Bar, end: End) -> str:
    return f"{bar.parameter} {'down' if end is bar.low else 'up'} to {figure_text(end.value)}"


def _cost_of_keeping(study: Study, ends: list[End]) -> str:
    regrets = [end.regret for end in ends if end.regret is not None]
    if not regrets:
        return "each case changes what is allowed, so the advice must then be worked out afresh"
    worst = f"at most about {study.amount(_rough(max(regrets)))}" if max(regrets) else "nothing"
    others = len(ends) - len(regrets)
    rest = f", apart from {others} {'cases' if others > 1 else 'case'} in which it may not be allowed"
    return f"keeping to the advice would lose {worst}{rest * bool(others)}"


def _rough(value: float) -> float:
    return float(f"{value:.2g}")


def section(study: Study, varied: Variation | None, curve: BudgetCurve | None) -> list[Html]:
    parts = [] if curve is None else _budgets(study, curve)
    if varied is None:
        return [*parts, aside("The model names no parameters, so there is nothing to vary.")]
    if (found := varied.found) is None:
        return [*parts, aside("The parameters of this model could not be varied. The command maid tornado says why.")]
    notes = ["Only named parameters are varied, not the numbers written into the nodes."]
    if study.space is not None:
        notes = ["The site model's parameters are not varied here; the command maid tornado varies them."]
    elif (names := _affordable(study)) is not None:
        left = families(name for name in study.site.parameters if name not in names)
        notes.append(f"To save time it leaves out values of {series(left)}; the command maid tornado varies them.")
    if found.method == "sampled" and found.draws < study.solution.draws:
        notes.append(f"To save time this section uses {found.draws:,} draws, not {study.solution.draws:,}.")
    if not same_course(found.best, study.solution.best):
        notes.append(f"It starts from another choice than the one above: {_instead(study, found.best, {})}.")
    if varied.bars:
        caption = "How the worth of the best course changes when one parameter moves."
        ranges = [
            [bar.parameter, "" if bar.value is None else figure_text(bar.value), _range(bar)] for bar in found.bars
        ]
        parts += [
            *_verdict(study, varied, found),
            chart(plot.tornado, found, name="tornado", caption=caption),
            folded("The range of each parameter", table(["Parameter", "As it stands", "Varied from"], ranges)),
        ]
    caveats = [str(note) for note in found.caveats if note.kind not in _SHOWN_AS_RANGES]
    return [*parts, aside(" ".join(notes)), *remarks(study, caveats)]


def _verdict(study: Study, varied: Variation, found: Tornado) -> list[Html]:
    bars = varied.bars
    moved = "The one parameter was" if len(bars) == 1 else f"Each of {len(bars)} parameters was"
    moved += f" moved down and up, as a rule by {_SPREAD:.0%}, and the model solved again."
    rows = [
        [
            _case(bar, end),
            _instead(study, end.best, found.best),
            "" if end.regret is None else figure_text(_rough(end.regret)),
        ]
        for bar, end in varied.changes
    ]
    leaders = [bar.parameter for bar in bars[:_NAMED] if bar.swing] if len(bars) > _NAMED else []
    most = f"The payoff depends most on {series(leaders)}." if leaders else ""
    if not rows:
        return [paragraph(moved, "The best choice stays the same throughout.", most)]
    changes = f"The best choice changes in {len(rows)} of these {2 * len(bars)} cases."
    outcome = "The choice changes to" if study.space is None else "The plan then differs by"
    header = ["Change", outcome, study.heading("Cost of not switching")]
    header = header[: 2 + any(row[2] for row in rows)]
    grid = table(header, [row[: len(header)] for row in rows], rest="maid tornado --csv lists all.")
    return [paragraph(moved, changes, most), folded("These cases", grid) if len(rows) > _CASES_UNFOLDED else grid]


def _instead(study: Study, best: Mapping[str, Any], beside: Mapping[str, Any]) -> str:
    """The decisions at which a trial's course differs from the one `beside` it."""
    if study.space is not None:
        return changes_words(study, best, beside or study.solution.best)
    changed = {name: one for name, one in best.items() if one != beside.get(name)} or best
    return "; ".join(
        heading(study.label(name)) * (len(best) > 1)
        + (policy_words(study, name, one) if isinstance(one, list) else study.option(name, one))
        for name, one in changed.items()
    )


def _budgets(study: Study, curve: BudgetCurve) -> list[Html]:
    return [
        paragraph(f"The best plan was found again for values of {curve.parameter} from 0 to twice the present one."),
        chart(plot.budget, curve, name="budget", caption="What the best plan is worth at each budget."),
        *remarks(study, curve.notes),
    ]
