"""Checks a diagram's sense, and compiles it for the solver."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Iterable, Mapping, Sequence

import networkx as nx

from maid.errors import ModelError, Place, brief, clued, located, unknown
from maid.model.compile import supports
from maid.model.compile.amount_beliefs import about_amounts
from maid.model.compile.amounts import add_amount, list_amounts
from maid.model.compile.decisions import (
    Conditions,
    apply_constraints,
    list_options,
    order_decisions,
    refuse_unknown_to_owner,
)
from maid.model.compile.domain import AMOUNT, Amounts
from maid.model.compile.laws import around, beside_names, compile_law, compile_value, multinomial_parts
from maid.model.compile.observations import make_observable, revealed
from maid.model.compile.picks import PickingResolver
from maid.model.compile.portfolio_beliefs import about_components
from maid.model.compile.resolver import Resolver, parameter_values, refuse_cycle
from maid.model.compile.tables import Locate
from maid.model.compile.variables import (
    TAILS,
    AroundForecast,
    Categorical,
    Conduct,
    Cuts,
    Law,
    Model,
    Parametric,
    Player,
    Variable,
    copy_name,
    is_drawn,
)
from maid.model.diagram import Diagram
from maid.model.distributions.families import BERNOULLI
from maid.model.expand import written_out
from maid.model.expr.tree import ZERO, Const, Expr, Name, call, minus, reference, substitute
from maid.model.nodes import BEST_REPLY, Agent, Around, Behaviour, Between, Choices, Components, Each, Node, Table


def compile_model(
    diagram: Diagram, *, seen: Iterable[str] = (), tail: float = TAILS[0], cuts: Cuts | None = None
) -> Model:
    """The checked model, or a `ModelError` for the first fault found. `seen` names evidence nodes.

    A count with no greatest value gets states until their probability falls below `tail`. `cuts` says
    where to cut the continuous nodes that are observed.
    """
    diagram = written_out(diagram)
    origin, seen, cuts = diagram.origin, tuple(seen), cuts or {}
    if not diagram.agents:
        raise ModelError("the model has no agents. Add one under `agents`", origin.place("agents"))
    supported = diagram.supported
    for name, values in diagram.scenarios.items():
        for key in values.keys() - diagram.parameters.keys() - origin.settled:
            raise unknown("parameter", key, diagram.parameters, origin.place("scenarios", name, key))
    parameters = parameter_values(diagram.parameters, origin, diagram.nodes)
    diagram = _with_owners(diagram)
    graph = diagram.graph
    refuse_cycle(graph, origin, "nodes")
    decisions = order_decisions(diagram, graph)
    file_order = {name: i for i, name in enumerate(diagram.nodes)}
    nodes = [diagram.nodes[name] for name in nx.lexicographical_topological_sort(graph, file_order.get)]

    resolver = PickingResolver(parameters, diagram.nodes, tail)
    for node in nodes:
        for part in node.options if isinstance(node.options, dict) else ():
            resolver.components.setdefault(part, []).append(f"{node.name}.{part}")
    for node in nodes:
        locate = functools.partial(origin.place, "nodes", node.name)
        with located(locate(node.kind)):
            if node.kind == "decision":
                _add_decision(resolver, node, locate, cuts)
            elif node.kind in ("formula", "utility"):
                _add_value(resolver, node, locate)
            else:
                _add_random(resolver, node, locate, supported)
    # Constraints may mention formulas of the decision itself, so they wait until every node is known.
    conditional = {}
    for node in (node for node in nodes if node.kind == "decision"):
        locate = functools.partial(origin.place, "nodes", node.name)
        with located(locate()):
            conditions = _constrain(resolver, node, locate, opening=node.name in decisions[supported][:1])
            conditional[node.name] = conditions.all
            _add_beliefs(
                resolver, node, resolver.variables[node.name], locate, supported, conditions.heard, diagram.agents
            )
    for name in seen:
        with located(
            origin.place("nodes", reference(name).name) if reference(name).name in diagram.nodes else Place(origin.file)
        ):
            for variable in revealed(resolver, None, name, cuts):
                make_observable(resolver.variables[variable])
    players, concerns = {}, _concerns(resolver, diagram)
    for agent in diagram.agents.values():
        _inform(resolver, diagram, agent, decisions[agent.name], conditional)
        with located(origin.place("agents", agent.name)):
            players[agent.name] = _player(resolver, diagram, agent, tuple(decisions[agent.name]), concerns[agent.name])
    return Model(diagram, parameters, resolver.variables, players, supported, seen, tail, cuts)


def _with_owners(diagram: Diagram) -> Diagram:
    """Checks each node's agents. A lone agent owns every decision and utility."""
    owned = diagram.copy()
    for name, node in diagram.nodes.items():
        locate = functools.partial(diagram.origin.place, "nodes", name)
        for holder in node.beliefs.keys() - diagram.agents.keys():
            raise unknown("agent", holder, diagram.agents, locate("beliefs", holder))
        if node.agent is not None and node.agent not in diagram.agents:
            raise unknown("agent", node.agent, diagram.agents, locate("agent"))
        if node.agent is None and node.kind not in ("chance", "formula"):
            if len(diagram.agents) > 1:
                raise ModelError(f"a {node.kind} needs an `agent`. Use one of: {', '.join(diagram.agents)}", locate())
            owned.nodes[name] = dataclasses.replace(node, agent=diagram.supported)
    return owned


def _add_decision(resolver: Resolver, node: Node, locate: Locate, cuts: Cuts) -> None:
    decision = Variable(node.name, node.name, "decision", node.agent)
    with located(locate("observes")):
        decision.observes = tuple(seen for name in node.observes for seen in revealed(resolver, node.agent, name, cuts))
    resolver.variables[node.name] = decision
    components = _components(node)
    if not components:
        assert not isinstance(node.options, Each | dict)
        resolver.set_states(decision, list_options(resolver, node.options or (), locate("decision")))
    for part, choices in components.items():
        resolver.parts.setdefault(node.name, []).append(part)
        component = resolver.variables[f"{node.name}.{part}"] = Variable(f"{node.name}.{part}", node.name, "formula")
        if isinstance(choices, Between):
            with located(locate("decision", "components", part)):
                add_amount(resolver, component, choices)
        else:
            resolver.set_states(component, list_options(resolver, choices, locate("decision", "components", part)))


def _components(node: Node) -> Mapping[str, Choices]:
    if isinstance(node.options, Between):
        return {AMOUNT: node.options}
    return node.options if isinstance(node.options, dict) else {}


def _constrain(resolver: Resolver, node: Node, locate: Locate, *, opening: bool) -> Conditions:
    components = [resolver.variables[f"{node.name}.{part}"] for part in _components(node)]
    if any(one.bounds for one in components):
        return list_amounts(resolver, node, components, locate)
    return apply_constraints(
        resolver, resolver.variables[node.name], node.constraints, locate, node if opening else None
    )


def _add_value(resolver: Resolver, node: Node, locate: Locate) -> None:
    assert node.content is not None
    inside = functools.partial(locate, node.kind)
    value = compile_value(resolver, node.content, inside, numeric=node.kind == "utility")
    resolver.variables[node.name] = Variable(
        node.name, node.name, node.kind, node.agent, value=value, state_names=resolver.state_names(value)
    )


def _add_random(resolver: Resolver, node: Node, locate: Locate, supported: str) -> None:
    assert node.content is not None
    parts = multinomial_parts(node.content)
    if parts:
        resolver.parts[node.name] = list(parts)
    siblings = tuple(f"{node.name}.{part}" for part in parts)
    states = node.content.states if isinstance(node.content, Table) else None
    for name in siblings or [node.name]:
        variable = Variable(name, node.name, node.kind, node.agent, siblings=siblings)
        if states is not None:
            resolver.set_states(variable, states)
        inside = functools.partial(locate, node.kind)
        variable.law = compile_law(resolver, node.content, variable, inside, listed=states is not None)
        if states is None:
            variable.state_names = resolver.state_names(*variable.law.exprs)
            supports.name_states(resolver, variable, supports.support(resolver, [variable.law]))
        resolver.variables[name] = variable
        if node.kind == "trait":
            _check_trait(resolver, variable, supported)
        _add_beliefs(resolver, node, variable, locate, supported)
        if states is None:
            _widen_states(resolver, variable, locate)


def _widen_states(resolver: Resolver, variable: Variable, locate: Locate) -> None:
    """A belief may allow values that her own law does not."""
    laws = [law for law in (variable.law, *variable.beliefs.values()) if isinstance(law, Parametric)]
    if variable.states is not None and len(laws) > 1:
        variable.state_names = resolver.state_names(*(expr for law in laws for expr in law.exprs))
        if variable.state_names:
            variable.law, *beliefs = (beside_names(resolver, law) for law in (variable.law, *variable.beliefs.values()))
            variable.beliefs = dict(zip(variable.beliefs, beliefs, strict=True))
        codes = supports.support(resolver, [variable.law, *variable.beliefs.values()])
        is_flag = all(branch.family is BERNOULLI for branch in laws[0].branches)
        fixed = is_flag or any(isinstance(law, Categorical) for law in variable.beliefs.values())
        if fixed and (codes is None or len(codes) > len(variable.codes)):
            raise ModelError(
                f"a belief gives values other than the node's own ({brief(', '.join(map(str, variable.states)))}). "
                "Write each cell as a distribution, such as bernoulli(0.3), or as a row",
                locate("beliefs"),
            )
        variable.states = None
        supports.name_states(resolver, variable, codes)
    if variable.states is None and resolver.state_names(*(expr for law in laws for expr in law.exprs)):
        raise ModelError("it mixes state names with continuous values. Split it into two nodes")


def _check_trait(resolver: Resolver, trait: Variable, supported: str) -> None:
    if trait.agent == supported:
        raise ModelError(f"a trait is what {supported} does not know about an opponent. Make this a chance node")
    assert trait.law is not None
    parents = trait.parents(trait.law)
    for leaf in (resolver.variables[name] for name in supports.leaves(resolver, parents)):
        if leaf.kind == "trait" and leaf.agent != trait.agent:
            raise ModelError(f'it depends on "{leaf.name}", a trait of {leaf.agent}. Use only {trait.agent}\'s own')
    finite, continuous = supports.rests_on(resolver, parents)
    if continuous:
        raise ModelError(
            f'a trait cannot depend on the continuous node "{continuous[0]}". '
            "Make that a trait too, or bin it in a formula"
        )
    trait.row = supports.row_index(resolver, finite)


def _add_beliefs(
    resolver: Resolver,
    node: Node,
    variable: Variable,
    locate: Locate,
    supported: str,
    conditions: Sequence[Expr] = (),
    agents: Iterable[str] = (),
) -> None:
    listed = node.kind == "decision" or isinstance(variable.law, Categorical)
    for holder, belief in node.beliefs.items():
        inside = functools.partial(locate, "beliefs", holder)
        with located(inside()):
            if node.kind == "decision" and holder == node.agent:
                raise ModelError(f"{holder} takes this decision, and needs no belief about it. Remove the belief")
            if node.kind == "chance" and holder == supported:
                raise ModelError(f"{holder} is supported, so the node's own law is her belief. Write it there")
            law: Law
            if isinstance(belief, Around):
                concentration = _of_own_traits(resolver, belief.concentration, holder, "the concentration")
                if isinstance(concentration, Const) and not float(concentration.value) > 0:
                    raise ModelError(f"the concentration is {brief(concentration.value)}. It must be above 0")
                is_decision = node.kind == "decision"
                law = AroundForecast(concentration) if is_decision else around(resolver, concentration, variable)
            elif isinstance(variable.domain, Amounts):
                # Whoever has no belief of his own about another's decision shares hers.
                others = [agent for agent in agents if agent not in node.beliefs and agent != node.agent]
                law = about_amounts(resolver, node, belief, [holder, *others * (holder == supported)], inside)
            elif isinstance(belief, Components):
                law = about_components(resolver, belief, variable, conditions, inside)
            else:
                law = compile_law(resolver, belief, variable, inside, listed=listed, belief=True)
            if holder == supported and is_drawn(law):
                raise ModelError(f"{supported} is supported, so her belief is not random. Give plain probabilities")
            variable.beliefs[holder] = law


def _of_own_traits(resolver: Resolver, expr: Expr, agent: str, what: str) -> Expr:
    resolved = resolver.inline(resolver.number(expr))
    for variable in (resolver.variables[name] for name in sorted(resolved.names)):
        if variable.kind != "trait" or variable.agent != agent or variable.row.count > 1:
            raise ModelError(
                f'{what} mentions "{variable.name}". Use numbers, parameters, '
                f"and traits of {agent} that depend on no decision or chance node"
            )
    return resolved if resolved.names else Const(resolver.constant(resolved, what))


def _at_decision(resolver: Resolver, decision: Variable, expr: Expr) -> Expr:
    """`expr` in terms of what is known at a decision."""

    def as_seen(name: Name) -> Name:
        return Name(copy_name(name.name)) if copy_name(name.name) in decision.information else name

    shown = [resolver.variables[name].user_name for name in decision.information]
    return substitute(resolver.inline(expr, keep=shown), as_seen)


def _inform(
    resolver: Resolver, diagram: Diagram, agent: Agent, decisions: list[str], conditional: dict[str, list[Expr]]
) -> None:
    known: dict[str, None] = {}
    for decision in (resolver.variables[name] for name in decisions):
        known |= dict.fromkeys(decision.observes)
        decision.information = tuple(known)
        known[decision.name] = None
        known = known if agent.recall else {}
        for name in decision.observes:
            make_observable(resolver.variables[name])
        if conditional[decision.name]:
            condition = _at_decision(resolver, decision, call("and", *conditional[decision.name]))
            decision.domain = dataclasses.replace(decision.domain, condition=condition)
            with located(diagram.origin.place("nodes", decision.name, "constraints")):
                refuse_unknown_to_owner(resolver, decision, condition.names, "a constraint")


def _concerns(resolver: Resolver, diagram: Diagram) -> dict[str, list[Variable]]:
    """For each agent, the variables that he owns or has a belief about, with his own nodes in file order."""
    found: dict[str, list[Variable]] = {agent: [] for agent in diagram.agents}
    for name in (name for name in dict.fromkeys([*diagram.nodes, *resolver.variables]) if name in resolver.variables):
        variable = resolver.variables[name]
        for agent in found.keys() & {variable.agent, *variable.beliefs}:
            found[agent].append(variable)
    return found


def _player(
    resolver: Resolver, diagram: Diagram, agent: Agent, decisions: tuple[str, ...], concerns: list[Variable]
) -> Player:
    name, variables = agent.name, resolver.variables
    locate = functools.partial(diagram.origin.place, "agents", name)
    with located(locate("risk_aversion")):
        aversion = _of_own_traits(resolver, agent.risk_aversion, name, "the risk aversion")
    if name == diagram.supported and agent.behaviour != BEST_REPLY:
        raise ModelError("the supported agent is advised to reply best. Remove `behaviour`", locate("behaviour"))
    with located(locate("behaviour")):
        conducts = [_conduct(resolver, one, name, decisions, locate) for one in agent.behaviour]
        weights = [conduct.weight for conduct in conducts]
        if min(weights) < 0 or abs(sum(weights) - 1) > 1e-6:
            raise ModelError(f"the behaviours' weights must be 0 or more and sum to 1, but found {weights}")
    utilities = tuple(one.name for one in concerns if one.kind == "utility" and one.agent == name)
    strategic = [decision for decision in decisions if diagram.supported not in variables[decision].beliefs]
    if not utilities and (
        name == diagram.supported or (strategic and {c.kind for c in conducts} - {"rule", "worst_case"})
    ):
        error = ModelError(
            f"{name} has no utility node, so no choice is better than another. Add one with `agent: {name}`",
            diagram.origin.place("nodes", strategic[0]) if strategic else locate(),
        )
        raise clued(error, "no utility", name)
    uncertain = len(conducts) > 1 or any(
        (variable.kind == "trait" and variable.agent == name)
        or (name in variable.beliefs and is_drawn(variable.beliefs[name]))
        for variable in concerns
    )
    kept = tuple(conduct for conduct in conducts if conduct.weight > 0)
    return Player(
        name, ZERO if aversion == ZERO else minus(aversion), agent.recall, kept, decisions, utilities, uncertain
    )


def _conduct(
    resolver: Resolver, behaviour: Behaviour, agent: str, decisions: tuple[str, ...], locate: Locate
) -> Conduct:
    precision = behaviour.precision and _of_own_traits(resolver, behaviour.precision, agent, "the precision")
    if isinstance(precision, Const) and float(precision.value) < 0:
        raise ModelError(f"the precision is {brief(precision.value)}. It must be 0 or more")
    rules: dict[str, Law] = {}
    for name in behaviour.rules.keys() - set(decisions):
        raise unknown(f"decision of {agent}", name, decisions)
    for name in decisions if behaviour.kind == "rule" else ():
        if name not in behaviour.rules:
            raise ModelError(f'`rules` has no rule for "{name}". Give one for each decision of {agent}')
        decision, inside = resolver.variables[name], functools.partial(locate, "behaviour", "rules", name)
        law = compile_law(resolver, behaviour.rules[name], decision, inside, listed=True)
        assert isinstance(law, Categorical)
        rules[name] = Categorical(_at_decision(resolver, decision, law.weights))
        refuse_unknown_to_owner(resolver, decision, decision.parents(rules[name]), f'the rule for "{name}"')
    return Conduct(behaviour.kind, resolver.constant(behaviour.weight, "the weight"), precision, rules)
