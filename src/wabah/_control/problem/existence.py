"""The conditions under which an optimal control exists (Fleming and Rishel, 1975, Theorem III.4.1)."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wabah._analysis.bounds.boundedness import boundedness_of
from wabah._analysis.bounds.limits import box_of
from wabah._analysis.bounds.positivity import Status, positivity_of
from wabah._analysis.structure.scope import AT_VALUES
from wabah._base.networks import components
from wabah._base.result import Record
from wabah._base.text import Symbol, Text, say, symbols
from wabah._control.problem.standard_form import Problem
from wabah._expressions.calculus import derivative
from wabah._expressions.expression import ZERO, Expr, add, apply, find, name
from wabah._expressions.intervals import ANYTHING, bounds_of
from wabah._expressions.terms import Term
from wabah._numerics.arrays import evaluate_arrays

_KINKS = ("if", "min", "max", "abs")
_SAMPLES = 400


@dataclass(frozen=True)
class Hypothesis(Record):
    name: str
    status: Status
    explanation: str


@dataclass(frozen=True)
class Existence(Record):
    """The conditions are enough, and not necessary: where one fails, the status is "undecided"."""

    status: Status
    conditions: tuple[Hypothesis, ...]


def existence_of(problem: Problem, is_feasible: bool) -> Existence:
    """At the study's values. `is_feasible` is whether a plan that meets the constraints is known."""
    hypotheses = _Hypotheses(problem)
    conditions = (
        hypotheses.compact(),
        hypotheses.continuous(),
        hypotheses.bounded(),
        hypotheses.affine(),
        hypotheses.convex(),
        *hypotheses.constrained(is_feasible),
    )
    statuses = {condition.status for condition in conditions}
    return Existence(
        "proved" if statuses == {"proved"} else "checked" if statuses <= {"proved", "checked"} else "undecided",
        conditions,
    )


class _Hypotheses:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._model, self._controls = problem, problem.model, problem.controls
        self._box = box_of(self._model, True, self._model.time[1])
        self._box |= {key: (value, value) for key, value in problem.constants.items()}
        self._box |= dict.fromkeys(problem.accumulated.values(), ANYTHING)

    def compact(self) -> Hypothesis:
        return Hypothesis("compact", "proved", say("The controls lie in a closed, bounded and convex set."))

    def continuous(self) -> Hypothesis:
        problem = self._problem
        switches = find([*problem.exprs, *(total.final for total in problem.totals)], "if")
        moving = {*problem.states, *self._controls}
        if jump := next((switch for switch in switches if not moving.isdisjoint(switch.args[0].names)), None):
            reason = say("A rate or a cost may jump where {condition} changes.", condition=jump.args[0])
            return Hypothesis("continuous", "undecided", reason)
        return Hypothesis("continuous", "proved", say("No rate or cost jumps as the compartments or controls change."))

    def bounded(self) -> Hypothesis:
        """Over a finite time, growth that is at most linear is enough."""
        positivity, bounds = positivity_of(self._model), boundedness_of(self._model)
        if positivity.status != "proved" or not positivity._covers_controls:
            reason = say("Solutions are not shown to stay non-negative under every control.")
            return Hypothesis("bounded", "undecided", reason)
        chosen = set(self._controls)
        tied = (condition for condition in bounds.scope.conditions if not chosen.isdisjoint(condition.names))
        covers = all(condition.op != "=" and bounds_of(condition, self._box)[0] for condition in tied)
        if bounds.status == "proved" and bounds.scope != AT_VALUES and covers:
            return Hypothesis("bounded", "proved", say("Under every control, solutions are non-negative and bounded."))
        if self._grows_at_most_linearly():
            reason = say(
                "Under every control, solutions are non-negative, and their total grows at most exponentially."
            )
            return Hypothesis("bounded", "proved", reason)
        return Hypothesis("bounded", "undecided", say("No bound on the solutions was proved for every control."))

    def _grows_at_most_linearly(self) -> bool:
        states = self._model.states
        for term in self._model.shapes.canonical.terms(add(*self._model.rates.values())):
            linear = next((name(state) for state in states if term.factors.get(name(state)) == 1), None)
            rest = (
                term.expr
                if linear is None
                else Term(term.coefficient, {f: p for f, p in term.factors.items() if f is not linear}).expr
            )
            if not bounds_of(rest, self._box)[1] < math.inf:
                return False
        return True

    def affine(self) -> Hypothesis:
        for state, rate in self._problem.rates.items():
            if (status := self._affinity(rate)) != "proved":
                names = symbols(key for key in self._controls if key in rate.names)
                reason = (
                    say("The rate of {state} is not affine in {names}.", state=Symbol(state), names=names)
                    if status == "refuted"
                    else say(
                        "The rate of {state} is not shown to be affine in {names}.", state=Symbol(state), names=names
                    )
                )
                return Hypothesis("affine", status, reason)
        return Hypothesis("affine", "proved", say("The equations are affine in the controls."))

    def convex(self) -> Hypothesis:
        status, is_maximised = self._convexity(self._problem.totals[0].running), self._problem.sign < 0
        shape = say("concave") if is_maximised else say("convex")
        return Hypothesis("convex", status, _about(status, say("the integrand of the objective"), shape))

    def constrained(self, is_feasible: bool) -> Iterator[Hypothesis]:
        problem = self._problem
        parts = [*(total.running for total in problem.totals[1:]), *problem.excesses]
        for constraint, part in zip(problem.constraints, parts, strict=True):
            is_equality = constraint.comparison.op == "="
            status = self._affinity(part) if is_equality else self._convexity(part)
            subject = say("the constraint on line {line}", line=constraint.line)
            yield Hypothesis(
                "constraint", status, _about(status, subject, say("affine") if is_equality else say("convex"))
            )
        if parts and is_feasible:
            yield Hypothesis("feasible", "checked", say("The plan that was found meets the constraints, numerically."))
        elif parts:
            yield Hypothesis("feasible", "undecided", say("No plan that meets the constraints is known."))

    def _hessian(self, expr: Expr) -> dict[tuple[str, str], Expr]:
        """The entries that are not zero."""
        used, terms = [key for key in self._controls if key in expr.names], self._model.shapes.canonical.terms
        pairs = itertools.combinations_with_replacement(used, 2)
        entries = {(a, b): derivative(derivative(expr, a), b) for a, b in pairs}
        return {pair: entry for pair, entry in entries.items() if entry is not ZERO and terms(entry)}

    def _is_smooth(self, expr: Expr) -> bool:
        deciding = (kink.args[0] if kink.op == "if" else kink for kink in find([expr], *_KINKS))
        return all(part.names.isdisjoint(self._controls) for part in deciding)

    def _affinity(self, expr: Expr) -> Status:
        if self._is_smooth(expr) and all(bounds_of(e, self._box) == (0, 0) for e in self._hessian(expr).values()):
            return "proved"
        return "refuted" if self._bulges(expr) or self._bulges(-expr) else "undecided"

    def _convexity(self, expr: Expr) -> Status:
        if self._is_smooth(expr):
            hessian = self._hessian(expr)
            blocks = components(self._controls, [*hessian, *((b, a) for a, b in hessian)])
            if all(self._is_semidefinite(hessian, block) for block in blocks):
                return "proved"
        return "refuted" if self._bulges(expr) else "checked"

    def _is_semidefinite(self, hessian: dict[tuple[str, str], Expr], block: Sequence[str]) -> bool:
        """By its minors for two controls, and by a dominant diagonal for more."""

        def entry(a: str, b: str) -> Expr:
            return hessian.get((a, b), hessian.get((b, a), ZERO))

        if len(block) == 2:
            a, b = block
            needed = [entry(a, a), entry(b, b), entry(a, a) * entry(b, b) - entry(a, b) ** 2]
        else:
            needed = [entry(a, a) - add(*(apply("abs", entry(a, b)) for b in block if b != a)) for a in block]
        return all(bounds_of(expr, self._box)[0] >= 0 for expr in needed)

    def _bulges(self, expr: Expr) -> bool:
        """Whether it is above a chord between two settings of the controls, at some random state."""
        problem, random = self._problem, np.random.default_rng(0)
        size = max(problem.initial.sum(), 1e-9)
        scope = {state: size * random.random(_SAMPLES) ** 4 for state in problem.states}
        scope |= {"t": random.uniform(*self._model.time, _SAMPLES)}
        first, second = random.uniform(problem.low, problem.high, (2, _SAMPLES, len(self._controls)))
        left, middle, right = (
            evaluate_arrays(expr, {**problem.constants, **scope, **dict(zip(self._controls, u.T, strict=True))})
            for u in (first, (first + second) / 2, second)
        )
        return bool(np.any(2 * middle - left - right > 1e-9 * (np.abs(left) + np.abs(right) + np.abs(middle))))


def _about(status: Status, subject: Text, shape: Text) -> Text:
    if status == "proved":
        return say("In the controls, {subject} is {shape}.", subject=subject, shape=shape)
    if status == "checked":
        return say("In the controls, {subject} is {shape} on every chord that was tried.", subject=subject, shape=shape)
    if status == "refuted":
        return say("In the controls, {subject} is not {shape}.", subject=subject, shape=shape)
    return say("In the controls, {subject} is not shown to be {shape}.", subject=subject, shape=shape)
