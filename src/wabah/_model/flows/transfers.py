"""What one compartment loses and another gains, in the same shape, is a transfer."""

from collections.abc import Callable, Sequence

from wabah._expressions.terms import Term, collect
from wabah._model.flows.ledger import Ledger
from wabah._model.flows.shapes import Coefficient, Part, Shapes, divides, less, lone_compartment, negated


def contains(whole: Coefficient, part: Coefficient) -> bool:
    """As sigma + mu does sigma, or a half of it."""
    available = {term.key: term.coefficient for term in whole}
    return all(available.get(term.key, 0) / term.coefficient >= 1 for term in part)


def common(first: Coefficient, second: Coefficient) -> list[Term]:
    """The terms that both have, but for bare numbers."""
    available = {term.key: term.coefficient for term in second}
    return [term for term in first if term.key and available.get(term.key) == term.coefficient]


def match_transfers(ledger: Ledger, is_wanted: Callable[[Term], bool], rank: Sequence[str]) -> None:
    """Where several compartments could claim a term, it goes to the first in `rank`."""
    places = {state: index for index, state in enumerate(rank)}
    for shape, holders in ledger.by_shape():
        if len(holders) > 1 and is_wanted(shape):
            _match(ledger, shape, sorted(holders, key=places.__getitem__))


def _match(ledger: Ledger, shape: Term, holders: Sequence[str]) -> None:
    shapes, own = ledger.shapes, lone_compartment(shape)

    def net(state: str) -> Coefficient:
        return shapes.resolved(ledger.coefficient(state, shape))

    # The -p·b·I in an equation for S corrects the births, and takes no one out of S.
    sources = [own] if own else [state for state in holders if shapes.value(net(state)) < 0]
    sources.sort(key=lambda state: state not in shapes.needs(shape))
    targets = [state for state in holders if state not in sources and shapes.value(net(state)) > 0]
    for rule in (_all, _contained, _jointly_contained, _share, _common):
        for target in targets:
            for source in sources:
                gain, loss = net(target), negated(net(source))
                if not gain or not loss or shapes.value(gain) <= 0:
                    continue
                taken = rule(shapes, gain, loss, lambda: [net(other) for other in targets])
                # A compartment's own growth can hide what it passes on, as in (r - v)·S.
                is_exact = rule is _contained or (own and rule is _common)
                may_hide = is_exact and source in shapes.needs(shape) and all(term.key for term in taken)
                if taken and shapes.value(taken) > 0 and (may_hide or shapes.value(less(loss, taken)) >= 0):
                    ledger.move(
                        source, target, Part(shape, ledger.coefficient(target, shape) if taken is gain else taken)
                    )


_Gains = Callable[[], list[Coefficient]]


def _all(shapes: Shapes, gain: Coefficient, loss: Coefficient, gains: _Gains) -> Coefficient:
    return [] if less(loss, gain) else gain


def _contained(shapes: Shapes, gain: Coefficient, loss: Coefficient, gains: _Gains) -> Coefficient:
    return gain if contains(loss, gain) else []


def _jointly_contained(shapes: Shapes, gain: Coefficient, loss: Coefficient, gains: _Gains) -> Coefficient:
    """As p·sigma and (1 - p)·sigma are in sigma + mu."""
    return gain if contains(loss, collect(term for other in gains() for term in other)) else []


def _share(shapes: Shapes, gain: Coefficient, loss: Coefficient, gains: _Gains) -> Coefficient:
    """p·sigma of sigma + mu, or gamma - d of gamma. Of gamma·p + b, the b comes from elsewhere."""
    drawn = [term for term in gain if any(divides(whole, term) for whole in loss)]
    return gain if drawn and shapes.value(less(gain, drawn)) <= 0 else drawn


def _common(shapes: Shapes, gain: Coefficient, loss: Coefficient, gains: _Gains) -> Coefficient:
    return common(gain, loss)
