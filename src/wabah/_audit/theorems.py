"""Claims that an equilibrium is globally stable, or the endemic one locally, under some condition."""

import contextlib
import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from wabah._analysis.stability.classification import equilibria_of
from wabah._analysis.structure.scope import Scope
from wabah._audit.algebra import Algebra
from wabah._audit.conditions import Condition
from wabah._audit.result import Judgement
from wabah._audit.sampling import Sampler
from wabah._audit.truth import R0_NAME, Truth, Undecided
from wabah._audit.wording import judged, place_of
from wabah._base.errors import StudyError
from wabah._base.text import joined, say
from wabah._expressions.expression import COMPARISONS, ONE, Expr, find, name
from wabah._model.parts import Claim
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.dependence import constants_with
from wabah._proofs import wording
from wabah._proofs.attempts import Attempts
from wabah._proofs.evidence.counterexamples import FAULTS, Counterexample, Fault, Kind, endemic_states
from wabah._proofs.evidence.hunt import Hunt
from wabah._proofs.prove import theorem_of, why_out_of_reach

_LOCAL_FAULTS: tuple[Fault, ...] = ("unstable", "none")
_FEWEST_POINTS = 5
_MOST_CONFIRMED = 4


class TheoremClaim:
    def __init__(self, claim: Claim, truth: Truth, sampler: Sampler, algebra: Algebra) -> None:
        self._claim, self._truth, self._sampler, self._algebra = claim, truth, sampler, algebra
        self._model, self._is_global = truth.model, claim.kind == "global_stability"
        self._kind: Kind = "disease-free" if claim.subject == "disease-free" else "endemic"

    def judge(self) -> Judgement:
        if reason := why_out_of_reach(self._model):
            raise Undecided(reason)
        if failure := self._on_the_wrong_side():
            return failure
        theorem = theorem_of(self._model, self._kind)
        if theorem.status == "proved" or self._is_within(theorem.scope if theorem._statement else None):
            return self._upheld()
        known = theorem._counterexample
        if known and (self._is_global or known.fault in _LOCAL_FAULTS) and self._is_met_in(known):
            return self._failure(known)
        states = self._model.once(Attempts).states
        hunted = Hunt(states, self._kind, self._is_met, FAULTS if self._is_global else _LOCAL_FAULTS).run()
        if hunted.counterexample:
            return self._failure(hunted.counterexample)
        if self._is_global or hunted.tried < 20 * _FEWEST_POINTS or hunted.has_suspects:
            opening = say("No counterexample that meets the condition was found, and no proof that covers it.")
            raise Undecided(say("{first} {rest}", first=opening, rest=theorem.explanation))
        sentence = say(
            "Checked, not proved: the state is stable at {count} sets of parameters that meet it.", count=hunted.tried
        )
        return judged(self._claim, "holds", None, sentence, basis="checked")

    @cached_property
    def _condition(self) -> Expr:
        """Of the parameters and R0."""
        condition = self._model.inline(self._claim.right)
        if condition.names <= {R0_NAME, *self._model.constants}:
            return condition
        if written := self._algebra.written(self._claim.right, self._algebra.disease_free or {}):
            return written
        raise Undecided(say("The condition could not be written in terms of the parameters."))

    def _is_met(self, values: Mapping[str, Any], r0: Any) -> Any:
        return evaluate_arrays(self._condition, {R0_NAME: r0, **self._model.values, **values}) & np.isfinite(r0)

    def _is_met_in(self, example: Counterexample) -> bool:
        return bool(self._is_met(example.model.values, Truth(example.model).r0))

    @cached_property
    def _inside(self) -> list[tuple[dict[str, float], float]]:
        """Sets of parameters that meet the condition, as changes to the study, each with its R0."""
        function, found = self._truth.reproduction.function, []
        points = [*self._sampler.simple, *self._sampler.random[: None if function.is_quick else 40]]
        for changes in map(self._sampler.changes, points):
            row = constants_with(self._model, changes)[0]
            if self._is_met(dict(zip(self._model.constants, row, strict=True)), r0 := function.at(row)):
                found.append((changes, r0))
        return found

    @cached_property
    def _locally(self) -> Judgement:
        return Condition(
            dataclasses.replace(self._claim, kind="stability"), self._truth, self._sampler, self._algebra
        ).judge()

    def _on_the_wrong_side(self) -> Judgement | None:
        """The condition must at least put R0 on the theorem's side of 1."""
        if self._kind == "disease-free":
            with contextlib.suppress(Undecided):
                return self._locally if self._locally.verdict == "fails" else None
            return None
        for changes, r0 in [(changes, r0) for changes, r0 in self._inside if r0 < 1 - 1e-6][:_MOST_CONFIRMED]:
            with contextlib.suppress(StudyError):
                found = endemic_states(other := self._model.with_values(changes))
                is_absent = equilibria_of(other).is_complete and all(e.stability == "unstable" for e in found)
                if is_absent or (self._is_global and equilibria_of(other).listed[0].stability == "stable"):
                    sentence = say(
                        "{place}, the condition is met, yet R0 = {value} and a small infection dies out.",
                        place=place_of(changes),
                        value=r0,
                    )
                    absent = say("There is no stable endemic equilibrium.") if is_absent else None
                    return judged(self._claim, "fails", None, sentence, absent, counterexample=changes)
        return None

    def _is_within(self, scope: Scope | None) -> bool:
        """Whether a narrower theorem covers each of the sets of parameters that meet the condition."""
        if not scope or scope.at_values or scope.provisos or find(scope.conditions, "endemic", "disease_free"):
            return False
        statement = theorem_of(self._model, self._kind)._statement
        values = [
            dict(zip(self._model.constants, constants_with(self._model, c)[0], strict=True)) for c, _ in self._inside
        ]
        is_whole = statement is not None and statement.proof.downstream is not None
        is_known = all(condition.names <= set(self._model.constants) for condition in scope.conditions)
        return is_whole and is_known and len(values) >= 4 * _FEWEST_POINTS and all(map(scope.holds_at, values))

    def _equivalence(self) -> Scope | None:
        """For which parameters the condition is the theorem's own."""
        right = self._claim.right
        if right.op not in COMPARISONS:
            return None
        sides = right.args if (">" in right.op) == (self._kind == "endemic") else right.args[::-1]
        if sides == (name(R0_NAME), ONE) and R0_NAME not in self._model.quantities:
            return Scope()
        turned = Expr(right.op, right.args[::-1]) if self._kind == "endemic" else right
        claim = dataclasses.replace(self._claim, kind="stability", right=turned)
        return Condition(claim, self._truth, self._sampler, self._algebra).equivalence()

    def _upheld(self) -> Judgement:
        theorem = theorem_of(self._model, self._kind)
        assert theorem._statement and theorem.scope
        proof = list(wording.about_proof(theorem._statement))
        allows_threshold = any("=" in node.op for node in find([self._claim.right], *COMPARISONS))
        if theorem.status == "proved" and (same := self._equivalence()):
            if allows_threshold and not theorem.covers_threshold:
                raise Undecided(
                    say(
                        "{first} {rest}",
                        first=joined(proof),
                        rest=say("The claim includes R0 = 1, which is left open."),
                    )
                )
            scope = theorem.scope & same
            return judged(self._claim, "holds", None, scope.proved(), *proof[1:], basis="proved", scope=scope)
        is_wrong = [(r0 > 1) != (self._kind == "endemic") for _, r0 in self._inside]
        if len(is_wrong) < _FEWEST_POINTS or any(is_wrong):
            raise Undecided(say("The condition could not be shown to put R0 on the right side of 1."))
        sentence = say(
            "Checked, not proved: this theorem covers each of {count} sets of parameters that meet the condition.",
            count=len(is_wrong),
        )
        return judged(self._claim, "holds", None, sentence, theorem._claim, *proof, basis="checked")

    def _failure(self, example: Counterexample) -> Judgement:
        sentences = wording.about_counterexample(example, self._kind, with_failing_step=self._is_global)
        return judged(self._claim, "fails", None, *sentences, counterexample=example.settings)
