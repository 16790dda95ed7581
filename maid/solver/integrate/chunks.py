"""Cuts an opponent's types into chunks that outweigh Python's overhead, and yet stay in cache."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from maid.model.compile.variables import Process
from maid.model.expr.operations import Array
from maid.solver.arrays.axes import BATCH, BATCHES, TYPE, power_of_two
from maid.solver.integrate.chunk_tables import Chunk
from maid.solver.integrate.expectation import Expectation, Integral
from maid.solver.sampling.types import atom_count

CELLS_PER_CHUNK = 2**20  # 8 MB an array: larger ones leave the cache, and smaller ones are mostly Python's overhead
_CELLS_IN_SMALL_BATCH = 2**16
TYPES_PER_POINT_SET = 1024  # then fresh points, so that the inner error averages out as the types grow in number


class Chunker:
    """`trial` is the integral for one type, with one atom of each process; `cells` is its largest array."""

    def __init__(self, expectation: Expectation, trial: Integral) -> None:
        self.expectation, view = expectation, expectation.view
        self.population = view.sampling.populations[view.viewer.agent]
        laws = {name: view.sources[name] for name in trial.tables.chunk.atoms}
        self._concentrations = {name: law.concentration for name, law in laws.items() if isinstance(law, Process)}
        varying = {name: piece for name, piece in trial.tables.built.items() if not piece.static}
        sizes = {name: max(tensor.data.size for tensor in piece.tensors) for name, piece in varying.items()}
        self.cells = max(trial.peak, trial.value.data.size, *sizes.values())
        # Small tables cost mostly Python's overhead, so they are built once for several chunks.
        # So are those that depend on the points alone.
        untyped = {name for name, piece in varying.items() if not any(TYPE in t.names for t in piece.tensors)}
        small = {name: size for name, size in sizes.items() if 8 * size <= self.cells and name not in untyped}
        self._light = frozenset({*small, *untyped, *trial.tables.built.keys() - varying.keys()})
        self._chunks_per_run = self.cells // max(small.values(), default=1) if small or untyped else 1
        self._mixed = self._may_mix(trial)

    def _may_mix(self, trial: Integral) -> bool:
        """Whether batches are small enough to share a chunk, where each type takes a copy of his batch's tables."""
        expectation = self.expectation
        if expectation.scheme.points or expectation.view.joint or not expectation.varies_by_batch:
            return False
        tables = [table for piece in trial.tables.pieces for table in piece.tensors]
        if reduced := expectation.memo.static.get("reduced"):
            tables += [*reduced.terms, *(factor.table for factor in reduced.factors)]
        copied = max((table.data.size // BATCHES for table in tables if BATCH in table.names), default=0)
        return copied <= self.cells and self.cells * self.population.size <= _CELLS_IN_SMALL_BATCH

    def split(self, ids: Array) -> Iterator[tuple[Array, Chunk]]:
        """Chunks, each with its places among `ids`."""
        for group, shared in self.groups(ids, mixed=self._mixed):
            most = max(1, CELLS_PER_CHUNK // (self.cells * math.prod(shared.atoms.values())))
            # Powers of two match the blocks in which gamma variates are drawn; otherwise, equal parts.
            step = math.ceil(len(group) / math.ceil(len(group) / most)) if shared.atoms else power_of_two(most)
            for run in _parts(group, step * power_of_two(self._chunks_per_run)):
                whole = dataclasses.replace(shared, ids=ids[run])
                if len(run) <= step:
                    yield run, whole
                    continue
                built = self.expectation.tables_for(whole, self._light).built
                light = {name: piece for name, piece in built.items() if not piece.static and not piece.faults}
                for at in (slice(start, min(start + step, len(run))) for start in range(0, len(run), step)):
                    ready = {name: piece.cut(at) for name, piece in light.items()}
                    yield run[at], dataclasses.replace(shared, ids=ids[run[at]], ready=ready)

    def groups(self, ids: Array, *, mixed: bool = False) -> Iterator[tuple[Array, Chunk]]:
        """The types that share a batch (unless `mixed`), a set of points and about the same number of atoms."""
        points, (batches, index) = self.expectation.scheme.points, np.divmod(ids, self.population.size)
        turns = index // TYPES_PER_POINT_SET
        keys, needs = [batches * (self.expectation.varies_by_batch and not mixed), turns * (points > 0)], {}
        for name, concentration in self._concentrations.items():
            needs[name] = np.full(len(ids), atom_count(concentration))
            # Most types of a small concentration have a single atom, and need not be padded to the others'.
            if concentration < 0.5 and len(keys) < 6 and self.cells * len(ids) > 2**14:
                needs[name] = np.count_nonzero(self.population.atom_weights(name, ids, concentration), axis=0)
                keys.append(np.minimum(needs[name], 2 if len(self._concentrations) > 2 else 3))
        labels = np.ravel_multi_index(keys, [key.max() + 1 for key in keys])
        for label in np.flatnonzero(np.bincount(labels)):
            group = np.flatnonzero(labels == label)
            first, atoms = int(turns[group[0]]) * points, {name: int(need[group].max()) for name, need in needs.items()}
            yield group, Chunk(None, int(batches[group[0]]), range(first, first + points), atoms, mixed=mixed)


def _parts(items: Array, length: int) -> Iterator[Array]:
    return (items[start : start + length] for start in range(0, len(items), length))
