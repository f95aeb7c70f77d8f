"""Weighted sums of compartments that never change."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from wabah._analysis.structure.processes import population_index
from wabah._analysis.structure.scope import Scope, relation
from wabah._base.networks import components
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, add, find, substitute
from wabah._expressions.terms import sum_of
from wabah._model.exact_values import exact_values
from wabah._model.study import Model
from wabah._numerics.arrays import ARRAYS
from wabah._symbolic.exact import exact_value, null_space, with_numbers

Weights = dict[str, Fraction]
Vector = Mapping[int, Fraction]


def weighted(weights: Weights, values: Mapping[str, Expr]) -> Expr:
    return add(*(weight * values[name] for name, weight in weights.items()))


@dataclass(frozen=True)
class Totals:
    """Each is under the compartment that it makes redundant."""

    plain: dict[str, Weights]
    """Those whose weights do not come from the parameters' values."""
    today: dict[str, Weights]
    """All that are conserved at the present values. In a closed SIR with deaths, one is S + I + (1 + d/gamma)·R."""


def conserved_totals(model: Model, rates: Mapping[str, Expr], populations: Iterable[Sequence[str]]) -> Totals:
    if model.is_large:
        return Totals(found := _closed_populations(model, rates, populations), found)
    if _are_independent(model, rates):
        return Totals({}, {})
    names, values, shapes = list(rates), exact_values(model), model.shapes
    zeros = {key: 0 for key in model.switched_off if key not in model.followers}
    by_value: dict[Hashable, dict[int, Fraction]] = defaultdict(dict)
    by_term: dict[Hashable, dict[int, Fraction]] = defaultdict(dict)
    for column, rate in enumerate(rates.values()):
        for part in shapes.parts(rate):
            value = exact_value(coefficient := sum_of(part.coefficient), values)
            if value and not _vanishes(part.shape.expr, values):
                by_value[part.shape.key][column] = value if isinstance(value, Fraction) else Fraction(1 + column)
                for term in shapes.canonical.terms(substitute(substitute(coefficient, model.followers), zeros)):
                    by_term[part.shape.key, term.key][column] = term.coefficient

    def named(basis: Mapping[int, Vector]) -> dict[str, Weights]:
        return {names[own]: {names[i]: w for i, w in sorted(vector.items())} for own, vector in basis.items()}

    today = null_space(list(by_value.values()), len(names))
    general = null_space(list(by_term.values()), len(names)) if today else {}
    if len(general) == len(today):
        return Totals(named(today), named(today))
    sums = ({names.index(state): Fraction(1) for state in group if state in rates} for group in populations)
    balanced = [v for v in sums if v and not any(sum(row.get(i, 0) for i in v) for row in by_value.values())]
    normals = null_space([*general.values(), *balanced], len(names))
    return Totals(named(null_space(list(normals.values()), len(names))), named(today))


def _closed_populations(
    model: Model, rates: Mapping[str, Expr], populations: Iterable[Sequence[str]]
) -> dict[str, Weights]:
    """By the values at random states. A total with other weights is missed."""
    names = list(rates)
    table = dict(zip(names, _at_random_states(model, rates, 4), strict=True))
    population_of, found = population_index(list(populations)), {}
    links = [(a, b) for a in names for b in rates[a].names if b in rates and population_of[a] == population_of[b]]
    for members in components(names, [*links, *((b, a) for a, b in links)]):
        rows = np.array([table[state] for state in members])
        if (np.abs(rows.sum(axis=0)) <= 1e-13 * np.abs(rows).sum(axis=0)).all():
            found[members[-1]] = dict.fromkeys(members, Fraction(1))
    return found


def _at_random_states(model: Model, rates: Mapping[str, Expr], count: int) -> Any:
    states = dict(zip(rates, np.random.default_rng(0).uniform(0.1, 1, (len(rates), count)), strict=True))
    scope, memo = model.values | states, dict[Expr, Any]()
    with np.errstate(all="ignore"):
        return np.array([evaluate(rate, scope, ARRAYS, memo) * np.ones(count) for rate in rates.values()])


def _are_independent(model: Model, rates: Mapping[str, Expr]) -> bool:
    """Clearly so at random states, which spares most models the exact search."""
    table = _at_random_states(model, rates, 2 * len(rates))
    if not rates or not np.isfinite(table).all() or find(rates.values(), "if"):
        return False
    singular = np.linalg.svd(table, compute_uv=False)
    return bool(singular.min() > 1e-10 * singular.max())


def _vanishes(shape: Expr, values: Mapping[str, Fraction]) -> bool:
    has_constants = not values.keys().isdisjoint(shape.names)
    return has_constants and with_numbers(shape, values).value == 0


def balances(model: Model, rates: Mapping[str, Expr], totals: Iterable[Weights], zeros: Iterable[str]) -> Scope:
    """What the parameters must meet for these totals to be conserved, such as births equal to deaths."""
    switched_off, shapes = dict.fromkeys(zeros, 0), model.shapes
    changes = (substitute(substitute(weighted(w, rates), switched_off), model.followers) for w in totals)
    parts = (part for change in changes for part in shapes.parts(substitute(change, switched_off)))
    conditions = {}
    for terms in (shapes.resolved(part.coefficient) for part in parts):
        first = min(terms, key=lambda term: str(term.expr).lstrip("-"))
        condition = relation("=", terms if first.coefficient > 0 else [-term for term in terms])
        conditions[condition.digest] = condition
    return Scope(tuple(conditions.values()))
