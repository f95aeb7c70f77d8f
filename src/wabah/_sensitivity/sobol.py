"""Sobol's indices, by the estimators of Saltelli and others (2010): their own for first order, Jansen's for total."""

import numpy as np
from scipy import special

from wabah._numerics.graph import Array
from wabah._sensitivity.result import Index

_Z = float(special.ndtri(0.975))


def base_points(samples: int, count: int, seed: int) -> Array:
    """The matrices A and B side by side, in the unit cube. `samples` is a power of two."""
    from scipy.stats import qmc

    return qmc.Sobol(2 * count, rng=seed).random(samples)


def design(points: Array) -> Array:
    """For each base point: A, B, and then A with each column in turn from B."""
    first, second = np.split(points[:, None], 2, axis=2)
    count = first.shape[2]
    return np.concatenate([first, second, np.where(np.eye(count, dtype=bool), second, first)], axis=1).reshape(
        -1, count
    )


def indices(outputs: Array) -> tuple[list[Index], list[Index]]:
    """`outputs` has one row a base point. The intervals, by the delta method, are those of random points."""
    outputs = outputs - outputs[:, :2].mean()
    first, second, mixed = outputs[:, 0], outputs[:, 1], outputs[:, 2:].T
    squares = (first**2 + second**2) / 2

    def index(terms: Array) -> Index:
        value = float(terms.mean() / squares.mean())
        error = float((terms - value * squares).std(ddof=1) / np.sqrt(len(terms)) / squares.mean())
        return Index(value, value - _Z * error, value + _Z * error)

    return [index(second * (own - first)) for own in mixed], [index((own - first) ** 2 / 2) for own in mixed]
