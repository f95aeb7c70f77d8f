"""A Volterra function falls, and stays level only at the endemic state (LaSalle, 1976)."""

from collections.abc import Iterator, Set
from dataclasses import dataclass

from wabah._expressions.expression import ONE, Expr
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import ENDEMIC, Descent, Product, VolterraFunction, Well, product_of
from wabah._proofs.checker.region import Region
from wabah._symbolic.ratios import Ratio
from wabah._symbolic.signs import Change


@dataclass(frozen=True)
class Deduction:
    """Where the function is level, `variable` is `value`: at once, or because the rate of `steady` is zero."""

    variable: str
    value: Ratio
    steady: Ratio | None = None


@dataclass(frozen=True)
class Invariance:
    function: VolterraFunction
    vanishing: tuple[Descent, ...]
    """Those with a coefficient that is never zero."""
    deductions: tuple[Deduction, ...]


def descended(region: Region, function: VolterraFunction, positive: Set[str]) -> tuple[Region, Invariance]:
    """The region in which the function is zero. On solutions with infection, the `positive` variables are so."""
    rest, system = region.rest, region.rest.system
    empty = {system.index[key] for key in system.variables if key not in positive}
    forms = {form for well in function.wells for form in (well.form, well.divisor)}
    forms |= {form for descent in function.descents for form in (*descent.product, *(descent.scale or ()))}
    if not all(rest.facts.is_positive(system.of(form), empty) for form in forms):
        raise Rejected("a ratio may be undefined")
    for constant in (*(well.weight for well in function.wells), *(d.coefficient for d in function.descents)):
        if system.members(ratio := system.of(constant)):
            raise Rejected("a coefficient is not constant")
        rest.require(ratio, strictly=False)
    _check_derivative(region, function)
    deep = [well for well in function.wells if _is_positive(region, well.weight)]
    if not any(not well.is_square and well.form.value in system.transmitting for well in deep):
        raise Rejected("nothing keeps the infection from dying out")
    vanishing = tuple(descent for descent in function.descents if _is_positive(region, descent.coefficient))
    level = [system.of(product_of(descent.product, system.names) - 1) for descent in vanishing]
    totals = [system.of(well.form) for well in deep]
    deductions = _deduced(region, level, empty, [total - rest.at(total) for total in totals])
    for total in totals:
        region = region.with_total(total, rest.at(total))
    return region, Invariance(function, vanishing, tuple(deductions))


def _is_positive(region: Region, constant: Expr) -> bool:
    ratio = region.rest.system.of(constant)
    return region.rest.facts.is_positive(ratio) or any(not ratio - other for other in region.rest.conditions)


def _slope_of(region: Region, well: Well) -> Ratio:
    system = region.rest.system
    form, resting = system.of(well.form), system.resting(well.form, ENDEMIC)
    if well.is_square:
        return system.change((form - resting) ** 2 / system.of(2 * well.divisor))
    if well.divisor is not ONE:
        raise Rejected("only a square has a divisor")
    return (form - resting) / form * system.change(form)


def _check_derivative(region: Region, function: VolterraFunction) -> None:
    """The logarithms cancel, and the rest is an identity of rational functions."""
    system, facts = region.rest.system, region.rest.facts

    def ratio(product: Product) -> Ratio:
        return system.of(product_of(product, system.names))

    def parts() -> Iterator[tuple[Expr, Ratio]]:
        yield from ((well.weight, _slope_of(region, well)) for well in function.wells)
        for descent in function.descents:
            excess = ratio(descent.product) - system.of(ONE)
            yield descent.coefficient, excess if descent.scale is None else ratio(descent.scale) * excess**2

    logarithmic = [descent for descent in function.descents if descent.scale is None]
    for form in {form for descent in logarithmic for form in descent.product}:
        if facts.reduced(system.field.sum(system.of(d.product.get(form, 0) * d.coefficient) for d in logarithmic)):
            raise Rejected("the logarithms do not cancel")
    if not region.is_zero(system.field.sum(system.of(constant) * part for constant, part in parts())):
        raise Rejected("the derivative is not as claimed")


def _deduced(region: Region, level: list[Ratio], empty: Set[int], goals: list[Ratio]) -> list[Deduction]:
    """What is zero along a whole solution has a rate of zero. Each such fact that is linear settles a variable."""
    system, facts = region.rest.system, region.rest.facts
    pending: list[tuple[Ratio, Ratio | None]] = [(system.field.whole(ratio.above), None) for ratio in level]
    pending += [(total.form - total.value, total.form) for total in region.totals]
    solved: list[Change] = []
    deductions: list[Deduction] = []
    while not all(map(region.is_zero, goals)):
        pending.sort(key=lambda pair: (pair[1] is not None, len(system.members(pair[0])), len(pair[0].above)))
        usable = ((fact, steady) for fact, steady in pending if fact.variables.isdisjoint(empty))
        choices = ((change, steady) for fact, steady in usable for change in _solutions(region, fact))
        if (choice := next(choices, None)) is None:
            raise Rejected("the function may be level elsewhere too")
        (variable, value), steady = choice
        own = system.field.whole(system.field.generators[variable])
        value = value if facts.reduced(value - region.rest.at(own)) else region.rest.at(own)
        solved.append((variable, value))
        deductions.append(Deduction(system.field.atoms[variable].value, value, steady))
        kept = own - value if system.members(value) else own
        pending.append((system.change(kept).at_all(solved), kept))
        pending = [(left, origin) for fact, origin in pending if system.members(left := fact.at(variable, value))]
        goals = [goal.at(variable, value) for goal in goals]
    return deductions


def _solutions(region: Region, fact: Ratio) -> Iterator[Change]:
    system, facts = region.rest.system, region.rest.facts
    if reduced := facts.reduced(system.field.whole(fact.above)):
        for spelling in (fact, reduced):
            yield from facts.solutions(facts.essential(spelling, facts.is_non_zero), system.places, facts.is_non_zero)
