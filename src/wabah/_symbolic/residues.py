"""Rational functions of a root of a polynomial."""

import flint

from wabah._symbolic.ratios import Polynomial, Ratio, held_by


def modulo(ratio: Ratio, zero: Polynomial) -> Ratio:
    """The same value wherever the polynomial is zero. If that has one variable, it leaves the denominator."""
    field = ratio.field
    above, below = ratio.above % zero, ratio.below % zero
    if len(held := held_by(zero)) == 1 and held_by(below) <= held:
        (variable,) = held
        first, second = (
            flint.fmpq_poly([(c.coeffs() or [0])[0] for c in field.coefficients(p, variable)]) for p in (below, zero)
        )
        common, inverse, _ = first.xgcd(second)
        field.spend(len(above) * (1 + inverse.numer().height_bits() // 100))
        if common == 1:
            own = field.generators[variable]
            return field.whole(above * sum(c * own**power for power, c in enumerate(inverse.coeffs())) % zero)
    return field.whole(above) / field.whole(below)
