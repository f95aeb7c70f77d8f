"""A matrix in shades."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from wabah._base.language import Language
from wabah._plots.axes.grid import Cell
from wabah._plots.axes.shading import arrange_with_bar, even_levels, shades_of
from wabah._plots.axes.ticks import Ticks
from wabah._plots.charts import HeatMap, Label
from wabah._plots.labels import number, typeset, width_of, wrap
from wabah._plots.page import Page
from wabah._plots.style import SMALL_SIZE

_TALLEST, _ROW_HEIGHT, _WIDTH = 250.0, 32.0, 290.0
_MOST_WRITTEN = 8
_WIDEST_LABEL = 80.0


def draw_heat_map(page: Page, chart: HeatMap, language: Language) -> None:
    axes, values = page.new_axes(), np.nan_to_num(np.array(chart.values, float))
    levels = even_levels(np.append(values, 0), language)
    bands = np.searchsorted(list(levels)[1:-1], values, side="right")
    for band, shade in enumerate(shades_of(levels)):
        if cells := np.argwhere(bands == band).tolist():
            corners = np.array(cells)[:, None, ::-1] + [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
            axes.add_patch(PathPatch(Path.make_compound_path_from_polys(corners), facecolor=shade, linewidth=0))
    for (row, column), value in np.ndenumerate(values) if max(values.shape) <= _MOST_WRITTEN else ():
        axes.text(column, row, number(value, language, 3), ha="center", va="center", fontsize=SMALL_SIZE)
    axes.set(xlim=(-0.5, len(chart.columns) - 0.5), ylim=(len(chart.rows) - 0.5, -0.5))
    axes.spines[:].set_visible(True)
    axes.grid(False)
    height = min(_ROW_HEIGHT * len(chart.rows), _TALLEST)
    across, down = _labels(chart.columns, language), _labels(chart.rows, language)
    widest = max(width_of(label, SMALL_SIZE) for label in across) + 4
    cell = Cell(axes, typeset(chart.column_label, language), typeset(chart.row_label, language))
    cell.x_ticker, cell.y_ticker = _thinned(across, _WIDTH / widest), _thinned(down, height / (1.2 * SMALL_SIZE))
    arrange_with_bar(page, cell, language, max(height, 4 * _ROW_HEIGHT), levels, chart.value_label)


def _labels(labels: Sequence[Label], language: Language) -> list[str]:
    return [wrap(typeset(label, language), _WIDEST_LABEL, SMALL_SIZE, 1) for label in labels]


def _thinned(labels: Sequence[str], room: float) -> Ticks:
    return {float(place): labels[place] for place in range(0, len(labels), math.ceil(len(labels) / room))}
