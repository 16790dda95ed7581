"""The advice in full, for whoever must carry it out: each choice, policy, chance and site, and the other options."""

from __future__ import annotations

from maid import plot
from maid.formats.sheets.labels import by_choice
from maid.network.columns import use_text
from maid.network.solution import NetworkSolution
from maid.plot.charts.words import figure_text
from maid.report.course import changes_words, live_policies, site_plans
from maid.report.listings import listings
from maid.report.markup import Html, aside, chart, folded, joined, table, tag
from maid.report.spending import Spending, plan_of
from maid.report.study import Study, with_error
from maid.solver import Solution

_OPTIONS_LISTED, _ROWS_UNFOLDED, _MOST_CHARTED, _UNUSED_NAMED = 10, 10, 30, 50
_REST = "maid solve --json has all."


def details(study: Study, spending: Spending) -> list[Html]:
    solution = study.solution
    parts = [tag("p", line) for line in study.model.description.strip().splitlines()]
    if isinstance(solution, NetworkSolution):
        picture = chart(plot.allocation, solution, name="allocation", caption="What the plan puts at each site.")
        return [*parts, picture, _sites(study, solution), *_policies(study), *_options(study, spending)]
    parts += [*_choices(study, solution), *_lottery(study, solution), *_policies(study)]
    choices = [one.choice for one in solution.options]
    # Many portfolios have no order and no room for their names.
    if len(choices) > 1 and (len(choices) <= _MOST_CHARTED or not isinstance(choices[0], dict)):
        measure = "certainty_equivalent" if study.allows_for_risk else "expected_value"
        parts.append(
            chart(plot.options, solution, measure=measure, name="options", caption="What each option is worth.")
        )
    return [*parts, *_options(study, spending)]


def _titled(title: str, content: Html, rows: int) -> Html:
    return joined([tag("h3", title), content]) if rows <= _ROWS_UNFOLDED else folded(title, content)


def _choices(study: Study, solution: Solution) -> list[Html]:
    rows = list[list[str]]()
    for names, choice in by_choice(solution.best):
        unused = [part for part, value in choice.items() if value == 0] if isinstance(choice, dict) else []
        named = ", ".join(unused) if len(unused) <= _UNUSED_NAMED else f"the other {len(unused):,}"
        rows.append([study.labels(names), tag("strong", study.option(names[0], choice)), named])
    header = ["Decision", "Choose", "Left at 0"][: 2 + any(row[2] for row in rows)]
    return [table(header, [row[: len(header)] for row in rows], rest=_REST)] if rows else []


def _lottery(study: Study, solution: Solution) -> list[Html]:
    parts = []
    for name, odds in solution.mixed.items():
        rows = [[study.option(name, row["choice"]), figure_text(row["probability"], digits=6)] for row in odds]
        caption = "How much each part is used, on average." if solution.coverage else "How often each option is drawn."
        parts += [
            chart(plot.coverage, solution, name="coverage", caption=caption),
            _titled("The odds", table([study.label(name), "Probability"], rows, rest=_REST), len(rows)),
            aside("The command maid solve --roster DAYS draws a schedule with these odds, unrounded."),
        ]
    return parts


def _policies(study: Study) -> list[Html]:
    parts = []
    for listing in listings(live_policies(study)):
        rows, site = listing.rows, ["site"] * ("site" in listing.rows[0])
        seen, situations = listing.situations(rows)
        cells = [
            [*(row[key] for key in site), *situation, tag("strong", study.option(listing.members[0], row["choice"]))]
            for row, situation in zip(rows, situations, strict=True)
        ]
        grid = table([*site, *map(study.label, seen), "Choose"], cells, rest=_REST)
        grid = joined([aside(listing.remark), grid]) if listing.remark else grid
        parts.append(_titled(f"Policy for {study.label(listing.name)}", grid, len(rows)))
    return parts


def _options(study: Study, spending: Spending) -> list[Html]:
    solution, shown = study.solution, study.solution.options[:_OPTIONS_LISTED]
    if len(shown) < 2:
        return []
    if isinstance(solution, Solution):
        decision = next(iter(solution.best))
        columns = {study.label(decision): [study.option(decision, one.choice) for one in shown]}
    else:
        changes = [changes_words(study, plan_of(solution, one.choice), solution.best) for one in shown[1:]]
        columns = {"Change from the advice": ["none", *changes]}
    if spending.cost and spending.cost.by_option:
        columns[study.heading("Cost of the option")] = list(map(figure_text, spending.cost.by_option[: len(shown)]))
    if study.allows_for_risk:
        sure = [with_error(one.certainty_equivalent, one.certainty_equivalent_error) for one in shown]
        columns[study.heading("Certainty equivalent")] = sure
    columns[study.heading("Expected payoff")] = [with_error(x.expected_value, x.expected_value_error) for x in shown]
    title = f"The best {len(shown)} of {len(solution.options):,} options" if len(shown) < len(solution.options) else ""
    return [folded(title or "The options, best first", table(list(columns), list(zip(*columns.values(), strict=True))))]


def _sites(study: Study, solution: NetworkSolution) -> Html:
    plans = {site: words for words, sites in site_plans(study, solution.best).items() for site in sites}
    rows = [[row["site"], plans.get(row["site"], ""), figure_text(row["expected_value"])] for row in solution.sites]
    if extra := solution.totals["network_utility"]:
        rows.append(["(no one site)", "", figure_text(extra)])
    sums = [[study.formula(term), figure_text(total, digits=8)] for term, total in solution.totals["sums"].items()]
    totals = table(["Sum over the sites", "Total"], sums) if sums else ""
    uses = table(["Column", "Use"], [[row["column"], use_text(row)] for row in solution.columns])
    grid = table(["Site", "Plan", study.heading("Expected payoff")], rows, rest="maid solve --csv has all.")
    return joined([folded("The plan in figures", grid, totals), folded("What the columns of the table set", uses)])
