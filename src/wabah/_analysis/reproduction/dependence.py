"""How R0 depends on the parameters: its value elsewhere, its sensitivity indices, and where it is 1."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah._analysis.equilibria.closed_forms import ClosedForm
from wabah._analysis.equilibria.eigenvalues import is_quasi_dominant
from wabah._analysis.equilibria.solving import settled
from wabah._analysis.reproduction.formula import R0Formula
from wabah._analysis.reproduction.next_generation import NextGeneration, spectral_radius
from wabah._analysis.structure.shares import shares
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import substitute
from wabah._model.study import Model
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array, Compiled, graph

_MOST_FOR_EIGENVALUES = 20
_MOST_SEARCHED = 12
"""Without a formula, thresholds are sought for this many parameters: those that R0 is most sensitive to."""


class R0Function:
    """R0 at other values of the parameters and baselines; NaN where it does not exist."""

    def __init__(
        self, generation: NextGeneration, point: Array, form: ClosedForm | None, formula: R0Formula | None
    ) -> None:
        self._generation, self._dynamics = generation, generation.dynamics
        self.model = self._dynamics.model
        self._uninfected = point[self._dynamics.uninfected_places]
        self._formula: Compiled | None = None
        self._covered: dict[str, bool] = {}
        if form and not form.balance.conditions and formula and formula.written_out:
            whole, write_out = self._dynamics.whole, self._dynamics.shorthand.in_constants
            entries = [entry for row in formula.new for entry in row]
            entries += [e if i == j else -e for i, row in enumerate(formula.transitions) for j, e in enumerate(row)]
            guards = [*form.formulas.values(), *(substitute(e, form.formulas) for e in set(entries))]
            outputs = graph(map(write_out, [formula.written_out, *guards]), whole.scope)
            self._formula = Compiled([whole.constant_symbols], outputs)
            self._zeros = [self.model.constants.index(zero) for zero in form.zeros]
            # Where there can be several disease-free states, the formula holds only while its own one attracts.
            self._has_rivals = not self._dynamics.uninfected.is_linear

    @property
    def is_quick(self) -> bool:
        return self._formula is not None

    def __call__(self, changes: Mapping[str, Any]) -> Array:
        """One value for each entry of the arrays in `changes`."""
        rows = constants_with(self.model, changes)
        values = self.by_formula(rows) if all(map(self._is_covered, changes)) else np.full(len(rows), np.nan)
        for index in np.flatnonzero(np.isnan(values)):
            values[index] = self.numerically(rows[index])
        return values

    def at(self, constants: Array) -> float:
        """For one row of all the constants, each follower at what its leaders give."""
        value = float(self.by_formula(constants[None])[0])
        return self.numerically(constants) if math.isnan(value) else value

    def _is_covered(self, key: str) -> bool:
        """A formula may have used what a parameter follows, and then fails where that parameter is set by itself."""
        if key in self.model.followers and key not in self._covered:
            row = constants_with(self.model, {key: 1.01 * self.model.values[key]})
            self._covered[key] = math.isclose(self.by_formula(row)[0], self.numerically(row[0]), rel_tol=1e-8)
        return self._covered.get(key, True)

    def by_formula(self, rows: Array) -> Array:
        """For each row of constants; NaN where the formula does not hold, or there is none."""
        if self._formula is None:
            return np.full(len(rows), np.nan)
        table = self._formula.over(len(rows), rows) if len(rows) > 1 else self._formula(rows[0])[None]
        is_valid: Any = (table >= 0).all(axis=1) & ~rows[:, self._zeros].any(axis=1)
        if self._has_rivals and is_valid.any():
            steady, parts = self._dynamics.uninfected, table[is_valid, 1:][:, self._dynamics.uninfected_places]
            slopes = steady.slopes.over(len(parts), parts, rows[is_valid])
            with np.errstate(invalid="ignore"):
                is_valid[is_valid] = _attracts(slopes[:, steady.kept] @ steady.embedding)
        return np.where(is_valid, table[:, 0], np.nan)

    def disease_free_at(self, constants: Array) -> Array | None:
        steady = self._dynamics.uninfected
        part = steady.polish(self._uninfected, constants, steps=25)
        if part is None or not _attracts(steady.jacobian(part, constants)):
            values = dict(zip(self.model.constants, constants.tolist(), strict=True))
            start = np.array([evaluate(steady.start[state], values) for state in steady.states], float)
            part = settled(steady, start, constants)
        if part is None or not steady.totals_hold(part, constants):
            return None
        point = self._dynamics.with_zeros(part)
        return point if self._dynamics.stays_uninfected(point, constants) else None

    def numerically(self, constants: Array) -> float:
        with np.errstate(all="ignore"):
            point = self.disease_free_at(constants)
            return math.nan if point is None else spectral_radius(*self._generation.matrices(point, constants))


def _attracts(jacobians: Array) -> Any:
    """For one matrix, or for each of a stack."""
    if jacobians.shape[-1] > _MOST_FOR_EIGENVALUES:
        if jacobians.ndim > 2:
            return np.array([_attracts(jacobian) for jacobian in jacobians], bool)
        if is_quasi_dominant(jacobians):
            return True
    leading = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0)).real.max(axis=-1, initial=-1)
    return np.isfinite(jacobians).all(axis=(-2, -1)) & (leading <= 0)


def sensitivity_indices(model: Model, slopes: Mapping[str, float], r0: float) -> dict[str, float]:
    """(p/R0)·∂R0/∂p, where the parameters that follow p move with it."""
    totals = dict(slopes)
    for follower in reversed(model.following):
        for leader in follower.expr.names:
            totals[leader] += totals[follower.name] * evaluate(derivative(follower.expr, leader), model.values)
    indices = {name: value * totals[name] / r0 if value else 0.0 for name, value in model.values.items()}
    return {
        name: round(index) + 0.0 if abs(index % 1 - 0.5) > 0.5 - 1e-11 else index
        for name, index in indices.items()
        if math.isfinite(index)
    }


def thresholds(function: R0Function, indices: Mapping[str, float]) -> dict[str, float | None]:
    """The value nearest today's at which each parameter alone brings R0 to 1; None where none was found."""
    model = function.model
    names = [name for name, index in indices.items() if index]
    if not function.is_quick:
        names = sorted(names, key=lambda name: -abs(indices[name]))[:_MOST_SEARCHED]
    names += model.switched_off[:_MOST_SEARCHED]
    limits = dict.fromkeys(shares(model), (0.0, 1.0))
    limits |= {c.name: (min(model.ranges[c.name][0], 0), model.ranges[c.name][1]) for c in model.controls}
    return {name: _threshold(function, name, limits.get(name)) for name in model.constants if name in names}


def _threshold(function: R0Function, name: str, limits: tuple[float, float] | None) -> float | None:
    from scipy.optimize import brentq

    def excess(value: float) -> float:
        return float(function({name: value})[0]) - 1

    today, count = function.model.values[name], 61 if function.is_quick else 7
    if limits:
        grid = np.linspace(*limits, count)
    else:
        grid = (today or 1.0) * np.append(np.geomspace(1e-6, 1e6, count), 0)
    grid = np.unique([*grid, today])
    if function.is_quick:
        # Each value that the formula does not cover costs a simulation, so only a few of them are tried.
        is_covered = ~np.isnan(function.by_formula(constants_with(function.model, {name: grid})))
        is_near = np.convolve(is_covered, np.ones(5), "same") > 0
        grid = grid[is_near | np.isin(np.arange(len(grid)), [*range(0, len(grid), 10), len(grid) - 1])]
    excesses = function({name: grid}) - 1
    crossings = np.flatnonzero((excesses[:-1] * excesses[1:] <= 0) & (excesses[:-1] != excesses[1:]))
    for index in sorted(crossings, key=lambda i: abs(i + 0.5 - np.searchsorted(grid, today))):
        try:
            value = brentq(excess, grid[index], grid[index + 1], xtol=1e-300, rtol=1e-12, disp=False)
        except ValueError:  # R0 does not exist somewhere between the two
            continue
        if abs(function.numerically(constants_with(function.model, {name: value})[0]) - 1) < 1e-6:
            return float(value)
    return None
