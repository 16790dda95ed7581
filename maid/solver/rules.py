"""How a solved decision gets made, as the problems solved after it see that."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from maid.model.operations import Array
from maid.solver.tensor import Axis, Tensor, apply

# For the ids of some types: their choices as option numbers or, if it has the decision's axis, as probabilities.
Policy: TypeAlias = Callable[[Array], Tensor]


def as_probabilities(policy: Tensor, axis: Axis) -> Tensor:
    """A policy's probability of each option on `axis`."""
    if axis.name not in policy.names:
        return apply(np.equal, policy, Tensor(axis.members, (axis,))).map(lambda hit: hit.astype(float))
    if policy.axis(axis.name) == axis:
        return policy
    at = policy.axis(axis.name).classes[axis.members]
    spread = policy.take(axis.name, at, axis)
    return spread if at.min() >= 0 else apply(np.multiply, spread, Tensor(at >= 0, (axis,)))


@dataclass(frozen=True)
class Continuation:
    """What some of her utility nodes are worth from one of her decisions on, given what she then knows."""

    utilities: frozenset[str]
    value: Tensor


@dataclass(eq=False)
class Rule:
    """`overall` is the share of types that pick each option in each batch, or her own choices.

    `axis` has the options that are ever picked. `policies` has one entry for each of an opponent's behaviours.
    """

    axis: Axis
    overall: Tensor
    fingerprint: str
    policies: tuple[Policy, ...] = ()
    continuation: Continuation | None = None
    notes: list[str] = field(default_factory=list)
    method: str = "exact"  # or "quadrature", or "sampled"
    local: bool = False  # whether it is only known to be locally best

    @cached_property
    def given(self) -> frozenset[str]:
        """The observations that matter to it."""
        return frozenset(name for name in self.overall.names if not name.startswith(".")) - {self.axis.name}


Rules: TypeAlias = Mapping[str, Rule]
