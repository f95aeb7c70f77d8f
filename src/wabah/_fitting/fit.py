"""The `fit` command."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wabah._base.errors import Unsolvable
from wabah._base.files import refuse_existing
from wabah._base.options import DEFAULT_SEED, checked_seed, whole_number
from wabah._base.result import Named, read_only
from wabah._base.text import Text, say
from wabah._data.drivers import with_columns
from wabah._data.series import DataResult, data
from wabah._fitting import cautions
from wabah._fitting.bands import predictions
from wabah._fitting.effort import Effort
from wabah._fitting.likelihood import Likelihood
from wabah._fitting.noise import residuals
from wabah._fitting.result import Estimate, Fit, FittedSeries, Profile
from wabah._fitting.starts import SAME_OPTIMUM, search
from wabah._fitting.uncertainty import Uncertainty
from wabah._fitting.unknowns import Unknowns
from wabah._language.saving import save_with_values
from wabah._model.public_study import Study
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._simulation.solver import solve
from wabah._simulation.system import System

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_STARTS = 24
MOST_UNKNOWNS = 60
MOST_OBSERVATIONS = 100_000
_MOST_ROUNDS = 4
_LARGEST = 1e100
"""Of an observation, so that squares neither overflow nor vanish."""


def fit(
    model: Model,
    table: "pd.DataFrame | None" = None,
    *,
    starts: int | None = None,
    write: str | os.PathLike[str] | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Fit:
    """Estimate the quantities that [data] lists after `fit`, from its file or else from `table`.

    Without `starts`, 24 are made, and up to 96 while they disagree. `write` names a new file, which gets the study
    with the estimates in place.
    """
    workers = Workers(jobs, cluster)
    count, seed = whole_number("starts", DEFAULT_STARTS if starts is None else starts, 1, 10_000), checked_seed(seed)
    model.refuse_if_large(say("the fit"))
    if write is not None:
        refuse_existing(Path(write))
    model = model if table is None else with_columns(model, table)
    read = data(model, table)
    # Trial points overflow as a matter of course, and are rejected.
    with np.errstate(all="ignore"):
        rounds = _MOST_ROUNDS if starts is None else 1
        likelihood, found = search(likelihood_of(model, read, Effort()), count, rounds, seed, workers)
        if not np.isfinite(found.values[0]):
            raise Unsolvable(
                say(
                    "error: at none of the starting points could the model be solved and give the observations a "
                    "likelihood.\nTry `wabah simulate`, and give the unknowns plausible values or ranges."
                )
            )
        result = _result(model, read, Uncertainty(likelihood, found), np.sort(found.values), found.rejected)
    if write is not None:
        save_with_values(result._model, Path(write))
    return result


def likelihood_of(model: Model, read: DataResult, effort: Effort) -> Likelihood:
    assert model.data
    names, line = model.data.fit, dict(model.data.lines).get("fit", 0)
    if not names:
        raise model.error(say("[data] does not say what to estimate"), hint=say("add a line such as fit = beta, gamma"))
    if len(names) > MOST_UNKNOWNS:
        raise model.error(
            say(
                "a fit may have {most_unknowns} unknowns; this one has {count}",
                most_unknowns=MOST_UNKNOWNS,
                count=len(names),
            ),
            line,
        )
    if (size := sum(len(series.t) for series in read.series.values())) > MOST_OBSERVATIONS:
        raise model.error(
            say(
                "a fit may have {most_observations} observations; this one has {size}",
                most_observations=format(MOST_OBSERVATIONS, ","),
                size=format(size, ","),
            ),
            line,
        )
    for column, series in read.series.items():
        if (extreme := np.abs(series.values).max()) and not 1 / _LARGEST < extreme < _LARGEST:
            raise model.error(
                say("'{column}' cannot be fitted: it holds {extreme}", column=column, extreme=format(extreme, ".3g")),
                line,
                hint=say("change its unit"),
            )
    largest = max(float(series.values.max()) for series in read.series.values())
    last = max(float(series.t[-1]) for series in read.series.values())
    return Likelihood(Unknowns(model, names, largest, last), model.data.observations, read.series, effort)


def _result(model: Model, read: DataResult, uncertainty: Uncertainty, reached: Array, rejected: int) -> Fit:
    likelihood, names = uncertainty.likelihood, uncertainty.unknowns.names
    estimates = {name: _estimate(uncertainty, index) for index, name in enumerate(names)}
    least, series = _fitted_series(uncertainty)
    observed, fitted = (np.concatenate([getattr(s, part) for s in series.values()]) for part in ("observed", "fitted"))
    sse = float(((observed - fitted) ** 2).sum())
    warnings = [
        *read.warnings,
        *[say("`fit` ignores the priors. `wabah sample` uses them.")] * bool(model.priors),
        *_search_doubts(uncertainty, reached),
        *cautions.about_estimates(uncertainty, estimates),
    ]
    for observation in likelihood.observations:
        warnings += cautions.about_series(model, observation, series[observation.column], len(names))
    fitted_model = model.with_values({name: estimate.value for name, estimate in estimates.items()})
    warnings += cautions.about_r0(fitted_model, uncertainty.r0)
    last = max(float(np.max(s.t)) for s in series.values())
    if failure := solve(System(fitted_model), np.array([max(last, model.time[0])]), tolerance=1e-6).failure:
        warnings.append(say("The fit is not to be trusted: at the estimates, {reason}.", reason=failure))
    return Fit(
        uncertainty.has_settled and not failure,
        Named(estimates),
        None if uncertainty.r0 is None else _estimate(uncertainty, len(names)),
        sse,
        math.sqrt(sse / len(observed)),
        _mape(observed, fitted),
        least,
        2 * (least + len(names) + sum(o.estimates_spread for o in likelihood.observations)),
        len(observed),
        Named(series),
        tuple(reached.tolist()),
        rejected,
        uncertainty.threshold,
        tuple(_notes(uncertainty, observed, reached, rejected)),
        tuple(warnings),
        _study=Study(fitted_model),
        _calendar=read._calendar,
    )


def _estimate(uncertainty: Uncertainty, index: int) -> Estimate:
    names = uncertainty.unknowns.names
    value = float(uncertainty.values[index] if index < len(names) else uncertainty.r0 or 0)
    if index == len(uncertainty.sides):
        return Estimate(value, value, value, True, None, (), Profile(np.array([value]), np.zeros(1)))
    lower, upper = uncertainty.interval(index)
    stops = {stop.position: stop.deviance for side in uncertainty.sides[index] for stop in side.stops}
    points = np.array([(uncertainty.value_at(index, place), stops[place]) for place in sorted(stops)]).reshape(-1, 2)
    is_closed, is_unknown = lower is not None and upper is not None, index < len(names)
    return Estimate(
        value,
        lower,
        upper,
        is_closed,
        uncertainty.bound_reached(index) if is_unknown else None,
        tuple(names[other] for other in uncertainty.partners(index)) if is_unknown and not is_closed else (),
        Profile(*map(read_only, points.T.copy())),
    )


def _fitted_series(uncertainty: Uncertainty) -> tuple[float, Mapping[str, FittedSeries]]:
    """With the negative log-likelihood, from a more accurate solution than the search needed."""
    likelihood, point = uncertainty.likelihood, uncertainty.point[None]
    accurate = likelihood.with_effort(likelihood.effort.with_tolerance(1e-10).with_steps_times(10))
    means = accurate.predictor.means(point[:, : likelihood.count])
    if not np.isfinite(means).all():
        means = likelihood.predictor.means(point[:, : likelihood.count])
    losses, found = likelihood.losses(point, means), {}
    spreads = [float(loss.spread[0]) for loss in losses]
    parts = likelihood.observations, likelihood.series, likelihood.spans, spreads, predictions(uncertainty, spreads)
    for observation, series, span, spread, prediction in zip(*parts, strict=True):
        fitted = means[0, span] * (1 if series.trials is None else series.trials)
        found[observation.column] = FittedSeries(
            observation.noise,
            None if math.isnan(spread) else spread,
            series.t,
            series.values,
            read_only(fitted),
            read_only(residuals(observation.noise, series, means[0, span], spread)),
            float(np.sqrt(np.mean((series.values - fitted) ** 2))),
            _mape(series.values, fitted),
            prediction,
            series.trials,
        )
    return sum(float(loss.value[0]) for loss in losses), found


def _mape(observed: Array, fitted: Array) -> float | None:
    kept = observed != 0
    return float(100 * np.abs(1 - fitted[kept] / observed[kept]).mean()) if kept.any() else None


def _search_doubts(uncertainty: Uncertainty, reached: Array) -> Iterator[Text]:
    if not uncertainty.has_settled:
        yield say("The search was still improving when it stopped, so these are not shown to be the best values.")
    elif len(reached) > 1 and reached[1] > uncertainty.least + 10 * SAME_OPTIMUM:
        yield say("This fit was reached only once, so there may be a better one. Try more starts, or narrower ranges.")


def _notes(uncertainty: Uncertainty, observed: Array, reached: Array, rejected: int) -> Iterator[Text]:
    agreeing = max(int((reached < uncertainty.least + SAME_OPTIMUM).sum()), 1)
    yield say("This fit was reached from {agreeing} of {count} starts.", agreeing=agreeing, count=len(reached))
    if rejected:
        yield say("Trial points rejected because the model failed or was too stiff there: {count}.", count=rejected)
    if zeros := int((observed == 0).sum()):
        yield say("MAPE leaves out the observations that are zero ({count}).", count=zeros)
    if uncertainty.r0 is not None and (model := uncertainty.unknowns.model).is_time_varying:
        yield say("The rates change with time, and R0 is that of the rates at t = {time}.", time=model.time[0])
    if uncertainty.r0 is not None and uncertainty.unknowns.model.events:
        yield say("R0 is that of the model without its events.")
    if uncertainty.r0 is not None and len(uncertainty.sides) == uncertainty.likelihood.count:
        yield say("R0 does not depend on the estimates, so the data say nothing about it.")
