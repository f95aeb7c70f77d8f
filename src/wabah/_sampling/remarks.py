"""What a reader must be told of a posterior."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from wabah._analysis.structure.shares import shares
from wabah._base.text import Symbol, Text, say, symbols
from wabah._fitting.cautions import about_errors, about_r0
from wabah._fitting.likelihood import Likelihood
from wabah._fitting.noise import residuals
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._sampling.result import Posterior
from wabah._sampling.sampler.rounds import ENSEMBLES, MOST_R_HAT
from wabah._sampling.scenarios import MOST_SCENARIOS

_MOST_FAILED = 0.05


def with_remarks(
    found: Posterior, count: int, written: Model, likelihood: Likelihood | None, typical: Array
) -> Posterior:
    """`count` is of the draws that the summaries are from."""
    misfits = _misfits(found._model, likelihood, typical) if likelihood else ()
    warnings = (*found.warnings, *_warnings(found), *_cuts(found, written), *misfits)
    return dataclasses.replace(found, notes=tuple(_notes(found, count)), warnings=warnings)


def _misfits(model: Model, likelihood: Likelihood, typical: Array) -> Iterator[Text]:
    assert model.data
    with np.errstate(all="ignore"):
        means = likelihood.predictor.means_at(typical[None])
        losses = likelihood.losses(typical[None], means, is_value_alone=True)
        for own, series, span, loss in zip(
            model.data.observations, likelihood.series, likelihood.spans, losses, strict=True
        ):
            errors = residuals(own.noise, series, means[0, span], float(loss.spread[0]))
            yield from about_errors(model, own, series.t, series.values, means[0, span], errors, len(errors))


def _cuts(found: Posterior, written: Model) -> Iterator[Text]:
    """What the limits that no one wrote did to the draws."""
    today, fractions = written.values | written.initial, shares(found._model)
    for key, belief in ((key, belief) for key, belief in found._beliefs.items() if key not in written.ranges):
        own = found.posterior[key]
        is_pressed = own.lower < 0.08 * own.median and key not in found.uninformed
        if today[key] < 0 or belief.mass < 0.45 or (belief.mass < 0.99 and is_pressed):
            yield say(
                "{name} has no range, so it was kept positive, which cuts off {percent}% of its prior. If it may be "
                "negative, give it a range that says so.",
                name=Symbol(key),
                percent=round(100 * (1 - belief.mass)),
            )
        if key in fractions and (above := np.mean(found._draws[key] > 1)) > 0.005:
            yield say(
                "{name} looks like a share, but is above 1 in {percent}% of the draws. Give it the range [0, 1].",
                name=Symbol(key),
                percent=math.ceil(100 * above),
            )
    if given := [key for key, _ in written.changed if key in found.posterior]:
        yield say(
            "Setting {names} fixes nothing here. To hold a value, take it out of fit and [priors].",
            names=symbols(given),
        )


def _notes(found: Posterior, count: int) -> Iterator[Text]:
    model = found._model
    yield say("These are {count} draws, from {ensembles} independent ensembles.", count=count, ensembles=ENSEMBLES)
    if model.has_priors_alone:
        yield say("There are no observations, so the draws are from the priors alone.")
    elif added := [key for key in found.posterior if model.data and key not in model.data.fit]:
        yield say("Estimated too, since each has a prior: {names}.", names=symbols(model.groups.shortened(added)))
    if found.uninformed:
        yield say(
            "The data taught nothing about {names}: the posterior is all but the prior.",
            names=symbols(model.groups.shortened(found.uninformed)),
        )
    dispersed = [o.column for o in (model.data.observations if model.data else ()) if o.noise == "negbin"]
    if columns := [column for column in found.spreads if column in dispersed]:
        yield say(
            "The spread of {columns} is the negative binomial's k: the larger, the nearer to Poisson.",
            columns=columns[:4],
        )
    if found.failed:
        yield say(
            "The model could not be solved at {failed} of {solves} trial points, which were rejected.",
            failed=found.failed,
            solves=found.solves,
        )
    if found.r0 and model.is_time_varying:
        yield say("The rates change with time, and R0 is that of the rates at t = {time}.", time=model.time[0])
    if found.r0 and model.events:
        yield say("R0 is that of the model without its events.")
    if len(model.scenarios) > MOST_SCENARIOS:
        yield say("Only the first {count} scenarios are run on the draws.", count=MOST_SCENARIOS)


def _warnings(found: Posterior) -> Iterator[Text]:
    summaries = [*found.posterior.values(), *found.spreads.values()]
    if not found.converged:
        yield say(
            "The sampler did not converge within its budget, so these numbers are not to be trusted. R-hat is up to "
            "{r_hat}, and should be below {most}; the least effective size is {ess}. Try narrower priors, or fewer "
            "unknowns.",
            r_hat=round(max(own.r_hat for own in summaries), 3),
            most=MOST_R_HAT,
            ess=round(min(own.ess for own in summaries)),
        )
    if len(found.modes) > 1:
        yield say(
            "The posterior has {count} separate modes, with {shares} per cent of the draws. A mean or a median over "
            "them all may describe none.",
            count=len(found.modes),
            shares=[round(100 * mode.share) for mode in found.modes],
        )
    for key in found.conflicts:
        yield say(
            "Prior and data conflict on {name}: the data push it to {value}, where the prior or the range has little "
            "room. Check both, and the model.",
            name=symbols([key]),
            value=float(f"{found.posterior[key].median:.3g}"),
        )
    for column, own in found.forecast.items():
        count = int(np.isfinite(own.observed).sum())
        if own.covered < 0.88 and special.bdtr(round(own.covered * count), count, 0.95) < 0.005:
            yield say(
                "Only {percent}% of the values of {column} lie in the 95% band. The model or its noise does not "
                "describe them, or a better fit was missed. Check both, and try another seed.",
                percent=round(100 * own.covered),
                column=column,
            )
    if found.failed > _MOST_FAILED * found.solves:
        yield say("So many solves failed that a part of the posterior may be missing.")
    yield from about_r0(found._model, found.r0.median if found.r0 else None)
