"""One solution of the differential equations, as a result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wabah._base.errors import StudyError
from wabah._base.options import choice, whole_number
from wabah._base.result import Listing, Named, Result, read_only
from wabah._base.text import Symbol, Text, format_number, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._model.groups import family_totals
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Panels
from wabah._simulation.charts import solution_chart
from wabah._simulation.course import EVEN_STEPS, Peak, peak_of, with_steps
from wabah._simulation.fixed_steps import runge_kutta
from wabah._simulation.happenings import Firing
from wabah._simulation.negativity import draining_flow
from wabah._simulation.path import Path
from wabah._simulation.solver import solve
from wabah._simulation.system import System

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_VALUES = 20_000_000
DERIVED_FIELDS = ("definitions", "incidence", "effective_r", "attack_rates")
_MOST_LISTED = 40


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Result):
    """Each compartment at the times `t`. `converged` is false where the numbers are not to be trusted."""

    t: Array
    states: Mapping[str, Array]
    method: str
    converged: bool
    warnings: tuple[str, ...]
    _model: Model = field(kw_only=True)
    _course: Path | None = field(default=None, kw_only=True)
    """Over the study's whole time, at the solver's steps and at even ones. None for other methods or times."""
    _firings: tuple[Firing, ...] = field(default=(), kw_only=True)

    @cached_property
    def peaks(self) -> Mapping[str, Peak] | None:
        """Each compartment's greatest value and its time, from the solver's own steps. None unless over `time`."""
        if not (course := self._course) or course.failure:
            return None
        return Named((state, peak_of(course.times, v)) for state, v in zip(self.states, course.values.T, strict=True))

    def to_frame(self) -> "pd.DataFrame":
        """One row a time, and one column a compartment."""
        import pandas as pd

        return pd.DataFrame(dict(self.states), index=pd.Index(self.t, name="t"))

    def plot(self) -> "Figure":
        """The compartments against time; those on very different scales get their own axes."""
        from wabah._plots.drawing import draw

        return draw(self._chart())

    def _chart(self) -> Panels:
        times, values = (self._course.times, self._course.values.T) if self._course else (self.t, self.states.values())
        return solution_chart(self._model, times, dict(zip(self.states, values, strict=True)))

    def _fields(self) -> Mapping[str, Any]:
        return {
            "t": self.t,
            "states": self.states,
            "peaks": self.peaks,
            "quantiles": None,
            "method": self.method,
            "converged": self.converged,
        }

    def _summary(self) -> Sequence[str | Listing]:
        peaks = (self.peaks or {}).items()
        inner = [
            (key, peak.value, peak.time) for key, peak in peaks if peak.value > 1.001 * self.states[key][[0, -1]].max()
        ]
        return [
            series_listing(self.t, self.states if len(self.states) <= _MOST_LISTED else _totals(self.states)),
            *([Listing(("peak of", "value", "t"), inner[:25])] if inner else []),
        ]


def _totals(states: Mapping[str, Array]) -> dict[str, Array]:
    return {key if key in states else f"sum({key})": total for key, total in family_totals(states).items()}


def series_listing(times: Array, series: Mapping[str, Array]) -> Listing:
    """A few of the times: down the page, or across it where there are many series."""
    is_wide, count = len(series) > 7, len(times)
    most, few = (7, 6) if is_wide else (25, 11)
    shown = np.arange(count) if count <= most else np.linspace(0, count - 1, few).round().astype(int)
    if is_wide:
        return Listing(["t", *map(format_number, times[shown])], [[k, *v[shown].tolist()] for k, v in series.items()])
    return Listing(["t", *series], np.array([times, *series.values()]).T[shown].tolist())


def deterministic_run(model: Model, at: Sequence[float] | None, method: str, steps: int | None) -> Simulation:
    choice("method", method, ("adaptive", "rk4"))
    if steps is not None and method != "rk4":
        raise StudyError(say("error: a number of steps goes with the method rk4"))
    if method == "rk4":
        model.refuse_events(say("the method rk4 has even steps"))
    times = output_times(model, at)
    rising, order = np.unique(times, return_inverse=True)
    system = System(model)
    doubts: list[Text] = []
    course = None
    if method == "rk4":
        count = whole_number("steps", 1000 if steps is None else steps, 1, MOST_VALUES // max(len(model.states), 20))
        path = runge_kutta(system, count, max(model.time[1], rising[-1]))
        doubts += _fixed_step_error(system, path)
        times = path.times if at is None else times
        values = path.values if at is None else _between_steps(path, times)
    elif at is None:
        path = solve(system, np.union1d(times, np.linspace(*model.time, EVEN_STEPS + 1)), keeps_steps=True)
        values, course = path.values[np.searchsorted(path.times, times)], with_steps(path)
    else:
        path = solve(system, rising)
        values = path.values[order]
    return Simulation(
        read_only(times),
        Named(zip(model.states, values.T.copy(), strict=True)),
        method,
        not path.failure and not doubts,
        (*model.warnings, *doubts, *path_warnings(model, path)),
        _model=model,
        _course=course,
        _firings=path.firings,
    )


def output_times(model: Model, at: Sequence[float] | None = None) -> Array:
    """The times asked for, or a hundred or more round ones that span the study."""
    start, end = model.time
    if at is None:
        decade = 10.0 ** math.floor(math.log10((end - start) / 100))
        step = max(
            decade * multiple for multiple in (1, 2, 5) if multiple == 1 or decade * multiple * 100 <= end - start
        )
        inner = start + np.round(step * np.arange(math.ceil((end - start) / step - 1e-9)), 12 - int(math.log10(decade)))
        return np.append(inner, end)
    try:
        times = np.array(at, float, ndmin=1)
    except (TypeError, ValueError):
        times = np.array([])
    if times.ndim != 1 or not times.size or not np.isfinite(times).all():
        raise StudyError(say("error: the times must be a list of numbers"))
    if times.min() < start:
        raise StudyError(
            say(
                "error: the time {times} is before the study's first, {start}",
                times=format_number(times.min()),
                start=format_number(start),
            )
        )
    return times


def _between_steps(path: Path, times: Array) -> Array:
    from scipy.interpolate import CubicSpline

    solved = np.isfinite(path.values).all(axis=1)
    if solved.sum() < 2:
        return np.where((times == path.times[0])[:, None], path.values[0], np.nan)
    return CubicSpline(path.times[solved], path.values[solved], extrapolate=False)(times)


def _fixed_step_error(system: System, path: Path) -> Iterator[Text]:
    reference = solve(system, path.times)
    if not path.failure and not reference.failure:
        error = float(
            (np.abs(path.values - reference.values).max(axis=0) / (np.abs(reference.values).max(axis=0) + 1e-300)).max()
        )
        if error > 0.01:
            yield say(
                "With these steps RK4 differs from the adaptive solution by up to {percent}% of a compartment's peak. "
                "Take more steps.",
                percent=float(f"{100 * error:.2g}"),
            )


def path_warnings(model: Model, path: Path) -> Iterator[Text]:
    if path.failure:
        yield say("The solution could not be continued: {reason}.", reason=path.failure)
        start = {**model.values, **model.initial, "t": model.time[0]}
        for flow in model.flows:
            if not math.isfinite(evaluate(model.inline(flow.rate), start)):
                yield say("The rate {rate} (line {line}) is undefined at the start.", rate=flow.rate, line=flow.line)
    for firing in [firing for firing in path.firings if firing.emptied][:1]:
        yield say(
            "At t = {time} an event asks more of {names} than there is, and moves only what there is.",
            time=firing.time,
            names=symbols(firing.emptied),
        )
    if path.has_slid:
        yield say(
            "The solution is held at a threshold of an if(…) for a while: the rates on both sides push towards it. "
            "There it follows the blend of the two that keeps it on the threshold."
        )
    if path.negative:
        time, state = path.negative
        name = model.states[int(state.argmin())]
        values = {**model.values, **dict(zip(model.states, np.maximum(state, 0).tolist(), strict=True)), "t": time}
        if culprit := draining_flow(model, name, values):
            yield say(
                "{name} is negative by t = {time}: the flow {rate} (line {line}) goes on lowering it when it is empty. "
                "The values are not clipped.",
                name=Symbol(name),
                time=float(f"{time:.4g}") if abs(time) < 1000 else time,
                rate=culprit.rate,
                line=culprit.line,
            )
        else:
            yield say("{name} is negative by t = {time}. The values are not clipped.", name=Symbol(name), time=time)
