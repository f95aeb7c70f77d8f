"""The periodic R0 over the draws. One value takes a good part of a second, so it is found for a few, and fitted."""

import contextlib
from collections.abc import Mapping

import numpy as np

from wabah._analysis.periodic.number import periodic_of
from wabah._base.errors import StudyError
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._sampling.drawn import Interval, interval_of

_SPARE = 8
_MOST_UNKNOWNS = 10
_MOST_ERROR = 0.1
"""As a share of its standard deviation."""


def periodic_interval(model: Model, draws: Mapping[str, Array], frozen: Array) -> Interval | None:
    """Its logarithm is fitted as linear in that of the frozen R0 and in the unknowns. None if that fits badly."""
    is_known = np.isfinite(frozen) & (frozen > 0)
    if not periodic_of(model) or len(draws) > _MOST_UNKNOWNS or is_known.mean() < 0.95:
        return None
    columns = np.column_stack([np.log(frozen[is_known]), *(values[is_known] for values in draws.values())])
    design = np.column_stack([np.ones(len(columns)), (columns - columns.mean(axis=0)) / (columns.std(axis=0) + 1e-300)])
    # Those near each end of each column come first, so that the fit is tested where it is used.
    ends = np.argsort(design[:, 1:], axis=0)[[len(design) // 50, -1 - len(design) // 50]].ravel()
    rows = np.unique([*ends, *np.linspace(0, len(design) - 1, _SPARE).astype(int)])
    found = np.log([_periodic_at(model, dict(zip(draws, columns[row, 1:].tolist(), strict=True))) for row in rows])
    if not np.isfinite(found).all():
        return None
    weights = np.linalg.lstsq(design[rows], found, rcond=1e-8)[0]
    error = np.sqrt(np.sum((design[rows] @ weights - found) ** 2) / max(len(rows) - design.shape[1], 1))
    return interval_of(np.exp(design @ weights)) if error <= _MOST_ERROR * np.std(design @ weights) + 1e-5 else None


def _periodic_at(model: Model, values: Mapping[str, float]) -> float:
    with contextlib.suppress(StudyError):
        if (found := periodic_of(model.with_values(values))) and found.value > 0:
            return found.value
    return np.nan
