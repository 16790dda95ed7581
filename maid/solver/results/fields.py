"""What a solution holds. `summary.py` and `tables.py` show it, and `solution.py` puts the three together."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from maid.display import Row
from maid.model.diagram import Diagram
from maid.notes import Noted
from maid.solver.continuous.forecasts import amount_rows
from maid.solver.game import Game
from maid.solver.lottery import odds
from maid.solver.questions.histories import Histories, histories_of, require_listable
from maid.solver.results.figures import Figures, Option


@dataclass(frozen=True, repr=False)
class SolutionFields(Noted, Figures):
    diagram: Diagram
    agent: str
    draws: int
    seed: int
    level: int | None
    order: list[list[str]]
    best: dict[str, Any]
    options: list[Option]
    method: str
    separated: bool
    optimal: bool
    game: Game = field(compare=False)

    @property
    def unit(self) -> str:
        """The unit of her payoff, or "" if the model names none."""
        return self.diagram.unit

    @cached_property
    def mixed(self) -> dict[str, list[Row]]:
        """For a decision that she makes by lottery: rows of `choice` and `probability`, the likeliest first."""
        return odds.mixed(self.game)

    @cached_property
    def coverage(self) -> dict[str, Row]:
        """For a portfolio that she picks by lottery: each component's mean, or the probabilities of its names."""
        return odds.coverage(self.game)

    @cached_property
    def policies(self) -> dict[str, list[Row]]:
        """For each decision of hers that observes or recalls something: rows of `given`, `choice` and `possible`."""
        return {name: self._rows(name) for name in self._informed}

    @cached_property
    def forecasts(self) -> dict[str, list[Row]]:
        """For each opponent's decision: rows of `given`, `probabilities`, `standard_errors` and `possible`.

        A continuous one has a single row, at her best choice, with `mean`, `sd` and `quantiles` for `probabilities`.
        """
        require_listable(self.game.model, self._histories)
        return {name: self._rows(name) for name in self._theirs}

    @property
    def _informed(self) -> list[str]:
        """The keys of `policies`."""
        model = self.game.model
        hers = (name for name in model.players[self.agent].decisions if name not in self.mixed)
        return [name for name in hers if model.variables[name].information]

    @property
    def _theirs(self) -> list[str]:
        """The keys of `forecasts`."""
        return [name for name in self.game.model.decisions if self.game.model.owner(name).name != self.agent]

    @cached_property
    def _histories(self) -> dict[str, Histories]:
        return {name: histories_of(self.game._context, name) for name in self._theirs}

    @cached_property
    def _listed(self) -> dict[str, list[Row]]:
        return {}

    def _rows(self, name: str) -> list[Row]:
        """One policy or forecast. Each is listed when it is first read."""
        if name not in self._listed:
            his = self.game.model.owner(name).name != self.agent
            self._listed[name] = (his and amount_rows(self.game, name)) or self.game.rows(name)
        return self._listed[name]
