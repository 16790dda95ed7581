"""Arrays on named axes, each kept only on the axes that it depends on."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from maid import outlook
from maid.errors import TooLarge
from maid.model.expr.operations import Array

LARGEST_ARRAY = 2**27
_MOST_AXES = 52  # einsum's alphabet


class Axis:
    """A dimension. A variable's axis may merge or leave out states: `classes[state]` is a position on it, or -1.

    Merging keeps small a table that reads a few components of a portfolio. Axes of greater `order` vary faster.
    """

    __slots__ = ("_hash", "_key", "classes", "members", "name", "order", "size")

    def __init__(self, name: str, order: float, size: int, labels: Array | None = None) -> None:
        """States with equal `labels` are merged, and those labelled -1 are left out."""
        self.name, self.order = name, order
        self.classes = self.members = np.arange(size)
        if labels is not None:
            kept = np.flatnonzero(labels != -1)
            first, inverse = _firsts(labels[kept])
            by_place, ranks = np.argsort(first), np.empty(len(first), dtype=int)
            ranks[by_place] = np.arange(len(first))
            self.classes = np.full(size, -1, dtype=np.int32)
            self.classes[kept] = ranks[inverse]
            self.members = kept[first[by_place]]  # the first state of each class
        self.size = len(self.members)
        self._key = (name, order, size, b"" if self.size == size else self.classes.tobytes())
        self._hash = hash(self._key)
        # One copy will do: a large portfolio has hundreds of such axes.
        self.classes = self.members if self.size == size else np.frombuffer(self._key[-1], dtype=np.int32)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Axis) and self._key == other._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Axis, (self.name, self.order, len(self.classes), self.classes)

    def __repr__(self) -> str:
        return f"{self.name}[{self.size}]"

    def keeping(self, states: Array) -> Axis:
        """The axis with only the states that the mask `states` marks."""
        return Axis(self.name, self.order, len(self.classes), np.where(states, self.classes, -1))

    def join(self, other: Axis) -> Axis:
        """The coarsest axis that tells apart all that either does, on the states that both have."""
        if self == other:
            return self
        shared = (self.classes >= 0) & (other.classes >= 0)
        labels = np.where(shared, self.classes.astype(int) * other.size + other.classes, -1)
        return Axis(self.name, self.order, len(self.classes), labels)


def _firsts(labels: Array) -> tuple[Array, Array]:
    """Where each distinct label first occurs, and which of them each label is. Small whole ones need no sorting."""
    if labels.dtype.kind != "i" or not labels.size or not 0 <= labels.min() <= labels.max() < 4 * labels.size:
        return np.unique(labels, return_index=True, return_inverse=True)[1:]
    first = np.full(labels.max() + 1, labels.size)
    np.minimum.at(first, labels, np.arange(labels.size))
    occurs = first < labels.size
    return first[occurs], (np.cumsum(occurs) - 1)[labels]


Axes = tuple[Axis, ...]


def _position(axis: Axis) -> tuple[float, str]:
    return axis.order, axis.name


class Tensor:
    __slots__ = ("axes", "data")

    def __init__(self, data: Array, axes: Axes = ()) -> None:
        """`axes` must already be in order; `Tensor.on` takes them in any."""
        self.data, self.axes = data, axes

    @classmethod
    def on(cls, data: Any, *axes: Axis) -> Tensor:
        order = sorted(range(len(axes)), key=lambda i: _position(axes[i]))
        return cls(np.asarray(data).transpose(order), tuple(axes[i] for i in order))

    def __repr__(self) -> str:
        return f"Tensor{self.axes}"

    @property
    def names(self) -> frozenset[str]:
        return frozenset(axis.name for axis in self.axes)

    def axis(self, name: str) -> Axis:
        return next(axis for axis in self.axes if axis.name == name)

    def dimensions(self, names: Collection[str]) -> tuple[int, ...]:
        return tuple(i for i, axis in enumerate(self.axes) if axis.name in names)

    def without(self, *names: str) -> Axes:
        return tuple(axis for axis in self.axes if axis.name not in names)

    def map(self, function: Callable[[Array], Any]) -> Tensor:
        return Tensor(np.asarray(function(self.data)), self.axes)

    def reduce(self, function: Callable[..., Any], *names: str) -> Tensor:
        return Tensor(np.asarray(function(self.data, axis=self.dimensions(names))), self.without(*names))

    def take(self, name: str, positions: Array | int, onto: Axis | None = None) -> Tensor:
        """One position along an axis, or several, which make up the axis `onto`."""
        if name not in self.names:
            return self
        (dimension,) = self.dimensions([name])
        data = np.take(self.data, positions, axis=dimension)
        if onto is None:
            return Tensor(np.asarray(data), self.without(name))
        return Tensor.on(data, *self.axes[:dimension], onto, *self.axes[dimension + 1 :])

    def part(self, name: str, run: slice, onto: Axis) -> Tensor:
        """`take` for a run of positions. It copies nothing, where `take` may first copy all."""
        if name not in self.names:
            return self
        (dimension,) = self.dimensions([name])
        data = self.data[(*[slice(None)] * dimension, run)]
        return Tensor.on(data, *self.axes[:dimension], onto, *self.axes[dimension + 1 :])

    def merged(self, axis: Axis, labels: Array) -> Tensor:
        """With one entry for the positions on `axis` that have the same label."""
        coarse = Axis(axis.name, axis.order, len(axis.classes), np.where(axis.classes < 0, -1, labels[axis.classes]))
        return self.take(axis.name, axis.classes[coarse.members], coarse)

    def array(self, *axes: Axis) -> Array:
        """The data over `axes`, in their order. They must be at least as fine as its own."""
        ordered = tuple(sorted(axes, key=_position))
        checked_size(ordered)
        data = np.broadcast_to(_spread(self.data, *_route(self.axes, ordered)), [axis.size for axis in ordered])
        return data.transpose([ordered.index(axis) for axis in axes])

    def read(self, states: Mapping[str, Tensor]) -> Tensor:
        """The entries at the given states, which are tensors of indices, of some of its axes."""
        keys = [
            states[axis.name].map(axis.classes.__getitem__)
            if axis.name in states
            else Tensor(np.arange(axis.size), (axis,))
            for axis in self.axes
        ]
        return apply(lambda *at: self.data[at], *keys)

    def at(self, states: Mapping[str, Array]) -> Array:
        """The entries at arrays of states, which broadcast together and cover all its axes."""
        found = self.data[tuple(axis.classes[states[axis.name]] for axis in self.axes)]
        return np.array(np.broadcast_to(found, np.broadcast_shapes(*map(np.shape, states.values()))))


def constant(value: float) -> Tensor:
    return Tensor(np.asarray(value, dtype=float))


def checked_size(axes: Axes) -> int:
    size = math.prod(axis.size for axis in axes)
    if size > LARGEST_ARRAY or len(axes) > _MOST_AXES:
        over = ", ".join(axis.name for axis in axes if not axis.name.startswith("."))
        raise TooLarge(
            f"solving needs a table of {size:.3g} cells over {over}; the limit is {LARGEST_ARRAY:.3g}. "
            "Use fewer options or states, observe or recall less, or split a utility into terms"
        )
    if size >= outlook.LARGE_TABLE:
        outlook.require_room(size, ", ".join(axis.name for axis in axes if not axis.name.startswith(".")))
    return size


def joined(groups: Iterable[Iterable[Axis]]) -> Axes:
    by_name: dict[str, Axis] = {}
    for axes in groups:
        for axis in axes:
            by_name[axis.name] = by_name[axis.name].join(axis) if axis.name in by_name else axis
    return tuple(sorted(by_name.values(), key=_position))


_Route = tuple[tuple[tuple[int, Array], ...], tuple[Any, ...]]


def _route(own: Axes, target: Axes) -> _Route:
    """How data on `own` gets onto `target`: the dimensions to refine, then an index that adds the missing ones."""
    finer = {axis.name: axis for axis in target}
    takes = tuple((i, axis.classes[finer[axis.name].members]) for i, axis in enumerate(own) if axis != finer[axis.name])
    names = {axis.name for axis in own}
    return takes, (*(slice(None) if axis.name in names else None for axis in target), ...)


def _spread(data: Array, takes: tuple[tuple[int, Array], ...], index: tuple[Any, ...]) -> Array:
    for dimension, positions in takes:
        data = np.take(data, positions, axis=dimension)
    return data[index]


@functools.lru_cache(maxsize=4096)
def _alignment(groups: tuple[Axes, ...]) -> tuple[Axes, tuple[_Route, ...]]:
    axes = joined(groups)
    return axes, tuple(_route(own, axes) for own in groups)


def forget_alignments() -> None:
    """Frees the axes that are remembered, which for a large portfolio take hundreds of MB."""
    _alignment.cache_clear()


def aligned(tensors: Sequence[Tensor]) -> tuple[Axes, list[Array]]:
    """The union of the tensors' axes, and their data shaped to broadcast over it."""
    axes, routes = _alignment(tuple(tensor.axes for tensor in tensors))
    return axes, [_spread(tensor.data, *route) for tensor, route in zip(tensors, routes, strict=True)]


def _sized(tensors: Sequence[Tensor]) -> tuple[Axes, list[Array], int]:
    """`aligned`, and the size of the result. That is checked first, since refining an axis copies the data."""
    axes, routes = _alignment(tuple(tensor.axes for tensor in tensors))
    size = checked_size(axes)
    return axes, [_spread(tensor.data, *route) for tensor, route in zip(tensors, routes, strict=True)], size


def apply(function: Callable[..., Any], *tensors: Tensor) -> Tensor:
    """An element-by-element function of tensors."""
    axes, arrays, size = _sized(tensors)
    data = np.asarray(function(*arrays))
    if data.size != size or data.ndim != len(axes):
        data = np.broadcast_to(data, [axis.size for axis in axes])
    return Tensor(data, axes)


def apply_in_place(ufunc: Callable[..., Any], tensors: Sequence[Tensor], spare: Sequence[bool]) -> Tensor:
    """`apply`, writing over a tensor that is marked `spare` if one has the right shape."""
    axes, arrays, size = _sized(tensors)
    fitting = (array for array, free in zip(arrays, spare, strict=True) if free and array.size == size)
    return Tensor(np.asarray(ufunc(*arrays, out=next((a for a in fitting if a.flags.writeable), None))), axes)


def fold(function: Callable[..., Any], tensors: Iterable[Tensor], empty: float) -> Tensor:
    """A sum or product, smallest tensors first."""
    ordered = sorted(tensors, key=lambda tensor: tensor.data.size)
    return functools.reduce(lambda a, b: apply(function, a, b), ordered) if ordered else constant(empty)


def _dot(first: Tensor, second: Tensor, drop: Collection[str]) -> Tensor:
    axes, routes = _alignment((first.axes, second.axes))
    kept = tuple(axis for axis in axes if axis.name not in drop)
    size = checked_size(kept)
    letter = {axis.name: i for i, axis in enumerate(axes)}
    if len(axes) > _MOST_AXES:
        checked_size(axes)
    operands: list[Any] = []
    for tensor, (takes, _) in zip((first, second), routes, strict=True):
        operands += [_spread(tensor.data, takes, (...,)), [letter[axis.name] for axis in tensor.axes]]
    # A true matrix product, where each input is read many times, is worth handing to BLAS.
    work = math.prod(axis.size for axis in axes)
    is_matrix_product = work > 2**15 and work > 3 * (operands[0].size + operands[2].size + size)
    return Tensor(
        np.asarray(np.einsum(*operands, [letter[axis.name] for axis in kept], optimize=is_matrix_product)), kept
    )


def contract(tensors: Sequence[Tensor], drop: Collection[str]) -> Tensor:
    """The product of the tensors, summed over the axes `drop`, the longest first."""
    pending = list(tensors)
    sizes = {axis.name: axis.size for tensor in tensors for axis in tensor.axes}
    left = sorted(drop, key=lambda name: (-sizes[name], name))
    while left:
        *smaller, largest = sorted((t for t in pending if left[0] in t.names), key=lambda tensor: tensor.data.size)
        pending = [tensor for tensor in pending if left[0] not in tensor.names]
        finished = [name for name in left if not any(name in tensor.names for tensor in pending)]
        if smaller:
            pending.append(_dot(fold(np.multiply, smaller, 1), largest, finished))
        else:
            pending.append(largest.reduce(np.sum, *finished))
        left = [name for name in left if name not in finished]
    return fold(np.multiply, pending, 1)
