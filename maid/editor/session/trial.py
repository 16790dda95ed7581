"""What the user is trying out. It holds for solves and analyses, and is never written into the document."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from maid.arguments import require_kind
from maid.display import spelled
from maid.errors import unknown
from maid.model.diagram import Diagram
from maid.model.fixing import fix
from maid.model.network import Network
from maid.notes import Note, NoteKind


class TrialNote(NoteKind):
    SCENARIO = 'This is for the scenario "{name}".'
    VALUES = "This is a trial with {values}, in place of what the model says."
    FIXED = "Fixed for this trial, as every agent knows: {values}."
    GIVEN = "Evidence in this trial, which only the advised agent has: {values}."


@dataclass(frozen=True)
class Trial:
    """`values`, `fixed` and `given` are what `--set`, `--fix` and `--given` take. `how` has draws, seed and level."""

    scenario: str | None = None
    values: dict[str, str] = field(default_factory=dict)
    fixed: dict[str, str] = field(default_factory=dict)
    given: dict[str, str] = field(default_factory=dict)
    how: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def requested(cls, scenario: Any, trial: Any, **how: Any) -> Trial:
        """From the arguments of a route."""
        require_kind(scenario, str | None, "the name of a scenario", "Choose one under Results")
        require_kind(trial, dict | None, "what is being tried", "Reload the page")
        for part, entries in (trial or {}).items():
            if part not in _PARTS:
                raise unknown("part of a trial", part, _PARTS)
            require_kind(entries, dict, "names with their values", "Reload the page")
            for text in entries.values():
                require_kind(text, str, "a value as text", "Reload the page")
        return cls(scenario, **(trial or {}), how={key: value for key, value in how.items() if value is not None})

    def applied_to(self, model: Diagram | Network) -> Diagram | Network:
        model = model.with_parameters(self.values, scenario=self.scenario)
        return fix(model, self.fixed) if self.fixed else model

    @property
    def settings(self) -> dict[str, Any]:
        """Keywords for `solve`."""
        return self.how | ({"given": self.given} if self.given else {})

    @property
    def notes(self) -> list[Note]:
        parts = {kind: getattr(self, part) for part, kind in _PARTS.items()}
        tried = [kind(values=spelled(entries)) for kind, entries in parts.items() if entries]
        return [TrialNote.SCENARIO(name=self.scenario), *tried] if self.scenario else tried

    def noted(self, result: Any) -> Any:
        """A solution or an answer that says what was tried, so that its report and its JSON do too."""
        return replace(result, caveats=[*self.notes, *result.caveats]) if self.notes else result

    def echo(self) -> dict[str, Any]:
        """What the page compares with its controls, to tell whether a result still holds."""
        tried = {part: getattr(self, part) for part in _PARTS}
        return {"settings": {"scenario": self.scenario, **self.how}, "trial": tried}


_PARTS = {"values": TrialNote.VALUES, "fixed": TrialNote.FIXED, "given": TrialNote.GIVEN}
