"""A model's equations of rest, with and without infection."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from wabah._analysis.equilibria.solving import rest_points
from wabah._analysis.equilibria.steady import Steady
from wabah._analysis.structure.frozen import frozen, without_powers_of_zero
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._analysis.structure.shorthand import Shorthand
from wabah._analysis.structure.totals import conserved_totals, weighted
from wabah._expressions.expression import Expr, name, substitute
from wabah._model.exact_values import exact_values
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._symbolic.exact import Values, exact_value


class Dynamics:
    """A model's structure and its equations of rest, with and without infection. Counters are left out."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.structure: Structure = structure_of(model)
        self.values = exact_values(model)
        self.states, self.infected = self.structure.active, self.structure.infected
        self.rates = {state: frozen(model, self.structure.rates[state]) for state in self.states}
        self.infected_places = [self.states.index(name) for name in self.infected]
        self._no_one_infected, self._without_infection = dict.fromkeys(self.infected, 0), dict[Expr, Expr]()
        self.uninfected_places = [i for i, name in enumerate(self.states) if name not in self._no_one_infected]

    @cached_property
    def shorthand(self) -> Shorthand:
        return Shorthand(self.structure)

    @cached_property
    def whole(self) -> Steady:
        found = conserved_totals(self.model, self.rates, self.structure.populations)
        # On a line of disease-free states, a total weighted by today's values would single out nothing.
        are_plain = len(found.plain) == len(found.today) or len(self.uninfected.totals) > len(found.today)
        start = {c.name: c.expr for c in self.model.compartments}
        return Steady(self.model, self.rates, start, found.plain if are_plain else found.today, are_plain)

    @cached_property
    def uninfected(self) -> Steady:
        rates = {name: self.without_infection(rate) for name, rate in self.rates.items() if name not in self.infected}
        found = conserved_totals(self.model, rates, self.structure.populations)
        are_plain = len(found.plain) == len(found.today)
        return Steady(self.model, rates, self.structure.everyone_susceptible, found.today, are_plain)

    def with_named_totals(self, steady: Steady, rates: Mapping[str, Expr]) -> dict[str, Expr]:
        """The equations of rest, with each conserved total equal to its initial value by name."""
        structure = self.structure
        start = structure.returned if steady is self.uninfected else {state: name(state) for state in self.states}
        sizes = {own: structure.initial_totals.of(weighted(w, start)) for own, w in steady.totals.items()}
        return steady.with_totals(rates, sizes)

    @cached_property
    def neutral(self) -> int:
        """In how many directions a disease-free state can be moved and stay at rest, the totals being fixed."""
        return max(len(self.uninfected.totals) - len(self.whole.totals), 0)

    def without_infection(self, expr: Expr) -> Expr:
        return without_powers_of_zero(self.model, substitute(expr, self._no_one_infected, self._without_infection))

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.states, point.tolist(), strict=True))

    def with_zeros(self, uninfected: Array) -> Array:
        point = np.zeros(len(self.states))
        point[self.uninfected_places] = uninfected
        return point

    def stays_uninfected(self, point: Array, constants: Array) -> bool:
        return not self.whole.rates_at(point, constants)[self.infected_places].any()

    def disease_free_points(self, values: Values) -> tuple[list[Array], bool]:
        """At these values of the parameters; and whether the list is complete."""
        constants = np.array([float(values[name]) for name in self.model.constants])
        found = rest_points(self.uninfected, values)
        points = [self.with_zeros(point) for point in found.points]
        kept = [p for p in points if self.stays_uninfected(p, constants) and self._has_the_totals(p, values)]
        return kept, found.is_complete

    def _has_the_totals(self, point: Array, values: Values) -> bool:
        """Where infection arises with no contact, a state without it may hold fewer people than there are."""
        start, state = self.structure.everyone_susceptible, self.named(point)
        for weights in self.whole.totals.values():
            terms = [
                float(weight) * (state[key] - float(exact_value(start[key], values))) for key, weight in weights.items()
            ]
            size = sum(abs(float(weight * exact_value(start[key], values))) for key, weight in weights.items())
            if abs(sum(terms)) > 1e-6 * size and min(weights.values()) > 0 and size:
                return False
        return True
