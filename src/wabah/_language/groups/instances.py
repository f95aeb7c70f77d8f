"""A line with indices, as one line for each member."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from wabah._base.text import say
from wabah._expressions.expression import Expr
from wabah._language.statements import Mistake
from wabah._model.events import Event, Move
from wabah._model.indices import Binding, Expansion, Index, Outside, PartlyOutside, Undeclared, free_indices, indices_in
from wabah._model.parts import Flow

T = TypeVar("T")
MOST_LINES = 100_000
MOST_OPERATIONS = 2_000_000
_NAMES = ("name", "source", "target", "compartment", "subject")
"""The fields of the model's parts that hold a quantity's name."""


class TooLarge(Mistake):
    """Nothing more is read."""


class Instances:
    def __init__(self, expansion: Expansion) -> None:
        self.expansion, self._lines, self._operations = expansion, 0, 0

    def allow(self, lines: int, operations: int = 0) -> None:
        """Before anything is expanded."""
        self._lines, self._operations = self._lines + lines, self._operations + operations
        if self._lines > MOST_LINES or self._operations > MOST_OPERATIONS:
            hint = say(
                "the limits are {lines} lines and {operations} operations; use fewer or smaller groups",
                lines=format(MOST_LINES, ","),
                operations=format(MOST_OPERATIONS, ","),
            )
            raise TooLarge(say("with its groups written out, the study is too large from this line on"), hint=hint)

    def of(self, part: T, bindings: Sequence[Binding] | None = None) -> Iterator[tuple[Binding, T]]:
        """For each of the bindings, or else for all. One that shifts an index past its group gives none."""
        indices = indices_of(part)
        count = self.expansion.count(indices) if bindings is None else len(bindings)
        self.allow(count * (bindings is None), count * sum(map(self.expansion.size, exprs_of(part))))
        found = 0
        for binding in self.expansion.bindings(indices) if bindings is None else bindings:
            try:
                if (instance := self._whole(part, binding)) is not None:
                    found += 1
                    yield binding, instance
            except Undeclared as missing:
                raise Mistake(say("'{name}' is not declared", name=missing.args[0])) from None
            except PartlyOutside as fault:
                message = say("for {members}, an index lies outside its group in a part of this", members=fault.args[0])
                raise Mistake(message, hint=say("give that part a line, or a sum, of its own")) from None
        if not found:
            hint = say("an index such as age+1 counts places in the group, and not its members' numbers")
            raise Mistake(say("for every member, an index here lies outside its group"), hint=hint)

    def _whole(self, part: Any, binding: Binding) -> Any:
        """None where it leaves its group. Of an event, only the actions that do so are left out."""
        try:
            if isinstance(part, Event):
                actions = tuple(filter(None, (self._whole(action, binding) for action in part.actions)))
                timing = self._instance(dataclasses.replace(part, actions=()), binding)
                return dataclasses.replace(timing, actions=actions) if actions else None
            return self._instance(part, binding)
        except Outside:
            with contextlib.suppress(Outside):
                if isinstance(part, Flow | Move):
                    for end in filter(None, (part.source, part.target)):
                        self.expansion.name(end, binding)
                    self.expansion.refuse_loss(exprs_of(part)[0], binding)
            return None

    def _instance(self, part: Any, binding: Binding) -> Any:
        if isinstance(part, Expr):
            return self.expansion.expr(part, binding)
        if isinstance(part, tuple):
            return tuple(self._instance(item, binding) for item in part)
        if not hasattr(part, "__dataclass_fields__"):
            return part
        fields = {
            key: self.expansion.declared_name(value, binding)
            if key in _NAMES and value
            else self._instance(value, binding)
            for key, value in vars(part).items()
        }
        return dataclasses.replace(part, **fields)

    def spelled(self, text: str, binding: Binding) -> str:
        """The user's text, with the members in place of the indices."""
        members = {index.letter: self.expansion.member(index, binding) for index in binding}
        return re.sub(
            r"(?<=\w)\[[^][]*\]", lambda inner: re.sub(r"\w+", lambda w: members.get(w[0], w[0]), inner[0]), text
        )


def _leaves(part: Any) -> Iterator[Expr | str]:
    if isinstance(part, Expr):
        yield part
    elif isinstance(part, tuple):
        yield from (leaf for item in part for leaf in _leaves(item))
    elif dataclasses.is_dataclass(part):
        for key, value in vars(part).items():
            yield from [value] if key in _NAMES and value else _leaves(value)


def exprs_of(part: Any) -> list[Expr]:
    return [leaf for leaf in _leaves(part) if isinstance(leaf, Expr)]


def indices_of(part: Any) -> tuple[Index, ...]:
    found = (free_indices(leaf) if isinstance(leaf, Expr) else indices_in(leaf) for leaf in _leaves(part))
    return tuple(dict.fromkeys(index for own in found for index in own))


def refuse_loose(indices: Sequence[Index]) -> None:
    for index in indices:
        letter = index.letter.rstrip("'")
        hint = say(
            "add it up, as in sum(… for {letter} in {group}), or name one member", letter=letter, group=index.group
        )
        raise Mistake(say("this needs one value, but has one for each {group}", group=index.group), hint=hint)
