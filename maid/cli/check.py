"""`maid check`."""

from __future__ import annotations

import argparse

from maid.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_sites_argument(parser)
    parser.add_argument("--level", type=int, metavar="K", help="check for level-k reasoning, which allows cycles")
    options.add_json_argument(parser)


def run(args: argparse.Namespace) -> None:
    from maid.api import check

    model = options.load_model(args, networks=True)
    with options.stray_output_dropped():
        result = check(model, level=args.level)
    options.show(result, args)
