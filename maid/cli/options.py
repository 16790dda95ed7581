"""The flags that commands share, and what they come to."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from maid.cli.progress import progress_bar
from maid.errors import ModelError

if TYPE_CHECKING:
    from maid.model.diagram import Diagram


def add_file_arguments(parser: argparse.ArgumentParser, metavar: str = "MODEL") -> None:
    """What `load_file` reads."""
    parser.add_argument("model", metavar=metavar, help="a model file, or a name from `maid list`")
    parser.add_argument("--normalise", action="store_true", help="rescale another tool's rows that don't sum to 1")
    parser.add_argument(
        "--no-recall", dest="recall", action="store_const", const=False, help="agents see only their observation arcs"
    )


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    """What `load_model` reads."""
    add_file_arguments(parser)
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="set a parameter (repeatable)")
    parser.add_argument("--scenario", metavar="NAME", help="use a named set of parameter values")
    parser.add_argument(
        "--fix", action="append", default=[], metavar="NODE=VALUE", help="fix a decision or a component (repeatable)"
    )


def add_solve_arguments(parser: argparse.ArgumentParser) -> None:
    """What `solve_settings` reads."""
    parser.add_argument("--draws", type=int, metavar="N", help="types for each opponent (default: 16384)")
    parser.add_argument("--seed", type=int, metavar="S", help="default: 0")
    parser.add_argument("--level", type=int, metavar="K", help="use level-k reasoning; K is her own level")
    parser.add_argument(
        "--given", action="append", default=[], metavar="NODE=VALUE", help="evidence that she has (repeatable)"
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="threads (default: one for each core)")


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def assignments(flag: str, words: list[str]) -> dict[str, str]:
    """NAME=VALUE words as a dict."""
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise ModelError(f'{flag} takes NAME=VALUE, but found "{word}"')
        found[name] = value
    return found


def load_file(args: argparse.Namespace) -> Diagram:
    from maid.formats.files import load

    return load(args.model, normalise=args.normalise, recall=args.recall)


def load_model(args: argparse.Namespace) -> Diagram:
    """The model, with its scenario, parameters and fixed nodes."""
    from maid.model.fixing import fix

    model = load_file(args).with_parameters(assignments("--set", args.set), scenario=args.scenario)
    return fix(model, assignments("--fix", args.fix)) if args.fix else model


@contextmanager
def solve_settings(args: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The keyword arguments for `solve`, good while the block runs. Print after it, once the progress bar has gone."""
    settings = {key: getattr(args, key) for key in ("draws", "seed", "level", "jobs") if getattr(args, key) is not None}
    if args.given:
        settings["given"] = assignments("--given", args.given)
    with progress_bar() as progress:
        yield settings | {"progress": progress}


def show(result: Any, args: argparse.Namespace) -> None:
    """Print a result as text, or with --json as its `to_dict()`; then its notes go to standard error as well."""
    if not args.json:
        print(result)
        return
    print(json.dumps(result.to_dict(), allow_nan=False))
    for note in getattr(result, "notes", ()):
        print(f"warning: {note}", file=sys.stderr)
