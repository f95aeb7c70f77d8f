"""A weighted total that is bounded, where no plain one is."""

from collections.abc import Callable, Mapping, Sequence, Set
from fractions import Fraction
from typing import Any

import numpy as np

from wabah._analysis.structure.totals import Weights
from wabah._expressions.expression import Expr
from wabah._expressions.intervals import Interval
from wabah._expressions.terms import Key, Term, collect, expand, factored_sum


def by_shape(expr: Expr, names: Set[str]) -> list[tuple[Expr, Term]]:
    """The expression as a sum of coefficients times shapes, the shapes being what holds these names."""
    groups: dict[Key, tuple[Term, list[Term]]] = {}
    for term in collect(expand(expr)):
        coefficient, shape = term.split(names)
        groups.setdefault(shape.key, (shape, []))[1].append(coefficient)
    return [(factored_sum(coefficients), shape) for shape, coefficients in groups.values()]


def best_weights(
    rates: Mapping[str, Expr], members: Sequence[str], range_of: Callable[[Expr], Interval]
) -> Weights | None:
    """Weights under which every unbounded term is a loss, by linear programming. They are checked afterwards.

    They are whole numbers where small ones will do.
    """
    from scipy.optimize import linprog

    rows: dict[Any, tuple[Term, Any]] = {}
    for column, member in enumerate(members):
        for coefficient, shape in by_shape(rates[member], set(members)):
            rows.setdefault(shape.key, (shape, np.zeros(len(members))))[1][column] = range_of(coefficient)[1]
    crowded = {s.expr.names for s, row in rows.values() if list(s.factors.values()) == [2] and row.max() <= 0}
    limited = [
        (s, row) for s, row in rows.values() if s.factors and not (s.expr.op == "name" and s.expr.names in crowded)
    ]
    if not limited or not np.isfinite([row for _, row in limited]).all():
        return None
    matrix = [row / (np.abs(row).max() or 1) for _, row in limited]
    margins = [-1e-2 if shape.expr.op == "name" else 0 for shape, _ in limited]
    result = linprog(np.ones(len(members)), A_ub=matrix, b_ub=margins, bounds=(1, None))
    if not result.success:
        return None
    whole = linprog(np.ones(len(members)), A_ub=matrix, b_ub=margins, bounds=(1, 100), integrality=1)
    if whole.success and (np.array(matrix) @ whole.x.round() <= 0).all():
        result.x = whole.x.round()
    return {member: Fraction(x).limit_denominator(10**5) for member, x in zip(members, result.x, strict=True)}
