"""Sobol's indices, against closed forms."""

import math

import numpy as np
import pytest
from ensembles.models import function_of, load, warns
from pytest import approx

import wabah
from wabah._sensitivity import sobol


def values(indices):
    return [index.value for index in indices.values()]


@pytest.fixture(scope="module")
def ishigami():
    ranges = "; ".join(f"{key} = 0 in [{-math.pi}, {math.pi}]" for key in "abcd")
    study = function_of(ranges, "sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)")
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    variance = first + second + joint
    return study, np.array([first, second, 0, 0]) / variance, np.array([first + joint, second, joint, 0]) / variance


def test_ishigami(ishigami):
    study, first, total = ishigami
    result = wabah.sensitivity(study, method="sobol", of="final(X)", samples=16384)
    assert values(result.indices) == approx(first, abs=0.005)
    assert values(result.total) == approx(total, abs=0.005)
    assert result.notes == (
        "The first-order index cannot be told from zero for c and d.",
        "The total index cannot be told from zero for d.",
    )
    assert list(result.to_frame()) == ["value", "lower", "upper", "total_value", "total_lower", "total_upper"]


def test_intervals_cover_the_truth(ishigami):
    study, first, total = ishigami
    result = wabah.sensitivity(study, method="sobol", of="final(X)", samples=256)
    pairs = zip([*result.indices.values(), *result.total.values()], [*first, *total], strict=True)
    assert all(index.lower <= truth <= index.upper for index, truth in pairs)


def test_intervals_are_95_per_cent_for_random_points(ishigami):
    covered = []
    for points in np.random.default_rng(0).uniform(-math.pi, math.pi, (400, 1000, 6)):
        a, b, c = sobol.design(points).T
        first, total = sobol.indices((np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2).reshape(-1, 5))
        pairs = zip([*first, *total], [*ishigami[1][:3], *ishigami[2][:3]], strict=True)
        covered.append([index.lower <= truth <= index.upper for index, truth in pairs])
    assert np.mean(covered, axis=0) == approx(0.95, abs=0.035)


def test_g_function_with_a_large_offset():
    weights = np.array([0, 1, 9])
    product = "*".join(f"(abs(4*x{i} - 2) + {a})/{1 + a}" for i, a in enumerate(weights))
    study = function_of("; ".join(f"x{i} = 0.5 in [0, 1]" for i in range(3)), f"1e4 + {product}")
    parts = 1 / (3 * (1 + weights) ** 2)
    variance = np.prod(1 + parts) - 1
    result = wabah.sensitivity(study, method="sobol", of="final(X)")
    assert values(result.indices) == approx(parts / variance, abs=0.005)
    assert values(result.total) == approx(parts * np.prod(1 + parts) / (1 + parts) / variance, abs=0.005)


def test_r0_as_a_ratio_of_uniforms():
    mean_b, square_b, mean_g, square_g = 0.6, 0.39, math.log(3) / 0.2, 1 / 0.03
    parts = np.array([(square_b - mean_b**2) * mean_g**2, (square_g - mean_g**2) * mean_b**2])
    exact = parts / (square_b * square_g - (mean_b * mean_g) ** 2)
    result = wabah.sensitivity(load("sir-closed"), method="sobol", samples=3000)
    assert (result.samples, result.runs) == (4096, 4 * 4096)
    assert values(result.indices) == approx(exact, abs=0.003)
    assert values(result.total) == approx(1 - exact[::-1], abs=0.003)


def test_failed_runs_are_counted():
    study = function_of("a = 1 in [-1, 3]; b = 1 in [0, 1]", "b")
    result = wabah.sensitivity(study, method="sobol", of="final(X) + sqrt(a)", samples=64)
    assert (result.failed, result.converged) == (64, False)
    assert warns(result, "64 of 256 runs gave no value")
