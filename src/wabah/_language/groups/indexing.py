"""What the words between a name's brackets mean: members, or indices."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from lark import Token

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name, member_name, split_member
from wabah._base.text import say
from wabah._language.statements import Mistake
from wabah._model.indices import Index, Place, indexed

_SHIFTED = re.compile(r"(next|previous|prev) ?\( ?(\w+) ?\)|(\w+) ?([+-]) ?(\d{1,4})")
_SECOND = "'"
"""Marks the second index of `C[age, age]`."""


def at(token: Token, message: str, hint: str = "") -> Mistake:
    return Mistake(message, token.start_pos or 0, len(token), hint)


@dataclass(frozen=True)
class Indexing:
    members: Mapping[str, Sequence[str]] = field(default_factory=dict)
    families: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    letters: Mapping[str, str] = field(default_factory=dict)
    """The indices that a `for` has named here, each with its group."""
    doubled: set[str] = field(default_factory=set)
    """The groups that stand twice on the left of this line."""

    def within(self, letters: Mapping[str, str]) -> "Indexing":
        return Indexing(self.members, self.families, {**self.letters, **letters}, self.doubled - letters.keys())

    def index(self, word: str) -> Index | None:
        shift = 0
        if match := _SHIFTED.fullmatch(word):
            word, shift = (
                (match[2], 1 if match[1] == "next" else -1) if match[1] else (match[3], int(match[4] + match[5]))
            )
        group = self.letters.get(word, word)
        return Index(word, group, shift) if group in self.members else None

    def name(self, token: Token, is_subject: bool = False) -> str:
        """With its indices marked. `is_subject` is for what a line gives a value or a rate to."""
        family, words = split_member(latin_name(token))
        groups = self.families.get(family, ())
        if not groups:
            hint = say("to multiply, write {name}*(…)", name=family)
            raise at(token, say("'{name}' has no groups", name=family), hint)
        if len(words) != len(groups):
            raise at(
                token,
                say("'{name}' has a member for each {groups}", name=family, groups=[*groups]),
                self.advice(family),
            )
        places = [self._place(token, word, group) for word, group in zip(words, groups, strict=True)]
        return indexed(family, [*self._told_apart(token, places, is_subject)])

    def advice(self, family: str) -> str:
        groups = self.families[family]
        return say(
            "write {general}, one member such as {one}, or the total sum({name})",
            general=member_name(family, groups),
            one=member_name(family, [self.members[group][0] for group in groups]),
            name=family,
        )

    def _place(self, token: Token, word: str, group: str) -> Place:
        index = self.index(word)
        if index and index.group == group:
            return index
        if word in self.members[group]:
            return word
        if index:
            message = say(
                "'{word}' runs over {other}, but {group} belongs here", word=word, other=index.group, group=group
            )
            raise at(token, message)
        hint = did_you_mean(word, [group, *self.members[group]])
        if not hint and word.isidentifier():
            hint = say("an index of your own needs: for {word} in {group}", word=word[:20], group=group)
        hint = hint or say("its members are {items}", items=", ".join(self.members[group][:20]))
        raise at(token, say("'{word}' is not a member of {group}", word=word[:60], group=group), hint)

    def _told_apart(self, token: Token, places: Sequence[Place], is_subject: bool) -> Iterator[Place]:
        """On the left, `C[age, age]` is the whole matrix. On the right it is the same entry, or else the diagonal."""
        own = [p.letter if isinstance(p, Index) and p.letter == p.group else None for p in places]
        if is_subject:
            self.doubled.update(letter for letter in own if letter and own.count(letter) > 1)
        for position, (place, letter) in enumerate(zip(places, own, strict=True)):
            if letter in self.doubled and own.count(letter) == 1:
                hint = say("name the two: C[a, b] = … for a in {group}, b in {group}", group=letter)
                raise at(
                    token, say("'{group}' stands twice on the left, so here it could be either", group=letter), hint
                )
            if isinstance(place, Index) and letter in self.doubled:
                yield place._replace(letter=place.letter + _SECOND * own[:position].count(letter))
            else:
                yield place

    def whole(self, family: str, stem: str = "") -> tuple[Index, ...]:
        """An index for each of the family's groups."""
        groups = self.families[family]
        return tuple(Index(stem + g + _SECOND * groups[:place].count(g), g) for place, g in enumerate(groups))
