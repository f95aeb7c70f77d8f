"""The parameters that a theorem speaks of, on scales that have no ends."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah._analysis.bounds.positivity import positivity_of
from wabah._analysis.structure.roles import structure_of
from wabah._analysis.structure.shares import shares
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, apply, find, name, number, substitute
from wabah._model.study import Model, written_out
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array

_SWITCHED_ON = 0.05


class ParameterSpace:
    """A coordinate is the logarithm of a parameter, or the logit of a share. Exponents are not varied."""

    def __init__(self, model: Model, fixed: Mapping[str, Expr]) -> None:
        self.model, self._fixed, structure = model, fixed, structure_of(model)
        following = written_out(model.following)
        rates = [substitute(structure.rates[state], following) for state in structure.active]
        exponents = {key for power in find(rates, "^") for key in power.args[1].names}
        used = frozenset().union(*(rate.names for rate in rates)) - exponents - fixed.keys()
        self.free = [key for key in model.constants if key in used and model.values[key] >= 0]
        is_share = np.isin(self.free, shares(model))
        values = np.array([model.values[key] or _SWITCHED_ON for key in self.free])
        values = np.where(is_share, values.clip(max=0.99), values)
        self.centre = np.log(values / np.where(is_share, 1 - values, 1))
        own = {key: apply("exp", name(key)) for key in self.free}
        own = {key: e / (1 + e) if share else e for (key, e), share in zip(own.items(), is_share, strict=True)}
        leaders = {key: number(value) for key, value in model.values.items() if key not in following} | own
        leaders |= {key: substitute(expr, leaders) for key, expr in fixed.items()}
        self.constants = {key: substitute(following.get(key, name(key)), leaders) for key in model.constants}
        """Each of the model's, in terms of the coordinates."""
        self.varied = [*self.free, *(key for key, expr in fixed.items() if expr.names)]
        conditions = (structure.scope & positivity_of(model).scope).conditions
        self._conditions = [c for c in conditions if c.op != "=" and c.names <= self.constants.keys()]

    def values(self, coordinates: Array) -> dict[str, Array]:
        """Of every constant, for each row."""
        scope, zeros = dict(zip(self.free, coordinates.T, strict=True)), np.zeros(len(coordinates))
        return {key: evaluate_arrays(expr, scope) + zeros for key, expr in self.constants.items()}

    def settings(self, values: Mapping[str, float]) -> dict[str, float]:
        """These values of the free parameters, and of those that are tied to them."""
        scope = {**self.model.values, **values}
        return {key: float(evaluate(self._fixed.get(key, name(key)), scope)) for key in self.varied}

    def is_meaningful(self, values: Mapping[str, Array]) -> Any:
        """Whether every flow runs the way that it does today."""
        return np.all([*(evaluate_arrays(c, values) for c in self._conditions), np.isfinite(sum(values.values()))], 0)
