"""The page as a whole."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

from maid.errors import ModelError
from maid.keywords import SolveSettings, takes
from maid.report import advice, findings, record, sensitivity
from maid.report.baseline import baseline_of
from maid.report.brief import brief
from maid.report.markup import Html, aside, tag
from maid.report.spending import spending_of
from maid.report.study import Study, study_of

if TYPE_CHECKING:
    from maid.model.diagram import Diagram
    from maid.model.network import Network
    from maid.network.solution import NetworkSolution
    from maid.solver import Solution

_COMMANDS = {"Diagram": "maid draw", "Forecasts": "maid solve", "Risk": "maid simulate"}
_HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<style>
body { margin: 0 auto; padding: .9rem 1.5rem 4rem; max-width: 75rem; background: #fff; color: #1a1a1a;
  font: 1rem/1.55 system-ui, -apple-system, "Segoe UI", Roboto, sans-serif; overflow-wrap: break-word; }
section + section { margin-inline: auto; max-width: 50rem; }
header { display: flex; flex-wrap: wrap; gap: .2rem 2rem; align-items: baseline; justify-content: space-between; }
h1 { margin: 0; font-size: 1.5rem; line-height: 1.2; }
h2 { margin: 2.8rem 0 .8rem; padding-bottom: .3rem; border-bottom: 1px solid #ddd; font-size: 1.35rem; }
h3 { margin: 1.6rem 0 .4rem; font-size: 1.05rem; }
p { margin: .6rem 0; }
a { color: #005f96; }
nav { display: flex; flex-wrap: wrap; gap: .2rem 1rem; font-size: .8rem; }
#recommendation { font-size: .875rem; line-height: 1.4; }
#recommendation h2 { position: absolute; clip-path: inset(50%); margin: 0; }
#recommendation p { margin: .5rem 0; }
#recommendation .aside { font-size: .78rem; }
#recommendation table { margin: 0 0 .6rem; width: 100%; font-size: inherit; }
#recommendation :is(th, td) { padding-block: .16rem; }
#recommendation figure { flex: 0 1 450px; margin: 0; }
.card { display: flex; flex-wrap: wrap; gap: .6rem 2rem; margin-top: .7rem; padding: .7rem 1.1rem;
  border-left: 4px solid #0072b2; background: #f0f6fa; }
.what { flex: 1 1 24rem; }
#recommendation .what p { margin: 0 0 .1rem; }
.choice::first-letter, th::first-letter { text-transform: uppercase; }
.kicker { color: #444; }
.choice { font-size: 1.3rem; line-height: 1.25; }
.choice.many { font-size: 1rem; }
.columns { display: flex; flex-wrap: wrap; gap: 0 2.5rem; align-items: start; margin-top: .7rem; }
.columns > div { flex: 1 1 26rem; min-width: 0; max-width: 50rem; }
dl { display: flex; flex-wrap: wrap; gap: .6rem 1.8rem; margin: 0; }
dl div { max-width: 14rem; }
dt, dd { margin: 0; color: #555; font-size: .8rem; }
dt { color: #1a1a1a; font-size: .875rem; }
.figure strong { display: block; color: #1a1a1a; font-size: 1.3rem; line-height: 1.25; white-space: nowrap; }
.figure small { color: #555; font-size: .875rem; font-weight: 400; }
.caveats { display: flex; gap: 0 .6rem; margin: .5rem 0; padding: .35rem 1.1rem; border-left: 4px solid #e69f00;
  background: #fdf6e6; font-size: .8rem; }
.caveats ul { margin: 0; }
ul { padding-left: 1.2rem; }
.aside, figcaption { color: #555; font-size: .875rem; }
figure { margin: 1.4rem 0; }
figcaption { margin-top: .3rem; text-align: center; }
[role=img] { margin: 0 auto; }
.desk { max-width: 660px; }
.phone { display: none; max-width: 440px; }
svg { display: block; width: 100%; height: auto; }
.scroll { overflow-x: auto; }
table { margin: .6rem 0; min-width: 50%; border-collapse: collapse; font-size: .925rem; }
th, td { padding: .3rem 1.2rem .3rem 0; border-bottom: 1px solid #e6e6e6; text-align: left; vertical-align: top; }
th { border-color: #999; font-weight: 600; vertical-align: bottom; }
th:last-child, td:last-child { padding-right: 0; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
td.number { white-space: nowrap; }
details { margin: .8rem 0; }
summary { color: #005f96; cursor: pointer; }
pre { padding: .8rem; background: #f4f4f4; font-size: .825rem; white-space: pre-wrap; }
@media screen and (max-width: 34rem) {
  body { padding-inline: 1rem; }
  .caveats { display: block; }
  .card, .caveats { padding-inline: .9rem; }
  .desk { display: none; }
  .phone { display: block; }
  figure { margin-inline: -.6rem; }
  table { width: 100%; font-size: .85rem; }
  th, td { padding-right: .6rem; }
}
@media print {
  body { padding: 0; }
  nav { display: none; }
  [role=img] { min-width: 0 !important; }
  figure, tr, .card { break-inside: avoid; }
  h2, h3 { break-after: avoid; }
}
</style>"""


@takes(SolveSettings)
def report_html(
    model: Diagram | Network | Solution | NetworkSolution,
    *,
    command: str | None = None,
    **settings: Unpack[SolveSettings],
) -> str:
    """One page for a decision maker: a one-screen brief, and then the analysis behind it.

    The brief says what to do, what it costs, what it saves over doing nothing, and what the opponents then do.
    `progress` follows the further analyses as well as the solve.

    Parameters
    ----------
    model : Diagram, Network, Solution or NetworkSolution
        A model is solved first. A solution brings its own draws, seed, level and evidence.
    command : str, optional
        Shown as the way to reproduce the page.
    **settings
        The keywords of `solve`.

    Returns
    -------
    str
        A whole HTML page, which loads nothing from elsewhere.

    Examples
    --------
    >>> import maid
    >>> "Recommendation" in maid.report_html(maid.load("taxi"))
    True
    """
    study = study_of(model, dict(settings))
    baseline, spending, steps = baseline_of(study), spending_of(study), itertools.count()

    def announce(name: str) -> None:
        if (progress := settings.get("progress")) is not None:
            progress(name, next(steps), len(_COMMANDS) + 1)

    further = {}
    for name, section in (
        ("Diagram", findings.diagram),
        ("Forecasts", functools.partial(findings.forecasts, baseline=baseline)),
        ("Risk", findings.risk),
    ):
        announce(name)
        further[name] = _or_where_to_ask(section, study, _COMMANDS[name])
    announce("Sensitivity")
    varied, curve = sensitivity.variation_of(study), sensitivity.curve_of(study, spending)
    sections = {
        "Recommendation": brief(study, baseline, spending, varied, curve),
        "Details": advice.details(study, spending),
        **further,
        "Sensitivity": sensitivity.section(study, varied, curve),
        "Assumptions": record.assumptions(study),
        "Reproducing": record.reproduction(study, command),
    }
    title = study.model.title or "Decision analysis"
    links = tag("nav", *(tag("a", name, href=f"#{name.lower()}") for name in sections))
    header = tag("header", tag("h1", title), links)
    main = tag("main", *(tag("section", tag("h2", name), *parts, id=name.lower()) for name, parts in sections.items()))
    head = tag("head", Html(_HEAD), tag("title", title))
    return f"<!doctype html>\n{tag('html', head, tag('body', header, main), lang='en')}\n"


def _or_where_to_ask(section: Callable[[Study], list[Html]], study: Study, command: str) -> list[Html]:
    """A further analysis that the model refuses must not cost the reader the recommendation."""
    try:
        return section(study)
    except ModelError:
        return [aside(f"This section could not be computed for this model. The command {command} says why.")]
