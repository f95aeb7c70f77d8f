"""The events of one solution: which are due, what they do, and what they did."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wabah._base.text import say
from wabah._model.events import MOST_ROUNDS
from wabah._numerics.graph import Array
from wabah._numerics.timetable import slack_at, times_of
from wabah._simulation.system import System


class EndlessEvents(Exception):
    """Its argument says which."""


@dataclass(frozen=True)
class Firing:
    time: float
    events: tuple[int, ...]
    constants: Array
    """Afterwards."""
    emptied: tuple[str, ...]
    """The compartments that held less than was asked of them."""


class Happenings:
    def __init__(self, system: System, constants: Array, end: float) -> None:
        self._system, model = system, system.model
        self._start, values = model.time[0], dict(zip(model.constants, constants.tolist(), strict=True))
        timetable = (times_of(event, values, self._start, end).tolist() for event in model.happenings)
        self._due = sorted((time, index) for index, times in enumerate(timetable) for time in times)
        self._held = np.zeros(len(model.events), bool)
        self.log: list[Firing] = []

    @property
    def times(self) -> list[float]:
        return [time for time, _ in self._due]

    def endless(self, time: float) -> EndlessEvents:
        events = self._system.model.events
        lines = sorted({events[index].line for firing in self.log[-MOST_ROUNDS:] for index in firing.events})
        return EndlessEvents(
            say(
                "the events on lines {lines} switch back and forth without end near t = {time}. Give them thresholds "
                "that lie apart",
                lines=lines,
                time=time,
            )
        )

    def fire(self, time: float, state: Array, constants: Array, truths: Callable[[Array], Array]) -> Array | None:
        """The state afterwards, or None if nothing happens. `constants` are changed in place."""
        fires, count = np.zeros(len(self._held), bool), len(self.log)
        while self._due and self._due[0][0] <= time + slack_at(time, self._start):
            fires[heapq.heappop(self._due)[1]] = True
        for _ in range(MOST_ROUNDS):
            holds = truths(state) > 0
            fires, self._held = fires | (holds & ~self._held), holds
            if not fires.any():
                return state if len(self.log) > count else None
            state, constants[:], emptied = self._system.jump(time, state, constants, fires)
            self.log.append(Firing(time, tuple(np.flatnonzero(fires).tolist()), constants.copy(), emptied))
            fires[:] = False
        raise self.endless(time)
