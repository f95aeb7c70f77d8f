"""The values of a column that drives the model."""

import bisect
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from wabah._base.errors import StudyError
from wabah._base.text import say

T = TypeVar("T")
STEPWISE = ("column", "floor")
"""The operators that are constant between their jumps."""


@dataclass(frozen=True, repr=False)
class Stairs:
    """Each level holds from one break up to the next. It has none until the table is read."""

    name: str
    breaks: tuple[float, ...] = ()
    given: tuple[float, ...] = ()

    @property
    def levels(self) -> tuple[float, ...]:
        if not self.given:
            raise StudyError(
                say(
                    'error: column({name}) needs a table\n   = add to [data] a line such as file = "cases.csv"',
                    name=self.name,
                )
            )
        return self.given

    def place_of(self, time: float) -> int:
        return bisect.bisect_right(self.breaks, time)

    def at(self, time: float) -> float:
        return self.levels[self.place_of(time)]

    def chosen(self, choose: Callable[[float, T, T], T], constant: Callable[[float], T]) -> T:
        """As a balanced tree of choices between what lies before a break and what lies after it."""

        def among(first: int, last: int) -> T:
            middle = (first + last) // 2
            if first == last:
                return constant(self.levels[first])
            return choose(self.breaks[middle], among(first, middle), among(middle + 1, last))

        return among(0, len(self.breaks))

    @cached_property
    def _checksum(self) -> int:
        return zlib.crc32(repr((self.name, self.breaks, self.given)).encode())

    def __hash__(self) -> int:
        return self._checksum

    def __repr__(self) -> str:
        return f"{self.name} {self._checksum}"
