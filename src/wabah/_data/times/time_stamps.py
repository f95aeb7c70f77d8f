"""The time of each entry, from its column of numbers or dates."""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.cells.date_columns import DateColumn, Stamps
from wabah._data.cells.date_spellings import (
    Spelled,
    names_months,
    names_weeks,
    spelled,
    units_named,
    without_label,
)
from wabah._data.cells.numbers import Blame, bare, is_number, read_numbers, readings
from wabah._data.layout.parts import Parts
from wabah._data.layout.selection import Selection
from wabah._data.sheet import Cell, Floats, as_text, folded, shown
from wabah._data.times.reporting_periods import DAYS_IN, PERIOD_NAMES, usual_spacing
from wabah._data.times.yearless import without_years
from wabah._data.times.years import from_two_columns
from wabah._model.study import Model

_LARGEST_TIME = 1e15
_YEAR = r"(1[89]\d\d|20\d\d)"
_DATE_HEADER = re.compile("date|tanggal|tgl|datum|fecha")


def read_times(selection: Selection, parts: Parts, model: Model) -> Stamps:
    def blame(entry: int, cause: str, fix: str) -> DataError:
        return selection.fault([entry], cause, fix)

    if len(selection.times) == 2:
        return from_two_columns(selection)
    (column,), request = selection.times, selection.request
    distinct = dict.fromkeys(column.cells)
    numbers = {cell: plain for cell in distinct if is_number(plain := without_label(cell))}
    dates = {cell: date for cell in distinct if cell not in numbers and (date := spelled(cell))}
    if len(numbers) > len(dates):
        dates = _dates_written_as_numbers(selection, list(numbers), model, blame)
    if dates:
        return DateColumn(column.name, column.cells, column.elsewhere, request, model.start, blame).stamps(dates)
    if dated := without_years(selection, parts, model):
        return dated
    cells = [numbers.get(cell, "") for cell in column.cells]
    values = read_numbers(cells, column.elsewhere, request.decimal, blame).values
    return _in_the_unit(selection, model, np.where(np.abs(values) < _LARGEST_TIME, values, np.nan))


def _in_the_unit(selection: Selection, model: Model, values: Floats) -> Stamps:
    """Numbers are model time, unless they plainly count something else than its unit."""
    (column,), distinct = selection.times, np.unique(values[~np.isnan(values)])
    if not distinct.size or (distinct % 1).any():
        return Stamps("number", values)
    if (
        model.start
        and model.time[1] < distinct[0]
        and distinct[0] >= 1800
        and abs(distinct[0] - model.start.year) < 100
    ):
        return Stamps("year", np.where(values < 9999, 12 * values + 11, np.nan))
    counted = units_named(column.name) or units_named(as_text(column.cells[int(np.nanargmin(values))]))
    if len(counted) != 1 or model.unit in (None, *counted) or usual_spacing(distinct, 0) != 1:
        return Stamps("number", values)
    ratio = DAYS_IN[counted[0]] / DAYS_IN[model.unit or "day"]
    selection.warnings.append(
        say(
            "{column} counts by the {counted}, and the study by the {unit}. So each number is multiplied by {ratio}.",
            column=column.name,
            counted=PERIOD_NAMES[counted[0]],
            unit=PERIOD_NAMES[model.unit or "day"],
            ratio=ratio,
        )
    )
    return Stamps("number", values * ratio)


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
