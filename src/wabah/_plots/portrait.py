"""Paths through the space of two or three compartments."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import proj3d

from wabah._base.language import Language
from wabah._base.text import say
from wabah._plots.axes.annotations import Annotator, point_style
from wabah._plots.axes.geometry import Array
from wabah._plots.axes.grid import Cell, arrange, widest
from wabah._plots.axes.legends import Entries, plan_legend
from wabah._plots.axes.ticks import drawable, limits, linear_ticks, set_scale
from wabah._plots.charts import Portrait
from wabah._plots.labels import typeset, wrap
from wabah._plots.page import Page, size_of
from wabah._plots.style import INK, LABEL_SIZE, WIDTH, colour

_PLANE_HEIGHT = 235.0
_PLANE_SPAN = (0.09 * WIDTH, 0.88 * WIDTH)
_SPACE_SIDE = 290.0
_SPACE_EDGE = 150.0
_START: dict[str, Any] = {"marker": "s", "markersize": 3.5, "linestyle": "none", "color": colour(1), "zorder": 4}


def draw_portrait(page: Page, chart: Portrait, language: Language) -> None:
    dimensions = len(chart.axes)
    paths = [drawable(path).reshape(dimensions, -1) for path in chart.paths]
    axes = page.new_axes(projection="3d", computed_zorder=False) if dimensions == 3 else page.new_axes()
    for index, name in enumerate("xyz"[:dimensions]):
        values = [path[index] for path in paths] + [point.position[index] for point in chart.points]
        axes.set(**{f"{name}lim": limits(values, 0.04)})
    for path in paths:
        axes.plot(*path, color=colour(0), linewidth=1.0)
        axes.plot(*path[:, :1], **_START)
    for point in chart.points:
        axes.plot(*drawable(point.position)[:, None], **point_style(point))
    labels = [typeset(label, language) for label in chart.axes]
    entries = {typeset(say("Start"), language): Line2D([], [], **_START)} if paths else {}

    points = chart.points
    if dimensions == 3:
        _arrange_space(page, axes, labels, entries, language)
        paths = [_projected(axes, path) for path in paths]
        points = [replace(p, position=_projected(axes, drawable(p.position)[:, None])[:, 0].tolist()) for p in points]
    else:
        arrange(page, [Cell(axes, labels[0], labels[1], entries=entries)], language, _PLANE_HEIGHT, span=_PLANE_SPAN)
    for path in paths:
        _show_direction(axes, path.T)
    Annotator(axes, language, [path.T for path in paths]).annotate(points)


def _arrange_space(page: Page, axes: Any, labels: Sequence[str], entries: Entries, language: Language) -> None:
    axes.view_init(elev=22, azim=-56)
    axes.patch.set_visible(False)
    for axis, label in zip((axes.xaxis, axes.yaxis, axes.zaxis), labels, strict=True):
        # A slanting axis needs less room between its labels than a level one, and more than an upright one.
        width = widest(set_scale(axis, linear_ticks, language, 0.75 * _SPACE_EDGE, horizontal=False))
        pad = width * (0.3 if axis is axes.zaxis else 0.12) - 3
        axis.set_tick_params(pad=pad)
        axis.set_label_text(wrap(label, _SPACE_EDGE, LABEL_SIZE, most_lines=2))
        axis.labelpad = pad + width * (0.45 if axis is axes.zaxis else 0.3) - 3
        axis.set_pane_color((0.98, 0.98, 0.98, 1))
        axis.line.set_color(INK)
    page.set_height(_SPACE_SIDE + 16)
    page.put(axes, (WIDTH - _SPACE_SIDE) / 2 - 15, -6, _SPACE_SIDE, _SPACE_SIDE)
    axes.apply_aspect()
    plan_legend(entries, WIDTH, language).show(page, (0.5, 0.99), page.transFigure)


def _projected(axes: Any, path: Array) -> Array:
    return np.array(proj3d.proj_transform(*path, axes.get_proj())[:2])


def _show_direction(axes: Axes, vertices: Array) -> None:
    """An arrowhead a third of the way along the path, as it is seen."""
    vertices = vertices[np.isfinite(vertices).all(axis=1)]
    seen = axes.transData.transform(vertices) * size_of(axes)[0] / axes.bbox.width
    travelled = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(seen, axis=0).T))])
    if travelled[-1] < 20:
        return
    distance = min(travelled[-1] / 3, 90)
    tail, head = ([np.interp(distance + ahead, travelled, values) for values in vertices.T] for ahead in (-4, 0))
    look = {"arrowstyle": "-|>", "color": colour(0), "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 11}
    axes.annotate("", (head[0], head[1]), (tail[0], tail[1]), arrowprops=look)
