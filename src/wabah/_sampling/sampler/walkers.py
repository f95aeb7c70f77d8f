"""One ensemble of walkers. It shares nothing with the others but the optima that it starts near.

It reaches the posterior by tempering (Del Moral, Doucet and Jasra, 2006). Then each walker proposes from a mixture that
was fitted to earlier draws, afresh or near where it is, or along the difference of two earlier draws (ter Braak and
Vrugt, 2008). Within a round nothing adapts, so that its draws are those of a plain Metropolis–Hastings chain.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wabah._numerics.graph import Array
from wabah._sampling.sampler.mixture import Mixture, log_sum
from wabah._sampling.target import Target

WALKERS = 256
_FIRST_DRAWS = 4 * WALKERS
_MOST_TEMPERATURES = 60
_MOST_COMPONENTS = 16
_MOST_FITTED = 6000
_SCOUTING_STEPS = 6
_DEPTH = 7.0
Density = Callable[[Array], tuple[Array, int]]
_DIFFERENCES = 0.2
"""The share of the local moves that go along one."""


@dataclass
class Walkers:
    seed: tuple[int, int]
    broad: Mixture
    """About the optima and over the prior. A little of it stays in every proposal."""
    points: Array
    densities: Array
    proposal: Mixture
    archive: Array
    """Earlier draws."""
    outskirts: Mixture | None = None
    """Fitted to a flattened posterior, so that it reaches along the tails."""
    fresh_accepted: float = 0.5
    solves: int = 0
    failed: int = 0
    draws: Array = field(default_factory=lambda: np.empty(0))
    """Of the last round: by step, walker and unknown."""

    def sweep(self, target: Density, mixture: Mixture, generator: np.random.Generator, heat: float = 1.0) -> float:
        """One move of each walker. The target is `broad` at a heat of 0. Returns the share of fresh points taken."""
        count, size = self.points.shape
        parts = mixture.log_parts(self.points)
        here = log_sum(parts)
        is_fresh = generator.random(count) < np.clip(0.2 + 1.2 * self.fresh_accepted, 0.2, 0.9)
        is_along = ~is_fresh & (generator.random(count) < _DIFFERENCES)
        nearest = (np.cumsum(np.exp(parts - here), axis=0)[:-1] < generator.random(count)).sum(axis=0)
        components = np.where(is_fresh, mixture.components(count, generator), nearest)
        strides = np.where(is_fresh, 1.0, 10 ** (-1.3 * generator.random(count) ** 1.5))[:, None]
        centres = mixture.means[components]
        trials = (
            centres
            + np.sqrt(1 - strides**2) * (self.points - centres)
            + strides * mixture.offsets(components, generator)
        )
        first, second = self.archive[generator.integers(len(self.archive), size=(2, count))]
        trials = np.where(is_along[:, None], self.points + strides * (first - second) * 2 / np.sqrt(size), trials)
        densities, failed = target(trials)
        with np.errstate(invalid="ignore"):
            gains = heat * (densities - self.densities) + np.where(
                is_along, 0, here - log_sum(mixture.log_parts(trials))
            )
            if heat < 1:
                gains += (1 - heat) * (
                    log_sum(self.broad.log_parts(trials)) - log_sum(self.broad.log_parts(self.points))
                )
        is_accepted = gains > -generator.standard_exponential(count)
        self.points = np.where(is_accepted[:, None], trials, self.points)
        self.densities = np.where(is_accepted, densities, self.densities)
        self.solves, self.failed = self.solves + count, self.failed + failed
        return float(is_accepted[is_fresh].mean())

    def walk(self, target: Density, steps: int, every: int, generator: np.random.Generator, heat: float = 1.0) -> None:
        mixture = self.proposal.mixed(self.outskirts or self.proposal.widened(2), 0.15).mixed(self.broad, 0.03)
        kept, accepted = [], []
        for step in range(1, steps + 1):
            accepted.append(self.sweep(target, mixture, generator, heat))
            kept += [self.points] * (step % every == 0)
        self.draws, self.fresh_accepted = np.array(kept), float(np.mean(accepted))

    def adapt(self, generator: np.random.Generator, may_grow: bool) -> None:
        """To the last draws. Where fresh points are seldom accepted, the mixture gets more components."""
        points = np.concatenate(self.draws)
        self.archive = points[generator.permutation(len(points))[:_MOST_FITTED]]
        is_poor = may_grow and self.fresh_accepted < 0.8 and 2 * len(self.proposal.weights) <= _MOST_COMPONENTS
        self.proposal = (self.proposal.split(generator) if is_poor else self.proposal).fitted_to(self.archive)


def warmed_up(target: Target, optima: Mixture | None, seed: tuple[int, int]) -> Walkers | None:
    """None if no point that was tried has any density."""
    generator, scales = np.random.default_rng([*seed, 0]), target.scales
    prior = Mixture(np.ones(1), scales.centre[None], np.diag(scales.sd**2)[None])
    broad = optima.widened(1.3).mixed(optima.widened(4), 0.25).mixed(prior, 0.15) if optima else prior
    components = broad.components(_FIRST_DRAWS, generator)
    points = broad.means[components] + broad.offsets(components, generator)
    densities, failed = target(points)
    if not np.isfinite(densities).any():
        return None
    start = optima.mixed(prior, 0.15) if optima else prior
    walkers, heat = Walkers(seed, broad, points, densities, start, points, solves=len(points), failed=failed), 0.0
    for left in reversed(range(_MOST_TEMPERATURES)):
        ratios = walkers.densities - log_sum(broad.log_parts(walkers.points))
        rise = _next_rise(ratios, 1 - heat) if left else 1 - heat
        weights, heat = np.exp(rise * (ratios - ratios.max())), 1.0 if rise == 1 - heat else heat + rise
        chosen = np.searchsorted(
            np.cumsum(weights), (np.arange(WALKERS) + generator.random()) / WALKERS * weights.sum()
        )
        walkers.points, walkers.densities = walkers.points[chosen], walkers.densities[chosen]
        walkers.draws = walkers.points[None]
        walkers.adapt(generator, may_grow=False)
        walkers.walk(target, 4 + points.shape[1], 1, generator, heat)
        if heat == 1:
            break
    walkers.outskirts = _outskirts(target, walkers, generator)
    walkers.adapt(generator, may_grow=True)
    walkers.walk(target, 2 * _SCOUTING_STEPS, 1, generator)
    return walkers


def _outskirts(target: Target, walkers: Walkers, generator: np.random.Generator) -> Mixture:
    """Scouts walk on a power of the posterior, down to where it has no mass to speak of."""
    floor, power = np.quantile(walkers.densities, 0.02) - _DEPTH, 1 - 0.7 * min(2 / np.sqrt(walkers.points.shape[1]), 1)

    def flattened(points: Array) -> tuple[Array, int]:
        densities, failed = target(points)
        return np.where(densities > floor, power * densities, -np.inf), failed

    scouts = dataclasses.replace(walkers, densities=power * walkers.densities, proposal=walkers.proposal.widened(1.5))
    for _ in range(3):
        scouts.walk(flattened, _SCOUTING_STEPS, 1, generator)
        scouts.adapt(generator, may_grow=True)
    return scouts.proposal.widened(1.1)


def _next_rise(ratios: Array, most: float) -> float:
    """Of the heat, so that the weights keep a good part of the walkers."""
    gaps = ratios[np.isfinite(ratios)] - ratios.max()
    for rise in most * 0.7 ** np.arange(100):
        weights = np.exp(rise * gaps)
        if weights.sum() ** 2 >= min(WALKERS, len(gaps)) / 2 * (weights**2).sum():
            break
    return float(rise)


def next_round(target: Target, number: int, steps: int, every: int, walkers: Walkers) -> Walkers:
    """The walkers that are passed in are changed."""
    generator = np.random.default_rng([*walkers.seed, number])
    walkers.adapt(generator, may_grow=True)
    walkers.solves = walkers.failed = 0
    walkers.walk(target, steps, every, generator)
    return walkers
