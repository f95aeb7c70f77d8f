"""Separate heaps among the draws."""

import numpy as np

from wabah._numerics.graph import Array

_BINS = 60
_LEAST_SHARE = 0.02
_DEPTH = 0.3
"""A valley is at most this share of the lower peak beside it."""


def heaps(points: Array) -> list[Array]:
    """The rows of each, the largest first."""
    found, pending = [], [np.arange(len(points))]
    while pending:
        rows, least = pending.pop(), _LEAST_SHARE * len(points)
        cuts = ((column, cut) for column in points[rows].T if (cut := _valley(column, least)) is not None)
        if first := next(cuts, None):
            pending += [rows[first[0] <= first[1]], rows[first[0] > first[1]]]
        else:
            found.append(rows)
    return sorted(found, key=len, reverse=True)


def _valley(values: Array, least: float) -> float | None:
    counts, edges = np.histogram(values, _BINS, tuple(np.quantile(values, [0.002, 0.998])))
    heights, below = np.convolve(counts, [0.25, 0.5, 0.25], "same"), np.cumsum(counts)
    peaks = np.minimum(np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])[::-1])
    depths = np.where((below >= least) & (below[-1] - below >= least), heights / np.maximum(peaks, 1), 1)
    return float(edges[depths.argmin() + 1]) if depths.min() < _DEPTH else None
