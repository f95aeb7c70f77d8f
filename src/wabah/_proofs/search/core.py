"""The rates on which the infection depends, as sums of products of z = X/X*. A denominator is one more z."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import TypeVar

from wabah._analysis.structure.frozen import frozen
from wabah._base.networks import network, reached
from wabah._expressions.expression import Expr, add, name
from wabah._proofs.checker.region import Region, rooms_region
from wabah._symbolic.ratios import Ratio, held_by
from wabah._symbolic.tidying import written

K = TypeVar("K")
Shape = frozenset[tuple[Expr, int]]
"""Variables and denominators, with their powers."""
Monomial = tuple[int, ...]
"""The power of each z."""
Sum = dict[Monomial, Ratio]


def combined(parts: Iterable[tuple[Ratio, Mapping[K, Ratio]]]) -> dict[K, Ratio]:
    total: dict[K, Ratio] = {}
    for weight, terms in parts:
        for key, coefficient in terms.items():
            total[key] = total[key] + weight * coefficient if key in total else weight * coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


class Core:
    """`forms` are what the z's are of."""

    def __init__(self, region: Region) -> None:
        self.region, self._system = region, region.rest.system
        system, self._one = self._system, self._system.field.constant(1)
        self._terms_of = rates = {key: self._simplest(key, rate) for key, rate in self._rates().items()}
        needs = [(key, used) for key, rate in rates.items() for shape in rate for f, _ in shape for used in f.names]
        found = reached(network(needs), system.transmitting)
        self.variables = [key for key in system.variables if key in found]
        shapes = (shape for key in self.variables for shape in rates[key])
        self.denominators = list({form: None for shape in shapes for form, _ in sorted(shape, key=str) if form.args})
        self._arrange([])

    def with_totals(self) -> "Core":
        """With a z for each population's total too."""
        other = copy.copy(self)
        other._arrange(list(self._populations(self.denominators)))
        return other

    def _arrange(self, totals: list[Expr]) -> None:
        system, rates, self.totals = self._system, self._terms_of, totals
        self.forms = list(dict.fromkeys([*map(name, self.variables), *self.denominators, *totals]))
        self.resting = [self.region.rest.at(system.of(form)) for form in self.forms]
        self.constant: Monomial = (0,) * len(self.forms)
        self.rates = {place: self._balanced(place, rates[key]) for place, key in enumerate(self.variables)}
        for total, place in ((total, self.forms.index(total)) for total in totals):
            form = system.of(total)
            rate = combined((form.slope(system.index[key]), rates[key]) for key in system.members(form))
            self.rates[place] = self._balanced(place, self._in_total(rate, total))
        self.constraints = [self._balanced(None, identity) for identity in self._identities()]
        """Sums that are zero throughout the region."""

    def unit(self, place: int, power: int = 1) -> Monomial:
        return tuple(power * (other == place) for other in range(len(self.forms)))

    def _rates(self) -> dict[str, dict[Shape, Ratio]]:
        system, parts = self._system, defaultdict(list)
        flows: dict[tuple[str | None, str | None, str], list[Ratio]] = defaultdict(list)
        for process in system.dynamics.structure.processes:
            if process.source in system.dynamics.states or process.target in system.dynamics.states:
                rate = system.of(frozen(system.model, process.rate))
                varying = [str(f) for f, _ in system.field.factors(rate.below)[1] if held_by(f) & system.places]
                flows[process.source, process.target, str(varying)].append(rate)
        for (source, target, _), alike in flows.items():
            terms = self._terms(system.field.sum(alike))
            parts[target].append((self._one, terms))
            parts[source].append((-self._one, terms))
        rates = {state: combined(parts[state]) for state in system.dynamics.states}
        for label, room in system.rooms.items():
            whole = [(self._one, rates[room.whole.value])] if room.whole.value in rates else []
            rates[label] = combined([*whole, *((-system.of(w), rates[key]) for key, w in room.weights.items())])
        return {key: rates[key] for key in system.variables}

    def _terms(self, rate: Ratio) -> dict[Shape, Ratio]:
        """A factor that the totals fix is a constant, and one such as 1 - I is written with the room that it is."""
        system, region, field = self._system, self.region, rate.field
        below: list[tuple[Expr, int]] = []
        for side, polynomial in ((1, rate.above), (-1, rate.below)) if rate else ():
            for whole, power in ((field.whole(factor), int(power)) for factor, power in field.factors(polynomial)[1]):
                if not system.members(region.on(whole)):
                    rate *= (region.rest.at(whole) / whole) ** (side * power)
                elif side < 0:
                    below.append((form := written(whole), -power))
                    rate *= system.of(form) ** power
                else:
                    rate *= (self._with_rooms(whole) / whole) ** power
        return {shape.union(below): c for shape, c in self._expanded(rate.at_all(region.fixed)).items()}

    def _with_rooms(self, factor: Ratio) -> Ratio:
        rooms = rooms_region(self.region.rest)
        if (plain := rooms.plain(factor)) is not None:
            return plain
        return factor if (plain := rooms.plain(-factor)) is None else -plain

    def _expanded(self, form: Ratio) -> dict[Shape, Ratio]:
        field = form.field
        return {
            frozenset((field.atoms[variable], power) for variable, power in powers): field.whole(c)
            / field.whole(form.below)
            for powers, c in field.by_monomial(form.above, self._system.places).items()
        }

    def _simplest(self, own: str, rate: dict[Shape, Ratio]) -> dict[Shape, Ratio]:
        """Births to all, mu·(S + I + R), are a constant where the total is."""
        for total in self.region.totals:
            rate = self._reduced_by(rate, self._expanded(total.form - total.value), {frozenset(), _alone(name(own))})
        return rate

    def _in_total(self, rate: dict[Shape, Ratio], total: Expr) -> dict[Shape, Ratio]:
        identity = self._expanded(self._system.of(total)) | {_alone(total): -self._one}
        return self._reduced_by(rate, identity, {frozenset(), _alone(total)})

    def _reduced_by(self, rate: dict[Shape, Ratio], zero: dict[Shape, Ratio], own: set[Shape]) -> dict[Shape, Ratio]:
        shared = [shape for shape in zero if shape in rate and shape not in own]
        choices = [combined([(self._one, rate), (-rate[shape] / zero[shape], zero)]) for shape in shared]
        return min([rate, *choices], key=lambda choice: len(choice.keys() - own))

    def _populations(self, denominators: Iterable[Expr]) -> Iterator[Expr]:
        system, known = self._system, list(denominators)
        groups = [*system.dynamics.structure.populations, *(whole.names for whole in system.wholes.values())]
        for total in (add(*(name(key) for key in self.variables if key in group)) for group in groups):
            if total.op == "+" and system.members(self.region.on(system.of(total))):
                yield next((form for form in known if not system.of(form) - system.of(total)), total)

    def _identities(self) -> Iterator[dict[Shape, Ratio]]:
        places = {self._system.index[key] for key in self.variables}
        yield from (self._expanded(total.form - total.value) for total in self.region.totals if total.members <= places)
        for form in (form for form in self.forms if form.args):
            yield self._expanded(self._system.of(form)) | {_alone(form): -self._one}

    def _balanced(self, place: int | None, terms: Mapping[Shape, Ratio]) -> Sum:
        """They add up to zero at the equilibrium, so one is written as the negative of the others: the constant, or
        else the form's own loss.
        """
        found: Sum = {}
        for shape, coefficient in terms.items():
            powers = dict(shape)
            monomial = tuple(powers.get(form, 0) for form in self.forms)
            for resting, power in zip(self.resting, monomial, strict=True):
                coefficient *= resting**power
            found[monomial] = coefficient
        own = [self.constant] if place is None else [self.constant, self.unit(place)]
        if (pivot := next((monomial for monomial in own if monomial in found), None)) is not None:
            found[pivot] = -self._system.field.sum(c for monomial, c in found.items() if monomial != pivot)
        return found


def _alone(form: Expr) -> Shape:
    return frozenset([(form, 1)])
