"""A search of the parameters for an endemic equilibrium that contradicts a theorem."""

import contextlib
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah._analysis.reproduction.number import reproduction_of
from wabah._base.errors import StudyError
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array
from wabah._proofs.evidence.counterexamples import FAULTS, Counterexample, Fault, Kind, counterexample_at
from wabah._proofs.evidence.endemic_states import EndemicStates, Sample

Premise = Callable[[Mapping[str, Array], Array], Any]
"""Whether each set of values, with its R0, is among those that a claim speaks of."""
_ROUNDS = 5
_DRAWS = 240
_BEST = 12
_CLEARLY = 1e-3
_MOST_CONFIRMED = 3


@dataclass(frozen=True)
class Hunted:
    counterexample: Counterexample | None
    tried: int
    """How many endemic equilibria were looked at, among those that the statement speaks of or might."""
    has_suspects: bool = False
    """Whether any seemed to contradict it, and was not confirmed."""


class Hunt:
    """Each round draws near the equilibria that came closest in the last (an evolution strategy)."""

    def __init__(
        self, states: EndemicStates, kind: Kind, premise: Premise | None = None, faults: Container[Fault] = FAULTS
    ) -> None:
        self._faults = faults
        self._states, self._kind, self._premise = states, kind, premise
        self._dynamics, self._model = states.dynamics, states.dynamics.model
        self._r0 = reproduction_of(self._model).function

    def run(self) -> Hunted:
        generator, tried, confirmed = np.random.default_rng(0), 0, 0
        size = len(self._dynamics.states)
        count = max(_DRAWS * 8 // max(size, 8) // (1 if self._r0.is_quick else 6), _BEST)
        centres, spread = np.tile(self._states.centre, (2 * count, 1)), generator.uniform(0.5, 3, (2 * count, 1))
        for _ in range(_ROUNDS):
            sample = self._states.around(centres, spread, generator)
            if not len(sample):
                break
            scores, are_counter = self._judged(np.column_stack(list(sample.values.values())), sample.states)
            tried += int(np.isfinite(scores).sum())
            for settings in self._simplest(sample, np.flatnonzero(are_counter)[: _MOST_CONFIRMED - confirmed]):
                confirmed += 1
                with contextlib.suppress(StudyError):
                    found = counterexample_at(self._model.with_values(settings), self._kind, settings)
                    if found and found.fault in self._faults:
                        return Hunted(found, tried)
            centres = sample.coordinates[generator.choice(np.argsort(-scores)[:_BEST], count)]
            spread = generator.uniform(0.2, 1.2, (count, 1))
        return Hunted(None, tried, confirmed > 0)

    def _judged(self, constants: Array, states: Array) -> tuple[Array, Array]:
        """How near each is to a counterexample, and whether it clearly is one."""
        values = dict(zip(self._model.constants, constants.T, strict=True))
        with np.errstate(all="ignore"):
            r0 = self._r0.by_formula(constants) if self._r0.is_quick else np.array([*map(self._r0.at, constants)])
            is_meant = self._states.space.is_meaningful(values) & (self._premise(values, r0) if self._premise else True)
            if self._kind == "disease-free":
                # Every endemic branch comes to R0 = 1 as it fades, so the fall is measured against the prevalence.
                prevalence = (states / states.max(axis=1, keepdims=True))[:, self._dynamics.infected_places].min(axis=1)
                scores, are_counter = -np.log(r0) / np.maximum(prevalence, 1e-9), r0 < 1 - 10 * _CLEARLY
            else:
                scores = self._growth(constants, states)
                is_meant, are_counter = is_meant & (r0 > 1 + 10 * _CLEARLY), scores > _CLEARLY
        return np.where(is_meant & np.isfinite(scores), scores, -np.inf), is_meant & are_counter

    def _growth(self, constants: Array, states: Array) -> Array:
        """The largest real part of an eigenvalue, as a share of its size."""
        steady = self._dynamics.whole
        jacobians = steady.slopes.over(len(states), states, constants)[:, steady.kept] @ steady.embedding
        values = np.linalg.eigvals(np.nan_to_num(jacobians, posinf=0, neginf=0))
        sizes = np.abs(values) + 1e-7 * np.abs(values).max(axis=1, keepdims=True)
        return (values.real / sizes).max(axis=1)

    def _simplest(self, sample: Sample, rows: Array) -> Iterator[dict[str, float]]:
        """As many parameters as can be go back to the study's values, and the others are rounded."""
        today, space = self._model.values, self._states.space
        for row in rows:
            values, state = {key: float(sample.values[key][row]) for key in space.free}, sample.states[row]
            for digits in (0, 0, 1, 2, 3, 5):
                for key, value in values.items():
                    other = float(f"{value:.{digits}g}") if digits else today[key]
                    is_tried = other != value != today[key] and (other or not digits)
                    if is_tried and (moved := self._still_counter(values | {key: other}, state)) is not None:
                        values[key], state = other, moved
            settings = space.settings(values)
            yield {key: value for key, value in settings.items() if value != today[key]}

    def _still_counter(self, values: Mapping[str, float], state: Array) -> Array | None:
        constants = constants_with(self._model, self._states.space.settings(values))
        with np.errstate(all="ignore"):
            moved = self._dynamics.whole.polish(state, constants[0], steps=30)
        is_near = moved is not None and (moved >= 1e-4 * state).all()
        return moved if moved is not None and is_near and self._judged(constants, moved[None])[1][0] else None
