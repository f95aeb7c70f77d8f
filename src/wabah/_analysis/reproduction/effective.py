"""The reproduction number along a solution."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wabah._analysis.reproduction.next_generation import spectral_radius
from wabah._analysis.structure.roles import Structure
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array


def number_at_start(structure: Structure) -> float:
    model = structure.model
    states = {state: np.array([value]) for state, value in model.initial.items()}
    return float(effective_numbers(structure, np.array(model.time[:1]), states)[0])


def effective_numbers(structure: Structure, times: Array, scope: Mapping[str, Any]) -> Array:
    """The spectral radius of F V⁻¹, both made of the rates for each infected head at that moment.

    It is R0 at the disease-free state, and 1 at every endemic equilibrium. NaN where it does not exist,
    and for a large model.
    `scope` holds the compartments, and any constants that change.
    """
    if structure.model.is_large:
        return np.full(len(times), np.nan)
    states = {key: scope[key] for key in structure.model.states}
    place = {name: index for index, name in enumerate(structure.infected)}
    trace = 1e-12 * min((peak for values in states.values() if (peak := np.fmax.reduce(values)) > 0), default=1.0)
    values: dict[str, Any] = {**structure.model.values, **scope, "t": times}
    values |= {name: np.maximum(states[name], trace) for name in place}
    new, transitions = np.zeros((2, len(times), len(place), len(place)))
    infections = set(structure.new_infections)
    for process in structure.processes:
        causes = [process.source] if process.source in place else [d for d in process.drivers if d in place]
        if causes and (process.source in place or process.target in place):
            per_head = evaluate_arrays(process.rate, values) / sum(values[cause or ""] for cause in causes)
            for cause in (place[cause or ""] for cause in causes):
                if process.source in place:
                    transitions[:, cause, cause] += per_head
                if process in infections:
                    new[:, place[process.target or ""], cause] += per_head
                elif process.target in place:
                    transitions[:, place[process.target], cause] -= per_head
    with np.errstate(all="ignore"):
        return np.array([spectral_radius(*matrices) for matrices in zip(new, transitions, strict=True)])
