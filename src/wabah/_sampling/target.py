"""The density to be sampled."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from wabah._data.series import DataResult
from wabah._expressions.expression import ONE, name, number
from wabah._fitting.effort import Effort
from wabah._fitting.fit import likelihood_of
from wabah._fitting.likelihood import Likelihood
from wabah._fitting.unknowns import Unknowns
from wabah._model.data_request import Observation
from wabah._model.parts import Quantity
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._sampling.priors import Belief, Scales, belief_of

_SEARCHED = 1e-9
"""The search for optima leaves out this much of each prior's tails. The sampler leaves out none."""


class Target:
    """The unknowns are the study's, and then each spread that it does not give. Without data it is the prior."""

    def __init__(self, model: Model, read: DataResult | None) -> None:
        self.names, self.spreads = model.unknowns, dict(_spreads(model, read))
        self.beliefs = [*(belief_of(model, key) for key in self.names), *self.spreads.values()]
        self.scales = Scales(self.beliefs)
        self._unknowns = None if read else Unknowns(model, self.names, 1.0, model.time[1])
        self.likelihood: Likelihood | None = likelihood_of(self._widened(model), read, Effort()) if read else None

    def _widened(self, model: Model) -> Model:
        """Each spread is one more parameter, and each unknown has its prior's reach as its range."""
        assert model.data
        beliefs = {belief.name: belief for belief in self.beliefs}

        def ranged(quantity: Quantity) -> Quantity:
            if quantity.name not in beliefs:
                return quantity
            low, middle, high = beliefs[quantity.name].quantiles([_SEARCHED, 0.5, 1 - _SEARCHED]).tolist()
            is_inside = low < (model.values | model.initial).get(quantity.name, math.nan) < high
            return dataclasses.replace(
                quantity, expr=quantity.expr if is_inside else number(middle), bounds=(number(low), number(high))
            )

        def with_spread(o: Observation) -> Observation:
            if not (belief := self.spreads.get(o.column)):
                return o
            return dataclasses.replace(o, spread=name(belief.name) ** (-2 if o.noise == "negbin" else 1))

        added = (Quantity(belief.name, ONE) for belief in self.spreads.values())
        return dataclasses.replace(
            model,
            compartments=tuple(map(ranged, model.compartments)),
            parameters=tuple(map(ranged, (*model.parameters, *added))),
            controls=tuple(map(ranged, model.controls)),
            data=dataclasses.replace(
                model.data, fit=tuple(beliefs), observations=tuple(map(with_spread, model.data.observations))
            ),
        )

    def __call__(self, points: Array) -> tuple[Array, int]:
        """The logarithm of each point's density, without its constant; and how many solves failed."""
        with np.errstate(all="ignore"):
            found, failed = self.scales.log_priors(points).sum(axis=1), 0
            if self._unknowns:
                found = np.where(self._unknowns.are_possible(self.scales.values(points)), found, -np.inf)
            if likelihood := self.likelihood:
                values = self.scales.values(points)
                means = likelihood.predictor.means_at(values)
                found = found - sum(part.value for part in likelihood.losses(values, means, is_value_alone=True))
                if (is_lost := np.isnan(means).any(axis=1)).any():
                    failed = int(likelihood.unknowns.are_possible(values[is_lost]).sum())
        return np.where(np.isfinite(found), found, -np.inf), failed


def _spreads(model: Model, read: DataResult | None) -> Iterator[tuple[str, Belief]]:
    """Half-normal priors. A negative binomial's is of 1/√k, as Stan's authors advise."""
    for observation in model.data.observations if model.data and read else ():
        if read and observation.estimates_spread:
            values = read.series[column := observation.column].values
            scale = float(values.std() or np.abs(values).max() or 1) if observation.noise == "normal" else 1.0
            yield column, Belief(f"spread of {column}", "normal", (0.0, scale), 0.0, math.inf)
