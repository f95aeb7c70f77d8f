"""The direct method: Radau collocation in the scaling's coordinates, solved by IPOPT."""

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from wabah._base.interrupts import stop_if_interrupted
from wabah._control.evidence.optimality import OptimalityCheck
from wabah._control.problem import radau
from wabah._control.problem.corners import rounded
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import Solution
from wabah._control.problem.trajectory import Trajectory
from wabah._control.solvers.assembly import Copies, Element, solver_of
from wabah._numerics.graph import Array

_OPTIONS = {
    "tol": 1e-9,
    "compl_inf_tol": 1e-9,
    "acceptable_tol": 1e-6,
    "acceptable_iter": 8,
    "acceptable_compl_inf_tol": 1e-6,
    "max_iter": 300,
    "bound_relax_factor": 0.0,
    "nlp_scaling_method": "none",
    "expect_infeasible_problem": "yes",
    "mumps_pivot_order": 0,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 7,
    "mumps_mem_percent": 50,
}
_FINISHED = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small")
_COLD = {"mu_init": 1e-2}
_WARM = {"mu_init": 1e-6, **dict.fromkeys(("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac"), 1e-5)}
_CLOSEST = 1e-5
_ROOM = 1e-7
"""A limit that pins a control to its bound leaves no interior, and then its multiplier grows without end."""
_SMOOTHING = 1e-4
"""A singular arc hardly feels a sawtooth in its control. This much weight on the control's steps removes it."""


class Collocation:
    def __init__(self, scaling: Scaling, rounds_corners: bool = False) -> None:
        self.scaling, self.problem, self._rounds_corners = scaling, scaling.problem, rounds_corners

    @cached_property
    def elements(self) -> tuple[Element, Element]:
        """One interval, and the end. Both take a slack for each constraint, and give the totals first."""
        problem, (parts, finals) = self.problem, self.scaling.functions
        if self._rounds_corners:
            parts, finals = self.scaling.in_z(problem.parts_of(rounded(problem, self.scaling.starts)))
        budgets, scales = len(problem.budgets), self.scaling.constraint_scales
        z, ends = ca.SX.sym("z", len(problem.states), 4), ca.SX.sym("u", len(problem.controls), 2)
        slack, times, weight = ca.SX.sym("s", len(scales)), ca.SX.sym("t", 2), ca.SX.sym("w")
        smoothing = ca.SX.sym("e", len(problem.controls))
        width, weights = times[1] - times[0], ca.vertcat(weight, 1 / scales[:budgets])
        columns = []
        for index, fraction in enumerate(radau.WITH_START.tolist()):
            clock = ca.vertcat((1 - fraction) * times[0] + fraction * times[1], times[0] + width / 2)
            shares = (1 - fraction) * ends[:, 0] + fraction * ends[:, 1]
            columns.append(parts(clock, z[:, index], problem.low + shares * (problem.high - problem.low)))
        rates, running, excesses = (ca.horzcat(*row) for row in zip(*columns, strict=True))
        totals = weights * width * ca.mtimes(running[:, 1:], radau.WEIGHTS)
        totals[0] += ca.dot(smoothing, (ends[:, 1] - ends[:, 0]) ** 2)
        # In this form each equation holds one stage's rates alone, which keeps the matrices sparse.
        equations = ca.mtimes(z[:, 1:] - z[:, 0], np.linalg.inv(radau.MATRIX).T) - width * rates[:, 1:]
        equations /= ca.repmat(1 + width * self.scaling.turnover, 1, 3)
        limits = [
            excesses[i, k] / scales[budgets + i] - slack[budgets + i]
            for k in range(4)
            for i in range(len(problem.limits))
        ]
        interval = Element(
            ca.vertcat(ca.vec(z), ca.vec(ends), slack),
            ca.vertcat(times, weight, smoothing),
            ca.vertcat(totals, ca.vec(equations), *limits),
        )
        last = weights * finals(z[:, 0]) + ca.vertcat(ca.sumsqr(slack), *(-slack[i] for i in range(budgets)))
        return interval, Element(ca.vertcat(z[:, 0], slack), weight, last)


def _leaders(grid: Plan) -> Array:
    """Points too close together for a control to matter between them share one value. Counts from 0."""
    closest, counts, latest = _CLOSEST * (grid.t[-1] - grid.t[0]), [0], grid.t[0]
    for before, time in zip(grid.t[:-1], grid.t[1:], strict=True):
        is_new = time == before or time - latest > closest
        counts.append(counts[-1] + is_new)
        latest = time if is_new else latest
    return np.array(counts)


class Programme:
    """The problem on one grid. The unknowns are z at the start and at each stage, the controls' shares, the slacks."""

    def __init__(
        self, method: Collocation, grid: Plan, earlier: OptimalityCheck | None, is_warm: bool, relaxed: bool = False
    ) -> None:
        """If `relaxed`, the objective is left out and the constraints' violation is minimised."""
        self._scaling, self._grid, self._relaxed = method.scaling, grid, relaxed
        problem, count = method.problem, len(grid.left)
        size, scale = len(problem.states), method.scaling.objective_scale
        influences, faintest = earlier.influences.T if earlier else np.full((2, len(problem.controls)), scale)
        # The objective is magnified until IPOPT's barrier cannot move even the weakest control.
        weakest = faintest[faintest > 0].min(initial=scale)
        self._weight = 0.0 if relaxed else count / float(np.clip(100 * weakest, 1e-7 * scale, scale))
        self._smoothing = _SMOOTHING * problem.is_linear * np.minimum(influences * self._weight / count, 1)
        self._smoothing += _SMOOTHING * relaxed

        self._z = np.arange((3 * count + 1) * size).reshape(-1, size)
        self._shares = self._z.size + np.arange(grid.u.size).reshape(grid.u.shape)[_leaders(grid)]
        self._slacks = self._shares.max() + 1 + np.arange(len(problem.constraints))
        totals = np.arange(len(problem.totals))
        equations = len(totals) + np.arange(3 * count * size).reshape(count, -1)
        is_imposed = self._where_imposed()
        self._limits = np.where(is_imposed, equations.max() + np.cumsum(is_imposed).reshape(is_imposed.shape), -1)
        self._rows = equations.max() + is_imposed.sum()

        def repeated(row: Array) -> Array:
            return np.tile(row, (count, 1))

        stages = self._z[3 * np.arange(count)[:, None] + np.arange(4)].reshape(count, -1)
        unknowns = np.hstack([stages, self._shares[grid.left], self._shares[grid.left + 1], repeated(self._slacks)])
        data = np.hstack([grid.times_at(np.array([0.0, 1.0])), repeated(np.append(self._weight, self._smoothing))])
        rows = np.hstack([repeated(totals), equations, self._limits.reshape(count, -1)])
        interval, end = method.elements
        parts = [
            Copies(interval, unknowns, data, rows),
            Copies(end, np.append(self._z[-1], self._slacks)[None], np.array([[self._weight]]), totals[None]),
        ]
        self._size = int(self._shares.max()) + 1 + len(self._slacks)
        self._solver = solver_of(parts, self._size, int(self._rows), _OPTIONS | (_WARM if is_warm else _COLD))

    def _where_imposed(self) -> Array:
        problem, grid = self._scaling.problem, self._grid
        is_imposed = np.ones((len(grid.left), 4, len(problem.limits)), bool)
        for index, (limit, excess) in enumerate(zip(problem.limits, problem.excesses, strict=True)):
            is_imposed[:, 0, index] = grid.begins_span
            is_imposed[0, 0, index] = not excess.names.isdisjoint(problem.controls)
            is_imposed[:, 1:3, index] = limit.comparison.op != "="
        return is_imposed

    def solve(self, start: Trajectory, ignored: Sequence[int] = ()) -> Solution:
        """From this trajectory, which may lie on another grid. `ignored` lists constraints to leave out."""
        scaling, problem, grid = self._scaling, self._scaling.problem, self._grid
        width = np.where(problem.high > problem.low, problem.high - problem.low, 1.0)
        known = np.append(start.clocks[..., 0], grid.t[-1])
        z = scaling.to_z(known, np.vstack([start.arguments[2], start.last[: len(problem.states)]]))
        times = np.append(grid.t[0], grid.times_at(radau.POINTS))
        guess = np.zeros(self._size)
        guess[self._z] = np.column_stack([np.interp(times, known, column) for column in z.T])
        guess[self._shares] = (start.plan.on(grid.t).u - problem.low) / width
        lowest, highest = np.full(self._size, -np.inf), np.full(self._size, np.inf)
        lowest[self._z[0]] = highest[self._z[0]] = z[0]
        lowest[self._shares], highest[self._shares] = 0, problem.high > problem.low
        if not self._relaxed:
            lowest[self._slacks] = highest[self._slacks] = 0
        below, above = np.zeros((2, self._rows + 2))
        for index, constraint in enumerate(problem.constraints):
            limit = index - len(problem.budgets)
            rows = self._limits[..., limit] if limit >= 0 else index + 1
            below[rows] = 0 if constraint.comparison.op == "=" and index not in ignored else -np.inf
            is_mixed = limit >= 0 and not problem.excesses[limit].names.isdisjoint(problem.controls)
            above[rows] = np.inf if index in ignored else _ROOM * (is_mixed and constraint.comparison.op != "=")
        found = self._solver(x0=guess, lbx=lowest, ubx=highest, lbg=below[1:-1], ubg=above[1:-1])
        if self._solver.stats()["return_status"] == "NonIpopt_Exception_Thrown":
            raise KeyboardInterrupt  # CasADi catches Ctrl-C while IPOPT runs, and reports it so.
        stop_if_interrupted()
        return self._candidate({key: value.full().ravel() for key, value in found.items()})

    def _candidate(self, found: dict[str, Array]) -> Solution:
        scaling, problem, grid = self._scaling, self._scaling.problem, self._grid
        shares = np.nan_to_num(found["x"][self._shares]).clip(0, 1)
        objective = found["f"][0] - self._smoothing @ (np.diff(shares, axis=0)[grid.left] ** 2).sum(axis=0)
        # An interior-point method stops just short of the bounds that hold it.
        distances = np.minimum(shares, 1 - shares)
        is_held = (distances < 1e-5 * shares.max(axis=0)) | (distances < 1e-7)
        is_held &= np.abs(found["lam_x"][self._shares]) > distances
        controls = problem.low + shares * (problem.high - problem.low)
        controls = np.where(is_held, np.where(shares < 0.5, problem.low, problem.high), controls)
        is_active = np.abs(found["lam_g"]) > 1e-2 * np.abs(found["g"])
        multipliers = np.concatenate([[0], found["lam_g"] * is_active, [0]]) / (self._weight or 1)
        scales, budgets = scaling.constraint_scales, len(problem.budgets)
        return Solution(
            Plan(grid.t, controls),
            float(objective / (self._weight or 1)),
            self._solver.stats()["return_status"] in _FINISHED,
            multipliers[1 : budgets + 1] / scales[:budgets],
            multipliers[self._limits] / scales[budgets:],
        )
