"""What is wrong, or doubtful, in a series that could be read."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from wabah._base.text import Text, say
from wabah._data.cells.date_spellings import heads_a_time, whole_number
from wabah._data.layout.filters import distinguishing_lines
from wabah._data.layout.header import Header
from wabah._data.layout.selection import Column, Selection
from wabah._data.sheet import Floats, Integers, Row, advised, as_text, cell_at, folded, shown
from wabah._data.times.reporting_periods import Timeline, usual_spacing
from wabah._language.editing import as_counted, as_word
from wabah._model.data_request import Observation
from wabah._model.study import Model

COUNT_NOISES = ("poisson", "negbin", "binomial")
_CODES_FOR_MISSING = (-99, -999, -9999)
_LAST_NUMBERS = (12, 28, 29, 30, 31, 52, 53, 365, 366)


def refuse_repeats(selection: Selection, observation: Observation, entries: Integers, periods: Integers) -> None:
    """`periods` is rising, and gives the period of each entry."""
    repeated = np.flatnonzero(np.diff(periods) == 0)
    if not repeated.size:
        return
    clashing = entries[periods == periods[repeated[0]]].tolist()
    time = shown(" ".join(as_text(column.cells[clashing[0]]) for column in selection.times))
    cause, header = say("the time '{time}' is repeated", time=time), selection.headers[selection.sheet_of(clashing[0])]
    numbers = {
        selection.rows[entry] for entry in clashing[:20] if selection.headers[selection.sheet_of(entry)] is header
    }
    rows = [row for row in header.rows() if row[0] in numbers]
    if (
        len(rows) == len(clashing)
        and len({tuple(cells) for _, cells in rows}) == 1
        and len(repeated) <= max(len(periods) // 5, 1)
    ):
        cause = say(
            "{cause}: row {copy} is an exact duplicate of row {row}", cause=cause, copy=rows[1][0], row=rows[0][0]
        )
        raise selection.fault(clashing, cause, say("remove the repeats"))
    dated = [position for position, cell in enumerate(header.cells) if selection.is_wide and heads_a_time(cell)]
    added = f"sum({as_counted(observation.counted)}) ~ {observation.written}"
    lines = [*distinguishing_lines(header, rows, [*header.positions.values(), *dated]), added]
    if len(selection.times) == 1 and (years := _column_of_years(header, rows)):
        lines = [f"time = {as_word(years)}, {as_word(selection.times[0].name)}"]
    raise selection.fault(clashing, cause, advised(*lines))


def _column_of_years(header: Header, rows: Sequence[Row]) -> str | None:
    for position, name in enumerate(header.cells):
        years = {whole_number(cell_at(cells, position), 1900, 2100) for _, cells in rows}
        if position not in header.positions.values() and len(years) > 1 and None not in years:
            return as_text(name)
    return None


def refuse_impossible(selection: Selection, observation: Observation, entries: Integers, amounts: Floats) -> None:
    noise, values = observation.noise, amounts[:, 0]
    rules = []
    if noise in COUNT_NOISES:
        rules.append((values < 0, say("negative"), say("correct such values or leave them empty, or use normal(...)")))
        rules.append(
            (
                values % 1 != 0,
                say("not a whole number"),
                say("for rates and averages use normal(...) or lognormal(...)"),
            )
        )
    elif noise == "lognormal":
        rules.append(
            (values <= 0, say("not above zero"), say("use normal(...), or for counts poisson(...) or negbin(...)"))
        )
    if observation.trials:
        rules.append((values > amounts[:, 1], say("more than were tested"), say("correct it")))
        rules.append((amounts[:, 1] % 1 != 0, say("out of a number that is not whole"), say("correct it")))
    for broken, what, fix in rules:
        if broken.any():
            first = values[broken][entries[broken].argmin()]
            cause = say(
                "{first} in '{column}' is {what}, which {noise} does not allow",
                first=format(first, ".15g"),
                column=observation.column,
                what=what,
                noise=noise,
            )
            raise selection.fault(sorted(entries[broken].tolist()), cause, fix)


def doubtful_values(column: Column, values: Floats, decimal: str | None, is_observed: bool) -> Iterator[Text]:
    negatives = np.unique(values[values < 0])
    if len(negatives) == 1 and negatives[0] in _CODES_FOR_MISSING:
        yield say(
            "{value} in {column} is read as a number. If it marks a missing value, leave those cells empty.",
            value=int(negatives[0]),
            column=column.name,
        )
    if 0 not in values and is_observed and any(as_text(cell) in ("-", "–", "—") for cell in set(column.cells)):
        yield say("A dash in {column} is read as a missing value. If it means no cases, write 0.", column=column.name)
    stored = np.array([cell for cell in column.cells if isinstance(cell, float) and cell % 1], float)
    if decimal == "," and stored.size and _look_like_thousands(stored):
        yield say(
            "{column} holds {value} as a number with decimals, which 'decimal' does not change. "
            "If the point was meant to mark thousands, correct the table.",
            column=column.name,
            value=as_text(float(stored[0])),
        )


def _look_like_thousands(values: Floats) -> bool:
    fit = (values >= 1) & (values < 1000) & (values == values.round(3))
    return bool(fit.all() and (values != values.round(2)).mean() > 0.5)


def doubtful_periods(column: str, line: Timeline, periods: Integers) -> Iterator[Text]:
    """For a series that is compared with per_period(...)."""
    gaps = np.diff(line.steps[periods]).clip(max=1e15 * float(line.spacing)) / line.spacing
    if len(gaps) > 1 and usual_spacing(line.steps[periods], line.spacing) > 1.01 * line.spacing:
        yield say(
            "The values of {column} are further apart than the table's rows, yet each is taken to cover only its own "
            "row. If it covers the rows since the last value, put this series in a table without the empty rows.",
            column=column,
        )
    elif (np.abs(gaps - np.round(gaps)) > 0.15).any() or (gaps < 0.85).any() or (gaps > 1.15).sum() > len(gaps) / 3:
        yield say(
            "The rows of {column} are unevenly spaced. Each is taken to cover at most the usual spacing, {length} "
            "units of time, and not the whole gap before it. For that, write in [data]: {line}",
            line='periods = "since last row"',
            column=column,
            length=float((line.ends - line.starts).max()),
        )


def doubtful_counts(observation: Observation, values: Floats) -> Iterator[Text]:
    """A running total falls now and then, when it is corrected."""
    falls = int((np.diff(values) < 0).sum())
    if len(values) >= 12 and values[-1] > values[0] and falls <= len(values) // 12 and values[-1] >= 0.9 * values.max():
        yield say(
            "{column} {how} falls. If it is a running total, write in [data]: {line}",
            column=observation.column,
            how=say("hardly ever") if falls else say("never"),
            line=f"new({as_counted(observation.counted)}) ~ {observation.written}",
        )


def doubtful_times(model: Model, in_file_order: Floats) -> Iterator[Text]:
    """For a column of numbers, which are model time."""
    if in_file_order.min() > model.time[1]:
        yield say(
            "The table's times are numbers, and so are model time, but they begin at {first}, after the study ends. "
            "If the study should begin with them, change 'time' in [study].",
            first=float(in_file_order.min()),
        )
    falls = np.flatnonzero(np.diff(in_file_order) < 0)
    wraps = len(falls) == 1 and in_file_order[falls[0]] in _LAST_NUMBERS and in_file_order[falls[0] + 1] == 1
    if wraps:
        yield say(
            "The times start again from 1, and the rows are put in order of these numbers. "
            "If they run into a new year or month, write dates, or time = YEAR, WEEK."
        )


def doubtful_heading(column: Column, line: Timeline) -> Iterator[Text]:
    """For a column of days."""
    if line.spacing == 7 and re.search("start|begin|commenc|awal|mulai", folded(column.name)):
        yield say(
            "{column} seems to give the first day of each week, but a row is taken to end with the day that dates it. "
            "If that matters, date the rows by their last days.",
            column=column.name,
        )
