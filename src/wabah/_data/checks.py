"""What is wrong, or doubtful, in a series that could be read."""

import re
from collections.abc import Iterator

import numpy as np

from wabah._base.text import Text, say
from wabah._data.reporting_periods import Timeline, usual_spacing
from wabah._data.selection import Column, Selection, where_hint
from wabah._data.sheet import Floats, Integers, as_text, folded, shown
from wabah._model.parts import Observation
from wabah._model.study import Model

COUNT_NOISES = ("poisson", "negbin")
_CODES_FOR_MISSING = (-99, -999, -9999)
_LAST_NUMBERS = (12, 28, 29, 30, 31, 52, 53, 365, 366)


def refuse_repeats(selection: Selection, entries: Integers, periods: Integers) -> None:
    """`periods` is rising, and gives the period of each entry."""
    repeated = np.flatnonzero(np.diff(periods) == 0)
    if not repeated.size:
        return
    clashing = entries[periods == periods[repeated[0]]].tolist()
    time = shown(" ".join(as_text(column.cells[clashing[0]]) for column in selection.times))
    fix: str = say("remove the repeats")
    if not selection.is_wide:
        header, numbers = selection.header, {selection.rows[entry] for entry in clashing[:20]}
        rows = [row for row in header.sheet.rows() if row[0] in numbers]
        fix = where_hint(header, rows, list(header.positions.values()))
    raise selection.fault(clashing, say("the time '{time}' is repeated", time=time), fix)


def refuse_impossible(selection: Selection, observation: Observation, entries: Integers, values: Floats) -> None:
    noise = observation.noise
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


def doubtful_values(column: Column, values: Floats, decimal: str | None) -> Iterator[Text]:
    negatives = np.unique(values[values < 0])
    if len(negatives) == 1 and negatives[0] in _CODES_FOR_MISSING:
        yield say(
            "{value} in {column} is read as a number. If it marks a missing value, leave those cells empty.",
            value=int(negatives[0]),
            column=column.name,
        )
    if 0 not in values and any(as_text(cell) in ("-", "–", "—") for cell in set(column.cells)):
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


def doubtful_periods(column: str, line: Timeline, periods: Integers, values: Floats) -> Iterator[Text]:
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
            "units of time, and not the whole gap before it.",
            column=column,
            length=float((line.ends - line.starts).max()),
        )
    if len(values) >= 12 and (np.diff(values) >= 0).all() and values[-1] > values[0]:
        yield say(
            "{column} never falls. If it is a running total, use integral(…) in place of per_period(…).", column=column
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
