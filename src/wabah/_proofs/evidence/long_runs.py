"""Solutions from scattered starts, followed until they should have come to rest."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wabah._analysis.bounds.boundedness import boundedness_of
from wabah._analysis.reproduction.number import reproduction_of
from wabah._expressions.expression import ZERO, name
from wabah._model.parts import Quantity
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array
from wabah._proofs.evidence.counterexamples import Kind
from wabah._proofs.evidence.endemic_states import EndemicStates
from wabah._simulation.ensemble import Ensemble

_STARTS = 16
_OTHER_SETS = 5
_DECAY_TIMES = (25, 600)
_MOST_STEPS = 50_000


@dataclass(frozen=True)
class Tally:
    arrived: int = 0
    astray: int = 0
    """Followed to the end, and not at the equilibrium. Runs that could not be followed are in neither count."""
    sets: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.arrived + other.arrived, self.astray + other.astray, self.sets + other.sets)

    @property
    def is_convincing(self) -> bool:
        return not self.astray and self.arrived >= _STARTS


class LongRuns:
    def __init__(self, states: EndemicStates) -> None:
        self._states, self._dynamics, self._model = states, states.dynamics, states.dynamics.model
        self._generator = np.random.default_rng(0)
        self._ensembles: dict[bool, Ensemble] = {}

    def _ensemble(self, is_stiff: bool) -> Ensemble:
        if is_stiff not in self._ensembles:
            model, starts = self._model, {state: f"start of {state}" for state in self._dynamics.states}
            wider = dataclasses.replace(
                model, parameters=(*model.parameters, *(Quantity(label, ZERO) for label in starts.values()))
            ).with_expressions({state: name(label) for state, label in starts.items()})
            self._ensembles[is_stiff] = Ensemble(
                wider,
                [*self._states.space.varied, *starts.values()],
                [*map(name, starts)],
                tolerance=1e-5,
                most_steps=None if is_stiff else _MOST_STEPS,
                checks_troughs=False,
            )
        return self._ensembles[is_stiff]

    def here(self, point: Array) -> Tally:
        return self._towards(point, self._dynamics.whole.constants, 3 * _STARTS)

    def elsewhere(self, kind: Kind) -> Tally:
        """At other parameters, on the theorem's side of R0 = 1."""
        tally = Tally()
        for point, constants in self._endemic_sets() if kind == "endemic" else self._disease_free_sets():
            tally += self._towards(point, constants, _STARTS)
            if tally.sets == _OTHER_SETS:
                break
        return tally

    def _endemic_sets(self) -> Iterator[tuple[Array, Array]]:
        sample, r0 = self._states.scattered(10 * _OTHER_SETS, 1.0), reproduction_of(self._model).function
        for row, point in enumerate(sample.states):
            values = {key: float(sample.values[key][row]) for key in self._states.space.varied}
            if r0(values)[0] > 1.05:
                yield point, constants_with(self._model, values)[0]

    def _disease_free_sets(self) -> Iterator[tuple[Array, Array]]:
        """From a random set, down the slope of R0 until it is below 1."""
        space, reproduction = self._states.space, reproduction_of(self._model)
        downhill = -np.array([reproduction.sensitivity.get(key, 0.0) for key in space.free])
        steps = np.linspace(0, 1, 25)[:, None] ** 2 * 20 * downhill / (np.linalg.norm(downhill) or 1)
        for _ in range(2 * _OTHER_SETS if space.free else 0):
            values = space.values(space.centre + self._generator.standard_normal(len(space.free)) + steps)
            rows = np.column_stack(list(values.values()))[space.is_meaningful(values)]
            constants = next((row for row in rows if reproduction.function.at(row) < 0.95), None)
            if constants is not None and (point := reproduction.function.disease_free_at(constants)) is not None:
                yield point, constants

    def _towards(self, point: Array, constants: Array, count: int) -> Tally:
        values = dict(zip(self._model.constants, constants.tolist(), strict=True))
        jacobian = self._dynamics.whole.jacobian(point, constants)
        rates = np.linalg.eigvals(jacobian) if np.isfinite(jacobian).all() else np.zeros(1)
        decay = -rates.real.max()
        starts, arrived = self._scattered(point, values, count), 0
        if not decay > 0 or not len(starts):
            return Tally()
        for multiple in _DECAY_TIMES:
            rows = np.hstack([np.tile([values[key] for key in self._states.space.varied], (len(starts), 1)), starts])
            ensemble = self._ensemble(is_stiff=bool(np.abs(rates).max() * multiple / decay > _MOST_STEPS))
            ends = ensemble.run(rows, np.array([self._model.time[0] + multiple / decay])).outputs[:, 0]
            is_near = (np.abs(ends - point) <= 1e-2 * point + 1e-7 * point.max() * (point == 0)).all(axis=1)
            # An infection that fell below the smallest number was lost by the solver.
            is_lost = ~np.isfinite(ends).all(axis=1) | ((np.abs(ends) < 1e-250) & (point > 0)).any(axis=1)
            arrived, starts = arrived + int(is_near.sum()), starts[~is_near & ~is_lost]
            if not len(starts):
                break
        return Tally(arrived, len(starts), int(arrived + len(starts) > 0))

    def _scattered(self, point: Array, values: Mapping[str, float], count: int) -> Array:
        """Over four orders of magnitude, within the rooms, and with the conserved totals as they are."""
        dynamics, generator = self._dynamics, self._generator
        starts = np.where(point > 0, point, 0.1 * point.max()) * 10 ** generator.uniform(-3, 1, (count, len(point)))
        totals = [np.array([float(w.get(s, 0)) for s in dynamics.states]) for w in dynamics.whole.totals.values()]
        for weights in totals:
            starts[:, weights > 0] *= (weights @ point / (starts @ weights))[:, None]
        for room in boundedness_of(self._model)._rooms:
            scope = {**dict.fromkeys(self._model.states, 0.0), **dynamics.structure.initial_totals.values, **values}
            scope |= dict(zip(dynamics.states, starts.T, strict=True))
            share = evaluate_arrays(room.whole, scope) / evaluate_arrays(room.total, scope)
            factor = np.where(share < 1, share * generator.uniform(0.5, 1, count), 1)
            starts[:, np.isin(dynamics.states, list(room.weights))] *= factor[:, None]
        is_kept = np.all([(starts >= 0).all(axis=1), *(np.isclose(starts @ w, w @ point, 1e-9, 0) for w in totals)], 0)
        return starts[is_kept]
