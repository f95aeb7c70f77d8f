"""The observations' means for many parameter sets at once, with their exact slopes."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wabah._expressions.calculus import derivative
from wabah._expressions.expression import ZERO, Expr, add, find, name, replace, substitute
from wabah._fitting.effort import Effort
from wabah._fitting.unknowns import Unknowns
from wabah._model.parts import Equation, Quantity
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._numerics.held import moving_switches
from wabah._simulation.ensemble import Ensemble, with_integrals

_DIFFERENCE = 1e-5


@dataclass(frozen=True)
class Schedule:
    """When a series' means are wanted: the end and the start of each period."""

    mean: Expr
    ends: Array
    starts: Array


class Predictor:
    """One lane follows the solution and its derivative by one unknown.

    That derivative would miss an event, or the moving of a switch. There, slopes are central differences.
    """

    def __init__(self, unknowns: Unknowns, schedules: Sequence[Schedule], effort: Effort) -> None:
        self._unknowns, model = unknowns, unknowns.model
        # A mean is a function of parts: integrals' changes over a period, and then levels at its end.
        means = [model.inline(schedule.mean) for schedule in schedules]
        periodic, totals = find(means, "per_period"), find(means, "integral")
        labels = {node: name(f"part {index}") for index, node in enumerate([*periodic, *totals])}
        self._means = [replace(mean, labels) for mean in means]
        names = sorted(
            frozenset().union(*(mean.names for mean in self._means)) - {part.value for part in labels.values()}
        )
        self._periodic, self._labels = len(periodic), [*(part.value for part in labels.values()), *names]
        self._slopes = [
            [(i, derivative(m, key)) for i, key in enumerate(self._labels) if key in m.names] for m in self._means
        ]
        model, outputs = with_integrals(model, [*labels, *map(name, names)], "integral", "per_period")
        wanted = [
            times
            for s in schedules
            for times in (s.ends, s.starts[: len(s.starts) * bool(find([s.mean], "per_period"))])
        ]
        self._times = np.unique(np.concatenate(wanted))
        self._places = [
            [np.searchsorted(self._times, t).clip(max=len(self._times) - 1) for t in (s.ends, s.starts)]
            for s in schedules
        ]
        written = [substitute(expr, model.followers) for expr in (*model.rates.values(), *means)]
        switches = moving_switches(written, (*unknowns.keys, *model.states))
        switches += [substitute(expr, model.followers) for e in model.happenings for expr in e.timing.values()]
        self.is_exact = not switches
        self.moves_switch = np.array([any(key in switch.names for switch in switches) for key in unknowns.keys])
        self._plain = effort.ensemble(model, unknowns.keys, outputs, tighter=1 if self.is_exact else 100)
        if self.is_exact:
            wider, directions, tangents = _with_tangents(model, unknowns.keys, outputs)
            varied, followed = [*unknowns.keys, *directions], [*outputs, *tangents]
            self._tangent = effort.ensemble(wider, varied, followed, has_tangents=True)

    def _run(self, ensemble: Ensemble, lanes: Array) -> Array:
        outputs = ensemble.run(lanes, self._times).outputs
        outputs[~self._unknowns.are_possible(lanes[:, : len(self._unknowns.keys)])] = np.nan
        return outputs

    def _evaluated(self, expr: Expr, parts: Array) -> Array:
        return evaluate_arrays(expr, dict(zip(self._labels, np.moveaxis(parts, -1, 0), strict=True))) + np.zeros(
            parts.shape[:-1]
        )

    def _parts(self, outputs: Array, series: int) -> Array:
        ends, starts = self._places[series]
        parts = outputs[..., ends, :]
        parts[..., : self._periodic] -= outputs[..., starts, : self._periodic]
        return parts

    def means(self, coordinates: Array) -> Array:
        """By parameter set, and then by observation, one series after another."""
        return self.means_at(self._unknowns.values(coordinates))

    def means_at(self, values: Array) -> Array:
        """The same from the unknowns' own values."""
        outputs = self._run(self._plain, values)
        return np.hstack([self._evaluated(mean, self._parts(outputs, i)) for i, mean in enumerate(self._means)])

    def means_and_slopes(self, coordinates: Array) -> tuple[Array, Array]:
        """The slopes go by parameter set, unknown and observation."""
        sets, count = coordinates.shape
        if not self.is_exact:
            return self._by_differences(coordinates)
        values = self._unknowns.values(coordinates)
        directions = self._unknowns.stretch(values)[:, None] * np.eye(count)
        lanes = np.hstack([values.repeat(count, axis=0), directions.reshape(-1, count)])
        outputs = self._run(self._tangent, lanes).reshape(sets, count, len(self._times), 2, len(self._labels))
        means, slopes = [], []
        for index, mean in enumerate(self._means):
            parts, tangents = self._parts(outputs[:, 0, :, 0], index), self._parts(outputs[..., 1, :], index)
            means.append(self._evaluated(mean, parts))
            terms = (self._evaluated(slope, parts)[:, None] * tangents[..., i] for i, slope in self._slopes[index])
            slopes.append(sum(terms, np.zeros(tangents.shape[:-1])))
        return np.hstack(means), np.concatenate(slopes, axis=2)

    def _by_differences(self, coordinates: Array) -> tuple[Array, Array]:
        sets, count = coordinates.shape
        shifts = np.vstack([np.zeros(count), np.eye(count), -np.eye(count)]) * _DIFFERENCE
        points = (coordinates[:, None] + shifts).clip(self._unknowns.low, self._unknowns.high)
        means = self.means(points.reshape(-1, count)).reshape(sets, len(shifts), -1)
        widths = np.diagonal(points[:, 1 : count + 1] - points[:, count + 1 :], axis1=1, axis2=2)
        return means[:, 0], (means[:, 1 : count + 1] - means[:, count + 1 :]) / widths[..., None]


def _with_tangents(model: Model, keys: Sequence[str], outputs: Sequence[Expr]) -> tuple[Model, list[str], list[Expr]]:
    """The model followed by its derivative in one direction; that direction's parameters; the outputs' derivatives."""
    following = {quantity.name: substitute(quantity.expr, model.followers) for quantity in model.following}
    labels = {key: f"change of {key}" for key in (*keys, *model.states)}

    def tangent(expr: Expr) -> Expr:
        expr = substitute(expr, following)
        return add(*(derivative(expr, key) * name(label) for key, label in labels.items() if key in expr.names))

    wider = dataclasses.replace(
        model,
        parameters=(*model.parameters, *(Quantity(labels[key], ZERO) for key in keys)),
        compartments=(*model.compartments, *(Quantity(labels[c.name], tangent(c.expr)) for c in model.compartments)),
        equations=(*model.equations, *(Equation(labels[state], tangent(rate)) for state, rate in model.rates.items())),
    )
    return wider, [labels[key] for key in keys], [*map(tangent, outputs)]
