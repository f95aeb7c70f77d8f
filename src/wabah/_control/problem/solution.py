"""What an optimiser proposes."""

from dataclasses import dataclass

import numpy as np

from wabah._control.problem.plan import Plan
from wabah._control.problem.radau import WITH_START
from wabah._control.problem.standard_form import Problem
from wabah._numerics.graph import Array


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    objective: float
    """By the optimiser's own integration."""
    is_solved: bool
    """Whether the optimiser stopped because it had finished."""
    multipliers: Array
    """Of the budgets."""
    masses: Array
    """The limits' multipliers, by interval, by point of `radau.WITH_START` and by limit."""


def unconstrained(problem: Problem, plan: Plan, objective: float, is_solved: bool) -> Solution:
    masses = np.zeros((len(plan.left), len(WITH_START), len(problem.limits)))
    return Solution(plan, objective, is_solved, np.zeros(len(problem.budgets)), masses)
