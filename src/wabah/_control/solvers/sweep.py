"""The forward–backward sweep, with Anderson's acceleration and a line search.

The backward pass is the exact adjoint of the RK4 steps, so each change that it proposes lowers the objective if it is
short enough. Each control moves by its own Newton step on the Hamiltonian, so a weak one is found as well as a strong.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from wabah._control.problem.plan import Plan
from wabah._control.problem.solution import Solution, unconstrained
from wabah._control.problem.standard_form import Problem
from wabah._numerics.graph import Array, Compiled, Graph, call_buffered

_MEMORY = 6
_SETTLED = 1e-5
_PATIENCE = 8
"""How many times as many passes a problem with a budget gets."""


def runge_kutta_step(rates: Callable[[float, Graph], Graph], start: Graph, width: Graph) -> Graph:
    """`rates` takes the fraction of the step, and the state."""
    k1 = rates(0.0, start)
    k2 = rates(0.5, start + width / 2 * k1)
    k3 = rates(0.5, start + width / 2 * k2)
    k4 = rates(1.0, start + width * k3)
    return start + width / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


class Sweep:
    """The problem may have one budget. Each pass then sets the price at which its step just keeps that."""

    def __init__(self, problem: Problem) -> None:
        self._problem, size = problem, len(problem.states)
        count = len(problem.totals)
        state, costate = ca.SX.sym("x", size + count), ca.SX.sym("p", size + count)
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
        outputs = [slopes[: size + count], slopes[size + count :], ca.vertcat(*curvatures) * width / 2]
        forward = ca.Function("forward", [state, times, ends], [ca.densify(after)])
        backward = ca.Function("backward", [costate, state, times, ends], [*map(ca.densify, outputs)])
        self._chained = lru_cache(1)(lambda steps: (forward.mapaccum(steps), backward.mapaccum(steps)))
        totals, weights = state[size:] + problem.finals(state[:size]), ca.SX.sym("w", count)
        self._totals = Compiled([state], totals)
        self._final_costates = Compiled([state, weights], ca.gradient(ca.dot(weights, totals), state))

    def solve(self, plan: Plan, most_passes: int, first_reach: float = 1.0) -> Solution:
        """The first change is at most `first_reach` of each control's range. That limit doubles with every pass."""
        passes, problem = Passes(self, plan), self._problem
        controls, history = plan.u, list[tuple[Array, Array]]()
        totals, states = passes.forward(controls)
        is_solved, reach, price = False, first_reach, 0.0
        while np.isfinite(totals).all() and passes.count < most_passes * (_PATIENCE if problem.budgets else 1):
            target, price = passes.target(controls, totals, passes.backward(controls, states))
            scales = np.maximum(np.abs(controls).max(axis=0), np.abs(target).max(axis=0)) + 1e-300
            if is_solved := bool((np.abs(target - controls) <= _SETTLED * scales).all()):
                break
            if reach < 1:
                longest, reach, history = reach * (problem.high - problem.low), 2 * reach, []
                target = np.clip(target, controls - longest, controls + longest)
            history = [*history[-_MEMORY:], (target, target - controls)]
            trials = [np.clip(_mixed(history, scales), problem.low, problem.high)] * (len(history) > 1)
            for trial in (*trials, *(controls + share * (target - controls) for share in 0.4 ** np.arange(8))):
                reached, states = passes.forward(trial)
                rounding = 1e-13 * np.abs(states[:, len(problem.states)]).max()
                if merit(reached, price) <= merit(totals, price) + rounding:
                    break
                history = history[-1:] if trials and trial is trials[0] else history
            else:
                break
            controls, totals = trial, reached
        if is_solved:
            is_at_bound = (target == problem.low) | (target == problem.high)
            controls = target if problem.budgets else np.where(is_at_bound, target, controls)
        solution = unconstrained(problem, Plan(plan.t, controls), float(totals[0]), is_solved)
        return replace(solution, multipliers=np.full(len(problem.budgets), price))


class Passes:
    def __init__(self, sweep: Sweep, plan: Plan) -> None:
        self._sweep, self._problem, self._plan = sweep, sweep._problem, plan
        self._forward, self._backward = sweep._chained(len(plan.left))
        self._times = plan.times_at(np.array([0.0, 1.0]))
        self.count = 0

    def _ends(self, controls: Array) -> Array:
        return np.hstack([controls[self._plan.left], controls[self._plan.left + 1]])

    def forward(self, controls: Array) -> tuple[Array, Array]:
        """The objective and any budget's excess; and the states."""
        self.count += 1
        start = np.append(self._problem.initial, np.zeros(len(self._problem.totals)))
        (later,) = call_buffered(self._forward, start, self._times, self._ends(controls))
        states = np.append(start, later).reshape(-1, len(start))
        return self._sweep._totals(states[-1]) * (1 if np.isfinite(later).all() else np.nan), states

    def backward(self, controls: Array, states: Array) -> Array:
        """For the objective and any budget: the slopes and the curvatures by the controls at each point."""
        return np.array([self._slopes_and_curvatures(controls, states, w) for w in np.eye(len(self._problem.totals))])

    def target(
        self, controls: Array, totals: Array, derivatives: Array, least_curvature: Any = 0.0
    ) -> tuple[Array, float]:
        """The controls that minimise the Hamiltonian; and the least price at which they keep the budget."""
        from scipy.optimize import brentq

        own, *budgets = derivatives

        def target(price: float) -> Array:
            slopes, curvatures = own + price * budgets[0] if budgets else own
            return self._target(controls, slopes, np.fmax(curvatures, least_curvature))

        def excess(price: float) -> float:
            return float(totals[1] + np.sum(budgets[0][0] * (target(price) - controls)))

        if not budgets:
            return target(0.0), 0.0
        high = np.abs(own[0]).max() / (np.abs(budgets[0][0]).max() or 1.0)
        highs = (price for price in high * 10.0 ** np.arange(12) if excess(price) < 0)
        if excess(0.0) <= 0:
            return target(0.0), 0.0
        # Where spending saturates, its slope can promise too little to get back within the budget in one step.
        enough = next(highs, None)
        price = brentq(excess, 0.0, enough, xtol=1e-300, rtol=1e-13, disp=False) if enough else 1e3 * high
        return target(price), price

    def _slopes_and_curvatures(self, controls: Array, states: Array, weights: Array) -> Array:
        """By the controls at each point, of the totals with these weights."""
        reversed_steps = (array[::-1] for array in (states[:-1], self._times, self._ends(controls)))
        _, *by_end = call_buffered(self._backward, self._sweep._final_costates(states[-1], weights), *reversed_steps)
        by_end = [array.reshape(len(self._times), 2, -1)[::-1] for array in by_end]
        return np.array([self._plan.gathered(array, np.array([0.0, 1.0])) for array in by_end])

    def _target(self, controls: Array, slopes: Array, curvatures: Array) -> Array:
        low, high = self._problem.low, self._problem.high
        with np.errstate(all="ignore"):
            step = slopes / np.fmax(curvatures, np.abs(slopes) / (high - low))
        return np.clip(controls - np.nan_to_num(step, posinf=0, neginf=0), low, high)


def merit(totals: Array, price: float) -> float:
    """The Lagrangian, with a penalty that keeps a long step from leaving the budget."""
    return float(totals[0] + price * np.sum(totals[1:] + np.abs(totals[1:]) / 2))


def _mixed(history: list[tuple[Array, Array]], scales: Array) -> Array:
    """The mixture of the latest targets whose changes best cancel (Anderson, 1965)."""
    targets = np.array([target for target, _ in history])
    changes = np.array([(change / scales).ravel() for _, change in history])
    if len(history) == 1 or not np.isfinite(changes).all():
        return targets[-1]
    weights = np.linalg.lstsq(np.diff(changes, axis=0).T, changes[-1], rcond=1e-8)[0]
    return targets[-1] - np.tensordot(weights, np.diff(targets, axis=0), 1)
