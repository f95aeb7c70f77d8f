"""What the one-step methods share: each lane takes its own steps, under error control.

Every step is cut short at the next stop, so outputs and switches need no interpolation.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from llvmlite import ir

from wabah._expressions.expression import Expr
from wabah._numerics.graph import Array
from wabah._numerics.held import HELD_TIME
from wabah._numerics.native.hoisting import Hoisted
from wabah._numerics.native.jumps import JumpCode, Jumps
from wabah._numerics.native.kernel import COMPILING, Kernel, blank, grouped, ungrouped
from wabah._numerics.native.lanes import Cell, Code, Lanes, Rows

_TINY = 1e-280
_TANGENT_SLACK = 30.0
_EVENT_PRECISION = 1e-8
"""Of the longest step."""


@dataclass(frozen=True)
class Equations:
    """All are expressions of the inputs, the states, `t` and the held time; `initial` of the inputs alone."""

    inputs: tuple[str, ...]
    states: tuple[str, ...]
    initial: tuple[Expr, ...]
    rates: tuple[Expr, ...]
    outputs: tuple[Expr, ...]
    watched: tuple[Expr, ...] = ()
    """A quantity whose peak is wanted, and its rate of change; or nothing."""
    has_tangents: bool = False
    """Whether the second half of the states are derivatives of the first, and so take their size from those."""
    jumps: Jumps | None = None


@dataclass(frozen=True)
class Stepping:
    start: float
    tolerance: float
    longest: float
    most_steps: int


Method = Callable[[Equations], "Stepper"]


def integrate(
    method: Method, equations: Equations, inputs: Array, stops: Array, stepping: Stepping
) -> tuple[Array, Array, Array, Array]:
    """The outputs by run and stop, the peaks, which runs ended, and in which a state fell too low to follow.

    `stops` has one row a run, or one for all.
    """
    with COMPILING:
        kernel, work_rows = _compiled(method, equations)
    runs, count = len(inputs), stops.shape[1]
    outputs, ends = blank(runs, count * len(equations.outputs)), blank(runs, 3)
    settings = grouped(np.array([[stepping.start, stepping.tolerance, stepping.longest, stepping.most_steps]]))
    kernel(count, grouped(inputs), grouped(stops), settings, outputs, ends, blank(1, work_rows))
    peaks, is_done, lowest = ungrouped(ends, runs).T
    return (
        ungrouped(outputs, runs).reshape(runs, count, len(equations.outputs)),
        peaks,
        is_done > 0,
        lowest < 1e10 * _TINY,
    )


@lru_cache(maxsize=32)
def _compiled(method: Method, equations: Equations) -> tuple[Kernel, int]:
    writer = method(equations)
    return Kernel(writer.code), writer.work_rows


def combined(weights: Sequence[float], arrays: Sequence[Rows], row: object) -> Lanes:
    first, *rest = (weight * array[row] for weight, array in zip(weights, arrays, strict=False) if weight)
    return sum(rest, first)


class Stepper:
    """Writes the code of a whole run. A method gives `_attempt` and `_error_in`, and has seven slopes to work with."""

    def __init__(self, equations: Equations, also_evaluated: Sequence[Expr] = (), spare_rows: int = 0) -> None:
        self._equations, self._size = equations, len(equations.states)
        slopes = (*equations.rates, *equations.watched)
        self._hoisted = Hoisted([*equations.initial, *slopes, *equations.outputs, *also_evaluated], equations.inputs)
        self._module = ir.Module()
        self._rates, self._outputs = self._function("rates", slopes), self._function("outputs", equations.outputs)
        self.code = code = Code(self._module, "solve", 6)
        inputs, stops, settings, outputs, ends, work = code.arrays
        self._jumps = equations.jumps and JumpCode(
            equations.jumps, equations.inputs, equations.states, self._subroutine
        )
        self._is_triggered, self._inputs = bool(equations.jumps and equations.jumps.conditions), inputs
        sizes = [
            self._jumps.rows if self._jumps else 0,
            len(self._hoisted.parts),
            2,
            *[self._size] * 3,
            spare_rows,
            *[len(slopes)] * 7,
        ]
        self.work_rows = sum(sizes)
        rows = [work.after(int(start)) for start in np.cumsum([0, *sizes[:-1]])]
        self._marks, self._constants, self._clock, self._state, self._trial, self._floors, *rows = rows
        self._spare, *self._slopes = rows
        self._tolerance, self._longest = settings[1], settings[2]
        self._hoisted.store(code, inputs, self._constants)
        self._begin()
        self._time, self._width = Cell(code, settings[0]), Cell(code, self._longest * 1e-3)
        self._steps_left, self._peak = Cell(code, settings[3]), Cell(code, -np.inf)
        self._lowest, self._barrier = Cell(code, 1.0), Cell(code, np.inf)
        if self._jumps:
            self._jumps.begin(code, inputs, self._marks, settings[0])
        with code.each(code.count) as index:
            stop = stops[index]
            self._clock[0], self._clock[1] = self._time.get(), (self._time.get() + stop) * 0.5
            if self._is_triggered:
                self._happen()
            code.call(self._rates, self._constants, self._clock, self._state, self._slopes[0])
            if equations.watched:
                self._peak.set(self._slopes[0][self._size].at_least(self._peak.get()))
            with code.while_any(lambda: (self._time.get() < stop) & (self._steps_left.get() > 0)) as is_active:
                self._step(stop, is_active)
            self._clock[0] = self._clock[1] = stop
            if self._jumps:
                self._happen()
            code.call(
                self._outputs, self._constants, self._clock, self._state, outputs.after(index, len(equations.outputs))
            )
        ends[0], ends[1], ends[2] = self._peak.get(), self._steps_left.get(), self._lowest.get()
        code.finish()

    def _attempt(self, time: Lanes, width: Lanes) -> None:
        """From the state and its slope, the first, to the trial state and its slope, the last."""
        raise NotImplementedError

    def _error_in(self, row: object) -> Lanes:
        """Of the last attempt, divided by its width."""
        raise NotImplementedError

    def _subroutine(self, label: str, arrays: int) -> Code:
        code = Code(self._module, label, arrays)
        code.function.linkage = "internal"
        code.function.attributes.add("noinline")
        return code

    def _function(self, label: str, exprs: Sequence[Expr]) -> Code:
        code = self._subroutine(label, 4)
        constants, clock, state, results = code.arrays
        scope = {name: state[row] for row, name in enumerate(self._equations.states)} | {
            "t": clock[0],
            HELD_TIME: clock[1],
        }
        for row, value in enumerate(self._hoisted.values(code, exprs, constants, scope)):
            results[row] = value
        code.finish()
        return code

    def _begin(self) -> None:
        """Errors are relative. Only a state that starts at zero has a floor under it, until it first falls."""
        code, smallest = self.code, self.code.lanes(1.0)
        for row, value in enumerate(self._hoisted.values(code, self._equations.initial, self._constants, {})):
            self._state[row] = value
            smallest = (value > 0).where(smallest.at_most(value), smallest)
        self._first_floor = smallest * 1e-6
        with code.each(self._size) as row:
            self._floors[row] = (abs(self._state[row]) > 0).where(_TINY, self._first_floor)

    def _happen(self) -> None:
        assert self._jumps and self._equations.jumps
        code, marks = self.code, self._marks
        code.call(self._jumps.happen, self._inputs, self._clock, self._state, marks)
        has_fired = marks[0] > 0
        self._steps_left.set(code.lanes(0.0), self._jumps.is_endless(marks))
        changed = [key for key, _ in self._equations.jumps.after]
        if not set(changed).issubset(self._equations.states):
            self._hoisted.store(code, self._inputs, self._constants)
        with code.each(self._size) as row:
            is_empty = has_fired & (abs(self._state[row]) <= 0)
            self._floors[row] = is_empty.where(self._first_floor, self._floors[row])

    def _short_of_a_crossing(self, time: Lanes, width: Lanes, is_good: Lanes) -> Lanes:
        """Whether the step may stand. One that passes a threshold sets a barrier, which the next steps bisect."""
        assert self._jumps
        self._clock[0] = time + width
        self.code.call(self._jumps.crossed, self._inputs, self._clock, self._trial, self._marks)
        is_over = is_good & (self._marks[0] > 0) & (width > self._finest(time))
        self._barrier.set(time + width, is_over)
        self._barrier.set(self.code.lanes(np.inf), is_good & ~is_over & (time + 1.5 * width >= self._barrier.get()))
        return ~is_over

    def _finest(self, time: Lanes) -> Lanes:
        return _EVENT_PRECISION * self._longest + 1e-14 * abs(time)

    def _step(self, stop: Lanes, is_active: Lanes) -> None:
        code, time, wanted = self.code, self._time.get(), self._width.get().at_most(self._longest)
        is_free = is_active
        if self._is_triggered:
            room = self._barrier.get() - time
            allowed = (room > self._finest(time)).where(0.5 * room, room)
            is_free, wanted = is_active & (wanted <= allowed), wanted.at_most(allowed)
        is_last = time + 1.01 * wanted >= stop
        width = is_active.where(is_last.where(stop - time, wanted), 0.0)
        self._attempt(time, width)
        error = self._error() * width / self._tolerance
        is_good = is_active & (error <= 1)
        # error^(-3/16) stands in for error^(-1/5), as it needs square roots alone.
        quarter = code.intrinsic("sqrt", code.intrinsic("sqrt", error.at_least(1e-30)))
        factor = (0.9 * code.intrinsic("sqrt", code.intrinsic("sqrt", quarter)) / quarter).at_most(8)
        factor = (factor > 0.2).where(factor, 0.2)
        if self._is_triggered:
            is_short = self._short_of_a_crossing(time, width, is_good)
            is_free, is_good = (is_free & is_short) | (is_active & ~is_good), is_good & is_short
        if self._equations.watched:
            is_past, share = self._watch(width, is_good)
            is_good, factor, is_free = is_good & ~is_past, is_past.where(share, factor), is_free | is_past
        with code.each(self._size) as row:
            has_fallen = is_good & (abs(self._trial[row]) < abs(self._state[row]))
            self._floors[row] = has_fallen.where(_TINY, self._floors[row])
            self._lowest.set(abs(self._trial[row]).at_most(self._lowest.get()), has_fallen)
            self._state[row] = is_good.where(self._trial[row], self._state[row])
        with code.each(self._size + len(self._equations.watched)) as row:
            self._slopes[0][row] = is_good.where(self._slopes[6][row], self._slopes[0][row])
        self._time.set(is_last.where(stop, time + width), is_good)
        self._width.set((is_good & is_last).where((width * factor).at_least(wanted), width * factor), is_free)
        is_stuck = ~is_good & (time + width * 0.2 <= time + 1e-200)
        self._steps_left.set(is_stuck.where(0.0, self._steps_left.get() - 1), is_active)
        if self._is_triggered:
            self._clock[0] = self._time.get()
            self._happen()
            code.call(self._rates, self._constants, self._clock, self._state, self._slopes[0])

    def _error(self) -> Lanes:
        """The largest over the states, for a step of width 1 and a tolerance of 1. It is NaN if any is."""
        code = self.code
        count = self._size // 2 if self._equations.has_tangents else self._size
        largest, total = Cell(code, 0.0), Cell(code, 0.0)

        def size(offset: int, row: object) -> Lanes:
            arrays: list[Rows] = [array.after(offset) for array in (self._state, self._trial, self._floors)]
            return abs(arrays[0][row]).at_least(abs(arrays[1][row])) + arrays[2][row]

        with code.each(count) as row:
            shares = [abs(self._error_in(row)) / size(0, row)]
            if self._equations.has_tangents:
                tangent = code.builder.add(row, row.type(count))
                shares.append(abs(self._error_in(tangent)) / (_TANGENT_SLACK * (size(count, row) + size(0, row))))
            for share in shares:
                largest.set(largest.get().at_least(share))
                total.set(total.get() + share)
        return largest.get() + 0.0 * total.get()

    def _watch(self, width: Lanes, is_good: Lanes) -> tuple[Lanes, Lanes]:
        """Keeps the peak. A step that runs well past a new peak is to be taken again, this share as long."""
        (before, rise), (after, fall) = ([slopes[self._size + i] for i in (0, 1)] for slopes in self._slopes[::6])
        share = rise / (rise - fall)
        gain = 0.5 * width * (share < 0.5).where(share * rise, (share - 1) * fall)
        top = (share < 0.5).where(before, after) + gain
        has_top = is_good & (rise > 0) & (fall < 0) & (top + gain > self._peak.get())
        is_past = has_top & (gain > self._tolerance * abs(top)) & (share > 0.003) & (share < 0.997)
        self._peak.set(has_top.where(top, after).at_least(after).at_least(self._peak.get()), is_good & ~is_past)
        return is_past, share
