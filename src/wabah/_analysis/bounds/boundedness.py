"""Bounds on each population's total N, from an inequality such as N' <= a - m·N."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from typing import Any, Literal

import numpy as np

from wabah._analysis.bounds.positivity import Box, Positivity, Status, box_of, by_shape
from wabah._analysis.bounds.weights import best_weights
from wabah._analysis.structure.processes import transfers_of
from wabah._analysis.structure.roles import Structure
from wabah._analysis.structure.totals import Weights, weighted
from wabah._base.networks import components
from wabah._base.text import Text, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, ZERO, Expr, add, apply, multiply, name, number, substitute, summands
from wabah._expressions.intervals import Interval, bounds_of
from wabah._expressions.terms import Term, as_term, collect, expand, sum_of
from wabah._model.exact_values import exact_values
from wabah._simulation.solver import solve
from wabah._simulation.system import System
from wabah._symbolic.exact import exact_value
from wabah._symbolic.tidying import cancelled, tidy

Kind = Literal["conserved", "falling", "linear", "logistic", "remainder", "growing"]


@dataclass(frozen=True)
class Bound:
    """For "linear", N' <= gain - loss·N; for "logistic", N' <= gain·N - loss·N². N <= limit is invariant."""

    kind: Kind
    members: tuple[str, ...]
    total: Expr
    rate: Expr
    limit: Expr = ZERO
    gain: Expr = ZERO
    loss: Expr = ZERO


@dataclass(frozen=True)
class Boundedness:
    """Whether the compartments, counters aside, stay bounded, and why."""

    status: Status
    explanation: str
    _bounds: tuple[Bound, ...] = field(default=(), repr=False)
    _limits: tuple[float, ...] = field(default=(), repr=False)

    def _fields(self) -> Mapping[str, Any]:
        pairs = zip(self._bounds, self._limits, strict=True)
        bounds = [{"total": b.total, "formula": b.limit, "value": limit} for b, limit in pairs if b.kind != "growing"]
        return {"status": self.status, "explanation": self.explanation, "bounds": bounds}


def boundedness(structure: Structure, positivity: Positivity) -> Boundedness:
    model = structure.model
    if positivity.status == "refuted":
        return Boundedness("undecided", say("A bound on a total says nothing while a part of it can be negative."))
    prover = _Prover(structure, positivity)
    bounds = tuple(prover.bounds())
    limits = tuple(evaluate(bound.limit, model.values) for bound in bounds)
    if growing := next((bound for bound in bounds if bound.kind == "growing"), None):
        status: Status = "refuted"
        explanation = say("The total of {names} grows without bound.", names=symbols(growing.members))
    elif not (left := [state for state in structure.active if state not in prover.bounded]):
        status = positivity.status
        explanation = say("Each total has a bound that it cannot cross from below.")
    else:
        status, explanation = _observed(structure, left)
    return Boundedness(status, explanation, bounds, limits)


def _observed(structure: Structure, names: list[str]) -> tuple[Status, Text]:
    model = structure.model
    start, end = model.time
    times = np.linspace(start, start + 20 * (end - start), 400)
    values = np.abs(solve(System(model), times, tolerance=1e-6).values[:, [model.states.index(n) for n in names]])
    if (values[200:].max(axis=0) <= 1.001 * values[:200].max(axis=0)).all():
        return "checked", say(
            "No bound was proved for {names}. The solution from the initial values stops growing before t = {time}.",
            names=symbols(names),
            time=float(times[200]),
        )
    return "undecided", say(
        "No bound was proved for {names}, and the solution has not stopped growing by t = {time}.",
        names=symbols(names),
        time=float(times[-1]),
    )


class _Prover:
    def __init__(self, structure: Structure, positivity: Positivity) -> None:
        self._structure, self._model, self._remainders = structure, structure.model, positivity._remainders
        self._box = box_of(self._model, positivity._covers_controls, math.inf)
        self._fixed = {parameter.name for parameter in self._model.parameters}
        self._values = exact_values(self._model)
        self.bounded: dict[str, tuple[Bound, Any]] = {}

    def bounds(self) -> Iterator[Bound]:
        for remainder in self._remainders:
            members = tuple(state for state in self._model.states if state in remainder.names)
            slopes = {shape.expr.value: -c for c, shape in by_shape(remainder, set(members)) if shape.factors}
            if len(slopes) == len(members) and all(evaluate(s, self._model.values) > 0 for s in slopes.values()):
                weights = {member: cancelled(slope / slopes[members[0]]) for member, slope in slopes.items()}
                limit = cancelled(substitute(remainder, dict.fromkeys(members, 0)) / slopes[members[0]])
                total = add(*(weights[member] * name(member) for member in members))
                yield self._noted(Bound("remainder", members, total, ZERO, limit), weights)
        yield from self._wholes_and_their_parts()
        transfers = transfers_of(self._structure.processes)
        populations = list(self._structure.populations)
        for pending in (populations, [*populations, *map(tuple, components(self._model.states, transfers))]):
            while found := {group: bound for group in pending if (bound := self._of_population(group))}:
                yield from found.values()
                if any(bound.kind == "growing" for bound in found.values()):
                    return
        left = [state for state in self._model.states if self._is_left(state)]
        # What the rest gain may be another's loss, so those who lose it can be needed in the total.
        used = frozenset().union(*(self._model.rates[state].names for state in left))
        sources = {state for group in populations if not used.isdisjoint(group) for state in group}
        for group in (left, [state for state in self._structure.active if state in sources or state in left]):
            if left and (best := best_weights(self._model, group, self._range)) and (bound := self._bound(best)):
                yield self._noted(bound, best)
                return

    def _wholes_and_their_parts(self) -> Iterator[Bound]:
        """Where N is a compartment and N - I - R stays non-negative, a bound on N is one on I + R."""
        for remainder in self._remainders:
            whole = next((arg for arg in remainder.args if arg.op == "name" and arg.value in self._model.states), None)
            members = tuple(state for state in self._model.states if -name(state) in remainder.args)
            bound = self._bound({whole.value: Fraction(1)}) if whole and members else None
            if whole and bound and bound.kind != "growing":
                yield self._noted(bound, {whole.value: 1})
                part = Bound("remainder", members, add(*map(name, members)), ZERO, bound.limit)
                # The whole may start above its limit, and its parts can follow it there.
                yield self._noted(part, dict.fromkeys(members, 1), self._box[whole.value][1])

    def _is_left(self, state: str) -> bool:
        return state not in self.bounded and state not in self._structure.counters

    def _of_population(self, population: Sequence[str]) -> Bound | None:
        everyone = dict.fromkeys((state for state in population if state not in self.bounded), Fraction(1))
        active = {state: weight for state, weight in everyone.items() if self._is_left(state)}
        if len(everyone) > len(active) and (bound := self._bound(everyone)) and bound.kind in ("conserved", "falling"):
            return self._noted(bound, everyone)
        whole = dict.fromkeys((state for state in population if state not in self._structure.counters), Fraction(1))
        for weights in (active, whole)[: 1 + (whole != active)] if active else ():
            if bound := self._bound(weights):
                return self._noted(bound, weights)
        return None

    def _noted(self, bound: Bound, weights: Mapping[str, Any], at_least: float = 0) -> Bound:
        values = self._model.values
        highest = max(evaluate(bound.limit, values), evaluate(bound.total, values | self._model.initial), at_least)
        for state, weight in weights.items() if bound.kind != "growing" else ():
            if state not in self.bounded:
                self.bounded[state] = bound, weight
                self._box[state] = 0.0, highest / evaluate(number(weight), values)
        return bound

    def _range(self, expr: Expr) -> Interval:
        if expr.names <= self._fixed:
            return (float(exact_value(expr, self._values)),) * 2
        return bounds_of(expr, self._box)

    def _above(self, expr: Expr) -> Expr:
        """An upper bound made of parameters alone, a formula as far as possible."""
        terms, slopes = [], defaultdict(list)
        for coefficient, shape in by_shape(expr, expr.names - self._fixed):
            is_gain = self._range(coefficient)[0] >= 0
            if is_gain and shape.expr.op == "name" and shape.expr.value in self.bounded:
                bound, weight = self.bounded[shape.expr.value]
                slopes[bound].append(coefficient / weight)
            elif is_gain and all(
                f.op == "name" and f.value in self.bounded and p > 0 for f, p in shape.factors.items()
            ):
                parts = ((self.bounded[factor.value], power) for factor, power in shape.factors.items())
                terms.append(multiply(coefficient, *((b.limit / weight) ** power for (b, weight), power in parts)))
            elif math.isfinite(extreme := bounds_of(shape.expr, self._box)[is_gain]):
                terms.append(coefficient * extreme)
            else:
                raise OverflowError
        terms += [self._extreme("max", alike) * bound.limit for bound, alike in slopes.items()]
        return sum_of(collect(expand(add(*terms))))

    def _rate(self, weights: Weights) -> Expr:
        processes = self._structure.processes
        changes = ((weights.get(p.target or "", 0) - weights.get(p.source or "", 0), p) for p in processes)
        return sum_of(collect(expand(add(*(change * process.rate for change, process in changes if change)))))

    def _bound(self, weights: Weights) -> Bound | None:
        members, rate = tuple(weights), self._rate(weights)
        total = weighted(weights, {member: name(member) for member in members})
        start = tidy(weighted(weights, {c.name: c.expr for c in self._model.compartments}))
        terms = by_shape(rate, set(members))
        ranges = [bounds_of(shape.expr, self._box) for _, shape in terms]
        signs = [
            bounds_of(name("c") * name("s"), {"c": self._range(c), "s": r})
            for (c, _), r in zip(terms, ranges, strict=True)
        ]
        if all(low == high == 0 for low, high in signs):
            return Bound("conserved", members, total, rate, start)
        if all(high <= 0 for _, high in signs):
            return Bound("falling", members, total, rate, start)
        if all(low >= 0 for low, _ in signs):
            rising = {shape.expr for coefficient, shape in terms if self._range(coefficient)[0] > 0}
            is_started = evaluate(start, self._model.values) > 0
            if number(1) in rising or (is_started and rising.issuperset(map(name, members))):
                return Bound("growing", members, total, rate)
        try:
            inequality = self._inequality(weights, terms)
        except OverflowError:
            return None
        if inequality is None:
            return None
        kind, gain, loss = inequality
        return Bound(kind, members, total, rate, cancelled(tidy(gain / loss, self._model.values)), gain, loss)

    def _inequality(self, weights: Weights, terms: list[tuple[Expr, Term]]) -> tuple[Kind, Expr, Expr] | None:
        constant, linear = ZERO, dict.fromkeys(weights, ZERO)
        crowding: dict[frozenset[str], Expr] = {}
        for coefficient, shape in terms:
            is_product = all(f.op == "name" and power > 0 for f, power in shape.factors.items())
            degree = sum(shape.factors.values()) if is_product else None
            if (
                degree not in (0, 1)
                and bounds_of(name("c") * shape.expr, {**self._box, "c": self._range(coefficient)})[1] <= 0
            ):
                if degree == 2 and self._range(coefficient)[1] < 0:
                    crowding[shape.expr.names] = -self._above(coefficient)
                continue
            if degree not in (0, 1) and self._range(coefficient)[0] >= 0:
                shape = _unsaturated(shape, self._box)
            own = shape.split(set(weights))
            if own[1].expr.op == "name":
                linear[own[1].expr.value] += coefficient * own[0].expr
            else:
                constant += coefficient * shape.expr
        gain = self._above(constant)
        growth = {state: self._above(slope) / weights[state] for state, slope in linear.items()}
        pairs = {frozenset((a, b)): weights[a] * weights[b] * (1 + (a != b)) for a in weights for b in weights}
        fastest = self._extreme("max", list(growth.values()))
        is_growing = self._range(fastest)[0] > 0
        if is_growing and pairs.keys() <= crowding.keys():
            least = self._extreme("min", [tidy(crowding[p] / w) for p, w in pairs.items()])
            # g·N - q·N² lies below its tangent at N = g/q.
            return ("logistic", fastest, least) if gain is ZERO else ("linear", gain + fastest**2 / least, fastest)
        growing = [state for state, slope in growth.items() if self._range(slope)[1] >= 0]
        if any(frozenset([state]) not in crowding for state in growing):
            return None
        loss = self._extreme(
            "min", [tidy(-growth[s]) for s in growth if s not in growing] or [fastest if is_growing else ONE]
        )
        # (c + m)·x - q·x² is at most (c + m)²/(4q).
        peaks = (tidy(((growth[s] + loss) * weights[s]) ** 2 / (4 * crowding[frozenset([s])])) for s in growing)
        gain = add(gain, *peaks)
        return "linear", gain if self._range(gain)[0] >= 0 else ZERO, loss

    def _extreme(self, op: str, exprs: list[Expr]) -> Expr:
        """The least or greatest, leaving out those that cannot be it for any positive parameters."""

        def beats(first: Expr, second: Expr) -> bool:
            difference = collect(expand(second - first if op == "min" else first - second))
            return all(self._range(term.expr)[0] >= 0 and term.coefficient > 0 for term in difference)

        kept: list[Expr] = []
        for expr in sorted(set(exprs), key=lambda expr: (expr.size, str(expr))):
            if not any(beats(other, expr) for other in kept[:4]):
                kept = [other for other in kept if len(kept) > 4 or not beats(expr, other)] + [expr]
        if len(kept) > 4:
            return (min if op == "min" else max)(kept, key=lambda expr: self._range(expr)[0])
        return reduce(lambda a, b: apply(op, a, b), kept)


def _unsaturated(shape: Term, box: Box) -> Term:
    """No smaller than the shape: x/(k + x) is at most x/x."""
    for factor, power in shape.factors.items():
        if power < 0 and all(bounds_of(term, box)[0] >= 0 for term in summands(factor)):
            for part in map(as_term, summands(factor)):
                if any(shape.factors.get(inner, 0) > 0 for inner in part.factors):
                    return shape * Term(Fraction(1), {factor: -power}) * part**power
    return shape
