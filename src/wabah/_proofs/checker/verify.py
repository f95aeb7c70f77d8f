"""From a certificate to a proof, step by step."""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

from wabah._expressions.expression import Expr
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import Block, Certificate, DulacFunction, Function, LinearFunction
from wabah._proofs.checker.comparison import Comparison, compared
from wabah._proofs.checker.dulac import Planar, without_cycles
from wabah._proofs.checker.ground import Ground
from wabah._proofs.checker.lasalle import Invariance, descended
from wabah._proofs.checker.region import Region, rooms_region
from wabah._proofs.checker.rest import Rest
from wabah._proofs.checker.settling import Settling, all_settled
from wabah._symbolic.ratios import Ratio


@dataclass(frozen=True)
class Proof:
    """It holds where R0 exists, the system's bounds hold, and the `conditions` are positive, as they are today."""

    ground: Ground
    certificate: Certificate
    upstream: tuple[Settling, ...]
    region: Region
    """Where the upstream totals are at their limits."""
    argument: Comparison | Invariance | Planar
    downstream: tuple[Settling, ...] | None
    """None where it shows only that the infection dies out."""
    conditions: tuple[Ratio, ...]
    uninfected: tuple[Settling, ...] = ()
    endemic: Rest | None = None
    persists: bool = True
    """False where the endemic equilibrium is not shown to exist whenever R0 > 1, but only at the study's values."""


def verified(ground: Ground, certificate: Certificate) -> Proof:
    """Raises Rejected; or OverBudget, or ZeroDivisionError for a formula with no value."""
    region, upstream = all_settled(rooms_region(ground.disease_free.afresh()), certificate.upstream)
    ground.check_denominators(ground.lasting(region))
    if not all(region.is_zero(ground.system.without(ground.system.rates[k], ground.infected)) for k in ground.infected):
        raise Rejected("infection can arise from none")
    if isinstance(certificate.function, LinearFunction):
        return _disease_free(ground, region, upstream, certificate, certificate.function)
    return _endemic(ground, region, upstream, certificate)


def without_infection(ground: Ground, region: Region) -> Region:
    for key in ground.infected:
        region = region.with_total(ground.system.total([key]), ground.system.field.constant(0))
    return region


def _to_rest(region: Region, each: Sequence[Block]) -> tuple[Settling, ...]:
    region, settlings = all_settled(region, each)
    if region.free or any(settling.kind == "conserved" for settling in settlings):
        raise Rejected("not everything comes to rest")
    return settlings


def _disease_free(
    ground: Ground,
    region: Region,
    upstream: tuple[Settling, ...],
    certificate: Certificate,
    function: LinearFunction,
) -> Proof:
    downstream = certificate.downstream
    comparison = compared(ground, region, function, ground.lasting(region))
    if downstream is not None and not all(ceiling.attracts for ceiling in comparison.ceilings):
        raise Rejected("the region does not attract")
    settlings = None if downstream is None else _to_rest(without_infection(ground, region), downstream)
    return Proof(ground, certificate, upstream, region, comparison, settlings, tuple(region.rest.conditions))


def endemic_region(ground: Ground, region: Region, uninfected: Iterable[Settling]) -> tuple[Region, set[str]]:
    """The same totals about an endemic equilibrium, and the variables that are positive there."""
    positive = ground.positive_with_infection(ground.lasting(region, list(uninfected)))
    return region.about(ground.endemic(positive)), positive


def _endemic(ground: Ground, region: Region, upstream: tuple[Settling, ...], certificate: Certificate) -> Proof:
    """If R0 > 1, the disease-free state repels. Where it is the only limit without infection, the infection then
    persists, and an endemic equilibrium exists (Zhao, 2017, section 1.3).
    """
    function = certificate.function
    if certificate.uninfected is None or certificate.downstream is None or not ground.is_irreducible:
        raise Rejected("the infection is not shown to persist")
    uninfected = _to_rest(without_infection(ground, region), certificate.uninfected)
    about, positive = endemic_region(ground, region, uninfected)
    after, argument = _brought_to_rest(about, function, positive)
    if fragile := {form for settling in uninfected if settling.must_be_present for form in settling.forms}:
        _check_direct(about, upstream, argument, fragile, positive)
    downstream = _to_rest(after, certificate.downstream)
    conditions = (*region.rest.conditions, *about.rest.conditions)
    return Proof(
        ground, certificate, upstream, about, argument, downstream, conditions, uninfected, about.rest, not fragile
    )


def _brought_to_rest(region: Region, function: Function, positive: Set[str]) -> tuple[Region, Invariance | Planar]:
    if isinstance(function, LinearFunction) or not positive >= set(region.rest.system.transmitting):
        raise Rejected("an infected compartment may stay empty")
    if isinstance(function, DulacFunction):
        return without_cycles(region, function, positive)
    return descended(region, function, positive)


def _check_direct(
    region: Region, upstream: Sequence[Settling], argument: Invariance | Planar, fragile: Set[Expr], positive: Set[str]
) -> None:
    """Where a population could die out, persistence is not known. The function itself must then cover every
    solution, about an equilibrium that is known to exist.
    """
    rest = region.rest
    is_direct = isinstance(argument, Invariance) and all(settling.kind == "conserved" for settling in upstream)
    exists = all(rest.is_positive_today(rest.at(rest.system.total([key]))) for key in positive)
    if not is_direct or not exists or not all(form.value in positive for form in fragile):
        raise Rejected("a population may die out")
