"""The first screen: what to do, what it costs and saves, what the opponents then do, and how sure that is."""

from __future__ import annotations

from maid.analysis.rounding import beyond_rounding
from maid.display import spelled
from maid.formats.sheets.labels import by_choice, families
from maid.model.expr.tree import Name
from maid.network.budget import BudgetCurve
from maid.network.fields import NetworkNote
from maid.network.solution import NetworkSolution
from maid.plot.charts.words import figure_text
from maid.report import comparisons
from maid.report.baseline import Baseline
from maid.report.course import choices_words, live_policies, odds_words, policy_words, site_plans
from maid.report.markup import Html, aside, bullets, paragraph, tag
from maid.report.sensitivity import Variation, robustness
from maid.report.spending import Spending
from maid.report.study import Study, with_error
from maid.report.wording import capital, heading, series, spoken
from maid.solver import AmountNote, Solution, SolverNote, with_amounts

# What goes beyond these is given whole further down the page, and not cut short here.
_MOST_LINES, _LONGEST_LINE, _MOST_POLICY_ROWS, _LARGE_TYPE = 5, 200, 256, 64
_SURE = 2  # standard errors
# A course that was imposed draws notes that say only that it was.
_OF_IMPOSING = SolverNote.NO_EFFECT, SolverNote.ALL_TIED, SolverNote.CLOSE_CALL, NetworkNote.BROKEN


def brief(
    study: Study, baseline: Baseline | None, spending: Spending, varied: Variation | None, curve: BudgetCurve | None
) -> list[Html]:
    solution = study.solution
    lines = _course(study, solution) if isinstance(solution, Solution) else _plan(study, solution)
    words = tag("div", tag("p", _kicker(study, baseline), kind="kicker"), *lines, kind="what")
    tiles = tag("dl", *_cost(study, spending), *_saving(study, baseline, spending), _result(study))
    standing = _lead(study, solution) if isinstance(solution, Solution) else _proof(study, solution)
    caveats = [*_conditions(study), *study.notes(solution.notes, solution.caveats), *_doubts(study, baseline)]
    tables = [*comparisons.best_plans(study, baseline, spending), *comparisons.opponents(study, baseline)]
    picture = comparisons.picture(study, baseline, spending, curve)
    return [
        tag("div", words, tiles, kind="card"),
        *[tag("div", tag("strong", "Caveats"), bullets(caveats), kind="caveats")] * bool(caveats),
        paragraph(standing, robustness(study, varied)),
        tag(
            "div",
            *([tag("div", *tables), picture] if picture and tables else [*tables, *[picture] * bool(picture)]),
            kind="columns",
        ),
        aside(f"{_nothing(study, baseline)} {_accuracy(study)}".strip()),
    ]


def _kicker(study: Study, baseline: Baseline | None) -> str:
    solution = study.solution
    if not study.compiled.players[solution.agent].decisions:
        return f"There is nothing for {study.agent} to decide."
    if isinstance(solution, NetworkSolution) and solution.found_by == "given":
        return f"The given plan for {study.agent}"
    verdict = f"Best {'course' if isinstance(solution, Solution) else 'plan'}{' found' * (not solution.optimal)}"
    idle = ": do nothing" * comparisons.is_advised(study, baseline)
    return f"{verdict} for {study.agent}{idle}{', by too little to be sure' * (not solution.separated)}"


def _course(study: Study, solution: Solution) -> list[Html]:
    lines = [(study.labels(names), study.option(names[0], one)) for names, one in by_choice(solution.best)]
    remarks = []
    for name, rows in solution.mixed.items():
        if len(rows) == 1:
            lines.append((study.label(name), study.option(name, rows[0]["choice"])))
            remarks.append("No mix does better than this single option.")
        else:
            odds = odds_words(study, solution)
            lines.append((f"{study.label(name)}, drawn at random", odds))
            remarks.append("Draw afresh each time. Opponents may learn the odds, but must not learn the draw.")
    policies = live_policies(study)
    for family, names in families(policies).items():
        short = len(names) <= _MOST_LINES and all(len(policies[name]) <= _MOST_POLICY_ROWS for name in names)
        lines += [(study.label(name), policy_words(study, name, policies[name])) for name in names if short]
        lines += [(study.label(family), "")] * (not short)
    return [*_lines(lines), *map(aside, remarks)]


def _plan(study: Study, solution: NetworkSolution) -> list[Html]:
    groups = site_plans(study, solution.best)
    lines = [
        ("Every site" if len(sites) == len(solution.sites) > 1 else spoken(series(sites)), words)
        for words, sites in groups.items()
    ]
    if len(lines) > _MOST_LINES or any(len(where + words) > _LONGEST_LINE for where, words in lines):
        lines = [(f"In all, over {len(solution.sites):,} sites", comparisons.totals_words(study, solution))]
        lines.append(("Site by site", ""))
    return _lines([*lines, *((study.label(name), "") for name in live_policies(study))])


def _lines(lines: list[tuple[str, str]]) -> list[Html]:
    """A line for each label and its advice. Advice that is long, or left empty, becomes a link."""
    if len(lines) > _MOST_LINES + 1:
        lines = [*lines[:_MOST_LINES], (f"{len(lines) - _MOST_LINES:,} more decisions", "")]
    lines = [(label, words if len(words) <= _LONGEST_LINE else "") for label, words in lines]
    kind = "choice" if len(lines) <= 2 and all(len(a + b) <= _LARGE_TYPE for a, b in lines) else "choice many"
    link = tag("a", "as set out in full below", href="#details")
    return [tag("p", heading(label), tag("strong", words) if words else link, kind=kind) for label, words in lines]


def _tile(title: str, figure: str, unit: str, meaning: str) -> Html:
    value, sign, error = figure.partition(" ±")
    amount = tag("dd", tag("strong", value, tag("small", sign, error)), " ", tag("span", unit), kind="figure")
    return tag("div", tag("dt", title), amount, tag("dd", spoken(meaning)))


def _cost(study: Study, spending: Spending) -> list[Html]:
    cost, budget = spending.cost, spending.budget
    if budget is None:
        meaning = f"for {study.labels(spending.charged)}" if len(families(spending.charged)) <= 3 else ""
    else:
        use, limit = figure_text(budget.used.value, budget.used.error), figure_text(budget.limit)
        name = budget.ceiling.limit.name if isinstance(budget.ceiling.limit, Name) else "limit"
        if cost is None:
            return [_tile("Uses" + " on average" * budget.used.varies, f"{use} of {limit}", "", capital(name))]
        meaning = f"of a budget of {limit}" if spending.agree else f"{capital(name)}: {use} of {limit} used"
    if cost is None:
        return []
    return [
        _tile("Cost" + " on average" * cost.varies, with_error(cost.value, cost.error), study.solution.unit, meaning)
    ]


def _saving(study: Study, baseline: Baseline | None, spending: Spending) -> list[Html]:
    if baseline is None or baseline.solution is None or comparisons.is_advised(study, baseline):
        return []
    title = "Saving over doing nothing" if baseline.saving >= 0 else "Worse than doing nothing by"
    meaning = ["after the cost"] * bool(spending.cost and spending.cost.value)
    if study.allows_for_risk or beyond_rounding(baseline.saving - baseline.mean_saving, study.solution.expected_value):
        mean = figure_text(baseline.mean_saving * (1 if baseline.saving >= 0 else -1), baseline.error)
        meaning.append(f"allowing for risk; {mean} on average")
    figure = with_error(abs(baseline.saving), baseline.error)
    return [_tile(title, figure, study.solution.unit, ", ".join(meaning) or "on average")]


def _result(study: Study) -> Html:
    solution = study.solution
    sure = figure_text(solution.certainty_equivalent, solution.certainty_equivalent_error)
    meaning = f"as good as a sure {sure}, given the risk" if study.allows_for_risk else "higher is better"
    figure = with_error(solution.expected_value, solution.expected_value_error)
    return _tile("Expected payoff", figure, solution.unit, meaning)


def _lead(study: Study, solution: Solution) -> str:
    if len(solution.options) < 2:
        return ""
    # Both options met the same draws, so the error of their difference comes from the paired batches.
    scored, (best, second) = solution.game.options(), solution.options[:2]
    lead, error = (scored[best.choice] - scored[second.choice]).figures()
    tried = scored.decision in with_amounts(solution.game.model)
    words = study.option(scored.decision or "", second.choice)
    name = "" if isinstance(second.choice, dict) else f", {words},"
    rival = f"{'The nearest alternative tried' if tried else 'The next best option'}{name}"
    if not beyond_rounding(lead, best.certainty_equivalent) and solution.separated:
        return f"{rival} is just as good; a tie goes to the one listed first."
    return f"{rival} is worse by {study.amount(lead, error)}."


def _proof(study: Study, solution: NetworkSolution) -> str:
    if solution.found_by == "given":
        return "This plan was scored as given, not chosen."
    proof = "No plan within the limits does better" + " on these forecasts" * (solution.method != "exact")
    return f"{proof}." if solution.optimal else "It is not proved best."


def _conditions(study: Study) -> list[str]:
    level, given = study.solution.level, study.settings.get("given") or {}
    facts = [f"{study.label(name)} is {spelled(state)}" for name, state in given.items()]
    sentences = [f"The advice rests on the evidence that {series(facts)}."] if facts else []
    if level is not None:
        others = "pick at random" if level == 1 else f"reason at level {level - 1}"
        sentences.append(f"The advice assumes level-{level} reasoning, in which the others {others}.")
    return sentences


def _doubts(study: Study, baseline: Baseline | None) -> list[str]:
    """The caveats on the saving."""
    if baseline is None or baseline.solution is None:
        return []
    said = {*_OF_IMPOSING, *AmountNote, *(note.kind for note in study.solution.caveats)}
    new = [note for note in baseline.solution.caveats if note.kind not in said]
    doubts = [f"If nothing is done: {words}" for words in study.notes(map(str, new), new)]
    if 0 < abs(baseline.saving) < _SURE * baseline.error:
        doubts.append("The saving is within sampling error of 0.")
    return doubts


def _nothing(study: Study, baseline: Baseline | None) -> str:
    hers = study.compiled.players[study.solution.agent].decisions
    if baseline is None:
        return "No option stands for doing nothing, so no saving is given." * bool(hers)
    course = choices_words(study, baseline.choices) + " at every site" * (study.space is not None)
    if baseline.solution is None:
        return f"The model rules out doing nothing ({course}), so no saving is given."
    later = ", with later decisions made as well as they can be" * (len(baseline.choices) < len(hers))
    barred = isinstance(baseline.solution, NetworkSolution) and not baseline.solution.feasible
    return (
        f"Doing nothing is taken as “{course}”{later}." + " The limits forbid that, so it is only a yardstick." * barred
    )


def _accuracy(study: Study) -> str:
    solution = study.solution
    how = {
        "exact": "The figures are exact for this model: nothing was sampled.",
        "quadrature": "The figures come from numerical integration, refined until it settled.",
        "sampled": f"The figures come from {solution.draws:,} random draws. ± is one standard error of that sampling; "
        "it does not cover errors in the assumptions.",
    }
    if isinstance(solution, Solution) and with_amounts(solution.game.model):
        how["exact"] = "Nothing was sampled."
    unit = solution.unit or "the model's own unit"
    return f"Payoffs are in {unit}, and higher is better. {how[solution.method]}"
