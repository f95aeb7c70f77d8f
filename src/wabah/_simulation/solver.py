"""One accurate solution: LSODA, which changes to a stiff method by itself, restarted at every switch."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import LSODA, Radau

from wabah._base.interrupts import stop_if_interrupted
from wabah._base.text import Text, say, symbols
from wabah._numerics.graph import Array
from wabah._numerics.switches import TooManySwitches, longest_safe_step, switch_times
from wabah._numerics.timetable import slack_at
from wabah._simulation.happenings import EndlessEvents, Happenings
from wabah._simulation.magnitudes import LostValues, clearly_negative, negative_part
from wabah._simulation.path import Path
from wabah._simulation.sliding import Motion
from wabah._simulation.system import System

TOLERANCE = 1e-10
_MOST_EVENTS = 20_000
_EVENTS_BETWEEN_LOOKS = 100
"""At each look, a pace of switching that would need ten times the most events ends the run."""
_MOST_WATCHED_STEPS = 60_000
"""A step that watches for a threshold costs about ten others."""
_MOST_IDLE_STEPS = 500
_MOST_KEPT = 4_000_000
"""Numbers, in the steps that are kept."""
# An epidemic can fall by many orders of magnitude and grow back, so the first attempt keeps small values accurate.
# The others are for models in which rounding makes that impossible. Each: method, absolute tolerance, steps.
_ATTEMPTS = ((LSODA, 1e-40, 60_000), (LSODA, 1e-15, 1_000_000), (Radau, 1e-12, 20_000))
# Following a decay this far takes many steps, so it is done only where a vanished compartment would grow again.
_DEEP_ATTEMPT = (LSODA, 1e-280, 300_000)


class _Stopped(Exception):
    pass


def solve(
    system: System,
    times: Array,
    constants: Array | None = None,
    initial: Array | None = None,
    tolerance: float = TOLERANCE,
    keeps_steps: bool = False,
    most_steps: int | None = None,
) -> Path:
    """The solution from the study's first time, at `times`, which rise and are not before it.

    With `most_steps`, the path ends where those run out, and no other method is tried.
    """
    model = system.model
    constants = np.array(list(model.values.values())) if constants is None else constants
    initial = np.array(list(model.initial.values())) if initial is None else initial
    state = np.concatenate([initial, np.zeros(len(system.exprs) - len(initial))])
    paths: list[Path] = []
    attempts = list(_ATTEMPTS)
    while attempts:
        attempt = attempts.pop(0)
        method, floor, steps = attempt
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            steps = min(steps, most_steps or steps, _MOST_WATCHED_STEPS if system.watched.any() else steps)
            run = _Run(system, times, constants, state, (method, tolerance, floor, steps), keeps_steps)
            paths.append(run.path())
        if not paths[-1].failure:
            return paths[-1]
        if run.has_lost_values:
            attempts = [_DEEP_ATTEMPT] if attempt is _ATTEMPTS[0] else []
        elif run.is_hopeless or (most_steps and run.is_exhausted):
            break
    return max(paths, key=lambda path: np.isfinite(path.values).sum())


def _first_time(holds: Callable[[float], Any], before: float, after: float) -> float:
    """By bisection, the time from which something holds that does at `after` and does not at `before`."""
    for _ in range(60):
        middle = (before + after) / 2
        before, after = (before, middle) if holds(middle) else (middle, after)
    return after


class _Run:
    def __init__(
        self, system: System, times: Array, constants: Array, state: Array, attempt: tuple[Any, ...], keeps_steps: bool
    ) -> None:
        self._system, self._times, self._constants = system, times, constants.astype(float)
        self._method, self._tolerance, floor, self._steps_left = attempt
        self._time, self._state, self._initial = system.model.time[0], state, state
        self._count = len(system.model.states)
        self._scale = float(np.abs(state).max()) or 1.0
        self._is_deep = floor == _DEEP_ATTEMPT[1]
        self._floor = floor * self._scale
        self._peaks = np.abs(state[: self._count])
        self._lost = LostValues(self._time, float(times[-1]), self._count, self._is_deep)
        self.has_lost_values = self.is_hopeless = False
        self._values = np.full((len(times), len(state)), np.nan)
        self._filled = 0
        self._steps = [(self._time, state)] if keeps_steps else None
        self._negative: tuple[float, Array] | None = None
        self._motion = Motion(system, self._constants, system.modes_at(self._time, state, constants))
        self._happenings: Happenings | None = None
        self._is_retimed = False

    @property
    def is_exhausted(self) -> bool:
        return bool(self._steps_left < 0)

    def path(self) -> Path:
        start, end = self._time, float(self._times[-1])
        self._record(start, lambda times: self._state[:, None])
        failure = None
        try:
            if self._system.model.events:
                self._happenings = Happenings(self._system, self._constants, end)
                self._happen(start)
            while self._time < end:
                self._follow(start, end)
        except _Stopped as stopped:
            failure = stopped.args[0]
        except EndlessEvents as endless:
            failure, self.is_hopeless = endless.args[0], True
        except TooManySwitches:
            failure, self.is_hopeless = say("the rates switch too often for every switch time to be found"), True
        steps = None
        if self._steps:
            times, states = map(np.array, zip(*self._steps, strict=True))
            steps = Path(times, self._without_noise(states))
        values, firings = self._without_noise(self._values), tuple(self._happenings.log if self._happenings else ())
        return Path(self._times, values, failure, self._negative, self._motion.has_slid, steps, firings)

    def _follow(self, start: float, end: float) -> None:
        """To the end, or until an event has moved the times of the switches."""
        system, scope = self._system, dict(zip(self._system.model.constants, self._constants.tolist(), strict=True))
        longest, self._is_retimed = longest_safe_step(system.switching, scope, start, end), False
        if system.watched.any():
            longest = min(longest, (end - start) / 1000)
        due = self._happenings.times if self._happenings else ()
        for stop in sorted({*switch_times(system.switching, scope, self._time, end), *due, end}):
            self._motion.retime(held := (self._time + stop) / 2, self._state, self._time)
            if self._happenings:
                self._happen(held)
            if not self._is_retimed:
                self._advance(stop, longest)
            if self._happenings and self._time == stop:
                self._motion.retime(stop, self._state)
                self._happen(stop)
            if self._is_retimed:
                return

    def _happen(self, held: float) -> None:
        """What depends on time alone is taken at `held`. If that is now, the results show the state afterwards."""
        assert self._happenings
        system, motion, time, before = self._system, self._motion, self._time, self._constants.copy()
        gaps = [motion.gaps(time, self._state)]

        def truths(state: Array) -> Array:
            if state is not self._state:
                motion.jumped(held, time, state, gaps[0])
                gaps[0] = motion.gaps(time, state)
            return system.truths(time, state, self._constants, motion.modes)

        if (state := self._happenings.fire(time, self._state, self._constants, truths)) is None:
            return
        if not np.isfinite(state).all() or not np.isfinite(self._constants).all():
            self.is_hopeless = True
            raise _Stopped(say("an event gives a value that is not a finite number at t = {time}", time=time))
        if len(self._happenings.log) > 6 * _MOST_EVENTS:
            raise self._happenings.endless(time)
        self._is_retimed |= bool((before != self._constants)[system.timing_constants].any())
        self._peaks[state[: self._count] == 0] = 0  # What was emptied is not lost.
        self._state = state
        if self._steps:
            earlier = np.nextafter(time, -np.inf), self._steps[-1][1]
            self._steps[-1:] = [earlier] * (self._steps[-1][0] <= time > system.model.time[0]) + [(time, state.copy())]
        if held == time:
            slack = slack_at(time, system.model.time[0])
            first, self._filled = (
                int(place) for place in np.searchsorted(self._times, [time - slack, np.nextafter(time + slack, np.inf)])
            )
            self._values[first : self._filled] = state

    def _without_noise(self, values: Array) -> Array:
        """What is within the absolute tolerance of zero is zero, as far as the solver can tell."""
        noise = max(100 * self._floor, 1e-13 * self._scale * self._motion.has_slid)
        return np.where((np.abs(values) < noise) & (values != self._initial), 0.0, values)

    def _advance(self, stop: float, longest: float) -> None:
        earlier = self._time
        for count in range(1, _MOST_EVENTS):
            if count % _EVENTS_BETWEEN_LOOKS == 0:
                if (self._time - earlier) * _MOST_EVENTS < (stop - self._time) * _EVENTS_BETWEEN_LOOKS / 10:
                    break
                earlier = self._time
            if stop - self._time <= 1e-14 * abs(stop):
                self._time = stop
                self._record(stop, lambda times: self._state[:, None])
                return
            self._until_event(stop, longest)
            if self._happenings and self._time < stop:
                self._happen((self._time + stop) / 2)
                if self._is_retimed:
                    return
        self.is_hopeless = True
        if self._happenings and len(self._happenings.log) > _EVENTS_BETWEEN_LOOKS // 4:
            raise self._happenings.endless(self._time)
        raise _Stopped(say("the rates switch back and forth without end near t = {time}", time=self._time))

    def _until_event(self, stop: float, longest: float) -> None:
        motion, origin = self._motion, self._time
        rates = motion.rates(origin, self._state)
        if not np.isfinite(rates).all():
            raise _Stopped(say("a rate is not a finite number at t = {time}", time=origin))
        floors = np.full(len(rates), self._floor)
        # No first step is short enough to keep a value that starts from nothing accurate to the deep floor.
        starting = self._is_deep & (np.abs(self._state) <= 1e-30 * (stop - origin) * np.abs(rates))
        floors[starting] = _ATTEMPTS[0][1] * self._scale
        if motion.sliding if self._is_deep else motion.has_slid:
            floors = np.maximum(floors, 1e-15 * self._scale)
        # The solver's clock starts at zero, so that its first tiny steps are not lost in rounding.
        solver = self._method(
            lambda elapsed, state: motion.rates(origin + elapsed, state),
            0.0,
            self._state,
            stop - origin,
            rtol=self._tolerance,
            atol=floors,
            max_step=longest,
            jac=None if motion.sliding else lambda elapsed, state: motion.jacobian(origin + elapsed, state),
        )

        def between(times: Any) -> Array:
            return solver.dense_output()(times - origin)

        is_watching, idle_steps = self._system.watched.any(), 0
        while solver.status == "running":
            self._steps_left -= 1
            elapsed = solver.t
            try:
                solver.step()
            except ValueError:  # Radau's linear algebra, given infinities
                solver.status = "failed"
            idle_steps = idle_steps + 1 if solver.t - elapsed <= 1e-14 * elapsed else 0
            is_stuck = solver.status == "failed" or self._steps_left < 0 or idle_steps > _MOST_IDLE_STEPS
            if is_stuck or not np.abs(solver.y).max() < 1e200:
                # A looser tolerance does not get past a blow-up.
                self.is_hopeless = self._steps_left >= 0 and np.abs(self._state).max() > 1e12 * self._scale
                raise _Stopped(self._why_stopped())
            time = stop if solver.status == "finished" else origin + solver.t
            if is_watching and (beyond := self._time_beyond_a_surface(time, solver.y, between)) is not None:
                self._turn_at_event(beyond, between)
                return
            if self._steps_left % 8 == 0 or solver.status == "finished" or not elapsed:
                stop_if_interrupted()
                self._stop_if_values_are_lost(time, solver.y, floors)
            self._move(time, solver.y, between)
            if self._is_deep and (np.abs(solver.y[starting]) > 1e-25 * self._scale).any():
                return

    def _time_beyond_a_surface(self, time: float, state: Array, between: Callable[[Any], Array]) -> float | None:
        """A time in the last step at which a surface has been crossed, even if it was crossed back."""
        motion = self._motion
        margins, speeds = motion.margins(time, state), motion.margin_speeds(time, state)
        times = [time] if (margins < 0).any() else []
        for surface in np.flatnonzero((margins >= 0) & (margins < 2 * speeds * (time - self._time))):

            def recedes(moment: float, surface: Any = surface) -> bool:
                return motion.margin_speeds(moment, between(moment))[surface] > 0

            if not recedes(self._time):
                closest = _first_time(recedes, self._time, time)
                times += [closest] if motion.margins(closest, between(closest))[surface] < 0 else []
        return min(times, default=None)

    def _turn_at_event(self, beyond: float, between: Callable[[Any], Array]) -> None:
        margins = self._motion.margins
        time = _first_time(lambda moment: (margins(moment, between(moment)) < 0).any(), self._time, beyond)
        self._move(time, between(time), between)
        for surface in np.flatnonzero(margins(time, self._state) < 0):
            if margins(time, self._state)[surface] < 0:
                self._motion.turn(int(surface), time, self._state)

    def _stop_if_values_are_lost(self, time: float, state: Array, floors: Array) -> None:
        sizes, floors = np.abs(state[: self._count]), floors[: self._count]
        lost = self._lost.regrowing(time, sizes, self._peaks, floors, lambda: self._motion.jacobian(time, state))
        if lost.size:
            self.has_lost_values = True
            names = symbols(self._system.model.states[index] for index in lost[:5])
            raise _Stopped(say("{names} fell too low to follow, and would grow by t = {time}", names=names, time=time))

    def _move(self, time: float, state: Array, between: Callable[[Any], Array]) -> None:
        def below_zero(values: Array) -> Array:
            noise = max(100 * self._floor, (1e-13 if self._motion.has_slid else 1e-14) * self._scale)
            return clearly_negative(values[: self._count], self._peaks, noise)

        np.maximum(self._peaks, np.abs(state[: self._count]), out=self._peaks)
        if self._negative is None and state.min() < 0 and below_zero(state).any():
            first = _first_time(lambda moment: below_zero(between(moment)).any(), self._time, time)
            self._negative = negative_part(first, between(first)[: self._count], below_zero(between(first)))
        self._time, self._state = time, state
        if self._steps and len(self._steps) * len(state) < _MOST_KEPT:
            self._steps.append((time, state.copy()))
        self._record(time, between)

    def _record(self, time: float, between: Callable[[Array], Array]) -> None:
        if self._filled < len(self._times) and self._times[self._filled] <= time:
            last = int(np.searchsorted(self._times, time, side="right"))
            self._values[self._filled : last] = between(self._times[self._filled : last]).T
            self._filled = last

    def _why_stopped(self) -> Text:
        if np.abs(self._state).max() > 1e12 * self._scale:
            return say("the solution grows without bound near t = {time}", time=self._time)
        if self._steps_left < 0:
            return say("the solver needed too many steps to get past t = {time}", time=self._time)
        return say("a rate stops being a finite number near t = {time}", time=self._time)
