"""Finer grids for a solution, until its evidence holds."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wabah._base.progress import task
from wabah._base.text import say
from wabah._control.evidence.optimality import Checker, OptimalityCheck
from wabah._control.evidence.outcome import CHANGE_TOLERANCE, GAP_TOLERANCE, VIOLATION_TOLERANCE, Outcome, best_of
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import Solution, unconstrained
from wabah._control.problem.standard_form import Problem
from wabah._control.solvers.basin_hopping import count_optima
from wabah._numerics.graph import Array

_AIM = 0.1
"""Refinement aims at this share of each tolerance."""
_MOST_ROUNDS = 12
_MOST_UNKNOWNS = 150_000
_SHARPEST = 1 / 1500
"""A switch is refined until its interval is this share of the time span."""

Resolve = Callable[[Plan, OptimalityCheck], Solution]
"""Solves the problem again on another grid, from a solution that has been checked."""


def is_affordable(problem: Problem, grid: Plan) -> bool:
    return 3 * len(grid.t) * len(problem.states) <= _MOST_UNKNOWNS


def _standing(solution: Solution) -> tuple[bool, float]:
    return not solution.is_solved, float(np.nan_to_num(solution.objective, nan=np.inf))


class Refinement:
    def __init__(self, scaling: Scaling, checker: Checker, resolve: Resolve, halvings: int) -> None:
        self.scaling, self.problem, self.checker = scaling, scaling.problem, checker
        self._resolve, self._halvings = resolve, halvings

    def of_the_best(self, method: str, solutions: list[Solution]) -> Outcome | None:
        starts = tuple(solution.objective if solution.is_solved else None for solution in solutions)
        ranked = sorted(solutions, key=_standing)
        outcomes: list[Outcome] = []
        tried: list[float] = []
        margin, count = np.inf, count_optima(self.scaling, solutions)
        for solution in ranked:
            # Another local optimum is refined too, if the first grid was too coarse to tell which is lower.
            is_new = all(abs(solution.objective - other) > 1e-7 * self.scaling.objective_scale for other in tried)
            is_new &= bool(np.abs(solution.plan.u - ranked[0].plan.u).mean() > 1e-4 * np.ptp(ranked[0].plan.u))
            is_rival = len(tried) == 1 and solution.is_solved and is_new and solution.objective < tried[0] + margin
            if (is_rival or not tried) and (first := self.checker.check(solution)):
                outcomes.append(self._halved(self._refined(Outcome(first, method, starts, count))))
                tried.append(solution.objective)
                margin = min(margin, 2 * abs(outcomes[0].best.objective - tried[0]))
        return best_of(outcomes)

    def _refined(self, outcome: Outcome) -> Outcome:
        """Cuts the intervals that need it. When none does, it halves them all, to see what that changes."""
        earlier, sharpest = None, _SHARPEST * self.problem.span
        with task(say("Refining the grid")) as advance:
            for rounds_left in range(_MOST_ROUNDS if outcome.best.solution.is_solved else 0, 0, -1):
                may_cut = rounds_left > 1 and not outcome.is_verified
                parts = self._parts(outcome.best, earlier, sharpest) if may_cut else np.ones(1)
                is_halving = bool(np.all(parts == 1))
                finer = self._on_finer_grid(outcome, None if is_halving else parts)
                if finer is None or outcome.is_verified:
                    return finer if finer and finer.is_verified else outcome
                outcome, earlier = finer, outcome.best
                sharpest /= 8 if is_halving else 1
                advance(1)
                if (
                    _is_ample(outcome)
                    or _is_stalled(outcome.best, earlier)
                    or (is_halving and outcome.best.crosses_switch)
                ):
                    break
        return outcome

    def _on_finer_grid(self, outcome: Outcome, parts: Array | None) -> Outcome | None:
        """With each interval cut into `parts`, or else halved. None if that is too costly, or fails."""
        best = outcome.best
        plan = best.solution.plan.split(2 if parts is None else parts)
        if outcome.method == "collocation" and not is_affordable(self.problem, plan):
            return None
        if self.problem.is_linear.any() and not is_affordable(self.problem, best.solution.plan):
            return None
        solution = self._resolve(plan, best)
        if not solution.is_solved or not (finer := self.checker.check(solution)):
            return None
        size = max(self.scaling.size_of_objective(finer.trajectory), 1e-4 * self.scaling.objective_scale)
        return replace(
            outcome, best=finer, change=finer.objective - best.objective if parts is None else None, size=size
        )

    def _halved(self, outcome: Outcome) -> Outcome:
        """Past what the evidence needs, for more digits."""
        for _ in range(self._halvings * outcome.is_verified):
            halved = self._on_finer_grid(outcome, None)
            if not halved or not halved.is_verified:
                break
            outcome = halved
        return outcome

    def _parts(self, found: OptimalityCheck, earlier: OptimalityCheck | None, sharpest: float) -> Any:
        """Into how many parts to cut each interval."""
        problem, plan = self.problem, found.solution.plan
        size = self.scaling.size_of_objective(found.trajectory)
        aim = _AIM if earlier is None or found.gap < 0.5 * earlier.gap else 0.5
        indicators = [gaps for gaps in found.gaps.T if gaps.sum() > aim * GAP_TOLERANCE]
        gain = abs(earlier.objective - found.objective) if earlier else np.inf
        if min(gain, found.losses.sum()) > 3 * aim * CHANGE_TOLERANCE * size:
            indicators.append(found.losses)
        is_violated = found.violation > _AIM * VIOLATION_TOLERANCE
        if is_violated and found.overshoots.max() > _AIM * VIOLATION_TOLERANCE:
            indicators.append(found.overshoots)
        is_off = abs(found.objective - found.solution.objective) > CHANGE_TOLERANCE * size
        if (is_violated and found.defects.sum() > 0.01 * found.violation) or (
            (is_off or indicators) and found.defects.max() > 1e-7
        ):
            indicators.append(found.defects)
        parts = np.ones(len(plan.left), int)
        for indicator in indicators:
            parts = np.maximum(
                parts, 1 + (indicator > 0.01 * indicator.max()) + 2 * (indicator > 0.2 * indicator.max())
            )
        steps = np.abs(np.diff(plan.u, axis=0))[plan.left] / (
            np.ptp(plan.u, axis=0) + 1e-3 * (problem.high - problem.low) + 1e-300
        )
        is_switch = (steps[:, problem.is_linear] > 0.15).any(axis=1)
        needed = np.ceil(plan.widths / (2 * sharpest) - 1e-9).clip(1, 5)
        return np.maximum(parts, np.where(is_switch, needed, 1)).astype(int)

    def with_jumps(self, outcome: Outcome) -> Outcome:
        """The outcome with true jumps in place of steep ramps, if the evidence is as good."""
        problem, solution = self.problem, outcome.best.solution
        plan = solution.plan.with_jumps(problem.low, problem.high, 15 * _SHARPEST * problem.span)
        if plan is solution.plan or solution.masses.any():
            return outcome
        sharp = replace(
            unconstrained(problem, plan, solution.objective, solution.is_solved), multipliers=solution.multipliers
        )
        if (found := self.checker.check(sharp)) and found.objective <= outcome.best.objective + 1e-8 * outcome.size:
            return sharpened if (sharpened := replace(outcome, best=found)).is_verified else outcome
        return outcome


def _is_ample(outcome: Outcome) -> bool:
    """Verified with room to spare, or on a grid so fine that more would cost much."""
    is_steady = abs(outcome.change or 0) <= _AIM * CHANGE_TOLERANCE * outcome.size
    return outcome.is_verified and (is_steady or len(outcome.best.solution.plan.t) > 500)


def _is_stalled(finer: OptimalityCheck, earlier: OptimalityCheck) -> bool:
    return finer.gap > GAP_TOLERANCE and abs(finer.gap / (earlier.gap or 1) - 1) < 1e-4
