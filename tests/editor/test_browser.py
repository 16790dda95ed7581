"""The editor in real Chromium, driven as a user drives it."""

import json
import shutil

import pytest
from gestures import add, button, downloaded, drag, draw_arc, enter, middle, node, paste, settle, visit

import maid
from maid.cli import main
from maid.formats.library import LIBRARY


@pytest.mark.long
def test_a_problem_drawn_on_an_empty_canvas_solves_as_its_saved_file_does(page, serve, tmp_path, capsys):
    visit(page, serve())
    add(page, "decision", "defence", 300, 80)
    enter(page, "Options", "none, fence")
    add(page, "utility", "loss", 200, 520)
    add(page, "chance", "breach", 420, 340)
    button(page, "attacker").click()
    add(page, "decision", "attack", 640, 160)
    add(page, "trait", "loot", 800, 340)
    page.get_by_label("Distribution", exact=True).fill("uniform(0, 10)")
    add(page, "utility", "gain", 640, 520)

    draw_arc(page, "defence", "attack")
    draw_arc(page, "defence", "breach")
    draw_arc(page, "attack", "breach")
    paste(page, "1\t0\r\n0,2\t0,8\r\n1\t0\r\n75%\t25%\r\n")
    draw_arc(page, "defence", "loss")
    draw_arc(page, "breach", "loss")
    paste(page, "0\n-100\n-20\n-120")
    draw_arc(page, "loot", "gain")
    button(page, "Insert loot").click()
    page.keyboard.type(" * (bre\n == 'y\n) - 2 * (att\n == 'yes')")  # Enter takes the completion
    page.get_by_text("Ready to solve").wait_for()
    settle(page)

    button(page, "Solve").click()
    shown = page.locator(".advice").inner_text()
    in_editor = json.loads(downloaded(page, "Results (JSON)"))
    button(page, "Save").click()
    enter(page, "File name", "fence")
    page.get_by_text("Saved", exact=True).wait_for()

    assert main(["solve", str(tmp_path / "fence.yaml"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == in_editor
    # He attacks when loot * p > 2: 75% of types at p = 0.8, and 20% at p = 0.25.
    utilities = {option["choice"]: option["expected_utility"] for option in in_editor["options"]}
    assert utilities == pytest.approx({"fence": -20 - 100 * 0.2 * 0.25, "none": -100 * 0.75 * 0.8}, abs=0.1)
    assert "fence" in shown
    assert float(shown.split("expected utility")[1].split()[0]) == pytest.approx(-25, abs=0.1)
    assert maid.load(tmp_path / "fence.yaml").nodes["attack"].observes == ("defence",)
    page.wait_for_function("() => [...document.querySelectorAll('.chart img')].filter(i => i.naturalWidth).length == 2")
    assert b"fence" in downloaded(page, "Report (HTML)")


@pytest.mark.long
def test_the_keyboard_alone_draws_moves_deletes_and_undoes(page, serve, tmp_path):
    visit(page, serve(str(tmp_path / "keys.yaml")))
    for key, kind, name in (("d", "decision", "go"), ("u", "utility", "fun")):
        page.keyboard.press(key)
        node(page, f"{kind}1").wait_for()
        page.keyboard.type(f"{name}\n")
        node(page, name).wait_for()
        page.keyboard.press("Escape")
    for key in ("Shift+Tab", "a", "Tab", "Enter"):
        page.keyboard.press(key)
    page.locator('.arc[data-tail="go"][data-head="fun"]').wait_for(state="attached")
    before = middle(node(page, "fun").locator(".shape"))
    page.keyboard.press("Shift+ArrowDown")
    settle(page)
    assert middle(node(page, "fun").locator(".shape"))[1] > before[1] + 30
    page.keyboard.press("Delete")
    node(page, "fun").wait_for(state="detached")
    page.keyboard.press("Control+z")
    page.keyboard.press("Control+s")
    page.get_by_text("Saved", exact=True).wait_for()
    assert list(maid.load(tmp_path / "keys.yaml").graph.edges) == [("go", "fun")]


@pytest.mark.long
def test_an_error_shows_on_its_node_and_a_reload_keeps_the_edit(page, serve):
    visit(page, serve("cyber"))
    node(page, "breach").click()
    page.get_by_label("Label").fill("<img src=x> & co")
    page.get_by_label("Distribution", exact=True).fill("bernoulli(attack * exposur)")
    page.locator("#side .faults").get_by_text('Did you mean "exposure"?').wait_for()
    page.reload()
    page.locator('.node.faulty[data-node="breach"]').wait_for()
    assert " ".join(node(page, "breach").locator("g:not(.badge) > text").all_text_contents()) == "<img src=x> & co"
    button(page, "Undo").click()
    page.get_by_text("Ready to solve").wait_for()

    page.get_by_label("View").select_option("hacker")
    node(page, "firm_utility").wait_for(state="detached")
    assert node(page, "protection").get_attribute("aria-label") == "chance protection"
    page.get_by_role("tab", name="Order").click()
    assert [text.split()[0] for text in page.locator(".stages .box").all_inner_texts()] == ["Forecast", "Choose"]


@pytest.mark.long
def test_saving_over_a_file_that_changed_on_disk_asks_first(page, serve, tmp_path):
    path = shutil.copy(LIBRARY / "cyber.yaml", tmp_path / "mine.yaml")
    visit(page, serve(str(path)))
    node(page, "breach").click()
    page.get_by_label("Name", exact=True).fill("leak")  # with no Enter: the press on the canvas must send it
    start = middle(node(page, "breach").locator(".shape"))
    drag(page, start, (start[0] + 150, start[1]))
    path.write_text(theirs := path.read_text() + "# theirs\n")
    button(page, "Save").click()
    button(page, "Save mine under a new name").click()
    enter(page, "File name", "mine.yaml")
    page.get_by_text("already exists").wait_for()
    enter(page, "File name", "moved")
    page.get_by_text("Saved", exact=True).wait_for()
    assert path.read_text() == theirs
    assert maid.load(tmp_path / "moved.yaml").nodes["leak"].position is not None
