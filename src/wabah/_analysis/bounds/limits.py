"""Limits on weighted totals, and exact proofs that an expression is not negative within them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from wabah._analysis.structure.frozen import decided
from wabah._analysis.structure.roles import Structure
from wabah._analysis.structure.scope import ALWAYS, AT_VALUES, POSITIVE, Scope, narrowest
from wabah._expressions.expression import ZERO, Expr, add, apply, find, name, number, replace, substitute
from wabah._expressions.intervals import NON_NEGATIVE, Interval, bounds_of
from wabah._expressions.terms import Key, Term, sum_of
from wabah._model.study import Model

_SLACK = "the slack"
_MOST_TERMS = 3000
_MOST_SWITCHES = 3
_MOST_TRIED_SINGLY = 6


@dataclass(frozen=True, eq=False)
class Limit:
    """The weighted total is at most `whole`, which is made of constants or is a compartment."""

    weights: Mapping[str, Expr]
    whole: Expr

    @cached_property
    def total(self) -> Expr:
        return add(*(weight * name(state) for state, weight in self.weights.items()))

    @property
    def slack(self) -> Expr:
        return add(self.whole, *(-weight * name(state) for state, weight in self.weights.items()))

    @property
    def inequality(self) -> Expr:
        return apply("<=", self.total, self.whole)

    def without_whole(self, other: "Limit", slack: Expr) -> "Limit":
        """With the compartment that is the other's whole written as its parts and its slack."""
        weights = dict(self.weights)
        if weight := weights.pop(other.whole.value, None):
            for state, own in {**other.weights, **({} if slack is ZERO else {slack.value: number(1)})}.items():
                weights[state] = weights.get(state, ZERO) + weight * own
        return Limit(weights, self.whole)

    def slack_rate(self, rates: Mapping[str, Expr]) -> Expr:
        own = rates.get(self.whole.value, ZERO) if self.whole.op == "name" else ZERO
        return add(own, *(-weight * rates[state] for state, weight in self.weights.items()))


@dataclass(frozen=True)
class Proof:
    scope: Scope
    uses: tuple[Limit, ...] = ()


def box_of(model: Model, any_control: bool, until: float) -> dict[str, Interval]:
    box = {constant: (value, value) for constant, value in model.values.items()} | {"t": (model.time[0], until)}
    for control in model.controls if any_control else ():
        values = (*model.ranges[control.name], model.values[control.name])
        box[control.name] = min(values), max(values)
    return box | dict.fromkeys(model.states, NON_NEGATIVE)


class Prover:
    """A polynomial is not negative if no coefficient is. Within a limit, each term may first be multiplied by
    (total + slack)/whole, which is 1, until all have the same degree (Pólya, 1928).
    """

    def __init__(self, structure: Structure) -> None:
        self._model, self._signs = structure.model, structure.signs
        self._canonical = self._model.shapes.canonical
        self._constants = set(self._model.constants)
        self._totals = structure.initial_totals.values
        self._today = box_of(self._model, False, self._model.time[1])

    def non_negative(self, expr: Expr, limits: Sequence[Limit] = (), face: Limit | None = None) -> Proof | None:
        """For compartments that are not negative and within the limits; with `face`, where that limit is reached."""
        if self._range(substitute(expr, self._model.followers))[0] >= 0 and all(
            self._model.values.get(key, 0) >= 0 for key in expr.names
        ):
            return Proof(ALWAYS)
        near = [limit for limit in limits if limit is not face and not expr.names.isdisjoint(limit.weights)]
        choices = [[], *([limit] for limit in near[:_MOST_TRIED_SINGLY]), *([near] if len(near) > 1 else [])]
        best = None
        for chosen in choices:
            scope = self._in_each_case(decided(self._model, expr), chosen, face)
            if scope and (best is None or (best.scope.at_values and not scope.at_values) or _is_off(best.scope, scope)):
                best = Proof(scope, tuple(chosen))
            if best and not best.scope.at_values and not _is_off(best.scope, ALWAYS):
                return best
        if best is None and bounds_of(expr, self._today | {k: (v, v) for k, v in self._totals.items()})[0] >= 0:
            return Proof(AT_VALUES)
        return best

    def _in_each_case(self, expr: Expr, limits: Sequence[Limit], face: Limit | None) -> Scope | None:
        if scope := self._within(expr, limits, face):
            return scope
        switches = [node for node in find([expr], "if", "min", "max") if self._varies(node)]
        if not 0 < len(switches) <= _MOST_SWITCHES:
            return None
        sides = [
            self._in_each_case(replace(expr, {switches[-1]: side}), limits, face) for side in switches[-1].args[-2:]
        ]
        return narrowest(filter(None, sides)) if all(sides) else None

    def _varies(self, expr: Expr) -> bool:
        return not expr.names - self._totals.keys() <= self._constants

    def _within(self, expr: Expr, limits: Sequence[Limit], face: Limit | None) -> Scope | None:
        terms = self._canonical.terms(expr)
        if not limits and not face and (scope := self._by_coefficients(terms)):
            return scope
        below = {f: 0 for term in terms for f, power in term.factors.items() if power < 0 and self._varies(f)}
        for term in terms:
            below |= {f: max(below[f], -power) for f, power in term.factors.items() if f in below}
        scopes = [self._by_coefficients(self._canonical.terms(factor)) for factor in below]
        if len(terms) * math.prod(len(self._canonical.terms(f)) ** power for f, power in below.items()) > _MOST_TERMS:
            return None
        expr = sum_of(term * Term(Fraction(1), below) for term in terms)
        expr, ranges = self._with_bounded_functions(expr)
        pending = [(limit, name(f"{_SLACK} {index}")) for index, limit in enumerate([*limits, *ranges])]
        pending = sorted(
            [*([(face, ZERO)] if face else []), *pending], key=lambda pair: not self._varies(pair[0].whole)
        )
        while pending:
            limit, slack = pending.pop(0)
            if self._varies(limit.whole):
                expr = substitute(expr, {limit.whole.value: limit.total + slack})
                pending = [(other.without_whole(limit, slack), own) for other, own in pending]
            elif evened := self._evened(expr, limit, slack):
                expr = evened
                scopes.append(self._signs.non_negative(limit.whole))
            else:
                return None
        scopes.append(self._by_coefficients(self._canonical.terms(expr)))
        return narrowest(filter(None, scopes)) if all(scopes) else None

    def _with_bounded_functions(self, expr: Expr) -> tuple[Expr, list[Limit]]:
        """A function with bounds, such as sin(t) or exp(-m·I), becomes a new variable within a limit."""
        factors = {f: None for term in self._canonical.terms(expr) for f in term.factors if f.args and self._varies(f)}
        stand_ins, limits = {}, []
        for index, factor in enumerate(factors):
            low, high = self._range(factor)
            if math.isfinite(high - low) and high > low:
                stand_ins[factor] = number(low) + name(label := f"the function {index}")
                limits.append(Limit({label: number(1)}, number(high - low)))
        return replace(sum_of(self._canonical.terms(expr)), stand_ins), limits

    def _range(self, factor: Expr) -> Interval:
        box = {key: POSITIVE if self._model.values.get(key, 0) >= 0 else (-math.inf, 0.0) for key in factor.names}
        box |= dict.fromkeys(factor.names - self._constants, NON_NEGATIVE) | {"t": (self._model.time[0], math.inf)}
        return bounds_of(factor, box)

    def _evened(self, expr: Expr, limit: Limit, slack: Expr) -> Expr | None:
        by_degree: dict[int, list[Term]] = defaultdict(list)
        for term in self._canonical.terms(expr):
            by_degree[sum(term.factors.get(name(state), 0) for state in limit.weights)].append(term)
        highest = max(by_degree, default=0)
        if sum(len(terms) * (len(limit.weights) + 1) ** (highest - d) for d, terms in by_degree.items()) > _MOST_TERMS:
            return None
        one = (limit.total + slack) / limit.whole
        return add(*(sum_of(terms) * one ** (highest - degree) for degree, terms in by_degree.items()))

    def _by_coefficients(self, terms: Sequence[Term]) -> Scope | None:
        scopes = []
        for shape, coefficient in self._by_shape(terms):
            scopes += [self._signs.non_negative(coefficient), *map(self._sign_of_factor, shape.factors)]
            if not all(scopes[-1 - len(shape.factors) :]):
                return None
        return narrowest(filter(None, scopes))

    def _sign_of_factor(self, factor: Expr) -> Scope | None:
        if self._range(factor)[0] >= 0:
            return ALWAYS
        is_sum = factor.op == "+" and all(factor not in term.factors for term in self._canonical.terms(factor))
        return self._by_coefficients(self._canonical.terms(factor)) if is_sum else None

    def _by_shape(self, terms: Sequence[Term]) -> Iterator[tuple[Term, Expr]]:
        varying = (
            {key for term in terms for f in term.factors for key in f.names} - self._constants - self._totals.keys()
        )
        groups: dict[Key, tuple[Term, list[Term]]] = {}
        for term in terms:
            coefficient, shape = term.split(varying)
            groups.setdefault(shape.key, (shape, []))[1].append(coefficient)
        return ((shape, sum_of(coefficients)) for shape, coefficients in groups.values())


def _is_off(scope: Scope, other: Scope) -> bool:
    """Whether the first needs some parameter to be zero, and the other does not."""
    first, second = (any(ZERO in condition.args for condition in s.conditions) for s in (scope, other))
    return first and not second and not other.at_values
