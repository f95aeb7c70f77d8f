"""What a few simple plans show of a problem: its scales, its pace, and where the search can start."""

from functools import cached_property

import casadi as ca
import numpy as np

from wabah._analysis.structure.roles import structure_of
from wabah._base.errors import Unsolvable
from wabah._base.text import say
from wabah._control.problem.plan import Plan, spread_points
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import Trajectory, follow
from wabah._numerics.graph import Array, Compiled
from wabah._numerics.switches import longest_safe_step

_SAMPLES = 1000
_FEWEST_INTERVALS = 40
_MOST_FIRST_INTERVALS = 400
_SMALLEST = 1e-250


class Scaling:
    """Holds the coordinates z in which the direct method and the costates are computed.

    An infection can fall by many orders of magnitude and grow back, so an infected state is z = log(x + offset).
    The offset lets x start at zero, and fades quickly. Any other state is x over its largest size.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        infected = structure_of(problem.model).infected
        self.amplified = [problem.states.index(name) for name in infected]
        start, end = problem.model.time
        even = np.linspace(start, end, _SAMPLES + 1)
        early = start + np.geomspace(1e-9, 0.02, 50) * problem.span
        inner = np.unique(np.concatenate([early, even[even > early[-1] + problem.span / _SAMPLES / 2]]))
        inner = inner[(np.abs(inner[:, None] - problem.breaks) > 1e-10 * problem.span).all(axis=1)]
        times = np.sort(np.concatenate([inner, problem.breaks, problem.breaks[1:-1]]))
        rising = (times - start) / problem.span
        shapes = [0 * rising + 0.5, 0 * rising + 1, 0 * rising, 1 - rising, rising] if problem.controls else [rising]
        plans = [Plan(times, problem.low + np.outer(shape, problem.high - problem.low)) for shape in shapes]
        self.starts = self._followed(plans)
        if len(self.starts) < min(len(plans), 3):  # A range may be far wider than the model can bear.
            self.starts += self._followed(
                [Plan(times, problem.low + share * (plans[0].u - problem.low)) for share in (0.1, 1e-3)]
            )
        if not self.starts:
            raise Unsolvable(
                say("The model or its objective cannot be solved to the last time under any of the plans tried.")
            )
        self.times = self.starts[0].clocks[:, 0, 0]
        self._states = np.array([trajectory.states[:, 0] for trajectory in self.starts])
        self._choose_coordinates()

    def _followed(self, plans: list[Plan]) -> list[Trajectory]:
        return [
            trajectory for plan in plans if (trajectory := follow(self.problem, plan, self.amplified, tolerance=1e-7))
        ]

    def _choose_coordinates(self) -> None:
        problem, states = self.problem, self._states
        peaks = np.abs(states).max(axis=1)
        # A plan that lets a state explode must not set its scale.
        self.scales = np.where(peaks.any(axis=0), np.median(peaks, axis=0), 0)
        self.scales = np.where(self.scales > 0, self.scales, np.where(peaks.any(axis=0), peaks.max(axis=0), 1.0))
        self.turnover = np.abs(np.diagonal(self._jacobians, axis1=2, axis2=3)).max(axis=(0, 1))
        self._fading = np.maximum(self.turnover, 50 / problem.span)
        soon = np.searchsorted(self.times, self.times[0] + 1 / self._fading).clip(1, len(self.times) - 1)
        early = states[:, soon, np.arange(len(soon))].min(axis=0)
        self.is_log = np.isin(np.arange(len(soon)), self.amplified) & (early > 0)
        self.is_log &= (states > -1e-30 * self.scales).all(axis=(0, 1))
        self._offsets = np.where(self.is_log & (problem.initial < 1e-3 * early), early, 0.0)

    @cached_property
    def _sampled(self) -> slice:
        return slice(None, None, 10 if len(self.problem.states) <= 20 else 50)

    @cached_property
    def _jacobians(self) -> Array:
        rows = [[part[self._sampled] for part in trajectory.arguments[1:]] for trajectory in self.starts]
        jacobians = np.array([self.problem.jacobian.over(len(parts[0]), *parts) for parts in rows])
        return np.nan_to_num(jacobians, posinf=0, neginf=0)

    def _offset(self, times: Array) -> Array:
        return self._offsets * np.exp(-self._fading * (times[..., None] - self.times[0]))

    def stretch(self, times: Array, states: Array) -> Array:
        """dx/dz."""
        return np.where(self.is_log, np.maximum(states + self._offset(times), _SMALLEST * self.scales), self.scales)

    def to_z(self, times: Array, states: Array) -> Array:
        return np.where(self.is_log, np.log(self.stretch(times, states) / self.scales), states / self.scales)

    @cached_property
    def functions(self) -> tuple[ca.Function, ca.Function]:
        """`Problem.parts` and `Problem.finals`, of z in place of x."""
        return self.in_z(self.problem.parts)

    def in_z(self, of_x: ca.Function) -> tuple[ca.Function, ca.Function]:
        clock, z, control = self.problem.symbols
        offset = self._offsets * ca.exp(-self._fading * (clock[0] - self.times[0]))
        is_log = self.is_log.tolist()
        stretch = self.scales * ca.vertcat(*(ca.exp(z[i]) if log else 1 for i, log in enumerate(is_log)))
        state = stretch * ca.vertcat(*(1 if log else z[i] for i, log in enumerate(is_log))) - offset
        rates, running, excesses = of_x(clock, state, control)
        finals = self.problem.finals(ca.substitute(state, clock[0], ca.SX(self.problem.model.time[1])))
        parts = [(rates - self._fading * offset) / stretch, running, excesses]
        return ca.Function("parts", [clock, z, control], parts), ca.Function("finals", [z], [finals])

    @cached_property
    def z_rates(self) -> Compiled:
        """The rates of z, and then the running totals."""
        return Compiled(self.problem.symbols, ca.vertcat(*self.functions[0](*self.problem.symbols)[:2]))

    def size_of_objective(self, trajectory: Trajectory) -> float:
        """What the objective would be if none of its parts cancelled."""
        sums = np.append(trajectory.sums[..., 0], trajectory.last[len(self.problem.states)])
        return float(np.abs(np.diff(sums)).sum() + abs(trajectory.totals[0] - sums[-1]))

    @cached_property
    def objective_scale(self) -> float:
        objectives = [float(trajectory.totals[0]) for trajectory in self.starts]
        sizes = [size for trajectory in self.starts if (size := self.size_of_objective(trajectory))]
        return min(float(np.ptp(objectives)) or np.inf, float(np.median(sizes or [1.0])))

    @cached_property
    def constraint_scales(self) -> Array:
        problem = self.problem
        seen = [
            np.append(
                np.abs(trajectory.totals[1:]), np.abs(problem.limit_excesses.over(*trajectory.arguments)).max(axis=0)
            )
            for trajectory in self.starts
        ]
        sizes = np.nan_to_num(np.median(seen, axis=0)).tolist()
        return np.array(
            [problem.fixed_side(c) or size or 1.0 for c, size in zip(problem.constraints, sizes, strict=True)]
        )

    @cached_property
    def _least_density(self) -> float:
        problem = self.problem
        safe = longest_safe_step(problem.exprs, problem.constants, *problem.model.time)
        return max(_FEWEST_INTERVALS / problem.span, min(1 / safe, 2000 / problem.span))

    def implicit_points(self) -> Array:
        """Dense where any start bends sharply."""
        z = self.to_z(self.times, self._states)
        slopes = np.diff(z, axis=1) / np.diff(self.times)[:, None]
        bends = np.abs(np.diff(slopes, axis=1)) / (self.times[2:] - self.times[:-2])[:, None] * 2
        bends[(z[:, 2:] < np.log(1e10 * _SMALLEST)) & self.is_log] = 0
        density = np.pad(np.sqrt(bends.max(axis=(0, 2))), 1, "edge")
        density *= min(1.5, _MOST_FIRST_INTERVALS / max(np.trapezoid(density, self.times), 1))
        times = np.append(self.times[:-1], self.problem.breaks[-1])
        return spread_points(self.problem.breaks, times, np.maximum(density, self._least_density))

    @cached_property
    def explicit_density(self) -> float:
        """Enough steps in a unit of time for RK4 to be stable."""
        return max(float(np.abs(np.linalg.eigvals(self._jacobians)).max()), 2.5 * self._least_density)
