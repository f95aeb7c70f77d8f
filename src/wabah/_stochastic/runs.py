"""Many stochastic runs, in batches that are summed up as they come."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from wabah._base.errors import StudyError, Unsolvable
from wabah._base.options import whole_number
from wabah._base.result import Named, read_only
from wabah._base.text import Text, say
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.native.lanes import WIDTH
from wabah._numerics.workers import Workers
from wabah._stochastic.jump_process import JumpProcess
from wabah._stochastic.result import QUANTILES, StochasticSimulation, extinction, outbreak_size, quantiles_of
from wabah._stochastic.steppers import Exact, Langevin, Leaping

_STEPPERS: dict[str, type[Exact | Leaping]] = {"ssa": Exact, "tau": Leaping, "sde": Langevin}
METHODS = tuple(_STEPPERS)
MOST_RUNS = 10_000_000
_FEWEST_STEPS = 100
_MOST_STEPS = 200_000
_MOST_EVENTS = 2e11
_STEP_SHARE = 0.04
"""Of the shortest time scale."""
_KEPT_RUNS = 10_000
_KEPT_NUMBERS = 10_000_000
_PATHS = 8
_FEW_FOR_LANGEVIN = 20


@dataclass(frozen=True)
class _Batch:
    """Of the runs that did not fail."""

    sums: Array
    kept: Array
    """By run, time and compartment."""
    sizes: Array
    has_died_out: Array
    events: int


def stochastic_runs(
    model: Model, times: Array, method: str, runs: int, steps: int | None, seed: int, workers: Workers
) -> StochasticSimulation:
    rising, order = np.unique(times, return_inverse=True)
    process = JumpProcess(model, float(rising[-1]))
    stops, numbers = process.stops(rising), len(rising) * len(process.counts)
    size = min(max(runs // 8, 256), 2048, _KEPT_NUMBERS // 4 // numbers)
    if method == "ssa":
        if process.expected_events * max(runs, 4 * WIDTH) > _MOST_EVENTS:
            raise StudyError(
                say(
                    "error: a run has about {expected_events} events, too many to take one by one.\n   = use "
                    "--stochastic tau, or fewer runs",
                    expected_events=format(process.expected_events, ".2g"),
                )
            )
        size, is_coarse = min(size, int(2e7 / (process.expected_events + 1))), False
    else:
        stops, is_coarse = _with_steps(process, stops, steps)
    size = max(size // WIDTH, 1) * WIDTH
    kept = max(min(_KEPT_RUNS, _KEPT_NUMBERS // numbers), _PATHS)
    items = [(start, min(size, runs - start), max(kept - start, 0)) for start in range(0, runs, size)]
    work = partial(_batch, process, method, stops, rising, seed)
    sums, batches = np.zeros((len(rising), len(model.states))), []
    for batch in workers.map(work, items, say("Running"), threads=True):
        sums += batch.sums
        batches.append((batch.kept, batch.sizes, batch.has_died_out, [batch.events]))
    paths, sizes, has_died_out, events = map(np.concatenate, zip(*batches, strict=True))
    if not len(paths):
        raise Unsolvable(say("error: the runs failed: a rate became undefined, or a compartment grew without bound"))
    levels = quantiles_of(paths)[:, order].transpose(2, 0, 1).copy()
    # Near R0 = 1, where they are hardest to tell apart, minor and major outbreaks meet at about N^(2/3) cases.
    cutoff = math.ceil(process.susceptible ** (2 / 3) - 1e-9) or math.inf
    is_small, is_seeded = sizes <= cutoff, bool(process.initial[process.infected].any())
    undecided = float((is_small & ~has_died_out).mean()) if is_seeded and math.isfinite(cutoff) else 0.0
    return StochasticSimulation(
        read_only(times),
        Named(zip(model.states, (sums / len(sizes))[order].T.copy(), strict=True)),
        method,
        len(sizes) == runs,
        (
            *model.warnings,
            *process.rounding(),
            *process.netting(),
            *_warnings(process, method, runs - len(sizes), undecided, is_coarse),
        ),
        runs,
        runs - len(sizes),
        Named(
            (state, Named(zip(map(str, QUANTILES), own, strict=True)))
            for state, own in zip(model.states, levels, strict=True)
        ),
        Named(zip(model.states, paths[:_PATHS, order].transpose(2, 0, 1).copy(), strict=True)),
        outbreak_size(sizes) if process.infected else None,
        extinction(int((is_small & has_died_out).sum()), len(sizes), cutoff) if is_seeded else None,
        _model=model,
        _events=int(events.sum()),
    )


def _with_steps(process: JumpProcess, stops: Array, steps: int | None) -> tuple[Array, bool]:
    """The stops with even steps between them; and whether those are long for the rates."""
    widths, rates = np.diff(stops), process.fastest_rates(stops)
    density = (_FEWEST_STEPS if steps is None else whole_number("steps", steps, 1, _MOST_STEPS)) / (widths.sum() or 1)
    wanted = widths * np.maximum(density, rates / _STEP_SHARE if steps is None else 0)
    if steps is None and wanted.sum() > _MOST_STEPS:
        raise StudyError(
            say(
                "error: the fastest rate would need {wanted} steps, and a run may have {most_steps}.\n   = use "
                "--stochastic ssa, or a shorter time",
                wanted=format(wanted.sum(), ".2g"),
                most_steps=format(_MOST_STEPS, ","),
            )
        )
    counts = np.maximum(np.ceil(wanted - 1e-9), 1).astype(int)
    parts = [np.linspace(*ends, count, endpoint=False) for ends, count in zip(pairwise(stops), counts, strict=True)]
    return np.unique(np.concatenate([*parts, stops])), bool((widths / counts * rates > 10 * _STEP_SHARE).any())


def _batch(
    process: JumpProcess, method: str, stops: Array, times: Array, seed: int, item: tuple[int, int, int]
) -> _Batch:
    start, runs, kept = item
    generator = np.random.default_rng([seed, start])
    stepper = _STEPPERS[method](process, runs, generator)
    wanted = set(times.tolist())
    stepper.arrive(float(stops[0]))
    seen = [stepper.counts] if stops[0] in wanted else []
    for before, stop in pairwise(stops.tolist()):
        stepper.advance(before, stop)
        stepper.arrive(stop)
        seen += [stepper.counts] if stop in wanted else []
    table = np.array(seen)[:, ~np.isnan(seen[-1][:, 0])]
    has_died_out = table[-1][:, process.infected].sum(axis=1) < 0.5
    paths, sizes = table[:, :kept, :-1].transpose(1, 0, 2).copy(), np.maximum(table[-1, :, -1], 0)
    return _Batch(table.sum(axis=1)[:, :-1], paths, sizes, has_died_out, stepper.events)


def _warnings(process: JumpProcess, method: str, failed: int, undecided: float, is_coarse: bool) -> Iterator[Text]:
    if failed:
        yield say(
            "Runs left out, because a rate was undefined, changed too suddenly or grew without bound: {count}.",
            count=failed,
        )
    if undecided > 0.01:
        yield say(
            "At the last time, {percent}% of the runs have neither died out nor taken off, so the chance of dying out "
            "is understated.",
            percent=round(100 * undecided),
        )
    if is_coarse:
        yield say("These steps are long for the fastest rate, so the results may be biased. Take more.")
    if method == "sde" and 0 < process.initial[process.infected].sum() < _FEW_FOR_LANGEVIN:
        yield say(
            "With so few infected, the SDE is only rough, above all for the chance of dying out. Use ssa for that."
        )
