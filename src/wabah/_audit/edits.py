"""The one small change that turns a wrong formula into the right one."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from wabah._base.text import Text, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, ZERO, Expr, apply, find, name, rebuilt, replace
from wabah._expressions.terms import as_term
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.tidying import written

_LARGEST_EDITED = 250
_MOST_NAMES = 40
_LONGEST_NAMED = 14
Rebuild = Callable[[Expr], Expr]
Shown = Callable[[Expr], Expr]


@dataclass(frozen=True)
class Slip:
    kind: str
    sentence: Text


def _places(
    expr: Expr, rebuild: Rebuild = lambda new: new, parent: Expr | None = None
) -> Iterator[tuple[Expr, Expr | None, Rebuild]]:
    """Each occurrence of a subexpression, what holds it, and how to put something else in its place."""
    yield expr, parent, rebuild
    for index, arg in enumerate(expr.args):

        def within(new: Expr, index: int = index) -> Expr:
            return rebuild(rebuilt(expr, [*expr.args[:index], new, *expr.args[index + 1 :]]))

        yield from _places(arg, within, expr)


def _bare(term: Expr) -> Expr:
    return term.args[0] if term.op == "neg" else term


def omissions(expr: Expr, shown: Shown = lambda expr: expr) -> Iterator[tuple[Expr, Slip]]:
    """A right formula with one thing changed, and what is then wrong with it."""
    places = list(_places(expr)) if expr.size <= _LARGEST_EDITED else []
    for node, parent, put in places:
        if parent and parent.op == "+":
            yield put(-node), Slip("sign", say("The term {term} has the wrong sign.", term=shown(_bare(node))))
    for node, parent, put in places:
        if parent and parent.op == "+":
            slip = Slip("missing term", say("The term {term} is missing.", term=shown(_bare(node))))
            if parent is not expr:
                slip = Slip(
                    "missing term",
                    say("The term {term} is missing from {sum}.", term=shown(_bare(node)), sum=shown(parent)),
                )
            yield from (
                (edited, slip)
                for edited in dict.fromkeys(
                    [put(ZERO), replace(expr, {parent: apply("+", *(a for a in parent.args if a is not node))})]
                )
            )
        elif parent and parent.op in "*/" and node.op not in "*/":
            yield put(ONE), Slip("missing factor", say("A factor {factor} is missing.", factor=shown(node)))
        if node.op == "^":
            yield put(node.args[0]), _misplaced("wrong power", shown(node.args[0]), shown(node))


def _misplaced(kind: str, node: Expr, other: Expr) -> Slip:
    return Slip(kind, say("{node} stands where {other} belongs.", node=node, other=other))


def _repairs(claimed: Expr, names: Sequence[Expr], shown: Shown) -> Iterator[tuple[Expr, Slip]]:
    places = list(_places(claimed)) if claimed.size <= _LARGEST_EDITED else []
    for node, parent, put in places:
        if parent and parent.op == "+":
            yield put(ZERO), Slip("extra term", say("The term {term} does not belong.", term=shown(_bare(node))))
        elif parent and parent.op in "*/" and node.op not in "*/":
            yield put(ONE), Slip("extra factor", say("The factor {factor} does not belong.", factor=shown(node)))
        if node.op == "^":
            yield put(node.args[0]), _misplaced("wrong power", shown(node), shown(node.args[0]))
    for other in names:
        for node, parent, put in places:
            parts = {"other": shown(other), "node": shown(node)}
            if parent and parent.op == "+":
                yield (
                    put(node * other),
                    Slip("missing factor", say("A factor {other} is missing from {node}.", **parts)),
                )
            elif node.op in ("+", "name"):
                yield (
                    put(node + other),
                    Slip("missing term", say("The term {other} is missing beside {node}.", **parts)),
                )
            if node.op == "name" and node is not other:
                slip = _misplaced("wrong name", **parts)
                yield from ((edited, slip) for edited in dict.fromkeys([put(other), replace(claimed, {node: other})]))


def are_equal_at(first: Expr, second: Expr, points: Sequence[Mapping[str, float]]) -> bool:
    return bool(points) and all(math.isclose(evaluate(first, p), evaluate(second, p), rel_tol=1e-10) for p in points)


def one_edit(
    claimed: Expr,
    true: Expr,
    points: Sequence[Mapping[str, float]],
    meaning: Shown,
    shown: Shown = lambda expr: expr,
    more_names: Iterable[str] = (),
) -> Slip | None:
    """`meaning` writes an edit of the claim in the names of `true`. No two names have the same value at a point."""

    def mends(edited: Expr) -> bool:
        return are_equal_at(meaning(edited), true, points)

    if are_equal_at(true, ZERO, points):
        return None
    if mends(-claimed):
        return Slip("sign", say("The whole formula has the wrong sign."))
    for edited, slip in omissions(claimed, shown):
        if slip.kind == "sign" and mends(edited):
            return slip
    if mends(ONE / claimed):
        return Slip("reciprocal", say("The formula is upside down."))
    whole = meaning(claimed)
    ratio, difference = (_simplified(expr) for expr in (true / whole, true - whole))
    if ratio and not ratio.names:
        extras = (slip for edited, slip in _repairs(claimed, [], shown) if mends(edited))
        if extra := next(extras, None):
            return extra
    is_one_factor = ratio and len(as_term(ratio).factors) <= 1 and whole is not ONE and _is_factor_of(ratio, true)
    if ratio and is_one_factor and ratio.size <= _LONGEST_NAMED:
        return _factor(ratio, shown)
    # A switch that the claim lacks can be disabled by any edit of its condition, and that explains nothing.
    for edited, slip in omissions(true, shown) if find([whole], "if") or not find([true], "if") else ():
        if are_equal_at(edited, whole, points):
            return slip
    for edited, slip in _repairs(claimed, [*map(name, [*sorted(true.names), *more_names][:_MOST_NAMES])], shown):
        if mends(edited):
            return slip
    if difference and difference.size <= _LONGEST_NAMED and not (ratio and ratio.size < difference.size):
        return Slip("missing term", say("The term {term} is missing.", term=shown(difference)))
    return _factor(ratio, shown) if ratio and ratio.size <= _LONGEST_NAMED else None


def _is_factor_of(ratio: Expr, true: Expr) -> bool:
    own = {factor.digest: power for factor, power in as_term(true).factors.items()}
    return all(own.get(factor.digest, 0) * power > 0 for factor, power in as_term(ratio).factors.items())


def _factor(ratio: Expr, shown: Shown) -> Slip:
    if ratio.op == "/" and ratio.args[0] is ONE:
        return Slip(
            "missing factor", say("A factor {factor} is missing from the denominator.", factor=shown(ratio.args[1]))
        )
    if ratio.op == "/":
        return Slip("missing factor", say("It must be multiplied by {factor}.", factor=shown(ratio)))
    return Slip("missing factor", say("A factor {factor} is missing.", factor=shown(ratio)))


def _simplified(expr: Expr) -> Expr | None:
    try:
        return written(Field([expr], budget=300_000).of(expr))
    except (OverBudget, ZeroDivisionError):
        return None
