"""A column of dates: which way round they are, and which day, week or month each one names."""

import datetime
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wabah._base.text import say
from wabah._data.cells.date_spellings import Spelled, parts_named, spelled
from wabah._data.cells.numbers import Blame
from wabah._data.sheet import Cell, Floats, shown
from wabah._model.data_request import DataRequest

Kind = Literal["number", "day", "week", "month", "quarter", "semester", "year"]
MONTHS_IN = {"month": 1, "quarter": 3, "semester": 6, "year": 12}
UNUSED = -1
"""The stamp of a week 53 in a year that has none."""


@dataclass(frozen=True)
class Stamps:
    """Each entry's time, or NaN. A day is its ordinal, and a week that of its last day. A month is
    12*year + month - 1, and a longer period that of its last month.
    """

    kind: Kind
    values: Floats
    has_hours: bool = False


def day_stamp(year: int, month: int, day: int) -> int | None:
    try:
        return datetime.date(year, month, day).toordinal() if 1000 <= year < 9999 else None
    except ValueError:
        return None


def month_stamp(year: int, month: int) -> int | None:
    return 12 * year + month - 1 if 1000 <= year < 9999 and 1 <= month <= 12 else None


def week_stamp(year: int, week: int, system: str) -> int | None:
    from epiweeks import Week

    try:
        return int(Week(year, week, system).enddate().toordinal()) if 1000 <= year < 9999 else None
    except ValueError:
        return None


def part_stamp(kind: str, year: int, part: int, system: str) -> int | None:
    if kind != "week":
        return month_stamp(year, part * MONTHS_IN[kind])
    return week_stamp(year, part, system) or (UNUSED if part == 53 else None)


def no_such_part(kind: str, year: int, part: int, system: str) -> tuple[str, str]:
    """The cause and the fix."""
    if kind == "week":
        return no_such_week(year, part, system)
    cause = (
        say("{part} is not a month", part=part)
        if kind == "month"
        else say("a year has no part {part} of this length", part=part)
    )
    return cause, say("correct it")


def no_such_week(year: int, week: int, system: str) -> tuple[str, str]:
    """The cause and the fix."""
    other = "cdc" if system == "iso" else "iso"
    fix = say(
        'if these are {other} weeks, write weeks = "{other_other}" in [data]', other=other.upper(), other_other=other
    )
    return say("{year} has no {system} week {week}", year=year, system=system.upper(), week=week), fix if week_stamp(
        year, week, other
    ) else say("correct the week")


@dataclass(frozen=True)
class DateColumn:
    name: str
    cells: Sequence[Cell]
    elsewhere: Iterable[Cell]
    request: DataRequest
    start: datetime.date | None
    blame: Blame

    def stamps(self, dates: Mapping[Cell, Spelled]) -> Stamps:
        """Cells that are not among `dates`, or of another kind than most, get NaN."""
        kinds: dict[str, Kind] = {"day": "day", "either": "day", "week": "week", "month": "month", "short": "month"}
        named = parts_named(self.name)
        kinds["numbered"] = "week" if "week" in named else "quarter" if named == ["quarter"] else "month"
        kinds["quarter"] = "quarter"
        ((kind, _),) = Counter(kinds[date.form] for date in dates.values()).most_common(1)
        dates = {cell: date for cell, date in dates.items() if kinds[date.form] == kind}
        stamps = (
            self._days(dates) if kind == "day" else self._months(dates) if kind == "month" else self._parts(kind, dates)
        )
        values = np.array([stamps.get(cell) for cell in self.cells], float)
        return Stamps(kind, values, any(date.has_hour for date in dates.values()))

    def _year(self, written: int) -> int:
        earliest = self.start.year - 50 if self.start else 1969
        return written if written >= 100 else earliest + (written - earliest) % 100

    def _day(self, date: Spelled, day_first: bool) -> int | None:
        month, day = (date.second, date.first) if day_first and date.form == "either" else (date.first, date.second)
        return day_stamp(self._year(date.year), month, day)

    def _parts(self, kind: Kind, dates: Mapping[Cell, Spelled]) -> dict[Cell, int | None]:
        stamps = {cell: part_stamp(kind, date.year, date.first, self.request.weeks) for cell, date in dates.items()}
        for cell, date in dates.items():
            if stamps[cell] is None:
                raise self.blame(self.cells.index(cell), *no_such_part(kind, date.year, date.first, self.request.weeks))
        return stamps

    def _months(self, dates: Mapping[Cell, Spelled]) -> dict[Cell, int | None]:
        stamps = {cell: month_stamp(self._year(date.year), date.first) for cell, date in dates.items()}
        for cell, stamp in stamps.items():
            if stamp is None:
                fix = say("if these are weeks, put 'week' in the column's name, or write them as 2020-W13")
                raise self.blame(self.cells.index(cell), say("'{cell}' is not a month", cell=shown(cell)), fix)
        first = next(iter(dates))
        if len(dates) > 1 and all(d.form == "numbered" and d.first == (d.year + 1) % 100 for d in dates.values()):
            raise self.blame(
                self.cells.index(first),
                say("'{first}' seems to be a season", first=shown(first)),
                say("write one year for it"),
            )
        short = [cell for cell, date in dates.items() if date.form == "short"]
        # Days without a year, as in Mar-20, Mar-21, would lie years apart.
        gaps = np.diff(np.unique(np.array(list(stamps.values()), float)))
        if short and not (gaps.size and np.median(gaps) <= 3 and _run_as_months([dates[cell] for cell in short])):
            cause = say("'{short}' may be a day without its year, or a month", short=shown(short[0]))
            raise self.blame(self.cells.index(short[0]), cause, say("write the year in full: 20 Mar 2020, or Mar 2020"))
        return stamps

    def _days(self, dates: Mapping[Cell, Spelled]) -> dict[Cell, int | None]:
        either = {cell: date for cell, date in dates.items() if date.form == "either"}
        day_first = self._is_day_first(either)
        stamps = {cell: self._day(date, day_first) for cell, date in dates.items()}
        for cell, stamp in stamps.items():
            if stamp is None:
                first = say(" with the day first") if day_first else say(" with the month first")
                order = first if cell in either else ""
                fix = (
                    say("correct it, or the line 'dates' in [data]")
                    if order and self.request.dates
                    else say("correct it")
                )
                raise self.blame(
                    self.cells.index(cell),
                    say("'{cell}' is not a day of the calendar{order}", cell=shown(cell), order=order),
                    fix,
                )
        if either:
            self._refuse_half_converted(dates, stamps)
        if not self.request.dates:
            self._refuse_year_first(dates, stamps)
        return stamps

    def _is_day_first(self, either: Mapping[Cell, Spelled]) -> bool:
        if self.request.dates:
            return self.request.dates == "day first"
        doubtful = [cell for cell, date in either.items() if date.first != date.second]
        if not doubtful:
            return True
        witnesses = self._witnesses(either.items())
        if len(witnesses) == 2:
            cause = say(
                "'{witnesses}' has the day first, and '{other_witnesses}' the month",
                witnesses=shown(witnesses[True]),
                other_witnesses=shown(witnesses[False]),
            )
            raise self.blame(self.cells.index(witnesses[False]), cause, say("write all the dates in one way"))
        witnesses = witnesses or self._witnesses((cell, spelled(cell)) for cell in self.elsewhere)
        if len(witnesses) == 1:
            return next(iter(witnesses))
        if all(self._day(either[cell], True) is None for cell in doubtful):
            return True
        cause = say("'{doubtful}' can be read with the day or the month first", doubtful=shown(doubtful[0]))
        raise self.blame(
            self.cells.index(doubtful[0]), cause, say('add to [data] dates = "day first" or dates = "month first"')
        )

    def _witnesses(self, dates: Iterable[tuple[Cell, Spelled | None]]) -> dict[bool, Cell]:
        """A date that must have the day first (under True), and one that must have the month first."""
        witnesses: dict[bool, Cell] = {}
        for cell, date in dates:
            if date and date.form == "either" and bool(self._day(date, True)) != bool(self._day(date, False)):
                witnesses.setdefault(bool(self._day(date, True)), cell)
        return witnesses

    def _refuse_year_first(self, dates: Mapping[Cell, Spelled], stamps: Mapping[Cell, int | None]) -> None:
        """20-03-01, 20-03-02 are valid with the day first too, but then lie years apart."""
        if any(date.year >= 100 for date in dates.values()):
            return
        turned = [
            day_stamp(self._year(date.first), date.second, date.year)
            if date.form == "either"
            else day_stamp(self._year(date.second), date.first, date.year)
            for date in dates.values()
        ]
        if all(turned) and _distance(turned) < _distance(stamps.values()):
            cell = next(iter(dates))
            fix = say(
                'write the years in full; or, if the year is last, add dates = "day first" or "month first" to [data]'
            )
            raise self.blame(
                self.cells.index(cell), say("'{cell}' may have the year first or last", cell=shown(cell)), fix
            )

    def _refuse_half_converted(self, dates: Mapping[Cell, Spelled], stamps: Mapping[Cell, int | None]) -> None:
        """A spreadsheet set to the other order turns 02/03 into the wrong date, and leaves 13/03 as text."""
        converted = {cell: date for cell, date in dates.items() if date.form == "day"}
        swapped = {cell: day_stamp(self._year(date.year), date.second, date.first) for cell, date in converted.items()}
        if (
            converted
            and all(swapped.values())
            and _distance({**stamps, **swapped}.values()) < _distance(stamps.values())
        ):
            cell = next(cell for cell in swapped if swapped[cell] != stamps[cell])
            cause = say(
                "'{cell}' seems to have day and month swapped: a spreadsheet has converted only some dates",
                cell=shown(cell),
            )
            raise self.blame(self.cells.index(cell), cause, say("import the original again, with this column as text"))


def _run_as_months(dates: Sequence[Spelled]) -> bool:
    """From one row to the next, the month changes more often than the number beside it."""
    steps = list(itertools.pairwise(dates))
    return sum(a.first != b.first for a, b in steps) > sum(a.year != b.year for a, b in steps)


def _distance(stamps: Iterable[int | None]) -> int:
    """The days travelled in going from each date to the next, which the right reading of a table keeps small."""
    return sum(abs(later - earlier) for earlier, later in itertools.pairwise(filter(None, stamps)))
