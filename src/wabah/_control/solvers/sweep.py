"""The forward–backward sweep, with Anderson's acceleration and a line search.

The backward pass is the exact adjoint of the RK4 steps, so each change that it proposes lowers the objective if it is
short enough. Each control moves by its own Newton step on the Hamiltonian, so a weak one is found as well as a strong.
"""

from collections.abc import Callable
from functools import lru_cache

import casadi as ca
import numpy as np

from wabah._control.problem.plan import Plan
from wabah._control.problem.solution import Solution, unconstrained
from wabah._control.problem.standard_form import Problem
from wabah._numerics.graph import Array, Compiled, Graph, call_buffered

_MEMORY = 6
_SETTLED = 1e-5


def runge_kutta_step(rates: Callable[[float, Graph], Graph], start: Graph, width: Graph) -> Graph:
    """`rates` takes the fraction of the step, and the state."""
    k1 = rates(0.0, start)
    k2 = rates(0.5, start + width / 2 * k1)
    k3 = rates(0.5, start + width / 2 * k2)
    k4 = rates(1.0, start + width * k3)
    return start + width / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


class Sweep:
    def __init__(self, problem: Problem) -> None:
        self._problem, size = problem, len(problem.states)
        state, costate = ca.SX.sym("x", size + 1), ca.SX.sym("p", size + 1)
        times, ends = ca.SX.sym("t", 2), ca.SX.sym("u", 2 * len(problem.controls))
        first, second = ca.vertsplit(ends, len(problem.controls))
        width = times[1] - times[0]

        def rates(fraction: float, at: Graph, control: Graph = None) -> Graph:
            clock = ca.vertcat(times[0] + fraction * width, times[0] + width / 2)
            control = first + fraction * (second - first) if control is None else control
            return ca.vertcat(*problem.parts(clock, at[:size], control)[:2])

        after = runge_kutta_step(rates, state, width)
        slopes = ca.gradient(ca.dot(costate, after), ca.vertcat(state, ends))
        curvatures = (ca.diag(ca.hessian(ca.dot(costate, rates(0.5, state, u)), u)[0]) for u in (first, second))
        outputs = [slopes[: size + 1], slopes[size + 1 :], ca.vertcat(*curvatures) * width / 2]
        forward = ca.Function("forward", [state, times, ends], [ca.densify(after)])
        backward = ca.Function("backward", [costate, state, times, ends], [*map(ca.densify, outputs)])
        self._chained = lru_cache(1)(lambda steps: (forward.mapaccum(steps), backward.mapaccum(steps)))
        final = state[size] + problem.finals(state[:size])
        self._final = Compiled([state], ca.vertcat(final, ca.gradient(final, state)))

    def solve(self, plan: Plan, most_passes: int, first_reach: float = 1.0) -> Solution:
        """The first change is at most `first_reach` of each control's range. That limit doubles with every pass."""
        passes = _Passes(self, plan)
        controls, history = plan.u, list[tuple[Array, Array]]()
        objective, states = passes.forward(controls)
        is_solved, reach = False, first_reach
        while np.isfinite(objective) and passes.count < most_passes:
            target = passes.backward(controls, states)
            scales = np.maximum(np.abs(controls).max(axis=0), np.abs(target).max(axis=0)) + 1e-300
            if is_solved := bool((np.abs(target - controls) <= _SETTLED * scales).all()):
                break
            if reach < 1:
                longest, reach, history = reach * (self._problem.high - self._problem.low), 2 * reach, []
                target = np.clip(target, controls - longest, controls + longest)
            history = [*history[-_MEMORY:], (target, target - controls)]
            trials = [np.clip(_mixed(history, scales), self._problem.low, self._problem.high)] * (len(history) > 1)
            for trial in (*trials, *(controls + share * (target - controls) for share in 0.4 ** np.arange(8))):
                lower, states = passes.forward(trial)
                if lower <= objective + 1e-13 * np.abs(states[:, -1]).max():
                    break
                history = history[-1:] if trials and trial is trials[0] else history
            else:
                break
            controls, objective = trial, lower
        if is_solved:
            controls = np.where((target == self._problem.low) | (target == self._problem.high), target, controls)
        return unconstrained(self._problem, Plan(plan.t, controls), objective, is_solved)


class _Passes:
    def __init__(self, sweep: Sweep, plan: Plan) -> None:
        self._sweep, self._problem, self._plan = sweep, sweep._problem, plan
        self._forward, self._backward = sweep._chained(len(plan.left))
        self._times = plan.times_at(np.array([0.0, 1.0]))
        self.count = 0

    def _ends(self, controls: Array) -> Array:
        return np.hstack([controls[self._plan.left], controls[self._plan.left + 1]])

    def forward(self, controls: Array) -> tuple[float, Array]:
        self.count += 1
        start = np.append(self._problem.initial, 0.0)
        (later,) = call_buffered(self._forward, start, self._times, self._ends(controls))
        states = np.append(start, later).reshape(-1, len(start))
        return float(self._sweep._final(states[-1])[0]) if np.isfinite(later).all() else np.nan, states

    def backward(self, controls: Array, states: Array) -> Array:
        """The controls that minimise the Hamiltonian."""
        reversed_steps = (array[::-1] for array in (states[:-1], self._times, self._ends(controls)))
        _, *by_end = call_buffered(self._backward, self._sweep._final(states[-1])[1:], *reversed_steps)
        by_end = [array.reshape(len(self._times), 2, -1)[::-1] for array in by_end]
        slopes, curvatures = (self._plan.gathered(array, np.array([0.0, 1.0])) for array in by_end)
        low, high = self._problem.low, self._problem.high
        with np.errstate(all="ignore"):
            step = slopes / np.fmax(curvatures, np.abs(slopes) / (high - low))
        return np.clip(controls - np.nan_to_num(step, posinf=0, neginf=0), low, high)


def _mixed(history: list[tuple[Array, Array]], scales: Array) -> Array:
    """The mixture of the latest targets whose changes best cancel (Anderson, 1965)."""
    targets = np.array([target for target, _ in history])
    changes = np.array([(change / scales).ravel() for _, change in history])
    if len(history) == 1 or not np.isfinite(changes).all():
        return targets[-1]
    weights = np.linalg.lstsq(np.diff(changes, axis=0).T, changes[-1], rcond=1e-8)[0]
    return targets[-1] - np.tensordot(weights, np.diff(targets, axis=0), 1)
