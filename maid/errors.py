"""The one error that bad input raises, the place that it points to, and its words for a reader in Python."""

from __future__ import annotations

import difflib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple, TypeAlias

# Messages are written for the command line. In order: commands, flags with another name in Python, and all other flags.
_IN_PYTHON = [
    (r"(?:maid \w+ )?--json\b", "to_dict()"),
    (r"(?:maid \w+ )?--csv\b", "to_csv()"),
    (r"(?:maid solve )?--roster\b(?: DAYS)?", "roster()"),
    (r"maid simulate --node (\S+)", r'maid.simulate(solution, "\1")'),
    (r"maid tornado MODEL '?([^')]+)'?", r'maid.tornado(model, ["\1"])'),
    (r"`maid (solve|equilibria|levels|compare) [\w-]+ (--[a-z-]+)`", r"`maid.\1(model, \2)`"),
    (r"`maid (solve|equilibria|levels|compare) [\w-]+`", r"`maid.\1(model)`"),
    (r"(?<=[`(])maid (?=solve|equilibria|levels|sweep|tornado)", "maid."),
    (r"--fix\b(?: [^)]*=\.\.\.)?", "maid.fix"),
    (r"--sites\b", "maid.with_sites"),
    (r"--scheduler\b", "executor=..."),
    (r"--no-recall\b(?: \(recall=False\))?", "recall=False"),
    (r"--drop-beliefs\b", "drop_beliefs=True"),
    (r"--(known|refine|normalise)\b(?: \(\1=True\))?", r"\1=True"),
    (r"--scenario ([a-z]\w*)", r'scenario="\1"'),
    (r"--level (?=\d)", "level="),
]
_FLAG = re.compile(r"(?<![^\s(])--([a-z]+(?:-[a-z]+)*)(?: [A-Z][A-Z=]*\b)?")


def in_python_words(text: str) -> str:
    """A message with keywords and functions in place of flags and commands.

    >>> in_python_words("Draw more (--draws), go higher (--up-to), or fix it (--fix plan=...); --json has all.")
    'Draw more (draws=...), go higher (up_to=...), or fix it (maid.fix); to_dict() has all.'
    """
    for pattern, words in _IN_PYTHON:
        text = re.sub(pattern, words, text)
    return _FLAG.sub(lambda flag: f"{flag[1].replace('-', '_')}=...", text)


def for_reader(text: str) -> str:
    """`in_python_words` in a notebook or at a Python prompt, where a flag is of no use. Elsewhere, the text itself."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return in_python_words(text) if shell is not None or hasattr(sys, "ps1") else text


class _Message(str):
    """Text that is printed and displayed `for_reader`. As data, in JSON or inside another message, it is unchanged."""

    def __str__(self) -> str:
        return for_reader(format(self))

    def __repr__(self) -> str:
        return repr(str(self))

    def __format__(self, spec: str) -> str:
        return format(super().__str__(), spec)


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


def message(text: str) -> str:
    """Plain text wherever it would read the same, since some serialisers refuse a subclass of `str`."""
    return format(text) if for_reader(format(text)) == text else _Message(format(text))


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
        super().__init__(message(problem), place)
        self.problem = message(problem)
        self.place = place

    def __str__(self) -> str:
        where = str(self.place or "")
        return f"{where}: {for_reader(self.problem)}" if where else for_reader(self.problem)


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
