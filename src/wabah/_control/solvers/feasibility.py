"""Which constraint cannot be met, found by minimising the violation in place of the objective."""

from collections.abc import Iterator, Sequence

import numpy as np

from wabah._base.text import Text, say
from wabah._control.evidence.optimality import Checker, OptimalityCheck
from wabah._control.problem.plan import Plan
from wabah._control.problem.solution import unconstrained
from wabah._control.problem.standard_form import Problem
from wabah._control.solvers.collocation import Collocation, Programme
from wabah._expressions.evaluation import evaluate

CLEARLY_BROKEN = 1e-4
"""As a share of the constraint's scale."""


def broken_at_start(problem: Problem) -> Iterator[Text]:
    values = problem.constants | problem.model.initial | {"t": problem.model.time[0]}
    for limit, excess in zip(problem.limits, problem.excesses, strict=True):
        if excess.names <= values.keys() and evaluate(excess, values) > 1e-12 * problem.fixed_side(limit):
            yield say(
                "The constraint {constraint} (line {line}) cannot be met: the initial values break it already.",
                constraint=limit.comparison,
                line=limit.line,
            )


class Feasibility:
    def __init__(self, method: Collocation, checker: Checker, grid: Plan) -> None:
        self._scaling, self._problem, self._checker = method.scaling, method.problem, checker
        self._programme = Programme(method, grid, None, is_warm=False, relaxed=True)

    def closest(self, ignored: Sequence[int] = ()) -> OptimalityCheck | None:
        """The plan that comes closest to meeting the constraints; None if that search failed too."""
        found = []
        for start in self._scaling.starts[:2]:
            if (solution := self._programme.solve(start, ignored)).is_solved:
                found.append(self._checker.check(unconstrained(self._problem, solution.plan, np.nan, False)))
                if found[-1] and np.delete(found[-1].violations, list(ignored)).max() <= CLEARLY_BROKEN:
                    break
        return min(filter(None, found), key=lambda e: np.delete(e.violations, list(ignored)).max(), default=None)

    def faults(self, closest: OptimalityCheck) -> list[Text]:
        constraints, scales = self._problem.constraints, self._scaling.constraint_scales
        broken = np.flatnonzero(closest.violations > CLEARLY_BROKEN).tolist()
        faults = []
        for index in broken:
            alone = (
                closest if len(constraints) == 1 else self.closest([i for i in range(len(constraints)) if i != index])
            )
            if alone and alone.violations[index] > CLEARLY_BROKEN:
                faults.append(
                    say(
                        "The constraint {constraint} (line {line}) cannot be met: the closest plan found misses it by "
                        "{amount}.",
                        constraint=constraints[index].comparison,
                        line=constraints[index].line,
                        amount=float(f"{alone.violations[index] * scales[index]:.3g}"),
                    )
                )
        if broken and not faults:
            named = [
                say("{constraint} (line {line})", constraint=constraints[i].comparison, line=constraints[i].line)
                for i in broken
            ]
            faults.append(say("The constraints {constraints} cannot be met together.", constraints=named))
        return faults
