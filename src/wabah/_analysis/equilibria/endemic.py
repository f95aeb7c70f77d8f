"""Endemic equilibria as formulas, or as the roots of one polynomial."""

import dataclasses
from collections.abc import Sequence

from wabah._analysis.equilibria.closed_forms import (
    ClosedForm,
    Zeros,
    balance_of,
    solve,
    with_fewest_zeros,
    with_zeros,
)
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.positive_parameters import PositiveParameters
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import name
from wabah._numerics.graph import Array

_MOST_COMPARTMENTS = 12


def values_at(dynamics: Dynamics, point: Array) -> dict[str, float]:
    """Of the constants, the exit rates, the compartments and the forces of infection."""
    values = dynamics.shorthand.values | dynamics.named(point)
    return values | {label: evaluate(force, values) for label, force in dynamics.shorthand.forces.items()}


def endemic_forms(dynamics: Dynamics, points: Sequence[Array], assumed: Zeros) -> list[ClosedForm]:
    """They account for all the `points`, which were found for today's values; or else there are none."""
    model, shorthand, whole = dynamics.model, dynamics.shorthand, dynamics.whole
    if len(dynamics.states) > _MOST_COMPARTMENTS or shorthand.has_many_forces or not whole.are_plain:
        return []

    def solved(zeros: Zeros, exits: bool) -> list[ClosedForm]:
        equations = list(dynamics.with_named_totals(whole, shorthand.rates(exits, forces=True)).values())
        equations += [name(label) - force for label, force in shorthand.forces.items()]
        equations = [with_zeros(model, equation, zeros) for equation in equations]
        unknowns = [*dynamics.states, *shorthand.forces]
        forms = solve(equations, unknowns, shorthand.values, shorthand.forces, dynamics.infected)
        forms = [form for form in forms if not _is_negative(dynamics, form)]
        states = [values_at(dynamics, point) for point in points]
        return forms if all(any(form.gives(state) for form in forms) for state in states) else []

    def attempt(zeros: Zeros, must_be_general: bool = True) -> list[ClosedForm] | None:
        balance = balance_of(whole, zeros)
        if must_be_general and balance.conditions:
            return None
        # Names for the exit rates give shorter formulas, but can hide a factor or a conserved total.
        choices = [forms for forms in (solved(zeros, True), solved(zeros, False)) if forms]
        best = min(choices, key=lambda forms: _length(dynamics, forms), default=[])
        return [dataclasses.replace(_shortened(dynamics, f), zeros=zeros, balance=balance) for f in best] or None

    general = with_fewest_zeros(model, attempt, assumed)
    return general or (balance_of(whole, assumed).conditions and attempt(assumed, False)) or []


def _shortened(dynamics: Dynamics, form: ClosedForm) -> ClosedForm:
    short = dynamics.shorthand.shortened
    return ClosedForm({k: short(e) for k, e in form.formulas.items()}, form.unknown, tuple(map(short, form.polynomial)))


def _length(dynamics: Dynamics, forms: Sequence[ClosedForm]) -> tuple[int, int]:
    forms = [_shortened(dynamics, form) for form in forms]
    size = sum(expr.size for form in forms for expr in (*form.formulas.values(), *form.polynomial))
    return sum(max(len(form.polynomial) - 1, 1) for form in forms), size


def _is_negative(dynamics: Dynamics, form: ClosedForm) -> bool:
    """For all parameters, so that the formulas never describe a possible state."""
    signs = PositiveParameters(dynamics, [*form.formulas.values(), *form.polynomial], budget=50_000)
    if form.unknown:
        return {signs.sign(coefficient) for coefficient in form.polynomial} - {0} in ({1}, {-1})
    return any(signs.sign(formula) == -1 for formula in form.formulas.values())
