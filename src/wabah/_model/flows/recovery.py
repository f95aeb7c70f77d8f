"""The flows of a model that is written as equations."""

from collections.abc import Callable, Mapping, Sequence, Set
from functools import cached_property

from wabah._base.networks import network, reached
from wabah._expressions.expression import ZERO, Expr
from wabah._model.flows.births import take_births_of_totals, take_diverted_births, take_rooms
from wabah._model.flows.ledger import Ledger
from wabah._model.flows.shapes import Shapes, less, lone_compartment
from wabah._model.flows.spelling import Spelling
from wabah._model.flows.transfers import contains, match_transfers
from wabah._model.parts import Equation, Flow


class Recovery:
    """Both lists of flows add up to exactly the equations, with one flow for each source and target."""

    def __init__(
        self,
        equations: Sequence[Equation],
        shapes: Shapes,
        initial: Mapping[str, float],
        definitions: Mapping[str, Expr],
        inline: Callable[[Expr], Expr],
    ) -> None:
        self._shapes, self._spelling = shapes, Spelling(shapes, equations, definitions, inline)
        self._networks: dict[bool, dict[str, list[str]]] = {}
        self._lines = {equation.compartment: equation.line for equation in equations}
        self._rates = {equation.compartment: inline(equation.rate) for equation in equations}
        self._places = {state: index for index, state in enumerate(initial)}
        self._inline, self._is_in_shares = inline, max(initial.values()) <= 1
        parts = {state: shapes.parts(rate) for state, rate in self._rates.items()}
        self._used = frozenset().union(*(f.names for own in parts.values() for part in own for f in part.shape.factors))
        is_recruited = {state: any(not part.shape.factors for part in own) for state, own in parts.items()}
        # A counter of cases claims a term last. Of cells and the virus that enters them, the cells are the source.
        self._rank = sorted(
            parts, key=lambda s: (s not in self._used, not is_recruited[s], -initial[s], self._places[s])
        )

    @cached_property
    def net(self) -> tuple[Flow, ...]:
        """The same for every spelling."""
        return self._flows(self._settled(as_drawn=False))

    @cached_property
    def drawn(self) -> tuple[Flow, ...]:
        """With mu·N as births even where a return to the compartment would explain the equations as well."""
        has_totals = any(any(self._spelling.births_of_totals(state)) for state in self._rates)
        return self._flows(self._settled(as_drawn=True)) if has_totals else self.net

    @cached_property
    def netted(self) -> list[str]:
        """The compartments whose births, though written as a term, are hidden in a net rate."""
        inflows = {flow.target: self._inline(flow.rate) for flow in self.net if not flow.source}

        def is_hidden(state: str) -> bool:
            parts = self._shapes.parts(inflows.get(state, ZERO))
            kept = [term for part in parts if lone_compartment(part.shape) == state for term in part.coefficient]
            return any(self._shapes.value(less(kept, written)) < 0 for written in self._spelling.own_births(state))

        return list(filter(is_hidden, self._rates))

    def _links(self, per_head: bool) -> dict[str, list[str]]:
        if per_head not in self._networks:
            ledger = Ledger(self._shapes, self._rates, self._is_in_shares)
            match_transfers(ledger, lambda shape: not per_head or bool(lone_compartment(shape)), self._rank)
            pairs = [(a, b) for a, b in ledger.flows if a and b and a in self._used and b in self._used]
            self._networks[per_head] = network([*pairs, *((b, a) for a, b in pairs)])
        return self._networks[per_head]

    def _is_population(self, members: Set[str]) -> bool:
        """Transfers at a rate a head are quick to match, and mostly show already that it is not."""
        first = [min(members)]
        return reached(self._links(per_head=True), first) <= members and reached(self._links(False), first) == members

    def _settled(self, as_drawn: bool) -> Ledger:
        ledger, spelling = Ledger(self._shapes, self._rates, self._is_in_shares), self._spelling
        for state in self._rates if as_drawn else ():
            for part in (part for births in spelling.births_of_totals(state) for part in births):
                ledger.move(None, state, part)
        take_births_of_totals(ledger, self._is_population)
        take_diverted_births(ledger)
        match_transfers(ledger, lambda shape: not lone_compartment(shape), self._rank)
        for state in self._rates:
            for room in spelling.rooms_in_numbers(state):
                if all(contains(ledger.coefficient(state, p.shape), p.coefficient) for p in room if p.degree > 1):
                    for part in room:
                        ledger.move(None, state, part)
        take_rooms(ledger)
        match_transfers(ledger, lambda shape: bool(lone_compartment(shape)), self._rank)
        self._join_brakes(ledger)
        for state in self._rates:
            self._close(ledger, state)
        return ledger

    def _join_brakes(self, ledger: Ledger) -> None:
        """In (b1 - b2·I/(m + I))·S·I, the second part moves no one back."""
        shapes = self._shapes
        for source, target in [ends for ends in ledger.flows if all(ends) and ends[::-1] in ledger.flows]:
            against = shapes.gathered(ledger.flows[target, source])
            for part in shapes.gathered(ledger.flows[source, target]):
                braked = (other for other in against if shapes.value(other.coefficient) > 0)
                is_stray = source not in shapes.needs(part.shape)
                if any(
                    shapes.is_brake(part, o, (target, source)) and (is_stray or o.degree < part.degree) for o in braked
                ):
                    for ends in ((source, target), (target, source)):
                        ledger.flows[ends] += (-part).terms

    def _close(self, ledger: Ledger, state: str) -> None:
        """What is left enters or leaves the model. A loss that goes on in an empty compartment cuts its inflow."""
        shapes, losses = self._shapes, []
        for part in ledger.open_parts(state):
            if shapes.value(part.coefficient) >= 0:
                ledger.move(None, state, part)
            else:
                losses.append(part)
        inflows = shapes.gathered(ledger.flows[None, state])
        for part in losses:
            if state not in shapes.needs(part.shape) and any(
                shapes.is_brake(part, gain, (None, state)) for gain in inflows
            ):
                ledger.move(None, state, part)
            else:
                ledger.move(state, None, -part)

    def _flows(self, ledger: Ledger) -> tuple[Flow, ...]:
        flows = [
            Flow(source, target, self._spelling.rate(parts, target, source), self._lines[source or target or ""])
            for (source, target), terms in ledger.flows.items()
            if (parts := self._shapes.gathered(terms))
        ]
        places = self._places
        return tuple(
            sorted(flows, key=lambda f: (places.get(f.source or "", -1), places.get(f.target or "", len(places))))
        )
