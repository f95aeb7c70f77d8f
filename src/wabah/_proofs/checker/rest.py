"""An equilibrium as symbols that satisfy the equations of rest, so that no formula for it is needed."""

import copy
from collections.abc import Callable, Iterable, Mapping, Set
from functools import cache, cached_property

import flint

from wabah._analysis.stability.classification import equilibria_of
from wabah._expressions.expression import exact, name
from wabah._numerics.graph import Array
from wabah._proofs.checker.assumptions import Assumptions, Rejected
from wabah._proofs.checker.certificates import DISEASE_FREE, ENDEMIC
from wabah._proofs.checker.enclosure import BITS, Ball, ball, ball_value, enclosed
from wabah._proofs.checker.system import System
from wabah._symbolic.exact import exact_value, with_numbers
from wabah._symbolic.ratios import Polynomial, Ratio
from wabah._symbolic.signs import common_sign


class Rest:
    """The variables that are not `occupied` are zero there, and those that are `positive` are known not to be."""

    def __init__(
        self, system: System, mark: str, occupied: Iterable[str], positive: Set[str], point: Array | None
    ) -> None:
        self.system, self.mark, self.positive, field = system, mark, positive, system.field
        self.symbols = {key: system.index[key + mark] for key in occupied}
        self._values = list(field.generators)
        for key in system.variables:
            self._values[system.index[key]] = (
                field.generators[self.symbols[key]] if key in self.symbols else 0 * field.one
            )
        self._balls: Callable[[], Mapping[str, Ball]] = cache(lambda: _balls(system, point, mark))
        self.presumed: list[Ratio] = []
        self.conditions: list[Ratio] = []
        """What had to be positive besides, and is so at the study's values."""

    def presume(self, positive: Iterable[Ratio]) -> None:
        """Only what is true at the study's values can be, so the assumptions never contradict one another."""
        if positive := list(positive):
            if not all(map(self.is_positive_today, positive)):
                raise Rejected("a presumption is false")
            self.presumed = [*self.presumed, *positive]
            vars(self).pop("facts", None)

    @cached_property
    def facts(self) -> Assumptions:
        """The disease-free state is solved for where it can be. For the endemic one, parameters are."""
        system, own = self.system, set(self.symbols.values())
        doubtful = {index for key, index in self.symbols.items() if key not in self.positive}
        rooms = [system.of(room.slack - name(label)) for label, room in system.rooms.items()]
        equations = [self.at(ratio) for ratio in (*rooms, *system.rates.values())]

        def rank(variable: int) -> float:
            return -200 * (variable in doubtful) + (variable in own) * (1.5 if self.mark == ENDEMIC else -100)

        def measured(ratio: Ratio) -> int | None:
            value = self.today(ratio) if system.is_numerical else None
            return None if value is None else 1 if value > 0 else -1 if value < 0 else None

        return Assumptions(system.field, system.may_be_zero | doubtful, self.presumed, equations, rank, measured)

    def afresh(self) -> "Rest":
        other = copy.copy(self)
        other.conditions, other.facts = [], self.facts
        return other

    def at(self, ratio: Ratio) -> Ratio:
        above, below = (self.system.field.whole(part.compose(*self._values)) for part in (ratio.above, ratio.below))
        return above / below

    def today(self, ratio: Ratio) -> Ball | None:
        with flint.ctx.workprec(BITS):
            above, below = map(self._today, (ratio.above, ratio.below))
            return None if above is None or below is None else above / below

    def is_positive_today(self, ratio: Ratio) -> bool:
        return (value := self.today(ratio)) is not None and bool(value > 0)

    def require(self, ratio: Ratio, strictly: bool = True) -> None:
        if not (self.facts.is_positive(ratio) if strictly else self.facts.is_non_negative(ratio)):
            if not self.is_positive_today(ratio):
                raise Rejected("a sign is wrong")
            self.conditions.append(ratio)

    def _today(self, polynomial: Polynomial) -> Ball | None:
        system, total = self.system, ball(exact(0))
        for term in system.field.terms(polynomial):
            product = ball(term.coefficient)
            for atom, power in term.factors.items():
                if atom.names <= system.values.keys():
                    product *= ball(exact(exact_value(atom, system.values))) ** power
                elif atom.value in self._balls():
                    product *= self._balls()[atom.value] ** power
                else:
                    return None
            total += product
        return total


def _balls(system: System, point: Array | None, mark: str) -> Mapping[str, Ball]:
    dynamics = system.dynamics
    steady, places = (
        (dynamics.whole, slice(None)) if mark == ENDEMIC else (dynamics.uninfected, dynamics.uninfected_places)
    )
    if point is None or (found := enclosed(steady, dynamics.values, point[places])) is None:
        return {}
    states = dict.fromkeys(dynamics.states, ball(exact(0))) | found
    values = {key: exact(value) if isinstance(value, float) else value for key, value in system.values.items()}
    rooms = {label: ball_value(with_numbers(room.slack, values), states) for label, room in system.rooms.items()}
    return {key + mark: value for key, value in (states | rooms).items()}


def levels_at(system: System, point: Array) -> dict[str, float]:
    """Of each variable, in floating point."""
    levels = system.dynamics.named(point)
    for label, room in system.rooms.items():
        slack, whole = (float(exact_value(e, {**system.values, **levels})) for e in (room.slack, room.whole))
        levels[label] = slack if abs(slack) > 1e-9 * whole else 0.0
    return {key: levels[key] for key in system.variables}


def disease_free_rest(system: System) -> Rest:
    """The state at which R0 is taken. That it exists is presumed, and nothing else about the parameters."""
    point = system.reproduction.point
    positive = {key for key, level in levels_at(system, point).items() if level > 0}
    occupied = set(positive)
    while True:
        rest = Rest(system, DISEASE_FREE, [key for key in system.variables if key in occupied], positive, point)
        if not (filling := {key for key, rate in system.rates.items() if key not in occupied and rest.at(rate)}):
            break
        occupied |= filling
    if not occupied.isdisjoint(system.dynamics.infected):
        raise Rejected("there is no disease-free state")
    excesses = (system.excess(condition) for condition in system.meaning.conditions)
    rest.presume(excess for excess in excesses if excess and rest.is_positive_today(excess))
    own, facts = set(rest.symbols.values()), rest.facts
    ties = [*facts.unsolved, *(value for variable, value in facts.solved if variable not in own)]
    if any(own.isdisjoint(tie.variables) for tie in ties):
        raise Rejected("the state exists only for special parameters")
    levels = [facts.reduced(rest.at(system.total([key]))) for key in system.variables if key in positive]
    rest.presume(level for level in levels if common_sign(level.above * level.below) != 1)
    return rest


def endemic_rest(system: System, positive: Set[str], presumed: Iterable[Ratio]) -> Rest:
    """Any equilibrium at which these variables are positive."""
    points = [e._point for e in equilibria_of(system.model).listed if e.kind == "endemic"]
    today = next((p for p in points if all(levels_at(system, p)[key] > 0 for key in positive)), None)
    rest = Rest(system, ENDEMIC, system.variables, positive, today)
    rest.presume(ratio for ratio in presumed if ratio.variables <= system.constants.keys())
    return rest
