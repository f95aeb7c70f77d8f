"""Ticks at round dates, on an axis that counts the model's time."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from babel.dates import get_month_names

from wabah._base.language import Language
from wabah._plots.axes.ticks import Ticks, linear_ticks

_DAY = datetime.timedelta(days=1)
_DAYS_IN_MONTH = 365.25 / 12
_DAY_STEPS = (1, 2, 4, 7, 14)
_MONTH_STEPS = (1, 2, 3, 4, 6, *(12 * years for years in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)))


@dataclass(frozen=True)
class DateTicker:
    origin: datetime.datetime
    days_in_unit: float

    def __call__(self, low: float, high: float, most: int, language: Language) -> Ticks:
        origin = self.origin.replace(tzinfo=None)
        try:
            start, end = (origin + x * self.days_in_unit * _DAY for x in (low, high))
        except (OverflowError, ValueError):
            return linear_ticks(low, high, most, language)
        ticks, previous = {}, ""
        for moment, label, context in _round_moments(start, end, most, language):
            ticks[(moment - origin) / _DAY / self.days_in_unit] = (
                label if context == previous else f"{label}\n{context}"
            )
            previous = context
        return ticks


def _round_moments(
    start: datetime.datetime, end: datetime.datetime, most: int, language: Language
) -> Iterator[tuple[datetime.datetime, str, str]]:
    """Each with its label, and the larger unit that is written under it only where it changes."""
    months = get_month_names("abbreviated", locale=language.code.replace("-", "_"))
    least_days = (end - start) / _DAY / most
    midnight = datetime.datetime.combine(start.date(), datetime.time())
    if least_days <= _DAY_STEPS[-1]:
        steps = [hours / 24 for hours in (1, 3, 6, 12) if end - start < 2 * _DAY] + list(_DAY_STEPS)
        step = next(days for days in steps if days >= least_days) * _DAY
        if step >= _DAY and midnight < start:
            midnight += _DAY
        for index in range((end - midnight) // step + 1):
            if (moment := midnight + index * step) >= start:
                day, year = f"{moment.day} {months[moment.month]}", str(moment.year)
                yield (moment, day, year) if step >= _DAY else (moment, f"{moment:%H:%M}", f"{day} {year}")
        return
    stride = next((count for count in _MONTH_STEPS if count * _DAYS_IN_MONTH >= least_days), _MONTH_STEPS[-1])
    for index in range(12 * start.year, 12 * end.year + end.month):
        if index % stride == 0 and (moment := datetime.datetime(index // 12, index % 12 + 1, 1)) >= start:
            yield (moment, months[moment.month], str(moment.year)) if stride < 12 else (moment, str(moment.year), "")
