"""Compiled runs, against closed forms and SciPy."""

import numpy as np
import pytest
from ensembles.models import load, study
from pytest import approx
from scipy.integrate import solve_ivp

import wabah
from wabah._expressions.expression import name
from wabah._sensitivity.responses import Factors, Response, quantity_of
from wabah._simulation.ensemble import Ensemble


def response(model, of, **columns):
    rows = np.column_stack(list(columns.values()))
    return Response(model._model, quantity_of(model._model, of), Factors(dict.fromkeys(columns, (0, 1)), False))(rows)


def accurately(rates, start, times, *values, method="DOP853"):
    options = {"method": method, "t_eval": times, "args": values, "rtol": 1e-12, "atol": 1e-25}
    return solve_ivp(rates, (0, times[-1]), start, **options).y.T


def sir(_, x, beta, gamma):
    return [-beta * x[0] * x[1], beta * x[0] * x[1] - gamma * x[1], gamma * x[1]]


@pytest.fixture(scope="module")
def epidemics():
    rows, times = np.random.default_rng(0).uniform([0.3, 0.1], [0.9, 0.3], (19, 2)), np.array([7.0, 30, 100])
    return rows, times, np.array([accurately(sir, [0.99, 0.01, 0], times, *row) for row in rows])


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6, 1e-8, 1e-10])
def test_the_error_follows_the_tolerance(epidemics, tolerance):
    rows, times, exact = epidemics
    runs = Ensemble(load("sir-closed")._model, ["beta", "gamma"], [*map(name, "SIR")], tolerance=tolerance)
    found = runs.run(rows, times)
    assert found.stiff == 0
    assert tolerance / 100 < np.abs(found.outputs / exact - 1).max() < 30 * tolerance


def test_a_run_does_not_depend_on_its_neighbours(epidemics):
    rows, times, _ = epidemics
    runs = Ensemble(load("sir-closed")._model, ["beta", "gamma"], [*map(name, "SIR")])
    assert (runs.run(rows, times).outputs[5] == runs.run(rows[5:6], times).outputs[0]).all()


def test_peak_final_and_integral(epidemics):
    (beta, gamma), exact = epidemics[0].T, epidemics[2]
    peak = 1 - gamma / beta * (1 + np.log(0.99 * beta / gamma))
    found = response(load("sir-closed"), "peak(I) + 2*final(S) + 3*gamma*integral(I) + R0", beta=beta, gamma=gamma)
    assert found.values == approx(peak + 2 * exact[:, -1, 0] + 3 * exact[:, -1, 2] + beta / gamma, abs=2e-7)


def test_peaks_at_the_ends():
    k = np.array([-0.3, 0.2])
    assert response(study("X = 2", "k = 1", "-> X : k*X"), "peak(X)", k=k).values == approx([2, 2 * np.exp(2)])


@pytest.mark.parametrize(
    ("rate", "exposure"),
    [
        ("if(t >= T and t < T + 0.5, 1, 0)", lambda start: np.clip(1000 - start, 0, 0.5)),
        ("if(t^2 >= T^2 and t^2 < T^2 + 900, 1, 0)", lambda start: np.clip(np.hypot(start, 30), 0, 1000) - start),
        ("max(0, 1 - abs(t - T))", lambda start: np.where(start < 999, 1, 0.5 + (1000 - start) - 0.125 / 4)),
    ],
)
def test_switch_times_that_vary_by_run(rate, exposure):
    starts = np.array([3, 250.3, 777.7, 999.75])
    found = response(study("S = 1", "T = 1", f"S -> : {rate}*S", 1000), "final(S)", T=starts)
    assert found.values == approx(np.exp(-exposure(starts)), rel=1e-7)


def test_a_smooth_pulse_is_not_stepped_over():
    model = study("S = 1", "T = 500", "S -> : exp(-(t - T)^2)*S", 1000)
    assert response(model, "final(S)", T=np.linspace(100, 900, 7)).values == approx(np.exp(-np.sqrt(np.pi)), rel=1e-6)


def test_a_threshold_on_a_compartment():
    k = np.linspace(0.2, 1, 5)
    found = response(study("X = 1", "k = 1", "X -> : if(X > 0.5, k, 0.1)*X"), "final(X)", k=k)
    assert found.values == approx(0.5 * np.exp(-0.1 * (10 - np.log(2) / k)), rel=1e-6)


def test_followers_and_initial_values_move_with_a_parameter():
    days = np.array([2.0, 5, 20])
    found = response(study("X = 3*k", "days = 1; k = 1/days", "X -> : k*X"), "final(X)", days=days)
    assert found.values == approx(3 / days * np.exp(-10 / days), rel=1e-7)


def test_stiff_runs_are_handed_over():
    def rates(_, x, sigma):
        s, e, i, r = x
        return [1e-3 * r - 5e-4 * s * i, 5e-4 * s * i - sigma * e, sigma * e - i / 4, i / 4 - 1e-3 * r]

    sigma, times = np.array([1, 1e6, 0.5, 1e5]), np.append(np.linspace(0, 100, 20_001), 2000)
    exact = np.array([accurately(rates, [999, 0, 1, 0], times, value, method="LSODA") for value in sigma])
    final, peak = (response(load("stiff"), of, sigma=sigma) for of in ("final(R)", "peak(I)"))
    assert final.stiff == peak.stiff == 2
    assert final.values == approx(exact[:, -1, 3], rel=1e-5)
    assert peak.values == approx(exact[:, :, 2].max(axis=1), rel=1e-6)


def test_a_run_that_blows_up_spoils_no_other():
    found = response(study("X = 1", "k = 1", "-> X : k*X^2"), "final(X)", k=np.array([0.05, 1, -1]))
    assert found.values == approx([2, np.nan, 1 / 11], nan_ok=True)


@pytest.mark.parametrize("label", ["malaria", "two-strains", "vaccination-implicit", "logistic-vector"])
def test_r0_agrees_with_a_fresh_analysis(label):
    model = load(label)
    ranges = wabah.sensitivity(model, samples=64).ranges
    point = {key: np.random.default_rng(place).uniform(*ranges[key]) for place, key in enumerate(ranges)}
    found = response(model, "R0", **{key: [value] for key, value in point.items()})
    assert found.values == approx([wabah.analyze(model.with_values(**point)).r0.value])
