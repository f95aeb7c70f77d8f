"""Recover flows from equations: a term that one compartment loses and another gains is a flow between them."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field

from wabah._expressions.expression import ZERO, Expr, add, substitute
from wabah._expressions.terms import Key, Term, as_term, collect, expand, factored_sum, physical_terms, sum_of
from wabah._model.parts import Equation, Flow


@dataclass(frozen=True)
class Scope:
    """What matching needs to know of the study."""

    compartments: Set[str]
    definitions: Mapping[str, Expr]
    """Each definition, written out."""
    resolve: Callable[[Expr], Expr]
    """Writes out definitions, and parameters that follow others."""
    typical_value: Callable[[Expr], float]


@dataclass
class _Entry:
    """One term of an equation: coefficient times shape, the shape being the part that holds compartments."""

    equation: Equation
    is_gain: bool
    coefficient: Expr
    shape: Term
    left: list[Term]
    """What is not yet matched of the coefficient, multiplied out."""
    taken: list[Expr] = field(default_factory=list)

    def unmatched(self) -> Expr:
        if not self.left:
            return ZERO
        if not self.taken:
            return self.coefficient * self.shape.expr
        return factored_sum(collect(expand(self.coefficient - add(*self.taken)))) * self.shape.expr


def recover_flows(equations: Sequence[Equation], scope: Scope) -> list[Flow]:
    """Flows that add up to exactly these equations."""
    varying = set(scope.compartments)
    varying |= {name for name, expr in scope.definitions.items() if not scope.compartments.isdisjoint(expr.names)}
    entries = [entry for e in equations for entry in _entries(e, physical_terms(e.rate, varying), varying, scope)]
    # A gain that both a compartment and a counter of cases could claim goes to the compartment.
    used = frozenset().union(*(scope.resolve(equation.rate).names for equation in equations))
    entries.sort(key=lambda entry: entry.equation.compartment not in used)
    flows = _match(entries, scope)

    # What is left may be one process spelled two ways: with a definition here, and multiplied out there.
    opened = [(entry, _opened(entry, scope)) for entry in entries if entry.left]
    flows += _match([piece for _, pieces in opened for piece in pieces], scope)
    for entry, pieces in opened:
        for rest in pieces if any(piece.taken for piece in pieces) else [entry]:
            if rest.left:
                own = rest.equation.compartment
                source, target = (None, own) if rest.is_gain else (own, None)
                flows.append(Flow(source, target, rest.unmatched(), rest.equation.line))
    order = {equation.compartment: index for index, equation in enumerate(equations)}
    return sorted(flows, key=lambda flow: (order.get(flow.source or "", -1), order.get(flow.target or "", len(order))))


def _entries(equation: Equation, terms: list[Term], varying: Set[str], scope: Scope) -> list[_Entry]:
    entries = []
    for term in terms:
        coefficient, shape = term.split(varying)
        is_gain = coefficient.coefficient > 0
        size = (coefficient if is_gain else -coefficient).expr
        if left := collect(expand(scope.resolve(size))):
            entries.append(_Entry(equation, is_gain, size, shape, left))
    return entries


def _opened(entry: _Entry, scope: Scope) -> list[_Entry]:
    rate = substitute(entry.unmatched(), scope.definitions)
    states = scope.compartments
    shape = as_term(rate).split(states)[1]
    # Births mu*N stay whole: their part mu*I is not the deaths mu*I coming back.
    is_total = all(f.op == "+" and all(arg.op == "name" for arg in f.args) for f in shape.factors)
    terms = [as_term(rate)] if is_total else expand(rate, lambda bracket, _: states.isdisjoint(bracket.names))
    return _entries(entry.equation, terms if entry.is_gain else [-term for term in terms], states, scope)


def _match(entries: list[_Entry], scope: Scope) -> list[Flow]:
    by_shape: dict[Key, list[_Entry]] = defaultdict(list)
    for entry in entries:
        by_shape[entry.shape.key].append(entry)
    flows = []
    for alike in by_shape.values():
        losses = [entry for entry in alike if not entry.is_gain and _can_be_source(entry, scope)]
        gains = [entry for entry in alike if entry.is_gain]
        for fits in (_is_all_of, _is_part_of, _is_share_of, _completes):
            for gain in gains:
                for loss in losses:
                    if (
                        gain.left
                        and loss.left
                        and gain.equation is not loss.equation
                        and fits(gain, loss, gains, scope)
                    ):
                        ends = loss.equation.compartment, gain.equation.compartment
                        flows.append(Flow(*ends, gain.coefficient * gain.shape.expr, loss.equation.line))
                        loss.left, gain.left = _less(loss, gain), []
                        loss.taken.append(gain.coefficient)
                        gain.taken.append(gain.coefficient)
    return flows


def _can_be_source(loss: _Entry, scope: Scope) -> bool:
    """Not the -p*b*I of an equation for S, which corrects the births and takes no one out of S."""
    shape = substitute(loss.shape.expr, scope.definitions)
    return shape.op != "name" or shape.value == loss.equation.compartment


def _less(loss: _Entry, *gains: _Entry) -> list[Term]:
    return collect([*loss.left, *(-term for gain in gains for term in gain.left)])


def _is_all_of(gain: _Entry, loss: _Entry, gains: list[_Entry], scope: Scope) -> bool:
    return not _less(loss, gain)


def _is_part_of(gain: _Entry, loss: _Entry, gains: list[_Entry], scope: Scope) -> bool:
    """sigma of (sigma + mu)."""
    available = {term.key: term.coefficient for term in loss.left}
    return all(available.get(term.key, 0) / term.coefficient >= 1 for term in gain.left) and _has_room(
        gain, loss, scope
    )


def _is_share_of(gain: _Entry, loss: _Entry, gains: list[_Entry], scope: Scope) -> bool:
    """p*sigma of (sigma + mu), where p is at most 1."""

    def divides(whole: Term, share: Term) -> bool:
        return bool(whole.key) and whole.key <= share.key

    related = all(any(divides(whole, share) for whole in loss.left) for share in gain.left)
    return related and _has_room(gain, loss, scope)


def _completes(gain: _Entry, loss: _Entry, gains: list[_Entry], scope: Scope) -> bool:
    """The gains that are left add up to the loss, as p and (1 - p) do to 1."""
    return not _less(loss, *(other for other in gains if other.equation is not loss.equation))


def _has_room(gain: _Entry, loss: _Entry, scope: Scope) -> bool:
    return scope.typical_value(sum_of(_less(loss, gain))) >= 0
