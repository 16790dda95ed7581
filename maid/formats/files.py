"""Loading and saving models."""

from __future__ import annotations

import os
from pathlib import Path

from maid.errors import unknown
from maid.formats.library import LIBRARY, library_names
from maid.formats.yaml_reader import read_yaml
from maid.model.diagram import Diagram
from maid.model.document import from_document


def find_model(model: str | os.PathLike[str]) -> Path:
    """The file that a path or a library name stands for."""
    if Path(model).is_file():
        return Path(model)
    if str(model) in library_names():
        return LIBRARY / f"{model}.yaml"
    raise unknown("file or library model", model, library_names())


def load(model: str | os.PathLike[str]) -> Diagram:
    """Read a model from a path or a library name."""
    path = find_model(model)
    return from_document(*read_yaml(path.read_text(encoding="utf-8"), str(path)))
