"""From the words that someone typed to a name that an expression can mention."""

from __future__ import annotations

import re
import unicodedata

from maid.errors import ModelError, brief
from maid.model.expr.syntax import is_identifier


def name_for(words: str) -> str:
    """The words themselves, if they are a name already.

    >>> [name_for(words) for words in ("Night plan", "costA", "Thief's take (€)", "24h patrol", "if")]
    ['night_plan', 'costA', 'thiefs_take', 'patrol_24h', 'if_']
    """
    if is_identifier(words):
        return words
    pieces = re.findall(r"[^\W_]+", re.sub("['’]", "", unicodedata.normalize("NFKC", words).lower()))
    start = next((i for i, piece in enumerate(pieces) if piece[0].isalpha()), len(pieces))
    joined = "_".join(pieces[start:] + pieces[:start])
    for name in (joined, f"{joined}_", f"x{joined}") if pieces else ():
        if is_identifier(name):
            return name
    raise ModelError(f'no name can be made of "{brief(words)}". Use some letters')
