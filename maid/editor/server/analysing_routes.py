"""The routes of the Analyse pane, and of the figures on the nodes.

The last answer to each question is kept, and one is worked on at a time.
"""

from __future__ import annotations

from typing import Any

from maid.editor.server.solving_routes import SolvingRoutes
from maid.editor.session import asking
from maid.editor.session.running import Run
from maid.editor.session.session import Session
from maid.editor.session.trial import Trial
from maid.editor.view.question_form import Form
from maid.editor.view.questions import QUESTIONS, Question, question_named
from maid.errors import ModelError


class AnalysingRoutes(SolvingRoutes):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._answers: dict[Question, Run] = {}
        self._figures: tuple[Run, Run] | None = None  # a solve, and the work on its figures

    def _forget(self) -> None:
        super()._forget()
        self._stop_asking()
        self._answers = {}

    def _stop_asking(self) -> None:
        for run in list(self._answers.values()):
            run.cancel()

    def cancel(self) -> dict[str, Any]:
        if self._figures is not None:
            self._figures[1].cancel()
        self._figures = None
        return super().cancel()

    def node_figures(self) -> dict[str, Any]:
        """Those of the last solve. The first request starts the work."""
        with self.session.lock:
            solved = self._solved()
            if self._figures is None or self._figures[0] is not solved:
                self._figures = solved, asking.start_figures(solved)
            return self._figures[1].standing()

    def questions(self) -> list[dict[str, Any]]:
        return [
            {"name": name, "title": one.title, "about": one.about, "takes": [kind.__name__ for kind in one.takes]}
            for name, one in QUESTIONS.items()
        ]

    def question(
        self, name: str, form: dict[str, Any] | None = None, scenario: str | None = None, trial: Any = None
    ) -> dict[str, Any]:
        """Its form, with defaults from the model for whatever `form` does not set."""
        with self.session.lock:
            subject = self._subject()
        return asking.described(subject, question_named(name), Form(form), Trial.requested(scenario, trial))

    def ask(
        self,
        name: str,
        form: dict[str, Any] | None = None,
        scenario: str | None = None,
        trial: Any = None,
        draws: int | None = None,
        seed: int | None = None,
        level: int | None = None,
    ) -> dict[str, Any]:
        question, filled = question_named(name), Form(form)
        tried = Trial.requested(scenario, trial, draws=draws, seed=seed, level=level)
        with self.session.lock:
            self._stop_asking()
            self._answers[question] = asking.start_question(self._subject(), question, filled, tried)
        return self.answer(name)

    def answer(self, name: str) -> dict[str, Any]:
        run = self._answers.get(question_named(name))
        return {"phase": "idle"} if run is None else run.standing()

    def cancel_answer(self, name: str) -> dict[str, Any]:
        if (run := self._answers.get(question_named(name))) is not None:
            run.cancel()
        return self.answer(name)

    def answer_file(self, name: str, suffix: str) -> bytes:
        run = self._answers.get(question := question_named(name))
        if run is None or run.status["phase"] != "done":
            raise ModelError("there is no answer yet. Press Run first")
        return asking.answer_file(question, run.result, suffix)
