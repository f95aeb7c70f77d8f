"""Limits that no solution crosses from within: what is left of a whole, and the totals of populations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wabah._analysis.bounds.limits import Limit, Proof, Prover
from wabah._analysis.structure.roles import Structure
from wabah._analysis.structure.scope import Scope, narrowest
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, ZERO, Expr, add, find, name
from wabah._expressions.terms import sum_of
from wabah._model.flows.shapes import lone_compartment, negated
from wabah._symbolic.canonical import signature
from wabah._symbolic.tidying import tidy

_MOST_LIMITS = 30
_MOST_PAIRED = 8


@dataclass(frozen=True)
class Invariant:
    """The limits, each with the proof that its slack cannot fall below zero."""

    proofs: dict[Limit, Proof]

    def needed_by(self, limits: Sequence[Limit]) -> list[Limit]:
        """These, and all that their proofs rest on."""
        found = dict.fromkeys(limits)
        while more := [used for limit in found for used in self.proofs[limit].uses if used not in found]:
            found |= dict.fromkeys(more)
        return list(found)

    def scope_of(self, limits: Sequence[Limit]) -> Scope:
        return narrowest(self.proofs[limit].scope for limit in self.needed_by(limits))


def invariant(structure: Structure, prover: Prover, candidates: Sequence[Limit]) -> Invariant:
    """The most of them that are invariant together."""
    limits = list(candidates)
    while True:
        proofs = {limit: prover.non_negative(limit.slack_rate(structure.rates), limits, limit) for limit in limits}
        if all(proofs.values()):
            return Invariant({limit: proof for limit, proof in proofs.items() if proof})
        limits = [limit for limit in limits if proofs[limit]]


def rooms_of(structure: Structure) -> list[Limit]:
    """Such as N - I - R, which stands for a class left out of the model. The initial values are within them."""
    found = {}
    # The 1 - p·I in births m·(1 - p·I) is no class left out.
    filling = ((p, room) for p in structure.processes for room in p.rooms)
    for room in (room for process, room in filling if process.drivers or process.target in room.names):
        if (limit := _as_limit(structure, room)) and _holds_at_start(structure, limit):
            found[signature(structure.model.shapes.canonical.terms(limit.slack))] = limit
    return list(found.values())[:_MOST_LIMITS]


def _as_limit(structure: Structure, room: Expr) -> Limit | None:
    shapes = structure.model.shapes
    parts = sorted(
        shapes.parts(room),
        key=lambda part: structure.model.states.index(lone_compartment(part.shape) or structure.model.states[0]),
    )
    wholes = [part for part in parts if shapes.value(part.coefficient) > 0]
    taken = {
        lone_compartment(part.shape): shapes.written(negated(part.coefficient)) for part in parts if part not in wholes
    }
    if len(wholes) != 1 or None in taken or "t" in room.names:
        return None
    if wholes[0].shape.factors:
        whole, scale = wholes[0].shape.expr, shapes.written(wholes[0].coefficient)
        if whole.op != "name":
            return None
    else:
        scale = (
            next(iter(taken.values()))
            if len(set(taken.values())) == 1 or (ONE not in taken.values() and len(taken) == 1)
            else ONE
        )
        whole = tidy(shapes.written(wholes[0].coefficient) / scale)
    spelled = (node for node in find(structure.model.rates.values(), "*") if node.digest == whole.digest)
    return Limit({state: tidy(weight / scale) for state, weight in taken.items() if state}, next(spelled, whole))


def _holds_at_start(structure: Structure, limit: Limit) -> bool:
    start = structure.model.values | structure.model.initial | structure.initial_totals.values
    return bool(evaluate(limit.slack, start) >= -1e-9 * abs(evaluate(limit.whole, start)))


def shares_of_one(structure: Structure) -> list[Limit]:
    """In a model in shares, each population adds up to at most 1."""
    parts = {
        state for room in rooms_of(structure) if room.whole.value in structure.model.states for state in room.weights
    }
    members = ([s for s in group if s in structure.active and s not in parts] for group in structure.populations)
    limits = (Limit(dict.fromkeys(group, ONE), ONE) for group in members if group)
    return [limit for limit in limits if _holds_at_start(structure, limit)][:_MOST_LIMITS]


def ceilings_of(structure: Structure) -> list[Limit]:
    """For each population: its constant gain over its slowest loss a head, or else its initial total."""
    groups = dict.fromkeys([*structure.populations, structure.model.states])
    return [limit for members in groups for limit in _ceiling(structure, members)][:_MOST_LIMITS]


def _ceiling(structure: Structure, members: Sequence[str]) -> Iterator[Limit]:
    shapes, weights = structure.model.shapes, dict.fromkeys(members, ONE)
    rate = add(*(structure.rates[member] for member in members))
    parts = {part.shape.expr: part.coefficient for part in shapes.parts(rate)}
    slowest = min((negated(parts.get(name(member), [])) for member in members), key=shapes.value)
    if "t" not in rate.names and shapes.value(slowest) > 0 and ONE in parts:
        limit = Limit(weights, tidy(sum_of(parts[ONE]) / sum_of(slowest)))
        if _holds_at_start(structure, limit):
            yield limit
            return
    if (start := structure.initial_totals.of(add(*map(name, members)))) is not ZERO:
        yield Limit(weights, start)


def parts_of_wholes(structure: Structure) -> list[Limit]:
    """A compartment may count everyone, or everyone who was ever infected, without a room that shows it."""
    states = structure.active
    groups = [*structure.populations, *((state,) for state in states)] if len(states) <= _MOST_PAIRED else []
    pairs = ((group, whole) for group in dict.fromkeys(groups) for whole in states if whole not in group)
    related = ((g, w) for g, w in pairs if any(w in structure.rates[state].names for state in g if state in states))
    limits = (Limit(dict.fromkeys(group, ONE), name(whole)) for group, whole in related)
    return [limit for limit in limits if _holds_at_start(structure, limit)][:_MOST_LIMITS]
