"""The result of many stochastic runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from wabah._base.result import Listing, Named, Record, read_only
from wabah._base.text import Symbol, format_number, say
from wabah._numerics.graph import Array
from wabah._plots.charts import Band, Curve, Panel, Panels
from wabah._simulation.charts import MOST_PANELS, labelled, time_label
from wabah._simulation.deterministic import DERIVED_FIELDS, Simulation, series_listing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
_BINS = 40


@dataclass(frozen=True)
class Extinction(Record):
    """The share of the runs in which the infection died out with at most `cutoff` new cases, and its 95% interval."""

    value: float
    lower: float
    upper: float
    cutoff: float


@dataclass(frozen=True, eq=False)
class OutbreakSize(Record):
    """The new infections of a run, among the hosts. `counts` is a histogram between `edges`."""

    mean: float
    quantiles: Mapping[str, float]
    edges: Array
    counts: Array


def quantiles_of(runs: Array) -> Array:
    """Along the first axis. Each is a value that a run had, so counts stay whole."""
    return np.quantile(runs, QUANTILES, axis=0, method="inverted_cdf")


def outbreak_size(sizes: Array) -> OutbreakSize:
    width = max(np.ceil((sizes.max() + 1) / _BINS), 1)
    counts, edges = np.histogram(sizes, np.arange(0, sizes.max() + 1.5 * width, width))
    levels = Named[float](zip(map(str, QUANTILES), quantiles_of(sizes).tolist(), strict=True))
    return OutbreakSize(float(sizes.mean()), levels, read_only(edges), read_only(counts))


def extinction(count: int, runs: int, cutoff: float) -> Extinction:
    """With the interval of Clopper and Pearson."""
    lower = float(special.betaincinv(count, runs - count + 1, 0.025)) if count else 0.0
    upper = float(special.betaincinv(count + 1, runs - count, 0.975)) if count < runs else 1.0
    return Extinction(count / runs, lower, upper, cutoff)


@dataclass(frozen=True, repr=False, eq=False)
class StochasticSimulation(Simulation):
    """`states` holds the means. `quantiles` goes by compartment, and then by level: "0.025" to "0.975"."""

    runs: int
    failed: int
    quantiles: Mapping[str, Mapping[str, Array]]
    paths: Mapping[str, Array]
    """The first few runs, one a row."""
    outbreak_size: OutbreakSize | None
    early_extinction: Extinction | None
    _events: int = field(kw_only=True)

    def plot(self) -> "Figure":
        """Each compartment's mean, bands and sample paths; and the distribution of the outbreak's size."""
        from wabah._plots.drawing import draw

        return draw(self._chart())

    def _chart(self) -> Panels:
        panels = [self._panel(state) for state in list(self.states)[: MOST_PANELS - 1]]
        if size := self.outbreak_size:
            steps = Curve(size.edges.repeat(2), np.pad(size.counts.repeat(2), 1) / size.counts.sum(), style=0)
            panels.append(Panel([steps], say("Outbreak size"), say("New infections"), say("Share of runs")))
        return Panels(panels)

    def _panel(self, state: str) -> Panel:
        order = np.argsort(self.t)
        times, levels = self.t[order], {level: values[order] for level, values in self.quantiles[state].items()}
        curves = [Curve(times, path[order], style=1, kind="faint") for path in self.paths[state]]
        curves.append(Curve(times, self.states[state][order], say("mean"), 0, "solid"))
        bands = [
            Band(times, levels["0.025"], levels["0.975"], say("95% and 50% of runs")),
            Band(times, levels["0.25"], levels["0.75"]),
        ]
        return Panel(curves, labelled(self._model, state), time_label(self._model), Symbol(state), bands)

    def _fields(self) -> Mapping[str, Any]:
        return {**Record._fields(self), **dict.fromkeys(DERIVED_FIELDS)}

    def _summary(self) -> Sequence[str | Listing]:
        if self.runs == 1:
            return [f"One run ({self.method}):", series_listing(self.t, self.states)]
        last = int(self.t.argmax())
        rows = [[key, *(float(values[last]) for values in levels.values())] for key, levels in self.quantiles.items()]
        parts: list[str | Listing] = [
            f"The mean of {self.runs - self.failed:,} runs ({self.method}):",
            series_listing(self.t, self.states),
            Listing([f"at t = {format_number(self.t[last])}", *(f"{100 * level:g}%" for level in QUANTILES)], rows),
        ]
        if size := self.outbreak_size:
            low, *_, high = map(format_number, size.quantiles.values())
            parts.append(f"New infections: {format_number(size.mean)} on average; {low} to {high} in 95% of runs.")
        if early := self.early_extinction:
            within = f" with at most {early.cutoff:.0f} new cases" if np.isfinite(early.cutoff) else ""
            parts.append(
                f"Chance of dying out by t = {format_number(self.t[last])}{within}: "
                f"{early.value:.3f} (95%: {early.lower:.3f} to {early.upper:.3f})."
            )
        return parts
