"""Which members of a group an optimal plan serves first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from wabah._base.spelling import split_member
from wabah._base.text import Symbol, Text, say
from wabah._control.plan_in_words import moment
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._numerics.graph import Array

_IDLE = 1e-3
"""Of the most effort that any member gets."""
_AT_ONCE = 0.01
"""Of the time span."""


@dataclass(frozen=True)
class Turn:
    control: str
    begins: float
    effort: float
    """On average, as a share of the control's range."""


def turns_of(model: Model, times: Array, controls: Mapping[str, Array]) -> dict[str, list[Turn]]:
    """For each family, the members that get any: the earliest first, and of those the one that gets most."""
    found, span = {}, times[-1] - times[0]
    for family, members in by_family(key for key in controls if "[" in key).items():
        turns = []
        for key in members:
            low, high = model.ranges[key]
            shares = (controls[key] - low) / (high - low or 1)
            begins = float(times[np.argmax(shares > 0.1 * shares.max())])
            turns.append(Turn(key, begins, float(np.trapezoid(shares, times) / span)))
        served = [turn for turn in turns if turn.effort > max(_IDLE * max(t.effort for t in turns), 1e-9)]
        found[family] = sorted(
            served, key=lambda turn: (round((turn.begins - times[0]) / span / _AT_ONCE), -turn.effort)
        )
    return found


def priority_in_words(model: Model, times: Array, controls: Mapping[str, Array]) -> Iterator[Text]:
    def member(key: str) -> str:
        return ", ".join(split_member(key)[1])

    for family, turns in turns_of(model, times, controls).items():
        left = [member(key) for key in by_family(controls)[family] if key not in [turn.control for turn in turns]]
        order = [
            say(
                "{member} (from {time}, {percent}% of full effort)",
                member=member(turn.control),
                time=moment(model, turn.begins),
                percent=float(f"{100 * turn.effort:.2g}"),
            )
            for turn in turns
        ]
        if order and len(order) + len(left) > 1:
            yield say("The order of priority for {name} is {order}.", name=Symbol(family), order=order)
            yield from [say("None goes to {members}.", members=left)] * bool(left)
