"""Lay out axes with their ticks, labels and legends, from the measured sizes of the text.

Matplotlib's layout engines would draw the figure several times over for each format.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.axes import Axes
from matplotlib.axis import Axis

from wabah._base.language import Language
from wabah._plots.axes.legends import Entries, plan_legend
from wabah._plots.axes.ticks import Ticker, Ticks, linear_ticks, set_scale
from wabah._plots.labels import height_of, width_of, wrap
from wabah._plots.page import Page
from wabah._plots.style import INCH, LABEL_SIZE, MARGIN, SMALL_SIZE, TICK_LENGTH, TICK_PAD, WIDTH

TICK_ROOM = TICK_LENGTH + TICK_PAD
LABEL_PAD = 4.0
_ROW_GAP = 8.0
_COLUMN_GAP = 5.0
_LEAST_OVERHANG = 6.0


@dataclass
class Cell:
    """Axes whose limits are set, and the typeset text to go round them."""

    axes: Axes
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    entries: Entries = field(default_factory=dict)
    x_ticker: Ticker | Ticks = linear_ticks
    y_ticker: Ticker | Ticks = linear_ticks


def arrange(
    page: Page,
    cells: Sequence[Cell],
    language: Language,
    height: float,
    columns: int = 1,
    shared_entries: Entries | None = None,
    span: tuple[float, float] = (MARGIN, WIDTH - MARGIN),
) -> None:
    """Give every cell's axes this height, and the page the height that they need together."""
    rows = [range(start, min(start + columns, len(cells))) for start in range(0, len(cells), columns)]
    insets = [_label_y(cell, height, language) for cell in cells]
    lefts = [max(insets[column::columns]) for column in range(columns)]
    room = span[1] - span[0] - sum(lefts) - _COLUMN_GAP * (columns - 1)
    overhang = max(_overhang(cell, room / columns - _LEAST_OVERHANG, language) for cell in cells)
    width = room / columns - overhang

    shared_legend = plan_legend(shared_entries or {}, WIDTH - 2 * MARGIN, language)
    # A legend may also use the room over the tick labels.
    legend_reach = [min(lefts[index % columns], 30) if columns > 1 else 0 for index in range(len(cells))]
    legends = [plan_legend(c.entries, width + reach, language) for c, reach in zip(cells, legend_reach, strict=True)]
    titles = [wrap(cell.title, width, LABEL_SIZE) for cell in cells]
    tops, bottom = [], MARGIN + shared_legend.height
    for row in rows:
        tops.append(bottom + 4 + max(legends[index].height + height_of(titles[index], LABEL_SIZE) for index in row))
        bottom = tops[-1] + height + max(_label_x(cells[index], width, height, language) for index in row) + _ROW_GAP
    page.set_height(bottom - _ROW_GAP + MARGIN)

    for row, top in zip(rows, tops, strict=True):
        for column, index in enumerate(row):
            axes, legend = cells[index].axes, legends[index]
            left = span[0] + sum(lefts[: column + 1]) + column * (width + overhang + _COLUMN_GAP)
            page.put(axes, left, top, width, height)
            axes.yaxis.set_label_coords(_y_label_edge(cells[index], lefts[column]) / width, 0.5)
            axes.set_title(titles[index], y=1, pad=legend.height + 5)
            legend.show(axes, (0.5 - legend_reach[index] / 2 / width, 1 + (legend.height + 1) / height), axes.transAxes)
    shared_legend.show(page, (0.5, 1 - MARGIN / INCH / page.get_figheight()), page.transFigure)


def _ticked(axis: Axis, ticker: Ticker | Ticks, language: Language, length: float, horizontal: bool) -> Ticks:
    if not isinstance(ticker, dict):
        return set_scale(axis, ticker, language, length, horizontal=horizontal)
    axis.set_ticks(list(ticker), list(ticker.values()))
    return ticker


def _label_y(cell: Cell, height: float, language: Language) -> float:
    """Returns the room that the ticks and the label need."""
    ticks = _ticked(cell.axes.yaxis, cell.y_ticker, language, height, horizontal=False)
    label = wrap(cell.y_label, height + 10, LABEL_SIZE)
    cell.axes.set_ylabel(label)
    return TICK_ROOM + widest(ticks) + (height_of(label, LABEL_SIZE) + LABEL_PAD if label else 0)


def _y_label_edge(cell: Cell, inset: float) -> float:
    return height_of(cell.axes.get_ylabel(), LABEL_SIZE) - inset


def _label_x(cell: Cell, width: float, height: float, language: Language) -> float:
    """Returns the room that the ticks and the label need."""
    ticks = _ticked(cell.axes.xaxis, cell.x_ticker, language, width, horizontal=True)
    depth = TICK_ROOM + max((height_of(label, SMALL_SIZE) for label in ticks.values()), default=0)
    label = wrap(cell.x_label, width, LABEL_SIZE)
    cell.axes.set_xlabel(label)
    cell.axes.xaxis.set_label_coords(0.5, -(depth + 2) / height)
    return depth + (height_of(label, LABEL_SIZE) + 1 if label else 0)


def _overhang(cell: Cell, width: float, language: Language) -> float:
    """How far a tick label at the very end of the axis would stick out."""
    ticks = _ticked(cell.axes.xaxis, cell.x_ticker, language, width, horizontal=True)
    return max(_LEAST_OVERHANG, math.ceil(widest(ticks) / 2))


def widest(ticks: Ticks) -> float:
    return max((width_of(label, SMALL_SIZE) for label in ticks.values()), default=0)
