"""The numerical check of a region: at random points of its faces, the rates as written must not point outwards."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wabah._analysis.bounds.limits import Limit
from wabah._analysis.structure.roles import Structure
from wabah._expressions.evaluation import chained, evaluate
from wabah._expressions.expression import Expr
from wabah._numerics.arrays import ARRAYS, evaluate_arrays

Points = dict[str, Any]
"""Each compartment, and `t`, has an array with one entry a point."""
_SIZES = {**ARRAYS, "+": chained(lambda a, b: np.abs(a) + np.abs(b))}


def points_within(structure: Structure, limits: Sequence[Limit], count: int) -> Points:
    """Of the study's own size, often with some compartments empty. The first is the initial state."""
    model, generator = structure.model, np.random.default_rng(0)
    start = np.array(list(model.initial.values()))
    sizes = np.where(generator.random((count, len(start))) < 0.5, start, start.max() or 1.0)
    samples = sizes * 10 ** generator.uniform(-3, 0, sizes.shape) * (generator.random(sizes.shape) < 0.8)
    samples[0] = start
    points: Points = {
        **model.values,
        **structure.initial_totals.values,
        **dict(zip(model.states, samples.T, strict=True)),
    }
    points["t"] = generator.uniform(*model.time, count)
    for limit in limits:
        points = _scaled(points, limit, only_down=True)
    return points


def _scaled(points: Points, limit: Limit, only_down: bool) -> Points:
    with np.errstate(all="ignore"):
        factor = evaluate_arrays(limit.whole / limit.total, points)
        factor = np.fmin(factor, 1) if only_down else factor
        return points | {state: points[state] * factor for state in limit.weights}


def first_fall(rate: Expr, points: Points, limits: Sequence[Limit]) -> dict[str, float] | None:
    """The first of the points within the limits at which the rate is negative by more than rounding."""
    with np.errstate(all="ignore"):
        falls = evaluate_arrays(rate, points) < -1e-9 * np.abs(evaluate_arrays(rate, points, _SIZES))
        falls = falls & np.ones(len(points["t"]), bool)
        for limit in limits:
            falls &= evaluate_arrays(limit.total, points) <= (1 + 1e-12) * evaluate_arrays(limit.whole, points)
    for index in np.flatnonzero(falls)[:1]:
        return {key: float(value[index]) if np.ndim(value) else value for key, value in points.items()}
    return None


def leaking_limit(structure: Structure, limits: Sequence[Limit]) -> Limit | None:
    """One that a solution was seen to cross from within."""
    points = points_within(structure, limits, 200)
    for limit in (limit for limit in limits if evaluate(limit.whole, points | structure.model.initial) > 0):
        if first_fall(limit.slack_rate(structure.model.rates), _scaled(points, limit, only_down=False), limits):
            return limit
    return None
