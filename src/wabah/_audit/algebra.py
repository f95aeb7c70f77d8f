"""The true formulas for any positive parameters, with the controls at their baselines; and whether two are the same."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import flint
import numpy as np

from wabah._analysis.equilibria.closed_forms import ClosedForm, each_root
from wabah._analysis.equilibria.endemic import endemic_forms
from wabah._analysis.structure.scope import Scope
from wabah._audit.sampling import Sampler
from wabah._audit.truth import R0_NAME, Undecided
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import FLOATS, Arithmetic, evaluate
from wabah._expressions.expression import Expr, find, name, number, replace, substitute
from wabah._model.parts import Claim
from wabah._model.study import Model
from wabah._symbolic.ratios import Field, OverBudget, rational
from wabah._symbolic.tidying import tidy

_BITS = 200
_PRECISE: Arithmetic = {
    **FLOATS,
    **{op: getattr(flint.arb, op) for op in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
    "number": lambda value: flint.arb(rational(value)),
    "pi": flint.arb.pi,
    "/": flint.arb.__truediv__,
    "^": flint.arb.__pow__,
}


@dataclass(frozen=True)
class Formula:
    """A true formula and the claimed one, both of the free parameters alone. They apply where `state` is possible."""

    true: Expr
    claimed: Expr
    state: Mapping[str, Expr]

    def applies(self, values: Mapping[str, float]) -> bool:
        return all(0 <= evaluate(guard, values) < math.inf for guard in self.state.values()) and math.isfinite(
            evaluate(self.true, values)
        )


class Algebra:
    def __init__(self, model: Model, sampler: Sampler) -> None:
        self.model, self._sampler = model, sampler
        # Formulas may rest on a parameter being zero today, so they are derived with none at zero.
        self._general = sampler.truth_at(sampler.middle)

    def plain(self, expr: Expr) -> Expr:
        """Without definitions, controls, and parameters that follow others."""
        baselines = {control.name: control.expr for control in self.model.controls}
        expr = substitute(self.model.inline(expr), baselines | {"t": self.model.time[0]})
        return substitute(substitute(expr, self.model.followers), self._sampler.fixed)

    def _states(self, form: ClosedForm | None) -> dict[str, Expr] | None:
        if not form or form.unknown or not set(form.zeros).isdisjoint(self._sampler.free):
            return None
        if not all(are_identical(*map(self.plain, condition.args)) for condition in form.balance.conditions):
            return None
        dynamics = self._general.reproduction.dynamics
        return {state: self.plain(dynamics.shorthand.in_constants(form.formulas[state])) for state in dynamics.states}

    @cached_property
    def disease_free(self) -> dict[str, Expr] | None:
        return self._states(self._general.reproduction.form)

    @cached_property
    def _endemic(self) -> list[dict[str, Expr]]:
        reproduction = self._general.reproduction
        dynamics, zeros = reproduction.dynamics, reproduction.form.zeros if reproduction.form else ()
        with contextlib.suppress(Undecided):
            points = [np.array(list(state.values())) for state in self._general.endemic[0]]
            states = [self._states(root) for form in endemic_forms(dynamics, points, zeros) for root in each_root(form)]
            return [state for state in states if state] if all(states) else []
        return []

    @cached_property
    def r0_as_declared(self) -> Expr | None:
        """With the controls, and the parameters that follow others."""
        formula, shorthand = self._general.reproduction.formula, self._general.reproduction.dynamics.shorthand
        return (
            shorthand.in_constants(formula.written_out)
            if formula and formula.written_out and self.disease_free
            else None
        )

    @cached_property
    def r0(self) -> Expr | None:
        return self.r0_as_declared and self.plain(self.r0_as_declared)

    def scope_of(self, claim: Claim, true: Expr) -> Scope:
        """For which parameters this true formula is what the claim speaks of."""
        reproduction, scope = self._general.reproduction, self._sampler.scope_of(true)
        needs_r0 = claim.kind in ("r0", "sensitivity", "stability") or R0_NAME in claim.right.names
        if not needs_r0 and claim.kind != "disease_free":
            return scope
        own = reproduction.formula_scope if needs_r0 else reproduction.state_scope
        conditions = (self._with_baselines(c) for c in own.conditions if c.op != "=")
        return scope & Scope(tuple(c for c in conditions if c.names), own.at_values, own.provisos)

    def _with_baselines(self, expr: Expr) -> Expr:
        return substitute(expr, {control.name: control.expr for control in self.model.controls})

    def formulas(self, claim: Claim) -> Iterator[Formula]:
        """One for each state that the claim could be about; none where some formula is lacking."""
        if claim.kind in ("state", "objective"):
            return
        for state in self._endemic if claim.kind == "endemic" else filter(None, [self.disease_free]):
            true, claimed = self._true(claim, state), self.written(claim.right, state)
            if true and claimed and true.names.isdisjoint(self.model.states):
                yield Formula(true, claimed, state)

    def written(self, expr: Expr, state: Mapping[str, Expr]) -> Expr | None:
        """A claim's expression in the free parameters, its compartments being those of `state`."""
        meanings = {**state, **({R0_NAME: self.r0} if self.r0 and R0_NAME not in self.model.quantities else {})}
        expr = substitute(self.plain(expr), meanings)
        squares = [node for node in find([expr], "^") if node.args[0].op == "sqrt" and node.args[1] is number(2)]
        expr = replace(expr, {square: square.args[0].args[0] for square in squares})
        return expr if expr.names <= set(self._sampler.free) else None

    def _true(self, claim: Claim, state: Mapping[str, Expr]) -> Expr | None:
        if claim.kind == "r0":
            return self.r0
        if claim.kind != "sensitivity":
            return substitute(self.plain(name(claim.subject)), state)
        if self.r0_as_declared is None or claim.subject in self.model.followers:
            return None
        r0 = substitute(self.r0_as_declared, self.model.followers)
        r0, root = (r0.args[0], 2) if r0.op == "sqrt" else (r0, 1)
        return tidy(self.plain(name(claim.subject) * derivative(r0, claim.subject) / (root * r0)))


def are_identical(first: Expr, second: Expr) -> bool:
    """True only where algebra proves it within its budget."""
    if first.op == second.op == "sqrt":
        first, second = first.args[0], second.args[0]
    if first.op == second.op == "max":
        return all(
            any(are_identical(a, b) for b in others.args)
            for own, others in ((first, second), (second, first))
            for a in own.args
        )
    try:
        field = Field([first, second])
        return not field.of(first) - field.of(second)
    except (OverBudget, ZeroDivisionError):
        return False


def agree_precisely(first: Expr, second: Expr, values: Mapping[str, float]) -> bool:
    """To 40 digits."""
    with flint.ctx.workprec(_BITS):
        scope: dict[str, Any] = {key: flint.arb(value) for key, value in values.items()}
        a, b = (evaluate(expr, scope, _PRECISE) for expr in (first, second))
        return bool((a - b).is_finite() and not abs(a - b) > 1e-40 * (abs(a) + abs(b)))
