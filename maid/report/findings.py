"""The sections that follow the recommendation: the diagram, the forecasts, the risk and the sensitivity."""

from __future__ import annotations

from maid import plot
from maid.analysis.plans import expected_shares
from maid.analysis.simulate import simulate
from maid.analysis.tornado import Tornado, tornado
from maid.analysis.trials import best_text, same_course
from maid.network.budget import budget_curve
from maid.network.solution import NetworkSolution
from maid.plot.charts.words import agent_label, figure_text, percent_text
from maid.report.markup import Html, aside, bullets, folded, paragraph, picture, table, tag
from maid.report.study import Study, with_error
from maid.solver.solution import Solution
from maid.solver.summary import choice_text

_MOST_NODES_DRAWN, _MOST_NODES_UNFOLDED, _MOST_FORECASTS, _LIKELIEST = 200, 14, 12, 4
# A tornado takes two solves for each parameter. Together they get about this many draws.
_TORNADO_DRAWS, _FEWEST_DRAWS, _SPREAD = 2**16, 512, 0.1


def diagram(study: Study) -> list[Html]:
    count = len(study.site.nodes)
    if count > _MOST_NODES_DRAWN:
        return [aside(f"With {count:,} nodes the diagram is too large for this page. Draw it with maid draw.")]
    caption = "Who decides what, what each of them sees first, and what the payoffs depend on."
    whole = picture(plot.diagram(study.model), "diagram", caption, wide=True)
    if count <= _MOST_NODES_UNFOLDED or not any(
        node.kind in ("trait", "formula") for node in study.site.nodes.values()
    ):
        return [whole]
    caption += " Traits and formulas are left out."
    outline = picture(plot.diagram(study.model, fold="all"), "outline", caption, wide=True)
    return [outline, folded(f"All {count} nodes", whole)]


def forecasts(study: Study) -> list[Html]:
    solution, parts = study.solution, []
    names = list(solution.forecasts)
    if not names:
        return [aside("No opponent makes a decision in this model, so there is nothing to forecast.")]
    for i, name in enumerate(names[:_MOST_FORECASTS]):
        who = agent_label(study.site, study.site.nodes[name].agent or "")
        parts.append(tag("h3", f"{study.label(name)} ({who})"))
        if isinstance(solution, Solution):
            parts.append(paragraph(f"Under the recommendation: {_likeliest(solution, name)}."))
            seen = len(solution.forecasts[name]) > 1
            caption = f"How likely each choice of {who} is{', in each situation' * seen}."
        else:
            caption = f"How likely each choice of {who} is at each site, under the plan."
        parts.append(picture(plot.forecast(solution, name), f"forecast{i}", caption))
    if rest := names[_MOST_FORECASTS:]:
        parts.append(aside(f"{len(rest)} more decisions are not shown. maid solve lists them all."))
    return parts


def _likeliest(solution: Solution, name: str) -> str:
    shares = sorted(expected_shares(solution._game, name), key=lambda pair: -pair[1])
    words = [f"{choice_text(option)} with probability {percent_text(share)}" for option, share in shares[:1]]
    words += [f"{choice_text(option)} with {percent_text(share)}" for option, share in shares[1:_LIKELIEST]]
    if rest := shares[_LIKELIEST:]:
        words.append(f"anything else with {percent_text(sum(share for _, share in rest))}")
    return "; ".join(words)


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
            table(["Part of the payoff", "Expected, over all sites"], means),
        ]
    played = simulate(solution)
    payoff, notes = played.payoff, [note for note in played.notes if note not in solution.notes]
    if len(payoff.shares) == 1:
        sure = f"The payoff was {figure_text(payoff.shares[0].value)} in all {played.runs:,} simulated runs."
        return [paragraph(sure, "A rarer outcome would not show."), *map(aside, notes)]
    middle = next(one for one in payoff.quantiles if one.level == 0.5)
    text = paragraph(
        f"At least half the time the payoff is {figure_text(middle.value, middle.error)} or better,",
        f"and at least 19 times in 20 it is {figure_text(played.value_at_risk, played.value_at_risk_error)} or better.",
        f"In the worst 5% of cases it averages {with_error(played.cvar, played.cvar_error)}.",
        f"The worst of {played.runs:,} simulated runs was {figure_text(float(payoff.samples.min()))}.",
    )
    caption = "How likely each payoff is under the recommendation."
    return [text, picture(plot.risk_profile(played), "risk", caption), *map(aside, notes)]


def sensitivity(study: Study) -> list[Html]:
    solution = study.solution
    if isinstance(solution, NetworkSolution):
        return _budgets(study, solution)
    if not (count := len(solution.diagram.parameters)):
        return [aside("The model names no parameters, so there is nothing to vary.")]
    draws = min(solution.draws, max(_FEWEST_DRAWS, 2 ** (_TORNADO_DRAWS // (2 * count)).bit_length() // 2))
    found = tornado(solution.diagram, spread=_SPREAD, **study.settings | {"draws": draws})
    notes = [note for note in found.notes if note not in solution.notes]
    if found.method == "sampled" and found.draws < solution.draws:
        notes.insert(0, f"To save time this section uses {found.draws:,} draws, not {solution.draws:,}.")
    if not same_course(found.best, solution.best):
        notes.insert(1, f"At that many the best choice, from which it starts, is {best_text(found.best)}.")
    if not found.bars:
        return list(map(aside, notes))
    caption = "How the worth of the best course changes when one parameter moves."
    return [*_verdict(found), picture(plot.tornado(found), "tornado", caption), *map(aside, notes)]


def _verdict(found: Tornado) -> list[Html]:
    moved = "The one parameter was" if len(found.bars) == 1 else f"Each of {len(found.bars)} parameters was"
    moved += f" moved down and up by {_SPREAD:.0%} (a count by at least 1), and the model solved again."
    rows = [
        [
            f"{bar.parameter}: {figure_text(bar.value)} → {figure_text(end.value)}",
            best_text(end.best),
            "not available" if end.regret is None else figure_text(end.regret, digits=2),
        ]
        for bar in found.bars
        for end in (bar.low, bar.high)
        if not same_course(end.best, found.best)
    ]
    leaders = [bar.parameter for bar in found.bars[:3] if bar.swing] if len(found.bars) > 3 else []
    most = f"The payoff depends most on {', '.join(leaders)}." if leaders else ""
    if not rows:
        return [paragraph(moved, "The best choice stays the same throughout.", most)]
    changes = f"The best choice changes in {len(rows)} of these {2 * len(found.bars)} cases."
    return [paragraph(moved, changes, most), table(["Change", "Best choice then", "Cost of not switching"], rows)]


def _budgets(study: Study, solution: NetworkSolution) -> list[Html]:
    curve = budget_curve(
        solution.network, **{key: x for key, x in study.settings.items() if key not in ("plan", "top")}
    )
    notes = [note for note in curve.notes if note not in solution.notes]
    return [
        paragraph(f"The best plan was found again for values of {curve.parameter} from 0 to twice the present one."),
        picture(plot.budget(curve), "budget", "What the best plan is worth at each budget."),
        *([folded("Caveats at other budgets", bullets(notes))] if notes else []),
        aside("A network's other parameters are not varied here."),
    ]
