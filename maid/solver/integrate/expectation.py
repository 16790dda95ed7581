"""The expectation that a view asks for, under one scheme, a chunk at a time."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from maid.errors import ModelError, located
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import NODES, POINT
from maid.solver.arrays.choice import without_dominated
from maid.solver.arrays.elimination import Factor, Potentials, eliminate
from maid.solver.arrays.tensor import Tensor, apply
from maid.solver.integrate.chunk_tables import Chunk, ChunkTables
from maid.solver.integrate.closed_forms import Closed
from maid.solver.integrate.evaluator import Fault, Memo
from maid.solver.integrate.schemes import Scheme

# Added to each observation's probability, it gives a choice for what the agent thought impossible.
_TREMBLE = 1e-30
# Integration reaches so far into a tail that a fault there, such as a negative normal, is no fault of the model.
NEGLIGIBLE_FAULT = 1e-9
_SOME_CELLS = 2**8  # of a large term, which are enough to show its scale


@dataclass
class Integral:
    """The certainty equivalent (`value`) and, up to a factor, the probability (`weight`) of each cell of `keep`."""

    weight: Tensor
    value: Tensor
    feasible: Tensor
    peak: int
    tables: ChunkTables
    grain: float  # the smallest payoff in play: what rounding errors are measured against
    offset: float  # a constant that `value` leaves out


class Expectation:
    """`possible` gives the probability of each combination of observations, and is asked only if there is a fault."""

    def __init__(self, closed: Closed, scheme: Scheme, possible: Callable[[], Tensor] | None = None) -> None:
        self.closed, self.view, self.scheme, self.possible = closed, closed.view, scheme, possible
        variables = self.view.model.variables
        derived = [variables[name] for name in self.view.derived]
        inner = [expr for v in derived for expr in ((v.value,) if v.law is None else v.law.exprs) if expr is not None]
        self.memo = Memo((*self.view.exprs, *inner))

    @property
    def varies_by_batch(self) -> bool:
        return self.view.varies_by_batch or self.scheme.points > 0

    def tables_for(self, chunk: Chunk, only: Collection[str] | None = None) -> ChunkTables:
        return ChunkTables(self.closed, self.scheme, chunk, self.memo, only)

    def at(self, chunk: Chunk, *, tremble: bool = False, contenders: bool = False) -> Integral:
        """`tremble` gives a value even to observations thought impossible. `contenders` may drop beaten options."""
        view = self.view
        place = view.model.place(view.decision) if view.decision else view.model.diagram.origin.place("nodes")
        with located(place), np.errstate(all="ignore"):
            tables = self.tables_for(chunk)
            tables.faults = [fault for piece in tables.pieces for fault in piece.faults]
            feasible = tables.feasible(view.decision) if view.decision else Tensor(np.array(True))
            for fault in tables.faults if chunk.scores is None and not chunk.lenient else ():
                self._raise_if_reachable(tables, fault, feasible)
            start = self._everything(tables, tremble) if tremble else self._with_static_part_reduced(tables)
            start = self._in_chunk(start, tables)
            if contenders and view.decision and not feasible.axes:
                start = without_dominated(start, view.decision, view.keep)
            result = eliminate(start, view.keep, tables.tilt)
            grain = _smallest_payoff([term.data for piece in tables.pieces for term in piece.terms])
            grain, offset = grain + sum(one.grain for one in tables.pieces), sum(one.offset for one in tables.pieces)
            weight, value = self._narrowed(result.weight), self._narrowed(result.value)
            return Integral(weight, value, feasible, result.peak, tables, grain, offset)

    def _narrowed(self, tensor: Tensor) -> Tensor:
        """Without the states that the view leaves out, such as those against the evidence, which a rule may cover."""
        for axis in tensor.axes:
            wanted = self.view.axes.get(axis.name)
            if wanted is not None and wanted.size < len(wanted.classes) and axis != wanted:
                narrow = axis.keeping(wanted.classes >= 0)
                tensor = tensor.take(axis.name, axis.classes[narrow.members], narrow)
        return tensor

    def _everything(self, tables: ChunkTables, tremble: bool = False) -> Potentials:
        factors = [factor for piece in tables.pieces for factor in piece.factors]
        if tremble:
            factors = [
                Factor(factor.table.map(lambda p: p + _TREMBLE), factor.heads)
                if factor.heads <= self.view.keep
                else factor
                for factor in factors
            ]
        return Potentials(factors, [term for piece in tables.pieces for term in piece.terms])

    def _with_static_part_reduced(self, tables: ChunkTables) -> Potentials:
        """What no type or point affects is summed out once, not in every chunk."""
        varying = [piece for piece in tables.pieces if not piece.static]
        factors, terms = [f for piece in varying for f in piece.factors], [t for piece in varying for t in piece.terms]
        if not varying:
            return self._everything(tables)
        if "reduced" not in self.memo.static:
            static = [piece for piece in tables.pieces if piece.static]
            start = Potentials(
                [f for piece in static for f in piece.factors], [t for piece in static for t in piece.terms]
            )
            touched = self.view.keep.union(*(factor.table.names for factor in factors), *(term.names for term in terms))
            self.memo.static["reduced"] = eliminate(start, touched, tables.tilt, growth=False)
        reduced = self.memo.static["reduced"]
        return Potentials(reduced.factors + factors, reduced.terms + terms)

    @staticmethod
    def _in_chunk(potentials: Potentials, tables: ChunkTables) -> Potentials:
        """Keeps only the chunk's batch, and adds the points' weights. Scouts have none, and so are not summed out."""
        factors, terms = potentials.factors, potentials.terms
        if tables.chunk.batch is not None:
            factors = [Factor(tables.in_batch(factor.table), factor.heads) for factor in factors]
            terms = [tables.in_batch(term) for term in terms]
        if tables.chunk.points and tables.chunk.scores is None:
            factors = [*factors, Factor.of(tables.points.weights.map(lambda w: w / w.sum()), POINT)]
        return Potentials(factors, terms)

    def _raise_if_reachable(self, tables: ChunkTables, fault: Fault, feasible: Tensor) -> None:
        if not fault.cells.data.any():
            return
        factors = self._in_chunk(self._everything(tables), tables).factors
        weight = eliminate(Potentials(factors, []), self.view.keep | fault.cells.names, None).weight
        least = NEGLIGIBLE_FAULT if any(name.startswith((NODES, POINT)) for name in fault.cells.names) else 0
        reached = apply(lambda bad, p, ok: bad & (p > least) & ok, tables.in_earnest(fault.cells), weight, feasible)
        if reached.data.any() and self.possible is not None:
            reached = apply(lambda bad, p: bad & (p > 0), reached, self.possible())
        if reached.data.any():
            raise first_fault(fault, reached)


def _smallest_payoff(terms: list[Array]) -> float:
    """Other than 0. Every term counts, or a hopeless option's penalty could be the only one, and swamp the rest."""
    sizes = []
    for term in terms:
        some = term if term.size <= _SOME_CELLS else term.flat[:: term.size // _SOME_CELLS | 1]
        some = some if some.any() else term
        sizes.append(np.abs(some).min(where=some != 0, initial=np.inf))
    return min((float(size) for size in sizes if size < np.inf), default=0.0)


def first_fault(fault: Fault, cells: Tensor) -> ModelError:
    position = np.unravel_index(cells.data.argmax(), cells.data.shape)
    cell = {axis.name: Tensor(np.asarray(axis.members[i])) for axis, i in zip(cells.axes, position, strict=True)}
    with np.errstate(all="ignore"):
        return fault.explain({name: state for name, state in cell.items() if name in fault.cells.names})
