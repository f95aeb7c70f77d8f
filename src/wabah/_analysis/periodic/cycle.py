"""The periodic solution without infection."""

import dataclasses
import math

import numpy as np

from wabah._analysis.periodic.period import NotPeriodic
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.roles import structure_of
from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._simulation.path import Path
from wabah._simulation.solver import solve
from wabah._simulation.system import System

_PLAIN_ROUNDS = (3, 40)
_MOST_MIXED = 40
_SETTLED = 1e-9
_MOST_PROBED = 40


class Cycle:
    """One period of the model with its lasting events alone, from a time at which all of them have begun.

    Anderson's mixing (1965) finds the state that comes back. Its steps keep every total that the model conserves.
    """

    def __init__(self, model: Model, period: float) -> None:
        self.structure, self.period = structure_of(model), period
        lasting = [event for event in model.happenings if event.every and not event.until]
        latest = max((evaluate(event.timing["at"], model.values) for event in lasting), default=-math.inf)
        start = model.time[0] + period * max(math.ceil((max(latest, model.time[0]) - model.time[0]) / period - 1e-9), 0)
        self.model = dataclasses.replace(model, time=(start, start + period), events=tuple(lasting))
        self.system = System(self.model)
        self.end = start + period * (1 - 1e-11)
        """Just before the next period's events."""
        used = frozenset().union(*(action.expr.names for event in lasting for action in event.actions))
        kept = (*self.structure.active, *used)
        self._free = np.array([state in kept and state not in self.structure.infected for state in model.states])
        self._infected = np.array([state in self.structure.infected for state in model.states])
        self.constants = np.array(list(model.values.values()))
        self.state = self._settled(self._guess(model))

    def _guess(self, model: Model) -> Array:
        levels = {key: evaluate(expr, model.values) for key, expr in self.structure.everyone_susceptible.items()}
        reproduction = reproduction_of(model)
        if not reproduction.disease_free.reason:
            resting = reproduction.dynamics.named(reproduction.point)
            # A population that dies out in the season of the first time may live on in the others.
            has_died = any(
                levels[key] and not any(map(resting.get, group))
                for group in self.structure.populations
                for key in group
                if key in resting
            )
            levels |= {} if has_died else resting
        return np.array([levels[state] for state in model.states], float)

    def path(self, times: Array, state: Array | None = None) -> Path:
        found = solve(self.system, times, self.constants, self.state if state is None else state)
        if found.failure:
            raise NotPeriodic(say("the solution without infection fails: {reason}", reason=found.failure))
        if found.values[:, self._infected].any():
            raise NotPeriodic(say("infection is brought in from outside, so there is no disease-free solution"))
        return found

    def _returned(self, state: Array) -> Array:
        path = self.path(np.array([self.end]), state)
        if path.firings and not np.allclose(path.firings[-1].constants, self.constants, rtol=1e-12, atol=0):
            self.constants = path.firings[-1].constants
        return np.where(self._free, path.values[0], state)

    def _settled(self, state: Array) -> Array:
        for rounds in _PLAIN_ROUNDS:
            for _ in range(rounds):
                constants, state = self.constants, self._returned(state)
            if constants is not self.constants:
                raise NotPeriodic(say("the values that the events set do not repeat"))
            if (found := self._mixed(state)) is not None and self._attracts(found):
                return found
        raise NotPeriodic(say("without infection, the population was not found to settle into a cycle"))

    def _mixed(self, state: Array) -> Array | None:
        images, residuals = list[Array](), list[Array]()
        scale = np.maximum(np.abs(state), 1e-6 * np.abs(state).max() + 1e-300)
        for _ in range(_MOST_MIXED):
            images.append(self._returned(state))
            residuals.append((images[-1] - state) / scale)
            if np.abs(residuals[-1]).max() < _SETTLED:
                return images[-1]
            depth = min(int(self._free.sum()), 15) + 1
            changes = np.diff(residuals[-depth:], axis=0)
            weights = np.linalg.lstsq(changes.T, residuals[-1], rcond=1e-7)[0]
            state = np.maximum(images[-1] - weights @ np.diff(images[-depth:], axis=0), 0)
            if (state > 1e6 * scale.max()).any():
                break
        return None

    def _attracts(self, state: Array) -> bool:
        """A population that has died out comes back unchanged too, but need not attract."""
        places = np.flatnonzero(self._free)
        if len(places) > _MOST_PROBED:
            return True
        step, image = 1e-5 * (np.abs(state).max() or 1.0), self._returned(state)
        slopes = [
            (self._returned(state + step * (np.arange(len(state)) == place)) - image)[places] / step for place in places
        ]
        return bool(np.abs(np.linalg.eigvals(np.reshape(slopes, (len(places),) * 2))).max(initial=0) < 1 + 1e-3)
