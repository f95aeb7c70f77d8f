"""A table's entries in order of time, and the numbers in its columns."""

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data import checks
from wabah._data.cells.date_columns import UNUSED, Stamps, no_such_week
from wabah._data.cells.date_spellings import spelled, year_number
from wabah._data.cells.numbers import is_missing, read_numbers, readings
from wabah._data.files.sources import sheets_of
from wabah._data.layout.filling import select
from wabah._data.layout.parts import Parts, parts_of
from wabah._data.layout.selection import Selection
from wabah._data.layout.sifting import sift
from wabah._data.sheet import Floats, Integers, shown
from wabah._data.times.line_lists import counting_periods
from wabah._data.times.reporting_periods import Timeline, timeline
from wabah._data.times.time_stamps import read_times
from wabah._model.data_request import DataRequest
from wabah._model.study import Model

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Table:
    """`periods` holds the place in `line` of each of the `entries`, and rises."""

    model: Model
    selection: Selection
    parts: Parts
    stamps: Stamps
    """One for each period of `line`."""
    line: Timeline
    entries: Integers
    periods: Integers
    totals: frozenset[tuple[str, str]] = frozenset()
    """The labels that rows which `where` left out show to be totals."""

    def numbers(self, name: str, are_counts: bool = False) -> Floats:
        """One for each of the entries, or NaN."""
        selection, column = self.selection, self.selection.values[name]

        def blame(index: int, cause: str, fix: str) -> DataError:
            return selection.fault([int(self.entries[index])], say("in '{name}', {cause}", name=name, cause=cause), fix)

        cells = [column.cells[entry] for entry in self.entries.tolist()]
        numbers = read_numbers(cells, column.elsewhere, selection.request.decimal, blame, counts=are_counts)
        if (cell := numbers.assumed_thousands) is not None:
            selection.warnings.append(
                say(
                    "{column} holds counts, so {written} is read as {value}. Set 'decimal' in [data] to confirm it.",
                    column=name,
                    written=shown(cell),
                    value=int(numbers.values[cells.index(cell)]),
                )
            )
        return numbers.values


def read_table(model: Model, asked: DataRequest, frame: "pd.DataFrame | None") -> Table:
    if frame is None:
        sheets = sheets_of(model, asked)
    else:
        from wabah._data.files.frames import frame_sheet

        sheets = [frame_sheet(frame, asked.time[0])]
    selection = select(sheets, asked)
    request, parts = selection.request, parts_of(selection)
    stamps = read_times(selection, parts, model)
    entries = _without_unused_weeks(selection, stamps, np.array(sift(selection, ~np.isnan(stamps.values)), np.int64))
    if stamps.kind == "number":
        selection.warnings += checks.doubtful_times(model, stamps.values[entries])
    entries = entries[np.argsort(stamps.values[entries], kind="stable")]
    if request.is_line_list:
        distinct, periods = counting_periods(selection, stamps, entries, model)
    else:
        values, periods = np.unique(stamps.values[entries], return_inverse=True)
        distinct = Stamps(stamps.kind, values, stamps.has_hours)
    line = timeline(distinct, model, since_last_row=bool(request.periods))
    if distinct.kind == "day":
        selection.warnings += checks.doubtful_heading(selection.times[0], line)
    return Table(model, selection, parts, distinct, line, entries, periods)


def _without_unused_weeks(selection: Selection, stamps: Stamps, entries: Integers) -> Integers:
    """A form has a week 53 in every year."""
    is_unused = (stamps.values[entries] == UNUSED) & (stamps.kind == "week")
    for entry in entries[is_unused].tolist():
        cells = [column.cells[entry] for column in selection.values.values()]
        if is_unused.all() or not cells or not all(is_missing(cell) or 0 in readings(cell) for cell in cells):
            raise selection.fault(
                [entry], *no_such_week(_year_of(selection, stamps, entry), 53, selection.request.weeks)
            )
    selection.leave_out(entries[is_unused].tolist(), say("an unused week 53"))
    return entries[~is_unused]


def _year_of(selection: Selection, stamps: Stamps, entry: int) -> int:
    """Of an unused week: its own, or that of the last week before it."""
    for cell in (column.cells[entry] for column in selection.times):
        if year := year_number(cell) or ((date := spelled(cell)) and date.year):
            return year
    earlier = stamps.values[:entry][stamps.values[:entry] > 0]
    return datetime.date.fromordinal(int(earlier[-1]) - 7).year if earlier.size else 0
