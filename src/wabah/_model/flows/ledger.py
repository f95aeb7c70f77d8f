"""The terms of the equations that are not yet part of a flow, and the flows found so far."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from wabah._expressions.expression import Expr, name
from wabah._expressions.terms import Key, Term, as_term
from wabah._model.flows.shapes import Coefficient, Part, Shapes, less, negated

Ends = tuple[str | None, str | None]


class Ledger:
    """What is open and what has been moved always add up to the equations."""

    def __init__(self, shapes: Shapes, rates: Mapping[str, Expr], is_in_shares: bool) -> None:
        self.shapes, self.compartments, self.is_in_shares = shapes, tuple(rates), is_in_shares
        self.flows: dict[Ends, list[Term]] = defaultdict(list)
        self._open: dict[str, dict[Key, Part]] = {state: {} for state in rates}
        self._holders: dict[Key, tuple[Term, dict[str, None]]] = {}
        for state, rate in rates.items():
            for part in shapes.parts(rate):
                self._set(state, part)

    def _set(self, state: str, part: Part) -> None:
        holders = self._holders.setdefault(part.shape.key, (part.shape, {}))[1]
        if self.shapes.resolved(part.coefficient):
            self._open[state][part.shape.key], holders[state] = part, None
        elif self._open[state].pop(part.shape.key, None):
            del holders[state]

    def open_parts(self, state: str) -> list[Part]:
        return list(self._open[state].values())

    def coefficient(self, state: str, shape: Term) -> Coefficient:
        """With its sign in that compartment's equation."""
        part = self._open.get(state, {}).get(shape.key)
        return part.coefficient if part else []

    def per_head(self, state: str, of: str) -> Coefficient:
        """Of the compartment `of` in the equation of `state`, in the parameters that follow no other."""
        return self.shapes.resolved(self.coefficient(state, as_term(name(of))))

    def by_shape(self) -> Iterator[tuple[Term, list[str]]]:
        for shape, holders in list(self._holders.values()):
            yield shape, list(holders)

    def move(self, source: str | None, target: str | None, part: Part) -> None:
        self.flows[source, target] += part.terms
        for state, taken in ((source, negated(part.coefficient)), (target, part.coefficient)):
            if state:
                self._set(state, Part(part.shape, less(self.coefficient(state, part.shape), taken)))
