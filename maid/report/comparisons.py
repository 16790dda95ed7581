"""The tables and the chart of the first screen, which set the advice beside other courses."""

from __future__ import annotations

import functools
from collections import Counter

from maid.formats.sheets.labels import with_unit
from maid.model.expr.tree import Call, Expr, Name
from maid.network.budget import BudgetCurve
from maid.network.solution import NetworkSolution
from maid.plot.charts import outlay
from maid.plot.charts.words import figure_text, is_number, percent_text
from maid.report.baseline import Baseline, with_option
from maid.report.behaviour import Measure, Move, moves_of, variable_of
from maid.report.course import changes_words
from maid.report.markup import Html, aside, small_chart, table, tag
from maid.report.spending import Amount, Spending, network_uses, plan_of
from maid.report.study import Study, is_switch
from maid.report.wording import capital, heading, series, state_words
from maid.solver import Solution, with_amounts

_PLANS_SHOWN, _ODDS_SHOWN, _CHANGES_SHOWN, _MEASURES_SHOWN, _MOVES_SHOWN = 4, 6, 2, 4, 6
_LONGEST_PLAN = 72  # letters, beyond which a plan is given by how it differs from the best


def is_advised(study: Study, baseline: Baseline | None) -> bool:
    """Whether the advice is to do nothing."""
    if baseline is None or baseline.solution is None or baseline.saving:
        return False
    if isinstance(baseline.solution, NetworkSolution):
        return baseline.solution.best == study.solution.best
    assert isinstance(study.solution, Solution)
    taken = {name: [one for one, _ in study.solution.game.shares(name)] for name in baseline.choices}
    return all(taken[name] == [choice] for name, choice in baseline.choices.items())


def _measure(study: Study, baseline: Baseline | None) -> tuple[str, float]:
    """What plans are compared by, and what to take from a certainty equivalent to get it."""
    if baseline is not None and baseline.solution is not None:
        return "Saving", study.solution.certainty_equivalent - baseline.saving
    return "Worth, given the risk" if study.allows_for_risk else "Expected payoff", 0.0


def best_plans(study: Study, baseline: Baseline | None, spending: Spending) -> list[Html]:
    solution = study.solution
    if isinstance(solution, Solution) and solution.mixed:
        return _odds(study, solution)
    shown = solution.options[:_PLANS_SHOWN]
    if len(shown) < 2:
        return []
    (measure, zero), names = _measure(study, baseline), _plan_names(study)
    error = max(baseline.error if baseline else 0, *(one.certainty_equivalent_error for one in shown))
    columns = {measure: _apart([one.certainty_equivalent - zero for one in shown], error)}
    if spent := _column(study, spending):
        columns = {spent[0]: [figure_text(value) for value in spent[1][: len(shown)]]} | columns
    rows = [
        [tag("strong", cell) if not at else cell for cell in row]
        for at, row in enumerate(zip(names, *columns.values(), strict=True))
    ]
    tried = isinstance(solution, Solution) and next(iter(solution.best)) in with_amounts(solution.game.model)
    listed = isinstance(solution, Solution) and len(shown) < len(solution.options) and solution.optimal
    title = (
        f"The best {len(shown)} of {len(solution.options):,} plans" if listed else "The best plans" + " tried" * tried
    )
    if isinstance(solution, Solution) and not isinstance(shown[0].choice, dict):
        title = heading(study.label(next(iter(solution.best)))) + title.lower().replace("plans", "options")
    return [table([title, *columns], rows)]


def _apart(values: list[float], error: float) -> list[str]:
    """Exact figures get as many digits as tell them apart."""
    tries = ([figure_text(value, error, digits) for value in values] for digits in range(4, 10))
    wanted = len({f"{value:.9g}" for value in values})
    return next((texts for texts in tries if len(set(texts)) >= wanted), [figure_text(x, error) for x in values])


def _plan_names(study: Study) -> list[str]:
    solution, (best, *others) = study.solution, (one.choice for one in study.solution.options[:_PLANS_SHOWN])
    if isinstance(solution, NetworkSolution):
        changes = (changes_words(study, plan_of(solution, one), solution.best, _CHANGES_SHOWN) for one in others)
        return ["As advised", *(f"The same, but with {words}" for words in changes)]
    decision = next(iter(solution.best))
    names = [study.option(decision, one) for one in (best, *others)]
    if max(map(len, names)) <= _LONGEST_PLAN or not isinstance(best, dict):
        return names
    changes = (study.option(decision, one, best) for one in others)
    counts = (sum(one[part] != state for part, state in best.items()) for one in others)
    return [
        "As advised",
        *(
            f"The same, but with {words}" if len(words) <= _LONGEST_PLAN else f"Another, which differs in {count} parts"
            for words, count in zip(changes, counts, strict=True)
        ),
    ]


def _column(study: Study, spending: Spending) -> tuple[str, list[float]] | None:
    """The cost of each option; or failing that, its use of the budget."""
    if spending.cost and spending.cost.by_option:
        return "Cost", list(spending.cost.by_option)
    if spending.budget and spending.budget.used.by_option:
        return _use_title(study, spending), list(spending.budget.used.by_option)
    return None


def _use_title(study: Study, spending: Spending) -> str:
    assert spending.budget is not None
    use, limit = spending.budget.ceiling
    if isinstance(use := _inside_sum(use), Name) and use.name in study.site.nodes:
        return capital(study.label(str(use)))
    return "Spending" if spending.agree else f"Use of {limit.name if isinstance(limit, Name) else 'the limit'}"


def _inside_sum(expr: Expr) -> Expr:
    return expr.args[0] if isinstance(expr, Call) and expr.op == "sum" else expr


def _odds(study: Study, solution: Solution) -> list[Html]:
    ((name, odds),) = solution.mixed.items()
    if len(odds) == 1 or name not in solution.coverage:  # the advice itself has listed them
        return []
    rows = [[study.option(name, row["choice"]), percent_text(row["probability"])] for row in odds[:_ODDS_SHOWN]]
    if rest := odds[_ODDS_SHOWN:]:
        rows.append([f"{len(rest):,} others, listed below", percent_text(sum(row["probability"] for row in rest))])
    return [table(["The plans to draw from", "Odds"], rows)]


def totals_words(study: Study, solution: NetworkSolution) -> str:
    """A network's plan as a sum over the sites, or a count of those with each named option."""
    parts = []
    for name in solution.sites[0]["plan"]:
        states, label = [row["plan"][name] for row in solution.sites], study.label(name)
        if all(map(is_number, states)):
            parts += [f"{label} {figure_text(sum(states))}"] * any(states)
        else:
            parts += [f"{label} {state_words(state)} at {count:,}" for state, count in Counter(states).items()]
    return ", ".join(parts) or "nothing"


def other_course(study: Study, baseline: Baseline | None) -> tuple[str, Solution | NetworkSolution | None]:
    """What the opponents' behaviour is compared with: doing nothing, or failing that the runner-up."""
    solution = study.solution
    if baseline is not None and baseline.solution is not None and not is_advised(study, baseline):
        return "If nothing is done", baseline.solution
    if isinstance(solution, Solution) and len(solution.options) > 1:
        return "With the next best", with_option(solution, solution.options[1].choice)
    return "", None


def opponents(study: Study, baseline: Baseline | None) -> list[Html]:
    title, other = other_course(study, baseline)
    moves = moves_of(study, other)
    if not moves:
        return []
    # Every opponent gets a row before any gets a second decision.
    whose = [_who(study, move) for move in moves]
    ranks = [whose[:at].count(who) for at, who in enumerate(whose)]
    shown = [moves[at] for at in sorted(sorted(range(len(moves)), key=ranks.__getitem__)[:_MOVES_SHOWN])]
    rows = [row for move in shown for row in _move_rows(study, move, max(1, _MEASURES_SHOWN // len(shown)))]
    grid = [["Opponent", "What to expect", title, "With the advice"], *rows]
    header, *cells = (row if other is not None else [*row[:2], row[3]] for row in grid)
    blind = dict.fromkeys(_who(study, move) for move in shown if move.is_unmoved and not move.sees_her)
    remarks = [f"The choice is hidden from {series(blind)}, and so deters nothing."] if blind else []
    remarks += ["The other decisions are under Forecasts."] * (len(shown) < len(moves))
    return [tag("div", table(header, cells), *[aside(" ".join(remarks))] * bool(remarks))]


def _who(study: Study, move: Move) -> str:
    agents = dict.fromkeys(study.site.nodes[name].agent or "" for name in move.members)
    return study.who(*agents) if len(agents) == 1 else f"{len(agents):,} opponents"


def _is_share(study: Study, move: Move, key: Measure) -> bool:
    lone = move.places == 1 and is_switch(variable_of(study.compiled, move.members[0], key.part))
    return key.state is not None or lone


def _places(move: Move) -> str:
    return f"{move.places:,} {'sites' if len(move.members) == 1 else 'decisions'}"


def _scale(study: Study, move: Move, key: Measure) -> str:
    """The least and the most that he can choose."""
    variable = variable_of(study.compiled, move.members[0], key.part)
    ends = variable.bounds or variable.codes
    return f" (scale {figure_text(min(ends))} to {figure_text(max(ends))})"


def _move_rows(study: Study, move: Move, most: int) -> list[list[str]]:
    who, label, rows = capital(_who(study, move)), study.label(move.name), list[list[str]]()
    if move.advised is None:
        return [[who, f"{label} varies with what is seen at each site: see Forecasts", "", ""]]
    for key in move.leading(study.compiled)[:most]:
        as_text = percent_text if _is_share(study, move, key) else functools.partial(figure_text, digits=3)
        old, new = (as_text((figures or {}).get(key, 0.0)) for figures in (move.other, move.advised))
        what = label + (f" ({key.part})" if key.part else "")
        if key.state is not None:
            what += f": {state_words(key.state)}" + f", on average over {_places(move)}" * (move.places > 1)
        elif move.places > 1:
            what += f", {'in all' if move.adds_up else 'on average'} over {_places(move)}"
        else:
            what += ", probability" if _is_share(study, move, key) else f", on average{_scale(study, move, key)}"
        rows.append([who * (not rows), what, old, tag("strong", new)])
    return rows


def picture(study: Study, baseline: Baseline | None, spending: Spending, curve: BudgetCurve | None) -> Html:
    """Spending against the result, or nothing. A network's plans are the best at each of several budgets."""
    solution, budget, (measure, zero) = study.solution, spending.budget, _measure(study, baseline)
    amount: Amount | None = budget.used if budget else spending.cost
    if amount is None or amount.by_option is None:
        return Html()
    spent, results = list(amount.by_option), [one.certainty_equivalent - zero for one in solution.options]
    if study.space is not None and budget is not None and curve is not None:
        solved = [one for one in curve.solutions if one is not None]
        spent += network_uses(study.space, budget.ceiling, (one.best for one in solved))
        results += [one.certainty_equivalent - zero for one in solved]
    if len({f"{value:.3g}" for value in spent}) < 3 or (
        isinstance(solution, Solution) and with_amounts(study.compiled)
    ):
        return Html()
    whole = study.space is None and solution.optimal
    across = _use_title(study, spending) if budget else "Cost"
    across = with_unit(across, solution.unit if spending.agree or not budget else "")
    options = {
        "titles": (across, with_unit(measure, solution.unit)),
        "limit": budget.limit if budget else None,
        "whole": whole,
    }
    caption = f"{measure} against {across}, for each plan."
    return small_chart(outlay.spending, spent, results, name="spending", caption=caption, **options)
