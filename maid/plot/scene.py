"""What a picture shows, before it has a layout or a format."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from maid.model.nodes import Kind
from maid.plot.layout.geometry import Arc, Point

ArcKind: TypeAlias = Literal["influence", "observation", "belief", "reliance"]


@dataclass(frozen=True)
class Symbol:
    """A node as it is drawn. Only an owner lends it his colour; a node on a plate can have several."""

    kind: Kind
    label: str
    owners: tuple[str, ...] = ()
    position: Point | None = None
    stressed: bool = False
    movers: tuple[str, ...] = ()  # of a node that nobody owns: the agents who influence it

    @property
    def interaction(self) -> bool:
        return len(self.movers) > 1


class SelfArc(NamedTuple):
    """The arcs between members of one node on a plate. The label says where they come from: "previous row"."""

    kind: ArcKind
    label: str


@dataclass(frozen=True)
class Group:
    """A frame round some nodes: a network's plate, a set's, or a stage of the solving order."""

    kind: Literal["plate", "set", "stage"]
    label: str
    members: tuple[str, ...]


@dataclass(frozen=True)
class Scene:
    """`agents` maps names to labels, the supported agent first. Groups stand in order after the other nodes."""

    nodes: dict[str, Symbol]
    arcs: dict[Arc, ArcKind]
    agents: dict[str, str] = field(default_factory=dict)
    groups: tuple[Group, ...] = ()
    heading: tuple[str, ...] = ()
    viewer: str | None = None  # the agent whose own problem this is
    tiers: dict[str, int] = field(default_factory=dict)  # first to last, if not as the groups have them
    loops: dict[str, SelfArc] = field(default_factory=dict)

    @property
    def ungrouped(self) -> list[str]:
        grouped = {name for group in self.groups for name in group.members}
        return [name for name in self.nodes if name not in grouped]
