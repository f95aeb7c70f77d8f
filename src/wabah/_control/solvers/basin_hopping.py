"""More starts for a problem with many local optima, by basin hopping."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from wabah._base.progress import task
from wabah._base.text import say
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import Solution
from wabah._control.problem.trajectory import Trajectory, follow

_DISTINCT = 1e-3
"""Objectives that differ by this share of their size belong to different optima."""
_KNOTS = 8
_PATIENCE = 16
_MOST_HOPS = 60


def _is_below(scaling: Scaling, lower: float, higher: float) -> bool:
    """Whether one objective is lower than another by more than a first grid's error."""
    size = min(scaling.objective_scale, abs(lower) + 1e-4 * scaling.objective_scale)
    return bool(higher - lower > _DISTINCT * size)


def count_optima(scaling: Scaling, solutions: Sequence[Solution]) -> int:
    objectives = sorted(solution.objective for solution in solutions if solution.is_solved)
    return 1 + sum(_is_below(scaling, *pair) for pair in pairwise(objectives))


def hopped(scaling: Scaling, solutions: Sequence[Solution], solve: Callable[[Trajectory], Solution]) -> list[Solution]:
    """Optima from random changes to the best plan so far, until many in a row bring nothing better."""
    problem, random = scaling.problem, np.random.default_rng(0)
    best = min((solution for solution in solutions if solution.is_solved), key=lambda c: c.objective)
    times, knots = best.plan.t, np.linspace(*problem.model.time, _KNOTS)
    used = np.ptp(np.vstack([solution.plan.u for solution in solutions]), axis=0)
    reach = np.minimum(problem.high - problem.low, 4 * used)
    found, patience = [], _PATIENCE
    with task(say("Looking for a better optimum")) as advance:
        for _ in range(_MOST_HOPS):
            shape = random.uniform(0.2, 1) * random.uniform(-1, 1, (_KNOTS, len(reach)))
            change = Plan(knots, reach * shape).on(times)
            plan = Plan(times, np.clip(best.plan.u + change.u, problem.low, problem.high))
            patience -= 1
            if start := follow(problem, plan, scaling.amplified, tolerance=1e-7):
                found.append(solution := solve(start))
                if not solution.is_solved:  # A failure costs as much as many successes.
                    patience -= 3
                elif _is_below(scaling, solution.objective, best.objective):
                    best, patience = solution, _PATIENCE
            if patience <= 0:
                break
            advance(1)
    return found
