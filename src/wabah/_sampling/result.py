"""The result of `sample`."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wabah._base.result import Listing, Record, Result
from wabah._base.text import R0_SYMBOL, Symbol, format_number, say
from wabah._expressions.expression import number
from wabah._fitting.result import Calendar
from wabah._model.public_study import Study
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Panels
from wabah._sampling import charts
from wabah._sampling.drawn import Interval
from wabah._sampling.forecast import Forecast
from wabah._sampling.periodic import periodic_interval
from wabah._sampling.priors import Belief
from wabah._sampling.scenarios import UncertainOutcome, scenarios_on

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_CARRIED_ON = 1000
_MOST_LISTED = 12


@dataclass(frozen=True)
class Summary(Record):
    """`lower` and `upper` hold the central 95%. `ess` is the lesser of those of the bulk and of the tails."""

    mean: float
    sd: float
    median: float
    lower: float
    upper: float
    r_hat: float
    ess: float


@dataclass(frozen=True)
class Mode(Record):
    share: float
    """Of the draws."""
    medians: Mapping[str, float]
    r0: float | None


def evenly(count: int, most: int) -> Array:
    """Rows spread over all the ensembles and walkers."""
    return np.linspace(0, count - 1, min(most, count)).round().astype(int)


@dataclass(frozen=True, repr=False, eq=False)
class Posterior(Result):
    """Unless it has `converged`, none of its numbers is to be trusted."""

    converged: bool
    posterior: Mapping[str, Summary]
    spreads: Mapping[str, Summary]
    """By column, where none was given: the standard deviation, that of the logarithm, or k."""
    r0: Summary | None
    forecast: Mapping[str, Forecast]
    priors: Mapping[str, str]
    uninformed: tuple[str, ...]
    """Those whose posterior is all but their prior."""
    conflicts: tuple[str, ...]
    """Those that the data push to where the prior has little weight."""
    modes: tuple[Mode, ...]
    draws: int
    solves: int
    failed: int
    """Of the solves."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _model: Model = field(kw_only=True)
    _beliefs: Mapping[str, Belief] = field(kw_only=True)
    _draws: Mapping[str, Array] = field(kw_only=True)
    """By ensemble and draw: the unknowns, and then the spreads and R0, which may be NaN."""
    _calendar: Calendar = field(kw_only=True)

    @property
    def study(self) -> Study:
        """The study with the medians as its values; or with a draw near them, where they do not fit together."""
        return Study(self._model)

    @cached_property
    def scenarios(self) -> tuple[UncertainOutcome, ...]:
        """The baseline and the study's scenarios, each on the same thousand draws."""
        return scenarios_on(self._model, self._carried_on)

    @cached_property
    def periodic_r0(self) -> Interval | None:
        """With seasons or repeated events. None without them, or where it could not be found well enough."""
        if not self.r0 or self._model.is_autonomous:
            return None
        frozen = self._draws[r0_column(self.posterior)].ravel()
        rows = (known := np.flatnonzero(np.isfinite(frozen)))[evenly(len(known), 4 * _CARRIED_ON)]
        return periodic_interval(
            self._model, {key: self._draws[key].ravel()[rows] for key in self.posterior}, frozen[rows]
        )

    @cached_property
    def _ranged(self) -> Model:
        """With each unknown's 95% interval as its range."""
        ends = {key: (number(own.lower), number(own.upper)) for key, own in self.posterior.items()}
        parameters = (dataclasses.replace(own, bounds=ends.get(own.name, own.bounds)) for own in self._model.parameters)
        return dataclasses.replace(self._model, parameters=tuple(parameters))

    @property
    def _carried_on(self) -> dict[str, Array]:
        return {key: self._draws[key].ravel()[evenly(self.draws, _CARRIED_ON)] for key in self.posterior}

    def to_frame(self) -> "pd.DataFrame":
        """One row a draw, indexed by `chain` and `draw`. ArviZ takes its `to_xarray()`."""
        import pandas as pd

        chains, draws = np.indices(next(iter(self._draws.values())).shape).reshape(2, -1)
        index = pd.MultiIndex.from_arrays([chains, draws], names=["chain", "draw"])
        return pd.DataFrame({key: values.ravel() for key, values in self._draws.items()}, index)

    def plot(self) -> "Figure":
        """Each series with its forecast, and each prior against its posterior."""
        from wabah._plots.drawing import draw

        return draw(Panels([*self._forecast_chart().panels, *self._marginal_chart().panels]))

    def plot_pairs(self) -> "Figure":
        """The draws of the unknowns, two at a time."""
        from wabah._plots.drawing import draw

        return draw(charts.pairs(self._carried_on))

    def _forecast_chart(self) -> Panels:
        return charts.forecasts(self._model, self.forecast, self._calendar)

    def _marginal_chart(self) -> Panels:
        shown: list[Any] = [(Symbol(key), self._draws[key], self._beliefs[key]) for key in self.posterior]
        shown += [(R0_SYMBOL, self._draws[r0_column(self.posterior)], None)] if self.r0 and self.r0.sd else []
        return charts.marginals(shown, say("draws") if self._model.has_priors_alone else say("posterior"))

    def _fields(self) -> Mapping[str, Any]:
        return {**super()._fields(), "periodic_r0": self.periodic_r0, "scenarios": self.scenarios}

    def _summary(self) -> Sequence[str | Listing]:
        named = {**self.posterior, **{f"spread of {key}": own for key, own in self.spreads.items()}}
        named |= {"R0 (derived)": self.r0} if self.r0 else {}
        rows = [
            [key, s.median, s.lower, s.upper, s.mean, s.sd, f"{s.r_hat:.3f}", round(s.ess)] for key, s in named.items()
        ]
        parts: list[str | Listing] = [] if self.converged else ["NOT CONVERGED. The draws so far give:"]
        parts.append(Listing(("quantity", "median", "95% from", "to", "mean", "sd", "R-hat", "ESS"), rows))
        if periodic := self.periodic_r0:
            median, lower, upper = (format_number(value, 4) for value in vars(periodic).values())
            parts.append(f"The periodic R0 is {median} (95%: {lower} to {upper}).")
        if len(self.modes) > 1:
            rows = [[mode.share, *mode.medians.values(), mode.r0] for mode in self.modes]
            parts.append(Listing(("share of mode", *self.posterior, "R0"), rows))
        for column, own in list(self.forecast.items())[:_MOST_LISTED]:
            ahead = np.flatnonzero(np.isnan(own.observed))
            times = own.dates or [*map(format_number, own.t)]
            rows = [
                [times[i], own.median[i], own.lower[i], own.upper[i]] for i in ahead[evenly(len(ahead), _MOST_LISTED)]
            ]
            parts += [Listing((f"forecast of {column}", "median", "95% from", "to"), rows)] * bool(rows)
        if rows := [
            [s.name, s.infections.median, s.averted.median, s.averted.lower, s.averted.upper] for s in self.scenarios
        ]:
            parts.append(Listing(("scenario", "infections", "averted", "95% from", "to"), rows))
        return [*parts, *self.notes]


def r0_column(unknowns: Mapping[str, Any]) -> str:
    return "R0 (derived)" if "R0" in unknowns else "R0"
