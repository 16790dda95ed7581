"""The answer to a question of the Analyse pane: its text and tables, its chart, and its files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from maid import plot
from maid.analysis.compare import Comparison
from maid.analysis.information import InformationValue
from maid.analysis.levels import Levels
from maid.analysis.plans import advice_text
from maid.analysis.teaching.trace import Trace
from maid.display import Grid, Heading
from maid.editor.document.wording import in_editor_words
from maid.errors import brief
from maid.formats.sheets.csv_writer import csv_text
from maid.formats.sheets.labels import with_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_CURVES = 500, 5
_Figures = Sequence[tuple[float, float]]  # values with their standard errors


def blocks(result: Any) -> list[dict[str, Any]]:
    """What the command prints, less the notes, which the page shows first."""
    shown: list[dict[str, Any]] = []
    for block in result._page():
        if isinstance(block, Grid):
            table = {"header": block.header, "rows": block.rows[:_MOST_ROWS], "count": len(block.rows)}
            shown.append({"table": table | {"numeric": block.numeric}})
        elif isinstance(block, Heading):
            shown.append({"heading": in_editor_words(block.text)})
        elif block not in result.notes:
            shown.append({"text": in_editor_words(block)})
    return shown


def usual_chart(result: Any) -> Figure:
    return plot.chart(result)


def information_chart(found: InformationValue) -> Figure:
    worths = [(found.uninformed, found.uninformed_error), (found.informed, found.informed_error)]
    return _worths(["without it", "with it" + ", at least" * found.lower_bound], {"": worths}, found.unit)


def comparison_chart(found: Comparison) -> Figure:
    series = {
        "under her beliefs": [(one.worth, one.worth_error) for one in found.advice.values()],
        "as the view promises": [(one.promised, one.promised_error) for one in found.advice.values()],
    }
    return _worths(["ARA" if view == "ara" else view.replace("_", " ") for view in found.advice], series, found.unit)


def _worths(names: list[str], series: Mapping[str, _Figures], unit: str) -> Figure:
    """A row for each name, with a point of each series. No bars: a payoff has no natural zero."""
    from maid.plot.charts.words import PlainTicks
    from maid.plot.figures import Picture
    from maid.plot.style import MUTED, PALETTE
    from maid.plot.text import LITERAL

    figure = Picture(figsize=(6.25, 1 + 0.42 * len(names)), layout="constrained")
    ax = figure.add_subplot()
    for k, (label, figures) in enumerate(series.items()):
        heights = [row + 0.24 * (k - (len(series) - 1) / 2) for row in range(len(names))]
        values, reaches = [value for value, _ in figures], [2 * error for _, error in figures]
        ax.errorbar(values, heights, xerr=reaches, fmt="oD"[k], color=PALETTE[k], label=label)
    ax.set_yticks(range(len(names)), names, **LITERAL)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.set_xlabel(with_unit("Certainty equivalent", unit), **LITERAL)
    ax.xaxis.set_major_formatter(PlainTicks())
    ax.locator_params(axis="x", nbins=5)
    ax.grid(axis="x", alpha=0.3)
    ax.spines[["top", "right"]].set_visible(False)
    if len(series) > 1:
        figure.legend(loc="outside upper center", ncols=len(series), frameon=False)
    if any(error for figures in series.values() for _, error in figures):
        figure.supxlabel("Error bars: ± 2 standard errors.", x=0.01, ha="left", size=8.5, color=MUTED)
    return figure


def trace_chart(found: Trace) -> Figure:
    """The forecast of his likeliest options, against the number of types."""
    from maid.plot.figures import Picture
    from maid.plot.style import PALETTE
    from maid.plot.text import LITERAL

    figure = Picture(figsize=(6.25, 2.3), layout="constrained")
    ax, last, counts = figure.add_subplot(), found.steps[-1].probabilities, [step.types for step in found.steps]
    options = sorted(last, key=last.__getitem__, reverse=True)[:_MOST_CURVES]
    curves = [
        ax.plot(counts, [100 * step.probabilities.get(option, 0) for step in found.steps], ".-", color=colour)[0]
        for option, colour in zip(options, PALETTE, strict=False)
    ]
    ax.set(xscale="log", xlabel="Types counted", ylabel="Forecast (%)", ylim=(-3, 103))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.xaxis.set_minor_formatter("")
    ax.spines[["top", "right"]].set_visible(False)
    title = found.decision + f": {len(options)} of {len(last)}" * (len(last) > len(options))
    legend = figure.legend(
        curves, [brief(one, 28) for one in options], loc="outside right upper", frameon=False, title=title
    )
    for text in (*legend.get_texts(), legend.get_title()):
        text.set(**LITERAL)
    return figure


def usual_csv(result: Any) -> str:
    return str(result.to_csv())


def information_csv(found: InformationValue) -> str:
    return csv_text(
        [
            ["figure", "certainty_equivalent", "error"],
            ["uninformed", found.uninformed, found.uninformed_error],
            ["informed", found.informed, found.informed_error],
            ["value" + ", at least" * found.lower_bound, found.value, found.error],
        ]
    )


def comparison_csv(found: Comparison) -> str:
    columns = ["promised", "promised_error", "worth", "worth_error", "cost", "cost_error"]
    table = next(block for block in found._page() if isinstance(block, Grid))
    pairs = zip(found.advice.items(), table.rows, strict=True)
    rows = ([view, shown[1], *(getattr(one, key) for key in columns)] for (view, one), shown in pairs)
    return csv_text([["view", "advice", *columns], *rows])


def levels_csv(found: Levels) -> str:
    rows = (
        [one.level, advice_text(one), one.certainty_equivalent, one.certainty_equivalent_error]
        for one in found.solutions
    )
    return csv_text([["level", "choice", "certainty_equivalent", "error"], *rows])
