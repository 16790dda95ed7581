"""Convert a model between YAML, JSON, GeNIe .xdsl and BIFXML, or from Hugin .net."""

from __future__ import annotations

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="IN", help="a model file of any format, or a library name")
    parser.add_argument("output", metavar="OUT", help="the file to write: .yaml, .json, .xdsl or .bifxml")
    parser.add_argument("--normalise", action="store_true", help="rescale rows that don't sum to 1")
    parser.add_argument("--no-recall", dest="recall", action="store_const", const=False, help="keep only the arcs")


def run(args: argparse.Namespace) -> None:
    from maid.formats.files import load, save

    save(load(args.model, normalise=args.normalise, recall=args.recall), args.output)
    print(f"Wrote {args.output}")
