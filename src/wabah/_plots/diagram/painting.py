"""Draw a diagram, scaled down if it must be to fit the page."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.patches import BoxStyle
from matplotlib.path import Path

from wabah._plots.axes.geometry import Array
from wabah._plots.charts import Diagram
from wabah._plots.diagram.layout import NAME_SIZE, RATE_SIZE, Layout, lay_out
from wabah._plots.labels import height_of, width_of, wrap
from wabah._plots.page import Page
from wabah._plots.style import INCH, INK, MARGIN, SMALL_SIZE, WIDTH

_TALLEST = 8.6 * INCH
_SHADE = "#f3cdb0"
_INFLUENCE = "#555555"
_HEAD_LENGTH = 6.0
_HEAD_WIDTH = 4.4
_CORNER = 7.0
_SMALLEST_TYPE = 1.0


def draw_diagram(page: Page, diagram: Diagram) -> None:
    layout = lay_out(diagram)
    parts = [*layout.boxes.values(), *(place for _, place in [*layout.routes, *layout.labels])]
    corners = np.vstack([part.reshape(-1, 2) for part in parts] or [np.zeros((1, 2))])
    low, high = corners.min(axis=0) - MARGIN, corners.max(axis=0) + MARGIN
    scale = min(1.0, WIDTH / (high[0] - low[0]), _TALLEST / (high[1] - low[1]))
    notes = [_fitted(note) for note in layout.notes]
    page.set_height((high[1] - low[1]) * scale + 2 * MARGIN + sum(height_of(*note) + 3 for note in notes))

    axes = page.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    middle, top = (low[0] + high[0]) / 2, low[1] - MARGIN / scale
    axes.set_xlim(middle - WIDTH / scale / 2, middle + WIDTH / scale / 2)
    axes.set_ylim(top + page.get_figheight() * INCH / scale, top)
    _draw_boxes(axes, layout, diagram.shaded, scale)
    for influence in (False, True):
        _draw_arrows(axes, [route for arrow, route in layout.routes if arrow.influence == influence], influence, scale)
    for text, place in layout.labels:
        _write(axes, text, place, RATE_SIZE * scale)
    y = high[1]
    for text, size in notes:
        below = y + (height_of(text, size) + 3) / scale
        _write(axes, text, np.array([middle, y, middle, below]), size)
        y = below


def _fitted(note: str) -> tuple[str, float]:
    """Words are wrapped. A formula cannot be, and is made smaller."""
    room = WIDTH - 4 * MARGIN
    text = note if note.endswith("$") else wrap(note, room, SMALL_SIZE)
    return text, max(_SMALLEST_TYPE, min(SMALL_SIZE, room / width_of(text, 1)))


def _write(axes: Axes, text: str, place: Array, size: float) -> None:
    x, y = (place[:2] + place[2:]) / 2
    axes.text(x, y, text, fontsize=max(size, _SMALLEST_TYPE), ha="center", va="center")


def _draw_boxes(axes: Axes, layout: Layout, shaded: Sequence[str], scale: float) -> None:
    rounded = BoxStyle.Round(pad=0, rounding_size=3.5)
    outlines = [rounded(x0, y0, x1 - x0, y1 - y0, 1) for x0, y0, x1, y1 in layout.boxes.values()]
    fills = [_SHADE if box in shaded else "white" for box in layout.boxes]
    axes.add_collection(PathCollection(outlines, facecolors=fills, edgecolors=INK, linewidths=0.9 * scale, zorder=2))
    for box, place in layout.boxes.items():
        _write(axes, layout.names[box], place + np.array([0, 1, 0, 1]), NAME_SIZE * scale)


def _draw_arrows(axes: Axes, routes: Sequence[Array], influence: bool, scale: float) -> None:
    shafts, heads = [], []
    for route in routes:
        direction = _unit(route[-1] - route[-2])
        tip = route[-1] - 0.5 * direction
        base, across = tip - _HEAD_LENGTH * direction, direction[::-1] * (1, -1) * _HEAD_WIDTH / 2
        heads.append([tip, base + across, base + direction, base - across])
        shafts.append(_rounded(np.vstack([route[:-1], base + 1.5 * direction])))
    colour, dashes = (_INFLUENCE, (0, (4, 2.6))) if influence else (INK, "solid")
    axes.add_collection(
        PathCollection(shafts, facecolors="none", edgecolors=colour, linewidths=0.8 * scale, linestyles=[dashes])
    )
    axes.add_collection(PolyCollection(heads, facecolors=colour, linewidths=0))


def _rounded(corners: Array) -> Path:
    vertices, codes = [corners[0]], [Path.MOVETO]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        radius = min(_CORNER, np.hypot(*(before - corner)) / 2, np.hypot(*(after - corner)) / 2)
        vertices += [corner + radius * _unit(before - corner), corner, corner + radius * _unit(after - corner)]
        codes += [Path.LINETO, Path.CURVE3, Path.CURVE3]
    return Path([*vertices, corners[-1]], [*codes, Path.LINETO])


def _unit(vector: Array) -> Array:
    return vector / max(float(np.hypot(*vector)), 1e-9)
