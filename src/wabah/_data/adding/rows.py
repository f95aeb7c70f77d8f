"""Adding the rows that share a time, with no total and no copy counted twice."""

import numpy as np

from wabah._base.text import say
from wabah._data.adding.hidden_totals import Label, hidden_totals, near_totals, rows_with
from wabah._data.adding.tally import Tally
from wabah._data.sheet import Flags, Integers, listed, shown
from wabah._data.table import Table
from wabah._language.editing import where_line
from wabah._model.data_request import Filter


def added_rows(table: Table, name: str, rows: Tally, are_running: bool) -> Tally:
    selection, parts = table.selection, table.parts
    rows = _without_named_totals(table, _without_copies(table, rows))
    if parts.columns:
        rows = _without_hidden_totals(table, rows)
        _warn_of_repeats(table, rows)
        rows = _complete_times(table, rows) if are_running else rows
        _warn_of_absences(table, name, rows)
        names = [parts.names[part] for part in np.unique(parts.of_entry[rows.entries]).tolist()]
        note = say(
            "{column} adds up these values of {labels}: {names} ({count} in all).",
            column=name,
            labels=list(parts.columns),
            names=listed(names),
            count=len(names),
        )
    else:
        counts = np.unique(rows.lasts, return_counts=True)[1]
        note = say(
            "{column} adds up the rows of each time, of which there are up to {count}.",
            column=name,
            count=int(counts.max()),
        )
        if counts.min() < counts.max():
            selection.warnings.append(
                say("Some times have fewer rows than others, so their sums in {column} may be too low.", column=name)
            )
    selection.notes.append(note)
    return rows.added_by(rows.lasts)


def counted_rows(table: Table, rows: Tally) -> Tally:
    """Of a line list, with zero where there is none."""
    every = np.arange(len(table.line.ends))
    amounts = np.column_stack([np.bincount(rows.lasts, column, len(every)) for column in rows.amounts.T])
    return Tally(
        amounts.astype(float), rows.entries[np.searchsorted(rows.lasts, every).clip(max=len(rows) - 1)], every, every
    )


def copies_among(table: Table, rows: Tally) -> tuple[Flags, Integers]:
    """Which are exact copies of an earlier row, and of which."""
    if not table.selection.fingerprints:
        return np.zeros(len(rows), bool), rows.entries
    prints = np.array(table.selection.fingerprints, np.int64)[rows.entries] + rows.lasts
    prints += table.parts.of_entry[rows.entries] << 32
    _, firsts, inverse = np.unique(prints, return_index=True, return_inverse=True)
    return firsts[inverse] != np.arange(len(rows)), rows.entries[firsts[inverse]]


def warn_of_copies(table: Table, rows: Tally, are_kept: bool) -> Flags:
    are_copies, originals = copies_among(table, rows)
    if are_copies.any():
        numbers = table.selection.row_numbers
        parts = {"copies": numbers(rows.entries[are_copies].tolist()), "rows": numbers(originals[are_copies].tolist())}
        table.selection.warnings.append(
            say(
                "Rows {copies} are exact duplicates of rows {rows}. All are counted: remove any entered twice.",
                **parts,
            )
            if are_kept
            else say("Rows {copies} are exact duplicates of rows {rows}, and are left out.", **parts)
        )
    return are_copies


def _without_copies(table: Table, rows: Tally) -> Tally:
    """A copy is a slip only where each district has one row at a time."""
    rest = rows[~copies_among(table, rows)[0]]
    pairs = rest.lasts * len(table.parts.names) + table.parts.of_entry[rest.entries]
    are_slips = bool(table.parts.columns) and len(np.unique(pairs)) == len(pairs)
    warn_of_copies(table, rows, are_kept=not are_slips)
    return rest if are_slips else rows


def _without_named_totals(table: Table, rows: Tally) -> Tally:
    return _without(table, rows, table.parts.are_totals[table.parts.of_entry[rows.entries]])


def _without(table: Table, rows: Tally, are_totals: Flags) -> Tally:
    """A total that is the only row of its time is kept."""
    are_needless = are_totals & (np.bincount(rows.lasts)[rows.lasts] > 1)
    table.selection.leave_out(rows.entries[are_needless].tolist(), say("totals"))
    return rows[~are_needless] if not are_needless.all() else rows


def totals_in(table: Table, column: str) -> frozenset[Label]:
    values = table.numbers(column, are_counts=True)
    rows = Tally(values[:, None], table.entries, table.periods, table.periods)[~np.isnan(values)]
    return frozenset(
        hidden_totals(table.parts, _without_named_totals(table, rows)) if table.parts.columns and len(rows) else ()
    )


def _without_hidden_totals(table: Table, rows: Tally) -> Tally:
    parts, warnings = table.parts, table.selection.warnings
    own = {(column, text) for column, texts in zip(parts.columns, parts.labels, strict=True) for text in texts}
    if found := list(dict.fromkeys([*hidden_totals(parts, rows), *sorted(table.totals & own)])):
        names = listed([text or say("(no name)") for _, text in found])
        warnings.append(say("The rows of {names} are the totals of others, and are not added again.", names=names))
        rows = _without(table, rows, rows_with(parts, rows, set(found)))
    for column, text in near_totals(parts, rows):
        warnings.append(
            say(
                "'{name}' is nearly the total of the other rows, and is added to them. "
                "If it is their total, write in [data]: {line}",
                name=text,
                line=where_line(Filter(column, "!=", (text,))),
            )
        )
    return rows


def _warn_of_repeats(table: Table, rows: Tally) -> None:
    owners = table.parts.of_entry[rows.entries]
    _, places, counts = np.unique(rows.lasts * len(table.parts.names) + owners, return_inverse=True, return_counts=True)
    if counts.max() > 1:
        own = np.flatnonzero(places == counts.argmax())
        table.selection.warnings.append(
            say(
                "{name} has several rows at one time (rows {rows}), and all are added. "
                "Remove any that another corrects.",
                name=table.parts.names[owners[own[0]]],
                rows=table.selection.row_numbers(rows.entries[own].tolist()),
            )
        )


def _complete_times(table: Table, rows: Tally) -> Tally:
    """Without one district, a sum of running totals would dip, and its next rise be too large."""
    owners, length = table.parts.of_entry[rows.entries], int(rows.lasts[-1]) + 2
    firsts = rows.lasts[np.unique(owners, return_index=True)[1]]
    lasts = rows.lasts[::-1][np.unique(owners[::-1], return_index=True)[1]]
    expected = np.cumsum(np.bincount(firsts, minlength=length) - np.bincount(lasts + 1, minlength=length))
    is_short = (np.bincount(rows.lasts, minlength=length) < expected)[rows.lasts]
    table.selection.leave_out(
        rows.entries[is_short].tolist(), say("a running total is missing at that time"), warn=True
    )
    return rows[~is_short] if not is_short.all() else rows


def _warn_of_absences(table: Table, name: str, rows: Tally) -> None:
    parts, times = table.parts, np.unique(rows.lasts)
    owners = parts.of_entry[rows.entries]
    present = np.bincount(np.unique(owners * (times[-1] + 1) + rows.lasts) // (times[-1] + 1))
    absent = np.flatnonzero((present > 0) & (present < len(times)) & ~parts.are_totals[: len(present)]).tolist()
    if absent:
        first = np.setdiff1d(times, rows.lasts[owners == absent[0]])[0]
        entry = int(rows.entries[np.searchsorted(rows.lasts, first)])
        table.selection.warnings.append(
            say(
                "At some times there is no value for {names}, first at '{time}'. Unless that means zero, {column} is "
                "too low there.",
                names=listed([parts.names[part] for part in absent]),
                time=shown(" ".join(shown(column.cells[entry]) for column in table.selection.times)),
                column=name,
            )
        )
