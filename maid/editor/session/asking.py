"""A question of the Analyse pane, and the figures of a solve's nodes, as jobs for a `Run`."""

from __future__ import annotations

import json
from typing import Any

from maid import plot
from maid.editor.document.draft import problem
from maid.editor.document.wording import in_editor_words
from maid.editor.session.running import Run
from maid.editor.session.solving import Subject
from maid.editor.session.trial import Trial
from maid.editor.view.answers import blocks
from maid.editor.view.exports import picture_file
from maid.editor.view.node_figures import node_figures
from maid.editor.view.question_form import Form
from maid.editor.view.questions import Question
from maid.errors import ModelError, unknown
from maid.solver import Solution
from maid.workers import Progress

_TABLES, _PICTURES = ("csv", "json"), ("svg", "png", "pdf")


def described(subject: Subject, question: Question, form: Form, trial: Trial) -> dict[str, Any]:
    """The fields of a question for this model, or why it cannot be asked."""
    try:
        question.call(trial.applied_to(subject.load()), form)
    except ModelError as error:
        return {"fields": [], "why": problem(error, subject.document)}
    return {"fields": form.fields, "why": None}


def start_question(subject: Subject, question: Question, form: Form, trial: Trial) -> Run:
    def job(progress: Progress) -> tuple[Any, dict[str, Any]]:
        call = question.call(trial.applied_to(subject.load()), form)
        for fault in form.faults:
            raise fault
        result = call(progress=progress, **trial.settings)
        progress("Drawing the chart", 1, 1)
        result = trial.noted(result) if question.csv else result
        notes = result.notes if question.csv else list(map(str, trial.notes))
        try:
            chart = plot.svg_text(question.draw(result))
        except ModelError as error:  # the tables still stand
            chart, notes = None, [*notes, f"There is no chart: {error.problem}."]
        files = _TABLES * bool(question.csv) + _PICTURES * bool(chart)
        tables = blocks(result) if question.csv else []
        shown = {"chart": chart, "files": files, "blocks": tables, "notes": list(map(in_editor_words, notes))}
        return result, shown | trial.echo()

    return Run(subject.document, job)


def start_figures(solved: Run) -> Run:
    if not isinstance(solution := solved.result, Solution):
        raise ModelError("a network has no figures on its nodes: they differ from site to site")
    return Run(solved.document, lambda progress: (None, {"nodes": node_figures(solution, progress)}))


def answer_file(question: Question, result: Any, suffix: str) -> bytes:
    if suffix in _PICTURES:
        return picture_file(question.draw(result), suffix)
    if suffix not in _TABLES or question.csv is None:
        raise unknown("kind of file", suffix, _TABLES * bool(question.csv) + _PICTURES)
    return (question.csv(result) if suffix == "csv" else json.dumps(result.to_dict(), allow_nan=False)).encode()
