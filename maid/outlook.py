"""Tells early that work will take long or will not fit in memory, with the cause.

Time is projected from the pace of the tasks that are under way, so it holds for any model and any machine. Only the
command line watches them: without a watch, a task records nothing.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from maid.errors import OutOfMemory
from maid.memory import free_bytes

Item = TypeVar("Item")

LONG_SECONDS = 180.0
LARGE_TABLE = 2**24  # cells. Smaller tables are not worth a look at the memory
_SECONDS_TO_JUDGE = 2.0  # a task's first moments go to filling caches
_SECONDS_TO_FOREWARN = 20.0  # a refusal that comes sooner needs no warning, which may be wrong
_WORSE = 5  # times as much as was said, which is worth saying again
_LARGE_BYTES = 1.5e9
_BYTES_PER_CELL = 8
_USUAL_TABLES = 5  # of the largest size, held at once
_SMALLER = "Use fewer options or states, observe or recall less, or split a utility into terms"


@dataclass(eq=False)
class Task:
    """`total` like steps, of which `at_once` run together. `cause` takes the label of a task within it to the reason
    for its length, and what to change."""

    label: str
    total: int
    at_once: int = 1
    cause: Callable[[str], str] | None = None
    done: int = 0
    started: float = field(default_factory=time.monotonic)

    def seconds(self, now: float, inner: float) -> float:
        """About the least that it takes in all, if the step under way takes `inner`."""
        spent = now - self.started
        if spent < _SECONDS_TO_JUDGE:
            return 0.0
        if not self.done:
            return max(spent, inner) * max(1, self.total / self.at_once)
        return max(inner, spent * max(1, self.total / (self.done + self.at_once)))

    def obstacle(self, now: float, inner: float) -> str:
        """Why it may be refused later, if that can be foreseen."""
        return ""


class Stage(NamedTuple):
    """Stages of one `kind` go at a like pace for their `size`. An `obstacle` says why one may be refused."""

    label: str
    kind: Hashable
    size: float
    obstacle: str = ""


@dataclass(eq=False)
class Stages(Task):
    """Unlike steps. `plan` describes them, and is asked only once the work has taken a while.

    Its label is that of the stages whose kind takes longest.
    """

    plan: Callable[[], list[Stage]] = list
    ends: list[float] = field(default_factory=list)  # the time at which each has ended

    @cached_property
    def _stages(self) -> list[Stage]:
        return self.plan()

    def seconds(self, now: float, inner: float) -> float:
        """A kind that has not begun counts for nothing, and a stage by the root of its size: the guess errs low."""
        if now - self.started < _SECONDS_TO_JUDGE:
            return 0.0
        times = [self.started, *self.ends]
        times.append(max(now, times[-1] + inner))
        spent, begun, whole = (defaultdict[Hashable, float](float) for _ in range(3))
        for place, (_, kind, size, _) in enumerate(self._stages):
            whole[kind] += math.sqrt(size)
            if place + 1 < len(times):
                spent[kind] += times[place + 1] - times[place]
                begun[kind] += math.sqrt(size)
        seconds = {kind: spent[kind] * whole[kind] / begun[kind] for kind in begun}
        slowest = max(seconds, key=seconds.__getitem__, default=None)
        self.label = ", ".join(stage.label for stage in self._stages if stage.kind == slowest)
        return sum(seconds.values())

    def obstacle(self, now: float, inner: float) -> str:
        """One that lies beyond the stage under way, if it will take a while to get there."""
        if now - self.started + inner < _SECONDS_TO_FOREWARN:
            return ""
        return next((stage.obstacle for stage in self._stages[len(self.ends) + 1 :] if stage.obstacle), "")


@dataclass
class Watch:
    """Gives `say` a line when there is bad news, and another only if that gets much worse."""

    say: Callable[[str], None]
    tasks: list[Task] = field(default_factory=list)  # the outermost first
    _said_seconds: float = 0.0
    _said_bytes: float = 0.0
    _said_obstacle: bool = False

    def look(self, now: float) -> None:
        tasks, seconds, blamed = self.tasks[:], 0.0, 0
        for place in reversed(range(len(tasks))):
            if not self._said_obstacle and (obstacle := tasks[place].obstacle(now, seconds)):
                self._said_obstacle = True
                self.say(obstacle)
            own = tasks[place].seconds(now, seconds)
            # The innermost task that is long by itself is the one to shorten.
            blamed, seconds = place if seconds < LONG_SECONDS else blamed, max(seconds, own)
        if seconds >= max(LONG_SECONDS, _WORSE * self._said_seconds):
            self._said_seconds, label = seconds, tasks[blamed].label
            causes = [one.cause for one in tasks[: blamed + 1] if one.cause is not None]
            cause = causes[-1](label) if causes else f'The time goes to "{label}". Use fewer options or draws (--draws)'
            self.say(f"at this pace the work takes {_duration(seconds)} or more. {cause}")

    def expect(self, size: float, line: str, *, short: bool) -> None:
        if size >= _WORSE * self._said_bytes and (short or size >= _LARGE_BYTES):
            self._said_bytes = size
            self.say(line)


_watch: Watch | None = None
_largest_table = 0


@contextmanager
def watching(say: Callable[[str], None]) -> Iterator[Watch]:
    """The caller must have the watch `look` now and then."""
    global _watch
    before, _watch = _watch, Watch(say)
    try:
        yield _watch
    finally:
        _watch = before


@contextmanager
def under_way(task: Task) -> Iterator[Task]:
    tasks = [] if _watch is None else _watch.tasks
    tasks.append(task)
    try:
        yield task
    finally:
        tasks.remove(task)


def steps(label: str, items: Iterable[Item], total: int, at_once: int = 1) -> Iterator[Item]:
    """The items, as the steps of a task."""
    with under_way(Task(label, total, at_once)) as own:
        for item in items:
            yield item
            own.done += 1


def stages(items: Sequence[Item], plan: Callable[[], list[Stage]]) -> Iterator[Item]:
    """The items, as the `Stages` of a task."""
    with under_way(own := Stages("", len(items), plan=plan)):
        for item in items:
            yield item
            own.ends.append(time.monotonic())


def require_room(cells: int, over: str) -> None:
    """Before a large table is built: refuses it if not even one fits, and warns if the work takes much memory."""
    global _largest_table
    size, tables = cells * _BYTES_PER_CELL, f"tables of {cells:.3g} cells over {over}"
    # Once work of about this size has begun, the table may be one that is already there.
    if cells > 2 * _largest_table and size > (free := free_bytes()):
        raise OutOfMemory(f"{_need(_USUAL_TABLES * size, 'solving', tables, free)}. {_SMALLER}")
    _largest_table = max(_largest_table, cells)
    expect_memory(_USUAL_TABLES * size, "solving", tables, _SMALLER)


def expect_memory(size: float, work: str, what: str, cure: str) -> None:
    """Tells the watch if `size` bytes are much, or more than is free. It is only an estimate, so the work goes on."""
    if _watch is not None and size >= LARGE_TABLE * _BYTES_PER_CELL:
        free = free_bytes()
        _watch.expect(size, f"{_need(size, work, what, free)}. {cure}", short=size > free)


def _need(size: float, work: str, what: str, free: float) -> str:
    shortage = f", and {_gigabytes(free)} is free" if size > free else ""
    return f"{work} needs about {_gigabytes(size)} of memory for {what}{shortage}"


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:.1f} GB"


def _duration(seconds: float) -> str:
    unit, length = ("days", 86400) if seconds >= 172800 else ("hours", 3600) if seconds >= 7200 else ("minutes", 60)
    return f"{seconds // length:,.0f} {unit}"
