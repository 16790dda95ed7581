"""Validates a diagram, explains its order, and points out its traps."""

from __future__ import annotations

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager

import networkx as nx

from maid.errors import ModelError
from maid.model.compile.compiler import compile_model
from maid.model.compile.fits import percentile_fits
from maid.model.compile.large_portfolios import unlisted
from maid.model.compile.variables import Model
from maid.model.diagram import Diagram
from maid.notes import Note
from maid.solver.caveats import SolverNote
from maid.solver.plans.method import PlanNote
from maid.solver.questions.simulation import check_numbers
from maid.solver.results.check import Check
from maid.solver.safeguards import TRIAL_DRAWS
from maid.solver.settings import Settings
from maid.solver.solving import solve
from maid.solver.structure.declared import refuse_misuse
from maid.solver.structure.order import relevance_graph, reliances, solving_groups, solving_order, unknowns
from maid.solver.structure.routes import Routes
from maid.solver.structure.traps import traps

# A model is tried out if it has so few variables, and rows times options at each decision: about a second's work.
_FEW_VARIABLES, _FEW_CELLS = 60, 2**11


@contextmanager
def _without_collections() -> Iterator[None]:
    """A check keeps nearly all that it makes, so Python's searches for garbage find little and take ever longer."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def check(diagram: Diagram, *, level: int | None = None, try_out: bool = False) -> Check:
    """Raise a `ModelError` for the first fault found, or say who waits for whom. With `level`, cycles are no fault.

    Ties show only in a solve, so with `try_out` a small model is solved on a few types.
    """
    model = compile_model(diagram)
    caveats = [*traps(model), *check_numbers(model, {})]
    refuse_misuse(model)
    relied_on = reliances(model)
    graph = relevance_graph(model, relied_on)
    order = solving_order(model, graph, level)
    caveats += _own_cycles(model, graph)
    if try_out and _is_small(model) and not unlisted(model):
        caveats += _ties(diagram, level)
    waits = Routes(model, graph, relied_on)
    options = {name: len(model.variables[name].domain.numbers) for name in graph}
    if name := unlisted(model):
        options[name] = math.prod(len(model.variables[part].codes) for part in model.parts(name))
        caveats.append(PlanNote.UNLISTED(name))
    return Check(diagram, order, waits, options, percentile_fits(model), caveats=caveats)


def _own_cycles(model: Model, graph: nx.DiGraph) -> list[Note]:
    owns = (graph.subgraph(player.decisions) for player in model.players.values() if player.decisions[1:])
    groups = (group for own in owns for group in solving_groups(model, own) if len(group) > 1)
    return [SolverNote.OWN_CYCLE(decisions=tuple(group), why=" ".join(unknowns(model, group))) for group in groups]


def _is_small(model: Model) -> bool:
    tables = ([name, *model.variables[name].information] for name in model.decisions)
    cells = (math.prod(len(model.variables[name].codes) for name in names) for names in tables)
    return len(model.variables) <= _FEW_VARIABLES and max(cells, default=0) <= _FEW_CELLS


def _ties(diagram: Diagram, level: int | None) -> list[Note]:
    try:
        caveats = solve(diagram, Settings(TRIAL_DRAWS, level=level, scouted=False)).caveats
    except ModelError:
        return []  # what only a solve can find is for the solve to report
    return [note for note in caveats if note.kind in (SolverNote.OPPONENT_TIE, SolverNote.ALL_TIED)]
