"""Figures of a posterior."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from wabah._base.text import Symbol, Text, say
from wabah._fitting.result import Calendar
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Band, Curve, Panel, Panels
from wabah._sampling.forecast import Forecast
from wabah._sampling.priors import Belief
from wabah._sampling.scenarios import UncertainOutcome
from wabah._simulation.charts import MOST_PANELS, time_label

_BINS = 36
_DOTS = 400


def forecasts(model: Model, found: Mapping[str, Forecast], calendar: Calendar) -> Panels:
    def panel(column: str, own: Forecast) -> Panel:
        curves = [
            Curve(own.t, own.median, say("median"), 0, "solid"),
            Curve(own.t, own.observed, say("observed"), 1, "points"),
        ]
        band = Band(own.t, own.lower, own.upper, say("95% prediction band"))
        return Panel(curves, "", say("Date") if calendar else time_label(model), column, [band], calendar=calendar)

    return Panels([panel(*item) for item in list(found.items())[: 2 * MOST_PANELS]])


def _is_wide(draws: Array) -> bool:
    low, high = np.nanquantile(draws, [0.05, 0.95])
    return bool(0 < 60 * low < high)


def marginals(shown: Sequence[tuple[str, Array, Belief | None]], legend: Text) -> Panels:
    """Densities; of the logarithm, where the draws span decades."""
    panels = []
    for label, draws, belief in shown[: 2 * MOST_PANELS]:
        is_wide, values = _is_wide(draws), draws[np.isfinite(draws)]
        values = np.log(np.maximum(values, 1e-300)) if is_wide else values
        low, high = np.quantile(values, [0.002, 0.998])
        heights, edges = np.histogram(values, _BINS, (low, high), density=True)
        grid = np.linspace(low - (high - low) / 3, high + (high - low) / 3, 150)
        edges, grid = (np.exp(edges), np.exp(grid)) if is_wide else (edges, grid)
        curves = [Curve(edges.repeat(2), np.pad(heights.repeat(2), 1), legend, 0, "solid")]
        if belief:
            grid = grid[(belief.low < grid) & (grid < belief.high)]
            curves.append(Curve(grid, belief.density(grid) * (grid if is_wide else 1), say("prior"), 1, "dashed"))
        else:
            curves.append(Curve([], [], say("prior"), 1, "dashed"))
        panels.append(Panel(curves, "", label, say("Density"), log_x=is_wide, y_range=(0, 1.3 * heights.max())))
    return Panels(panels, is_compact=len(panels) > 4)


def pairs(draws: Mapping[str, Array]) -> Panels:
    """Of many, those that are most correlated."""
    ranks = {key: values.argsort().argsort() for key, values in draws.items()}
    chosen = sorted(
        itertools.combinations(draws, 2), key=lambda pair: -abs(np.corrcoef(ranks[pair[0]], ranks[pair[1]])[0, 1])
    )
    every = max(len(next(iter(draws.values()))) // _DOTS, 1)
    panels = [
        Panel(
            [Curve(draws[x][::every], draws[y][::every], style=0, kind="dots")],
            "",
            Symbol(x),
            Symbol(y),
            log_x=_is_wide(draws[x]),
            log_y=_is_wide(draws[y]),
        )
        for x, y in chosen[:MOST_PANELS]
    ]
    return Panels(panels, is_compact=len(panels) == 3)


def scenario_bands(model: Model, outcomes: Sequence[UncertainOutcome]) -> Panels:
    """Each beside the baseline."""

    def panel(own: UncertainOutcome) -> Panel:
        drawn = [(outcomes[0], say("baseline"), 0), (own, say("scenario"), 1)]
        curves = [Curve(o.t, o.median, label, style) for o, label, style in drawn]
        bands = [Band(o.t, o.lower, o.upper, style=style) for o, _, style in drawn]
        return Panel(curves, own.title, time_label(model), say("Infected hosts"), bands)

    return Panels([*map(panel, outcomes[1 : MOST_PANELS + 1])])
