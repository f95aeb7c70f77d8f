"""Adding the rows that share a time, with no total and no copy counted twice."""

import numpy as np

from wabah._base.text import say
from wabah._data.adding.tally import Tally
from wabah._data.sheet import Flags, Floats, Integers, listed, shown
from wabah._data.table import Table

_FEWEST_AGREEING = 3


def added_rows(table: Table, name: str, rows: Tally) -> Tally:
    selection, parts = table.selection, table.parts
    rows = _without_named_totals(table, _without_copies(table, rows))
    if parts.columns:
        rows = _without_hidden_totals(table, rows)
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
    if "sheet" in table.parts.columns:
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


def _without_hidden_totals(table: Table, rows: Tally) -> Tally:
    """A city may stand among its districts, under its own name."""
    parts = table.parts
    for find in (_subtotals, _subtotals, _grand_total):
        owners = parts.of_entry[rows.entries]
        if found := find(owners, rows.lasts, rows.values):
            names = listed([shown(parts.names[part]) for part in found])
            table.selection.warnings.append(
                say("The rows of {names} are the totals of others, and are not added again.", names=names)
            )
            rows = _without(table, rows, np.isin(owners, found))
    return rows


def _subtotals(owners: Integers, periods: Integers, values: Floats) -> list[int]:
    """The parts that at every time equal two or more neighbours together. Each series is hashed linearly for this."""
    weights = np.random.default_rng(0).integers(1, 2**63, periods.max() + 1, np.uint64)
    hashes = np.zeros(owners.max() + 1, np.uint64)
    np.add.at(
        hashes, owners, weights[periods] * np.round(values.clip(-1e12, 1e12) * 1000).astype(np.int64).view(np.uint64)
    )
    filled = np.flatnonzero(hashes)
    ends = [0, *np.cumsum(hashes[filled]).tolist()]
    places = {end: place for place, end in enumerate(ends)}
    evidence = np.bincount(owners, values > 1)
    found = []
    for place, (part, own) in enumerate(zip(filled.tolist(), hashes[filled].tolist(), strict=True)):
        start, stop = places.get((ends[place] - own) % 2**64, place), places.get((ends[place + 1] + own) % 2**64, 0)
        found += [part] * bool(evidence[part] >= _FEWEST_AGREEING and (start <= place - 2 or stop >= place + 3))
    return found


def _grand_total(owners: Integers, periods: Integers, values: Floats) -> list[int]:
    """A part that is the sum of all the others at most times: a total that was added by hand has slips."""
    is_half = np.isclose(2 * values, np.bincount(periods, values)[periods]) & (
        np.bincount(periods, values > 0)[periods] > 2
    )
    agreeing, filled = np.bincount(owners, is_half), np.bincount(owners, values > 0)
    return np.flatnonzero(agreeing >= np.maximum(0.6 * filled, _FEWEST_AGREEING)).tolist()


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
