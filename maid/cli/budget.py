"""`maid budget`."""

from __future__ import annotations

import argparse

from maid.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    parser.add_argument(
        "--values", nargs="+", type=float, metavar="BUDGET", help="default: 11, from 0 to twice the present one"
    )
    parser.add_argument("--parameter", metavar="NAME", help="the network's parameter that holds the budget")
    options.add_sites_argument(parser)
    options.add_solve_arguments(parser)
    options.add_time_limit_argument(parser)
    options.add_json_argument(parser)
    parser.add_argument("--csv", metavar="FILE", help="also write the table to this file")


def run(args: argparse.Namespace) -> None:
    from maid.formats.atomic import write_atomically
    from maid.network.budget import budget_curve

    network = options.load_model(args, networks=True)
    with options.solve_settings(args) as settings, options.stray_output_dropped():
        curve = budget_curve(network, args.values, parameter=args.parameter, **settings)
    options.show(curve, args)
    if args.csv:
        write_atomically(args.csv, curve.to_csv())
