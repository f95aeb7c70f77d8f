"""A study's parameters and baselines as exact fractions."""

from collections.abc import Mapping
from typing import Any

from wabah._expressions.expression import exact
from wabah._model.study import Model, in_dependency_order
from wabah._symbolic.exact import Values, exact_value


def exact_values(model: Model, changes: Mapping[str, float] | None = None) -> Values:
    values: dict[str, Any] = {name: exact(value) for name, value in (changes or {}).items()}
    for quantity in in_dependency_order((*model.parameters, *model.controls)):
        values.setdefault(quantity.name, exact_value(quantity.expr, values))
    return values
