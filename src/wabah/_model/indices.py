"""Formulas with indices, and what they stand for.

In such a formula, a name holds an `Index` in place of a member, and a "sum" node's value is the indices that it binds.
"""

import itertools
import math
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from wabah._base.spelling import member_name, split_member
from wabah._expressions.expression import ZERO, Expr, add, fold, name, number, rebuilt, substitute


class Index(NamedTuple):
    letter: str
    group: str
    shift: int = 0
    """1 for the next member."""

    @property
    def unshifted(self) -> "Index":
        return Index(self.letter, self.group)


Place = Index | str
"""What stands between the brackets: an index, or one member."""
Binding = Mapping[Index, int]
"""The position in its group of the member that each index stands for."""


class Outside(Exception):
    """An index was shifted past the end of its group."""


class PartlyOutside(Exception):
    """The same, in only a part of a formula. Its argument names the members."""


class Undeclared(Exception):
    """Its argument is the member's name."""


def indexed(family: str, places: Sequence[Place]) -> str:
    """With no family, it is the index itself as a number."""
    return member_name(family, [p if isinstance(p, str) else f"@{p.letter}@{p.group}@{p.shift}" for p in places])


@lru_cache(maxsize=4096)
def places_of(text: str) -> tuple[str, tuple[Place, ...]]:
    family, members = split_member(text)
    pieces = (member.split("@") for member in members)
    return family, tuple(Index(p[1], p[2], int(p[3])) if len(p) == 4 else p[0] for p in pieces)


def as_written(text: str) -> str:
    """Any text, with the indices in it as a study spells them."""
    return re.sub(r"@[*]?([^@]*?)'*@[^@]*@(-?\d+)", lambda m: m[1] + f"{int(m[2]):+}" * (m[2] != "0"), text)


def indices_in(text: str) -> tuple[Index, ...]:
    return _distinct(place.unshifted for place in places_of(text)[1] if isinstance(place, Index)) if "@" in text else ()


def _distinct(indices: Iterable[Index]) -> tuple[Index, ...]:
    return tuple(dict.fromkeys(indices))


def summed(body: Expr, indices: Sequence[Index]) -> Expr:
    return Expr("sum", (body,), tuple(indices)) if indices else body


def free_indices(expr: Expr, memo: dict[Expr, tuple[Index, ...]] | None = None) -> tuple[Index, ...]:
    def combine(node: Expr, inner: list[tuple[Index, ...]]) -> tuple[Index, ...]:
        if node.op == "name":
            return indices_in(node.value)
        bound = node.value if node.op == "sum" else ()
        return _distinct(index for own in inner for index in own if index not in bound)

    return fold(expr, combine, memo)


class Expansion:
    def __init__(self, members: Mapping[str, Sequence[str]], declared: Container[str]) -> None:
        self._members, self._declared = members, declared
        self._free: dict[Expr, tuple[Index, ...]] = {}
        self._made: dict[tuple[Expr, tuple[int, ...]], Expr] = {}

    def count(self, indices: Iterable[Index]) -> int:
        return math.prod(len(self._members[index.group]) for index in indices)

    def size(self, expr: Expr) -> int:
        """Once its sums are written out."""
        return fold(expr, lambda node, sizes: 1 + sum(sizes) * (self.count(node.value) if node.op == "sum" else 1))

    def bindings(self, indices: Sequence[Index]) -> Iterator[dict[Index, int]]:
        for positions in itertools.product(*(range(len(self._members[index.group])) for index in indices)):
            yield dict(zip(indices, positions, strict=True))

    def member(self, place: Place, binding: Binding) -> str:
        if isinstance(place, str):
            return place
        members, position = self._members[place.group], binding[place.unshifted] + place.shift
        if not 0 <= position < len(members):
            raise Outside
        return members[position]

    def name(self, text: str, binding: Binding) -> str:
        family, places = places_of(text)
        return member_name(family, [self.member(place, binding) for place in places])

    def declared_name(self, text: str, binding: Binding) -> str:
        if "[" in (found := self.name(text, binding)) and found not in self._declared:
            raise Undeclared(found)
        return found

    def expr(self, node: Expr, binding: Binding) -> Expr:
        if node not in self._free:
            free_indices(node, self._free)
        if (key := (node, tuple(binding[index] for index in self._free[node]))) in self._made:
            return self._made[key]
        if node.op == "sum":
            made = add(*self._terms(node, binding))
        elif node.op == "name" and node.value.startswith("["):
            made = number(int(self.name(node.value, binding)[1:-1]))
        elif node.op == "name":
            made = name(self.declared_name(node.value, binding))
        else:
            args = []
            for arg in node.args:  # A comprehension would take a second frame for each level of nesting.
                args.append(self.expr(arg, binding))
            made = rebuilt(node, args)
        self._made[key] = made
        return made

    def _terms(self, total: Expr, binding: Binding) -> Iterator[Expr]:
        for own in self.bindings(total.value):
            try:
                yield self.expr(total.args[0], {**binding, **own})
            except Outside:
                self.refuse_loss(total.args[0], {**binding, **own})

    def refuse_loss(self, expr: Expr, binding: Binding) -> None:
        """A term may be left out only if it is a multiple of what lies outside the group."""
        outside = {}
        for text in (text for text in expr.names if binding.keys() >= set(indices_in(text))):
            try:
                self.name(text, binding)
            except Outside:
                outside[text] = ZERO
        if substitute(expr, outside) is not ZERO:
            raise PartlyOutside(", ".join(f"{index.letter} = {self.member(index, binding)}" for index in binding))
