"""The `sensitivity` command."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from wabah._base.options import DEFAULT_SEED, checked_seed, choice, whole_number
from wabah._base.result import Named, read_only
from wabah._base.text import Text, say, symbols
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._sensitivity import prcc, sobol
from wabah._sensitivity.responses import SPREAD, Batch, Factors, Response, leaders, quantity_of, ranges_of
from wabah._sensitivity.result import Index, OverTime, Sensitivity

DEFAULT_SAMPLES = {"prcc": 2000, "sobol": 4096}
_MOST_NUMBERS = 60_000_000
_MOST_FAILED = 0.05
_RUNS_OVER_TIME = 1000
_TIMES = 50


@dataclass(frozen=True)
class _Found:
    failed: int
    stiff: int
    lost: int
    usable: float
    """The share of the samples in which every run succeeded."""
    indices: Sequence[Index] = ()
    total: Sequence[Index] = ()
    over_time: OverTime | None = None


def sensitivity(
    model: Model,
    *,
    method: str = "prcc",
    of: str = "R0",
    samples: int | None = None,
    together: bool = False,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Sensitivity:
    """How much each parameter matters to `of`, as all vary uniformly over their ranges.

    `method` is "prcc" or "sobol". `of` is R0, peak(…), final(…), integral(…), or an expression of these.
    With `together`, the members of a parameter with groups vary as one factor.
    """
    choice("method", method, tuple(DEFAULT_SAMPLES))
    workers, seed = Workers(jobs, cluster), checked_seed(seed)
    model.refuse_if_large(say("global sensitivity"))
    quantity = quantity_of(model, of)
    ranges, are_given = ranges_of(model, quantity)
    if not ranges:
        raise model.error(
            say("the study has no parameter to vary"), hint=say("give one a range, as in beta = 0.5 in [0.3, 0.9]")
        )
    factors = Factors(ranges, together)
    fixed = model.groups.shortened(key for key in leaders(model, quantity) if key not in ranges)
    ranges = factors.ranges
    least = max(2 * len(ranges) + 4, 16)
    wanted = max(DEFAULT_SAMPLES[method], 2 * least) if samples is None else samples
    count = whole_number("samples", wanted, least, _MOST_NUMBERS // (len(ranges) + 2) // (1 + 3 * (method == "sobol")))
    response, limits = Response(model, quantity, factors), np.array(list(ranges.values())).T
    if method == "prcc":
        runs, found = count, _by_prcc(model, response, ranges, count, seed, workers)
    else:
        count = 1 << (count - 1).bit_length()
        runs, found = count * (len(ranges) + 2), _by_sobol(response, limits, count, seed, workers)
    undefined = [Index(math.nan, math.nan, math.nan)] * len(ranges)
    indices = Named[Index](zip(ranges, found.indices or undefined, strict=True))
    total = Named[Index](zip(ranges, found.total or undefined, strict=True)) if method == "sobol" else None
    return Sensitivity(
        method,
        of,
        found.usable >= 1 - _MOST_FAILED,
        count,
        runs,
        found.failed,
        Named(ranges),
        indices,
        total,
        found.over_time,
        tuple(_notes(indices, total, found, fixed)),
        (*model.warnings, *response.cautions, *_warnings(indices, found, runs, are_given)),
        _model=model,
    )


def _batch_size(runs: int) -> int:
    """It follows from the amount of work alone, so that the workers cannot change a result."""
    return min(max(1 << (runs // 16).bit_length(), 512), 8192)


def _stratified(limits: Array, samples: int, seed: int, item: tuple[int, Any]) -> Array:
    start, strata = item
    shares = (strata + np.random.default_rng([seed, 1, start]).random(strata.shape)) / samples
    return limits[0] + shares * (limits[1] - limits[0])


def _prcc_batch(response: Response, limits: Array, samples: int, seed: int, item: tuple[int, Any]) -> Batch:
    return response(_stratified(limits, samples, seed, item))


def _by_prcc(
    model: Model,
    response: Response,
    ranges: Mapping[str, tuple[float, float]],
    samples: int,
    seed: int,
    workers: Workers,
) -> _Found:
    limits, size = np.array(list(ranges.values())).T, _batch_size(samples)
    strata = prcc.strata(samples, len(ranges), seed, workers.jobs)
    items = [(start, strata[start : start + size]) for start in range(0, samples, size)]
    batches = list(response.batches(workers, partial(_prcc_batch, response, limits, samples, seed), items))
    output, stiff = np.concatenate([batch.values for batch in batches]), sum(batch.stiff for batch in batches)
    is_usable = ~np.isnan(output)
    counts = int((~is_usable).sum()), stiff, sum(batch.lost for batch in batches), float(is_usable.mean())
    if is_usable.sum() < max(len(ranges) + 4, 8) or not prcc.varies(output[is_usable]):
        return _Found(*counts)
    over_time = None
    if response.course and is_usable.mean() > 0.5 and len(ranges) + 4 < min(_RUNS_OVER_TIME, samples) // 2:
        first, times = strata[:_RUNS_OVER_TIME], np.linspace(*model.time, _TIMES + 1)[1:]
        courses = response.in_time(_stratified(limits, samples, seed, (0, first)), times)
        if (are_whole := np.isfinite(courses).all(axis=1)).mean() > 0.5:
            table = prcc.coefficients(_ranked(first[are_whole]), courses[are_whole])
            over_time = OverTime(read_only(times), Named(zip(ranges, table, strict=True)))
    inputs = strata if is_usable.all() else _ranked(strata[is_usable])
    return _Found(*counts, prcc.indices(inputs, output[is_usable], workers.jobs), (), over_time)


def _ranked(strata: Any) -> Any:
    return np.column_stack([column.argsort().argsort().astype(np.int32) for column in strata.T])


def _sobol_batch(response: Response, limits: Array, points: Array) -> Batch:
    return response(limits[0] + sobol.design(points) * (limits[1] - limits[0]))


def _by_sobol(response: Response, limits: Array, samples: int, seed: int, workers: Workers) -> _Found:
    each = limits.shape[1] + 2
    points = sobol.base_points(samples, limits.shape[1], seed)
    items = np.array_split(points, min(-(-samples * each // _batch_size(samples * each)), samples))
    batches = list(response.batches(workers, partial(_sobol_batch, response, limits), items))
    outputs = np.concatenate([batch.values for batch in batches]).reshape(samples, each)
    is_usable = ~np.isnan(outputs).any(axis=1)
    counts = (
        int(np.isnan(outputs).sum()),
        sum(b.stiff for b in batches),
        sum(b.lost for b in batches),
        float(is_usable.mean()),
    )
    if is_usable.sum() < 8 or not prcc.varies(outputs[is_usable, :2].ravel()):
        return _Found(*counts)
    return _Found(*counts, *sobol.indices(outputs[is_usable]))


def _notes(
    indices: Mapping[str, Index], total: Mapping[str, Index] | None, found: _Found, fixed: Sequence[str]
) -> Iterator[Text]:
    if fixed:
        yield say("Not varied, for want of a range: {names}.", names=symbols(fixed))
    if unclear := [key for key, index in indices.items() if index.lower <= 0 <= index.upper]:
        if total is None:
            yield say("The coefficient cannot be told from zero for {names}.", names=symbols(unclear))
        else:
            yield say("The first-order index cannot be told from zero for {names}.", names=symbols(unclear))
    if idle := [key for key, index in (total or {}).items() if index.lower <= 1e-10]:
        yield say("The total index cannot be told from zero for {names}.", names=symbols(idle))
    if found.stiff:
        yield say("Runs handed to the stiff solver: {count}.", count=found.stiff)


def _warnings(indices: Mapping[str, Index], found: _Found, runs: int, are_given: bool) -> Iterator[Text]:
    if not are_given:
        yield say("No parameter has a range, so each was varied by ±{percent}%.", percent=round(100 * SPREAD))
    if found.failed:
        yield say("{failed} of {runs} runs gave no value, and are left out.", failed=found.failed, runs=runs)
    if found.lost:
        yield say(
            "In {count} of them the infection fell below 1e-270, and would have grown back. A shorter time, or a "
            "small inflow of infection, avoids that.",
            count=found.lost,
        )
    if found.usable < 1 - _MOST_FAILED:
        yield say("What is left does not stand for the whole of the ranges. Narrow them.")
    elif not found.indices:
        yield say("The quantity does not change over these ranges, so it has no indices.")
    if turning := [key for key, index in indices.items() if index.monotonic is False]:
        yield say(
            "The quantity both rises and falls with {names}, so a PRCC can mislead there. Sobol's indices do not.",
            names=symbols(turning),
        )
