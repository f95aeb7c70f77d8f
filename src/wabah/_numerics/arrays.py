"""Expressions over NumPy arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah._expressions.evaluation import OPERATORS, Arithmetic, chained, evaluate
from wabah._expressions.expression import Expr

ARRAYS: Arithmetic = {
    **OPERATORS,
    **{op: getattr(np, op) for op in ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "floor", "mod")},
    "column": lambda stairs, times: np.take(stairs.levels, np.searchsorted(stairs.breaks, times, "right")),
    "/": np.divide,
    "^": np.power,
    "min": np.minimum,
    "max": np.maximum,
    "if": np.where,
    "and": chained(np.logical_and),
    "or": chained(np.logical_or),
}


def evaluate_arrays(expr: Expr, values: Mapping[str, Any], arithmetic: Arithmetic = ARRAYS) -> Any:
    """The value, shaped like the largest of the values; NaN where it is undefined."""
    with np.errstate(all="ignore"):
        return evaluate(expr, values, arithmetic)
