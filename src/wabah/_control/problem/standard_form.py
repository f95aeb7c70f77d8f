"""An [objective] in the standard form: minimise the integral of a running cost plus a final cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from wabah._analysis.structure.shorthand import unused_stem
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, Expr, add, find, name, replace, substitute
from wabah._model.parts import Constraint
from wabah._model.study import Model
from wabah._numerics.graph import Compiled, graph, variables
from wabah._numerics.held import HELD_TIME, with_held_switches
from wabah._numerics.switches import switch_times


@dataclass(frozen=True)
class Total:
    """The integral of `running`, plus `final` at the last time."""

    running: Expr
    final: Expr


class Problem:
    """`totals` holds the objective, times `sign` so that it is minimised, and then the excess of each budget.

    A budget is a constraint on totals, and a limit is one that holds at all times. An integral that does not enter
    linearly becomes one more state. Controls that are not optimised are constants.
    """

    def __init__(self, model: Model, controls: Sequence[str], goals: Sequence[Expr] = ()) -> None:
        """`goals`, if given, take the place of the objective and the constraints."""
        assert model.objective
        self.model, self.controls = model, tuple(controls)
        self.constants = {key: value for key, value in model.values.items() if key not in controls}
        self.low, self.high = np.array([model.ranges[control] for control in controls]).reshape(-1, 2).T
        self.sign = -1 if model.objective.maximize else 1
        constraints = () if goals else model.objective.constraints
        self.budgets = [c for c in constraints if find([c.excess], "integral", "final")]
        self.limits = [c for c in constraints if c not in self.budgets]
        self.rates = dict(model.rates)
        self.accumulated: dict[Expr, str] = {}
        goals = goals or [self.sign * model.objective.expr, *(budget.excess for budget in self.budgets)]
        self.totals = [self._split(model.inline(goal)) for goal in goals]
        self.states = tuple(self.rates)
        self.initial = np.array([model.initial.get(state, 0.0) for state in self.states])
        self.excesses = [model.inline(limit.excess) for limit in self.limits]

        self.exprs = [*self.rates.values(), *(total.running for total in self.totals), *self.excesses]
        self.breaks = np.array([model.time[0], *switch_times(self.exprs, self.constants, *model.time), model.time[1]])
        self.span = model.time[1] - model.time[0]
        self.held_exprs = with_held_switches(self.exprs, self.constants)
        times, scope = variables(["t", HELD_TIME])
        state, states = variables(self.states)
        control, chosen = variables(self.controls)
        scope |= states | chosen | {key: ca.SX(value) for key, value in self.constants.items()}
        self.symbols, self._scope = [times, state, control], scope
        self.parts = self.parts_of(self.held_exprs)
        """From (t, held t), the states and the controls: the rates, the running totals and the limits' excesses."""
        finals = graph((total.final for total in self.totals), scope | {"t": ca.SX(model.time[1])})
        self.finals = ca.Function("finals", [state], [ca.densify(finals)])
        everything = ca.vertcat(*self.parts(*self.symbols))
        self.is_linear = np.array([ca.is_linear(everything, entry) for entry in control.elements()], bool)

    def parts_of(self, exprs: Sequence[Expr]) -> ca.Function:
        """`parts`, from other expressions in the place of `held_exprs`."""
        ends = np.cumsum([0, len(self.states), len(self.totals), len(self.limits)]).tolist()
        return ca.Function("parts", self.symbols, ca.vertsplit(ca.densify(graph(exprs, self._scope)), ends))

    def _split(self, goal: Expr) -> Total:
        stand_ins = {node: name(f"integral {index}") for index, node in enumerate(find([goal], "integral"))}
        outer = replace(goal, stand_ins | {node: node.args[0] for node in find([goal], "final")})
        running, settled = [], {}
        for node, stand_in in stand_ins.items():
            weight = derivative(outer, stand_in.value)
            if weight.names <= self.constants.keys() and not find([outer], "if"):
                running.append(weight * node.args[0])
                settled[stand_in.value] = ZERO
            else:
                label = f"{unused_stem(self.model, 'Y', 'Z', 'W')}{len(self.accumulated) + 1}"
                label = self.accumulated.setdefault(node.args[0], label)
                self.rates[label], settled[stand_in.value] = node.args[0], name(label)
        return Total(add(*running), substitute(outer, settled))

    @property
    def constraints(self) -> list[Constraint]:
        return [*self.budgets, *self.limits]

    def fixed_side(self, constraint: Constraint) -> float:
        """The size of the number that a constraint compares with; 0 if neither side is a number."""
        for side in map(self.model.inline, constraint.comparison.args[::-1]):
            if side.names <= self.constants.keys() and not find([side], "integral", "final"):
                return abs(evaluate(side, self.constants))
        return 0.0

    @cached_property
    def motion(self) -> Compiled:
        """The rates, and then the running totals."""
        clock, state, control = self.symbols
        # Rounding can take a ramp just past its bound, where a term such as u^1.5 is undefined.
        resting = np.array([self.model.values[name] for name in self.controls])
        within = ca.fmin(ca.fmax(control, np.minimum(self.low, resting)), np.maximum(self.high, resting))
        return Compiled(self.symbols, ca.vertcat(*self.parts(clock, state, within)[:2]))

    @cached_property
    def limit_excesses(self) -> Compiled:
        return Compiled(self.symbols, self.parts(*self.symbols)[2])

    @cached_property
    def jacobian(self) -> Compiled:
        return Compiled(self.symbols, ca.jacobian(self.parts(*self.symbols)[0], self.symbols[1]), matrix=True)
