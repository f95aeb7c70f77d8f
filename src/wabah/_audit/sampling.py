"""Sets of positive parameters at which to try a formula, the simplest first."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from wabah._analysis.structure.scope import Scope
from wabah._analysis.structure.shares import shares
from wabah._audit.truth import Truth
from wabah._base.errors import StudyError
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, Expr, name, number, substitute
from wabah._symbolic.tidying import tidy

Values = dict[str, float]
_RANDOM_POINTS = 300


class Sampler:
    """A parameter that occurs as 1 - p stays below 1. Those in `fixed` are not free: the model rests on them.

    Only points are given at which each flow runs the way that it does in the study.
    """

    def __init__(self, truth: Truth, seed: int) -> None:
        self._truth, self._seed, model = truth, seed, truth.model
        self._shares = shares(model)
        self._truths: dict[tuple[tuple[str, float], ...], Truth] = {(): truth}
        own = [parameter.name for parameter in model.parameters if not parameter.expr.names]
        self.fixed = {key: number(model.values[key]) for key in own if model.values[key] < 0} | self._balances(own)
        self.fixed |= {key: ZERO for key in own if not model.values[key] and self._brings_infection(key)}
        self.free = [key for key in own if key not in self.fixed]
        self.today = {key: model.values[key] for key in self.free}
        self.middle = {key: value or 0.1 for key, value in self.today.items()}

    def _brings_infection(self, key: str) -> bool:
        """Whether there is a disease-free state only while this parameter is zero."""
        with contextlib.suppress(StudyError):
            if not self._truth.reproduction.disease_free.reason:
                return bool(Truth(self._truth.model.with_values({key: 0.1})).reproduction.disease_free.reason)
        return False

    def _balances(self, own: list[str]) -> dict[str, Expr]:
        """N where it stands for a total that the initial values fix; and births that must equal deaths."""
        model, reproduction = self._truth.model, self._truth.reproduction
        dynamics, found = reproduction.dynamics, dict[str, Expr]()
        for population in dynamics.structure.populations if dynamics.uninfected.totals else ():
            total = sum(model.initial[state] for state in population)
            starts = frozenset().union(*(model.quantities[state].expr.names for state in population))
            if total != 1:
                found |= {
                    k: number(model.values[k])
                    for k in own
                    if k not in starts and abs(model.values[k] - total) <= 1e-3 * total
                }
        for condition in reproduction.form.balance.conditions if reproduction.form else ():
            gap = tidy(substitute(condition.args[0] - condition.args[1], found))
            linear = (k for k in reversed(own) if k in gap.names and k not in tidy(derivative(gap, k)).names)
            if key := next(linear, None):
                solved = {key: tidy(-substitute(gap, {key: 0}) / derivative(gap, key))}
                found = {other: substitute(expr, solved) for other, expr in found.items()} | solved
        return found

    def scope_of(self, *exprs: Expr) -> Scope:
        """Of an identity between formulas in these names: what is fixed, and what keeps their flows' directions."""
        names = frozenset().union(*(substitute(expr, self._truth.model.followers).names for expr in exprs))
        names |= {key for key, expr in self.fixed.items() if not names.isdisjoint(expr.names)}
        fixed = (Expr("=", (name(key), expr)) for key, expr in self.fixed.items())
        directions = (condition for condition in self._directions.conditions if condition.names <= names)
        return Scope((*fixed, *directions))

    @cached_property
    def _directions(self) -> Scope:
        controls = {control.name: control.expr for control in self._truth.model.controls}
        conditions = (substitute(c, controls) for c in self._truth.reproduction.dynamics.structure.scope.conditions)
        return Scope(tuple(condition for condition in conditions if condition.op != "=" and condition.names))

    def _allowed(self, points: list[Values]) -> list[Values]:
        return [point for point in points if self._directions.holds_at(self._truth.model.values | self._whole(point))]

    def _whole(self, values: Mapping[str, float]) -> Values:
        return {**values, **{key: evaluate(expr, values) for key, expr in self.fixed.items() if expr.names}}

    @cached_property
    def simple(self) -> list[Values]:
        """Today's values, and those with one parameter changed."""
        factors = (2, 0.5, 10, 0.1)
        moved = [self.today | {k: self._moved(k, self.middle[k], f)} for f in factors for k in self.free]
        return [self.today, *self._allowed(moved)]

    @cached_property
    def random(self) -> list[Values]:
        """Near today's values, far from them, and all of one size, so that no term is too small to matter."""
        generator, points = np.random.default_rng(self._seed), []
        for index in range(_RANDOM_POINTS):
            width, centres = ((0.7, self.middle), (2.0, self.middle), (1.0, dict.fromkeys(self.free, 0.5)))[index % 3]
            factors = np.exp(width * generator.normal(size=len(self.free))).tolist()
            points.append({key: self._moved(key, centres[key], f) for key, f in zip(self.free, factors, strict=True)})
        # Where there are many conditions, few points meet them all; those close to today's do.
        near = (np.exp(0.05 * generator.normal(size=len(self.free))).tolist() for _ in range(_RANDOM_POINTS))
        allowed = self._allowed(points)
        if len(allowed) < _RANDOM_POINTS / 5:
            allowed += self._allowed(
                [{k: self._moved(k, self.middle[k], f) for k, f in zip(self.free, row, strict=True)} for row in near]
            )
        return allowed

    def _moved(self, key: str, value: float, factor: float) -> float:
        if key in self._shares:
            odds = factor * value / max(1 - value, 0.1)
            return min(float(f"{odds / (1 + odds):.3g}"), 0.999)
        return float(f"{value * factor:.3g}")

    def simplest(self, points: Sequence[Values], is_wanted: Callable[[Values], object]) -> list[Values]:
        """The first of the points with as many of today's values as it can take, and then the points themselves."""
        simpler = dict(points[0]) if points else {}
        for key in list(simpler):
            if self._allowed([trial := simpler | {key: self.middle[key]}]) and is_wanted(trial):
                simpler = trial
        return [simpler, *points] if points and self.today != points[0] else list(points)

    def changes(self, values: Mapping[str, float]) -> Values:
        """What must be set to get from the study to these values."""
        today = self._truth.model.values
        return {
            key: value
            for key, value in self._whole(values).items()
            if not math.isclose(value, today[key], rel_tol=1e-14)
        }

    def truth_at(self, values: Mapping[str, float]) -> Truth:
        """Raises StudyError where the values make an initial value negative."""
        changes = self.changes(values)
        if (key := tuple(changes.items())) not in self._truths:
            self._truths[key] = Truth(self._truth.model.with_values(changes))
        return self._truths[key]
