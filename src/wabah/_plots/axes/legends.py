"""Legends, which stand above their panel so that they can never hide data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform

from wabah._base.language import Language
from wabah._base.text import say
from wabah._plots.labels import height_of, typeset, width_of, wrap
from wabah._plots.style import SMALL_SIZE

Entries = Mapping[str, Any]
"""The artist, or tuple of artists, that each typeset label stands for."""

_HANDLE = 2.6
_HANDLE_PAD = 0.5
_COLUMN_GAP = 1.2
_ROW_GAP = 0.25
_MOST_ENTRIES = 30


@dataclass(frozen=True)
class Legend:
    handles: list[Any]
    labels: list[str]
    columns: int
    height: float

    def show(self, owner: Axes | Figure, top_centre: tuple[float, float], transform: Transform) -> None:
        if not self.labels:
            return
        # Matplotlib fills columns first, and drops labels that start with an underscore.
        order = [index for column in range(self.columns) for index in range(column, len(self.labels), self.columns)]
        legend = owner.legend(
            [self.handles[index] for index in order],
            ["label"] * len(order),
            loc="upper center",
            bbox_to_anchor=top_centre,
            bbox_transform=transform,
            ncols=self.columns,
            fontsize=SMALL_SIZE,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=_HANDLE,
            handletextpad=_HANDLE_PAD,
            columnspacing=_COLUMN_GAP,
            labelspacing=_ROW_GAP,
        )
        for text, index in zip(legend.get_texts(), order, strict=True):
            text.set_text(self.labels[index])


def plan_legend(entries: Entries, width: float, language: Language) -> Legend:
    handles, labels = list(entries.values()), list(entries)
    if not labels:
        return Legend([], [], 1, 0)
    if len(labels) > _MOST_ENTRIES:
        shown = _MOST_ENTRIES - 1
        labels[shown:] = [typeset(say("and {count} more", count=len(labels) - shown), language)]
        handles[shown:] = [Line2D([], [], linestyle="none")]
    handle = (_HANDLE + _HANDLE_PAD) * SMALL_SIZE
    labels = [wrap(label, width - handle, SMALL_SIZE, most_lines=2) for label in labels]
    widths = [width_of(label, SMALL_SIZE) + handle + _COLUMN_GAP * SMALL_SIZE for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = math.ceil(len(labels) / rows)
        if sum(max(widths[column::columns]) for column in range(columns)) <= width + _COLUMN_GAP * SMALL_SIZE:
            break
    heights = [height_of(label, SMALL_SIZE) + (_ROW_GAP - 0.1) * SMALL_SIZE for label in labels]
    return Legend(handles, labels, columns, max(sum(heights[column::columns]) for column in range(columns)) + 4)
