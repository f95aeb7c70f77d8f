"""Scenarios and the optimal plan on the draws, against one solution for each draw."""

import json
import re

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import wabah

SIR = """
[study]
time = 0 to 60
[compartments]
S = 1000 - I0
I = I0
R = 0
[parameters]
I0 = 5
R0 = 2.5
gamma = 0.2
beta = R0*gamma
[controls]
u in [0, 0.8]
[flows]
S -> I : (1 - u)*beta*S*I/1000
I -> R : gamma*I
[priors]
R0 ~ normal(2.5, 0.2)
I0 ~ uniform(2, 9)
"""
SCENARIOS = """
[scenarios]
"Masks" : beta = 0.7*beta
"For a while" : R0 = R0/2 from 2*I0 to 30
"Immune" : S = S/2
"""


def test_scenarios_are_paired_draw_by_draw(monkeypatch):
    monkeypatch.setattr("wabah._sampling.result._CARRIED_ON", 9)
    study = wabah.parse(SIR + SCENARIOS)
    found = wabah.sample(study)
    draws = found._carried_on
    singly = [
        wabah.scenarios(study.with_values(R0=r0, I0=i0)).scenarios
        for r0, i0 in zip(draws["R0"], draws["I0"], strict=True)
    ]
    for own, outcomes in zip(found.scenarios, zip(*singly, strict=True), strict=True):
        for interval, values in (
            (own.averted, [o.averted for o in outcomes]),
            (own.peak, [o.peak.value for o in outcomes]),
        ):
            assert [interval.lower, interval.median, interval.upper] == approx(
                np.quantile(values, [0.025, 0.5, 0.975]), rel=1e-4, abs=1e-6
            )
    assert found.r0.mean == approx(2.5, abs=0.01)
    assert "priors alone" in found.notes[1]


@pytest.mark.parametrize("lang", ["en", "id"])
def test_run_samples_and_tries_the_plan(tmp_path, lang):
    text = SIR.replace("I0 ~ uniform(2, 9)", "") + SCENARIOS
    text += "[objective]\nminimize integral(u^2)\nsubject to I <= 120\nsubject to integral(u) <= 50"
    report = wabah.run(wabah.parse(text), tmp_path, lang=lang, jobs=1)
    saved = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))
    assert report.converged
    assert saved["analyze"]["r0"]["value"] == approx(saved["sample"]["r0"]["median"])
    plan, numbers = report.results["control"], stats.norm.ppf((np.arange(60) + 0.5) / 60, 2.5, 0.2)

    def rates(time, state):
        s, i = state.reshape(2, -1)
        new = (1 - np.interp(time, plan.t, plan.controls["u"])) * 0.2 * numbers * s * i / 1000
        return np.append(-new, new - 0.2 * i)

    ill = integrate.solve_ivp(rates, (0, 60), np.repeat([995, 5], 60), max_step=0.1).y[60:]
    kept = np.mean(ill.max(axis=1) <= 120 * 1.001)
    assert [own["kept"] for own in saved["plan_on_draws"]["constraints"]] == approx([kept, 1], abs=0.04)
    assert {"scenario-bands.png", "prior-and-posterior.png"} <= {path.name for path in (tmp_path / "figures").iterdir()}


def test_a_report_without_observations_speaks_of_no_posterior(tmp_path):
    wabah.run(wabah.parse(SIR + SCENARIOS), tmp_path, jobs=1)
    written = re.sub(r"\\(ref|label|includegraphics).*?}", "", (tmp_path / "report.tex").read_text(encoding="utf-8"))
    assert "Uncertainty from the priors" in written and "The priors were sampled" in written
    assert not re.findall(r".*(?:posterior|Data and fit|the data fix).*", written)


def test_scenarios_that_do_the_same_are_both_best():
    study = wabah.parse(SIR + '[scenarios]\n"Masks" : beta = 0.7*beta\n"Distance" : u = 0.3\n"Less" : u = 0.29')
    assert [own.best for own in wabah.sample(study).scenarios] == [0, 1, 1, 0]
