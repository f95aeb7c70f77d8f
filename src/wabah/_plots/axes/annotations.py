"""Marked points and rules, each labelled wherever there is least in the way."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from wabah._base.language import Language
from wabah._plots.axes.geometry import NOTHING, Array, cut, grown, overlap, rectangles_at, segments_of
from wabah._plots.charts import Point, Rule
from wabah._plots.labels import height_of, typeset, width_of, wrap
from wabah._plots.page import size_of
from wabah._plots.style import GREY, INCH, INK, SMALL_SIZE

_MARKER_SIZE = 6.0
_AROUND = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
_ALONG = (1, 0, 0.75, 0.25, 0.5, 0.87, 0.12, 0.62, 0.37)
_MOST_VERTICES = 2000
_FURTHEST_UNLED = 9.0
_LEADER = {"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3}


def point_style(point: Point) -> dict[str, Any]:
    return {
        "marker": "o",
        "linestyle": "none",
        "markersize": _MARKER_SIZE,
        "markeredgecolor": INK,
        "markerfacecolor": INK if point.filled else "white",
        "zorder": 5,
    }


class Annotator:
    """For axes that are already in their final place. It works in points from their lower left corner."""

    def __init__(self, axes: Axes, language: Language, paths: Sequence[Array]) -> None:
        """`paths` are to be kept clear. They are in data coordinates, with one row a vertex."""
        self._axes, self._language = axes, language
        self._size = np.array(size_of(axes))
        thinned = (path[:: len(path) // _MOST_VERTICES + 1] for path in paths)
        self._lines = np.vstack([NOTHING, *(segments_of(self._in_points(path)) for path in thinned)])
        self._taken = NOTHING

    def annotate(self, points: Sequence[Point], rules: Sequence[Rule] = ()) -> None:
        """Draws the rules. The caller draws the points, which may be projections."""
        places = self._in_points(np.array([point.position for point in points], dtype=float).reshape(-1, 2))
        self._taken = rectangles_at(places, _MARKER_SIZE, _MARKER_SIZE)
        drawn = [(rule, self._draw_rule(rule)) for rule in rules]
        for point, place in zip(points, places, strict=True):
            if point.label and self._is_inside(place):
                self._label_point(point, place)
        for rule, place in drawn:
            if rule.label and self._is_inside(place):
                self._label_rule(rule, place)

    def _draw_rule(self, rule: Rule) -> Array:
        """Returns its middle."""
        draw = self._axes.axvline if rule.axis == "x" else self._axes.axhline
        draw(rule.value, color=GREY, linewidth=0.7, linestyle=(0, (4, 2.5)), zorder=1.8)
        across = "xy".index(rule.axis)
        ends = np.array([(0, 0), self._size])
        ends[:, across] = self._in_points(np.array([(rule.value, rule.value)]))[0, across]
        self._lines = np.vstack([self._lines, segments_of(ends)])
        return ends.mean(axis=0)

    def _label_point(self, point: Point, place: Array) -> None:
        text, size = self._measured(point.label)
        reach = np.where(_AROUND.all(axis=1, keepdims=True), 3.2, 5.5)
        centres = np.vstack([place + _AROUND * (size / 2 + reach + further) for further in (0, 6, 12)])
        self._write(text, size, place, centres, leads=True)

    def _label_rule(self, rule: Rule, middle: Array) -> None:
        text, size = self._measured(rule.label)
        across = "xy".index(rule.axis)
        centres = np.array([size / 2 + 2 + share * (self._size - size - 4) for share in _ALONG for _ in range(2)])
        centres[:, across] = middle[across] + np.tile([1, -1], len(_ALONG)) * (size[across] / 2 + 2.5)
        self._write(text, size, middle, centres)

    def _measured(self, label: str) -> tuple[str, Array]:
        text = wrap(typeset(label, self._language), max(60, 0.45 * self._size[0]), SMALL_SIZE)
        return text, np.array([width_of(text, SMALL_SIZE), height_of(text, SMALL_SIZE)])

    def _write(self, text: str, size: Array, anchor: Array, centres: Array, leads: bool = False) -> None:
        inside = np.clip(centres, size / 2 + 1, self._size - size / 2)
        boxes = rectangles_at(inside, *size)
        crossed = cut(grown(boxes, 1), self._lines).sum(axis=1)
        cost = 50 * overlap(boxes, self._taken).sum(axis=1) + 5 * (crossed > 0) + np.log1p(crossed)
        best = int(np.argmin(cost + 0.1 * np.arange(len(boxes)) + 0.2 * np.abs(inside - centres).sum(axis=1)))
        self._taken = np.vstack([self._taken, boxes[best]])
        distance = np.hypot(*np.maximum(np.abs(inside[best] - anchor) - size / 2, 0))
        x, y = self._axes.transData.inverted().transform(self._axes.transAxes.transform(anchor / self._size))
        self._axes.annotate(
            text,
            (x, y),
            tuple(inside[best] - anchor),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=SMALL_SIZE,
            zorder=6,
            arrowprops=_LEADER if leads and distance > _FURTHEST_UNLED else None,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.8} if crossed[best] else None,
        )

    def _is_inside(self, place: Array) -> bool:
        return bool(np.all((place >= -0.5) & (place <= self._size + 0.5)))

    def _in_points(self, data: Array) -> Array:
        assert self._axes.figure is not None
        return (self._axes.transData.transform(data) - self._axes.bbox.p0) * INCH / self._axes.figure.dpi
