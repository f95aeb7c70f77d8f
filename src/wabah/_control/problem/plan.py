"""Controls as straight lines between points. A jump is two points with the same time."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wabah._numerics.graph import Array


@dataclass(frozen=True, eq=False)
class Plan:
    t: Array
    u: Array
    """One row a point, and one column a control."""

    @cached_property
    def left(self) -> Any:
        """The first point of each interval. Jumps are not intervals."""
        return np.flatnonzero(np.diff(self.t) > 0)

    @cached_property
    def widths(self) -> Array:
        return np.diff(self.t)[self.left]

    @cached_property
    def middles(self) -> Array:
        return self.t[self.left] + self.widths / 2

    @cached_property
    def begins_span(self) -> Any:
        """For each interval, whether it is the first, or follows a jump."""
        return np.diff(self.left, prepend=-2) > 1

    @cached_property
    def boundary_of(self) -> Any:
        """For each point, how many intervals lie before it."""
        return np.searchsorted(self.left, np.arange(len(self.t)))

    def times_at(self, fractions: Array) -> Array:
        """By interval, then by fraction of the interval."""
        return np.outer(self.t[self.left], 1 - fractions) + np.outer(self.t[self.left + 1], fractions)

    def clocks_at(self, fractions: Array) -> Array:
        """The time and the held time, in the last axis."""
        return np.stack(np.broadcast_arrays(self.times_at(fractions), self.middles[:, None]), axis=-1)

    def between(self, values: Array, fractions: Array) -> Array:
        """The straight lines through `values`, which has one row a point, by interval and then by fraction."""
        first, second = values[self.left, None], values[self.left + 1, None]
        return first + fractions[:, None] * (second - first)

    def gathered(self, values: Array, fractions: Array) -> Array:
        """The transpose of `between`: each value is shared out between its interval's two points."""
        totals = np.zeros((len(self.t), values.shape[-1]))
        totals[self.left] += np.einsum("ifc,f->ic", values, 1 - fractions)
        totals[self.left + 1] += np.einsum("ifc,f->ic", values, fractions)
        return totals

    def split(self, parts: Any) -> "Plan":
        """The same controls, with each interval cut into this many even parts."""
        counts = np.ones(len(self.t), int)
        counts[self.left] = parts
        places = np.concatenate([index + np.arange(count) / count for index, count in enumerate(counts.tolist())])
        table = np.column_stack([np.interp(places, np.arange(len(self.t)), column) for column in (self.t, *self.u.T)])
        return Plan(table[:, 0], table[:, 1:])

    def on(self, times: Array) -> "Plan":
        """The controls at other times."""
        # Of two points with one time, the first takes the value before the jump.
        before = np.where(np.diff(times, append=np.inf) == 0, np.nextafter(times, -np.inf), times)
        columns = [np.interp(before, self.t, column) for column in self.u.T]
        return Plan(times, np.reshape(columns, (len(columns), len(times))).T)

    def with_breaks(self, breaks: Array) -> "Plan":
        """The same controls, with two points at each inner break."""
        return self.on(np.sort(np.concatenate([self.t[~np.isin(self.t, breaks[1:-1])], breaks[1:-1], breaks[1:-1]])))

    def with_jumps(self, low: Array, high: Array, widest: float) -> "Plan":
        """Each short ramp from one bound to the other becomes a jump that leaves the control's integral as it is."""
        plan = self
        for column in range(self.u.shape[1]):
            times, values = plan.t, plan.u[:, column]
            at_bound = np.flatnonzero((values == low[column]) | (values == high[column]))
            for first, last in itertools.pairwise(at_bound):
                start, end, before, after = times[first], times[last], values[first], values[last]
                if before != after and 0 < end - start <= widest and (np.diff(times[first : last + 1]) > 0).all():
                    area = np.trapezoid(values[first : last + 1] - before, times[first : last + 1])
                    plan = plan._with_jump(column, start, end - area / (after - before), end)
        return plan

    def _with_jump(self, column: int, start: float, jump: float, end: float) -> "Plan":
        before, after = self.u[np.searchsorted(self.t, start, "right") - 1], self.u[np.searchsorted(self.t, end)]
        nearest = self.t[np.abs(self.t - jump).argmin()]
        jump = nearest if abs(nearest - jump) < 1e-6 * (end - start) and start < nearest < end else jump
        plan = self.on(np.sort(np.append(self.t[self.t != jump], [jump, jump])))
        place = int(np.searchsorted(plan.t, jump)) + 1
        plan.u[np.searchsorted(plan.t, start, "right") : place, column] = before[column]
        plan.u[place : np.searchsorted(plan.t, end), column] = after[column]
        return plan


def spread_points(breaks: Array, times: Array, density: Array) -> Array:
    """Points with about `density` of them in a unit of time, and two at each inner break."""
    counted = np.append(0, np.cumsum(np.diff(times) * (density[1:] + density[:-1]) / 2))
    spans = []
    for start, end in itertools.pairwise(breaks):
        first, last = np.interp([start, end], times, counted)
        marks = np.linspace(first, last, max(int(np.ceil(last - first - 1e-6)), 2) + 1)[1:-1]
        spans += [start, *np.interp(marks, counted, times), end]
    return np.array(spans)
