"""The `audit` command."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction

from wabah._analysis.periodic.number import periodic_of
from wabah._audit.algebra import Algebra
from wabah._audit.conditions import Condition
from wabah._audit.formulas import Formulas
from wabah._audit.misprints import hunt
from wabah._audit.numbers import Numbers
from wabah._audit.periodic import periodic_judgement
from wabah._audit.pontryagin import Pontryagin
from wabah._audit.result import Audit, Judgement
from wabah._audit.sampling import Sampler
from wabah._audit.truth import Truth, Undecided
from wabah._audit.wording import judged
from wabah._base.options import DEFAULT_SEED, checked_seed
from wabah._base.progress import task
from wabah._base.text import Text, joined, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import find
from wabah._model.parts import Claim
from wabah._model.study import Model
from wabah._numerics.workers import Workers

_ABOUT_CONTROL = ("objective", "control_law", "costate")
_THEOREMS = ("global_stability", "endemic_stability")
_ABOUT_REST = ("r0", "disease_free", "endemic", "stability", "sensitivity")


def audit(model: Model, *, seed: int = DEFAULT_SEED, jobs: int | None = None, cluster: str | None = None) -> Audit:
    """Judge each line of [claims], explain those that fail, and look for a misprinted parameter."""
    workers = Workers(jobs, cluster)
    if not model.claims:
        raise model.error(say("the study has no [claims]"), hint=say("add that section, with lines such as R0 = 2.5"))
    model.refuse_if_large(say("the audit"))
    if (claims := tuple(map(_as_number, model.claims))) != model.claims:
        model = dataclasses.replace(model, claims=claims)
    judge, judgements = _Judge(model, checked_seed(seed)), []
    with task(say("Checking the claims"), len(model.claims)) as advance:
        for claim in model.claims:
            judgements.append(judge(claim))
            advance(1)
    suggestions, notes = ([], []) if periodic_of(model) else hunt(model, judgements, workers)
    return Audit(tuple(judgements), tuple(suggestions), (*judge.notes(), *notes), model.warnings)


def _as_number(claim: Claim) -> Claim:
    """A right side such as 14/5 is a number at the study's own values, taken to six digits."""
    if claim.last_digit is not None or claim.right.names or claim.kind in ("stability", "costate", *_THEOREMS):
        return claim
    size = abs(float(evaluate(claim.right, {})))
    return dataclasses.replace(claim, last_digit=Fraction(size or 1) / 10**6) if math.isfinite(size) else claim


class _Judge:
    def __init__(self, model: Model, seed: int) -> None:
        self._model, self._truth = model, Truth(model)
        self._sampler = Sampler(self._truth, seed)
        self._algebra = Algebra(model, self._sampler)
        self._numbers, self._formulas = Numbers(self._truth, self._algebra), Formulas(self._sampler, self._algebra)
        self._pontryagin = Pontryagin(self._truth, self._sampler, seed)

    def __call__(self, claim: Claim) -> Judgement:
        try:
            if reason := _why_impossible(self._model, claim):
                raise Undecided(reason)
            if claim.kind in ("r0", "stability") and (periodic := periodic_of(self._model)):
                return periodic_judgement(claim, self._truth, periodic)
            judgement = self._judged(claim)
        except Undecided as undecided:
            return judged(claim, "undecided", None, undecided.reason)
        if claim.kind not in _ABOUT_REST or self._model.is_autonomous or judgement.verdict == "undecided":
            return judgement
        return (
            self._with_events(claim, judgement) if self._model.events else self._with_changing_rates(claim, judgement)
        )

    def _with_events(self, claim: Claim, without: Judgement) -> Judgement:
        if without.verdict == "holds" and claim.kind != "stability":
            caveat = say("This is of the model without its events.")
            return dataclasses.replace(without, explanation=joined([without.explanation, caveat]))
        sentence = say(
            "With the events this is not decided. Of the model without them: {explanation}",
            explanation=without.explanation,
        )
        return judged(claim, "undecided", None, sentence)

    def _with_changing_rates(self, claim: Claim, frozen: Judgement) -> Judgement:
        time = self._model.time[0]
        if frozen.verdict == "fails":
            sentence = say(
                "It is not true of the rates frozen at t = {time}; but they change with time, and the claim may mean "
                "another time or an average.",
                time=time,
            )
        elif claim.kind == "stability":
            sentence = say(
                "It is true of the rates frozen at t = {time}; but they change with time, so that does not decide "
                "stability.",
                time=time,
            )
        else:
            caveat = say("The rates change with time: this is of the rates frozen at t = {time}.", time=time)
            return dataclasses.replace(frozen, explanation=joined([frozen.explanation, caveat]))
        return judged(claim, "undecided", None, sentence)

    def _judged(self, claim: Claim) -> Judgement:
        if claim.kind in ("control_law", "costate"):
            return self._pontryagin.judge(claim)
        if claim.kind == "stability":
            return Condition(claim, self._truth, self._sampler, self._algebra).judge()
        if claim.kind in _THEOREMS:
            from wabah._audit.theorems import TheoremClaim

            return TheoremClaim(claim, self._truth, self._sampler, self._algebra).judge()
        return (self._formulas if claim.last_digit is None else self._numbers).judge(claim)

    def notes(self) -> Iterator[Text]:
        if self._sampler.fixed and any(claim.last_digit is None for claim in self._model.claims):
            yield say(
                "In judging formulas, these were not varied freely, as they are negative, keep a total in balance, or "
                "must be zero for a disease-free state: {names}.",
                names=symbols(self._sampler.fixed),
            )


def _why_impossible(model: Model, claim: Claim) -> Text | None:
    if (claim.optimal or claim.kind in _ABOUT_CONTROL) and not (model.objective and model.controls):
        return say("The study has no control problem.")
    if (claim.optimal or claim.kind in _ABOUT_CONTROL) and model.events:
        return say("Optimal control cannot honour the study's events.")
    if find([claim.right], "costate") and claim.kind not in ("control_law", "costate"):
        return say("A costate has a meaning only in a control law or a costate's equation.")
    if claim.optimal and claim.kind in _ABOUT_REST:
        return say("R0 belongs to constant controls, and the optimal ones change with time.")
    if claim.time is not None and (claim.time < model.time[0] or (claim.optimal and claim.time > model.time[1])):
        return say("The time {time} is outside the study's.", time=claim.time)
    return None
