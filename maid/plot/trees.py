"""A rolled-back decision tree as a textbook draws it: from left to right, with squares, circles and pruned branches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from maid.analysis.teaching.rollback import Branch, Fork, Tree, rolled_back
from maid.analysis.teaching.situation import case_text
from maid.display import accuracy, choice_text, figure_text, number, rounded
from maid.errors import brief
from maid.formats.sheets.labels import with_unit
from maid.keywords import SiteSettings, takes
from maid.model.agent_handle import AgentHandle
from maid.model.diagram import Diagram
from maid.plot.layout.geometry import Point, box_at, closed, outline, straight
from maid.plot.marks import Lettering, Mark, Stroke, extent
from maid.plot.paint import paint
from maid.plot.style import INK, LINE, MUTED, NEUTRAL, agent_colours
from maid.plot.text import one_line, text_width, wrap

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE, _ROW, _NODE = 9.5, 29.0, 13.0
_FAN, _GAP = 30.0, 6.0  # the width over which branches part, and the room round a label
_LONGEST_LABEL, _HEADING_WIDTH, _LEAST_TEXT_WIDTH = 96, 110, 400


@takes(SiteSettings)
def tree(
    model: Diagram,
    agent: AgentHandle | str | None = None,
    *,
    type: int | None = None,
    observed: Mapping[Any, Any] | None = None,
    by: Iterable[Any] | str | None = None,
    ax: Axes | None = None,
    style: str = "colour",
    **settings: Unpack[SiteSettings],
) -> Figure:
    """Draw an agent's decision tree, rolled back, with the value of each node and the best branches marked.

    Parameters
    ----------
    model : Diagram
        The model of a single site, small enough for a tree of at most 100 leaves.
    agent : AgentHandle or str, optional
        By default the supported agent, to whom an opponent's move is a chance node with her forecast.
    type : int, optional
        For an opponent: which of his types, numbered as in `maid.trace`; by default the first.
    observed : dict, optional
        For an opponent: what he has seen at the start, as in `maid.trace`.
    by : handle, str or list of them, optional
        The unobserved nodes to branch on; by default those with few states. The leaves average over the rest.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.
    style : {"colour", "grey"}, default "colour"
        Grey suits print.
    **settings
        Those of `maid.solve`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import maid
    >>> ">22.5<" in maid.plot.svg_text(maid.plot.tree(maid.load("wildcatter")))
    True
    """
    return paint(_Drawing(rolled_back(model, agent, type, observed, by, settings), style).marks(), ax)


def _forks(fork: Fork) -> Iterator[Fork]:
    yield fork
    for branch in fork.branches:
        yield from _forks(branch.to)


class _Drawing:
    """Each variable has a column, and each leaf a row."""

    def __init__(self, tree: Tree, style: str) -> None:
        self.tree, self.model, forks = tree, tree.solution.game.model, list(_forks(tree.root))
        agents = sorted(self.model.players, key=lambda name: name != self.model.supported)
        self.colours = agent_colours(agents, style)
        values = [fork.value for fork in forks]
        self.texts = {value: rounded([value], max(values) - min(values))[0] for value in values}
        self.columns, self.end, self.rows = dict[str, float](), 0.0, 0
        for name in tree.order:
            if branches := [branch for fork in forks if fork.variable == name for branch in fork.branches]:
                widest = max(
                    max(_indent(one) + text_width(self._label(one), _SIZE), self._width_below(one)) for one in branches
                )
                value_room = max(text_width(self.texts[one.to.value], _SIZE) for one in branches) * 1.18
                heading = max(text_width(line) for line in self._heading(name))
                self.columns[name] = self.end
                self.end += max(_FAN + widest + value_room + 3 * _GAP, heading + 2 * _GAP)

    def marks(self) -> list[Mark]:
        _, marks = self._fork(self.tree.root, taken=True)
        top, tree = -_ROW, self.tree
        payoff = with_unit("Payoff", self.model.diagram.unit if tree.number is None else "")
        headings = [(x, self._heading(name)) for name, x in self.columns.items()]
        for x, lines in (*headings, (self.end, wrap(payoff, _HEADING_WIDTH))):
            marks += [
                Lettering(line, (x - _NODE / 2, top - 13 * i), "left", colour=LINE)
                for i, line in enumerate(lines[::-1])
            ]
        box = extent(marks)
        room = max(box.width, _LEAST_TEXT_WIDTH)
        above = [
            (line, i == 0) for i, text in enumerate(self._title()) for line in wrap(text, room / (1 if i else 1.18))
        ]
        for i, (line, bold) in enumerate(above[::-1]):
            marks.append(Lettering(line, (box.left, box.top - 18 - 15 * i), "left", bold=bold))
        below = (line for text in self._footnotes() for line in wrap(text, room * 11 / _SIZE))
        return marks + [
            Lettering(line, (box.left, box.bottom + 18 + 13 * i), "left", _SIZE, MUTED) for i, line in enumerate(below)
        ]

    def _title(self) -> Iterator[str]:
        tree, agent = self.tree, self.model.diagram.agents[self.tree.agent]
        yield one_line(f"Decision tree of {agent.label or tree.agent}" + f", type {tree.number}" * bool(tree.number))
        if tree.traits:
            yield one_line("; ".join(f"{label}: {figure_text(value)}" for label, value in tree.traits.items()))
        if tree.observed:
            yield one_line(f"Having seen {case_text(tree.observed)}")

    def _footnotes(self) -> Iterator[str]:
        tree, solution = self.tree, self.tree.solution
        measure = "expected payoff" if tree.neutral else "certainty equivalent"
        yield f"Each node has its {measure}. Squares are decisions, and // marks a branch that is not taken."
        if tree.number is None and solution.method != "exact":
            worth = number(solution.certainty_equivalent, solution.certainty_equivalent_error)
            yield f"The solve gives {worth}. {accuracy(solution.method, solution.draws, solution.seed)}"
        yield from (one_line(note) for note in dict.fromkeys(tree.caveats))

    def _heading(self, name: str) -> tuple[str, ...]:
        variable = self.model.variables[name]
        label = self.model.diagram.nodes[variable.node].label or variable.node
        return wrap(brief(label + variable.user_name.removeprefix(variable.node).replace(".", ": ")), _HEADING_WIDTH)

    def _label(self, branch: Branch) -> str:
        return one_line(brief(choice_text(branch.state), _LONGEST_LABEL))

    def _width_below(self, branch: Branch) -> float:
        return 0 if branch.probability is None else text_width(_odds(branch.probability), _SIZE)

    def _fork(self, fork: Fork, *, taken: bool) -> tuple[Point, list[Mark]]:
        """Where it stands, and the marks from there on. It is `taken` if only best branches lead to it."""
        text = self.texts[fork.value]
        if not fork.branches:
            x, y = self.end, self.rows * _ROW
            self.rows += 1
            tip = Stroke((closed([(x - 6, y), (x + 1, y - 4), (x + 1, y + 4)]),), LINE, NEUTRAL.fill, 0.9)
            return (x - 6, y), [tip, Lettering(text, (x + _GAP, y), "left", _SIZE)]
        onward = [taken and (one.best or fork.kind == "chance") for one in fork.branches]
        ends = [self._fork(one.to, taken=flag) for one, flag in zip(fork.branches, onward, strict=True)]
        x, y = self.columns[fork.variable], (ends[0][0][1] + ends[-1][0][1]) / 2
        marks: list[Mark] = []
        for branch, flag, (end, later) in zip(fork.branches, onward, ends, strict=True):
            marks += self._branch(branch, (x, y), end, taken=flag) + later
        colours = self.colours.get(self.model.variables[fork.variable].agent or "", NEUTRAL)
        shape = outline("rectangle" if fork.kind == "decision" else "oval", box_at((x, y), (_NODE, _NODE)))
        marks.append(Stroke((shape,), colours.line, colours.fill, 1.2))
        return (x, y), [*marks, Lettering(text, (x - _NODE / 2 - 2, y - 7), "right", _SIZE, bold=True)]

    def _branch(self, branch: Branch, start: Point, end: Point, *, taken: bool) -> list[Mark]:
        x, y = start[0] + _FAN, end[1]
        colour = self.colours[self.tree.agent].line if taken else MUTED
        marks: list[Mark] = [Stroke((straight([start, (x, y), end]),), colour, width=2.0 if taken else 0.8)]
        marks.append(Lettering(self._label(branch), (x + _indent(branch), y - 7), "left", _SIZE))
        if branch.probability is not None:
            marks.append(Lettering(_odds(branch.probability), (x + 2, y + 7.5), "left", _SIZE, MUTED))
        elif not branch.best:
            marks.append(Stroke(tuple(straight([(x + dx, y + 4), (x + dx + 3, y - 4)]) for dx in (2, 5.5)), INK))
        return marks


def _indent(branch: Branch) -> float:
    """An option's label leaves room for the strokes that prune it."""
    return 12 if branch.probability is None else 2


def _odds(probability: float) -> str:
    """Three digits, and more where those would make a doubt look like a certainty."""
    texts = (f"{probability:.{digits}g}" for digits in range(3, 13))
    return f"p = {next((text for text in texts if text != '1'), 1)}"
