"""Random runs, against exact distributions. Tolerances are four standard errors, and the leaps' own bias."""

import math

import numpy as np
import pytest
from ensembles.models import load, sir, study, warns
from pytest import approx
from scipy import linalg, stats

import wabah
from wabah._stochastic import runs as stochastic

METHODS = ["ssa", "tau", "sde"]


@pytest.fixture
def finals(monkeypatch):
    """Each compartment's last value in every run."""
    monkeypatch.setattr(stochastic, "_PATHS", 10_000)

    def run(model, method, runs=10_000, **options):
        result = wabah.simulate(model, stochastic=method, runs=runs, at=[model._model.time[1]], jobs=1, **options)
        assert result.converged
        return {state: paths[:, -1] for state, paths in result.paths.items()}

    return run


@pytest.mark.parametrize(("method", "infected"), [("ssa", 1), ("ssa", 3), ("tau", 2)])
def test_early_extinction(method, infected):
    found = wabah.simulate(sir(infected, end=40), stochastic=method, runs=8000, at=[40]).early_extinction
    exact = 0.5**infected
    error = math.sqrt(exact * (1 - exact) / 8000)
    assert found.value == approx(exact, abs=4 * error)
    assert found.upper - found.lower == approx(2 * 1.96 * error, rel=0.1)


def test_extinction_is_called_understated_while_runs_are_undecided():
    assert warns(wabah.simulate(sir(1, end=3), stochastic="ssa", runs=200), "understated")


def test_final_sizes_in_a_household():
    """With S and I left, the next event is an infection with chance S/(S + 1)."""
    size = wabah.simulate(sir(1, 2, end=200), stochastic="ssa", runs=40_000, at=[200]).outbreak_size
    assert list(size.edges) == [0, 1, 2, 3]
    assert stats.chisquare(size.counts, 40_000 * np.array([1 / 3, 1 / 6, 1 / 2])).pvalue > 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_birth_and_death(finals, method):
    counts = finals(load("birth-death").with_values(I=100), method)["I"]
    variance = 100 * 5 * math.e * (math.e - 1)
    assert counts.mean() == approx(100 * math.e, abs=4 * math.sqrt(variance / 10_000))
    assert counts.var() == approx(variance, rel=0.06)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rate", "exposure"),
    [
        ("0.01*(1 + sin(t))", 0.01 * (101 - math.cos(100))),
        ("1e-4*t", 0.5),
        ("if(t >= 50.1 and t < 50.2, 10, 0)", 1),
        ("0.5*exp(-(t - 50.25)^2)", 0.5 * math.sqrt(math.pi)),
    ],
)
def test_rates_that_change_in_time(finals, method, rate, exposure):
    runs = 1000
    counts = finals(study("S = 1000; V = 0", "", f"S -> V : {rate}*S", 100), method, runs)["S"]
    exact = stats.binom(1000, math.exp(-exposure))
    assert counts.mean() == approx(exact.mean(), abs=4 * exact.std() / math.sqrt(runs))
    assert counts.var() == approx(exact.var(), rel=4 * math.sqrt(2 / runs))


@pytest.mark.parametrize("method", METHODS)
def test_an_infection_that_fades_keeps_its_mean(finals, method):
    model = study("E = 0; I = 5", "", "-> E : 0.4*I; E -> I : 2*E; I -> : 0.5*I")
    counts, exact = finals(model, method, 4000)["I"], linalg.expm(10 * np.array([[-2, 0.4], [2, -0.5]]))[1, 1] * 5
    assert counts.mean() == approx(exact, abs=4 * counts.std() / math.sqrt(4000))


def test_quantiles_of_arrivals_at_times_in_any_order():
    result = wabah.simulate(study("X = 0", "", "-> X : 2*t"), stochastic="ssa", runs=10_000, at=[10, 0, 5])
    assert result.states["X"] == approx([100, 0, 25], abs=0.4)
    for level, values in result.quantiles["X"].items():
        assert values == approx(stats.poisson.ppf(float(level), [100, 0, 25]), abs=1)
        assert (values % 1 == 0).all()


@pytest.mark.parametrize("method", ["tau", "sde"])
def test_long_leaps_never_go_negative_or_lose_anyone(finals, method):
    model = study("S = 20; I = 3; R = 0", "", "S -> I : S*I; S -> R : 4; I -> R : 3*I; I -> S : 2*I; R -> S : R")
    for steps in (1, 7, 40):
        counts = np.array(list(finals(model, method, 1000, steps=steps).values()))
        assert counts.min() >= 0
        assert counts.sum(axis=0) == approx(23)
    assert warns(wabah.simulate(model, stochastic=method, runs=16, steps=7), "steps are long")


@pytest.mark.parametrize("method", METHODS)
def test_a_total_rate_of_zero_ends_the_run(finals, method):
    flows = "S -> I : S*I/(S + I); I -> : I"
    assert {k: set(v) for k, v in finals(study("S = 7; I = 0", "", flows), method, 20).items()} == {"S": {7}, "I": {0}}
    assert finals(study("S = 0; I = 3", "", flows, 40), method, 20)["I"] == approx(0, abs=1e-6)


def test_a_negative_rate_flows_backwards(finals):
    counts = finals(study("A = 0; B = 100", "", "A -> B : 0.1*(A - B)", 5), "ssa", 2000)
    assert counts["A"].mean() == approx(50 * (1 - math.exp(-1)), abs=0.4)


@pytest.mark.parametrize("method", ["ssa", "tau"])
def test_a_counter_moves_with_the_flow_it_counts(finals, method):
    model = study("S = 99; I = 1; C = 0", "", "S -> I : 0.02*S*I; I -> : I; -> C : 0.02*S*I")
    counts = finals(model, method, 100)
    assert (counts["C"] == 99 - counts["S"]).all()


def test_equations_give_the_same_runs_as_flows():
    head = "[compartments]\nS = 90\nI = 10\nR = 0\n"
    texts = "[flows]\nS -> I : S*I/200\nI -> R : I/5", "[equations]\nS' = -S*I/200\nI' = S*I/200 - I/5\nR' = I/5"
    one, other = (wabah.simulate(wabah.parse(head + text), stochastic="ssa", runs=32).to_dict() for text in texts)
    assert one["paths"] == other["paths"]


@pytest.mark.parametrize("method", METHODS)
def test_runs_with_an_undefined_rate_are_counted(method):
    result = wabah.simulate(study("X = 0", "", "-> X : 1; X -> : 1e-3*sqrt(12.5 - X)*X"), stochastic=method, runs=400)
    assert 40 < result.failed < 140
    assert not result.converged
    assert warns(result, f"without bound: {result.failed}.")


@pytest.mark.parametrize("method", METHODS)
def test_a_model_in_fractions_is_refused(method):
    with pytest.raises(wabah.StudyError, match=r"(?s)counts individuals.*in fractions"):
        wabah.simulate(load("sir-closed"), stochastic=method)


def test_cautions():
    result = wabah.simulate(sir(2.4), stochastic="sde", runs=16)
    assert warns(result, "I were rounded")
    assert warns(result, "SDE is only rough")


def test_work_that_would_never_end_is_pointed_to_the_other_method():
    with pytest.raises(wabah.StudyError, match="use --stochastic ssa"):
        wabah.simulate(load("stiff"), stochastic="tau")
    with pytest.raises(wabah.StudyError, match="use --stochastic tau"):
        wabah.simulate(sir(10, 10**10), stochastic="ssa")


def test_summary_and_figure():
    result = wabah.simulate(sir(1), stochastic="ssa", runs=100)
    assert "Chance of dying out by t = 60 with at most 159 new cases" in repr(result)
    assert "Outbreak size" in [axes.get_title() for axes in result.plot().axes]
    assert "95%" not in repr(wabah.simulate(sir(1), stochastic="ssa", runs=1))
