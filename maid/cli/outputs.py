"""Keeps a command from writing its output over its input."""

from __future__ import annotations

import argparse
import os

from maid.errors import ModelError, Place

_INPUTS = ("model", "sites", "plan", "policy")
_OUTPUTS = ("output", "csv", "plot", "efg")


def protect_inputs(args: argparse.Namespace) -> None:
    def files(keys: tuple[str, ...]) -> list[str]:
        named = (getattr(args, key, None) for key in keys)
        return [path for path in named if isinstance(path, str) and os.path.isfile(path)]

    for output in files(_OUTPUTS):
        if any(os.path.samefile(output, source) for source in files(_INPUTS)):
            raise ModelError("the output would overwrite this input file. Choose another name", Place(output))
