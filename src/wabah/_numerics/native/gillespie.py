"""Gillespie's direct method (1977), one run a lane. Rates that change smoothly in time are thinned (Lewis and
Shedler, 1979), against a bound taken from three times in what is left of a short stretch.
"""

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import accumulate

from llvmlite import ir

from wabah._expressions.expression import Expr
from wabah._numerics.held import HELD_TIME
from wabah._numerics.native.hoisting import Hoisted
from wabah._numerics.native.kernel import Kernel
from wabah._numerics.native.lanes import Cell, Code, Lanes
from wabah._numerics.native.randomness import Randomness

TIME, EVENTS, IS_SPOILT, FIRST_COUNT = range(4)
"""The rows of a run: its time, its events so far, whether a rate was undefined or above its bound; then its counts."""
_HEADROOM = 1.25


@dataclass(frozen=True)
class Jump:
    """`changes` and the others hold places among the counts. A negative rate makes the opposite changes."""

    rate: Expr
    changes: tuple[tuple[int, int], ...]
    source: int | None
    target: int | None
    needs: tuple[int, ...]
    """The rate is zero while one of these is, even where it reads 0/0."""
    may_reverse: bool


@lru_cache(maxsize=8)
def compiled(
    jumps: tuple[Jump, ...], inputs: tuple[str, ...], counts: tuple[str, ...], calm: Expr | None
) -> tuple[Kernel, int]:
    """The kernel, and the rows of its work array.

    Its arrays are the inputs; the stop, the held time and the most events for this call; the runs; their generators;
    and the work array. A run pauses where `calm` no longer holds.
    """
    hoisted = Hoisted([*(jump.rate for jump in jumps), *filter(None, [calm])], inputs)
    code = Code(ir.Module(), "jump", 5)
    given, settings, runs, seeds, constants = code.arrays
    hoisted.store(code, given, constants)
    random, stop, left = Randomness(code, seeds), settings[0], Cell(code, settings[2])
    cells = [Cell(code, runs[row]) for row in range(FIRST_COUNT + len(counts))]

    def rates_at(time: Lanes) -> tuple[list[Lanes], list[Lanes]]:
        """With their signs; and the running sums of their sizes."""
        levels = [cell.get() for cell in cells[FIRST_COUNT:]]
        scope = dict(zip(counts, levels, strict=True)) | {"t": time, HELD_TIME: settings[1]}
        raw = hoisted.values(code, [jump.rate for jump in jumps], constants, scope)
        rates = [_possible(jump, rate, levels) for jump, rate in zip(jumps, raw, strict=True)]
        return rates, list(accumulate(abs(r) if jump.may_reverse else r for jump, r in zip(jumps, rates, strict=True)))

    def goes_on() -> Lanes:
        flags = (cells[TIME].get() < stop) & (left.get() > 0)
        if calm is None:
            return flags
        scope = {key: cell.get() for key, cell in zip(counts, cells[FIRST_COUNT:], strict=True)}
        return (
            flags & hoisted.values(code, [calm], constants, scope | {"t": cells[TIME].get(), HELD_TIME: settings[1]})[0]
        )

    with code.while_any(goes_on) as is_active:
        time = cells[TIME].get()
        rates, sums = rates_at(time)
        bound, is_smooth = sums[-1], any("t" in jump.rate.names for jump in jumps)
        if is_smooth:
            bound = _HEADROOM * bound.at_least(rates_at(0.5 * (time + stop))[1][-1]).at_least(rates_at(stop)[1][-1])
        later = time + random.exponential() / abs(bound)
        fires = is_active & (later < stop)
        time = fires.where(later, stop)
        if is_smooth:
            rates, sums = rates_at(time)
        cells[IS_SPOILT].set(code.lanes(1), is_active & ~((sums[-1] <= bound) & (bound < 1e300)))
        pick, is_left = random.uniform() * bound, fires
        for jump, rate, reached in zip(jumps, rates, sums, strict=True):
            is_chosen = is_left & (pick < reached)
            is_left = is_left & ~is_chosen
            step = is_chosen.where((rate < 0).where(-1.0, 1.0) if jump.may_reverse else 1.0, 0.0)
            for place, change in jump.changes:
                cells[FIRST_COUNT + place].set(cells[FIRST_COUNT + place].get() + change * step)
        cells[EVENTS].set(cells[EVENTS].get() + fires.where(1.0, 0.0))
        cells[TIME].set((cells[IS_SPOILT].get() > 0).where(1e300, time), is_active)
        left.set(left.get() - 1)
    for row, cell in enumerate(cells):
        runs[row] = cell.get()
    random.save()
    code.finish()
    return Kernel(code), max(len(hoisted.parts), 1)


def _possible(jump: Jump, rate: Lanes, levels: list[Lanes]) -> Lanes:
    """No one leaves an empty compartment."""
    stops = [levels[place] < 1 for place in jump.needs]
    if jump.source is not None and jump.source not in jump.needs:
        stops.append((levels[jump.source] < 1) & ~(rate < 0))
    if jump.target is not None and jump.may_reverse:
        stops.append((levels[jump.target] < 1) & (rate < 0))
    return reduce(Lanes.__or__, stops).where(0.0, rate) if stops else rate
