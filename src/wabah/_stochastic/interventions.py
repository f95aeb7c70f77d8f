"""A study's [events] in a batch of random runs, where they move whole individuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wabah._base.errors import Unsolvable
from wabah._base.text import say
from wabah._expressions.expression import Expr, apply, name
from wabah._model.events import MOST_ROUNDS, Event, Move
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._numerics.held import HELD_TIME, with_held_switches
from wabah._numerics.timetable import slack_at, times_of


class Interventions:
    """Each run has constants of its own, and remembers which conditions held. `inputs` has one row for each name."""

    def __init__(self, model: Model, end: float, runs: int, generator: np.random.Generator) -> None:
        self._model, self._generator, self._events = model, generator, model.happenings
        self._due = [times_of(event, model.values, model.time[0], end).tolist()[::-1] for event in self._events]
        steady = steady_constants(model)
        self._conditions = {
            f"held {i}": (i, with_held_switches([e.when], steady)[0]) for i, e in enumerate(self._events) if e.when
        }
        self.names = (*model.constants, *self._conditions)
        self.inputs = np.tile(np.array([*model.values.values(), *[0.0] * len(self._conditions)])[:, None], runs)

    @property
    def calm(self) -> Expr | None:
        """That each condition is as it was."""
        parts = [
            apply("<", apply("abs", apply("if", when, 1, 0) - name(key)), 0.5)
            for key, (_, when) in self._conditions.items()
        ]
        return apply("and", *parts) if parts else None

    def apply(self, levels: Array, times: Any, held: float, stop: float | None = None) -> None:
        """`levels` has one row a count, and is changed in place. With `stop`, the events due by then happen too."""
        fires = np.zeros((len(self._events), levels.shape[1]), bool)
        for index, due in enumerate(self._due):
            while stop is not None and due and due[-1] <= stop + slack_at(stop, self._model.time[0]):
                due.pop()
                fires[index] = True
        for _ in range(MOST_ROUNDS):
            scope: dict[str, Any] = dict(zip(self.names, self.inputs, strict=True)) | {"t": times, HELD_TIME: held}
            scope |= dict(zip(self._model.states, levels, strict=False))
            for key, (index, condition) in self._conditions.items():
                holds = evaluate_arrays(condition, scope)
                fires[index], scope[key][:] = holds & (scope[key] < 1), holds
            if not fires.any():
                return
            with np.errstate(all="ignore"):
                self._act([(e, own) for e, own in zip(self._events, fires, strict=True) if own.any()], scope)
            fires[:] = False
        raise Unsolvable(say("error: in a random run, the events set one another off without end"))

    def _act(self, firing: Sequence[tuple[Event, Array]], scope: dict[str, Any]) -> None:
        """The rows in `scope` are changed in place. All amounts are of the values just before."""
        before = {key: np.copy(value) for key, value in scope.items()}
        moves = [
            (m, fires, np.where(fires, evaluate_arrays(m.expr, before), 0).clip(0))
            for e, fires in firing
            for m in e.moves
        ]
        left = {move.source: np.floor(before[move.source]) for move, _, _ in moves if move.source}
        asked = {source: sum(amount for move, _, amount in moves if move.source == source) for source in left}
        shares_left = {source: np.maximum(asked[source], before[source]) for source in left}
        for move, _, amount in moves:
            if move.source and self._is_a_share(move, before):
                chance = np.nan_to_num(amount / shares_left[move.source]).clip(0, 1)
                moved = self._generator.binomial(np.nan_to_num(left[move.source]).astype(np.int64), chance)
            else:
                wanted = (
                    amount * np.minimum(before[move.source] / np.maximum(asked[move.source], 1e-300), 1)
                    if move.source
                    else amount
                )
                moved = np.floor(wanted + self._generator.random(len(amount)))
            if move.source:
                moved = np.minimum(moved, left[move.source])
                left[move.source] -= moved
                shares_left[move.source] = shares_left[move.source] - amount
                scope[move.source] -= moved
            if move.target:
                scope[move.target] += moved
        for setting, fires in ((setting, fires) for event, fires in firing for setting in event.settings):
            value = evaluate_arrays(setting.expr, before)
            value = np.maximum(np.round(value), 0) if setting.target in self._model.initial else value
            scope[setting.target][:] = np.where(fires, value, scope[setting.target])
        for key, expr in self._model.moved_by_events.items():
            scope[key][:] = evaluate_arrays(expr, scope)

    @staticmethod
    def _is_a_share(move: Move, scope: dict[str, Any]) -> bool:
        """Then each individual is reached by chance. A fixed number of doses is not."""
        if move.source not in move.expr.names:
            return False
        small, large = (evaluate_arrays(move.expr, {**scope, move.source: size}) / size for size in (1.0, 1e12))
        return bool(np.allclose(small, large, equal_nan=True))


def steady_constants(model: Model) -> list[str]:
    return [key for key in model.constants if key not in (*model.set_by_events, *model.moved_by_events)]
