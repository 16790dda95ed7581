"""`maid solve`."""

from __future__ import annotations

import argparse

from maid.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_solve_arguments(parser)
    options.add_json_argument(parser)
    parser.add_argument("--csv", metavar="FILE", help="also write the options, best first, to this file")


def run(args: argparse.Namespace) -> None:
    from maid.formats.atomic import write_atomically
    from maid.solver.solve import solve

    model = options.load_model(args)
    with options.solve_settings(args) as settings:
        solution = solve(model, **settings)
    options.show(solution, args)
    if args.csv:
        write_atomically(args.csv, solution.to_csv())
