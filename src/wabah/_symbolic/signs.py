"""Proofs of sign: a polynomial in positive quantities whose coefficients are all positive is positive."""

from collections.abc import Sequence

from wabah._symbolic.ratios import OverBudget, Polynomial, Ratio

Change = tuple[int, Ratio]
"""A variable, and what it is in terms of positive quantities."""


def sign_of(ratio: Ratio, changes: Sequence[Change]) -> int | None:
    """1, 0 or -1 for all positive values, after as many of the changes as it takes; None if it is not settled.

    What a variable is changed to must be positive, with a positive denominator.
    """
    try:
        above, below = (_sign(ratio.field.whole(part), changes) for part in (ratio.above, ratio.below))
    except OverBudget:
        return None
    return None if above is None or not below else above * below


def _sign(whole: Ratio, changes: Sequence[Change]) -> int | None:
    polynomial = whole.above
    for variable, value in changes:
        if common_sign(polynomial) is not None:
            break
        if polynomial.degrees()[variable] > 0:
            polynomial = whole.field.cleared(polynomial, variable, value.above, value.below)
    return common_sign(polynomial)


def common_sign(polynomial: Polynomial) -> int | None:
    coefficients = polynomial.coeffs()
    if not coefficients:
        return 0
    is_positive = coefficients[0] > 0
    return (1 if is_positive else -1) if all((c > 0) == is_positive for c in coefficients) else None
