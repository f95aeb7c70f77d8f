"""Horizontal bars, with their values written beside them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from wabah._base.language import Language
from wabah._plots.axes.geometry import Array
from wabah._plots.axes.grid import TICK_ROOM, Cell, arrange, widest
from wabah._plots.axes.ticks import drawable, limits
from wabah._plots.charts import Bars
from wabah._plots.labels import number, typeset, width_of, wrap
from wabah._plots.page import Page
from wabah._plots.style import INK, SMALL_SIZE, WIDTH, colour

_VALUE_SIZE = 8.0
_VALUE_PAD = 3.0
_GROUP_SHARE = 0.72
_TALLEST = 600.0
# Successive series differ in lightness or hatching as well as in hue.
_FILLS = ((0.85, ""), (0.4, ""), (0.55, "/////"), (0.25, "....."), (0.6, "\\\\\\\\\\"), (0.5, "xxxx"))


def draw_bars(page: Page, chart: Bars, language: Language) -> None:
    axes = page.new_axes()
    count, series_count = len(chart.labels), max(1, len(chart.series))
    names = {
        float(row): wrap(typeset(label, language), 0.36 * WIDTH, SMALL_SIZE, 2)
        for row, label in enumerate(chart.labels)
    }
    least_pitch = max(12.5 * series_count - 1, 22 if any("\n" in name for name in names.values()) else 0)
    pitch = max(least_pitch, min(least_pitch + 7, _TALLEST / max(count, 1)))
    thickness = _GROUP_SHARE / series_count
    entries, ends, value_width = {}, [np.zeros(1)], 0.0
    for index, (label, numbers) in enumerate(chart.series):
        values = np.asarray(numbers, dtype=float)
        rows: Array = np.arange(count, dtype=np.float64) + (index - (series_count - 1) / 2) * thickness
        entries[typeset(label, language)] = _draw_series(axes, rows, values, thickness, index)
        reach = np.nan_to_num(drawable(values))[None]
        if index < len(chart.intervals):
            lower, upper = map(drawable, chart.intervals[index])
            _draw_intervals(axes, rows, lower, upper, thickness / 4)
            reach = np.vstack([reach, lower, upper])
        tips = np.where(values < 0, np.nanmin(reach, axis=0), np.nanmax(reach, axis=0))
        value_width = max(value_width, _write_values(axes, rows, values, tips, language))
        ends.append(reach.ravel())
    entries.pop("", None)

    low, high = limits(ends, 0)
    padding = (value_width + 2 * _VALUE_PAD) / (WIDTH - widest(names) - TICK_ROOM - 30)
    pad_left = any(np.any(np.asarray(numbers) < 0) for _, numbers in chart.series)
    extra = (high - low) * padding / (1 - padding * (1 + pad_left))
    # An interval that reaches below zero needs room for its cap.
    axes.set_xlim(low - (extra if pad_left else 0.01 * (high - low) * (low < 0)), high + extra)
    axes.set_ylim(max(count, 1) - 0.4, -0.6)
    axes.axvline(0, color=INK, linewidth=0.6, clip_on=False)
    if pad_left:
        # The bars start far from their names, so a line leads the eye.
        axes.grid(axis="y")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0, pad=TICK_ROOM)
    cell = Cell(axes, typeset(chart.x_label, language), entries=entries, y_ticker=names)
    arrange(page, [cell], language, pitch * (max(count, 1) + 0.2))


def _draw_series(axes: Axes, rows: Array, values: Array, thickness: float, index: int) -> Patch:
    strength, hatch = _FILLS[index % len(_FILLS)]
    red, green, blue = 1 - strength * (1 - np.array(to_rgba(colour(index))[:3]))
    key = Patch(facecolor=(red, green, blue), edgecolor=INK, linewidth=0.4, hatch=hatch)
    half = thickness / 2
    outlines = [
        [(0, row - half), (value, row - half), (value, row + half), (0, row + half)]
        for row, value in zip(rows, drawable(values), strict=True)
        if not np.isnan(value)
    ]
    axes.add_collection(
        PolyCollection(outlines, facecolor=key.get_facecolor(), edgecolor=INK, linewidth=0.4, hatch=hatch or None)
    )
    return key


def _draw_intervals(axes: Axes, rows: Array, lower: Array, upper: Array, cap: float) -> None:
    axes.hlines(rows, lower, upper, color=INK, linewidth=0.8)
    for end in (lower, upper):
        axes.vlines(end, rows - cap, rows + cap, color=INK, linewidth=0.8)


def _write_values(axes: Axes, rows: Array, values: Array, tips: Array, language: Language) -> float:
    """Returns the width of the widest."""
    texts = [number(float(value), language, digits=3) for value in values]
    for text, row, value, tip in zip(texts, rows, values, tips, strict=True):
        offset, side = (-_VALUE_PAD, "right") if value < 0 else (_VALUE_PAD, "left")
        axes.annotate(
            text,
            (tip, row),
            (offset, -0.7),
            textcoords="offset points",
            ha=side,
            va="center",
            fontsize=_VALUE_SIZE,
            bbox={"facecolor": "white", "linewidth": 0, "pad": 0},
        )
    return max((width_of(text, _VALUE_SIZE) for text in texts), default=0)
