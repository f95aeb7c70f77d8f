"""Following one branch of equilibria round its folds, by pseudo-arclength continuation (Keller, 1977).

The coordinates are the logarithms of the compartments that are not zero. A branch then cannot jump onto the one that
it leaves from, and a fold at a tiny prevalence is as easy to see as any other.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import casadi as ca
import numpy as np

from wabah._analysis.equilibria.steady import Steady
from wabah._numerics.dependence import varying
from wabah._numerics.graph import Array, Compiled, column

_MOST_STEPS = 3000
_LONGEST_STEP = 0.02
_SMALLEST_SHARE = 1e-8


@dataclass(frozen=True)
class Axis:
    """The parameter's range, laid on 0 to 1."""

    low: float
    high: float

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0 and self.high > 200 * self.low

    def value(self, place: float) -> float:
        if self.is_logarithmic:
            return self.low * math.exp(min(place, 2) * math.log(self.high / self.low))
        return self.low + place * (self.high - self.low)

    def slope(self, place: float) -> float:
        return self.value(place) * math.log(self.high / self.low) if self.is_logarithmic else self.high - self.low


class Family:
    """The equations of rest as one parameter varies, those that follow it moving with it."""

    def __init__(self, steady: Steady, parameter: str, axis: Axis) -> None:
        self.steady, self.axis = steady, axis
        self.symbol, values = varying(steady.model, [parameter])
        self.constant_graph = column(values[name] for name in steady.model.constants)
        self.constants = Compiled([self.symbol], self.constant_graph)
        equations = ca.substitute(steady.equation_graph, steady.constant_symbols, self.constant_graph)
        unknowns = ca.vertcat(steady.state_symbols, self.symbol)
        self.linearised = Compiled([unknowns], ca.horzcat(equations, ca.jacobian(equations, unknowns)), matrix=True)


class Curve:
    """A position is the logarithms of the compartments in `held`, then the place on the axis."""

    def __init__(self, family: Family, seed: Array, scale: Array) -> None:
        self.family, self.held = family, np.flatnonzero(seed)
        self._size, self._scale = len(seed), scale[self.held]
        self._rows = family.steady.rows_for(self.held)
        self.is_whole = True
        """False once a trace has stopped for no reason that the model gives."""

    def position(self, state: Array, place: float) -> Array:
        return np.append(np.log(state[self.held]), place)

    def state(self, position: Array) -> Array:
        state = np.zeros(self._size)
        state[self.held] = np.exp(position[:-1])
        return state

    def value(self, position: Array) -> float:
        return self.family.axis.value(float(position[-1]))

    def _bordered(self, position: Array, direction: Array) -> tuple[Array, Array]:
        state = self.state(position)
        table = self.family.linearised(np.append(state, self.value(position)))[self._rows]
        by_parameter = table[:, -1] * self.family.axis.slope(float(position[-1]))
        table = np.column_stack([table[:, 0], table[:, 1 + self.held] * state[self.held], by_parameter])
        table /= np.abs(table[:, 1:]).max(axis=1, keepdims=True, initial=1e-300)
        return np.append(table[:, 0], 0), np.vstack([table[:, 1:], direction])

    def tangent(self, position: Array, previous: Array) -> Array | None:
        try:
            tangent = np.linalg.solve(self._bordered(position, previous)[1], np.eye(len(position))[-1])
        except np.linalg.LinAlgError:
            return None
        return tangent / np.linalg.norm(tangent) if np.isfinite(tangent).all() else None

    def corrected(self, guess: Array, direction: Array) -> Array | None:
        """The point of the curve on the plane through `guess` across `direction`."""
        position = guess
        for _ in range(10):
            residual, matrix = self._bordered(position, direction)
            try:
                change = np.linalg.solve(matrix, -residual)
            except np.linalg.LinAlgError:
                return None
            if not np.abs(change).max() < 2:
                return None
            position = position + change
            if np.abs(change).max() < 1e-9:
                return position
        return None

    def trace(self, start: Array, heading: int, holds: Callable[[Array], bool]) -> Iterator[Array]:
        """From `start`, until the range ends, a compartment vanishes or the curve closes."""
        along_axis = np.eye(len(start))[-1]
        position, tangent, step = start, self.tangent(start, heading * along_axis), 1e-3
        for count in range(_MOST_STEPS):
            if tangent is None or step < 1e-11:
                break
            if position[-1] == float(tangent[-1] > 0):
                return
            share = np.exp(position[:-1]) / self._scale
            visible = np.abs(np.append(tangent[:-1] * np.minimum(share, 0.5), tangent[-1])).max()
            step = min(step, _LONGEST_STEP / max(visible, 0.04))
            guess, across = position + step * tangent, tangent
            if not 0 <= guess[-1] <= 1:
                end = float(guess[-1] > 1)
                guess, across = position + tangent * (end - position[-1]) / tangent[-1], along_axis
                guess[-1] = end
            following = self.corrected(guess, across)
            turned = None if following is None else self.tangent(following, tangent)
            if (
                following is None
                or turned is None
                or turned @ tangent < 0.995
                or not -1e-14 < following[-1] < 1 + 1e-14
            ):
                step /= 2
                continue
            if np.linalg.norm(following - guess) > 0.2 * step:
                step /= 2
                continue
            following[-1] = guess[-1] if across is along_axis else following[-1]
            if not holds(following):
                return
            if count > 20 and np.linalg.norm(position - start) + np.linalg.norm(following - start) < 1.02 * step:
                yield start
                return
            yield following
            share = np.exp(following[:-1]) / self._scale
            if (((share < _SMALLEST_SHARE) & (turned[:-1] < -0.01)) | (share > 1 / _SMALLEST_SHARE)).any():
                return
            position, tangent, step = following, turned, step * 1.6
        self.is_whole = False

    def between(self, first: Array, second: Array, fraction: float) -> Array:
        guess = first + fraction * (second - first)
        position = self.corrected(guess, (second - first) / np.linalg.norm(second - first))
        return guess if position is None else position
