"""The quantities to estimate, and the coordinates in which they are searched for."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from wabah._analysis.structure.shares import shares
from wabah._base.text import say
from wabah._expressions.expression import COMPARISONS, Expr, find, name, number, substitute
from wabah._model.parts import Quantity
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array

_WIDEST_FACTOR = 1e12
"""Without a range, a positive quantity is searched for within this factor of its value."""
_START_FACTOR = 20.0
_BELOW_STARTS = 1e-9
"""A range that starts at zero is searched on a log scale, from this share of the lowest starting point."""


class _Limits(NamedTuple):
    """The ends of the search, and those of the starting points."""

    lowest: float
    highest: float
    first: float
    last: float
    is_free: bool = False
    """Whether nothing is known of the quantity's size but the study's value."""


def with_independent(model: Model, names: Sequence[str]) -> tuple[Model, tuple[str, ...]]:
    """The model in which each of these, initial values too, is a parameter that follows no other; and their names."""
    keys, today = tuple(f"initial {key}" if key in model.states else key for key in names), model.values | model.initial
    pairs = list(zip(names, keys, strict=True))
    added = [Quantity(key, number(today[own])) for own, key in pairs if key != own]
    wider = dataclasses.replace(model, parameters=(*model.parameters, *added))
    return wider.with_expressions({own: number(today[own]) if key == own else name(key) for own, key in pairs}), keys


class Unknowns:
    """A coordinate is a logarithm; but for a time, or a quantity that can be negative, the quantity over its scale.

    In `model` every unknown is an independent parameter, under its name in `keys`.
    """

    def __init__(self, model: Model, names: Sequence[str], largest_observation: float, last_time: float) -> None:
        self.names = tuple(names)
        (self.model, self.keys), today = with_independent(model, names), model.values | model.initial
        initial = (substitute(compartment.expr, self.model.followers) for compartment in self.model.compartments)
        self._initial = [expr for expr in initial if expr.args and not expr.names.isdisjoint(self.keys)]
        size, times = max(*model.initial.values(), largest_observation, 1e-300), _times(self.model)
        rows = [
            _time_limits(model.time[0], last_time, today[own])
            if own in times and own not in model.ranges and last_time > model.time[0]
            else _limits(model, own, today[own], size if own in model.states else 1.0)
            for own in names
        ]
        self.lowest, self.highest, first, last, is_free = np.array(rows).T
        self.is_free = is_free > 0
        self.is_log = (self.lowest >= 0) & np.array([own not in times for own in names])
        self._scales = np.where(self.is_log, 1.0, (last - first) / 4)
        self._floors = np.where(self.lowest == 0, _BELOW_STARTS * first, self.lowest)
        self.low, self.high, self.first_start, self.last_start = map(
            self.coordinates, (self.lowest, self.highest, first, last)
        )
        guesses = np.array([today[own] for own in names])
        # From next to zero, a search on a log scale would never get away.
        self.today = np.where(self.is_log & (guesses <= 0), self.first_start, self.coordinates(guesses))
        self.today = self.today.clip(self.low, self.high)

    def coordinates(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.is_log, np.log(np.maximum(values, self._floors)), values / self._scales)

    def values(self, coordinates: Array) -> Array:
        values = np.where(self.is_log, np.exp(np.where(self.is_log, coordinates, 0)), coordinates * self._scales)
        return values.clip(self.lowest, self.highest)

    def stretch(self, values: Array) -> Array:
        """The slope of each value by its coordinate."""
        return np.where(self.is_log, values, self._scales)

    def are_possible(self, values: Array) -> Any:
        """For each row, whether no compartment starts below zero."""
        scope = self.model.values | dict(zip(self.keys, values.T, strict=True))
        return np.all([np.ones(len(values), bool), *(evaluate_arrays(e, scope) >= 0 for e in self._initial)], axis=0)


def _times(model: Model) -> set[str]:
    """The names that are compared with t, or subtracted from it."""
    exprs = [*model.rates.values(), *(model.inline(o.mean) for o in (model.data.observations if model.data else ()))]
    pairs = [node.args for node in find(exprs, *COMPARISONS, "min", "max")]
    pairs += [
        (first, second.args[0])
        for node in find(exprs, "+")
        if len(node.args) == 2
        for first, second in (node.args, node.args[::-1])
        if second.op == "neg"
    ]
    clock: Expr = name("t")
    pairs += [(clock, time) for event in model.happenings for time in (event.at, event.until) if time]
    return {part.value for pair in pairs if clock in pair for part in pair if part.op == "name"}


def _time_limits(start: float, end: float, value: float) -> _Limits:
    return _Limits(min(start, value) - 10 * (end - start), max(end, value) + 10 * (end - start), start, end)


def _limits(model: Model, key: str, value: float, typical: float) -> _Limits:
    if key in model.ranges:
        low, high = model.ranges[key]
        if low == high:
            raise model.error(
                say("'{key}' cannot be fitted: its range is a single value", key=key), model.quantities[key].line
            )
        return _Limits(low, high, low or min(high / 1000, value / _START_FACTOR if value > 0 else high), high)
    if value < 0:
        return _Limits(1e4 * value, -1e4 * value, 4 * value, -2 * value)
    if key in shares(model):
        return _Limits(0.0, 1.0, min(value or 1, 0.01), 1.0)
    middle = value or typical / _START_FACTOR
    first = middle / _START_FACTOR ** (1 if value else 2)
    return _Limits(0.0, middle * _WIDEST_FACTOR, first, middle * _START_FACTOR, True)
