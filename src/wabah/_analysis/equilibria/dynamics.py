"""A model's equations of rest, with and without infection."""

from functools import cached_property

import numpy as np

from wabah._analysis.equilibria.solving import rest_points
from wabah._analysis.equilibria.steady import Steady
from wabah._analysis.structure.frozen import frozen, without_powers_of_zero
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._analysis.structure.shorthand import Shorthand
from wabah._expressions.expression import Expr, substitute
from wabah._model.exact_values import exact_values
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._symbolic.exact import Values


class Dynamics:
    """A model's structure and its equations of rest, with and without infection. Counters are left out."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.structure: Structure = structure_of(model)
        self.values = exact_values(model)
        self.states, self.infected = self.structure.active, self.structure.infected
        self.rates = {name: frozen(model, model.rates[name]) for name in self.states}
        self.infected_places = [self.states.index(name) for name in self.infected]
        self.uninfected_places = [i for i, name in enumerate(self.states) if name not in self.infected]

    @cached_property
    def shorthand(self) -> Shorthand:
        return Shorthand(self.structure)

    @cached_property
    def whole(self) -> Steady:
        return Steady(self.model, self.rates, {c.name: c.expr for c in self.model.compartments})

    @cached_property
    def uninfected(self) -> Steady:
        rates = {name: self.without_infection(rate) for name, rate in self.rates.items() if name not in self.infected}
        return Steady(self.model, rates, self.structure.everyone_susceptible)

    @cached_property
    def neutral(self) -> int:
        """In how many directions a disease-free state can be moved and stay at rest, the totals being fixed."""
        return max(len(self.uninfected.totals) - len(self.whole.totals), 0)

    def without_infection(self, expr: Expr) -> Expr:
        return without_powers_of_zero(self.model, substitute(expr, dict.fromkeys(self.infected, 0)))

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.states, point.tolist(), strict=True))

    def with_zeros(self, uninfected: Array) -> Array:
        point = np.zeros(len(self.states))
        point[self.uninfected_places] = uninfected
        return point

    def stays_uninfected(self, point: Array, constants: Array) -> bool:
        return not self.whole.residual(point, constants)[
            [i for i in self.infected_places if i in self.whole.kept]
        ].any()

    def disease_free_points(self, values: Values) -> tuple[list[Array], bool]:
        """At these values of the parameters; and whether the list is complete."""
        constants = np.array([float(values[name]) for name in self.model.constants])
        found = rest_points(self.uninfected, values)
        points = [self.with_zeros(point) for point in found.points]
        return [point for point in points if self.stays_uninfected(point, constants)], found.is_complete
