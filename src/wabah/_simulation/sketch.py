"""A solution for a figure alone: quick, to six digits, and within a fixed effort."""

import warnings

import numpy as np
from scipy.integrate import odeint

from wabah._base.text import say
from wabah._numerics.graph import Array
from wabah._simulation.magnitudes import clearly_negative, grows
from wabah._simulation.path import Path
from wabah._simulation.solver import solve
from wabah._simulation.system import System

_TOLERANCE = 1e-7
_FLOOR = 1e-40
_MOST_EVALUATIONS = 40_000
_MOST_STEPS = 8_000


class _TooLong(Exception):
    pass


def sketch(system: System, times: Array, constants: Array | None = None, initial: Array | None = None) -> Path:
    """Like `solve`, for times that begin at the study's first. It is cut short where the effort runs out."""
    model = system.model
    constants = np.array(list(model.values.values())) if constants is None else constants
    initial = np.array(list(model.initial.values())) if initial is None else initial
    is_smooth = not len(system.watched) and model.is_autonomous
    if is_smooth and (path := _in_one_call(system, times, constants, initial)):
        return path
    return solve(system, times, constants, initial, _TOLERANCE, most_steps=_MOST_STEPS)


def _in_one_call(system: System, times: Array, constants: Array, initial: Array) -> Path | None:
    """None where the careful solver is needed: a failure, a negative value, or one too small to follow."""
    floor, left, reached = _FLOOR * (initial.max() or 1.0), _MOST_EVALUATIONS, times[0]
    system.rates(0.0, initial, constants, ())
    system.jacobian(0.0, initial, constants, ())

    def rates(time: float, state: Array) -> Array:
        nonlocal left, reached
        if (left := left - 1) < 0:
            raise _TooLong
        reached = time
        return system.rates(time, state)

    def until(count: int) -> tuple[Array, dict[str, Array]]:
        options = {"rtol": _TOLERANCE, "atol": floor, "mxstep": _MOST_EVALUATIONS, "full_output": True, "tfirst": True}
        return odeint(rates, initial, times[:count], Dfun=lambda t, x: np.nan_to_num(system.jacobian(t, x)), **options)

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            (values, report), failure = until(len(times)), None
        except _TooLong:
            count, left = int(np.searchsorted(times, times[0] + 0.9 * (reached - times[0]))), 2 * _MOST_EVALUATIONS
            if count < 2:
                return None
            values, report = until(count)
            failure = say("the solver needed too many steps to get past t = {time}", time=float(times[count - 1]))
    if report["message"] != "Integration successful." or not np.isfinite(values).all():
        return None
    peaks = np.abs(values).max(axis=0)
    if clearly_negative(values, peaks, 100 * floor).any() or _regrows(system, times, values, constants, floor):
        return None
    whole = np.full((len(times), len(initial)), np.nan)
    whole[: len(values)] = np.where(np.abs(values) < 100 * floor, 0.0, values)
    return Path(times, whole, failure)


def _regrows(system: System, times: Array, values: Array, constants: Array, floor: float) -> bool:
    """Whether values that fell to the floor would grow again, at some of the times."""
    is_lost = (np.abs(values) < 1e4 * floor) & (np.maximum.accumulate(np.abs(values)) >= 1e4 * floor)
    rows = np.flatnonzero(is_lost.any(axis=1))
    for row in rows[np.linspace(0, len(rows) - 1, 12).astype(int)] if rows.size else ():
        lost = np.flatnonzero(is_lost[row])
        block = np.nan_to_num(system.jacobian(times[row], values[row], constants, ())[np.ix_(lost, lost)])
        if grows(block, 1 / (times[-1] - times[0])):
            return True
    return False
