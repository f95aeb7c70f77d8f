"""What a claim speaks of, computed in numbers at one set of values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wabah._analysis.equilibria.solving import rest_points
from wabah._analysis.reproduction.number import Reproduction, reproduction_of
from wabah._base.errors import WabahError
from wabah._base.text import Symbol, Text, say
from wabah._control.control import chosen_controls, optimised
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import follow
from wabah._control.result import OptimalControl
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, name
from wabah._model.parts import Claim
from wabah._model.study import Model
from wabah._simulation.solver import solve
from wabah._simulation.system import System

R0_NAME = "R0"
_ACCURACY = 1e-8
_HALVINGS = 3
_OPTIMAL_ACCURACY = 2e-3
"""Of a compartment under a control that is optimal only to the search's tolerance."""
CONTROL_ACCURACY = 0.01


class Undecided(Exception):
    def __init__(self, reason: Text) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Fact:
    """`scope` holds what the names in a claim mean here: at this equilibrium, or at this time."""

    value: float
    error: float
    scope: Mapping[str, float]


class Truth:
    def __init__(self, model: Model, halvings: int = 0) -> None:
        self.model, self.halvings = model, halvings

    @cached_property
    def sharper(self) -> "Truth":
        """With the optimal control on a finer grid, for a claim with more digits than the usual one gives."""
        return Truth(self.model, _HALVINGS)

    @cached_property
    def reproduction(self) -> Reproduction:
        return reproduction_of(self.model)

    @cached_property
    def endemic(self) -> tuple[list[dict[str, float]], bool]:
        """The equilibria, and whether they are known to be all."""
        dynamics = self.reproduction.dynamics
        if not dynamics.infected:
            raise Undecided(say("No infected compartment was found."))
        found = rest_points(dynamics.whole, dynamics.values, dynamics.shorthand, dynamics.infected)
        return [*map(dynamics.named, found.points)], found.is_complete and found.are_isolated

    @cached_property
    def _optimum(self) -> OptimalControl | None:
        try:
            return optimised(self.model, chosen_controls(self.model), self.halvings)
        except WabahError:
            return None

    @property
    def optimum(self) -> OptimalControl:
        if not self._optimum or not self._optimum.converged:
            raise Undecided(say("The control problem did not converge; `wabah control` says why."))
        return self._optimum

    @cached_property
    def _system(self) -> System:
        return System(self.model)

    @property
    def r0(self) -> float:
        if self.reproduction.value is None:
            raise Undecided(say("R0 does not exist here: {reason}.", reason=self.reproduction.reason))
        return self.reproduction.value

    def facts(self, claim: Claim) -> list[Fact]:
        """One for each state that the claim could be about. Raises Undecided."""
        model, constants = self.model, self.model.values | {"t": self.model.time[0]}
        if claim.kind == "objective":
            found = self.optimum
            error = 3 * abs(found.evidence.refinement_change or 0) + 10 * _ACCURACY * abs(found.objective)
            return [Fact(found.objective, error, constants)]
        if claim.kind in ("r0", "sensitivity"):
            value = self.r0
            if (
                claim.kind == "sensitivity"
                and (value := self.reproduction.sensitivity.get(claim.subject, math.inf)) == math.inf
            ):
                raise Undecided(say("R0 has no slope by {name} here.", name=Symbol(claim.subject)))
            return [
                Fact(
                    value,
                    _ACCURACY * abs(value) + 1e-12 * (claim.kind != "r0"),
                    constants | self.reproduction.dynamics.named(self.reproduction.point),
                )
            ]
        if claim.kind == "state":
            states = [self._optimal_state(claim.time or 0.0) if claim.optimal else self.state(claim.time or 0.0)]
        else:
            states = self.endemic[0] if claim.kind == "endemic" else self._disease_free()
        subject, accuracy = model.inline(name(claim.subject)), _OPTIMAL_ACCURACY if claim.optimal else _ACCURACY
        values = [value_in(subject, constants | state) for state in states]
        floor = 1e-14 * max(model.initial.values())
        if claim.optimal and subject.names & self.optimum.controls.keys():
            floor += self._control_error(subject, constants | states[0])
        return [Fact(v, accuracy * abs(v) + floor, constants | state) for v, state in zip(values, states, strict=True)]

    def _control_error(self, subject: Expr, scope: Mapping[str, float]) -> float:
        """A control is known to a hundredth of its size, and the time of a switch to a hundredth of the span."""
        found, time = self.optimum, scope["t"]
        reach = CONTROL_ACCURACY * (self.model.time[1] - self.model.time[0])
        error = 0.0
        for key in subject.names & found.controls.keys():
            path = found.controls[key]
            near = [*path[np.abs(found.t - time) <= reach], *np.interp([time - reach, time + reach], found.t, path)]
            margin = CONTROL_ACCURACY * np.abs(path).max()
            ends = (value_in(subject, {**scope, key: end}) for end in (min(near) - margin, max(near) + margin))
            error += max(abs(end - value_in(subject, scope)) for end in ends)
        return error

    @property
    def has_rival_optima(self) -> bool:
        """Whether the starts led to different optima, so that a better one may have been missed."""
        starts = [start for start in self.optimum.evidence.starts if start is not None]
        return bool(starts) and not math.isclose(min(starts), max(starts), rel_tol=1e-3)

    def is_complete(self, claim: Claim) -> bool:
        """Whether `facts` leaves out no equilibrium."""
        if claim.kind == "endemic":
            return self.endemic[1]
        return claim.kind != "disease_free" or self.reproduction.disease_free.is_complete

    def claimed(self, right: Expr, scope: Mapping[str, float]) -> float:
        right = self.model.inline(right)
        needs_r0 = R0_NAME in right.names and R0_NAME not in self.model.quantities
        return value_in(right, {**scope, R0_NAME: self.r0} if needs_r0 else scope)

    def _disease_free(self) -> list[dict[str, float]]:
        found, structure = self.reproduction.disease_free, self.reproduction.dynamics.structure
        if not structure.infected:
            raise Undecided(say("No infected compartment was found."))
        if found.reason:
            raise Undecided(say("No disease-free state can be given: {reason}.", reason=found.reason))
        # A counter that only the infection fills stays where it began.
        resting = {c: evaluate(structure.everyone_susceptible[c], self.model.values) for c in structure.counters}
        states = [resting | self.reproduction.dynamics.named(point) for point in found.points]
        scope = self.model.values | {"t": self.model.time[0]}
        return [
            {k: v for k, v in s.items() if k not in resting or not evaluate(self.model.rates[k], scope | s)}
            for s in states
        ]

    def state(self, time: float) -> dict[str, float]:
        path = solve(self._system, np.array([time]))
        if path.failure:
            raise Undecided(say("The solution could not be continued: {reason}.", reason=path.failure))
        return {key: float(np.ravel(value)[0]) for key, value in path.scope(self.model).items()}

    def _optimal_state(self, time: float) -> dict[str, float]:
        found = self.optimum
        if time in found.t:
            return state_in(found, time)
        problem = Problem(self.model, list(found.controls))
        plan = Plan(found.t, np.column_stack(list(found.controls.values())))
        trajectory = follow(problem, plan.with_breaks(np.union1d(problem.breaks, time)), Scaling(problem).amplified)
        if trajectory is None:
            raise Undecided(say("The control problem did not converge; `wabah control` says why."))
        row = np.abs(trajectory.clocks[..., 0].ravel() - time).argmin()
        return state_in(found, time) | dict(zip(self.model.states, trajectory.arguments[2][row].tolist(), strict=False))


def state_in(found: OptimalControl, time: float) -> dict[str, float]:
    series = {**found.states, **found.controls}
    return {key: float(np.interp(time, found.t, values)) for key, values in series.items()} | {"t": time}


def value_in(expr: Expr, scope: Mapping[str, float]) -> float:
    if missing := sorted(expr.names - scope.keys()):
        raise Undecided(
            say(
                "{name} has no steady value there: no rate depends on it, and it may go on growing.",
                name=Symbol(missing[0]),
            )
        )
    return float(evaluate(expr, scope))


def is_within(claim: Claim, value: float, slack: float = 0.0) -> bool:
    """Of one unit of the last printed digit."""
    printed = float(evaluate(claim.right, {}))
    return abs(value - printed) <= float(claim.last_digit or 0) * (1 + 1e-9) + 1e-15 * abs(printed) + slack


def coincidence(claim: Claim) -> float:
    """Roughly the chance that an unrelated number of the same size would agree with the printed one."""
    return min(2 * float(claim.last_digit or 0) / (abs(float(evaluate(claim.right, {}))) or 1e-300), 1.0)
