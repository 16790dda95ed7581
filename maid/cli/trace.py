"""`maid trace`."""

from __future__ import annotations

import argparse

from maid.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_solve_arguments(parser)
    outputs.add_arguments(parser, csv="a row for each type shown")
    parser.add_argument("--decision", metavar="NAME", help="an opponent's decision (default: the first)")
    add_observed_argument(parser)
    parser.add_argument("--types", type=int, default=5, metavar="N", help="how many types to show (default: 5)")


def add_observed_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--observed", action="append", default=[], metavar="NODE=VALUE", help="what the opponent has seen (repeatable)"
    )


def run(args: argparse.Namespace) -> None:
    from maid.analysis.teaching.trace import trace

    diagram, observed = options.load_model(args), options.assignments("--observed", args.observed)
    with options.solve_settings(args) as settings:
        found = trace(diagram, args.decision, observed=observed, types=args.types, **settings)
    outputs.show(found, args)
