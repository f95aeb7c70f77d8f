"""Give each arrow, in turn, the simplest way that is still free. Here y grows down the page."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, product

import numpy as np

from wabah._plots.axes.geometry import NOTHING, Array, bounds, cross, cut, distances, grown, overlap, rectangles_at
from wabah._plots.charts import Arrow

Place = tuple[float, float]
Option = tuple[float, list[Place]]
"""What a way costs beyond its length and bends, and its corners."""

STUB = 17.0
_BEND = 22.0
_CROSSING = 55.0
_CROWDING = 300.0
_THROUGH_BOX = 5000.0
_CLEARANCE = 4.5
_BATCH = 24
_MOST_OPTIONS = 240
_OUTFLOW_WAYS = ((0, 1), (0, -1), (1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1), (-1, 0))
_INFLOW_WAYS = ((-1, 0), (0, -1), (0, 1), (-1, -1), (-1, 1), (1, -1), (1, 1), (1, 0))


class Router:
    def __init__(self, centres: Mapping[str, Place], box_size: Place, gap: Place) -> None:
        """`gap` is the least room between columns, and between rows."""
        self._centres, self._gap = centres, gap
        self._half = box_size[0] / 2, box_size[1] / 2
        self._boxes = rectangles_at(np.array(list(centres.values())), *box_size)
        self._index = {box: index for index, box in enumerate(centres)}
        self._drawn = NOTHING
        self._reserved = NOTHING

    def route(self, arrows: Sequence[Arrow], label_sizes: Sequence[Place]) -> list[Array]:
        """Straight arrows choose first, then stubs, and the arrows that must go round these come last."""
        pairs = [{arrow.source, arrow.target} for arrow in arrows]
        routes: dict[int, Array] = {}
        linking = [index for index, arrow in enumerate(arrows) if arrow.source is not None and arrow.target is not None]
        linking.sort(key=lambda index: (arrows[index].influence, math.dist(*self._ends(arrows[index]))))
        for index in linking:
            options = list(self._straight(*self._ends(arrows[index]), pairs.count(pairs[index]) > 1))
            if options and (way := self._cheapest(arrows[index], options))[0] < _CROSSING + 10:
                routes[index] = self._take(way[1])
        for index, arrow in enumerate(arrows):
            if index not in linking:
                routes[index] = self._stub(arrow, label_sizes[index])
        for index in linking:
            if index not in routes:
                ends = self._ends(arrows[index])
                options = [*self._straight(*ends, True), *self._straight(*ends, False), *self._bent(*ends)]
                routes[index] = self._take(self._cheapest(arrows[index], options)[1])
        return [routes[index] for index in range(len(arrows))]

    def _ends(self, arrow: Arrow) -> tuple[Place, Place]:
        assert arrow.source is not None and arrow.target is not None
        return self._centres[arrow.source], self._centres[arrow.target]

    def _take(self, corners: Sequence[Place]) -> Array:
        self._drawn = np.vstack([self._drawn, [(*a, *b) for a, b in pairwise(corners)]])
        return np.array(corners)

    def _edge(self, centre: Place, direction: Place, offset: Place = (0, 0)) -> Place:
        """Where a ray from inside the box leaves it."""
        reach = min(
            (math.copysign(half, step) - shift) / step
            for half, step, shift in zip(self._half, direction, offset, strict=True)
            if step
        )
        return centre[0] + offset[0] + reach * direction[0], centre[1] + offset[1] + reach * direction[1]

    def _straight(self, a: Place, b: Place, paired: bool) -> Iterator[Option]:
        if length := math.dist(a, b):
            dx, dy = (b[0] - a[0]) / length, (b[1] - a[1]) / length
            for rank, shift in enumerate((4, -4, 10, -10) if paired else (0, 6, -6)):
                offset = dy * shift, -dx * shift
                yield 3 * rank, [self._edge(a, (dx, dy), offset), self._edge(b, (-dx, -dy), offset)]

    def _bent(self, a: Place, b: Place) -> Iterator[Option]:
        (ax, ay), (bx, by), (wide, tall) = a, b, self._half
        toward = 1 if bx >= ax else -1
        ports = ((0, 0.0), (2, 0.55 * wide * toward), (4, -0.55 * wide * toward))
        lanes = [12.0, 20.0, *np.arange(STUB + 20, STUB + 50, 9.0)]
        for (cost_a, port_a), (cost_b, port_b) in product(ports, repeat=2):
            x0, x1, cost = ax + port_a, bx - port_b, cost_a + cost_b
            if abs(x0 - x1) > 8:
                # Along one lane: above both boxes, below both, or between their rows.
                levels = [min(ay, by) - tall - lane for lane in lanes] + [max(ay, by) + tall + lane for lane in lanes]
                if ay != by:
                    levels += [y + math.copysign(tall + lane, ay + by - 2 * y) for y in (ay, by) for lane in (14, 22)]
                for y in levels:
                    y0, y1 = ay + math.copysign(tall, y - ay), by + math.copysign(tall, y - by)
                    yield cost, [(x0, y0), (x0, y), (x1, y), (x1, y1)]
        if ay == by:
            return
        down = 1 if by > ay else -1
        for (cost, port), shift in product(ports, (0, -0.55 * tall, 0.55 * tall)):
            if ax != bx:
                x0, x1, y0, y1 = ax + port, bx - port, ay + shift, by + shift
                yield cost + abs(shift), [(x0, ay + down * tall), (x0, y1), (bx - toward * wide, y1)]
                yield cost + abs(shift), [(ax + toward * wide, y0), (x1, y0), (x1, by - down * tall)]
        for side, share in product((1, -1), (0.5, 0.3, 0.7)):
            x = bx + side * (wide + share * self._gap[0])
            for shift in (0, -0.55 * tall, 0.55 * tall):
                entry = [(x, by + shift), (bx + side * wide, by + shift)]
                yield abs(shift), [(ax + math.copysign(wide, x - ax), ay - shift), (x, ay - shift), *entry]
                # Along the gaps between rows and columns, where no box can be.
                for (cost, port), lane in product(ports, (12, 20)):
                    y = ay + down * (tall + lane)
                    yield cost + abs(shift), [(ax + port, ay + down * tall), (ax + port, y), (x, y), *entry]

    def _cheapest(self, arrow: Arrow, options: list[Option]) -> Option:
        """The way, and what its obstacles cost."""
        plain = [cost + sum(map(math.dist, way, way[1:])) / 2 + _BEND * (len(way) - 2) for cost, way in options]
        order = sorted(range(len(options)), key=plain.__getitem__)
        best: tuple[float, float, list[Place]] = math.inf, math.inf, []
        for start in range(0, len(order), _BATCH):
            batch = order[start : start + _BATCH]
            if plain[batch[0]] >= best[0] or (start >= _MOST_OPTIONS and best[1] < _THROUGH_BOX):
                break
            costs = self._obstacle_costs(arrow, [options[index][1] for index in batch])
            best = min(best, *((plain[i] + cost, cost, options[i][1]) for i, cost in zip(batch, costs, strict=True)))
        return best[1], best[2]

    def _obstacle_costs(self, arrow: Arrow, ways: list[list[Place]]) -> Array:
        segments = np.array([(*a, *b) for way in ways for a, b in pairwise(way)])
        region = np.array([[*bounds(segments)[:, :2].min(axis=0), *bounds(segments)[:, 2:].max(axis=0)]])
        drawn = self._drawn[overlap(grown(region, _CLEARANCE), bounds(self._drawn))[0]]
        boxes = grown(self._boxes, _CLEARANCE)
        own = [self._index[box] for box in (arrow.source, arrow.target) if box is not None]
        boxes[own] = grown(self._boxes[own], -0.5)
        near = (distances(segments.reshape(-1, 2), drawn) < _CLEARANCE).reshape(len(segments), 2, -1).any(axis=1)
        near |= (distances(drawn.reshape(-1, 2), segments) < _CLEARANCE).reshape(-1, 2, len(segments)).any(axis=1).T
        costs = (
            _THROUGH_BOX * cut(boxes, segments).sum(axis=0)
            + _CROWDING * (near.sum(axis=1) + cut(self._reserved, segments).sum(axis=0))
            + _CROSSING * cross(segments, drawn).sum(axis=1)
        )
        return np.add.reduceat(costs, np.cumsum([0, *(len(way) - 1 for way in ways[:-1])]))

    def _stub(self, arrow: Arrow, label_size: Place) -> Array:
        box = arrow.target if arrow.source is None else arrow.source
        assert box is not None
        centre = self._centres[box]
        directions = _INFLOW_WAYS if arrow.source is None else _OUTFLOW_WAYS
        ways = []
        for across, down in directions:
            x, y = centre[0] + across * (self._half[0] - abs(down)), centre[1] + down * (self._half[1] - abs(across))
            step = STUB / math.hypot(across, down)
            ways.append([(x, y), (x + across * step, y + down * step)])
        size = np.array(label_size)
        labels = rectangles_at(np.array([way[1] for way in ways]) + np.array(directions) * (size / 2 + 2), *size)
        blocked = cut(grown(labels, 3), self._drawn).any(axis=1)
        blocked |= overlap(grown(labels, 2), np.vstack([self._boxes, self._reserved])).any(axis=1)
        best = int(np.argmin(self._obstacle_costs(arrow, ways) + 40 * blocked + np.arange(len(ways))))
        self._reserved = np.vstack([self._reserved, grown(labels[best], 2)])
        return self._take(ways[best][::-1] if arrow.source is None else ways[best])
