"""Times from a year, with a week, month or quarter of it."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import cast

import numpy as np

from wabah._base.text import say
from wabah._data.cells.date_columns import Kind, Stamps, no_such_part, part_stamp
from wabah._data.cells.date_spellings import part_of_year, parts_named, year_number
from wabah._data.layout.selection import Column, Selection
from wabah._data.sheet import Cell, as_text

Part = tuple[str, int]


def parts_in(column: Column) -> dict[Cell, Part]:
    return {cell: part for cell in dict.fromkeys(column.cells) if (part := part_of_year(cell))}


def kind_named(selection: Selection, column: Column, parts: Collection[Part]) -> str | None:
    """By its cells, or else by its heading."""
    header = selection.headers[0]
    over = (as_text(cell) for cell, own in zip(header.above, header.cells, strict=False) if part_of_year(own))
    heading = " ".join(over) if column.name.lower() == "columns" else column.name
    for kinds in ({kind for kind, _ in parts if kind}, set(parts_named(heading))):
        if len(kinds) == 1:
            return kinds.pop()
    return None


def kind_counted(parts: Collection[Part], are_headings: bool) -> str | None:
    """By how far the numbers go. Headings go through the whole year."""
    last = max((number for _, number in parts), default=0)
    return "week" if 31 < last <= 53 else {12: "month", 4: "quarter"}.get(last) if are_headings else None


def from_two_columns(selection: Selection) -> Stamps:
    years, parts = selection.times
    if not any(map(year_number, set(years.cells))):
        years, parts = parts, years
    year_of = {cell: year_number(cell) for cell in set(years.cells)}
    if not any(year_of.values()):
        cause = say("neither '{name}' nor '{other_name}' holds years", name=parts.name, other_name=years.name)
        raise selection.fault([0], cause, say("time = YEAR, WEEK and time = YEAR, MONTH need the year in four digits"))
    part_of = parts_in(parts)
    kind = kind_named(selection, parts, part_of.values()) or kind_counted(
        part_of.values(), parts.name.lower() == "columns"
    )
    if kind is None:
        cause = say("it is not clear whether '{name}' holds weeks, months or quarters", name=parts.name)
        raise selection.fault([0], cause, say("put 'week', 'month' or 'quarter' in its name, whichever it holds"))
    numbers = [part_of.get(cell, ("", None))[1] for cell in parts.cells]
    return stamped(selection, kind, _filled_down(selection, years, year_of, numbers), numbers)


def _filled_down(
    selection: Selection, years: Column, year_of: dict[Cell, int | None], numbers: Sequence[int | None]
) -> list[int | None]:
    found, previous, filled = list[int | None](), 0, []
    may_repeat = selection.request.adds_rows or selection.request.is_line_list
    for entry, (cell, number) in enumerate(zip(years.cells, numbers, strict=True)):
        is_blank = year_of[cell] is None and not as_text(cell)
        found.append(found[-1] if is_blank and found else year_of[cell])
        if found[-1] is None or number is None:
            continue
        if is_blank and number + may_repeat <= previous:
            cause = say("this row has no year, and does not follow on from the one above")
            raise selection.fault([entry], cause, say("fill in the year"))
        filled += [entry] * is_blank
        previous = number
    if filled:
        selection.warnings.append(
            say("Rows {rows} have no year, and take the one above.", rows=selection.where(filled))
        )
    return found


def stamped(selection: Selection, kind: str, years: Sequence[int | None], numbers: Sequence[int | None]) -> Stamps:
    system = selection.request.weeks

    @cache
    def stamp(year: int | None, number: int | None) -> float:
        if year is None or number is None:
            return np.nan
        if (found := part_stamp(kind, year, number, system)) is None:
            entry = [*zip(years, numbers, strict=True)].index((year, number))
            raise selection.fault([entry], *no_such_part(kind, year, number, system))
        return found

    return Stamps(cast(Kind, kind), np.array([*map(stamp, years, numbers)], float))
