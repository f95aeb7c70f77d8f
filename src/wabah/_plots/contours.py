"""A quantity over a plane of two parameters, in shaded levels."""

import math

import numpy as np
from matplotlib.lines import Line2D

from wabah._base.language import Language
from wabah._base.text import say
from wabah._plots.axes.annotations import Annotator, point_style
from wabah._plots.axes.geometry import Array
from wabah._plots.axes.grid import Cell
from wabah._plots.axes.shading import MOST_LEVELS, THRESHOLD_WIDTH, arrange_with_bar, even_levels, shades_of
from wabah._plots.axes.ticks import Ticks, drawable, limits, linear_ticks, log_ticks
from wabah._plots.charts import Contours
from wabah._plots.labels import number, typeset
from wabah._plots.page import Page
from wabah._plots.style import INK

_HEIGHT = 235.0


def draw_contours(page: Page, chart: Contours, language: Language) -> None:
    axes = page.new_axes()
    x, y = drawable(chart.x), drawable(chart.y)
    z = np.ma.masked_invalid(drawable(chart.z).reshape(len(y), len(x)))
    axes.set_xscale("log" if chart.log_x else "linear")
    axes.set_xlim(limits([x], 0, chart.log_x))
    axes.set_ylim(limits([y], 0))
    axes.spines[:].set_visible(True)
    levels = _levels_around(chart.threshold, z.compressed(), language) or even_levels(z.compressed(), language)
    shades = shades_of(levels)
    entries, paths = {}, []
    threshold = None
    if min(z.shape) > 1 and z.count():
        axes.contourf(x, y, z, levels=list(levels), colors=shades, antialiased=False)
        if inner := [level for level in levels if z.min() < level < z.max()]:
            axes.contour(x, y, z, levels=inner, colors="#555555", linewidths=0.35, linestyles="solid")
        if chart.threshold is not None and z.min() < chart.threshold < z.max():
            threshold = float(chart.threshold)
            line = axes.contour(x, y, z, [threshold], colors=INK, linewidths=THRESHOLD_WIDTH, linestyles="solid")
            paths = [np.asarray(path) for path in line.allsegs[0]]
            label = typeset(say("{name} = {value}", name=chart.z_label, value=threshold), language)
            entries[label] = Line2D([], [], color=INK, linewidth=THRESHOLD_WIDTH)
    for point in chart.points:
        axes.plot(*drawable(point.position), **point_style(point))

    cell = Cell(axes, typeset(chart.x_label, language), typeset(chart.y_label, language), entries=entries)
    cell.x_ticker = log_ticks if chart.log_x else linear_ticks
    arrange_with_bar(page, cell, language, _HEIGHT, levels, chart.z_label, threshold)
    Annotator(axes, language, paths).annotate(chart.points)


def _levels_around(threshold: float | None, values: Array, language: Language) -> Ticks:
    """Growing by ratios, where even steps would leave the threshold inside the first. Otherwise none."""
    if not threshold or not values.size or not 0 <= values.min() < threshold < values.max() / 8:
        return {}
    decades = math.ceil(math.log10(values.max() / threshold))
    steps = (1, 2, 5) if decades <= 3 else (1, 3) if decades <= 5 else (1,)
    stride = math.ceil(decades / MOST_LEVELS)
    ladder = [threshold * step * 10.0**power for power in range(0, decades + stride, stride) for step in steps]
    top = next(level for level in ladder if level >= values.max())
    return {level: number(level, language) for level in (0.0, threshold / 2, *ladder) if level <= top}
