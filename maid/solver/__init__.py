"""The solver: order, each agent's view, types, expectation, choice."""
