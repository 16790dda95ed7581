"""Random small finite diagrams, each as a model document and as plain tables for the brute force."""

import itertools
import math

import numpy as np
from brute_force import Node, Problem

_MOST_CELLS, _MOST_TYPES = 1500, 16


class _Builder:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.agents = ["her", "him", "them"][: self.pick([1, 2, 2, 2, 3, 3])]
        self.zeros, self.coarse, self.open = (self.pick(p) for p in ([0, 0, 0.3], [False, False, True], [0.4, 0.9]))
        self.nodes, self.written, self.types = {}, {}, 1
        self.risk = {agent: self.pick([0, 0, 0.4, -0.3]) for agent in self.agents}

    def pick(self, among):
        return among[self.rng.integers(len(among))]

    def maybe(self, p):
        return self.rng.random() < p

    def some(self, most, keep=lambda node: True):
        names = [name for name, node in self.nodes.items() if self._is_plain(node) and keep(node)]
        return [str(name) for name in self.rng.permutation(names)[: self.pick([*range(most + 1), most])]]

    @staticmethod
    def _is_plain(node):
        return node.kind != "utility" and not isinstance(node.states[0], dict)

    def numeric(self, most):
        return self.some(most, lambda node: not isinstance(node.states[0], str))

    def shape(self, names):
        return [len(self.nodes[name].states) for name in names]

    def states(self):
        return self.pick([[0, 1], [0, 1], [0, 1, 2], ["no", "yes"], [2, 0.5], ["low", "mid", "high"]])

    def rows(self, parents, size):
        shape = [*self.shape(parents), size]
        weights = self.rng.integers(1, 3 if self.coarse else 50, shape) * (self.rng.random(shape) >= self.zeros)
        weights[weights.sum(axis=-1) == 0] = np.eye(size, dtype=int)[self.rng.integers(size)]
        return weights / weights.sum(axis=-1, keepdims=True)

    def amounts(self, shape):
        return self.rng.integers(-2, 3, shape) * 1.0 if self.coarse else self.rng.normal(0, 2, shape).round(3)

    def nested(self, table, parents):
        """By list, by mapping, or by a mapping with `else`."""
        if not parents:
            return table.tolist()
        cells = [self.nested(part, parents[1:]) for part in table]
        keys = self.nodes[parents[0]].states
        if self.maybe(0.3):
            return cells
        return dict(reversed(list(zip([*keys[:-1], "else"] if self.maybe(0.3) else keys, cells, strict=True))))

    def content(self, table, parents, **more):
        return {**more, "given": parents, "table": self.nested(table, parents)}

    def grids(self, parents):
        return np.meshgrid(*(np.array(self.nodes[name].states, dtype=float) for name in parents), indexing="ij")

    def polynomial(self, parents):
        weights = self.amounts(len(parents) + 2).tolist()
        grids, terms = self.grids(parents), [f"{w} * {name}" for w, name in zip(weights, parents, strict=False)]
        values = weights[-1] + sum(w * grid for w, grid in zip(weights, grids, strict=False))
        if len(parents) > 1 and self.maybe(0.5):
            terms.append(f"{weights[-2]} * {parents[0]} * {parents[-1]}")
            values = values + weights[-2] * grids[0] * grids[-1]
        return " + ".join([*terms, str(weights[-1])]), np.asarray(values)

    def add(self, node, **written):
        self.nodes[node.name] = node
        self.written[node.name] = written | ({"agent": node.agent} if node.agent else {})

    def believe(self, name, p):
        node = self.nodes[name]
        for agent in self.agents:
            hers = agent == "her"
            if agent != node.agent and not (hers and node.kind == "chance") and self.maybe(p / 2 if hers else p):
                parents = self.some(2, lambda n, a=agent: n is not node and (n.kind != "trait" or n.agent == a))
                node.beliefs[agent] = parents, self.rows(parents, len(node.states))
                self.written[name].setdefault("beliefs", {})[agent] = self.content(node.beliefs[agent][1], parents)

    def chance(self, name):
        if self.maybe(0.65):
            states, parents = self.states(), self.some(2)
            table = self.rows(parents, len(states))
            self.add(Node(name, "chance", states, parents, table), chance=self.content(table, parents, states=states))
            return self.believe(name, 0.25)
        parents, n = self.numeric(2), self.pick([1, 1, 2])
        text, x = self.polynomial(parents)
        p = 1 / (1 + np.exp(-x))
        table = np.stack([math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)], axis=-1)
        law = f"bernoulli(logistic({text}))" if n == 1 else f"binomial(2, logistic({text}))"
        return self.add(Node(name, "chance", list(range(n + 1)), parents, table), chance=law)

    def formula(self, name):
        # Not on another formula: the two could move together, and leave a sum with fewer values.
        parents = [one for one in self.numeric(2) if "formula" not in self.written.get(one, ())]
        if parents:
            values = sum(self.grids(parents)) if self.maybe(0.5) else None
            text = " + ".join(parents)
            if values is None or len(np.unique(values)) > 3:
                text, values = f"1 if {text} >= 1 else 0", 1.0 * (sum(self.grids(parents)) >= 1)
            states = np.unique(values)
            self.add(Node(name, "formula", states.tolist(), parents, values[..., None] == states), formula=text)

    def trait(self, name):
        agent, states = self.pick(self.agents[1:]), self.pick([[0, 1], [-0.5, 0.25], [0, 0.5], ["meek", "bold"]])
        # Directly on decisions and chance nodes, where the rows of the random table are beyond doubt.
        parents = self.some(1, lambda node: node.kind in ("decision", "chance")) if self.maybe(0.4) else []
        if self.types * 2 ** math.prod(self.shape(parents)) <= _MOST_TYPES:
            self.types *= 2 ** math.prod(self.shape(parents))
            table = self.rows(parents, 2)
            node = Node(name, "trait", states, parents, table, agent)
            self.add(node, trait=self.content(table, parents, states=states))
            if not parents and not isinstance(states[0], str) and self.maybe(0.4):
                self.risk[agent] = name

    def decision(self, name, agent=None):
        agent = agent or self.pick(self.agents)
        seen = self.some(2, lambda node: node.kind != "trait" or self.maybe(0.2))
        others = (n.name for n in self.nodes.values() if n.kind == "decision" and n.agent != agent)
        seen = list(dict.fromkeys([*seen, *(other for other in others if self.maybe(self.open))]))
        if self.maybe(0.15):
            return self.portfolio(name, agent, seen)
        states = self.pick([[0, 1, 2, 3], [1, 3, -1, 2]]) if self.maybe(0.15) else self.states()
        table, written = np.ones([*self.shape(seen), len(states)]), {}
        limits = [one for one in seen if self.nodes[one].states in ([0, 1], [0, 1, 2])]
        if limits and states[0] == 0 and self.maybe(0.3):
            grid = np.indices(table.shape)
            table = 1.0 * (grid[-1] != grid[seen.index(limits[0])])
            written = {"constraints": [f"{name} != {limits[0]}"]}
        self.add(Node(name, "decision", states, seen, table, agent), decision=states, observes=seen, **written)
        return self.believe(name, 0.3)

    def portfolio(self, name, agent, seen):
        limit = self.pick([1, 2])
        options = [{"a": a, "b": b} for a, b in itertools.product([0, 1], repeat=2) if a + b <= limit]
        self.add(
            Node(name, "decision", options, seen, np.ones([*self.shape(seen), len(options)]), agent),
            decision={"components": {"a": [0, 1], "b": {"from": 0, "to": 1}}},
            observes=seen,
            constraints=[f"{name}.a + {name}.b <= {limit}"],
        )
        for part in "ab":
            table = np.eye(2)[[option[part] for option in options]]
            self.nodes[f"{name}.{part}"] = Node(f"{name}.{part}", "formula", [0, 1], [name], table)

    def utility(self, name, agent):
        own = self.some(1, lambda node: node.kind == "decision" and node.agent == agent)
        if self.maybe(0.6):
            parents = list(dict.fromkeys([*own, *self.some(2)]))
            table = self.amounts(self.shape(parents))
            written = self.content(table, parents)
        else:
            parents = self.numeric(3)
            written, table = self.polynomial(parents)
        self.add(Node(name, "utility", [], parents, table, agent), utility=written)

    def cells(self):
        return math.prod(len(node.states) for node in self.nodes.values())

    def file_order(self):
        """Any order that keeps each agent's own decisions in sequence."""
        names = [str(name) for name in self.rng.permutation(list(self.written))]
        for agent in self.agents:
            own = [name for name, node in self.nodes.items() if node.kind == "decision" and node.agent == agent]
            following = iter(own)
            names = [next(following) if name in own else name for name in names]
        return names


def random_diagram(seed):
    """A document, and the same diagram as a `Problem`."""
    b = _Builder(seed)
    kinds = [b.chance] * 3 + [b.decision] * 3 + [b.formula] + [b.trait] * 2 * (len(b.agents) > 1)
    for i in range(b.rng.integers(2, 9)):
        if b.cells() * 3 ** len(b.agents) < 4 * _MOST_CELLS:
            b.pick(kinds)(f"n{i}")
    for agent in b.agents:
        if not any(node.kind == "decision" and node.agent == agent for node in b.nodes.values()):
            b.decision(f"d_{agent}", agent)
    if b.cells() < _MOST_CELLS:
        b.chance("last")
    for agent in b.agents:
        for i in range(b.rng.integers(1, 4)):
            b.utility(f"u{i}_{agent}", agent)
    agents = {agent: {"supported": agent == "her", "risk_aversion": risk} for agent, risk in b.risk.items()}
    document = {"maid": 1, "agents": agents, "nodes": {name: b.written[name] for name in b.file_order()}}
    return document, Problem(list(b.nodes.values()), b.risk)
