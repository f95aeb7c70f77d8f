"""Inflows that netting hides: births in proportion to a total, infected births, and growth into limited room."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence, Set
from fractions import Fraction

from wabah._expressions.expression import name
from wabah._expressions.terms import Key, Term, as_term
from wabah._model.flows.ledger import Ledger
from wabah._model.flows.shapes import Coefficient, Part, less, lone_compartment, negated
from wabah._model.flows.transfers import common, contains
from wabah._symbolic.canonical import signature


def _born_of(parent: str, rate: Coefficient) -> Part:
    return Part(as_term(name(parent)), rate)


def take_births_of_totals(ledger: Ledger, is_population: Callable[[Set[str]], bool]) -> None:
    """In mu·N - mu·S the births from S cancel, and what is left looks like a return of all the others to S."""
    found = [
        (state, parents, rate)
        for state in ledger.compartments
        for parents, rate in _equal_gains(ledger, state)
        if contains(ledger.per_head(state, state), rate) or _replace_deaths(ledger, state, parents, rate, is_population)
    ]
    for state, parents, rate in found:
        for parent in (state, *parents):
            ledger.move(None, state, _born_of(parent, rate))


def _equal_gains(ledger: Ledger, state: str) -> Iterator[tuple[tuple[str, ...], Coefficient]]:
    """The sets of other compartments from which this one gains at one rate a head."""
    parents: dict[tuple[Key, Fraction], tuple[Term, list[str]]] = {}
    for part in ledger.open_parts(state):
        if (parent := lone_compartment(part.shape)) and parent != state:
            for term in ledger.per_head(state, parent):
                parents.setdefault((term.key, term.coefficient), (term, []))[1].append(parent)
    rates: dict[tuple[str, ...], list[Term]] = defaultdict(list)
    for term, group in parents.values():
        rates[tuple(group)].append(term)
    return ((group, rate) for group, rate in rates.items() if ledger.shapes.value(rate) > 0)


def _replace_deaths(
    ledger: Ledger, state: str, parents: tuple[str, ...], rate: Coefficient, is_population: Callable[[Set[str]], bool]
) -> bool:
    """With one other compartment, or where that is their only way out, this cannot be told from recovery."""
    exits = [negated(ledger.per_head(parent, parent)) for parent in parents]
    return (
        len(parents) > 1
        and any(less(exit_, rate) for exit_ in exits)
        and all(ledger.shapes.related(exit_, rate) or contains(exit_, rate) for exit_ in exits)
        and all(part.shape.factors for part in ledger.open_parts(state))
        and is_population({state, *parents})
    )


def take_diverted_births(ledger: Ledger) -> None:
    """A -p·b·I in the equation of S, and the same with a plus in another: some are born there instead."""
    shapes = ledger.shapes
    for shape, holders in ledger.by_shape():
        parent = lone_compartment(shape)
        for state in (holder for holder in holders if parent and holder != parent):
            for other in (holder for holder in holders if holder != state):
                withheld = negated(shapes.resolved(ledger.coefficient(state, shape)))
                is_correction = shapes.value(withheld) > 0
                if not is_correction and other != parent:
                    continue
                received = shapes.resolved(ledger.coefficient(other, shape))
                if is_correction and other != parent and contains(withheld, received):
                    diverted = received
                else:
                    diverted = common(withheld, received)
                if shapes.value(diverted) > 0:
                    ledger.move(None, other, Part(shape, diverted))


def take_rooms(ledger: Ledger) -> None:
    """A loss that is a gain times a compartment, with the same rate in both, is one inflow: b·I·(1 - I)."""
    for state in ledger.compartments:
        parts = ledger.open_parts(state)
        losses = [part for part in parts if ledger.shapes.value(part.coefficient) < 0]
        for loss in sorted(losses, key=lambda part: (-part.degree, -part.shape.factors.get(name(state), 0))):
            for base in _bases(loss.shape, parts):
                # The m·S in m - m·S is deaths. Only what takes no one out of the compartment can brake a constant.
                if base.factors or state not in ledger.shapes.needs(loss.shape):
                    _take_room(ledger, state, loss.shape, base)


def _take_room(ledger: Ledger, state: str, shape: Term, base: Term) -> None:
    shapes, loss, net = ledger.shapes, ledger.coefficient(state, shape), ledger.coefficient(state, base)
    if shapes.value(loss) >= 0 or not (net or (None, state) in ledger.flows):
        return
    hidden = shapes.related(net, loss)
    hidden = hidden if shapes.value(hidden) > 0 else []
    inflows = shapes.gathered(ledger.flows.get((None, state), ()))
    taken = next((part.coefficient for part in inflows if part.shape.key == base.key), [])
    brake: Coefficient = shapes.related(loss, [*taken, *hidden])
    if not brake and base.factors and (gain := _gain_in_numbers(ledger, loss)):
        if signature(taken) == signature(gain):
            brake = loss
        elif lone_compartment(shape * base**-1) == state and _is_number(net) and shapes.value(less(gain, net)) >= 0:
            hidden, brake = gain, loss
    if shapes.value(brake) < 0:
        for own, whole, part in ((base, net, hidden), (shape, loss, brake)):
            ledger.move(None, state, Part(own, part if less(shapes.resolved(whole), part) else whole))
        if not base.factors and contains(ledger.per_head(state, state), brake):
            ledger.move(None, state, _born_of(state, brake))


def _is_number(coefficient: Coefficient) -> bool:
    return len(coefficient) == 1 and not coefficient[0].factors


def _gain_in_numbers(ledger: Ledger, loss: Coefficient) -> list[Term]:
    """The 0.3 of 0.2·I - 0.3·I²/K, which is 0.3·I·(1 - I/K) - 0.1·I. In a model in shares, K may be 1."""
    first, *more = loss
    has_capacity = max(first.factors.values()) < 0 if first.factors else ledger.is_in_shares
    return [Term(-first.coefficient, {})] if has_capacity and not more else []


def _bases(shape: Term, others: Sequence[Part]) -> Iterator[Term]:
    """The shape without one compartment, without its ratio to a total, or with a total in its place."""
    for factor, power in shape.factors.items():
        if factor.op == "name" and power > 0:
            yield (base := shape * Term(Fraction(1), {factor: -1}))
            yield from (base * Term(Fraction(1), {below: 1}) for below, own in shape.factors.items() if own < 0)
            if base.factors:
                alike = (other.shape for other in others if other.shape.key != shape.key and base.key < other.shape.key)
                yield from (other for other in alike if lone_compartment(other * base**-1))
