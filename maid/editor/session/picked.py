"""Files that come from the browser's own picker. Their folder is unknown, so a model among them opens as a copy."""

from __future__ import annotations

import base64
import os
import posixpath
import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from maid.editor.document.companions import site_name
from maid.editor.session.opening import Opened, open_model
from maid.errors import ModelError, brief
from maid.formats.atomic import write_atomically
from maid.formats.text import read_bytes
from maid.model.sets import names_file

_MODEL_KEYS = {"maid", "agents", "nodes", "each_site", "sites"}


class Scratch:
    """Holds files for as long as the editor runs."""

    def __init__(self) -> None:
        self._root: str | None = None

    def holding(self, files: Mapping[str, bytes]) -> Path:
        """A new folder with these files in it."""
        if self._root is None:
            self._root = tempfile.mkdtemp(prefix="maid-")
            weakref.finalize(self, shutil.rmtree, self._root, ignore_errors=True)
        folder = Path(tempfile.mkdtemp(dir=self._root))
        for name, data in files.items():
            if name != plain_name(name) or name in ("", ".", "..") or os.path.splitdrive(name)[0]:
                raise ModelError(f'"{brief(name)}" is not a plain file name. Rename the file')
            write_atomically(folder / name, data)
        return folder

    def unnamed_in(self, text: str) -> str:
        """A message without the folders that stand in for the user's own."""
        return re.sub(rf"{re.escape(self._root)}[\\/]\w+[\\/]", "", text) if self._root else text

    def kept(self, path: Path) -> dict[str, str]:
        """How a recovery copy refers to a file. One that is held here does not outlive this run, so it is included."""
        held = self._root is not None and path.is_relative_to(self._root) and os.path.isfile(path)
        return {"path": str(path)} | ({"data": read_bytes(path).decode("latin-1")} if held else {})

    def restored(self, kept: dict[str, str]) -> Path:
        path = Path(kept["path"])
        return self.holding({path.name: kept["data"].encode("latin-1")}) / path.name if "data" in kept else path


def plain_name(name: str) -> str:
    return posixpath.basename(name.replace("\\", "/"))


def decoded(files: object) -> dict[str, bytes]:
    """The page sends {name: content in base 64}."""
    try:
        if isinstance(files, dict) and files:
            return {name: base64.b64decode(text, validate=True) for name, text in files.items()}
    except (ValueError, TypeError):
        pass
    raise ModelError("no file arrived whole. Choose it again")


def open_picked(folder: Path, *, normalise: bool) -> Opened:
    """The one model in `folder` that no other names. Wherever it expects a file, only those beside it are read."""
    names = sorted(path.name for path in folder.iterdir())
    models = [name for name in names if not names_file(name)] or names[:1]
    opened = {name: _copy_of(folder / name, normalise) for name in models}
    parts = {plain_name(site_name(one.document) or "") for one in opened.values()}
    first, *others = [name for name in opened if name not in parts] or models
    if others:
        raise ModelError(f'"{first}" and "{others[0]}" are both models. Choose one, with the files that it needs')
    return opened[first]


def _copy_of(path: Path, normalise: bool) -> Opened:
    if path.stat().st_size == 0:
        raise ModelError(f'"{path.name}" is empty. Choose another file')
    opened = open_model(path, normalise=normalise, path_of=lambda name: path.parent / (plain_name(name) or "_"))
    if not opened.document.keys() & _MODEL_KEYS:
        raise ModelError(f'"{path.name}" is not a model: it has no agents, nodes or sites. Choose another file')
    places: dict[Path, str] = {}
    for name, place in opened.files.items():
        if posixpath.normpath(other := places.setdefault(place, name)) != posixpath.normpath(name):
            problem = f'it needs both "{brief(other)}" and "{brief(name)}", which a browser cannot tell apart'
            raise ModelError(f"{problem}. Start the editor in its folder, and open it from the list")
    return replace(opened, path=None)
