"""What the page shows of a network, over and above what it shows of any model."""

from __future__ import annotations

import contextlib
import hashlib
import warnings
from typing import Any

from maid.editor.document.companions import site_name
from maid.editor.document.edits import Work
from maid.editor.document.network_faults import in_network_words, quick_faults
from maid.editor.document.parts import Document, mapping
from maid.editor.session.network_commands import NetworkCommands
from maid.editor.session.page_state import meaning
from maid.editor.session.session import Session
from maid.editor.view.network import grid_view, site_view
from maid.errors import ModelError
from maid.formats.native.yaml_writer import yaml_text
from maid.formats.text import read_bytes

_AS_TEXT = ("scenarios", "each_site")


def with_its_files(work: Work) -> Document:
    """A stand-in for the document, whose `meaning` also changes with the site model's file and the table's."""
    digests = {}
    for name, path in work.files.items():
        with contextlib.suppress(ModelError):
            digests[name] = hashlib.sha256(read_bytes(path)).hexdigest()
    return work.document | {"files": digests}


def network_state(session: Session) -> dict[str, Any]:
    work, commands = session.work, NetworkCommands(session)
    drawn, document = commands.drawn, work.document
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        problems = quick_faults(drawn)
        site, grid = site_view(drawn), grid_view(drawn)
    notes = (str(one.message) for one in caught if one.category is UserWarning)
    columns = [{"name": one["key"], "note": "column"} for one in (grid["columns"] if grid else ())]
    parameters = [{"name": name, "note": "site parameter"} for name in site["parameters"]]
    names = {one["name"]: one for one in (*site.pop("names"), *parameters, *columns)}
    return {
        "meaning": meaning(with_its_files(work)),
        "names": list(names.values()),
        "sheet": {
            "grid": grid,
            "site": site | {"name": site_name(document), "home": commands.site_home},
            "texts": {key: yaml_text(document[key]) if mapping(document, key) else "" for key in _AS_TEXT},
            "problems": problems,
            "notes": list(dict.fromkeys(in_network_words(session.shortened(note)) for note in notes)),
        },
    }
