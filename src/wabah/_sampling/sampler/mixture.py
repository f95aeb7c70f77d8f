"""Mixtures of normal distributions, from which the sampler proposes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah._numerics.graph import Array

_PASSES = 10
_POINTS_FOR_EACH = 6
"""A component needs this many for each dimension."""


def log_sum(logarithms: Array) -> Array:
    """Down the columns."""
    top = logarithms.max(axis=0)
    return top + np.log(np.exp(logarithms - top).sum(axis=0))


@dataclass(frozen=True)
class Mixture:
    """Each array has one row a component."""

    weights: Array
    means: Array
    covariances: Array

    @cached_property
    def roots(self) -> Array:
        diagonals = np.einsum("kii->ki", self.covariances)[..., None] * np.eye(self.means.shape[1])
        return np.linalg.cholesky(self.covariances + 1e-12 * diagonals + 1e-24 * np.eye(self.means.shape[1]))

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        sizes = np.log(np.einsum("kii->ki", self.roots)).sum(axis=1)
        return np.linalg.inv(self.roots).transpose(0, 2, 1), np.log(self.weights / self.weights.sum()) - sizes

    def log_parts(self, points: Array) -> Array:
        """By component and point, without the constant that all share."""
        inverses, heights = self._whitening
        whitened = (points - self.means[:, None]) @ inverses
        return heights[:, None] - 0.5 * np.einsum("kni,kni->kn", whitened, whitened)

    def offsets(self, components: Array, generator: np.random.Generator) -> Array:
        noise = generator.standard_normal((len(components), self.means.shape[1]))
        return np.einsum("nij,nj->ni", self.roots[components], noise)

    def components(self, count: int, generator: np.random.Generator) -> Array:
        return np.searchsorted(np.cumsum(self.weights)[:-1], generator.random(count) * self.weights.sum())

    def mixed(self, other: "Mixture", share: float) -> "Mixture":
        """The other has this share of the weight."""
        weights = np.append(
            (1 - share) * self.weights / self.weights.sum(), share * other.weights / other.weights.sum()
        )
        return Mixture(weights, np.vstack([self.means, other.means]), np.vstack([self.covariances, other.covariances]))

    def widened(self, factor: float) -> "Mixture":
        return Mixture(self.weights, self.means, self.covariances * factor**2)

    def split(self, generator: np.random.Generator) -> "Mixture":
        """Each component in two, for `fitted_to` to draw apart."""
        shifts = 0.6 * self.offsets(np.arange(len(self.weights)), generator) / np.sqrt(self.means.shape[1])
        halves = (Mixture(self.weights, self.means + sign * shifts, self.covariances) for sign in (1, -1))
        return next(halves).mixed(next(halves), 0.5)

    def fitted_to(self, points: Array) -> "Mixture":
        """By expectation–maximisation, from this one. A component with too few points is dropped."""
        found, size = self, points.shape[1]
        for _ in range(_PASSES if len(self.weights) > 1 else 1):
            parts = found.log_parts(points)
            shares = np.exp(parts - log_sum(parts))
            counts = shares.sum(axis=1)
            is_kept = counts >= min(_POINTS_FOR_EACH * size, counts.max())
            shares, counts = shares[is_kept], counts[is_kept]
            means = shares @ points / counts[:, None]
            gaps = points - means[:, None]
            # A little of the last covariance keeps one from collapsing on walkers that have not moved.
            squares = (gaps * shares[..., None]).transpose(0, 2, 1) @ gaps + size * found.covariances[is_kept]
            found = Mixture(counts, means, squares / (counts + size)[:, None, None])
        return found
