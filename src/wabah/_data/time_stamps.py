"""The time of each entry, from one column of numbers or dates, or from a year with a week or month."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.date_columns import DateColumn, Kind, Stamps, month_stamp, no_such_week, week_stamp
from wabah._data.date_spellings import Spelled, month_number, names_months, names_weeks, spelled, without_label
from wabah._data.numbers import Blame, bare, is_number, read_numbers, readings
from wabah._data.selection import Column, Selection
from wabah._data.sheet import Cell, as_text, folded, shown
from wabah._model.parts import DataRequest
from wabah._model.study import Model

_LARGEST_TIME = 1e15
_YEAR = r"(1[89]\d\d|20\d\d)"
_DATE_HEADER = re.compile("date|tanggal|tgl|datum|fecha")


def read_times(selection: Selection, model: Model, request: DataRequest) -> Stamps:
    def blame(entry: int, cause: str, fix: str) -> DataError:
        return selection.fault([entry], cause, fix)

    if len(selection.times) == 2:
        return _from_two_columns(selection, request, blame)
    (column,) = selection.times
    distinct = dict.fromkeys(column.cells)
    numbers = {cell: plain for cell in distinct if is_number(plain := without_label(cell))}
    dates = {cell: date for cell in distinct if cell not in numbers and (date := spelled(cell))}
    if len(numbers) > len(dates):
        dates = _dates_written_as_numbers(selection, list(numbers), model, blame)
    if dates:
        return DateColumn(column.name, column.cells, column.elsewhere, request, model.start, blame).stamps(dates)
    cells = [numbers.get(cell, "") for cell in column.cells]
    values = read_numbers(cells, column.elsewhere, request.decimal, blame).values
    return Stamps("number", np.where(np.abs(values) < _LARGEST_TIME, values, np.nan))


def _dates_written_as_numbers(
    selection: Selection, cells: Sequence[Cell], model: Model, blame: Blame
) -> dict[Cell, Spelled]:
    """Dates such as 20200301, 03.2020 or a spreadsheet's 43891; nothing if the numbers are model time."""
    (column,) = selection.times
    names_dates = bool(_DATE_HEADER.search(folded(column.name)))
    names_periods = names_weeks(column.name) or names_months(column.name)

    def all_as(pattern: str, make: Callable[..., Spelled]) -> dict[Cell, Spelled]:
        dates = {}
        for cell in cells:
            if not (match := re.fullmatch(pattern, bare(cell))):
                return {}
            dates[cell] = make(*map(int, match.groups()))
        return dates

    dotted = all_as(rf"([0-5]?\d)\.{_YEAR}", lambda part, year: Spelled("numbered", year, part))
    if dotted and (names_dates or names_periods or any(re.match(r"0\d", bare(cell)) for cell in cells)):
        return dotted
    if any(model.time[0] <= (readings(cell)[0] or 0) <= model.time[1] for cell in cells):
        return {}
    if dates := all_as(rf"{_YEAR}([01]\d)([0-3]\d)", partial(Spelled, "day")):
        return dates
    if dates := all_as(
        rf"([0-3]?\d)([0-3]\d){_YEAR}", lambda first, second, year: Spelled("either", year, first, second)
    ):
        return dates if names_dates else {}
    if dates := all_as(rf"{_YEAR}([0-5]\d)", partial(Spelled, "numbered")):
        if names_periods:
            return dates
        cause = say("'{cells}' may be a year with a month or with a week", cells=shown(cells[0]))
        raise blame(column.cells.index(cells[0]), cause, say("write the times as 2020-03 or as 2020-W03"))
    if (names_dates or selection.is_wide) and (dates := all_as(r"([2-5]\d{4})(?:\.0*)?", _from_day_number)):
        first = dates[cells[0]]
        selection.warnings.append(
            say(
                "The times are read as a spreadsheet's day numbers: {number} is {date}.",
                number=shown(cells[0]),
                date=f"{first.year}-{first.first:02}-{first.second:02}",
            )
        )
    return dates


def _from_day_number(number: int) -> Spelled:
    day = datetime.date(1899, 12, 30) + datetime.timedelta(days=number)
    return Spelled("day", day.year, day.month, day.day)


def _whole(cell: Cell, least: int, most: int) -> int | None:
    """The one reading that is a whole number in this range, so that a year may be written 2.020."""
    values = (value for value in readings(without_label(cell)) if value is not None)
    return next((int(value) for value in values if value % 1 == 0 and least <= value <= most), None)


def _year(cell: Cell) -> int | None:
    return _whole(cell, 1000, 9998)


def _week_or_month(cell: Cell) -> int | None:
    return _whole(cell, 0, 999) if is_number(without_label(cell)) else month_number(cell)


def _from_two_columns(selection: Selection, request: DataRequest, blame: Blame) -> Stamps:
    years, parts = selection.times
    if not any(map(_year, set(years.cells))):
        years, parts = parts, years
    year_of = {cell: _year(cell) for cell in set(years.cells)}
    if not any(year_of.values()):
        fix = say("time = YEAR, WEEK and time = YEAR, MONTH need the year in four digits")
        raise blame(
            0, say("neither '{name}' nor '{other_name}' holds years", name=parts.name, other_name=years.name), fix
        )
    part_of = {cell: _week_or_month(cell) for cell in set(parts.cells)}
    kind = _weeks_or_months(parts, part_of, blame)

    @cache
    def stamp(year: int, part: int) -> int | None:
        return week_stamp(year, part, request.weeks) if kind == "week" else month_stamp(year, part)

    values = np.full(len(parts.cells), np.nan)
    year, previous, filled = None, 0, []
    for entry, (year_cell, part_cell) in enumerate(zip(years.cells, parts.cells, strict=True)):
        part, is_blank = part_of[part_cell], not as_text(year_cell)
        year = year if is_blank else year_of[year_cell]
        if year is None or part is None:
            continue
        if is_blank:
            if part <= previous:
                raise blame(
                    entry,
                    say("this row has no year, and does not follow on from the one above"),
                    say("fill in the year"),
                )
            filled.append(entry)
        if stamp(year, part) is None:
            wrong_month = (say("{part} is not a month", part=part), say("correct it"))
            raise blame(entry, *(no_such_week(year, part, request.weeks) if kind == "week" else wrong_month))
        values[entry], previous = stamp(year, part), part
    if filled:
        selection.warnings.append(
            say("Rows {rows} have no year, and take the one above.", rows=selection.where(filled))
        )
    return Stamps(kind, values)


def _weeks_or_months(column: Column, numbers: dict[Cell, int | None], blame: Blame) -> Kind:
    if names_weeks(column.name) != names_months(column.name):
        return "week" if names_weeks(column.name) else "month"
    if any(number and not is_number(without_label(cell)) for cell, number in numbers.items()):
        return "month"
    if any(number and names_weeks(as_text(cell)) for cell, number in numbers.items()):
        return "week"
    if 31 < max(number or 0 for number in numbers.values()) <= 53:
        return "week"
    raise blame(
        0,
        say("it is not clear whether '{name}' holds weeks or months", name=column.name),
        say("put 'week' or 'month' in its name"),
    )
