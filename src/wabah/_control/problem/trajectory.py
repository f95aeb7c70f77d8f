"""What a plan leads to, by LSODA. No optimiser uses this integration, so it is a check on them all."""

import bisect
import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import odeint

from wabah._control.problem.plan import Plan
from wabah._control.problem.standard_form import Problem
from wabah._numerics.graph import Array

START_ONLY = np.zeros(1)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The arrays go by interval, and then by fraction of the interval."""

    plan: Plan
    clocks: Array
    states: Array
    controls: Array
    sums: Array
    """The integrals of the running totals so far."""
    last: Array
    """The states and the sums at the end."""
    totals: Array

    @property
    def arguments(self) -> tuple[int, Array, Array, Array]:
        """For `Compiled.over`."""
        count = self.clocks.size // 2
        return (
            count,
            self.clocks.reshape(count, 2),
            self.states.reshape(count, -1),
            self.controls.reshape(count, self.controls.shape[-1]),
        )


def follow(
    problem: Problem, plan: Plan, amplified: Sequence[int], fractions: Array = START_ONLY, tolerance: float = 1e-11
) -> Trajectory | None:
    """None if the solution cannot be continued. The `amplified` states keep their accuracy however small they get."""
    clocks, count = plan.clocks_at(fractions), len(problem.states)
    # LSODA can fail at a kink where a value leaves an exact zero. It is then started afresh in each interval.
    jumps, everywhere = np.flatnonzero(plan.begins_span).tolist(), range(len(clocks))
    for smallest, restarts in ((1e-280, jumps), (1e-280, everywhere), (None, everywhere)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            rows = _integrate(problem, plan, clocks[..., 0], amplified, tolerance, smallest, restarts)
        if rows is not None:
            totals = rows[-1, count:] + problem.finals(rows[-1, :count]).full().ravel()
            inner = rows[:-1].reshape(len(clocks), len(fractions), -1)
            trajectory = Trajectory(
                plan, clocks, inner[..., :count], plan.between(plan.u, fractions), inner[..., count:], rows[-1], totals
            )
            return trajectory if np.isfinite(totals).all() else None
    return None


def _integrate(
    problem: Problem,
    plan: Plan,
    times: Array,
    amplified: Sequence[int],
    tolerance: float,
    smallest: float | None,
    restarts: Sequence[int],
) -> Array | None:
    count, motion = len(problem.states), problem.motion
    starts, middles = plan.t[plan.left].tolist(), plan.middles.tolist()
    levels, slopes = list(plan.u[plan.left]), np.diff(plan.u, axis=0)[plan.left] / plan.widths[:, None]
    is_level = (~slopes.any(axis=1)).tolist()
    # The slopes along one straight ramp differ by rounding, and that is no reason to stop.
    kinks = np.append(~np.isclose(slopes[1:], slopes[:-1], rtol=1e-6, atol=0).all(axis=1), True)

    def rates(elapsed: float, values: Array, first: int, last: int) -> Array:
        time = starts[first] + elapsed
        index = bisect.bisect_left(starts, time, first + 1, last) - 1
        control = levels[index] if is_level[index] else levels[index] + (time - starts[index]) * slopes[index]
        return motion((time, middles[index]), values[:count], control)

    values = np.append(problem.initial, np.zeros(len(problem.totals)))
    scale = problem.initial[problem.initial > 0].min(initial=1.0)
    rows = []
    # The first interval is a span of its own: by its end the states that start at zero have a size.
    edges = sorted({1, *restarts, len(starts)})
    for first, last in itertools.pairwise(edges):
        floors = np.full(len(values), 1e-3 * tolerance * scale)
        floors[count:] = np.maximum(1e-2 * tolerance * np.abs(values[count:]), floors[count:])
        if smallest:
            floors[list(amplified)] = np.where(values[list(amplified)] > 0, smallest, 1e-25 * scale)
        ends = plan.t[plan.left[first:last] + 1] - starts[first]
        wanted = np.append(times[first:last].ravel() - starts[first], ends[-1])
        stops = np.append(ends[kinks[first:last]], ends[-1])
        found, report = odeint(
            rates, values, wanted, (first, last), full_output=True, rtol=tolerance, atol=floors,
            tcrit=np.unique(stops), hmax=problem.span / 100, mxstep=20_000, tfirst=True,
        )  # fmt: skip
        if report["message"] != "Integration successful." or not np.isfinite(found).all():
            return None
        rows.append(found[:-1])
        values = found[-1]
    return np.vstack([*rows, values])
