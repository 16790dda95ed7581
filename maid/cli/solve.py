"""`maid solve`."""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable

from maid.cli import options, outputs
from maid.errors import ModelError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_sites_argument(parser)
    options.add_solve_arguments(parser)
    options.add_time_limit_argument(parser)
    parser.add_argument("--plan", metavar="FILE", help="score this plan for a network, in the form that --csv writes")
    parser.add_argument("--top", type=int, metavar="N", help="how many of a network's best plans to list (default: 5)")
    parser.add_argument(
        "--precision",
        nargs="?",
        type=float,
        default=argparse.SUPPRESS,
        metavar="ERROR",
        help="double the draws until the best option stands apart, or the certainty equivalent's error is below ERROR",
    )
    parser.add_argument("--most-draws", type=int, metavar="N", help="where --precision stops (default: 1048576)")
    outputs.add_arguments(parser, csv="the options, or a network's plan,", plot="the options, or a network's plan,")


def run(args: argparse.Namespace) -> None:
    solver, model = _solver(args), options.load_model(args, networks=True)
    with options.solve_settings(args) as settings:
        solution = solver(model, plan=args.plan, top=args.top, **settings)
    outputs.show(solution, args)


def _solver(args: argparse.Namespace) -> Callable[..., object]:
    if "precision" in args:
        from maid.analysis.precision import MOST_DRAWS, solve_to_precision

        most = MOST_DRAWS if args.most_draws is None else args.most_draws
        return functools.partial(solve_to_precision, precision=args.precision, most_draws=most)
    if args.most_draws is not None:
        raise ModelError("--most-draws limits --precision. Add that flag, or set the draws with --draws")
    from maid.api import solve

    return solve
