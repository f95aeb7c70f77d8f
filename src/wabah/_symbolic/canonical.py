"""One form for all spellings of an expression: a short sum of products of names, functions and irreducible sums."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction

from wabah._expressions.expression import ZERO, Expr, find
from wabah._expressions.terms import UNIT, Key, Term, as_term, collect, sum_of
from wabah._symbolic.partial_fractions import clutter, partial_fractions
from wabah._symbolic.ratios import Field, OverBudget

Signature = frozenset[tuple[Key, Fraction]]
"""Equal for equal sums of canonical terms."""
_MOST_TERMS = 20_000
_LARGEST_DENOMINATOR = 3_000
_SHALLOW = 60


def signature(terms: Sequence[Term]) -> Signature:
    return frozenset((term.key, term.coefficient) for term in terms)


class Canonical:
    """Of equal functions and equal denominators, the spelling that is met first stands for all.

    A product too large to multiply out keeps its brackets. `is_negative` picks the sign of a denominator.
    """

    def __init__(
        self, is_negative: Callable[[Expr], bool], is_kept: Callable[[Expr, Term], bool] | None = None
    ) -> None:
        """`is_kept` picks more brackets to keep, in their products."""
        self._is_negative, self._is_kept = is_negative, is_kept
        self._terms: dict[Expr, list[Term]] = {}
        self._functions: dict[Hashable, Expr] = {}
        self._sums: dict[Signature, tuple[Expr, Fraction]] = {}
        self._factored: dict[Expr, Term] = {}

    def terms(self, expr: Expr) -> list[Term]:
        if expr not in self._terms:
            # Inner parts first, so that deep nesting needs no deep recursion.
            inner = find([expr], "+", "^", "exp", "log", "sqrt", "if", "min", "max") if expr.depth > _SHALLOW else []
            for node in (*inner, expr):
                if node not in self._terms:
                    products = [t for part in (node.args if node.op == "+" else [node]) for t in self._opened(part)]
                    self._terms[node] = self.reduced(products)
        return self._terms[expr]

    def reduced(self, terms: Sequence[Term]) -> list[Term]:
        """The sum of these canonical terms, with the fractions among them at their simplest."""
        terms = collect(terms)
        below = {factor for term in terms for factor in _denominators(term)}
        if not below or len(terms) < 2:
            return terms
        entangled = below.union(factor for sum_ in below for term in self.terms(sum_) for factor in term.factors)
        # Terms can cancel a denominator only among those with the same factors from outside all denominators.
        groups: dict[Key, list[Term]] = defaultdict(list)
        for term in terms:
            groups[Term(Fraction(1), {f: e for f, e in term.factors.items() if f not in entangled}).key].append(term)
        return collect(term for group in groups.values() for term in self._simplest(group))

    def _simplest(self, group: list[Term]) -> list[Term]:
        below = {factor: self.terms(factor) for term in group for factor in _denominators(term)}
        lengths = [len(terms) for terms in below.values()]
        # Two forms differ by a multiple of a denominator, so one with under half its terms is the shortest.
        if not below or len(group) < 2 or 2 * len(group) < min(lengths) or math.prod(lengths) > _LARGEST_DENOMINATOR:
            return group
        with contextlib.suppress(OverBudget, ZeroDivisionError):
            return min(partial_fractions(group, below), group, key=clutter)
        return group

    def _opened(self, product: Expr) -> list[Term]:
        term = as_term(product)
        whole = Term(term.coefficient, {})
        for factor, power in term.factors.items():
            if factor.op != "+":
                whole *= self._function(factor) ** power
            else:
                whole *= self._factors(factor) ** power if power < 0 else Term(Fraction(1), {factor: power})
        brackets = [f for f, power in whole.factors.items() if f.op == "+" for _ in range(power)]
        brackets = [f for f in brackets if not self._is_kept(f, whole)] if self._is_kept else brackets
        if math.prod(len(self.terms(bracket)) for bracket in brackets) > _MOST_TERMS:
            return [whole]
        terms = [Term(whole.coefficient, {f: power for f, power in whole.factors.items() if f not in brackets})]
        for bracket in brackets:
            terms = [first * second for first in terms for second in self.terms(bracket)]
        return terms

    def _function(self, node: Expr) -> Term:
        if not node.args or node.op in ("*", "/", "neg"):
            return Term(Fraction(1), {node: 1})
        if node.op == "exp" and (inverse := self._functions.get(("exp", (signature(self.terms(-node.args[0])),)))):
            return Term(Fraction(1), {inverse: -1})
        arguments = [signature(self.terms(arg)) for arg in node.args]
        key = node.op, frozenset(arguments) if node.op in ("min", "max", "and", "or") else tuple(arguments)
        return Term(Fraction(1), {self._functions.setdefault(key, node): 1})

    def _factors(self, sum_: Expr) -> Term:
        """A sum as a product of irreducible ones."""
        if sum_ not in self._factored:
            terms = self.terms(sum_)
            if len(terms) < 2:
                self._factored[sum_] = terms[0] if terms else Term(Fraction(1), {ZERO: 1})
            elif all(list(term.factors.values()) in ([], [1]) for term in terms):
                self._factored[sum_] = self._irreducible(terms, sum_)
            else:
                try:
                    self._factored[sum_] = self._by_algebra(terms, sum_)
                except (OverBudget, ZeroDivisionError):
                    self._factored[sum_] = self._irreducible(terms, sum_)
        return self._factored[sum_]

    def _by_algebra(self, terms: list[Term], spelled: Expr) -> Term:
        field = Field([expr := sum_of(terms)], budget=500_000)
        ratio, product = field.of(expr), UNIT
        for polynomial, side in ((ratio.above, 1), (ratio.below, -1)):
            content, factors = field.factors(polynomial)
            product *= Term(Fraction(int(content.p), int(content.q)), {}) ** side
            for factor, power in factors:
                own = field.terms(factor)
                is_whole = {term.key for term in own} == {term.key for term in terms}
                if is_whole and len(factors) == 1 and ratio.below.is_constant():
                    return self._irreducible(terms, spelled)
                product *= (own[0] if len(own) == 1 else self._irreducible(own, sum_of(own))) ** (side * int(power))
        return product

    def _irreducible(self, terms: list[Term], spelled: Expr) -> Term:
        scale = min(terms, key=lambda term: sorted(term.key)).coefficient
        key = frozenset((term.key, term.coefficient / scale) for term in terms)
        if key not in self._sums:
            sign = -1 if self._is_negative(spelled) else 1
            own = terms if sign > 0 else [-term for term in terms]
            is_plain = sign > 0 and spelled.names == (plain := sum_of(own)).names
            shown = spelled if is_plain and spelled.size <= plain.size else sum_of(own)
            self._sums[key], self._terms[shown] = (shown, sign * scale), own
        shown, first_scale = self._sums[key]
        return Term(scale / first_scale, {shown: 1})


def _denominators(term: Term) -> list[Expr]:
    return [factor for factor, power in term.factors.items() if power < 0 and factor.op == "+"]
