"""Claims about the threshold of a model with seasons or pulses."""

import contextlib
import itertools
import math
from collections.abc import Iterator

from wabah._analysis.periodic.number import Periodic, periodic_of
from wabah._audit.result import Judgement
from wabah._audit.truth import R0_NAME, Truth, Undecided
from wabah._audit.wording import judged, place_of
from wabah._base.errors import StudyError
from wabah._base.text import Text, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, name
from wabah._model.parts import Claim
from wabah._model.study import Model

_MOST_VARIED = 6
_AGREEMENT = 2e-5


def periodic_judgement(claim: Claim, truth: Truth, found: Periodic) -> Judgement:
    if not truth.model.inline(claim.right).names <= {R0_NAME, *truth.model.constants}:
        raise Undecided(say("The condition could not be written in terms of the parameters."))
    return (_of_stability if claim.kind == "stability" else _of_number)(claim, truth, found)


def _claimed(claim: Claim, model: Model, found: Periodic) -> float:
    return float(evaluate(model.inline(claim.right), {R0_NAME: found.value, **model.values}))


def _neighbours(
    claim: Claim, model: Model, factors: tuple[float, ...]
) -> Iterator[tuple[dict[str, float], Model, Periodic]]:
    """With one parameter changed: first those that the claim leaves out, since it must not depend on them."""
    keys = [p.name for p in model.parameters if model.values[p.name] and p.name not in model.followers]
    for key in sorted(keys, key=lambda key: key in model.inline(claim.right).names)[:_MOST_VARIED]:
        for changes in ({key: float(f"{factor * model.values[key]:.4g}")} for factor in factors):
            with contextlib.suppress(StudyError):
                if found := periodic_of(other := model.with_values(changes)):
                    yield changes, other, found


def _of_number(claim: Claim, truth: Truth, found: Periodic) -> Judgement:
    model, claimed = truth.model, _claimed(claim, truth.model, found)

    def matches(value: float | None) -> bool:
        return value is not None and math.isclose(
            claimed, value, rel_tol=_AGREEMENT, abs_tol=float(claim.last_digit or 0)
        )

    true = say("The model repeats itself, and its periodic R0 is {value}.", value=found.value)
    if not matches(found.value):
        if matches(truth.reproduction.value) and (model.events or not matches(found.averaged)):
            without = say("The claim is the R0 of the model without its events.")
            frozen = say("The claim is the R0 of the rates frozen at the first time.")
            raise Undecided(say("{first} {rest}", first=true, rest=without if model.events else frozen))
        return judged(claim, "fails", found.value, true, _slip(found) if matches(found.averaged) else None)
    if claim.last_digit is not None:
        return judged(claim, "holds", found.value, true)
    for changes, other, own in _neighbours(claim, model, (0.8,)):
        if not math.isclose(_claimed(claim, other, own), own.value, rel_tol=_AGREEMENT):
            sentence = say(
                "{place}, the periodic R0 is {value}, and the formula {claimed}.",
                place=place_of(changes),
                value=own.value,
                claimed=_claimed(claim, other, own),
            )
            return judged(claim, "fails", found.value, sentence, counterexample=changes)
    return judged(
        claim, "holds", found.value, true, say("The formula gives it here, and at nearby values."), basis="checked"
    )


def _slip(found: Periodic) -> Text:
    if (found.averaged - 1) * (found.value - 1) < 0:
        return say("The claim comes from the averaged rates, and is on the wrong side of 1.")
    return say("The claim comes from the averaged rates.")


def _of_stability(claim: Claim, truth: Truth, found: Periodic) -> Judgement:
    model = truth.model
    if (claim.right.op, claim.right.args) in (
        ("<", (name(R0_NAME), ONE)),
        (">", (ONE, name(R0_NAME))),
    ) and R0_NAME not in model.quantities:
        sentence = say(
            "It is true of the periodic R0, which is {value} here, and of the periodic disease-free solution.",
            value=found.value,
        )
        return judged(claim, "holds", None, sentence, basis="checked")
    for changes, other, own in itertools.chain([({}, model, found)], _neighbours(claim, model, (0.5, 2.0))):
        if _claimed(claim, other, own) and own.value > 1 + _AGREEMENT:
            sentence = say(
                "{place}, the condition is met, yet the periodic R0 is {value}.",
                place=place_of(changes),
                value=own.value,
            )
            return judged(claim, "fails", None, sentence, counterexample=changes)
    raise Undecided(
        say(
            "Stability is decided by the periodic R0, {value} here, which has no formula to compare.", value=found.value
        )
    )
