"""What both theorems stand on: the disease-free state, the matrices F and V there, and who becomes positive."""

from collections.abc import Iterable, Sequence, Set
from functools import cached_property

from wabah._base.networks import blocks
from wabah._expressions.expression import Expr
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.region import Region, rooms_region
from wabah._proofs.checker.rest import Rest, disease_free_rest, endemic_rest
from wabah._proofs.checker.settling import Settling, leading_minors
from wabah._proofs.checker.system import System
from wabah._symbolic.ratios import Ratio

Matrix = list[list[Ratio]]


class Ground:
    """R0 < 1 means that V - F is a non-singular M-matrix (van den Driessche and Watmough, 2002). That R0 exists is
    presumed: F is not negative, and V is such a matrix.
    """

    def __init__(self, system: System) -> None:
        self.system, self.infected = system, system.transmitting
        self.disease_free = rest = disease_free_rest(system)
        gains = system.reproduction.generation.new_infections
        self.new = self._slopes(system.of(gains[key]) for key in self.infected)
        self.linearised = self._slopes(system.rates[key] for key in self.infected)
        self.transitions = [
            [f - j for f, j in zip(*rows, strict=True)] for rows in zip(self.new, self.linearised, strict=True)
        ]
        between = [-entry for i, row in enumerate(self.transitions) for j, entry in enumerate(row) if i != j]
        entries = [*between, *(entry for row in self.new for entry in row)]
        presumed = [e for e in entries if not rest.facts.is_non_negative(e)] + leading_minors(self.transitions)
        rest.presume(rest.facts.reduced(e) for e in presumed if not rest.facts.is_positive(e))
        self.bounded_if = self._conditions_of_bounds()
        self._endemic: dict[frozenset[str], Rest] = {}

    def _conditions_of_bounds(self) -> list[Expr]:
        """Those that do not follow from what is presumed. They are assumed from here on."""
        system, rest, found = self.system, self.disease_free, []
        for condition in (system.bounds.scope & system.meaning).conditions:
            excess = system.excess(condition)
            if condition.op == "=" and (excess is None or excess):
                raise Rejected("the bounds need special parameters")
            is_met = excess is not None and rest.facts.is_non_negative(excess)
            if not is_met and condition.digest not in {own.digest for own in system.meaning.conditions}:
                found.append(condition)
                rest.presume([excess] if excess and rest.is_positive_today(excess) else [])
        return found

    def _slopes(self, rates: Iterable[Ratio]) -> Matrix:
        index = self.system.index
        return [[self.disease_free.at(rate.slope(index[key])) for key in self.infected] for rate in rates]

    @cached_property
    def is_irreducible(self) -> bool:
        """Whether each infected compartment leads to each, in the linearised equations."""
        facts = self.disease_free.facts
        return len(blocks([[facts.is_positive(entry) for entry in row] for row in self.linearised])) == 1

    @cached_property
    def shortfalls(self) -> dict[str, Ratio]:
        """By how much each infected compartment's rate lies below its linear part."""
        system, infected = self.system, [self.system.total([key]) for key in self.infected]
        return {
            key: system.field.sum(slope * own for slope, own in zip(row, infected, strict=True)) - system.rates[key]
            for key, row in zip(self.infected, self.linearised, strict=True)
        }

    def endemic(self, positive: Set[str]) -> Rest:
        if (key := frozenset(positive)) not in self._endemic:
            self._endemic[key] = endemic_rest(self.system, key, self.disease_free.presumed)
        return self._endemic[key].afresh()

    @cached_property
    def _feeders(self) -> dict[str, list[set[str]]]:
        """For each variable, the sets of others that fill it when they are all positive."""
        system, region = self.system, rooms_region(self.disease_free)
        field, found = system.field, {}
        for key, rate in system.rates.items():
            gain = region.plain(rate, [system.index[key]]) or field.constant(0)
            found[key] = [{field.atoms[variable].value for variable in support} for support in region.supports(gain)]
        return found

    def lasting(self, region: Region, settlings: Sequence[Settling] = ()) -> list[list[str]]:
        """Sets of variables of which some member stays away from zero."""
        system = self.system
        totals = [total.form for total in region.totals if region.rest.facts.is_positive(total.value)]
        totals += [system.of(form) for s in settlings if s.must_be_present for form in s.forms]
        return [system.members(total) for total in totals]

    def positive_with_infection(self, lasting: Sequence[Sequence[str]]) -> set[str]:
        """The variables that are positive at all later times, whichever infected compartment starts positive."""
        return set.intersection(*(self._filled({key}, lasting) for key in self.infected))

    def _filled(self, start: Set[str], lasting: Sequence[Sequence[str]] = ()) -> set[str]:
        found = set(start)
        while True:
            more = {key for key, feeders in self._feeders.items() if any(needed <= found for needed in feeders)}
            for members in lasting if more <= found else ():
                more |= set.intersection(*(self._filled({*found, member}) for member in members))
            if more <= found:
                return found
            found |= more

    def check_denominators(self, lasting: Sequence[Sequence[str]]) -> None:
        """None comes near zero, so the rates are smooth on every limit set."""
        system, facts = self.system, self.disease_free.facts
        for rate in system.rates.values():
            for factor in (system.field.whole(factor) for factor, _ in system.field.factors(rate.below)[1]):
                members = system.members(factor)
                parts = [members, *([m for m in members if m in p] for p in system.dynamics.structure.populations)]
                if not facts.is_non_zero(factor, system.places) and not any(
                    all(facts.is_non_zero(factor, system.places - {system.index[key]}) for key in part)
                    for part in (*lasting, *filter(self._has_inflow, parts))
                ):
                    raise Rejected("a denominator may vanish")

    def _has_inflow(self, members: Sequence[str]) -> bool:
        system, facts = self.system, self.disease_free.facts
        change = system.change(system.total(members))
        below = system.without(system.field.whole(change.below), members)
        is_smooth = bool(members) and facts.is_non_zero(below, system.places)
        return is_smooth and facts.is_positive(system.without(change, members), system.places)
