"""Pieces of HTML. Every function takes plain text and escapes it; only `Html` passes as it is.

Paragraphs, lists, tables and pictures also turn any identifier into words. `tag` leaves its text as typed.
"""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from maid.display import Grid
from maid.plot.charts.sheet import blank_axes
from maid.plot.figures import svg_text
from maid.plot.text import printable
from maid.report.wording import spoken

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TAG, _ID = re.compile(r"<[^>]*>"), re.compile(r' id="([^"]*)"')
_REFERENCE = re.compile(r'(url\(#|href="#)([^")]*)')
_TEXT = re.compile(r"(<text[^>]*>)([^<]*)")
_MOST_ROWS, _PHONE_WIDTH, _SMALL_WIDTH = 200, 310, 370


class Html(str):
    """Markup that is already safe."""


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(printable(part)) for part in parts))


def tag(name: str, *parts: str, **attributes: str) -> Html:
    """An element. `kind` is its class.

    >>> print(tag("p", "a < b", tag("b", "!"), kind="lead"))
    <p class="lead">a &lt; b<b>!</b></p>
    """
    names = {key: "class" if key == "kind" else key.replace("_", "-") for key in attributes}
    listed = "".join(f' {names[key]}="{joined([value])}"' for key, value in attributes.items())
    return Html(f"<{name}{listed}>{joined(parts)}</{name}>")


def _said(text: str) -> str:
    return text if isinstance(text, Html) else spoken(text)


def _unmarked(text: str) -> str:
    return _TAG.sub("", text) if isinstance(text, Html) else text


def paragraph(*sentences: str) -> Html:
    return tag("p", spoken(" ".join(filter(None, sentences))))


def aside(text: str) -> Html:
    """A remark on how something was computed, or why it is missing."""
    return tag("p", _said(text), kind="aside")


def bullets(items: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", _said(item)) for item in items))


def folded(title: str, *parts: str) -> Html:
    return tag("details", tag("summary", _said(title)), *parts)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], rest: str = "") -> Html:
    """`rest` says where to find the rows of a table that is too long."""
    shown = rows[:_MOST_ROWS]
    numeric = Grid(header, [[_unmarked(cell).replace("−", "-") for cell in row] for row in shown]).numeric
    looks = [{"kind": "number"} if i and right else {} for i, right in enumerate(numeric)]

    def line(name: str, cells: Sequence[str]) -> Html:
        return tag("tr", *(tag(name, _said(cell), **look) for cell, look in zip(cells, looks, strict=True)))

    whole = tag("table", tag("thead", line("th", header)), tag("tbody", *(line("td", row) for row in shown)))
    cut = aside(f"The first {len(shown)} of {len(rows):,} rows. {rest}".strip()) if len(shown) < len(rows) else ""
    return joined([tag("div", whole, kind="scroll"), cut])


def chart(draw: Callable[..., Figure], *results: Any, name: str, caption: str, **options: Any) -> Html:
    """A chart drawn twice, since one made for a desk is too small to read on a phone. The style sheet shows one."""
    versions = (
        tag("div", _svg(draw(*results, ax=ax, **options), f"{name}-{kind}"), kind=kind, role="img", aria_label=caption)
        for kind, ax in (("desk", blank_axes()), ("phone", blank_axes(_PHONE_WIDTH)))
    )
    return tag("figure", *versions, tag("figcaption", caption))


def small_chart(draw: Callable[..., Figure], *results: Any, name: str, caption: str, **options: Any) -> Html:
    """A chart narrow enough to stand beside a table, and so to serve a phone as well."""
    figure = draw(*results, ax=blank_axes(_SMALL_WIDTH), **options)
    return tag("figure", tag("div", _svg(figure, name), kind="small", role="img", aria_label=caption))


def drawing(figure: Figure, name: str, caption: str) -> Html:
    """A diagram, which scrolls sideways before its labels get too small."""
    width = 72 * figure.get_figwidth()
    size = f"max-width:{width * 1.25:.0f}px;min-width:{width * 0.62:.0f}px"
    drawn = tag("div", _svg(figure, name), role="img", aria_label=caption, style=size)
    return tag("figure", tag("div", drawn, kind="scroll"), tag("figcaption", caption))


def _svg(figure: Figure, name: str) -> Html:
    """Its ids start with `name`, and unused ones go. Text between tags is the user's, and holds no id."""
    svg = _TEXT.sub(lambda found: found[1] + spoken(found[2]), svg_text(figure))
    used = {target for one in _TAG.findall(svg) for _, target in _REFERENCE.findall(one)}

    def renamed(found: re.Match[str]) -> str:
        kept = _ID.sub(lambda one: f' id="{name}-{one[1]}"' if one[1] in used else "", found[0])
        return _REFERENCE.sub(rf"\g<1>{name}-\g<2>", kept)

    return Html(_TAG.sub(renamed, svg))
