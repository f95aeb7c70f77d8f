"""A solution in enough detail for its peaks, its crossings and its figure, however brief an outbreak is."""

from dataclasses import dataclass

import numpy as np

from wabah._base.result import Record
from wabah._numerics.graph import Array
from wabah._simulation.path import Path

EVEN_STEPS = 2000
_MOST_DRAWN = 2500


@dataclass(frozen=True)
class Peak(Record):
    value: float
    time: float


def with_steps(path: Path) -> Path:
    """The path at its own times and at the solver's steps together."""
    assert path.steps
    times, places = np.unique(np.concatenate([path.times, path.steps.times]), return_index=True)
    return Path(times, np.vstack([path.values, path.steps.values])[places], path.failure, firings=path.firings)


def peak_of(times: Array, values: Array) -> Peak:
    """Between steps, by the polynomial through the nearest five. At a corner, where those disagree, the step itself."""
    if np.isnan(values).all():
        return Peak(np.nan, np.nan)
    top = int(np.nanargmax(values))
    if 2 <= top < len(times) - 2 and np.isfinite(values[top - 2 : top + 3]).all():
        offsets, width = times[top - 2 : top + 3] - times[top], times[top + 1] - times[top - 1]
        between = np.linspace(offsets[1], offsets[3], 2001) / width
        rises = []
        for near in (slice(0, 5), slice(1, 4)):
            known = np.vander(offsets[near] / width), values[top - 2 : top + 3][near] - values[top]
            rises.append(np.polyval(np.linalg.lstsq(*known)[0], between))
        if 0 < rises[0].max() < 1e-3 * abs(values[top]) and np.isclose(
            rises[0].max(), rises[1].max(), rtol=0.1, atol=0
        ):
            return Peak(float(values[top] + rises[0].max()), float(times[top] + width * between[rises[0].argmax()]))
    return Peak(float(values[top]), float(times[top]))


def first_fall_below(times: Array, values: Array, level: float) -> float | None:
    for index in np.flatnonzero((values[:-1] >= level) & (values[1:] < level * (1 - 1e-9)))[:1]:
        return float(np.interp(-level, -values[index : index + 2], times[index : index + 2]))
    return None


def brief_outbreak(times: Array, values: Array) -> tuple[float, float] | None:
    """A stretch of time around the highest peak, if that is too narrow to be seen in a figure of the whole span."""
    top, span = int(np.nanargmax(values)), times[-1] - times[0]
    low = np.flatnonzero(values < values[top] / 2)
    if not (later := low[low > top]).size:
        return None
    start = times[low[low < top].max(initial=0)]
    width = times[later[0]] - start
    return (max(times[0], start - 3 * width), min(times[-1], start + 6 * width)) if width < span / 100 else None


def thinned(times: Array, columns: Array) -> Array:
    """The rows to draw: some in every stretch of time, and each column's highest and lowest within it."""
    if len(times) <= _MOST_DRAWN:
        return np.arange(len(times))
    stretches = np.searchsorted(times, np.linspace(times[0], times[-1], 400)[1:-1])
    kept, values = [np.linspace(0, len(times) - 1, 1000).astype(int)], np.nan_to_num(columns[:, :24])
    for rows in (rows for rows in np.split(np.arange(len(times)), stretches) if rows.size):
        kept += [rows[:1], rows[values[rows].argmax(axis=0)], rows[values[rows].argmin(axis=0)]]
    return np.unique(np.concatenate(kept))
