"""The fitted curves to the end of the study's time, with the range in which new observations should fall."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from wabah._base.result import Record, read_only
from wabah._expressions.expression import find
from wabah._fitting.noise import quantiles
from wabah._fitting.predictions import Predictor, Schedule
from wabah._fitting.uncertainty import LEVEL, Uncertainty
from wabah._model.data_request import Noise
from wabah._numerics.graph import Array

_POINTS = 240


@dataclass(frozen=True, eq=False)
class Prediction(Record):
    """The mean, and a 95% band for a new observation. The band is NaN where the data allow none."""

    t: Array
    mean: Array
    lower: Array
    upper: Array


def predictions(uncertainty: Uncertainty, spreads: list[float]) -> list[Prediction]:
    """The noise and the reach of the plausible means are added as independent errors."""
    likelihood = uncertainty.likelihood
    start, end = likelihood.unknowns.model.time
    schedules = []
    for observation, series in zip(likelihood.observations, likelihood.series, strict=True):
        periods = series.t - series.period_start
        first = min(series.t[0], start + periods[0]) if find([observation.mean], "per_period") else start
        times = np.linspace(first, max(end, series.t[-1]), _POINTS)
        schedules.append(
            Schedule(observation.mean, times, np.maximum(times - np.interp(times, series.t, periods), start))
        )
    predictor = Predictor(likelihood.unknowns, schedules, likelihood.effort.with_steps_times(10))
    table = predictor.means(uncertainty.plausible[:, : likelihood.count])
    found = []
    for index, (observation, series) in enumerate(zip(likelihood.observations, likelihood.series, strict=True)):
        means = table[:, index * _POINTS : (index + 1) * _POINTS]
        edges, mean = [], means[0].copy()
        spread: Any = spreads[index]
        if series.trials is not None:
            spread = np.interp(schedules[index].ends, series.t, series.trials)
        elif observation.estimates_spread:
            spread = _widened(observation.noise, spread, uncertainty)
        for sign, extreme in ((-1, np.fmin.reduce(means)), (1, np.fmax.reduce(means))):
            share = 0.5 + sign * LEVEL / 2
            noise, widest = (quantiles(observation.noise, m, spread, share) for m in (mean, extreme))
            edge = mean + sign * np.hypot(noise - mean, widest - noise)
            edge = np.maximum(edge, np.minimum(mean, 0)) if series.values.min() >= 0 else edge
            edge = edge if series.trials is None else np.minimum(edge, 1)
            edges.append(edge if math.isfinite(uncertainty.threshold) else edge * np.nan)
        found.append(Prediction(*map(read_only, (schedules[index].ends, mean, *edges))))
    return found


def _widened(noise: Noise, spread: float, uncertainty: Uncertainty) -> float:
    """The best-fitting noise is too small, and itself uncertain. For a linear model, this gives Student's band."""
    size = uncertainty.likelihood.size
    factor = size * math.expm1(uncertainty.threshold / size) / float(special.chdtri(1, 1 - LEVEL))
    return spread / factor if noise == "negbin" else spread * math.sqrt(factor)
