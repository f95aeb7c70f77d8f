"""Where a table keeps the series of one member of a group: in rows of its own, or in a column."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from wabah._base.errors import DataError
from wabah._base.spelling import member_name
from wabah._base.text import Text, say
from wabah._data.layout.selection import Selection
from wabah._data.layout.totals import is_total
from wabah._data.sheet import folded, shown
from wabah._data.table import Table, read_table
from wabah._data.times.line_lists import widened
from wabah._data.times.reporting_periods import ROUNDING, timeline
from wabah._model.data_request import Counted, DataRequest, Filter, Observation
from wabah._model.study import Model

if TYPE_CHECKING:
    import pandas as pd


class Tables(NamedTuple):
    observed: list[Table]
    driving: Table
    """With the rows of all members, where a column drives the model."""


def read_tables(model: Model, request: DataRequest, frame: "pd.DataFrame | None") -> Tables:
    tables = [_in_any_layout(model, own, frame) for own in _parted(request)]
    count, last = len(tables), tables[-1].selection.request
    if request.drivers and any(test.is_of_a_member for test in last.where):
        shared = tuple(test for test in last.where if not test.is_of_a_member)
        tables.append(read_table(model, dataclasses.replace(last, where=shared), frame))
    if len(tables) > 1:
        _compare_times(tables[:count])
        tables = _on_one_calendar(_with_zeros_at_the_ends(tables))
    return Tables(tables[:count], tables[-1])


def _parted(request: DataRequest) -> list[DataRequest]:
    """One for the series of each member, and one for all others."""
    kinds: dict[tuple[tuple[str, str], ...], list[Observation]] = {}
    for observation in request.observations:
        kinds.setdefault(observation.members, []).append(observation)
    return [dataclasses.replace(request, observations=tuple(own)) for own in kinds.values()] or [request]


def _in_any_layout(model: Model, request: DataRequest, frame: "pd.DataFrame | None") -> Table:
    """The fault that is shown is that of the first."""
    first, *others = _layouts(request)
    try:
        return read_table(model, first, frame)
    except DataError:
        for other in (other for other in others if other.columns != request.columns):
            with contextlib.suppress(DataError):
                return read_table(model, other, frame)
        raise


def _layouts(request: DataRequest) -> Iterator[DataRequest]:
    """For `cases[age]`: the rows whose `age` is `child`; or a column `cases[child]`, `cases_child` or `cases child`."""
    pairs = request.observations[0].members if request.observations else ()
    tests = (Filter(group, "=", (member,), is_of_a_member=True) for group, member in pairs)
    yield dataclasses.replace(request, where=(*request.where, *tests))
    members = [member for _, member in pairs]
    for suffix in (member_name("", members), "_" + "_".join(members), " " + " ".join(members)) if members else ():
        yield dataclasses.replace(request, observations=tuple(_with_suffix(o, suffix) for o in request.observations))


def _with_suffix(observation: Observation, suffix: str) -> Observation:
    def renamed(counted: Counted) -> Counted:
        return dataclasses.replace(counted, columns=tuple(column + suffix for column in counted.columns))

    trials = observation.trials and renamed(observation.trials)
    return dataclasses.replace(observation, counted=renamed(observation.counted), trials=trials)


def _compare_times(tables: list[Table]) -> None:
    """Each member's times are read from its own rows, which may be too few to show what they are."""
    fullest = max(tables, key=lambda table: len(table.stamps.values))
    for table in tables:
        selection = table.selection
        first, second = (own.selection.request.observations[0].column for own in (table, fullest))
        if table.stamps.kind != fullest.stamps.kind:
            cause = say("the times of {first} are of another kind than those of {second}", first=first, second=second)
            raise selection.fault([int(table.entries[0])], cause, say("give each row its whole date"))
        if abs(table.line.spacing / fullest.line.spacing - 1) > ROUNDING and not selection.request.is_line_list:
            selection.warnings.append(
                say(
                    "The rows of {first} are not spaced like those of {second}, so each covers another length of "
                    "time. If rows with no cases were left out, put them in with 0.",
                    first=first,
                    second=second,
                )
            )


def _with_zeros_at_the_ends(tables: list[Table]) -> list[Table]:
    """A line list runs from the first case of any member to the last."""
    lists = [table for table in tables if table.selection.request.is_line_list]
    ends = [float(table.stamps.values[place]) for table in lists for place in (0, -1)]

    def stretched(table: Table) -> Table:
        stamps, added = widened(table.selection, table.stamps, min(ends), max(ends), table.model)
        return dataclasses.replace(table, stamps=stamps, periods=table.periods + added)

    return [stretched(table) if table.selection.request.is_line_list else table for table in tables]


def _on_one_calendar(tables: list[Table]) -> list[Table]:
    earliest = min(table.line.origin for table in tables)
    lines = (timeline(own.stamps, own.model, bool(own.selection.request.periods), earliest) for own in tables)
    return [dataclasses.replace(table, line=line) for table, line in zip(tables, lines, strict=True)]


def stray_labels(model: Model, selection: Selection) -> Iterator[Text]:
    for test, cells in selection.refused.items():
        members = {*map(folded, model.groups.members.get(test.column, ()))}
        strays = sorted(shown(cell) for cell in cells if folded(cell) not in members and not is_total(cell))
        if test.is_of_a_member and strays:
            yield say(
                "Rows whose {column} is {labels} are left out, as that is no member of the group.",
                column=test.column,
                labels=[f"'{label}'" for label in strays[:8]],
            )
