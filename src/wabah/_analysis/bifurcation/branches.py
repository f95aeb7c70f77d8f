"""All branches of equilibria over a range, and the points at which their stability changes."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import casadi as ca
import numpy as np

from wabah._analysis.bifurcation.continuation import Axis, Curve, Family
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.eigenvalues import eigenvalues, without_neutral
from wabah._analysis.equilibria.solving import is_same, rest_points
from wabah._base.progress import task
from wabah._base.result import Named, Record
from wabah._base.text import say
from wabah._model.exact_values import exact_values
from wabah._numerics.graph import Array, Compiled

Direction = Literal["forward", "backward"] | None
SEEDED_VALUES = 15
_FEWER_SEEDED_VALUES = 5


@dataclass(frozen=True)
class BifurcationPoint(Record):
    """Where an equilibrium changes its stability."""

    kind: Literal["transcritical", "fold", "hopf"]
    value: float
    state: Mapping[str, float]
    direction: Direction = None
    """Of a transcritical point; None where `a` is zero, or the branch that leaves it has a negative compartment."""
    a: float | None = None
    b: float | None = None
    """The coefficients of Castillo-Chavez and Song (2004), the entering compartments summing to 1 in w, and v·w = 1."""
    period: float | None = None
    """Of the cycles that begin at a Hopf point."""


@dataclass(frozen=True)
class Sample:
    position: Array
    value: float
    state: Array
    spectrum: Any

    @property
    def unstable(self) -> int:
        return int((self.spectrum.real > 0).sum())


class Survey:
    """Branches are begun at every equilibrium of evenly spread values, and beside every transcritical point."""

    def __init__(self, dynamics: Dynamics, parameter: str, axis: Axis) -> None:
        self._dynamics, self._parameter, self._axis = dynamics, parameter, axis
        self._whole = Family(dynamics.whole, parameter, axis)
        self._uninfected = Family(dynamics.uninfected, parameter, axis)
        self.branches: list[tuple[Curve, list[Sample]]] = []
        self.points: list[BifurcationPoint] = []
        self.crossings: list[float] = []
        """Where a continuum of disease-free states loses its stability, with no branch leaving it."""
        self.is_complete = True
        self._beside: list[float] = []
        count = SEEDED_VALUES if len(dynamics.states) <= 20 else _FEWER_SEEDED_VALUES
        with np.errstate(all="ignore"), task(say("Following the equilibria"), 2 * count) as advance:
            seeds = []
            for place in np.linspace(0.0007, 0.9991, count):
                seeds.append(self._seeds(float(place)))
                advance(1)
            self._scale = np.max([np.full(len(dynamics.states), 1e-300), *(s for g in seeds for _, s in g)], axis=0)
            for group in seeds:
                self._follow_new(group)
                advance(1)
            for place in itertools.islice(self._beside, 20):
                self._follow_new(self._seeds(place))

    def _seeds(self, place: float) -> list[tuple[float, Array]]:
        dynamics = self._dynamics
        values = exact_values(dynamics.model, {self._parameter: float(f"{self._axis.value(place):.15g}")})
        points, is_complete = dynamics.disease_free_points(values)
        if dynamics.infected:
            endemic = rest_points(dynamics.whole, values, dynamics.shorthand, dynamics.infected)
            points, is_complete = [*points, *endemic.points], is_complete and endemic.is_complete
        self.is_complete &= is_complete
        return [(place, point) for point in points]

    def is_endemic(self, curve: Curve) -> bool:
        return curve.family is self._whole

    def _follow_new(self, seeds: list[tuple[float, Array]]) -> None:
        for place, state in seeds:
            self._scale = np.where(self._scale > 1e-300, self._scale, np.maximum(state, 1e-300))
            is_endemic = state[self._dynamics.infected_places].any()
            own = slice(None) if is_endemic else self._dynamics.uninfected_places
            curve = Curve(self._whole if is_endemic else self._uninfected, state[own], self._scale[own])
            if not any(self._passes_through(*branch, place, state) for branch in self.branches):
                self._follow(curve, curve.position(state[own], place))

    def _passes_through(self, curve: Curve, samples: list[Sample], place: float, state: Array) -> bool:
        if not np.array_equal(samples[0].state > 0, state > 0):
            return False
        held = state > 0
        target = np.append(np.log(state[held]), place)
        for first, second in itertools.pairwise(sample.position for sample in samples):
            chord = second - first
            fraction = (target - first) @ chord / (chord @ chord)
            if -0.1 <= fraction <= 1.1 and np.abs(curve.between(first, second, fraction) - target).max() < 1e-6:
                return True
        return bool((state[held] < 1e-7 * self._scale[held]).any())

    def _sample(self, curve: Curve, position: Array) -> Sample:
        state, value = curve.state(position), curve.value(position)
        state = state if self.is_endemic(curve) else self._dynamics.with_zeros(state)
        jacobian = self._dynamics.whole.jacobian(state, self._whole.constants(value))
        spectrum = eigenvalues(jacobian) if np.isfinite(jacobian).all() else np.array([np.inf + 0j])
        neutral = 0 if self.is_endemic(curve) else self._dynamics.neutral
        return Sample(position, value, state, without_neutral(spectrum, neutral))

    def _follow(self, curve: Curve, start: Array) -> None:
        def holds(position: Array) -> bool:
            state, constants = curve.state(position), self._whole.constants(curve.value(position))
            is_possible = self.is_endemic(curve) or self._dynamics.stays_uninfected(
                self._dynamics.with_zeros(state), constants
            )
            return is_possible and curve.family.steady.is_at_rest(state, constants)

        onward = list(curve.trace(start, 1, holds))
        back = [] if onward and onward[-1] is start else list(curve.trace(start, -1, holds))
        samples = [self._sample(curve, position) for position in (*reversed(back), start, *onward)]
        self.is_complete &= curve.is_whole
        with_events = samples[:1]
        for first, second in itertools.pairwise(samples):
            with_events += [*self._events(curve, first, second), second]
        self.branches.append((curve, with_events))

    def _events(self, curve: Curve, first: Sample, last: Sample) -> Iterator[Sample]:
        """Bisects to each change in the number of unstable eigenvalues."""
        for _ in range(4):
            if first.unstable == last.unstable:
                return
            before, after = first, last
            while np.linalg.norm(after.position - before.position) > 1e-11:
                middle = self._sample(curve, curve.between(before.position, after.position, 0.5))
                if not np.linalg.norm(middle.position - before.position) < 0.9 * np.linalg.norm(
                    after.position - before.position
                ):
                    break
                before, after = (middle, after) if middle.unstable == first.unstable else (before, middle)
            self._classify(curve, first, before, after, last)
            yield from (before, after) if before is not first and after is not last else ()
            first = after

    def _classify(self, curve: Curve, first: Sample, before: Sample, after: Sample, last: Sample) -> None:
        unstable = max(before, after, key=lambda sample: sample.unstable)
        crossing = unstable.spectrum[unstable.unstable - 1]
        state: Named[float] = Named(zip(self._dynamics.states, after.state.tolist(), strict=True))
        chord = last.position - first.position
        ends = [curve.tangent(sample.position, chord) for sample in (first, last)]
        is_vanishing = (after.state[after.state > 0] < 1e-6 * self._scale[after.state > 0]).any()
        if abs(crossing.imag) > 1e3 * abs(crossing.real):
            point = BifurcationPoint("hopf", after.value, state, period=float(2 * np.pi / abs(crossing.imag)))
        elif ends[0] is not None and ends[1] is not None and ends[0][-1] * ends[1][-1] < 0:
            point = BifurcationPoint("fold", after.value, state)
        elif is_vanishing or not np.isfinite(crossing):
            return
        elif self._dynamics.neutral and not self.is_endemic(curve):
            self.crossings.append(after.value)
            return
        else:
            point = BifurcationPoint("transcritical", after.value, state, *self._centre_manifold(curve, after))
            self._beside += [place for shift in (-1e-3, 1e-3) if 0 < (place := after.position[-1] + shift) < 1]
        if not any(_is_repeat(point, earlier) for earlier in self.points):
            self.points.append(point)

    def _centre_manifold(self, curve: Curve, sample: Sample) -> tuple[Direction, float, float]:
        whole, family = self._dynamics.whole, self._whole
        jacobian = whole.jacobian(sample.state, family.constants(sample.value))
        right, left = (
            vectors[:, np.abs(values).argmin()].real for values, vectors in map(np.linalg.eig, (jacobian, jacobian.T))
        )
        entering = sample.state == 0
        infected = entering & np.isin(self._dynamics.states, self._dynamics.infected)
        w = whole.embedding @ right
        w /= w[infected if np.abs(w[infected]).sum() > 1e-9 else entering].sum() or np.nan
        v = np.zeros(len(w))
        v[whole.kept] = left / (left @ w[whole.kept])

        # The equilibrium moves with the parameter, so b is taken along the branch.
        tangent = curve.tangent(sample.position, np.eye(len(sample.position))[-1])
        drift = np.zeros(len(w))
        if tangent is not None:
            drift[~entering] = (
                sample.state[~entering] * tangent[:-1] / tangent[-1] / self._axis.slope(sample.position[-1])
            )
        rates = ca.substitute(whole.rate_graph, whole.constant_symbols, family.constant_graph)
        unknowns = ca.vertcat(whole.state_symbols, family.symbol)
        form = ca.dot(ca.DM(v), ca.jtimes(rates, whole.state_symbols, ca.SX(ca.DM(w))))
        gradient = Compiled([unknowns], ca.gradient(form, unknowns))(np.append(sample.state, sample.value))
        a = float(gradient[:-1] @ w)
        a = a if abs(a) > 1e-9 * np.abs(gradient[:-1]).max() * np.abs(w).max() else 0.0
        direction: Direction = "backward" if a > 0 else "forward" if a < 0 else None
        return direction if w[entering].min(initial=0) > -1e-9 else None, a, float(gradient @ np.append(drift, 1))


def _is_repeat(point: BifurcationPoint, earlier: BifurcationPoint) -> bool:
    first, second = (np.abs([p.value, *p.state.values()]) for p in (point, earlier))
    return point.kind == earlier.kind and is_same(first, second, 1e-5)


@dataclass(frozen=True, eq=False)
class Branch(Record):
    """Equilibria in order along one curve. `stable` has one entry for each of `values`."""

    kind: Literal["disease-free", "endemic"]
    values: Array
    states: Mapping[str, Array]
    stable: Any
