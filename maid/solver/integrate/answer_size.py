"""The size of a view's answer, before any of it is worked out."""

from __future__ import annotations

import math

from maid import outlook
from maid.errors import located
from maid.solver.arrays.tensor import Axes, Axis, checked_size, joined
from maid.solver.integrate.closed_forms import close
from maid.solver.structure.view import View


def axes_read(view: View) -> Axes:
    """Those of what is kept that some table or term reads. Portfolios and cells are left out: theirs may be shorter."""
    read = view.behind(name for term in view.terms for name in term.names).union(view.sources, *view.parents.values())
    kept = (view.model.variables[name] for name in view.axes if name in view.keep and name in read)
    return tuple(view.axes[one.name] for one in kept if not one.is_portfolio and not one.cells)


def require_room_for_answer(view: View, *more: Axis) -> None:
    """Refuses, or warns of, a table of the answer with some `more` axes, before the smaller ones that lead up to it."""
    sizes = {axis.name: axis.size for axis in (*map(view.axes.__getitem__, view.keep), *more)}
    if math.prod(sizes.values()) < outlook.LARGE_TABLE:
        return
    with located(view.model.place(view.decision) if view.decision else view.model.diagram.origin.place("nodes")):
        # A closed form may do without an observation, as a mean does without one that sets the spread.
        checked_size(joined([{axis.name: axis for axis in (*axes_read(close(view).view), *more)}.values()]))
