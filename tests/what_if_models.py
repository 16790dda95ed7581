"""Small diagrams whose answers can be worked out by hand, and a way to run a command."""

import json

import maid
from maid.cli import main


def umbrella(risk=0):
    """It rains with probability `wet`. Carrying costs `burden`; being soaked costs 10."""
    d = maid.Diagram()
    wet, burden = d.parameter("wet", 0.3), d.parameter("burden", 2)
    walker = d.agent("walker", risk_aversion=risk)
    rain = d.chance("rain", maid.bernoulli(wet))
    carry = walker.decision("carry", [0, 1])
    walker.utility("effort", -burden * carry)
    walker.utility("soaking", -10 * rain * (1 - carry))
    return d


def gate(greed=None):
    """He raids an open gate if greed > 0.2, and a guarded one if greed > 0.7. A raid costs her 10, a guard `wage`."""
    d = maid.Diagram()
    wage = d.parameter("wage", 4)
    keeper, thief = d.agent("keeper", supported=True), d.agent("thief")
    guard = keeper.decision("guard", [0, 1])
    greed = thief.trait("greed", maid.uniform(0, 1) if greed is None else greed)
    raid = thief.decision("raid", [0, 1], observes=[guard])
    thief.utility("gain", raid * (greed - 0.2 - 0.5 * guard))
    keeper.utility("wages", -wage * guard)
    keeper.utility("loss", -10 * raid)
    return d


def printed(capsys, *words):
    assert main(list(map(str, words))) == 0
    return capsys.readouterr().out


def as_json(capsys, *words):
    return json.loads(printed(capsys, *words, "--json"))


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    return capsys.readouterr().err
