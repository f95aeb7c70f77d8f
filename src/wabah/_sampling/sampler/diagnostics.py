"""Rank-normalised R-hat and effective sample size (Vehtari and others, 2021). Draws go by ensemble, walker and step."""

import numpy as np
from scipy import special

from wabah._numerics.graph import Array

_TAILS = (0.003, 0.025, 0.975, 0.997)


def _scores(draws: Array) -> Array:
    """The normal scores of the ranks. Ties share one."""
    _, places, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return special.ndtri((ranks - 0.375) / (draws.size + 0.25))[places].reshape(draws.shape)


def _r_hat(scores: Array) -> float:
    """Each half in time of each ensemble counts as one chain."""
    half = scores.shape[2] // 2
    chains = np.vstack([part.reshape(len(scores), -1) for part in (scores[..., :half], scores[..., -half:])])
    within = chains.var(axis=1, ddof=1).mean()
    return float(np.sqrt(1 + chains.mean(axis=1).var(ddof=1) / within)) if within else np.inf


def _effective_size(series: Array) -> float:
    """From the walkers' correlation in time about the mean of all, so that one which is stuck counts for little."""
    chains = series.reshape(-1, steps := series.shape[2])
    variance, time = chains.var(), -1.0
    if not variance:
        return float(chains.size)
    previous = np.inf
    for lag in range(0, steps - 1, 2):
        pair = sum(1 - np.mean((chains[:, k:] - chains[:, : steps - k]) ** 2) / (2 * variance) for k in (lag, lag + 1))
        if pair < 0.01:
            break
        time += 2 * (previous := min(pair, previous))
    return float(chains.size / max(time, 1.0))


def r_hat_and_ess(draws: Array) -> tuple[float, float]:
    """The worse of those for the bulk and for the tails."""
    if not np.ptp(draws):
        return 1.0, float(draws.size)
    low, middle, high = np.quantile(draws, [0.05, 0.5, 0.95])
    bulk = _scores(draws)
    r_hat = max(_r_hat(bulk), _r_hat(_scores(np.abs(draws - middle))))
    return r_hat, min(map(_effective_size, (bulk, 1.0 * (draws <= low), 1.0 * (draws >= high))))


def drift(draws: Array) -> float:
    """In standard errors, how far the share of draws in a tail has moved from the first third of the time to the last.

    A long tail can go on filling when R-hat is already near 1.
    """
    chains, third = draws.reshape(-1, draws.shape[2]), draws.shape[2] // 3
    found = 0.0
    for level, bound in zip(_TAILS, np.quantile(draws, _TAILS), strict=True):
        is_beyond = chains < bound if level < 0.5 else chains > bound
        changes = is_beyond[:, -third:].mean(axis=1) - is_beyond[:, :third].mean(axis=1)
        found = max(found, float(abs(changes.mean()) / (changes.std() or 1) * np.sqrt(len(changes))))
    return found
