"""One model being edited: its history, its file, and the copy that a crash leaves behind."""

from __future__ import annotations

import copy
import functools
import os
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from maid.editor.document import edits, network_edits
from maid.editor.document.edits import Work
from maid.editor.document.parts import Document
from maid.editor.session.folder import Reach, listed_path
from maid.editor.session.moving import Move
from maid.editor.session.opening import Opened, blank_network, new_file, open_model, refuse_shapeless
from maid.editor.session.picked import Scratch, decoded, open_picked
from maid.editor.session.recovery import Recovery
from maid.editor.view.canvas import placed, with_room
from maid.errors import ModelError, unknown
from maid.formats.atomic import write_atomically
from maid.formats.library import LIBRARY, library_names
from maid.formats.native.render import render_document
from maid.formats.native.yaml_patch import same
from maid.formats.native.yaml_reader import read_yaml
from maid.formats.native.yaml_writer import yaml_text
from maid.formats.text import decode, encode_like, read_bytes
from maid.model.network import is_network
from maid.model.origin import Origin

_UNDO_STEPS = 300


class ChangedOnDisk(ModelError):
    """Saving would overwrite what another program wrote."""


class Unsaved(ModelError):
    """Opening another model would lose work."""


class Session:
    """Hold `lock` while calling a method. A `Work` is never changed once it is `work`, so it can be read without."""

    def __init__(self, model: str | None, folder: Path, *, normalise: bool = False, recall: bool | None = None) -> None:
        self.lock, self.folder = threading.RLock(), folder
        self.notes: list[str] = []
        self._recovery, self.scratch = Recovery(), Scratch()
        self._reopen = functools.partial(open_model, model, normalise=normalise, recall=recall)
        with self.noting():
            self._start(self._reopen())
        self._launch = self._subject = os.path.realpath(self.path) if self.path else f"{folder}\n{model}"
        self.reach = Reach([folder, *([self.path.parent] if self.path else [])], [*self.work.files.values()])
        self._take_up_unsaved()

    def _take_up_unsaved(self) -> None:
        if (left := self._recovery.find(self._subject)) is not None:
            with suppress(ModelError, LookupError, TypeError, AttributeError):  # a damaged copy must not bar the file
                self._recover(left)

    def _start(self, opened: Opened) -> None:
        self.path, self.stem = opened.path, opened.stem
        self.work = _laid_out(Work(opened.document, {}, opened.data, {}, opened.files))
        self._saved: Document | None = opened.document
        self._on_disk = opened.data if opened.path else None
        self.past: deque[Work] = deque(maxlen=_UNDO_STEPS)
        self.future: list[Work] = []
        self._typing: Any = None
        self.recovered, self.protected = False, True

    @contextmanager
    def noting(self) -> Iterator[None]:
        """What a reader or writer had to assume goes to the page."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            try:
                yield
            except ModelError as error:
                place = error.place and error.place._replace(file=self.shortened(error.place.file or ""))
                raise ModelError(self.shortened(error.problem), place) from None
        self.notes += dict.fromkeys(self.shortened(str(one.message)) for one in caught if one.category is UserWarning)

    def shortened(self, text: str) -> str:
        """With each file named as the user knows it."""
        return self.scratch.unnamed_in(text).replace(f"{self.folder}{os.sep}", "")

    @property
    def unsaved(self) -> bool:
        return not same(self._saved, self.work.document)

    @property
    def changed_on_disk(self) -> bool:
        """Whether the file holds something other than what was last read or written. A deleted one holds nothing."""
        if self.path is None or not os.path.exists(self.path):
            return False
        try:
            return read_bytes(self.path) != self._on_disk
        except ModelError:
            return True

    def edit(self, edit: dict[str, Any], typing: Any = None) -> dict[str, Any]:
        """Make an edit, whole or not at all. A run of edits with the same `typing` is one step to undo."""
        apply = network_edits.apply if is_network(self.work.document) else edits.apply
        return self.change(lambda work: apply(work, **edit), typing)

    def change(self, change: Callable[[Work], dict[str, Any]], typing: Any = None) -> dict[str, Any]:
        work = copy.deepcopy(self.work)
        note = change(work)
        refuse_shapeless(work.document, Origin())
        yaml_text(work.document)  # refuses what no file could hold, while that can still be mended
        centres = with_room(self.work.draft, work.draft, _laid_out(work).centres)
        if centres is not work.centres and any("position" in one for one in work.document["nodes"].values()):
            edits.move(work, centres)
        work.centres = centres
        self._advance(work, typing)
        return note

    def _advance(self, work: Work, typing: Any = None) -> None:
        if work == self.work and same(work.document, self.work.document):
            return
        if typing is None or typing != self._typing:
            self.past.append(self.work)
        self.future.clear()
        self._show(work, typing)

    def _show(self, work: Work, typing: Any = None) -> None:
        self.work, self._typing = work, typing
        self._protect()

    def undo(self) -> None:
        if self.past:
            self.future.append(self.work)
            self._show(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(self.work)
            self._show(self.future.pop())

    def start_from(self, library_model: str | None) -> None:
        """Begin again, with a copy of a library model or with a blank one."""
        if library_model is not None and library_model not in library_names():
            raise unknown("library model", library_model, library_names())
        self.switch_to(open_model(library_model and LIBRARY / f"{library_model}.yaml"), discard=True)

    def start_network(self) -> None:
        """Begin again, with a network that has no site model yet."""
        self.switch_to(Opened(blank_network(), stem="network"), discard=True)

    def open(self, name: str, *, discard: bool = False, normalise: bool = False) -> None:
        """Open a model file of the starting folder."""
        self.open_file(listed_path(self.folder, name), discard=discard, normalise=normalise)

    def open_copy(self, files: dict[str, str], *, discard: bool = False, normalise: bool = False) -> dict[str, Any]:
        """Open a model that the browser has sent. If it `needs` other files, nothing changes until they come too."""
        folder = self.scratch.holding(decoded(files))
        with self.noting():
            opened = open_picked(folder, normalise=normalise is True)
        if missing := [path.name for path in opened.files.values() if not os.path.isfile(path)]:
            return {"needs": list(dict.fromkeys(missing))}
        self.switch_to(opened, discard=discard)
        return {}

    def open_file(self, path: Path, *, discard: bool = False, normalise: bool = False) -> None:
        """Not for the page, which may not name a path. Work on the file that a crash left unsaved comes back."""
        with self.noting():
            opened = self.reach.open(path, normalise=normalise is True)
        self.switch_to(opened, discard=discard)
        if opened.path is not None:
            self._reopen = functools.partial(self.reach.open, path)
            self._take_up_unsaved()

    def switch_to(self, opened: Opened, *, discard: bool) -> None:
        """A copy has no file to be recovered under, so it is kept under the command that started the editor."""
        if self.unsaved and discard is not True:
            raise Unsaved("the present model has unsaved changes. Save or discard them first")
        self._start(opened)
        self._subject = os.path.realpath(opened.path) if opened.path else self._launch
        self._protect()

    def revert(self) -> None:
        """Take what is on disk. Undo brings the present work back."""
        with self.noting():
            opened = self.reach.open(self.path) if self.path else self._reopen()
        self.path, self.stem, self._saved = opened.path, opened.stem, opened.document
        self._on_disk, self.recovered = opened.data if opened.path else None, False
        self._advance(_laid_out(Work(opened.document, {}, opened.data, {}, opened.files)))
        self._protect()

    def save(self, name: str | None = None, *, overwrite: bool = False) -> None:
        """Write the file; or, given a `name`, a new file in the starting folder, which becomes the file."""
        work = self.work
        with warnings.catch_warnings(action="ignore"):
            original = None if work.original is None else decode(work.original)
        path = self.path if name is None else new_file(self.folder, name, original)
        if path is None:
            raise ModelError("the model has no file yet. Give it a name")
        if original is None and path.suffix.lower() == ".json":
            original = "{}"
        if name is None and not overwrite and self.changed_on_disk:
            raise ChangedOnDisk(f'"{path.name}" has changed on disk since it was opened here')
        with self.noting():
            move = Move(work.document, work.files, path)
            data = encode_like(render_document(move.document, original, work.renames), work.original)
        for place, content in (*move.copies.items(), (path, data)):  # the model last, once its files are there
            write_atomically(place, content)
        self._advance(replace(work, document=move.document))
        self._use_files(move.files)
        self.path, self.stem, self._subject = path, path.stem, os.path.realpath(path)
        self._saved, self._on_disk, self._typing, self.recovered = move.document, data, None, False
        self._protect()

    def _use_files(self, files: dict[str, Path]) -> None:
        """In every step of the history, since undo does not move the model back to where it was."""

        def moved(work: Work) -> Work:
            return replace(work, files=work.files | files)

        self.past = deque(map(moved, self.past), maxlen=_UNDO_STEPS)
        self.work, self.future = moved(self.work), list(map(moved, self.future))

    def _protect(self) -> None:
        if not self.unsaved:
            self._recovery.clear()
            self.protected = True
            return
        work = self.work
        left = {"document": yaml_text(work.document), "centres": work.centres, "renames": work.renames}
        files = {"original": _as_text(work.original), "on_disk": _as_text(self._on_disk)}
        naming = {"stem": self.stem, "has_file": self.path is not None}
        beside = {"files": {name: self.scratch.kept(path) for name, path in work.files.items()}}
        self.protected = self._recovery.keep(self._subject, {**left, **files, **naming, **beside})

    def _recover(self, left: dict[str, Any]) -> None:
        document = read_yaml(left["document"])[0]
        refuse_shapeless(document, Origin())
        if same(document, self.work.document):
            self._recovery.clear()
            return
        centres = {name: (x, y) for name, (x, y) in left["centres"].items()}
        files = self.work.files | {name: self.scratch.restored(one) for name, one in left.get("files", {}).items()}
        work = _laid_out(Work(document, centres, _as_bytes(left["original"]), left["renames"], files))
        self._on_disk, self.stem = _as_bytes(left["on_disk"]), left["stem"]
        self.work, self.path, self.recovered = work, self.path if left["has_file"] else None, True


def _laid_out(work: Work) -> Work:
    work.centres = placed(work.draft, work.centres)
    return work


def _as_text(data: bytes | None) -> str | None:
    return None if data is None else data.decode("latin-1")


def _as_bytes(text: str | None) -> bytes | None:
    return None if text is None else text.encode("latin-1")
