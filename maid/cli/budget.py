"""`maid budget`."""

from __future__ import annotations

import argparse

from maid.cli import options, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    parser.add_argument(
        "--values", nargs="+", type=float, metavar="BUDGET", help="default: 11, from 0 to twice the present one"
    )
    parser.add_argument("--parameter", metavar="NAME", help="the network's parameter that holds the budget")
    options.add_sites_argument(parser)
    options.add_solve_arguments(parser)
    options.add_time_limit_argument(parser)
    outputs.add_arguments(parser, csv="the table", plot="the curve")


def run(args: argparse.Namespace) -> None:
    from maid.network.budget import budget_curve

    network = options.load_model(args, networks=True)
    with options.solve_settings(args) as settings:
        curve = budget_curve(network, args.values, parameter=args.parameter, **settings)
    outputs.show(curve, args)
