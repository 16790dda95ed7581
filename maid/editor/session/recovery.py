"""A copy of unsaved work in the user's state folder, so that it outlives the server."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import secrets
from pathlib import Path
from typing import Any

from maid.errors import ModelError
from maid.formats.atomic import write_atomically


def state_folder() -> Path:
    home = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "state"
    return Path(home, "maid", "unsaved")


class Recovery:
    """Each run has a file of its own, so two editors of one model never overwrite each other's copy."""

    def __init__(self) -> None:
        self._run = secrets.token_hex(4)
        self._file: Path | None = None

    def find(self, subject: str) -> dict[str, Any] | None:
        """The newest copy left for `subject`. It stays on disk until this run replaces or clears it."""
        with contextlib.suppress(OSError):
            for file in sorted(state_folder().glob(f"{_key(subject)}-*.json"), key=os.path.getmtime, reverse=True):
                with contextlib.suppress(ValueError):
                    if isinstance(copy := json.loads(file.read_bytes()), dict):
                        self._file = file
                        return copy
        return None

    @staticmethod
    def is_left(subject: str) -> bool:
        return any(state_folder().glob(f"{_key(subject)}-*.json"))

    def keep(self, subject: str, copy: dict[str, Any]) -> bool:
        """Whether the copy could be written."""
        file = state_folder() / f"{_key(subject)}-{self._run}.json"
        try:
            file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(file, json.dumps(copy))
        except (OSError, ModelError):
            return False
        if file != self._file:
            self.clear()
        self._file = file
        return True

    def clear(self) -> None:
        if self._file is not None:
            with contextlib.suppress(OSError):
                self._file.unlink()
        self._file = None


def _key(subject: str) -> str:
    return hashlib.sha256(os.fsencode(subject)).hexdigest()[:24]
