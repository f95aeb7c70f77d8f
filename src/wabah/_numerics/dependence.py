"""How all of a model's numbers follow from the few that are being varied."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wabah._expressions.evaluation import evaluate
from wabah._model.study import Model, in_dependency_order
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import GRAPHS, Array, Graph, variables


def varying(model: Model, names: Sequence[str]) -> tuple[Graph, dict[str, Any]]:
    """A vector for `names`, and every parameter, baseline and initial value as a graph of it."""
    vector, values = variables(names)
    for quantity in (*in_dependency_order((*model.parameters, *model.controls)), *model.compartments):
        if quantity.name not in values:
            values[quantity.name] = evaluate(quantity.expr, values, GRAPHS)
    return vector, values


def constants_with(model: Model, changes: Mapping[str, Any]) -> Array:
    """All parameters and baselines, with one row for each entry of the arrays in `changes`."""
    count = max(map(np.size, changes.values()), default=1)
    rows = np.tile(list(model.values.values()), (count, 1))
    values = {**model.values, **changes}
    moved = set(changes)
    for quantity in model.following:
        if quantity.name not in changes and not moved.isdisjoint(quantity.expr.names):
            values[quantity.name] = evaluate_arrays(quantity.expr, values)
            moved.add(quantity.name)
    for place, name in enumerate(model.constants):
        if name in moved:
            rows[:, place] = values[name]
    return rows
