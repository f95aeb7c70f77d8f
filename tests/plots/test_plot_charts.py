"""Axes, labels and legends, as they come out on the page."""

import datetime
import logging
from itertools import combinations

import numpy as np
import pytest

from wabah._base.language import ENGLISH, Language
from wabah._base.text import Symbol, say
from wabah._plots import style
from wabah._plots.axes.ticks import linear_ticks, log_ticks
from wabah._plots.charts import Arrow, Band, Bars, Contours, Curve, Diagram, Panel, Panels, Point, Portrait, Rule
from wabah._plots.drawing import draw, render
from wabah._plots.labels import typeset, width_of
from wabah._plots.lettering import lettering, words

# Older Matplotlib calls pyparsing by names that it has deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore::DeprecationWarning")

INDONESIAN = Language("id", ",", {"Start": "Awal"})
X = np.linspace(0, 1, 21)
NOTHING = np.full_like(X, np.nan)
AWKWARD_LABELS = ["$5 or $6", r"\frac{$ \$ <b>&amp;", "ends in \\", "_first", "感染者 Больные مرض", "long words " * 60]


def lone(*curves, **options):
    return Panels([Panel(curves, **options)])


def tick_labels(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def assert_text_is_clear(figure):
    """It is all on the page, and none of it is on other text, nor a legend on any axes."""
    figure.draw_without_rendering()
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    texts = [text for legend in legends for text in legend.get_texts()]
    for axes in figure.axes:
        texts += [axes.title, axes.xaxis.label, axes.yaxis.label, *axes.get_xticklabels(), *axes.get_yticklabels()]
        texts += axes.texts
    with style.house_style():
        boxes = [(text.get_text(), text.get_window_extent().padded(-1.5)) for text in texts if text.get_text()]
        assert not any(legend.get_window_extent().overlaps(axes.bbox) for legend in legends for axes in figure.axes)
    assert [text for text, box in boxes if not (figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1))] == []
    assert [(a, b) for (a, one), (b, other) in combinations(boxes, 2) if one.overlaps(other)] == []


@pytest.mark.parametrize("count", [1, 2, 3, 7, 24])
def test_panels_keep_their_text_apart_and_share_a_legend(count):
    panels = [
        Panel([Curve(X * 3650, X * 10.0 ** (3 * i - 9), "with"), Curve(X, X * 0, "without")], f"Panel {i}", "t", "Size")
        for i in range(count)
    ]
    figure = draw(Panels(panels))
    assert_text_is_clear(figure)
    assert len(figure.legends) + sum(axes.get_legend() is not None for axes in figure.axes) == 1
    assert figure.get_figheight() < 9.5


def test_legends_and_annotations_stay_clear():
    curves = [Curve(X, X**power, f"Scenario number {power}") for power in range(12)]
    points = [Point((1, 1), "corner"), Point((0.5, 0.5), "one"), Point((0.51, 0.5), "other")]
    assert_text_is_clear(draw(lone(*curves, title="Title", points=points, rules=[Rule("y", 0.5, "limit")])))


@pytest.mark.parametrize("label", AWKWARD_LABELS, ids=range(len(AWKWARD_LABELS)))
def test_awkward_labels_fit_and_raise_no_warning(label, caplog):
    caplog.set_level(logging.WARNING)
    mixed = say("{name}: {label}", name=Symbol("I_1"), label=label)
    chart = lone(Curve(X, X, label), Curve(X, -X, mixed), title=label, x_label=label, y_label=mixed)
    assert_text_is_clear(draw(chart))
    for drawing in (chart, Bars([label], [(label, [1])], label), Diagram([label], [Arrow(label, None, label)])):
        assert "<b>" not in render(drawing, ENGLISH, "key").svg
    assert caplog.records == []


@pytest.mark.parametrize("label", ["$5 or $6", "$x^2$", r"a\$b$", r"\alpha <&>"])
def test_a_users_label_is_set_letter_for_letter(label):
    assert lettering(typeset(label, ENGLISH)) == words(label)


def test_a_space_beside_a_symbol_is_kept():
    assert width_of("of $S$", 10) == pytest.approx(width_of("of$S$", 10) + 2.5, abs=0.1)


def test_numbers_and_words_follow_the_language():
    portrait = draw(Portrait(["S", "I"], [[X, X - 1]]), INDONESIAN).axes[0]
    assert "0,4" in tick_labels(portrait.xaxis) and "−0,4" in tick_labels(portrait.yaxis)
    assert portrait.get_legend().get_texts()[0].get_text() == "Awal"
    assert draw(Bars(["a"], [("", [0.25])]), INDONESIAN).axes[0].texts[0].get_text() == "0,25"
    plane, bar = draw(Contours(X, X, np.outer(X, X), "a", "b", "z", 0.5), INDONESIAN).axes
    assert "0,5" in tick_labels(bar.yaxis)
    assert plane.get_legend().get_texts()[0].get_text() == "z = 0,5"


@pytest.mark.parametrize(
    ("ticker", "low", "high", "expected"),
    [
        (linear_ticks, 0, 1.5e12, ["0", "5×$10^{11}$", "1×$10^{12}$", "1,5×$10^{12}$"]),
        (linear_ticks, 0, 30000, ["0", "10\u00a0000", "20\u00a0000", "30\u00a0000"]),
        (log_ticks, 0.01, 10, ["0,01", "0,1", "1", "10"]),
        (log_ticks, 1e3, 1e9, ["$10^{4}$", "$10^{6}$", "$10^{8}$"]),
    ],
)
def test_tick_labels(ticker, low, high, expected):
    assert list(ticker(low, high, 3, INDONESIAN).values()) == expected


def test_a_calendar_axis_marks_the_first_of_the_month():
    axis = draw(lone(Curve(X * 30, X), calendar=(datetime.datetime(2020, 10, 15), 7)), INDONESIAN).axes[0].xaxis
    ticks = dict(zip(tick_labels(axis), axis.get_ticklocs(), strict=True))
    assert ticks["Des"] == pytest.approx(47 / 7)
    assert ticks["Jan\n2021"] == pytest.approx(78 / 7)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("y", [0 * X, 0 * X + 7, X * 1e150, X * 1e-150, 1e6 + X, np.where(X < 0.5, X, np.inf)])
def test_extreme_series_are_in_view_on_a_readable_axis(y, log):
    axes = draw(lone(Curve(X, y), log_y=log)).axes[0]
    low, high = axes.get_ylim()
    shown = y[np.isfinite(y) & ((y > 0) | (not log))]
    assert np.all((low <= shown) & (shown <= high))
    labels = tick_labels(axes.yaxis)
    assert len(set(labels)) == len(labels) >= 2


def test_a_gap_stays_open_and_a_lone_value_is_marked():
    line = draw(lone(Curve(range(5), [1, 2, np.nan, 3, np.nan]))).axes[0].lines[0]
    assert np.isnan(line.get_ydata()[2])
    assert list(line.get_markevery()) == [False, False, False, True, False]


@pytest.mark.parametrize(
    "drawing",
    [
        Panels([]),
        lone(Curve([], [], "none"), bands=[Band([], [], [])], rules=[Rule("x", np.nan, "nowhere")]),
        lone(Curve(X, NOTHING), points=[Point((np.nan, -1), "nowhere")], log_y=True, log_x=True),
        Bars([], []),
        Bars(["a", "b"], [("", [np.nan, np.inf])], intervals=[([np.nan, 0], [np.nan, 0])]),
        Portrait(["S", "I"], [[[], []], [NOTHING, NOTHING], [[1], [1]]]),
        Portrait(["S", "I", "R"], [[[], [], []], [X * 0, X * 0, X * 0]]),
        Contours(X, X, np.outer(X, NOTHING), "a", "b", "z", 1),
        Contours(X, X, np.ones((21, 21)), "a", "b", "z", 1),
        Diagram([], []),
    ],
)
def test_nothing_to_show_still_makes_a_figure(drawing):
    svg = render(drawing, ENGLISH, "key").svg
    assert svg.endswith("</svg>") and "nan" not in svg


def test_curves_differ_without_colour():
    assert len({style.dashes(index) for index in range(8)}) == 8
    assert len({style.marker(index) for index in range(8)}) == 8
