"""A control's course in words, such as "full effort until day 27, then none"."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wabah._base.text import Text, say
from wabah._model.study import Model
from wabah._numerics.graph import Array

_SAMPLES = 2000
_BRIEF = 0.015
"""As a share of the time span."""
_MOST_PHASES = 7
_LOWEST, _INSIDE, _HIGHEST = -1, 0, 1


@dataclass(frozen=True)
class _Phase:
    kind: int
    start: int
    stop: int


def moment(model: Model, time: float) -> Text:
    start, end = model.time
    scale = min(end - start, 10 * (time - start) or math.inf)
    time = round(time, max(2 - math.floor(math.log10(scale) - 1e-9), 0))
    moments = {
        "day": say("day {time}", time=time),
        "week": say("week {time}", time=time),
        "month": say("month {time}", time=time),
        "year": say("the year {time}", time=time) if start >= 1000 else say("year {time}", time=time),
    }
    return moments.get(model.unit or "", say("t = {time}", time=time))


def in_words(model: Model, control: str, times: Array, values: Array) -> Text:
    profile = _Profile(times, values, *model.ranges[control])
    phases = profile.phases()
    if len(phases) > _MOST_PHASES:
        return say(
            "changing often, between {least} and {most}",
            least=profile.rounded(values.min()),
            most=profile.rounded(values.max()),
        )
    *earlier, (sentence, _) = (clause for phase in phases for clause in profile.clauses(phase))
    for level, stop in reversed(earlier):
        time = moment(model, float(profile.edges[stop]))
        sentence = say("{level} until {time}, then {rest}", level=level, time=time, rest=sentence)
    return sentence if earlier else say("{level} throughout", level=sentence)


class _Profile:
    """A control as one value in each of many short cells, which hold the plan's own points so that no pulse is lost."""

    def __init__(self, times: Array, values: Array, low: float, high: float) -> None:
        span = times[-1] - times[0]
        edges = np.union1d(np.linspace(times[0], times[-1], _SAMPLES + 1), times)
        self.edges = edges[np.diff(edges, prepend=-np.inf) > 1e-9 * span]
        self._middles = (self.edges[1:] + self.edges[:-1]) / 2
        self._values = np.interp(self._middles, times, values)
        self._low, self._high, self._brief = low, high, _BRIEF * span
        self._size = min(high - low, np.abs(self._values).max())
        # A small but lasting effort after a large pulse is not "none".
        self._slight = min(0.01 * self._size, 0.02 * np.average(self._values - low, weights=np.diff(self.edges)))

    def rounded(self, value: float) -> float:
        if value <= self._low + 3 * self._slight:
            return self._low
        if value >= self._high - 0.02 * self._size:
            return self._high
        return 0.0 if abs(value) < self._slight else float(f"{value:.2g}")

    def phases(self) -> list[_Phase]:
        """The stretches at a bound and between the bounds, without the brief ones that only join two others."""
        kinds = np.where(self._values >= self._high - 0.01 * self._size, _HIGHEST, _INSIDE)
        kinds[self._values <= self._low + self._slight] = _LOWEST
        runs = _runs(kinds)
        for index, run in enumerate(runs):
            if not self._is_brief(run) or len(runs) == 1:
                continue
            neighbours = [other for other in runs[max(index - 1, 0) : index + 2] if other is not run]
            is_passage = run.kind == _INSIDE and {other.kind for other in neighbours} == {_LOWEST, _HIGHEST}
            if is_passage:
                middle = (run.start + run.stop) // 2
                kinds[run.start : middle], kinds[middle : run.stop] = (other.kind for other in neighbours)
            elif run.kind == _LOWEST and not any(map(self._is_brief, neighbours)):
                is_touch = all(other.kind == _INSIDE for other in neighbours)
                kinds[run.start : run.stop] = _INSIDE if is_touch else _LOWEST
        return _runs(kinds)

    def _is_brief(self, phase: _Phase) -> bool:
        return bool(self.edges[phase.stop] - self.edges[phase.start] < self._brief)

    def clauses(self, phase: _Phase) -> list[tuple[Text, int]]:
        """The words for each part of a phase, and the cell before which that part stops."""
        if phase.kind == _HIGHEST:
            return [(say("full effort"), phase.stop)]
        if phase.kind == _LOWEST:
            return [(say("its lowest level") if self._low else say("none"), phase.stop)]
        times, values = self._middles[phase.start : phase.stop], self._values[phase.start : phase.stop]
        # Where it meets another phase, a control on a grid has a ramp, and may ring.
        trim = min(self._brief / 2, 0.1 * np.ptp(times))
        first = int(np.searchsorted(times, times[0] + trim * (phase.start > 0)))
        last = int(np.searchsorted(times, times[-1] - trim * (phase.stop < len(self._values)), "right"))
        first = min(first, last - 1)
        times, core = times[first:last], values[first:last]
        opening, closing = values[: first + 1], values[last - 1 :]
        bend = _bend(times, core, 0.01 * self._size)
        if bend is None:
            least, most = self.rounded(values.min()), self.rounded(values.max())
            return [(say("between {least} and {most}", least=least, most=most), phase.stop)]
        if not bend:
            return [(self._steady(times, core) or self._trend(core, opening, closing), phase.stop)]
        before, after, corner = slice(bend + 1), slice(bend, None), core[bend : bend + 1]
        early, late = (self._steady(times[part], core[part]) or self._wavering(core[part]) for part in (before, after))
        slopes = np.diff(core[[0, bend, -1]]) / np.diff(times[[0, bend, -1]])
        if not (early or late) and slopes.prod() > 0:
            end = self.rounded(closing.min() if slopes[1] < 0 else closing.max())
            is_slower = abs(slopes[1]) < abs(slopes[0])
            late = say("more slowly to {last}", last=end) if is_slower else say("faster to {last}", last=end)
        return [
            (early or self._trend(core[before], opening, corner), phase.start + first + bend),
            (late or self._trend(core[after], corner, closing), phase.stop),
        ]

    def _steady(self, times: Array, values: Array) -> Text | None:
        typical = float(np.median(np.interp(np.linspace(times[0], times[-1], 99), times, values)))
        if np.ptp(values) > max(0.1 * abs(typical), 2 * self._slight):
            return None
        return say("about {value}", value=0.0 if abs(typical) < self._slight else float(f"{typical:.2g}"))

    def _wavering(self, values: Array) -> Text | None:
        """For values that go both ways, so that neither "falling" nor "rising" is true of them."""
        rise = (values - np.minimum.accumulate(values)).max()
        fall = (np.maximum.accumulate(values) - values).max()
        if min(rise, fall) <= max(0.1 * np.ptp(values), 2 * self._slight):
            return None
        return say("between {least} and {most}", least=self.rounded(values.min()), most=self.rounded(values.max()))

    def _trend(self, core: Array, opening: Array, closing: Array) -> Text:
        if core[0] > core[-1]:
            first, last = self.rounded(opening.max()), self.rounded(closing.min())
            return say("falling from {first} to {last}", first=first, last=last)
        return say("rising from {first} to {last}", first=self.rounded(opening.min()), last=self.rounded(closing.max()))


def _runs(kinds: Array) -> list[_Phase]:
    cuts = [0, *(np.flatnonzero(np.diff(kinds)) + 1).tolist(), len(kinds)]
    return [_Phase(int(kinds[start]), start, stop) for start, stop in pairwise(cuts)]


def _bend(times: Array, values: Array, negligible: float) -> int | None:
    """Where one corner best describes the values: 0 if they need none, and None if one is too few."""
    errors = np.abs(values - np.interp(times, times[[0, -1]], values[[0, -1]]))
    if errors.max() <= max(0.25 * np.ptp(values), negligible):
        return 0
    travel = np.abs(np.diff(values)).sum()
    for corner in map(int, (errors.argmax(), values.argmax(), values.argmin())):
        if 0 < corner < len(values) - 1 and travel < 1.2 * np.abs(np.diff(values[[0, corner, -1]])).sum():
            return corner
    return None
