"""The Jacobian, its factored characteristic polynomial, and the Routh–Hurwitz conditions of each factor."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import flint
import numpy as np

from wabah._analysis.equilibria.closed_forms import ClosedForm, balance_of, with_zeros
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.endemic import values_at
from wabah._analysis.equilibria.positive_parameters import PositiveParameters
from wabah._analysis.reproduction.formula import R0, Matrix, R0Formula
from wabah._analysis.reproduction.rewriting import in_terms_of_r0, proportional_to
from wabah._analysis.structure.scope import ALWAYS, AT_VALUES, Scope, narrowest
from wabah._analysis.structure.shares import shares
from wabah._base.networks import blocks
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, Expr, add, name, substitute
from wabah._numerics.graph import Array
from wabah._symbolic.matrices import determinant, hurwitz_determinant, hurwitz_indices
from wabah._symbolic.ratios import Field, OverBudget, Ratio
from wabah._symbolic.tidying import tidy, written

MOST_COMPARTMENTS = 12
_LARGEST_SYMBOLIC_BLOCK = 6
_LONGEST_SHOWN = 220
_ROOT = name("the root")

Validity = Literal["always", "below 1", "above 1"]
"""For which R0 something has been proved, whatever the parameters within its scope."""


@dataclass(frozen=True)
class Factor:
    """x^n + a1·x^(n-1) + … + an. All its roots lie to the left exactly when every determinant is positive."""

    values: tuple[float, ...]
    determinants: tuple[float, ...]
    formulas: tuple[Expr, ...] = ()
    proofs: tuple[Validity | None, ...] = ()
    """That a determinant is positive, for each."""
    scope: Scope = ALWAYS
    """Of those proofs."""


@dataclass(frozen=True)
class Linearisation:
    jacobian: Matrix
    """Compartments stand for their values at the equilibrium."""
    numbers: Array
    factors: tuple[Factor, ...]
    scope: Scope
    """Of the factors' proofs together."""


def general_jacobian(dynamics: Dynamics) -> Matrix:
    """Of the compartments that are neither counters nor fixed by a conserved total. The totals must be plain."""
    whole, rates = dynamics.whole, dynamics.shorthand.rates()
    kept = [whole.states[index] for index in whole.kept]

    def entry(rate: Expr, state: str) -> Expr:
        through_totals = (weights.get(state, 0) * derivative(rate, own) for own, weights in whole.totals.items())
        return tidy(derivative(rate, state) - add(*through_totals), dynamics.shorthand.values)

    return [[entry(rates[row], column) for column in kept] for row in kept]


def linearise(
    dynamics: Dynamics, general: Matrix, point: Array, form: ClosedForm | None, r0: R0Formula | None
) -> Linearisation:
    shorthand, values = dynamics.shorthand, values_at(dynamics, point)
    is_endemic = bool(point[dynamics.infected_places].any())
    formulas = form.formulas if form and not form.unknown else {}
    filled = {state: e for state, e in formulas.items() if e is ZERO or not is_endemic}
    filled = filled if formulas else {state: ZERO for state in dynamics.states if not values[state]}

    def at_rest(entry: Expr) -> Expr:
        entry = with_zeros(dynamics.model, substitute(entry, filled), form.zeros if form else ())
        return shorthand.shortened(tidy(entry, shorthand.values))

    jacobian = [[at_rest(entry) for entry in row] for row in general]
    numbers = dynamics.whole.jacobian(point, dynamics.whole.constants)
    factors: list[Factor] = []
    for block in blocks([[entry is not ZERO for entry in row] for row in jacobian]):
        part = [[jacobian[i][j] for j in block] for i in block]
        polynomials = _characteristic_factors(part, values) if len(block) <= _LARGEST_SYMBOLIC_BLOCK else []
        if not polynomials:
            factors.append(_evaluated(np.poly(numbers[np.ix_(block, block)])[1:].real.tolist()))
        for polynomial in polynomials:
            plain = _evaluated([evaluate(coefficient, values) for coefficient in polynomial])
            closed = [substitute(coefficient, formulas) for coefficient in polynomial]
            shorter = in_terms_of_r0(dynamics, r0, closed) if formulas else closed
            shown = tuple(min(pair, key=lambda e: e.size) for pair in zip(shorter, polynomial, strict=True))
            shown = shown if max(coefficient.size for coefficient in shown) <= _LONGEST_SHOWN else ()
            proofs, scope = _proofs(dynamics, polynomial, formulas, r0, is_endemic)
            factors.append(Factor(plain.values, plain.determinants, shown, proofs, scope))
    zeros = form.zeros if form else ()
    scope = narrowest([*(f.scope for f in factors), form.scope if form else ALWAYS, balance_of(dynamics.whole, zeros)])
    # Without its formulas, nothing says that a compartment which is empty here is so at other values.
    scope &= ALWAYS if formulas or not is_endemic or not filled else AT_VALUES
    return Linearisation(jacobian, numbers, tuple(sorted(factors, key=lambda factor: len(factor.values))), scope)


def _characteristic_factors(matrix: Matrix, values: Mapping[str, float]) -> list[list[Expr]]:
    """The coefficients a1, …, an of each factor; nothing if the algebra is too long."""
    if len(matrix) == 1:
        return [[tidy(-matrix[0][0], values)]]
    field = Field([entry for row in matrix for entry in row], [_ROOT.value], budget=1_000_000)
    shifted = [[(_ROOT if i == j else ZERO) - entry for j, entry in enumerate(row)] for i, row in enumerate(matrix)]
    found = []
    try:
        polynomial = determinant(field, [[field.of(entry) for entry in row] for row in shifted])
        for factor, power in field.factors(polynomial.above)[1]:
            *lower, leading = map(field.whole, field.coefficients(factor, field.index[_ROOT.value]))
            found += [[written(coefficient / leading, values) for coefficient in lower[::-1]]] * power if lower else []
    except (OverBudget, ZeroDivisionError):
        return []
    return found


def _evaluated(coefficients: Sequence[float]) -> Factor:
    if not np.isfinite(coefficients).all():
        return Factor(tuple(coefficients), (np.nan,) * len(coefficients))
    exact = [flint.fmpq(*float(coefficient).as_integer_ratio()) for coefficient in (1, *coefficients)]
    matrices = (hurwitz_indices(len(coefficients), order + 1) for order in range(len(coefficients)))
    minors = (flint.fmpq_mat([[0 if i is None else exact[i] for i in row] for row in m]).det() for m in matrices)
    return Factor(tuple(coefficients), tuple(float(flint.arb(minor)) for minor in minors))


def _proofs(
    dynamics: Dynamics, polynomial: list[Expr], formulas: Mapping[str, Expr], r0: R0Formula | None, is_endemic: bool
) -> tuple[tuple[Validity | None, ...], Scope]:
    """First with the compartments as any positive numbers; then with their formulas, and R0 on its side of 1."""
    attempts: list[tuple[Validity, list[Expr]]] = [("always", polynomial)]
    if formulas and r0 and r0.rational and (change := _through_r0(dynamics, r0.rational, is_endemic)):
        at_rest = {state: tidy(substitute(formula, change)) for state, formula in formulas.items()}
        attempts.append(("above 1" if is_endemic else "below 1", [substitute(c, change | at_rest) for c in polynomial]))
    proofs: list[Validity | None] = [None] * len(polynomial)
    scope = ALWAYS
    for validity, coefficients in attempts:
        signs = PositiveParameters(dynamics, coefficients, budget=6_000_000)
        with contextlib.suppress(OverBudget, ZeroDivisionError):
            ratios: list[Ratio] = [signs.field.constant(1), *map(signs.field.of, coefficients)]
            for index in range(len(proofs)):
                if index + 1 < len(proofs):
                    is_positive = proofs[index] or signs.sign(hurwitz_determinant(signs.field, ratios, index + 1)) == 1
                else:  # The last determinant is the one before it times the last coefficient.
                    is_positive = all(proofs[-2:-1]) and signs.sign(ratios[-1]) == 1
                if not is_positive:
                    break
                scope &= ALWAYS if proofs[index] else signs.scope
                proofs[index] = proofs[index] or validity
    return tuple(proofs), scope


def _through_r0(dynamics: Dynamics, rational: Expr, is_above: bool) -> dict[str, Expr]:
    """A parameter that R0 is proportional to, written so that R0 is 1 + r or 1/(1 + r), for any positive r."""
    tied = frozenset().union(
        *(e.names for e in (*dynamics.shorthand.exit_rates.values(), *dynamics.model.followers.values()))
    )
    field = Field([rational], budget=100_000)
    with contextlib.suppress(OverBudget, ZeroDivisionError):
        for atom in (field.atoms[variable] for variable in proportional_to(field.of(rational))):
            if atom.value not in (*tied, *shares(dynamics.model)) and atom.value in dynamics.model.values:
                return {atom.value: tidy(atom / rational) * (1 + R0 if is_above else 1 / (1 + R0))}
    return {}
