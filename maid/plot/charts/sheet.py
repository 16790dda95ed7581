"""What every chart shares: the axes' look, the legend above them and the footnote below."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, MaxNLocator

from maid.errors import for_reader
from maid.plot.charts.words import PlainTicks, figure_text, fitted, percent_text, widest
from maid.plot.figures import Picture, require_axes
from maid.plot.style import INK, LINE, MUTED, PALETTE, PAPER, agent_colours, blend
from maid.plot.text import LITERAL

SIZE, SMALL = 10.0, 8.5
ERRORS = 2  # bars and bands reach this many standard errors
RULE = "#e3e3e3"
MARKERS = "osD^vPX*"
_WIDTH, _HEIGHT = 450.0, 215.0
_AROUND = 45.0  # the room for an axis's ticks and label
_GREYS = (0.85, 0.35, 0.6, 0.18, 0.72, 0.47, 0.95, 0.26)


class _Growing(Picture):
    """A figure whose height its chart sets."""


def blank_axes(width: float = _WIDTH) -> Axes:
    """Axes on a new figure, `width` points wide."""
    layout = ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.06)
    return _Growing(figsize=(width / 72, 4), facecolor=PAPER, layout=layout).add_subplot()


class Sheet:
    """A user's axes, or new ones on a figure that grows with its rows, legend and footnote. Lengths are in points."""

    def __init__(self, ax: Axes | None, style: str) -> None:
        require_axes(ax)
        self.grey = agent_colours([""], style)[""].line == INK
        ax = blank_axes() if ax is None else ax
        self.ax, self.figure = ax, cast(Figure, ax.figure.figure)
        self.own, self.margin, self.extra = isinstance(self.figure, _Growing), _AROUND + 15, _AROUND
        if self.own:
            self.width = 72 * self.figure.get_figwidth()
            self.height = _HEIGHT * math.sqrt(self.width / _WIDTH)
        else:
            self.width, self.height = (side * 72 / self.figure.dpi for side in (ax.bbox.width, ax.bbox.height))
            self.width += self.margin
        self.main, self.accent = (MUTED, INK) if self.grey else (PALETTE[0], PALETTE[4])
        self.entries: list[tuple[Artist, str]] = []
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set(color=LINE, linewidth=0.8)
        ax.tick_params(color=LINE, labelcolor=INK, labelsize=SIZE, length=3, width=0.8)
        ax.set_axisbelow(True)

    @property
    def room(self) -> float:
        """About how wide the axes are."""
        return max(90.0, self.width - self.margin - 14)

    def colours(self, count: int) -> list[str]:
        """Colours for things in no order. Yellow comes last, since a line of it is faint."""
        base = [blend(INK, PAPER, share) for share in _GREYS] if self.grey else [*PALETTE[:6], *PALETTE[:5:-1]]
        return [blend(base[i % len(base)], PAPER, 1 / (1 + i // len(base))) for i in range(count)]

    def shade(self, share: float) -> str:
        """From pale at 0 to dark at 1."""
        middle = "#777777" if self.grey else PALETTE[0]
        if share <= 0.7:
            return blend(middle, PAPER, 0.16 + 1.2 * share)
        return blend("#000000", middle, 1.6 * (share - 0.7))

    def scale(self, side: str, label: str, *, percent: bool = False, whole: bool = False, grid: bool = False) -> None:
        """Make "x" or "y" a labelled scale of numbers."""
        axis = self.ax.xaxis if side == "x" else self.ax.yaxis
        pitch = 16 + widest([percent_text(1)] if percent else map(figure_text, self.ax.get_xlim()), SIZE)
        bins = max(2, min(10 if whole else 7, int(self.room / (pitch - 10 * whole)))) if side == "x" else 7
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2))
        axis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:.4g}%") if percent else PlainTicks())
        if side == "y":
            ticks = axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
            self.margin = widest(ticks, SIZE) + 40
        self.label(side, label)
        if grid:
            axis.grid(True, color=RULE, linewidth=0.6)

    def label(self, side: str, text: str) -> None:
        axis, length = (self.ax.xaxis, self.room) if side == "x" else (self.ax.yaxis, self.height)
        shown = fitted(text, length, SIZE)
        axis.set_label_text(shown, size=SIZE, color=INK, **LITERAL)
        self.extra += 12 * shown.count("\n") * (side == "x")

    def rows(self, names: Sequence[str], *, bold: Sequence[int] = (), pitch: float = 24) -> None:
        """Name the rows at y = 0, 1, ..., from the top down."""
        shown = [fitted(name, 0.38 * self.width, SIZE) for name in names]
        if len(set(shown)) < len(set(names)):  # what was cut off is what tells them apart
            shown = [fitted(name, 0.45 * self.width, SIZE, lines=6) for name in names]
        self.ax.set_yticks(range(len(shown)), shown, **LITERAL)
        for row in bold:
            self.ax.get_yticklabels()[row].set_fontweight("bold")
        self.ax.set_ylim(len(shown) - 0.4, -0.6)
        self.ax.tick_params(axis="y", length=0, pad=6)
        self.ax.spines["left"].set_visible(False)
        self.margin = widest(shown, SIZE) * (1.12 if bold else 1) + 28
        self.height = max(
            80, (len(shown) + 0.2) * max(pitch, 12.5 * max(x.count("\n") for x in shown) + min(17, pitch))
        )

    def write(self, text: str, at: Any, offset: tuple[float, float] = (0, 0), **look: Any) -> Any:
        """Text some points away from a place in the data."""
        look = {"size": SMALL, "color": INK, "ha": "center", "va": "center", "annotation_clip": False, **look}
        return self.ax.annotate(text, at, offset, textcoords="offset points", **look, **LITERAL)

    def band(self, xs: Any, values: Any, errors: Any, colour: str) -> None:
        middle, reach = np.array(values, dtype=float), ERRORS * np.array(errors, dtype=float)
        self.ax.fill_between(xs, middle - reach, middle + reach, color=colour, alpha=0.2, linewidth=0)

    def key(self, mark: Artist, text: str) -> None:
        self.entries.append((mark, text))

    def finish(self, *notes: str, legend_title: str = "") -> Figure:
        if self.entries:
            self._legend(legend_title)
        room = self.width - 32 if self.own else self.room
        if note := fitted(for_reader(" ".join(filter(None, notes))), room, SMALL - 0.5, lines=8):
            if self.own:
                self.figure.supxlabel(note, x=6 / self.width, ha="left", size=SMALL - 0.5, color=MUTED, **LITERAL)
            else:
                place = {"xycoords": ("axes fraction", self.ax.xaxis.label), "ha": "left", "va": "top"}
                self.write(note, (0, 0), (0, -7), size=SMALL - 0.5, color=MUTED, **place)
            self.extra += 8 + 10 * (1 + note.count("\n"))
        if self.own:
            self.figure.set_figheight((self.height + self.extra) / 72)
        return self.figure

    def _legend(self, title: str) -> None:
        size, count = SIZE - 1, len(self.entries)
        texts = [fitted(text, self.room - 30, size) for _, text in self.entries]

        def width(columns: int) -> float:  # matplotlib fills the columns as evenly as it can
            return sum(widest(part, size) + 3.2 * size for part in np.array_split(np.array(texts, object), columns))

        fitting = (n for n in range(1, count) if width(math.ceil(count / n)) <= self.room)
        lines = next(fitting, count)
        legend = self.ax.legend(
            [mark for mark, _ in self.entries],
            ["-"] * count,  # matplotlib would drop a label that starts with "_"
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=math.ceil(count / lines),
            title=fitted(title, self.room, size) or None,
            alignment="left",
            frameon=False,
            fontsize=size,
            borderpad=0,
            borderaxespad=0,
            handlelength=1.5,
            handletextpad=0.5,
            columnspacing=1.2,
        )
        legend.set_bbox_to_anchor((0, 1 + 7 / self.height))
        for label, text in zip(legend.get_texts(), texts, strict=True):
            label.set(text=text, color=INK, **LITERAL)
        legend.get_title().set(size=size, color=MUTED, **LITERAL)
        self.extra += 6 + 14 * (lines + bool(title)) + 11 * sum(text.count("\n") for text in texts)


def ink_on(colour: str) -> str:
    """The text colour that reads best on a fill."""
    red, green, blue = bytes.fromhex(colour[1:])
    return INK if 0.3 * red + 0.59 * green + 0.11 * blue > 125 else PAPER


def provenance(result: Any, marks: str = "") -> str:
    """How a result was computed, and what its error `marks` ("Error bars", "Bands") show."""
    if result.method != "sampled":
        return "Integrated by quadrature." if result.method == "quadrature" else ""
    return f"{result.draws:,} draws." + (f" {marks}: ± {ERRORS} standard errors." if marks else "")
