"""What the user's own spelling is used for: to show a flow, and to settle what the mathematics leaves open."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set

from wabah._expressions.expression import Expr, add, name, replace
from wabah._expressions.terms import Term, expand, has_mixed_signs
from wabah._model.flows.shapes import Coefficient, Part, Shapes, lone_compartment
from wabah._model.parts import Equation
from wabah._symbolic.canonical import Signature, signature


class Spelling:
    """`definitions` are written out, and `inline` puts them into an expression."""

    def __init__(
        self,
        shapes: Shapes,
        equations: Sequence[Equation],
        definitions: Mapping[str, Expr],
        inline: Callable[[Expr], Expr],
    ) -> None:
        self._shapes, self._inline = shapes, inline
        self._known: dict[str, list[tuple[set[Signature], Term]]] = {}
        varying = {key for key, expr in definitions.items() if not shapes.states.isdisjoint(expr.names)}
        self._names = {definitions[key].digest: name(key) for key in definitions if key in varying}
        self._terms = {e.compartment: _as_written(e.rate, shapes.states | varying) for e in equations}

    def _parts(self, term: Term) -> Sequence[Part]:
        return self._shapes.parts(self._inline(term.expr))

    def _signatures(self, state: str) -> list[tuple[set[Signature], Term]]:
        """Of the parts of each of its terms, with either sign."""
        if state not in self._known:
            both = [(self._parts(term), term) for term in self._terms[state]]
            both += [([-part for part in parts], -term) for parts, term in both]
            self._known[state] = [({signature(part.terms) for part in parts}, term) for parts, term in both]
        return self._known[state]

    def _gains(self, state: str) -> Iterator[tuple[Term, Sequence[Part]]]:
        return ((term, self._parts(term)) for term in self._terms[state] if term.coefficient > 0)

    def rooms_in_numbers(self, state: str) -> Iterator[Sequence[Part]]:
        """As 0.3·I·(1000 - I). Once its numbers are added to others, they cannot be told apart again."""
        for _, parts in self._gains(state):
            gains = [part for part in parts if self._shapes.value(part.coefficient) > 0]
            brakes = [part for part in parts if part not in gains]
            if gains and brakes and 0 < max(part.degree for part in gains) < min(part.degree for part in brakes):
                sides = ([term for part in side for term in part.coefficient] for side in (gains, brakes))
                if any(all(not term.factors for term in side) for side in sides):
                    yield parts

    def births_of_totals(self, state: str) -> Iterator[Sequence[Part]]:
        """As mu·N, where N holds the compartment itself."""
        for _, parts in self._gains(state):
            heads = {lone_compartment(part.shape): signature(part.coefficient) for part in parts}
            if len(parts) > 1 and None not in heads and state in heads and len(set(heads.values())) == 1:
                yield parts

    def own_births(self, state: str) -> Iterator[Coefficient]:
        """The rate a head of each gain that is in proportion to the compartment, or to a total that holds it."""
        alone = (parts for _, parts in self._gains(state) if len(parts) == 1)
        for parts in (*alone, *self.births_of_totals(state)):
            for part in parts:
                if lone_compartment(part.shape) == state and self._shapes.value(part.coefficient) > 0:
                    yield part.coefficient

    def rate(self, parts: Sequence[Part], *ends: str | None) -> Expr:
        """The sum of the parts, with the user's own terms wherever they are whole parts."""
        left: dict[Signature, Part] = {signature(part.terms): part for part in parts}
        found = []
        for own, term in sorted(
            (pair for end in ends if end for pair in self._signatures(end)), key=lambda p: -len(p[0])
        ):
            if own and own <= left.keys():
                found.append(term.expr)
                left = {key: part for key, part in left.items() if key not in own}
        totals = {f: self._names[f.digest] for p in left.values() for f in p.shape.factors if f.digest in self._names}
        rest = replace(self._shapes.sum(left.values()), {f: shown for f, shown in totals.items() if f.op != "name"})
        return add(*sorted((*found, *(rest.args if rest.op == "+" else [rest])), key=lambda term: term.op == "neg"))


def _as_written(rate: Expr, varying: Set[str]) -> list[Term]:
    """Brackets like (1 - p), (mu + gamma) and (N - I) stay whole; (I + A), (force + mu) and (S2 - S1) are opened."""

    def keep_whole(bracket: Expr, product: Term) -> bool:
        if varying.isdisjoint(bracket.names):
            return True
        others = (f for f, exponent in product.factors.items() if f is not bracket and exponent > 0)
        taken = (summand for summand in bracket.args if summand.op == "neg")
        return (
            has_mixed_signs(bracket)
            and all(not varying.isdisjoint(summand.names) for summand in taken)
            and any(not varying.isdisjoint(factor.names) for factor in others)
        )

    whole, opened = expand(rate, lambda bracket, product: True), expand(rate, keep_whole)
    return list({term.expr: term for term in (*whole, *opened)}.values())
