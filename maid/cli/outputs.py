"""Where a command's results go: standard output, and the files that its flags name."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from maid.errors import ModelError, Place

_INPUTS = ("model", "sites", "plan", "policy")
_OUTPUTS = ("output", "csv", "plot", "efg")


def add_arguments(parser: argparse.ArgumentParser, *, csv: str | None = None, plot: str | None = None) -> None:
    """What `show` reads. `csv` and `plot` say what those flags write, for a command that has them."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    if csv:
        parser.add_argument("--csv", metavar="FILE", help=f"also write {csv} to this file")
    if plot:
        parser.add_argument("--plot", metavar="FILE", help=f"also draw {plot} in this file: .svg, .pdf or .png")


def check_files(args: argparse.Namespace) -> None:
    """Before the work starts, refuses an output that could not be written or that would replace an input."""

    def named(keys: tuple[str, ...]) -> list[str]:
        return [path for key in keys if (path := getattr(args, key, None)) is not None]

    for output in named(_OUTPUTS):
        from maid.formats.atomic import require_place_for

        require_place_for(output)
        sources = filter(os.path.isfile, named(_INPUTS))
        if os.path.isfile(output) and any(os.path.samefile(output, source) for source in sources):
            raise ModelError("the output would overwrite this input file. Choose another name", Place(output))
    for path in named(("plot",)):
        from maid.plot.figures import image_format

        image_format(path)


@contextmanager
def stray_output_dropped() -> Iterator[None]:
    """Some releases of SciPy's integer solver print debugging lines, which must not end up in front of the JSON."""
    import ctypes

    sys.stdout.flush()
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        with suppress(OSError, TypeError):  # Windows has no C library by this name
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)


def show(result: Any, args: argparse.Namespace) -> None:
    """Print a result, and write the files asked for. With --json its notes go to standard error as well."""
    print(json.dumps(result.to_dict(), allow_nan=False) if args.json else result)
    for note in getattr(result, "notes", ()) if args.json else ():
        print(f"warning: {note}", file=sys.stderr)
    if getattr(args, "csv", None):
        from maid.formats.atomic import write_atomically

        sys.stdout.flush()  # the file may be /dev/stdout
        write_atomically(args.csv, result.to_csv())
    if getattr(args, "plot", None):
        from maid import plot

        plot.save_figure(plot.chart(result), args.plot)
