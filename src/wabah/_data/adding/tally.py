"""A series while it is being made."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah._data.sheet import Floats, Integers


@dataclass(frozen=True)
class Tally:
    """In order of time. Each item covers the table's periods from `firsts` to `lasts`."""

    amounts: Floats
    """One row an item: its value, and for a binomial its trials."""
    entries: Integers
    """The first entry that each was made from."""
    firsts: Integers
    lasts: Integers

    @property
    def values(self) -> Floats:
        return self.amounts[:, 0]

    def __len__(self) -> int:
        return len(self.entries)

    def __getitem__(self, chosen: Any) -> "Tally":
        return Tally(*(getattr(self, field.name)[chosen] for field in dataclasses.fields(self)))

    def added_by(self, keys: Any) -> "Tally":
        """Neighbours with the same key become one item."""
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        ends = np.append(starts[1:], len(self)) - 1
        return Tally(np.add.reduceat(self.amounts, starts), self.entries[starts], self.firsts[starts], self.lasts[ends])
