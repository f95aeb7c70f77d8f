"""Equations and inequalities among positive quantities, and the identities and signs that follow from them."""

import contextlib
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from fractions import Fraction
from functools import cached_property
from typing import Any

from wabah._proofs.checker.positives import Positives
from wabah._symbolic.ratios import Field, OverBudget, Ratio, held_by, rational
from wabah._symbolic.residues import modulo
from wabah._symbolic.signs import Change

Rank = Callable[[int], float]
_PROBES = 6


class Rejected(Exception):
    """A step of a certificate does not hold, or cannot be shown to."""


class Assumptions:
    """Each equation that is linear in a variable is solved for it, those of low `rank` first.

    `measured` gives the sign of a quantity that has only one value.
    """

    def __init__(
        self,
        field: Field,
        may_be_zero: Set[int],
        positive: Sequence[Ratio],
        equations: Sequence[Ratio],
        rank: Rank,
        measured: Callable[[Ratio], int | None],
    ) -> None:
        self.field, self.may_be_zero, self._rank, self._measured = field, may_be_zero, rank, measured
        self._positive, self.equations = positive, equations
        self._positives = Positives(field, may_be_zero, positive)
        self.solved, self.unsolved = self._eliminated(keeps_signs=False)

    def reduced(self, ratio: Ratio) -> Ratio:
        """Equal to the ratio. It is zero only if the equations make that so."""
        ratio = ratio.at_all(self.solved)
        for equation in self.unsolved:
            ratio = modulo(ratio, equation.above)
        return ratio

    def spellings(self, ratio: Ratio) -> list[Ratio]:
        return [self.reduced(ratio), ratio.at_all(self._for_signs[0])]

    def is_positive(self, ratio: Ratio, empty: Iterable[int] = ()) -> bool:
        """Even where the `empty` variables are zero, as long as the denominator is not."""
        return self._sign(ratio, self.may_be_zero | set(empty)) == 1

    def is_non_negative(self, ratio: Ratio) -> bool:
        return self._sign(ratio, set()) in (0, 1)

    def is_non_zero(self, ratio: Ratio, empty: Iterable[int] = ()) -> bool:
        return bool(self._sign(ratio, self.may_be_zero | set(empty)))

    def essential(self, ratio: Ratio, is_non_zero: Callable[[Ratio], bool]) -> Ratio:
        """The product of the numerator's factors that can vanish."""
        product = self.field.constant(1)
        for factor in (self.field.whole(factor) for factor, _ in self.field.factors(ratio.above)[1]):
            product = product if is_non_zero(factor) else product * factor
        return product

    def solutions(self, equation: Ratio, among: Set[int], is_non_zero: Callable[[Ratio], bool]) -> Iterator[Change]:
        """For each of these variables in which it is linear, with a slope that cannot vanish."""
        for variable in sorted(held_by(equation.above) & among):
            if equation.degree(variable)[0] == 1:
                rest, slope = map(self.field.whole, self.field.coefficients(equation.above, variable))
                if is_non_zero(slope):
                    yield variable, -rest / slope

    def is_plainly_non_zero(self, ratio: Ratio) -> bool:
        return bool(self._positives.sign(ratio, self.may_be_zero) or self._measured(ratio))

    def _eliminated(self, keeps_signs: bool) -> tuple[list[Change], list[Ratio]]:
        """Variables in few equations give short formulas. But only a plainly positive formula keeps the sign."""

        def with_choices(ratios: Iterable[Ratio]) -> dict[Ratio, list[tuple[bool, Change]]]:
            equations = (self.essential(ratio, self.is_plainly_non_zero) for ratio in ratios if ratio)
            return {
                equation: [
                    (keeps_signs and self._positives.sign(change[1]) not in (0, 1), change)
                    for change in self.solutions(equation, equation.variables, self.is_plainly_non_zero)
                ]
                for equation in equations
            }

        solved, pending = [], with_choices(self.equations)
        while choices := [choice for own in pending.values() for choice in own]:
            uses = Counter(variable for ratio in (*pending, *self._positive) for variable in ratio.variables)
            _, change = min(choices, key=lambda c: (c[0], self._rank(c[1][0]) + uses[c[1][0]], len(c[1][1].above)))
            solved.append(change)
            changed = [ratio for ratio in pending if change[0] in ratio.variables]
            pending = {ratio: own for ratio, own in pending.items() if ratio not in changed}
            pending |= with_choices(ratio.at(*change) for ratio in changed)
        if any(not equation.variables for equation in pending):
            raise Rejected("the equations have no positive solution")
        return solved, list(pending)

    @cached_property
    def _for_signs(self) -> tuple[list[Change], Positives, list[list[Any]]]:
        solved, positives = self.solved, Positives(self.field, self.may_be_zero, [])
        with contextlib.suppress(OverBudget), self.field.allowing(400_000):
            solved = self._eliminated(keeps_signs=True)[0]
            values = [value for variable, value in solved if variable not in self.may_be_zero]
            positives = Positives(self.field, self.may_be_zero, [r.at_all(solved) for r in (*self._positive, *values)])
        probes = (self._probe(seed, [*solved, *positives.changes]) for seed in range(_PROBES))
        return solved, positives, list(filter(None, probes))

    def _sign(self, ratio: Ratio, zeros: Set[int]) -> int | None:
        sign = self._positives.sign(ratio, zeros)
        if sign is not None or (sign := self._measured(ratio)) or not self.solved:
            return sign
        solved, positives, probes = self._for_signs
        if len({ratio.above(*point) * ratio.below(*point) > 0 for point in probes}) < 2:
            with contextlib.suppress(OverBudget), self.field.allowing(200_000):
                return positives.sign(ratio.at_all(solved), zeros)
        return None

    def _probe(self, seed: int, changes: Sequence[Change]) -> list[Any] | None:
        """A point that meets the assumptions. A change of sign between two such spares the algebra."""
        choice = random.Random(seed).choice
        point = [rational(Fraction(choice((2, 3, 5, 7, 11))) ** choice((-2, -1, 1, 2))) for _ in self.field.generators]
        with contextlib.suppress(ZeroDivisionError):
            for variable, value in reversed(changes):
                point[variable] = value.above(*point) / value.below(*point)
            if min(point) >= 0 and all(ratio.above(*point) * ratio.below(*point) > 0 for ratio in self._positive):
                return point
        return None
