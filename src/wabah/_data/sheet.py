"""What every kind of file is turned into: numbered rows of cells."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wabah._base.errors import DataError, with_hint
from wabah._base.text import say

MOST_BYTES = 100 * 2**20
MOST_ROWS = 1_000_000
MOST_ROWS_ABOVE_HEADER = 200
MOST_LINES = MOST_ROWS + 2 * MOST_ROWS_ABOVE_HEADER
"""Titles and notes do not count against a table of a million rows."""

ADVISED_INDENT = " " * 7

T = TypeVar("T")
Cell = str | float | datetime.date
"""An empty cell is the empty string."""
Row = tuple[int, Sequence[Cell]]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

_LOOKALIKES = str.maketrans(
    dict.fromkeys("‐‑‒–—−", "-")
    | dict.fromkeys("‘’ʼ", "'")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("\u200b\u200c\u200d\u200e\u200f\u202a\u202c\u2060\ufeff\xad", "")
)
_RAISED = re.compile("[¹²³⁰-⁹]")


@dataclass(frozen=True)
class Sheet:
    """`rows` starts from the top at each call. `separator` is empty unless the cells were cut from lines of text."""

    name: str
    rows: Callable[[], Iterator[Row]]
    separator: str = ""
    title: str = ""


def fault(place: str, cause: str, fix: str = "") -> DataError:
    return DataError(with_hint(cause + "\n  --> " + place, fix))


def advised(*lines: str, section: str = "data") -> str:
    """A fix that ends with exact lines, of which one is to be chosen."""
    listed_lines = "".join(f"\n{ADVISED_INDENT}{line}" for line in lines)
    if len(lines) > 1:
        return say("write one of these in [{section}]:{lines}", section=section, lines=listed_lines)
    return say("write in [{section}]:{lines}", section=section, lines=listed_lines)


def too_many_rows(name: str) -> DataError:
    return fault(
        name,
        say("a table may have up to a million rows, and this one has more"),
        say("keep only the rows you need, and delete stray cells far below the table"),
    )


def cell_at(cells: Sequence[Cell], position: int) -> Cell:
    return cells[position] if position < len(cells) else ""


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return repr(cell).removesuffix(".0")


def folded(cell: Cell) -> str:
    """The text without the differences that a reader does not see, and in lower case."""
    text = as_text(cell)
    if not text.isascii():
        # NFKC alone would turn the footnote mark of 12¹ into a digit.
        text = unicodedata.normalize("NFKC", _RAISED.sub(r"^\g<0>", text)).translate(_LOOKALIKES)
    return " ".join(text.casefold().split())


def shown(cell: Cell) -> str:
    """Short and printable, for a message."""
    text = as_text(cell)
    return "".join(c if c.isprintable() else " " for c in text[:60]) + ("..." if len(text) > 60 else "")


def listed(items: Sequence[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (", ..." if len(items) > most else "")


def row_ranges(rows: Sequence[int] | Integers) -> str:
    """As in "2-5, 9"."""
    numbers = np.unique(rows)
    breaks = np.flatnonzero(np.diff(numbers) > 1)[:9]
    firsts, lasts = numbers[np.append(0, breaks + 1)], numbers[np.append(breaks, -1)]
    return listed([str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True)])


def carried_on(items: Iterable[T], blank: T) -> list[T]:
    """Each blank takes what stood before it."""
    found: list[T] = []
    for item in items:
        found.append(found[-1] if item == blank and found else item)
    return found
