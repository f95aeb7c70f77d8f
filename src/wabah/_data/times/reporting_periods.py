"""From the rows' stamps to model time: where each row's reporting period begins and ends."""

import datetime
from dataclasses import dataclass

import numpy as np

from wabah._base.text import Text, say
from wabah._data.cells.date_columns import MONTHS_IN, Stamps
from wabah._data.sheet import Floats, Integers
from wabah._model.study import Model

DAYS_IN = {"day": 1.0, "week": 7.0} | {kind: 365.25 * months / 12 for kind, months in MONTHS_IN.items()}
PERIOD_NAMES = {
    "day": say("day"),
    "week": say("week"),
    "month": say("month"),
    "quarter": say("quarter"),
    "semester": say("semester"),
    "year": say("year"),
}
ROUNDING = 0.04
"""Gaps that differ by no more than this share are alike: months of 30 and 31 days, or twelfths to three decimals."""
_EPOCH = datetime.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Timeline:
    """One period for each distinct stamp, in order."""

    starts: Floats
    ends: Floats
    steps: Floats
    """The ends in the table's own steps, where months are all equally long."""
    spacing: float
    """The usual period, in those steps."""
    last_days: Integers | None = None
    calendar: tuple[datetime.datetime, float] | None = None
    warnings: tuple[Text, ...] = ()
    origin: float = 0.0
    """The ordinal of the day at the study's first time, where the rows are dated."""


def usual_spacing(rising: Floats, default: float) -> float:
    """The commonest gap; or a fairly common one that divides it, since rows that are missing make gaps longer."""
    gaps = np.diff(rising)
    if not gaps.size:
        return default
    _, firsts, counts = np.unique(np.round(np.log(gaps), 6), return_index=True, return_counts=True)
    sizes = gaps[firsts]
    times_over = sizes[counts.argmax()] / sizes
    divides = np.abs(times_over - np.round(times_over)) < 1e-5 * times_over
    return float(sizes[divides & (3 * counts >= counts.max())][0])


def iso_dates(ordinals: Integers) -> tuple[str, ...]:
    return tuple((ordinals - _EPOCH).astype("datetime64[D]").astype(str).tolist())


def timeline(stamps: Stamps, model: Model, since_last_row: bool = False, earliest: float = np.inf) -> Timeline:
    """`stamps` are distinct and rising. Without a `start`, time counts from the first period, or from `earliest`."""
    starts_of = _since_last_row if since_last_row else _starts
    if stamps.kind == "number":
        spacing = usual_spacing(stamps.values, 1.0)
        calendar = _calendar(model, model.start.toordinal()) if model.start else None
        return Timeline(starts_of(stamps.values, spacing), stamps.values, stamps.values, spacing, calendar=calendar)
    warnings = []
    if model.unit is None:
        warnings.append(
            say("The rows are dated but the study has no unit of time, so days are taken. Set 'unit' in [study].")
        )
    if stamps.has_hours:
        warnings.append(say("The times of day are ignored: each row stands at the end of the day that is written."))
    months = stamps.values + 1 if stamps.kind in MONTHS_IN else _monthly_ends(stamps, warnings)
    if months is None:
        steps = stamps.values + 1
        spacing = usual_spacing(steps, 7.0 if stamps.kind == "week" else 1.0)
        start_days, end_days = starts_of(steps, spacing), steps
    else:
        steps, length = months, MONTHS_IN.get(stamps.kind, 1)
        spacing = usual_spacing(months, 1.0) if length == 1 else length
        start_days, end_days = _day_of(starts_of(steps, spacing)), _day_of(steps)
    origin = model.start.toordinal() if model.start else min(start_days[0], earliest)

    def model_time(days: Floats) -> Floats:
        if months is not None and model.unit in ("month", "year"):
            elapsed = _month_of(days) - _month_of(np.array([origin], float))
            return model.time[0] + elapsed / (12 if model.unit == "year" else 1)
        return model.time[0] + (days - origin) / DAYS_IN[model.unit or "day"]

    starts, ends, last_days = model_time(start_days), model_time(end_days), end_days.astype(np.int64) - 1
    return Timeline(starts, ends, steps, spacing, last_days, _calendar(model, origin), tuple(warnings), origin)


def _starts(ends: Floats, spacing: float) -> Floats:
    """A row that comes early has a shorter period, so that no time is counted twice."""
    previous = np.append(-np.inf, ends[:-1])
    return np.where(ends - previous < spacing * (1 + ROUNDING), previous, ends - spacing)


def _since_last_row(ends: Floats, spacing: float) -> Floats:
    """The first row is given the gap before the next row that is followed by a gap like its own."""
    gaps = np.diff(ends)
    alike = np.flatnonzero(np.isclose(gaps[1:], gaps[:1]))
    return np.append(ends[0] - (gaps[alike[0]] if alike.size else spacing), ends[:-1])


def holding_periods(days: Floats, period: str, weeks: str) -> Floats:
    """The stamp of the week, month, quarter or year in which each day lies."""
    if period in MONTHS_IN:
        return (np.floor(_month_of(days)) // MONTHS_IN[period] + 1) * MONTHS_IN[period] - 1
    return days if period == "day" else days + (-days - (weeks == "cdc")) % 7


def last_days_of(stamps: Stamps) -> Floats:
    return _day_of(stamps.values + 1) - 1 if stamps.kind in MONTHS_IN else stamps.values


def _monthly_ends(stamps: Stamps, warnings: list[Text]) -> Floats | None:
    """The ends of the periods, in months, if every row is dated on the first or every row on the last of a month."""
    if stamps.kind != "day" or len(stamps.values) < 2:
        return None
    if not ((ends := _month_of(stamps.values + 1)) % 1).any():
        return ends
    if ((firsts := _month_of(stamps.values)) % 1).any():
        return None
    spacing = usual_spacing(firsts, 1.0)
    warnings.append(
        say(
            "Every row is dated on the first of a month, and is taken to cover the {count} month(s) from that day.",
            count=int(spacing),
        )
    )
    return np.minimum(firsts + spacing, np.append(firsts[1:], np.inf))


def _day_of(months: Floats) -> Floats:
    """The ordinal of the day on which each month begins."""
    days = (months - 1970 * 12).astype(np.int64).astype("datetime64[M]").astype("datetime64[D]")
    return days.astype(np.float64) + _EPOCH


def _month_of(days: Floats) -> Floats:
    """Months since the year 0 at the start of each day, with the fraction of the month that has passed."""
    whole = (days - _EPOCH).astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(float) + 1970 * 12
    return whole + (days - _day_of(whole)) / (_day_of(whole + 1) - _day_of(whole))


def _calendar(model: Model, origin: float) -> tuple[datetime.datetime, float] | None:
    """None where model time 0 is off the calendar, as when the times are themselves years."""
    days = DAYS_IN[model.unit or "day"]
    if model.unit == "year" and model.time[0] >= 1000:
        return None
    try:
        return datetime.datetime.min + datetime.timedelta(days=origin - 1 - model.time[0] * days), days
    except OverflowError:
        return None
