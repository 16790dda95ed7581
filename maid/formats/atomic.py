"""Writing a file so that it is either whole or as it was."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from maid.errors import ModelError, Place
from maid.formats.library import LIBRARY

_NO_FOLDER = "cannot write the file: its folder does not exist. Create the folder first"


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Replace the file at `path` in one step, keeping its permissions. Text is written as UTF-8, newlines untouched.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_atomically(Path(folder, "note.txt"), "kept")
    ...     Path(folder, "note.txt").read_text()
    'kept'
    """
    place = Place(os.fspath(path))
    try:
        content = data.encode() if isinstance(data, str) else data
        if is_library_original(path):
            raise ModelError("the library's own files are never overwritten. Save under another path", place)
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(content)  # a pipe or /dev/stdout must be written to, not replaced
        else:
            _replace(Path(os.path.realpath(path)), content)
    except ModelError:
        raise
    except FileNotFoundError:
        raise ModelError(_NO_FOLDER, place) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"cannot write the file: {reason}. Choose another path", place) from None


def require_place_for(path: str) -> None:
    """Refuses a path that could not be written, so that long work is not lost at its end."""
    if not path or os.path.isdir(path):
        raise ModelError("cannot write the file: this names a folder, or nothing. Give a file's name", Place(path))
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise ModelError(_NO_FOLDER, Place(path))


def is_library_original(path: str | os.PathLike[str]) -> bool:
    """Whether `path` leads to a file that ships in the library."""
    target = Path(os.path.realpath(path))
    return target.is_file() and target.is_relative_to(LIBRARY)


def _replace(target: Path, content: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = target.with_name(f".maid-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                with contextlib.suppress(OSError):  # some file systems have no permissions
                    shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
