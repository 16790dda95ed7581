"""The page's wording, against every message in the source of the layers below it."""

import ast
import re
from pathlib import Path

import maid
from maid.editor.document import wording

SOURCE = Path(maid.__file__).parent
TERMINAL = re.compile(r"(?<![\w-])--[a-z]|`|\bmaid (solve|simulate|tornado|equilibria)")
# What only a command prints or takes, or only a question that the editor does not ask.
NOT_ON_THE_PAGE = ("equilibria/results", "transforms/impose", "explain", "cluster", "results/roster")


def messages():
    for path in (
        path for layer in ("model", "solver", "network", "analysis") for path in (SOURCE / layer).rglob("*.py")
    ):
        if any(part in path.as_posix() for part in NOT_ON_THE_PAGE):
            continue
        parts = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        skipped = {id(part.value) for part in parts if isinstance(part, ast.Expr)}  # help texts
        skipped |= {id(piece) for part in parts if isinstance(part, ast.JoinedStr) for piece in part.values}
        for part in (part for part in parts if id(part) not in skipped):
            if isinstance(part, ast.JoinedStr):
                yield "".join(piece.value if isinstance(piece, ast.Constant) else "x" for piece in part.values)
            elif isinstance(part, ast.Constant) and isinstance(part.value, str) and " " in part.value:
                yield part.value


def test_no_message_keeps_a_flag_and_no_phrase_is_dead():
    found = list(messages())
    assert [text for text in map(wording.in_editor_words, found) if TERMINAL.search(text)] == []
    assert [pattern for pattern, _ in wording._PHRASES if not any(re.search(pattern, text) for text in found)] == []
