"""Taking a model's files along when it is saved. No file that is there already is ever written."""

from __future__ import annotations

import copy
import itertools
import os
from collections.abc import Mapping
from pathlib import Path

from maid.editor.document.companions import beside, references, site_name, site_tables
from maid.editor.document.parts import Document
from maid.editor.session.picked import plain_name
from maid.errors import Place
from maid.formats.files import read_document
from maid.formats.native.set_files import fits
from maid.formats.text import notify, read_bytes


class Move:
    """What it takes for a document to mean the same in the file `target`.

    That is a `document` to write there, and the `copies` to put beside it. `files` says where each name then leads.
    """

    def __init__(self, document: Document, files: Mapping[str, Path], target: Path) -> None:
        self.document, self._target = copy.deepcopy(document), target
        self.copies: dict[Path, bytes] = {}
        self.files: dict[str, Path] = {}
        self._sources = {name: path for name, path in files.items() if os.path.isfile(path)}
        if (site := site_name(document)) in self._sources:
            self._take_site_model(str(site))
        for holder, key in list(references(self.document)):
            if holder[key] in self._sources:
                holder[key] = self._taken(holder[key])

    def _take_site_model(self, site: str) -> None:
        tables = [beside(site, name) for name in site_tables(self._sources[site])]
        if not tables or all(self._fits(name, name) for name in (site, *tables) if name in self._sources):
            self.document["each_site"] = self._taken(site)
            for name in self._sources.keys() & tables:
                self._taken(name)
            return
        # Its own files must take other names, and so it cannot be copied as it is.
        model = self.document["each_site"] = read_document(self._sources[site])[0]
        for holder, key in references(model):
            holder[key] = beside(site, holder[key])
        notify(f'the site model now stands in the network\'s own file, and no longer in "{site}"', Place())

    def _fits(self, name: str, source: str) -> bool:
        data = read_bytes(self._sources[source])
        return fits(name, data, self._target) and self.copies.get(self._target.parent / name, data) == data

    def _taken(self, source: str) -> str:
        """The name that a file has beside the target: its own if that is possible."""
        plain = Path(plain_name(source))
        numbered = (f"{plain.stem}-{number}{plain.suffix}" for number in itertools.count(2))
        name = next(one for one in itertools.chain([source, plain.name], numbered) if self._fits(one, source))
        path = self.files[name] = self._target.parent / name
        if name != source:
            notify(f'"{source}" could not keep its name there, so the model now uses a copy, "{name}"', Place())
        elif not os.path.lexists(path):
            notify(f'"{name}" was copied beside the model, which uses that copy from now on', Place())
        if not os.path.lexists(path):
            self.copies[path] = read_bytes(self._sources[source])
        return name
