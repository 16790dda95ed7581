"""`maid list`."""

from __future__ import annotations

import argparse
import json
import textwrap

from maid.cli import outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    outputs.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    from maid.formats.files import load
    from maid.formats.library import library_names

    models = {name: load(name) for name in library_names()}
    if args.json:
        entries = [
            {"name": name, "title": one.title, "description": one.description.strip()} for name, one in models.items()
        ]
        print(json.dumps({"maid": 1, "models": entries}))
        return
    width = max(map(len, models)) + 2
    for name, model in models.items():
        print(
            name.ljust(width) + textwrap.shorten(f"{model.title}. {model.description}", 110 - width, placeholder=" ...")
        )
