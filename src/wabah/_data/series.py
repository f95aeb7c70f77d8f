"""The `data` command."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from wabah._base.errors import DataError
from wabah._base.result import Listing, Named, Result, read_only
from wabah._base.text import Text, say
from wabah._data import checks
from wabah._data.date_columns import Stamps
from wabah._data.header import find_header
from wabah._data.numbers import read_numbers
from wabah._data.reporting_periods import ROUNDING, Timeline, iso_dates, timeline
from wabah._data.selection import Column, Selection, select
from wabah._data.sheet import Flags, Floats, Integers, as_text, fault, shown
from wabah._data.sifting import sift
from wabah._data.sources import sheets_of
from wabah._data.time_stamps import read_times
from wabah._expressions.expression import find
from wabah._model.parts import DataRequest, Observation
from wabah._model.study import Model
from wabah._plots.charts import Curve, Panel, Panels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Series:
    """One column's observations in order of time, without the missing ones."""

    t: Floats
    """Model time at the end of each row's period."""
    values: Floats
    period_start: Floats
    """Model time at which each row's own period begins."""
    dates: tuple[str, ...] | None
    """The last day of each period, in ISO form; None where the table's times are numbers."""
    rows: Integers
    """Row numbers in the file, from 1."""

    def _fields(self) -> Mapping[str, Any]:
        return {"t": self.t, "dates": self.dates, "values": self.values}


@dataclass(frozen=True, repr=False, eq=False)
class DataResult(Result):
    """The series as they were read, by column, and what was left out."""

    series: Mapping[str, Series]
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]
    _calendar: tuple[datetime.datetime, float] | None = field(kw_only=True)
    """The moment at model time 0, and the days in one unit."""

    def to_frame(self) -> "pd.DataFrame":
        """One row a time and one column a series, after a column of dates where there are any."""
        import pandas as pd

        frame = pd.DataFrame({name: pd.Series(s.values, index=s.t) for name, s in self.series.items()})
        frame = frame.sort_index().rename_axis("t")
        dates = {t: date for s in self.series.values() for t, date in zip(s.t.tolist(), s.dates or (), strict=False)}
        if dates:
            frame.insert(0, "date", np.array([dates[t] for t in frame.index], "datetime64[s]"), allow_duplicates=True)
        return frame

    def plot(self) -> "Figure":
        """Each series against time, in a panel of its own."""
        from wabah._plots.drawing import draw

        return draw(self._chart())

    def _chart(self) -> Panels:
        x_label = say("Date") if self._calendar else say("Time")
        return Panels(
            [
                Panel([Curve(s.t, s.values, kind="points")], x_label=x_label, y_label=name, calendar=self._calendar)
                for name, s in self.series.items()
            ]
        )

    def _fields(self) -> Mapping[str, Any]:
        return {"series": self.series, "skipped": self.skipped}

    def _summary(self) -> Sequence[str | Listing]:
        return [*(part for name, series in self.series.items() for part in _described(name, series)), *self.skipped]


def _described(name: str, series: Series) -> tuple[str, Listing]:
    def row(index: int) -> list[Any]:
        date = [series.dates[index]] if series.dates else []
        return [int(series.rows[index]), *date, float(series.t[index]), as_text(float(series.values[index]))]

    count, half = len(series.t), _MOST_SHOWN // 2
    header = ["row", *(["date"] if series.dates else []), "t", "value"]
    if count <= _MOST_SHOWN:
        rows = list(map(row, range(count)))
    else:
        rows = [*map(row, range(half)), ["..."] * len(header), *map(row, range(-half, 0))]
    return f"{name}: {count:,} value{'s' * (count > 1)}, adding up to {series.values.sum():.12g}", Listing(header, rows)


def data(model: Model, table: "pd.DataFrame | None" = None) -> DataResult:
    """Read the series that the study's [data] section observes, from its file or else from `table`."""
    request = model.data
    if request is None:
        fix = say('add one, with lines such as file = "cases.csv", time = date and cases ~ poisson(I)')
        raise fault(model.source.name, say("the study has no [data] section"), fix)
    if table is None:
        sheets = sheets_of(model, request)
    else:
        from wabah._data.frames import frame_sheet

        sheets = [frame_sheet(table, request.time[0])]
    selection = select(find_header(sheets, request), request)
    for column in (o.column for o in request.observations if o.column in request.time):
        selection.warnings.append(say("{column} is used both as the time and as what is observed.", column=column))
    stamps = read_times(selection, model, request)
    entries = np.array(sift(selection, ~np.isnan(stamps.values)), np.int64)
    if stamps.kind == "number":
        selection.warnings += checks.doubtful_times(model, stamps.values[entries])
    entries = entries[np.argsort(stamps.values[entries], kind="stable")]
    distinct, periods = np.unique(stamps.values[entries], return_inverse=True)
    line = timeline(Stamps(stamps.kind, distinct, stamps.has_hours), model)
    if stamps.kind == "day":
        selection.warnings += checks.doubtful_heading(selection.times[0], line)
    rows = _TimedRows(model, request, selection, line, entries, periods)
    series = {o.column: rows.series(o, c) for o, c in zip(request.observations, selection.values, strict=True)}
    warnings = (*model.warnings, *line.warnings, *selection.warnings)
    return DataResult(
        Named(series), tuple(dict.fromkeys(selection.skipped)), tuple(dict.fromkeys(warnings)), _calendar=line.calendar
    )


@dataclass(frozen=True)
class _TimedRows:
    """The selection's entries in order of time, each with the number of its period in `line`."""

    model: Model
    request: DataRequest
    selection: Selection
    line: Timeline
    entries: Integers
    periods: Integers

    def series(self, observation: Observation, column: Column) -> Series:
        selection, line = self.selection, self.line
        is_per_period = bool(find([observation.mean], "per_period"))
        values = self._values(observation, column)
        known = ~np.isnan(values)
        if not known.any():
            sheet = selection.header.sheet
            fix = (
                say("if it holds formulas, open the workbook and save it again")
                if sheet.title
                else say("choose another column")
            )
            raise fault(sheet.name, say("there are no values in '{name}'", name=column.name), fix)
        self._leave_out(~known, say("no value in {column}", column=column.name))
        checks.refuse_repeats(selection, self.entries[known], self.periods[known])
        early = known & self._is_early(is_per_period)
        kept = known & ~early
        if not kept.any():
            fix = say("change 'start' or 'time' in [study]")
            raise fault(
                selection.header.sheet.name,
                say("every value of '{name}' is before the study begins", name=column.name),
                fix,
            )
        self._leave_out(early, say("{column} from before the study begins", column=column.name), warn=True)
        entries, periods, values = self.entries[kept], self.periods[kept], values[kept]
        checks.refuse_impossible(selection, observation, entries, values)
        selection.warnings += checks.doubtful_values(column, values, self.request.decimal)
        if is_per_period:
            selection.warnings += checks.doubtful_periods(column.name, line, periods, values)
        starts = np.maximum(line.starts[periods], self.model.time[0]) if is_per_period else line.starts[periods]
        return Series(
            t=read_only(np.maximum(line.ends[periods], self.model.time[0])),
            values=read_only(values),
            period_start=read_only(starts),
            dates=None if line.last_days is None else iso_dates(line.last_days[periods]),
            rows=read_only(np.array(selection.rows, np.int64)[entries]),
        )

    def _values(self, observation: Observation, column: Column) -> Floats:
        def blame(index: int, cause: str, fix: str) -> DataError:
            return self.selection.fault(
                [int(self.entries[index])], say("in '{name}', {cause}", name=column.name, cause=cause), fix
            )

        cells = [column.cells[entry] for entry in self.entries.tolist()]
        is_count = observation.noise in checks.COUNT_NOISES
        numbers = read_numbers(cells, column.elsewhere, self.request.decimal, blame, counts=is_count)
        if (cell := numbers.assumed_thousands) is not None:
            self.selection.warnings.append(
                say(
                    "{column} holds counts, so {written} is read as {value}. Set 'decimal' in [data] to confirm it.",
                    column=column.name,
                    written=shown(cell),
                    value=int(numbers.values[cells.index(cell)]),
                )
            )
        return numbers.values

    def _is_early(self, is_per_period: bool) -> Flags:
        """The model says nothing of the time before its first, and `start` is the first day that counts."""
        first, line = self.model.time[0], self.line
        length = line.ends - line.starts
        if is_per_period:
            return (line.starts < first - ROUNDING * length)[self.periods]
        return (line.ends < first + 1e-9 * (-length if line.last_days is None else length))[self.periods]

    def _leave_out(self, chosen: Flags, reason: Text, *, warn: bool = False) -> None:
        self.selection.leave_out(sorted(self.entries[chosen].tolist()), reason, warn=warn)
