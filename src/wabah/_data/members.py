"""Where a table keeps the series of one member of a group: in rows of its own, or in a column."""

import dataclasses
from collections.abc import Iterator

from wabah._base.spelling import member_name
from wabah._base.text import Text, say
from wabah._data.layout.selection import Selection
from wabah._data.layout.totals import is_total
from wabah._data.sheet import folded, shown
from wabah._model.data_request import Counted, DataRequest, Filter, Observation
from wabah._model.study import Model


def parted(request: DataRequest) -> list[DataRequest]:
    """One for the series of each member, and one for all others."""
    kinds: dict[tuple[tuple[str, str], ...], list[Observation]] = {}
    for observation in request.observations:
        kinds.setdefault(observation.members, []).append(observation)
    return [dataclasses.replace(request, observations=tuple(own)) for own in kinds.values()] or [request]


def layouts(request: DataRequest) -> Iterator[DataRequest]:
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
