"""Which indices each name in a parse tree can see, and what each sum(…) runs over."""

from typing import Any

from lark import Token

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name
from wabah._base.text import say
from wabah._language.groups.indexing import Indexing, at
from wabah._model.indices import Index, indexed

_OF_ALL = "*"
"""Marks an index that no one wrote: that of sum(I)."""


class Sums:
    """Tokens are known by their positions."""

    def __init__(self, tree: Any, indexing: Indexing) -> None:
        self._indexing = indexing
        self._seen: dict[int | None, Indexing] = {}
        self.whole: dict[int | None, str] = {}
        """A family that stands without brackets in a sum, with the indices that it gets."""
        self.indices: dict[int | None, tuple[Index, ...]] = {}
        """Of each sum."""
        pending = [(tree, indexing, None)] if indexing.members else []
        while pending:
            pending += self._entered(*pending.pop())

    def seen_from(self, token: Token) -> Indexing:
        return self._seen.get(token.start_pos, self._indexing)

    def _entered(self, tree: Any, indexing: Indexing, plain_sum: Token | None) -> list[Any]:
        first, *rest = tree.children
        if tree.data in ("name", "call"):
            self._seen[first.start_pos] = indexing
            if plain_sum and latin_name(first) in indexing.families:
                self._add_up(first, plain_sum)
        if tree.data == "total":
            indexing = indexing.within(letters := self._letters(rest[1:]))
            self.indices[first.start_pos] = tuple(Index(*pair) for pair in letters.items())
        is_plain_sum = tree.data == "call" and first == "sum" and len(rest) == 1
        inner = first if is_plain_sum else plain_sum
        return [(child, indexing, inner) for child in reversed(tree.children) if not isinstance(child, Token)]

    def _letters(self, tokens: list[Token]) -> dict[str, str]:
        members, letters = self._indexing.members, {}
        for letter, group in zip(tokens[::2], tokens[1::2], strict=True):
            if latin_name(group) not in members:
                raise at(group, say("unknown group '{name}'", name=group[:60]), did_you_mean(group, members))
            if latin_name(letter) in letters or "[" in letter:
                raise at(letter, say("each index needs a plain name of its own"))
            letters[latin_name(letter)] = latin_name(group)
        return letters

    def _add_up(self, token: Token, total: Token) -> None:
        indices = self._indexing.whole(family := latin_name(token), _OF_ALL)
        if self.indices.setdefault(total.start_pos, indices) != indices:
            hint = say("name the indices, as in sum(w[a]*I[a, p] for a in age, p in patch)")
            raise at(token, say("the names in this sum(…) have different groups"), hint)
        self.whole[token.start_pos] = indexed(family, indices)
