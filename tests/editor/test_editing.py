"""What each edit does to the document."""

import pytest

import maid
from maid.editor.document.edits import Work, apply
from maid.editor.document.grids import grid
from maid.editor.document.parts import slot_at
from maid.editor.document.verdict import verdict
from maid.editor.view.canvas import routes
from maid.errors import ModelError
from maid.formats.files import read_document
from maid.formats.library import LIBRARY
from maid.formats.native.yaml_reader import read_yaml
from maid.model.compile.compiler import compile_model
from maid.model.document import from_document

PORT = """
parameters: {cost: 2, mean: 0.5, twice: 2 * cost}
scenarios: {dear: {cost: 3}}
agents:
  port: {supported: true}
  gang:
    risk_aversion: -loot / 100
    behaviour: [{kind: logit, precision: cost, weight: 0.5}, {kind: rule, weight: 0.5, rules: {raid: 1}}]
nodes:
  guard: {agent: port, decision: [none, dog, cost], label: cost}
  kit: {agent: port, decision: {components: {lamps: {from: 0, to: cost}, locks: [0, 1]}}, constraints: kit.lamps < cost}
  loot: {agent: gang, trait: "beta(mean=mean, sd=0.1)"}
  raid: {agent: gang, decision: [0, 1], observes: [guard, kit.lamps]}
  theft:
    chance: {states: [no, yes], given: [raid, guard], table: {1: {none: [0.2, 0.8], else: [0.6, 0.4]}, else: [1, 0]}}
    beliefs: {gang: {given: guard, table: ["dirichlet(1, 2)", [0.5, 0.5], [0.9, 0.1]]}}
  gain: {agent: gang, utility: "loot * (theft == 'yes') - raid * (guard in ('dog', 'cost'))"}
  loss: {agent: port, utility: {given: [theft], table: [-cost, -9]}}
"""
THEFT = ["nodes", "theft", "chance"]


@pytest.fixture
def work():
    return Work(read_yaml(PORT)[0], {}, None, {})


def rows(work, path=THEFT):
    return [row["cells"] for row in grid(work.draft, slot_at(work.document, path))["rows"]]


def problems(work):
    return {problem["name"]: problem["message"] for problem in verdict(work.draft)["problems"]}


def test_a_rename_reaches_every_use_but_no_label_state_or_keyword(work):
    for path, name in [
        (["parameters", "cost"], "price"),
        (["parameters", "mean"], "centre"),
        (["nodes", "raid"], "strike"),
        (["nodes", "loot"], "haul"),
        (["nodes", "kit", "decision", "components", "lamps"], "lights"),
        (["agents", "gang"], "mob"),
    ]:
        apply(work, "rename", path=path, name=name)
    expected = PORT.replace("=mean", "=centre").replace("mean:", "centre:").replace("cost", "price")
    expected = expected.replace("dog, price], label: price", "dog, cost], label: cost").replace("'price'", "'cost'")
    for old, new in {"raid": "strike", "loot": "haul", "lamps": "lights", "gang": "mob"}.items():
        expected = expected.replace(old, new)
    assert repr(work.document) == repr(read_yaml(expected)[0])
    assert not problems(work)


def test_the_railway_compiles_alike_with_everything_renamed():
    work = Work(read_document(LIBRARY / "railway.yaml")[0], {}, None, {})
    before = compile_model(from_document(work.document))
    for section in ("parameters", "agents", "nodes"):
        for name in list(work.document[section]):
            apply(work, "rename", path=[section, name], name=f"x{name}")
    after = compile_model(from_document(work.document))
    assert after.parameters == {f"x{name}": value for name, value in before.parameters.items()}
    assert set(after.diagram.graph.edges) == {(f"x{tail}", f"x{head}") for tail, head in before.diagram.graph.edges}


@pytest.mark.parametrize(("name", "cause"), [("cost", "taken"), ("?!", "letters"), ("Cost!", "taken"), (" ", "empty")])
def test_a_name_that_would_break_the_model_is_refused(work, name, cause):
    with pytest.raises(ModelError, match=cause):
        apply(work, "rename", path=["nodes", "raid"], name=name)


def test_a_grid_writes_out_else_and_cells_that_stand_higher_up(work):
    assert rows(work) == [["1", "0"]] * 3 + [["0.2", "0.8"], ["0.6", "0.4"], ["0.6", "0.4"]]
    assert rows(work, ["nodes", "theft", "beliefs", "gang"]) == [["dirichlet(1, 2)"], ["0.5", "0.5"], ["0.9", "0.1"]]


def test_editing_one_row_leaves_the_others_as_they_were_written(work):
    apply(work, "fill", path=THEFT, row=4, column=0, block=[["70%", "0,3"]])
    assert work.document["nodes"]["theft"]["chance"]["table"] == {
        1: {"none": [0.2, 0.8], "dog": [0.7, 0.3], "else": [0.6, 0.4]},
        "else": [1, 0],
    }


def test_a_paste_may_bring_the_grids_headings_and_row_labels(work):
    block = [["theft", "payoff"], ["no", "-1"], ["yes", "-2 * cost"]]
    apply(work, "fill", path=["nodes", "loss", "utility"], row=0, column=0, block=block)
    assert work.document["nodes"]["loss"]["utility"]["table"] == [-1, "-2 * cost"]


@pytest.mark.parametrize("block", [[["1"], ["2"], ["3"]], [["1", "2"]], [["yes", "1"], ["no", "2"]]])
def test_a_paste_that_does_not_fit_is_refused(work, block):
    with pytest.raises(ModelError, match="the grid has 2 × 1"):
        apply(work, "fill", path=["nodes", "loss", "utility"], row=0, column=0, block=block)


def test_a_number_that_could_be_read_two_ways_is_a_problem(work):
    apply(work, "fill", path=["nodes", "loss", "utility"], row=0, column=0, block=[["1,500"]])
    assert "comma" in problems(work)["loss"]


def test_states_carry_their_numbers_when_reordered_or_renamed(work):
    apply(work, "set_states", path=[*THEFT, "states"], text="yes, no")
    apply(work, "set_states", path=[*THEFT, "states"], text="stolen, no")
    apply(work, "set_states", path=["nodes", "guard", "decision"], text="cost, hound, none")
    nodes = work.document["nodes"]
    assert rows(work)[3:] == [["0.4", "0.6"], ["0.4", "0.6"], ["0.8", "0.2"]]
    assert rows(work, ["nodes", "theft", "beliefs", "gang"]) == [["0.1", "0.9"], ["0.5", "0.5"], ["dirichlet(2, 1)"]]
    assert rows(work, ["nodes", "loss", "utility"]) == [["-9"], ["-cost"]]
    assert nodes["gain"]["utility"] == "loot * (theft == 'stolen') - raid * (guard in ('hound', 'cost'))"
    assert not problems(work)


def test_a_new_state_gets_no_invented_payoff(work):
    apply(work, "set_states", path=[*THEFT, "states"], text="no, partly, yes")
    assert rows(work, ["nodes", "loss", "utility"]) == [["-cost"], [""], ["-9"]]
    assert "no entry for theft=partly" in problems(work)["loss"]


def test_an_arc_makes_an_observation_a_given_or_an_offer(work):
    nodes = work.document["nodes"]
    assert apply(work, "connect", tail="guard", head="kit") == {}
    assert apply(work, "connect", tail="raid", head="loss") == {}
    assert nodes["kit"]["observes"] == ["guard"]
    assert rows(work, ["nodes", "loss", "utility"]) == [["-cost"], ["-cost"], ["-9"], ["-9"]]
    parts = ["kit.lamps", "kit.locks"]
    for tail, head, names, use in [
        ("kit", "gain", parts, "expression"),
        ("kit", "loss", parts, "given"),
        ("loot", "loss", ["loot"], "cell"),
    ]:
        assert apply(work, "connect", tail=tail, head=head) == {"offer": {"node": head, "names": names, "use": use}}
    assert not problems(work)


def test_an_arc_that_closes_a_cycle_is_refused(work):
    with pytest.raises(ModelError, match="guard → theft → guard"):
        apply(work, "connect", tail="theft", head="guard")


def test_deleting_a_node_cuts_its_arcs_and_flags_the_expressions_that_name_it(work):
    apply(work, "delete_nodes", names=["guard"])
    assert work.document["nodes"]["raid"]["observes"] == ["kit.lamps"]
    assert rows(work) == [["1", "0"], ["0.2", "0.8"]]
    assert list(problems(work)) == ["gain"]


def test_the_first_problem_is_that_of_maid_check_and_others_show_too(work):
    apply(work, "type_in", path=["nodes", "gain", "utility"], text="lot * raid")
    apply(work, "fill", path=THEFT, row=3, column=0, block=[["0.5", "0.8"]])
    with pytest.raises(ModelError) as refusal:
        maid.check(from_document(work.document))
    found = problems(work)
    assert next(iter(found.items())) == (refusal.value.place.name, refusal.value.problem)
    assert "sums to 1.3" in found["theft"]
    assert 'Did you mean "loot"' in found["gain"]


def test_a_grid_works_while_other_nodes_are_half_typed(work):
    apply(work, "type_in", path=["nodes", "gain", "utility"], text="loot * (")
    apply(work, "put", path=["nodes", "kit", "constraints"], value=["kit.lamps <"])
    apply(work, "connect", tail="kit.lamps", head="loss")
    assert len(rows(work, ["nodes", "loss", "utility"])) == 2 * 3
    assert ("loot", "gain") in work.draft.diagram.graph.edges


def test_an_adversary_can_take_over_a_chance_node_of_a_lone_agents_model():
    text = """
    agents: {me: }
    nodes:
      lock: {decision: [no, yes]}
      theft: {chance: {states: [no, yes], given: [lock], table: [0.9, 0.1]}}
      loss: {utility: {given: [theft], table: [0, -5]}}
    """
    work = Work(read_yaml(text)[0], {}, None, {})
    thief = apply(work, "add_agent")["added"]
    assert not problems(work)
    apply(work, "change_kind", path=["nodes", "theft"], kind="decision", agent=thief)
    gain = apply(work, "add_node", kind="utility", agent=thief, centre=(0, 0))["added"]
    apply(work, "put", path=["nodes", gain, "utility"], value="(theft == 'yes') * (1 if lock == 'no' else -1)")
    assert maid.solve(from_document(work.document)).best == {"lock": "yes"}


@pytest.mark.parametrize(
    ("path", "form"),
    [(["nodes", "theft", "beliefs", "gang"], form) for form in ("around", "table")]
    + [(["nodes", "raid", "beliefs", "port"], form) for form in ("table", "expression")]
    + [(["nodes", "loss", "utility"], "expression"), (["nodes", "gain", "utility"], "table")],
)
def test_a_change_of_form_starts_valid(work, path, form):
    before = repr(work.document)
    apply(work, "reform", path=path, form=form)
    assert repr(work.document) != before
    assert not problems(work)


def test_nodes_dropped_on_each_other_stay_there_and_the_other_arcs_are_still_routed(work):
    centres = {name: (200.0 * i, 90.0 * (i % 3)) for i, name in enumerate(work.document["nodes"])}
    apply(work, "move", centres=centres | {"loot": centres["theft"]})
    assert work.document["nodes"]["loot"]["position"] == list(centres["theft"])
    routed = {(one["tail"], one["head"]) for one in routes(work.draft, work.centres, None)}
    assert routed == {arc for arc in work.draft.diagram.graph.edges if not {"loot", "theft"} & set(arc)}
