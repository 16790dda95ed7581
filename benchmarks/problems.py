"""Synthetic problems of any size, as plain arrays and as diagrams."""

import numpy as np

import maid


def defend_attack_tables(options, outcomes=10):
    """Her outcome probabilities by defence and attack, and each side's payoffs."""
    rng = np.random.default_rng(options)
    return {
        "chances": rng.dirichlet(np.full(outcomes, 3.0), (options, options)),
        "hers": rng.uniform(0, 10, (options, outcomes)),
        "his": rng.uniform(0, 10, (options, outcomes)),
        "concentration": 20,
    }


def defend_attack(tables):
    options, _, outcomes = tables["chances"].shape
    d = maid.Diagram("Defend, attack")
    defender, attacker = d.agent("defender", supported=True), d.agent("attacker")
    defence = defender.decision("defence", range(options))
    attack = attacker.decision("attack", range(options), observes=[defence])
    law = maid.Table(tables["chances"], given=[defence, attack], states=range(outcomes))
    outcome = d.chance("outcome", law, beliefs={attacker: maid.Around(tables["concentration"])})
    defender.utility("hers", maid.Table(tables["hers"], given=[defence, outcome]))
    attacker.utility("his", maid.Table(tables["his"], given=[attack, outcome]))
    return d


def hidden_chain(decisions=6, states=3):
    """A hidden state that each decision moves, seen through noise before each one."""
    rng = np.random.default_rng(0)

    def law(*given):
        return maid.Table(rng.dirichlet(np.ones(states), [states] * len(given)), given=given, states=range(states))

    d = maid.Diagram("Hidden chain")
    agent = d.agent("agent")
    state = d.chance("state0", law())
    for i in range(decisions):
        action = agent.decision(f"action{i}", range(states), observes=[d.chance(f"signal{i}", law(state))])
        state = d.chance(f"state{i + 1}", law(state, action))
        agent.utility(f"reward{i}", maid.Table(rng.uniform(0, 10, (states, states)), given=[action, state]))
    return d


def pig_farm(months=10):
    """Lauritzen and Nilsson's farm, with a farmer who remembers everything."""
    d = maid.Diagram("Pig farm")
    farmer = d.agent("farmer")
    ill = d.chance("ill1", maid.Table([0.9, 0.1], states=[0, 1]))
    for month in range(1, months):
        test = d.chance(f"test{month}", maid.Table([[0.9, 0.1], [0.2, 0.8]], given=[ill], states=[0, 1]))
        treat = farmer.decision(f"treat{month}", [0, 1], observes=[test])
        farmer.utility(f"cost{month}", maid.Table([0, -100], given=[treat]))
        course = [[[0.8, 0.2], [0.9, 0.1]], [[0.1, 0.9], [0.5, 0.5]]]
        ill = d.chance(f"ill{month + 1}", maid.Table(course, given=[ill, treat], states=[0, 1]))
    farmer.utility("price", maid.Table([1000, 300], given=[ill]))
    return d


def cascade(attackers=3, options=10):
    """Each attacker's odds rise if the one before him gets through."""
    d = maid.Diagram("Cascade")
    defender = d.agent("defender", supported=True)
    effort = defender.decision("effort", maid.Range(0, 0.9 + 0.1 - 1 / options, 1 / options))
    defender.utility("cost", -2 * attackers * effort**2)
    breach = d.chance("opening", maid.bernoulli(0.5))  # so that the first attacker has as much to weigh as the rest
    for i in range(attackers):
        attacker = d.agent(f"attacker{i}", risk_aversion=f"-boldness{i}")
        attacker.trait(f"boldness{i}", maid.uniform(0, 0.5))
        force = attacker.decision(f"force{i}", maid.Range(0, 1, 0.25), observes=[effort])
        odds = force * (1 - effort) * (0.6 + 0.3 * breach)
        breach = d.chance(f"breach{i}", maid.bernoulli(odds), beliefs={attacker: maid.Around(20)})
        attacker.utility(f"gain{i}", attacker.trait(f"loot{i}", maid.uniform(2, 9)) * breach - 2 * force**2)
        defender.utility(f"loss{i}", -5 * breach)
    return d
