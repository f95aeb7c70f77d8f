"""Expressions as sums of terms, each a number times powers of factors that are not looked into."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from wabah._expressions.expression import Expr, add, constant_value, fold, multiply, summands

Key = frozenset[tuple[int, int]]
_MOST_TERMS = 5000
_HIGHEST_POWER = 64
_MOST_BITS = 2000


@dataclass(frozen=True)
class Term:
    coefficient: Fraction
    factors: Mapping[Expr, int]

    @cached_property
    def key(self) -> Key:
        """Equal for like terms."""
        return frozenset((factor.digest, exponent) for factor, exponent in self.factors.items())

    @cached_property
    def expr(self) -> Expr:
        above = [f if power == 1 else f**power for f, power in self.factors.items() if power > 0]
        below = [f if power == -1 else f**-power for f, power in self.factors.items() if power < 0]
        denominator = self.coefficient.denominator
        if denominator >= 5 and 10**30 % denominator == 0:
            return multiply(self.coefficient, *above) / multiply(*below)
        return multiply(self.coefficient.numerator, *above) / multiply(denominator, *below)

    def __mul__(self, other: "Term") -> "Term":
        factors = dict(self.factors)
        for factor, exponent in other.factors.items():
            factors[factor] = factors.get(factor, 0) + exponent
        # Fractions multiply slowly, and most coefficients are 1.
        first, second = self.coefficient, other.coefficient
        return Term(
            first if second == 1 else second if first == 1 else first * second, {f: e for f, e in factors.items() if e}
        )

    def __pow__(self, exponent: int) -> "Term":
        return Term(self.coefficient**exponent, {f: e * exponent for f, e in self.factors.items()})

    def __neg__(self) -> "Term":
        return Term(-self.coefficient, self.factors)

    def split(self, names: Set[str]) -> tuple["Term", "Term"]:
        """The part free of these names, which keeps the number, and the part that holds them."""
        holding = {f: e for f, e in self.factors.items() if not names.isdisjoint(f.names)}
        free = {f: e for f, e in self.factors.items() if f not in holding}
        return Term(self.coefficient, free), Term(Fraction(1), holding)


UNIT = Term(Fraction(1), {})


def _is_unwieldy(term: Term) -> bool:
    return max(term.coefficient.numerator.bit_length(), term.coefficient.denominator.bit_length()) > _MOST_BITS


def _whole_exponent(node: Expr) -> int | None:
    exponent = constant_value(node.args[1])
    if exponent is None or exponent.denominator != 1 or abs(exponent) > _HIGHEST_POWER or not node.args[0].names:
        return None
    return int(exponent)


def as_term(expr: Expr) -> Term:
    """The expression as one product, with every sum left whole."""

    def leaf(node: Expr) -> Term | None:
        if node.op == "number":
            return Term(node.value, {})
        is_product = node.op in ("*", "/", "neg") or (node.op == "^" and _whole_exponent(node) is not None)
        return None if is_product else Term(Fraction(1), {node: 1})

    def combine(node: Expr, parts: list[Term]) -> Term:
        if node.op == "neg":
            return -parts[0]
        if node.op == "*":
            product = UNIT
            for part in parts:
                product *= part
            return product
        base = parts[1] if node.op == "/" else parts[0]
        if not base.coefficient or max(base.coefficient.numerator, base.coefficient.denominator) > 10**40:
            return Term(Fraction(1), {node: 1})
        return parts[0] * base**-1 if node.op == "/" else base ** (_whole_exponent(node) or 1)

    def combine_or_keep(node: Expr, parts: list[Term]) -> Term:
        term = combine(node, parts)
        return Term(Fraction(1), {node: 1}) if node.op != "neg" and _is_unwieldy(term) else term

    return fold(expr, combine_or_keep, shortcut=leaf)


def expand(expr: Expr, keep_whole: Callable[[Expr, Term], bool] = lambda bracket, product: False) -> list[Term]:
    """Multiply out the brackets, but not those that `keep_whole` picks, nor past a few thousand terms.

    Like terms are not collected.
    """
    done: list[Term] = []
    pending = [as_term(summand) for summand in reversed(summands(expr))]
    while pending:
        term = pending.pop()
        brackets = (f for f, exponent in term.factors.items() if f.op == "+" and 0 < exponent <= 4)
        alone = len(term.factors) == 1 and set(term.factors.values()) == {1}
        opened = [f for f in brackets if alone or not keep_whole(f, term)]
        count = math.prod(len(f.args) ** term.factors[f] for f in opened)
        if not opened or len(done) + len(pending) + count > _MOST_TERMS or _is_unwieldy(term):
            done.append(term)
        else:
            bracket = opened[0]
            pending.extend(_with_summand(term, bracket, as_term(summand)) for summand in reversed(bracket.args))
    return [term for term in done if term.coefficient]


def _with_summand(term: Term, bracket: Expr, summand: Term) -> Term:
    product = Term(term.coefficient, {})
    for factor, exponent in term.factors.items():
        if factor is bracket:
            product *= summand
        product *= Term(Fraction(1), {factor: exponent - (factor is bracket)})
    return product


def collect(terms: Iterable[Term]) -> list[Term]:
    """Add up like terms, and drop those that cancel."""
    totals: dict[Key, Term] = {}
    for term in terms:
        earlier = totals.get(term.key)
        totals[term.key] = Term(earlier.coefficient + term.coefficient, earlier.factors) if earlier else term
    return [term for term in totals.values() if term.coefficient]


def sum_of(terms: Iterable[Term]) -> Expr:
    return add(*(term.expr for term in terms))


def factored_sum(terms: list[Term]) -> Expr:
    """The sum, with the factors that all its terms share taken out."""
    if len(terms) < 2:
        return sum_of(terms)
    shared = Term(Fraction(1), {f: e for f, e in terms[0].factors.items() if all(t.factors.get(f) == e for t in terms)})
    if all(term.coefficient < 0 for term in terms):
        shared = -shared
    rest = sorted((term * shared**-1 for term in terms), key=lambda term: term.coefficient < 0)
    return sum_of(rest) * shared.expr


def has_mixed_signs(bracket: Expr) -> bool:
    return len({summand.op == "neg" for summand in bracket.args}) > 1
