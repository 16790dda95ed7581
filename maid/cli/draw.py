"""Draw a model, one agent's problem or decision tree, or the order of the solve."""

from __future__ import annotations

import argparse
from pathlib import Path

from maid.cli import options
from maid.cli.trace import add_observed_argument
from maid.errors import ModelError
from maid.plot.style import STYLES

_FOR_TREES = "--type --observed --by --set --scenario --fix --draws --seed --jobs --level --given --scheduler"
_FOR_DIAGRAMS = "--direction --fold --written-out --no-legend"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_model_arguments(parser)
    options.add_sites_argument(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="ends in .svg, .pdf, .png, .dot, .mmd or .tex (default: NAME.svg)"
    )
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--view", metavar="AGENT", help="draw this agent's own problem")
    instead.add_argument("--order", action="store_true", help="draw which decisions rely on which, in stages")
    instead.add_argument("--steps", action="store_true", help="draw the solve as a sequence of one-agent problems")
    instead.add_argument(
        "--tree", nargs="?", const="", metavar="AGENT", help="draw an agent's rolled-back decision tree (default: hers)"
    )
    parser.add_argument("--style", default="colour", metavar="STYLE", help=f"{' or '.join(STYLES)} (default: colour)")
    parser.add_argument("--direction", metavar="WAY", help="in which the arcs run: down or right (default: down)")
    parser.add_argument("--fold", metavar="WHAT", help="hide traits, formulas or all of those")
    parser.add_argument("--written-out", action="store_true", help="draw each member of a set, in place of a plate")
    parser.add_argument("--no-legend", action="store_true", help="leave out the legend")
    parser.add_argument("--type", type=int, metavar="N", help="for an opponent's tree: which of his types (default: 1)")
    add_observed_argument(parser)
    parser.add_argument(
        "--by", action="append", metavar="NODE", help="an unseen node for the tree to branch on (repeatable)"
    )
    options.add_solve_arguments(parser)


def run(args: argparse.Namespace) -> None:
    is_tree = args.tree is not None
    for flag in (_FOR_DIAGRAMS if is_tree else _FOR_TREES).split():
        value = getattr(args, flag.removeprefix("--").replace("-", "_"))
        if value is not False and value not in (None, []):
            raise ModelError(f"{flag} {'does not apply' if is_tree else 'applies only'} to --tree. Leave it out")
    path = f"{Path(args.model).stem}{'-tree' * is_tree}.svg" if args.output is None else args.output
    (_draw_tree if is_tree else _draw_diagram)(args, path)
    print(path)


def _draw_tree(args: argparse.Namespace, path: str) -> None:
    from maid.plot.figures import image_format, save_figure
    from maid.plot.trees import tree

    image_format(path)
    model, observed = options.load_model(args), options.assignments("--observed", args.observed)
    with options.solve_settings(args) as settings:
        figure = tree(
            model, args.tree or None, type=args.type, observed=observed, by=args.by, style=args.style, **settings
        )
    save_figure(figure, path)


def _draw_diagram(args: argparse.Namespace, path: str) -> None:
    from maid.plot.drawing import order_of, scene_of, steps_of, write_scenes

    model = options.load_file(args, networks=True)
    if args.order and args.fold is not None:
        raise ModelError("--order draws only decisions, so --fold has nothing to hide. Leave one of them out")
    if args.steps:
        scenes = steps_of(model, args.fold)
    else:
        scenes = [order_of(model) if args.order else scene_of(model, args.view, args.fold, not args.written_out)]
    write_scenes(scenes, path, args.style, not args.no_legend, "down" if args.direction is None else args.direction)
