"""A quantity over a plane of two parameters, in shaded levels."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from wabah._base.language import Language
from wabah._base.text import say
from wabah._plots.annotations import Annotator, point_style
from wabah._plots.charts import Contours
from wabah._plots.geometry import Array
from wabah._plots.grid import LABEL_PAD, TICK_ROOM, Cell, arrange, widest
from wabah._plots.labels import height_of, number, typeset, wrap
from wabah._plots.page import Page
from wabah._plots.style import INK, LABEL_SIZE, WIDTH
from wabah._plots.ticks import Ticks, drawable, evenly_spaced_labels, limits, linear_ticks, log_ticks

_HEIGHT = 235.0
_SIDE = 14.0
_BAR_GAP = 12.0
_BAR_WIDTH = 11.0
_THRESHOLD_WIDTH = 2.0
_MOST_LEVELS = 12


def draw_contours(page: Page, chart: Contours, language: Language) -> None:
    axes = page.new_axes()
    x, y = drawable(chart.x), drawable(chart.y)
    z = np.ma.masked_invalid(drawable(chart.z).reshape(len(y), len(x)))
    axes.set_xscale("log" if chart.log_x else "linear")
    axes.set_xlim(limits([x], 0, chart.log_x))
    axes.set_ylim(limits([y], 0))
    axes.spines[:].set_visible(True)
    levels = _levels_around(chart.threshold, z.compressed(), language) or _levels(z.compressed(), language)
    # Lightness falls steadily, so the order survives in grey, and never so far that black is lost on it.
    shades = colormaps["YlGnBu"](np.linspace(0.02, 0.68, len(levels) - 1))
    entries, paths = {}, []
    threshold = None
    if min(z.shape) > 1 and z.count():
        axes.contourf(x, y, z, levels=list(levels), colors=shades, antialiased=False)
        if inner := [level for level in levels if z.min() < level < z.max()]:
            axes.contour(x, y, z, levels=inner, colors="#555555", linewidths=0.35, linestyles="solid")
        if chart.threshold is not None and z.min() < chart.threshold < z.max():
            threshold = float(chart.threshold)
            line = axes.contour(x, y, z, [threshold], colors=INK, linewidths=_THRESHOLD_WIDTH, linestyles="solid")
            paths = [np.asarray(path) for path in line.allsegs[0]]
            label = typeset(say("{name} = {value}", name=chart.z_label, value=threshold), language)
            entries[label] = Line2D([], [], color=INK, linewidth=_THRESHOLD_WIDTH)
    for point in chart.points:
        axes.plot(*drawable(point.position), **point_style(point))

    z_label = wrap(typeset(chart.z_label, language), _HEIGHT, LABEL_SIZE)
    bar_room = _BAR_GAP + _BAR_WIDTH + TICK_ROOM + widest(levels) + LABEL_PAD + height_of(z_label, LABEL_SIZE)
    cell = Cell(axes, typeset(chart.x_label, language), typeset(chart.y_label, language), entries=entries)
    cell.x_ticker = log_ticks if chart.log_x else linear_ticks
    arrange(page, [cell], language, _HEIGHT, span=(_SIDE, WIDTH - _SIDE - bar_room))
    place = axes.get_position()
    bar = page.add_axes((place.x1 + _BAR_GAP / WIDTH, place.y0, _BAR_WIDTH / WIDTH, place.height))
    _draw_bar(bar, levels, shades, z_label, threshold)
    Annotator(axes, language, paths).annotate(chart.points)


def _levels(values: Array, language: Language) -> Ticks:
    """Round numbers that enclose the values."""
    low, high = limits([values], 0)
    first, second, *_ = linear_ticks(low, high, _MOST_LEVELS, language)
    step = second - first
    levels = [step * count for count in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
    return dict(zip(levels, evenly_spaced_labels(levels, language), strict=True))


def _levels_around(threshold: float | None, values: Array, language: Language) -> Ticks:
    """Growing by ratios, where even steps would leave the threshold inside the first. Otherwise none."""
    if not threshold or not values.size or not 0 <= values.min() < threshold < values.max() / 8:
        return {}
    decades = math.ceil(math.log10(values.max() / threshold))
    steps = (1, 2, 5) if decades <= 3 else (1, 3) if decades <= 5 else (1,)
    stride = math.ceil(decades / _MOST_LEVELS)
    ladder = [threshold * step * 10.0**power for power in range(0, decades + stride, stride) for step in steps]
    top = next(level for level in ladder if level >= values.max())
    return {level: number(level, language) for level in (0.0, threshold / 2, *ladder) if level <= top}


def _draw_bar(bar: Axes, levels: Ticks, shades: Array, label: str, threshold: float | None) -> None:
    """Each shade has the same height, whatever its span."""
    places = range(len(levels))
    for place, shade in enumerate(shades):
        bar.axhspan(place, place + 1, facecolor=shade, edgecolor="#555555", linewidth=0.35)
    if threshold is not None:
        bar.axhline(float(np.interp(threshold, list(levels), places)), color=INK, linewidth=_THRESHOLD_WIDTH)
    bar.spines[:].set_visible(True)
    bar.set_xticks([])
    bar.yaxis.tick_right()
    bar.yaxis.set_label_position("right")
    bar.set_yticks(places, list(levels.values()))
    bar.set_ylim(0, len(shades))
    bar.set_ylabel(label, labelpad=LABEL_PAD)
