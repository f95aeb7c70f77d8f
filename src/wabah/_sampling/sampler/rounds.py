"""Longer and longer rounds of sampling, until one of them passes the diagnostics or the budget ends."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from wabah._base.errors import Unsolvable
from wabah._base.text import say
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._sampling.sampler.diagnostics import drift, r_hat_and_ess
from wabah._sampling.sampler.optima import around_optima
from wabah._sampling.sampler.walkers import WALKERS, next_round, warmed_up
from wabah._sampling.target import Target

ENSEMBLES = 4
MOST_R_HAT = 1.01
_WANTED_ESS = 3 * ENSEMBLES * WALKERS
"""With fewer for each walker, they may only show where they were put."""
_MOST_DRIFT = 3.5
_FIRST_STEPS = 32
_MOST_STEPS = (64, 2048)
"""In a round: for the costliest models, and for the cheapest."""
_CHEAP = 250
"""A model's operations and observations, up to which it gets the most steps."""


@dataclass(frozen=True)
class Chains:
    values: Array
    """By unknown, ensemble, walker and step."""
    diagnostics: list[tuple[float, float]]
    drift: float
    solves: int
    failed: int
    """Both of the last round, from which all the draws are."""

    @property
    def converged(self) -> bool:
        return self.drift < _MOST_DRIFT and all(
            r_hat < MOST_R_HAT and ess > _WANTED_ESS for r_hat, ess in self.diagnostics
        )


def chains_of(target: Target, least_draws: int, seed: int, workers: Workers) -> Chains:
    cost, optima = _cost(target), around_optima(target, seed, workers)
    each = partial(workers.map, threads=True, cheap=cost <= _CHEAP)
    seeds = [(seed, ensemble) for ensemble in range(ENSEMBLES)]
    ensembles = list(filter(None, each(partial(warmed_up, target, optima), seeds, say("Finding the posterior"))))
    if len(ensembles) < ENSEMBLES:
        raise Unsolvable(
            say(
                "error: at none of the points tried could the model be solved and give the observations a "
                "likelihood.\nTry `wabah simulate`, and give the unknowns plausible priors."
            )
        )
    kept = max(_FIRST_STEPS * (2 if cost <= _CHEAP else 1), math.ceil(least_draws / ENSEMBLES / WALKERS))
    most_steps = np.clip(_MOST_STEPS[1] * _CHEAP / cost, *_MOST_STEPS)
    for number in range(1, 20):
        every = 2 ** (number - 1)
        ensembles = list(each(partial(next_round, target, number, kept * every, every), ensembles, say("Sampling")))
        values = target.scales.values(np.array([own.draws for own in ensembles])).transpose(3, 0, 2, 1)
        counts = (sum(getattr(own, count) for own in ensembles) for count in ("solves", "failed"))
        chains = Chains(values, [*map(r_hat_and_ess, values)], max(map(drift, values)), *counts)
        if chains.converged or 2 * kept * every > most_steps:
            break
    return chains


def _cost(target: Target) -> int:
    """Counted, and not timed, so that the result is the same on any computer."""
    if not (likelihood := target.likelihood):
        return 1
    return sum(rate.size for rate in likelihood.unknowns.model.rates.values()) + 2 * likelihood.size
