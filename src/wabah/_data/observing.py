"""From a table to the series that one observation asks for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah._base.result import read_only
from wabah._base.text import Text, say
from wabah._data import checks
from wabah._data.adding.columns import row_values
from wabah._data.adding.periods import coarser, rises_of
from wabah._data.adding.rows import added_rows, counted_rows, warn_of_copies
from wabah._data.adding.tally import Tally
from wabah._data.cells.date_spellings import spelled
from wabah._data.cells.numbers import readings
from wabah._data.layout.header import MODEL_TIME
from wabah._data.sheet import Flags, Floats, Integers, fault, shown
from wabah._data.table import Table
from wabah._data.times.reporting_periods import ROUNDING, iso_dates
from wabah._expressions.evaluation import OPERATORS
from wabah._expressions.expression import find
from wabah._language.editing import as_word
from wabah._model.data_request import Observation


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
    """Row numbers in the file, from 1. Of a sum, that of its first row."""
    trials: Floats | None = None
    """How many were tested, for a binomial."""

    def _fields(self) -> Mapping[str, Any]:
        trials = {} if self.trials is None else {"trials": self.trials}
        return {"t": self.t, "dates": self.dates, "values": self.values, **trials}


class Observing:
    def __init__(self, table: Table, observation: Observation) -> None:
        self._table, self._observation, self._name = table, observation, observation.column
        self._selection, self._line, self._model = table.selection, table.line, table.model
        self._is_per_period = bool(find([observation.mean], "per_period"))

    def series(self) -> Series:
        observation, line, first = self._observation, self._line, self._model.time[0]
        tally = self._by_period(self._rows())
        if observation.counted.takes_rises:
            tally = rises_of(self._table, self._name, tally)
        tally = self._coarser(self._within_the_study(tally))
        if observation.trials:
            tally = self._without(tally, tally.amounts[:, 1] == 0, say("no one tested"))
        checks.refuse_impossible(self._selection, observation, tally.entries, tally.amounts)
        self._warn(tally)
        starts = line.starts[tally.firsts]
        return Series(
            t=read_only(np.maximum(line.ends[tally.lasts], first)),
            values=read_only(tally.values.copy()),
            period_start=read_only(np.maximum(starts, first) if self._is_per_period else starts),
            dates=None if line.last_days is None else iso_dates(line.last_days[tally.lasts]),
            rows=read_only(np.array(self._selection.rows, np.int64)[tally.entries]),
            trials=read_only(tally.amounts[:, 1].copy()) if observation.trials else None,
        )

    def _rows(self) -> Tally:
        table, observation = self._table, self._observation
        are_counts = observation.noise in checks.COUNT_NOISES
        parts = filter(None, (observation.counted, observation.trials))
        amounts = np.column_stack([row_values(table, part, are_counts) for part in parts])
        rows = Tally(amounts, table.entries, table.periods, table.periods)
        rows = rows[self._meets_where(rows)]
        if not len(rows):
            raise fault(self._selection.name, say("'where' leaves out every value of '{name}'", name=self._name))
        return self._without(rows, np.isnan(rows.amounts.sum(axis=1)), say("no value in {column}", column=self._name))

    def _meets_where(self, rows: Tally) -> Flags:
        is_met, selection = np.ones(len(rows), bool), self._selection
        for test in (test for test in selection.request.where if test.column not in selection.headers[0].positions):
            if (bound := readings(test.values[0])[0]) is None or not test.is_ordering:
                raise fault(selection.name, say("'where t' compares the model's time with a number, by < or >"))
            is_met &= OPERATORS[test.relation](self._line.ends[rows.lasts].round(9), bound)
        if not is_met.all():
            selection.skipped.append(say("Values that 'where t' leaves out: {count}.", count=int((~is_met).sum())))
        return is_met

    def _by_period(self, rows: Tally) -> Tally:
        table, observation, selection = self._table, self._observation, self._selection
        if not observation.counted.adds_rows:
            checks.refuse_repeats(selection, observation, rows.entries, rows.lasts)
            return rows
        if observation.noise in checks.COUNT_NOISES:
            checks.refuse_impossible(selection, observation, rows.entries, rows.amounts)
        if not selection.request.is_line_list:
            return added_rows(table, self._name, rows, observation.counted.takes_rises)
        warn_of_copies(table, rows, are_kept=True)
        counts = counted_rows(table, rows)
        selection.notes.append(
            say(
                "{column} comes from {rows} rows, in {count} periods.",
                column=self._name,
                rows=len(rows),
                count=len(counts),
            )
        )
        return counts[self._meets_where(counts)]

    def _without(self, tally: Tally, unwanted: Flags, reason: Text, *, warn: bool = False) -> Tally:
        if unwanted.all():
            raise fault(
                self._selection.name, say("no value of '{name}' is left ({reason})", name=self._name, reason=reason)
            )
        self._selection.leave_out(tally.entries[unwanted].tolist(), reason, warn=warn)
        return tally[~unwanted]

    def _within_the_study(self, tally: Tally) -> Tally:
        """The model says nothing of the time before its first, and `start` is the first day that counts."""
        (first, last), line = self._model.time, self._line
        starts, ends = line.starts[tally.firsts], line.ends[tally.lasts]
        if self._is_per_period:
            is_early = starts < first - ROUNDING * (ends - starts)
        else:
            is_early = ends < first + 1e-9 * (starts - ends if line.last_days is None else ends - starts)
        if is_early.all():
            cause = say("every value of '{name}' is before the study begins", name=self._name)
            raise fault(self._selection.name, cause, say("change 'start' or 'time' in [study]"))
        kept = self._without(
            tally, is_early, say("{column} from before the study begins", column=self._name), warn=True
        )
        if line.last_days is None and is_early.sum() == 1 and ends[0] >= first:
            self._selection.warnings.append(
                say(
                    "The first row of {column} covers the time from {start}. To keep it, write in [study]: {line}",
                    column=self._name,
                    start=float(starts[0]),
                    line=f"time = {starts[0]:.12g} to {last:.12g}",
                )
            )
        return kept

    def _coarser(self, tally: Tally) -> Tally:
        """Levels beside counts stay as they are."""
        observation, request = self._observation, self._selection.request
        if not request.per or request.is_line_list:
            return tally
        is_running = not self._is_per_period and bool(find([observation.mean], "integral"))
        if not (self._is_per_period or is_running or observation.trials):
            if find([other.mean for other in request.observations], "per_period"):
                return tally
            self._selection.warnings.append(
                say("'per' adds up {column}, but its mean has no per_period(…), and so is a level.", column=self._name)
            )
        return coarser(self._table, self._name, tally, is_running)

    def _warn(self, tally: Tally) -> None:
        selection, request, counted = self._selection, self._selection.request, self._observation.counted
        if not {*counted.columns}.isdisjoint(request.time):
            selection.warnings.append(
                say("{column} is used both as the time and as what is observed.", column=self._name)
            )
        if self._is_per_period and not counted.takes_rises:
            if not (request.per or request.periods):
                selection.warnings += checks.doubtful_periods(self._name, self._line, tally.lasts)
            selection.warnings += checks.doubtful_counts(self._observation, tally.values) if counted.columns else ()
        if counted.takes_rises and find([self._observation.mean], "integral"):
            selection.warnings.append(
                say("{column} holds rises, so its mean needs per_period(…), not integral(…).", column=self._name)
            )
        ends, last = self._line.ends[tally.lasts], self._model.time[1]
        is_late = ends > last + ROUNDING * (ends - self._line.starts[tally.firsts])
        if is_late.any() and not is_late.all() and (request.fit or "time" in dict(self._model.setting_lines)):
            selection.warnings.append(
                say(
                    "{column} has values after the end of 'time' ({count}), and they are fitted all the same. To leave "
                    "them out, write in [data]: {line}",
                    count=int(is_late.sum()),
                    column=self._name,
                    line=self._line_that_ends_at(tally[~is_late]),
                )
            )

    def _line_that_ends_at(self, kept: Tally) -> str:
        selection, days, period = self._selection, self._line.last_days, kept.lasts[-1]
        column, cell = selection.times[0], selection.times[0].cells[int(kept.entries[-1])]
        is_plain = len(selection.times) == 1 and not selection.is_wide
        if is_plain and days is None and not selection.request.per and readings(cell)[0] is not None:
            return f"where {as_word(column.name)} <= {shown(cell)}"
        if is_plain and days is not None and spelled(cell):
            return f"where {as_word(column.name)} <= {iso_dates(days[[period]])[0]}"
        return f"where {MODEL_TIME} <= {np.ceil(self._line.ends[period] * 1000 - 1e-6) / 1000:.12g}"
