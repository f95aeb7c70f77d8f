"""The sweep for controls that enter linearly: spectral projected gradients (Birgin, Martínez and Raydan, 2000).

The Hamiltonian has no curvature in such a control, so one is estimated from the last step.
"""

from dataclasses import replace

import numpy as np

from wabah._control.problem.plan import Plan
from wabah._control.problem.solution import Solution, unconstrained
from wabah._control.problem.standard_form import Problem
from wabah._control.solvers.sweep import Passes, Sweep, merit
from wabah._numerics.graph import Array

_MEMORY = 8
_SETTLED, _LEFT = 1e-4, 3e-7
"""The share of its range that each control may still forgo, and that all may of their influence."""
_PATIENCE = 5


class ProjectedGradient:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._sweep = problem, Sweep(problem)

    def solve(self, plan: Plan, most_passes: int, first_reach: float = 1.0) -> Solution:
        passes, problem = Passes(self._sweep, plan), self._problem
        durations = plan.gathered(np.repeat(plan.widths[:, None, None] / 2, 2, axis=1), np.array([0.0, 1.0]))
        spans = np.where(problem.high > problem.low, problem.high - problem.low, 1.0)
        controls, (totals, states) = plan.u, passes.forward(plan.u)
        stiffness, price, is_solved, history, last = 1 / first_reach, 0.0, False, [totals], None
        while np.isfinite(totals).all() and passes.count < most_passes * _PATIENCE:
            derivatives = passes.backward(controls, states)
            prices = np.array([1.0, price])[: len(totals)]
            slopes, gross = (np.tensordot(prices, part, 1) for part in (derivatives[:, 0], np.abs(derivatives[:, 0])))
            metric = (gross + 0.02 * durations * gross.sum(axis=0) / problem.span) / spans + 1e-300
            if last is not None:
                step, bend = controls - last[0], slopes - np.tensordot(prices, last[1], 1)
                stiffness = float(np.clip(np.sum(step * bend) / (np.sum(step**2 * metric) or 1), stiffness / 10, 1e6))
                stiffness = max(stiffness, 1e-4)
            target, price = passes.target(controls, totals, derivatives, stiffness * metric)
            if is_solved := self._is_settled(controls, totals, derivatives[:, 0], price, durations):
                break
            worst = max(merit(earlier, price) for earlier in history[-_MEMORY:])
            for share in 0.3 ** np.arange(8):
                reached, states = passes.forward(trial := controls + share * (target - controls))
                if merit(reached, price) <= worst + 1e-13 * abs(worst):
                    break
            else:
                break
            last, controls, totals = (controls, derivatives[:, 0]), trial, reached
            history.append(totals)
        solution = unconstrained(problem, Plan(plan.t, controls), float(totals[0]), is_solved)
        return replace(solution, multipliers=np.full(len(problem.budgets), price))

    def _is_settled(self, controls: Array, totals: Array, slopes: Array, price: float, durations: Array) -> bool:
        """`slopes` are those of the objective and the budget. The measure is that of the optimality check."""
        low, high, prices = self._problem.low, self._problem.high, np.array([1.0, price])[: len(totals)]
        net, gross = np.tensordot(prices, slopes, 1), np.tensordot(prices, np.abs(slopes), 1)
        forgone = net * (controls - np.where(net > 0, low, high))
        typical = durations * gross.sum(axis=0) / self._problem.span
        floor = np.where((low < controls) & (controls < high), 0.05 * gross + 1e-3 * typical, 1e-7 * typical)
        gaps = durations.T @ (forgone / ((np.abs(net) + floor) * (high - low) + 1e-300)) / self._problem.span
        is_kept = np.sum(np.abs(totals[1:]) if price else totals[1:]) <= 1e-7 * np.abs(slopes[1:] * controls).sum()
        return bool(is_kept and gaps.max() <= _SETTLED and forgone.sum() <= _LEFT * np.sum(gross * (high - low)))
