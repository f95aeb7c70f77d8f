"""SBML's logic in a study's terms, which have no `not`, no equality and no truth values."""

import itertools
from collections.abc import Sequence

from wabah._expressions.expression import COMPARISONS, ONE, ZERO, Expr, apply, find, fold

CONDITIONS = (*COMPARISONS, "and", "or")
TRUE, FALSE = apply("<", ZERO, ONE), apply(">=", ZERO, ONE)
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "and": "or", "or": "and"}
_SIGNS_THAT_HOLD = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_MOST_PAIRS = 8


def as_number(expr: Expr) -> Expr:
    return apply("if", expr, ONE, ZERO) if expr.op in CONDITIONS else expr


def as_condition(expr: Expr) -> Expr:
    return expr if expr.op in CONDITIONS else opposite(equal(expr, ZERO))


def equal(left: Expr, right: Expr) -> Expr:
    return apply("and", apply(">=", left, right), apply("<=", left, right))


def joined(op: str, conditions: Sequence[Expr]) -> Expr:
    if len(conditions) > 1:
        return apply(op, *conditions)
    return conditions[0] if conditions else TRUE if op == "and" else FALSE


def either_not_both(first: Expr, second: Expr) -> Expr:
    return apply("or", apply("and", first, opposite(second)), apply("and", opposite(first), second))


def opposite(condition: Expr) -> Expr:
    return fold(
        condition,
        lambda node, parts: apply(_OPPOSITES[node.op], *parts),
        shortcut=lambda node: apply(_OPPOSITES[node.op], *node.args) if node.op in COMPARISONS else None,
    )


def always_holds(condition: Expr) -> bool:
    """Whether it holds however each compared pair is ordered. False also where there are too many pairs to try."""
    pairs: list[tuple[Expr, ...]] = []
    for node in find([condition], *COMPARISONS):
        if node.args not in pairs and node.args[::-1] not in pairs:
            pairs.append(node.args)

    def holds(signs: Sequence[int]) -> bool:
        order = {pair[::-1]: -sign for pair, sign in zip(pairs, signs, strict=True)}
        order |= dict(zip(pairs, signs, strict=True))
        return fold(
            condition,
            lambda node, parts: all(parts) if node.op == "and" else any(parts),
            shortcut=lambda node: order[node.args] in _SIGNS_THAT_HOLD[node.op] if node.op in COMPARISONS else None,
        )

    return len(pairs) <= _MOST_PAIRS and all(map(holds, itertools.product((-1, 0, 1), repeat=len(pairs))))
