"""The model that the answers to the guided start describe.

She buys measures within a budget. Each attacker sees some of them, guesses at the rest, and attacks or stays away.
Every figure becomes a parameter, so that it can be swept.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from maid.editor.document.grids import typed
from maid.editor.document.naming import name_for
from maid.editor.document.parts import Document, listed, mapping
from maid.errors import ModelError, brief

_MOST_OF_A_MEASURE = 1000


@dataclass(frozen=True)
class _Measure:
    words: str
    name: str
    most: int


@dataclass
class _Writer:
    """Collects the parameters and nodes, and keeps their names apart."""

    parameters: dict[str, Any] = field(default_factory=dict)
    nodes: dict[str, Any] = field(default_factory=dict)

    def _free(self, name: str) -> str:
        while name in self.parameters or name in self.nodes:
            name += "_"
        return name

    def parameter(self, name: str, value: float) -> str:
        self.parameters[name := self._free(name)] = value
        return name

    def node(self, name: str, **fields: Any) -> str:
        self.nodes[name := self._free(name)] = fields
        return name

    def quantity(self, name: str, ends: tuple[float, float], label: str, agent: str | None) -> str:
        """A parameter; or, between two ends, a trait of `agent`, or a chance node if nobody knows it."""
        if ends[0] == ends[1]:
            return self.parameter(name, ends[0])
        law = f"uniform({self.parameter(f'{name}_low', ends[0])}, {self.parameter(f'{name}_high', ends[1])})"
        return self.node(name, label=label, **({"agent": agent, "trait": law} if agent else {"chance": law}))


def sections(answers: dict[str, Any]) -> Document:
    """The sections of a model file. A `ModelError` names the first answer that cannot be used."""
    writer, her_words = _Writer(), _text(answers, "defender") or "Defender"
    her = name_for(her_words.lower())
    agents: dict[str, Any] = {her: {"label": her_words, "supported": True}}
    measures = _plan(writer, answers, her)
    attackers = [mapping(one) for one in listed(answers.get("attackers"))] or [{}]
    harms = []
    for number, attacker in enumerate(attackers, 1):
        words = _text(attacker, "name") or ("Attacker" if len(attackers) == 1 else f"Attacker {number}")
        if (his := name_for(words.lower())) in agents:
            raise ModelError(f'two people are called "{brief(words)}". Give one another name')
        agents[his] = {"label": words}
        harms.append(_attacker(writer, attacker, measures, his, words, alone=len(attackers) == 1))
    writer.node("loss", label=f"{her_words}: loss", agent=her, utility=f"-{' - '.join([*harms, 'spending'])}")
    unit = {"unit": _text(answers, "unit")} if _text(answers, "unit") else {}
    title = f"{her_words} against {' and '.join(one['label'] for one in list(agents.values())[1:])}"
    return {"title": title, **unit, "parameters": writer.parameters, "agents": agents, "nodes": writer.nodes}


def _plan(writer: _Writer, answers: dict[str, Any], her: str) -> dict[int, _Measure]:
    """Her decision and its cost. The measures are returned by their row; a row left empty has none."""
    plan = writer.nodes[writer.node("plan", label="Plan", agent=her)]
    spending = writer.nodes[writer.node("spending", label="Spending")]
    budget = _text(answers, "budget") and writer.parameter("budget", _number(_text(answers, "budget"), "the budget"))
    measures, components, costs = dict[int, _Measure](), dict[str, Any](), []
    for row, measure in enumerate(map(mapping, listed(answers.get("measures")))):
        if not any(_text(measure, key) for key in ("name", "most", "cost")):
            continue
        if not (words := _text(measure, "name")):
            raise ModelError(f"measure {row + 1} has no name. Type one")
        if (name := name_for(words.lower())) in components:
            raise ModelError(f'two measures are called "{brief(words)}". Give one another name')
        most = _number(_text(measure, "most") or "1", f'the most of "{brief(words)}"')
        if most != int(most) or not 1 <= most <= _MOST_OF_A_MEASURE:
            raise ModelError(f'the most of "{brief(words)}" is {most}. Type a whole number from 1 to 1000')
        measures[row], components[name] = (
            _Measure(words, name, int(most)),
            [0, 1] if most == 1 else {"from": 0, "to": int(most)},
        )
        cost = _number(_text(measure, "cost"), f'the cost of "{brief(words)}"')
        costs.append(f"{writer.parameter(f'{name}_cost', cost)} * plan.{name}")
    if not measures:
        raise ModelError("there is no measure to choose. Name one, with its cost")
    plan |= {"decision": {"components": components}, **({"constraints": [f"spending <= {budget}"]} if budget else {})}
    spending["formula"] = " + ".join(costs)
    return measures


def _attacker(
    writer: _Writer, answers: dict[str, Any], measures: dict[int, _Measure], his: str, words: str, *, alone: bool
) -> str:
    """Write one attacker's nodes, and return the harm that he does her, as an expression."""
    prefix = "" if alone else f"{his}_"

    def quantity(key: str, what: str, *, needed: bool = True, known_to: str | None = his) -> str | None:
        ends = _ends(answers, key, f"{words}: {what}", needed=needed)
        return ends and writer.quantity(prefix + key, ends, f"{words}: {what}", known_to)

    factors, seen, guesses = [quantity("skill", "chance of success")], [], {}
    effects = listed(answers.get("effects"))
    for row, measure in measures.items():
        effect, about = mapping(effects[row] if row < len(effects) else None), f'"{brief(measure.words)}"'
        cut = _share(_text(effect, "cut"), f"{words}: the cut by {about}")
        factors.append(f"(1 - {writer.parameter(f'{prefix}{measure.name}_cut', cut)}) ** plan.{measure.name}")
        if effect.get("seen", True):
            seen.append(f"plan.{measure.name}")
            continue
        share = _share(_text(effect, "guess"), f"{words}: his guess at {about}")
        guess = writer.parameter(f"{prefix}{measure.name}_guess", share)
        guesses[measure.name] = f"bernoulli({guess})" if measure.most == 1 else f"binomial({measure.most}, {guess})"
    if guesses:
        writer.nodes["plan"].setdefault("beliefs", {})[his] = {"components": guesses}
    observes = {"observes": seen if guesses else ["plan"]} if seen else {}
    attack = writer.node(f"{prefix}attack", label=f"{words} attacks", agent=his, decision=["no", "yes"], **observes)
    tries = f"({attack} == 'yes')"
    chance = f"bernoulli({' * '.join(map(str, [tries, *factors]))})"
    success = writer.node(f"{prefix}success", label=f"{words} succeeds", chance=chance)
    payoff = f"{quantity('gain', 'gain')} * {success}"
    if penalty := quantity("penalty", "loss on failure", needed=False):
        payoff += f" - {penalty} * ({tries} - {success})"
    if effort := quantity("effort", "cost of trying", needed=False):
        payoff += f" - {effort} * {tries}"
    writer.node(f"{prefix}payoff", label=f"{words}: payoff", agent=his, utility=payoff)
    return f"{quantity('damage', 'damage done', known_to=None)} * {success}"


def _text(answers: dict[str, Any], key: str) -> str:
    return str(answers.get(key) or "").strip()


def _ends(answers: dict[str, Any], key: str, what: str, *, needed: bool) -> tuple[float, float] | None:
    low, high = _text(answers, key), _text(answers, f"{key}_high")
    if not (low or high or needed):
        return None
    read = _share if key == "skill" else _number
    ends = read(low, what), read(high or low, what)
    if ends[0] > ends[1]:
        raise ModelError(f"{what} runs from {low} down to {high}. Put the lower end first")
    return ends


def _number(text: str, what: str) -> float:
    if not text:
        raise ModelError(f"{what} is missing. Type a number")
    number = None if "%" in text else typed(text)
    if isinstance(number, bool) or not isinstance(number, int | float) or not 0 <= number < math.inf:
        raise ModelError(f'{what} is "{brief(text)}". Type a number of 0 or more, such as 1500 or 2.5')
    return number


def _share(text: str, what: str) -> float:
    """The field asks for a percentage."""
    percentage = _number(text.removesuffix("%").strip(), what)
    if 0 < percentage <= 1 and "%" not in text:
        raise ModelError(f"{what} could be {text}% or {100 * percentage:g}%. Type it with its % sign")
    if percentage > 100:
        raise ModelError(f"{what} is {percentage:g}%. Type at most 100")
    return round(percentage / 100, 14)
