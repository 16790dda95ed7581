"""What a choice is worth to the supported agent."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, repr=False)
class Figures:
    """`standard_error` is that of the expected utility. Each error is 0 where the result is exact."""

    expected_utility: float
    standard_error: float
    certainty_equivalent: float
    certainty_equivalent_error: float
    expected_value: float
    expected_value_error: float

    def figures(self) -> dict[str, float | None]:
        """The six as JSON holds them: an expected utility that overflows is null."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(Figures)}
        return {name: value if math.isfinite(value) else None for name, value in values.items()}


@dataclass(frozen=True)
class Option(Figures):
    """One option of her first decision, with her later decisions following their policies."""

    choice: Any


def worth(tilt: float, equivalent: float, error: float, mean: float, mean_error: float) -> tuple[float, ...]:
    """The fields of `Figures`, for a utility that is exponential in `tilt` times the payoff."""
    exponent = tilt * equivalent
    utility = math.copysign(math.exp(exponent) if exponent < 709 else math.inf, tilt) if tilt else equivalent
    spread = abs(tilt * utility) * error if tilt and error else error
    return tuple(float(x) + 0.0 for x in (utility, spread, equivalent, error, mean, mean_error))
