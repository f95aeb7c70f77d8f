"""A study's numbers as exact fractions, so that what cancels on paper cancels here."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from wabah._expressions.evaluation import FLOATS, Arithmetic, evaluate
from wabah._expressions.expression import Expr, exact, fold, number, rebuilt
from wabah._symbolic.ratios import rational

Values = Mapping[str, Any]
"""Fractions, or floats where a value is infinite or undefined."""


def _through_floats(op: str) -> Any:
    def rounded(*values: Any) -> Any:
        result = FLOATS[op](*map(FLOATS["number"], values))
        return exact(result) if math.isfinite(result) else result

    return rounded


def _power(base: Any, exponent: Any) -> Any:
    is_small = isinstance(base, Fraction) and base and base.numerator.bit_length() + base.denominator.bit_length() < 300
    return base ** int(exponent) if is_small and exponent in range(-12, 13) else _through_floats("^")(base, exponent)


_FRACTIONS: Arithmetic = {
    **FLOATS,
    **{op: _through_floats(op) for op in ("exp", "log", "sqrt", "sin", "cos", "tanh", "pi")},
    "number": Fraction,
    "floor": lambda x: Fraction(math.floor(x)) if isinstance(x, Fraction) else x,
    "column": lambda stairs, time: exact(stairs.at(time)),
    "^": _power,
}


def exact_value(expr: Expr, values: Values) -> Any:
    return evaluate(expr, values, _FRACTIONS)


def with_numbers(expr: Expr, values: Values, memo: dict[Expr, Expr] | None = None) -> Expr:
    """Every part that these values settle becomes one number."""

    def settled(node: Expr) -> Expr | None:
        if node.names <= values.keys():
            value = exact_value(node, values)
            return number(Fraction(value)) if isinstance(value, Fraction | bool) else node
        return None

    def combine(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "if" and args[0].op == "number":
            return args[1] if args[0].value else args[2]
        return rebuilt(node, args)

    return fold(expr, combine, memo, settled)


def null_space(rows: Sequence[Mapping[int, Fraction]], width: int) -> dict[int, dict[int, Fraction]]:
    """A basis of the vectors that every row sends to zero, each under the one column in which it alone is not zero."""
    matrix = flint.fmpq_mat(max(len(rows), 1), max(width, 1))
    for index, row in enumerate(rows):
        for column, value in row.items():
            matrix[index, column] = rational(value)
    reduced, rank = matrix.rref()
    leads: list[int] = []
    for row_index in range(rank):
        leads.append(next(c for c in range(leads[-1] + 1 if leads else 0, width) if reduced[row_index, c]))
    basis = {}
    for free in sorted(set(range(width)) - set(leads)):
        entries = ((lead, reduced[row_index, free]) for row_index, lead in enumerate(leads))
        basis[free] = {lead: -Fraction(int(v.p), int(v.q)) for lead, v in entries if v} | {free: Fraction(1)}
    return basis
