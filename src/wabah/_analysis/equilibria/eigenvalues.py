"""Local stability from the eigenvalues of the Jacobian, where rounding cannot have decided it."""

from typing import Any, Literal

import numpy as np

from wabah._analysis.equilibria.steady import Steady
from wabah._base.networks import blocks
from wabah._numerics.graph import Array

Stability = Literal["stable", "unstable", "undecided"]


def eigenvalues(matrix: Array) -> Any:
    """Largest real part first. Taken block by block, so that a slow block is not blurred by a fast one."""
    values = [value for block in blocks(matrix) for value in np.linalg.eigvals(matrix[np.ix_(block, block)])]
    return np.array(sorted(values, key=lambda value: (-value.real, -value.imag)), complex)


def is_quasi_dominant(matrix: Array) -> bool:
    """A quick test that suffices for stability: with some weights, Gershgorin's discs all lie left of zero."""
    bound = np.abs(matrix)
    np.fill_diagonal(bound, matrix.diagonal())
    try:
        weights = np.linalg.solve(bound, -np.ones(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return bool((weights > 0).all() and (bound @ weights < 0).all())


def without_neutral(values: Any, neutral: int) -> Any:
    """Drops the zeros that belong to a line of equilibria."""
    return np.delete(values, np.argsort(np.abs(values))[:neutral])


def judge(steady: Steady, point: Array, constants: Array, neutral: int = 0) -> tuple[Stability, Any]:
    """The verdict and the eigenvalues. The verdict must survive changes in the twelfth digit of every number."""
    generator = np.random.default_rng(0)

    def shaken(values: Array) -> Array:
        return values * (1 + 1e-12 * generator.uniform(-1, 1, values.shape))

    matrices = [steady.jacobian(point, constants)]
    for _ in range(0 if steady.model.is_large else 2):
        # An exponent is exact: at zero, the slope of I^p leaps as p passes 1.
        nearby = np.where(steady.exponents, constants, shaken(constants))
        matrices.append(shaken(steady.jacobian(shaken(point), nearby)))
    if not np.isfinite(matrices).all() or steady.is_on_switch(point, constants):
        return "undecided", np.array([], complex)
    spectra = [eigenvalues(matrix) for matrix in matrices]
    leading, *others = (without_neutral(values, neutral).real.max(initial=-1e300) for values in spectra)
    if abs(leading) <= 100 * max(
        (abs(other - leading) for other in others), default=1e-11 * np.abs(matrices[0]).max(initial=0)
    ):
        return "undecided", spectra[0]
    return "stable" if leading < 0 else "unstable", spectra[0]
