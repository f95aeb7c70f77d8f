"""Find each arrow's label a place beside it that is clear of everything else."""

from collections.abc import Sequence

import numpy as np

from wabah._plots.axes.geometry import NOTHING, Array, cut, distances, grown, overlap, rectangles_at, segments_of
from wabah._plots.charts import Arrow

_SHARES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9)
_PAD = 2.0
_CROWDING = 15.0
_CLASH = 1000.0


def place_labels(
    arrows: Sequence[Arrow], routes: Sequence[Array], sizes: Sequence[tuple[float, float]], boxes: Array
) -> tuple[dict[int, Array], int]:
    """A rectangle for each arrow that has a label, and how many of them found no clear place."""
    segments = [segments_of(route) for route in routes]
    lines = np.vstack([NOTHING, *segments])
    owners = np.repeat(np.arange(len(routes)), [len(own) for own in segments])
    heads = rectangles_at(np.array([route[-1] for route in routes]).reshape(-1, 2), 6, 6)
    solid = np.vstack([grown(boxes, 1.5), heads])
    options, costs = {}, {}
    for index, (arrow, route, size) in enumerate(zip(arrows, routes, sizes, strict=True)):
        if size[0]:
            centres, preference = _candidates(arrow, route, np.array(size))
            options[index] = rectangles_at(centres, *size)
            clashes = cut(grown(options[index], 1), lines).any(axis=1) | overlap(options[index], solid).any(axis=1)
            # A label about as near to another arrow could be taken for that one's.
            own = distances(centres, segments[index]).min(axis=1)
            other = distances(centres, lines[owners != index]).min(axis=1, initial=np.inf)
            costs[index] = preference + _CLASH * clashes + np.maximum(own + 8 - other, 0)

    placed: dict[int, Array] = {}
    paid = {}
    order = sorted(options, key=lambda index: np.count_nonzero(costs[index] < _CLASH))
    # In the second round, a label can make way for one that came after it.
    for index in order * 2:
        others = np.vstack([NOTHING, *(label for owner, label in placed.items() if owner != index)])
        total = costs[index] + _CLASH * overlap(grown(options[index], 1.5), others).any(axis=1)
        # Two labels side by side would read as one formula.
        total += _CROWDING * overlap(options[index] + np.array([-9, -2, 9, 2]), others).any(axis=1)
        placed[index], paid[index] = options[index][np.argmin(total)], total.min()
    return placed, sum(cost >= _CLASH for cost in paid.values())


def _candidates(arrow: Arrow, route: Array, size: Array) -> tuple[Array, Array]:
    centres, costs = [], []
    if arrow.source is None or arrow.target is None:
        inner, outer = route[::-1] if arrow.source is None else route
        direction = np.sign(np.round(outer - inner, 6))
        for rank, towards in enumerate((direction, direction * (0, 1), direction * (1, 0))):
            if towards.any():
                centres.append(outer + towards * (size / 2 + (_PAD + 1.5) / np.hypot(*towards) ** 0.3))
                costs.append(rank - 12.0)
    steps = np.diff(route, axis=0)
    lengths = np.hypot(*steps.T)
    for start, step, length in zip(route, steps, lengths, strict=False):
        normal = np.array([step[1], -step[0]]) / max(length, 1e-9)
        if (round(normal[1], 6), -normal[0]) > (0, 0):
            normal = -normal
        reach = np.abs(normal) @ size / 2 + _PAD + abs(normal[0])
        for rank, share in enumerate(_SHARES):
            for side in (1, -1):
                centres.append(start + share * step + side * reach * normal)
                costs.append(rank + (side < 0) * 1.5 + 10 * (1 - length / lengths.max()))
    return np.array(centres), np.array(costs)
