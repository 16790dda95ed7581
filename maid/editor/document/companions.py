"""The files that a model names: those of its sets and tables, and a network's site model and table of sites."""

from __future__ import annotations

import contextlib
import os
import posixpath
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from maid.editor.document.parts import Document, mapping
from maid.errors import ModelError
from maid.formats.files import read_document
from maid.formats.library import library_names
from maid.model.network import is_network
from maid.model.sets import names_file


def references(document: Any) -> Iterator[tuple[dict[Any, Any], Any]]:
    """Each place where the name of a table's file stands, as `holder[key]`."""
    if is_network(document):
        yield from [(document, "sites")] if isinstance(document.get("sites"), str) else ()
        document = document.get("each_site")
    sets = mapping(document, "sets")
    tables = ((mapping(one), "table") for one in mapping(document, "parameters").values())
    yield from (
        (holder, key) for holder, key in [*((sets, name) for name in sets), *tables] if names_file(holder.get(key))
    )


def site_name(document: Document) -> str | None:
    """The file or library model that a network puts at each site, unless the site model stands in the network."""
    name = document.get("each_site") if is_network(document) else None
    return name if isinstance(name, str) else None


def beside(model: str, name: str) -> str:
    """How a network would name a file that its site model names.

    >>> beside("models/site.yaml", "rooms.csv")
    'models/rooms.csv'
    """
    return posixpath.join(posixpath.dirname(model), name)


def site_tables(path: Path) -> list[str]:
    """The files that the site model at `path` names. One that cannot be read names none, and shows as a problem."""
    with contextlib.suppress(ModelError), warnings.catch_warnings(action="ignore"):
        return [holder[key] for holder, key in references(read_document(path)[0])]
    return []


def named_files(document: Document, path_of: Callable[[str], Path]) -> dict[str, Path]:
    """Where each file that a document needs should be. `path_of` may refuse a name, and is asked before it is read."""
    files = {holder[key]: path_of(holder[key]) for holder, key in references(document)}
    site = site_name(document)
    if site is not None and (os.path.isfile(path_of(site)) or site not in library_names()):
        files[site] = path_of(site)
        files |= {beside(site, name): path_of(beside(site, name)) for name in site_tables(files[site])}
    return files
