"""Numbers as tables write them, with a decimal point or comma, marks between thousands, and marks for no value."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.sheet import Cell, Floats, folded, shown

Blame = Callable[[int, str, str], DataError]
"""Makes the error for a cell, from its index, the cause and the fix."""

_MISSING = frozenset(
    re.split(
        r"\|",
        r"|na|n/a|n.a.|n.a|#n/a|#na|<na>|nan|null|none|\n|nd|n.d.|n/d|nr|missing|no data|not available|not reported|"
        r"unknown|x|?|*|:|-|--|---|.|..|...|t.a.|tad|tidak ada data|tidak tersedia|kosong|"
        r"#div/0!|#value!|#ref!|#name?|#num!|#null!",
    )
)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '_])\d{{3}}(?:(?P=mark)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    number = rf"(?:\d+|{grouped}|{lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{number})(?:e[-+]?\d+)?", re.ASCII)


_WITH_POINT = (_pattern(".", ","), str.maketrans("", "", ", '_"))
_WITH_COMMA = (_pattern(",", "."), str.maketrans(",", ".", ". '_"))
_PLAIN_DECIMAL = re.compile(r"\d{1,15}\.(?:\d\d?|\d{4,})", re.ASCII)
"""The commonest case, which is worth a quick way."""
_EXCEL_TEXT = re.compile(r"""^(?:="(.*)"|'(.*?)'?)$""")


def bare(cell: Cell) -> str:
    """Folded, and without the ="..." or apostrophe that keeps a spreadsheet from converting it."""
    text = folded(cell)
    return _EXCEL_TEXT.sub(r"\1\2", text) if text.startswith(("=", "'")) else text


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and bare(cell) in _MISSING


def readings(cell: Cell) -> tuple[float | None, float | None]:
    """Its value if the decimal mark is a point, and if it is a comma."""
    if not isinstance(cell, str):
        return (cell, cell) if isinstance(cell, float) and math.isfinite(cell) else (None, None)
    if len(cell) < 20 and cell.isdecimal():
        return float(cell), float(cell)
    if _PLAIN_DECIMAL.fullmatch(cell):
        return float(cell), None
    text = bare(cell)

    def value(pattern: re.Pattern[str], plain: dict[int, int | None]) -> float | None:
        number = float(text.translate(plain)) if pattern.fullmatch(text) else math.inf
        return number if math.isfinite(number) else None

    return value(*_WITH_POINT), value(*_WITH_COMMA)


def is_number(cell: Cell) -> bool:
    return readings(cell) != (None, None)


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where a value is missing."""
    assumed_thousands: Cell | None = None
    """A cell whose mark was taken for thousands only because the column holds counts."""


def read_numbers(
    cells: Sequence[Cell], elsewhere: Iterable[Cell], decimal: str | None, blame: Blame, *, counts: bool = False
) -> Numbers:
    """A column keeps to one decimal mark. Cells from `elsewhere` in it may show which."""
    read = {cell: readings(cell) for cell in dict.fromkeys(cells)}
    for cell, (point, comma) in read.items():
        if point is None and comma is None and not is_missing(cell):
            fix = say("write a plain number, or leave the cell empty if the value is not known")
            raise blame(cells.index(cell), say("'{cell}' is not a number", cell=shown(cell)), fix)
    assumed = None
    if decimal is None:
        decimal = _shown_mark(cells, read, elsewhere, blame)
    if decimal is None:
        doubtful = [cell for cell, (point, comma) in read.items() if point != comma]
        assumed = doubtful[0]
        decimal = _thousands_in_counts(doubtful, read) if counts else None
        if decimal is None:
            point, comma = read[assumed]
            fix = say(
                'add to [data] decimal = "." if it is {point}, or decimal = "," if it is {comma}',
                point=format(point, ".15g"),
                comma=format(comma, ".15g"),
            )
            raise blame(cells.index(assumed), say("'{assumed}' can be read in two ways", assumed=shown(assumed)), fix)
    side = ".,".index(decimal)
    for cell, both in read.items():
        if both[side] is None and both[1 - side] is not None:
            cause = say("'{cell}' is not a number with decimal = \"{decimal}\"", cell=shown(cell), decimal=decimal)
            raise blame(cells.index(cell), cause, say("correct the cell, or the line 'decimal' in [data]"))
    return Numbers(np.array([read[cell][side] for cell in cells], float), assumed)


_Read = dict[Cell, tuple[float | None, float | None]]


def _only_with(read: Iterable[tuple[Cell, tuple[float | None, float | None]]]) -> dict[str, Cell]:
    """For each decimal mark, a cell that can be read with no other."""
    witnesses: dict[str, Cell] = {}
    for cell, (point, comma) in read:
        if (point is None) != (comma is None):
            witnesses.setdefault("," if point is None else ".", cell)
    return witnesses


def _shown_mark(cells: Sequence[Cell], read: _Read, elsewhere: Iterable[Cell], blame: Blame) -> str | None:
    if all(point == comma for point, comma in read.values()):
        return "."
    witnesses = _only_with(read.items())
    if len(witnesses) == 2:
        first, second = witnesses.values()
        cause = say(
            "'{second}' and '{first}' do not have the same decimal mark", second=shown(second), first=shown(first)
        )
        raise blame(cells.index(second), cause, say("write all the numbers of a column in one way"))
    witnesses = witnesses or _only_with((cell, readings(cell)) for cell in elsewhere)
    return next(iter(witnesses)) if len(witnesses) == 1 else None


def _thousands_in_counts(doubtful: Sequence[Cell], read: _Read) -> str | None:
    """The decimal mark that makes the counts whole, unless both do, as in a column printed 12.000, 15.000."""
    whole = [mark for side, mark in enumerate(".,") if all((read[cell][side] or 0) % 1 == 0 for cell in doubtful)]
    return whole[0] if len(whole) == 1 else None
