"""A model's right-hand side, with each comparison held in a mode that changes only between solver runs."""

from collections.abc import Sequence
from functools import cached_property

import casadi as ca
import numpy as np

from wabah._expressions.expression import COMPARISONS, ZERO, Expr, apply, find, name, substitute
from wabah._expressions.stairs import STEPWISE
from wabah._model.events import after, asked_of, firing
from wabah._model.study import Model
from wabah._numerics.graph import Array, Compiled, graph, variables
from wabah._numerics.held import timed, with_floors
from wabah._numerics.switches import timed_gaps


class System:
    """The compartments, followed by one running integral for each integrand.

    A surface is the difference between the sides of a comparison. Its mode is 1 above it and -1 below it. What is
    stepwise in time is held likewise, with its level as its mode.
    """

    def __init__(self, model: Model, integrands: Sequence[Expr] = ()) -> None:
        self.model = model
        self.exprs = with_floors([*model.rates.values(), *map(model.inline, integrands)])
        self._conditions = with_floors(
            apply("if", event.when, 1, 0) if event.when else ZERO for event in model.happenings
        )
        self.switching = [*self.exprs, *self._conditions]
        """All that holds a comparison which the solver must not step over."""
        self._time, time = variables(["t"])
        self._constants, constants = variables(model.constants)
        self._state = ca.SX.sym("x", len(self.exprs))
        self._scope = time | constants | dict(zip(model.states, self._state.elements(), strict=False))

        sides: dict[Expr, tuple[Expr, Expr]] = {}
        for node in find(self.switching, *COMPARISONS):
            first, second = sorted(node.args, key=lambda side: side.digest)
            sides[node] = first, second
        surfaces = list(dict.fromkeys(sides.values()))
        stairs = timed(self.switching, model.constants, *STEPWISE)
        self._modes, self._count = ca.SX.sym("m", len(surfaces) + len(stairs)), len(surfaces)
        self._held = {node: self._modes[len(surfaces) + index] for index, node in enumerate(stairs)}
        for node, pair in sides.items():
            gap = self._modes[surfaces.index(pair)] * (1 if node.args[0] is pair[0] else -1)
            self._held[node] = {"<": gap < 0, "<=": gap <= 0, ">": gap > 0, ">=": gap >= 0}[node.op]
        self._gaps = graph((first - second for first, second in surfaces), self._scope, self._held)
        self._gaps = ca.vertcat(self._gaps, graph(stairs, self._scope))
        watched = [not set(model.states).isdisjoint(a.names | b.names) for a, b in surfaces]
        self.watched = np.array([*watched, *[False] * len(stairs)], bool)
        """Which surfaces depend on the state, so that the solver must watch for them."""
        self._inputs = [self._time, self._state, self._constants, self._modes]
        self._rates = graph(self.exprs, self._scope, self._held)
        self.rates = Compiled(self._inputs, self._rates)

    @cached_property
    def jacobian(self) -> Compiled:
        return Compiled(self._inputs, ca.jacobian(self._rates, self._state), matrix=True)

    @cached_property
    def timing_constants(self) -> Array:
        """Which constants can move a switch in time."""
        used = frozenset().union(*(gap.names for gap in timed_gaps(self.switching, self.model.constants)))
        return np.array([key in used for key in self.model.constants], bool)

    @cached_property
    def truths(self) -> Compiled:
        """For each event, whether it has a condition that holds."""
        return Compiled(self._inputs, graph(self._conditions, self._scope, self._held))

    @cached_property
    def _jump(self) -> Compiled:
        model, (flags, scope) = self.model, variables([*map(firing, range(len(self.model.events)))])
        found = dict(after(model.happenings))
        found |= {key: substitute(expr, found) for key, expr in model.moved_by_events.items()}
        asked = asked_of(model.happenings)
        exprs = [found.get(key, name(key)) for key in (*model.states, *model.constants)]
        exprs += [asked.get(state, ZERO) for state in model.states]
        return Compiled([*self._inputs[:3], flags], graph(exprs, self._scope | scope))

    def jump(self, time: float, state: Array, constants: Array, fires: Array) -> tuple[Array, Array, tuple[str, ...]]:
        """The state and the constants after these events, and the compartments that held too little for them."""
        count = len(self.model.states)
        levels, changed, asked = np.split(self._jump(time, state, constants, fires), [count, count + len(constants)])
        emptied = np.flatnonzero(asked > (1 + 1e-9) * np.maximum(state[:count], 0))
        return np.append(levels, state[count:]), changed, tuple(self.model.states[index] for index in emptied)

    @cached_property
    def can_be_filled(self) -> Array:
        """False for a compartment that starts empty and stays so, such as a strain that never arrives."""
        model = self.model
        changed = after(model.events)
        empty = {state: 0 for state, value in model.initial.items() if not value and state not in changed}
        while filled := [state for state in empty if substitute(model.rates[state], empty) is not ZERO]:
            empty = {state: 0 for state in empty if state not in filled}
        return np.array([state not in empty for state in model.states])

    @cached_property
    def gaps(self) -> Compiled:
        return Compiled(self._inputs, self._gaps)

    @cached_property
    def gap_speeds(self) -> Compiled:
        speeds = ca.jtimes(self._gaps, self._state, self._rates) + ca.jacobian(self._gaps, self._time)
        return Compiled(self._inputs, speeds)

    def modes_at(self, time: float, state: Array, constants: Array) -> Array:
        modes = np.zeros(len(self.watched))
        # One surface may hold another, so repeat until nothing changes.
        for _ in self.watched:
            modes, earlier = self.gaps(time, state, constants, modes), modes
            modes[: self._count] = np.sign(modes[: self._count])
            if np.array_equal(modes, earlier):
                break
        return modes
