"""Rates as an equilibrium sees them: frozen at the first time, and with the switches settled that can be."""

from collections.abc import Iterable, Set

import numpy as np

from wabah._expressions.expression import (
    COMPARISONS,
    ZERO,
    Expr,
    apply,
    exact,
    find,
    fold,
    rebuilt,
    replace,
    substitute,
)
from wabah._expressions.intervals import ANYTHING, NON_NEGATIVE, Interval, bounds_of
from wabah._model.study import Model

CORNERS = ("min", "max", "abs")


def without_guards(model: Model, expr: Expr) -> Expr:
    """Drops the switches that change nothing while no compartment is negative: max(I, 0), if(I > 0, a*I, 0)."""
    if not find([expr], "if", *CORNERS):
        return expr
    states = frozenset(model.states)

    def is_non_negative(part: Expr) -> bool:
        box = {n: NON_NEGATIVE if n in states or model.values.get(n, -1) >= 0 else ANYTHING for n in part.names}
        return not states.isdisjoint(part.names) and bounds_of(part, box)[0] >= 0

    def combine(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "abs" and is_non_negative(args[0]):
            return args[0]
        if node.op == "max" and ZERO in args and is_non_negative(other := args[args[0] is ZERO]):
            return other
        if node.op == "if" and (branch := _guarded_branch(states, *args)):
            return branch
        return rebuilt(node, args)

    return fold(expr, combine)


def _guarded_branch(states: Set[str], condition: Expr, yes: Expr, no: Expr) -> Expr | None:
    """The branch for a positive compartment, if it meets the other where that compartment is empty."""
    if condition.op not in COMPARISONS or ZERO not in condition.args:
        return None
    tested = condition.args[condition.args[0] is ZERO]
    if tested.op != "name" or tested.value not in states:
        return None
    if substitute(yes, {tested.value: 0}) is not substitute(no, {tested.value: 0}):
        return None
    return yes if (condition.op in (">", ">=")) == (tested is condition.args[0]) else no


def sides_of(exprs: Iterable[Expr], states: Set[str]) -> list[tuple[Expr, Expr]]:
    """The pairs of quantities at whose meeting a switch on the compartments changes sides."""
    switches = [node for node in find(exprs, *COMPARISONS, *CORNERS) if not states.isdisjoint(node.names)]
    return [(node.args[0], ZERO if node.op == "abs" else node.args[1]) for node in switches]


def frozen(model: Model, expr: Expr) -> Expr:
    """The expression at the study's first time, for compartments that are not negative."""
    expr = without_guards(model, expr)
    return decided(model, substitute(expr, {"t": exact(model.time[0])})) if "t" in expr.names else expr


def decided(model: Model, expr: Expr) -> Expr:
    """Each switch that goes one way for all parameters of their present signs becomes that branch."""
    for node in reversed(find([expr], "if", "min", "max")):
        condition = node.args[0] if node.op == "if" else apply("<=" if node.op == "min" else ">=", *node.args)
        surely, possibly = _for_present_signs(model, condition)
        if surely or not possibly:
            expr = replace(expr, {node: node.args[-2 if surely else -1]})
    return expr


def without_powers_of_zero(model: Model, expr: Expr) -> Expr:
    """0^p is zero for a positive p, though its slope by p comes out as undefined."""
    powers = [node for node in find([expr], "^") if node.args[0] is ZERO]
    zeros = {node: ZERO for node in powers if _for_present_signs(model, node.args[1])[0] > 0}
    return replace(expr, zeros) if zeros else expr


def _for_present_signs(model: Model, expr: Expr) -> Interval:
    return bounds_of(expr, {n: (1e-300, np.inf) if model.values.get(n, 0) > 0 else ANYTHING for n in expr.names})
