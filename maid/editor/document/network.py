"""A network's document, finished or not: its site model, its table of sites and its expressions."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from maid.editor.document.companions import beside, site_name
from maid.editor.document.parts import Document, listed, mapping, mentions
from maid.errors import ModelError, Place, brief, located, unknown
from maid.formats.files import read_document
from maid.formats.library import LIBRARY, library_names
from maid.formats.native.set_files import with_files_from
from maid.formats.native.site_table import SiteSheet
from maid.formats.sheets.cells import column_key
from maid.formats.sheets.spreadsheet import read_sheet, sheet_from_rows
from maid.formats.text import codec_of
from maid.model.compile.resolver import parameter_values
from maid.model.diagram import Diagram
from maid.model.document import from_document
from maid.model.network import Network, is_network, network_from_document
from maid.model.origin import Origin

SITE_MODEL = "the site model"  # stands for the file in the place of its faults
LIMITS = ("site_constraints", "constraints")
_TEXT_TEST = re.compile(r"""[\w.]+\s*[=!]=\s*(?=['"])|(?<=['"])\s*[=!]=\s*[\w.]+""")


def limits_path(document: Document, agent: Any) -> tuple[Any, ...]:
    """Where a roaming opponent's limits stand: the file may give them as a bare list."""
    bare = isinstance(mapping(document, "roaming").get(agent), list)
    return ("roaming", agent) if bare else ("roaming", agent, "constraints")


def roaming_limits(document: Document, agent: Any) -> list[Any]:
    limits = mapping(document, "roaming").get(agent)
    return limits if isinstance(limits, list) else listed(mapping(limits).get("constraints"))


def expressions(document: Document) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Each expression, by the path that a fault in it is blamed on."""
    for key in ("parameters", "site_parameters"):
        yield from (((key, name), value) for name, value in mapping(document, key).items())
    for key in LIMITS:
        yield from (((key, i), value) for i, value in enumerate(listed(document.get(key))))
    for agent in mapping(document, "roaming"):
        limits = enumerate(roaming_limits(document, agent))
        yield from ((("roaming", agent, "constraints", i), value) for i, value in limits)
    if document.get("utility") is not None:
        yield ("utility",), document["utility"]


@dataclass(frozen=True)
class NetworkDraft:
    """Only `files` and the library are read, whatever the document names."""

    document: Document
    files: Mapping[str, Path]

    def whole(self, origin: Origin | None = None) -> Network:
        """The network as `maid.load` would read it, or its first fault."""
        return network_from_document(self.document, self.site.copy(), self.sheet, origin)

    @property
    def site_path(self) -> Path | None:
        """None if the site model stands in the network itself, or is not known."""
        name = site_name(self.document)
        if name is not None and name in self.files:
            return self.files[name]
        return LIBRARY / f"{name}.yaml" if name in library_names() else None

    @cached_property
    def site(self) -> Diagram:
        name, path, document = site_name(self.document), self.site_path, self.document.get("each_site")
        try:
            if document is None:
                raise ModelError("no site model is chosen yet. Choose the model that holds at each site")
            if name is not None and (path is None or not os.path.isfile(path)):
                raise unknown("file beside this one, or library model,", name, library_names())
            document = read_document(path)[0] if path else document
            if is_network(document):
                raise ModelError("it is a network itself. Choose the model of a single site")
            site = from_document(document, Origin(SITE_MODEL))
            if name is not None and name not in self.files:
                return with_files_from(site, LIBRARY.joinpath)
            return with_files_from(site, lambda table: self.path_of(beside(name or "", table)))
        except ModelError as error:
            raise ModelError(error.problem, (error.place or Place())._replace(file=SITE_MODEL)) from None

    @cached_property
    def readable_site(self) -> Diagram:
        """An empty diagram if the site model cannot be read."""
        with contextlib.suppress(ModelError):
            return self.site
        return Diagram()

    @cached_property
    def sheet(self) -> SiteSheet:
        table, encoding = self.document.get("sites"), self.document.get("encoding")
        if encoding is not None:
            codec_of(encoding)
        if not isinstance(table, str):
            return SiteSheet.of(sheet_from_rows(table or []))
        with located(Place(table)):
            return replace(SiteSheet.of(read_sheet(self.path_of(table), encoding)), file=table)

    def path_of(self, name: str) -> Path:
        if name not in self.files or not os.path.isfile(self.files[name]):
            raise ModelError(f'there is no file "{brief(name)}" beside the network. Put it there, and open it again')
        return self.files[name]

    @cached_property
    def settable(self) -> list[str]:
        """The site model's parameters that a column of their name would set."""
        return [name for name in self.readable_site.parameters if name not in mapping(self.document, "site_parameters")]

    def names_read(self, *, as_numbers: bool = False) -> set[str]:
        """The names that a column could give a value to; or those of them that are not only compared with text."""
        site, found = self.readable_site, set()
        for path, value in expressions(self.document):
            names = mentions(_TEXT_TEST.sub(" ", value) if as_numbers and isinstance(value, str) else value)
            if path[0] != "parameters":
                found |= names if path[0] == "site_parameters" else names - {*site.nodes, *site.parameters}
        return found - mapping(self.document, "parameters").keys() | {*self.settable}

    def defaults(self, columns: list[str]) -> dict[str, float]:
        """By column key: the site model's value of each parameter that has one whatever the other `columns` hold."""
        formulas, found = self.readable_site.parameters, {}
        varied = {name for name in formulas if name not in self.settable or column_key(name) in columns}
        while grown := {name for name, expr in formulas.items() if name not in varied and expr.names & varied}:
            varied |= grown
        with contextlib.suppress(ModelError):
            values = parameter_values(formulas, Origin())
            found = {column_key(name): values[name] for name in self.settable if not formulas[name].names & varied}
        return {key: int(x) if float(x).is_integer() and abs(x) < 2**53 else x for key, x in found.items()}
