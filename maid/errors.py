"""The one error that bad input raises, and the place that it points to."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, TypeAlias


class Place(NamedTuple):
    """Where something stands: a file and line, and the node (or agent, or parameter) it belongs to."""

    file: str | None = None
    line: int | None = None
    name: str | None = None
    kind: str = "node"

    def __str__(self) -> str:
        source = ":".join(str(part) for part in (self.file, self.line) if part) if self.file else ""
        subject = f'{self.kind} "{self.name}"' if self.name is not None else ""
        return ": ".join(part for part in (source, subject) if part)


ClueKind: TypeAlias = Literal["unknown name", "arc cycle", "reliance cycle", "unseen", "no utility"]


class Clue(NamedTuple):
    """A fault as data, from which the editor offers a cure.

    The `names` are an unknown name and those that may have been meant; a cycle, from a node back to it; or the one
    node that is unseen, or agent that has no utility.
    """

    kind: ClueKind
    names: tuple[str, ...]


class ModelError(ValueError):
    """A model, file or request that cannot be used. The message says where, what and how to mend it.

    Parameters
    ----------
    problem : str
        What is wrong, and the cure. It is kept as an attribute.
    place : Place, optional
        The file, line and node, as far as they are known. It is kept as an attribute.

    Examples
    --------
    >>> import maid
    >>> try:
    ...     maid.load("wildcatter").with_parameters({"test_cots": 5})
    ... except maid.ModelError as error:
    ...     print(error.problem)
    unknown parameter "test_cots". Did you mean "test_cost"?
    """

    clue: Clue | None = None

    def __init__(self, problem: str, place: Place | None = None) -> None:
        super().__init__(problem, place)
        self.problem = problem
        self.place = place

    def __str__(self) -> str:
        where = str(self.place or "")
        return f"{where}: {self.problem}" if where else self.problem


class TooLarge(ModelError):
    """A table or a list that would not fit in memory."""


class OutOfMemory(MemoryError):
    """Raised before the memory is taken. It is no `TooLarge`, which may be met with a rougher method: an answer must
    not depend on the machine."""


@contextmanager
def located(place: Place) -> Iterator[None]:
    """Give `place` to any error raised inside that has none yet."""
    try:
        yield
    except ModelError as error:
        if error.place is None:
            error.place = place
            error.args = (error.problem, place)
        raise
    except RecursionError:
        raise ModelError("this nests too deeply. Split it into several formula nodes", place) from None


def clued(error: ModelError, kind: ClueKind, *names: str) -> ModelError:
    error.clue = Clue(kind, names)
    return error


def nearest(found: object, known: Iterable[object]) -> str | None:
    """The one of `known` that `found` may be a misspelling of."""
    by_case = {str(name).lower(): str(name) for name in known}
    return next(map(by_case.get, difflib.get_close_matches(str(found).lower()[:100], list(by_case), n=1)), None)


def unknown(what: str, found: object, known: Iterable[object], place: Place | None = None) -> ModelError:
    """An error for a name that is not among `known`, suggesting the nearest one."""
    names = [str(name) for name in known]
    if (meant := nearest(found, names)) is not None:
        cure = f'Did you mean "{meant}"?'
    elif names:
        cure = f"Use one of: {', '.join(names[:24])}{', ...' if len(names) > 24 else ''}"
    else:
        cure = "None is defined"
    return ModelError(f'unknown {what} "{brief(found)}". {cure}', place)


def brief(value: object, width: int = 80) -> str:
    """A value as a message shows it: on one line, and cut short."""
    text = f"{value:.10g}" if isinstance(value, float) else " ".join(str(value).split())
    return text if len(text) <= width else text[: width - 3] + "..."
