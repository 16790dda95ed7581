"""The sections that follow the recommendation: the diagram, the forecasts and the risk."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from maid import plot
from maid.analysis.plans import amounts_forecast
from maid.analysis.simulate import simulate
from maid.display import Row, choice_text, occurs
from maid.formats.sheets.labels import APART, families, names_text
from maid.network.solution import NetworkSolution
from maid.plot.charts import outlay
from maid.plot.charts.forecasts import overall
from maid.plot.charts.words import figure_text, is_number, percent_text
from maid.report.baseline import Baseline
from maid.report.comparisons import other_course
from maid.report.listings import Listing, listings
from maid.report.markup import Html, aside, chart, drawing, folded, joined, paragraph, table, tag
from maid.report.study import Study, with_error
from maid.solver import Solution, readable_forecasts

_MOST_NODES_DRAWN, _MOST_NODES_UNFOLDED, _MOST_FORECASTS, _LIKELIEST = 200, 14, 12, 4
_MOST_SITUATIONS = 14  # of more, a chart of the two that matter says more than one of all


def diagram(study: Study) -> list[Html]:
    plates = study.site.origin.plates  # a picture has one node for all the members
    count = len({plates["nodes", name].name if ("nodes", name) in plates else name for name in study.site.nodes})
    if count > _MOST_NODES_DRAWN:
        return [aside(f"With {count:,} nodes the diagram is too large for this page. Draw it with maid draw.")]
    caption = "Who decides what, what each of them sees first, and what the payoffs depend on."
    whole = drawing(plot.diagram(study.model), "diagram", caption)
    if count <= _MOST_NODES_UNFOLDED or not any(
        node.kind in ("trait", "formula") for node in study.site.nodes.values()
    ):
        return [whole]
    caption += " Traits and formulas are left out."
    outline = drawing(plot.diagram(study.model, fold="all"), "outline", caption)
    return [outline, folded(f"All {count} nodes", whole)]


def forecasts(study: Study, baseline: Baseline | None) -> list[Html]:
    solution, parts = study.solution, []
    if isinstance(solution, Solution) and (listed := readable_forecasts(solution))[1]:
        return _without_situations(study, solution, [*listed[0], *listed[1]])
    groups, (course, other) = families(solution.forecasts), other_course(study, baseline)
    # The members of a large family share a chart, but at the sites of a network each needs its own.
    joint = {name for name, members in groups.items() if len(members) > APART and isinstance(solution, Solution)}
    names = [name for family, members in groups.items() for name in ([family] if family in joint else members)]
    if not names:
        return [aside("No opponent makes a decision in this model, so there is nothing to forecast.")]
    for i, name in enumerate(names[:_MOST_FORECASTS]):
        if name in joint and isinstance(solution, Solution):
            parts += _family_forecast(study, solution, name, groups[name], f"forecast{i}")
            continue
        who = study.who(study.site.nodes[name].agent or "")
        parts.append(tag("h3", f"{study.label(name)} ({who})"))
        if isinstance(solution, Solution) and amounts_forecast(solution, name):
            parts.append(_amounts(solution, name))
            caption = f"How much {who} is likely to choose."
        elif isinstance(solution, Solution):
            parts.append(paragraph(f"With the advice, expect {_expected(study, solution, name)}."))
            if isinstance(other, Solution):
                parts.append(paragraph(f"{course}, expect {_expected(study, other, name)}."))
            if isinstance(other, Solution) and _are_many(solution.forecasts[name]):
                rows = {"With the advice": overall(solution, name), course: overall(other, name)}
                look = {"title": study.label(name), "caption": f"How likely each choice of {who} is."}
                if len(set().union(*rows.values())) > 2:  # of two options, the sentences have said all
                    parts.append(chart(outlay.contrast, rows, name=f"forecast{i}", **look))
                continue
            seen = len(solution.forecasts[name]) > 1
            caption = f"How likely each choice of {who} is{', in each situation' * seen}."
        else:
            caption = f"How likely each choice of {who} is at each site, under the plan."
        parts.append(chart(plot.forecast, solution, name, name=f"forecast{i}", caption=caption))
    if rest := names[_MOST_FORECASTS:]:
        parts.append(aside(f"{len(rest)} more decisions are not shown: {names_text(rest)}. maid solve --json has all."))
    return parts


def _without_situations(study: Study, solution: Solution, names: list[str]) -> list[Html]:
    rows = [[study.label(name), _expected(study, solution, name)] for name in names]
    return [
        table(["Decision", "With the advice, expect"], rows),
        aside("The advice uses what the earlier play tells of the opponent. That makes too many situations to list."),
    ]


def _are_many(rows: list[Row]) -> bool:
    """A single observation can lie along an axis, however many values it has."""
    return len(rows) > _MOST_SITUATIONS and len(rows[0]["given"]) > 1


def _expected(study: Study, solution: Solution, name: str) -> str:
    shares = solution.game.shares(name)
    if len(shares) <= _LIKELIEST or not all(is_number(option) for option, _ in shares):
        return _likeliest((study.option(name, option), share) for option, share in shares)
    options, weights = np.array(sorted(shares)).T
    low, high = options[np.searchsorted(weights.cumsum(), [0.05, 0.95])]
    mean = figure_text(options @ weights, digits=3)
    ends = " to ".join(dict.fromkeys(map(figure_text, (low, high))))
    return f"{mean} on average, and {ends} at least nine times in ten"


def _family_forecast(study: Study, solution: Solution, family: str, members: list[str], key: str) -> list[Html]:
    caption = "How likely each choice is with the advice, member by member."
    if amounts_forecast(solution, members[0]):
        return [tag("h3", study.label(family)), chart(plot.forecast, solution, family, name=key, caption=caption)]
    tables = listings({name: list(filter(occurs, solution.forecasts[name])) for name in members})
    return [
        tag("h3", study.label(family)),
        chart(plot.forecast, solution, family, name=key, caption=caption),
        folded("In each situation", *(_forecast_table(study, listing) for listing in tables)),
    ]


def _amounts(solution: Solution, name: str) -> Html:
    figures = amounts_forecast(solution, name)
    rows = [[part, *(figure_text(own[key], digits=3) for key in ("mean", "p5", "p95"))] for part, own in figures]
    named = solution.forecasts[name][0].get("shares", {})
    others = [paragraph(f"For {part}, expect {_likeliest(shares.items())}.") for part, shares in named.items()]
    if rows[0][0] != name:
        header = ["With the advice", "On average", "Nine times in ten, from", "to"]
        return joined([table(header, rows, rest="maid solve --json has all."), *others])
    _, mean, low, high = rows[0]
    return paragraph(f"With the advice, expect {mean} on average, and {low} to {high} nine times in ten.")


def _forecast_table(study: Study, listing: Listing) -> Html:
    seen, situations = listing.situations(listing.rows)
    cells = [
        [*situation, _likeliest(row["probabilities"].items())]
        for row, situation in zip(listing.rows, situations, strict=True)
    ]
    grid = table([*map(study.label, seen), "Expect"], cells, rest="maid solve --json has all.")
    return joined([aside(listing.remark or f"For {study.label(listing.name)}."), grid])


def _likeliest(pairs: Iterable[tuple[Any, float]]) -> str:
    shares = sorted(pairs, key=lambda pair: -pair[1])
    named = _LIKELIEST + (len(shares) == _LIKELIEST + 1)
    words = [f"{choice_text(option)} ({percent_text(share)})" for option, share in shares[:named]]
    if rest := shares[named:]:
        words.append(f"something else ({percent_text(sum(share for _, share in rest))})")
    return f"{', '.join(words[:-1])} or {words[-1]}" if words[1:] else words[0]


def risk(study: Study) -> list[Html]:
    solution = study.solution
    if isinstance(solution, NetworkSolution):
        means = [[study.label(name), figure_text(mean)] for name, mean in solution.totals["utilities"].items()]
        if extra := solution.totals["network_utility"]:
            means.append(["(no one site)", figure_text(extra)])
        return [
            aside(
                "A network's outcomes are not simulated, so there is no risk profile. The expected payoff divides so:"
            ),
            table(["Part of the payoff", study.heading("Expected, over all sites")], means),
        ]
    played = simulate(solution)
    payoff, caveats = played.payoff, remarks(study, played.notes)
    if len(payoff.shares) == 1:
        sure = f"The payoff was {study.amount(payoff.shares[0].value)} in all {played.runs:,} simulated runs."
        return [paragraph(sure, "A rarer outcome would not show."), *caveats]
    middle = next(one for one in payoff.quantiles if one.level == 0.5)
    typical = f"{figure_text(middle.value, middle.error)} {solution.unit}".strip()
    text = paragraph(
        f"The payoff is typically {typical} (the median).",
        f"At least 19 times in 20 it is {figure_text(played.value_at_risk, played.value_at_risk_error)} or better.",
        f"In the worst 5% of cases it averages {with_error(played.cvar, played.cvar_error)}.",
        f"The worst of {played.runs:,} simulated runs was {figure_text(float(payoff.samples.min()))}.",
    )
    caption = "How likely each payoff is with the advice."
    return [text, chart(plot.risk_profile, played, name="risk", caption=caption), *caveats]


def remarks(study: Study, notes: list[str]) -> list[Html]:
    """The caveats of a further analysis, less those that stand on the first screen."""
    new = list(map(aside, study.notes(note for note in notes if note not in study.solution.notes)))
    return [folded(f"{len(new)} caveats on this", *new)] if len(new) > 2 else new
