"""The font, and users' text: measured, wrapped and shown as typed."""

from __future__ import annotations

import unicodedata
from functools import cache
from pathlib import Path
from typing import Any

FONT_SIZE, SMALL_FONT_SIZE = 11.0, 9.5
LINE_HEIGHT = 1.2
# DejaVu Sans ships with matplotlib, so every machine measures alike.
FONT_FAMILY = ("DejaVu Sans", "sans-serif")
# Keywords for any matplotlib text that a user wrote: "$" starts no formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False, "fontfamily": FONT_FAMILY}
_LONGEST_WORD = 18 * FONT_SIZE


def printable(text: object) -> str:
    """Text with a space for each control character, which SVG cannot hold. Line breaks stay."""
    lines = str(text).splitlines()
    return "\n".join("".join(" " if _is_control(letter) else letter for letter in line) for line in lines)


def one_line(text: object) -> str:
    return printable(text).replace("\n", " ")


def _is_control(letter: str) -> bool:
    return unicodedata.category(letter) in ("Cc", "Cs") or letter in "\ufffe\uffff"


def text_width(line: str, size: float = FONT_SIZE) -> float:
    """The width of one line, in points."""
    return size * sum(map(_advance, line))


@cache
def _font() -> Any:
    import matplotlib
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font


@cache
def _advance(letter: str) -> float:
    """A letter's width in ems. One that the font lacks gets the room of a wide one."""
    if not _font().get_char_index(ord(letter)):
        return 1.15
    # Older versions of matplotlib stretch glyphs sideways to hint them, so measure against a glyph of known width.
    font = _font()
    return round(font.load_char(ord(letter)).linearHoriAdvance / font.load_char(ord("\u2003")).linearHoriAdvance, 3)


def wrap(text: str, width: float) -> tuple[str, ...]:
    """Lines no wider than `width`, broken at spaces. Only a very long word is cut.

    >>> wrap("Planned thefts a year", 80)
    ('Planned thefts', 'a year')
    """
    lines: list[str] = []
    for paragraph in printable(text).split("\n"):
        line = None
        for word in (part for whole in paragraph.split(" ") for part in _cut(whole, max(width, _LONGEST_WORD))):
            if line is not None and text_width(f"{line} {word}") > width:
                lines.append(line)
                line = None
            line = word if line is None else f"{line} {word}"
        lines.append(line or "")
    return tuple(lines)


def _cut(word: str, width: float) -> list[str]:
    parts, used = [""], 0.0
    for letter in word:
        if used + text_width(letter) > width:
            parts.append("")
            used = 0
        parts[-1] += letter
        used += text_width(letter)
    return parts
