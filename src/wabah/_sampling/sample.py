"""The `sample` command."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from wabah._analysis.reproduction.number import reproduction_of
from wabah._base.options import DEFAULT_SEED, checked_seed, whole_number
from wabah._base.result import Named
from wabah._base.text import say
from wabah._data.drivers import with_columns
from wabah._data.series import data
from wabah._fitting.unknowns import with_independent
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._sampling import remarks
from wabah._sampling.forecast import LEVELS, forecasts
from wabah._sampling.lessons import lesson_of
from wabah._sampling.modes import heaps
from wabah._sampling.result import Mode, Posterior, Summary, evenly, r0_column
from wabah._sampling.sampler.diagnostics import r_hat_and_ess
from wabah._sampling.sampler.rounds import ENSEMBLES, Chains, chains_of
from wabah._sampling.target import Target

if TYPE_CHECKING:
    import pandas as pd

MOST_DRAWS = 1_000_000
_FOR_FORECASTS = 4000
_SLOW_R0 = (32, 32)
"""Without a formula, R0 is found for this many walkers of each ensemble, at this many steps."""


def sample(
    model: Model,
    table: "pd.DataFrame | None" = None,
    *,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Posterior:
    """Draw from the posterior of what [data] lists after `fit`, and of whatever else has a prior.

    At least `draws` are made, and that many are kept. `table` takes the place of the data file.
    """
    workers, seed = Workers(jobs, cluster), checked_seed(seed)
    wanted = None if draws is None else whole_number("draws", draws, ENSEMBLES, MOST_DRAWS)
    if not model.unknowns:
        hint = say("add fit = beta to [data], and a section [priors] with a line such as beta ~ normal(2, 1)")
        raise model.error(say("the study has nothing to estimate"), hint=hint)
    model.refuse_if_large(say("the Bayesian fit"))
    model = model if table is None else with_columns(model, table)
    read = data(model, table) if model.data and model.data.observations else None
    with np.errstate(all="ignore"):
        chains = chains_of(target := Target(model, read), wanted or 0, seed, workers)
        rows = chains.values.reshape(len(chains.values), -1).T
        found = heaps(target.scales.points(rows))
        point = _typical(target, rows[found[0]])
        typical = model.with_values(dict(zip(target.names, point.tolist(), strict=False)))
        r0, undefined = _r0_of(typical, chains.values[: len(target.names)])
        calendar, some = read and read._calendar, rows[evenly(len(rows), _FOR_FORECASTS)]
        ahead = forecasts(target.likelihood, some, calendar[1] if calendar else 1.0, seed) if target.likelihood else {}
    columns = dict(_columns(model, target, chains))
    summaries = [_summary(values, *own) for values, own in zip(columns.values(), chains.diagnostics, strict=True)]
    columns |= {} if r0 is None else {r0_column(columns): r0}
    beliefs = dict(zip(target.names, target.beliefs, strict=False))
    lessons = {key: lesson_of(belief, columns[key]) for key, belief in beliefs.items() if read}
    kept = evenly(len(rows) // ENSEMBLES, -(-wanted // ENSEMBLES) if wanted else len(rows))
    without_r0 = say(
        "R0 does not exist in {percent}% of the draws, and is given for the rest.", percent=round(100 * undefined)
    )
    result = Posterior(
        chains.converged,
        Named(zip(target.names, summaries, strict=False)),
        Named(zip(target.spreads, summaries[len(target.names) :], strict=True)),
        None if r0 is None else _r0_summary(r0),
        Named(ahead),
        Named((key, str(belief)) for key, belief in beliefs.items()),
        tuple(key for key in lessons if lessons[key] == "nothing"),
        tuple(key for key in lessons if lessons[key] == "conflict"),
        tuple(_mode(target.names, rows, heap, r0) for heap in found),
        ENSEMBLES * len(kept),
        chains.solves,
        chains.failed,
        (),
        (*(read.warnings if read else model.warnings), *[without_r0] * (undefined > 0.005)),
        _model=typical,
        _beliefs=beliefs,
        _draws={key: values.reshape(ENSEMBLES, -1)[:, kept] for key, values in columns.items()},
        _calendar=calendar or None,
    )
    return remarks.with_remarks(result, len(rows), model, target.likelihood, point)


def _columns(model: Model, target: Target, chains: Chains) -> Iterator[tuple[str, Array]]:
    """A negative binomial's spread is sampled as 1/√k."""
    dispersed = [
        f"spread of {o.column}" for o in (model.data.observations if model.data else ()) if o.noise == "negbin"
    ]
    for belief, values in zip(target.beliefs, chains.values, strict=True):
        yield belief.name, values**-2 if belief.name in dispersed else values


def _summary(values: Array, r_hat: float, ess: float) -> Summary:
    median, lower, upper = np.quantile(values, LEVELS).tolist()
    return Summary(float(values.mean()), float(values.std()), median, lower, upper, r_hat, ess)


def _typical(target: Target, rows: Array) -> Array:
    """The medians. On a bent ridge they can lie beside it, and then the nearest good draw stands for them."""
    points = target.scales.points(rows[evenly(len(rows), 500)])
    medians = np.median(rows, axis=0)
    centre = target.scales.points(medians)
    at_centre, *others = target(np.vstack([centre, points]))[0]
    if at_centre >= np.median(others):
        return medians
    good = points[np.array(others) >= np.median(others)]
    return target.scales.values(good[(((good - centre) / (points.std(axis=0) + 1e-300)) ** 2).sum(axis=1).argmin()])


def _r0_of(typical: Model, values: Array) -> tuple[Array | None, float]:
    """For each draw, or NaN; and the share of those tried for which it does not exist."""
    widened, keys = with_independent(typical, typical.unknowns)
    if reproduction_of(widened).value is None:
        return None, 0.0
    function = reproduction_of(widened).function
    found, (walkers, steps) = np.full(values.shape[1:], np.nan), values.shape[2:]
    chosen = (
        np.s_[:]
        if function.is_quick
        else np.ix_(np.arange(ENSEMBLES), evenly(walkers, _SLOW_R0[0]), evenly(steps, _SLOW_R0[1]))
    )
    changes = {key: own[chosen].ravel() for key, own in zip(keys, values, strict=True)}
    found[chosen] = function(changes).reshape(found[chosen].shape)
    return (found, float(np.isnan(found[chosen]).mean())) if np.isfinite(found).any() else (None, 0.0)


def _r0_summary(r0: Array) -> Summary:
    known = np.isfinite(r0)
    table = r0[:, known.any(axis=(0, 2))][..., known.any(axis=(0, 1))]
    return _summary(r0[known], *r_hat_and_ess(np.nan_to_num(table, nan=np.median(r0[known]))))


def _mode(names: Sequence[str], rows: Array, heap: Array, r0: Array | None) -> Mode:
    medians = Named[float](zip(names, np.median(rows[heap], axis=0).tolist(), strict=False))
    own = r0.ravel()[heap] if r0 is not None else np.empty(0)
    return Mode(len(heap) / len(rows), medians, float(np.nanmedian(own)) if np.isfinite(own).any() else None)
