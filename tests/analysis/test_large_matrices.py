"""The shortcuts for large matrices, against their eigenvalues."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wabah._analysis.equilibria.eigenvalues import is_quasi_dominant
from wabah._analysis.reproduction.next_generation import spectral_radius

sparse_matrices = st.builds(
    lambda seed, share: (
        (random := np.random.default_rng(seed)).lognormal(size=(30, 30)) * (random.random((30, 30)) < share)
    ),
    st.integers(0, 10_000),
    st.sampled_from([0.02, 0.05, 0.2, 1.0]),
)


@settings(derandomize=True, deadline=None)
@given(sparse_matrices)
def test_the_spectral_radius(matrix):
    assert spectral_radius(matrix, np.eye(30)) == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max(), rel=1e-9)


@settings(derandomize=True, deadline=None)
@given(sparse_matrices, st.sampled_from([0.5, 0.99, 1.01, 2]))
def test_quasi_dominance_is_stability_where_no_coupling_is_negative(matrix, factor):
    matrix = matrix + np.eye(30)
    assert is_quasi_dominant(matrix - factor * np.abs(np.linalg.eigvals(matrix)).max() * np.eye(30)) == (factor > 1)
