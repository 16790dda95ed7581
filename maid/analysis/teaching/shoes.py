"""Questions put to each type of an opponent: what he expects, what his options are worth, and what he does.

Each question is a small decision problem of his, added to the solved game, so it meets the very types of the solve.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import networkx as nx
import numpy as np

from maid.errors import ModelError, brief
from maid.model.compile.domain import Listed
from maid.model.compile.variables import Conduct, Model, Player, Variable
from maid.model.expr.operations import Array
from maid.model.expr.tree import ZERO, Const, Expr, Lookup, Name, call
from maid.solver import BATCHES, Game, TypeTable, commitments

Cases: TypeAlias = Mapping[str, Array]  # for some finite variables, the number of the state in each case

_ASKED = "(question).asked"  # no node's name has a full stop
_MOST_VALUES = 2**25  # what a table of types may hold


@dataclass(frozen=True)
class Shoes:
    """An opponent in a solved game. Every answer is a `TypeTable` with a row for each case."""

    game: Game
    agent: str

    @property
    def player(self) -> Player:
        return self.game.model.players[self.agent]

    @property
    def weights(self) -> Array:
        """Her probability of each type, in the order in which they are drawn or listed."""
        types = self.game.types[self.agent]
        count = BATCHES * types.size
        return types.importance(np.arange(count)) / count if types.weights is None else types.weights

    def by_type(self, values: Array) -> Array:
        """Values with their batches and types made one dimension. A listed type has his mean over the batches."""
        if self.game.types[self.agent].exact:
            return np.asarray(values.mean(axis=-2))
        return values.reshape(*values.shape[:-2], -1)

    def behaving(self, conduct: Conduct) -> Shoes:
        """The same types, all of whom follow one of his behaviours."""
        if len(self.player.conducts) == 1:
            return self
        player = dataclasses.replace(self.player, conducts=(dataclasses.replace(conduct, weight=1.0),))
        return Shoes(self._with(player, {}).solved(player.decisions), self.agent)

    def believing_as_she_does(self) -> Shoes:
        """The same types, making the same choices, in the world as she sees it."""
        variables = {
            one.name: dataclasses.replace(one, beliefs={k: law for k, law in one.beliefs.items() if k != self.agent})
            for one in self.game.model.own_variables[self.agent]
        }
        return Shoes(self._with(self.player, variables), self.agent)

    def before(self, decision: str) -> Shoes:
        """With just the rules that the decision replies to, as when it was solved."""
        kept = {*nx.ancestors(self.game.graph, decision), *commitments(self.game.model)} - {decision}
        return Shoes(self.game.without(set(self.game.model.decisions) - kept), self.agent)

    def means(self, exprs: Sequence[Expr], given: Cases) -> TypeTable:
        """His mean of each expression."""
        terms = [_if_asked(number, expr) for number, expr in enumerate(exprs, 1)]
        return self._answer(terms, len(exprs), given, ZERO)

    def chances(self, name: str, states: Array, given: Cases) -> TypeTable:
        """His probability of some states of a finite variable."""
        codes = self.game.model.variables[name].codes
        hits = np.r_[-1, states][:, None] == np.arange(len(codes))
        term = Lookup((Name(_ASKED), Name(name)), (np.arange(len(hits), dtype=float), codes), hits.astype(float))
        return self._answer([term], len(states), given, ZERO)

    def worth(self, given: Cases) -> TypeTable:
        """His certainty equivalent."""
        return self._answer([_if_asked(1, Name(name)) for name in self.player.utilities], 1, given, self.player.tilt)

    def options(self, decision: str, given: Cases) -> TypeTable:
        """His certainty equivalent of each option, with the terms that the solve spares itself as the same for all."""
        affected = nx.descendants(self.game.model.influences, self.game.model.variables[decision].node)
        always = call("==", Name(decision), Name(decision))
        utilities = (
            Name(name) if name in affected else call("*", always, Name(name)) for name in self.player.utilities
        )
        terms, asked = [_if_asked(1, one) for one in utilities], {**given, _ASKED: np.ones(1, dtype=int)}
        return self._table(terms, 1, asked, self.player.tilt, decision)

    def _answer(self, terms: Sequence[Expr], count: int, given: Cases, tilt: Expr) -> TypeTable:
        table = self._table(terms, count, given, tilt, _ASKED)
        return dataclasses.replace(table, values=table.values[:, 1:])

    def _table(self, terms: Sequence[Expr], count: int, given: Cases, tilt: Expr, decision: str) -> TypeTable:
        """He is paid the `terms`. Question 0 pays nothing, so that the solver finds no constant to take out of them."""
        model, numbers = self.game.model, range(count + 1)
        node = model.variables[self.player.decisions[0]].node
        question = Variable(_ASKED, node, "decision", self.agent, numbers, np.array(numbers, dtype=float))
        variables = {name: _narrowed(model.variables[name], given[name]) for name in given.keys() - {_ASKED}}
        variables[_ASKED] = dataclasses.replace(question, domain=Listed(numbers))
        deciding = variables.get(decision) or model.variables[decision]
        variables[decision] = dataclasses.replace(deciding, information=tuple(given))
        utilities = tuple(f"{_ASKED} {number}" for number in range(len(terms)))
        for name, term in zip(utilities, terms, strict=True):
            variables[name] = Variable(name, node, "utility", self.agent, value=term)
        self._refuse_too_many([variables[name] for name in (*given, decision)])
        player = dataclasses.replace(self.player, utilities=utilities, tilt=tilt, conducts=(Conduct("best_reply"),))
        table = self._with(player, variables).type_table(decision, given.__getitem__)
        rows = np.broadcast_to(table.rows, max(map(len, given.values()), default=1))
        return dataclasses.replace(table, values=table.values[rows])

    def _with(self, player: Player, variables: Mapping[str, Variable]) -> Game:
        old = self.game.model
        model = dataclasses.replace(
            old, variables={**old.variables, **variables}, players=old.players | {self.agent: player}
        )
        return dataclasses.replace(self.game, model=model).beside(())

    def _refuse_too_many(self, variables: Sequence[Variable]) -> None:
        sizes = [
            len(one.codes if one.domain.allowed is None or one.beliefs else one.domain.numbers) for one in variables
        ]
        cells, types = np.prod(sizes, dtype=float), len(self.weights)
        if cells * types > _MOST_VALUES:
            names = brief(", ".join(one.user_name for one in variables if one.name != _ASKED))
            raise ModelError(
                f"this needs {cells:,.0f} values over {names} for each of {types:,} types of {self.agent}; the limit "
                f"is {_MOST_VALUES:,} in all. Use fewer draws (--draws), or fix a node (--fix)"
            )


def _if_asked(number: int, expr: Expr) -> Expr:
    return call("*", call("==", Name(_ASKED), Const(float(number))), expr)


def _narrowed(variable: Variable, states: Array) -> Variable:
    """A decision with only the options that are asked about, which keeps the table small."""
    if variable.kind != "decision":
        return variable
    allowed = np.isin(np.arange(len(variable.codes)), states)
    return dataclasses.replace(variable, domain=variable.domain.keeping(allowed))


def causes(model: Model, agent: str, names: Iterable[str], known: Collection[str] = ()) -> set[str]:
    """The variables that lead to `names` as the agent sees things, not looking past those that are `known`."""
    found, pending = set[str](), list(names)
    while pending:
        variable = model.variables[pending.pop()]
        if variable.name not in found:
            found.add(variable.name)
            law = variable.beliefs.get(agent, variable.law)
            parents = variable.parents(law) if law else variable.value.names if variable.value else ()
            told = () if agent in variable.beliefs else variable.information
            pending += () if variable.name in known else (*parents, *told)
    return found
