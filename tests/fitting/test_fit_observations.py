"""Binomial counts, spreads that are given, and a column that drives the model; against SciPy."""

import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

import wabah

DECAY = "[compartments]\nX = 80\n[parameters]\nr = 0.2\ns = 3\n[equations]\nX' = -r*X\n[data]\ntime = day\n"
TABLE = pd.DataFrame(
    {"day": range(1, 9), "n": [70, 49, 47, 30, 31, 15, 19, 6], "tested": [90, 80, 100, 70, 90, 60, 99, 50]}
)


@pytest.mark.parametrize(
    ("line", "unknowns", "density"),
    [
        ("binomial(tested, X/100)", "r", lambda m, s: stats.binom.logpmf(TABLE.n, TABLE.tested, m / 100)),
        ("binomial(100, X/100)", "r", lambda m, s: stats.binom.logpmf(TABLE.n, 100, m / 100)),
        ("normal(X, 2*s)", "r", lambda m, s: stats.norm.logpdf(TABLE.n, m, 2 * s)),
        ("normal(X, 2*s)", "r, s", lambda m, s: stats.norm.logpdf(TABLE.n, m, 2 * s)),
        ("lognormal(X, 0.3)", "r", lambda m, s: stats.lognorm.logpdf(TABLE.n, 0.3, scale=m)),
        ("negbin(X, s)", "r", lambda m, s: stats.nbinom.logpmf(TABLE.n, s, s / (s + m))),
        ("negbin(X, 1/r)", "r", lambda m, s: stats.nbinom.logpmf(TABLE.n, k := 1 / np.log(80 / m[0]), k / (k + m))),
    ],
)
def test_the_likelihood_is_maximised(line, unknowns, density):
    def loss(x):
        return -density(80 * np.exp(-x[0] * TABLE.day.to_numpy()), x[1] if len(x) > 1 else 3).sum()

    count = len(unknowns.split())
    best = optimize.minimize(loss, [0.2, 3][:count], method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    found = wabah.fit(wabah.parse(f"{DECAY}n ~ {line}\nfit = {unknowns}"), TABLE, jobs=1)
    assert [estimate.value for estimate in found.estimates.values()] == approx(best.x, rel=1e-3)
    assert [found.neg_log_likelihood, found.aic] == approx([best.fun, 2 * best.fun + 2 * count], abs=1e-5)
    if count == 1:
        assert 2 * (loss([found.estimates["r"].upper]) - best.fun) == approx(3.841, abs=0.05)
    ahead = found.series["n"].prediction
    assert (ahead.lower <= ahead.mean + 1e-9).all() and (ahead.mean <= ahead.upper + 1e-9)[:10].all()


def test_more_positives_than_tests_are_refused():
    with pytest.raises(wabah.DataError, match="more than were tested"):
        wabah.data(wabah.parse(f"{DECAY}tested ~ binomial(n, X/100)"), TABLE)


@pytest.mark.parametrize(("rate", "is_warned"), [("b*S*I", True), ("b*S*I/(S + I)", False)])
def test_a_forgotten_population(rate, is_warned):
    text = (
        f"[compartments]\nS = 5000\nI = 1\n[parameters]\nb = 0.3 in [0.1, 1]\n[flows]\nS -> I : {rate}\nI -> : 0.2*I\n"
    )
    found = wabah.fit(wabah.parse(f"{text}[data]\ntime = day\nn ~ normal(I)\nfit = b"), TABLE, jobs=1)
    assert any("divided by the population" in warning for warning in found.warnings) == is_warned


RAIN = np.array([80, 120, 210, 160, 0, 0, 35, 90, 90, 10.5])
DRIVEN = """
[study]
time = 0 to 10
[compartments]
S = 1000
I = 10
[parameters]
a = 0.002 in [0.001, 0.004]
g = 0.1
[controls]
u in [0, 0.5]
[definitions]
rain = column("curah hujan")
[flows]
-> I : (1 - u)*a*max(rain, 20)*I
I -> : g*I
S -> : 0.01*S
[objective]
minimize integral(I + 100*u^2)
[data]
file = "rain.csv"
time = minggu
kasus ~ lognormal(I, 0.1)
fit = a
"""


def exact(a):
    return 10 * np.exp(np.cumsum(a * np.maximum(RAIN, 20) - 0.1))


@pytest.fixture
def driven(tmp_path):
    pd.DataFrame({"minggu": range(1, 11), "curah hujan": RAIN, "kasus": exact(0.003)}).to_csv(tmp_path / "rain.csv")
    (tmp_path / "study.wabah").write_text(DRIVEN)
    return wabah.load(tmp_path / "study.wabah")


def test_a_column_drives_every_solver(driven):
    assert wabah.simulate(driven, at=range(1, 11)).states["I"] == approx(exact(0.002), rel=1e-8)
    assert wabah.simulate(driven, at=[10], method="rk4", steps=1000).states["I"] == approx(exact(0.002)[-1], rel=1e-3)
    assert wabah.fit(driven, jobs=1).estimates["a"].value == approx(0.003, rel=1e-6)
    for method in ("ssa", "tau"):
        runs = wabah.simulate(driven, at=[10], stochastic=method, runs=2000, jobs=1)
        assert runs.states["I"][-1] == approx(exact(0.002)[-1], rel=0.04)
    plan = wabah.control(driven)
    assert plan.converged and plan.baseline_states["I"][-1] == approx(exact(0.002)[-1], rel=1e-6)


def test_a_column_goes_into_the_report_and_the_exports(driven, tmp_path):
    assert not wabah.run(driven, tmp_path / "report", jobs=1).failures
    script = wabah.export(driven, "python", tmp_path / "driven.py").path
    shown = subprocess.run(
        [sys.executable, script], capture_output=True, text=True, env={**os.environ, "MPLBACKEND": "agg"}
    ).stdout
    assert float(re.search(r"I\(10\) = (\S+)", shown)[1]) == approx(exact(0.002)[-1], rel=1e-6)
    back = wabah.import_(wabah.export(driven, "sbml", tmp_path / "driven.xml").path, tmp_path / "back.wabah").study
    assert wabah.simulate(back, at=[10]).states["I"] == approx(exact(0.002)[-1], rel=1e-8)


def test_a_column_from_a_data_frame():
    study = wabah.parse(DRIVEN.replace('file = "rain.csv"', ""))
    table = pd.DataFrame({"minggu": range(1, 11), "curah hujan": RAIN, "kasus": exact(0.003)})
    assert wabah.fit(study, table, jobs=1).estimates["a"].value == approx(0.003, rel=1e-6)
    with pytest.raises(wabah.StudyError, match="needs a table"):
        wabah.simulate(study)
