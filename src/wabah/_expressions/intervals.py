"""Interval arithmetic: bounds that hold for every value of the inputs within their own bounds.

Rounding is not directed, so a bound may be off in its last digit.
"""

import math
from collections.abc import Callable, Mapping

from wabah._expressions.evaluation import FLOATS, Arithmetic, chained, evaluate
from wabah._expressions.expression import Expr

Interval = tuple[float, float]
ANYTHING: Interval = (-math.inf, math.inf)
NON_NEGATIVE: Interval = (0.0, math.inf)


def bounds_of(expr: Expr, values: Mapping[str, Interval]) -> Interval:
    return evaluate(expr, values, _INTERVALS)


def _hull(*values: float) -> Interval:
    return ANYTHING if any(map(math.isnan, values)) else (min(values), max(values))


def _times(a: Interval, b: Interval) -> Interval:
    return _hull(*(x * y if x and y else 0.0 for x in a for y in b))


def _reciprocal(a: Interval) -> Interval:
    if a[0] < 0 < a[1] or a == (0, 0):
        return ANYTHING
    return (1 / a[1] if a[1] else -math.inf), (1 / a[0] if a[0] else math.inf)


def _magnitude(a: Interval) -> Interval:
    return max(a[0], -a[1], 0.0), max(-a[0], a[1])


def _rising(function: Callable[[float], float]) -> Callable[[Interval], Interval]:
    return lambda a: _hull(function(a[0]), function(a[1]))


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent[1] < 0:
        return _reciprocal(_power(base, (-exponent[1], -exponent[0])))
    if exponent[0] == exponent[1] and exponent[0] % 2 == 1:
        return _rising(lambda x: math.copysign(FLOATS["^"](abs(x), exponent[0]), x))(base)
    if exponent[0] == exponent[1] and exponent[0] % 2 == 0:
        base = _magnitude(base)
    return ANYTHING if base[0] < 0 else _hull(*(FLOATS["^"](x, y) for x in base for y in exponent))


def _wave(function: Callable[[float], float], crest: float) -> Callable[[Interval], Interval]:
    """The sine or cosine, which has a maximum at `crest` times pi."""

    def bounds(a: Interval) -> Interval:
        if not a[1] - a[0] < math.tau:
            return -1.0, 1.0
        turns = range(math.ceil(a[0] / math.pi - crest), math.floor(a[1] / math.pi - crest) + 1)
        return _hull(function(a[0]), function(a[1]), *(-1.0 if turn % 2 else 1.0 for turn in turns))

    return bounds


def _remainder(a: Interval, b: Interval) -> Interval:
    if 0 < b[0] == b[1] and math.isfinite(a[1] - a[0]) and a[0] // b[0] == a[1] // b[0]:
        return a[0] % b[0], a[1] % b[0]
    return min(b[0], 0.0), max(b[1], 0.0)


def _least(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), min(a[1], b[1])


def _greatest(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), max(a[1], b[1])


# A condition is (1, 1) where it surely holds, (0, 0) where it surely fails, and else (0, 1).
_INTERVALS: Arithmetic = {
    "number": lambda value: (FLOATS["number"](value),) * 2,
    "pi": lambda: (math.pi, math.pi),
    "+": chained(lambda a, b: _hull(a[0] + b[0], a[1] + b[1])),
    "*": chained(_times),
    "/": lambda a, b: _times(a, _reciprocal(b)),
    "^": _power,
    "neg": lambda a: (-a[1], -a[0]),
    "exp": _rising(FLOATS["exp"]),
    "log": _rising(lambda x: FLOATS["log"](x) if x else -math.inf),
    "sqrt": _rising(FLOATS["sqrt"]),
    "tanh": _rising(math.tanh),
    "cos": _wave(math.cos, 0),
    "sin": _wave(math.sin, 0.5),
    "abs": _magnitude,
    "floor": _rising(FLOATS["floor"]),
    "mod": _remainder,
    "column": lambda stairs, a: _hull(*stairs.levels[stairs.place_of(a[0]) : stairs.place_of(a[1]) + 1]),
    "min": _least,
    "max": _greatest,
    "<": lambda a, b: (a[1] < b[0], a[0] < b[1]),
    "<=": lambda a, b: (a[1] <= b[0], a[0] <= b[1]),
    ">": lambda a, b: (a[0] > b[1], a[1] > b[0]),
    ">=": lambda a, b: (a[0] >= b[1], a[1] >= b[0]),
    "and": chained(_least),
    "or": chained(_greatest),
    "if": lambda condition, yes, no: yes if condition[0] else _hull(*yes, *no) if condition[1] else no,
}
