"""Telling the table's own rows from totals, notes and slips."""

import re
from collections import Counter

import numpy as np

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.date_spellings import looks_like_time, month_number
from wabah._data.numbers import is_number
from wabah._data.selection import Selection, is_total
from wabah._data.sheet import Flags, as_text, folded, shown

_SPELLINGS = say("write the times as numbers, or as dates such as 2020-03-02, 2 Mar 2020, 2020-W10 or Mar 2020")


def sift(selection: Selection, timed: Flags) -> list[int]:
    """The entries that have a time. A value is never dropped in silence because its time cannot be read."""
    entries = np.flatnonzero(timed).tolist()
    if not entries:
        raise _no_times(selection)
    totals, notes, garbled, undated = [], [], [], []
    for entry in np.flatnonzero(~timed).tolist():
        cells = [column.cells[entry] for column in selection.times]
        text = " ".join(map(as_text, cells)).strip()
        if any(map(is_total, [*cells, selection.labels.get(entry, "")])):
            totals.append(entry)
        elif any(is_number(column.cells[entry]) for column in selection.values):
            if entries[0] < entry < entries[-1] or _resembles_time(text):
                raise _untimed_value(selection, entry, text)
            undated.append(entry)
        elif re.match(r"\d+[-/.,;]\d", text):
            garbled.append(entry)
        else:
            if entry < entries[-1] and not selection.is_wide:
                _refuse_another_header(selection, entry)
            notes.append(entry)
    selection.leave_out(garbled, say("a time that cannot be read"), warn=True)
    selection.leave_out(totals, say("totals"))
    selection.leave_out(notes, say("no time and no value"))
    selection.leave_out(undated, say("a number with no time"), warn=not selection.is_wide)
    if selection.header.sheet.separator and not selection.is_wide:
        _check_lengths(selection, entries)
    return entries


def _untimed_value(selection: Selection, entry: int, text: str) -> DataError:
    if len(selection.times) == 2:
        fix = say("give each row a year of four digits, and the number of its week or month")
        return selection.fault([entry], say("'{text}' is not a year with a week or month", text=shown(text)), fix)
    if text:
        return selection.fault(
            [entry], say("'{text}' cannot be read as a time like the others", text=shown(text)), _SPELLINGS
        )
    return selection.fault([entry], say("there is a value but no time"), say("fill in the time, or remove the value"))


def _resembles_time(text: str) -> bool:
    words = re.findall(r"[^\W\d]+", text)
    is_short = len(text) <= 32 and len(words) <= 2
    has_date = bool(re.search(r"\d[-/.]\d+[-/.]\d", text)) and not words
    starts_as_date = text[:1].isdigit() or bool(words and month_number(words[0]))
    return looks_like_time(text) or has_date or (is_short and starts_as_date)


def _no_times(selection: Selection) -> DataError:
    column = selection.times[-1]
    entry = next((entry for entry, cell in enumerate(column.cells) if as_text(cell)), 0)
    cell = column.cells[entry]
    if month_number(cell):
        fix = say("add a column of years and write time = YEAR, MONTH, or write the months as Mar 2020")
        return selection.fault([entry], say("the month '{cell}' has no year", cell=shown(cell)), fix)
    cause = (
        say("'{cell}' cannot be read as a time", cell=shown(cell))
        if as_text(cell)
        else say("the column '{name}' is empty", name=column.name)
    )
    return selection.fault([entry], cause, _SPELLINGS)


def _refuse_another_header(selection: Selection, entry: int) -> None:
    """The header may be repeated, as on each printed page, but the rows under a different one mean something else."""
    header = selection.header
    columns = [*selection.times, *selection.values]
    same = [folded(column.cells[entry]) == folded(header.cells[header.positions[column.name]]) for column in columns]
    if any(same) and not all(same) and all(as_text(column.cells[entry]) for column in columns):
        cause = say("another table, with other columns, seems to begin here")
        raise selection.fault([entry], cause, say("keep each table in a file or sheet of its own"))


def _check_lengths(selection: Selection, entries: list[int]) -> None:
    """A separator too many or too few moves the later cells of a row under the wrong headers."""
    lengths, width = selection.lengths, len(selection.header.cells)
    ((usual, _),) = Counter(lengths[entry] for entry in entries).most_common(1)
    long = [entry for entry in entries if entry in selection.overflowing or lengths[entry] > max(usual, width)]
    if long:
        cause = say("a row has {lengths} cells, and the header has {width}", lengths=lengths[long[0]], width=width)
        raise selection.fault(long, cause, say('put a value that holds the separator in quotes, as in "1,234"'))
    short = [entry for entry in entries if lengths[entry] < min(usual, width)]
    if selection.header.sheet.separator == " " and (short := [entry for entry in entries if lengths[entry] < width]):
        cause = say("a row has fewer cells than the header, and spaces do not show which are empty")
        raise selection.fault(short, cause, say("write NA for a missing value, and put names with spaces in quotes"))
    if short:
        selection.warnings.append(
            say(
                "Rows {rows} have fewer cells than the others. Check that their values are under the right headers.",
                rows=selection.where(short),
            )
        )
