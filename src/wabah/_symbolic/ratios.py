"""Quotients of polynomials over the rationals, on FLINT.

The budget counts terms and not seconds, so a study gives the same result on a slow machine as on a fast one.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import flint

from wabah._expressions.expression import Expr, constant_value, fold, name
from wabah._expressions.terms import Term

Polynomial = Any
"""A flint.fmpq_mpoly."""

Powers = tuple[tuple[int, int], ...]
"""Variables, each with its exponent."""

_MOST_TERMS = 60_000
_MOST_TERMS_FACTORED = 2_000
_HIGHEST_POWER = 64
_CALL_COST = 20


class OverBudget(Exception):
    """The algebra was given up. The numerical answer stands."""


def rational(value: Fraction | int) -> Any:
    return flint.fmpq(value.numerator, value.denominator)


def held_by(polynomial: Polynomial) -> set[int]:
    return {variable for variable, degree in enumerate(polynomial.degrees()) if degree > 0}


def _whole_power(node: Expr) -> int | None:
    exponent = constant_value(node.args[1]) if node.op == "^" else None
    return int(exponent) if exponent and exponent.denominator == 1 and abs(exponent) <= _HIGHEST_POWER else None


def _is_arithmetic(node: Expr) -> bool:
    return node.op in ("number", "+", "*", "/", "neg") or _whole_power(node) is not None


def atoms_of(exprs: Iterable[Expr]) -> list[Expr]:
    """The names, and the parts such as exp(x) that algebra cannot look into, in order of appearance."""
    seen: dict[Expr, bool] = {}
    for expr in exprs:
        fold(expr, lambda node, _: False, seen, lambda node: None if _is_arithmetic(node) else True)
    return [node for node, is_atom in seen.items() if is_atom]


class Field:
    """The rational functions of the atoms of some expressions, and of `more` names."""

    def __init__(self, exprs: Iterable[Expr], more: Iterable[str] = (), budget: int = 2_000_000) -> None:
        self.atoms = list(dict.fromkeys([*atoms_of(exprs), *map(name, more)]))
        self.ring = flint.fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)), "lex")
        self.generators = self.ring.gens()
        self.index = {atom.value: i for i, atom in enumerate(self.atoms) if atom.op == "name"}
        self.one = self.ring.constant(1)
        self._left = self._budget = budget
        self._known = {atom: self.whole(self.generators[i]) for i, atom in enumerate(self.atoms)}

    def spend(self, work: int) -> None:
        self._left -= work + _CALL_COST
        if self._left < 0:
            raise OverBudget

    def renew(self) -> None:
        self._left = self._budget

    @contextmanager
    def allowing(self, budget: int) -> Iterator[None]:
        """A part of the work that may run out by itself."""
        kept = max(self._left - budget, 0)
        self._left -= kept
        try:
            yield
        finally:
            self._left = max(self._left, 0) + kept

    def whole(self, polynomial: Polynomial) -> "Ratio":
        return Ratio(self, polynomial, self.one)

    def constant(self, value: Fraction | int) -> "Ratio":
        return self.whole(self.ring.constant(rational(value)))

    def sum(self, ratios: Iterable["Ratio"]) -> "Ratio":
        return sum(ratios, self.constant(0))

    def of(self, expr: Expr) -> "Ratio":
        """Raises ZeroDivisionError where a denominator is identically zero."""

        def combine(node: Expr, parts: list[Ratio]) -> Ratio:
            match node.op:
                case "number":
                    return self.constant(node.value)
                case "+" | "*":
                    return reduce(Ratio.__add__ if node.op == "+" else Ratio.__mul__, parts)
                case "neg":
                    return -parts[0]
            return parts[0] / parts[1] if node.op == "/" else parts[0] ** (_whole_power(node) or 1)

        return fold(expr, combine, self._known)

    def terms(self, polynomial: Polynomial) -> list[Term]:
        return [
            Term(Fraction(int(c.p), int(c.q)), {atom: int(p) for atom, p in zip(self.atoms, powers, strict=False) if p})
            for powers, c in polynomial.terms()
        ]

    def times(self, a: Polynomial, b: Polynomial) -> Polynomial:
        self.spend(len(a) * len(b))
        product = a * b
        if len(product) > _MOST_TERMS:
            raise OverBudget
        return product

    def gcd(self, a: Polynomial, b: Polynomial) -> Polynomial:
        if a.is_constant() or b.is_constant():
            return self.one
        self.spend(10 * (len(a) + len(b)))
        return a.gcd(b)

    def factors(self, polynomial: Polynomial) -> tuple[Any, list[tuple[Polynomial, int]]]:
        """A number, and the irreducible factors with their powers."""
        if len(polynomial) > _MOST_TERMS_FACTORED:
            raise OverBudget
        self.spend(10 * len(polynomial) * max(polynomial.total_degree(), 1))
        return polynomial.factor()

    def coefficients(self, polynomial: Polynomial, variable: int) -> list[Polynomial]:
        """Of the powers of one variable, lowest first."""
        found = []
        while not polynomial.is_zero():
            self.spend(len(polynomial))
            polynomial, constant = divmod(polynomial, self.generators[variable])
            found.append(constant)
        return found

    def by_monomial(self, polynomial: Polynomial, variables: Iterable[int]) -> dict[Powers, Polynomial]:
        """The coefficient of each product of these variables."""
        found: dict[Powers, Polynomial] = {(): polynomial}
        for variable in sorted(held_by(polynomial).intersection(variables)):
            found = {
                (*powers, (variable, power)) if power else powers: coefficient
                for powers, part in found.items()
                for power, coefficient in enumerate(self.coefficients(part, variable))
                if not coefficient.is_zero()
            }
        return found

    def cleared(self, polynomial: Polynomial, variable: int, above: Polynomial, below: Polynomial) -> Polynomial:
        """The polynomial at variable = above/below, times below to the power of its degree."""
        total, scale = 0 * self.one, self.one
        for place, coefficient in enumerate(reversed(self.coefficients(polynomial, variable))):
            scale = self.times(scale, below) if place else scale
            total = self.times(total, above) + self.times(coefficient, scale)
        return total


@dataclass(frozen=True, eq=False)
class Ratio:
    """Always in lowest terms."""

    field: Field
    above: Polynomial
    below: Polynomial

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self.above, self.below)

    def __add__(self, other: "Ratio") -> "Ratio":
        field = self.field
        if self.below.is_one() and other.below.is_one():
            field.spend(len(self.above) + len(other.above))
            return field.whole(self.above + other.above)
        shared = field.gcd(self.below, other.below)
        mine, theirs = self.below / shared, other.below / shared
        above = field.times(self.above, theirs) + field.times(other.above, mine)
        if above.is_zero():
            return field.whole(above)
        common = field.gcd(above, shared)
        return Ratio(field, above / common, field.times(mine, other.below / common))

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        field = self.field
        if not self or not other:
            return field.constant(0)
        first, second = field.gcd(self.above, other.below), field.gcd(other.above, self.below)
        above = field.times(self.above / first, other.above / second)
        return Ratio(field, above, field.times(self.below / second, other.below / first))

    def __truediv__(self, other: "Ratio") -> "Ratio":
        if not other:
            raise ZeroDivisionError
        return self * Ratio(self.field, other.below, other.above)

    def __pow__(self, exponent: int) -> "Ratio":
        product = reduce(Ratio.__mul__, [self] * abs(exponent), self.field.constant(1))
        return product if exponent >= 0 else self.field.constant(1) / product

    def degree(self, variable: int) -> tuple[int, int]:
        """Of the numerator and of the denominator."""
        return max(self.above.degrees()[variable], 0), self.below.degrees()[variable]

    @cached_property
    def variables(self) -> set[int]:
        return held_by(self.above) | held_by(self.below)

    def slope(self, variable: int) -> "Ratio":
        field = self.field
        above, below = (field.whole(part.derivative(variable)) for part in (self.above, self.below))
        return (above - self * below) / field.whole(self.below)

    def at_all(self, values: Iterable[tuple[int, "Ratio"]]) -> "Ratio":
        """One after another."""
        ratio = self
        for variable, value in values:
            ratio = ratio.at(variable, value) if variable in ratio.variables else ratio
        return ratio

    def at(self, variable: int, value: "Ratio") -> "Ratio":
        field, (top, bottom) = self.field, self.degree(variable)
        if not top and not bottom:
            return self
        above, below = (field.cleared(part, variable, value.above, value.below) for part in (self.above, self.below))
        return field.whole(above) / field.whole(below) * field.whole(value.below) ** (bottom - top)
