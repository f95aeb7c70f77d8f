"""The threshold of a periodic model (Bacaër and Guernaoui, 2006; Wang and Zhao, 2008).

R0 is the number by which the new infections must be divided for a small infection to come back unchanged after one
period. The linear equations are solved by a commutator-free Magnus method of order four (Blanes and Moan, 2006).
"""

import math
from itertools import pairwise

import casadi as ca
import numpy as np

from wabah._analysis.periodic.cycle import Cycle
from wabah._analysis.periodic.period import NotPeriodic
from wabah._analysis.reproduction.next_generation import spectral_radius
from wabah._analysis.structure.frozen import without_guards
from wabah._base.text import say
from wabah._expressions.expression import add
from wabah._numerics.graph import Array, Compiled, graph, variables
from wabah._numerics.switches import longest_safe_step, switch_times

_NODES = 0.5 + np.array([-1, 1]) * math.sqrt(3) / 6
_WEIGHTS = 0.25 + np.array([[1, -1], [-1, 1]]) * math.sqrt(3) / 6
_FIRST_STEPS, _MOST_ENTRIES = 48, 6_000_000
_MOST_STEPS = 25_000
_ACCURACY = 2e-6
"""Of the change when the steps are halved. The error is about a fifteenth of that."""


class Floquet:
    def __init__(self, cycle: Cycle) -> None:
        self._cycle, model, structure = cycle, cycle.model, cycle.structure
        (clock, time), (state, states), (constants, known) = map(variables, (["t"], model.states, model.constants))
        infected, scope = structure.transmitting, time | states | known
        new = [add(*(p.rate for p in structure.new_infections if p.target == key)) for key in infected]
        rates = graph((without_guards(model, e) for e in (*new, *(structure.rates[key] for key in infected))), scope)
        self._places = [model.states.index(key) for key in infected]
        self._slopes = Compiled([clock, state, constants], ca.jacobian(rates, state[self._places]), matrix=True)
        self._firings = cycle.path(np.array([cycle.end])).firings
        start, end = model.time
        values = [
            dict(zip(model.constants, row.tolist(), strict=True))
            for row in (cycle.constants, *(f.constants for f in self._firings))
        ]
        switches = (
            time
            for own in values[: 1 + bool(model.set_by_events) * len(values)]
            for time in switch_times(cycle.system.exprs, own, start, end)
        )
        self._breaks = np.unique([start, *switches, *(firing.time for firing in self._firings), end])
        self._fewest = max(
            _FIRST_STEPS, math.ceil(2 * cycle.period / longest_safe_step(cycle.system.exprs, values[0], start, end))
        )
        self._jumps = self._of_events()

    def _of_events(self) -> dict[float, Array]:
        """What each firing does to a small infection."""
        cycle, jumps = self._cycle, dict[float, Array]()
        before = [max(firing.time - 1e-10 * cycle.period, cycle.model.time[0]) for firing in self._firings]
        states, constants = cycle.path(np.array(before)).values if before else (), cycle.constants
        for firing, state in zip(self._firings, states, strict=True):
            state = cycle.state if firing.time == cycle.model.time[0] else state
            fires, few = np.isin(range(len(cycle.model.events)), firing.events), 1e-9 * (np.abs(state).max() or 1.0)
            seeded = (state + few * (np.arange(len(state)) == place) for place in self._places)
            jump = (
                np.array([cycle.system.jump(firing.time, own, constants, fires)[0][self._places] for own in seeded]).T
                / few
            )
            jumps[firing.time], constants = jump @ jumps.get(firing.time, np.eye(len(jump))), firing.constants
        return jumps

    def _sample(self, steps: int) -> None:
        """F and V at the two nodes of each step."""
        cycle, count = self._cycle, len(self._places)
        pieces = [
            np.linspace(a, b, math.ceil(steps * (b - a) / cycle.period), endpoint=False)
            for a, b in pairwise(self._breaks)
        ]
        self._starts = np.concatenate(pieces)
        self._widths = np.diff(self._starts, append=self._breaks[-1])
        path = cycle.path(times := (self._starts[:, None] + self._widths[:, None] * _NODES).ravel())
        scope = path.scope(cycle.model, dict(zip(cycle.model.constants, cycle.constants.tolist(), strict=True)))
        constants = np.array([scope[key] + 0 * times for key in cycle.model.constants]).reshape(-1, len(times)).T
        slopes = self._slopes.over(len(times), times, path.values, constants).reshape(-1, 2, 2 * count, count)
        self._new, self._transitions = slopes[:, :, :count], slopes[:, :, :count] - slopes[:, :, count:]
        between, noise = self._transitions * (1 - np.eye(count)), 1e-9 * np.abs(slopes).max()
        if not np.isfinite(slopes).all() or self._new.min() < -noise or between.max() > noise:
            raise NotPeriodic(say("at some times the new infections or the transitions are negative, or undefined"))

    def growth(self, divisor: float) -> float:
        """The logarithm of the factor by which a small infection grows in one period."""
        from scipy.linalg import expm

        rates = (
            np.einsum("hn,snij->shij", _WEIGHTS, self._new / divisor - self._transitions)
            * self._widths[:, None, None, None]
        )
        shifts = np.diagonal(rates, axis1=2, axis2=3).max(axis=2)
        with np.errstate(all="ignore"):
            halves = expm(rates - shifts[..., None, None] * np.eye(rates.shape[-1]))
            factors, logarithm = halves[:, 1] @ halves[:, 0], shifts.sum()
            for time, jump in self._jumps.items():
                step = int(np.searchsorted(self._starts, time))
                factors[step] = factors[step] @ jump
            while len(factors) > 1:
                sizes = np.maximum(np.abs(factors).max(axis=(1, 2)), 1e-300)
                factors, logarithm, even = (
                    factors / sizes[:, None, None],
                    logarithm + np.log(sizes).sum(),
                    len(factors) // 2 * 2,
                )
                factors = np.concatenate([factors[1:even:2] @ factors[:even:2], factors[even:]])
            if not np.isfinite(factors).all():
                return 1e300
            return float(logarithm + np.log(max(np.abs(np.linalg.eigvals(factors[0])).max(), 1e-300)))

    @property
    def averaged(self) -> float:
        """From the means of F and V over the period. An event counts as the steady flow that would move as many."""
        new, transitions = (np.einsum("s,snij->ij", self._widths / 2, part) for part in (self._new, self._transitions))
        for jump in self._jumps.values():
            staying = np.diag(jump).clip(1e-12)
            is_moved = np.abs(1 - staying) > 1e-6
            transitions += (np.eye(len(jump)) - jump) * is_moved * -np.log(staying) / np.where(is_moved, 1 - staying, 1)
        return spectral_radius(new, transitions)

    def threshold(self) -> float:
        steps, found = self._fewest, math.nan
        while steps <= min(_MOST_STEPS, _MOST_ENTRIES // len(self._places) ** 2):
            self._sample(steps)
            earlier, found = found, self._root(found)
            if abs(found - earlier) <= _ACCURACY * found:
                return found
            steps *= 2
        raise NotPeriodic(say("the rates are too fast, or the model too large, to be followed over a whole period"))

    def _root(self, guess: float) -> float:
        from scipy.optimize import brentq

        if not self._new.any():
            return 0.0
        centre, reach = (
            (math.log(guess), 1e-3) if guess > 0 else (math.log(self.averaged) if self.averaged > 0 else 0.0, 0.2)
        )
        direction = 1 if self.growth(math.exp(centre)) > 0 else -1
        while (self.growth(math.exp(centre + direction * reach)) > 0) == (direction > 0):
            centre, reach = centre + direction * reach, 3 * reach
            if reach > 25 and direction < 0:
                return 0.0
            if reach > 25:
                raise NotPeriodic(say("the infection does not die out even with no new infections"))
        return math.exp(brentq(lambda x: self.growth(math.exp(x)), centre, centre + direction * reach, xtol=1e-9))
