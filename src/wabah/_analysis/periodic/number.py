"""The periodic R0 of a study, and the longest interval between its pulses that keeps that below 1."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from wabah._analysis.periodic.cycle import Cycle
from wabah._analysis.periodic.floquet import Floquet
from wabah._analysis.periodic.period import NotPeriodic, period_of, seasons_of
from wabah._analysis.structure.roles import structure_of
from wabah._base.errors import StudyError
from wabah._base.result import Record
from wabah._base.text import Text, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import number
from wabah._model.study import Model

_REACH = 64
"""Intervals are tried up to this many times as long as the study's, or as short."""
_DIVISIONS = (24, 12, 8, 6, 4, 3, 2, 1, 1 / 2, 1 / 3, 1 / 4, 1 / 5)
"""Pulses in a season's period."""


@dataclass(frozen=True)
class Periodic(Record):
    """The true threshold where the model repeats itself. `averaged` is from the means of F and V over the period."""

    value: float
    period: float
    averaged: float
    _model: Model = field(repr=False)

    @cached_property
    def longest_interval(self) -> float | None:
        """Between pulses, that keeps the number below 1. None without pulses, or if no such interval was found."""
        with contextlib.suppress(NotPeriodic, StudyError):
            return _longest_interval(self._model)
        return None

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "longest_interval": self.longest_interval}


def periodic_of(model: Model) -> Periodic | None:
    return model.once(_outcome)[0]


def _outcome(model: Model) -> tuple[Periodic | None, Text | None]:
    if model.is_autonomous or not structure_of(model).new_infections:
        return None, None
    if model.is_large:
        return None, model.too_large
    try:
        return _periodic(model), None
    except NotPeriodic as failure:
        return None, failure.args[0]


def _periodic(model: Model) -> Periodic:
    floquet = Floquet(Cycle(model, period := period_of(model)))
    return Periodic(floquet.threshold(), period, floquet.averaged, model)


def notes_on_period(model: Model) -> Iterator[Text]:
    found, reason = model.once(_outcome)
    if reason:
        yield say("There is no periodic R0: {reason}.", reason=reason)
    if found and (brief := [event.line for event in model.events if event.until or not event.every]):
        yield say("The periodic R0 is of the long run, and leaves out the events on lines {lines}.", lines=brief)


def pulse_interval(model: Model) -> float | None:
    """That of the events which move people again and again, if they share one."""
    pulses = [event for event in model.happenings if event.every and not event.until]
    if len({event.every for event in pulses}) != 1 or any(event.settings for event in pulses):
        return None
    return float(evaluate(pulses[0].timing["every"], model.values))


def _with_interval(model: Model, interval: float) -> Model:
    """Through its parameter where it has one, since an amount may use that too."""
    written = next(event.every for event in model.happenings if event.every and not event.until)
    if written.op == "name" and written.value not in model.names_in_rates:
        return model.with_expressions({written.value: number(interval)})
    events = (dataclasses.replace(e, every=number(interval)) if e.every is written else e for e in model.happenings)
    return dataclasses.replace(model, events=tuple(events))


def _longest_interval(model: Model) -> float | None:
    if not (today := pulse_interval(model)):
        return None

    @cache
    def excess(interval: float) -> float:
        return _periodic(_with_interval(model, interval)).value - 1

    if seasons_of(model):
        season = period_of(dataclasses.replace(model, events=()))
        return _last_below([season / count for count in _DIVISIONS], excess)
    from scipy.optimize import brentq

    factor = 0.5 if excess(today) > 0 else 2.0
    for step in range(round(math.log2(_REACH))):
        near, far = today * factor**step, today * factor ** (step + 1)
        if excess(near) * excess(far) <= 0:
            return float(brentq(excess, near, far, rtol=1e-6))
    return None


def _last_below(intervals: list[float], excess: Callable[[float], float]) -> float | None:
    """With seasons the number need not rise with the interval, so each shorter one must be below 1 too."""
    count = next((index for index, interval in enumerate(intervals) if excess(interval) >= 0), len(intervals))
    return intervals[count - 1] if 0 < count < len(intervals) else None
