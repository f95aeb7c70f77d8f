"""The likelihood of all the series together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wabah._data.observing import Series
from wabah._fitting.effort import Effort
from wabah._fitting.noise import DISPERSIONS, Loss, loss
from wabah._fitting.predictions import Predictor, Schedule
from wabah._fitting.unknowns import Unknowns
from wabah._model.data_request import Observation
from wabah._numerics.graph import Array

_NUMBERS_AT_ONCE = 5_000_000
_FIRST_DISPERSION = 3.0


@dataclass
class Local:
    """A function near some points: its values, which are infinite where it is undefined, slopes and curvatures."""

    values: Array
    slopes: Array
    curvatures: Array

    def __getitem__(self, chosen: Array) -> "Local":
        return Local(self.values[chosen], self.slopes[chosen], self.curvatures[chosen])

    def __setitem__(self, chosen: Array, other: "Local") -> None:
        self.values[chosen], self.slopes[chosen], self.curvatures[chosen] = other.values, other.slopes, other.curvatures


class Likelihood:
    """A point holds the unknowns' coordinates, and then log k for each negative binomial series that has none given.

    A spread that is given is predicted like one more observation, after all the others.
    """

    def __init__(
        self, unknowns: Unknowns, observations: Sequence[Observation], series: Mapping[str, Series], effort: Effort
    ) -> None:
        self.unknowns, self.observations, self.effort = unknowns, observations, effort
        self.series = [series[observation.column] for observation in observations]
        schedules = [Schedule(o.mean, s.t, s.period_start) for o, s in zip(observations, self.series, strict=True)]
        at_first = self.series[0].t[:1]
        given = {index: Schedule(o.spread, at_first, at_first) for index, o in enumerate(observations) if o.spread}
        self.predictor = Predictor(unknowns, [*schedules, *given.values()], effort)
        self.count = len(unknowns.names)
        dispersed = [index for index, o in enumerate(observations) if o.noise == "negbin" and not o.spread]
        self._k_columns = {index: self.count + place for place, index in enumerate(dispersed)}
        ends = np.cumsum([0, *(len(s.t) for s in self.series)]).tolist()
        self.spans = [slice(a, b) for a, b in pairwise(ends)]
        self.size = ends[-1]
        self._given_columns = {index: self.size + place for place, index in enumerate(given)}
        self.low, self.high = (
            self.completed(c, k) for c, k in zip((unknowns.low, unknowns.high), DISPERSIONS, strict=True)
        )
        self.has_kinks = np.append(self.predictor.moves_switch, np.zeros(len(dispersed), bool))

    def with_effort(self, effort: Effort) -> "Likelihood":
        series = {observation.column: one for observation, one in zip(self.observations, self.series, strict=True)}
        return self if effort == self.effort else Likelihood(self.unknowns, self.observations, series, effort)

    def accurate_for(self, point: Array) -> "Likelihood":
        """With the solver's tolerance at a ten-thousandth of the relative precision of all the data together."""
        means = self.predictor.means(point[None, : self.count])
        information = np.hstack([part.information for part in self.losses(point[None], means)])
        digits = 4 + np.log10(np.nansum(information * means[:, : self.size] ** 2) + 1) / 2
        tolerance = 0.1 ** float(np.clip(np.round(digits), 6, 11))
        return self.with_effort(self.effort.with_tolerance(tolerance))

    def completed(self, coordinates: Array, k: float = _FIRST_DISPERSION) -> Array:
        return np.concatenate(
            [coordinates, np.full((*coordinates.shape[:-1], len(self._k_columns)), np.log(k))], axis=-1
        )

    def losses(self, points: Array, means: Array, is_value_alone: bool = False) -> list[Loss]:
        spreads = {index: np.exp(points[:, column]) for index, column in self._k_columns.items()}
        spreads |= {index: means[:, column] for index, column in self._given_columns.items()}
        parts = enumerate(zip(self.observations, self.series, self.spans, strict=True))
        return [
            loss(o.noise, series, means[:, span], spreads.get(index), is_value_alone)
            for index, (o, series, span) in parts
        ]

    def _batches(self, points: Array, each: int) -> list[Array]:
        return np.array_split(points, min(-(-len(points) * each * self.size // _NUMBERS_AT_ONCE), len(points)))

    def values(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            batches = (self.losses(b, self.predictor.means(b[:, : self.count]), True) for b in self._batches(points, 4))
            values = np.concatenate([sum(part.value for part in losses) for losses in batches])
        return np.where(np.isfinite(values), values, np.inf)

    def __call__(self, points: Array) -> Local:
        with np.errstate(all="ignore"):
            parts = [self._local(batch) for batch in self._batches(points, 8 * self.count)]
        return Local(*(np.concatenate(arrays) for arrays in zip(*(vars(part).values() for part in parts), strict=True)))

    def _local(self, points: Array) -> Local:
        (sets, width), count = points.shape, self.count
        means, by_unknown = self.predictor.means_and_slopes(points[:, :count])
        local = Local(np.zeros(sets), np.zeros((sets, width)), np.zeros((sets, width, width)))
        for index, (part, span) in enumerate(zip(self.losses(points, means), self.spans, strict=True)):
            slopes = by_unknown[..., span]
            local.values += part.value
            local.slopes[:, :count] += (slopes * part.slopes[:, None]).sum(axis=2)
            local.curvatures[:, :count, :count] += (slopes * part.information[:, None]) @ slopes.transpose(0, 2, 1)
            if column := self._k_columns.get(index):
                local.slopes[:, column], local.curvatures[:, column, column] = part.k_slope, part.k_information
            elif column := self._given_columns.get(index):
                moves = by_unknown[..., column] / means[:, [column]]
                local.slopes[:, :count] += moves * part.k_slope[:, None]
                local.curvatures[:, :count, :count] += (
                    moves[:, :, None] * (moves * part.k_information[:, None])[:, None]
                )
        local.values[~np.isfinite(local.values + local.slopes.sum(axis=1) + local.curvatures.sum(axis=(1, 2)))] = np.inf
        return local
