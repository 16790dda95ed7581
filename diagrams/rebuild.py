"""Redraw every library model: python diagrams/rebuild.py [FOLDER]"""

from __future__ import annotations

import sys
from pathlib import Path

import maid
import maid.plot


def rebuild(folder: Path) -> None:
    for name in maid.library_names():
        maid.plot.save_figure(maid.plot.diagram(maid.load(name)), folder / f"{name}.svg")


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
