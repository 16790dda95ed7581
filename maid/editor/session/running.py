"""Work that runs beside the server, so that the page can follow it and cancel it."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any, TypeAlias

from maid.editor.document.draft import problem
from maid.editor.document.parts import Document
from maid.editor.session.page_state import meaning
from maid.errors import ModelError
from maid.workers import Progress

Job: TypeAlias = Callable[[Progress], tuple[Any, dict[str, Any]]]  # gives a result, and what the page is told of it


class _Cancelled(Exception):
    pass


class Run:
    """One job on one version of a document. `status` is replaced whole, so any thread may read it."""

    result: Any  # once the phase is "done"

    def __init__(self, document: Document, job: Job):
        self.status: dict[str, Any] = {"phase": "running", "label": "Starting", "done": 0, "total": 0}
        self.meaning, self.document = meaning(document), document
        self._cancelled = threading.Event()
        self.thread = threading.Thread(target=self._run, args=(job,), daemon=True)
        self.thread.start()

    def cancel(self) -> None:
        """The work stops at its next report of progress."""
        self._cancelled.set()

    def standing(self) -> dict[str, Any]:
        status = self.status
        return {"phase": "cancelled"} if self._cancelled.is_set() and status["phase"] == "running" else status

    def _progress(self, label: str, done: int, total: int) -> None:
        if self.status["phase"] != "running":  # a solution's game still reports here when it is asked more
            return
        if self._cancelled.is_set():
            raise _Cancelled
        self.status = {"phase": "running", "label": label, "done": done, "total": total}

    def _run(self, job: Job) -> None:
        try:
            result, shown = job(self._progress)
            self._progress("Done", 1, 1)
            self.result = result
            self.status = {"phase": "done", "meaning": self.meaning, **shown}
        except _Cancelled:
            self.status = {"phase": "cancelled"}
        except ModelError as error:
            self._fail(error)
        except MemoryError:
            self._fail(ModelError("the model needs more memory than there is. Use fewer options, states or draws"))
        except Exception as error:  # the page must not wait for ever
            traceback.print_exc()
            self._fail(ModelError(f"the solver failed unexpectedly ({error!r}). The terminal shows the details"))

    def _fail(self, error: ModelError) -> None:
        self.status = {"phase": "failed", "meaning": self.meaning, "problem": problem(error, self.document)}
