"""A solve, as a job for a `Run`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from maid.api import solve
from maid.editor.document.parts import Document, mapping
from maid.editor.session.page_state import meaning
from maid.editor.session.running import Run
from maid.editor.session.trial import Trial
from maid.model.diagram import Diagram
from maid.model.network import Network
from maid.workers import Progress

_MOST_CACHED = 200


class Subject(NamedTuple):
    """What is solved. `load` reads the model, and `show` gives its solution as the page shows it."""

    document: Document
    load: Callable[[], Diagram | Network]
    show: Callable[[Any], dict[str, Any]]


def start_solve(subject: Subject, trial: Trial, cache: dict[str, Any]) -> Run:
    document = subject.document
    if len(cache) > _MOST_CACHED:
        cache.clear()

    def job(progress: Progress) -> tuple[Any, dict[str, Any]]:
        solution = solve(trial.applied_to(subject.load()), progress=progress, cache=cache, **trial.settings)
        solution = trial.noted(solution)
        return solution, {
            "parameters": {name: str(value) for name, value in mapping(document, "parameters").items()},
            "shape": meaning(document | {"parameters": None}),
            **trial.echo(),
            "results": subject.show(solution),
        }

    return Run(document, job)
