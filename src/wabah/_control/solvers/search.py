"""The default method: several starts, the best of them refined until its evidence holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wabah._base.errors import Unsolvable
from wabah._base.progress import task
from wabah._base.text import Text, say
from wabah._control.evidence.optimality import Checker, OptimalityCheck
from wabah._control.evidence.outcome import VIOLATION_TOLERANCE, Outcome, best_of
from wabah._control.problem.corners import corners_of
from wabah._control.problem.plan import Plan, spread_points
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import Solution, unconstrained
from wabah._control.problem.trajectory import Trajectory, follow
from wabah._control.solvers.basin_hopping import count_optima, hopped
from wabah._control.solvers.collocation import Collocation, Programme
from wabah._control.solvers.feasibility import Feasibility, broken_at_start
from wabah._control.solvers.projected_gradient import ProjectedGradient
from wabah._control.solvers.refinement import Refinement, Resolve, is_affordable
from wabah._control.solvers.sweep import Sweep

_MOST_PASSES = 80
_ROUGH_PASSES = 20
"""Enough to bring a start near an optimum, from where the direct method needs few steps."""
_SHORT_REACH = 0.125
_MOST_SWEEP_STEPS = 20_000
_MANY_STATES = 15
"""From here on, the direct method is so slow that the sweep is tried first, and trusted among several optima."""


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
        """The stages, each only if none before it gave a verified plan: sweep, collocation, and a second attempt."""
        swept, starts = self._by_sweep() if self._suits_the_sweep else (None, self._starts)
        if swept and swept.is_verified:
            return swept
        grid = self._starts[0].plan.on(self.scaling.implicit_points())
        direct = self._by_collocation(method := Collocation(self.scaling), grid, starts)
        second = None if direct and direct.is_verified else self._second_attempt(method, grid.split(3), starts, direct)
        if second and second.infeasible:
            return second
        # An optimiser can end above a plan that it started from.
        plain = self._as_it_is([*self._starts, *starts], ())
        return best_of([swept, direct, second, plain and replace(plain, starts=direct.starts if direct else ())])

    def _second_attempt(
        self, method: Collocation, grid: Plan, starts: Sequence[Trajectory], first: Outcome | None
    ) -> Outcome | None:
        """On a finer grid, with corners rounded, and from a plan that meets the constraints if there is one."""
        if not is_affordable(self.problem, grid):
            return None
        method = Collocation(self.scaling, rounds_corners=True) if corners_of(self.problem) else method
        fewer = list(starts[:3])
        if self.problem.constraints and (closest := (feasibility := Feasibility(method, self.checker, grid)).closest()):
            if faults := tuple(feasibility.faults(closest)):
                return Outcome(closest, "collocation", infeasible=faults)
            fewer = [closest.trajectory]
        if first and first.best.crosses_switch:
            return None
        return self._by_collocation(method, grid, [*fewer, *([first.best.trajectory] if first else [])])

    def _as_it_is(self, starts: Sequence[Trajectory], faults: tuple[Text, ...]) -> Outcome | None:
        """The best start, unoptimised."""
        plan = min(starts, key=lambda start: start.totals[0]).plan.on(self.scaling.implicit_points()).split(3)
        found = self.checker.check(unconstrained(self.problem, plan, np.nan, is_solved=False))
        if found is None or self.problem.controls:
            return Outcome(found, "none", infeasible=faults) if found else None
        broken = (say("The baselines break a constraint."),) * (found.violation > VIOLATION_TOLERANCE)
        return Outcome(replace(found, crosses_switch=False), "none", change=0.0, infeasible=broken)

    @property
    def _suits_the_sweep(self) -> bool:
        problem = self.problem
        has_one_budget = [budget.comparison.op != "=" for budget in problem.budgets] == [True] and not problem.limits
        is_free = not problem.constraints or (has_one_budget and len(problem.states) >= _MANY_STATES)
        return (
            is_free
            and (not problem.is_linear.any() or len(problem.states) >= _MANY_STATES)
            and self.scaling.explicit_density * problem.span <= _MOST_SWEEP_STEPS
        )

    def _by_sweep(self) -> tuple[Outcome | None, list[Trajectory]]:
        """Its outcome if it settles from every start; and the starts, as far as it has improved them, best first."""
        scaling, problem = self.scaling, self.problem
        times = spread_points(problem.breaks, problem.breaks[[0, -1]], np.full(2, scaling.explicit_density))
        sweep, solutions = (ProjectedGradient if problem.is_linear.any() else Sweep)(problem), list[Solution]()
        with task(say("Sweeping from several starts"), len(self._starts)) as advance:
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
        is_plain = solutions[0].is_solved and not is_undercut and count_optima(scaling, solutions) == 1
        if is_plain or (len(problem.states) >= _MANY_STATES and np.isfinite(lowest) and not is_undercut):
            outcome = self._refinement(lambda plan, _: sweep.solve(plan, _MOST_PASSES)).of_the_best("sweep", solutions)
            if outcome and outcome.is_verified:
                return outcome, self._starts
        points = scaling.implicit_points()
        rough = (follow(problem, c.plan.on(points), scaling.amplified, tolerance=1e-7) for c in solutions)
        starts = (trajectory or start for trajectory, start in zip(rough, origins, strict=True))
        return outcome, sorted(starts, key=lambda start: start.totals[0])

    def _by_collocation(self, method: Collocation, grid: Plan, starts: Sequence[Trajectory]) -> Outcome | None:
        programme, solutions = Programme(method, grid, None, is_warm=False), []
        with task(say("Optimising from several starts"), len(starts)) as advance:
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

        outcome = (refinement := self._refinement(refine)).of_the_best("collocation", solutions)
        return outcome and refinement.with_jumps(outcome)

    def _refinement(self, resolve: Resolve) -> Refinement:
        return Refinement(self.scaling, self.checker, resolve, self._halvings)
