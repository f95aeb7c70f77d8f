"""Partial rank correlations, against their definition; and what is varied."""

import json

import numpy as np
import pytest
from ensembles.models import function_of, load, study, warns
from pytest import approx
from scipy import stats

import wabah
from wabah._sensitivity import prcc


def by_definition(inputs, output):
    """The correlation of what two regressions on the other inputs' ranks leave over."""
    columns, ranked = stats.rankdata(inputs, axis=0), stats.rankdata(output)
    found = []
    for own in range(inputs.shape[1]):
        others = np.column_stack([np.ones(len(output)), np.delete(columns, own, axis=1)])
        left = [y - others @ np.linalg.lstsq(others, y)[0] for y in (columns[:, own], ranked)]
        found.append(np.corrcoef(*left)[0, 1])
    return np.array(found)


def values(result):
    return [index.value for index in result.indices.values()]


@pytest.mark.parametrize(("samples", "digits"), [(40, 9), (300, 0), (45_000, 1)])
def test_coefficients_intervals_and_p_values(samples, digits):
    generator = np.random.default_rng(samples)
    strata = prcc.strata(samples, 4, 0)
    assert (strata == prcc.strata(samples, 4, 0, jobs=2)).all()
    assert (np.arange(samples) == np.sort(strata, axis=0).T).all()
    output = np.round(np.exp(strata @ [2, -1, 0.1, 0] / samples) + generator.normal(size=samples), digits)
    for index, exact in zip(prcc.indices(strata, output), by_definition(strata, output), strict=True):
        freedom, half = samples - 2 - 3, stats.norm.ppf(0.975) / np.sqrt(samples - 3 - 3)
        found = np.arctanh([index.lower, index.value, index.upper]) - np.arctanh(exact)
        assert found == approx([-found[2], 0, found[2]], abs=1e-9)
        assert half - 1e-9 < found[2] < (1.5 * half if index.p_value < 1e-3 else half + 1e-9)
        assert index.p_value == approx(2 * stats.t.sf(abs(exact) * np.sqrt(freedom / (1 - exact**2)), freedom))


@pytest.mark.parametrize(("formula", "function"), [("a/b", np.divide), ("a + b", np.add)])
def test_intervals_cover_the_truth_and_raise_few_false_alarms(formula, function):
    model = function_of("a = 1 in [1, 2]; b = 1 in [1, 3]; c = 1 in [0, 1]", "a + b + c")
    many = np.random.default_rng(0).uniform([1, 1, 0], [2, 3, 1], (100_000, 3))
    truth = by_definition(many, function(many[:, 0], many[:, 1]))
    results = [wabah.sensitivity(model, of=formula, samples=400, seed=seed) for seed in range(100)]
    covered = [
        [i.lower <= exact <= i.upper for i, exact in zip(r.indices.values(), truth, strict=True)] for r in results
    ]
    assert np.mean(covered, axis=0).min() >= 0.88
    assert not any(result.warnings for result in results)
    assert sum("The coefficient cannot be told from zero for c." in result.notes for result in results) >= 88


def test_peak_of_an_epidemic():
    beta, gamma = np.random.default_rng(1).uniform([0.2, 0.1], [0.6, 0.2], (50_000, 2)).T
    threshold = np.minimum(1e4 * gamma / beta, 9990)
    peak = 1e4 - threshold * (1 + np.log(9990 / threshold))
    longer = wabah.parse(wabah.load("sir").text.replace("0 to 120", "0 to 2000"))
    result = wabah.sensitivity(longer, of="peak(I)", samples=8000)
    assert values(result) == approx(by_definition(np.column_stack([beta, gamma]), peak), abs=0.005)


def test_a_response_that_turns_is_named():
    result = wabah.sensitivity(function_of("a = 0 in [-1, 1]; b = 0 in [0, 1]", "a^2 + b"), of="final(X)")
    assert [index.monotonic for index in result.indices.values()] == [False, True]
    assert warns(result, "both rises and falls with a,")


def test_over_time():
    model = study("X = start", "start = 1 in [1, 2]; k = 1 in [0.1, 0.5]", "X -> : k*X")
    result = wabah.sensitivity(model, of="integral(X)")
    many = np.random.default_rng(2).uniform([1, 0.1], [2, 0.5], (50_000, 2))
    for place in (0, 10, -1):
        exact = by_definition(many, many[:, 0] * np.exp(-many[:, 1] * result.over_time.t[place]))
        assert [curve[place] for curve in result.over_time.indices.values()] == approx(exact, abs=0.03)
    assert result.plot().axes[0].get_xlabel() == "PRCC of integral(X)"
    assert result.plot_over_time().axes[0].get_ylabel() == "PRCC"


def test_without_ranges_each_varies_by_a_quarter():
    flows = "S -> I : p*beta*S*I; S -> R : (1 - p)*beta*S*I; I -> R : (gamma + off)*I"
    model = study("S = 1; I = 0.1; R = 0", "beta = 2; p = 0.9; days = 4; gamma = 1/days; off = 0; idle = 1", flows)
    result = wabah.sensitivity(model)
    assert dict(result.ranges) == {"beta": (1.5, 2.5), "p": (0.675, 1), "days": (3, 5)}
    assert warns(result, "varied by ±25%")
    assert min(values(result)) > 0.9
    assert result.notes == ("Not varied, for want of a range: off.",)


def test_with_ranges_only_those_vary():
    result = wabah.sensitivity(function_of("a = 1 in [0, 2]; b = 1", "a*b"), of="final(X)")
    assert (list(result.indices), result.warnings) == (["a"], ())
    assert result.notes == ("Not varied, for want of a range: b.",)


@pytest.mark.parametrize(("high", "failed", "converged"), [(49, 2, True), (4, 20, False)])
def test_failed_runs_are_counted(high, failed, converged):
    result = wabah.sensitivity(function_of(f"a = 1 in [-1, {high}]", "sqrt(a)"), of="final(X)", samples=100)
    assert (result.failed, result.converged) == (failed, converged)
    assert warns(result, f"{failed} of 100 runs gave no value")
    assert warns(result, "does not stand for the whole") != converged
    assert values(result) == approx([1])


@pytest.mark.parametrize("method", ["prcc", "sobol"])
def test_a_conserved_total_has_no_indices(method):
    result = wabah.sensitivity(wabah.load("sir"), method=method, of="final(N)", samples=64)
    assert warns(result, "does not change")
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["indices"]["beta"]["value"] is None
    for plot in (result.plot, result.plot_over_time):
        with pytest.raises(wabah.StudyError, match="no "):
            plot()


def test_r0_of_changing_rates_is_said_to_be_frozen():
    assert warns(wabah.sensitivity(load("seasonal"), samples=64), "frozen at t = 0.25")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"of": "I"}, r"write peak\(I\)"),
        ({"of": "peak(final(I))"}, "cannot hold final"),
        ({"of": "peak(R0*I)"}, "cannot hold R0"),
        ({"of": "peak(J)"}, "unknown name 'J'"),
        ({"method": "morris"}, "sobol"),
        ({"samples": 3}, "samples"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(wabah.StudyError, match=message):
        wabah.sensitivity(wabah.load("sir"), **options)


def test_a_model_without_r0_is_pointed_to_the_peak():
    with pytest.raises(wabah.WabahError, match=r"(?s)R0 does not exist.*peak"):
        wabah.sensitivity(load("campaign"))
