"""Claims that a quantity has some formula, for all positive parameters."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from wabah._audit.algebra import Algebra, Formula, agree_precisely, are_identical
from wabah._audit.edits import Slip, are_equal_at, one_edit
from wabah._audit.result import Judgement
from wabah._audit.sampling import Sampler, Values
from wabah._audit.splits import crossings_in_common, other_index, other_r0
from wabah._audit.truth import R0_NAME, Fact, Undecided
from wabah._audit.wording import judged, place_of, right_formula
from wabah._base.errors import StudyError
from wabah._base.progress import task
from wabah._base.text import Symbol, Text, joined, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, apply, name, substitute
from wabah._model.parts import Claim

_FEWEST_PRECISE = 20
_ENOUGH_NUMERICAL = 20
_FEWEST_NUMERICAL = 6
_MOST_NUMERICAL = 60
_MOST_CONFIRMED = 12
_MOST_TO_IDENTIFY = 6

Kind = tuple[frozenset[str], int]
"""The compartments that are not empty at an equilibrium, and how many equilibria there are with just those."""


class Formulas:
    def __init__(self, sampler: Sampler, algebra: Algebra) -> None:
        self._sampler, self._algebra = sampler, algebra

    def judge(self, claim: Claim) -> Judgement:
        judgement, model = self._compared(claim), self._algebra.model
        controls = [control.name for control in model.controls if control.name in model.inline(claim.right).names]
        if judgement.verdict != "holds" or claim.optimal or not controls:
            return judgement
        caveat = say("These controls were tried only at their baselines: {names}.", names=symbols(controls))
        return dataclasses.replace(judgement, explanation=joined([judgement.explanation, caveat]))

    def _compared(self, claim: Claim) -> Judgement:
        """A failure is never taken from algebra alone: its counterexample is computed again in numbers."""
        formulas, sampler = list(self._algebra.formulas(claim)), self._sampler
        if same := next((f for f in formulas if are_identical(f.claimed, f.true)), None):
            scope = self._algebra.scope_of(claim, same.true)
            return judged(claim, "holds", same.true, scope.proved(), _which(formulas), basis="proved", scope=scope)
        if own := self._of_one_state(formulas):
            return judged(claim, "holds", own[0].true, _checked_precisely(own[1]), _which(formulas), basis="checked")
        if claim.kind == "disease_free" and len(sampler.truth_at(sampler.today).reproduction.disease_free.points) > 1:
            formulas = []  # They are of one state, and the claim may be of another.
        if _clearly_differ(formulas, sampler.today):
            with contextlib.suppress(Undecided):
                if wrong := self._disagreement(claim, sampler.today):
                    return self._failure(claim, formulas, sampler.today, *wrong)
        outcomes = [(point, _agreement(formulas, point)) for point in (*sampler.simple, *sampler.random)]
        suspects = [point for point, agrees in outcomes if agrees is False]
        is_clear = partial(_clearly_differ, formulas)
        others = sorted((point for point in suspects if point != sampler.today), key=is_clear, reverse=True)
        suspects = [point for point in suspects[:1] if point == sampler.today] + sampler.simplest(others, is_clear)
        if not suspects and (count := sum(bool(agrees) for _, agrees in outcomes)) >= _FEWEST_PRECISE:
            return judged(claim, "holds", formulas[0].true, _checked_precisely(count), basis="checked")
        points = suspects[:_MOST_CONFIRMED] or [
            sampler.today,
            *sampler.random[: _MOST_NUMERICAL // (1 + 4 * claim.optimal)],
        ]
        count, reasons, kind = 0, [], None if formulas else self._kind_meant(claim)
        with task(say("Trying other values"), len(points)) as advance:
            for point in points:
                try:
                    if wrong := self._disagreement(claim, point, kind):
                        return self._failure(claim, formulas, point, *wrong)
                    count += 1
                except Undecided as undecided:
                    reasons.append(undecided.reason)
                advance(1)
                if count == _ENOUGH_NUMERICAL:
                    break
        if suspects or count < _FEWEST_NUMERICAL:
            raise Undecided(
                reasons[0] if reasons else say("It differs from the derived formula, but too little to confirm.")
            )
        sentence = say(
            "Checked, not proved: it agrees with the numerical result at {count} sets of parameters.", count=count
        )
        return judged(claim, "holds", None, sentence, _one_of_several() if kind else None, basis="checked")

    def _of_one_state(self, formulas: Sequence[Formula]) -> tuple[Formula, int] | None:
        """Of several equilibria, the one that the claim is right of wherever it exists; and at how many points."""
        for formula in formulas if len(formulas) > 1 else ():
            points = [point for point in (*self._sampler.simple, *self._sampler.random) if formula.applies(point)]
            if len(points) >= _FEWEST_PRECISE and all(
                agree_precisely(formula.claimed, formula.true, p) for p in points
            ):
                return formula, len(points)
        return None

    def _kind_meant(self, claim: Claim) -> Kind | None:
        """Of several equilibria, the one that the claim gives, at today's values or at some others."""
        points = [self._sampler.today, *self._sampler.random[:_MOST_TO_IDENTIFY]]
        for point in points if claim.kind in ("endemic", "disease_free") else ():
            with contextlib.suppress(Undecided, StudyError):
                truth = self._sampler.truth_at(point)
                for fact in (facts := truth.facts(claim)):
                    if fact.value and abs(truth.claimed(claim.right, fact.scope) - fact.value) <= 10 * fact.error:
                        return _kind_of(fact, facts, truth.model.states) if len(facts) > 1 else None
        return None

    def _disagreement(self, claim: Claim, point: Values, kind: Kind | None = None) -> tuple[float, float] | None:
        """The claimed and the true value, where they clearly differ. With `kind`, such equilibria must exist there."""
        try:
            truth = self._sampler.truth_at(point)
        except StudyError:
            raise Undecided(say("Other values of the parameters make an initial value negative.")) from None
        pairs = [(truth.claimed(claim.right, fact.scope), fact) for fact in truth.facts(claim)]
        if not pairs:
            raise Undecided(say("An endemic equilibrium was found at too few of the sets of parameters tried."))
        if any(abs(claimed - fact.value) <= 10 * fact.error for claimed, fact in pairs):
            return None
        facts = [fact for _, fact in pairs]
        if claim.kind == "r0" and math.isnan(pairs[0][0]):
            return math.nan, facts[0].value
        if kind and all(_kind_of(fact, facts, truth.model.states) != kind for fact in facts):
            raise Undecided(say("An endemic equilibrium was found at too few of the sets of parameters tried."))
        pairs = [(claimed, fact) for claimed, fact in pairs if math.isfinite(claimed + fact.value)]
        if not pairs or not truth.is_complete(claim):
            raise Undecided(say("Too few sets of parameters were found at which both sides are known."))
        claimed, fact = min(pairs, key=lambda pair: abs(pair[0] - pair[1].value))
        return claimed, fact.value

    def _failure(
        self, claim: Claim, formulas: Sequence[Formula], point: Values, claimed: float, true: float
    ) -> Judgement:
        changes = self._sampler.changes(point)
        usable = [formula.true for formula in formulas if formula.applies(point)]
        right = min(usable, key=lambda formula: abs(evaluate(formula, point) - true), default=None)
        is_close = math.isclose(claimed, true, rel_tol=1e-3)
        return judged(
            claim,
            "fails",
            right or (None if changes else true),
            say("It is right at the study's own values, but not at all others.")
            if changes and _agreement(formulas, self._sampler.today)
            else None,
            say(
                "{place}, it is off by {gap} from the true value, {true}.",
                place=place_of(changes),
                gap=claimed - true,
                true=true,
            )
            if is_close
            else say("{place}, it has no real value, and the true value is {true}.", place=place_of(changes), true=true)
            if math.isnan(claimed)
            else say(
                "{place}, it gives {claimed}, and the true value is {true}.",
                place=place_of(changes),
                claimed=claimed,
                true=true,
            ),
            right_formula(self._algebra.r0_as_declared if right and claim.kind == "r0" else right),
            slips=self._slips(claim, formulas, point),
            counterexample=changes,
        )

    def _slips(self, claim: Claim, formulas: Sequence[Formula], wrong_at: Values) -> list[Slip]:
        if claim.kind == "r0" and (slips := list(self._other_r0(claim, formulas, wrong_at))):
            return slips
        if claim.kind == "r0" and formulas and (count := crossings_in_common(formulas[0], self._sampler.random)):
            sentence = say(
                "Where it is positive it has the threshold of R0, as far as was tried: both equal 1 together at "
                "{count} sets of parameters. So it may come from another split into new infections and transitions, "
                "which new_infections in [study] chooses.",
                count=count,
            )
            return [Slip("other split", sentence)]
        algebra = self._algebra
        for formula in formulas:
            points = list(
                islice((p for p in self._sampler.random[2::3] if math.isfinite(evaluate(formula.true, p))), 5)
            )
            for other in algebra.model.states if claim.kind in ("endemic", "disease_free") else ():
                rivals = algebra.formulas(dataclasses.replace(claim, subject=other))
                if any(are_equal_at(rival.true, rival.claimed, points) for rival in rivals):
                    return [
                        Slip("another compartment", say("The claimed formula is that of {name}.", name=Symbol(other)))
                    ]
            if slip := self._other_convention(claim, formula, points) or one_edit(
                claim.right, formula.true, points, partial(self._meaning, formula), more_names=algebra.model.followers
            ):
                return [slip]
        return []

    def _other_convention(self, claim: Claim, formula: Formula, points: Sequence[Values]) -> Slip | None:
        if claim.kind == "sensitivity":
            reproduction = self._sampler.truth_at(self._sampler.today).reproduction
            slips = other_index(lambda k: are_equal_at(formula.claimed, k * formula.true, points), reproduction)
            return next(slips, None) if reproduction.value else None
        r0 = name(R0_NAME)
        for kind, meant, sentence in (
            ("square", r0**2, say("It is right if its R0 stands for the square of the true R0.")),
            ("square root", apply("sqrt", r0), say("It is right if its R0 stands for the square root of the true R0.")),
        ):
            if are_equal_at(self._meaning(formula, substitute(claim.right, {R0_NAME: meant})), formula.true, points):
                return Slip(kind, sentence)
        return None

    def _meaning(self, formula: Formula, edited: Expr) -> Expr:
        return self._algebra.written(edited, formula.state) or formula.claimed

    def _other_r0(self, claim: Claim, formulas: Sequence[Formula], wrong_at: Values) -> Iterator[Slip]:
        reproductions, claimed = [], []
        others = (point for point in self._sampler.random if all(formula.applies(point) for formula in formulas))
        for point in (wrong_at, *islice(others, 12)):
            with contextlib.suppress(Undecided, StudyError):
                truth = self._sampler.truth_at(point)
                claimed.append(truth.claimed(claim.right, truth.facts(claim)[0].scope))
                reproductions.append(truth.reproduction)
            if len(claimed) == 4:
                yield from other_r0(reproductions, lambda found: all(map(math.isclose, found, claimed)))
                return


def _agreement(formulas: Sequence[Formula], point: Values) -> bool | None:
    """None where no true formula applies."""
    usable = [formula for formula in formulas if formula.applies(point)]
    return any(agree_precisely(formula.claimed, formula.true, point) for formula in usable) if usable else None


def _clearly_differ(formulas: Sequence[Formula], point: Values) -> bool:
    pairs = [(evaluate(f.claimed, point), evaluate(f.true, point)) for f in formulas if f.applies(point)]
    return bool(pairs) and not any(math.isclose(*pair, rel_tol=1e-2) for pair in pairs)


def _kind_of(fact: Fact, facts: Sequence[Fact], states: Sequence[str]) -> Kind:
    held = [frozenset(state for state in states if other.scope.get(state)) for other in (fact, *facts)]
    return held[0], held[1:].count(held[0])


def _checked_precisely(count: int) -> Text:
    return say("Checked, not proved: it is right to 40 digits at {count} sets of parameters.", count=count)


def _which(formulas: Sequence[Formula]) -> Text | None:
    return _one_of_several() if len(formulas) > 1 else None


def _one_of_several() -> Text:
    return say("It describes one of several equilibria, wherever that one exists.")
