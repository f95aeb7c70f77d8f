"""Curves and bands, in a grid of panels."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wabah._base.language import Language
from wabah._plots import style
from wabah._plots.axes.annotations import Annotator, point_style
from wabah._plots.axes.dates import DateTicker
from wabah._plots.axes.grid import Cell, arrange
from wabah._plots.axes.legends import Entries
from wabah._plots.axes.ticks import drawable, limits, linear_ticks, log_ticks
from wabah._plots.charts import Curve, Panel, Panels
from wabah._plots.labels import typeset
from wabah._plots.page import Page

_HEIGHT_BY_ROWS = {1: 150.0, 2: 120.0, 3: 100.0, 4: 88.0, 5: 74.0}
_LONE_HEIGHT = 195.0
_LEAST_HEIGHT = 64.0
_MARGIN = 0.04


def draw_panels(page: Page, chart: Panels, language: Language) -> None:
    panels = list(chart.panels) or [Panel()]
    cells = [_cell(page.new_axes(), panel, language) for panel in panels]
    shared = _take_shared_entries(panels, cells)
    columns = min(len(cells), 3 + (len(cells) > 9)) if chart.is_compact else _columns(len(cells))
    if len({cell.x_label for cell in cells}) == 1:
        for cell in cells[:-columns]:
            cell.x_label = ""
    height = _HEIGHT_BY_ROWS.get(math.ceil(len(cells) / columns), _LEAST_HEIGHT) if len(cells) > 1 else _LONE_HEIGHT
    height = _LEAST_HEIGHT if chart.is_compact else height
    arrange(page, cells, language, height, columns, shared)
    for panel, cell in zip(panels, cells, strict=True):
        if panel.points or panel.rules:
            paths = [np.column_stack(_coordinates(panel, curve.x, curve.y)) for curve in panel.curves]
            Annotator(cell.axes, language, paths).annotate(panel.points, panel.rules)


def _columns(count: int) -> int:
    if count in (1, 3):
        return 1
    return 2 if count <= 8 else 3 if count <= 18 else 4


def _take_shared_entries(panels: Sequence[Panel], cells: Sequence[Cell]) -> Entries:
    if len(cells) == 1 or any(_key(panel) != _key(panels[0]) for panel in panels):
        return {}
    shared = cells[0].entries
    for cell in cells:
        cell.entries = {}
    return shared


def _key(panel: Panel) -> set[tuple[str, str]]:
    """What the panel's legend would say and show."""
    curves = {(c.label, repr(_curve_style(c, index))) for index, c in enumerate(panel.curves) if c.label}
    return curves | {(band.label, style.colour(band.style)) for band in panel.bands if band.label}


def _cell(axes: Axes, panel: Panel, language: Language) -> Cell:
    _set_limits(axes, panel)
    axes.grid(axis="y")
    entries: dict[str, tuple[Any, ...]] = {}
    for index, curve in enumerate(panel.curves):
        look = _curve_style(curve, index)
        x, y = _coordinates(panel, curve.x, curve.y)
        lines = axes.plot(x, y, **look | _lone_markers(x, y, look))
        entries.setdefault(typeset(curve.label, language), tuple(lines))
    for band in panel.bands:
        x, lower = _coordinates(panel, band.x, band.lower)
        if panel.log_y:
            lower = np.where(np.asarray(band.lower) <= 0, axes.get_ylim()[0], lower)
        upper = drawable(band.upper, panel.log_y)
        area = axes.fill_between(x, lower, upper, color=style.colour(band.style), alpha=0.2, linewidth=0)
        label = typeset(band.label, language)
        entries[label] = (area, *entries.get(label, ()))
    for point in panel.points:
        axes.plot(*_coordinates(panel, *point.position), **point_style(point))
    entries.pop("", None)
    return Cell(
        axes,
        x_label=typeset(panel.x_label, language),
        y_label=typeset(panel.y_label, language),
        title=typeset(panel.title, language),
        entries=entries,
        x_ticker=log_ticks if panel.log_x else DateTicker(*panel.calendar) if panel.calendar else linear_ticks,
        y_ticker=log_ticks if panel.log_y else linear_ticks,
    )


def _coordinates(panel: Panel, x: Any, y: Any) -> tuple[Any, Any]:
    return drawable(x, panel.log_x), drawable(y, panel.log_y)


def _set_limits(axes: Axes, panel: Panel) -> None:
    xs = [curve.x for curve in panel.curves] + [band.x for band in panel.bands]
    ys = [curve.y for curve in panel.curves] + [edge for band in panel.bands for edge in (band.lower, band.upper)]
    marked_xs = [point.position[0] for point in panel.points] + [r.value for r in panel.rules if r.axis == "x"]
    marked_xs += [curve.x for curve in panel.curves if curve.kind == "points"]
    ys += [point.position[1] for point in panel.points] + [rule.value for rule in panel.rules if rule.axis == "y"]
    if panel.log_x:
        axes.set_xscale("log")
    if panel.log_y:
        axes.set_yscale("log")
    low, high = limits([*xs, *marked_xs], 0, panel.log_x)
    if marked_xs:
        # Room for a marker at either end.
        low, high = limits([low, high], 0.015, panel.log_x)
    axes.set_xlim(low, high)
    axes.set_ylim(limits([panel.y_range], 0, panel.log_y) if panel.y_range else limits(ys, _MARGIN, panel.log_y))


def _curve_style(curve: Curve, place: int) -> dict[str, Any]:
    index = place if curve.style is None else curve.style
    line = {"color": style.colour(index), "linestyle": style.dashes(index), "linewidth": 1.4}
    match curve.kind:
        case "solid":
            return line | {"linestyle": "solid"}
        case "dashed":
            return line | {"linestyle": style.dashes(1)}
        case "faint":
            colour = style.colour(curve.style or 0)
            return {"color": colour, "linestyle": "solid", "linewidth": 0.5, "alpha": 0.3, "zorder": 1.7}
        case "dots":
            return line | {"linestyle": "none", "marker": "o", "markersize": 1.8, "markeredgewidth": 0, "alpha": 0.55}
        case "points":
            size = 3.8 if np.size(curve.x) <= 100 else 2.2
            look = {"marker": style.marker(index), "markersize": size, "markeredgewidth": 0, "zorder": 1.95}
            return line | look | {"linestyle": "none"}
    return line


def _lone_markers(x: Any, y: Any, look: dict[str, Any]) -> dict[str, Any]:
    """A value between two gaps would be a line of no length."""
    known = np.pad(np.isfinite(x + y), 1)
    lone = known[1:-1] & ~known[:-2] & ~known[2:]
    return {"marker": "o", "markersize": 2.2, "markevery": lone} if lone.any() and "marker" not in look else {}
