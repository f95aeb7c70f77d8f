"""Telling the table's own rows from totals, notes and slips."""

import re
from collections import Counter, defaultdict

import numpy as np

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.cells.date_spellings import heads_a_time, is_like_a_month, looks_like_time, month_number
from wabah._data.cells.numbers import is_number
from wabah._data.layout.selection import Selection
from wabah._data.layout.totals import is_total
from wabah._data.sheet import Flags, as_text, folded, shown

_SPELLINGS = say("write the times as numbers, or as dates such as 2020-03-02, 2 Mar 2020, 2020-W10 or Mar 2020")


def sift(selection: Selection, timed: Flags) -> list[int]:
    """The entries that have a time. A value is never dropped in silence because its time cannot be read."""
    entries = np.flatnonzero(timed).tolist()
    if not entries:
        raise _no_times(selection)
    kinds: dict[str, list[int]] = defaultdict(list)
    for span in selection.spans:
        own = span.start + np.flatnonzero(timed[span.start : span.stop])
        body = range(own[0], own[-1]) if own.size else range(0)
        for entry in (span.start + np.flatnonzero(~timed[span.start : span.stop])).tolist():
            kinds[_kind_of(selection, entry, body)].append(entry)
    selection.leave_out(kinds["garbled"], say("a time that cannot be read"), warn=True)
    selection.leave_out(kinds["total"], say("totals"))
    selection.leave_out(kinds["note"], say("no time and no value"))
    selection.leave_out(kinds["undated"], say("a number with no time"), warn=not selection.is_wide)
    selection.leave_out(kinds["undated case"], say("a case with no date"), warn=True)
    if selection.headers[0].sheet.separator and not selection.is_wide:
        _check_lengths(selection, entries)
    return entries


def _kind_of(selection: Selection, entry: int, body: range) -> str:
    """Of an entry with no time. `body` runs from the first that has one on its sheet to the last."""
    cells = [column.cells[entry] for column in selection.times]
    text = " ".join(map(as_text, cells)).strip()
    if any(map(is_total, [*cells, selection.labels.get(entry, "")])):
        return "total"
    if selection.request.is_line_list:
        if folded(cells[-1]) == folded(selection.times[-1].name):
            return "note"
        if _resembles_time(text):
            raise _untimed_value(selection, entry, text)
        return "undated case"
    if any(is_number(column.cells[entry]) for column in selection.values.values()):
        is_beside = selection.is_wide and not _is_between_times(selection, entry)
        has_part = len(cells) == 2 and any(map(heads_a_time, cells)) and all(map(as_text, cells))
        if not is_beside and (entry in body or has_part or _resembles_time(text)):
            raise _untimed_value(selection, entry, text)
        return "undated"
    if re.match(r"\d+[-/.,;]\d", text):
        return "garbled"
    if entry < body.stop and not selection.is_wide:
        _refuse_another_header(selection, entry)
    return "note"


def _is_between_times(selection: Selection, entry: int) -> bool:
    """Whether a cell of a wide table lies under a heading that is, or should be, a time."""
    heading = next(column.cells[entry] for column in selection.times if column.name.lower() == "columns")
    headings = selection.headers[selection.sheet_of(entry)].cells
    dated = [position for position, cell in enumerate(headings) if heads_a_time(cell)]
    return (
        heading in headings[dated[0] : dated[-1] + 1]
        or _resembles_time(text := as_text(heading))
        or is_like_a_month(text)
        or text[:4].isdecimal()
    )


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
    cause = (
        say("'{cell}' cannot be read as a time", cell=shown(cell))
        if as_text(cell)
        else say("the column '{name}' is empty", name=column.name)
    )
    return selection.fault([entry], cause, _SPELLINGS)


def _refuse_another_header(selection: Selection, entry: int) -> None:
    """The header may be repeated, as on each printed page, but the rows under a different one mean something else."""
    header = selection.headers[selection.sheet_of(entry)]
    columns = [*selection.times, *selection.values.values()]
    same = [folded(column.cells[entry]) == folded(header.cells[header.positions[column.name]]) for column in columns]
    if any(same) and not all(same) and all(as_text(column.cells[entry]) for column in columns):
        cause = say("another table, with other columns, seems to begin here")
        raise selection.fault([entry], cause, say("keep each table in a file or sheet of its own"))


def _check_lengths(selection: Selection, entries: list[int]) -> None:
    """A separator too many or too few moves the later cells of a row under the wrong headers."""
    lengths, width = selection.lengths, len(selection.headers[0].cells)
    if min(lengths) == max(lengths) == width:
        return
    ((usual, _),) = Counter(lengths[entry] for entry in entries).most_common(1)
    long = [entry for entry in entries if entry in selection.overflowing or lengths[entry] > max(usual, width)]
    if long:
        cause = say("a row has {lengths} cells, and the header has {width}", lengths=lengths[long[0]], width=width)
        raise selection.fault(long, cause, say('put a value that holds the separator in quotes, as in "1,234"'))
    short = [entry for entry in entries if lengths[entry] < min(usual, width)]
    if selection.headers[0].sheet.separator == " " and (
        short := [entry for entry in entries if lengths[entry] < width]
    ):
        cause = say("a row has fewer cells than the header, and spaces do not show which are empty")
        raise selection.fault(short, cause, say("write NA for a missing value, and put names with spaces in quotes"))
    if short:
        selection.warnings.append(
            say(
                "Rows {rows} have fewer cells than the others. Check that their values are under the right headers.",
                rows=selection.where(short),
            )
        )
