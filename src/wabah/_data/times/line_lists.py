"""The periods in which the cases of a line list are counted."""

import numpy as np

from wabah._base.text import say
from wabah._data.cells.date_columns import MONTHS_IN, Kind, Stamps
from wabah._data.layout.selection import Selection
from wabah._data.sheet import MOST_ROWS, Integers, advised, fault, shown
from wabah._data.times.reporting_periods import DAYS_IN, holding_periods, last_days_of
from wabah._model.study import Model


def counting_periods(selection: Selection, stamps: Stamps, entries: Integers, model: Model) -> tuple[Stamps, Integers]:
    """Every period from the first case to the last, and that of each entry. `entries` are in order of time."""
    own, per = Stamps(stamps.kind, stamps.values[entries]), selection.request.per
    kind: Kind = own.kind if own.kind == "number" else per or own.kind
    step = _step(kind, per, model)
    if kind == "number":
        ends = np.ceil(own.values / step - 1e-9) * step
    else:
        if DAYS_IN[kind] < DAYS_IN[own.kind] or (own.kind == "week" and per not in (None, "week")):
            cause = say("the cases are not dated closely enough to be counted in these periods")
            raise selection.fault([int(entries[0])], cause, advised(f"per = {own.kind}"))
        ends = holding_periods(last_days_of(own), kind, selection.request.weeks)
    if ends[-1] - ends[0] > MOST_ROWS * step:
        cause = say("these cases lie more than a million periods apart")
        raise selection.fault([int(entries[0]), int(entries[-1])], cause, say("correct it"))
    periods = np.round((ends - ends[0]) / step).astype(np.int64)
    _doubt_strays(selection, entries, periods)
    return Stamps(kind, ends[0] + step * np.arange(periods[-1] + 1)), periods


def widened(selection: Selection, own: Stamps, first: float, last: float, model: Model) -> tuple[Stamps, int]:
    """Every period from `first` to `last`, and how many of them come before its `own`."""
    step = _step(own.kind, selection.request.per, model)
    if (count := round((last - first) / step)) > MOST_ROWS:
        raise fault(selection.name, say("these cases lie more than a million periods apart"), say("correct it"))
    return Stamps(own.kind, first + step * np.arange(count + 1)), round((own.values[0] - first) / step)


def _step(kind: Kind, per: str | None, model: Model) -> float:
    if kind == "number":
        return DAYS_IN[per] / DAYS_IN[model.unit or "day"] if per else 1.0
    return MONTHS_IN.get(kind) or DAYS_IN[kind]


def _doubt_strays(selection: Selection, entries: Integers, periods: Integers) -> None:
    """A mistyped year puts a long row of zeros into the series."""
    if not (gaps := np.diff(periods)).size or gaps.max() < max(periods[-1] / 2, 30):
        return
    strays = min(np.split(entries, [gaps.argmax() + 1]), key=len).tolist()
    if len(strays) <= max(len(entries) // 20, 1):
        selection.warnings.append(
            say(
                "The time '{time}' (rows {rows}) lies far from the others, and every period between counts as having "
                "no cases. Correct it, or leave it out with 'where'.",
                time=shown(selection.times[-1].cells[strays[0]]),
                rows=selection.where(strays),
            )
        )
