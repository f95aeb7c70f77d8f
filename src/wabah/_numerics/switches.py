"""Where the rates jump or kink in time, found before any solver can step over it."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np

from wabah._base.errors import StudyError
from wabah._base.text import say
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, PI, Expr, apply, find, fold, number, replace
from wabah._expressions.intervals import bounds_of
from wabah._expressions.stairs import STEPWISE
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.held import timed

_MOST_SUBDIVISIONS = 100_000


class TooManySwitches(StudyError):
    """The search for switch times ran out, so any list of them would be incomplete."""


def gap(node: Expr) -> Expr:
    """What changes sign where a comparison, `min`, `max` or `abs` switches."""
    return node.args[0] if node.op == "abs" else node.args[0] - node.args[1]


def timed_gaps(exprs: Iterable[Expr], constants: Iterable[str]) -> list[Expr]:
    """The gaps of the switches that depend on time alone. What is stepwise stands for itself."""
    nodes = timed(exprs, constants, *COMPARISONS, "min", "max", "abs", *STEPWISE)
    return list(dict.fromkeys(node if node.op in STEPWISE else gap(node) for node in nodes))


def is_linear_in_time(expr: Expr) -> bool:
    return "t" not in derivative(expr, "t").names and not find([expr], "if", *STEPWISE)


def switch_times(exprs: Iterable[Expr], values: Mapping[str, float], start: float, end: float) -> list[float]:
    """The times strictly inside the span at which a switch that depends on time alone turns."""
    found = sorted(time for expr in timed_gaps(exprs, values) for time in _turns(expr, values, start, end))
    resolution = 1e-13 * max(abs(start), abs(end))
    times = [start]
    for time in found:
        if times[-1] + resolution < time < end - resolution:
            times.append(time)
    return times[1:]


def _turns(expr: Expr, values: Mapping[str, float], start: float, end: float) -> list[float]:
    """Where it jumps, if it is stepwise; and else where its sign changes."""
    if expr.op == "column":
        return list(expr.value.breaks)
    inner = timed(expr.args, values, *STEPWISE)
    if not inner:
        return (_whole_times if expr.op == "floor" else _sign_changes)(expr, values, start, end)
    found = []
    for left, right in pairwise([start, *switch_times(inner, values, start, end), end]):
        levels = {node: number(float(evaluate(node, {**values, "t": (left + right) / 2}))) for node in inner}
        piece = replace(expr, levels)
        found += (
            [time for time in _turns(piece, values, left, right) if left < time < right] if "t" in piece.names else []
        )
    return found


def _whole_times(floor: Expr, values: Mapping[str, float], start: float, end: float) -> list[float]:
    (count,) = floor.args
    if not is_linear_in_time(count):
        return _sign_changes(apply("sin", PI * count), values, start, end)
    offset, rate = evaluate(count, {**values, "t": 0.0}), evaluate(derivative(count, "t"), values)
    low, high = sorted((offset + rate * start, offset + rate * end))
    if not high - low < _MOST_SUBDIVISIONS:
        raise TooManySwitches(
            say("error: the sign of {expr} changes too often for its switch times to be found", expr=floor)
        )
    return [(whole - offset) / rate for whole in range(math.ceil(low), math.floor(high) + 1)] if rate else []


def _sign_changes(expr: Expr, values: Mapping[str, float], start: float, end: float) -> list[float]:
    def at(time: float) -> float:
        return evaluate(expr, {**values, "t": time})

    def side(time: float) -> int:
        value = at(time)
        return 2 if math.isnan(value) else (value > 0) - (value < 0)

    slope = derivative(expr, "t")
    conditions = [node.args[0] for node in find([expr], "if")]
    if "t" not in slope.names and not conditions:
        rate = evaluate(slope, values)
        return [-at(0.0) / rate] if rate else []

    # Halve the span, and drop each part on which interval arithmetic shows that the sign is fixed.
    box = {name: (values[name],) * 2 for name in expr.names - {"t"}}
    resolution = 2 * math.ulp(max(abs(start), abs(end)))
    found: list[float] = []
    pending = [(start, end)]
    for _ in range(_MOST_SUBDIVISIONS):
        if not pending:
            return found
        left, right = pending.pop()
        middle, width = (left + right) / 2, (right - left) / (end - start)
        box["t"] = left, right
        low, high = bounds_of(expr, box)
        if low > 0 or high < 0 or low == high:
            continue
        is_bounded = math.isfinite(high - low)
        if not is_bounded and width < 1e-3 and not any(math.isfinite(at(time)) for time in (left, middle, right)):
            continue  # undefined here, as sqrt(t - 3) is before 3
        least, most = bounds_of(slope, box)
        is_continuous = is_bounded and all(len(set(bounds_of(condition, box))) == 1 for condition in conditions)
        if (is_continuous and (least >= 0 or most <= 0)) or width <= 1e-9 or right - left <= resolution:
            if (first := side(left)) != side(right):
                while right - left > resolution:
                    middle = (left + right) / 2
                    left, right = (middle, right) if side(middle) == first else (left, middle)
                found.append(right)
        else:
            pending += [(middle, right), (left, middle)]
    raise TooManySwitches(
        say("error: the sign of {expr} changes too often for its switch times to be found", expr=expr)
    )


def longest_safe_step(exprs: Iterable[Expr], values: Mapping[str, float], start: float, end: float) -> float:
    """A step short enough that a smooth pulse in time, such as exp(-(t - 500)^2), is not missed."""
    known = {*values, "t"}
    exprs = list(exprs)
    forcings: set[Expr] = set()

    def note(node: Expr) -> bool | None:
        if "t" in node.names and node.names <= known:
            forcings.add(node)
        return True if "t" not in node.names or node.names <= known else None

    for expr in exprs:
        fold(expr, lambda node, _: True, shortcut=note)
    step, grid = math.inf, np.linspace(start, end, 50_001)
    # Where a compartment shapes the pulse, its width cannot be known beforehand.
    if any("t" in node.names and not node.names <= known for node in find(exprs, "exp", "tanh", "min", "max", "abs")):
        step = (end - start) / 1000
    for forcing in forcings:
        slope = derivative(forcing, "t")
        if "t" in slope.names:
            levels, slopes = (np.asarray(evaluate_arrays(e, {**values, "t": grid}), float) for e in (forcing, slope))
            usable = np.isfinite(levels * slopes)
            if usable.any() and (steepest := np.abs(slopes[usable]).max()):
                step = min(step, max(np.ptp(levels[usable]) / steepest, grid[1] - grid[0]))
    return step
