"""The routes that solve the model, and hand out what was found."""

from __future__ import annotations

from typing import Any

from maid.editor.session.session import Session
from maid.editor.session.solving import Run
from maid.editor.view import exports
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

    def solve(
        self, scenario: str | None = None, draws: int | None = None, seed: int | None = None, level: int | None = None
    ) -> dict[str, Any]:
        settings = {"draws": draws, "seed": seed, "level": level}
        with self.session.lock:
            self.cancel()
            given = {key: value for key, value in settings.items() if value is not None}
            self._run = Run(self.session.work.draft, scenario, given, self._cache)
        return self.progress()

    def progress(self) -> dict[str, Any]:
        return {"phase": "idle"} if self._run is None else self._run.standing()

    def cancel(self) -> dict[str, Any]:
        if self._run is not None:
            self._run.cancel()
        return self.progress()

    def chart(self, forecast: str | None = None) -> bytes:
        return exports.chart(self._solved().solution, forecast)

    def report(self) -> bytes:
        return exports.report(self._solved().solution)

    def numbers(self) -> bytes:
        return self._solved().solution.to_json().encode()

    def _solved(self) -> Run:
        if self._run is None or self._run.status["phase"] != "done":
            raise ModelError("there is no solution yet. Solve the model first")
        return self._run
