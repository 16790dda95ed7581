"""Errors and notes name the keys of a file and the flags of a command. On the page they name its controls."""

from __future__ import annotations

import re

# The more particular come first. Each pattern is held to a real message in tests/editor/test_wording.py.
_PHRASES = [
    (r" \(`beliefs: .*?distribution\)", " (under Beliefs, on that node)"),
    (r"\. If each knows the others' payoffs and beliefs, `maid equilibria` finds the equilibria", ""),
    (r",? or use `maid equilibria`", ""),
    (r"Give it a range, \{from, to, step\}", "Make it a Range"),
    (r" \(--level K\)", " (Level k, under Results)"),
    (r"use --level 1 or 2", "set Level k to 1 or 2, under Results"),
    (r"leave out (--level|`level`)", "empty Level k, under Results"),
    (r"lower --draws", "lower Draws, under Results"),
    (r" \(--draws\)", " (Draws, under Results)"),
    (r" \(--fix[^)]*\)", " (click it on the canvas, after a solve)"),
    (r"take them from --json, or draw with --roster", "take them from the exported results"),
    (r"(maid solve )?--json( and --csv)? ha(s|ve)", "the exported results have"),
    (r" \((as --fix does|maid tornado MODEL [^)]*|(leave out )?--[a-z-]+)\)", ""),
    (r" The text of `maid solve` shows it without them.*?that fits\.", ""),
    (r"use --drop-beliefs", "remove it under Beliefs"),
    (r"With --known", "If opponents know that she looks,"),
    (r"To search for them, use --refine", "Try more values"),
    (r"Add one with `agent: (.*)`", r"Add a utility for \1"),
    (r"Add one under `agents`", "Add one under Agents"),
    (r"Give exactly one agent `supported: true`", "Tick Advised for one, under Agents"),
    (r"needs an `agent`\. Use one of", "needs an agent. Choose one of"),
    (r"Add one, or an `else`", "Fill in its cells"),
    (r"Name numbers under `parameters`", "Name numbers under Parameters"),
    (r"Give it a range, such as \{[^}]*\}|Give it a range of options: \{[^}]*\}", "Make it a Range"),
    (r"`behaviour: equilibrium`", "the behaviour of an equilibrium"),
    (r" \(`randomise`\)", ""),
    (r"([Rr])emove `randomise`", r"\1emove the lottery"),
    (r"Remove `behaviour`", "Set the Behaviour back to picking the best option"),
]
_CONTROLS = {
    "observes": "Observes",
    "given": "Depends on",
    "states": "States",
    "concentration": "Concentration",
    "behaviour": "Behaviour",
    "beliefs": "Beliefs",
    "constraints": "Constraints",
    "parameters": "Parameters",
    "sets": "Sets",
    "between": "Amount",
}


def in_editor_words(text: str) -> str:
    """A message for someone who has no file and no terminal before them.

    >>> in_editor_words("Add it to `observes`, or draw more (--draws).")
    'Add it to “Observes”, or draw more (Draws, under Results).'
    """
    for pattern, words in _PHRASES:
        text = re.sub(pattern, words, text)
    return re.sub(r"`([^`]+)`", lambda key: f"“{_CONTROLS.get(key[1], key[1])}”", text)
