"""Where the sampler starts: the fit's optima, moved to those of the posterior."""

from functools import partial
from typing import Any

import numpy as np

from wabah._fitting.descent import descend
from wabah._fitting.fit import DEFAULT_STARTS
from wabah._fitting.likelihood import Likelihood, Local
from wabah._fitting.starts import search
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._sampling.priors import Scales
from wabah._sampling.sampler.mixture import Mixture
from wabah._sampling.target import Target

_FROM_THE_PRIOR = 8
_MOST_OPTIMA = 6
_NEGLIGIBLE = 25.0
"""An optimum whose log density is this far below the best is left out."""
_STEPS = 60
_SHIFT = 1e-4


def around_optima(target: Target, seed: int, workers: Workers) -> Mixture | None:
    """A normal distribution about each. It also gives the target's solver the effort that it needs."""
    if not target.likelihood:
        return None
    likelihood, found = search(target.likelihood, DEFAULT_STARTS, 1, seed, workers)
    target.likelihood, scales = likelihood, target.scales
    fitted = scales.points(likelihood.unknowns.values(found.points[np.isfinite(found.values)]))
    starts = np.vstack([fitted, scales.centre, scales.drawn(_FROM_THE_PRIOR, np.random.default_rng(seed))])
    reach = (scales.points(limit) for limit in (likelihood.unknowns.lowest, likelihood.unknowns.highest))
    low, high = (np.clip(end, scales.centre - 40 - 8 * scales.sd, scales.centre + 40 + 8 * scales.sd) for end in reach)
    objective = partial(_local, likelihood, scales)
    ends = descend(objective, starts, low, high, _STEPS, 1e-3, likelihood.has_kinks).joined()
    ends = ends.taken(ends.values < ends.values[0] + _NEGLIGIBLE)
    if not len(ends.values):
        return None
    kept: list[tuple[Array, Array]] = []
    for point, curvature in zip(ends.points, objective(ends.points).curvatures, strict=True):
        if all((point - other) @ own @ (point - other) > 4 for other, own in kept) and np.isfinite(curvature).all():
            kept.append((point, curvature))
    if not kept:
        return None
    means, curvatures = map(np.array, zip(*kept[:_MOST_OPTIMA], strict=True))
    return Mixture(np.ones(len(means)), means, np.array([*map(_inverse, curvatures)]))


def _inverse(curvature: Array) -> Array:
    sizes = np.sqrt(np.diag(curvature))
    values, vectors = np.linalg.eigh(curvature / np.outer(sizes, sizes))
    return (vectors / np.maximum(values, 1e-10)) @ vectors.T / np.outer(sizes, sizes)


def _local(likelihood: Likelihood, scales: Scales, points: Array, _: Any = None) -> Local:
    """Of the negative log density."""
    values = scales.values(points)
    local = likelihood(likelihood.unknowns.coordinates(values))
    stretch = np.exp(scales.log_stretch(points)) / likelihood.unknowns.stretch(values)
    before, here, after = (-scales.log_priors(points + shift) for shift in (-_SHIFT, 0, _SHIFT))
    bends = np.maximum((before - 2 * here + after) / _SHIFT**2, 0.25 / scales.sd**2)
    return Local(
        np.nan_to_num(local.values + here.sum(axis=1), nan=np.inf, posinf=np.inf),
        local.slopes * stretch + (after - before) / (2 * _SHIFT),
        local.curvatures * stretch[:, None] * stretch[..., None] + bends[..., None] * np.eye(points.shape[1]),
    )
