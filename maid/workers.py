"""Runs independent pieces of work on an executor, and hands their results back in order."""

from __future__ import annotations

import os
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, TypeAlias, TypeVar

from maid import forks, memory, outlook

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress: TypeAlias = Callable[[str, int, int], None]  # what is being worked on, pieces done, pieces in all

_MOST_QUEUED = 64
_SECONDS_PER_COPY = 0.06  # the least work that repays a copy of the process: it takes a few hundredths to make and end
_SECONDS_PER_BUNDLE = 0.05  # of items that go to a copy together, since it stands idle for a moment after each answer
_FEWEST_BUNDLES = 8  # for each copy, so that they finish at about the same time
_SECONDS_FOR_THREADS = 0.004  # a shorter item is mostly Python, and threads only wait for each other

_seconds_per_item: dict[str, float] = {}  # by label, when such work was last done. Kept only where copies are allowed


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WatchedExecutor(Executor):
    """One whose workers are elsewhere and may fail, so that a plain wait for a result might never end."""

    def result(self, future: Future[Result]) -> Result:
        """Waits for it, but raises once it cannot come."""
        raise NotImplementedError


@dataclass(frozen=True)
class Workers:
    """Uses `executor` if there is one, otherwise `jobs` threads, or processes where `forks` allows and they pay.

    An error raised by `progress` cancels the work.
    """

    jobs: int = 1
    executor: Executor | None = None
    progress: Progress | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Work that has been sent to another process runs there by itself.
        return Workers, ()

    def map(self, label: str, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Few results wait at any time, so memory does not grow with the items.

        `function` may run in another process, so it must return all that is to be kept.
        """
        if alone := len(items) == 1 or (self.executor is None and self.jobs == 1) or forks.in_copy():
            results: Iterator[Result] = map(function, items)
        elif self.executor is None and forks.allowed():
            results = self._on_threads_or_copies(label, function, items)
        else:
            results = self._spread(function, items)
        watched = outlook.steps(label, results, len(items), 1 if alone else self.jobs)
        for done, result in enumerate(watched, start=1):
            if self.progress is not None and not forks.in_copy():
                self.progress(label, done, len(items))
            yield result

    def copies_for(self, count: int, seconds: float) -> int:
        """How many processes should share `count` items of so many seconds each: several, or none."""
        copies = min(self.jobs, count, int(count * seconds / _SECONDS_PER_COPY))
        if copies < 2 or self.executor is not None or not forks.safe_now():
            return 0
        copies = int(min(copies, memory.free_bytes() / max(1, memory.peak_bytes())))  # each may grow as this one has
        return copies if copies > 1 else 0

    def _on_threads_or_copies(
        self, label: str, function: Callable[[Item], Result], items: Sequence[Item]
    ) -> Iterator[Result]:
        """Threads take the first few items, to show how long one takes, unless like work has shown that."""
        if not (copies := self.copies_for(len(items), _seconds_per_item.get(label, 0))):
            first, items, started = items[: self.jobs], items[self.jobs :], time.perf_counter()
            yield from self._spread(function, first)
            _seconds_per_item[label] = (time.perf_counter() - started) / len(first)
            copies = self.copies_for(len(items), _seconds_per_item[label])
        if not copies:
            quick = _seconds_per_item.get(label, 0) < _SECONDS_FOR_THREADS
            yield from map(function, items) if quick else self._spread(function, items)
            return
        started = time.perf_counter()
        size = max(
            1, min(int(_SECONDS_PER_BUNDLE / _seconds_per_item[label]), len(items) // (_FEWEST_BUNDLES * copies))
        )
        bundles = [items[start : start + size] for start in range(0, len(items), size)]
        with closing(forks.forked_map(lambda bundle: list(map(function, bundle)), bundles, copies)) as answers:
            for results in answers:
                yield from results
        _seconds_per_item[label] = (time.perf_counter() - started) * copies / len(items)

    def _spread(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        executor = self.executor or ThreadPoolExecutor(self.jobs)
        result = executor.result if isinstance(executor, WatchedExecutor) else methodcaller("result")
        queued: deque[Future[Result]] = deque()
        finished = False
        try:
            for item in items:
                queued.append(executor.submit(function, item))
                if len(queued) > (_MOST_QUEUED if self.executor else 2 * self.jobs):
                    yield result(queued.popleft())
            while queued:
                yield result(queued.popleft())
            finished = True
        finally:
            for future in queued:
                future.cancel()
            if self.executor is None:
                executor.shutdown(wait=finished)
