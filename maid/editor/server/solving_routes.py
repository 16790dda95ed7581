"""The routes that solve the model, and hand out what was found."""

from __future__ import annotations

from typing import Any

from maid.editor.session.running import Run
from maid.editor.session.session import Session
from maid.editor.session.solving import Subject, start_solve
from maid.editor.session.trial import Trial
from maid.editor.view import exports
from maid.editor.view.results import results
from maid.errors import ModelError


class SolvingRoutes:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._run: Run | None = None
        self._cache: dict[str, Any] = {}

    def _forget(self) -> None:
        """Another model has been opened."""
        self.cancel()
        self._run = None

    def _subject(self) -> Subject:
        """The model as it stands. Call it with the session's lock held."""
        drawn = self.session.work.draft
        return Subject(drawn.document, drawn.whole, results)

    def solve(
        self,
        scenario: str | None = None,
        draws: int | None = None,
        seed: int | None = None,
        level: int | None = None,
        trial: Any = None,
    ) -> dict[str, Any]:
        tried = Trial.requested(scenario, trial, draws=draws, seed=seed, level=level)
        with self.session.lock:
            self.cancel()
            self._run = start_solve(self._subject(), tried, self._cache)
        return self.progress()

    def progress(self) -> dict[str, Any]:
        return {"phase": "idle"} if self._run is None else self._run.standing()

    def cancel(self) -> dict[str, Any]:
        if self._run is not None:
            self._run.cancel()
        return self.progress()

    def chart(self, forecast: str | None = None) -> bytes:
        return exports.chart(self._solved().result, forecast)

    def report(self) -> bytes:
        return exports.report(self._solved().result)

    def numbers(self) -> bytes:
        return self._solved().result.to_json().encode()

    def _solved(self) -> Run:
        if self._run is None or self._run.status["phase"] != "done":
            raise ModelError("there is no solution yet. Solve the model first")
        return self._run
