"""Pictures of a model, as figures, as text and as files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from maid.errors import ModelError, Place, unknown
from maid.formats.atomic import write_atomically
from maid.model.agent_handle import AgentHandle
from maid.model.diagram import Diagram
from maid.model.expand import written_out
from maid.model.expr.tree import respelled
from maid.model.network import Network, network_written_out, require_model
from maid.plot.dot import dot_text
from maid.plot.figures import IMAGE_FORMATS, save_figure, svg_text
from maid.plot.mermaid import mermaid_text
from maid.plot.page import page_marks
from maid.plot.paint import paint
from maid.plot.plates import plated
from maid.plot.scene import Scene
from maid.plot.set_plates import as_written, on_plates
from maid.plot.tikz import tikz_text
from maid.plot.views import folded, view_scene, whole_scene, with_owners

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SUFFIXES = (*(f".{name}" for name in IMAGE_FORMATS), ".dot", ".mmd", ".tex")
_MOST_NODES_UNASKED = 100


def diagram(
    model: Diagram | Network,
    *,
    ax: Axes | None = None,
    view: AgentHandle | str | None = None,
    style: str = "colour",
    fold: str | None = None,
    legend: bool = True,
    plates: bool = True,
    direction: str = "down",
) -> Figure:
    """Draw a model. It need not be finished.

    Parameters
    ----------
    model : Diagram or Network
        The model, as built or as `maid.load` returns it.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    view : AgentHandle or str, optional
        An agent whose own problem to draw, in place of the whole model.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    fold : {"traits", "formulas", "all"}, optional
        Nodes to hide. Each path through them becomes an arc.
    legend : bool, default True
        Whether to draw the legend.
    plates : bool, default True
        Whether a node over a set is drawn once, on a plate. If not, each member is drawn.
    direction : {"down", "right"}, default "down"
        The way that the arcs run. Nodes with a position stay there.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import maid
    >>> figure = maid.plot.diagram(maid.load("cyber"), view="hacker", style="grey")
    """
    return paint(page_marks([scene_of(model, view, fold, plates)], style, legend, direction), ax)


def order(
    model: Diagram | Network,
    *,
    ax: Axes | None = None,
    style: str = "colour",
    legend: bool = True,
    direction: str = "down",
) -> Figure:
    """Draw the decisions in the stages of the solve. An arrow leads from a decision to one that relies on it.

    Parameters
    ----------
    model : Diagram or Network
        The model, as built or as `maid.load` returns it.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    legend : bool, default True
        Whether to draw the legend.
    direction : {"down", "right"}, default "down"
        The way that the arcs run.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import maid
    >>> figure = maid.plot.order(maid.load("piracy"))
    """
    return paint(page_marks([order_of(model)], style, legend, direction), ax)


def steps(
    model: Diagram | Network,
    *,
    ax: Axes | None = None,
    style: str = "colour",
    fold: str | None = None,
    legend: bool = True,
    direction: str = "down",
) -> Figure:
    """Draw the solve as a sequence of panels, each with one agent's own problem.

    Parameters
    ----------
    model : Diagram or Network
        The model, as built or as `maid.load` returns it.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    fold : {"traits", "formulas", "all"}, optional
        Nodes to hide. Each path through them becomes an arc.
    legend : bool, default True
        Whether to draw the legend.
    direction : {"down", "right"}, default "down"
        The way that the arcs run. Nodes with a position stay there.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import maid
    >>> figure = maid.plot.steps(maid.load("cyber"), fold="all")
    """
    return paint(page_marks(steps_of(model, fold), style, legend, direction), ax)


def to_dot(
    model: Diagram | Network,
    *,
    view: AgentHandle | str | None = None,
    style: str = "colour",
    fold: str | None = None,
    plates: bool = True,
    direction: str = "down",
) -> str:
    """What `diagram` draws, for Graphviz to lay out.

    Parameters
    ----------
    model : Diagram or Network
        The model, as built or as `maid.load` returns it.
    view : AgentHandle or str, optional
        An agent whose own problem to draw, in place of the whole model.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    fold : {"traits", "formulas", "all"}, optional
        Nodes to hide. Each path through them becomes an arc.
    plates : bool, default True
        Whether a node over a set is drawn once, on a plate. If not, each member is drawn.
    direction : {"down", "right"}, default "down"
        The way that the arcs run.

    Returns
    -------
    str
        The text of a .dot file.

    Examples
    --------
    >>> import maid
    >>> '"protection" -> "attack" [style=dashed]' in maid.plot.to_dot(maid.load("cyber"))
    True
    """
    return dot_text([scene_of(model, view, fold, plates)], style, direction)


def to_mermaid(
    model: Diagram | Network,
    *,
    view: AgentHandle | str | None = None,
    style: str = "colour",
    fold: str | None = None,
    plates: bool = True,
    direction: str = "down",
) -> str:
    """What `diagram` draws, for Mermaid to lay out.

    Parameters
    ----------
    model : Diagram or Network
        The model, as built or as `maid.load` returns it.
    view : AgentHandle or str, optional
        An agent whose own problem to draw, in place of the whole model.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    fold : {"traits", "formulas", "all"}, optional
        Nodes to hide. Each path through them becomes an arc.
    plates : bool, default True
        Whether a node over a set is drawn once, on a plate. If not, each member is drawn.
    direction : {"down", "right"}, default "down"
        The way that the arcs run.

    Returns
    -------
    str
        The text of a flowchart.

    Examples
    --------
    >>> import maid
    >>> maid.plot.to_mermaid(maid.load("cyber")).splitlines()[0]
    'flowchart TD'
    """
    return mermaid_text([scene_of(model, view, fold, plates)], style, direction)


def to_tikz(
    model: Diagram | Network,
    *,
    view: AgentHandle | str | None = None,
    style: str = "colour",
    fold: str | None = None,
    legend: bool = True,
    plates: bool = True,
    direction: str = "down",
) -> str:
    r"""What `diagram` draws, for LaTeX.

    Parameters
    ----------
    model : Diagram or Network
        The model, as built or as `maid.load` returns it.
    view : AgentHandle or str, optional
        An agent whose own problem to draw, in place of the whole model.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    fold : {"traits", "formulas", "all"}, optional
        Nodes to hide. Each path through them becomes an arc.
    legend : bool, default True
        Whether to draw the legend.
    plates : bool, default True
        Whether a node over a set is drawn once, on a plate. If not, each member is drawn.
    direction : {"down", "right"}, default "down"
        The way that the arcs run. Nodes with a position stay there.

    Returns
    -------
    str
        A `tikzpicture`, for `\input`.

    Examples
    --------
    >>> import maid
    >>> print(maid.plot.to_tikz(maid.load("cyber")).splitlines()[-1])
    \end{tikzpicture}
    """
    return tikz_text([scene_of(model, view, fold, plates)], style, legend, direction)


def notebook_svg(model: Diagram | Network) -> str | None:
    """What a model shows of itself in Jupyter. None leaves its text, where a picture would be empty or slow."""
    nodes = (model if isinstance(model, Diagram) else model.site).nodes
    try:
        return svg_text(diagram(model)) if 0 < len(nodes) <= _MOST_NODES_UNASKED else None
    except ModelError:
        return None


def scene_of(
    model: Diagram | Network, view: AgentHandle | str | None = None, fold: str | None = None, plates: bool = True
) -> Scene:
    require_model(model)
    try:
        model = written_out(model) if isinstance(model, Diagram) else network_written_out(model)
    except ModelError:
        if not (plates and isinstance(model, Diagram)):
            raise
        model = as_written(model)
    site = with_owners(model if isinstance(model, Diagram) else model.site)
    scene = whole_scene(site) if view is None else view_scene(site, respelled(str(view), site.agents))
    if not isinstance(model, Diagram):
        scene = plated(scene, site, len(model.site_names), model.shared, list(model.roaming))
    scene = folded(scene, fold)
    return on_plates(scene, site.origin) if plates and site.origin.plates else scene


def order_of(model: Diagram | Network) -> Scene:
    from maid.plot.stages import order_scene  # a plain diagram need not wait for the solver to load

    return order_scene(_site(model))


def steps_of(model: Diagram | Network, fold: str | None = None) -> list[Scene]:
    from maid.plot.stages import step_scenes

    return [folded(scene, fold) for scene in step_scenes(_site(model))]


def _site(model: Diagram | Network) -> Diagram:
    require_model(model)
    return with_owners(written_out(model if isinstance(model, Diagram) else model.site))


def write_scenes(
    scenes: Sequence[Scene], path: str | os.PathLike[str], style: str, legend: bool, direction: str = "down"
) -> None:
    """Write a picture in the format that the suffix names."""
    match suffix := Path(path).suffix.lower():
        case ".dot":
            write_atomically(path, dot_text(scenes, style, direction))
        case ".mmd":
            write_atomically(path, mermaid_text(scenes, style, direction))
        case ".tex":
            write_atomically(path, tikz_text(scenes, style, legend, direction))
        case _ if suffix in SUFFIXES:
            save_figure(paint(page_marks(scenes, style, legend, direction), None), path)
        case _:
            raise unknown("picture format", suffix, SUFFIXES, Place(str(path)))
