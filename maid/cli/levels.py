"""`maid levels`."""

from __future__ import annotations

import argparse

from maid.cli import options, outputs
from maid.errors import ModelError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_solve_arguments(parser)
    outputs.add_arguments(parser, plot="the first forecast at each level")
    parser.add_argument("--up-to", type=int, default=12, metavar="K", help="the highest level to try (default: 12)")
    parser.add_argument("--drop-beliefs", action="store_true", help="set explicit beliefs about decisions aside")


def run(args: argparse.Namespace) -> None:
    from maid.analysis.levels import levels

    if args.level is not None:
        raise ModelError(f"this command tries each level in turn. To stop at {args.level}, use --up-to {args.level}")
    model = options.load_model(args)
    with options.solve_settings(args) as settings:
        result = levels(model, up_to=args.up_to, drop_beliefs=args.drop_beliefs, **settings)
    outputs.show(result, args)
