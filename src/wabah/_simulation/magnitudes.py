"""Judge each compartment on its own scale: is it below zero, or too small for the solver to follow?"""

from collections.abc import Callable

import numpy as np

from wabah._numerics.graph import Array
from wabah._simulation.system import System

_MOST_E_FOLDINGS = 100
_ALL_BUT_GONE = 1e-100


def clearly_negative(state: Array, peaks: Array, noise: float) -> Array:
    """Which values are further below zero than the solver's error explains."""
    return state < -np.maximum(1e-9 * peaks, noise)


def negative_part(time: float, state: Array, is_negative: Array) -> tuple[float, Array]:
    """The time and state, with the values that are negative only by rounding put at zero."""
    return float(time), np.where(is_negative, state, np.maximum(state, 0))


class LostValues:
    """Below the absolute tolerance a value is noise, which is harmless only while it cannot grow.

    With `is_patient`, growth is added up over time, so that a season of it after a far longer fall does not count.
    """

    def __init__(self, start: float, end: float, count: int, is_patient: bool) -> None:
        self._time, self._slowest, self._is_patient = start, 1 / ((end - start) or 1), is_patient
        self._lost = np.zeros(count, bool)
        self._growth = 0.0

    def regrowing(self, time: float, sizes: Array, peaks: Array, floors: Array, jacobian: Callable[[], Array]) -> Array:
        """The indices of the lost values, if they would grow enough to matter; else none."""
        still_lost = self._lost & (sizes < 1e80 * floors.min()) & self._is_patient
        self._lost = still_lost | ((sizes < 1e4 * floors) & (peaks >= 1e4 * floors))
        lost, elapsed, self._time = np.flatnonzero(self._lost), time - self._time, time
        if not lost.size:
            return lost
        block = jacobian()[np.ix_(lost, lost)]
        if not self._is_patient:
            return lost if grows(block, self._slowest) else lost[:0]
        self._growth = max(0.0, self._growth + elapsed * np.linalg.eigvals(block).real.max())
        return lost if self._growth > _MOST_E_FOLDINGS else lost[:0]


def grows(jacobian: Array, slowest: float) -> bool:
    """Whether a small disturbance grows at a rate above `slowest`."""
    diagonal = np.diag(jacobian)
    comparison = np.diag(slowest - diagonal + np.abs(diagonal)) - np.abs(jacobian)
    try:
        # An M-matrix test settles most cases at a fraction of the cost of the eigenvalues.
        if (np.linalg.solve(comparison, np.ones(len(diagonal))) > 0).all():
            return False
        return bool(np.linalg.eigvals(jacobian).real.max() > slowest)
    except np.linalg.LinAlgError:
        return False


def grows_back(system: System, times: Array, path: Array, constants: Array) -> bool:
    """Whether values that are all but gone on this path, with its even times, reappear or would do so."""
    is_gone = np.abs(np.nan_to_num(path, nan=1.0)) < _ALL_BUT_GONE
    if (np.logical_or.accumulate(is_gone & (path != 0)) & (np.abs(path) > 1e-30)).any():
        return True
    growth, most = 0.0, 0.0
    for row in np.flatnonzero(is_gone.any(axis=1)):
        gone = np.flatnonzero(is_gone[row] & system.can_be_filled)
        modes = system.modes_at(times[row], path[row], constants)
        block = np.nan_to_num(system.jacobian(times[row], path[row], constants, modes)[np.ix_(gone, gone)])
        rate = np.linalg.eigvals(block).real.max() if len(gone) > 1 else block.sum()
        growth = max(growth + rate * (times[1] - times[0]), 0.0)
        most = max(most, growth)
    return most > 2 * _MOST_E_FOLDINGS
