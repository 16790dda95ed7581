"""Marks on matplotlib axes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.text import Text

from maid.plot.figures import Picture, require_axes
from maid.plot.layout.geometry import Curve, is_straight, pieces
from maid.plot.marks import Lettering, Mark, Stroke, extent
from maid.plot.style import PAPER
from maid.plot.text import LITERAL

_MARGIN = 8


def paint(marks: Sequence[Mark], ax: Axes | None) -> Figure:
    """Draw on `ax`, or on a new figure of the picture's natural size. Data coordinates are the marks' points."""
    require_axes(ax)
    box = extent(marks, _MARGIN)
    if ax is None:
        figure = Picture(figsize=(box.width / 72, box.height / 72), facecolor=PAPER)
        figure.set_layout_engine("none")
        ax = figure.add_axes((0, 0, 1, 1))
    ax.set(xlim=(box.left, box.right), ylim=(box.bottom, box.top), aspect="equal")
    ax.set_axis_off()
    zoom = _Zoom(ax)
    for mark in marks:
        artist = _text(mark) if isinstance(mark, Lettering) else _patch(mark)
        ax.add_artist(artist)
        artist.set_in_layout(False)
        if isinstance(mark, Stroke) and mark.clip:
            artist.set_clip_path(_path([mark.clip]), ax.transData)
        else:
            artist.set_clip_on(False)
        zoom.sizes.append((artist, mark.size if isinstance(mark, Lettering) else mark.width))
    ax.add_artist(zoom)
    return cast(Figure, ax.figure.figure)


class _Zoom(Artist):
    """Drawn first, it scales lettering and lines with the axes, so that labels fit their nodes at any size."""

    zorder = -1

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self.sizes: list[tuple[Text | PathPatch, float]] = []
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        scale = round(abs(self.ax.bbox.width / self.ax.viewLim.width) / renderer.points_to_pixels(1), 4)
        for artist, size in self.sizes:
            if isinstance(artist, Text):
                artist.set_fontsize(max(1, size * scale))
            else:
                artist.set_linewidth(size * scale)


def _text(mark: Lettering) -> Text:
    weight = "bold" if mark.bold else "normal"
    look = {"color": mark.colour, "size": mark.size, "weight": weight, "style": "normal", "ha": mark.align, **LITERAL}
    return Text(*mark.baseline, mark.text, verticalalignment="baseline", **look)


def _patch(mark: Stroke) -> PathPatch:
    return PathPatch(
        _path(mark.curves),
        facecolor=mark.fill or "none",
        edgecolor=mark.line or "none",
        linewidth=mark.width,
        linestyle=(0, tuple(length / mark.width for length in mark.dashes)) if mark.dashes else "solid",
        snap=False,
    )


def _path(curves: Sequence[Curve]) -> Path:
    steps = []
    for curve in curves:
        steps.append((curve[0], Path.MOVETO))
        for piece in pieces(curve):
            steps += [(piece[3], Path.LINETO)] if is_straight(piece) else [(p, Path.CURVE4) for p in piece[1:]]
        if curve[0] == curve[-1]:
            steps.append((curve[0], Path.CLOSEPOLY))
    return Path([(round(x, 2), round(y, 2)) for (x, y), _ in steps], [code for _, code in steps])
