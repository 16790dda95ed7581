"""The form of a question in the Analyse pane. Reading a value from it is what puts the field on the page."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from maid.arguments import require_kind
from maid.errors import ModelError, brief, unknown


class Form:
    """`typed` has what the user set, and other fields take their defaults.

    So does a field that cannot be used, to keep the form whole. `faults` then says what is wrong with it.

    >>> form = Form({"runs": "many"})
    >>> form.number("runs", "Runs", 100), form.tick("known", "Known"), len(form.faults)
    (100, False, 1)
    """

    def __init__(self, typed: Any) -> None:
        require_kind(typed, dict | None, "the fields of a form", "Reload the page")
        self._typed: dict[str, Any] = typed or {}
        self.fields: list[dict[str, Any]] = []
        self.faults: list[ModelError] = []

    def number(self, name: str, label: str, default: float | Callable[[], float]) -> float:
        """A `default` that takes work to find may be a function."""
        text = self._read(name, label, str, None)
        if text is not None:
            self._add(name, label, "number", text)
            try:
                if math.isfinite(value := float(text)):
                    return value
            except ValueError:
                pass
            self.faults.append(ModelError(f'{label} takes a number, such as 1500 or 0.25, but found "{brief(text)}"'))
        value = default() if callable(default) else default
        if text is None:
            self._add(name, label, "number", f"{value:.12g}")
        return value

    def whole(self, name: str, label: str, default: int | Callable[[], int]) -> int:
        if (value := self.number(name, label, default)) % 1:
            self.faults.append(ModelError(f"{label} takes a whole number, but found {value:g}"))
        return int(value)

    def tick(self, name: str, label: str) -> bool:
        value: bool = self._read(name, label, bool, False)
        self._add(name, label, "tick", value)
        return value

    def choice(self, name: str, label: str, options: Mapping[str, str]) -> str:
        """`options` has the text to show for each. The first is the default."""
        (value, *_) = *self._among(label, [self._read(name, label, str, next(iter(options)))], options), *options
        self._add(name, label, "choice", value, options=list(options.items()))
        return value

    def several(self, name: str, label: str, options: Iterable[str], default: Iterable[str] = ()) -> list[str]:
        options = list(options)
        values = self._among(label, self._read(name, label, list, list(default)), options)
        self._add(name, label, "several", values, options=options)
        return values

    def _read(self, name: str, label: str, kind: type, default: Any) -> Any:
        require_kind(self._typed.get(name), kind | None, f"a value for {label}", "Reload the page")
        return default if self._typed.get(name) is None else self._typed[name]

    def _among(self, label: str, values: list[Any], options: Iterable[str]) -> list[str]:
        known = list(options)
        self.faults += [unknown(f"choice for {label}", one, known) for one in values if one not in known]
        return [one for one in values if one in known]

    def _add(self, name: str, label: str, kind: str, value: Any, **rest: Any) -> None:
        self.fields.append({"name": name, "label": label, "kind": kind, "value": value, **rest})
