"""A `where` line with <, <=, > or >=, on a column of numbers or of dates."""

import calendar
from collections.abc import Iterator
from functools import cached_property

from wabah._base.text import Text, say
from wabah._data.cells.date_columns import MONTHS_IN, day_stamp, week_stamp
from wabah._data.cells.date_spellings import Spelled, part_of_year, parts_named, spelled, without_label, year_number
from wabah._data.cells.numbers import bare, readings
from wabah._data.layout.header import Header
from wabah._data.sheet import Cell, advised, as_text, cell_at, fault, listed, shown
from wabah._expressions.evaluation import OPERATORS
from wabah._model.data_request import Filter

Span = tuple[float, float]
"""A number twice, or the first and last day of a period."""


class Ordering:
    """A period counts as its last day. So `date <= 2020-03` keeps all March, and `date > 2020-03` none of it."""

    def __init__(self, test: Filter, header: Header) -> None:
        self._test, self._header, self._request = test, header, header.request
        self._is_time = test.column in header.request.time
        self._unread: list[str] = []
        (value,) = test.values
        self._date = spelled(value) if readings(value) == (None, None) else None
        if not (self._days(self._date) if self._date else self._numbers(value)):
            cause = say("'{value}' in a where line is neither a number nor a date", value=shown(value))
            raise fault(header.sheet.name, cause, say("write a date as 2020-03-01"))

    def holds(self, cell: Cell) -> bool:
        """A time that cannot be compared is kept, and then judged like any other that cannot be read."""
        (value,), compare = self._test.values, OPERATORS[self._test.relation]
        if (numbers := self._numbers(cell)) and not self._date:
            own, bounds = [(x, x) for x in numbers], [(x, x) for x in self._numbers(value)[:1]]
        else:
            own = self._days(self._spelled(cell))
            bounds = self._days(self._date) if self._date else self._months(year_number(value) or 0, 1, 12)
        verdicts = {compare(a[1], b[self._test.relation in ("<=", ">")]) for a in own for b in bounds}
        if len(verdicts) > 1:
            lines = ('decimal = "."', 'decimal = ","') if numbers else ('dates = "day first"', 'dates = "month first"')
            cause = say("'{assumed}' can be read in two ways", assumed=shown(cell))
            raise fault(self._header.sheet.name, cause, advised(*lines))
        self._unread += [shown(cell)] * (not verdicts and not self._is_time and bool(as_text(cell)))
        return bool(verdicts.pop()) if verdicts else self._is_time

    def warnings(self) -> Iterator[Text]:
        if self._unread:
            yield say(
                "'where' cannot compare these cells of {column}, and leaves their rows out: {cells}.",
                column=self._test.column,
                cells=listed([repr(cell) for cell in self._unread]),
            )

    def _numbers(self, cell: Cell) -> list[float]:
        both = readings(without_label(cell))
        if both == (None, None):
            return [part[1]] if (part := part_of_year(cell)) else []
        chosen = [both[".,".index(self._request.decimal)]] if self._request.decimal else both
        return [number for number in chosen if number is not None] or [x for x in both if x is not None]

    @staticmethod
    def _spelled(cell: Cell) -> Spelled | None:
        text = bare(cell)
        return spelled(f"{text[:4]}-{text[4:6]}-{text[6:]}" if len(text) == 8 and text.isdecimal() else cell)

    @cached_property
    def _orders(self) -> set[bool]:
        """Whether the day may come first, and whether the month may."""
        if self._request.dates:
            return {self._request.dates == "day first"}
        position = self._header.positions[self._test.column]
        dates = map(spelled, {cell_at(cells, position) for _, cells in self._header.rows()})
        shown_orders = {d.first > 12 for d in dates if d and d.form == "either" and (d.first > 12) != (d.second > 12)}
        return shown_orders or {True, False}

    def _days(self, date: Spelled | None) -> list[Span]:
        """One for each way to read it."""
        if date is None:
            return []
        year = date.year if date.year >= 100 else 1969 + (date.year - 1969) % 100
        if date.form == "week" or (date.form == "numbered" and "week" in parts_named(self._test.column)):
            last = week_stamp(year, date.first, self._request.weeks)
            return [(last - 6, last)] if last else []
        if date.form not in ("day", "either"):
            length = MONTHS_IN.get(date.form, 1)
            return self._months(year, length * (date.first - 1) + 1, length * date.first)
        orders = self._orders if date.form == "either" else {False}
        days = (day_stamp(year, *(date.first, date.second)[:: -1 if day_first else 1]) for day_first in orders)
        return [(day, day) for day in days if day]

    @staticmethod
    def _months(year: int, first: int, last: int) -> list[Span]:
        start, end = day_stamp(year, first, 1), day_stamp(year, last, 1)
        return [(start, end + calendar.monthrange(year, last)[1] - 1)] if start and end else []
