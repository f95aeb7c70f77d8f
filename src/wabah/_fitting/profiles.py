"""Profile likelihoods (Venzon and Moolgavkar, 1988; Raue and others, 2009).

Each side of each quantity is one walk away from the optimum. The walks ask for their next points together.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wabah._base.progress import task
from wabah._base.text import say
from wabah._fitting.descent import descend
from wabah._fitting.likelihood import Likelihood, Local
from wabah._fitting.walks import Request, Route, Side, Stop, Walk, walk
from wabah._numerics.graph import Array

Derived = Callable[[Array], Array]
"""The logarithm of one more quantity, for each row of coordinates."""
_Key = tuple[int, int]
"""A quantity's number, and -1 or 1 for its lower or upper side."""
_REACH = {1: math.log(1e3), -1: math.log(1e6)}
"""Without a range, a side is open if the fit stays good this far beyond both the estimate and the study's value."""
_LONGEST_STRIDE = 2.0
_DIFFERENCE = 1e-5
_MOST_DETOURS = 6
_WITHIN = 0.97


class Profiler:
    """Quantities are numbered as the unknowns are, and the derived one comes last."""

    def __init__(self, likelihood: Likelihood, best: Array, threshold: float, derived: Derived | None) -> None:
        self._likelihood, self._best, self._threshold, self._derived = likelihood, best, threshold, derived
        self._least, curvature = float(likelihood.values(best[None])[0]), likelihood(best[None]).curvatures[0]
        gradients = np.eye(len(best))[: likelihood.count]
        if derived:
            slopes = self._derived_with_slopes(best[None])[1]
            gradients = np.vstack([gradients, np.where(np.isfinite(slopes), slopes, 0)])
        drifts = np.linalg.solve(curvature + (4 + 1e-13 * curvature.max()) * np.eye(len(best)), gradients.T).T
        variances = np.maximum((drifts * gradients).sum(axis=1), 1e-30)
        self._drifts, self._widths = drifts / variances[:, None], np.sqrt(variances)
        (self._origin,) = self._positions(best[None])

    def sides(self, others: Array) -> list[tuple[Side, Side]]:
        """The lower and upper side of each quantity. `others` are further local optima."""
        keys = [(index, sign) for index in range(len(self._widths)) for sign in (-1, 1)]
        found = self._run({key: self._walk(key, Stop(self._origin[key[0]], self._best, 0.0)) for key in keys})
        unchecked = keys
        for _ in range(4):
            if min(stop.deviance for side in found.values() for stop in side.stops) < -1:
                break
            further = self._better_ends(found, unchecked) | self._beyond(found, others)
            if not further:
                break
            between = self._between(found, further)
            for key, side in self._run({key: self._walk(key, stop) for key, stop in further.items()}).items():
                earlier = found[key].stops if between[key] else found[key].stops[:-1]
                found[key] = Side((*earlier, *between[key], *side.stops), side.ending)
            unchecked = list(further)
        return [(found[index, -1], found[index, 1]) for index in range(len(self._widths))]

    def _better_ends(self, found: dict[_Key, Side], keys: Sequence[_Key]) -> dict[_Key, Stop]:
        """Each end is searched for again, by way of the far points of the quantities that the data hold loosely.

        A walk cannot find these by itself: on a log scale, a quantity next to zero has no slope.
        """
        loose = {index for (index, _), side in found.items() if side.ending != "closed"}
        far = [side for (index, _), side in found.items() if index in loose and len(side.stops) > 1]
        far.sort(key=lambda side: -side.stops[-1].deviance)
        detours = [np.zeros(len(self._best)), *(side.stops[-1].point - self._best for side in far[:_MOST_DETOURS])]
        tries = [(key, found[key].stops[-1], way) for key in keys if found[key].ending == "closed" for way in detours]
        requests = [Request(end.position, self._widths[key[0]], [end.point + way]) for key, end, way in tries]
        better: dict[_Key, Stop] = {}
        for (key, end, _), stop in zip(tries, self._stops([key for key, _, _ in tries], requests), strict=True):
            is_there = key[1] * (stop.position - end.position) > -0.01 * abs(end.position - self._origin[key[0]])
            if is_there and stop.deviance < (better[key].deviance if key in better else _WITHIN * self._threshold):
                better[key] = stop
        return better

    def _beyond(self, found: dict[_Key, Side], others: Array) -> dict[_Key, Stop]:
        """A good fit beyond an interval's end shows that its walk followed a poorer valley."""
        known = np.vstack([others, *(stop.point for side in found.values() for stop in side.stops)])
        deviances = 2 * (self._likelihood.values(known) - self._least)
        known, deviances = (array[deviances < _WITHIN * self._threshold] for array in (known, deviances))
        positions, further = self._positions(known), {}
        for (index, sign), side in found.items():
            beyond = np.nan_to_num(sign * (positions[:, index] - side.stops[-1].position), nan=-1)
            if side.ending != "open" and beyond.max(initial=0) > 1e-3 * self._widths[index]:
                row = beyond.argmax()
                further[index, sign] = Stop(positions[row, index], known[row], deviances[row])
        return further

    def _between(self, found: dict[_Key, Side], further: dict[_Key, Stop]) -> dict[_Key, list[Stop]]:
        """A stop just past each end, where that is a poor fit and so parts the end from the good fit beyond it."""
        requests = []
        for (index, sign), stop in further.items():
            end = found[index, sign].stops[-1]
            stride = min(abs(stop.position - end.position), abs(end.position - self._origin[index])) / 2
            requests.append(Request(end.position + sign * stride, self._widths[index], [end.point, stop.point]))
        stops = zip(further, self._stops(list(further), requests), strict=True)
        return {key: [stop] * (1.1 * self._threshold < stop.deviance < math.inf) for key, stop in stops}

    def _walk(self, key: _Key, first: Stop) -> Walk:
        (index, sign), unknowns = key, self._likelihood.unknowns
        edge, is_log = self._origin[index] + sign * _REACH[sign], True
        if index < self._likelihood.count:
            bound, is_log = (unknowns.high if sign > 0 else unknowns.low)[index], unknowns.is_log[index]
            reach = max(sign * self._origin[index], sign * unknowns.today[index]) + _REACH[sign]
            is_endless = is_log and (unknowns.is_free[index] if sign > 0 else not unknowns.lowest[index])
            edge = sign * min(reach, sign * bound) if is_endless else bound
        longest = _LONGEST_STRIDE if is_log else math.inf
        return walk(Route(sign, edge, self._widths[index], self._drifts[index], longest), first, self._threshold)

    def _run(self, walks: dict[_Key, Walk]) -> dict[_Key, Side]:
        found: dict[_Key, Side] = {}
        answers: dict[_Key, Stop | None] = dict.fromkeys(walks)
        with task(say("Profiling the likelihood"), len(walks)) as advance:
            while answers:
                requests = {}
                for key, answer in answers.items():
                    try:
                        requests[key] = walks[key].send(answer) if answer else next(walks[key])
                    except StopIteration as finished:
                        found[key] = finished.value
                        advance(1)
                answers = dict(zip(requests, self._stops(list(requests), list(requests.values())), strict=True))
        return found

    def _stops(self, keys: Sequence[_Key], requests: Sequence[Request]) -> list[Stop]:
        """An unknown is pinned by its bounds, and the derived quantity by a penalty."""
        if not requests:
            return []
        likelihood, rows, indices = self._likelihood, np.arange(len(requests)), np.array(keys)[:, 0]
        targets, is_derived = np.array([request.position for request in requests]), indices == likelihood.count
        low, high = (np.tile(bound, (len(rows), 1)) for bound in (likelihood.low, likelihood.high))
        pinned = rows[~is_derived], indices[~is_derived]
        low[pinned] = high[pinned] = targets[~is_derived]
        weights = 20 * self._threshold / np.array([request.stride for request in requests]) ** 2

        def objective(points: Array, places: Array) -> Local:
            local = likelihood(points)
            if (chosen := is_derived[places]).any():
                values, slopes = self._derived_with_slopes(points[chosen])
                misses, weight = values - targets[places[chosen]], weights[places[chosen], None]
                penalties = weight[:, 0] * misses**2 / 2
                local.values[chosen] += np.where(np.isfinite(misses + slopes.sum(axis=1)), penalties, np.inf)
                local.slopes[chosen] += weight * misses[:, None] * slopes
                local.curvatures[chosen] += (weight * slopes)[:, :, None] * slopes[:, None]
            return local

        starts = np.array([request.starts for request in requests]).clip(low[:, None], high[:, None])
        merits = likelihood.values(np.concatenate(starts)).reshape(len(rows), -1)
        merits[is_derived & np.isfinite(merits[:, 0]), 1:] = np.inf
        chosen = starts[rows, merits.argmin(axis=1)]
        found = descend(objective, chosen, low, high, 40, 1e-3, likelihood.has_kinks)
        points, values, out_of_reach = found.points, found.values, found.out_of_reach
        # A walk along the edge of what the solver can do has to step back from it.
        if (failed := np.flatnonzero(np.isinf(values))).size:
            nearer = chosen[failed] + 0.15 * (self._best - chosen[failed])
            bounds = low[failed], high[failed]
            again = descend(lambda p, i: objective(p, failed[i]), nearer, *bounds, 40, 1e-3, likelihood.has_kinks)
            points[failed], values[failed], out_of_reach[failed] = again.points, again.values, again.out_of_reach
        reached = 2 * (likelihood.values(points) - self._least)
        # A search that the solver cut short gets the benefit of the doubt, unless there is too much of that.
        deviances = np.maximum(reached - 2 * out_of_reach, np.minimum(reached, 0))
        is_doubtful = (out_of_reach > 1) & (reached > self._threshold) & (deviances < 2 * self._threshold)
        deviances[np.isinf(values) | is_doubtful] = np.inf
        positions = self._positions(points)[rows, indices]
        return [*map(Stop, positions.tolist(), points, deviances.tolist())]

    def _positions(self, points: Array) -> Array:
        own = points[:, : self._likelihood.count]
        return np.column_stack([own, self._derived(own)]) if self._derived else own

    def _derived_with_slopes(self, points: Array) -> tuple[Array, Array]:
        assert self._derived
        count = self._likelihood.count
        steps = np.where(points[:, :count] + _DIFFERENCE > self._likelihood.high[:count], -_DIFFERENCE, _DIFFERENCE)
        nearby = points[:, None, :count] + steps[:, None] * np.eye(count + 1, count, -1)
        values = self._derived(nearby.reshape(-1, count)).reshape(len(points), count + 1)
        slopes = np.zeros(points.shape)
        slopes[:, :count] = (values[:, 1:] - values[:, :1]) / steps
        return values[:, 0], slopes
