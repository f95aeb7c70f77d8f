"""Equilibria as formulas of the parameters."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.steady import Steady
from wabah._analysis.structure.frozen import decided
from wabah._analysis.structure.scope import ALWAYS, Scope, at_zero
from wabah._analysis.structure.totals import balances
from wabah._expressions.evaluation import evaluate, generic_values
from wabah._expressions.expression import ZERO, Expr, add, apply, name, substitute
from wabah._model.study import Model, in_dependency_order
from wabah._numerics.graph import Array
from wabah._symbolic.elimination import Case, Elimination
from wabah._symbolic.ratios import Field, OverBudget, Ratio
from wabah._symbolic.tidying import tidy, written

T = TypeVar("T")
Zeros = tuple[str, ...]
_MOST_RELEASED = 8


@dataclass(frozen=True)
class ClosedForm:
    """Formulas for the compartments and forces of infection. They may hold `unknown`, a root of `polynomial`."""

    formulas: Mapping[str, Expr]
    unknown: str | None = None
    polynomial: tuple[Expr, ...] = ()
    """Its coefficients, from the highest power down."""
    zeros: Zeros = field(default=(), kw_only=True)
    """The parameters and controls, now zero, that must be zero for the formulas to hold."""
    balance: Scope = field(default=ALWAYS, kw_only=True)
    """What else they rest on, such as births equal to deaths."""

    @property
    def scope(self) -> Scope:
        return at_zero(self.zeros) & self.balance

    def gives(self, values: Mapping[str, float]) -> bool:
        """Whether the state in `values` is the one, or one of those, that the formulas describe."""
        scale = max(values[state] for state in self.formulas)
        terms = [evaluate(c, values) * values[self.unknown or ""] ** p for p, c in enumerate(self.polynomial[::-1])]
        return abs(sum(terms)) <= 1e-7 * sum(map(abs, terms)) and all(
            math.isclose(evaluate(formula, values), values[state], rel_tol=1e-6, abs_tol=1e-13 * scale)
            for state, formula in self.formulas.items()
        )


def nearby_values(model: Model, zeros: Zeros) -> dict[str, float]:
    """Values near today's, with no relation between them but those that the study states."""
    shifts = generic_values(model.constants)
    values = dict.fromkeys(zeros, 0.0)
    for quantity in in_dependency_order((*model.parameters, *model.controls)):
        value, shift = evaluate(quantity.expr, values), shifts[quantity.name]
        values.setdefault(quantity.name, value if quantity.expr.names else value * (1 - shift / 20) or shift / 100)
    return values


def with_fewest_zeros(model: Model, attempt: Callable[[Zeros], T | None], at_least: Zeros = ()) -> T | None:
    """Attempt it for all parameters; failing that, with as few as possible of those that are zero kept at zero."""
    zeros = model.switched_off
    if (result := attempt(at_least)) is not None or len(zeros) == len(at_least):
        return result
    if (result := attempt(zeros)) is not None:
        for released in [zero for zero in zeros if zero not in at_least][:_MOST_RELEASED]:
            fewer = tuple(zero for zero in zeros if zero != released)
            if len(fewer) > len(at_least) and (better := attempt(fewer)) is not None:
                result, zeros = better, fewer
    return result


def solve(
    equations: Iterable[Expr],
    unknowns: Sequence[str],
    values: Mapping[str, float],
    last: Iterable[str] = (),
    not_all_zero: Sequence[str] = (),
) -> list[ClosedForm]:
    """The isolated solutions for general parameters; none where the algebra is too long or not rational."""
    equations = list(equations)
    field = Field(equations, unknowns, budget=400_000)
    if any(atom.op != "name" and not atom.names.isdisjoint(unknowns) for atom in field.atoms):
        return []
    found = []
    with contextlib.suppress(OverBudget, ZeroDivisionError):
        ratios = [field.of(equation) for equation in equations]
        non_zero = [ratio.below for ratio in ratios]
        non_zero += [field.of(add(*map(name, not_all_zero))).above] if not_all_zero else []
        elimination = Elimination(field, {field.index[u] for u in unknowns}, {field.index[u] for u in last}, True)
        for case in elimination.cases([ratio.above for ratio in ratios], non_zero):
            if len(case) == len(unknowns) and (form := _back_substituted(field, case, unknowns, values)):
                found.append(form)
    return found


def _back_substituted(
    field: Field, case: Case, unknowns: Sequence[str], values: Mapping[str, float]
) -> ClosedForm | None:
    known: dict[int, Ratio] = {}
    unknown, polynomial = None, []
    for step in reversed(case):
        equation = field.whole(step.polynomials[0])
        for variable, value in known.items():
            equation = equation.at(variable, value)
        coefficients = [field.whole(c) for c in field.coefficients(equation.above, step.variable)]
        if len(coefficients) == 2:
            known[step.variable] = -coefficients[0] / coefficients[1]
        elif unknown or len(step.polynomials) > 1 or len(coefficients) < 2:
            return None
        else:
            unknown, polynomial = field.atoms[step.variable].value, [written(c, values) for c in coefficients[::-1]]
            if evaluate(polynomial[0], values) < 0:
                polynomial = [written(-c, values) for c in coefficients[::-1]]
    formulas = {u: name(u) if u == unknown else written(known[field.index[u]], values) for u in unknowns}
    return ClosedForm(formulas, unknown, tuple(polynomial))


def with_zeros(model: Model, expr: Expr, zeros: Zeros) -> Expr:
    return decided(model, substitute(expr, dict.fromkeys(zeros, 0)))


def each_root(form: ClosedForm) -> list[ClosedForm]:
    """A form with a quadratic, as one form for each of its roots."""
    if len(form.polynomial) != 3:
        return [form]
    a, b, c = form.polynomial
    spread = apply("sqrt", tidy(-b) ** 2 - 4 * a * c)
    roots = ({form.unknown or "": (tidy(-b) + sign * spread) / (2 * a)} for sign in (1, -1))
    return [ClosedForm({state: substitute(e, root) for state, e in form.formulas.items()}) for root in roots]


def balance_of(steady: Steady, zeros: Zeros) -> Scope:
    return balances(steady.model, steady.rates, steady.totals.values(), zeros)


def disease_free_form(dynamics: Dynamics, point: Array) -> ClosedForm | None:
    """Formulas for this disease-free equilibrium."""
    model, steady = dynamics.model, dynamics.uninfected
    if not steady.are_plain:
        return None
    at_rest = dynamics.with_named_totals(steady, steady.rates).values()
    totals = dynamics.structure.initial_totals.values
    today = model.values | totals | dynamics.named(point)

    def attempt(zeros: Zeros, must_be_general: bool = True) -> ClosedForm | None:
        balance = balance_of(steady, zeros)
        if balance.conditions and (must_be_general or any(ZERO in c.args for c in balance.conditions)):
            return None
        equations = (with_zeros(model, equation, zeros) for equation in at_rest)
        for form in (root for found in solve(equations, steady.states, today) for root in each_root(found)):
            formulas = {state: form.formulas.get(state, ZERO) for state in dynamics.states}
            if not form.unknown and (not form.formulas or form.gives(today)):
                nearby = nearby_values(model, zeros) | totals
                nearby |= {state: evaluate(formula, nearby) for state, formula in formulas.items()}
                if not np.any([evaluate(dynamics.rates[state], nearby) for state in dynamics.infected]):
                    return ClosedForm(formulas, zeros=zeros, balance=balance)
        return None

    return with_fewest_zeros(model, attempt) or with_fewest_zeros(model, lambda zeros: attempt(zeros, False))
