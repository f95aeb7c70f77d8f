"""A model as rational functions on the non-negative orthant. The room left below a limit is one more variable."""

from collections.abc import Iterable, Mapping
from functools import cached_property

from wabah._analysis.bounds.boundedness import boundedness_of
from wabah._analysis.bounds.limits import Limit
from wabah._analysis.bounds.positivity import positivity_of
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.scope import POSITIVE, Scope
from wabah._expressions.expression import ZERO, Expr, add, name, number, substitute
from wabah._expressions.intervals import bounds_of
from wabah._model.study import Model
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import DISEASE_FREE, ENDEMIC, at_rest
from wabah._symbolic.exact import exact_value
from wabah._symbolic.ratios import Field, Ratio, atoms_of

_BUDGET = 6_000_000


class System:
    """`fixed` gives some parameters in terms of the others. Those that are zero today and not fixed may be zero."""

    def __init__(self, model: Model, fixed: Mapping[str, Expr]) -> None:
        self.model, self.reproduction = model, reproduction_of(model)
        self.dynamics, self.bounds = self.reproduction.dynamics, boundedness_of(model)
        self.fixed, self.transmitting = fixed, self.dynamics.structure.transmitting
        self._followers = _bound_followers(model)
        self.values = {**self.dynamics.values, **self.dynamics.structure.initial_totals.values}
        if self.bounds.status != "proved" or model.is_time_varying or self.reproduction.value is None:
            raise Rejected("no ground for a proof")
        self.rooms = {f"room {index}": room for index, room in enumerate(self._rooms())}
        self.wholes = {
            room.whole.value: room.total + name(label)
            for label, room in self.rooms.items()
            if room.whole.value in self.dynamics.states
        }
        rates = self.dynamics.rates | {
            label: room.slack_rate(self.dynamics.rates) for label, room in self.rooms.items()
        }
        self.variables = tuple(key for key in rates if key not in self.wholes)
        self.names = frozenset(self.variables)
        if not self.names.issuperset(self.transmitting):
            raise Rejected("an infected compartment is a total")
        exprs = [self.in_variables(rates[key]) for key in self.variables]
        self.field = self._field([*exprs, *(self.in_variables(room.slack) for room in self.rooms.values())])
        self.index = self.field.index
        self.places = {self.index[key] for key in self.variables}
        self.rates = dict(zip(self.variables, map(self.field.of, exprs), strict=True))

    def _rooms(self) -> Iterable[Limit]:
        for room in self.bounds._rooms:
            weights = {key: weight for key, weight in room.weights.items() if key in self.dynamics.states}
            if weights and room.whole.value not in self.dynamics.structure.counters:
                yield Limit(weights, room.whole)

    def _field(self, exprs: list[Expr]) -> Field:
        exit_rates = self.dynamics.shorthand.exit_rates
        exprs = [
            *exprs,
            *map(self.in_variables, [*exit_rates.values(), *self.reproduction.generation.new_infections.values()]),
        ]
        for atom in atoms_of(exprs):
            is_name = atom.op == "name"
            if not is_name and not (self.names.isdisjoint(atom.names) and _is_positive_function(atom)):
                raise Rejected("a rate is not rational")
            if not (is_name and atom.value in self.names) and exact_value(atom, self.values) < 0:
                raise Rejected("a parameter is negative")
        marked = [key + mark for mark in (ENDEMIC, DISEASE_FREE) for key in self.variables]
        spare = [f"spare {index}" for index in range(3 * len(self.variables) + 4)]
        return Field(exprs, [*self.variables, *marked, *exit_rates, *spare], _BUDGET)

    def spare(self, number: int) -> Ratio:
        return self.field.of(name(f"spare {number}"))

    def in_variables(self, expr: Expr) -> Expr:
        return substitute(substitute(substitute(expr, self.wholes), self._followers), self.fixed)

    def of(self, expr: Expr) -> Ratio:
        expr = self.in_variables(expr)
        if not set(self.field.atoms).issuperset(atoms_of([expr])):
            raise Rejected("a name is not the model's")
        return self.field.of(expr)

    def resting(self, expr: Expr, mark: str) -> Ratio:
        return self.of(at_rest(self.in_variables(expr), self.names, mark))

    def change(self, ratio: Ratio) -> Ratio:
        """Along solutions."""
        held = (key for key in self.variables if self.index[key] in ratio.variables)
        return self.field.sum(ratio.slope(self.index[key]) * self.rates[key] for key in held)

    def total(self, members: Iterable[str]) -> Ratio:
        return self.field.of(add(*map(name, members)))

    def members(self, ratio: Ratio) -> list[str]:
        return [key for key in self.variables if self.index[key] in ratio.variables]

    def without(self, ratio: Ratio, members: Iterable[str]) -> Ratio:
        return ratio.at_all((self.index[key], self.field.of(ZERO)) for key in members)

    @cached_property
    def constants(self) -> dict[int, Expr]:
        """The parameters, and functions of them."""
        atoms = enumerate(self.field.atoms)
        return {index: atom for index, atom in atoms if atom.op != "name" or atom.value in self.values}

    @cached_property
    def is_numerical(self) -> bool:
        """Whether every parameter is fixed at the study's value."""
        return all(
            self.fixed.get(key) is number(value)
            for key, value in self.values.items()
            if key in self.model.names_in_rates
        )

    @cached_property
    def may_be_zero(self) -> set[int]:
        return {index for index, atom in self.constants.items() if not exact_value(atom, self.values)}

    @cached_property
    def meaning(self) -> Scope:
        """Where every flow runs the way that it does today, and no compartment turns negative."""
        return self.dynamics.structure.scope & positivity_of(self.model).scope

    def excess(self, condition: Expr) -> Ratio | None:
        """The larger side less the smaller. None if it is about something that the rates do not hold."""
        first, second = condition.args
        try:
            return self.of(second - first if "<" in condition.op else first - second)
        except Rejected:
            return None


def _is_positive_function(atom: Expr) -> bool:
    return bounds_of(atom, dict.fromkeys(atom.names, POSITIVE))[0] >= 0


def _bound_followers(model: Model) -> dict[str, Expr]:
    """A follower with a leader of its own, as beta = R*gamma has, is as free as any parameter and keeps its name."""
    used = {key: expr for key, expr in model.followers.items() if key in model.names_in_rates}

    def is_free(key: str) -> bool:
        elsewhere = model.names_in_rates.union(*(expr.names for other, expr in used.items() if other != key))
        return bool(used[key].names - elsewhere) and _is_positive_function(used[key])

    return {key: expr for key, expr in model.followers.items() if key not in used or not is_free(key)}
