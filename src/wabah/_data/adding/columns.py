"""The values of each row: one column, or several added."""

import numpy as np

from wabah._base.text import say
from wabah._data import checks
from wabah._data.layout.totals import is_total
from wabah._data.sheet import Floats, fault
from wabah._data.table import Table
from wabah._model.data_request import Counted

_FEWEST_AGREEING = 3


def row_values(table: Table, counted: Counted, are_counts: bool) -> Floats:
    """NaN where any of the columns has no value."""
    selection = table.selection
    if not counted.columns:
        return np.full(len(table.entries), 1.0 if counted.adds_rows else float(counted.text))
    columns = {name: table.numbers(name, are_counts) for name in counted.columns}
    for name, values in columns.items():
        if np.isnan(values).all():
            formulas = say("if it holds formulas, open the workbook and save it again")
            fix = formulas if selection.headers[0].sheet.title else say("choose another column")
            raise fault(selection.name, say("there are no values in '{name}'", name=name), fix)
        known, request = values[~np.isnan(values)], selection.request
        selection.warnings += checks.doubtful_values(
            selection.values[name], known, request.decimal, name not in request.drivers
        )
    if len(counted.columns) > len(columns):
        selection.warnings.append(say("{column} names a column twice. It is added once.", column=counted.text))
    while len(columns) > 2 and (total := next((name for name in columns if _is_total(name, columns)), None)):
        del columns[total]
        selection.warnings.append(
            say("The column {column} is the total of others, and is not added again.", column=total)
        )
    if len(columns) > 1 and (totals := [name for name in columns if is_total(name) and name.isalpha()]):
        selection.warnings.append(
            say("The column {column} is added too, though it seems to be a total.", column=totals[0])
        )
    if len(columns) > 1:
        selection.notes.append(say("In each row, the columns {columns} are added.", columns=list(columns)))
    return np.sum(list(columns.values()), axis=0)


def _is_total(name: str, columns: dict[str, Floats]) -> bool:
    """Of all the others, or of two or more that stand just before it."""
    own, others = columns[name], [values for key, values in columns.items() if key != name]
    before = others[: list(columns).index(name)]
    sums = [np.sum(others, axis=0), *np.cumsum(before[::-1], axis=0)[1:]]
    needed = max(0.6 * (own > 0).sum(), 1 if is_total(name) else _FEWEST_AGREEING)
    return any(((own > 0) & np.isclose(own, total)).sum() >= needed for total in sums)
