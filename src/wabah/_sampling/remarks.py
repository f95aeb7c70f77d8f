"""What a reader must be told of a posterior."""

import dataclasses
from collections.abc import Iterator

import numpy as np
from scipy import special

from wabah._base.text import Text, say, symbols
from wabah._fitting.cautions import about_r0
from wabah._sampling.result import Posterior
from wabah._sampling.sampler.rounds import ENSEMBLES, MOST_R_HAT
from wabah._sampling.scenarios import MOST_SCENARIOS

_MOST_FAILED = 0.05


def with_remarks(found: Posterior, count: int) -> Posterior:
    """`count` is of the draws that the summaries are from."""
    return dataclasses.replace(found, notes=tuple(_notes(found, count)), warnings=(*found.warnings, *_warnings(found)))


def _notes(found: Posterior, count: int) -> Iterator[Text]:
    model = found._model
    yield say("These are {count} draws, from {ensembles} independent ensembles.", count=count, ensembles=ENSEMBLES)
    if not found.forecast:
        yield say("There are no observations, so the draws are from the priors alone.")
    elif added := [key for key in found.posterior if model.data and key not in model.data.fit]:
        yield say("Estimated too, since each has a prior: {names}.", names=symbols(model.groups.shortened(added)))
    if found.uninformed:
        yield say(
            "The data taught nothing about {names}: the posterior is all but the prior.",
            names=symbols(model.groups.shortened(found.uninformed)),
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
                "describe them, so the intervals are too narrow.",
                percent=round(100 * own.covered),
                column=column,
            )
    if found.failed > _MOST_FAILED * found.solves:
        yield say("So many solves failed that a part of the posterior may be missing.")
    yield from about_r0(found._model, found.r0.median if found.r0 else None)
