"""Events, which change compartments or parameters in an instant; and scenarios."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from wabah._expressions.expression import Expr, add, apply, name

MOST_ROUNDS = 20
"""Of events that set one another off in one instant."""


@dataclass(frozen=True)
class Move:
    source: str | None
    target: str | None
    expr: Expr
    """The amount."""

    def __str__(self) -> str:
        return f"{self.source or ''} -> {self.target or ''} : {self.expr}".strip()


@dataclass(frozen=True)
class Setting:
    target: str
    expr: Expr

    def __str__(self) -> str:
        return f"{self.target} = {self.expr}"


@dataclass(frozen=True)
class Event:
    """It has either a time `at`, or a condition `when`."""

    actions: tuple[Move | Setting, ...]
    at: Expr | None = None
    every: Expr | None = None
    until: Expr | None = None
    when: Expr | None = None
    label: str = ""
    line: int = 0

    @property
    def timing(self) -> dict[str, Expr]:
        return {word: expr for word in ("at", "every", "until", "when") if (expr := getattr(self, word))}

    @property
    def exprs(self) -> list[Expr]:
        return [*(action.expr for action in self.actions), *self.timing.values()]

    @property
    def moves(self) -> list[Move]:
        return [action for action in self.actions if isinstance(action, Move)]

    @property
    def settings(self) -> list[Setting]:
        return [action for action in self.actions if isinstance(action, Setting)]

    def rewritten(self, change: Callable[[Expr], Expr]) -> "Event":
        actions = tuple(dataclasses.replace(action, expr=change(action.expr)) for action in self.actions)
        at, every, until, when = (expr and change(expr) for expr in (self.at, self.every, self.until, self.when))
        return Event(actions, at, every, until, when, self.label, self.line)

    def __str__(self) -> str:
        return " ".join([", ".join(map(str, self.actions)), *(f"{word} {e}" for word, e in self.timing.items())])


def firing(index: int) -> str:
    """The name of what is 1 if this event happens now, and else 0."""
    return f"fires {index}"


def if_firing(index: int, expr: Expr, otherwise: Expr | int = 0) -> Expr:
    return apply("if", apply(">", name(firing(index)), 0), expr, otherwise)


def asked_of(events: Sequence[Event]) -> dict[str | None, Expr]:
    """How much the events that fire would take from each compartment."""
    asked = defaultdict(list)
    for index, event in enumerate(events):
        for move in event.moves:
            asked[move.source].append(if_firing(index, apply("max", move.expr, 0)))
    return {source: add(*amounts) for source, amounts in asked.items() if source}


def after(events: Sequence[Event]) -> Mapping[str, Expr]:
    """What they change, from the values just before. Those of one instant act together.

    Where more is asked of a compartment than it holds, each move gets its share of what there is. A setting is last.
    """
    asked, gains = asked_of(events), defaultdict(list)
    for index, event in enumerate(events):
        for move in event.moves:
            amount = if_firing(index, apply("max", move.expr, 0))
            if move.source:
                held, total = apply("max", name(move.source), 0), asked[move.source]
                amount = apply("if", apply(">", total, held), amount / total * held, amount)
            gains[move.target].append(amount)
    left = {
        source: name(source) - apply("min", total, apply("max", name(source), 0))
        for source, total in asked.items()
        if source
    }
    found = {key: add(left.get(key, name(key)), *gains[key]) for key in dict.fromkeys([*left, *gains]) if key}
    for index, event in enumerate(events):
        for setting in event.settings:
            found[setting.target] = if_firing(index, setting.expr, found.get(setting.target, name(setting.target)))
    return found


@dataclass(frozen=True)
class Change:
    """Of a parameter, a baseline or an initial value; for all time, or from `start` to `end`."""

    target: str
    expr: Expr
    start: Expr | None = None
    end: Expr | None = None

    def __str__(self) -> str:
        span = "".join(f" {word} {expr}" for word, expr in (("from", self.start), ("to", self.end)) if expr)
        return f"{self.target} = {self.expr}{span}"


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: tuple[Change, ...] = ()
    line: int = 0
    written: tuple[Change, ...] = ()
    """The same with their indices, in a study with groups."""
