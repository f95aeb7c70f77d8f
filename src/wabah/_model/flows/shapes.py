"""A rate as a sum of parts: each a coefficient free of compartments, times a shape that holds them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from wabah._expressions.evaluation import FLOATS, evaluate, generic_values
from wabah._expressions.expression import Expr, add, fold, substitute
from wabah._expressions.terms import Key, Term, as_term, collect, factored_sum, sum_of
from wabah._symbolic.canonical import Canonical
from wabah._symbolic.tidying import tidy

Coefficient = Sequence[Term]
# A process that is switched off just now is a process all the same.
_EITHER_BRANCH = {**FLOATS, "if": lambda condition, yes, no: yes + no}
_BOTH_SIZES = {**FLOATS, "if": lambda condition, yes, no: abs(yes) + abs(no)}
_LONGEST_OPENED = 4
_TIMES = (0.0, 0.113, 0.271, 0.389, 0.523, 0.677, 0.811, 0.947)


@dataclass(frozen=True, eq=False)
class Part:
    shape: Term
    coefficient: Coefficient

    @cached_property
    def terms(self) -> list[Term]:
        return [term * self.shape for term in self.coefficient]

    @property
    def degree(self) -> int:
        """Of the numerator, in the compartments."""
        return sum(power for factor, power in self.shape.factors.items() if power > 0 and factor.op == "name")

    def __neg__(self) -> "Part":
        return Part(self.shape, negated(self.coefficient))


def negated(coefficient: Coefficient) -> list[Term]:
    return [-term for term in coefficient]


def less(first: Coefficient, *others: Coefficient) -> list[Term]:
    return collect([*first, *(-term for other in others for term in other)])


def lone_compartment(shape: Term) -> str | None:
    """Of a shape that is one compartment and nothing else."""
    factor = next(iter(shape.factors)) if list(shape.factors.values()) == [1] else None
    return factor.value if factor and factor.op == "name" else None


def divides(first: Term, second: Term) -> bool:
    """As sigma does p·sigma. A bare number divides nothing."""
    return bool(first.key) and first.key <= second.key


class Shapes:
    """Reads rates that have no definitions left in them. `values` are of the constants that follow no other."""

    def __init__(
        self,
        states: Sequence[str],
        values: Mapping[str, float],
        followers: Mapping[str, Expr],
        span: Sequence[float],
        keeps_forces: bool = False,
    ) -> None:
        """With `keeps_forces`, a long sum of contacts stays one factor, which spares a large model most parts."""
        self.states, self._followers = frozenset(states), followers
        self._order = {key: index for index, key in enumerate((*values, *followers, *states))}
        self._times = [span[0] + share * (span[1] - span[0]) for share in _TIMES]
        # A coefficient that is zero today, as p or 1 - p can be, takes the sign that it has just inside its range.
        shifts = generic_values(values)
        self._typical = {key: value * (1 - 1e-9 * shifts[key]) or 1e-30 * shifts[key] for key, value in values.items()}
        self._typical |= {key: evaluate(expr, self._typical) for key, expr in followers.items()}
        self._typical |= dict.fromkeys(states, 1e-9)
        self._probe = generic_values([*values, *followers, "t"])
        self._probe |= {state: value / len(states) for state, value in generic_values(states).items()}
        self._values: dict[Expr, float] = {}
        self._parts: dict[Expr, Sequence[Part]] = {}
        self._needs: dict[Expr, tuple[frozenset[str], frozenset[str]]] = {}
        self._forces: dict[Expr, frozenset[str]] = {}
        self.canonical = Canonical(lambda expr: self._typical_value(expr) < 0, self._is_force if keeps_forces else None)

    def _is_force(self, bracket: Expr, product: Term) -> bool:
        is_contact = any(factor.value in self.states and power > 0 for factor, power in product.factors.items())
        if is_contact and len(bracket.args) > _LONGEST_OPENED and (causes := fold(bracket, self._drive, self._forces)):
            self._needs[bracket] = frozenset(), causes
            return True
        return False

    def _drive(self, node: Expr, inner: list[frozenset[str]]) -> frozenset[str]:
        """Of a sum of terms that each grow in proportion to one compartment: those compartments."""
        driven = [own for own in inner[: 1 if node.op == "/" else None] if own]
        if node.op == "+" and len(driven) == len(inner) and len({*driven}) > 1:
            return frozenset().union(*driven)
        if node.op in ("*", "/") and len(driven) == 1:
            others = (
                arg for arg, own in zip(node.args[: 1 if node.op == "/" else None], inner, strict=False) if not own
            )
            return driven[0] if all(self.states.isdisjoint(arg.names) for arg in others) else frozenset()
        return node.names & self.states if node.op == "name" else frozenset()

    def parts(self, rate: Expr) -> Sequence[Part]:
        """Terms of one shape are netted. Those that cancel for all values are gone."""
        if rate not in self._parts:
            self._parts[rate] = self.gathered(self.canonical.terms(rate))
        return self._parts[rate]

    def gathered(self, terms: Iterable[Term]) -> list[Part]:
        groups: dict[Key, tuple[Term, list[Term]]] = {}
        for term in collect(terms):
            coefficient, shape = term.split(self.states)
            groups.setdefault(shape.key, (shape, []))[1].append(coefficient)
        return [Part(shape, coefficient) for shape, coefficient in groups.values() if self.resolved(coefficient)]

    def resolved(self, coefficient: Coefficient) -> Coefficient:
        """In the parameters that follow no other."""
        followers = self._followers.keys()
        if not followers or all(followers.isdisjoint(f.names) for term in coefficient for f in term.factors):
            return coefficient
        return self.canonical.terms(substitute(sum_of(coefficient), self._followers))

    def value(self, coefficient: Coefficient) -> float:
        """At the study's values, and on average over its time."""
        return sum(
            FLOATS["number"](abs(term.coefficient))
            * (1 if term.coefficient > 0 else -1)
            * math.prod(FLOATS["^"](self._typical_value(factor), power) for factor, power in term.factors.items())
            for term in self.resolved(coefficient)
        )

    def _typical_value(self, expr: Expr) -> float:
        if expr not in self._values:
            times = self._times if "t" in expr.names else self._times[:1]
            scope = {key: self._typical.get(key, 1.0) for key in expr.names}
            samples = [evaluate(expr, scope | {"t": time}, _EITHER_BRANCH) for time in times]
            finite = [sample for sample in samples if math.isfinite(sample)]
            self._values[expr] = sum(finite) / len(finite) if finite else 1.0
        return self._values[expr]

    def related(self, coefficient: Coefficient, other: Coefficient) -> list[Term]:
        """The terms of the first that are a multiple or a divisor of a term of the other."""
        others = self.resolved(other)
        return [t for t in self.resolved(coefficient) if any(divides(t, o) or divides(o, t) for o in others)]

    def needs(self, shape: Term) -> frozenset[str]:
        """The compartments without any one of which the shape is zero."""
        return frozenset().union(*(self._stoppers(f)[0] for f, power in shape.factors.items() if power > 0))

    def causes(self, shape: Term) -> frozenset[str]:
        """What it needs, and those of which any one will do, as I and A in 1 - exp(-b·(I + A))."""
        return frozenset().union(*(self._stoppers(f)[1] for f, power in shape.factors.items() if power > 0))

    def _stoppers(self, factor: Expr) -> tuple[frozenset[str], frozenset[str]]:
        if factor not in self._needs:
            held = factor.names & self.states
            self._needs[factor] = (held, held) if factor.op == "name" or not held else self._probed(factor, held)
        return self._needs[factor]

    def _probed(self, factor: Expr, held: frozenset[str]) -> tuple[frozenset[str], frozenset[str]]:
        probe = {key: self._probe[key] for key in factor.names}

        def without(names: Iterable[str]) -> float:
            return evaluate(factor, probe | dict.fromkeys(names, 0.0), _BOTH_SIZES)

        if not without(()):
            return frozenset(), frozenset()
        if singly := frozenset(state for state in held if without([state]) == 0):
            return singly, singly
        # In N - I - R, those that are taken away cause nothing.
        alone = {state: value for state in held if (value := without(held - {state})) and math.isfinite(value)}
        enough = frozenset(state for state, value in alone.items() if value > 0) or frozenset(alone)
        return frozenset(), enough if without(enough) == 0 else frozenset()

    def is_brake(self, backward: Part, forward: Part, ends: tuple[str | None, str | None]) -> bool:
        """Whether a part against the flow between these ends only slows it, as -b·I² does b·I."""
        needs, base, (source, target) = self.needs(backward.shape), self.needs(forward.shape), ends
        is_related = bool(self.related(backward.coefficient, forward.coefficient))
        if not needs >= base:  # As in b·I·(N - I), where N is a compartment.
            return not source and len(base - needs) == 1 and bool(base & needs) and is_related
        is_stray = target is not None and target not in needs
        return needs == base or target in base or is_stray or is_related or (not source and bool(base))

    def in_order(self, term: Term) -> Term:
        """With its names as the study declares them."""
        factors = sorted(term.factors.items(), key=lambda pair: self._order.get(pair[0].value, -1))
        return Term(term.coefficient, dict(factors))

    def written(self, coefficient: Coefficient) -> Expr:
        plain = factored_sum([self.in_order(term) for term in coefficient])
        return tidy(plain, self._typical) if len(coefficient) > 2 else plain

    def product(self, part: Part) -> Term:
        terms = part.coefficient
        return (self.in_order(terms[0]) if len(terms) == 1 else as_term(self.written(terms))) * self.in_order(
            part.shape
        )

    def sum(self, parts: Iterable[Part]) -> Expr:
        return add(*(self.written(part.coefficient) * self.in_order(part.shape).expr for part in parts))
