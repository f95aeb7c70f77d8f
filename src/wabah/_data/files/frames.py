"""A pandas DataFrame as a sheet. Its rows are numbered from 1, under a header that is row 0."""

import datetime
import decimal
import numbers
from collections.abc import Iterator

import numpy as np
import pandas as pd

from wabah._base.text import say
from wabah._data.sheet import MOST_ROWS, Cell, Row, Sheet, fault, folded, too_many_rows

_NAME = say("the DataFrame")


def frame_sheet(table: object, time_column: str) -> Sheet:
    if not isinstance(table, pd.DataFrame):
        fix = say('name a file with file = "..." in [data]')
        raise fault(
            say("the argument 'table'"),
            say("this must be a pandas DataFrame, not a {name}", name=type(table).__name__),
            fix,
        )
    frame: pd.DataFrame = table
    if len(frame) > MOST_ROWS:
        raise too_many_rows(_NAME)
    header = [_cell(label) for label in frame.columns]
    taken = set(map(folded, header))
    is_dated = isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex)
    index_names = [time_column if name is None and is_dated else _cell(name) for name in frame.index.names]
    levels = [level for level, name in enumerate(index_names) if name != "" and folded(name) not in taken]

    def rows() -> Iterator[Row]:
        yield 0, [*(index_names[level] for level in levels), *header]
        columns = [frame.index.get_level_values(level) for level in levels]
        columns += [frame.iloc[:, position] for position in range(len(header))]
        yield from enumerate(zip(*(map(_cell, column) for column in columns), strict=True), start=1)

    return Sheet(_NAME, rows)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | numbers.Real | decimal.Decimal) and not isinstance(value, bool):
        return float(value) if value == value else ""
    if isinstance(value, np.datetime64):
        return _cell(pd.Timestamp(value))
    if isinstance(value, pd.Period):
        return str(value.end_time.strftime("%Y-%m-%d"))
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None)
    return value if isinstance(value, datetime.date) else str(value)
