"""`maid equilibria`."""

from __future__ import annotations

import argparse
import sys

from maid.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    parser.add_argument("--draws", type=int, metavar="N", help="points for payoffs that must be sampled")
    parser.add_argument("--seed", type=int, metavar="S", help="default: 0")
    parser.add_argument("--jobs", type=int, metavar="N", help="threads (default: one for each core)")
    parser.add_argument("--efg", metavar="FILE", help="also write the game to this file, for Gambit")
    options.add_json_argument(parser)


def run(args: argparse.Namespace) -> None:
    from maid.analysis.equilibria import equilibria
    from maid.analysis.gambit import to_efg
    from maid.formats.atomic import write_atomically

    model = options.load_model(args)
    settings = {key: getattr(args, key) for key in ("draws", "seed", "jobs") if getattr(args, key) is not None}
    # The file comes first: Gambit is of most use for a game that is too large for the search.
    if args.efg:
        write_atomically(args.efg, to_efg(model, **settings))
        print(f"Wrote {args.efg}", file=sys.stderr)
    options.show(equilibria(model, **settings), args)
