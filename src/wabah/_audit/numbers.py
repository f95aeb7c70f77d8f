"""Claims that a quantity has some value."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Sequence

from wabah._audit.algebra import Algebra
from wabah._audit.edits import Slip, omissions
from wabah._audit.result import Judgement
from wabah._audit.splits import other_index, other_r0
from wabah._audit.truth import Fact, Truth, Undecided, coincidence, is_within, state_in
from wabah._audit.wording import judged
from wabah._base.errors import WabahError
from wabah._base.text import Symbol, Text, format_number, say
from wabah._control.control import control
from wabah._control.result import OptimalControl
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import find, name, number
from wabah._model.parts import Claim

_COARSE_GRIDS = (1000, 100, 200, 500, 2000)
ONLY_NOTED = ("own formula", "near another compartment", "decimal point")
"""The slips that are worth saying, but do not account for the number."""


class Numbers:
    def __init__(self, truth: Truth, algebra: Algebra) -> None:
        self._truth, self._algebra, self._model = truth, algebra, truth.model
        self._sweeps: dict[int, OptimalControl | None] = {}

    def judge(self, claim: Claim) -> Judgement:
        truth, printed = self._truth, evaluate(claim.right, {})
        facts = sorted((f for f in truth.facts(claim) if math.isfinite(f.value)), key=lambda f: abs(f.value - printed))
        if claim.kind == "objective" and not truth.halvings and any(_is_close_call(claim, fact) for fact in facts):
            with contextlib.suppress(Undecided):
                return Numbers(truth.sharper, self._algebra).judge(claim)
        if facts and is_within(claim, facts[0].value):
            return judged(claim, "holds", facts[0].value, _found(claim, facts), _looseness(claim, facts[0]))
        if not truth.is_complete(claim):
            raise Undecided(say("No equilibrium that was found has this value, but the search may have missed one."))
        if not facts and claim.kind == "endemic" and not truth.endemic[0]:
            return judged(claim, "fails", None, say("There is no endemic equilibrium at these values."))
        if not facts:
            raise Undecided(say("The quantity is undefined at these values."))
        fact, found = facts[0], _found(claim, facts)
        if is_within(claim, fact.value, fact.error):
            sentence = say(
                "That differs from the claim by {gap}, which is within the computation's own error, about {error}.",
                gap=float(f"{abs(fact.value - printed):.2g}"),
                error=float(f"{fact.error:.2g}"),
            )
            return judged(claim, "undecided", fact.value, found, sentence)
        objective, caveat = self._model.objective, None
        if claim.kind == "objective" and objective and (printed > fact.value) == objective.maximize:
            caveat = say("That optimum is a local one, the best from several starts.")
            if truth.has_rival_optima:
                sentence = say("The starts led to different optima, so a better one may have been missed.")
                return judged(claim, "undecided", fact.value, found, sentence)
        return judged(claim, "fails", fact.value, found, caveat, slips=self._slips(claim, fact))

    def _slips(self, claim: Claim, fact: Fact) -> list[Slip]:
        """A match counts only where the number has too many digits to match by chance."""
        slips: list[Slip] = []
        if claim.kind == "r0" and coincidence(claim) < 0.2:
            slips += other_r0([self._truth.reproduction], lambda values: is_within(claim, values[0]))
        if claim.kind == "sensitivity" and abs(evaluate(claim.right, {})) >= (claim.last_digit or 0):
            slips += other_index(lambda factor: is_within(claim, factor * fact.value), self._truth.reproduction)
        if claim.kind in ("state", "endemic", "disease_free", "sensitivity") and not slips:
            slips += self._mistaken_for(claim, fact)
        if claim.optimal and all(slip.kind in ONLY_NOTED for slip in slips):
            slips = [*self._coarse(claim)] or slips
        if not slips and coincidence(claim) < 1e-3:
            slips += self._from_a_wrong_formula(claim)
        if not slips and coincidence(claim) < 0.02:
            slips += self._rescaled(claim, fact)
        return [*slips, *self._against_own_formula(claim)]

    def _rescaled(self, claim: Claim, fact: Fact) -> Iterator[Slip]:
        total = sum(fact.scope.get(state, 0.0) for state in self._model.states)
        if claim.subject in self._model.states and total > 0 and is_within(claim, fact.value / total):
            yield Slip("share", say("The claim is that value as a share of the total, {total}.", total=total))
        elif any(is_within(claim, fact.value * 10.0**places) for places in (1, -1, 2, -2, 3, -3)):
            yield Slip("decimal point", say("The claim has the same digits, with the decimal point moved."))

    def _mistaken_for(self, claim: Claim, fact: Fact) -> Iterator[Slip]:
        others = self._truth.reproduction.sensitivity if claim.kind == "sensitivity" else fact.scope
        keys = [k for k in others if k != claim.subject and (claim.kind == "sensitivity" or k in self._model.states)]
        printed = evaluate(claim.right, {})
        if not (key := min(keys, key=lambda key: abs(others[key] - printed), default=None)) or coincidence(claim) > 0.1:
            return
        if is_within(claim, others[key]):
            yield Slip("another compartment", say("The claimed value is that of {name}.", name=Symbol(key)))
        elif 10 * abs(others[key] - printed) < min(0.1 * abs(printed), abs(fact.value - printed)):
            sentence = say("The claimed value is near that of {name}, {value}.", name=Symbol(key), value=others[key])
            yield Slip("near another compartment", sentence)

    def _coarse(self, claim: Claim) -> Iterator[Slip]:
        span = self._model.time[1] - self._model.time[0]
        round_steps = (round(span / width) for width in (0.1, 1.0, 0.01) if 20 <= span / width <= 5000)
        for steps in dict.fromkeys([*_COARSE_GRIDS, *round_steps]) if coincidence(claim) < 0.1 else ():
            if steps not in self._sweeps:
                self._sweeps[steps] = None
                with contextlib.suppress(WabahError):
                    self._sweeps[steps] = control(self._model, method="sweep", steps=steps)
            if swept := self._sweeps[steps]:
                scope = self._model.values | state_in(swept, claim.time or 0.0)
                value = (
                    swept.objective
                    if claim.kind == "objective"
                    else evaluate(self._model.inline(name(claim.subject)), scope)
                )
                if is_within(claim, value):
                    sentence = say(
                        "The textbook sweep on a coarse grid of {steps} steps gives {value}, so the claim may be an "
                        "effect of the grid.",
                        steps=steps,
                        value=value,
                    )
                    yield Slip("coarse grid", sentence)
                    return

    def _from_a_wrong_formula(self, claim: Claim) -> Iterator[Slip]:
        for formula in self._algebra.formulas(claim):
            for edited, slip in omissions(formula.true):
                if is_within(claim, evaluate(edited, self._model.values)):
                    sentence = say(
                        "The formula {formula} gives the claimed value after one slip. {slip}",
                        formula=formula.true,
                        slip=slip.sentence,
                    )
                    yield dataclasses.replace(slip, sentence=sentence)
                    return

    def _against_own_formula(self, claim: Claim) -> Iterator[Slip]:
        """With several equilibria, a number and a formula may speak of different ones."""
        values = {}
        for index, other in enumerate(self._model.claims, 1):
            is_alike = all(
                getattr(other, part) == getattr(claim, part) for part in ("kind", "subject", "time", "optimal")
            )
            if is_alike and other.last_digit is None and not find([other.right], "costate"):
                with contextlib.suppress(Undecided):
                    if len(facts := self._truth.facts(other)) == 1:
                        values[index] = self._truth.claimed(other.right, facts[0].scope)
        if index := next((index for index, value in values.items() if is_within(claim, value)), 0):
            yield Slip("wrong formula", say("The claim follows from the formula of claim {number}.", number=index))
        elif index := next((index for index, value in values.items() if math.isfinite(value)), 0):
            sentence = say(
                "The claim contradicts the formula of claim {number}, which gives {value}.",
                number=index,
                value=values[index],
            )
            yield Slip("own formula", sentence)


def _is_close_call(claim: Claim, fact: Fact) -> bool:
    return is_within(claim, fact.value, fact.error) and not is_within(claim, fact.value, -fact.error)


def _found(claim: Claim, facts: Sequence[Fact]) -> Text:
    if len(facts) == 1:
        return say("The computed value is {value}.", value=_shown(claim, facts[0]))
    values = [_shown(claim, fact) for fact in sorted(facts, key=lambda fact: fact.value)]
    return say("There are {count} such equilibria, with the values {values}.", count=len(facts), values=values)


def _looseness(claim: Claim, fact: Fact) -> Text | None:
    """For a claim such as 1, which holds where the true value is 0.5."""
    gap, unit = abs(fact.value - evaluate(claim.right, {})), float(claim.last_digit or 0)
    if gap < 0.25 * unit or gap < 0.1 * abs(fact.value):
        return None
    return say("The claim holds only because its last digit allows ±{unit}; write more digits to test it.", unit=unit)


def _shown(claim: Claim, fact: Fact) -> object:
    """With a digit or two more than the claim has."""
    digits = math.ceil(math.log10(max(abs(fact.value) / float(claim.last_digit or 1), 1))) + 1
    return fact.value if digits <= 5 else number(float(format_number(fact.value, min(digits, 15))))
