"""A study's groups, and the families of quantities that have a member for each of theirs."""

import itertools
import math
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from wabah._base.spelling import member_name, split_member

T = TypeVar("T")


@dataclass(frozen=True)
class Groups:
    """Nothing is computed from this: the model holds each member as a quantity of its own."""

    members: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    """Of each group."""
    families: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    """The groups of each."""
    lines: tuple[Any, ...] = ()
    """The quantities, flows and so on as they were written, with indices."""
    tables: tuple[tuple[str, int], ...] = ()
    """The files that gave values, each with where its name stands in the study's text."""
    letters: tuple[str, ...] = ()
    """For indices. They are no names of the study, and the first are those of its groups."""

    def __bool__(self) -> bool:
        return bool(self.families)

    def written(self, kind: type[T]) -> list[T]:
        return [line for line in self.lines if isinstance(line, kind)]

    def letter(self, group: str) -> str:
        return self.letters[list(self.members).index(group)]

    def general(self, family: str) -> str:
        """`C[i,j]`."""
        spare, letters = iter(self.letters[len(self.members) :]), list[str]()
        for group in self.families.get(family, ()):
            letters.append(next(spare) if self.letter(group) in letters else self.letter(group))
        return member_name(family, letters)

    def shortened(self, names: Iterable[str]) -> list[str]:
        """With `S[i]` in place of all the members of `S`."""
        found = []
        for family, members in by_family(names).items():
            count = math.prod(len(self.members[group]) for group in self.families.get(family, ()))
            found += [self.general(family)] if len(members) == count else members
        return found

    def member_of(self, name: str, group: str) -> str | None:
        """`child`, for `S[child,town]` and `age`."""
        family, members = split_member(name)
        own = self.families.get(family, ())
        return members[own.index(group)] if members and group in own else None

    def by_member(self, names: Iterable[str], group: str) -> dict[str, list[str]]:
        found: dict[str | None, list[str]] = defaultdict(list)
        for name in names:
            found[self.member_of(name, group)].append(name)
        return {member: found[member] for member in self.members[group] if member in found}

    def among(self, names: Iterable[str]) -> list[str]:
        """The groups that any of these names has."""
        used = {group for family in by_family(names) for group in self.families.get(family, ())}
        return [group for group in self.members if group in used]


def free_letters(count: int, taken: Container[str]) -> tuple[str, ...]:
    letters = (letter + "'" * primes for primes in itertools.count() for letter in "ijklmnrs")
    return tuple(itertools.islice((letter for letter in letters if letter not in taken), count))


def family_of(name: str) -> str:
    return name.partition("[")[0]


def by_family(names: Iterable[str]) -> dict[str, list[str]]:
    """A name without groups is a family of its own."""
    found = defaultdict(list)
    for name in names:
        found[family_of(name)].append(name)
    return dict(found)


def family_totals(series: Mapping[str, Any]) -> dict[str, Any]:
    return {family: sum(series[name] for name in names) for family, names in by_family(series).items()}
