"""The value of an expression, in floats or in any other arithmetic."""

import math
import operator
import random
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import Any

from wabah._expressions.expression import Expr, fold
from wabah._expressions.stairs import Stairs

Arithmetic = Mapping[str, Callable[..., Any]]


def chained(binary: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: reduce(binary, values)


OPERATORS: Arithmetic = {
    "number": lambda value: float(value) if value < 2**1023 else math.inf,
    "pi": lambda: math.pi,
    "+": chained(operator.add),
    "*": chained(operator.mul),
    "/": operator.truediv,
    "^": operator.pow,
    "neg": operator.neg,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _ieee(function: Callable[..., float]) -> Callable[..., float]:
    """Infinity and NaN in place of exceptions, so that the branch an `if` does not take does no harm."""

    def guarded(*values: float) -> float:
        try:
            return function(*values)
        except OverflowError:
            return math.inf
        except (ValueError, ZeroDivisionError):
            return math.nan

    return guarded


FLOATS: Arithmetic = {
    **OPERATORS,
    **{op: _ieee(getattr(math, op)) for op in ("exp", "log", "sqrt", "sin", "cos", "tanh")},
    "/": _ieee(operator.truediv),
    "^": _ieee(math.pow),
    "abs": abs,
    "floor": lambda x: math.floor(x) if math.isfinite(x) else x,
    "mod": _ieee(operator.mod),
    "column": Stairs.at,
    "min": min,
    "max": max,
    "if": lambda condition, yes, no: yes if condition else no,
    "and": lambda *conditions: all(conditions),
    "or": lambda *conditions: any(conditions),
}


def evaluate(
    expr: Expr, values: Mapping[str, Any], arithmetic: Arithmetic = FLOATS, memo: dict[Expr, Any] | None = None
) -> Any:
    def combine(node: Expr, operands: list[Any]) -> Any:
        if node.op == "name":
            return values[node.value]
        if node.op == "number":
            return arithmetic["number"](node.value)
        return arithmetic[node.op](*operands) if node.value is None else arithmetic[node.op](node.value, *operands)

    return fold(expr, combine, memo)


def generic_values(names: Iterable[str], salt: str = "") -> dict[str, float]:
    """Values with no special relation to one another. A name gets the same one every time."""
    return {name: random.Random(name + salt).uniform(0.2, 0.8) for name in names}
