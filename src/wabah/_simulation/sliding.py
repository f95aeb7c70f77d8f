"""Motion at a switch that depends on the state, such as if(I > 100, …).

Where the rates on both sides push towards the switch, the solution slides along it, with the blend of the two sides
that keeps it there (Filippov, 1988). A plain solver would chatter without end.
"""

import numpy as np

from wabah._numerics.graph import Array
from wabah._simulation.system import System


class Motion:
    """The right-hand side between two events."""

    def __init__(self, system: System, constants: Array, modes: Array) -> None:
        self._system, self._constants, self.modes = system, constants, modes
        self.sliding: list[int] = []
        self.has_slid = False

    def _with(self, surface: int, mode: float) -> Array:
        modes = self.modes.copy()
        modes[surface] = mode
        return modes

    def _shares(self, time: float, state: Array) -> Array:
        """For each sliding surface, the share of the upper side in the blend."""
        speeds = self._system.gap_speeds
        below = speeds(time, state, self._constants, self.modes)[self.sliding]
        changes = [speeds(time, state, self._constants, self._with(k, 1))[self.sliding] - below for k in self.sliding]
        return np.linalg.lstsq(np.nan_to_num(np.transpose(changes)), -np.nan_to_num(below))[0]

    def rates(self, time: float, state: Array) -> Array:
        rates = below = self._system.rates(time, state, self._constants, self.modes)
        if self.sliding:
            for surface, share in zip(self.sliding, self._shares(time, state), strict=True):
                rates = rates + share * (
                    self._system.rates(time, state, self._constants, self._with(surface, 1)) - below
                )
        return rates

    def jacobian(self, time: float, state: Array) -> Array:
        return np.nan_to_num(self._system.jacobian(time, state, self._constants, self.modes), posinf=0, neginf=0)

    def margins(self, time: float, state: Array) -> Array:
        """One number for each surface, which turns negative when its mode must change."""
        gaps = self._system.gaps(time, state, self._constants, self.modes)
        margins = np.where(self.modes, gaps * self.modes, -np.abs(gaps))
        # A comparison such as I/N > 0.1 has no side while it is 0/0, and takes one as soon as it has a value.
        margins[np.isnan(gaps) != np.isnan(self.modes)] = -1.0
        margins[~self._system.watched] = 1.0
        if self.sliding:
            shares = self._shares(time, state)
            margins[self.sliding] = np.minimum(shares, 1 - shares) + 1e-12
        return margins

    def margin_speeds(self, time: float, state: Array) -> Array:
        """How fast each margin rises; zero for the surfaces that are not watched, or are being slid along."""
        speeds = self._system.gap_speeds(time, state, self._constants, self.modes) * self.modes * self._system.watched
        speeds[self.sliding] = 0
        return speeds

    def _speeds_on_each_side(self, surface: int, time: float, state: Array) -> list[float]:
        speeds = self._system.gap_speeds
        return [speeds(time, state, self._constants, self._with(surface, mode))[surface] for mode in (-1, 1)]

    def turn(self, surface: int, time: float, state: Array) -> None:
        """The state is on this surface: cross it, leave it, or slide along it."""
        gaps = self._system.gaps(time, state, self._constants, self.modes)
        below, above = self._speeds_on_each_side(surface, time, state)
        if surface in self.sliding:
            self.modes[surface] = 1 if self._shares(time, state)[self.sliding.index(surface)] > 0.5 else -1
            self.sliding.remove(surface)
        elif below >= 0 >= above and below != above and np.isfinite(gaps[surface] * self.modes[surface]):
            self.modes[surface], self.has_slid = -1, True
            self.sliding.append(surface)
        else:
            self.modes[surface] = np.sign(gaps[surface])
        self._settle(gaps, time, state)

    def retime(self, time: float, state: Array, now: float | None = None) -> None:
        """Set the modes of the surfaces that depend on time alone to those at `time`. `state` is that at `now`."""
        now = time if now is None else now
        gaps = self._system.gaps(now, state, self._constants, self.modes)
        fresh = self._system.modes_at(time, state, self._constants)
        self.modes[~self._system.watched] = fresh[~self._system.watched]
        self._settle(gaps, now, state)

    def jumped(self, held: float, time: float, state: Array, earlier_gaps: Array) -> None:
        """After an event, which may have moved the state off any surface, or a switch in time past the present."""
        fresh, watched = self._system.modes_at(held, state, self._constants), self._system.watched
        self.modes[~watched] = fresh[~watched]
        self._settle(earlier_gaps, time, state)

    def gaps(self, time: float, state: Array) -> Array:
        return self._system.gaps(time, state, self._constants, self.modes)

    def _settle(self, earlier_gaps: Array, time: float, state: Array) -> None:
        """A change of mode can move a threshold away from the state, or take away its hold on it."""
        for _ in range(self._system.watched.sum()):
            gaps = self._system.gaps(time, state, self._constants, self.modes)
            released = self._system.watched & ~np.isclose(gaps, earlier_gaps, rtol=0, atol=0, equal_nan=True)
            for surface in self.sliding:
                below, above = self._speeds_on_each_side(surface, time, state)
                released[surface] |= below == above
            if not released.any():
                return
            self.modes[released], earlier_gaps = np.sign(gaps[released]), gaps
            self.sliding = [surface for surface in self.sliding if not released[surface]]
