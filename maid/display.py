"""A result laid out once, as paragraphs and tables, and shown as text in a terminal or as HTML in a notebook."""

from __future__ import annotations

import html
import json
import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from maid.errors import for_reader

_WIDTH = 100
_NUMBER = re.compile(r"[-+]?[\d.]|-?inf$|$")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Grid:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    figures_from: int | None = None  # the first of the columns that stand as numbers do, whatever they hold

    @property
    def numeric(self) -> list[bool]:
        if self.figures_from is not None:
            return [i >= self.figures_from for i in range(len(self.header))]
        return [all(_NUMBER.match(row[i]) for row in self.rows) for i in range(len(self.header))]


Page: TypeAlias = list[Heading | Grid | str]
Row: TypeAlias = dict[str, Any]  # of a policy, a forecast or a table of sites, as its JSON has it


class Span(dict[str, Any]):
    """Values of a continuous observation: those above `from`, up to and including `to`. None is no end.

    Where a value has a probability of its own, `includes` may say that other ends belong: "from", "both" or "neither".

    >>> str(Span.between(0.22, None)), str(Span.between(0, 1.5, with_low=True))
    ('above 0.22', 'from 0, up to 1.5')
    """

    @classmethod
    def between(cls, low: float | None, high: float | None, *, with_low: bool = False, with_high: bool = True) -> Span:
        includes = ("neither", "from", "to", "both")[with_low + 2 * with_high]
        return cls({"from": low, "to": high} | ({} if includes == "to" or low == high else {"includes": includes}))

    @property
    def closed(self) -> tuple[bool, bool]:
        """Whether each end belongs to it."""
        includes = "both" if self["from"] == self["to"] else self.get("includes", "to")
        return includes in ("from", "both"), includes in ("to", "both")

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))

    def __str__(self) -> str:
        low, high = (None if end is None else f"{end:.12g}" for end in (self["from"], self["to"]))
        if self["from"] == self["to"]:
            return "any" if low is None else f"exactly {low}"
        words = ("from" if self.closed[0] else "above", "up to" if self.closed[1] else "below")
        return ", ".join(f"{word} {end}" for word, end in zip(words, (low, high), strict=True) if end is not None)


def number(value: float, error: float = 0, *, like: float | None = None) -> str:
    """A figure to the digits that its error supports. `like` is the error that sets the digits of a whole column.

    >>> number(-163246.4, 61.2), number(22.5)
    ('-163,246 ± 61', '22.5')
    """
    if not math.isfinite(value) or not math.isfinite(error):
        return "overflows"
    # An error beyond the eighth digit is left out, unless it is only a large constant that puts it there.
    finest = min(1e-8 * abs(value), max(1e-6, 1e-15 * abs(value)))
    unit = max(error if like is None else like, finest)
    if value and not 1e-5 <= abs(value) < 1e15:
        return f"{value:.6g}" + (f" ± {error:.2g}" if error else "")
    if unit <= finest and like is None or not unit:
        return f"{value:,.0f}" if abs(value) >= 1e8 else f"{value:,.9g}"
    decimals = min(12, max(0, 1 - math.floor(math.log10(unit))))
    return f"{value:,.{decimals}f} ± {error:,.{decimals}f}"


def rounded(values: Sequence[float], spread: float) -> list[str]:
    """Figures that are to be compared, to the place that gives their `spread` four digits. Idle zeros are left off.

    >>> rounded([1000001.23456, 1000003], 2), rounded([22.5, -80, 1e-14], 100)
    (['1,000,001.235', '1,000,003.000'], ['22.5', '-80.0', '0.0'])
    """
    size = max((abs(value) for value in values if math.isfinite(value)), default=0)
    places = 3 - math.floor(math.log10(spread if 1e-12 * size < spread < math.inf else size or 1))
    if places > 12 or size >= 1e15:
        return [f"{value:.6g}" for value in values]
    needed = next(n for n in range(max(0, places) + 1) if all(round(x, n) == round(x, max(0, places)) for x in values))
    return [f"{value:z,.{needed}f}" for value in values]


def figure_text(value: Any) -> str:
    """A state, or a number to four digits."""
    return number(float(f"{value:.4g}")) if isinstance(value, float) else spelled(value)


def spelled(value: Any) -> str:
    """A state or option as text, as it appears among JSON keys."""
    if isinstance(value, Span):
        return str(value)
    if isinstance(value, dict):
        return ", ".join(_named(name, part) for name, part in value.items())
    return value if isinstance(value, str) else json.dumps(value)


def _named(name: str, value: Any) -> str:
    if not isinstance(value, Span):
        return f"{name}={spelled(value)}"
    return f"any {name}" if value["from"] is value["to"] is None else f"{name} {value}"


def occurs(row: Row) -> bool:
    """Whether a row of a policy or a forecast was met in the solve."""
    return bool(row["possible"] and row.get("met", True))


def absence(row: Row) -> str:
    """Why a row was not met, or nothing if it was."""
    return "" if occurs(row) else "not met in the draws" if row["possible"] else "cannot occur"


def choice_text(choice: Any) -> str:
    """An option in few words: a long portfolio names only its components that are not 0."""
    if isinstance(choice, dict) and len(choice) > 4:
        return spelled({part: value for part, value in choice.items() if value != 0}) or "nothing"
    return spelled(choice)


def accuracy(method: str, draws: int, seed: int) -> str:
    return {
        "exact": "Exact: nothing was sampled.",
        "quadrature": "Approximate: continuous nodes were integrated by Gaussian quadrature, refined until it settled.",
        "sampled": f"Sampled with {draws:,} draws and seed {seed}; ± is one standard error.",
    }[method]


def _clean(text: str) -> str:
    """Users' text must not steer the terminal."""
    return _CONTROL.sub(" ", text)


def as_text(page: Page) -> str:
    lines: list[str] = []
    for block in page:
        if isinstance(block, Heading):
            lines += ["", _clean(block.text)]
        elif isinstance(block, Grid):
            table = [list(map(_clean, row)) for row in (block.header, *block.rows)]
            columns = [
                (max(map(len, column)), right)
                for column, right in zip(zip(*table, strict=True), block.numeric, strict=True)
            ]
            for row in table:
                cells = (
                    cell.rjust(width) if right else cell.ljust(width)
                    for cell, (width, right) in zip(row, columns, strict=True)
                )
                lines.append(("  " + "  ".join(cells)).rstrip())
        else:
            lines += textwrap.wrap(
                _clean(block), _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
            )
    return "\n".join(lines).strip("\n")


def as_html(page: Page) -> str:
    parts = []
    for block in page:
        if isinstance(block, Grid):
            sides = ["right" if right else "left" for right in block.numeric]
            rows = (
                "".join(
                    f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                    for cell, side in zip(row, sides, strict=True)
                )
                for tag, row in (("th", block.header), *(("td", row) for row in block.rows))
            )
            parts.append(f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
        else:
            tag, text = ("h4", block.text) if isinstance(block, Heading) else ("p", block)
            parts.append(f"<{tag}>{html.escape(text)}</{tag}>")
    # The classes keep a notebook from reading $...$ in a label as mathematics.
    return f'<div class="maid tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Showable:
    """Prints and displays itself from `_page`."""

    def _page(self) -> Page:
        raise NotImplementedError

    def _shown(self) -> Page:
        """The cells of tables hold users' words, and stay as they are."""
        page = (Heading(for_reader(one.text)) if isinstance(one, Heading) else one for one in self._page())
        return [for_reader(one) if isinstance(one, str) else one for one in page]

    def __repr__(self) -> str:
        return as_text(self._shown())

    def _repr_html_(self) -> str:
        return as_html(self._shown())
