"""How well a solution meets Pontryagin's conditions, by computations that the optimisers have no part in."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from wabah._control.problem import radau
from wabah._control.problem.hamiltonian import OwnTerms, Scope, scope_of
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import Solution
from wabah._control.problem.trajectory import Trajectory, follow
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array, Compiled
from wabah._numerics.held import moving_switches

# Each interval is cut into three pieces at the points where limits are imposed, since the costates jump there.
# Each piece is one Radau step backwards in time, and its stages are the points at which all is checked.
_PIECES = np.diff(radau.WITH_START)
FRACTIONS = (radau.WITH_START[:-1, None] + np.outer(_PIECES, 1 - radau.POINTS[::-1])).ravel()
_SHARES = np.outer(_PIECES, radau.WEIGHTS[::-1]).ravel()
_NUMBERS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class OptimalityCheck:
    """Arrays by interval say where the grid should be finer."""

    solution: Solution
    trajectory: Trajectory
    costates: Array
    """At each checked point, and at the end."""
    gaps: Array
    """By interval and control. A column's sum is the mean share of the Hamiltonian's range that the control forgoes."""
    losses: Array
    """By interval: what the controls forgo, in the objective's own units."""
    idle: Array
    """For each control, the share of the time in which the Hamiltonian does not depend on it."""
    influences: Array
    """For each control: by how much it can move the objective, and the same at the pace of its weakest times."""
    violations: Array
    """Of the budgets and the limits, each over its scale."""
    overshoots: Array
    """By interval: the largest violation of a limit."""
    defects: Array
    """By interval: the error of one Radau step."""
    crosses_switch: bool

    @property
    def objective(self) -> float:
        return float(self.trajectory.totals[0])

    @property
    def gap(self) -> float:
        return float(self.gaps.sum(axis=0).max(initial=0))

    @property
    def violation(self) -> float:
        return float(self.violations.max(initial=0))


class Checker:
    def __init__(self, scaling: Scaling) -> None:
        self._scaling, self._problem = scaling, scaling.problem
        self._terms = [OwnTerms(self._problem, column) for column in range(len(self._problem.controls))]

    def check(self, solution: Solution) -> OptimalityCheck | None:
        scaling, problem, plan = self._scaling, self._problem, solution.plan
        trajectory = follow(problem, plan, scaling.amplified, FRACTIONS)
        if trajectory is None:
            return None
        count, clocks, states, controls = trajectory.arguments
        end, last = plan.t[-1:], trajectory.last[None, : len(problem.states)]
        z = scaling.to_z(np.append(clocks[:, 0], end), np.vstack([states, last]))
        # The points at which limits are imposed are the pieces' ends.
        places = (np.arange(len(plan.left))[:, None] * len(FRACTIONS) + 3 * np.arange(4)).ravel()
        imposed = len(places), plan.clocks_at(radau.WITH_START).reshape(-1, 2), z[places]
        imposed_controls = plan.between(plan.u, radau.WITH_START).reshape(len(places), -1)
        pushes = self._pushes.over(*imposed, imposed_controls, solution.masses.reshape(len(places), -1))
        pushes = np.nan_to_num(pushes).reshape(len(plan.left), 4, -1)
        weights = np.append(1.0, solution.multipliers)
        with np.errstate(all="ignore"):
            adjoints, turnover = self._adjoints(trajectory, z, weights, pushes[..., : z.shape[1]])
            costates = adjoints / scaling.stretch(np.append(clocks[:, 0], end), np.vstack([states, last]))
            scope = scope_of(problem, clocks, states, controls, costates[:-1], weights)
            gaps, losses, idle, influences = self._gaps(solution, scope, pushes[..., z.shape[1] :])
            rates = scaling.z_rates.over(*imposed, imposed_controls).reshape(len(plan.left), 4, -1)
        excesses = problem.limit_excesses.over(count, clocks, states, controls).reshape(
            *trajectory.clocks.shape[:2], -1
        )
        at_ends = problem.limit_excesses.over(*imposed[:2], np.vstack([states, last])[places], imposed_controls)
        excesses = np.concatenate([excesses, at_ends.reshape(len(plan.left), 4, -1)], axis=1)
        budgets, limits = self._violations(trajectory.totals[1:], excesses)
        switches = (
            evaluate_arrays(s, scope) for s in moving_switches(problem.held_exprs, (*problem.states, *problem.controls))
        )
        return OptimalityCheck(
            solution,
            trajectory,
            costates,
            gaps,
            losses,
            idle,
            influences,
            np.append(budgets, limits.max(axis=0)),
            limits.max(axis=1, initial=0),
            self._defects(trajectory, z, rates[:, 1:], turnover),
            any(np.any(side) and not np.all(side) for side in switches),
        )

    @cached_property
    def _pushes(self) -> Compiled:
        """The slope of masses times limits, by z and then by the controls."""
        symbols, masses = self._problem.symbols, ca.SX.sym("m", len(self._problem.limits))
        weighted = ca.dot(masses, self._scaling.functions[0](*symbols)[2])
        return Compiled([*symbols, masses], ca.gradient(weighted, ca.vertcat(*symbols[1:])))

    @cached_property
    def _slopes(self) -> Compiled:
        symbols = self._problem.symbols
        return Compiled(symbols, ca.jacobian(ca.vertcat(*self._scaling.functions[0](*symbols)[:2]), symbols[1]).T, True)

    @cached_property
    def _final_slopes(self) -> Compiled:
        z = self._problem.symbols[1]
        return Compiled([z], ca.jacobian(self._scaling.functions[1](z), z).T, matrix=True)

    def _adjoints(self, trajectory: Trajectory, z: Array, weights: Array, pushes: Array) -> tuple[Array, Array]:
        """The costates of z at every point and at the end; and by interval, how fast each state turns over."""
        _, clocks, _, controls = trajectory.arguments
        size, widths = z.shape[1], np.outer(trajectory.plan.widths, _PIECES).ravel()
        jumps = pushes[:, 1:].copy()
        jumps[:-1, -1] += pushes[1:, 0]
        jumps = jumps.reshape(len(widths), size)
        adjoints, turnover = np.empty_like(z), np.empty((len(widths), size))
        adjoints[-1] = adjoint = self._final_slopes(z[-1]) @ weights
        # Within a piece the points run forwards, and Radau's stages backwards.
        matrix, batch = radau.MATRIX[::-1, ::-1], max(_NUMBERS_AT_ONCE // (3 * size) ** 2, 1)
        for stop in range(len(widths), 0, -batch):
            start = max(stop - batch, 0)
            rows, count = slice(3 * start, 3 * stop), stop - start
            slopes = self._slopes.over(3 * count, clocks[rows], z[rows], controls[rows]).reshape(count, 3, size, -1)
            slopes = np.nan_to_num(slopes, posinf=0, neginf=0) * widths[start:stop, None, None, None]
            turnover[start:stop] = np.abs(np.diagonal(slopes[:, 0, :, :size], axis1=1, axis2=2))
            coupling = matrix[:, None, :, None] * slopes[..., :size].transpose(0, 2, 1, 3)[:, None]
            sources = (matrix @ (slopes[..., size:] @ weights)).reshape(count, -1, 1)
            sides = np.concatenate([np.tile(np.eye(size), (count, 3, 1)), sources], axis=2)
            steps = np.linalg.solve(np.eye(3 * size) - coupling.reshape(count, 3 * size, -1), sides)
            ends = np.ones((count, size + 1))
            for piece in range(count - 1, -1, -1):
                ends[piece, :size] = adjoint + jumps[start + piece]
                adjoint = steps[piece, :size] @ ends[piece]
            adjoints[rows] = (steps @ ends[..., None]).reshape(-1, size)
        return adjoints, turnover.reshape(-1, 3, size).sum(axis=1)

    def _gaps(self, solution: Solution, scope: Scope, pushes: Array) -> tuple[Array, Array, Array, Array]:
        plan, problem = solution.plan, self._problem
        durations = np.outer(plan.widths, _SHARES)
        hats = plan.gathered(durations[..., None], FRACTIONS)
        gaps, influences = np.zeros((len(plan.left), len(self._terms))), np.zeros((len(self._terms), 2))
        losses, idle = np.zeros(len(plan.left)), np.zeros(len(self._terms))
        is_limited = solution.masses.any(axis=(1, 2))
        is_limited = np.convolve(is_limited, np.ones(3), "full")[1:-1] > 0
        for column, terms in enumerate(self._terms):
            present, low, high = scope[problem.controls[column]], problem.low[column], problem.high[column]
            is_inside = (low < present) & (present < high)
            # On a singular arc or an active limit, the slope swings about zero with the grid. Its local mean counts.
            is_blurred = np.repeat(is_limited, len(FRACTIONS)) | (problem.is_linear[column] & is_inside)
            slope = terms.slope(scope)
            sums = plan.gathered((slope.reshape(durations.shape) * durations)[..., None], FRACTIONS)
            means = (sums + plan.gathered(pushes[..., column, None], radau.WITH_START)) / hats
            tilt = np.where(is_blurred, plan.between(means, FRACTIONS).ravel() - slope, 0.0)
            best = terms.minimiser(scope, tilt)
            # A range far wider than the control ever uses must not set the scale.
            reach = max(np.abs(present).max(), np.abs(best).max())
            nearby = np.linspace(max(low, present.min() - reach), min(high, present.max() + reach), 5)
            values = terms.value(scope, np.vstack([present, best, nearby[:, None] + 0 * best]), tilt)
            spread = np.where(np.isfinite(values), values, values[1]).max(axis=0) - values.min(axis=0)
            gross = terms.gross_slope(scope) * np.ptp(nearby)
            typical = np.where(is_blurred, gross, spread) @ durations.ravel() / problem.span
            floor = np.where(is_blurred, 0.05 * gross + 1e-3 * typical, 1e-6 * typical) + 1e-300
            faint = np.quantile(spread + floor, 0.02, weights=durations.ravel(), method="inverted_cdf")
            influences[column] = problem.span * np.array([typical, faint])
            is_idle = (np.maximum(spread, gross) <= 1e-12 * typical) & (np.ptp(nearby) > 0)
            idle[column] = is_idle @ durations.ravel() / problem.span
            forgone = values[0] - values.min(axis=0)
            shares = np.nan_to_num(forgone / (spread + floor), nan=1.0)
            gaps[:, column] = (shares.reshape(durations.shape) * durations).sum(axis=1) / problem.span
            losses += (np.nan_to_num(forgone, posinf=0).reshape(durations.shape) * durations).sum(axis=1)
        return gaps, losses, idle, influences

    def _violations(self, budgets: Array, limits: Array) -> tuple[Array, Array]:
        problem, count = self._problem, len(budgets)
        is_equality = np.array([c.comparison.op == "=" for c in problem.constraints], bool)

        def scaled(excess: Array, part: Any) -> Array:
            broken = np.where(is_equality[part], np.abs(excess), np.maximum(excess, 0))
            return np.nan_to_num(broken, nan=np.inf) / self._scaling.constraint_scales[part]

        return scaled(budgets, slice(count)), scaled(limits, slice(count, None)).max(axis=1)

    def _defects(self, trajectory: Trajectory, z: Array, rates: Array, turnover: Array) -> Array:
        scaling, size = self._scaling, z.shape[1]
        sums = np.vstack([trajectory.sums[:, 0], trajectory.last[size:]])
        changes = np.diff(np.hstack([z[:: len(FRACTIONS)], sums]), axis=0)
        errors = np.abs(changes - trajectory.plan.widths[:, None] * (radau.WEIGHTS @ rates))
        scales = [scaling.size_of_objective(trajectory) or 1.0, *scaling.constraint_scales[: sums.shape[1] - 1]]
        return np.nan_to_num(np.hstack([errors[:, :size] / (1 + turnover), errors[:, size:] / scales])).max(axis=1)
