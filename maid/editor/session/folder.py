"""The model files in the folder where the editor was started: the only ones on disk that the page may open."""

from __future__ import annotations

import functools
import os
import re
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from maid.editor.session.opening import Opened, open_model
from maid.errors import ModelError, brief
from maid.formats.atomic import is_library_original
from maid.formats.library import LIBRARY
from maid.formats.native.yaml_reader import read_yaml

_DEEPEST = 4  # folders below the starting one
_MOST_ENTRIES = 20_000  # looked at, so that starting in a home folder costs no more than a moment
MOST_LISTED = 500
_HEAD = 60_000  # bytes that are searched for the signs of a model
_NOT_OURS = ("node_modules", "__pycache__", "site-packages")
_OUR_KEY = re.compile(r"""(?:^|[{,]\s*)["']?(maid|agents|nodes|each_site)["']?\s*:""", re.MULTILINE)
_TITLE = re.compile(r"""^(?:title|\s{0,4}"title")\s*:\s*(.+?),?\s*$""", re.MULTILINE)
_OUR_SUFFIXES = (".yaml", ".yml", ".json")
_FOREIGN_SUFFIXES = (".xdsl", ".bifxml", ".xmlbif", ".pgmx", ".net", ".bif")
_FOREIGN_XML = re.compile(r"<(smile|bif|probmodelxml)\b", re.IGNORECASE)


class Listed(NamedTuple):
    """`name` is the path from the folder, with / between its parts."""

    name: str
    title: str
    kind: str  # "diagram", "network" or "foreign"


class Reach(NamedTuple):
    """Whoever starts the editor gives it the `homes` to work in, and the files that the first model has `named`."""

    homes: list[Path]
    named: list[Path]

    def may_write(self, path: Path) -> bool:
        return any(is_inside(path, home) for home in self.homes) and not is_library_original(path)

    def beside(self, model: Path, name: str) -> Path:
        """The page can write any name into a model, so naming a file gives no right to read it."""
        if not any(is_inside(model.parent / name, allowed) for allowed in (*self.homes, *self.named, LIBRARY)):
            problem = f'"{model.name}" needs "{brief(name)}", which lies outside the folder that the editor may read'
            raise ModelError(f"{problem}. Start the editor in a folder that holds both")
        return model.parent / name

    def open(self, path: Path, *, normalise: bool = False) -> Opened:
        return open_model(path, normalise=normalise, path_of=functools.partial(self.beside, path))


def is_inside(path: Path, folder: Path) -> bool:
    """Also once every link is followed."""
    try:
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
    except ValueError:  # a name that no file can have
        return False


def model_files(folder: Path) -> list[Listed]:
    """Those nearest the top come first."""
    found = (described(path, path.relative_to(folder).as_posix()) for path in islice(_entries(folder), _MOST_ENTRIES))
    return list(islice(filter(None, found), MOST_LISTED))


def listed_path(folder: Path, name: object) -> Path:
    if name not in [one.name for one in model_files(folder)]:
        raise ModelError(f'there is no model file "{brief(name)}" in this folder. Choose one from the list')
    return folder / str(name)


def _entries(top: Path) -> Iterator[Path]:
    pending = deque([(top, 0)])
    while pending:
        folder, depth = pending.popleft()
        with suppress(OSError):
            for entry in sorted(os.scandir(folder), key=lambda one: one.name.casefold()):
                path = Path(entry.path)
                if entry.name.startswith(".") or (entry.is_symlink() and not is_inside(path, top)):
                    continue
                if depth < _DEEPEST and entry.is_dir(follow_symlinks=False) and entry.name not in _NOT_OURS:
                    pending.append((path, depth + 1))
                yield path


def described(path: Path, name: str) -> Listed | None:
    """None if the file does not look like a model. One with a mistake in it still does."""
    suffix = path.suffix.lower()
    if suffix not in (*_OUR_SUFFIXES, *_FOREIGN_SUFFIXES, ".xml") or not os.path.isfile(path):
        return None
    head = _head(path)
    if suffix not in _OUR_SUFFIXES:
        return Listed(name, "", "foreign") if suffix != ".xml" or _FOREIGN_XML.search(head) else None
    keys = _OUR_KEY.findall(head)
    return Listed(name, _title(head), "network" if "each_site" in keys else "diagram") if keys else None


def _head(path: Path) -> str:
    """Enough of a decoding to find ASCII keys in any file that can be opened."""
    with suppress(OSError), path.open("rb") as file:
        data = file.read(_HEAD)
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
        return text.replace("\0", "").replace("\r", "\n")
    return ""


def _title(head: str) -> str:
    with suppress(ModelError), warnings.catch_warnings(action="ignore"):
        if line := _TITLE.search(head):
            return brief(read_yaml(line[1])[0] or "")
    return ""
