"""When the timed events happen."""

import math
from collections.abc import Mapping

import numpy as np

from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._model.events import Event
from wabah._model.study import MOST_FIRINGS
from wabah._numerics.graph import Array
from wabah._numerics.switches import TooManySwitches

SAME_TIME = 1e-12
"""Times that differ by this share of their size are one, as 3*0.1 and 0.3 are."""


def slack_at(time: float, start: float) -> float:
    return SAME_TIME * (abs(time) + abs(start))


def times_of(event: Event, values: Mapping[str, float], start: float, end: float) -> Array:
    """Those from `start` to `end`, both included; none if it has a condition."""
    if not event.at:
        return np.zeros(0)
    first, slack = evaluate(event.at, values), slack_at(end, start)
    last = min(end, evaluate(event.until, values)) if event.until else end
    if not event.every:
        return np.array([first] * (start - slack <= first <= last + slack), float).clip(start, end)
    interval = evaluate(event.every, values)
    if not (
        interval > 0 and math.isfinite(first + interval) and last - max(first, start) < 5 * MOST_FIRINGS * interval
    ):
        raise TooManySwitches(say("error: the event on line {line} happens too often", line=event.line))
    counts = np.arange(
        max(math.ceil((start - slack - first) / interval), 0), math.floor((last + slack - first) / interval) + 1
    )
    return (first + counts * interval).clip(start, end)
