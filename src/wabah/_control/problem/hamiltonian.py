"""The Hamiltonian as a function of one control, at many times at once."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah._control.problem.standard_form import Problem
from wabah._expressions.calculus import derivative
from wabah._expressions.expression import Expr, add, find, name
from wabah._expressions.terms import Key, Term, expand
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._numerics.held import HELD_TIME

Scope = Mapping[str, Any]
_TRIALS = np.linspace(0, 1, 17)[:, None]


def scope_of(problem: Problem, clocks: Array, states: Array, controls: Array, costates: Array, weights: Array) -> Scope:
    """The arrays have one row a time. `weights` are those of the running totals."""
    scope: dict[str, Any] = {**problem.constants, "t": clocks[:, 0], HELD_TIME: clocks[:, 1]}
    scope |= dict(zip((*problem.states, *problem.controls), (*states.T, *controls.T), strict=True))
    return scope | {f"weight {index}": weight for index, weight in enumerate((*costates.T, *weights))}


class OwnTerms:
    """Only the terms that hold the control, so that large terms without it cannot drown it in rounding."""

    def __init__(self, problem: Problem, column: int) -> None:
        self._control = control = problem.controls[column]
        self._low, self._high = problem.low[column], problem.high[column]
        alike: dict[tuple[Key, bool], tuple[Expr, list[Expr]]] = defaultdict()
        for index, expr in enumerate(problem.held_exprs[: len(problem.states) + len(problem.totals)]):
            is_budget = index > len(problem.states)
            for term in expand(expr, lambda bracket, _: control not in bracket.names) if control in expr.names else ():
                if control in term.expr.names:
                    shape = Term(term.coefficient**0, term.factors).expr
                    alike.setdefault((term.key, is_budget), (shape, []))[1].append(
                        term.coefficient * name(f"weight {index}")
                    )
        self._terms = [add(*weights) * shape for shape, weights in alike.values()]
        self._whole = add(*self._terms)
        self._slope = derivative(self._whole, control)
        self._curvature = derivative(self._slope, control)
        kinks = (node for node in find([self._whole], "if", "min", "max", "abs") if control in node.names)
        self._is_quadratic = control not in self._curvature.names and not any(kinks)

    def _at(self, expr: Expr, scope: Scope, values: Array) -> Array:
        return evaluate_arrays(expr, {**scope, self._control: values}) + 0 * values

    def value(self, scope: Scope, values: Array, tilt: Any = 0.0) -> Array:
        """Infinite where it is undefined. `tilt` adds a multiple of the control."""
        result = self._at(self._whole, scope, values) + tilt * values
        return np.where(np.isnan(result), np.inf, result)

    def slope(self, scope: Scope) -> Array:
        return np.nan_to_num(self._at(self._slope, scope, scope[self._control]), posinf=0, neginf=0)

    def gross_slope(self, scope: Scope) -> Array:
        """The slope if none of its terms cancelled."""
        slopes = [self._at(derivative(term, self._control), scope, scope[self._control]) for term in self._terms]
        return np.nan_to_num(np.abs(slopes), posinf=0).sum(axis=0)

    def minimiser(self, scope: Scope, tilt: Any = 0.0) -> Array:
        """Over the control's whole range, the other controls being as they are."""
        present = scope[self._control]
        columns = np.arange(len(present))
        low, high, best = 0 * present + self._low, 0 * present + self._high, present
        for _ in range(0 if self._is_quadratic else 5):
            trials = np.vstack([best, low + _TRIALS * (high - low)])
            best = trials[self.value(scope, trials, tilt).argmin(axis=0), columns]
            reach = (high - low) * _TRIALS[1]
            low, high = np.maximum(best - reach, self._low), np.minimum(best + reach, self._high)
        with np.errstate(all="ignore"):
            step = (self._at(self._slope, scope, best) + tilt) / self._at(self._curvature, scope, best)
        trials = np.array([np.clip(best - np.nan_to_num(step), low, high), best, low, high])
        return trials[self.value(scope, trials, tilt).argmin(axis=0), columns]
