"""Claims about the costate equations and the control laws."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from wabah._analysis.structure.scope import ALWAYS
from wabah._audit.algebra import agree_precisely, are_identical
from wabah._audit.edits import Slip, are_equal_at, one_edit
from wabah._audit.result import Judgement
from wabah._audit.sampling import Sampler, Values
from wabah._audit.truth import CONTROL_ACCURACY, Truth, Undecided, is_within
from wabah._audit.wording import judged, right_formula
from wabah._base.text import Symbol, Text, joined, say, symbols
from wabah._control.control import chosen_controls
from wabah._control.problem.pontryagin import Derivation
from wabah._control.problem.standard_form import Problem
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, Expr, apply, find, name, number, replace, substitute
from wabah._model.parts import Claim
from wabah._symbolic.tidying import tidy

_POINTS = 100


class Pontryagin:
    """Compartments, costates, controls and the time are all free here, like the parameters."""

    def __init__(self, truth: Truth, sampler: Sampler, seed: int) -> None:
        self._truth, self._sampler, self._seed, self._model = truth, sampler, seed, truth.model
        self._costates = {Expr("costate", (name(s),)): name(f"costate({s})") for s in self._model.states}

    @cached_property
    def _derivation(self) -> Derivation:
        return Derivation(Problem(self._model, chosen_controls(self._model)))

    @cached_property
    def _points(self) -> list[Values]:
        """The first has the study's own parameters, and round numbers for the rest."""
        model, generator, points = self._model, np.random.default_rng(self._seed), []
        total = sum(model.initial.values()) or 1.0
        for index, values in enumerate([self._sampler.today, *self._sampler.random[2::3][:_POINTS]]):
            ranges = {control.name: model.ranges[control.name] for control in model.controls} | {"t": model.time}
            ranges |= dict.fromkeys(model.states, (1.0, 9.0)) | {c.value: (-9.0, 9.0) for c in self._costates.values()}
            drawn = {key: generator.uniform(*ends) for key, ends in ranges.items()}
            if index % 2:
                # A switch or a corner in the rates is crossed only at the model's own scale.
                values = self._sampler.random[3 * (index - 1)]
                drawn |= {state: total * 10 ** generator.uniform(-4, 0) for state in model.states}
            points.append(values | {key: float(f"{value:.{3 if index else 2}g}") for key, value in drawn.items()})
        return points

    @cached_property
    def _vanishing(self) -> set[str]:
        """The compartments whose costates are zero throughout, and which papers leave out."""
        derivation = self._derivation
        rates, finals = derivation.costate_rates(), derivation.final_costates()
        found = {state for state in self._model.states if finals[state] is ZERO}
        while True:
            zeros = {derivation.costates[state].value: ZERO for state in found}
            if not (moving := {state for state in found if not are_identical(substitute(rates[state], zeros), ZERO)}):
                return found
            found -= moving

    def _plain(self, expr: Expr) -> Expr:
        own = {self._derivation.costates[node.args[0].value].value: label for node, label in self._costates.items()}
        expr = substitute(self._model.inline(replace(expr, self._costates)), own | self._model.followers)
        return substitute(expr, self._sampler.fixed)

    def _shown(self, expr: Expr) -> Expr:
        return substitute(expr, {label.value: node for node, label in self._costates.items()})

    def judge(self, claim: Claim) -> Judgement:
        if claim.kind == "control_law" and claim.last_digit is not None:
            return self._constant(claim)
        judgement = self._compared(claim)
        if claim.kind == "control_law" and self._derivation.laws()[claim.subject].kind == "switching":
            caveat = say("Singular arcs, on which the switching function is zero, are not checked.")
            return dataclasses.replace(judgement, explanation=joined([judgement.explanation, caveat]))
        return judgement

    def _compared(self, claim: Claim) -> Judgement:
        truths, claimed = [*map(self._plain, self._truths(claim))], self._plain(claim.right)
        true, known = truths[0], self._points[0].keys()
        if not claimed.names <= known:
            raise Undecided(say("R0 has no meaning in a control law or a costate's equation."))
        if not true.names <= known:
            raise Undecided(self._why_incomparable(claimed, true))
        if any(are_identical(claimed, form) for form in truths):
            return judged(claim, "holds", true, ALWAYS.proved(), basis="proved", scope=ALWAYS)
        left_out = [name(f"costate({state})") for state in sorted(self._vanishing - {claim.subject})]
        left_out = [label for label in left_out if label.value in true.names - claimed.names]
        shorter = [replace(form, dict.fromkeys(left_out, ZERO)) for form in truths]
        if any(are_identical(claimed, form) for form in shorter):
            sentence = say(
                "It leaves out these, which are zero throughout: {names}.", names=[*map(self._shown, left_out)]
            )
            return judged(claim, "holds", true, ALWAYS.proved(), sentence, basis="proved", scope=ALWAYS)
        usable = [point for point in self._points if math.isfinite(evaluate(true, point))]
        if len(usable) < _POINTS // 5:
            raise Undecided(say("Too few sets of parameters were found at which both sides are known."))
        if any(all(agree_precisely(claimed, form, point) for point in usable) for form in {*truths, *shorter}):
            sentence = say(
                "Checked, not proved: it is right to 40 digits at {count} sets of parameters.", count=len(usable)
            )
            return judged(claim, "holds", true, sentence, basis="checked")
        true = truths[-1] if find([claim.right], "min", "max") else true
        if all(math.isclose(evaluate(claimed, p), evaluate(true, p), rel_tol=1e-10) for p in usable):
            sentence = say(
                "Checked, not proved: it agrees with the numerical result at {count} sets of parameters.",
                count=len(usable),
            )
            return judged(claim, "holds", true, sentence, basis="checked")
        point = max(usable, key=lambda p: _clearness(evaluate(claimed, p), evaluate(true, p)))
        changes = self._sampler.changes({key: point[key] for key in self._sampler.free})
        changes = {key: value for key, value in changes.items() if key in true.names | claimed.names}
        free = sorted((true.names | claimed.names) - set(self._sampler.free))
        where = [say("{name} = {value}", name=self._shown(name(key)), value=point[key]) for key in (*free, *changes)]
        return judged(
            claim,
            "fails",
            true,
            say(
                "At {where}, it gives {claimed}, and the true value is {true}.",
                where=where,
                claimed=evaluate(claimed, point),
                true=evaluate(true, point),
            )
            if where
            else None,
            right_formula(self._shown(true)),
            slips=self._slips(claim, true, usable[1:6]),
            counterexample=changes,
        )

    def _why_incomparable(self, claimed: Expr, true: Expr) -> Text:
        slack = substitute(true, {multiplier.value: ZERO for multiplier in self._derivation.multipliers})
        if are_identical(claimed, slack):
            return say(
                "It is right only while no constraint binds. In general the formula is {formula}.",
                formula=self._shown(true),
            )
        return say(
            "The derived formula is {formula}. It has multipliers that a claim cannot name: {names}.",
            formula=self._shown(true),
            names=symbols(sorted(true.names - self._points[0].keys())),
        )

    def _truths(self, claim: Claim) -> list[Expr]:
        """For a control: before clipping, clipped at one end, and clipped at both."""
        if claim.kind == "costate":
            return [self._derivation.slope(claim.subject, -1)]
        control, law = claim.subject, self._derivation.laws()[claim.subject]
        curvature = tidy(derivative(law.slope, control))
        low, high = self._model.quantities[control].bounds or map(number, self._model.ranges[control])
        if law.kind == "switching":
            switch = apply("if", apply("<" if self._derivation.problem.sign > 0 else ">", law.slope, 0), high, low)
            if claim.right.op == "if":
                return [switch]
            raise Undecided(
                say(
                    "The Hamiltonian is linear in {name}, so setting its slope to zero gives no law. Away from "
                    "singular arcs the law is {formula}.",
                    name=Symbol(control),
                    formula=self._shown(self._plain(switch)),
                )
            )
        if law.unclipped is None and (
            control in curvature.names or any(control in e.names for e in find([law.slope], "if"))
        ):
            claimed = self._plain(claim.right)
            slope = substitute(self._plain(law.slope), {control: claimed})
            if slope.op == "+" and slope.names <= self._points[0].keys():
                usable = [point for point in self._points if math.isfinite(evaluate(slope, point))]
                if all(agree_precisely(slope - slope.args[0], -slope.args[0], point) for point in usable):
                    return [claim.right]
            raise Undecided(
                say(
                    "No closed form was derived for {name}, and this one does not make the slope zero everywhere.",
                    name=Symbol(control),
                )
            )
        unclipped = law.unclipped or -substitute(law.slope, {control: 0}) / curvature
        raised = apply("max", low, unclipped)
        return [unclipped, raised, apply("min", high, unclipped), apply("min", high, raised)]

    def _slips(self, claim: Claim, true: Expr, points: Sequence[Values]) -> Iterator[Slip]:
        claimed = replace(claim.right, self._costates)
        mirrored = substitute(true, {label.value: -label for label in self._costates.values()})
        if are_equal_at(self._plain(claimed), -mirrored if claim.kind == "costate" else mirrored, points):
            yield Slip("sign", say("It has the signs of the other convention, in which every costate is negated."))
        elif slip := one_edit(claimed, true, points, self._plain, self._shown):
            yield slip

    def _constant(self, claim: Claim) -> Judgement:
        values = self._truth.optimum.controls[claim.subject]
        least, most = float(values.min()), float(values.max())
        sentence = say("The optimal control lies between {least} and {most}.", least=least, most=most)
        for slack in (0.0, CONTROL_ACCURACY * max(abs(least), abs(most))):
            if is_within(claim, least, slack) and is_within(claim, most, slack):
                return judged(claim, "undecided" if slack else "holds", None, sentence)
        return judged(claim, "fails", None, sentence)


def _clearness(claimed: float, true: float) -> float:
    """All differences that show in three digits are equally clear."""
    gap = abs(claimed - true) / (abs(claimed) + abs(true) or 1)
    return min(gap, 1e-3) if math.isfinite(gap) else 1e-12
