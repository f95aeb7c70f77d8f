"""The corners of min, max and abs, which stall an optimiser, and the same expressions with those corners rounded."""

from collections.abc import Sequence

import numpy as np

from wabah._control.problem.hamiltonian import scope_of
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import Trajectory
from wabah._expressions.expression import ZERO, Expr, find, number, replace
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array

_ROUNDING = 0.01
"""How far from a corner the rounding reaches, as a share of the usual distance from it."""


def corners_of(problem: Problem) -> list[Expr]:
    moving = {*problem.states, *problem.controls}
    return [node for node in find(problem.held_exprs, "min", "max", "abs") if node.names & moving]


def _distances(problem: Problem, corner: Expr, trajectory: Trajectory) -> Array:
    nothing = np.zeros((0, 0))
    return evaluate_arrays(_distance(corner), scope_of(problem, *trajectory.arguments[1:], nothing, nothing))


def _distance(corner: Expr) -> Expr:
    return 2 * corner.args[0] if corner.op == "abs" else corner.args[0] - corner.args[1]


def meets_corner(problem: Problem, trajectory: Trajectory) -> bool:
    sides = (_distances(problem, corner, trajectory) for corner in corners_of(problem))
    return any(side.min() < 0 < side.max() or np.abs(side).min() < 0.1 * np.abs(side).max() for side in sides)


def rounded(problem: Problem, trajectories: Sequence[Trajectory]) -> list[Expr]:
    """The problem's expressions, with a cubic at each corner that makes them twice differentiable."""
    smooth = {}
    for corner in corners_of(problem):
        usual = np.nanmedian([np.abs(_distances(problem, corner, trajectory)).mean() for trajectory in trajectories])
        if usual > 0:
            reach = number(_ROUNDING * float(usual))
            bump = Expr("max", (1 - Expr("abs", (_distance(corner),)) / reach, ZERO)) ** 3 * reach / 6
            smooth[corner] = corner - bump if corner.op == "min" else corner + bump
    return [replace(expr, smooth) for expr in problem.held_exprs]
