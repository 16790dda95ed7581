"""What the page can ask of a network that takes a file: to open or replace its site model, and to import its sites."""

from __future__ import annotations

import copy
import functools
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from maid.editor.document import network_edits
from maid.editor.document.companions import beside, named_files, site_name
from maid.editor.document.edits import Work
from maid.editor.document.network import NetworkDraft
from maid.editor.document.parts import mapping
from maid.editor.session.folder import described, listed_path
from maid.editor.session.opening import Opened, open_model, refuse_shapeless
from maid.editor.session.picked import decoded
from maid.editor.session.session import Session
from maid.errors import ModelError, unknown
from maid.formats.library import library_names
from maid.model.network import is_network
from maid.model.origin import Origin


class NetworkCommands:
    """Hold the session's lock while using one."""

    def __init__(self, session: Session) -> None:
        if not is_network(session.work.document):
            raise ModelError("this model is not a network of sites. Start one under New")
        self.session, self.drawn = session, NetworkDraft(session.work.document, session.work.files)

    @property
    def site_home(self) -> str | None:
        """Where the site model is. Only a "file" opens as itself. None if there is no site model."""
        drawn, path = self.drawn, self.drawn.site_path
        if mapping(drawn.document, "each_site"):
            return "inside"
        if path is None or not os.path.isfile(path):
            return None
        if site_name(drawn.document) not in drawn.files:
            return "library"
        if (found := described(path, "")) and found.kind == "foreign":
            return "foreign"
        return "file" if self.session.reach.may_write(path) else "copy"

    def open_site_model(self, *, discard: bool = False) -> None:
        session, drawn, home, path = self.session, self.drawn, self.site_home, self.drawn.site_path
        if home is None:
            raise ModelError("the network has no site model that could be opened. Choose one")
        if path is None:
            opened = Opened(copy.deepcopy(drawn.document["each_site"]), stem="site", files=dict(drawn.files))
            refuse_shapeless(opened.document, Origin())
        elif home in ("copy", "foreign"):
            name = drawn.document["each_site"]
            with session.noting():
                opened = replace(open_model(path, path_of=lambda table: drawn.path_of(beside(name, table))), path=None)
        else:
            return session.open_file(path, discard=discard)
        return session.switch_to(opened, discard=discard)

    def use_site_model(self, name: str, *, from_library: bool = False) -> dict[str, Any]:
        """Put a library model, or a model file of the starting folder, at each site."""
        session = self.session
        own = session.path or session.folder / session.stem
        if from_library and name not in library_names():
            raise unknown("library model", name, library_names())
        if not from_library:
            name = Path(os.path.relpath(listed_path(session.folder, name), own.parent)).as_posix()
        files = named_files({"each_site": name}, functools.partial(session.reach.beside, own))

        def change(work: Work) -> dict[str, Any]:
            work.document["each_site"], work.files = name, work.files | files
            return {}

        return session.change(change)

    def import_sites(self, files: dict[str, str]) -> dict[str, Any]:
        """Replace the sites by those of a CSV file or a workbook that the browser has sent."""
        path = min(self.session.scratch.holding(decoded(files)).iterdir())
        with self.session.noting():
            return self.session.change(lambda work: network_edits.import_sites(work, path))
