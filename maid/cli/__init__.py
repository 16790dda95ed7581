"""The command line. Only the chosen command's module is imported, so `maid --help` starts at once."""

from __future__ import annotations

import argparse
import contextlib
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from maid import forks
from maid.version import __version__

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as malloc.h numbers them
_COMMANDS = {
    "solve": "find the best choice, with forecasts of the opponents",
    "check": "validate a model, and explain its solving order",
    "list": "list the library's models",
    "new": "write a starter file, or a copy of a library model",
    "edit": "draw and solve a model in the browser",
    "draw": "draw a model as SVG, PDF, PNG, DOT, Mermaid or TikZ",
    "report": "write a one-page HTML report",
    "convert": "convert between our files and those of GeNIe, Hugin, OpenMarkov and pyAgrum",
    "explain": "break the expected value down, and list the outcomes that weigh most",
    "trace": "follow Algorithm 1 in numbers, from a few types to the forecast",
    "simulate": "draw outcomes: the risk profile, quantiles and CVaR",
    "sweep": "vary one or two parameters, and find where the best choice switches",
    "tornado": "rank the parameters by their effect",
    "voi": "find the value of information",
    "levels": "show how the forecasts move with level-k reasoning",
    "compare": "set ARA beside the common-knowledge game and the worst case",
    "equilibria": "find the equilibria of the common-knowledge game",
    "budget": "find a network's best result at each budget",
}
_OBJECTS_OF_IMPORTS, _OBJECTS_BETWEEN_COLLECTIONS = 250_000, 100_000  # of the first, none is garbage
_INTERRUPTED = 130


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="maid",
        description="Multi-agent influence diagrams and adversarial risk analysis.",
        epilog="Start with: maid solve MODEL, where MODEL is a file or a name from maid list.",
    )
    parser.add_argument("--version", action="version", version=f"maid {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        if name == chosen:
            module = import_module(f"maid.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status: 2 for bad input."""
    words = sys.argv[1:] if argv is None else argv
    parser = _parser(words[0] if words else None)
    args, rest = parser.parse_known_args(words)
    if "names" in args and not any(word.startswith("-") for word in rest):
        args.names += rest  # argparse gives up on an optional list of words once it has passed a flag
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if args.command is None:
        parser.print_help()
        return 0
    from maid.cli.outputs import Interrupted, check_files
    from maid.errors import ModelError, OutOfMemory

    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
        try:
            check_files(args)
            args.run(args)
        except (ModelError, OutOfMemory) as error:
            print(error, file=sys.stderr)
            return 2
        except MemoryError:
            print("the model needs more memory than there is. Use fewer options, states or draws", file=sys.stderr)
            return 2
        except Interrupted:
            return _INTERRUPTED
    return 0


def _keep_freed_memory() -> None:
    """A solve makes and drops large arrays all the time, and glibc would fault in fresh pages for each.

    This is set here, where maid is the whole program: a library must leave the allocator to its caller.
    """
    if sys.platform == "linux":
        import ctypes

        with contextlib.suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**25)
            ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2**26)


def run() -> None:
    """The `maid` program."""
    # The solver has its own workers; the threads of BLAS would only compete with them, and slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _keep_freed_memory()
    forks.allow()
    gc.set_threshold(_OBJECTS_OF_IMPORTS)
    gc.callbacks.append(lambda *_: gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS))
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = main()
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)  # without waiting for the threads
    except BrokenPipeError:
        os._exit(141)
    gc.freeze()  # or Python would search every loaded module for garbage on its way out
    sys.exit(status)
