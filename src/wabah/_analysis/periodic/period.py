"""The period after which a model's rates and events repeat."""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from wabah._base.text import Text, say
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate, generic_values
from wabah._expressions.expression import Expr, find, name, replace
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.switches import is_linear_in_time

_MOST_CYCLES = 400
"""Of the quickest rhythm, in the common period."""


class NotPeriodic(Exception):
    """Its argument is the reason, or None where nothing repeats at all."""


def seasons_of(model: Model) -> list[float]:
    """The period of each wave and remainder through which time enters."""
    exprs = [*model.rates.values(), *(action.expr for event in model.happenings for action in event.actions)]
    constant = {"t", *model.constants} - {*model.set_by_events, *model.moved_by_events}
    periods = {}
    for node in find((expr for expr in exprs if "t" in expr.names), "sin", "cos", "mod"):
        if (
            "t" in node.args[0].names
            and node.names <= constant
            and is_linear_in_time(node.args[0])
            and not _has_time(node.args[1:])
        ):
            pace = evaluate(derivative(node.args[0], "t"), model.values)
            cycle = evaluate(node.args[1], model.values) if node.op == "mod" else math.tau
            periods[node] = abs(cycle / pace) if pace else 0.0
    if _has_time([replace(expr, dict.fromkeys(periods, name("season"))) for expr in exprs]):
        is_repeated = periods or any(event.every for event in model.events)
        raise NotPeriodic(say("the rates also change with time in a way that does not repeat") if is_repeated else None)
    return [period for period in periods.values() if period]


def _has_time(exprs: Iterable[Expr]) -> bool:
    return any("t" in expr.names for expr in exprs)


def period_of(model: Model) -> float:
    """Raises NotPeriodic."""
    intervals = [evaluate(event.every, model.values) for event in model.happenings if event.every and not event.until]
    if not (periods := [*seasons_of(model), *intervals]):
        raise NotPeriodic(None)
    for event in model.events:
        if event.when or (
            (event.until or not event.every) and any(s.target in model.constants for s in event.settings)
        ):
            raise NotPeriodic(
                say("the event on line {line} changes the model, and not at even intervals", line=event.line)
            )
    shortest = min(periods)
    ratios = [Fraction(period / shortest).limit_denominator(60) for period in periods]
    cycles = math.lcm(*(ratio.numerator for ratio in ratios))
    if cycles > _MOST_CYCLES or not np.allclose([*map(float, ratios)], np.divide(periods, shortest), rtol=1e-9, atol=0):
        raise NotPeriodic(_no_common_period(periods))
    whole = cycles * shortest
    return next((whole / parts for parts in range(12, 1, -1) if _repeats_after(model, whole / parts, intervals)), whole)


def _no_common_period(periods: list[float]) -> Text:
    return say(
        "the periods {periods} have no short common multiple", periods=sorted({float(f"{p:.9g}") for p in periods})
    )


def _repeats_after(model: Model, period: float, intervals: list[float]) -> bool:
    """The square of a cosine repeats after half its period."""
    if any(abs(period / interval - round(period / interval)) > 1e-9 for interval in intervals):
        return False
    times = model.time[0] + 12 * period * np.random.default_rng(0).random(5000)
    scope = generic_values(model.states) | model.values
    exprs = [*model.rates.values(), *(action.expr for event in model.happenings for action in event.actions)]
    pairs = (
        [evaluate_arrays(e, scope | {"t": times + shift}) for shift in (0, period)] for e in exprs if "t" in e.names
    )
    return all(
        np.allclose(first, second, rtol=1e-9, atol=1e-10 * np.ptp(first)) and np.ptp(first) > 0
        for first, second in pairs
    )
