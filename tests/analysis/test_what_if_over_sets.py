"""Sweeps, the tornado and the other questions reach the cells and members of a model over sets."""

import pytest
from what_if_models import as_json

import maid


def targets(harms, *, repeats=False):
    """She guards one target, and suffers the harm at all the others."""
    diagram = maid.Diagram()
    target = diagram.set("target", [{"target": name, "harm": harm} for name, harm in harms.items()])
    diagram.parameter("scale", 1)
    her = diagram.agent("her")
    her.decision("guard", maid.OneOf(target))
    her.utility("loss", "scale * (harm[guard] - sum(harm[t] for t in target))")
    if repeats:
        diagram.set("year", maid.Range(1, diagram.parameter("years", 3)))
        her.utility("rent", -100, over="y in year")
    return diagram


THREE = {"dam": 80, "St. Mary": 30, "mill": 10}


def changes(found):
    return {bar.parameter: pytest.approx((bar.low.change, bar.high.change)) for bar in found.bars}


def test_a_tornado_moves_every_cell_in_use():
    expected = {"scale": (4, -4), "harm[dam]": (0, 0), "harm[St. Mary]": (3, -3), "harm[mill]": (1, -1)}
    assert changes(maid.tornado(targets(THREE))) == expected


def test_a_column_stands_for_its_cells_and_a_cells_own_range_prevails():
    found = maid.tornado(targets(THREE), {"harm['mill']": (0, 20), "harm": None})
    assert changes(found) == {"harm[dam]": (0, 0), "harm[St. Mary]": (3, -3), "harm[mill]": (10, -10)}


def test_the_command_takes_a_column_before_or_after_its_flags(tmp_path, capsys):
    maid.save(targets({"a=b": 2, "c:d": 1}), path := str(tmp_path / "model.yaml"))
    for words in (["harm", "--seed", "1"], ["--seed", "1", "harm"], ["harm[a=b]", "harm[c:d]=0:1"]):
        assert {bar["parameter"] for bar in as_json(capsys, "tornado", path, *words)["bars"]} == {
            "harm[a=b]",
            "harm[c:d]",
        }


def test_over_200_cells_are_left_out_with_a_note_on_how_to_name_them():
    found = maid.tornado(targets({f"t{i}": i for i in range(1, 202)}))
    assert [bar.parameter for bar in found.bars] == ["scale"]
    assert "201 cells of harm" in found.notes[0]
    assert "maid tornado MODEL harm" in found.notes[0]


@pytest.mark.long
def test_a_long_tornado_prints_its_longest_bars_and_one_note_for_the_cells_at_zero():
    found = maid.tornado(targets({f"t{i}": max(0, i) for i in range(-4, 53)}), ["harm"])
    assert len(found.bars) == 52
    assert "Not shown: 27 bars, none longer than 5.2;" in repr(found)
    assert [note[:22] for note in found.notes] == ["5 cells of harm are 0,"]


def test_the_end_of_a_sets_range_moves_by_a_whole_step():
    found = maid.tornado(targets(THREE, repeats=True), ["years"])
    assert (found.bars[0].low.value, found.bars[0].high.value, found.notes) == (2, 4, [])
    assert changes(found) == {"years": (100, -100)}


def test_once_the_sets_are_written_out_what_shaped_them_is_left_out_or_refused():
    fixed = maid.fix(targets(THREE, repeats=True), {"guard": "dam"})
    found = maid.tornado(fixed)
    assert "years" not in changes(found)
    assert found.notes[0].startswith("Left out: years.")
    with pytest.raises(maid.ModelError, match="shapes the model"):
        maid.tornado(fixed, ["years"])


def test_the_report_varies_the_model_as_it_was_given():
    assert "depends most on years" in maid.report_html(targets(THREE, repeats=True))


def test_a_sweep_of_a_cell_switches_where_it_passes_the_largest():
    (switch,) = maid.sweep(targets(THREE), "harm[St. Mary]", [0, 200]).switches
    assert (switch.at, switch.above) == (pytest.approx(80), {"guard": "St. Mary"})


def test_a_map_takes_two_cells():
    found = maid.sweep_map(targets(THREE), {"harm[dam]": [0, 50], "harm[mill]": [0, 40]})
    assert [[point.label for point in row] for row in found.points] == [["St. Mary", "mill"], ["dam", "dam"]]


@pytest.mark.parametrize(("name", "cure"), [("harm", r'such as "harm\[dam\]"'), ("harm[mil]", r'mean "harm\[mill\]"')])
def test_a_sweep_refuses_a_whole_column_or_an_unknown_member(name, cure):
    with pytest.raises(maid.ModelError, match=cure):
        maid.sweep(targets(THREE), name, [0, 1])


def test_a_networks_tornado_reaches_the_cells_of_its_site_model():
    network = maid.each_site(targets(THREE), [{"town": "A", "scale": 1}, {"town": "B", "scale": 2}])
    assert changes(maid.tornado(network)) == {"harm[dam]": (0, 0), "harm[St. Mary]": (9, -9), "harm[mill]": (3, -3)}


def test_seeing_a_family_is_seeing_all_its_members():
    diagram = maid.Diagram()
    door = diagram.set("door", ["St. Mary", "east"])
    prize = diagram.chance("prize", maid.uniform(0, 1), over="d in door")
    her = diagram.agent("her")
    her.utility("gain", prize[her.decision("open", maid.OneOf(door))])
    found = maid.value_of_information(diagram, "prize", bins=2, draws=1024)
    assert found.nodes == ["prize[St. Mary]", "prize[east]"]
    # She finds an upper half unless both are lower ones.
    assert found.value == pytest.approx(0.75 * 0.75 + 0.25 * 0.25 - 0.5, abs=0.005)


def test_explain_and_simulate_agree_on_a_family_of_decisions():
    solution = maid.solve(maid.load("campaign"), draws=256)
    outcomes = maid.explain(solution, by="raid", top=16).outcomes
    played = maid.simulate(solution, "raid", runs=16384).nodes
    assert list(played) == list(outcomes[0].states) == [f"raid[{t}]" for t in (1, 2, 3, 4)]
    for name, drawn in played.items():
        assert drawn.mean == pytest.approx(sum(one.probability * one.states[name] for one in outcomes), abs=0.015)


def test_a_component_may_be_named_as_a_member():
    solution = maid.solve(maid.load("controls"), draws=64)
    assert maid.simulate(solution, "buy[backups]", runs=64).nodes["buy.backups"].mean == solution.best["buy"]["backups"]
