"""Each figure on a report's first screen, against a calculation by hand."""

import html
import math
import re
import shutil

import pytest

import maid
from maid.report import comparisons, findings, sensitivity
from maid.report.baseline import baseline_of
from maid.report.brief import brief
from maid.report.markup import joined
from maid.report.spending import spending_of
from maid.report.study import study_of
from maid.report.wording import note_words

GUARDS = """
maid: 1
unit: euros
parameters: {budget: 7, night_wage: 2}
agents: {shop_owner: {supported: true}, night_thief: {}}
nodes:
  night_plan:
    agent: shop_owner
    decision: {components: {night_guards: {from: 0, to: 3}, door_alarm: [0, 1]}}
    constraints: [outlay <= budget]
  outlay: {formula: night_wage * night_plan.night_guards + 3 * night_plan.door_alarm}
  nerve: {agent: night_thief, trait: {states: [0.5, 1.5, 2.5, 9], table: [0.4, 0.3, 0.05, 0.25]}}
  break_in: {agent: night_thief, decision: [0, 1], observes: [night_plan]}
  haul: {agent: night_thief, utility: break_in * (nerve - night_plan.night_guards - night_plan.door_alarm)}
  loss: {agent: shop_owner, utility: -outlay - 20 * break_in}
"""
# With d guards and alarms he breaks in if his nerve is above d. Two guards cost 4, and leave a loss of 4 + 20 * 0.3.
BREAKS_IN = {0: 1, 1: 0.6, 2: 0.3, 3: 0.25}

GATES = """
maid: 1
agents: {city: {supported: true}, raider: {ties: best_for_her}}
parameters: {teams: 1}
nodes:
  post:
    agent: city
    decision: {components: {east: [0, 1], west: [0, 1]}}
    constraints: [post.east + post.west <= teams]
    randomise: true
  gate: {agent: raider, decision: [east, west]}
  harm: {formula: "3 * (1 - post.east) if gate == 'east' else 1 - post.west"}
  his: {agent: raider, utility: harm}
  hers: {agent: city, utility: -harm}
"""


def words(markup):
    cells = re.sub(r"</(td|th|dd|dt)>", " | ", re.sub(r"<svg.*?</svg>|<pre>.*?</pre>", "", markup, flags=re.DOTALL))
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", re.sub(r"</(p|li)>", " ", cells))).split())


@pytest.fixture
def load(tmp_path):
    def loaded(text, **changes):
        for old, new in changes.values():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "model.yaml").write_text(text, encoding="utf-8")
        return maid.load(tmp_path / "model.yaml")

    return loaded


@pytest.fixture
def charted(monkeypatch):
    """What the first screen's chart is asked to draw. Drawing it would take most of a test's time."""
    asked = {}

    def note(_, spent, results, **options):
        asked.update(options, points=list(zip(spent, results, strict=True)))
        return joined([])

    monkeypatch.setattr(comparisons, "small_chart", note)
    return asked


@pytest.fixture
def screen(charted):
    def first(model, vary=False, **settings):
        study = study_of(model, settings)
        spending, varied = spending_of(study), sensitivity.variation_of(study) if vary else None
        curve = sensitivity.curve_of(study, spending) if vary else None
        return words(joined(brief(study, baseline_of(study), spending, varied, curve)))

    return first


def test_the_brief_gives_the_plan_its_cost_its_saving_and_the_change_in_behaviour(load, screen):
    text = screen(load(GUARDS))
    assert "Best course for shop owner night plan: night guards 2 " in text
    assert "Cost | 4 euros | of a budget of 7 |" in text
    assert "Saving over doing nothing | 10 euros | after the cost |" in text
    assert "Expected payoff | −10 euros |" in text
    assert "Night thief | break in, probability | 100% | 30% |" in text
    assert "Doing nothing is taken as “night plan: nothing”." in text
    assert "_" not in text


def test_the_best_plans_and_the_chart_have_each_plans_cost_and_saving(load, screen, charted):
    text = screen(load(GUARDS))
    assert "night guards 2 | 4 | 10 | night guards 1, door alarm | 5 | 9 | night guards 3 | 6 | 9 |" in text
    assert "The best 4 of 7 plans" in text and "The next best option is worse by 1 euros." in text
    plans = [(2 * guards + 3 * alarm, guards + alarm) for guards in range(4) for alarm in (0, 1)]
    expected = [(cost, 20 - cost - 20 * BREAKS_IN[strength]) for cost, strength in plans if cost <= 7]
    assert sum(sorted(charted["points"]), ()) == pytest.approx(sum(sorted(expected), ()))
    assert (charted["points"][0], charted["limit"]) == ((4, 10), 7)
    assert charted["titles"] == ("Outlay (euros)", "Saving (euros)")


def test_under_risk_aversion_the_saving_is_in_certainty_equivalents(load, screen):
    text = screen(load(GUARDS, risk=("{supported: true}", "{supported: true, risk_aversion: 0.02}")))
    sure = -4 - math.log(0.7 + 0.3 * math.exp(0.02 * 20)) / 0.02
    assert f"doing nothing | {20 + sure:.4g} euros | after the cost, allowing for risk; 10 on average |" in text
    assert f"−10 euros | as good as a sure −{-sure:.4g}," in text


@pytest.mark.parametrize("later", ["", "  spare: {agent: shop_owner, decision: [0, 1], observes: [break_in]}\n"])
def test_noise_that_the_advice_and_doing_nothing_share_cancels_in_the_saving(load, later):
    # The second thief takes no notice of her, and brings nearly all of the noise.
    other = """  mood: {agent: other, trait: "uniform(0, 1)"}
  visit: {agent: other, decision: [0, 1]}
  joy: {agent: other, utility: visit * (mood - 0.377)}
  mess: {agent: shop_owner, utility: -1000 * visit}
"""
    study = study_of(
        load(GUARDS + other + later, who=("night_thief: {}", "night_thief: {}, other: {}")), {"draws": 256}
    )
    found = baseline_of(study)
    assert study.solution.expected_value_error > 1
    assert (found.saving, found.error) == pytest.approx((10, 0), abs=1e-6)


def test_a_budget_that_is_not_charged_gets_no_unit_and_no_cost(load, screen):
    text = screen(load(GUARDS, free=("-outlay - 20", "-20")))
    assert "Uses | 7 of 7 | Budget |" in text and "Cost" not in text and "after the cost" not in text


def test_a_cost_that_the_budget_does_not_count_is_told_apart_from_it(load, screen):
    text = screen(load(GUARDS, extra=("-outlay - 20", "-outlay - 0.25 * night_plan.night_guards - 20")))
    assert "Cost | 4.5 euros | Budget: 4 of 7 used |" in text


@pytest.mark.parametrize(
    ("payoff", "cost"),
    [
        ("-(2 * x + 30 * exp(-x)) / 2", "3"),  # an expected loss is no cost, though her choice fixes it
        ("6 * x - x ** 2", "9"),
        ("-(x - 3) ** 2", None),
        ("-(bill * 2 + 30 * exp(-x))", "4"),
        ("-bill - 30 * exp(-x)", "2"),  # with its discount
    ],
)
def test_only_what_doing_nothing_would_spare_her_is_a_cost(payoff, cost, screen):
    d = maid.Diagram()
    her = d.agent("her")
    her.decision("x", range(4))
    d.formula("bill", "x - (x > 2)")
    her.utility("gain", payoff)
    assert re.findall(r"Cost \| (\S+) \| for x", screen(d)) == [cost] * bool(cost)


def test_a_rule_among_components_is_not_a_budget(load, screen):
    rule = ("outlay <= budget", "night_plan.night_guards <= 2, night_plan.door_alarm - night_plan.night_guards <= 1")
    assert "Cost | 4 euros | for night plan |" in screen(load(GUARDS, rule=rule))


def test_no_saving_is_given_where_doing_nothing_is_ruled_out(load, screen):
    text = screen(load(GUARDS, floor=("outlay <= budget", "2 <= outlay <= budget")))
    assert "rules out doing nothing (night plan: nothing)" in text and "Saving" not in text
    assert "of a budget of 7" in text


def test_without_a_way_to_do_nothing_behaviour_is_set_beside_the_next_best(screen):
    text = screen(maid.load("taxi"))
    assert "No option stands for doing nothing" in text and "Saving" not in text and "Cost" not in text
    assert "With the next best | With the advice | Second | Second taxi's hotel: expensive | 100% | 0% |" in text


def test_advice_to_do_nothing_says_so(load, screen):
    text = screen(load(GUARDS, small=("20 * break_in", "break_in")))
    assert "for shop owner: do nothing" in text and "Saving over" not in text


def test_an_opponent_who_does_not_see_her_move_is_said_not_to_change(load, screen):
    law = "{night_thief: {components: {night_guards: [0, 1, 0, 0], door_alarm: [1, 0]}}}"
    belief = ("    constraints:", f"    beliefs: {law}\n    constraints:")
    hidden = load(GUARDS, a=(", observes: [night_plan]", ""), b=belief, c=("* break_in", "* break_in * (outlay < 4)"))
    text = screen(hidden)
    assert "probability | 60% | 60% |" in text and "The choice is hidden from night thief" in text
    assert "Saving over doing nothing | 8 euros" in text


def test_a_lottery_is_compared_with_an_opponent_who_knows_that_she_does_nothing(load, screen):
    # Guarding the east 3 times in 4 leaves him 0.75 at either gate. Unguarded, he takes 3 in the east.
    text = screen(load(GATES))
    assert "post, drawn at random: east 75%, west 25%" in text and "east | 75% | west | 25% |" in text
    assert "Uses | 1 of 1 | Teams |" in text and "Saving over doing nothing | 2.25 |" in text


def test_a_policy_is_put_in_words_with_its_mean_cost(screen):
    text = screen(maid.load("pig-farm"))
    assert "Treat 2? treat if Test 1 is positive and Test 2 is positive; otherwise pass" in text
    # Untreated, a pig is ill with probability 0.1, 0.27, 0.389 and 0.4723. Lauritzen and Nilsson give 729.225.
    assert f"Saving over doing nothing | {729.225 - (1000 - 700 * 0.4723):.2f}"[:-1] in text
    assert "Opponent" not in text
    treatments, tests = 0, {True: (0.2, 0.8), False: (0.9, 0.1)}
    falls = {(True, 0): 0.9, (True, 1): 0.5, (False, 0): 0.2, (False, 1): 0.1}
    paths = [(0.1, True, ()), (0.9, False, ())]
    for rule in (lambda seen: 0, lambda seen: seen[0] and seen[1], lambda seen: seen[1] or seen[2]):
        tested = [(p * tests[ill][t], ill, (*seen, t)) for p, ill, seen in paths for t in (0, 1)]
        treatments += sum(p * rule(seen) for p, _, seen in tested)
        paths = [
            (p * (falls[ill, rule(seen)] if now else 1 - falls[ill, rule(seen)]), now, seen)
            for p, ill, seen in tested
            for now in (True, False)
        ]
    assert f"Cost on average | {100 * treatments:.2f} |" in text


def test_amounts_are_compared_with_none_and_their_total_is_the_budget(screen):
    d = maid.Diagram()
    her = d.agent("her")
    her.decision("split", {"a": maid.Between(0, 5), "b": maid.Between(0, 5)}, constraints=["split.a + split.b <= 4"])
    her.utility("loss", "-(split.a - 4) ** 2 - (split.b - 2) ** 2")
    text = screen(d)
    assert "split: a 3, b 1 " in text and "Uses | 4 of 4 |" in text and "doing nothing | 18 |" in text


def test_a_claim_of_robustness_names_what_was_varied_and_how_far(load, screen):
    text = screen(load(GUARDS), vary=True)
    assert re.search(
        r"night wage from 1.8 to 2.2 and budget from 6\S* to [78]\S*, one at a time: the advice holds", text
    )
    # At a wage of 1 the third guard just pays. At 0.945 she gains 0.055.
    text = screen(load(GUARDS).with_parameters({"night_wage": 1.05}), vary=True)
    assert "changes in 1 of the 4 cases (night wage down to 0.945)" in text and "at most about 0.055 euros" in text
    assert "No input was varied" in screen(maid.load("taxi"), vary=True)


def test_with_many_amounts_only_the_small_tables_of_parameters_are_varied(monkeypatch):
    d = maid.Diagram()
    sites = d.set("site", [{"site": f"s{i}", "need": i} for i in range(1, 9)])
    her = d.agent("her")
    d.parameter("weight", 2)
    her.decision("give", maid.Each(sites, maid.Between(0, 9)))
    her.utility("loss", "-weight * sum((give[s] - need[s]) ** 2 for s in site)")
    monkeypatch.setattr(sensitivity, "tornado", lambda model, names, **_: names)
    assert sensitivity.variation_of(study_of(d, {})).found == ["weight"]


def test_a_named_part_that_does_nothing_is_left_out_of_a_plan(load, screen):
    lock = ("door_alarm: [0, 1]", "door_alarm: [0, 1], back_lock: [no_lock, dead_bolt]")
    assert "night plan: night guards 2 Cost" in screen(load(GUARDS, lock=lock))


def shops(load, *limits):
    site = load(GUARDS, own=("- 20 * break_in}", "}\n  theft: {agent: shop_owner, utility: -20 * break_in}"))
    rows = [{"shop": "North", "night_wage": 2}, {"shop": "South", "night_wage": 2.5}]
    return maid.each_site(site, rows, parameters={"purse": 7}, constraints=["sum(outlay) <= purse", *limits])


def test_a_network_has_its_cost_saving_and_total_of_attacks(load, screen, charted):
    # Two guards in the north save 10, and one in the south 5.5. The other way round they save 6 and 9.
    text = screen(shops(load, "sum(night_plan.door_alarm) <= 1"), vary=True)
    assert "North: night guards 2 South: night guards 1 " in text
    assert "Cost | 6.5 euros | of a budget of 7 |" in text and "doing nothing | 15.5 euros |" in text
    assert "night guards 1 at North; night guards 2 at South | 7 | 15 |" in text
    assert "in all over 2 sites | 2 | 0.9 |" in text
    assert {(0, 0), (2, 6), (9, 19)} <= {(x, round(y, 9)) for x, y in charted["points"]}
    assert "yardstick" not in text and "only a yardstick" in screen(shops(load, "sum(outlay) >= 1"))


def test_a_network_does_not_take_a_first_option_for_doing_nothing(screen):
    text = screen(maid.each_site(maid.load("taxi"), [{"town": "A"}, {"town": "B"}]))
    assert "No option stands for doing nothing" in text and "Saving" not in text


def test_a_caveat_keeps_its_warning_and_loses_its_flags():
    note = 'The odds for "night_plan" stop short. Rounding them can cost far more: take them from --json.'
    assert note_words(note, {}) == 'The odds for "night plan" stop short. Rounding them can cost far more.'
    assert note_words("Check that none would, or draw more (--draws).", {}) == "Check that none would, or draw more."


@pytest.mark.long
def test_a_whole_report_has_no_identifier_and_no_raw_error(load, monkeypatch):
    def refuse(_):
        raise maid.ModelError("raw words")

    monkeypatch.setattr(findings, "simulate", refuse)
    capped = ("  loss:", "  luck: {chance: bernoulli(sure_thing)}\n  loss:")
    page = maid.report_html(load(GUARDS, a=capped, b=("budget: 7", "budget: 7, sure_thing: 1")))
    shown = words(page.partition("<body>")[2]) + " ".join(re.findall(r"<text[^>]*>([^<]*)", page))
    assert "_" not in shown and "raw words" not in shown and "refuses" not in shown
    assert "could not be computed" in shown and "sure thing | 1 | 0.9 to 1 |" in shown


@pytest.mark.long
@pytest.mark.parametrize("name", ["museum", "piracy"])
def test_the_brief_fits_one_screen(name):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("no Chromium")
    report = maid.report_html(maid.load(name), draws=64)
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1280, "height": 720})
        page.set_content(report)
        box = page.locator("#recommendation").bounding_box()
    assert box["y"] + box["height"] <= 720
