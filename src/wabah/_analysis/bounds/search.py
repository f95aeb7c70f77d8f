"""Proposes a bound on each population's total N, from an inequality such as N' <= a - m·N at today's values."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, Literal

from wabah._analysis.bounds.limits import Limit, box_of
from wabah._analysis.bounds.weights import best_weights, by_shape
from wabah._analysis.structure.processes import transfers_of
from wabah._analysis.structure.roles import Structure
from wabah._analysis.structure.totals import Weights, weighted
from wabah._base.networks import components
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import (
    ONE,
    ZERO,
    Expr,
    add,
    apply,
    exact,
    find,
    multiply,
    name,
    number,
    substitute,
    summands,
)
from wabah._expressions.intervals import Interval, bounds_of
from wabah._expressions.terms import Term, as_term, collect, expand, sum_of
from wabah._model.exact_values import exact_values
from wabah._symbolic.exact import exact_value
from wabah._symbolic.tidying import cancelled, tidy

Kind = Literal["conserved", "falling", "linear", "logistic", "remainder", "growing"]
Box = Mapping[str, Interval]


@dataclass(frozen=True, eq=False)
class Bound:
    """For "linear", N' <= gain - loss·N; for "logistic", N' <= gain·N - loss·N². N <= limit is invariant."""

    kind: Kind
    weights: Mapping[str, Expr]
    rate: Expr
    limit: Expr = ZERO
    gain: Expr = ZERO
    loss: Expr = ZERO
    squares: Expr = ZERO
    """Squares with positive coefficients, which were given up to make the inequality linear."""
    room: Limit | None = None
    """Of a "remainder": the limit that it comes from."""

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(self.weights)

    @cached_property
    def total(self) -> Expr:
        return self.as_limit.total

    @cached_property
    def as_limit(self) -> Limit:
        return Limit(self.weights, self.limit)

    @property
    def greatest_rate(self) -> Expr:
        """Of `total`, in terms of it."""
        return (
            self.gain * self.total - self.loss * self.total**2
            if self.kind == "logistic"
            else self.gain - self.loss * self.total
        )


class BoundSearch:
    def __init__(self, structure: Structure, rooms: Sequence[Limit], any_control: bool) -> None:
        self._structure, self._model, self._rooms = structure, structure.model, rooms
        self._box = box_of(self._model, any_control, math.inf)
        self._fixed = {parameter.name for parameter in self._model.parameters}
        self._values = dict(exact_values(self._model))
        # An exit rate that the study names, as k1 = k + m, must be opened for k to cancel.
        sums = {key: expr for key, expr in self._model.followers.items() if find([expr], "+")}
        self._rates = {process: substitute(process.rate, sums) for process in structure.processes}
        self.bounded: dict[str, tuple[Bound, Any]] = {}

    def bounds(self) -> Iterator[Bound]:
        for room in (room for room in self._rooms if room.whole.value not in self._model.states):
            if any(map(self._is_left, room.weights)):
                yield self._noted(Bound("remainder", room.weights, ZERO, room.whole, room=room), room.weights)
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
        used = frozenset().union(*(self._structure.rates[state].names for state in left))
        sources = {state for group in populations if not used.isdisjoint(group) for state in group}
        for group in (left, [state for state in self._structure.active if state in sources or state in left]):
            for weights in self._weights_to_try(group) if left else ():
                if (bound := self._bound(weights)) and bound.kind != "growing":
                    yield self._noted(bound, weights)
                    return

    def _weights_to_try(self, group: Sequence[str]) -> Iterator[Weights]:
        yield dict.fromkeys(group, Fraction(1))
        yield from filter(None, [best_weights(self._structure.summed_rates, group, self._range)])

    def _wholes_and_their_parts(self) -> Iterator[Bound]:
        """Where N is a compartment and N - I - R stays non-negative, a bound on N is one on I + R."""
        for room in (room for room in self._rooms if room.whole.value in self._model.states):
            whole = room.whole.value
            if self._is_left(whole) and (bound := self._bound({whole: Fraction(1)})) and bound.kind != "growing":
                yield self._noted(bound, {whole: 1})
            if whole in self.bounded and self.bounded[whole][0].total is name(whole):
                bound = self.bounded[whole][0]
                # The whole may start above its limit, and its parts can follow it there.
                part = Bound("remainder", room.weights, ZERO, bound.limit, room=room)
                yield self._noted(part, room.weights, self._box[whole][1])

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
        totals = self._structure.initial_totals.values
        values = self._model.values | totals
        self._fixed |= totals.keys()
        self._values |= {key: exact(value) for key, value in totals.items()}
        self._box |= {key: (value, value) for key, value in totals.items()}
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
        return sum_of(collect(expand(add(*(change * self._rates[process] for change, process in changes if change)))))

    def _bound(self, weights: Weights) -> Bound | None:
        members, rate = tuple(weights), self._rate(weights)
        shown = {member: number(weight) for member, weight in weights.items()}
        total = weighted(weights, {member: name(member) for member in members})
        terms = by_shape(rate, set(members))
        ranges = [bounds_of(shape.expr, self._box) for _, shape in terms]
        signs = [
            bounds_of(name("c") * name("s"), {"c": self._range(c), "s": r})
            for (c, _), r in zip(terms, ranges, strict=True)
        ]
        if all(low == high == 0 for low, high in signs):
            return Bound("conserved", shown, rate, self._structure.initial_totals.of(total))
        if all(high <= 0 for _, high in signs):
            return Bound("falling", shown, rate, self._structure.initial_totals.of(total))
        if all(low >= 0 for low, _ in signs):
            rising = {shape.expr for coefficient, shape in terms if self._range(coefficient)[0] > 0}
            is_started = evaluate(total, self._model.initial) > 0
            if number(1) in rising or (is_started and rising.issuperset(map(name, members))):
                return Bound("growing", shown, rate)
        try:
            inequality = self._inequality(weights, terms)
        except OverflowError:
            return None
        if inequality is None:
            return None
        kind, gain, loss, squares = inequality
        return Bound(kind, shown, rate, cancelled(tidy(gain / loss, self._model.values)), gain, loss, squares)

    def _inequality(self, weights: Weights, terms: list[tuple[Expr, Term]]) -> tuple[Kind, Expr, Expr, Expr] | None:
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
            square = least * (weighted(weights, {state: name(state) for state in weights}) - fastest / least) ** 2
            if gain is ZERO:
                return "logistic", fastest, least, ZERO
            return "linear", gain + fastest**2 / least, fastest, square
        growing = [state for state, slope in growth.items() if self._range(slope)[1] >= 0]
        if any(frozenset([state]) not in crowding for state in growing):
            return None
        loss = self._extreme(
            "min", [tidy(-growth[s]) for s in growth if s not in growing] or [fastest if is_growing else ONE]
        )
        # (c + m)·x - q·x² is at most (c + m)²/(4q).
        humps = [(name(s), (growth[s] + loss) * weights[s], crowding[frozenset([s])]) for s in growing]
        gain = add(gain, *(tidy(slope**2 / (4 * q)) for _, slope, q in humps))
        squares = add(*(q * (x - slope / (2 * q)) ** 2 for x, slope, q in humps))
        return "linear", gain if self._range(gain)[0] >= 0 else ZERO, loss, squares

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
