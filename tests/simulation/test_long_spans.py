"""Brief outbreaks in long spans, troughs too deep for floating point, and the limits on a solver's effort."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import wabah
from wabah._expressions.expression import name
from wabah._report.compose import compose
from wabah._report.document import Figure
from wabah._results.results import Results
from wabah._simulation.ensemble import Ensemble
from wabah._simulation.sketch import sketch
from wabah._simulation.system import System

MU = 1 / (70 * 365)
CENTURY = """
[study]
time = 0 to 36500
[compartments]
S = 9990
I = 10
R = 0
[parameters]
beta = 1.5
gamma = 1/3
mu = 1/(70*365)
[flows]
-> S : mu*10000
S -> I : beta*S*I/10000
I -> R : gamma*I
S -> : mu*S
I -> : mu*I
R -> : mu*R
"""
WANING = CENTURY + "R -> S : R/365\n"
LATCH = """
[study]
time = 0 to 200
[compartments]
S = 99990
I = 10
L = 0
[equations]
S' = -0.3*(1 - 0.8*L)*S*I/1e5
I' = 0.3*(1 - 0.8*L)*S*I/1e5 - 0.1*I
L' = if(I > 2000, 1000*(1 - L), if(I < 500, -1000*L, if(L > 0.5, 1000*(1 - L), -1000*L)))
"""


def in_logarithms(end, waning=0.0, beta=1.5):
    """S, log I and R; the events are the peaks of I."""

    def rates(t, x):
        s, i, r = x[0], np.exp(x[1]), x[2]
        growth = beta * s / 1e4 - 1 / 3 - MU
        return [MU * (1e4 - s) - beta * s * i / 1e4 + waning * r, growth, i / 3 - (MU + waning) * r]

    start = [9990, np.log(10), 0]
    return solve_ivp(
        rates, (0, end), start, "LSODA", events=lambda t, x: rates(t, x)[1], rtol=1e-12, atol=1e-12, max_step=5
    )


def test_a_peak_in_the_first_week_of_a_century():
    truth, peak = in_logarithms(20, 1 / 365), wabah.simulate(wabah.parse(WANING)).peaks["I"]
    assert peak.value == pytest.approx(np.exp(truth.y_events[0][0, 1]), rel=1e-6)
    assert peak.time == pytest.approx(truth.t_events[0][0], rel=1e-4)


def test_the_report_gives_that_peak_and_enlarges_it():
    made = compose(Results(wabah.parse(WANING)._model, 1))
    assert any("peaks at 4443 near t = 7.1" in text for finding in made.findings for text in finding.sentences)
    figures = {b.key: b for section in made.document.sections for b in section.blocks if isinstance(b, Figure)}
    for key in ("solution", "outbreak"):
        curves = [curve for panel in figures[key].drawing.panels for curve in panel.curves if curve.label == "I"]
        assert max(curves[0].y) == pytest.approx(4443, rel=1e-3)
    assert figures["outbreak"].drawing.panels[0].curves[0].x[-1] < 100


def test_no_noise_is_given_for_what_has_died_out():
    text = "[study]\ntime = 0 to 36500\n[compartments]\nS = 990\nI = 10\n[flows]\nS -> I : S*I/1000\nI -> : I/3\n"
    assert (wabah.simulate(wabah.parse(text)).states["I"] >= 0).all()


@pytest.mark.parametrize("beta", [0.4, 0.6, 1.5, 3.0])
def test_a_run_through_a_deep_trough_is_right_or_has_failed(beta):
    runs = Ensemble(wabah.parse(CENTURY)._model, ["beta"], [name("S")]).run(np.array([[beta]]), np.array([36500.0]))
    truth = in_logarithms(36500, beta=beta)
    if truth.y[1].min() > np.log(1e-250):
        assert runs.outputs[0, 0, 0] == pytest.approx(truth.y[0, -1], rel=1e-3)
    else:
        assert np.isnan(runs.outputs).all()


def test_sensitivity_over_lost_runs_is_not_to_be_trusted():
    found = wabah.sensitivity(wabah.parse(CENTURY), of="final(S)", samples=100, jobs=1)
    assert not found.converged and any("would have grown back" in warning for warning in found.warnings)


def test_a_latch_is_followed_or_given_up_with_a_reason():
    found = wabah.simulate(wabah.parse(LATCH))
    assert found.states["S"][-1] == pytest.approx(79080, rel=2e-3) if found.converged else found.warnings


def test_a_curve_for_a_figure_ends_where_its_effort_does():
    model = wabah.parse("[compartments]\nx = 3\ny = 2\n[equations]\nx' = x*(1 - y)\ny' = y*(x - 1)\n")._model
    path = sketch(System(model), np.linspace(0, 1e5, 10_001))
    known = path.values[np.isfinite(path.values).all(axis=1)]
    assert "too many steps" in path.failure and 10 < len(known) < 10_000
    assert (known - np.log(known)).sum(axis=1) == pytest.approx(5 - np.log(6), rel=1e-3)
