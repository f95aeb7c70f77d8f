"""A whole diagram as geometry, spread out until its labels overlap nothing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from wabah._plots.axes.geometry import Array, rectangles_at
from wabah._plots.charts import Arrow, Diagram
from wabah._plots.diagram.labelling import place_labels
from wabah._plots.diagram.placement import Cells, place
from wabah._plots.diagram.routing import STUB, Place, Router
from wabah._plots.labels import formula, height_of, literal, symbol, width_of, wrap
from wabah._plots.style import WIDTH

NAME_SIZE = 12.0
RATE_SIZE = 10.0
_BOX_HEIGHT = 26.0
_LEAST_BOX_WIDTH = 36.0
_WIDEST_NAME = 90.0
_WIDEST_RATE = 105.0
_LEAST_GAP = 36.0
_SMALLEST_SCALE = 0.76
# Across and down. Rows part first, since a wider diagram must be set in smaller type.
_SPREADS = ((1.0, 1.0), (1.0, 1.35), (1.2, 1.35), (1.45, 1.45), (1.8, 1.8))


@dataclass(frozen=True)
class Layout:
    """In points, with y growing down the page. Text is typeset."""

    boxes: Mapping[str, Array]
    names: Mapping[str, str]
    routes: Sequence[tuple[Arrow, Array]]
    labels: Sequence[tuple[str, Array]]
    notes: Sequence[str]
    """Rates too long to stand beside their arrows, which bear their numbers instead."""


def lay_out(diagram: Diagram) -> Layout:
    arrows = [arrow for arrow in diagram.arrows if (arrow.source, arrow.target) != (None, None)]
    ends = [end for arrow in arrows for end in (arrow.source, arrow.target) if end is not None]
    names = {box: _name(box) for box in [*diagram.boxes, *ends]}
    if not names:
        return Layout({}, {}, [], [], [])
    texts, notes = _rates(arrows)
    sizes = [(width_of(text, RATE_SIZE), height_of(text, RATE_SIZE)) for text in texts]
    box_size = (
        max(_LEAST_BOX_WIDTH, *(width_of(name, NAME_SIZE) + 12 for name in names.values())),
        max(_BOX_HEIGHT, *(height_of(name, NAME_SIZE) + 6 for name in names.values())),
    )
    cells = _cells(list(names), arrows, sizes, box_size[0])
    attempts = []
    for spread in _SPREADS:
        centres, gap = _centres(cells, arrows, sizes, box_size, spread)
        routes = Router(centres, box_size, gap).route(arrows, sizes)
        boxes = rectangles_at(np.array(list(centres.values())), *box_size)
        places, clashes = place_labels(arrows, routes, sizes, boxes)
        labels = [(texts[index], places[index]) for index in sorted(places)]
        routed = list(zip(arrows, routes, strict=True))
        attempts.append((clashes, Layout(dict(zip(centres, boxes, strict=True)), names, routed, labels, notes)))
        if not clashes:
            break
    return min(attempts, key=lambda attempt: attempt[0])[1]


def _name(box: str) -> str:
    name = symbol(box)
    return name if width_of(name, NAME_SIZE) <= _WIDEST_NAME else wrap(literal(box), _WIDEST_NAME, NAME_SIZE, 2)


def _rates(arrows: Sequence[Arrow]) -> tuple[list[str], list[str]]:
    texts = [formula(arrow.label) for arrow in arrows]
    long = dict.fromkeys(text for text in texts if width_of(text, RATE_SIZE) > _WIDEST_RATE)
    tags = {text: f"[{number}]" for number, text in enumerate(long, start=1)}
    return [tags.get(text, text) for text in texts], [f"{tag}  {text}" for text, tag in tags.items()]


def _cells(boxes: list[str], arrows: Sequence[Arrow], sizes: Sequence[Place], box_width: float) -> Cells:
    links: dict[bool, list[tuple[str, str]]] = {False: [], True: []}
    gaps = []
    for arrow, (width, _) in zip(arrows, sizes, strict=True):
        if arrow.source is not None and arrow.target is not None and arrow.source != arrow.target:
            links[arrow.influence].append((arrow.source, arrow.target))
            gaps.append(max(_LEAST_GAP, width + 14))
    pitch = box_width + (sum(gaps) / len(gaps) if gaps else _LEAST_GAP)
    most_columns = max(3, int(WIDTH / _SMALLEST_SCALE / pitch), math.isqrt(len(boxes)))
    return place(boxes, links[False], links[True], most_columns)


def _centres(
    cells: Cells, arrows: Sequence[Arrow], sizes: Sequence[Place], box_size: Place, spread: Place
) -> tuple[dict[str, Place], Place]:
    """Also gives the least gaps between columns and between rows."""
    gaps = [_LEAST_GAP] * (max(column for column, _ in cells.values()) + 1)
    for arrow, (width, _) in zip(arrows, sizes, strict=True):
        columns = sorted(cells[end][0] for end in (arrow.source, arrow.target) if end is not None)
        if columns[-1] - columns[0] == 1:
            gaps[columns[0]] = max(gaps[columns[0]], width + 16)
    spare = WIDTH - 90 - len(gaps) * box_size[0] - sum(gaps[:-1])
    gaps = [(gap + min(max(spare / len(gaps), 0), 22)) * spread[0] for gap in gaps]
    tallest = max((height for _, height in sizes), default=0)
    row_gap = (STUB + 24 + tallest) * spread[1]
    xs = [0, *accumulate(gap + box_size[0] for gap in gaps)]
    centres = {box: (xs[column], row * (box_size[1] + row_gap)) for box, (column, row) in cells.items()}
    return centres, (min(gaps), row_gap)
