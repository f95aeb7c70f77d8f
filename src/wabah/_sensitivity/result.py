"""The result of `sensitivity`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from wabah._analysis.reproduction.charts import MOST_BARS
from wabah._base.errors import StudyError
from wabah._base.result import Listing, Record, Result
from wabah._base.text import Symbol, say, symbols
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Bars, Curve, Panel, Panels, Rule
from wabah._simulation.charts import time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_CURVES = 6


@dataclass(frozen=True)
class Index(Record):
    """With its 95% interval. All are NaN where the quantity does not vary."""

    value: float
    lower: float
    upper: float
    p_value: float | None = None
    monotonic: bool | None = None
    """Of a PRCC: false where the quantity was seen both to rise and to fall with the parameter."""


@dataclass(frozen=True, eq=False)
class OverTime(Record):
    """The PRCC of what stands inside peak, final or integral, at each time."""

    t: Array
    indices: Mapping[str, Array]


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Result):
    """`indices` are the PRCCs, or Sobol's first-order indices, whose total ones are in `total`."""

    method: str
    of: str
    converged: bool
    """False where so many runs failed that the rest do not stand for the ranges."""
    samples: int
    runs: int
    failed: int
    ranges: Mapping[str, tuple[float, float]]
    indices: Mapping[str, Index]
    total: Mapping[str, Index] | None
    over_time: OverTime | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _model: Model = field(kw_only=True)

    def to_frame(self) -> "pd.DataFrame":
        """One row a parameter."""
        import pandas as pd

        frame = pd.DataFrame([vars(index) for index in self.indices.values()], list(self.indices))
        if self.total is None:
            return frame
        total = pd.DataFrame([vars(index) for index in self.total.values()], list(self.total))
        return frame.iloc[:, :3].join(total.iloc[:, :3].add_prefix("total_"))

    def plot(self) -> "Figure":
        """The indices as bars, with their intervals."""
        from wabah._plots.drawing import draw

        if not self._ranked:
            raise StudyError(say("error: {of} has no indices to draw. The warnings say why", of=self.of))
        chart = self._chart()
        return draw(replace(chart, x_label=f"{chart.x_label} of {self.of}"))

    def plot_over_time(self) -> "Figure":
        """The PRCC at each time, for the parameters that matter most."""
        from wabah._plots.drawing import draw

        if not self.over_time:
            raise StudyError(
                say(
                    "error: there is no PRCC over time. It needs the method prcc, and one peak(…), final(…) or "
                    "integral(…) alone that varies"
                )
            )
        return draw(self._time_chart())

    @property
    def _ranked(self) -> list[str]:
        indices = self.total or self.indices
        return sorted(
            (key for key in indices if not math.isnan(indices[key].value)), key=lambda key: -abs(indices[key].value)
        )

    def _chart(self) -> Bars:
        names = self._ranked[:MOST_BARS]
        kinds = [(say("first-order"), self.indices), (say("total"), self.total)] if self.total else [("", self.indices)]
        return Bars(
            symbols(names),
            [(label, [indices[key].value for key in names]) for label, indices in kinds],
            say("Sobol index") if self.total else say("PRCC"),
            [([indices[key].lower for key in names], [indices[key].upper for key in names]) for _, indices in kinds],
        )

    def _time_chart(self) -> Panels:
        assert self.over_time
        curves = [
            Curve(self.over_time.t, self.over_time.indices[key], Symbol(key)) for key in self._ranked[:_MOST_CURVES]
        ]
        return Panels(
            [Panel(curves, "", time_label(self._model), say("PRCC"), rules=[Rule("y", 0)], y_range=(-1.05, 1.05))]
        )

    def _summary(self) -> Sequence[str | Listing]:
        def cells(index: Index) -> list[Any]:
            return [round(number, 3) + 0.0 for number in (index.value, index.lower, index.upper)]

        def p_value(index: Index) -> str:
            return f"{index.p_value:.3f}" if (index.p_value or 0) >= 0.001 else "<0.001"

        if self.total:
            header = ["parameter", "first-order", "95% from", "to", "total", "95% from", "to"]
            rows = [[key, *cells(self.indices[key]), *cells(self.total[key])] for key in self._ranked]
        else:
            header = ["parameter", "PRCC", "95% from", "to", "p-value"]
            rows = [[key, *cells(self.indices[key]), p_value(self.indices[key])] for key in self._ranked]
        return [
            f"Sensitivity of {self.of}, from {self.runs:,} runs",
            *([Listing(header, rows)] if rows else []),
            *self.notes,
        ]
