"""The optimum with its profiles: how far each quantity can move before the fit is clearly worse."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.reproduction.number import Reproduction
from wabah._expressions.expression import number, substitute
from wabah._fitting.descent import Descent
from wabah._fitting.likelihood import Likelihood
from wabah._fitting.profiles import Derived, Profiler
from wabah._fitting.starts import polished
from wabah._fitting.walks import Side
from wabah._numerics.graph import Array

LEVEL = 0.95
_MOST_RESTARTS = 3
_MOST_PARTNERS = 3


class Uncertainty:
    """`sides` has one entry for each unknown, and then one for R0 if that depends on them."""

    def __init__(self, likelihood: Likelihood, found: Descent) -> None:
        self.likelihood, self.unknowns = likelihood, likelihood.unknowns
        self._take(found)
        for restarts_left in range(_MOST_RESTARTS, -1, -1):
            self.r0, derived = self._r0_function()
            self.threshold = self._threshold()
            if math.isinf(self.threshold):
                self.sides = [(Side((), "open"),) * 2] * (likelihood.count + bool(derived))
                return
            self.sides = Profiler(likelihood, self.point, self.threshold, derived).sides(found.points)
            lowest = min(
                (stop for pair in self.sides for side in pair for stop in side.stops), key=lambda s: s.deviance
            )
            if lowest.deviance > -0.01:
                return
            if restarts_left:
                self._take(polished(likelihood, lowest.point))
        self.has_settled = False

    def _take(self, found: Descent) -> None:
        self.point, self.least, self.has_settled = found.points[0], float(found.values[0]), bool(found.has_settled[0])
        self.values = self.unknowns.values(self.point[: self.likelihood.count])
        self.curvature = self.likelihood(self.point[None]).curvatures[0]

    def _r0_function(self) -> tuple[float | None, Derived | None]:
        unknowns = self.unknowns
        estimates = dict(zip(unknowns.keys, map(number, self.values.tolist()), strict=True))
        reproduction = Reproduction(Dynamics(unknowns.model.with_expressions(estimates)))
        if not reproduction.value:
            return reproduction.value, None

        def log_r0(coordinates: Array) -> Array:
            with np.errstate(all="ignore"):
                return np.log(
                    reproduction.function(dict(zip(unknowns.keys, unknowns.values(coordinates).T, strict=True)))
                )

        here = self.point[: len(estimates)]
        targets = here + 1, here - 1, unknowns.first_start, unknowns.last_start
        tried = np.vstack([np.where(np.eye(len(here), dtype=bool), target, here) for target in targets])
        moves = np.abs(log_r0(tried.clip(unknowns.low, unknowns.high)) - math.log(reproduction.value))
        return reproduction.value, None if (moves < 1e-9).all() else log_r0

    @property
    def _correlations(self) -> Array:
        """Between the unknowns' effects on the observations."""
        own = self.curvature[: self.likelihood.count, : self.likelihood.count]
        sizes = np.sqrt(np.maximum(np.diag(own), 1e-300))
        return own / sizes / sizes[:, None]

    def _threshold(self) -> float:
        """Chi-squared; but where a spread is estimated too, the F bound, which is exact for a linear model."""
        observations, model = self.likelihood.observations, self.unknowns.model
        spreads = sum(observation.estimates_spread for observation in observations)
        used = (substitute(model.inline(o.spread), model.followers).names for o in observations if o.spread)
        fitted = len(frozenset().union(*used) & set(self.unknowns.keys) - model.names_in_rates)
        if not spreads + fitted:
            return float(special.chdtri(1, 1 - LEVEL))
        size = self.likelihood.size
        freedom = size - int((np.linalg.eigvalsh(self._correlations) > 1e-13).sum()) - (spreads - 1)
        return size * math.log1p(special.fdtri(1, freedom, LEVEL) / freedom) if freedom > 0 else math.inf

    def value_at(self, index: int, position: float) -> float:
        if index == self.likelihood.count:
            return math.exp(position)
        return float(self.unknowns.values(np.full(self.likelihood.count, position))[index])

    def interval(self, index: int) -> tuple[float | None, float | None]:
        lower, upper = (
            self.value_at(index, side.stops[-1].position) if side.ending == "closed" else None
            for side in self.sides[index]
        )
        return lower, upper

    def bound_reached(self, index: int) -> str | None:
        unknowns, place = self.unknowns, self.point[index]
        if self.is_idle(index):
            return None
        if place < unknowns.low[index] + 1e-4:
            return "lower"
        return "upper" if place > unknowns.high[index] - 1e-4 else None

    def is_idle(self, index: int) -> bool:
        """Whether the fit is the same at every value that was tried, with the others left as they are."""
        sides = self.sides[index]
        stops = [stop for side in sides for stop in side.stops]
        is_flat = all(side.ending != "closed" for side in sides) and all(abs(stop.deviance) < 0.01 for stop in stops)
        return is_flat and len(stops) > 2 and not self.partners(index)

    def is_split(self, index: int) -> bool:
        """Whether the interval holds values that fit poorly."""
        return any(stop.deviance > 1.1 * self.threshold for side in self.sides[index] for stop in side.stops)

    def twins(self, index: int) -> list[int]:
        """The unknowns whose effect on the observations is a multiple of this one's."""
        return [int(other) for other in np.flatnonzero(np.abs(self._correlations[index]) > 1 - 1e-10) if other != index]

    def partners(self, index: int) -> list[int]:
        """The unknowns that make up for this one along an open side, most first."""
        shares = np.zeros(self.likelihood.count)
        for side in self.sides[index]:
            if side.ending != "closed" and len(side.stops) > 1:
                moves = np.abs(side.stops[-1].point - self.point)[: len(shares)]
                shares = np.maximum(shares, moves / max(min(moves[index], 2.0), 1e-9))
        ranked = [int(other) for other in np.argsort(-shares, kind="stable") if other != index and shares[other] > 0.15]
        twins = self.twins(index)
        return [*twins, *[other for other in ranked if other not in twins][: max(_MOST_PARTNERS - len(twins), 0)]]

    @cached_property
    def plausible(self) -> Array:
        """Points within the threshold: the profiles' own, and some on the rim of the quadratic approximation."""
        likelihood, width = self.likelihood, len(self.point)
        stops = (stop for pair in self.sides for side in pair for stop in side.stops)
        points = [self.point, *(stop.point for stop in stops if stop.deviance < 1.1 * self.threshold)]
        if math.isfinite(self.threshold):
            bends, axes = np.linalg.eigh(self.curvature)
            directions = np.random.default_rng(0).normal(size=(192, width))
            directions *= (
                np.sqrt(0.97 * self.threshold / np.maximum(bends, 1)) / np.linalg.norm(directions, axis=1)[:, None]
            )
            rim = (self.point + directions @ axes.T).clip(likelihood.low, likelihood.high)
            points += list(rim[2 * (likelihood.values(rim) - self.least) <= self.threshold])
        return np.array(points)
