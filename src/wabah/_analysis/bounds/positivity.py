"""No compartment turns negative if none can fall while it is empty (Nagumo's condition)."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from wabah._analysis.bounds.ceilings import Ceiling, ceilings_of
from wabah._base.text import Symbol, say
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, add, apply, find, name, replace, substitute
from wabah._expressions.intervals import NON_NEGATIVE, Interval, bounds_of
from wabah._expressions.terms import (
    Key,
    Term,
    collect,
    expand,
    factored_sum,
    has_mixed_signs,
    is_room,
    physical_terms,
    sum_of,
)
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._simulation.negativity import draining_flow
from wabah._symbolic.tidying import cancelled

Status = Literal["proved", "checked", "refuted", "undecided"]
Box = Mapping[str, Interval]
_SAMPLES = 2000
_MOST_REMAINDERS = 30
_MOST_DENOMINATORS = 2


@dataclass(frozen=True)
class Positivity:
    """Whether a solution that starts with no negative compartment never has one, and why."""

    status: Status
    explanation: str
    _faces: tuple[tuple[Expr, Expr], ...] = field(default=(), repr=False)
    """Each compartment or remainder, and its rate where it is zero."""
    _remainders: tuple[Expr, ...] = field(default=(), repr=False)
    """What is left of a total, such as N - I - R. These stay non-negative too."""
    _covers_controls: bool = field(default=False, repr=False)

    def _fields(self) -> Mapping[str, Any]:
        return {"status": self.status, "explanation": self.explanation}


def box_of(model: Model, any_control: bool, until: float) -> dict[str, Interval]:
    box = {constant: (value, value) for constant, value in model.values.items()} | {"t": (model.time[0], until)}
    for control in model.controls if any_control else ():
        values = (*model.ranges[control.name], model.values[control.name])
        box[control.name] = min(values), max(values)
    return box | dict.fromkeys(model.states, NON_NEGATIVE)


def by_shape(expr: Expr, names: Set[str]) -> list[tuple[Expr, Term]]:
    """The expression as a sum of coefficients times shapes, the shapes being what holds these names."""
    groups: dict[Key, tuple[Term, list[Term]]] = {}
    for term in collect(expand(expr)):
        coefficient, shape = term.split(names)
        groups.setdefault(shape.key, (shape, []))[1].append(coefficient)
    return [(factored_sum(coefficients), shape) for shape, coefficients in groups.values()]


def _cannot_be_negative(expr: Expr, box: Box) -> bool:
    if bounds_of(expr, box)[0] >= 0:
        return True
    varying = {key for key, (_, high) in box.items() if high == math.inf}
    terms = by_shape(expr, varying)
    if all(bounds_of(coefficient * shape.expr, box)[0] >= 0 for coefficient, shape in terms):
        return True
    # S - p·S·I/(S + I) shows its sign only over the common denominator.
    below = {f: -power for _, shape in terms for f, power in shape.factors.items() if power < 0}
    if not 0 < len(below) <= _MOST_DENOMINATORS or any(bounds_of(factor, box)[0] < 0 for factor in below):
        return False
    cleared = add(*(coefficient * (shape * Term(Fraction(1), below)).expr for coefficient, shape in terms))
    return all(bounds_of(coefficient * shape.expr, box)[0] >= 0 for coefficient, shape in by_shape(cleared, varying))


def positivity(model: Model) -> Positivity:
    faces = tuple((name(state), _face(model, model.written_rates[state], state)) for state in model.states)
    inlined = [substitute(rate, {state: 0}) for state, rate in model.rates.items()]
    remainders = _remainders(model)
    for any_control in (True, False) if model.controls else (False,):
        box = box_of(model, any_control, model.time[1])
        if all(_cannot_be_negative(face, box) for face in inlined):
            kept = _invariant(model, remainders, box, check_compartments=False)
        elif not (kept := _invariant(model, remainders, box, check_compartments=True)):
            continue
        explanation = say("No compartment can fall while it is empty, so none becomes negative.")
        return Positivity("proved", explanation, (*faces, *kept.items()), tuple(kept), any_control)
    rooms = _rooms(model)
    for room in dict.fromkeys([*rooms, *filter(_is_whole_less_parts, remainders)]):
        if (face := _face_of_room(model, room)) is not None:
            explanation = say(
                "Neither a compartment nor {rest} can fall while it is zero, so none becomes negative.", rest=room
            )
            own = tuple(pair for pair in faces if pair[0] not in room.args)
            return Positivity("proved", explanation, (*own, (room, face)), (room,))
    ceilings = ceilings_of(model)
    if needed := _within_ceilings(model, inlined, ceilings):
        explanation = say(
            "No compartment can fall while it is empty, as long as {totals}; and no solution leaves that region.",
            totals=[apply("<=", ceiling.total, ceiling.limit) for ceiling in needed],
        )
        return Positivity("proved", explanation, (*faces, *((c.limit - c.total, c.face) for c in needed)))
    return _sampled(model, inlined, [*remainders, *rooms], ceilings, faces)


def _rooms(model: Model) -> list[Expr]:
    """Brackets such as N - I - R that stand for a class left out of the model. N may be a compartment itself."""
    states, start = frozenset(model.states), model.values | model.initial
    found = {}
    for term in (term for rate in model.rates.values() for term in physical_terms(rate, states)):
        for bracket in (f for f, power in term.factors.items() if f.op == "+" and power > 0):
            if _is_whole_less_parts(bracket) and is_room(bracket, term, states):
                found[bracket.digest] = bracket
    return [room for room in found.values() if evaluate(room, start) >= 0][:_MOST_REMAINDERS]


def _is_whole_less_parts(bracket: Expr) -> bool:
    whole, *parts = sorted(bracket.args, key=lambda arg: arg.op == "neg")
    are_taken = all(part.op == "neg" and part.args[0].op == "name" for part in parts)
    return whole.op == "name" and are_taken and "t" not in bracket.names


def _face_of_room(model: Model, room: Expr) -> Expr | None:
    """Its rate where it is zero, if no face falls once the whole is written as the room plus its parts."""
    whole, label = next(arg for arg in room.args if arg.op == "name"), "the room"
    box = {**box_of(model, False, model.time[1]), label: NON_NEGATIVE}
    parts = add(*(-arg for arg in room.args if arg is not whole))
    if bounds_of(parts, box)[0] < 0:
        return None
    rates = {s: cancelled(substitute(rate, {whole.value: name(label) + parts})) for s, rate in model.rates.items()}
    rate = add(*(derivative(room, state) * rates[state] for state in rates))
    face = sum_of(collect(expand(substitute(rate, {label: 0}))))
    others = (substitute(rate, {state: 0}) for state, rate in rates.items() if state != whole.value)
    return face if all(_cannot_be_negative(expr, box) for expr in (face, *others)) else None


def _within_ceilings(model: Model, inlined: list[Expr], ceilings: list[Ceiling]) -> list[Ceiling]:
    """Those under which every face is proved; none if one is not. A gain g is at least g·N/limit while N <= limit."""
    box, states = box_of(model, False, model.time[1]), frozenset(model.states)
    needed = []
    for state, face in zip(model.states, inlined, strict=True):
        if not _cannot_be_negative(face, box):
            gain = add(*(coefficient for coefficient, shape in by_shape(face, states) if not shape.factors))
            lower = ((c, face - gain + gain * substitute(c.total, {state: 0}) / c.limit) for c in ceilings)
            ceiling = next((c for c, least in lower if _cannot_be_negative(least, box)), None)
            if ceiling is None or bounds_of(gain, box)[0] < 0:
                return []
            needed.append(ceiling)
    return list(dict.fromkeys(needed))


def _face(model: Model, rate: Expr, state: str) -> Expr:
    """With definitions kept by name, but for those that hold the compartment."""
    holding = {
        d.name: e
        for d in model.definitions
        if d.name in rate.names and state in (e := model.inline(name(d.name))).names
    }
    return substitute(substitute(rate, holding), {state: 0})


def _remainders(model: Model) -> list[Expr]:
    states, start = set(model.states), model.values | model.initial
    found: dict[int, Expr] = {}
    for bracket in find(model.rates.values(), "+"):
        taken_only = all((term.op == "neg") != states.isdisjoint(term.names) for term in bracket.args)
        if taken_only and has_mixed_signs(bracket) and bracket not in model.rates.values() and "t" not in bracket.names:
            is_linear = all(states.isdisjoint(derivative(bracket, s).names) for s in bracket.names & states)
            if is_linear and evaluate(bracket, start) >= -1e-12 * abs(evaluate(bracket.args[0], start)):
                found.setdefault(bracket.digest, bracket)
    return list(found.values())[:_MOST_REMAINDERS]


def _invariant(model: Model, remainders: list[Expr], box: Box, check_compartments: bool) -> dict[Expr, Expr]:
    """The remainders that stay non-negative, with their rates where they are zero."""
    while remainders:
        labels = {remainder.digest: f"remainder {index}" for index, remainder in enumerate(remainders)}
        stand_ins = {
            node: name(labels[node.digest]) for node in find(model.rates.values(), "+") if node.digest in labels
        }
        rates = {state: replace(rate, stand_ins) for state, rate in model.rates.items()}
        wider = {**box, **dict.fromkeys(labels.values(), NON_NEGATIVE)}
        faces = {}
        for remainder in remainders:
            rate = add(*(derivative(remainder, state) * rates[state] for state in rates if state in remainder.names))
            face = sum_of(collect(expand(substitute(rate, {labels[remainder.digest]: 0}))))
            if _cannot_be_negative(face, wider):
                faces[remainder] = substitute(face, {labels[other.digest]: other for other in remainders})
        if len(faces) == len(remainders):
            own = (substitute(rate, {state: 0}) for state, rate in rates.items())
            return faces if not check_compartments or all(_cannot_be_negative(face, wider) for face in own) else {}
        remainders = list(faces)
    return {}


def _sampled(
    model: Model,
    inlined: list[Expr],
    remainders: list[Expr],
    ceilings: list[Ceiling],
    faces: tuple[tuple[Expr, Expr], ...],
) -> Positivity:
    """Look for a state at which an empty compartment falls, among states of the study's own size."""
    generator = np.random.default_rng(0)
    start = np.array(list(model.initial.values()))
    sizes = np.where(generator.random((_SAMPLES, len(start))) < 0.5, start, start.max() or 1.0)
    samples = sizes * 10 ** generator.uniform(-3, 0, sizes.shape) * (generator.random(sizes.shape) < 0.8)
    for ceiling in ceilings:
        places, limit = (
            [model.states.index(member) for member in ceiling.members],
            evaluate(ceiling.limit, model.values),
        )
        samples[:, places] *= limit / np.maximum(samples[:, places].sum(axis=1, keepdims=True), limit)
    samples[0] = start
    values: dict[str, Any] = {**model.values, **dict(zip(model.states, samples.T, strict=True))}
    values["t"] = generator.uniform(*model.time, _SAMPLES)
    for state, face in zip(model.states, inlined, strict=True):
        on_face = values | {state: np.zeros(_SAMPLES)}
        size = sum(np.abs(evaluate_arrays(term.expr, on_face)) for term in expand(face))
        falls = evaluate_arrays(face, on_face) < -1e-9 * size * np.ones(_SAMPLES)
        for remainder in remainders:
            falls &= evaluate_arrays(remainder, on_face) >= 0
        for index in np.flatnonzero(falls)[:1]:
            example: dict[str, Any] = {
                key: float(value[index]) if np.ndim(value) else value for key, value in on_face.items()
            }
            if culprit := draining_flow(model, state, example):
                explanation = say(
                    "{name} can become negative: the flow {rate} (line {line}) goes on lowering it when it is empty.",
                    name=Symbol(state),
                    rate=culprit.rate,
                    line=culprit.line,
                )
                return Positivity("refuted", explanation, ((name(state), dict(faces)[name(state)]),))
    explanation = say(
        "No proof was found. At {count} random states with one compartment empty, that compartment never fell.",
        count=_SAMPLES,
    )
    return Positivity("checked", explanation, faces)
