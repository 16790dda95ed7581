"""What the result rests on, and how to get it again."""

from __future__ import annotations

from maid.errors import ModelError
from maid.formats.native.render import render_diagram
from maid.formats.sheets.labels import APART, by_choice, families, names_text
from maid.model.compile.resolver import Resolver, parameter_values
from maid.model.diagram import Diagram
from maid.model.expr.syntax import unparse
from maid.model.expr.tree import ZERO
from maid.model.network import Network, site_rows
from maid.plot.charts.words import agent_label, figure_text, node_label
from maid.plot.views import with_owners
from maid.report.markup import Html, aside, bullets, folded, paragraph, table, tag
from maid.report.study import Study
from maid.version import __version__

_ROWS_UNFOLDED, _LONGEST_LISTING = 12, 200_000
_CELLS_LISTED = 60
_KEPT_SETTINGS = ("draws", "seed", "level", "given", "time_limit", "plan")


def assumptions(study: Study) -> list[Html]:
    model, site = study.model, study.site
    parts = [paragraph("The advice is only as good as these inputs.")]
    parts += [tag("p", f"Source: {model.source}", kind="aside")] if model.source else []
    parts.append(table(["Agent", "Decides", "Attitude to risk"], _agents(site)))
    parts += map(aside, _conduct(site))
    alone = isinstance(model, Diagram)
    if isinstance(model, Network):
        parts += _network(study, model)
    parts += _parameters(
        site, "Parameters" if alone else "Parameters of the site model, where a site does not set them"
    )
    try:
        text = render_diagram(model if isinstance(model, Diagram) else model.site, as_json=False)
    except ModelError:
        return [*parts, aside("The model holds Python objects, so it cannot be listed here.")]
    if len(text) > _LONGEST_LISTING:
        return [*parts, aside("The model is too long to list here.")]
    return [*parts, folded("The model in full" if alone else "The site model in full", tag("pre", text))]


def _conduct(site: Diagram) -> list[str]:
    """What is assumed of how the opponents break ties and play, where that is not the default."""
    her, assumed = agent_label(site, site.supported), dict[str, list[str]]()
    ties = {"even": "evenly", "best_for_her": f"in favour of {her}", "worst_for_her": f"against {her}"}
    for name, agent in site.agents.items():
        if agent.ties in ties:
            assumed.setdefault(f"Ties are broken {ties[agent.ties]}", []).append(name)
        if any(one.kind == "equilibrium" for one in agent.behaviour):
            assumed.setdefault("An equilibrium is played, as if all traits were known,", []).append(name)
    return [f"{words} by {names_text(names)}." for words, names in assumed.items()]


def _agents(site: Diagram) -> list[list[str]]:
    """A row for each. The members of a large family share one if they take risk alike."""
    decides: dict[str | None, list[str]] = {}
    for name, node in with_owners(site).nodes.items():
        decides.setdefault(node.agent, []).extend([name] * (node.kind == "decision"))
    resolver = Resolver(parameter_values(site.parameters, site.origin))
    rows = []
    for names, attitude in by_choice(
        {name: (_attitude(site, name, resolver), name == site.supported) for name in site.agents}
    ):
        own = _named(site, [decision for name in names for decision in decides.get(name, [])])
        who = names_text(names) if names[1:] else agent_label(site, names[0])
        rows.append([who + " (advised)" * attitude[1], own or "nothing", attitude[0]])
    return rows


def _attitude(site: Diagram, agent: str, resolver: Resolver) -> str:
    risk = site.agents[agent].risk_aversion
    if not risk.names <= site.parameters.keys():
        return f"uncertain: it rests on {_named(site, sorted(risk.names))}"
    if value := resolver.constant(risk, "the risk aversion"):
        return f"{'averse' if value > 0 else 'seeking'} (risk aversion {figure_text(value)})"
    return "neutral, or as the utility nodes say"


def _named(site: Diagram, names: list[str]) -> str:
    groups = families(names).values()
    return ", ".join(
        names_text(group) if len(group) > APART else ", ".join(node_label(site, name) for name in group)
        for group in groups
    )


def _parameters(model: Diagram | Network, title: str) -> list[Html]:
    """The cells of a column or a table share a row, and are listed apart only if they are few enough to read."""
    values = parameter_values(model.parameters, model.origin)

    def row(name: str) -> list[str]:
        expr = model.parameters[name]
        return [f"{name} = {unparse(expr)}" if expr.names else name, figure_text(values[name], digits=9)]

    rows, details = list[list[str]](), []
    for family, cells in families(model.parameters).items():
        if len(cells) <= APART:
            rows += map(row, cells)
            continue
        ends = (figure_text(end(values[name] for name in cells), digits=9) for end in (min, max))
        rows.append([f"{family} ({len(cells):,} cells)", " to ".join(dict.fromkeys(ends))])
        if len(cells) <= _CELLS_LISTED:
            details.append(folded(f"The cells of {family}", table(["Cell", "Value"], list(map(row, cells)))))
        else:
            details.append(
                aside(f"The cells of {family} are too many to list. They are in the model or its data files.")
            )
    parts = [table(["Parameter", "Value"], rows), *details]
    if len(rows) > _ROWS_UNFOLDED:
        return [folded(f"{title} ({len(rows)})", *parts)]
    return [tag("h3", title), *parts] if rows else []


def _network(study: Study, network: Network) -> list[Html]:
    rules = [f"Across the sites: {unparse(one)}" for one in network.constraints]
    rules += [f"At each site: {unparse(one)}" for one in network.site_constraints]
    rules += [f"The same at every site: {name}" for name in network.shared]
    rules += [f"At each site, {name} = {unparse(value)}" for name, value in network.site_parameters.items()]
    rules += [f"Payoff that belongs to no site: {unparse(network.utility)}"] * (network.utility != ZERO)
    for agent, limits in network.roaming.items():
        rules.append(f"One {agent} for all the sites" + "".join(f", with {unparse(one)}" for one in limits))
    rows = site_rows(network.sites)
    cells = [[x if isinstance(x, str) else figure_text(x, digits=9) for x in row.values()] for row in rows]
    return [
        *_parameters(network, "Parameters of the network"),
        *([folded("Limits and links between the sites", bullets(map(study.formula, rules)))] if rules else []),
        folded(f"The sites ({len(rows):,})", table(list(rows[0]), cells)),
    ]


def reproduction(study: Study, command: str | None) -> list[Html]:
    solution = study.solution
    made = f"Made by maid {__version__} with seed {solution.seed}"
    made += f" and {solution.draws:,} draws." if solution.method == "sampled" else "."
    if command is None:
        kept = {key: value for key in _KEPT_SETTINGS if (value := study.settings.get(key)) is not None}
        command = f"maid.report_html(model, {', '.join(f'{key}={value!r}' for key, value in kept.items())})"
    timed = "A search that the time limit stopped may end elsewhere." if study.settings.get("time_limit") else ""
    return [paragraph(made, "The same model and version give the same figures.", timed), tag("pre", command)]
