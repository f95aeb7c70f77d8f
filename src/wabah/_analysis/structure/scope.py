"""For which values a fact holds. A conclusion has the narrowest scope of what it rests on."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from wabah._base.text import Text, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, Expr, find, name, replace, substitute
from wabah._expressions.intervals import bounds_of
from wabah._expressions.terms import Term, sum_of
from wabah._model.exact_values import exact_values
from wabah._model.study import Model
from wabah._symbolic.exact import exact_value
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.tidying import tidy

_MOST_LISTED = 8
POSITIVE = (1e-300, math.inf)


@dataclass(frozen=True)
class Scope:
    """All positive parameters that meet the conditions; or, with `at_values`, the study's own values alone."""

    conditions: tuple[Expr, ...] = ()
    at_values: bool = False
    provisos: tuple[Text, ...] = ()
    """Conditions that have no short formula."""

    def __and__(self, other: "Scope") -> "Scope":
        if self.at_values or other.at_values:
            return AT_VALUES
        conditions = {c.digest: c for c in (*self.conditions, *other.conditions)}
        weaker = {Expr(f"{c.op}=", c.args).digest for c in conditions.values() if c.op in "<>"}
        kept = (condition for digest, condition in conditions.items() if digest not in weaker)
        return Scope(tuple(kept), provisos=tuple(dict.fromkeys((*self.provisos, *other.provisos))))

    def strictly(self) -> "Scope":
        """For a quantity that must be positive, and not merely not negative."""
        strict = (Expr(c.op[0], c.args) for c in self.conditions)
        return Scope(tuple(strict), self.at_values, self.provisos)

    def holds_at(self, values: Mapping[str, float]) -> bool:
        """Whether these values meet the conditions."""
        return all(
            math.isclose(*(evaluate(side, values) for side in c.args)) if c.op == "=" else evaluate(c, values)
            for c in self.conditions
        )

    def _fields(self) -> Mapping[str, Any]:
        kind = "these values" if self.at_values else "all" if self == ALWAYS else "conditions"
        return {"parameters": kind, "conditions": self.conditions, "provisos": self.provisos}

    def in_words(self) -> Text:
        if self.at_values:
            return say("at the study's own values only")
        if self.provisos:
            rest = Scope(self.conditions).in_words()
            return say("{scope}, as long as {provisos}", scope=rest, provisos=list(self.provisos))
        if not self.conditions:
            return say("for all positive parameters")
        shown: list[Any] = list(self.conditions[:_MOST_LISTED])
        hidden = len(self.conditions) - len(shown)
        shown += [say("{count} more such conditions", count=hidden)] if hidden > 1 else self.conditions[_MOST_LISTED:]
        return say("for positive parameters with {conditions}", conditions=shown)

    def proved(self) -> Text:
        """The one sentence that calls something proved."""
        return say("Proved by algebra, {scope}.", scope=self.in_words())


ALWAYS, AT_VALUES = Scope(), Scope(at_values=True)


def narrowest(scopes: Iterable[Scope]) -> Scope:
    result = ALWAYS
    for scope in scopes:
        result &= scope
    return result


def at_zero(names: Iterable[str]) -> Scope:
    return Scope(tuple(Expr("=", (name(key), ZERO)) for key in names))


def relation(op: str, terms: Iterable[Term]) -> Expr:
    """That these terms add up to zero ("=") or to no less (">="), with no minus on either side."""
    terms = list(terms)
    large, small = (tidy(sum_of(t if sign > 0 else -t for t in terms if t.coefficient * sign > 0)) for sign in (1, -1))
    return Expr({">=": "<=", "=": "="}[op], (small, large)) if not large.names else Expr(op, (large, small))


class Signs:
    """Where an expression of the constants is not negative. `more` are the values of further positive names."""

    def __init__(self, model: Model, more: Mapping[str, Any] | None = None) -> None:
        self._model, self._canonical = model, model.shapes.canonical
        self._values, self._more = exact_values(model), {} if more is None else more
        self._known: dict[Expr, Scope | None] = {}

    def non_negative(self, expr: Expr) -> Scope | None:
        """None where it is negative at the study's values."""
        if expr not in self._known:
            self._known[expr] = self._scope(substitute(expr, self._model.followers))
        return self._known[expr]

    def _today(self, expr: Expr) -> Any:
        return exact_value(
            expr, {key: self._values[key] if key in self._values else self._more[key] for key in expr.names}
        )

    def _scope(self, expr: Expr) -> Scope | None:
        if any(self._values.get(key, 0) < 0 for key in expr.names):
            return AT_VALUES if self._today(expr) >= 0 else None
        if self._is_plain(expr):
            return ALWAYS
        if not self._today(expr) >= 0:
            return None
        with contextlib.suppress(OverBudget, ZeroDivisionError):
            return self._by_factors(expr)
        return AT_VALUES

    def _is_plain(self, expr: Expr) -> bool:
        """A sum of positive terms, where min(a, b) counts as no more than either."""
        terms = self._canonical.terms(expr)
        if all(term.coefficient > 0 and all(map(_is_positive, term.factors)) for term in terms):
            return True
        for extreme in find([expr], "min", "max")[-1:]:
            powers = {(term.factors.get(extreme, 0), term.coefficient > 0) for term in terms} - {(0, True), (0, False)}
            choices = (self._is_plain(replace(expr, {extreme: side})) for side in extreme.args)
            others = {factor for term in terms for factor in term.factors} - {extreme}
            is_monotone = extreme not in find(others, extreme.op) and all(map(_is_positive, others))
            is_bounded = is_monotone and powers == {(1, extreme.op == "max")}
            return any(choices) if is_bounded else all(choices)
        return False

    def _by_factors(self, expr: Expr) -> Scope:
        field = Field([expr], budget=200_000)
        ratio, sign, open_ = field.of(expr), 1, []
        for polynomial in (ratio.above, ratio.below):
            content, factors = field.factors(polynomial)
            sign *= 1 if content > 0 else -1
            for factor in (sum_of(field.terms(factor)) for factor, power in factors if power % 2):
                if self._is_plain(-factor):
                    sign = -sign
                elif not self._is_plain(factor):
                    open_.append(factor)
        # A factor that is zero today can take whichever sign is wanted, so those come last.
        open_.sort(key=lambda factor: self._today(factor) == 0)
        conditions = []
        for factor in open_:
            is_turned = self._today(factor) < 0 or (self._today(factor) == 0 and sign < 0)
            sign *= -1 if is_turned else 1
            conditions.append(relation(">=", self._canonical.terms(-factor if is_turned else factor)))
        if sign > 0:
            return Scope(tuple(conditions))
        zeros = sorted(key for key in expr.names if self._values.get(key) == 0)
        is_off = bool(zeros) and not self._canonical.terms(substitute(expr, dict.fromkeys(zeros, 0)))
        return at_zero(zeros) if is_off else AT_VALUES

    def of_all(self, exprs: Iterable[Expr]) -> Scope:
        """Where those of them that are not negative today stay so."""
        return narrowest(filter(None, map(self.non_negative, exprs)))


def _is_positive(factor: Expr) -> bool:
    return factor.op == "name" or bounds_of(factor, dict.fromkeys(factor.names, POSITIVE))[0] >= 0
