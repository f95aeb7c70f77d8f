"""Levels of a quantity as shades, and the bar that explains them."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from wabah._base.language import Language
from wabah._plots.axes.geometry import Array
from wabah._plots.axes.grid import LABEL_PAD, TICK_ROOM, Cell, arrange, widest
from wabah._plots.axes.ticks import Ticks, evenly_spaced_labels, limits, linear_ticks
from wabah._plots.charts import Label
from wabah._plots.labels import height_of, typeset, wrap
from wabah._plots.page import Page
from wabah._plots.style import INK, LABEL_SIZE, WIDTH

MOST_LEVELS = 12
THRESHOLD_WIDTH = 2.0
_SIDE = 14.0
_BAR_GAP = 12.0
_BAR_WIDTH = 11.0


def shades_of(levels: Ticks) -> Array:
    """Lightness falls steadily, so the order survives in grey, and never so far that black is lost on it."""
    return colormaps["YlGnBu"](np.linspace(0.02, 0.68, len(levels) - 1))


def arrange_with_bar(
    page: Page,
    cell: Cell,
    language: Language,
    height: float,
    levels: Ticks,
    label: Label,
    threshold: float | None = None,
) -> None:
    text = wrap(typeset(label, language), height, LABEL_SIZE)
    bar_room = _BAR_GAP + _BAR_WIDTH + TICK_ROOM + widest(levels) + LABEL_PAD + height_of(text, LABEL_SIZE)
    arrange(page, [cell], language, height, span=(_SIDE, WIDTH - _SIDE - bar_room))
    place = cell.axes.get_position()
    bar = page.add_axes((place.x1 + _BAR_GAP / WIDTH, place.y0, _BAR_WIDTH / WIDTH, place.height))
    _draw_bar(bar, levels, shades_of(levels), text, threshold)


def even_levels(values: Array, language: Language) -> Ticks:
    """Round numbers that enclose the values."""
    low, high = limits([values], 0)
    first, second, *_ = linear_ticks(low, high, MOST_LEVELS, language)
    step = second - first
    levels = [step * count for count in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]
    return dict(zip(levels, evenly_spaced_labels(levels, language), strict=True))


def _draw_bar(bar: Axes, levels: Ticks, shades: Array, label: str, threshold: float | None) -> None:
    """Each shade has the same height, whatever its span."""
    places = range(len(levels))
    for place, shade in enumerate(shades):
        bar.axhspan(place, place + 1, facecolor=shade, edgecolor="#555555", linewidth=0.35)
    if threshold is not None:
        bar.axhline(float(np.interp(threshold, list(levels), places)), color=INK, linewidth=THRESHOLD_WIDTH)
    bar.spines[:].set_visible(True)
    bar.set_xticks([])
    bar.yaxis.tick_right()
    bar.yaxis.set_label_position("right")
    bar.set_yticks(places, list(levels.values()))
    bar.set_ylim(0, len(shades))
    bar.set_ylabel(label, labelpad=LABEL_PAD)
