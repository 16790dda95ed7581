"""`maid solve`."""

from __future__ import annotations

import argparse

from maid.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_sites_argument(parser)
    options.add_solve_arguments(parser)
    options.add_time_limit_argument(parser)
    parser.add_argument("--plan", metavar="FILE", help="score this plan for a network, in the form that --csv writes")
    parser.add_argument("--top", type=int, metavar="N", help="how many of a network's best plans to list (default: 5)")
    options.add_json_argument(parser)
    parser.add_argument("--csv", metavar="FILE", help="also write the options, or a network's plan, to this file")


def run(args: argparse.Namespace) -> None:
    from maid.api import solve
    from maid.formats.atomic import write_atomically

    model = options.load_model(args, networks=True)
    with options.solve_settings(args) as settings, options.stray_output_dropped():
        solution = solve(model, plan=args.plan, top=args.top, **settings)
    options.show(solution, args)
    if args.csv:
        write_atomically(args.csv, solution.to_csv())
