"""What a reader sees: claims as mathematics, strategies by name, and figures that can be read."""

import io
import re

import numpy as np
import pytest
from matplotlib.image import imread

import wabah
from wabah._base.language import ENGLISH
from wabah._base.text import Symbol, say
from wabah._control.plan_in_words import in_words
from wabah._expressions.expression import number
from wabah._plots.charts import Contours, Curve, Panel, Panels
from wabah._plots.drawing import draw, render
from wabah._report.compose import OUTLINE, made_of
from wabah._report.document import Document, Figure, Section
from wabah._report.render.html import render_html
from wabah._report.render.html_inline import HtmlInline
from wabah._report.render.maths.plain import to_plain
from wabah._results.results import Results

SIR = wabah.load("sir").text


def section(text, key):
    blocks, findings, failure = made_of(OUTLINE[key][1], Results(wabah.parse(text)._model, 1), lambda figure: None)
    assert not failure
    return blocks, findings


def test_a_counterexample_is_typeset_in_the_report_and_can_be_pasted_from_the_terminal():
    text = "[compartments]\nS = 99\nI = 1\n[parameters]\nb = 1\ng = 0.1\nm = 0.1\n[flows]\n"
    text += "S -> I : b*S*I/(S + I)\nI -> S : g*I\nI -> : m*I\n[claims]\nR0 = b/(2*g)\n"
    assert "--set " in wabah.audit(wabah.parse(text)).claims[0].explanation
    page = render_html(Document("", [], [], [Section("audit", "", section(text, "audit")[0])], {}, []), ENGLISH, {})
    assert "--set" not in page and "b/(2*g)" not in page and re.search("With (<span[^>]*>)?<math>", page)


def test_no_line_can_begin_with_the_comma_after_a_formula():
    written = HtmlInline(ENGLISH, None).write(say("{a}, {b} and ({c}).", a=Symbol("x"), b=Symbol("y"), c=Symbol("z")))
    bound = [re.sub("<.*?>", "", inner) for inner in re.findall('<span class="unbroken">(.*?)</span>', written)]
    assert bound == ["x,", "(z)."]


def test_a_large_number_has_an_exponent_in_the_terminal():
    assert to_plain(number(161779000000000), ENGLISH) == "1.61779e14"


def test_strategies_are_named_by_their_labels_and_kept_apart():
    text = SIR + 'S -> R : u*S\nI -> R : v*I\n[controls]\nu in [0, 0.1] "vaccines"\nv in [0, 0.1] "care"\n'
    (finding,) = section(text + "[objective]\nminimize integral(I + 5000*u^2 + 5000*v^2)\n", "strategies")[1]
    names = finding.sentences[0].partition(": ")[2].partition(".")[0].split("; ")
    assert len(names) > 1
    assert set(names) <= {"doing nothing", "vaccines alone", "care alone", "vaccines and care together"}


def test_a_control_that_rises_again_is_not_said_to_fall():
    model = wabah.parse(SIR + "I -> R : u*I\n[controls]\nu in [0, 1]\n")._model
    times = np.linspace(*model.time, 501)
    shares = np.interp(np.linspace(0, 50, 501), [0, 2, 9, 14, 44, 45, 50], [1, 1, 0.04, 0.01, 0.053, 0.03, 0.02])
    assert re.search(r"then between 0(\.01)? and 0\.05", in_words(model, "u", times, shares))


def test_contours_are_close_near_the_threshold_however_high_they_go():
    x = np.linspace(0.01, 12, 40)
    bar = draw(Contours(x, x, np.outer(x, x), "a", "b", "c", 1.0)).axes[1]
    assert [label.get_text() for label in bar.get_yticklabels()][:5] == ["0", "0.5", "1", "2", "5"]


@pytest.mark.parametrize("labels", [["beta_1", "Lambda", "delta_hv"], [f"gamma_{index}" for index in range(20)]])
def test_a_legend_is_clear_of_the_edge(labels):
    chart = Panels([Panel([Curve([0, 1], [0, 1], Symbol(label)) for label in labels])])
    pixels = imread(io.BytesIO(render(chart, ENGLISH, "a").png))
    is_inked = (pixels[..., :3].min(axis=2) < 0.9) & (pixels[..., -1] > 0.1)
    assert np.flatnonzero(is_inked.any(axis=1))[0] > 0.012 * len(pixels)


def test_sixty_compartments_are_summed_and_get_no_diagram_or_portrait():
    text = "[compartments]\nS = 990\n" + "".join(f"I{i} = {int(not i)}\n" for i in range(60))
    text += "[flows]\nS -> I0 : S*I0/1000\n" + "".join(f"I{i} -> I{i + 1} : 0.5*I{i}\n" for i in range(59))
    figures = {b.key: b for key in ("model", "solution") for b in section(text, key)[0] if isinstance(b, Figure)}
    assert not {"diagram", "phase-portrait"} & set(figures)
    assert sum(panel.curves[0].y for panel in figures["solution"].drawing.panels) == pytest.approx(991)
