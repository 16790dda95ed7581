"""Her course in words: sure choices, policies, odds and a network's plans. Nothing here is cut short."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

from maid.analysis.plans import settled
from maid.display import Row, Span, occurs
from maid.formats.sheets.labels import by_choice
from maid.plot.charts.words import figure_text, is_number, percent_text
from maid.report.study import Study
from maid.report.wording import deciding, heading, series, spoken, state_words
from maid.solver import Solution, can_be_drawn

_SITES_NAMED = 4


def choices_words(study: Study, choices: Mapping[str, Any]) -> str:
    """Several decisions with their options."""
    return "; ".join(heading(study.labels(names)) + study.option(names[0], one) for names, one in by_choice(choices))


def live_policies(study: Study) -> dict[str, list[Row]]:
    """Only the rows that can occur if she follows the advice, less what that advice has settled."""
    solution, tables = study.solution, {}
    taken = settled(solution) if isinstance(solution, Solution) else {}
    for name, rows in solution.policies.items():
        rows = [row for row in rows if occurs(row) and all(taken.get(k, x) == x for k, x in row["given"].items())]
        rows = list(filter(can_be_drawn(solution), rows)) if isinstance(solution, Solution) else rows
        for earlier in solution.policies.keys() - {name} if isinstance(solution, Solution) else ():
            rows = _obeying(rows, earlier, solution.policies[earlier])
        if rows and name not in taken:
            tables[name] = [row | {"given": {k: x for k, x in row["given"].items() if k not in taken}} for row in rows]
    return tables


def _obeying(rows: list[Row], decision: str, policy: list[Row]) -> list[Row]:
    """Leaves out the rows that recall a choice which the policy would not have made."""
    keys = list(policy[0]["given"])
    if not rows or not {decision, *keys} <= rows[0]["given"].keys():
        return rows
    made = {tuple(map(row["given"].get, keys)): row["choice"] for row in policy}
    givens = (row["given"] for row in rows)
    fits = (made.get(tuple(map(one.get, keys)), one[decision]) == one[decision] for one in givens)
    return list(itertools.compress(rows, fits))


def policy_words(study: Study, decision: str, rows: list[Row]) -> str:
    """The cases for each choice. The choice with the most comes last, as "otherwise"."""
    cases: dict[str, list[str]] = {}
    for row in deciding(rows):
        cases.setdefault(study.option(decision, row["choice"]), []).append(_case(study, row["given"]))
    if len(cases) == 1:
        return f"{next(iter(cases))}, whatever is seen"
    usual = max(cases, key=lambda choice: len(cases[choice]))
    rules = (f"{choice} if {', or if '.join(own)}" for choice, own in cases.items() if choice != usual)
    return f"{'; '.join(rules)}; otherwise {usual}"


def _case(study: Study, given: Row) -> str:
    seen = {name: x for name, x in given.items() if not (isinstance(x, Span) and x["from"] is x["to"] is None)}
    return " and ".join(f"{study.label(name)} is {state_words(state)}" for name, state in seen.items())


def odds_words(study: Study, solution: Solution) -> str:
    """How often each option is drawn, or each part of a portfolio is in use."""
    ((name, rows),) = solution.mixed.items()
    if name not in solution.coverage:
        return ", ".join(f"{study.option(name, row['choice'])} {percent_text(row['probability'])}" for row in rows)
    parts = []
    for part, mean in solution.coverage[name].items():
        if isinstance(mean, dict):
            parts += [f"{part} {state_words(state)} {percent_text(share)}" for state, share in mean.items() if share]
        elif mean and all(row["choice"][part] in (0, 1) for row in rows):
            parts.append(f"{part} {percent_text(mean)}")
        elif mean:
            parts.append(f"{part} {figure_text(mean, digits=3)} on average")
    return spoken(", ".join(parts))


def site_plans(study: Study, plan: Mapping[str, Any], beside: Mapping[str, Any] | None = None) -> dict[str, list[str]]:
    """A network's plan, as the sites that each site plan is for. Of one `beside` it, only what differs."""
    sites: dict[str, list[str]] = {}
    for site in next(iter(plan.values()), ()):
        parts = []
        for name, choices in plan.items():
            choice, old = choices[site], None if beside is None else beside[name][site]
            if choice != old:
                named = not isinstance(choice, dict) or len(plan) > 1
                label = f"{study.label(name)} " if is_number(choice) else heading(study.label(name))
                parts.append(label * named + study.option(name, choice, old))
        if parts:
            sites.setdefault("; ".join(parts), []).append(site)
    return sites


def changes_words(study: Study, plan: Mapping[str, Any], beside: Mapping[str, Any], most: int | None = None) -> str:
    """How one plan of a network differs from another. If that takes over `most` clauses, only at how many sites."""
    changes, count = site_plans(study, plan, beside), len(next(iter(plan.values())))
    changed = sum(map(len, changes.values()))
    if most is not None and (len(changes) > most or any(count > len(x) > _SITES_NAMED for x in changes.values())):
        return f"other plans at {changed:,} sites"
    places = ("every site" if len(sites) == count > 1 else series(sites) for sites in changes.values())
    return "; ".join(f"{words} at {where}" for words, where in zip(changes, places, strict=True))
