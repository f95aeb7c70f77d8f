"""The part of the orthant in which some totals have given values, and signs within it."""

import itertools
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property

from wabah._expressions.expression import name
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.rest import Rest
from wabah._symbolic.ratios import Polynomial, Powers, Ratio, held_by
from wabah._symbolic.signs import Change

_MOST_TOTALS = 4


@dataclass(frozen=True)
class Total:
    """A sum of non-negative variables with positive weights, and its value."""

    form: Ratio
    value: Ratio
    members: frozenset[int]


@dataclass(frozen=True)
class Region:
    rest: Rest
    totals: tuple[Total, ...] = ()
    solved: tuple[Change, ...] = ()
    """The variables that the totals settle, in terms of the others."""

    def on(self, ratio: Ratio) -> Ratio:
        return ratio.at_all(self.solved)

    def is_zero(self, ratio: Ratio) -> bool:
        return not self.rest.facts.reduced(self.on(ratio.field.whole(ratio.above)))

    @property
    def free(self) -> list[str]:
        system, solved = self.rest.system, dict(self.solved)
        return [key for key in system.variables if system.index[key] not in solved]

    def with_total(self, form: Ratio, value: Ratio, keeping: Set[str] = frozenset()) -> "Region":
        """It is solved for a variable that is not among `keeping`, and not infected, if there is one."""
        system, facts = self.rest.system, self.rest.facts
        members = system.members(form)
        slopes = [form.slope(system.index[key]) for key in members]
        is_linear = all(system.places.isdisjoint(slope.variables) for slope in slopes)
        if not is_linear or system.without(form, members) or not all(map(facts.is_positive, slopes)):
            raise Rejected("not a total")
        totals = (*self.totals, Total(form, value, frozenset(form.variables & system.places)))
        if self.is_zero(form - value):
            return replace(self, totals=totals)
        choices = dict(facts.solutions(self.on(form - value), system.places, facts.is_non_zero))
        order = sorted(system.variables, key=lambda key: (key not in keeping, key not in system.transmitting))[::-1]
        if (variable := next((system.index[key] for key in order if system.index[key] in choices), None)) is None:
            raise Rejected("the total settles nothing")
        return Region(self.rest, totals, (*self.solved, (variable, choices[variable])))

    def with_ceiling(self, form: Ratio, value: Ratio, gap: Ratio) -> "Region":
        """The total is at most the value, by the `gap`: a variable that has no other use."""
        total = self.with_total(form, value).totals[-1]
        return replace(self, totals=(*self.totals, Total(form + gap, value, total.members | gap.variables)))

    def about(self, rest: Rest, keeping: Set[str] = frozenset()) -> "Region":
        """With the same totals, at their values in another equilibrium."""
        region = Region(rest)
        for total in self.totals:
            is_constant = total.value.variables <= rest.system.constants.keys()
            region = region.with_total(total.form, total.value if is_constant else rest.at(total.form), keeping)
        return region

    def is_positive(self, ratio: Ratio, empty: Set[int] = frozenset(), at_zero: Sequence[int] = ()) -> bool:
        """Where all variables but the `empty` are positive. Of each total, some member is so too."""
        facts, gone = self.rest.facts, {*at_zero, *(variable for variable, value in self.fixed if not value)}
        for form in filter(facts.is_non_negative, self.forms(ratio, at_zero)):
            supports = [support & empty for support in self.supports(form)]
            totals = [t for t in self.totals if t.members - gone <= empty and t.members & form.variables]
            choices = [total.members - gone for total in totals if facts.is_positive(total.value)][-_MOST_TOTALS:]
            if all(any(support <= set(choice) for support in supports) for choice in itertools.product(*choices)):
                return True
        return False

    def supports(self, form: Ratio) -> list[set[int]]:
        """The variables of each term whose coefficient is never zero."""
        return [
            {v for v, _ in powers} for powers, c in self._coefficients(form).items() if self.rest.facts.is_positive(c)
        ]

    def _coefficients(self, form: Ratio) -> dict[Powers, Ratio]:
        field = form.field
        return {
            p: field.whole(c) / field.whole(form.below)
            for p, c in field.by_monomial(form.above, self.variables).items()
        }

    @cached_property
    def variables(self) -> set[int]:
        """With the gaps below the ceilings."""
        return self.rest.system.places.union(*(total.members for total in self.totals))

    def plain(self, ratio: Ratio, at_zero: Sequence[int] = ()) -> Ratio | None:
        """A form of the numerator with no negative coefficient."""
        return next(filter(self.rest.facts.is_non_negative, self.forms(ratio, at_zero)), None)

    def require(self, ratio: Ratio) -> Ratio:
        """That it is not negative, if need be on conditions that hold at the study's values. Returns that form."""
        if (plain := self.plain(ratio)) is not None:
            return plain
        rest, choices = self.rest, []
        for form in self.forms(ratio):
            doubtful = [part for part in self._coefficients(form).values() if not rest.facts.is_non_negative(part)]
            choices += [(doubtful, form)] if all(map(rest.is_positive_today, doubtful)) else []
        if not choices:
            raise Rejected("a sign is wrong")
        doubtful, form = min(choices, key=lambda choice: len(choice[0]))
        rest.conditions += doubtful
        return form

    def forms(self, ratio: Ratio, at_zero: Sequence[int] = ()) -> Iterator[Ratio]:
        """The numerator, with the sign of the whole: as it stands, and with the totals put in."""
        for spelling in dict.fromkeys([ratio, self.on(ratio)]):
            signs = (sign for sign in (1, -1) if self.rest.facts.is_positive(ratio.field.whole(sign * spelling.below)))
            if sign := next(signs, None) or self._sign_in_region(spelling.below):
                yield from self._evened(ratio.field.whole(sign * spelling.above), at_zero)

    def _evened(self, polynomial: Ratio, at_zero: Sequence[int] = ()) -> Iterator[Ratio]:
        """Terms are multiplied by total/value, which is 1, until all have one degree (Pólya, 1928)."""
        known = [(variable, polynomial.field.constant(0)) for variable in at_zero] + self.fixed
        start = polynomial.at_all(known)
        near = [t for t in self.totals if len(t.members) > 1 and t.members & start.variables]
        near = [total for total in near if self.rest.facts.is_positive(total.value)]
        forms: dict[tuple[Total, ...], Ratio] = {(): start}
        yield start
        for count in range(1, min(len(near), _MOST_TOTALS) + 1):
            for chosen in itertools.combinations(near, count):
                earlier = forms[chosen[:-1]]
                forms[chosen] = _homogenised(earlier, chosen[-1]).at_all(known)
                if forms[chosen] is not earlier:
                    yield forms[chosen]

    @cached_property
    def fixed(self) -> list[Change]:
        """The variables that are totals by themselves."""
        alone = ((min(total.members), total) for total in self.totals if len(total.members) == 1)
        return [(variable, total.value / total.form.slope(variable)) for variable, total in alone]

    def _sign_in_region(self, polynomial: Polynomial) -> int | None:
        whole, facts = self.rest.system.field.whole, self.rest.facts
        return next((s for s in (1, -1) if any(map(facts.is_positive, self._evened(whole(s * polynomial))))), None)


def _homogenised(ratio: Ratio, total: Total) -> Ratio:
    field, one = ratio.field, total.form / total.value
    marker = min(set(range(len(field.generators))) - held_by(ratio.above))
    scaled = [own * field.generators[marker] if i in total.members else own for i, own in enumerate(field.generators)]
    parts = list(
        itertools.dropwhile(lambda part: part.is_zero(), field.coefficients(ratio.above.compose(*scaled), marker))
    )
    if len(parts) < 2:
        return ratio
    above, scale = parts[0], field.one
    for part in parts[1:]:
        scale = field.times(scale, one.below)
        above = field.times(above, one.above) + field.times(part, scale)
    return field.whole(above) / field.whole(field.times(scale, ratio.below))


def rooms_region(rest: Rest) -> Region:
    system, region = rest.system, Region(rest)
    for label, room in system.rooms.items():
        if room.whole.value not in system.wholes:
            region = region.with_total(system.of(room.total + name(label)), system.of(room.whole))
    return region
