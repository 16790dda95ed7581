"""`maid compare`."""

from __future__ import annotations

import argparse

from maid.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_solve_arguments(parser)
    outputs.add_arguments(parser)
    parser.add_argument("--coalition", metavar="A,B", help="also advise against these opponents acting as one")


def run(args: argparse.Namespace) -> None:
    from maid.analysis.compare import compare

    model = options.load_model(args)
    members = None if args.coalition is None else [name.strip() for name in args.coalition.split(",")]
    with options.solve_settings(args) as settings:
        result = compare(model, coalition=members, **settings)
    outputs.show(result, args)
