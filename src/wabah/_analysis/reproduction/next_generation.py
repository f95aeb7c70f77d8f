"""R0 as the spectral radius of F V⁻¹ (van den Driessche and Watmough, 2002), with the method's assumptions checked."""

from collections.abc import Mapping
from functools import cached_property

import casadi as ca
import numpy as np

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.eigenvalues import eigenvalues
from wabah._analysis.structure.frozen import frozen
from wabah._base.networks import blocks
from wabah._base.text import Symbol, Text, say, symbols
from wabah._expressions.expression import Expr, add
from wabah._numerics.graph import Array, Compiled


def spectral_radius(new: Array, transitions: Array) -> float:
    """NaN where the two matrices are not a valid split."""
    try:
        durations = np.linalg.inv(transitions)
    except np.linalg.LinAlgError:
        return np.nan
    if not np.isfinite(durations + new).all() or _has_negative(durations) or _has_negative(new):
        return np.nan
    rows = np.flatnonzero(new.any(axis=1))
    generation = new[rows] @ durations[:, rows]
    quick = _perron_root(generation.clip(0)) if len(rows) > 20 else None
    return quick or float(np.abs(np.linalg.eigvals(generation)).max(initial=0))


def _perron_root(matrix: Array) -> float | None:
    """By repeated squaring, if the bounds of Collatz and Wielandt then meet."""
    power = matrix + matrix.sum() / len(matrix) * np.eye(len(matrix))
    with np.errstate(all="ignore"):
        for _ in range(30):
            power = power @ power
            power /= power.max()
            power[power < 1e-100] = 0  # Subnormal numbers are slow.
            vector = power.sum(axis=1)
            ratios = matrix @ vector / vector
            if not np.isfinite(ratios).all():
                break
            if np.ptp(ratios) <= 1e-13 * ratios.max():
                return float(ratios.mean())
    return None


def _has_negative(matrix: Array) -> bool:
    return bool(matrix.min() < -1e-12 * np.abs(matrix).max())


class NextGeneration:
    """F holds the slopes of the new infections, and V those of all else that leaves an infected compartment."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, whole = dynamics, dynamics.whole
        gains: dict[str | None, list[Expr]] = {name: [] for name in dynamics.infected}
        for process in dynamics.structure.new_infections:
            gains[process.target].append(process.rate)
        self.new_infections = {name: frozen(dynamics.model, add(*gains[name])) for name in dynamics.infected}
        self._infected = whole.state_symbols[dynamics.infected_places]
        self._new = whole.graph_of(self.new_infections.values())
        self._net = whole.rate_graph[dynamics.infected_places]
        slopes = ca.jacobian(ca.vertcat(self._new, self._net), self._infected)
        self._slopes = Compiled(whole.inputs, slopes, matrix=True)

    def matrices(self, point: Array, constants: Array) -> tuple[Array, Array]:
        slopes, count = self._slopes(point, constants), len(self.new_infections)
        with np.errstate(invalid="ignore"):
            transitions = slopes[:count] - slopes[count:]
            # Subtracting leaves rounding dust where the only term was a new infection.
            transitions[np.abs(transitions) < 1e-14 * np.abs(slopes[:count])] = 0
        return slopes[:count], transitions

    def fault(self, point: Array, constants: Array) -> Text | None:
        """The assumption of the method that fails here, if one does."""
        new, transitions = self.matrices(point, constants)
        names = self.dynamics.infected
        if not np.isfinite(new + transitions).all():
            return say("the rates have no finite slope at the disease-free state")
        if self.dynamics.whole.is_on_switch(point, constants):
            return say("the rates have a jump or a corner at the disease-free state, so they have no slope there")
        if _has_negative(new):
            name = Symbol(names[int(new.min(axis=1).argmin())])
            return say("the new infections of {name} are negative near the disease-free state", name=name)
        if (between := transitions - np.diag(np.diag(transitions))).max() > 0:
            row, column = np.unravel_index(between.argmax(), between.shape)
            return say(
                "{cause} lowers {name} even when that is empty, so V is not an M-matrix",
                cause=Symbol(names[column]),
                name=Symbol(names[row]),
            )
        for block in blocks(transitions):
            part = transitions[np.ix_(block, block)]
            if eigenvalues(part).real.min() <= 1e-13 * np.abs(np.diag(part)).min():
                return say(
                    "the infection in {names} does not die out even with no new infections, so R0 is not finite",
                    names=symbols(names[i] for i in block),
                )
        return None

    def strains(self, point: Array, constants: Array) -> list[tuple[tuple[str, ...], float]]:
        """Each group of compartments that keeps up an infection by itself, with its own reproduction number."""
        new, transitions = self.matrices(point, constants)
        found = []
        for block in sorted(blocks(np.abs(new) + np.abs(transitions))):
            within = np.ix_(block, block)
            if new[within].any():
                names = tuple(self.dynamics.infected[i] for i in block)
                found.append((names, spectral_radius(new[within], transitions[within])))
        return found

    @cached_property
    def _bilinear_gradient(self) -> Compiled:
        """Of left·(F - R0·V)·right, by the compartments and then the constants."""
        whole, count = self.dynamics.whole, len(self.new_infections)
        left, right, radius = ca.SX.sym("w", count), ca.SX.sym("v", count), ca.SX.sym("r")
        form = ca.dot(left, ca.jtimes(self._new - radius * (self._new - self._net), self._infected, right))
        return Compiled([*whole.inputs, left, right, radius], ca.gradient(form, ca.vertcat(*whole.inputs)))

    def by_type(self, point: Array, constants: Array) -> tuple[list[str], Array]:
        """The compartments that new infections enter, and how many one in each column's causes in each row's."""
        new, transitions = self.matrices(point, constants)
        rows = np.flatnonzero(new.any(axis=1))
        return [self.dynamics.infected[row] for row in rows], new[rows] @ np.linalg.inv(transitions)[:, rows]

    def _eigenvectors(self, point: Array, constants: Array) -> tuple[Array, Array, float] | None:
        """Left and right, with left·(F - R0·V) = 0 = (F - R0·V)·right; and R0. None where it is not simple."""
        new, transitions = self.matrices(point, constants)
        durations, rows = np.linalg.inv(transitions), np.flatnonzero(new.any(axis=1))
        values, rights = np.linalg.eig(generation := new[rows] @ durations[:, rows])
        radius = values.real.max()
        if (np.abs(values - radius) <= 1e-9 * radius).sum() > 1:
            return None
        left_values, lefts = np.linalg.eig(generation.T)
        left = lefts[:, left_values.real.argmax()].real @ new[rows] @ durations
        return left, durations[:, rows] @ rights[:, values.real.argmax()].real, radius

    def shares(self, point: Array, constants: Array) -> dict[str, float] | None:
        """The part of R0 that the new infections in each compartment stand for: its elasticity to them."""
        if not (found := self._eigenvectors(point, constants)):
            return None
        parts = found[0] * (self.matrices(point, constants)[0] @ found[1])
        return dict(zip(self.dynamics.infected, (parts / parts.sum()).tolist(), strict=True))

    def gradient(self, point: Array, constants: Array) -> Mapping[str, float] | None:
        """The slope of R0 by each constant, the disease-free state moving with it. None where R0 has a corner."""
        if not (found := self._eigenvectors(point, constants)):
            return None
        (left, right, radius), transitions = found, self.matrices(point, constants)[1]
        slopes = self._bilinear_gradient(point, constants, left, right, radius) / (left @ transitions @ right)
        by_state, by_constant = slopes[self.dynamics.uninfected_places], slopes[len(point) :]
        if by_state.any():
            steady, part = self.dynamics.uninfected, point[self.dynamics.uninfected_places]
            pushes = Compiled(steady.inputs, ca.jacobian(steady.equation_graph, steady.constant_symbols), matrix=True)
            try:
                adjoint = np.linalg.solve(steady.slopes(part, constants).T, by_state)
            except np.linalg.LinAlgError:
                return None
            by_constant = by_constant - adjoint @ pushes(part, constants)
        return dict(zip(self.dynamics.model.constants, by_constant.tolist(), strict=True))
