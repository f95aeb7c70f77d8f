"""Each scenario against the same study written out."""

import pickle
import re

import pandas as pd
import pytest
from pytest import approx
from scenarios.studies import SIR

import wabah


def scenarios(lines, text=SIR):
    return wabah.scenarios(wabah.parse(f"{text}\n[scenarios]\n{lines}"))


@pytest.mark.parametrize(
    ("line", "old", "new"),
    [
        ("beta = 0.7*beta, gamma = beta/4", "0.4 in [0.3, 0.5]\ngamma = 0.2", "0.28\ngamma = 0.1"),
        ("I = 10*I", "I = 10\n", "I = 100\n"),
        ("u = 0.5 from day to 3*day", "contact*S", "if(20 <= t < 60, 0.5, 1)*beta*S"),
        (
            "u = 0.1, u = 0.6 from 10 to 20, u = 0.3 from 20 to 30",
            "contact*S",
            "if(t < 10 or t > 30, 0.9, if(t < 20, 0.4, 0.7))*beta*S",
        ),
    ],
)
def test_a_scenario_is_the_study_written_otherwise(line, old, new):
    baseline, found = scenarios(f'"Other" : {line}').scenarios
    written = wabah.simulate(wabah.parse(SIR.replace(old, new)))
    assert found.states["I"] == approx(written.states["I"], rel=1e-6)
    assert [found.peak.value, found.peak.time] == approx([written.peaks["I"].value, written.peaks["I"].time], rel=1e-4)
    assert [found.infections, found.averted] == approx(
        [9990 - written.states["S"][-1], found.states["S"][-1] - baseline.states["S"][-1]]
    )


def test_each_makes_every_combination():
    found = scenarios('"A" : u = each(0.1, 0.2), gamma = each(1, 2)*gamma')
    assert [s.name for s in found.scenarios[1:3]] == ["A: u = 0.1, gamma = gamma", "A: u = 0.1, gamma = 2*gamma"]
    assert list(found.to_frame()["r0"]) == approx([2, 1.8, 0.9, 1.6, 0.8])
    assert "“A: u = 0.2, gamma = 2*gamma” averts the most" in repr(pickle.loads(pickle.dumps(found)))


def test_infections_that_are_only_delayed_are_named():
    assert "only delayed" in repr(scenarios('"Long" : u = 0.6 from 0 to 150'))


CONTROLLED = SIR.replace("(1 - u)*beta", "beta").replace("u = 0\n", "").replace("contact*S", "(1 - u)*contact*S")
CONTROLLED += "[controls]\nu in [0, 0.5]\n[objective]\nminimize integral(I + 3000*u^2) + final(I)\n"


def test_the_report_fits_first_and_adds_the_optimal_plan(tmp_path):
    days = range(5, 60, 5)
    pd.DataFrame(
        {"day": days, "ill": wabah.simulate(wabah.parse(SIR).with_values(beta=0.35), at=days).states["I"]}
    ).to_csv(tmp_path / "a.csv")
    more = '[data]\nfile = a.csv\ntime = day\nill ~ normal(I, 1)\nfit = beta\n[scenarios]\n"Masks" : u = 0.2'
    (tmp_path / "s.wabah").write_text(CONTROLLED + more)
    report = wabah.run(tmp_path / "s.wabah", tmp_path / "out", jobs=1)
    plan, table = report.results["control"], pd.read_csv(tmp_path / "out" / "tables" / "scenarios-compared.csv")
    assert list(table["R0"][:2]) == approx([1.75, 1.4], rel=1e-4) and not report.failures
    assert [table["Objective"][0], table["Objective"][2]] == approx([plan.baseline_objective, plan.objective], rel=1e-4)
    assert table["Infections"][2] == approx(9990 - plan.states["S"][-1], rel=1e-4)


def test_a_tie_is_named():
    found = scenarios('"Masks" : beta = 0.7*beta\n"Distance" : u = 0.3\n"Less" : u = 0.29')
    assert re.search("Just as many are averted by “(Masks|Distance)”\\.", " ".join(repr(found).split()))
