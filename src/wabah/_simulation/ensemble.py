"""Many solutions of one model, with different values of a few parameters."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wabah._expressions.calculus import derivative
from wabah._expressions.expression import ZERO, Expr, add, find, name, number, replace, substitute
from wabah._expressions.stairs import STEPWISE
from wabah._model.events import Event, after
from wabah._model.parts import Equation, Quantity
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array
from wabah._numerics.held import moving_switches, with_held_switches
from wabah._numerics.native.dormand_prince import DormandPrince
from wabah._numerics.native.jumps import Jumps
from wabah._numerics.native.rosenbrock import Rosenbrock
from wabah._numerics.native.stepper import Equations, Stepping, integrate
from wabah._numerics.switches import TooManySwitches, is_linear_in_time, longest_safe_step, switch_times, timed_gaps
from wabah._numerics.timetable import times_of
from wabah._simulation.course import peak_of, with_steps
from wabah._simulation.magnitudes import grows_back
from wabah._simulation.path import Path
from wabah._simulation.solver import solve
from wabah._simulation.system import System

TOLERANCE = 1e-8
_MOST_STEPS = 20_000
"""A run that needs more explicit steps than this is taken to be stiff."""
_MOST_STIFF_STEPS = 200_000
_TIMES_FOR_TROUGHS = 60


@dataclass(frozen=True)
class Runs:
    """NaN for a run that failed."""

    outputs: Array
    """By run, time and output."""
    peaks: Array
    stiff: int
    """How many were handed to a stiff solver."""
    lost: int = 0
    """How many failed because an infection fell below the smallest number, and would have grown back."""


def with_integrals(model: Model, exprs: Sequence[Expr], *operators: str) -> tuple[Model, list[Expr]]:
    """Each of these operators in the expressions becomes a compartment that accumulates its argument."""
    integrands = dict.fromkeys(model.inline(node.args[0]) for node in find(exprs, *operators))
    labels = {integrand: f"integral {index}" for index, integrand in enumerate(integrands)}
    stand_ins = {node: name(labels[model.inline(node.args[0])]) for node in find(exprs, *operators)}
    wider = dataclasses.replace(
        model,
        compartments=(*model.compartments, *(Quantity(label, ZERO) for label in labels.values())),
        equations=(*model.equations, *(Equation(label, integrand) for integrand, label in labels.items())),
    )
    return wider, [model.inline(replace(expr, stand_ins)) for expr in exprs]


def _jumps(events: Sequence[Event], steady: Sequence[str]) -> Jumps | None:
    times = tuple((index, event.at, event.every, event.until) for index, event in enumerate(events) if event.at)
    conditions = ((index, with_held_switches([e.when], steady)[0]) for index, e in enumerate(events) if e.when)
    return Jumps(times, tuple(conditions), tuple(after(events).items())) if events else None


def _padded(rows: Sequence[Sequence[float]], end: float) -> Array:
    width = max(map(len, rows))
    return np.array([[*row, *[end] * (width - len(row))] for row in rows])


class Ensemble:
    """The parameters that follow a varied one move with it. It can be pickled, and used from several threads.

    A run that the explicit method cannot finish goes to the stiff one, and from there to LSODA. With `most_steps`,
    it fails instead.
    """

    def __init__(
        self,
        model: Model,
        varied: Sequence[str],
        outputs: Sequence[Expr],
        peak_of: Expr | None = None,
        has_tangents: bool = False,
        tolerance: float = TOLERANCE,
        most_steps: int | None = None,
        checks_troughs: bool = True,
    ) -> None:
        self.model = model = model.with_expressions({key: number(model.values[key]) for key in varied})
        self._varied, self._outputs, self._peak_of, self._tolerance = tuple(varied), outputs, peak_of, tolerance
        following = model.still_following
        inputs = [key for key in model.constants if key not in following]
        self._today, self._columns = np.array([model.values[key] for key in inputs]), [*map(inputs.index, varied)]

        def written(exprs: Any) -> list[Expr]:
            return [substitute(expr, following) for expr in exprs]

        rates, watched = written(model.rates.values()), written([peak_of] if peak_of else [])
        for quantity in list(watched):
            through = (derivative(quantity, state) * rate for state, rate in zip(model.states, rates, strict=True))
            watched.append(add(derivative(quantity, "t"), *through))
        self._timed = [*rates, *watched]
        self._steady = [key for key in inputs if key not in model.set_by_events]
        held = tuple(with_held_switches(self._timed, self._steady))
        self._events = [event.rewritten(lambda expr: substitute(expr, following)) for event in model.happenings]
        self._timed += [event.when for event in self._events if event.when]
        initial = tuple(written(compartment.expr for compartment in model.compartments))
        parts = initial, held[: len(rates)], tuple(written(outputs)), held[len(rates) :]
        self._equations = Equations(
            tuple(inputs), model.states, *parts, has_tangents, _jumps(self._events, self._steady)
        )
        self._most_steps, self._is_forced = (
            most_steps,
            bool(model.events) or any("t" in expr.names for expr in self._timed),
        )
        self._checks_troughs = checks_troughs
        self._longest: dict[float, float] = {}

    def run(self, values: Array, times: Array) -> Runs:
        """`values` has one row a run, and `times` rise."""
        inputs = np.tile(self._today, (len(values), 1))
        inputs[:, self._columns] = values
        if self.model.set_by_events:  # Until it is set, one may follow what is varied.
            places = [*map(self.model.constants.index, self._equations.inputs)]
            inputs[:] = constants_with(self.model, dict(zip(self._varied, values.T, strict=True)))[:, places]
        start, end = self.model.time[0], float(times[-1])
        switches = self._switch_times(values, start, end) if self._is_forced else np.zeros((1, 0))
        stops = np.hstack([np.broadcast_to(times, (len(switches), len(times))), switches])
        order = np.argsort(stops, axis=1, kind="stable")
        tolerance = self._tolerance * (0.01 if self._has_thresholds else 1)
        stops, longest = np.take_along_axis(stops, order, 1), self._longest_step(end)
        forced_steps = 3 * stops.shape[1] + (3 * int((end - start) / longest) if longest else 0)
        stepping = Stepping(start, tolerance, longest, (self._most_steps or _MOST_STEPS) + forced_steps)
        outputs, peaks, is_done, has_vanished = integrate(DormandPrince, self._equations, inputs, stops, stepping)
        stiff = np.flatnonzero(~is_done & (self._most_steps is None))
        if stiff.size and self._is_stiffly_tried:
            stepping = dataclasses.replace(stepping, most_steps=_MOST_STIFF_STEPS + forced_steps)
            outputs[stiff], peaks[stiff], is_done[stiff], has_vanished[stiff] = integrate(
                Rosenbrock, self._equations, inputs[stiff], stops[stiff] if len(stops) > 1 else stops, stepping
            )
        if switches.size:
            outputs = np.take_along_axis(outputs, np.argsort(order, axis=1)[:, : len(times), None], 1)
        handed = np.flatnonzero(~is_done | np.isnan(switches).any(axis=1))
        # One that the stiff method lost track of in a trough is beyond LSODA too.
        beyond = handed[has_vanished[handed]] if self._is_stiffly_tried else handed[:0]
        outputs[beyond] = peaks[beyond] = np.nan
        handed = np.setdiff1d(handed, beyond)
        if self._most_steps:
            outputs[handed] = peaks[handed] = np.nan
        elif handed.size:
            system = System(self.model)
            for run in handed:
                outputs[run], peaks[run] = self._by_lsoda(system, values[run], times)
        lost = self._lost(values, np.flatnonzero(has_vanished & is_done), end)
        outputs[lost] = peaks[lost] = np.nan
        return Runs(outputs, peaks, 0 if self._most_steps else len({*stiff, *handed}), len(lost))

    def _lost(self, values: Array, suspects: Array, end: float) -> Array:
        """Those of the runs in which what fell too low to follow would grow back."""
        if not self._checks_troughs or not suspects.size:
            return suspects[:0]
        model, times = self.model, np.linspace(self.model.time[0], end, _TIMES_FOR_TROUGHS + 1)[1:]
        whole = Ensemble(model, self._varied, [*map(name, model.states)], tolerance=1e-5, checks_troughs=False)
        system, found = System(model), []
        for batch in np.array_split(suspects, -(-len(suspects) * len(model.states) // 2000)):
            constants = constants_with(model, dict(zip(self._varied, values[batch].T, strict=True)))
            paths = whole.run(values[batch], times).outputs
            found += [run for run, *own in zip(batch, paths, constants, strict=True) if grows_back(system, times, *own)]
        return np.array(found, int)

    @cached_property
    def _is_stiffly_tried(self) -> bool:
        """Along a threshold the rates can jump back and forth, which only `solve` can follow."""
        return not self._most_steps and not self._has_thresholds and Rosenbrock.suits(self._equations)

    @cached_property
    def _has_thresholds(self) -> bool:
        return bool(moving_switches(self._timed, (*self.model.states, *self.model.set_by_events)))

    def _longest_step(self, end: float) -> float:
        if end not in self._longest:
            model, start = self.model, self.model.time[0]
            corners = [{}, *({key: bound} for key in self._varied for bound in model.ranges.get(key, ()))]
            is_forced = self._is_forced and end > start
            steps = [
                longest_safe_step(self._timed, model.values | corner, start, end) for corner in corners * is_forced
            ]
            self._longest[end] = max(
                min([(end - start) / (1000 if self._has_thresholds else 1), *steps]), (end - start) / 20_000
            )
        return self._longest[end]

    def _switch_times(self, values: Array, start: float, end: float) -> Array:
        """One row a run, or one for all. A run with fewer switches has the last time in place of the others."""
        fixed, columns = [], []
        scope = self.model.values | dict(zip(self._varied, values.T, strict=True))
        for gap in timed_gaps(self._timed, self._steady):
            slope, marker = derivative(gap, "t"), gap if gap.op in STEPWISE else Expr("abs", (gap,))
            if gap.names.isdisjoint(self._varied):
                fixed.append(marker)
            elif is_linear_in_time(gap):
                root = evaluate_arrays(-substitute(gap, {"t": 0}) / slope, scope)
                columns.append(np.nan_to_num(root + 0 * values[:, 0], nan=end).clip(start, end)[:, None])
            else:
                columns.append(_padded([self._searched(marker, row, start, end) for row in values], end))
        common = switch_times(fixed, self.model.values, start, end)
        for event in (event for event in self._events if event.at):
            if all(expr.names.isdisjoint(self._varied) for expr in event.timing.values()):
                common += times_of(event, self.model.values, start, end).tolist()
            else:
                columns.append(_padded([self._searched(event, row, start, end) for row in values], end))
        shared = np.array([sorted(set(common))])
        return np.hstack([shared.repeat(len(values), axis=0), *columns]) if columns else shared

    def _searched(self, marker: Expr | Event, row: Array, start: float, end: float) -> list[float]:
        values = self.model.values | dict(zip(self._varied, row.tolist(), strict=True))
        try:
            if isinstance(marker, Event):
                return times_of(marker, values, start, end).tolist()
            return switch_times([marker], values, start, end)
        except TooManySwitches:
            return [np.nan]

    def _by_lsoda(self, system: System, values: Array, times: Array) -> tuple[Array, float]:
        model = self.model
        constants = constants_with(model, dict(zip(self._varied, values[:, None], strict=True)))[0]
        scope = dict(zip(model.constants, constants, strict=True))
        initial = np.array([evaluate_arrays(compartment.expr, scope) for compartment in model.compartments], float)

        path = solve(system, times, constants, initial, 0.1 * self._tolerance, keeps_steps=bool(self._peak_of))

        def along(expr: Expr, path: Path) -> Array:
            return evaluate_arrays(expr, path.scope(model, scope)) + 0 * path.times

        outputs = np.array([along(expr, path) for expr in self._outputs]).reshape(-1, len(times)).T
        if path.failure or not self._peak_of:
            return outputs * np.nan if path.failure else outputs, np.nan
        course = with_steps(path)
        return outputs, peak_of(course.times, along(self._peak_of, course)).value
