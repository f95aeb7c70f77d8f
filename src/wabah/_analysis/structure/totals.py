"""Weighted sums of compartments that never change."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from wabah._expressions.expression import Expr, add
from wabah._expressions.terms import Key, collect, expand
from wabah._model.exact_values import exact_values
from wabah._model.study import Model
from wabah._symbolic.exact import null_space, with_numbers

Weights = dict[str, Fraction]


def weighted(weights: Weights, values: Mapping[str, Expr]) -> Expr:
    return add(*(weight * values[name] for name, weight in weights.items()))


def conserved_totals(model: Model, rates: Mapping[str, Expr]) -> dict[str, Weights]:
    """The sums that never change at the present values, each under the compartment that it makes redundant."""
    names, values = list(rates), exact_values(model)
    memo: dict[Expr, Expr] = {}
    rows: dict[Key, dict[int, Fraction]] = defaultdict(dict)
    for column, rate in enumerate(rates.values()):
        for term in collect(expand(with_numbers(rate, values, memo))):
            rows[term.key][column] = term.coefficient
    basis = null_space(list(rows.values()), len(names))
    return {names[own]: {names[i]: weight for i, weight in sorted(vector.items())} for own, vector in basis.items()}
