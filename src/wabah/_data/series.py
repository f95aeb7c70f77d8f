"""The `data` command."""

import contextlib
import dataclasses
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from wabah._base.errors import DataError
from wabah._base.result import Listing, Named, Result
from wabah._base.text import say
from wabah._data.adding.hidden_totals import Label
from wabah._data.adding.rows import totals_in
from wabah._data.drivers import driver_series
from wabah._data.members import read_tables, stray_labels
from wabah._data.observing import Observing, Series
from wabah._data.sheet import as_text, fault
from wabah._data.table import Table, read_table
from wabah._model.study import Model
from wabah._plots.charts import Curve, Panel, Panels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_SHOWN = 12


@dataclass(frozen=True, repr=False, eq=False)
class DataResult(Result):
    """The series as they were read, by column, and what was left out."""

    series: Mapping[str, Series]
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    """What was added up from what."""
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
        return {"series": self.series, "skipped": self.skipped, "notes": self.notes}

    def _summary(self) -> Sequence[str | Listing]:
        described = (part for name, series in self.series.items() for part in _described(name, series))
        return [*described, *self.notes, *self.skipped]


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
    if model.data is None:
        fix = say('add one, with lines such as file = "cases.csv", time = date and cases ~ poisson(I)')
        raise fault(model.source.name, say("the study has no [data] section"), fix)
    series, tables = dict[str, Series](), []
    for read in read_tables(model, model.data, table).observed:
        tables.append(read := dataclasses.replace(read, totals=_totals_before_filtering(read, table)))
        read.selection.warnings += stray_labels(model, read.selection)
        series |= {o.column: Observing(read, o).series() for o in read.selection.request.observations}
    series = series or {name: driver_series(read, name) for name in model.data.drivers}
    warnings = (*model.warnings, *(w for own in tables for w in (*own.line.warnings, *own.selection.warnings)))
    skipped = (remark for own in tables for remark in own.selection.skipped)
    notes = (note for own in tables for note in own.selection.notes)
    in_order = ((o.column, series[o.column]) for o in model.data.observations)
    return DataResult(
        Named(in_order if len(tables) > 1 else series),
        *(tuple(dict.fromkeys(own)) for own in (skipped, warnings, notes)),
        _calendar=read.line.calendar,
    )


def _totals_before_filtering(read: Table, frame: "pd.DataFrame | None") -> frozenset[Label]:
    """Without one of its districts, a city is no longer the sum of the rest."""
    request = read.selection.request
    kept = tuple(test for test in request.where if test.column not in read.parts.columns)
    if kept != request.where:
        with contextlib.suppress(DataError):
            return totals_in(
                read_table(read.model, dataclasses.replace(request, where=kept), frame), request.columns[0]
            )
    return frozenset()
