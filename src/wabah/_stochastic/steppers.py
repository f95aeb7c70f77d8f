"""The three stochastic methods. Each takes a batch of runs from one pause to the next."""

from typing import Any

import numpy as np

from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr
from wabah._numerics.arrays import ARRAYS
from wabah._numerics.graph import Array
from wabah._numerics.held import HELD_TIME
from wabah._numerics.native import gillespie
from wabah._numerics.native.kernel import COMPILING, blank, grouped, ungrouped
from wabah._numerics.native.lanes import WIDTH
from wabah._numerics.native.randomness import STATE_ROWS
from wabah._stochastic.interventions import Interventions
from wabah._stochastic.jump_process import JumpProcess

_EVENTS_A_CALL = 1_000_000
"""Between calls, Python can notice Ctrl-C."""
_LARGEST_COUNT = 1e15


class Exact:
    def __init__(self, process: JumpProcess, runs: int, generator: np.random.Generator) -> None:
        model = process.model
        self._events = events = (
            Interventions(model, process.end, -(-runs // WIDTH) * WIDTH, generator) if model.events else None
        )
        inputs, calm = (events.names, events.calm) if events else (model.constants, None)
        with COMPILING:
            self._kernel, rows = gillespie.compiled(process.jumps, inputs, process.counts, calm)
        self._count, self._work = runs, blank(1, rows)
        self._inputs = grouped(np.array([list(model.values.values()) or [0.0]]))
        self._runs, self._seeds = blank(runs, gillespie.FIRST_COUNT + len(process.counts)), blank(runs, STATE_ROWS)
        self._runs[:, gillespie.TIME], self._runs[:, gillespie.FIRST_COUNT :] = model.time[0], process.initial[:, None]
        self._seeds.view(np.uint64)[:] = generator.integers(0, 2**64, self._seeds.shape, np.uint64)
        self._settings = blank(1, 3)
        self._most_events = 30 * process.expected_events + 30 * _EVENTS_A_CALL

    def advance(self, start: float, stop: float) -> None:
        self._settings[0] = np.array([stop, (start + stop) / 2, _EVENTS_A_CALL])[:, None]
        times = self._runs[:, gillespie.TIME]
        while times.min() < stop:
            self._intervene((start + stop) / 2)
            self._kernel(0, self._inputs, self._settings, self._runs, self._seeds, self._work)
            if times.min() < stop:
                has_exploded = self._runs[:, gillespie.EVENTS] > self._most_events
                self._runs[:, gillespie.IS_SPOILT][has_exploded], times[has_exploded] = 1, np.inf

    def arrive(self, stop: float) -> None:
        self._intervene(stop, stop)

    def _intervene(self, held: float, stop: float | None = None) -> None:
        if self._events and (stop is not None or self._events.calm):
            table = ungrouped(self._runs, len(self._runs) * WIDTH).T.copy()
            self._events.apply(table[gillespie.FIRST_COUNT :], table[gillespie.TIME], held, stop)
            self._runs[:] = grouped(table.T)
            self._inputs = grouped(self._events.inputs.T) if self._events.names else self._inputs

    @property
    def counts(self) -> Array:
        """One row a run; NaN for one that failed."""
        table = ungrouped(self._runs, self._count)
        return np.where(table[:, gillespie.IS_SPOILT, None] > 0, np.nan, table[:, gillespie.FIRST_COUNT :])

    @property
    def events(self) -> int:
        return int(ungrouped(self._runs, self._count)[:, gillespie.EVENTS].sum())


class Leaping:
    """One step from each pause to the next, with the rates of the step's estimated middle (Gillespie, 2001).

    Those who leave a compartment are drawn from those in it, so it never goes negative (Tian and Burrage, 2004).
    """

    events = 0

    def __init__(self, process: JumpProcess, runs: int, generator: np.random.Generator) -> None:
        self._process, self._generator = process, generator
        self._levels = np.tile(process.initial[:, None], runs)
        self._is_spoilt = np.zeros(runs, bool)
        self._events = Interventions(process.model, process.end, runs, generator) if process.model.events else None
        self._changes = np.zeros((len(process.counts), len(process.jumps)))
        for column, jump in enumerate(process.jumps):
            for row, change in jump.changes:
                self._changes[row, column] += change

    def advance(self, start: float, stop: float) -> None:
        width, held = stop - start, (start + stop) / 2
        with np.errstate(all="ignore"):
            if self._events:
                self._events.apply(self._levels, start, held)
            middle = np.maximum(self._levels + width / 2 * self._changes @ self._rates(self._levels, start, held), 0)
            self._move(width * self._rates(middle, held, held))

    def arrive(self, stop: float) -> None:
        if self._events:
            self._events.apply(self._levels, stop, stop, stop)

    def _rates(self, levels: Array, time: float, held: float) -> Array:
        process, memo = self._process, dict[Expr, Any]()
        scope = {**process.model.values, **dict(zip(process.counts, levels, strict=True)), "t": time, HELD_TIME: held}
        scope |= dict(zip(self._events.names, self._events.inputs, strict=True)) if self._events else {}
        rates = np.empty((len(process.jumps), levels.shape[1]))
        for row, jump in zip(rates, process.jumps, strict=True):
            row[:] = evaluate(jump.rate, scope, ARRAYS, memo)
        if not np.abs(rates).max() < _LARGEST_COUNT:
            for row, jump in zip(rates, process.jumps, strict=True):
                row[(levels[list(jump.needs)] == 0).any(axis=0)] = 0
            self._is_spoilt |= ~(np.abs(rates).max(axis=0) < _LARGEST_COUNT) | (levels.max(axis=0) > _LARGEST_COUNT)
            rates[:, self._is_spoilt] = 0
        return rates

    def _move(self, means: Array) -> None:
        staying, shares_left = self._levels.astype(np.int64), np.ones_like(self._levels)
        for mean, jump in zip(means, self._process.jumps, strict=True):
            moved = np.zeros(len(mean))
            for sign, origin in ((1, jump.source), (-1, jump.target))[: 1 + jump.may_reverse]:
                expected = np.maximum(sign * mean, 0)
                if origin is None:
                    moved += sign * self._generator.poisson(np.minimum(expected, _LARGEST_COUNT))
                else:
                    share = np.minimum(expected / np.maximum(self._levels[origin], 1), shares_left[origin])
                    drawn = self._generator.binomial(staying[origin], share / np.maximum(shares_left[origin], 1e-300))
                    staying[origin] -= drawn
                    shares_left[origin] -= share
                    moved += sign * drawn
            mean[:] = moved
        self._levels += self._changes @ means

    @property
    def counts(self) -> Array:
        return np.where(self._is_spoilt, np.nan, self._levels).T


class Langevin(Leaping):
    """The chemical Langevin equation (Gillespie, 2000).

    Where a flow's noise could overdraw a compartment, it is cut short in both directions. Cutting it in one alone
    would raise the mean, and keep alive an infection that dies out.
    """

    def _move(self, means: Array) -> None:
        levels = self._drifted(means)
        noises = np.sqrt(np.abs(means)) * self._generator.standard_normal(means.shape)
        for noise, jump in zip(noises, self._process.jumps, strict=True):
            for row, _ in jump.changes:
                if row < len(levels) - 1:
                    noise = np.maximum(np.minimum(noise, levels[row]), -levels[row])
            for row, change in jump.changes:
                levels[row] += change * noise
        self._levels = levels

    def _drifted(self, means: Array) -> Array:
        levels = self._levels + self._changes @ means
        if (overdrawn := np.flatnonzero(levels[:-1].min(axis=0) < 0)).size:
            own = self._levels[:, overdrawn]
            for amount, jump in zip(means[:, overdrawn], self._process.jumps, strict=True):
                for row, change in jump.changes:
                    amount = change * np.maximum(change * amount, -own[row]) if row < len(own) - 1 else amount
                for row, change in jump.changes:
                    own[row] += change * amount
            levels[:, overdrawn] = own
        return levels
