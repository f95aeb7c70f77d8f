"""Figures of solutions in time."""

from collections.abc import Mapping

import numpy as np

from wabah._base.text import Symbol, Text, say, symbols
from wabah._model.groups import family_totals
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels
from wabah._simulation.course import thinned

MOST_PANELS = 12
_MOST_CURVES = 6
_WIDEST_RATIO = 12


def time_label(model: Model) -> Text:
    labels = {
        "day": say("Time (days)"),
        "week": say("Time (weeks)"),
        "month": say("Time (months)"),
        "year": say("Time (years)"),
    }
    return labels.get(model.unit or "", say("Time"))


def labelled(model: Model, name: str) -> str:
    label = model.label_of(name)
    return say("{name}: {label}", name=Symbol(name), label=label) if label else Symbol(name)


def solution_chart(model: Model, times: Array, states: Mapping[str, Array]) -> Panels:
    """Compartments share a panel only with those of a like size. A family is drawn as its total."""
    states = family_totals(states)
    rows = thinned(times, np.column_stack(list(states.values())))
    times, states = times[rows], {name: values[rows] for name, values in states.items()}
    peaks = {name: float(np.abs(np.nan_to_num(values)).max()) for name, values in states.items()}
    groups: list[list[str]] = []
    for name in sorted(peaks, key=lambda name: -peaks[name]):
        fits = groups and (peaks[name] * _WIDEST_RATIO >= peaks[groups[-1][0]] or not peaks[name])
        if fits and len(groups[-1]) < max(_MOST_CURVES, len(peaks) // MOST_PANELS + 2):
            groups[-1].append(name)
        else:
            groups.append([name])
    order = {name: index for index, name in enumerate(states)}
    panels = []
    for group in sorted((sorted(group, key=order.__getitem__) for group in groups), key=lambda group: order[group[0]]):
        curves = [
            Curve(times, states[name], labelled(model, name), order[name] if len(order) <= 8 else None)
            for name in group
        ]
        y_label = say("{names}", names=symbols(group)) if len(group) <= 3 else say("Size")
        panels.append(Panel(curves, x_label=time_label(model), y_label=y_label))
    return Panels(panels[: 2 * MOST_PANELS])
