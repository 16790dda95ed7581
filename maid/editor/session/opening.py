"""Opening a model for editing, and choosing the one file that may be written."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from maid.editor.document.companions import named_files
from maid.editor.document.parts import Document
from maid.editor.document.wording import in_editor_words
from maid.errors import ModelError, Place, brief
from maid.formats.atomic import is_library_original
from maid.formats.files import find_model, read_document
from maid.formats.native.parse import parse_document
from maid.formats.native.yaml_reader import is_json
from maid.formats.text import decode, notify, read_bytes
from maid.model.document import FORMAT_VERSION, Reader
from maid.model.origin import Origin

SUFFIXES = (".yaml", ".yml", ".json")
_FILE_NAME = re.compile(r"\w[\w .()+-]{0,120}")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)  # Windows has these in every folder
_READERS_FLAGS = {
    "pass --normalise (normalise=True)": "tick Rescale",
    "pass --no-recall (recall=False)": "switch recall off, under Agents,",
    "Name a model, and pass a table of sites with --sites": "Choose a model. A network can import a table",
    "name its encoding (--encoding, or the key `encoding`), or save it": "save it",
}


@dataclass(frozen=True)
class Opened:
    """`path` is the file that saving writes. It is None for a copy, which needs a name; `stem` suggests one."""

    document: Document
    data: bytes | None = None
    path: Path | None = None
    stem: str = "model"
    files: dict[str, Path] = field(default_factory=dict)


def without_flags(text: str) -> str:
    """What a reader of files said, for the page. At the start it goes to the terminal, where the flags are right."""
    for flag, control in _READERS_FLAGS.items():
        text = text.replace(flag, control)
    return in_editor_words(text)


def blank() -> Document:
    return {"maid": FORMAT_VERSION, "agents": {"defender": {"supported": True}, "attacker": {}}}


def blank_network() -> Document:
    return {"maid": FORMAT_VERSION, "each_site": None, "sites": [{"site": "Site 1"}, {"site": "Site 2"}]}


def open_model(
    model: str | os.PathLike[str] | None,
    *,
    normalise: bool = False,
    recall: bool | None = None,
    path_of: Callable[[str], Path] | None = None,
) -> Opened:
    """A file, a copy of a library model or of another tool's file, or a blank model for a file yet to be written.

    `path_of` says where a file that the model names is, or refuses it. By default that is beside the model.
    """
    if model is None:
        return Opened(blank())
    if not os.path.lexists(model) and Path(model).suffix.lower() in SUFFIXES:
        path = Path(model).absolute()
        if not path.parent.is_dir():
            raise ModelError(f'the folder "{path.parent}" does not exist. Create it first')
        return Opened(blank(), None, path, path.stem)
    path = find_model(model).absolute()
    data = read_bytes(path)
    document, origin = read_document(path, normalise=normalise, recall=recall)
    if origin.text is None:
        return Opened(document, None, None, path.stem)
    if recall is not None:
        notify(
            "--no-recall applies to other tools' files here. Switch recall off in the agent's panel", Place(str(path))
        )
    # Parsed from the very bytes that a save will compare, in case the file changed between the two readings.
    document = parse_document(decode(data, str(path)), str(path))[0]
    document = blank() if document is None else document
    refuse_shapeless(document, origin)
    files = named_files(document, path_of or path.parent.joinpath)
    return Opened(document, data, None if is_library_original(path) else path, path.stem, files)


def refuse_shapeless(document: Any, origin: Origin) -> None:
    """The editor needs its sections to be mappings by name. Any other fault shows on the page."""
    read = Reader(origin)
    read.version(read.mapping(document))
    for section in ("sets", "parameters", "agents", "nodes"):
        for name in read.mapping(document.get(section), section):
            if not isinstance(name, str):
                raise ModelError("a name must be text. Put quotes round it", origin.place(section, name))


def new_file(folder: Path, name: str, original_text: str | None) -> Path:
    """A model file in `folder` that does not exist yet: all that the page may name."""
    suffixes = (".json",) if is_json(original_text or "") else (".yaml", ".yml")
    name = name.strip()
    if not _FILE_NAME.fullmatch(name) or _DEVICES.match(name):
        raise ModelError(f'"{brief(name)}" is not a plain file name. Use letters, digits, - and _, with no folder')
    path = folder / (name if "." in name else name + suffixes[0])
    if path.suffix.lower() not in suffixes:
        raise ModelError(f'this model is saved as {suffixes[0]}, but the name ends in "{path.suffix}". Change that')
    if os.path.lexists(path):
        raise ModelError(f'"{path.name}" already exists. Choose another name, or use Open to work on that file')
    return path
