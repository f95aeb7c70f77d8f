"""Many endemic equilibria at once, each with parameters of its own.

A random point is moved to where every compartment's gains equal its losses. In logarithms those equations are nearly
linear, so a few Newton steps do it, and unstable equilibria are found as readily as stable ones.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.stability.classification import equilibria_of
from wabah._analysis.structure.frozen import frozen
from wabah._analysis.structure.totals import weighted
from wabah._expressions.expression import ZERO, Expr, add, apply, name, substitute
from wabah._numerics.graph import Array, Compiled, graph, variables
from wabah._proofs.evidence.space import ParameterSpace

_STEPS = 14
_LONGEST_STEP = 3.0
_STATES_GIVE_WAY = 4.0


@dataclass(frozen=True)
class Sample:
    """One row an equilibrium."""

    coordinates: Array
    values: dict[str, Array]
    states: Array

    def __len__(self) -> int:
        return len(self.states)


class EndemicStates:
    def __init__(self, dynamics: Dynamics, space: ParameterSpace) -> None:
        self.dynamics, self.space = dynamics, space
        balances = self._balances()
        self._held = [dynamics.states.index(state) for state in balances]
        vector, scope = variables([*space.free, *balances])
        scope |= {state: ca.exp(scope[state]) for state in balances}
        residual = graph(balances.values(), scope)
        self._linearised = Compiled([vector], ca.horzcat(residual, ca.jacobian(residual, vector)), matrix=True)
        self._freedom = np.array([1.0] * len(space.free) + [_STATES_GIVE_WAY] * len(balances))
        self.centre = np.concatenate([space.centre, np.log(self._typical()[self._held])])

    def _balances(self) -> dict[str, Expr]:
        """For each compartment that something fills, the logarithm of its gains over its losses."""
        dynamics, constants = self.dynamics, self.space.constants
        processes = dynamics.structure.processes
        rates = [substitute(frozen(dynamics.model, process.rate), constants) for process in processes]
        empty: dict[str, Expr] = {}
        while True:
            gains, losses = defaultdict(list), defaultdict(list)
            for process, rate in zip(processes, rates, strict=True):
                gains[process.target].append(left := substitute(rate, empty))
                losses[process.source].append(left)
            unfilled = [state for state in dynamics.states if add(*gains[state]) is ZERO and state not in empty]
            if not (unfilled := [state for state in unfilled if state not in dynamics.whole.totals]):
                break
            empty |= dict.fromkeys(unfilled, ZERO)
        sides = {state: add(*gains[state]) / add(*losses[state]) for state in dynamics.states if state not in empty}
        levels = {state: empty.get(state, name(state)) for state in dynamics.states}
        for own, weights in dynamics.whole.totals.items():
            sides[own] = weighted(weights, levels) / substitute(weighted(weights, dynamics.whole.start), constants)
        return {state: apply("log", ratio) for state, ratio in sides.items()}

    def _typical(self) -> Array:
        dynamics, listed = self.dynamics, equilibria_of(self.dynamics.model).listed
        points = [e._point for e in sorted(listed, key=lambda e: (e.kind, e.stability == "stable"))]
        point = points[-1] if points else dynamics.whole.starting_point
        return np.where(point > 0, point, 0.02 * (point.max() or 1.0))

    def around(self, centres: Array, spread: Any, generator: np.random.Generator) -> Sample:
        """One for each row of `centres`, but for those that lead to none."""
        points = centres + spread * generator.standard_normal(centres.shape)
        is_done, moving = np.zeros(len(points), bool), np.arange(len(points))
        with np.errstate(all="ignore"):
            for _ in range(_STEPS if self._held else 0):
                table = self._linearised.over(len(moving), points[moving])
                errors = np.where(np.isfinite(table).all(axis=(1, 2)), np.abs(table[:, :, 0]).max(axis=1), np.nan)
                is_done[moving[errors < 1e-12]] = True
                moving, table = moving[errors >= 1e-12], table[errors >= 1e-12]
                if not moving.size:
                    break
                points[moving] -= self._step(table[:, :, :1], table[:, :, 1:])
            points = points[is_done & (np.abs(points - self.centre) < 25).all(axis=1)]
            is_meaningful = self.space.is_meaningful(self.space.values(points[:, : len(self.space.free)]))
            points = points[np.broadcast_to(is_meaningful, len(points))]
        states = np.zeros((len(points), len(self.dynamics.states)))
        states[:, self._held] = np.exp(points[:, len(self.space.free) :])
        return Sample(points, self.space.values(points[:, : len(self.space.free)]), states)

    def _step(self, residual: Array, slopes: Array) -> Array:
        """The shortest that would cancel the residual."""
        directions = (slopes * self._freedom).transpose(0, 2, 1)
        normal = slopes @ directions
        damping = 1e-14 * np.abs(normal).max(axis=(1, 2), keepdims=True) + 1e-30
        step = (directions @ np.linalg.solve(normal + damping * np.eye(normal.shape[1]), residual))[:, :, 0]
        return step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)

    def scattered(self, count: int, spread: float, seed: int = 0) -> Sample:
        return self.around(np.tile(self.centre, (count, 1)), spread, np.random.default_rng(seed))
