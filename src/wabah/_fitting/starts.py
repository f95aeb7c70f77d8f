"""The search from several starting points."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wabah._base.text import say
from wabah._fitting.descent import Descent, descend
from wabah._fitting.effort import Effort
from wabah._fitting.likelihood import Likelihood
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers

SAME_OPTIMUM = 0.05
_TRIED_FOR_EACH = 8
_STARTS_TOGETHER = 12
_FIRST_STEPS = 80
_KEPT = 3
_LAST_STEPS = 1500
_STIFF_STARTS = 4
_SETTLED = 1e-7
_TIE = 1e-4
_SCANNED = np.log(10) * np.arange(-10, 6.1, 0.5)


def search(rough: Likelihood, starts: int, rounds: int, seed: int, workers: Workers) -> tuple[Likelihood, Descent]:
    """The likelihood with the effort that it needs, and the ends of all the starts, best first.

    Up to `rounds` times as many starts are made, until three agree.
    """
    from scipy.stats import qmc  # It takes as long to load as all the rest of SciPy.

    count = rounds * starts * _TRIED_FOR_EACH
    shares = qmc.Sobol(rough.count, rng=seed).random_base2(count.bit_length())[:count]
    shares = shares.reshape(rounds, starts, _TRIED_FOR_EACH, -1)
    own = rough.completed(rough.unknowns.today)
    found = _rounds(rough, [own], shares, workers)
    if np.isinf(found.values).mean() > 2 / 3 or found.is_blocked.mean() > 1 / 3:
        rough = rough.with_effort(rough.effort.with_steps_times(20))
        found = _rounds(rough, [own], shares, workers)
    likelihood, best = _finished(rough, found)
    for effort in (rough.effort.with_steps_times(20), Effort(most_steps=None)):
        is_solved = np.isfinite(best.values[0])
        if best.is_blocked[0] or (effort.is_patient and not is_solved):
            harder, few = rough.with_effort(effort), shares[:1, : 1 if is_solved else _STIFF_STARTS]
            again = _rounds(harder, [best.points[0] if is_solved else own], few, workers)
            if again.values[0] < best.values[0] - 0.01:
                likelihood, best = _finished(harder, again.joined(best.taken(slice(1, None))))
    return likelihood, best


def _rounds(likelihood: Likelihood, given: list[Array], shares: Array, workers: Workers) -> Descent:
    today = likelihood.unknowns.today
    second = today if likelihood.effort.is_patient or len(shares[0]) == 1 else _scanned(likelihood)
    found = _round(likelihood, given, (today, second), shares[0, 1:], workers)
    for more in shares[1:]:
        if np.isinf(found.values[0]) or found.values[2] < found.values[0] + SAME_OPTIMUM:
            break
        found = found.joined(_round(likelihood, [], (today, found.points[0, : len(today)]), more, workers))
    return found


def _scanned(likelihood: Likelihood) -> Array:
    """The study's values, with the one change of size that helps most: a guess can be in quite the wrong units."""
    unknowns = likelihood.unknowns
    moves = (np.eye(likelihood.count)[unknowns.is_free][:, None] * _SCANNED[:, None]).reshape(-1, likelihood.count)
    points = np.vstack([unknowns.today, unknowns.today + moves]).clip(unknowns.low, unknowns.high)
    values = likelihood.values(likelihood.completed(points))
    distances = np.abs(points - unknowns.today).sum(axis=1)
    return points[np.where(values <= values.min() + 1, distances, np.inf).argmin()]


def _round(
    likelihood: Likelihood, given: list[Array], centres: Sequence[Array], shares: Array, workers: Workers
) -> Descent:
    """Each start that is not given is the best of several points of a Sobol sequence.

    Where there is no range, they lie in turn around the first centre, around the second, and widely around the first.
    """
    unknowns, points, rejected = likelihood.unknowns, np.array(given).reshape(-1, len(likelihood.low)), 0
    if len(shares):
        turns = np.arange(len(shares))[:, None, None] % 3
        shifts = np.where(turns == 1, centres[1] - centres[0], 0) + np.where(turns == 2, 5 * (shares - 0.5), 0)
        tried = unknowns.first_start + shares * (unknowns.last_start - unknowns.first_start) + unknowns.is_free * shifts
        tried = likelihood.completed(tried.clip(unknowns.low, unknowns.high))
        values = likelihood.values(np.concatenate(tried)).reshape(len(shares), -1)
        points = np.vstack([points, tried[np.arange(len(shares)), values.argmin(axis=1)]])
        rejected = int(np.isinf(values).sum())
    batches = np.array_split(points, -(-len(points) // _STARTS_TOGETHER))
    first, *rest = workers.map(
        partial(_descended, likelihood, _FIRST_STEPS, 1e-3), batches, say("Fitting"), threads=True
    )
    return first.joined(*rest, rejected=rejected)


def _finished(rough: Likelihood, found: Descent) -> tuple[Likelihood, Descent]:
    """The best few are taken to the end, with the solver as accurate as the data ask for."""
    if np.isinf(found.values[0]):
        return rough, found
    likelihood = rough.with_effort(rough.effort.with_steps_times(4)).accurate_for(found.points[0])
    kept = 1 if rough.effort.is_patient else _KEPT
    # Of equally good fits, the one nearest to the study's own values is the least surprising.
    distances = np.abs(found.points[:, : rough.count] - rough.unknowns.today).sum(axis=1)
    nearest = np.where(found.values < found.values[0] + SAME_OPTIMUM, distances, np.inf).argmin()
    is_leader = (np.arange(len(distances)) < kept) | (np.arange(len(distances)) == nearest)
    ends = _descended(likelihood, _LAST_STEPS, _SETTLED, found.points[is_leader])
    if np.isinf(ends.values).all():
        return rough, found
    distances = np.abs(ends.points[:, : rough.count] - rough.unknowns.today).sum(axis=1)
    chosen = int(np.where(ends.values < ends.values.min() + _TIE, distances, np.inf).argmin())
    likelihood = likelihood.accurate_for(ends.points[chosen])
    others = ends.taken(np.arange(len(distances)) != chosen).joined(found.taken(~is_leader))
    best = polished(likelihood, ends.points[chosen])
    rejected = found.rejected + ends.rejected
    return likelihood, best.joined(others, rejected=rejected, keep_first=True)


def polished(likelihood: Likelihood, point: Array) -> Descent:
    """An unknown that makes no difference goes back to the study's value, and one that tends to zero goes there."""
    found = _descended(likelihood, _LAST_STEPS, _SETTLED, point[None])
    unknowns, point = likelihood.unknowns, found.points[0]
    for target in (np.where(unknowns.lowest == 0, unknowns.low, point[: likelihood.count]), unknowns.today):
        changed = np.where(np.eye(likelihood.count, len(point), dtype=bool), likelihood.completed(target), point)
        values = likelihood.values(np.vstack([point, changed]))
        is_idle = np.append(values[1:] <= values[0] + 1e-6, np.zeros(len(point) - likelihood.count, bool))
        moved = np.where(is_idle, likelihood.completed(target), point)
        if is_idle.any() and likelihood.values(moved[None])[0] <= values[0] + 1e-5:
            point[:] = moved
    return found


def _descended(likelihood: Likelihood, steps: int, gain: float, points: Array) -> Descent:
    steps = min(steps, _FIRST_STEPS) if likelihood.effort.is_patient else steps
    bounds = likelihood.low, likelihood.high
    return descend(lambda some, _: likelihood(some), points, *bounds, steps, gain, likelihood.has_kinks)
