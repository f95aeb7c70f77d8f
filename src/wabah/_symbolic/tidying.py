"""Short, factored forms, as a person would write them."""

import contextlib
import math
from collections.abc import Mapping
from fractions import Fraction

from wabah._expressions import expression
from wabah._expressions.evaluation import FLOATS, evaluate
from wabah._expressions.expression import ONE, ZERO, Expr, add, fold, multiply
from wabah._expressions.terms import as_term, collect, sum_of
from wabah._symbolic.ratios import Field, OverBudget, Polynomial, Ratio

_MOST_TERMS_WRITTEN = 120
_TYPICAL = 0.3


def tidy(expr: Expr, values: Mapping[str, float] | None = None) -> Expr:
    """The factored form in lowest terms, if it is shorter and within a small budget."""
    if expr.size > 2:
        with contextlib.suppress(OverBudget, ZeroDivisionError):
            factored = written(Field([expr], budget=60_000).of(expr), values)
            if _clutter(factored) < _clutter(expr) or factored.names < expr.names:
                return factored
    return expr


def cancelled(expr: Expr) -> Expr:
    """With like factors and like terms gathered, and no bracket opened. It is cheap at any size."""

    def combine(node: Expr, args: list[Expr]) -> Expr:
        rebuilt = expression.rebuilt(node, args)
        if rebuilt.op == "+":
            terms = collect(map(as_term, rebuilt.args))
            return sum_of(terms) if len(terms) < len(rebuilt.args) else rebuilt
        return as_term(rebuilt).expr if rebuilt.op in ("*", "/") else rebuilt

    return fold(expr, combine)


def _clutter(expr: Expr) -> int:
    """The size, where a difference, which hides the sign, and a repeated factor count for more."""

    def count(node: Expr, parts: list[int]) -> int:
        repeats = len(node.args) - len(set(node.args))
        differences = sum(arg.op == "neg" for arg in node.args) if node.op == "+" and ONE not in node.args else 0
        return 1 + sum(parts) + 3 * repeats + 8 * differences

    return fold(expr, count)


def written(ratio: Ratio, values: Mapping[str, float] | None = None) -> Expr:
    """The ratio in factors. Each difference is turned so that it is positive at `values`, where signs allow."""
    if not ratio:
        return ZERO
    field = ratio.field
    scale = Fraction(1)
    parts: list[tuple[Polynomial, int]] = []
    for polynomial, side in ((ratio.above, 1), (ratio.below, -1)):
        content, factors = field.factors(polynomial)
        scale *= _fraction(content) ** side
        for factor, power in factors:
            turn = _is_difference(factor) and _value(field, factor, values or {}) < 0
            scale *= (-1) ** power if turn else 1
            parts.append((-factor if turn else factor, side * power))
    parts.sort(key=lambda part: (len(part[0]), [-degree for degree in part[0].degrees()]))
    turnable = [i for i, (factor, power) in enumerate(parts) if power % 2 and power > 0 and _is_difference(factor)]
    turnable = [i for i in turnable[-1:] if _value(field, parts[i][0], {}) <= 0.5]
    # The sign of a difference in an unknown was only guessed, so it gives way before a minus in front does.
    turnable += [i for i, (f, power) in enumerate(parts) if power % 2 and values and _is_unknown(field, f, values)]
    if scale < 0 and turnable:
        factor, power = parts[turnable[0]]
        parts[turnable[0]], scale = (-factor, power), -scale
    above = [_grouped(field, factor, values) ** power for factor, power in parts if power > 0]
    below = [_grouped(field, factor, values) ** -power for factor, power in parts if power < 0]
    if scale.denominator >= 5 and 10**30 % scale.denominator == 0 and scale.numerator != 1:
        return multiply(scale, *above) / multiply(*below)
    return multiply(scale.numerator, *above) / multiply(scale.denominator, *below)


def _fraction(value: Polynomial) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _is_difference(polynomial: Polynomial) -> bool:
    return len({coefficient > 0 for coefficient in polynomial.coeffs()}) > 1


def _is_unknown(field: Field, polynomial: Polynomial, values: Mapping[str, float]) -> bool:
    held = (atom for atom, degree in zip(field.atoms, polynomial.degrees(), strict=False) if degree)
    return _is_difference(polynomial) and any(not atom.names <= values.keys() for atom in held)


def _value(field: Field, polynomial: Polynomial, values: Mapping[str, float]) -> float:
    field.spend(100 * len(polynomial))
    atoms = [
        evaluate(atom, {name: values.get(name, _TYPICAL) for name in atom.names}) if degree else 1.0
        for atom, degree in zip(field.atoms, polynomial.degrees(), strict=False)
    ]
    return sum(
        FLOATS["number"](abs(_fraction(coefficient)))
        * (1 if coefficient > 0 else -1)
        * math.prod(FLOATS["^"](atoms[i], int(power)) for i, power in enumerate(powers) if power)
        for powers, coefficient in polynomial.terms()
    )


def _flat(field: Field, polynomial: Polynomial) -> Expr:
    if len(polynomial) > _MOST_TERMS_WRITTEN:
        raise OverBudget
    field.spend(100 * len(polynomial))
    terms = []
    for powers, coefficient in polynomial.terms():
        factors = [field.atoms[i] if p == 1 else field.atoms[i] ** int(p) for i, p in enumerate(powers) if p]
        terms.append(multiply(*factors) if coefficient == 1 else multiply(_fraction(coefficient), *factors))
    return add(*sorted(terms, key=lambda term: term.op == "neg"))


def _grouped(field: Field, polynomial: Polynomial, values: Mapping[str, float] | None) -> Expr:
    """An irreducible polynomial, with its commonest variable taken out of the terms that hold it."""
    flat = _flat(field, polynomial)
    counts = [sum(map(bool, column)) for column in zip(*polynomial.monoms(), strict=True)]
    if max(counts) < 2:
        return flat
    variable = field.generators[counts.index(max(counts))]
    rest = polynomial % variable
    parts = [written(field.whole(part), values) for part in (polynomial - rest, rest)]
    grouped = add(*sorted(add(*parts).args, key=lambda term: term.op == "neg"))
    return min(flat, grouped, key=_clutter)
