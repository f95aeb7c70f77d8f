"""A model means the same however it is spelled."""

from collections import defaultdict

import numpy as np
import pytest
from analysis.known_r0 import KNOWN
from analysis.reference import load
from analysis.respelling import respellings
from analysis.test_random_models import LETTERS, models
from hypothesis import given, settings
from pytest import approx

import wabah
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.solving import rest_points
from wabah._analysis.reproduction.number import Reproduction
from wabah._analysis.structure.roles import structure_of
from wabah._expressions.evaluation import evaluate

SIR = "[compartments]\nS = 9999\nI = 1\nR = 0\n[parameters]\nN = 10000\nbeta = 1\nu = 0.5\ngamma = 0.25\nd = 0.1\n"


def events(model):
    """The rate of each change of the counts, at one state."""
    scale = max(model.initial.values()) / len(model.states)
    state = dict(zip(model.states, scale * np.random.default_rng(0).uniform(0.05, 0.3, len(model.states)), strict=True))
    rates = defaultdict(float)
    for process in structure_of(model).processes:
        rates[process.source, process.target] += evaluate(process.rate, model.values | state | {"t": 0.3})
    return {ends: rate for ends, rate in rates.items() if abs(rate) > 1e-13 * scale}


def meaning(study):
    dynamics = Dynamics(study._model)
    reproduction = Reproduction(dynamics)
    endemic = rest_points(dynamics.whole, dynamics.values, dynamics.shorthand, dynamics.infected).points
    points = np.ravel([*reproduction.disease_free.points, *endemic])
    return dynamics.infected, dynamics.structure.cases, reproduction.value or 0, points, events(study._model)


def assert_same_in_every_spelling(text):
    infected, cases, r0, points, _ = meaning(wabah.parse(text))
    jumps = None
    for label, respelled in respellings(text):
        found = meaning(wabah.parse(respelled))
        jumps = jumps or found[4]
        assert found == (infected, cases, approx(r0, rel=1e-8), approx(points, rel=1e-6), approx(jumps, rel=1e-8)), (
            label
        )


@pytest.mark.parametrize("name", [*KNOWN, "cholera", "cholera-two-stage", "hopf", "immigration", "seasonal"])
def test_r0_the_infected_the_equilibria_and_the_events_of_a_study(name):
    assert_same_in_every_spelling(load(name).text)


@settings(derandomize=True, deadline=None, max_examples=10, database=None)
@given(models())
def test_those_of_a_random_model(model):
    assert_same_in_every_spelling(model.text(LETTERS, False, range(model.size)))


@pytest.mark.parametrize(
    ("flows", "r0", "arrows"),
    [
        ("S -> I : beta*S*I/N; I -> R : (gamma - d)*I; I -> : d*I", 4, "SI IR I-"),
        ("S -> I : (beta - u)*S*I/N; I -> R : gamma*I", 2, "SI IR"),
        ("S -> I : beta*S*I/N - u*S*I/N; I -> R : gamma*I", 2, "SI IR"),
        ("S -> I : (beta - u*cos(t))*S*I/N; I -> R : gamma*I", 2, "SI IR"),
        ("S -> I : (beta - u*I/(10 + I))*S*I/N; I -> R : gamma*I", 4, "SI IR"),
        ("S -> I : S - S*exp(-beta*I/N); I -> R : gamma*I", 4, "SI IR"),
        ("S -> I : beta*S*I/N - gamma*I; R -> S : d*R", 4, "SI IS RS"),
    ],
)
def test_a_declared_flow_runs_back_only_by_a_part_with_its_own_drivers(flows, r0, arrows):
    study = wabah.parse(SIR + "[flows]\n" + flows.replace(";", "\n"))
    assert wabah.analyze(study).r0.value == approx(r0)
    assert {(source or "-") + (target or "-") for source, target in events(study._model)} == set(arrows.split())


def test_a_difference_makes_one_kind_of_event():
    study = wabah.parse("[compartments]\nX = 0\n[parameters]\na = 10\nb = 9\n[flows]\n-> X : a - b")
    runs = wabah.simulate(study, at=[10], stochastic="ssa", runs=2000)
    assert runs.states["X"][-1] == approx(10, abs=0.25)
    assert (runs.quantiles["X"]["0.025"][-1], runs.quantiles["X"]["0.975"][-1]) == approx((4, 17), abs=1)


def test_births_that_are_netted_with_deaths_are_named_in_a_stochastic_run():
    text = "[compartments]\nX = 10\n[parameters]\nb = 0.3\nd = 0.29\n[equations]\nX' = {}"
    netted, plain = (
        wabah.simulate(wabah.parse(text.format(rate)), stochastic="ssa", runs=16) for rate in ("b*X - d*X", "(b - d)*X")
    )
    assert netted.states["X"] == approx(plain.states["X"])
    assert ["net rate" in " ".join(result.warnings) for result in (netted, plain)] == [True, False]


@pytest.mark.parametrize(
    ("start", "rate"),
    [
        (0.01, "0.3*I*(1 - I) - 0.1*I"),
        (0.01, "0.2*I - 0.3*I^2"),
        (10, "0.0003*I*(1000 - I) - 0.1*I"),
        (10, "0.2*I - 0.3*I^2/K"),
    ],
)
def test_a_class_that_is_left_out_is_found_among_bare_numbers(start, rate):
    study = wabah.parse(f"[compartments]\nI = {start}\n[parameters]\nK = 1000\n[equations]\nI' = {rate}")
    assert wabah.analyze(study).r0.value == approx(3)


def test_bare_numbers_over_one_denominator():
    head = "[compartments]\nS = 990\nI = 10\nR = 0\n[equations]\nR' = 0.1*I - 0.01*R\n"
    plain = "S' = 10 - 0.5*S*I/(S + I + R) - 0.01*S\nI' = 0.5*S*I/(S + I + R) - 0.11*I"
    assert_same_in_every_spelling(head + plain)
    assert wabah.analyze(wabah.parse(head + plain)).r0.value == approx(0.5 / 0.11)
