"""A solution by fixed steps, to compare with a paper's."""

import numpy as np

from wabah._base.text import say
from wabah._numerics.graph import Array
from wabah._simulation.magnitudes import clearly_negative, negative_part
from wabah._simulation.path import Path
from wabah._simulation.system import System


def runge_kutta(system: System, steps: int, end: float) -> Path:
    """The classical fourth-order method on an even grid, exactly as a textbook has it."""
    model = system.model
    constants = np.array(list(model.values.values()))
    times = np.linspace(model.time[0], end, steps + 1)
    step = times[1] - times[0]
    values = np.full((steps + 1, len(model.states)), np.nan)
    values[0] = list(model.initial.values())

    def rates(time: float, state: Array) -> Array:
        return system.rates(time, state, constants, system.modes_at(time, state, constants))

    failure = None
    with np.errstate(all="ignore"):
        for index, time in enumerate(times[:-1]):
            state = values[index]
            k1 = rates(time, state)
            k2 = rates(time + step / 2, state + step / 2 * k1)
            k3 = rates(time + step / 2, state + step / 2 * k2)
            k4 = rates(time + step, state + step * k3)
            following = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            if not np.isfinite(following).all():
                failure = say("the fixed steps overflow at t = {time}; take more steps", time=float(time))
                break
            values[index + 1] = following
    peaks = np.maximum.accumulate(np.abs(values))
    below_zero = clearly_negative(values, peaks, 1e-14 * peaks[0].max())
    row = int(below_zero.any(axis=1).argmax())
    negative = negative_part(times[row], values[row], below_zero[row]) if below_zero.any() else None
    return Path(times, values, failure, negative)
