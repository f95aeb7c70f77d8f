"""A model whose numbers differ from draw to draw."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah._base.result import Record
from wabah._expressions.expression import Expr, name, number
from wabah._model.parts import Quantity
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array
from wabah._sampling.forecast import LEVELS
from wabah._simulation.ensemble import Ensemble, Runs, with_integrals


@dataclass(frozen=True)
class Interval(Record):
    """The median and the central 95% over the draws."""

    median: float
    lower: float
    upper: float


def interval_of(values: Array) -> Interval:
    return Interval(*(np.quantile(values, LEVELS).tolist() if len(values) else [np.nan] * 3))


class Drawn:
    """Each array of values becomes a parameter of its own."""

    def __init__(self, model: Model, draws: Mapping[str, Array]) -> None:
        self._columns: dict[str, Array] = {}
        self.count = len(next(iter(draws.values())))
        self.model = model.with_expressions({key: self.input(values) for key, values in draws.items()})

    def input(self, values: Any) -> Expr:
        if not np.ptp(values):
            return number(float(np.ravel(values)[0]))
        self._columns[key := f"drawn {len(self._columns)}"] = values
        return name(key)

    def _completed(self, model: Model) -> Model:
        added = (Quantity(key, number(float(values[0]))) for key, values in self._columns.items())
        return dataclasses.replace(model, parameters=(*model.parameters, *added))

    def scope(self, model: Model) -> dict[str, Array]:
        """Each constant and initial value, in each draw."""
        model = self._completed(model)
        found = dict(zip(model.constants, constants_with(model, self._columns).T, strict=True))
        return found | {own.name: evaluate_arrays(own.expr, found) for own in model.compartments}

    def run(self, model: Model, exprs: Sequence[Expr], times: Array, peak_of: Expr | None = None) -> Runs:
        wider, outputs = with_integrals(self._completed(model), exprs, "integral")
        rows = np.column_stack([np.empty((self.count, 0)), *self._columns.values()])
        return Ensemble(wider, list(self._columns), outputs, peak_of).run(rows, times)
