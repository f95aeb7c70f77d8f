"""From one period to another: the rises of a running total, and coarser periods."""

import numpy as np

from wabah._base.text import say
from wabah._data.adding.tally import Tally
from wabah._data.sheet import fault
from wabah._data.table import Table
from wabah._data.times.reporting_periods import DAYS_IN, PERIOD_NAMES, ROUNDING, holding_periods


def rises_of(table: Table, name: str, totals: Tally) -> Tally:
    """A fall gives no count. If the next value is back above the old one, its rise covers both periods."""
    values, selection = totals.values, table.selection
    falls = np.append(False, values[1:] < values[:-1])
    dips = falls & np.append(False, np.append(values[2:] >= values[:-2], False)[: len(values) - 1])
    if falls.any():
        first = int(falls.argmax())
        selection.warnings.append(
            say(
                "The running total in {column} falls, first from {before} to {after}. A fall gives no count, so it is "
                "left out (rows {rows}).",
                column=name,
                before=float(values[first - 1]),
                after=float(values[first]),
                rows=selection.row_numbers(totals.entries[falls].tolist()),
            )
        )
    kept = totals[~dips]
    selection.leave_out(kept.entries[:1].tolist(), say("the first running total has no rise"))
    selection.notes.append(say("{column} holds the rises from each value to the next.", column=name))
    rises = Tally(np.diff(kept.amounts, axis=0), kept.entries[1:], kept.lasts[:-1] + 1, kept.lasts[1:])
    if not len(rises := rises[rises.values >= 0]):
        raise fault(selection.name, say("'{name}' has no rise from one value to the next", name=name))
    return rises


def coarser(table: Table, name: str, counts: Tally, is_running: bool) -> Tally:
    """A period at an end of the table is only as long as its rows. Of a running total, the last value is taken."""
    line, selection, per = table.line, table.selection, table.selection.request.per or "day"
    width = DAYS_IN[per] / DAYS_IN[table.model.unit or "day"]
    if (line.ends - line.starts).min() > width * (1 + 3 * ROUNDING):
        raise fault(selection.name, say("the table's periods are longer than those of 'per'"), say("remove that line"))
    if line.last_days is None:
        keys = np.ceil((line.ends[counts.lasts] - table.model.time[0]) / width - 1e-9)
    else:
        keys = holding_periods(line.last_days[counts.lasts].astype(float), per, selection.request.weeks)
    if is_running:
        return counts[np.append(keys[1:] != keys[:-1], True)]
    has_gap = (keys[1:] == keys[:-1]) & (line.starts[counts.firsts[1:]] > line.ends[counts.lasts[:-1]] + 1e-9 * width)
    if has_gap.any():
        selection.warnings.append(
            say(
                "Values are missing before rows {rows}. Unless they are zero, the sums of {column} are too low there.",
                rows=selection.row_numbers(counts.entries[1:][has_gap].tolist()),
                column=name,
            )
        )
    selection.notes.append(say("{column} is added up by the {period}.", column=name, period=PERIOD_NAMES[per]))
    if line.last_days is not None and line.spacing == 7 and per != "week":
        selection.notes.append(say("A week counts in the period in which it ends."))
    return counts.added_by(keys)
