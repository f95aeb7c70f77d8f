"""No compartment turns negative if none can fall while it is empty (Nagumo's condition)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from wabah._analysis.bounds.invariance import (
    Invariant,
    ceilings_of,
    invariant,
    parts_of_wholes,
    rooms_of,
    shares_of_one,
)
from wabah._analysis.bounds.limits import Limit, Proof, Prover, box_of
from wabah._analysis.bounds.sampling import first_fall, leaking_limit, points_within
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._analysis.structure.scope import ALWAYS, AT_VALUES, Scope, narrowest
from wabah._base.text import Symbol, joined, say
from wabah._expressions.expression import Expr, name, substitute
from wabah._expressions.intervals import bounds_of
from wabah._model.study import Model
from wabah._simulation.negativity import draining_flow
from wabah._simulation.solver import solve
from wabah._simulation.system import System
from wabah._symbolic.tidying import cancelled

Status = Literal["proved", "checked", "refuted", "undecided"]
_SAMPLES = 2000
_MOST_CHECKED = 40
_LONGEST_TIDIED = 200


@dataclass(frozen=True)
class Positivity:
    """Whether a solution that starts with no negative compartment never has one; why; and for which parameters."""

    status: Status
    explanation: str
    scope: Scope = AT_VALUES
    _faces: tuple[tuple[Expr, Expr], ...] = field(default=(), repr=False)
    """Each compartment, and its rate where it is zero."""
    _limits: tuple[Limit, ...] = field(default=(), repr=False)
    """Those that the proof needs. No solution crosses them from within."""
    _rooms: Invariant = field(default=Invariant({}), repr=False)
    """These and any others that were proved on the way."""
    _covers_controls: bool = field(default=False, repr=False)

    def _fields(self) -> Mapping[str, Any]:
        return {"status": self.status, "explanation": self.explanation, "scope": self.scope}


def positivity_of(model: Model) -> Positivity:
    return model.once(_positivity_of)


def _positivity_of(model: Model) -> Positivity:
    if model.is_large:
        return Positivity("undecided", say("No proof was sought: {reason}.", reason=model.too_large))
    structure = structure_of(model)
    prover = Prover(structure)
    faces = tuple((name(state), _face_as_written(model, state)) for state in model.states)
    rates = [substitute(rate, {state: 0}) for state, rate in structure.summed_rates.items()]
    candidates = rooms_of(structure)
    for more in (None, shares_of_one, ceilings_of, parts_of_wholes):
        known = {frozenset(limit.weights) for limit in candidates if limit.whole.op == "number"}
        candidates += [limit for limit in more(structure) if frozenset(limit.weights) not in known] if more else []
        region = invariant(structure, prover, candidates)
        proofs = [_on_face(prover, region, *pair) for pair in zip(model.states, rates, strict=True)]
        if all(proofs):
            return _proved(structure, faces, region, [proof for proof in proofs if proof])
        candidates = list(region.proofs) if more else candidates
    return _sampled(structure, faces, [*rooms_of(structure), *region.proofs])


def _on_face(prover: Prover, region: Invariant, state: str, rate: Expr) -> Proof | None:
    """A whole needs no proof of its own, as it is no less than its parts."""
    whole_of = [limit for limit in region.proofs if limit.whole is name(state)]
    return Proof(ALWAYS, (whole_of[0],)) if whole_of else prover.non_negative(rate, list(region.proofs))


def _face_as_written(model: Model, state: str) -> Expr:
    """With definitions kept by name, but for those that hold the compartment."""
    rate = model.written_rates[state]
    holding = {key: e for key in rate.names - {state} if state in (e := model.inline(name(key))).names}
    face = substitute(substitute(rate, holding), {state: 0})
    return min(face, cancelled(face), key=lambda expr: expr.size) if holding and face.size < _LONGEST_TIDIED else face


def _proved(
    structure: Structure, faces: tuple[tuple[Expr, Expr], ...], region: Invariant, proofs: Sequence[Proof]
) -> Positivity:
    model = structure.model
    limits = region.needed_by([limit for proof in proofs for limit in proof.uses])
    if leaking_limit(structure, limits) or (len(faces) <= _MOST_CHECKED and _fall(structure, limits, 200)):
        return Positivity("undecided", say("A proof was found, but a numerical check of it failed."), AT_VALUES, faces)
    faces = tuple(face for face in faces if all(face[0] is not limit.whole for limit in limits))
    scope = narrowest(proof.scope for proof in proofs) & region.scope_of(limits)
    if limits:
        explanation = say(
            "No compartment can fall while it is empty, as long as {totals}; and no solution leaves that region.",
            totals=[limit.inequality for limit in limits],
        )
    else:
        explanation = say("No compartment can fall while it is empty, so none becomes negative.")
    box = box_of(model, True, model.time[1]) | {key: (v, v) for key, v in structure.initial_totals.values.items()}
    covers_controls = bool(model.controls) and not scope.at_values
    covers_controls &= all(min(model.ranges[control.name]) >= 0 for control in model.controls)
    controls = {control.name for control in model.controls}
    limited = (condition for condition in scope.conditions if not controls.isdisjoint(condition.names))
    covers_controls &= all(condition.op != "=" and bounds_of(condition, box)[0] for condition in limited)
    return Positivity(
        "proved", joined([explanation, scope.proved()]), scope, faces, tuple(limits), region, covers_controls
    )


def _fall(structure: Structure, limits: Sequence[Limit], count: int) -> tuple[str, dict[str, float]] | None:
    """A compartment, and a state at which it is empty and falls."""
    points = points_within(structure, limits, count)
    for state, rate in structure.model.rates.items():
        if example := first_fall(rate, points | {state: np.zeros(count)}, limits):
            return state, example
    return None


def _sampled(structure: Structure, faces: tuple[tuple[Expr, Expr], ...], limits: Sequence[Limit]) -> Positivity:
    fall = _fall(structure, limits, _SAMPLES)
    if fall and (culprit := draining_flow(structure.model, *fall)):
        explanation: str = say(
            "{name} can become negative: the flow {rate} (line {line}) goes on lowering it when it is empty.",
            name=Symbol(fall[0]),
            rate=culprit.rate,
            line=culprit.line,
        )
        path = solve(System(structure.model), np.array(structure.model.time[1:]), tolerance=1e-6)
        if not path.negative and not path.failure:
            explanation = joined(
                [explanation, say("From the study's own initial values that does not happen in its time.")]
            )
        return Positivity("refuted", explanation, AT_VALUES, ((name(fall[0]), dict(faces)[name(fall[0])]),))
    explanation = say(
        "No proof was found. At {count} random states with one compartment empty, that compartment never fell.",
        count=_SAMPLES,
    )
    return Positivity("checked", explanation, AT_VALUES, faces)
