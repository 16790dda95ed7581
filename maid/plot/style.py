"""Colours that every picture shares."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from maid.errors import unknown

STYLES = ("colour", "grey")
INK, LINE, MUTED, FAINT, PAPER = "#1a1a1a", "#444444", "#6e6e6e", "#f4f4f4", "#ffffff"
# Okabe and Ito's colours, which colour-blind readers can tell apart, and Tol's wine.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#f0e442", "#882255")
# A pale fill loses most of its hue, so the fills differ in lightness too.
_STRENGTHS = (0.32, 0.28, 0.20, 0.68, 0.60, 0.24, 0.16, 0.52)


class Colours(NamedTuple):
    """A strong colour for lines and bars, and a pale one that dark text can stand on."""

    line: str
    fill: str


NEUTRAL = Colours(LINE, PAPER)


def blend(colour: str, base: str, share: float) -> str:
    """`share` of a colour on a base.

    >>> blend("#000000", "#ffffff", 0.2)
    '#cccccc'
    """
    channels = zip(bytes.fromhex(colour[1:]), bytes.fromhex(base[1:]), strict=True)
    return "#" + bytes(round(share * top + (1 - share) * bottom) for top, bottom in channels).hex()


def agent_colours(agents: Sequence[str], style: str = "colour") -> dict[str, Colours]:
    """Colours for agents, the supported one first. In grey she is white and the others are ever darker.

    >>> agent_colours(["port", "gang"], "grey")["port"].fill
    '#ffffff'
    """
    style = {"color": "colour", "gray": "grey"}.get(str(style), style)
    if style not in STYLES:
        raise unknown("style", style, STYLES)
    if style == "grey":
        step = min(0.17, 0.48 / max(1, len(agents) - 1))
        return {agent: Colours(INK, blend("#000000", PAPER, i * step)) for i, agent in enumerate(agents)}
    colours = {}
    for i, agent in enumerate(agents):
        lap, place = divmod(i, len(PALETTE))
        colours[agent] = Colours(PALETTE[place], blend(PALETTE[place], PAPER, _STRENGTHS[place] / (1 + lap)))
    return colours


def owner_colours(agents: Sequence[str], style: str) -> dict[str, Colours]:
    """Colours for the nodes of a diagram. White means no owner there, so in grey everyone is a shade darker."""
    colours = agent_colours(agents, style)
    if all(fill != PAPER for _, fill in colours.values()):
        return colours
    nobody = "\0"
    colours = agent_colours([nobody, *agents], style)
    return {agent: colours[agent] for agent in agents}
