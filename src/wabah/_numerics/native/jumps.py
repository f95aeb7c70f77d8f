"""Events in the vector lanes. A parameter that an event sets is changed among the run's own inputs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce

from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr
from wabah._model.events import MOST_ROUNDS, firing
from wabah._numerics.held import HELD_TIME
from wabah._numerics.native.lanes import Cell, Code, Lanes, Rows
from wabah._numerics.timetable import SAME_TIME


@dataclass(frozen=True)
class Jumps:
    """By the events' numbers."""

    times: tuple[tuple[int, Expr, Expr | None, Expr | None], ...]
    """Each with its first time, its interval and its end."""
    conditions: tuple[tuple[int, Expr], ...]
    after: tuple[tuple[str, Expr], ...]


class JumpCode:
    """Its rows hold: a flag; whether each condition held last; and each timed event's next time, interval and end."""

    def __init__(
        self, jumps: Jumps, inputs: tuple[str, ...], states: tuple[str, ...], subroutine: Callable[[str, int], Code]
    ) -> None:
        self._jumps, self._inputs, self._states = jumps, inputs, states
        self._first_time = 2 + len(jumps.conditions)
        self.rows = self._first_time + 3 * len(jumps.times)
        self.crossed, self.happen = subroutine("crossed", 4), subroutine("happen", 4)
        self._write_crossed(self.crossed)
        self._write_happen(self.happen)

    def begin(self, code: Code, inputs: Rows, marks: Rows, start: Lanes) -> None:
        scope = {key: inputs[row] for row, key in enumerate(self._inputs)}
        marks[1] = abs(start)
        for place in range(len(self._jumps.conditions)):
            marks[2 + place] = 0
        for place, (_, *exprs) in enumerate(self._jumps.times):
            first, interval, end = (evaluate(e, scope, code.arithmetic) if e else code.lanes(math.inf) for e in exprs)
            is_early = first < start - SAME_TIME * 2 * abs(start)
            missed = -code.intrinsic("floor", (first - start) / interval + SAME_TIME * 1e3)
            own = marks.after(self._first_time + 3 * place)
            own[0], own[1], own[2] = (
                is_early.where(first + missed * interval if exprs[1] else math.inf, first),
                interval,
                end,
            )

    def _scope(self, code: Code) -> dict[str, Lanes]:
        inputs, clock, state, _ = code.arrays
        scope = {key: inputs[row] for row, key in enumerate(self._inputs)} | {"t": clock[0], HELD_TIME: clock[1]}
        return scope | {key: state[row] for row, key in enumerate(self._states)}

    def _truths(self, code: Code, scope: Mapping[str, Lanes]) -> list[Lanes]:
        return [evaluate(condition, scope, code.arithmetic) for _, condition in self._jumps.conditions]

    def _write_crossed(self, code: Code) -> None:
        """Sets the flag where a condition has become true."""
        marks = code.arrays[3]
        risen = [holds & (marks[2 + place] < 1) for place, holds in enumerate(self._truths(code, self._scope(code)))]
        marks[0] = reduce(Lanes.__or__, risen).where(1.0, 0.0) if risen else 0
        code.finish()

    def _write_happen(self, code: Code) -> None:
        """Sets the flag to how many rounds of events there were."""
        (inputs, clock, state, marks), rounds, fires = code.arrays, Cell(code, 0.0), dict[str, Lanes]()
        slack = SAME_TIME * (abs(clock[0]) + marks[1])

        def any_fires() -> Lanes:
            flags = {}
            for place, ((index, _), holds) in enumerate(
                zip(self._jumps.conditions, self._truths(code, self._scope(code)), strict=True)
            ):
                flags[index] = holds & (marks[2 + place] < 1)
                marks[2 + place] = holds.where(1.0, 0.0)
            for place, (index, *_) in enumerate(self._jumps.times):
                own = marks.after(self._first_time + 3 * place)
                flags[index] = is_due = (own[0] <= clock[0] + slack) & (own[0] <= own[2] + slack)
                own[0] = is_due.where(own[0] + own[1], own[0])
            fires.update({firing(index): flag.where(1.0, 0.0) for index, flag in flags.items()})
            return reduce(Lanes.__or__, flags.values()) & (rounds.get() <= MOST_ROUNDS)

        with code.while_any(any_fires) as is_firing:
            scope, memo = self._scope(code) | fires, dict[Expr, Lanes]()
            values = {key: evaluate(expr, scope, code.arithmetic, memo) for key, expr in self._jumps.after}
            for key, value in values.items():
                array, names = (state, self._states) if key in self._states else (inputs, self._inputs)
                array[names.index(key)] = is_firing.where(value, scope[key])
            rounds.set(rounds.get() + 1, is_firing)
        marks[0] = rounds.get()
        code.finish()

    @staticmethod
    def is_endless(marks: Rows) -> Lanes:
        return marks[0] > MOST_ROUNDS
