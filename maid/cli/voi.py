"""`maid voi`."""

from __future__ import annotations

import argparse

from maid.cli import options, outputs, what_if


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what_if.add_arguments(parser)
    outputs.add_arguments(parser)
    parser.add_argument("nodes", nargs="+", metavar="NODE", help="a node or trait that she would see; all are seen")
    parser.add_argument("--before", metavar="DECISION", help="default: her first decision that is not fixed")
    parser.add_argument("--known", action="store_true", help="opponents know that she looks, and may react")
    parser.add_argument("--bins", type=int, metavar="N", help="how finely she sees a continuous node (default: 32)")


def run(args: argparse.Namespace) -> None:
    from maid.analysis.information import DEFAULT_BINS, value_of_information

    diagram, bins = what_if.load(args), DEFAULT_BINS if args.bins is None else args.bins
    with options.solve_settings(args) as settings:
        found = value_of_information(diagram, args.nodes, before=args.before, known=args.known, bins=bins, **settings)
    outputs.show(found, args)
