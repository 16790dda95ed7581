"""Pictures and reports as bytes. The browser downloads them, so the server writes none into the user's folders."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from maid.editor.document.draft import Draft
from maid.errors import ModelError, unknown
from maid.model.diagram import Diagram
from maid.model.network import Network
from maid.solver import Solution, long_forecasts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("svg", "png", "pdf", "tex")


def diagram_file(drawn: Draft, view: str | None, suffix: str) -> bytes:
    if suffix in PICTURE_FORMATS and not drawn.diagram.nodes:
        raise ModelError("there is nothing to draw yet. Add a node")
    return model_file(drawn.diagram, view, suffix)


def model_file(model: Diagram | Network, view: str | None, suffix: str) -> bytes:
    """What `maid draw` writes."""
    from maid.plot.drawing import scene_of, write_scenes

    if suffix not in PICTURE_FORMATS:
        raise unknown("picture format", suffix, PICTURE_FORMATS)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"diagram.{suffix}")
        write_scenes([scene_of(model, view)], path, "colour", True)
        return path.read_bytes()


def chart(solution: Solution, forecast: str | None) -> bytes:
    """The chart of her options, or of the forecast of one decision, as SVG."""
    from maid import plot

    if forecast is not None and isinstance(solution, Solution) and long_forecasts(solution):
        raise ModelError("the forecasts run over too many histories for a chart")
    figure = plot.chart(solution) if forecast is None else plot.forecast(solution, forecast)
    return plot.svg_text(figure).encode()


def picture_file(figure: Figure, suffix: str) -> bytes:
    from maid import plot

    with tempfile.TemporaryDirectory() as folder:
        plot.save_figure(figure, path := Path(folder, f"chart.{suffix}"))
        return path.read_bytes()


def report(solution: Solution) -> bytes:
    """What `maid report` writes."""
    from maid.report.page import report_html

    return report_html(solution).encode()
