"""`maid new`."""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from maid.errors import ModelError, Place, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="writes NAME.yaml: the library's model of that name, or a starter")
    parser.add_argument("--from", dest="source", metavar="MODEL", help="copy this library model")


def run(args: argparse.Namespace) -> None:
    from maid.formats.atomic import write_atomically
    from maid.formats.library import LIBRARY, library_names

    target = Path(args.name if args.name.lower().endswith((".yaml", ".yml")) else f"{args.name}.yaml")
    source = args.source or (args.name if args.name in library_names() else None)
    if source is not None and source not in library_names():
        raise unknown("library model", source, library_names())
    original = Path(__file__).with_name("starter.yaml") if source is None else LIBRARY / f"{source}.yaml"
    if os.path.lexists(target):
        raise ModelError("this file already exists. Choose another name", Place(str(target)))
    write_atomically(target, original.read_bytes())
    print(f"Wrote {target}. Edit it, then run: maid solve {target}")
