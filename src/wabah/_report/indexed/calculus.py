"""Equations and derivatives of formulas with indices.

Two families stand for conditions, which are 1 where they hold and 0 elsewhere: that an index lies within its group,
and that two places are the same member.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from wabah._expressions.calculus import chain_rule
from wabah._expressions.expression import ONE, ZERO, Expr, add, fold, multiply, name, rebuilt
from wabah._model.groups import Groups, family_of
from wabah._model.indices import Index, Place, free_indices, indexed, indices_in, places_of, summed
from wabah._model.parts import Equation, Flow, Quantity

WITHIN, SAME = "?", "="


def general(groups: Groups, family: str) -> str:
    """The family's name, with indices that no line uses."""
    return indexed(family, [Index(f"#{place}", group) for place, group in enumerate(groups.families.get(family, ()))])


def renamed(expr: Expr, mapping: Mapping[Index, Place]) -> Expr:
    """A sum keeps its own indices."""

    def moved(place: Place) -> Place:
        if isinstance(place, str) or (new := mapping.get(place.unshifted)) is None:
            return place
        if isinstance(new, str) and place.shift:
            raise NotGeneral
        return new if isinstance(new, str) else new._replace(shift=new.shift + place.shift)

    def shortcut(node: Expr) -> Expr | None:
        if node.op == "name":
            family, places = places_of(node.value)
            return name(indexed(family, [*map(moved, places)]))
        if node.op == "sum":
            return summed(renamed(node.args[0], {k: v for k, v in mapping.items() if k not in node.value}), node.value)
        return None

    return fold(expr, rebuilt, shortcut=shortcut)


class NotGeneral(Exception):
    """No one formula with indices says this."""


def _conditions(places: Iterator[Place]) -> list[Expr]:
    return [name(indexed(WITHIN, [p])) for p in dict.fromkeys(places) if isinstance(p, Index) and p.shift]


def pinned(expr: Expr, text: str, target: str, loose: Sequence[Index]) -> Expr:
    """The sum over `loose` of those terms in which the name `text` is the member `target`."""
    mapping, factors = dict[Index, Place](), []
    for place, wanted in zip(places_of(text)[1], places_of(target)[1], strict=True):
        assert isinstance(wanted, Index)
        if isinstance(place, str) or place.unshifted in mapping:
            factors.append(name(indexed(SAME, [wanted, place])))
        else:
            mapping[place.unshifted] = wanted._replace(shift=-place.shift)
    term = renamed(multiply(*factors, expr), mapping)
    inside = (key for key in term.names if key[0] == WITHIN and not any(p.shift for p in _indices(key)))
    term = fold(term, rebuilt, {name(key): ONE for key in inside})
    missing = (own for own in _conditions(iter(mapping.values())) if own.value not in term.names)
    return _signed_sum(multiply(*missing, term), [index for index in loose if index not in mapping])


def _indices(text: str) -> Iterator[Index]:
    return (place for place in places_of(text)[1] if isinstance(place, Index))


def _signed_sum(term: Expr, indices: Sequence[Index]) -> Expr:
    return -summed(-term, indices) if term.op == "neg" else term if term is ZERO else summed(term, indices)


def guarded(expr: Expr, *ends: str | None) -> tuple[Expr, tuple[Index, ...]]:
    """The rate of a line, which is zero where an index of it leaves its group; and the indices that it runs over."""
    free = tuple(dict.fromkeys([*(index for end in ends for index in indices_in(end or "")), *free_indices(expr)]))
    places = (place for text in (*filter(None, ends), *sorted(expr.names)) for place in _indices(text))
    return multiply(*_conditions(place for place in places if place.unshifted in free), expr), free


def rate_of_family(groups: Groups, family: str) -> Expr:
    """From the flows."""
    gains, losses, target = [], [], general(groups, family)
    for flow in groups.written(Flow):
        rate, free = guarded(flow.rate, flow.source, flow.target)
        gains += [pinned(rate, flow.target, target, free)] if flow.target and family_of(flow.target) == family else []
        losses += [-pinned(rate, flow.source, target, free)] if flow.source and family_of(flow.source) == family else []
    return add(*gains, *losses)


class Differentiation:
    """Raises NotGeneral where a definition or an equation has a line for single members."""

    def __init__(self, groups: Groups, defined: Sequence[str]) -> None:
        self._definitions = {family_of(q.name): q for q in groups.written(Quantity) if family_of(q.name) in defined}
        subjects = [q.name for q in groups.written(Quantity) if family_of(q.name) in defined]
        subjects += [equation.compartment for equation in groups.written(Equation)]
        if len({*map(family_of, subjects)}) < len(subjects) or not all(map(_is_general, subjects)):
            raise NotGeneral
        self._count = itertools.count()

    def inlined(self, expr: Expr) -> Expr:
        """With the definitions written out, and indices of its own for each sum."""

        def shortcut(node: Expr) -> Expr | None:
            if node.op == "sum":
                own = {index: Index(f"~{next(self._count)}", index.group) for index in node.value}
                body = guarded(renamed(node.args[0], own))[0]
                return summed(self.inlined(body), list(own.values()))
            if node.op == "name" and (definition := self._definitions.get(family_of(node.value))):
                mapping = dict(zip(indices_in(definition.name), places_of(node.value)[1], strict=True))
                return renamed(self.inlined(definition.expr), mapping)
            return None

        return fold(expr, rebuilt, shortcut=shortcut)


def _is_general(subject: str) -> bool:
    return tuple(places_of(subject)[1]) == indices_in(subject)


def slopes(expr: Expr, target: str, loose: Sequence[Index] = (), factor: Expr = ONE) -> Iterator[Expr]:
    """The terms of the derivative by one member, of the sum over `loose` of `factor` times the expression."""
    for text in sorted(key for key in expr.names if family_of(key) == family_of(target)):
        yield pinned(_slope(expr, text) * factor, text, target, loose)


def _slope(expr: Expr, text: str) -> Expr:
    """By one name as it is spelled. Of a sum over that name's indices, only its own term is left."""

    def rule(node: Expr, inner: list[Expr]) -> Expr:
        if node.op != "sum":
            return chain_rule(node, inner)
        return _signed_sum(inner[0], [index for index in node.value if index not in indices_in(text)])

    return fold(expr, rule, shortcut=lambda node: None if text in node.names else ZERO)
