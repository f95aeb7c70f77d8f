"""What would be observed, at the data's own times and on to the end of the study's."""

import datetime
from dataclasses import dataclass

import numpy as np

from wabah._base.result import Record, read_only
from wabah._data.observing import Series
from wabah._expressions.expression import ONE
from wabah._fitting.likelihood import Likelihood
from wabah._fitting.noise import observed_anew
from wabah._fitting.predictions import Predictor, Schedule
from wabah._numerics.graph import Array

LEVELS = (0.5, 0.025, 0.975)
_MOST_AHEAD = 1000
_MOST_NUMBERS = 4_000_000
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True, eq=False)
class Forecast(Record):
    """A new observation: its median and central 95%. Of a binomial, as a share of those tested."""

    t: Array
    median: Array
    lower: Array
    upper: Array
    dates: tuple[str, ...] | None
    """The last day of each period."""
    observed: Array
    """NaN after the last observation."""
    covered: float
    """The share of the observations that lie within the band."""


def forecasts(likelihood: Likelihood, draws: Array, days_in_a_unit: float, seed: int) -> dict[str, Forecast]:
    generator, (start, end) = np.random.default_rng([seed, 1000]), likelihood.unknowns.model.time
    calendars = [_continued(series, end, days_in_a_unit) for series in likelihood.series]
    schedules = [
        Schedule(expr, ends, np.maximum(starts, start))
        for o, (ends, starts, _) in zip(likelihood.observations, calendars, strict=True)
        for expr in (o.mean, o.spread or ONE)
    ]
    lengths = [len(schedule.ends) for schedule in schedules]
    draws = draws[:: -(-len(draws) * sum(lengths) // _MOST_NUMBERS)]
    table = Predictor(likelihood.unknowns, schedules, likelihood.effort.with_steps_times(20)).means_at(draws)
    parts, found = np.split(table[np.isfinite(table).all(axis=1)], np.cumsum(lengths), axis=1), {}
    for index, (observation, series) in enumerate(zip(likelihood.observations, likelihood.series, strict=True)):
        (ends, _, dates), means, spreads = calendars[index], parts[2 * index], parts[2 * index + 1]
        if series.trials is not None:
            spreads = np.append(series.trials, np.full(len(ends) - len(series.t), np.median(series.trials)))
        anew = observed_anew(observation.noise, means, spreads, generator) if len(means) else np.nan * ends[None]
        median, lower, upper = read_only(np.quantile(anew, LEVELS, axis=0, method="inverted_cdf"))
        observed = series.values / (1 if series.trials is None else series.trials)
        covered = float(np.mean((lower[: len(observed)] <= observed) & (observed <= upper[: len(observed)])))
        padded = np.append(observed, np.full(len(ends) - len(observed), np.nan))
        found[observation.column] = Forecast(read_only(ends), median, lower, upper, dates, read_only(padded), covered)
    return found


def _continued(series: Series, end: float, days_in_a_unit: float) -> tuple[Array, Array, tuple[str, ...] | None]:
    """The ends and starts of the periods, and their dates. The last ends with the study's time."""
    last, gaps = float(series.t[-1]), np.diff(np.unique(series.t))
    period = float(last - series.period_start[-1])
    step = max(float(np.median(gaps)) if gaps.size else period or 1.0, (end - last) / _MOST_AHEAD)
    counts = np.arange(1, max(int((end - last) / step), 0) + 3)
    ahead, days = last + step * counts, None
    if series.dates:
        known = np.array(series.dates, "datetime64[D]")
        days = known[-1] + np.round(step * counts * days_in_a_unit).astype(int) * _DAY
        if len(known) > 1 and ((known + _DAY).astype("datetime64[M]") == known + _DAY).all():
            months = (known + _DAY).astype("datetime64[M]")
            days = (months[-1] + counts * np.diff(np.unique(months)).min()).astype("datetime64[D]") - _DAY
            is_even = np.ptp(gaps) < 1e-9 * step or days_in_a_unit > 28
            ahead = ahead if is_even else last + (days - known[-1]) / _DAY / days_in_a_unit
    is_kept = ahead < end + 1e-9 * step
    ends = np.minimum(ahead[is_kept], end)
    starts = np.append(last, ends)[:-1] if abs(period - step) < 0.15 * step else ends - period
    shown = [] if days is None else [*days[is_kept]]
    if end > (latest := ends[-1] if ends.size else last) + 1e-9 * step:
        ends, starts = np.append(ends, end), np.append(starts, end - period)
        if series.dates:
            shown.append(
                (shown or [np.datetime64(series.dates[-1])])[-1] + round((end - latest) * days_in_a_unit) * _DAY
            )
    dates = (*series.dates, *(datetime.date.isoformat(day.item()) for day in shown)) if series.dates else None
    return np.append(series.t, ends), np.append(series.period_start, starts), dates
