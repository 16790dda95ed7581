"""Scenes as TikZ pictures, with the same layout and marks as the images."""

from __future__ import annotations

import re
from collections.abc import Sequence

from maid.plot.layout.geometry import Curve, Point, is_straight, pieces
from maid.plot.marks import Lettering, Stroke
from maid.plot.page import page_marks
from maid.plot.scene import Scene

_ANCHORS = {"left": "base west", "center": "base", "right": "base east"}
_NAMED = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
    '"': "textquotedbl",
    "'": "textquotesingle",
    "`": "textasciigrave",
}
_ESCAPES = {ord(c): f"\\{c}" for c in "$%&#_{}"} | {ord(c): f"\\{name}{{}}" for c, name in _NAMED.items()}


def tikz_text(scenes: Sequence[Scene], style: str, legend: bool = True, direction: str = "down") -> str:
    marks = page_marks(scenes, style, legend, direction)
    used = (colour for m in marks for colour in ((m.colour,) if isinstance(m, Lettering) else (m.line, m.fill)))
    lines = [rf"\definecolor{{{_name(c)}}}{{HTML}}{{{c[1:].upper()}}}" for c in dict.fromkeys(used) if c]
    lines += [_lettering(mark) if isinstance(mark, Lettering) else _stroke(mark) for mark in marks]
    return "\n".join(
        [
            r"% Needs \usepackage{tikz} and \usepackage{lmodern}, or another scalable font.",
            r"\begin{tikzpicture}[x=1pt, y=-1pt, inner sep=0pt]",
            r"  \ifdefined\Umathcode\else\fontencoding{T1}\fi",  # pdfLaTeX's default encoding lacks " and _
            *(f"  {line}" for line in lines),
            r"\end{tikzpicture}",
            "",
        ]
    )


def _name(colour: str) -> str:
    return f"maid{colour[1:]}"


def _point(point: Point) -> str:
    return f"({point[0]:z.1f},{point[1]:z.1f})"


def _path(curve: Curve) -> str:
    text = _point(curve[0])
    for piece in pieces(curve):
        _, first, second, end = map(_point, piece)
        text += f" -- {end}" if is_straight(piece) else f" .. controls {first} and {second} .. {end}"
    return text + " -- cycle" * (curve[0] == curve[-1])


def _stroke(mark: Stroke) -> str:
    options = [f"draw={_name(mark.line)}, line width={mark.width:g}pt"] if mark.line else []
    options += [f"fill={_name(mark.fill)}"] if mark.fill else []
    options += ["dash pattern=on {:g}pt off {:g}pt".format(*mark.dashes)] if mark.dashes else []
    path = rf"\path[{', '.join(options)}] {' '.join(map(_path, mark.curves))};"
    return rf"\begin{{scope}} \clip {_path(mark.clip)}; {path} \end{{scope}}" if mark.clip else path


def _lettering(mark: Lettering) -> str:
    font = rf"\sffamily\fontsize{{{mark.size:g}}}{{{mark.size:g}}}\selectfont" + r"\bfseries" * mark.bold
    # TeX would join "--" into a dash and ",," into a quote.
    text = re.sub(r"([-,])(?=\1)", r"\1\\kern0pt{}", mark.text.translate(_ESCAPES))
    options = f"anchor={_ANCHORS[mark.align]}, text={_name(mark.colour)}, font={font}"
    return rf"\node[{options}] at {_point(mark.baseline)} {{{text}}};"
