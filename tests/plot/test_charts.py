"""Charts are read back from their artists, and held against figures worked out by hand."""

import itertools
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import maid
from maid import plot
from maid.analysis.levels import levels
from maid.analysis.sensitivity.sweep import sweep, sweep_map
from maid.analysis.sensitivity.tornado import tornado
from maid.analysis.simulate import simulate
from maid.api import solve
from maid.network.budget import budget_curve
from maid.plot.charts.shares import grouped
from maid.plot.drawing import notebook_svg

AWKWARD = ["$5 to $9", "<script>", "_a_b", "50% \"é\" 'x'"]


def shop(options=(0, 1, 2, 3, 4)):
    """Buying n is worth price * n - cost * n ** 2."""
    d = maid.Diagram()
    price, cost = d.parameter("price", 6), d.parameter("cost", 1)
    her = d.agent("her")
    n = her.decision("n", list(options))
    her.utility("gain", price * n - cost * n**2)
    return d


def raid(guards=range(8)):
    """He raids if his loot, uniform on (0, 8), exceeds the guards: with probability 1 - guards / 8."""
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him")
    posted = her.decision("guards", guards)
    goes = him.decision("raid", [0, 1], observes=[posted])
    him.utility("his", goes * (him.trait("loot", maid.uniform(0, 8)) - posted))
    her.utility("hers", -8 * goes - 0.125 * posted**2)
    return d


def legend(figure):
    box = figure.axes[0].get_legend()
    return dict(zip((text.get_text() for text in box.get_texts()), box.legend_handles, strict=True))


def lines(figure, marker):
    return [line.get_xydata() for line in figure.axes[0].lines if line.get_marker() == marker]


def texts(figure):
    return [one.text for one in ET.fromstring(plot.svg_text(figure)).iter("{http://www.w3.org/2000/svg}text")]


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


@pytest.fixture(scope="module")
def railway():
    return solve(maid.load("railway"), draws=64)


def test_options_stand_at_their_worth_with_the_best_marked():
    figure = plot.options(solve(shop()))
    assert lines(figure, "o")[0].tolist() == [[0, 0], [1, 5], [2, 8], [3, 9], [4, 8]]
    assert lines(figure, "D")[0].tolist() == [[3, 9]]
    assert list(legend(figure)) == ["Best: 3"]


def test_named_options_keep_their_listed_order():
    figure = plot.options(solve(maid.load("piracy"), draws=64))
    assert ticks(figure.axes[0].yaxis) == ["none", "guard", "team", "detour"]


def test_portfolios_keep_their_listed_order_and_bars_span_two_errors(railway):
    figure = plot.options(railway)
    listed = sorted(railway.options, key=lambda one: list(one.choice.values()))
    assert lines(figure, "o")[0][:, 1].tolist() == [one.expected_utility for one in listed]
    spans = [np.ptp(segment[:, 1]) for segment in figure.axes[0].collections[0].get_segments()]
    assert spans == pytest.approx([4 * one.standard_error for one in listed])


def test_a_utility_that_overflows_gives_way_to_the_certainty_equivalent():
    d = maid.Diagram()
    her = d.agent("her", risk_aversion=1)
    her.utility("loss", -1000 * her.decision("n", [1, 2, 3, 4]))
    figure = plot.options(solve(d))
    assert figure.axes[0].get_ylabel().startswith("Certainty equivalent")
    assert lines(figure, "D")[0].tolist() == [[1, -1000]]


def test_a_forecast_against_a_number_is_a_line():
    figure = plot.forecast(solve(raid(), draws=1024), "raid")
    assert lines(figure, "o")[0] == pytest.approx(np.array([[n, 1 - n / 8] for n in range(8)]), abs=0.01)
    assert "Best choice: 4" in legend(figure)
    assert any("1,024 draws" in text for text in texts(figure))


def test_a_forecast_in_few_situations_is_a_stack_for_each():
    figure = plot.forecast(solve(raid([0, 2, 6]), draws=1024))
    widths = [np.ptp(path.vertices[:, 0]) for path in figure.axes[0].collections[1].get_paths()]
    assert widths == pytest.approx([1, 0.75, 0.25], abs=0.01)
    assert ticks(figure.axes[0].yaxis) == ["0", "2", "6"]


def test_each_portfolio_stands_under_its_own_column(railway):
    ax, rows = plot.forecast(railway, "thefts").axes[0], railway.forecasts["thefts"]
    heights = [np.ptp(path.vertices[:, 1]) for path in ax.collections[0].get_paths()]
    cells = [text for text in ax.texts if not text.get_in_layout()]
    shown = {
        tuple(int(cell.get_text().replace("·", "0")) for cell in cells if cell.xy[0] == column): height
        for column, height in enumerate(heights)
    }
    assert len(shown) == 43
    assert shown == pytest.approx({tuple(row["given"].values()): row["probabilities"].get(0, 0) for row in rows})


def test_a_forecast_of_one_who_sees_nothing_is_a_bar_for_each_option():
    bars = plot.forecast(solve(maid.load("auction"), draws=1024)).axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0.2] * 5, abs=0.02)


@pytest.mark.parametrize("options", [list(range(30)), [f"name{i}" for i in range(30)]])
def test_grouping_many_options_loses_no_probability(options):
    shares = grouped([dict.fromkeys(options, 1 / 30), {options[3]: 1.0}], options)
    assert len(shares.names) == 7
    assert shares.table.sum(axis=1) == pytest.approx([1, 1])


def test_convergence_nears_the_true_worth():
    figure = plot.convergence(raid(), draws=512)
    (best,) = lines(figure, "o")
    assert best[:, 0].tolist() == [64, 128, 256, 512]
    assert best[-1, 1] == pytest.approx(-6, abs=0.02)


def test_a_risk_profile_has_a_stem_for_each_payoff():
    d = maid.Diagram()
    d.agent("her").utility("loss", -10 * d.chance("fire", maid.bernoulli(0.25)))
    figure = plot.chart(simulate(solve(d), runs=4096))
    assert lines(figure, "o")[0] == pytest.approx(np.array([[-10, 0.25], [0, 0.75]]), abs=0.01)
    assert "Value at risk (5%): −10" in legend(figure)


def test_a_continuous_risk_profile_is_a_histogram_of_all_the_mass():
    d = maid.Diagram()
    d.agent("her").utility("gain", d.chance("x", maid.normal(0, 1)))
    ax = plot.risk_profile(simulate(solve(d), runs=4096)).axes[0]
    assert sum(bar.get_height() for bar in ax.patches) == pytest.approx(1)
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx([0, -1.645, -2.063], abs=0.03)


def test_a_sweep_marks_where_the_choice_switches():
    figure = plot.chart(sweep(shop([1, 2]), "price", [0, 2, 8]))
    assert [line.get_xdata()[0] for line in figure.axes[0].lines if line.is_dashed()] == pytest.approx([3])


def test_a_switch_at_a_budget_is_labelled_with_the_round_sum():
    figure = plot.sweep(sweep(maid.load("museum"), "budget", [0, 27], draws=256))
    assert "20" in [text.get_text() for text in figure.axes[0].texts]


def test_a_map_has_the_first_parameter_across():
    figure = plot.chart(sweep_map(shop([0, 1]), {"price": [0.5, 1.5, 2.5], "cost": [1, 2]}))
    dots = figure.axes[0].collections[0]
    assert dots.get_array().reshape(2, 3).tolist() == [[0, 1, 1], [0, 0, 1]]
    assert dots.get_offsets()[:3].tolist() == [[0.5, 1], [1.5, 1], [2.5, 1]]
    assert list(legend(figure)) == ["A: 0", "B: 1"]


def test_a_map_is_shaded_only_between_solves_that_agree():
    figure = plot.chart(sweep_map(shop([0, 1]), {"price": [0.5, 1.5, 2.5, 3.5], "cost": [1, 2]}))
    assert figure.axes[0].collections[1].get_array().tolist() == [[None, None, 1]]


def test_a_tornado_puts_the_longest_bar_first_and_marks_a_change_of_choice():
    ax = plot.chart(tornado(shop(), {"cost": (0.9, 1.1), "price": (4, 6.5)})).axes[0]
    assert ticks(ax.yaxis) == ["price", "cost"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([-5, 1.5, 0.9, -0.9])
    assert [text.get_text() for text in ax.texts] == ["4 ◆", "6.5", "0.9", "1.1"]


def test_levels_show_the_cycle():
    figure = plot.chart(levels(maid.load("defend-attack"), drop_beliefs=True, draws=64))
    assert any("Repeats every 4 levels" in text for text in texts(figure))


def test_a_networks_charts_show_its_plan_and_its_budgets():
    curve = budget_curve(maid.load("roaming-gang"), [45, -1, 0], draws=64)
    rich, _, poor = curve.solutions
    ax = plot.chart(rich).axes[0]
    assert dict(zip(ticks(ax.yaxis), (bar.get_width() for bar in ax.patches), strict=True)) == rich.best["guards"]
    figure = plot.chart(curve)
    assert lines(figure, "o")[0].tolist() == [[0, poor.certainty_equivalent], [45, rich.certainty_equivalent]]
    assert lines(figure, "x")[0][:, 0].tolist() == [-1]


def test_users_text_comes_out_as_typed(tmp_path):
    d = maid.Diagram()
    her, him = d.agent("her", supported=True), d.agent("him")
    hers = her.decision("hers", AWKWARD, label="$x^$")
    his = him.decision("his", AWKWARD, observes=[hers], label="$\\bad$")
    him.utility("gain", maid.where(his == hers, 1, 0))
    her.utility("loss", maid.where(his == AWKWARD[2], d.parameter("prize", 1), 0))
    solution = solve(d)
    assert {*AWKWARD, "$x^$", "Best: _a_b"} <= set(texts(plot.options(solution)))
    shown = texts(plot.forecast(solution))
    assert [shown.count(text) for text in [*AWKWARD, "$\\bad$ (him)"]] == [2, 2, 2, 2, 1]
    assert set(AWKWARD) <= set(texts(plot.sweep(sweep(d, "prize", [1, 2]))))
    for suffix in ("pdf", "png"):  # as mathematics, these labels would not parse
        plot.save_figure(plot.forecast(solution), tmp_path / f"chart.{suffix}")


def test_long_labels_neither_overlap_nor_leave_the_figure():
    d = maid.Diagram()
    her = d.agent("her")
    names = [f"{word} the whole perimeter and staff it by day and by night" for word in ("Fence", "Light", "Wall")]
    her.utility("gain", maid.Table([1e6, 3e6, 2e6], given=[her.decision("plan", names)]))
    figure = plot.options(solve(d))
    FigureCanvasAgg(figure).draw()
    ax = figure.axes[0]
    boxes = [one.get_window_extent() for one in (*ax.get_yticklabels(), *ax.texts, ax.get_legend(), ax.xaxis.label)]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_chart_keeps_to_the_axes_that_it_is_given():
    figure = Figure(figsize=(9, 4))
    left, right = figure.subplots(1, 2)
    assert plot.options(solve(shop()), ax=right) is figure
    assert right.lines and not left.lines and not figure.texts
    assert figure.get_size_inches().tolist() == [9, 4]


def test_the_grey_style_has_no_colour():
    canvas = FigureCanvasAgg(plot.forecast(solve(maid.load("piracy"), draws=64), style="grey"))
    canvas.draw()
    assert not np.ptp(np.asarray(canvas.buffer_rgba())[..., :3], axis=2).any()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot.forecast(solve(shop())), "no forecast"),
        (lambda: plot.forecast(solve(raid(), draws=64), "rade"), "raid"),
        (lambda: plot.options(solve(shop()), measure="worth"), "measure"),
        (lambda: plot.options(shop()), "found Diagram"),
        (lambda: plot.chart(3), "no chart"),
    ],
)
def test_what_cannot_be_drawn_is_refused_in_words(draw, message):
    with pytest.raises(maid.ModelError, match=message):
        draw()


def test_a_model_shows_itself_in_a_notebook_unless_it_is_empty():
    assert ">guards<" in notebook_svg(raid())
    assert notebook_svg(maid.Diagram()) is None


def test_a_sweeps_legend_names_the_decision_and_stays_on_the_figure():
    railway = maid.load("railway").with_parameters(scenario="published")
    figure = plot.sweep(sweep(railway, "fraud_rate", [0.03, 0.06, 0.12], refine=False, draws=512))
    FigureCanvasAgg(figure).draw()
    box = figure.axes[0].get_legend()
    assert box.get_title().get_text() == "plan"
    assert box.get_window_extent().x1 <= figure.bbox.x1


@pytest.mark.parametrize("name", ["taxi", "roaming-gang"])
def test_a_model_shows_its_picture_in_a_notebook(name):
    assert ET.fromstring(maid.load(name)._repr_svg_()).tag.endswith("svg")
    assert maid.Diagram()._repr_svg_() is None


def test_an_agents_handle_gives_the_same_view_as_his_name():
    d = shop()
    him = d.agent("him")
    him.utility("his", him.decision("raid", [0, 1]))
    assert plot.to_dot(d, view=him) == plot.to_dot(d, view="him") != plot.to_dot(d)
    assert plot.svg_text(plot.diagram(d, view=him)) == plot.svg_text(plot.diagram(d, view="him"))
