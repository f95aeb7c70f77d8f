"""The equations of rest: the rates, with one of them replaced by each total that never changes."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from wabah._analysis.structure.frozen import sides_of
from wabah._analysis.structure.totals import Weights, weighted
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, find
from wabah._expressions.expression import name as named
from wabah._model.study import Model
from wabah._numerics.graph import GRAPHS, Array, Compiled, Graph, column, graph, variables


class Steady:
    """`rates` are of the first time. `start` gives the conserved totals their values.

    Unless the totals `are_plain`, their weights hold at today's values only, and no formula may rest on them.
    """

    def __init__(
        self,
        model: Model,
        rates: Mapping[str, Expr],
        start: Mapping[str, Expr],
        totals: Mapping[str, Weights],
        are_plain: bool,
    ) -> None:
        self.model, self.rates, self.start, self.states = model, rates, start, tuple(rates)
        self.constants = np.array(list(model.values.values()))
        self.totals, self.are_plain = totals, are_plain
        self.kept = [index for index, name in enumerate(self.states) if name not in self.totals]
        self.equations = self.with_totals(rates)
        self.state_symbols, states = variables(self.states)
        self.constant_symbols, constants = variables(model.constants)
        self.scope = states | constants
        self.inputs = [self.state_symbols, self.constant_symbols]
        self._graphs: dict[Expr, Graph] = {}
        self.rate_graph = self.graph_of(rates.values())
        self.equation_graph = self.graph_of(self.equations.values()) if self.totals else self.rate_graph
        self.residual = Compiled(self.inputs, self.equation_graph)
        self.slopes = Compiled(self.inputs, ca.jacobian(self.equation_graph, self.state_symbols), matrix=True)

    def graph_of(self, exprs: Iterable[Expr]) -> Graph:
        return column(evaluate(expr, self.scope, GRAPHS, self._graphs) for expr in exprs)

    def with_totals(self, rates: Mapping[str, Expr], sizes: Mapping[str, Expr] | None = None) -> dict[str, Expr]:
        """`sizes` are what each total is to equal, if not its value at `start`."""
        names = {state: named(state) for state in self.states}
        sizes = {own: weighted(w, self.start) for own, w in self.totals.items()} if sizes is None else sizes
        totals = {own: sizes[own] - weighted(w, names) for own, w in self.totals.items()}
        return {name: totals.get(name, rates[name]) for name in self.states}

    @cached_property
    def starting_point(self) -> Array:
        return np.array([evaluate(self.start[name], self.model.values) for name in self.states], float)

    @cached_property
    def embedding(self) -> Array:
        """Takes a change of the kept compartments to the change of all that leaves the totals as they are."""
        matrix = np.eye(len(self.states))
        for own, weights in self.totals.items():
            matrix[self.states.index(own)] = [-float(weights.get(name, 0)) for name in self.states]
        return matrix[:, self.kept]

    def jacobian(self, point: Array, constants: Array) -> Array:
        """Of the kept compartments, the others following from the totals."""
        slopes = self.slopes(point, constants)
        with np.errstate(invalid="ignore"):
            return slopes[self.kept] @ self.embedding if self.totals else slopes

    @cached_property
    def is_linear(self) -> bool:
        """So that there is at most one state of rest."""
        return not self.kept or bool(ca.is_linear(self.equation_graph, self.state_symbols))

    @cached_property
    def exponents(self) -> Array:
        """For each constant, whether a compartment is raised to it."""
        powers = (node for node in find(self.rates.values(), "^") if not node.args[0].names.isdisjoint(self.states))
        return np.isin(self.model.constants, [name for node in powers for name in node.args[1].names])

    @cached_property
    def _sides(self) -> Compiled:
        pairs = sides_of(self.rates.values(), set(self.states))
        return Compiled(self.inputs, graph([side for pair in pairs for side in pair], self.scope))

    def is_on_switch(self, point: Array, constants: Array) -> bool:
        """Whether the rates have a corner or a jump here, so that their slopes describe only one side."""
        sides = self._sides(point, constants)
        return bool(np.isclose(sides[::2], sides[1::2], rtol=1e-10, atol=0).any())

    @cached_property
    def _rate_values(self) -> Compiled:
        return Compiled(
            self.inputs, ca.horzcat(self.rate_graph, ca.jacobian(self.rate_graph, self.state_symbols)), True
        )

    def rates_at(self, point: Array, constants: Array) -> Array:
        return self._rate_values(point, constants)[:, 0] if self.totals else self.residual(point, constants)

    def totals_hold(self, point: Array, constants: Array) -> bool:
        """Whether the totals that are conserved today are at rest under these constants too."""
        if not self.totals:
            return True
        table = np.abs(self._rate_values(point, constants))
        return bool((table[:, 0] <= 1e-9 * np.nan_to_num(table[:, 1:], posinf=0) @ point).all())

    def is_at_rest(self, point: Array, constants: Array) -> bool:
        residual = np.abs(self.residual(point, constants))
        turnover = np.abs(np.nan_to_num(self.slopes(point, constants), posinf=0, neginf=0)) @ np.abs(point)
        return bool((residual <= 1e-9 * turnover).all())

    def rows_for(self, held: Any) -> list[int]:
        """The equations that settle these compartments when all others are zero."""
        rows = [int(index) for index in held]
        for own, weights in self.totals.items():
            members = [row for row in rows if self.states[row] in weights and self.states[row] not in self.totals]
            if self.states.index(own) not in held and members:
                rows[rows.index(members[-1])] = self.states.index(own)
        return rows

    def polish(self, point: Array, constants: Array, steps: int = 8) -> Array | None:
        """The equilibrium to which Newton's method leads. Zeros stay zero, and the rest stay positive."""
        point, held = point.copy(), np.flatnonzero(point)
        rows = self.rows_for(held)
        for _ in range(steps if held.size else 0):
            slopes = self.slopes(point, constants)[rows][:, held] * point[held]
            try:
                change = np.linalg.solve(slopes, -self.residual(point, constants)[rows])
            except np.linalg.LinAlgError:
                break
            if not np.isfinite(change).all():
                return None
            point[held] *= 1 + np.clip(change, -0.95, 100)
            if np.abs(change).max() < 1e-12 or not 1e-200 < point[held].min() <= point.max() < 1e100:
                break
        return point if self.is_at_rest(point, constants) else None
