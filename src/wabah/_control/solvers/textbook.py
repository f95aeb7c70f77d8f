"""The forward–backward sweep exactly as textbooks have it (Lenhart and Workman, 2007)."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from wabah._base.progress import task
from wabah._base.text import say
from wabah._control.problem.hamiltonian import OwnTerms, scope_of
from wabah._control.problem.plan import Plan
from wabah._control.problem.standard_form import Problem
from wabah._control.solvers.sweep import runge_kutta_step
from wabah._numerics.graph import Array, Compiled, Graph, call_buffered

MOST_SWEEPS = 300
TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Swept:
    plan: Plan
    states: Array
    costates: Array
    sweeps: int
    has_settled: bool

    @property
    def has_overflowed(self) -> bool:
        return not np.isfinite(self.states + self.costates).all()


def textbook_sweep(problem: Problem, steps: int) -> Swept:
    """Controls on the grid's points, averaged at half steps; old and new controls averaged after each sweep."""
    times = np.linspace(*problem.model.time, steps + 1)
    forward, backward = (function.mapaccum(steps) for function in _steps(problem))
    state = problem.symbols[1]
    transversality = Compiled([state], ca.gradient(problem.finals(state), state))
    terms = [OwnTerms(problem, column) for column in range(len(problem.controls))]
    controls = np.clip(np.zeros((steps + 1, len(terms))), problem.low, problem.high)
    earlier = None
    with task(say("Sweeping")) as advance, np.errstate(all="ignore"):
        for count in range(1, MOST_SWEEPS + 1):
            inputs = np.column_stack([times, controls])
            (later,) = call_buffered(forward, problem.initial, inputs[:-1], inputs[1:])
            states = np.append(problem.initial, later).reshape(steps + 1, -1)
            inputs, last = np.hstack([inputs, states])[::-1], transversality(states[-1])
            costates = np.append(last, call_buffered(backward, last, inputs[:-1], inputs[1:])).reshape(steps + 1, -1)[
                ::-1
            ]
            present = np.hstack([controls, states, costates])
            is_still = earlier is not None and np.abs(present - earlier).sum(axis=0) <= TOLERANCE * np.abs(present).sum(
                axis=0
            )
            swept = Swept(Plan(times, controls), states, costates, count, bool(np.all(is_still)))
            if swept.has_settled or swept.has_overflowed:
                break
            scope = scope_of(problem, np.column_stack([times, times]), states, controls, costates, np.ones(1))
            laws = np.column_stack([own.minimiser(scope) for own in terms])
            # Halving never quite reaches a bound, which a relative test would wait on for ever.
            is_there = np.abs(laws - controls) < 1e-9 * (problem.high - problem.low)
            controls, earlier = np.where(is_there, laws, (controls + laws) / 2), present
            advance(1)
    return swept


def _steps(problem: Problem) -> tuple[ca.Function, ca.Function]:
    """Each takes its unknowns, and what is known at the step's two ends: the time, the controls, then the states."""
    clock, state, control = problem.symbols
    costate = ca.SX.sym("p", state.numel())
    rates, running, _ = problem.parts(clock, state, control)
    falling = -ca.gradient(running + ca.dot(costate, rates), state)

    def step(unknown: Graph, known: list[Graph], slope: Graph) -> ca.Function:
        function = ca.Function("slope", [unknown, ca.vertcat(clock, *known)], [slope])
        first, second = (ca.SX.sym("known", function.numel_in(1) - 1) for _ in range(2))

        def at(fraction: float, value: Graph) -> Graph:
            between = (1 - fraction) * first + fraction * second
            return function(value, ca.vertcat(between[0], between))

        after = runge_kutta_step(at, unknown, second[0] - first[0])
        return ca.Function("step", [unknown, first, second], [ca.densify(after)])

    return step(state, [control], rates), step(costate, [control, state], falling)
