"""The result of `fit`."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from wabah._base.result import Listing, Record, Result
from wabah._base.text import R0_SYMBOL, Symbol, format_number, say
from wabah._fitting.bands import Prediction
from wabah._model.public_study import Study
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Band, Curve, Panel, Panels, Rule
from wabah._simulation.charts import MOST_PANELS, time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Calendar = tuple[datetime.datetime, float] | None


@dataclass(frozen=True, eq=False)
class Profile(Record):
    """Twice the loss in log-likelihood, with the quantity held at each of `values` and the others fitted again."""

    values: Array
    deviance: Array


@dataclass(frozen=True, eq=False)
class Estimate(Record):
    """A value with its 95% profile-likelihood interval. A side that the data leave open is None."""

    value: float
    lower: float | None
    upper: float | None
    identifiable: bool
    """Whether the data close both sides."""
    at_bound: str | None
    """The end of its range on which it sits, "lower" or "upper"."""
    trades_off_with: tuple[str, ...]
    profile: Profile = field(repr=False)


@dataclass(frozen=True, eq=False)
class FittedSeries(Record):
    """One column against the model. The residuals are in standard deviations of the noise."""

    noise: str
    spread: float | None
    """The standard deviation, that of the logarithm, or the negative binomial's k."""
    t: Array
    observed: Array
    fitted: Array
    residuals: Array
    rmse: float
    mape: float | None
    prediction: Prediction
    trials: Array | None = None
    """Of a binomial, whose prediction is a share of them."""


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """The best fit found. `sse`, `rmse` and `mape` (per cent, without zeros) are over all the series."""

    converged: bool
    estimates: Mapping[str, Estimate]
    r0: Estimate | None
    sse: float
    rmse: float
    mape: float | None
    neg_log_likelihood: float
    aic: float
    observations: int
    series: Mapping[str, FittedSeries]
    starts: tuple[float, ...]
    """The negative log-likelihood that each start reached, best first."""
    rejected: int
    """Trial points at which the model could not be solved."""
    threshold: float
    """The deviance at which an interval ends."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _study: Study = field(kw_only=True)
    _calendar: Calendar = field(kw_only=True)

    @property
    def _model(self) -> Model:
        return self._study._model

    @property
    def study(self) -> Study:
        """The study with the estimates as its values."""
        return self._study

    def to_frame(self) -> "pd.DataFrame":
        """One row an estimate."""
        import pandas as pd

        columns = ["value", "lower", "upper", "identifiable"]
        rows = [[getattr(estimate, column) for column in columns] for estimate in self.estimates.values()]
        return pd.DataFrame(rows, list(self.estimates), columns).astype({"lower": float, "upper": float})

    def plot(self) -> "Figure":
        """Each series with its fitted curve and prediction band."""
        from wabah._plots.drawing import draw

        return draw(self._fit_chart())

    @property
    def _x_label(self) -> str:
        return say("Date") if self._calendar else time_label(self._model)

    def _fit_chart(self) -> Panels:
        def panel(column: str, series: FittedSeries) -> Panel:
            ahead, observed = series.prediction, series.observed / (1 if series.trials is None else series.trials)
            label = column if series.trials is None else say("{column}, as a share", column=column)
            curves = [
                Curve(ahead.t, ahead.mean, say("model"), 0, "solid"),
                Curve(series.t, observed, say("observed"), 1, "points"),
            ]
            bands = [Band(ahead.t, ahead.lower, ahead.upper, say("95% prediction band"))]
            top = max(observed.max(), ahead.mean.max())
            limits = (0.0, 3 * top) if series.observed.min() >= 0 and ahead.upper.max() > 3 * top > 0 else None
            return Panel(curves, "", self._x_label, label, bands, y_range=limits, calendar=self._calendar)

        return Panels([panel(*item) for item in list(self.series.items())[:MOST_PANELS]])

    def _residual_chart(self) -> Panels:
        def panel(column: str, series: FittedSeries) -> Panel:
            curves, label = [Curve(series.t, series.residuals, kind="points")], say("Standardised residual")
            return Panel(curves, column, self._x_label, label, rules=[Rule("y", 0)], calendar=self._calendar)

        return Panels([panel(*item) for item in list(self.series.items())[:MOST_PANELS]])

    def _profile_chart(self) -> Panels:
        def panel(name: str, estimate: Estimate) -> Panel:
            values, rules = estimate.profile.values, [Rule("y", self.threshold)]
            curves = [Curve(values, estimate.profile.deviance, style=0), Curve([estimate.value], [0], "", 1, "points")]
            is_wide, limits = 0 < 30 * values[0] < values[-1], (-0.06 * self.threshold, 1.15 * self.threshold)
            return Panel(curves, "", Symbol(name), say("Deviance"), rules=rules, log_x=is_wide, y_range=limits)

        shown = [*list(self.estimates.items())[: 2 * MOST_PANELS - 1], *([(R0_SYMBOL, self.r0)] if self.r0 else [])]
        return Panels([panel(name, estimate) for name, estimate in shown if len(estimate.profile.values) > 1])

    def _summary(self) -> Sequence[str | Listing]:
        def row(name: str, estimate: Estimate) -> list[object]:
            ends = ("open" if end is None else end for end in (estimate.lower, estimate.upper))
            partners = [", ".join(estimate.trades_off_with)] * has_trades
            return [name, estimate.value, *ends, "yes" if estimate.identifiable else "NO", *partners]

        has_trades = any(estimate.trades_off_with for estimate in self.estimates.values())
        rows = [row(*item) for item in self.estimates.items()] + ([row("R0 (derived)", self.r0)] if self.r0 else [])
        measures = {"SSE": self.sse, "RMSE": self.rmse, "MAPE %": self.mape, "-log L": self.neg_log_likelihood}
        shown = (f"{k} {format_number(v, 6)}" for k, v in (measures | {"AIC": self.aic}).items() if v is not None)
        return [
            *([] if self.converged else ["NOT CONVERGED. The best fit found:"]),
            Listing(
                ("quantity", "estimate", "95% from", "to", "identifiable", *["trades off with"] * has_trades), rows
            ),
            f"{self.observations} observation{'s' * (self.observations > 1)}. {', '.join(shown)}.",
            *self.notes,
        ]
