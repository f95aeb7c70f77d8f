"""The noise models. Arrays have one row a parameter set, and one column an observation."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from wabah._model.data_request import Noise
from wabah._numerics.graph import Array

if TYPE_CHECKING:
    from wabah._data.observing import Series

DISPERSIONS = (1e-3, 1e7)
"""The range of the negative binomial's k. At its upper end the counts are as good as Poisson."""
_SMALLEST_MEAN = 1e-100
SMALLEST_SPREAD = 1e-7
"""As a share of the observations' size: the solver's own error, below which a fit is simply exact."""


@dataclass(frozen=True)
class Loss:
    """A negative log-likelihood with its constants; its slope by each mean, and the Fisher information of each."""

    value: Array
    slopes: Array
    information: Array
    spread: Array
    """The standard deviation, that of the logarithm, or k."""
    k_slope: Any = 0.0
    k_information: Any = 0.0
    """Both by the logarithm of the spread, where that is not simply at its best."""


def loss(noise: Noise, series: "Series", means: Array, spread: Array | None, is_value_alone: bool = False) -> Loss:
    """A standard deviation that is not given takes its best value for these means."""
    observed = series.values
    if noise == "normal":
        return _gaussian(means - observed, np.ones_like(means), spread, float(np.abs(observed).max()) or 1.0, 0.0)
    # A difference of two running totals can be below zero by the solver's error alone.
    means = np.where(
        means < -1e-7 * np.abs(means).max(axis=1, keepdims=True), np.nan, np.maximum(means, _SMALLEST_MEAN)
    )
    if noise == "lognormal":
        return _gaussian(np.log(means / observed), 1 / means, spread, 1.0, float(np.log(observed).sum()))
    if series.trials is not None:
        return _binomial(observed, series.trials, means)
    if spread is None:
        terms = means - special.xlogy(observed, means) + special.gammaln(observed + 1)
        information = _count_information(observed, means, means)
        return Loss(terms.sum(axis=1), 1 - observed / means, information, np.full(len(means), np.nan))
    return _negative_binomial(observed, means, np.where(spread > 0, spread, np.nan), is_value_alone)


def _binomial(observed: Array, trials: Array, shares: Array) -> Loss:
    shares = np.where(shares > 1 + 1e-7, np.nan, np.minimum(shares, 1 - 1e-15))
    ways = -np.log1p(trials) - special.betaln(trials - observed + 1, observed + 1)
    terms = -ways - special.xlogy(observed, shares) - special.xlog1py(trials - observed, -shares)
    variances = shares * (1 - shares)
    information = trials**2 * _count_information(observed, trials * shares, trials * variances)
    return Loss(terms.sum(axis=1), (trials * shares - observed) / variances, information, np.full(len(shares), np.nan))


def _negative_binomial(observed: Array, means: Array, k: Array, is_value_alone: bool) -> Loss:
    k = k[:, None]
    terms = (
        special.betaln(k, observed + 1)
        + np.log(k + observed)
        + k * np.log1p(means / k)
        + observed * np.log1p(k / means)
    )
    if is_value_alone:
        return Loss(terms.sum(axis=1), np.nan * means, np.nan * means, k[:, 0])
    variances = means + means**2 / k
    scores = k * (special.psi(k) - special.psi(k + observed) + np.log1p(means / k) + (observed - means) / (k + means))
    bends = (
        special.zeta(2, k)
        - special.zeta(2, k + observed)
        - means / (k * (k + means))
        - (observed - means) / (k + means) ** 2
    )
    curvature = (scores + k**2 * bends).sum(axis=1)
    information = np.maximum(curvature, 0.5 * np.abs(scores.sum(axis=1)))
    slopes = (means - observed) / variances
    return Loss(
        terms.sum(axis=1),
        slopes,
        _count_information(observed, means, variances),
        k[:, 0],
        scores.sum(axis=1),
        information,
    )


def _count_information(observed: Array, means: Array, variances: Array) -> Array:
    """Fisher's, but more where the mean is far too low, since the step that it would then ask for is absurdly long."""
    return np.maximum(1, 0.1 * (observed - 10) / means) / variances


def _gaussian(residuals: Array, stretch: Array, given: Array | None, size: float, constant: float) -> Loss:
    count, squares = residuals.shape[1], (residuals**2).mean(axis=1) + (SMALLEST_SPREAD * size) ** 2
    variance = squares if given is None else np.where(given > 0, given**2, np.nan)
    value = count / 2 * (np.log(2 * np.pi * variance) + squares / variance) + constant
    weights, misfit = stretch / variance[:, None], squares / variance
    return Loss(
        value, residuals * weights, stretch * weights, np.sqrt(variance), count * (1 - misfit), count * (1 + misfit)
    )


def quantiles(noise: Noise, means: Array, spread: Any, share: float) -> Array:
    """Of a new observation. Those of counts are smoothed between the whole numbers.

    For a binomial, `spread` holds the trials, and the result is a share of them.
    """
    if noise == "binomial":
        found = special.bdtrik(share, np.round(spread), means.clip(1e-12, 1 - 1e-12))
        return np.where(found > 0, (found + 0.5) / np.round(spread), 0.0).clip(max=1)
    if noise in ("normal", "lognormal"):
        shift = spread * special.ndtri(share)
        return means + shift if noise == "normal" else means * np.exp(shift)
    means = np.maximum(means, 1e-9)
    found = (
        special.pdtrik(share, means)
        if noise == "poisson"
        else special.nbdtrik(share, spread, spread / (spread + means))
    )
    return np.where(found > 0, found + 0.5, 0.0)


def residuals(noise: Noise, series: "Series", means: Array, spread: float) -> Array:
    """Each in units of its own standard deviation."""
    observed = series.values
    if series.trials is not None:
        shares = means.clip(_SMALLEST_MEAN, 1 - 1e-15)
        return (observed - series.trials * shares) / np.sqrt(series.trials * shares * (1 - shares))
    if noise == "normal":
        return (observed - means) / spread
    means = np.maximum(means, _SMALLEST_MEAN)
    if noise == "lognormal":
        return np.log(observed / means) / spread
    return (observed - means) / np.sqrt(means if noise == "poisson" else means + means**2 / spread)


def observed_anew(noise: Noise, means: Array, spread: Any, generator: np.random.Generator) -> Array:
    """One random observation of each mean. For a binomial, `spread` holds the trials, and it is a share of them."""
    if noise in ("normal", "lognormal"):
        shifts = spread * generator.standard_normal(means.shape)
        return means + shifts if noise == "normal" else means * np.exp(shifts)
    if noise == "binomial":
        return generator.binomial(np.round(spread).astype(int), means.clip(0, 1)) / np.round(spread)
    rates = means.clip(0) if noise == "poisson" else generator.gamma(spread, means.clip(0) / spread)
    return generator.poisson(np.minimum(rates, 1e18)).astype(float)
