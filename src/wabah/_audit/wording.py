"""A judgement from its sentences."""

from collections.abc import Iterable, Mapping
from typing import Any

from wabah._analysis.structure.scope import Scope
from wabah._audit.edits import Slip
from wabah._audit.result import Judgement, Verdict
from wabah._base.result import Named
from wabah._base.text import Settings, Text, joined, say
from wabah._expressions.expression import Expr
from wabah._model.parts import Claim

LONGEST_QUOTED = 120


def judged(
    claim: Claim,
    verdict: Verdict,
    computed: float | Expr | None,
    *sentences: Text | None,
    slips: Iterable[Slip] = (),
    counterexample: Mapping[str, float] | None = None,
    basis: Any = None,
    scope: Scope | None = None,
) -> Judgement:
    slips = list(slips)
    return Judgement(
        claim.text,
        verdict,
        str(computed) if isinstance(computed, Expr) else computed,
        joined([*filter(None, sentences), *(slip.sentence for slip in slips)]),
        basis,
        None if counterexample is None else Named(counterexample),
        tuple(slip.kind for slip in slips if slip.kind),
        scope,
    )


def place_of(changes: Mapping[str, float]) -> Text:
    return say("With {options}", options=Settings(changes)) if changes else say("At the study's own values")


def right_formula(true: Expr | None) -> Text | None:
    return say("The right formula is {formula}.", formula=true) if true and true.size <= LONGEST_QUOTED else None
