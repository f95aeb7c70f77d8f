"""Partial fractions in several variables. They are not unique, so the short ones that a modeller writes are sought."""

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from wabah._expressions.expression import Expr
from wabah._expressions.terms import Term, sum_of
from wabah._symbolic.ratios import Field, Polynomial

Powers = tuple[int, ...]


def clutter(terms: Iterable[Term]) -> int:
    return sum(_cost(term.factors.values()) for term in terms)


def _cost(powers: Iterable[int]) -> int:
    """A square counts for more, so that S·I/(S + I) is preferred to I - I²/(S + I)."""
    return 8 if max(powers, default=0) > 1 else 5


def partial_fractions(terms: Sequence[Term], denominators: Mapping[Expr, Sequence[Term]]) -> list[Term]:
    """The same sum. It is first put over one denominator, so the result does not depend on how it was given."""
    everything = [*terms, *(term for parts in denominators.values() for term in parts)]
    atoms = sorted({factor for term in everything for factor in term.factors} - denominators.keys(), key=str)
    field = Field([*atoms, expr := sum_of(terms)], budget=3_000_000)
    ratio = field.of(expr)
    rest, below = ratio.below, []
    for factor in sorted(denominators, key=lambda factor: sorted(map(sorted, (t.key for t in denominators[factor])))):
        polynomial = field.of(factor).above / field.of(factor).below
        while (rest % polynomial).is_zero():
            rest /= polynomial
            below.append((factor, polynomial))
    if len(rest) != 1:
        return list(terms)
    found = []
    for above, left in _fractions(field, ratio.above, below):
        scale = field.terms(rest)[0] ** -1
        for factor, _ in left:
            scale *= Term(Fraction(1), {factor: -1})
        found += [term * scale for term in field.terms(above)]
    return found


def _fractions(
    field: Field, above: Polynomial, below: list[tuple[Expr, Polynomial]]
) -> Iterator[tuple[Polynomial, list[tuple[Expr, Polynomial]]]]:
    for place, (_, divisor) in enumerate(below):
        if (above % divisor).is_zero():
            yield from _fractions(field, above / divisor, below[:place] + below[place + 1 :])
            return
    for place, (_, divisor) in enumerate(below):
        if not (quotient := _short_quotient(field, above, divisor)).is_zero():
            yield from _fractions(field, quotient, below[:place] + below[place + 1 :])
            yield from _fractions(field, above - quotient * divisor, below)
            return
    yield above, below


def _short_quotient(field: Field, dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    """Takes out multiples of the divisor, the best first, while quotient and remainder get shorter together."""
    remainder, parts = _as_dict(dividend), _as_dict(divisor)
    quotient: dict[Powers, Any] = {}

    def changes(shift: Powers, multiple: Any) -> dict[Powers, Any]:
        places = ((tuple(map(operator.add, shift, powers)), c) for powers, c in parts.items())
        return {place: remainder.get(place, 0) - multiple * coefficient for place, coefficient in places}

    def saving(move: tuple[Powers, Any]) -> int:
        saved = sum(_cost(place) * ((place in remainder) - bool(left)) for place, left in changes(*move).items())
        return saved - _cost(move[0]) * (move[0] not in quotient)

    while True:
        field.spend(len(remainder) * len(parts))
        moves = {
            (shift, coefficient / leading): None
            for powers, coefficient in sorted(remainder.items())
            for own, leading in parts.items()
            if min(shift := tuple(map(operator.sub, powers, own))) >= 0
        }
        field.spend(5 * len(moves) * len(parts))
        best = max(moves, key=saving, default=None)
        if best is None or saving(best) <= 0:
            return field.ring.from_dict(quotient)
        quotient[best[0]] = quotient.get(best[0], 0) + best[1]
        remainder = {place: left for place, left in (remainder | changes(*best)).items() if left}


def _as_dict(polynomial: Polynomial) -> dict[Powers, Any]:
    return {tuple(map(int, powers)): coefficient for powers, coefficient in polynomial.terms()}
