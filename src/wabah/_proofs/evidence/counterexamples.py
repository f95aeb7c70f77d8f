"""What shows a theorem false at one set of values. It rests on `analyze` alone, so that the user can rerun it."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from wabah._analysis.bounds.boundedness import boundedness_of
from wabah._analysis.reproduction.number import Reproduction, reproduction_of
from wabah._analysis.stability.classification import Equilibrium, equilibria_of
from wabah._analysis.structure.infection import causal_links
from wabah._analysis.structure.shares import shares
from wabah._base.errors import StudyError
from wabah._base.networks import network, reached
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, substitute
from wabah._model.study import Model

Kind = Literal["disease-free", "endemic"]
Fault = Literal["below threshold", "continuum", "second attractor", "unstable", "several", "none", "apart"]
FAULTS: tuple[Fault, ...] = get_args(Fault)
_AT_THRESHOLD = 1e-9


@dataclass(frozen=True)
class Counterexample:
    model: Model
    settings: Mapping[str, float]
    """How `model` differs from the study."""
    fault: Fault
    witnesses: tuple[Equilibrium, ...] = ()
    apart: tuple[str, str] = ("", "")
    """An infected compartment, and one that an infection in it never reaches."""


def side_of(r0: float) -> Kind | None:
    """The theorem that speaks of this R0."""
    return None if abs(r0 - 1) <= _AT_THRESHOLD else "endemic" if r0 > 1 else "disease-free"


def endemic_states(model: Model) -> list[Equilibrium]:
    """Without those that lack a whole population, and that it would invade: the theorems take each to be present."""
    structure = reproduction_of(model).dynamics.structure
    others = [group for group in structure.populations if set(group).isdisjoint(structure.infected)]
    listed = [e for e in equilibria_of(model).listed if e.kind == "endemic" and _is_within_rooms(model, e)]
    whole = [
        e for e in listed if e.stability != "unstable" or all(any(e.state.get(s, 1) for s in group) for group in others)
    ]
    return whole or listed


def _is_within_rooms(model: Model, equilibrium: Equilibrium) -> bool:
    """Outside them, a compartment that the equations leave implicit is negative."""
    totals, rooms = reproduction_of(model).dynamics.structure.initial_totals, boundedness_of(model)._rooms
    values = {**dict.fromkeys(model.states, 0.0), **model.values, **totals.values, **equilibrium.state}
    return all(evaluate(room.total, values) <= (1 + 1e-9) * evaluate(room.whole, values) for room in rooms)


def counterexample_at(model: Model, kind: Kind, settings: Mapping[str, float]) -> Counterexample | None:
    reproduction = reproduction_of(model)
    if reproduction.value is None or side_of(reproduction.value) != kind:
        return None
    listed, endemic = equilibria_of(model).listed, endemic_states(model)

    def found(fault: Fault, witnesses: Sequence[Equilibrium] = ()) -> Counterexample:
        return Counterexample(model, settings, fault, tuple(witnesses))

    if kind == "disease-free":
        rivals = [e for e in listed[1:] if e.kind == kind and e.r0 is not None]
        if endemic:
            return found("below threshold", sorted(endemic, key=lambda e: e.stability != "stable")[:1])
        if reproduction.dynamics.neutral:
            return found("continuum")
        if listed[0].stability == "unstable":
            return found("unstable", listed[:1])
        return found("second attractor", rivals[:1]) if rivals else None
    if len(endemic) > 1:
        return found("several", endemic)
    if not endemic:
        return found("none") if equilibria_of(model).is_complete and all(e.kind != kind for e in listed) else None
    if endemic[0].stability == "unstable":
        return found("unstable", endemic)
    if stable := [e for e in listed if e.kind != kind and e.stability == "stable"]:
        return found("second attractor", stable[:1])
    apart = _apart(reproduction, endemic[0])
    return apart and Counterexample(model, settings, "apart", tuple(endemic), apart)


def _apart(reproduction: Reproduction, endemic: Equilibrium) -> tuple[str, str] | None:
    dynamics = reproduction.dynamics
    transmitting = dynamics.structure.transmitting
    links = network(link for link in causal_links(dynamics.structure.processes) if set(link) <= set(dynamics.infected))
    for start in transmitting:
        empty = {state: ZERO for state in dynamics.infected if state not in reached(links, [start])}
        missed = [state for state in empty if endemic.state[state] and state in transmitting]
        if missed and all(substitute(dynamics.rates[state], empty) is ZERO for state in empty):
            return start, missed[0]
    return None


def across_the_threshold(model: Model, kind: Kind) -> Counterexample | None:
    """For a fault of the model's structure, any values on the theorem's side of R0 = 1 will do."""
    reproduction = reproduction_of(model)
    indices = {key: index for key, index in reproduction.sensitivity.items() if key not in shares(model)}
    if not (key := max(indices, key=indices.__getitem__, default=None)) or indices[key] <= 0:
        return None
    wanted = (2 if kind == "endemic" else 0.5) / (reproduction.value or 1)
    settings = {key: float(f"{model.values[key] * wanted ** (1 / max(indices[key], 0.1)):.2g}")}
    with contextlib.suppress(StudyError):
        return counterexample_at(model.with_values(settings), kind, settings)
    return None
