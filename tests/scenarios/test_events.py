"""Events in every solver, against SciPy and closed forms."""

import numpy as np
import pandas as pd
import pytest
from exchange.sbml_cases import by_roadrunner
from exchange.test_scripts import both_languages, finals, run
from pytest import approx
from scenarios.studies import CASES, LOCKDOWN, PULSES, SIR

import wabah
from wabah._expressions.expression import name
from wabah._simulation.ensemble import Ensemble

each_case = pytest.mark.parametrize("case", CASES)
STILL = "[study]\ntime = 0 to 1\n[compartments]\nA = 100\nB = 0\nC = 0\n[parameters]\nk = 0\n"
STILL += "[equations]\nC' = k\nB' = 0\nA' = 0\n[events]\n"


def last(result):
    return [values[-1] for values in result.states.values()]


@each_case
def test_one_solution(case):
    text, truth = CASES[case]
    assert last(wabah.simulate(wabah.parse(text))) == approx(truth(), rel=1e-6)


@each_case
def test_the_compiled_runs(case):
    text, truth = CASES[case]
    rows = np.random.default_rng(0).uniform([0.3, 0.1, 15], [0.5, 0.5, 25], (5, 3))
    ensemble = Ensemble(
        wabah.parse(text)._model, ["beta", "p", "day"], [*map(name, "SIR")], name("I"), most_steps=20_000
    )
    runs = ensemble.run(rows, np.array([200.0]))
    assert runs.outputs[:, 0] == approx(np.array([truth(*row) for row in rows]), rel=2e-5)
    assert case != "lockdown" or runs.peaks == approx(np.minimum(2000 * rows[:, 1], runs.peaks), rel=1e-6)


@each_case
@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_random_runs_of_a_large_population(case, method):
    text, truth = CASES[case]
    large = (
        text.replace("9990", "499500")
        .replace("I = 10\n", "I = 500\n")
        .replace("10000", "500000")
        .replace(": 5 at", ": 250 at")
    )
    large = large.replace("2000*p", "100000*p").replace("< 100", "< 5000").replace("> 700", "> 35000")
    runs = wabah.simulate(
        wabah.parse(large), stochastic=method, runs=16, steps=4000 if method == "tau" else None, at=[200], jobs=1
    )
    assert runs.states["S"][-1] == approx(50 * truth()[0], rel=0.02)
    assert all((paths % 1 == 0).all() and (paths >= 0).all() for paths in runs.paths.values())


@pytest.mark.parametrize(
    ("lines", "time", "expected"),
    [
        ("A -> B : 0.5*A at 0.1 every 0.1", 0.3, [12.5, 87.5, 0]),
        ("A -> B : 0.5*A at -0.25 every 0.25", 0, [50, 50, 0]),
        ("A -> B : A at 0.5\nB -> C : B at 0.5", 0.5, [0, 100, 0]),
        ("A -> B : 150 at 0.5\nA -> C : 50 at 0.5", 1, [0, 75, 25]),
        ("A -> B : 10 when A > 50\nB -> C : 4 when B > 5", 0, [90, 6, 4]),
        ("k = 10 when t >= 0.25\nk = k/2, A = 7 at 0.5", 1, [7, 0, 5]),
        ("-> B : 1 when mod(t, 0.25) > 0.2", 1, [100, 4, 0]),
    ],
)
def test_what_an_event_means(lines, time, expected):
    study = wabah.parse(STILL + lines)
    assert last(wabah.simulate(study, at=[time])) == approx(expected)
    compiled = Ensemble(study._model, ["k"], [*map(name, "ABC")], most_steps=20_000).run(
        np.zeros((1, 1)), np.array([float(time)])
    )
    assert compiled.outputs[0, 0] == approx(expected)
    assert last(wabah.simulate(study, at=[time], stochastic="ssa", runs=2000, jobs=1)) == approx(expected, rel=0.05)


def test_a_share_is_drawn_and_a_number_of_doses_is_not():
    def spread(amount):
        levels = wabah.simulate(
            wabah.parse(STILL + f"A -> B : {amount} at 0.5"), at=[1], stochastic="ssa", jobs=1
        ).quantiles["B"]
        return np.ptp([*levels.values()])

    assert spread("min(A, 50)") == 0 and spread("0.5*A") == approx(2 * 1.96 * 5, abs=2)


def test_an_infection_that_is_removed_stays_away():
    found = wabah.simulate(wabah.parse(SIR + "[events]\nI -> R : I at 5"))
    assert found.converged and found.states["I"][-1] == 0 and found.peaks["I"].time == approx(5)


def test_endless_switching_ends_with_a_message():
    found = wabah.simulate(wabah.parse(SIR + "[events]\nu = 0.9 when I > 500\nu = 0 when I < 500"))
    assert not found.converged and "without end" in " ".join(found.warnings)


def test_what_follows_from_a_solution():
    found = wabah.simulate(wabah.parse(LOCKDOWN + "\n[definitions]\neffort = u"))
    effort, susceptible, infected = found.definitions["effort"], found.states["S"], found.states["I"]
    assert set(effort) == {0, 0.8} and found.effective_r == approx((1 - effort) * 2e-4 * susceptible)
    assert found.incidence == approx(0.2 * found.effective_r * infected)
    assert list(found.to_frame(derived=True))[3:] == ["incidence", "effective_r", "effort"]


def test_an_amount_is_estimated():
    days = np.arange(4, 80, 4)
    levels = wabah.simulate(wabah.parse(PULSES).with_values(p=0.42, beta=0.37), at=days).states["I"]
    study = wabah.parse(PULSES + "\n[data]\ntime = when\nill ~ lognormal(I, 0.1)\nfit = p, beta")
    found = wabah.fit(study, pd.DataFrame({"when": days, "ill": levels}), starts=4, jobs=1)
    assert [estimate.value for estimate in found.estimates.values()] == approx([0.42, 0.37], rel=1e-4)


def test_no_theorem_forgets_the_events():
    study = wabah.parse(PULSES + "\n[claims]\ndisease_free stable if R0 < 1")
    assert wabah.analyze(study).boundedness.status == "undecided"
    assert {theorem.status for theorem in wabah.prove(study).theorems} == {"undecided"}
    assert wabah.audit(study, jobs=1).claims[0].verdict == "undecided"
    assert wabah.analyze(wabah.parse(SIR + "[events]\nu = 2 at 3")).positivity.status == "undecided"


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("[events]\nS -> R : 5", "at TIME"),
        ("[events]\nS -> R : 5 at I", "is a compartment"),
        ("[events]\nS -> R : 5 at 0 every u", "not positive"),
        ("[events]\nS -> X : 5 at 0", "unknown compartment"),
        ("[events]\nu = 1 when I", "a comparison"),
        ("[scenarios]\nbaseline : u = 1", "a name of its own"),
        ('[scenarios]\n"a" : I = 1 from 3', "initial value"),
        ("[definitions]\nx = mod(I, 3)", "only the time"),
    ],
)
def test_mistakes(lines, message):
    with pytest.raises(wabah.StudyError, match=message):
        wabah.parse(SIR + lines)


def test_what_cannot_honour_them_names_them():
    study = wabah.parse(PULSES + "\n[controls]\nv in [0, 1]\n[objective]\nminimize integral(I + v^2)")
    for command in (wabah.control, wabah.compare, lambda study: wabah.simulate(study, method="rk4")):
        with pytest.raises(wabah.StudyError, match="cannot honour the event S -> R"):
            command(study)


def test_a_flow_that_acts_for_no_time():
    assert "[events]" in wabah.parse(SIR + "S -> R : if(day <= t <= 20, p*S, 0)").warnings[0]
    assert not wabah.parse(SIR + "S -> R : if(day <= t <= 21, p*S, 0)").warnings


@pytest.mark.filterwarnings("ignore:Model id")
@each_case
def test_through_sbml(case, tmp_path):
    text, truth = CASES[case]
    path = wabah.export(wabah.parse(text), "sbml", tmp_path / "m.xml").path
    assert by_roadrunner(path, [*"SIR"], 200, 2001)[-1] == approx(truth(), rel=1e-4)
    assert last(wabah.simulate(wabah.import_(path, tmp_path / "m.wabah").study)) == approx(truth(), rel=1e-6)


@both_languages
@each_case
def test_in_a_script(case, to, tmp_path):
    text, truth = CASES[case]
    found = finals(run(wabah.export(wabah.parse(text), to, tmp_path / "m").path))
    assert [found[state] for state in "SIR"] == approx(truth(), rel=1e-4)
