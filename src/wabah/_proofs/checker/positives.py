"""Signs of polynomials in positive quantities, some of which are bounded by others.

An inequality becomes a change of variable, as p = a/(1 + a) for p < 1. A polynomial then has a sign if all its
coefficients have. An inequality that fits no such form is left unused, which is always sound.
"""

from collections.abc import Iterable, Sequence, Set

from wabah._symbolic.ratios import Field, Polynomial, Ratio, held_by
from wabah._symbolic.signs import Change, common_sign


class Positives:
    """Every variable of the field is positive, but for those that `may_be_zero`; and so are these ratios."""

    def __init__(self, field: Field, may_be_zero: Set[int], ratios: Iterable[Ratio]) -> None:
        self._field, self._may_be_zero = field, may_be_zero
        self.changes: list[Change] = []
        for ratio in ratios:
            if self.sign(ratio) is None:
                self._assume(ratio.at_all(self.changes))

    def sign(self, ratio: Ratio, zeros: Set[int] = frozenset()) -> int | None:
        """None if it is not settled, or if the numerator vanishes where the `zeros` do."""
        above = self._sign(ratio.above, self.changes, zeros)
        below = above and self._sign(ratio.below, self.changes, self._may_be_zero)
        return above and (above * below if below else None)

    def _sign(self, polynomial: Polynomial, changes: Sequence[Change], zeros: Set[int]) -> int | None:
        for variable, value in changes:
            if common_sign(polynomial) is not None:
                break
            if polynomial.degrees()[variable] > 0:
                polynomial = self._field.cleared(polynomial, variable, value.above, value.below)
        sign = common_sign(polynomial)
        return None if sign and zeros and polynomial.subs(dict.fromkeys(zeros, 0)).is_zero() else sign

    def _assume(self, positive: Ratio) -> None:
        field, changes = self._field, self.changes
        factors = [factor for part in (positive.above, positive.below) for factor, _ in field.factors(part)[1]]
        doubtful = [factor for factor in factors if common_sign(factor) is None]
        rest = positive / field.whole(doubtful[0]) if len(doubtful) == 1 else positive
        if len(doubtful) != 1 or not (above := common_sign(rest.above)) or not (below := common_sign(rest.below)):
            return
        polynomial = above * below * doubtful[0]
        lines = {v: field.coefficients(polynomial, v) for v in sorted(held_by(polynomial))}
        lines = {v: line for v, line in lines.items() if len(line) == 2}
        signs = {v: [self._sign(c, [], self._may_be_zero) for c in line] for v, line in lines.items()}
        for variable, (constant, slope) in lines.items():
            own = field.generators[variable]
            if signs[variable][1] == 1 and common_sign(constant) == -1 and variable not in self._may_be_zero:
                changes.append((variable, Ratio(field, own * slope - constant, slope)))
                return
            if signs[variable] == [1, -1]:
                changes.append((variable, Ratio(field, constant * own, -slope * (1 + own))))
                return
        # As in 1 - p - q > 0: what is left without p is positive too, and comes first.
        for variable in [v for v in lines if signs[v] == [None, -1]][:1]:
            count = len(changes)
            self._assume(field.whole(lines[variable][0]))
            if len(changes) > count:
                self._assume(field.whole(polynomial).at_all(changes[count:]))
