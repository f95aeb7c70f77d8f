"""Which groups each family has, and which line gives each of its members."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from lark import Token

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name, split_member
from wabah._base.text import say
from wabah._language.groups.indexing import Indexing, at
from wabah._model.indices import Binding, Expansion, Outside, indices_in, places_of

K = TypeVar("K")


def groups_of(token: Token, indexing: Indexing) -> tuple[str, ...]:
    """Of a family, from the line that has the most indices."""
    found = []
    for word in split_member(latin_name(token))[1]:
        index = indexing.index(word)
        holding = [index.group] if index else [group for group, own in indexing.members.items() if word in own]
        if len(holding) > 1:
            hint: str = say("add a line for the whole family, with the group's name as its index")
            raise at(token, say("'{word}' is a member of {groups}", word=word, groups=holding), hint)
        if not holding:
            known = [name for group, members in indexing.members.items() for name in (group, *members)]
            hint = did_you_mean(word, known) or say("declare it in [{section}]", section="groups")
            raise at(token, say("'{word}' is neither a group nor a member of one", word=word[:60]), hint)
        found += holding
    return tuple(found)


@dataclass(frozen=True)
class Claimant:
    """A line that gives a value or an equation."""

    subject: str
    """With its indices marked."""
    line: int
    """Or its place in a line."""

    @property
    def specificity(self) -> int:
        return len(places_of(self.subject)[1]) - len(indices_in(self.subject))


def members_given(subject: str, expansion: Expansion) -> Iterator[tuple[str, Binding]]:
    for binding in expansion.bindings(indices_in(subject)):
        try:
            yield expansion.name(subject, binding), binding
        except Outside:
            continue


def most_specific(claims: Iterable[tuple[K, Claimant]]) -> dict[K, Sequence[Claimant]]:
    """For each member, the lines that give it and name the most of its members. More than one is a fault."""
    found = defaultdict(list)
    for member, claimant in claims:
        found[member].append(claimant)
    return {
        member: own if len(own) == 1 else [c for c in own if c.specificity == max(o.specificity for o in own)]
        for member, own in found.items()
    }
