from pathlib import Path

import numpy as np
import pytest

import wabah
from wabah._expressions.expression import name
from wabah._numerics.native.dormand_prince import DormandPrince
from wabah._numerics.native.rosenbrock import Rosenbrock
from wabah._numerics.native.stepper import Stepping, integrate
from wabah._simulation.ensemble import Ensemble

STIFF = Path(__file__).parent.parent / "studies" / "stiff.wabah"
# With a = 1 the solution is x = cos t, y = exp(sin t).
FORCED = """
[compartments]
x = 1
y = 1
[parameters]
a = 1
[equations]
x' = -sin(t) + a*(y*x - exp(sin(t))*cos(t))
y' = x*y
"""


@pytest.mark.parametrize(("method", "order"), [(DormandPrince, 5), (Rosenbrock, 4)])
def test_convergence_order(method, order):
    equations = Ensemble(wabah.parse(FORCED)._model, ["a"], [name("y")])._equations

    def error(steps):
        stops = np.linspace(0, 1, steps + 1)[None]
        outputs, _, is_done, _ = integrate(method, equations, np.ones((1, 1)), stops, Stepping(0, 1e9, 1e9, 1000))
        assert is_done.all()
        return np.abs(outputs[0, :, 0] - np.exp(np.sin(stops[0]))).max()

    assert np.log2(error(32) / error(64)) == pytest.approx(order, abs=0.35)


def test_a_stiff_epidemic_that_all_but_vanishes_between_waves():
    """The value is that of SciPy's Radau, BDF and LSODA alike, with an absolute tolerance of 1e-20 or less."""
    assert wabah.simulate(wabah.load(STIFF), at=[2000]).states["S"][-1] == pytest.approx(522.859289, rel=1e-7)


@pytest.mark.parametrize("watched", ["I", "E"])
def test_stiff_runs_agree_with_single_ones(watched, monkeypatch):
    study, betas, times = wabah.load(STIFF), [3e-4, 5e-4, 8e-4], np.array([10.0, 500, 2000])
    monkeypatch.delattr(Ensemble, "_by_lsoda")
    runs = Ensemble(study._model, ["beta"], [name("S"), name("I")], name(watched)).run(np.array([betas]).T, times)
    assert runs.stiff == 3
    for beta, outputs, peak in zip(betas, runs.outputs, runs.peaks, strict=True):
        single = wabah.simulate(study.with_values(beta=beta), at=times).states
        assert outputs == pytest.approx(np.array([single["S"], single["I"]]).T, rel=1e-5, abs=0)
        dense = wabah.simulate(study.with_values(beta=beta), at=np.linspace(0, 150, 30001)).states
        assert peak == pytest.approx(dense[watched].max(), rel=1e-6)


def test_a_limit_on_steps_fails_the_run_instead():
    ensemble = Ensemble(wabah.load(STIFF)._model, ["sigma"], [name("S")], most_steps=5000)
    assert np.isnan(ensemble.run(np.array([[1.0], [1e6]]), np.array([100.0])).outputs.ravel()).tolist() == [False, True]
