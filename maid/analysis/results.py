"""What the what-if results share: how they were computed, and their JSON form."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from maid.errors import ModelError
from maid.model.diagram import Diagram
from maid.model.document import FORMAT_VERSION
from maid.solver.display import Heading, Page, Showable
from maid.solver.listing import spelled
from maid.solver.summary import accuracy, choice_text


@dataclass(frozen=True, repr=False)
class Result(Showable):
    """`method` is "exact", "quadrature" or "sampled". Every field named `error` is one standard error."""

    agent: str
    method: str
    draws: int
    seed: int
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return {"maid": FORMAT_VERSION, **_plain(self)}

    def _accuracy(self) -> Page:
        return [Heading("Accuracy"), accuracy(self.method, self.draws, self.seed), *self.notes]


def _plain(part: Any) -> Any:
    """JSON data. A field that is left out of comparisons is left out here too."""
    if dataclasses.is_dataclass(part):
        return {field.name: _plain(getattr(part, field.name)) for field in dataclasses.fields(part) if field.compare}
    if isinstance(part, Mapping):
        return {spelled(key): _plain(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return list(map(_plain, part))
    return None if isinstance(part, float) and not math.isfinite(part) else part


def require_kind(found: object, kind: type) -> None:
    """Some questions are put to a single site's diagram, and others to its solution."""
    if not isinstance(found, kind):
        cure = "Pass a single site's diagram" if kind is Diagram else "Pass what maid.solve returns for a single site"
        raise ModelError(f"expected a {kind.__name__}, but found a {type(found).__name__}. {cure}")


def roughest(methods: Iterable[str]) -> str:
    return max(methods, key=("exact", "quadrature", "sampled").index)


def course_text(best: Mapping[str, Any]) -> str:
    """Her settled choices in few words."""
    return "; ".join(f"{name}: {choice_text(choice)}" for name, choice in best.items())
