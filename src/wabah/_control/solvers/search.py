"""The default method: several starts, the best of them refined until its evidence holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wabah._base.errors import Unsolvable
from wabah._base.progress import task
from wabah._base.text import Text, say
from wabah._control.evidence.optimality import Checker, OptimalityCheck
from wabah._control.problem.corners import corners_of
from wabah._control.problem.plan import Plan, spread_points
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import Solution, unconstrained
from wabah._control.problem.trajectory import Trajectory, follow
from wabah._control.solvers.basin_hopping import count_optima, hopped
from wabah._control.solvers.collocation import Collocation, Programme
from wabah._control.solvers.feasibility import Feasibility, broken_at_start
from wabah._control.solvers.sweep import Sweep

GAP_TOLERANCE = 1e-3
VIOLATION_TOLERANCE = 1e-5
CHANGE_TOLERANCE = 1e-5
_AIM = 0.1
"""Refinement aims at this share of each tolerance."""
_MOST_ROUNDS = 12
_MOST_PASSES = 80
_ROUGH_PASSES = 20
"""Enough to bring a start near an optimum, from where the direct method needs few steps."""
_SHORT_REACH = 0.125
_MOST_SWEEP_STEPS = 20_000
_MOST_UNKNOWNS = 150_000
_SHARPEST = 1 / 1500
"""A switch is refined until its interval is this share of the time span."""

Refiner = Callable[[Plan, OptimalityCheck], Solution]


@dataclass(frozen=True, eq=False)
class Outcome:
    best: OptimalityCheck
    method: str
    starts: tuple[float | None, ...] = ()
    """The objective reached from each start on the first grid; None where the optimiser failed."""
    optima: int = 1
    """How many different ones the starts led to."""
    change: float | None = None
    """Of the objective, when every interval was halved."""
    size: float = 1.0
    infeasible: tuple[Text, ...] = ()
    """The constraints that cannot be met."""

    @property
    def is_verified(self) -> bool:
        best = self.best
        is_steady = self.change is not None and abs(self.change) <= CHANGE_TOLERANCE * self.size
        return (
            is_steady
            and best.gap <= GAP_TOLERANCE
            and best.violation <= VIOLATION_TOLERANCE
            and not best.crosses_switch
        )


def _best_of(outcomes: Sequence[Outcome | None]) -> Outcome | None:
    """A verified one, unless another that meets the constraints is clearly lower."""

    def rank(outcome: Outcome) -> tuple[float, float]:
        bonus = outcome.is_verified * 10 * CHANGE_TOLERANCE * outcome.size
        return max(outcome.best.violation, VIOLATION_TOLERANCE), outcome.best.objective - bonus

    return min(filter(None, outcomes), key=rank, default=None)


def _standing(solution: Solution) -> tuple[bool, float]:
    return not solution.is_solved, float(np.nan_to_num(solution.objective, nan=np.inf))


class Search:
    def __init__(self, scaling: Scaling, more_starts: Sequence[Plan] = (), halvings: int = 0) -> None:
        """`halvings` of the grid, past those that the evidence needs, give the objective more digits."""
        self._halvings = halvings
        self.scaling, self.problem, self.checker = scaling, scaling.problem, Checker(scaling)
        more = (follow(self.problem, plan, scaling.amplified) for plan in more_starts)
        self._starts = [*filter(None, more), *scaling.starts]

    def run(self) -> Outcome:
        faults = tuple(broken_at_start(self.problem))
        outcome = self._as_it_is(self._starts, faults) if faults or not self.problem.controls else self._optimised()
        if outcome is None:
            raise Unsolvable(
                say("The model or its objective cannot be solved to the last time under any of the plans tried.")
            )
        return outcome

    def _optimised(self) -> Outcome | None:
        swept, starts = self._by_sweep()
        if swept and swept.is_verified:
            return swept
        grid = self._starts[0].plan.on(self.scaling.implicit_points())
        method = Collocation(self.scaling)
        outcomes = [swept, direct := self._by_collocation(method, grid, starts)]
        if not (direct and direct.is_verified) and self._is_affordable(grid := grid.split(3)):
            fewer = starts[:3]
            if corners_of(self.problem):
                method = Collocation(self.scaling, rounds_corners=True)
            if self.problem.constraints:
                feasibility = Feasibility(method, self.checker, grid)
                if closest := feasibility.closest():
                    if faults := tuple(feasibility.faults(closest)):
                        return Outcome(closest, "collocation", infeasible=faults)
                    fewer = [closest.trajectory]
            if not (direct and direct.best.crosses_switch):
                fewer += [direct.best.trajectory] if direct else []
                outcomes.append(self._by_collocation(method, grid, fewer))
        # An optimiser can end above a plan that it started from.
        plain = self._as_it_is([*self._starts, *starts], ())
        return _best_of([*outcomes, plain and replace(plain, starts=direct.starts if direct else ())])

    def _as_it_is(self, starts: Sequence[Trajectory], faults: tuple[Text, ...]) -> Outcome | None:
        """The best start, unoptimised."""
        plan = min(starts, key=lambda start: start.totals[0]).plan.on(self.scaling.implicit_points()).split(3)
        found = self.checker.check(unconstrained(self.problem, plan, np.nan, is_solved=False))
        if found is None or self.problem.controls:
            return Outcome(found, "none", infeasible=faults) if found else None
        broken = (say("The baselines break a constraint."),) * (found.violation > VIOLATION_TOLERANCE)
        return Outcome(replace(found, crosses_switch=False), "none", change=0.0, infeasible=broken)

    def _is_affordable(self, grid: Plan) -> bool:
        return 3 * len(grid.t) * len(self.problem.states) <= _MOST_UNKNOWNS

    def _by_sweep(self) -> tuple[Outcome | None, list[Trajectory]]:
        """Its outcome if it settles from every start; and the starts, as far as it has improved them, best first."""
        scaling, problem = self.scaling, self.problem
        if (
            problem.constraints
            or problem.is_linear.any()
            or scaling.explicit_density * problem.span > _MOST_SWEEP_STEPS
        ):
            return None, self._starts
        times = spread_points(problem.breaks, problem.breaks[[0, -1]], np.full(2, scaling.explicit_density))
        sweep, solutions = Sweep(problem), list[Solution]()
        with task("Sweeping from several starts", len(self._starts)) as advance:
            for start in self._starts:
                is_stuck = bool(solutions) and not solutions[0].is_solved
                solutions.append(sweep.solve(start.plan.on(times), _ROUGH_PASSES if is_stuck else _MOST_PASSES))
                advance(1)
        origins = list(self._starts)
        if solutions[0].is_solved:
            # The first pass can leap from full effort to none, over an optimum that holds the epidemic down.
            origins.append(max(origins, key=lambda start: start.plan.u.mean()))
            solutions.append(sweep.solve(origins[-1].plan.on(times), _MOST_PASSES, _SHORT_REACH))
        # A start that is still on its way down, and already lower, calls for the stronger method.
        lowest = min((solution.objective for solution in solutions if solution.is_solved), default=np.inf)
        is_undercut = any(solution.objective < lowest - 1e-7 * scaling.objective_scale for solution in solutions)
        outcome = None
        if solutions[0].is_solved and not is_undercut and count_optima(scaling, solutions) == 1:
            outcome = self._best_refined("sweep", solutions, lambda plan, _: sweep.solve(plan, _MOST_PASSES))
            if outcome and outcome.is_verified:
                return outcome, self._starts
        points = scaling.implicit_points()
        rough = (follow(problem, c.plan.on(points), scaling.amplified, tolerance=1e-7) for c in solutions)
        starts = (trajectory or start for trajectory, start in zip(rough, origins, strict=True))
        return outcome, sorted(starts, key=lambda start: start.totals[0])

    def _by_collocation(self, method: Collocation, grid: Plan, starts: Sequence[Trajectory]) -> Outcome | None:
        programme, solutions = Programme(method, grid, None, is_warm=False), []
        with task("Optimising from several starts", len(starts)) as advance:
            for start in starts:
                solutions.append(programme.solve(start))
                if len(solutions) == 3 and not any(solution.is_solved for solution in solutions):
                    break
                advance(1)
        if count_optima(self.scaling, solutions) > 1:
            solutions += hopped(self.scaling, solutions, programme.solve)

        def refine(plan: Plan, earlier: OptimalityCheck) -> Solution:
            for is_warm in (True, False):
                solution = Programme(method, plan, earlier, is_warm).solve(earlier.trajectory)
                if solution.is_solved:
                    break
            return solution

        outcome = self._best_refined("collocation", solutions, refine)
        return outcome and self._with_jumps(outcome)

    def _best_refined(self, method: str, solutions: list[Solution], refine: Refiner) -> Outcome | None:
        starts = tuple(solution.objective if solution.is_solved else None for solution in solutions)
        ranked = sorted(solutions, key=_standing)
        outcomes: list[Outcome] = []
        tried: list[float] = []
        margin, count = np.inf, count_optima(self.scaling, solutions)
        for solution in ranked:
            # Another local optimum is refined too, if the first grid was too coarse to tell which is lower.
            is_new = all(abs(solution.objective - other) > 1e-7 * self.scaling.objective_scale for other in tried)
            is_rival = len(tried) == 1 and solution.is_solved and is_new and solution.objective < tried[0] + margin
            if (is_rival or not tried) and (first := self.checker.check(solution)):
                outcomes.append(self._halved(self._refined(Outcome(first, method, starts, count), refine), refine))
                tried.append(solution.objective)
                margin = min(margin, 2 * abs(outcomes[0].best.objective - tried[0]))
        return _best_of(outcomes)

    def _refined(self, outcome: Outcome, refine: Refiner) -> Outcome:
        earlier, sharpest = None, _SHARPEST * self.problem.span
        with task("Refining the grid") as advance:
            for rounds_left in range(_MOST_ROUNDS if outcome.best.solution.is_solved else 0, 0, -1):
                best = outcome.best
                parts = self._parts(best, earlier, sharpest) if rounds_left > 1 and not outcome.is_verified else 1
                is_check = bool(np.all(parts == 1))
                plan = best.solution.plan.split(2 if is_check else parts)
                if outcome.method == "collocation" and not self._is_affordable(plan):
                    break
                finer = self.checker.check(solution) if (solution := refine(plan, best)).is_solved else None
                if finer is None:
                    break
                change = finer.objective - best.objective if is_check else None
                size = max(self.scaling.size_of_objective(finer.trajectory), 1e-4 * self.scaling.objective_scale)
                refined = replace(outcome, best=finer, change=change, size=size)
                if outcome.is_verified:
                    return refined if refined.is_verified else outcome
                outcome, earlier = refined, best
                sharpest /= 8 if is_check else 1
                advance(1)
                is_ample = change is not None and (abs(change) <= _AIM * CHANGE_TOLERANCE * size or len(plan.t) > 500)
                is_stalled = finer.gap > GAP_TOLERANCE and abs(finer.gap / (best.gap or 1) - 1) < 1e-4
                if (outcome.is_verified and is_ample) or (is_check and finer.crosses_switch) or is_stalled:
                    break
        return outcome

    def _halved(self, outcome: Outcome, refine: Refiner) -> Outcome:
        for _ in range(self._halvings * outcome.is_verified):
            best, plan = outcome.best, outcome.best.solution.plan.split(2)
            if not self._is_affordable(plan) or not (solution := refine(plan, best)).is_solved:
                break
            finer = self.checker.check(solution)
            halved = finer and replace(outcome, best=finer, change=finer.objective - best.objective)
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

    def _with_jumps(self, outcome: Outcome) -> Outcome:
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
