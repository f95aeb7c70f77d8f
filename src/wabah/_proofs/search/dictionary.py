"""The pieces from which a Volterra function and its derivative can be made, each as a sum of products of the z's."""

import itertools
import operator
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum

from wabah._expressions.expression import ONE
from wabah._proofs.checker.certificates import Descent, Product, Well
from wabah._proofs.search.core import Core, Monomial, Sum, combined
from wabah._symbolic.ratios import Ratio

Row = Monomial | int
"""A product of the z's, or the logarithm of one of them."""


class Rung(IntEnum):
    LOGARITHMS = 0
    """Volterra's function, with a derivative made of terms m - 1 - ln m."""
    SQUARES = 1
    """The derivative may hold squares too, and use the totals."""
    QUADRATIC = 2
    """So may the function."""


@dataclass(frozen=True, eq=False)
class Piece:
    """One with no `meaning` is zero throughout the region, and may have either sign."""

    entries: Mapping[Row, Ratio | int]
    cost: float
    meaning: Well | Descent | None = None


def pieces_of(core: Core, rung: Rung) -> list[Piece]:
    wells = list(_wells(core, rung))
    monomials = {row: None for piece in wells for row in piece.entries if isinstance(row, tuple)}
    zeros = list(_zeros(core, monomials)) if rung else []
    own = set(monomials)
    monomials |= {row: None for piece in zeros for row in piece.entries if isinstance(row, tuple)}
    squares = _squares(core, monomials) if rung else ()
    return [*wells, *zeros, *(_logarithmic(core, m, m in own) for m in monomials if any(m)), *squares]


def _plus(first: Monomial, second: Monomial, sign: int = 1) -> Monomial:
    return tuple(map(operator.add if sign > 0 else operator.sub, first, second))


def _times(terms: Sum, *factors: Mapping[Monomial, int]) -> Sum:
    for factor in factors if terms else ():
        constant = next(iter(terms.values())).field.constant
        terms = combined((constant(c), {_plus(m, own): v for m, v in terms.items()}) for own, c in factor.items())
    return terms


def _wells(core: Core, rung: Rung) -> Iterator[Piece]:
    def piece(terms: Sum, cost: float, well: Well) -> Piece:
        return Piece(dict[Row, Ratio](terms.items()), cost, well)

    for place, rate in core.rates.items():
        form, resting, excess = core.forms[place], core.resting[place], {core.unit(place): 1, core.constant: -1}
        yield piece(_times(rate, excess, {core.unit(place, -1): 1}), 1, Well(ONE, form))
        if rung < Rung.QUADRATIC:
            continue
        yield piece(combined([(resting, _times(rate, excess))]), 3, Well(ONE, form, True))
        for other in (core.forms.index(total) for total in core.totals if total in core.denominators):
            if other != place:
                per_total, share = {core.unit(other, -1): 1}, resting / core.resting[other]
                shrinking = _times(core.rates[other], excess, excess, per_total, per_total)
                terms = [
                    (share, _times(rate, excess, per_total)),
                    (-share * share / share.field.constant(2), shrinking),
                ]
                yield piece(combined(terms), 5, Well(ONE, form, True, core.forms[other]))


def _zeros(core: Core, monomials: Iterable[Monomial]) -> Iterator[Piece]:
    for constraint in core.constraints:
        for factor in dict.fromkeys(_plus(monomial, own, -1) for monomial in monomials for own in constraint):
            yield Piece({_plus(own, factor): entry for own, entry in constraint.items()}, 0.5)


def _product(core: Core, monomial: Monomial) -> Product:
    return {form: power for form, power in zip(core.forms, monomial, strict=True) if power}


def _length(monomial: Monomial) -> int:
    return sum(map(abs, monomial))


def _logarithmic(core: Core, monomial: Monomial, is_own: bool) -> Piece:
    """The products that the rates themselves give are cheaper, as they lead to the proofs that papers print."""
    entries: dict[Row, int] = {monomial: 1, core.constant: -1}
    entries |= {place: -power for place, power in enumerate(monomial) if power}
    return Piece(entries, 1 if is_own else _length(monomial) ** 2, Descent(ONE, _product(core, monomial)))


def _squares(core: Core, monomials: Mapping[Monomial, None]) -> Iterator[Piece]:
    units = [core.unit(place) for place in range(len(core.forms))]
    for step in (*units, *(_plus(a, b, -1) for a, b in itertools.combinations(units, 2))):
        for low in monomials:
            if (middle := _plus(low, step)) in monomials and (high := _plus(middle, step)) in monomials:
                meaning = Descent(ONE, _product(core, step), _product(core, low))
                yield Piece({low: 1, middle: -2, high: 1}, 1 + _length(step) + _length(middle) / 5, meaning)
