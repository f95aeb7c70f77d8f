"""Columns that drive the model, such as rainfall."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from wabah._base.result import read_only
from wabah._base.text import say
from wabah._data.adding.columns import row_values
from wabah._data.adding.tally import Tally
from wabah._data.members import read_tables
from wabah._data.observing import Series
from wabah._data.table import Table
from wabah._data.times.reporting_periods import ROUNDING, iso_dates
from wabah._expressions.expression import Expr, find, replace
from wabah._expressions.stairs import Stairs
from wabah._model.data_request import Counted
from wabah._model.study import Model

if TYPE_CHECKING:
    import pandas as pd

MOST_STEPS = 20_000


def with_columns(model: Model, frame: "pd.DataFrame | None" = None) -> Model:
    """With the table's values in each `column(…)`."""
    if not model.data or not model.data.drivers or (frame is None and not model.data.file):
        return model
    table = read_tables(model, model.data, frame).driving
    table.selection.warnings.clear()
    stairs = {name: _stairs(table, name) for name in model.data.drivers}
    nodes = find((definition.expr for definition in model.definitions), "column")
    filled = {node: Expr("column", node.args, stairs[node.value.name]) for node in nodes}
    definitions = tuple(dataclasses.replace(d, expr=replace(d.expr, filled)) for d in model.definitions)
    warnings = dict.fromkeys((*model.warnings, *table.line.warnings, *table.selection.warnings))
    return dataclasses.replace(model, definitions=definitions, warnings=tuple(warnings))


def driver_series(table: Table, name: str) -> Series:
    """Where several rows share a time, their mean."""
    values = row_values(table, Counted.plain(name), are_counts=False)
    rows = Tally(np.column_stack([values, np.ones(len(values))]), table.entries, table.periods, table.periods)
    rows = rows[~np.isnan(values)]
    added, line = rows.added_by(rows.lasts), table.line
    if ((np.diff(rows.lasts) == 0) & (np.diff(rows.values) != 0)).any():
        table.selection.warnings.append(
            say("Rows of one time differ in {column}, so their mean is taken.", column=name)
        )
    return Series(
        read_only(line.ends[added.lasts]),
        read_only(added.values / added.amounts[:, 1]),
        read_only(line.starts[added.lasts]),
        None if line.last_days is None else iso_dates(line.last_days[added.lasts]),
        read_only(np.array(table.selection.rows, np.int64)[added.entries]),
    )


def _stairs(table: Table, name: str) -> Stairs:
    series, (first, last), warnings = driver_series(table, name), table.model.time, table.selection.warnings
    starts, ends, slack = series.period_start, series.t, ROUNDING * (series.t - series.period_start).max()
    if len(starts) > MOST_STEPS:
        raise table.model.error(
            say(
                "a column that drives the model may have {most} values, and {column} has more",
                most=format(MOST_STEPS, ","),
                column=name,
            )
        )
    if starts[0] > first + slack or ends[-1] < last - slack:
        warnings.append(
            say(
                "{column} is known only from t = {start} to {end}. Outside that, its nearest value is used.",
                column=name,
                start=float(starts[0]),
                end=float(ends[-1]),
            )
        )
    if (gaps := np.flatnonzero(starts[1:] > ends[:-1] + slack)).size:
        warnings.append(
            say(
                "{column} has gaps, first at t = {time}. In each, its last value is kept.",
                column=name,
                time=float(ends[gaps[0]]),
            )
        )
    changes = np.flatnonzero(np.diff(series.values)) + 1
    return Stairs(name, tuple(starts[changes].tolist()), tuple(series.values[np.append(0, changes)].tolist()))
