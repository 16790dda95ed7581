"""What sets some types of an opponent apart: their traits, and the beliefs that bear on a decision."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from maid.analysis.teaching.shoes import Cases, Shoes, causes
from maid.analysis.teaching.situation import as_cases, case_labels, case_text
from maid.display import spelled
from maid.model.compile.variables import Model, Variable, is_drawn
from maid.model.expr.operations import Array
from maid.model.expr.tree import ZERO, Name
from maid.notes import Note, NoteKind
from maid.solver import TypeTable

_NODES_SHOWN, _ROWS_SHOWN, _STATES_SHOWN = 12, 16, 8
_MOST_SUMMED = 2**12  # the solver samples a finite node with more states


class MindNote(NoteKind):
    LEFT_OUT = "To stay short, this leaves out some or all of {nodes}."
    ROUGH = "{nodes}: unless a closed form applies, his figures are integrated only as finely as his choice needs."


@dataclass(frozen=True)
class Mind:
    """The `chosen` types, having seen a `case`. Traits and beliefs are rows with a label, and an entry for each type.

    What rests on his own choice is shown for each of the `options` given for that decision.
    """

    shoes: Shoes
    case: Mapping[str, int]
    options: Cases
    chosen: Array

    def traits(self) -> dict[str, list[Any]]:
        return dict(row for one in self._nodes[:_NODES_SHOWN] if self._is_trait(one) for row in self._trait(one))

    def beliefs(self) -> dict[str, list[float]]:
        held = (one for one in self._nodes[:_NODES_SHOWN] if not self._is_trait(one))
        names = (part for one in held for part in (self._model.parts(one.name) if one.is_portfolio else [one.name]))
        return dict(row for name in names if name not in self.case for row in self._belief(self._model.variables[name]))

    def caveats(self) -> list[Note]:
        shown, variables = self._nodes[:_NODES_SHOWN], self._model.variables
        long = [one for one in shown if self._is_trait(one) and self._rows(self._parents(one))[_ROWS_SHOWN:]]
        left_out = tuple(one.user_name for one in (*long, *self._nodes[_NODES_SHOWN:]))
        hidden = (variables[name] for name in self._model.in_order(self._bearing - self.case.keys()))
        rough = tuple(
            one.user_name for one in hidden if one.kind == "chance" and not 0 < len(one.codes) <= _MOST_SUMMED
        )
        notes = [MindNote.LEFT_OUT(nodes=left_out[:_NODES_SHOWN])] * bool(left_out)
        return notes + [MindNote.ROUGH(nodes=rough[:_NODES_SHOWN])] * bool(rough)

    @property
    def _model(self) -> Model:
        return self.shoes.game.model

    @cached_property
    def _bearing(self) -> set[str]:
        player = self.shoes.player
        exprs = [player.tilt, *(one.precision or ZERO for one in player.conducts)]
        exprs += [expr for one in player.conducts for law in one.rules.values() for expr in law.exprs]
        return causes(self._model, player.name, [*player.utilities, *(name for one in exprs for name in one.names)])

    @cached_property
    def _nodes(self) -> list[Variable]:
        """A belief over many values is left out if he does not draw it, since the model and his traits then say all."""
        agent = self.shoes.agent
        own = (one for one in self._model.own_variables[agent] if one.name in self._bearing - self.case.keys())
        return [
            one
            for one in own
            if self._is_trait(one) or is_drawn(one.beliefs[agent]) or one.is_portfolio or _has_few_states(one)
        ]

    def _is_trait(self, variable: Variable) -> bool:
        return variable.kind == "trait" and variable.agent == self.shoes.agent

    def _parents(self, trait: Variable) -> list[str]:
        """The decisions and chance nodes over which it is a random table."""
        random = {name for name, one in self._model.variables.items() if one.kind in ("decision", "chance")}
        return self._model.in_order(
            causes(self._model, self.shoes.agent, [trait.name], random) & random - self.case.keys()
        )

    def _rows(self, names: Sequence[str]) -> list[dict[str, int]]:
        """Their combinations of states, up to one more than are shown."""
        variables = [self._model.variables[name] for name in names if len(self._model.variables[name].codes)]
        states = (
            self.options.get(one.name, one.domain.numbers if one.kind == "decision" else np.arange(len(one.codes)))
            for one in variables
        )
        combinations = itertools.islice(itertools.product(*states), _ROWS_SHOWN + 1)
        return [{one.name: int(state) for one, state in zip(variables, row, strict=True)} for row in combinations]

    def _given(self, names: Sequence[str]) -> tuple[Cases, list[str]]:
        rows = self._rows(names)[:_ROWS_SHOWN]
        cases = as_cases(self.case) | {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return cases, [f" | {case_text(case_labels(self._model, row))}" if row else "" for row in rows]

    def _read(self, table: TypeTable) -> Array:
        return self.shoes.by_type(table.values)[..., self.chosen] + 0.0

    def _trait(self, trait: Variable) -> Iterator[tuple[str, list[Any]]]:
        parents = self._parents(trait)
        given, conditions = self._given(parents)
        if not given.keys() >= set(parents):  # it rests on a continuous node too
            yield from self._belief(trait)
            return
        if trait.state_names:
            states = self._read(self.shoes.chances(trait.name, np.arange(len(trait.codes)), given)).argmax(axis=1)
            rows = [list(map(trait.label, row)) for row in states]
        else:
            rows = self._read(self.shoes.means([Name(trait.name)], given))[:, 0].tolist()
        yield from ((trait.name + condition, row) for condition, row in zip(conditions, rows, strict=True))

    def _belief(self, variable: Variable) -> Iterator[tuple[str, list[float]]]:
        behind = causes(self._model, self.shoes.agent, [variable.name], self.case)
        given, conditions = self._given([name for name in self.options if name in behind])
        if variable.state_names or _has_few_states(variable):
            states = np.arange(len(variable.codes))[len(variable.codes) == 2 :][:_STATES_SHOWN]
            table = self.shoes.chances(variable.name, states, given)
            labels = [f"P({spelled({variable.user_name: variable.label(state)})}" for state in states]
        else:
            table, labels = self.shoes.means([Name(variable.name)], given), [f"E({variable.user_name}"]
        for condition, rows in zip(conditions, self._read(table), strict=True):
            for label, row in zip(labels, rows, strict=True):
                row = np.where(np.abs(row) < 1e-25, 0, row)  # what is left where he thought the case impossible
                if row.any() or not condition:
                    yield f"{label}{condition})", row.tolist()


def _has_few_states(variable: Variable) -> bool:
    return 0 < len(variable.codes) <= _STATES_SHOWN
