"""Claims that the disease-free state is stable under some condition, which must suffice but may be too strict."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

import numpy as np

from wabah._analysis.equilibria.eigenvalues import Stability, judge
from wabah._analysis.equilibria.positive_parameters import PositiveParameters
from wabah._analysis.structure.scope import Scope
from wabah._analysis.structure.shares import shares
from wabah._audit.algebra import Algebra
from wabah._audit.edits import Slip, one_edit
from wabah._audit.result import Judgement
from wabah._audit.sampling import Sampler, Values
from wabah._audit.truth import Truth, Undecided
from wabah._audit.wording import LONGEST_QUOTED, judged, place_of
from wabah._base.errors import StudyError
from wabah._base.text import Symbol, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, Expr, apply
from wabah._model.parts import Claim

_BY_EIGENVALUES = 12
_FEWEST_POINTS = 5
_MOST_EDGES = 60


class Condition:
    def __init__(self, claim: Claim, truth: Truth, sampler: Sampler, algebra: Algebra) -> None:
        self._claim, self._truth, self._sampler, self._algebra = claim, truth, sampler, algebra
        self._written = algebra.written(claim.right, algebra.disease_free or {})

    def judge(self) -> Judgement:
        claim, r0, sampler = self._claim, self._algebra.r0, self._sampler
        if reason := self._truth.reproduction.reason:
            raise Undecided(say("R0 does not exist here: {reason}.", reason=reason))
        if threshold := self._threshold():
            return self._along(*threshold)
        points = [*sampler.simple, *sampler.random] if self._written else [sampler.today, *sampler.random[:40]]
        inside, outside = ([point for point in points if self._is_met(point) is side] for side in (True, False))
        edges = list(self._edges(inside, outside)) if self._written else []
        suspects = [point for point in (*inside, *edges) if r0 and evaluate(r0, point) > 1 + 1e-7]
        suspects = sampler.simplest(suspects, lambda point: r0 and evaluate(r0, point) > 1.001 and self._is_met(point))
        right = apply("<", r0, 1) if r0 else None
        count = 0
        for point in suspects[:_BY_EIGENVALUES] or [*inside[-_BY_EIGENVALUES:], *edges[: _BY_EIGENVALUES * (not r0)]]:
            stability, value = self._stability(point)
            count += stability == "stable"
            if stability == "unstable" and self._is_met_in_numbers(point):
                return self._failure(point, value, [*self._slips()])
        if (scope := self.equivalence()) and not suspects and count:
            return judged(
                claim,
                "holds",
                right,
                scope.proved(),
                say("The condition is the same as R0 < 1, which gives local stability."),
                basis="proved",
                scope=scope,
            )
        if suspects or count < _FEWEST_POINTS:
            raise Undecided(
                say("Too few sets of parameters were found that meet the condition and have a disease-free state.")
            )
        is_needless = r0 and any(evaluate(r0, point) < 1 - 1e-7 for point in outside)
        return judged(
            claim,
            "holds",
            right,
            say(
                "Checked, not proved: the state is stable at {count} sets of parameters that meet it.",
                count=len([*inside, *edges]) if r0 else count,
            ),
            say("The condition is stricter than it need be: R0 < 1 is enough.") if is_needless else None,
            basis="checked",
        )

    def _failure(self, point: Values, r0: float, slips: Sequence[Slip] = ()) -> Judgement:
        changes, right = self._sampler.changes(point), self._algebra.r0 and apply("<", self._algebra.r0, 1)
        return judged(
            self._claim,
            "fails",
            right,
            say(
                "{place}, the condition is met, yet the disease-free state is unstable (R0 = {value}).",
                place=place_of(changes),
                value=r0,
            ),
            say("The right condition is R0 < 1, that is, {condition}.", condition=right)
            if right and r0 > 1 and right.size < LONGEST_QUOTED
            else None,
            slips=slips,
            counterexample=changes,
        )

    def _threshold(self) -> tuple[str, list[float]] | None:
        """Of a condition such as beta < 0.3: the parameter, and values that meet it by a unit of the last digit."""
        for small, large in filter(None, [self._sides()]):
            for side, bound, way in ((small, large, -1), (large, small, 1)):
                if side.op == "name" and side.value in self._sampler.free and bound.op == "number" and bound.value > 0:
                    printed = Decimal(f"{float(bound.value):.12g}")
                    unit = 10.0 ** min(int(printed.as_tuple().exponent), printed.adjusted() - 2)
                    edge = float(printed) + way * unit
                    top = 1.0 if side.value in shares(self._truth.model) else 100 * edge
                    values = np.geomspace(edge, top if way > 0 else edge / 100, _BY_EIGENVALUES, endpoint=False)
                    return side.value, [float(f"{value:.12g}" if value == edge else f"{value:.4g}") for value in values]
        return None

    def _along(self, key: str, values: Sequence[float]) -> Judgement:
        count = 0
        for point in (self._sampler.today | {key: value} for value in values):
            stability, r0 = self._stability(point)
            if stability == "unstable":
                return self._failure(point, r0)
            count += stability == "stable"
        if count < _FEWEST_POINTS:
            raise Undecided(
                say("Too few sets of parameters were found that meet the condition and have a disease-free state.")
            )
        sentence = say(
            "Checked, not proved: the state is stable at {count} values of {name} that meet it, with the other "
            "parameters at the study's own values.",
            count=count,
            name=Symbol(key),
        )
        return judged(self._claim, "holds", None, sentence, basis="checked")

    def _is_met(self, point: Values) -> bool | None:
        """None where it has no meaning, or the disease-free state is not the one that the formulas are of."""
        if not self._written:
            return self._is_met_in_numbers(point)
        is_possible = all(evaluate(formula, point) >= 0 for formula in (self._algebra.disease_free or {}).values())
        return bool(evaluate(self._written, point)) if is_possible else None

    def _is_met_in_numbers(self, point: Values) -> bool | None:
        with contextlib.suppress(Undecided, StudyError):
            truth = self._sampler.truth_at(point)
            return bool(truth.claimed(self._claim.right, truth.facts(Claim("", "r0", self._claim.right))[0].scope))
        return None

    def _edges(self, inside: list[Values], outside: list[Values]) -> Iterator[Values]:
        """Points that only just meet the condition, where a small error in it shows."""
        for met, unmet in list(zip(inside[::-1], outside[::-1], strict=False))[:_MOST_EDGES]:

            def between(share: float, digits: int = 17, a: Values = met, b: Values = unmet) -> Values:
                return {key: float(f"{a[key] ** (1 - share) * b[key] ** share:.{digits}g}") for key in a}

            low, high = 0.0, 1.0
            for _ in range(24):
                low, high = (
                    ((low + high) / 2, high) if self._is_met(between((low + high) / 2)) else (low, (low + high) / 2)
                )
            yield from filter(self._is_met, (between(low * (1 - 10.0**-digits), digits + 2) for digits in (1, 4)))

    def _stability(self, point: Mapping[str, float]) -> tuple[Stability, float]:
        with contextlib.suppress(Undecided, StudyError):
            truth = self._sampler.truth_at(point)
            value, found = truth.r0, truth.reproduction
            return judge(found.dynamics.whole, found.point, found.constants, found.dynamics.neutral)[0], value
        return "undecided", math.nan

    def _sides(self) -> tuple[Expr, Expr] | None:
        """The smaller and the larger."""
        if self._claim.right.op not in COMPARISONS:
            return None
        first, second = self._claim.right.args
        return (first, second) if "<" in self._claim.right.op else (second, first)

    def _meaning(self, expr: Expr) -> Expr:
        return self._algebra.written(expr, self._algebra.disease_free or {}) or Expr("number", (), 0)

    def equivalence(self) -> Scope | None:
        """For which parameters the condition is R0 < 1, if that can be proved."""
        sides, r0 = self._sides(), self._algebra.r0
        if not sides or not r0 or not self._written:
            return None
        small, large = map(self._meaning, sides)
        small, large = (small.args[0], large**2) if small.op == "sqrt" and large.op == "number" else (small, large)
        quotient = (large - small) / (1 - (r0.args[0] if r0.op == "sqrt" else r0))
        signs = PositiveParameters(self._truth.reproduction.dynamics, [quotient], 500_000)
        return signs.scope & self._algebra.scope_of(self._claim, r0) if signs.sign(quotient) == 1 else None

    def _slips(self) -> Iterator[Slip]:
        """The ratio of the two sides should be R0, or its square."""
        sides, r0 = self._sides(), self._algebra.r0
        if sides and r0 and self._written:
            points = [point for point in self._sampler.random[2:30:3] if np.isfinite(evaluate(r0, point))]
            small, large = sides
            for true in dict.fromkeys([r0.args[0] if r0.op == "sqrt" else r0, r0]):
                pairs = [(large, self._meaning(small) / true), (small, self._meaning(large) * true)]
                claimed, wanted = max(pairs, key=lambda pair: pair[0].size)
                if slip := one_edit(claimed, wanted, points, self._meaning):
                    yield slip
                    return
